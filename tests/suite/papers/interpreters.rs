//! The two abstract interpretations of Palsberg's "Closure analysis in constraint form".

use super::*;

type Map = BTreeMap<Meta, BTreeSet<Label>>;

fn get(map: &Map, meta: &Meta) -> BTreeSet<Label> {
    map.get(meta).cloned().unwrap_or_default()
}

fn upd(meta: Meta, set: BTreeSet<Label>, mut map: Map) -> Map {
    map.entry(meta).or_default().extend(set);
    map
}

fn body(term: &Term, abstraction: Label) -> Label {
    let Node::Abstraction { body, .. } = term.nodes[abstraction] else {
        panic!("only abstractions are values")
    };
    body
}

fn fix<T: Clone + Default + PartialEq>(step: impl Fn(T) -> T) -> T {
    let mut current = T::default();
    loop {
        let next = step(current.clone());
        if next == current {
            return next;
        }
        current = next;
    }
}

/// Definition 2.2.1, which threads a cache and an environment.
pub(super) fn bondorf(term: &Term) -> Map {
    fn b(term: &Term, label: Label, (mu, rho): (Map, Map)) -> (Map, Map) {
        match &term.nodes[label] {
            Node::Variable(name) => (upd(name.clone(), get(&rho, name), mu), rho),
            &Node::Abstraction { body, .. } => {
                let (mu, rho) = b(term, body, (mu, rho));
                (upd(var(term, label), [label].into(), mu), rho)
            }
            &Node::Application(operator, operand) => {
                let (mut mu, mut rho) = b(term, operand, b(term, operator, (mu, rho)));
                for callee in get(&mu, &var(term, operator)) {
                    rho = upd(bound(callee), get(&mu, &var(term, operand)), rho);
                    mu = upd(var(term, label), get(&mu, &var(term, body(term, callee))), mu);
                }
                (mu, rho)
            }
            other => panic!("{other:?} is not in the pure calculus"),
        }
    }
    fix(|state| b(term, 0, state)).1
}

/// Definition 2.3.1, which needs no environment.
pub(super) fn simpler(term: &Term) -> Map {
    fn m(term: &Term, label: Label, mu: Map) -> Map {
        match term.nodes[label] {
            Node::Abstraction { body, .. } => upd(var(term, label), [label].into(), m(term, body, mu)),
            Node::Application(operator, operand) => {
                let parts = m(term, operand, m(term, operator, mu.clone()));
                get(&mu, &var(term, operator)).into_iter().fold(parts, |result, callee| {
                    let result = upd(bound(callee), get(&mu, &var(term, operand)), result);
                    upd(var(term, label), get(&mu, &var(term, body(term, callee))), result)
                })
            }
            _ => mu,
        }
    }
    fix(|mu| m(term, 0, mu))
}
