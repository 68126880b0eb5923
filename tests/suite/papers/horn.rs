//! Conditional constraints: those of Gasser, Nielson and Nielson (table 5) and of Wand and Williamson
//! (section 5), and the worklist that solves them (table 6 of the former).

use flowgap::report::{self, Format, Style};

use super::*;
use crate::terms::METHODS;

/// The token that says a body is reachable.
const ON: Label = usize::MAX;

#[derive(Clone)]
enum Side {
    Member(Label),
    Set(Meta),
}

/// `{u₁} ⊆ q₁ ⇒ … ⇒ left ⊆ right`
#[derive(Clone)]
pub(super) struct Clause {
    conditions: Vec<(Label, Meta)>,
    left: Side,
    right: Meta,
}

pub(super) fn solve(clauses: &[Clause]) -> BTreeMap<Meta, BTreeSet<Label>> {
    let mut data = BTreeMap::<Meta, BTreeSet<Label>>::new();
    let mut edges = BTreeMap::<&Meta, Vec<&Clause>>::new();
    for clause in clauses {
        let source = if let Side::Set(source) = &clause.left { Some(source) } else { None };
        clause
            .conditions
            .iter()
            .map(|(_, node)| node)
            .chain(source)
            .for_each(|node| edges.entry(node).or_default().push(clause));
    }
    let mut worklist: Vec<_> = clauses.iter().filter(|clause| clause.conditions.is_empty()).collect();
    while let Some(Clause { conditions, left, right }) = worklist.pop() {
        if conditions.iter().all(|(member, node)| data.get(node).is_some_and(|set| set.contains(member))) {
            let new = match left {
                Side::Member(member) => [*member].into(),
                Side::Set(source) => data.get(source).cloned().unwrap_or_default(),
            };
            let target = data.entry(right.clone()).or_default();
            if !new.is_subset(target) {
                target.extend(new);
                worklist.extend(edges.get(right).into_iter().flatten());
            }
        }
    }
    data
}

/// Table 5. Without `+reach` every body is on, and under `conditional` each inclusion holds both ways.
pub(super) fn concurrent_ml(term: &Term, analysis: Analysis) -> Vec<Clause> {
    let reach = |body: Label| format!("R{body}");
    let mut clauses = vec![Clause { conditions: vec![], left: Side::Member(ON), right: reach(0) }];
    let v = |label| var(term, label);
    let mut pending = vec![(0, 0)];
    while let Some((label, region)) = pending.pop() {
        let mut add = |region: Label, condition: Option<(Label, Meta)>, left: Side, right: Meta| {
            let on = analysis.name().ends_with("+reach").then(|| (ON, reach(region)));
            let conditions: Vec<_> = on.into_iter().chain(condition).collect();
            if let (Side::Set(source), false) = (&left, analysis.is_within(Analysis::Inclusion)) {
                clauses.push(Clause {
                    conditions: conditions.clone(),
                    left: Side::Set(right.clone()),
                    right: source.clone(),
                });
            }
            clauses.push(Clause { conditions, left, right });
        };
        let mut flows = Vec::new();
        let parts = match term.nodes[label] {
            Node::Abstraction { body, is_recursive } => {
                add(region, None, Side::Member(label), v(label));
                if is_recursive {
                    add(body, None, Side::Member(label), format!("f{label}"));
                }
                pending.push((body, body));
                vec![]
            }
            Node::Channel => {
                add(region, None, Side::Member(label), v(label));
                vec![]
            }
            Node::If(test, then, otherwise) => {
                flows.extend([(v(then), v(label)), (v(otherwise), v(label))]);
                vec![test, then, otherwise]
            }
            Node::Let { value, body } => {
                flows.extend([(v(value), bound(label)), (v(body), v(label))]);
                vec![value, body]
            }
            Node::Send(channel, message) => {
                flows.push((v(message), v(label)));
                vec![channel, message]
            }
            Node::Application(operator, operand) => vec![operator, operand],
            Node::Fork(only) | Node::Receive(only) => vec![only],
            _ => vec![],
        };
        flows.into_iter().for_each(|(from, to)| add(region, None, Side::Set(from), to));
        for (candidate, node) in term.nodes.iter().enumerate() {
            let carried = format!("κ{candidate}");
            let consequences = match (&term.nodes[label], node) {
                (&Node::Application(_, operand), &Node::Abstraction { body, .. }) => {
                    vec![
                        (Side::Member(ON), reach(body)),
                        (Side::Set(v(operand)), bound(candidate)),
                        (Side::Set(v(body)), v(label)),
                    ]
                }
                (Node::Fork(_), &Node::Abstraction { body, .. }) => vec![(Side::Member(ON), reach(body))],
                (&Node::Send(_, message), Node::Channel) => vec![(Side::Set(v(message)), carried)],
                (Node::Receive(_), Node::Channel) => vec![(Side::Set(carried), v(label))],
                _ => vec![],
            };
            consequences
                .into_iter()
                .for_each(|(left, right)| add(region, Some((candidate, v(parts[0]))), left, right));
        }
        pending.extend(parts.into_iter().map(|part| (part, region)));
    }
    clauses
}

/// The cache `Φ(l, m)` is the set variable `l.m`.
pub(super) fn objects(term: &Term) -> Vec<Clause> {
    let phi = |meta: &Meta, name: &str| format!("{meta}.{name}");
    let name_of = |method: Label| if let Node::Method { name, .. } = term.nodes[method] { name } else { "" };
    let mut clauses = Vec::new();
    for (label, node) in term.nodes.iter().enumerate() {
        let own = var(term, label);
        let has = |&method: &Label| Clause {
            conditions: vec![],
            left: Side::Member(method),
            right: phi(&own, name_of(method)),
        };
        let below = |conditions: Vec<_>, from: &Meta, to: &Meta| {
            METHODS.map(|name| Clause {
                conditions: conditions.clone(),
                left: Side::Set(phi(from, name)),
                right: phi(to, name),
            })
        };
        match node {
            Node::Object(methods) => clauses.extend(methods.iter().map(has)),
            Node::Update(object, method) => {
                let carried = below(vec![], &var(term, *object), &own).into_iter();
                clauses.extend(
                    carried.filter(|clause| clause.right != phi(&own, name_of(*method))).chain([has(method)]),
                );
            }
            Node::Select(object, selected) => {
                for (method, node) in
                    term.nodes.iter().enumerate().filter(|&(method, _)| name_of(method) == *selected)
                {
                    let (Node::Method { body, .. }, receiver) = (node, var(term, *object)) else { continue };
                    let condition = vec![(method, phi(&receiver, selected))];
                    clauses.extend(below(condition.clone(), &receiver, &bound(method)));
                    clauses.extend(below(condition, &var(term, *body), &own));
                }
            }
            _ => {}
        }
    }
    clauses
}

/// Solves what `constraints --format horn` prints, with the term's own labels.
pub(super) fn solve_printed(term: &Term, analysis: Analysis) -> BTreeMap<Meta, BTreeSet<Label>> {
    let (mut style, mut bytes) = (Style::default(), Vec::new());
    style.format = Format::Horn;
    report::constraints(&term.program(), analysis, &style, &mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let mut labels = BTreeMap::from([("on".to_owned(), ON)]);
    for (name, rest) in text.lines().filter_map(|line| line.strip_prefix("# ")?.split_once(" at ")) {
        if name.starts_with('λ') || rest.contains(": `channel") {
            let place = serde_json::json!({"at": rest.split_once(": ").unwrap().0});
            labels.insert(name.chars().filter(char::is_ascii_digit).collect(), term.label_at(&place));
        }
    }
    let meta =
        |text: &str| text.strip_prefix("⟦ν ").map_or(text, |name| name.trim_end_matches('⟧')).to_owned();
    let member = |text: &str| Some(labels[text.strip_prefix('{')?.trim_end_matches('}')]);
    let mut clauses = Vec::new();
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let mut parts: Vec<_> = line
            .split(" ⇒ ")
            .map(|part| part.split_once(" ⊆ ").or(part.split_once(" = ")).unwrap())
            .collect();
        let (left, right) = parts.pop().unwrap();
        let conditions: Vec<_> =
            parts.iter().map(|(value, set)| (member(value).unwrap(), meta(set))).collect();
        if line.contains(" = ") {
            clauses.push(Clause {
                conditions: conditions.clone(),
                left: Side::Set(meta(right)),
                right: meta(left),
            });
        }
        clauses.push(Clause {
            conditions,
            left: member(left).map_or(Side::Set(meta(left)), Side::Member),
            right: meta(right),
        });
    }
    solve(&clauses)
}
