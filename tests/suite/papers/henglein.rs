//! The two rewrite rules in figure 2 of Henglein's "Simple closure analysis".

use super::*;

pub(super) fn normalize(term: &Term) -> BTreeMap<Meta, BTreeSet<Label>> {
    // `[α, α', γ]` is `α → α' ≤ γ`.
    let (mut arrows, mut equations) = (Vec::<[Meta; 3]>::new(), Vec::new());
    let v = |label| var(term, label);
    for (label, node) in term.nodes.iter().enumerate() {
        match *node {
            Node::Abstraction { body, .. } => arrows.push([bound(label), v(body), v(label)]),
            Node::Application(operator, operand) => arrows.push([v(operand), v(label), v(operator)]),
            Node::If(_, then, otherwise) => equations.extend([[v(then), v(label)], [v(otherwise), v(label)]]),
            Node::Let { value, body } => equations.extend([[v(value), bound(label)], [v(body), v(label)]]),
            _ => {}
        }
    }
    let all = (0..term.nodes.len()).flat_map(|label| [v(label), bound(label)]);
    let mut substitution: BTreeMap<Meta, Meta> = all.map(|meta| (meta.clone(), meta)).collect();
    loop {
        if let Some([from, to]) = equations.pop() {
            let metas = arrows
                .iter_mut()
                .flatten()
                .chain(equations.iter_mut().flatten())
                .chain(substitution.values_mut());
            metas.filter(|meta| **meta == from).for_each(|meta| meta.clone_from(&to));
        } else if let Some((first, second)) =
            (0..arrows.len()).find_map(|j| Some(((0..j).find(|&i| arrows[i][2] == arrows[j][2])?, j)))
        {
            let [argument, result, _] = arrows.remove(second);
            equations.extend([[arrows[first][0].clone(), argument], [arrows[first][1].clone(), result]]);
        } else {
            break;
        }
    }
    let abstractions =
        || (0..term.nodes.len()).filter(|&label| matches!(term.nodes[label], Node::Abstraction { .. }));
    let class = |image: &Meta| abstractions().filter(|&label| substitution[&v(label)] == *image).collect();
    substitution.iter().map(|(meta, image)| (meta.clone(), class(image))).collect()
}
