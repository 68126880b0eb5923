//! Tidies what is passed to memoised functions.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::code::{
    Atom, Code, Effect, FunctionId, Name, Operation, Position, Scope, Statement, Substitution,
};

/// How many statements may move into one function.
const MAX_SUNK: usize = 8;

/// How far before its call such a statement may stand, and how many parameters are tried.
const MAX_DISTANCE: usize = 8;

/// Where two parameters are always given the same value, only the first is used.
///
/// All of a function's parameters start out as one, and are split until every call agrees.
pub(super) fn merge_equal(code: &mut Code) {
    let calls = code.calls();
    let called = || calls.iter().filter(|(_, calls)| !calls.is_empty());
    let parameters_of = |function: FunctionId| &code.blocks[code.functions[function].body].parameters;
    let mut leaders = SecondaryMap::<Name, Option<Name>>::new();
    for parameters in called().map(|(function, _)| parameters_of(function)) {
        parameters.iter().for_each(|&own| leaders[own] = Some(parameters[0]));
    }
    let mut has_split = true;
    while has_split {
        has_split = false;
        for (function, calls) in called() {
            let class = |atom: Atom| atom.name().and_then(|name| leaders[name]).map_or(atom, Atom::Name);
            let mut first_with = FxHashMap::default();
            let leader_of = |(index, &parameter): (usize, &Name)| {
                let given =
                    Vec::from_iter(calls.iter().map(|&call| class(code.statement(call).operands[index])));
                (parameter, *first_with.entry((leaders[parameter], given)).or_insert(parameter))
            };
            for (parameter, leader) in
                Vec::from_iter(parameters_of(function).iter().enumerate().map(leader_of))
            {
                has_split |= leaders[parameter] != Some(leader);
                leaders[parameter] = Some(leader);
            }
        }
    }
    let mut substitution = Substitution::new();
    for (parameter, leader) in leaders.iter() {
        substitution[parameter] = leader.filter(|&own| own != parameter).map(Atom::Name);
    }
    code.substitute(substitution);
}

/// A function that starts with a conditional is given the outcome of its test. Where every caller computes
/// that in the same way just before the call, the function can do it itself.
pub(super) fn sink_common_work(code: &mut Code) {
    let is_global = code.global_names();
    for _ in 0..MAX_SUNK {
        move_into_producers(code);
        let (calls, uses) = (code.calls(), code.uses());
        let (mut moved, mut openings, mut stale) = (EntitySet::new(), Vec::new(), EntitySet::new());
        for (function, calls) in calls.iter().filter(|(_, calls)| calls.len() > 1) {
            let sinking = Sinking { code, function, calls, uses: &uses, is_global: &is_global };
            let Some(plan) = sinking.plan().filter(|_| !stale.contains(function)) else { continue };
            moved.extend(plan.sources.iter().map(|&source| code.statement(source).name));
            let opening = plan.carry_out(code, function, calls);
            if let Operation::Jump(callee) = opening.operation {
                stale.insert(callee);
            }
            openings.push((code.functions[function].body, opening));
        }
        if openings.is_empty() {
            return;
        }
        for block in code.blocks.values_mut() {
            block.statements.retain(|own| !moved.contains(own.name));
        }
        for (body, opening) in openings {
            code.blocks[body].statements.insert(0, opening);
        }
    }
}

/// A call whose several values are named stands in a block of its own. Its last operand may join it there.
fn move_into_producers(code: &mut Code) {
    let uses = code.uses();
    for block in code.reachable() {
        let mut kept: Vec<Statement> = Vec::new();
        for statement in std::mem::take(&mut code.blocks[block].statements) {
            if let Operation::Receive(_) = statement.operation {
                let producer = &mut code.blocks[statement.blocks[0]];
                let is_operand = |own: &mut Statement| {
                    own.operation == Operation::Call
                        && uses[own.name] == 1
                        && code.names[own.name].scope == Scope::Local
                        && producer.atoms().any(|atom| atom == Atom::Name(own.name))
                };
                if let Some(operand) = kept.pop_if(is_operand) {
                    producer.statements.insert(0, operand);
                }
            }
            kept.push(statement);
        }
        code.blocks[block].statements = kept;
    }
}

struct Sinking<'a> {
    code: &'a Code,
    function: FunctionId,
    calls: &'a [Position],
    uses: &'a SecondaryMap<Name, u32>,
    is_global: &'a EntitySet<Name>,
}

struct Plan {
    /// The position of the parameter that the function will compute.
    computed: usize,
    /// The statement that computes it for each call.
    sources: Vec<Position>,
    /// Each operand as the function can name it, or `None` if that needs a new parameter.
    operands: Vec<Option<Atom>>,
}

impl Sinking<'_> {
    fn plan(&self) -> Option<Plan> {
        let body = &self.code.blocks[self.code.functions[self.function].body];
        let is_used_once = |&(_, &own): &(usize, &Name)| self.uses[own] == 1;
        let candidates = body.parameters.iter().enumerate().filter(is_used_once).take(MAX_DISTANCE);
        let mut used_at_once =
            candidates.filter(|&(_, &own)| body.atoms().any(|atom| atom == Atom::Name(own)));
        used_at_once.find_map(|(computed, _)| self.plan_for(computed))
    }

    /// The statement that computes an operand for this call alone, with nothing but allocation between.
    fn source(&self, call: Position, operand: usize) -> Option<Position> {
        let name = self.code.statement(call).operands[operand].name().filter(|&own| self.uses[own] == 1)?;
        for index in (0..call.index).rev().take(MAX_DISTANCE) {
            let statement = self.code.statement(Position { index, ..call });
            if statement.name == name && self.code.names[name].scope == Scope::Local {
                return Some(Position { index, ..call });
            } else if statement.effect != Effect::None {
                break;
            }
        }
        None
    }

    fn plan_for(&self, computed: usize) -> Option<Plan> {
        let (code, body) = (self.code, &self.code.blocks[self.code.functions[self.function].body]);
        let sources =
            self.calls.iter().map(|&call| self.source(call, computed)).collect::<Option<Vec<_>>>()?;
        let pairs = || {
            sources.iter().zip(self.calls).map(|(&own, &call)| (code.statement(own), code.statement(call)))
        };
        let first = code.statement(sources[0]);
        let can_move = match first.operation {
            Operation::Jump(callee) => callee != self.function,
            ref other => matches!(other, Operation::Call | Operation::OneOf(_) | Operation::Read),
        };
        let is_alike = |(own, _): (&Statement, _)| {
            own.operation == first.operation && own.operands.len() == first.operands.len()
        };
        if !(can_move && pairs().all(is_alike)) {
            return None;
        }
        let operand = |(index, &atom): (usize, &Atom)| {
            let is_everywhere = atom.name().is_none_or(|name| self.is_global.contains(name));
            if is_everywhere && pairs().all(|(own, _)| own.operands[index] == atom) {
                return Some(Some(atom));
            }
            let is_passed_at =
                |&at: &usize| pairs().all(|(own, call)| call.operands[at] == own.operands[index]);
            if let Some(at) = (0..body.parameters.len()).find(is_passed_at) {
                return Some(Some(Atom::Name(body.parameters[at])));
            }
            let is_local = |atom: Atom| atom.name().is_some_and(|name| !self.is_global.contains(name));
            pairs().all(|(own, _)| is_local(own.operands[index])).then_some(None)
        };
        let operands = first.operands.iter().enumerate().map(operand).collect::<Option<_>>()?;
        Some(Plan { computed, sources, operands })
    }
}

impl Plan {
    /// Changes the calls and the parameters, and returns the statement that the function is to start with.
    fn carry_out(self, code: &mut Code, function: FunctionId, calls: &[Position]) -> Statement {
        let (body, mut opening) = (code.functions[function].body, code.statement(self.sources[0]).clone());
        opening.name = code.blocks[body].parameters.remove(self.computed);
        for &call in calls {
            code.statement_mut(call).operands.remove(self.computed);
        }
        for (index, known) in self.operands.into_iter().enumerate() {
            opening.operands[index] = known.unwrap_or_else(|| {
                let parameter =
                    code.name(opening.operands[index].name().and_then(|own| code.names[own].hint));
                code.blocks[body].parameters.push(parameter);
                for (&source, &call) in self.sources.iter().zip(calls) {
                    let operand = code.statement(source).operands[index];
                    code.statement_mut(call).operands.push(operand);
                }
                Atom::Name(parameter)
            });
        }
        opening
    }
}

/// If the entry only hands its parameters to a function, that takes them in the same order.
pub(super) fn follow_the_entry(code: &mut Code) {
    let entry = &code.blocks[code.entry];
    let [Statement { operation: Operation::Jump(function), ref operands, .. }] = entry.statements[..] else {
        return;
    };
    let position = |&parameter: &Name| operands.iter().position(|&own| own == Atom::Name(parameter));
    let order = entry.parameters.iter().map(position).collect::<Option<Vec<_>>>();
    let Some(order) = order.filter(|order| order.len() == operands.len()) else { return };
    for &call in &code.calls()[function] {
        let operands = &mut code.statement_mut(call).operands;
        *operands = order.iter().map(|&index| operands[index]).collect();
    }
    let parameters = &mut code.blocks[code.functions[function].body].parameters;
    *parameters = order.iter().map(|&index| parameters[index]).collect();
}
