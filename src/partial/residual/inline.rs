//! Puts functions in the place of their calls, where that makes the program no larger.

use super::code::{Atom, Code, FunctionId, Operation, Position, Statement, Substitution};

/// How many trivial functions in a row are followed. They may form a cycle.
const MAX_HOPS: usize = 8;

pub(super) fn called_once(code: &mut Code) {
    let (calls, top_level) = (code.calls(), code.top_level);
    // At the top level, a function's own names would become global ones.
    let is_moved =
        |function: FunctionId| matches!(calls[function][..], [only] if Some(only.block) != top_level);
    let mut substitution = Substitution::new();
    // Callers come first, so each statement moves once.
    for block in code.reachable() {
        let mut pending = vec![std::mem::take(&mut code.blocks[block].statements).into_iter()];
        while let Some(statements) = pending.last_mut() {
            match statements.next() {
                None => drop(pending.pop()),
                Some(Statement { name, operation: Operation::Jump(function), operands, .. })
                    if is_moved(function) =>
                {
                    let body = std::mem::take(&mut code.blocks[code.functions[function].body]);
                    for (&parameter, operand) in body.parameters.iter().zip(operands) {
                        substitution[parameter] = Some(operand);
                    }
                    substitution[name] = Some(body.result);
                    if let (Atom::Name(result), Some(hint)) = (body.result, code.names[name].hint) {
                        code.names[result].hint.get_or_insert(hint);
                    }
                    pending.push(body.statements.into_iter());
                }
                Some(statement) => code.blocks[block].statements.push(statement),
            }
        }
    }
    code.substitute(substitution);
}

/// A function is trivial if it only returns an atom, or only makes one call.
pub(super) fn trivial(code: &mut Code) {
    let mut substitution = Substitution::new();
    for call in code.calls().values().flatten() {
        for _ in 0..MAX_HOPS {
            if !replace_trivial(code, *call, &mut substitution) {
                break;
            }
        }
    }
    code.substitute(substitution);
}

/// Returns whether the statement has become another call.
fn replace_trivial(code: &mut Code, position: Position, substitution: &mut Substitution) -> bool {
    let call = code.statement(position);
    let Operation::Jump(function) = call.operation else { return false };
    let body = &code.blocks[code.functions[function].body];
    let at_the_call = |atom: Atom| {
        let index = body.parameters.iter().position(|&own| Atom::Name(own) == atom);
        index.map_or(atom, |index| call.operands[index])
    };
    let replacement = match &body.statements[..] {
        [] => {
            substitution[call.name] = Some(at_the_call(body.result));
            Statement::new(call.name, Operation::Value, &[Atom::Unspecified])
        }
        [only @ Statement { operation: Operation::Call | Operation::Jump(_), .. }]
            if body.result == Atom::Name(only.name) && only.operands.len() <= call.operands.len() + 2 =>
        {
            let operands = only.operands.iter().copied().map(at_the_call).collect();
            Statement { name: call.name, operands, ..only.clone() }
        }
        _ => return false,
    };
    *code.statement_mut(position) = replacement;
    true
}
