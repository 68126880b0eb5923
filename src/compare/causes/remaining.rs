//! The exact figures of a plan. They follow from the unifier's events, so nothing is solved again.
//!
//! A class over-reports its variables times its values, less the flows that the precise answer allows. Those are kept
//! as sets with multiplicities, and each set is dropped once the class has all of it.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::measure::Scale;
use crate::constraints::{Constraints, Marks, Rule, Variable};
use crate::id::id;
use crate::solve::{Event, SetId, Sets, Unifier};

id!(AccountId);

#[derive(Clone, Copy)]
struct Allowance {
    set: SetId,
    /// How many of the class's variables it is for, and how many of its values the class has.
    variables: u32,
    held: u32,
}

/// A class that has counted values, or variables that are over-reported in the end.
#[derive(Default)]
struct Account {
    variables: u64,
    values: SetId,
    allowances: Vec<Allowance>,
    /// How many allowances there were when equal ones were last joined.
    tidied: usize,
}

/// The classes when the first point of the plan is fed.
pub(super) struct Ledger {
    /// Of each variable that the scale has, and then of each maker.
    classes: Vec<(Variable, bool)>,
    with_unknown: Vec<Variable>,
}

impl Ledger {
    pub(super) fn open(
        unifier: &mut Unifier<&Constraints>,
        constraints: &Constraints,
        scale: &Scale,
    ) -> Self {
        // Paths that are shortened now need not be walked under the snapshots to come.
        let mut with_unknown = Vec::new();
        for variable in constraints.variables() {
            if unifier.class(variable) == variable && unifier.marks(variable).has(Marks::UNKNOWN) {
                with_unknown.push(variable);
            }
        }
        let variables = scale.over_reported.iter().map(|point| (point.variable, true));
        let makers = scale.makers.iter().map(|&(_, variable, region)| (variable, unifier.is_alive(region)));
        let all = Vec::from_iter(variables.chain(makers));
        Self {
            classes: all.into_iter().map(|(variable, counts)| (unifier.class(variable), counts)).collect(),
            with_unknown,
        }
    }

    /// The over-reported flows before each of some `starts` among the events since it was opened.
    pub(super) fn count(
        self,
        constraints: &Constraints,
        scale: &Scale,
        mut sets: Sets,
        events: &[Event],
        starts: &[usize],
    ) -> Vec<u64> {
        let unknown = sets.of_marks(constraints.unknown, Marks::UNKNOWN);
        let mut books = Books::new(sets, constraints.variable_count);
        let (of_variables, of_makers) = self.classes.split_at(scale.over_reported.len());
        for (point, &(class, _)) in scale.over_reported.iter().zip(of_variables) {
            books.add_variable(class, point.allowed);
        }
        books.accounts.values_mut().for_each(Account::tidy);
        // The values in dead regions come with their events, to the class that each variable was in at first.
        let mut waiting = FxHashMap::default();
        for (&(value, variable, _), &(class, is_alive)) in scale.makers.iter().zip(of_makers) {
            let values = books.sets.singleton(value);
            if is_alive {
                books.add_values(class, values)
            } else {
                _ = waiting.insert((value, variable), (class, values))
            }
        }
        self.with_unknown.into_iter().for_each(|class| books.add_values(class, unknown));

        let mut done = 0;
        let count = |&start: &usize| {
            for &event in &events[std::mem::replace(&mut done, start)..start] {
                match event {
                    Event::Union { parts, root } => books.join(parts[usize::from(parts[0] == root)], root),
                    Event::Unknown(class) => books.add_values(class, unknown),
                    Event::Made(row) => {
                        if let Rule::Value { value, variable } = constraints.rows[row].rule
                            && let Some(&(class, values)) = waiting.get(&(value, variable))
                        {
                            books.add_values(class, values);
                        }
                    }
                }
            }
            books.settle()
        };
        starts.iter().map(count).collect()
    }
}

impl Account {
    fn tidy(&mut self) {
        self.allowances.sort_unstable_by_key(|allowance| allowance.set);
        self.allowances
            .dedup_by(|next, kept| next.set == kept.set && (kept.variables += next.variables, true).1);
        self.tidied = self.allowances.len();
    }
}

/// What a class has been given since the books were last settled.
#[derive(Clone, Copy)]
enum Gain {
    Values(SetId),
    Account(AccountId),
}

struct Books {
    sets: Sets,
    accounts: PrimaryMap<AccountId, Account>,
    /// For the variable that stands for each class.
    account_of: Vec<Option<AccountId>>,
    /// For each other variable, one that was joined to its class later.
    parents: Vec<Variable>,
    gains: Vec<(Variable, Gain)>,
    over_reported: u64,
}

impl Books {
    fn new(sets: Sets, variable_count: usize) -> Self {
        let (account_of, parents) =
            (vec![None; variable_count], (0..variable_count).map(Variable::new).collect());
        Self { sets, accounts: PrimaryMap::new(), account_of, parents, gains: Vec::new(), over_reported: 0 }
    }

    fn add_variable(&mut self, class: Variable, allowed: [SetId; 2]) {
        let id =
            *self.account_of[class.index()].get_or_insert_with(|| self.accounts.push(Account::default()));
        let sets = allowed.into_iter().filter(|set| !set.is_empty());
        self.accounts[id].variables += 1;
        self.accounts[id].allowances.extend(sets.map(|set| Allowance { set, variables: 1, held: 0 }));
    }

    fn add_values(&mut self, class: Variable, values: SetId) {
        self.gains.push((class, Gain::Values(values)));
    }

    fn join(&mut self, part: Variable, root: Variable) {
        self.parents[part.index()] = root;
        self.gains.extend(self.account_of[part.index()].take().map(|account| (root, Gain::Account(account))));
    }

    /// Brings the accounts up to date, and returns the over-reported flows.
    fn settle(&mut self) -> u64 {
        let mut gains = std::mem::take(&mut self.gains);
        for (class, _) in &mut gains {
            // The unifier joins by rank, so these paths are short.
            while self.parents[class.index()] != *class {
                *class = self.parents[class.index()];
            }
        }
        gains.sort_unstable_by_key(|&(class, _)| class);
        for gains in gains.chunk_by(|a, b| a.0 == b.0) {
            let (class, mut values) = (gains[0].0.index(), Vec::new());
            let mut parts = Vec::from_iter(self.account_of[class]);
            for &(_, gain) in gains {
                match gain {
                    Gain::Values(set) => values.push(set),
                    Gain::Account(account) => parts.push(account),
                }
            }
            values.extend(parts.iter().map(|&part| self.accounts[part].values));
            // Adding all the others to the largest set at once copies little of that.
            let largest = (0..values.len()).max_by_key(|&index| self.sets.len(values[index]));
            let largest = largest.map_or(SetId::EMPTY, |index| values.swap_remove(index));
            let others = self.sets.union_of(&mut values);
            let values = self.sets.union(largest, others);
            parts.iter().for_each(|&part| self.grow(part, values));
            self.account_of[class] = Some(self.merge(parts, values));
        }
        self.over_reported
    }

    /// Gives an account's variables more values.
    fn grow(&mut self, id: AccountId, values: SetId) {
        let (account, sets) = (&mut self.accounts[id], &mut self.sets);
        let gained = sets.len(values) - sets.len(account.values);
        if gained == 0 || account.variables == 0 {
            return;
        }
        // Mostly a large class gains a few values, and then it is quicker to look for those.
        let new = (gained < sets.len(account.values)).then(|| sets.difference(values, account.values));
        self.over_reported += account.variables * gained as u64;
        account.allowances.retain_mut(|allowance| {
            let held = match new {
                Some(new) => allowance.held + sets.common(allowance.set, new) as u32,
                None => sets.common(allowance.set, values) as u32,
            };
            self.over_reported -= u64::from(allowance.variables) * u64::from(held - allowance.held);
            allowance.held = held;
            (held as usize) < sets.len(allowance.set)
        });
    }

    fn merge(&mut self, mut parts: Vec<AccountId>, values: SetId) -> AccountId {
        parts.sort_unstable_by_key(|&part| self.accounts[part].allowances.len());
        let id = parts.pop().unwrap_or_else(|| self.accounts.push(Account::default()));
        for part in parts {
            let Account { variables, allowances, .. } = std::mem::take(&mut self.accounts[part]);
            self.accounts[id].variables += variables;
            self.accounts[id].allowances.extend(allowances);
        }
        let account = &mut self.accounts[id];
        account.values = values;
        if account.allowances.len() > 2 * account.tidied {
            account.tidy();
        }
        id
    }
}
