//! Derived forms again, for people to read, where core forms have their shapes.

use crate::ast::{Data, Datum, DatumId};
use crate::source::Span;

/// An `if` form as `and`, as `cond`, or as it is.
pub(super) fn conditional(data: &mut Data, form: DatumId) -> DatumId {
    let (mut branches, mut last, nowhere) = (Vec::new(), Some(form), Span::default());
    while let Some(parts) =
        last.filter(|&own| data.head_spelling(own) == Some("if")).and_then(|own| data.elements(own))
    {
        branches.push((parts[1], parts[2]));
        last = parts.get(3).copied();
    }
    let mut items = Vec::new();
    match (&branches[..], last.map(|last| data.get(last))) {
        (&[(test, then)], Some(Datum::Boolean(false))) => {
            items.extend([data.symbol("and", nowhere), test, then])
        }
        ([_], _) => return form,
        _ => {
            items.push(data.symbol("cond", nowhere));
            branches.extend(last.map(|last| (data.symbol("else", nowhere), last)));
            for (test, then) in branches {
                let steps = data.elements(then).filter(|_| data.head_spelling(then) == Some("begin"));
                let body = steps.as_ref().map_or(std::slice::from_ref(&then), |steps| &steps[1..]);
                let clause = [&[test][..], body].concat();
                items.push(data.list(&clause, nowhere));
            }
        }
    }
    data.list(&items, nowhere)
}
