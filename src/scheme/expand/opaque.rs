//! Uses of macros that cannot be expanded. They are unknown code that has the variables they name.

use rustc_hash::{FxHashMap, FxHashSet};

use super::globals::Global;
use super::immutable::User;
use super::scopes::{Environment, MacroId, Meaning};
use super::{Expander, Note, assignable};
use crate::ast::{AssumptionKind, BinderId, DatumId, Dialect, Expr, ExprId};
use crate::source::{Fallible, Fault};

/// A text to search for names, and where they are looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Text {
    /// Code that ends up in the expansion.
    Code(DatumId, Environment, Source),
    /// A function that a macro may run: only what it quotes ends up there.
    Helper(DatumId, Environment),
}

/// Whose text some code is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Form,
    Macro(MacroId),
    Helper,
}

/// An identifier that means a variable.
struct Name {
    binder: BinderId,
    at: DatumId,
    source: Source,
}

impl Expander<'_> {
    pub(crate) fn unexpanded(&mut self, form: DatumId) -> Fallible<ExprId> {
        let data = &self.tree.data;
        let name = data.head_spelling(form).or(data.spelling(form)).unwrap_or_default().to_owned();
        // Taking every standard name in it to be redefined would merge the whole program, so only one in
        // the place of a definition's name is.
        let subject = data
            .items(data.parts(form).0)
            .get(1)
            .map(|&first| data.head(first).filter(|_| name.contains("def")).unwrap_or(first));
        if let Some(subject) = subject
            .filter(|&subject| self.scopes.is_top_level() && self.standard_procedure(subject).is_some())
        {
            self.assigned_variable(subject)?;
        }
        let expr = self.opaque(form, User::Form { form, subject })?;
        // What a declaration stands for has been reported as that.
        if !matches!(self.failures.get(&form), Some(None)) {
            self.unexpanded.push((expr, name));
        }
        Ok(expr)
    }

    /// Warns of the unexpanded forms that are part of the program.
    pub(super) fn report_unexpanded(&mut self) {
        for (expr, name) in std::mem::take(&mut self.unexpanded) {
            let Expr::Opaque { form, .. } = self.tree.get(expr) else { continue };
            if let Some(Some(fault)) = self.failures.get(&form).cloned() {
                self.note(
                    Note::Unexpanded,
                    fault.span,
                    &format!("{}; the form counts as unknown code", fault.message),
                );
            }
            self.assume(AssumptionKind::UnexpandedMacro, name, self.span(form));
        }
    }

    /// Whether a bad form is unknown code, and no error. A lone file of standard Scheme is held to its syntax,
    /// and any lone program to what its macros refuse.
    pub(crate) fn is_forgiven(&self, fault: &Fault) -> bool {
        let is_standard = Dialect::is_standard(self.module().dialect);
        let is_alone = self.is_one_file
            && !self.settings.keep_going
            && self.scopes.module == self.program
            && self.situation.transformer_home.is_none();
        !(fault.fatal || self.situation.is_guessing || (is_alone && (is_standard || fault.is_deliberate)))
    }

    /// Makes a bad form unknown code, if it can be forgiven. A name that is syntax only beyond the standard
    /// may have been meant as something else.
    pub(super) fn forgive(&mut self, form: DatumId, fault: Box<Fault>) -> Fallible<()> {
        let is_doubtful =
            self.native(self.head_meaning(form)).is_some() && !fault.fatal && !fault.is_deliberate;
        if !is_doubtful && !self.is_forgiven(&fault) {
            return Err(fault);
        }
        self.top.has_dead_code = true;
        self.failures.insert(form, Some(fault));
        Ok(())
    }

    /// Lets outside code read and assign each top-level variable that the user's own files define.
    pub(super) fn expose_every_variable(&mut self) {
        let is_own = |global: Global| global.defined && !self.modules.all[global.module].is_installed;
        let own = self.globals.table.iter().filter(|(_, global)| global.is_some_and(is_own));
        for binder in Vec::from_iter(own.map(|(binder, _)| binder)) {
            let (name, span) = (self.tree.binder_name(binder).to_owned(), self.tree.binders[binder].span);
            let form = self.tree.data.symbol(&name, span);
            let mention = self.mention(binder, true, form);
            let variables = self.tree.store(&[mention]);
            let export = self.add(Expr::Opaque { form, variables }, form);
            self.tree.exports.push(export);
        }
    }

    /// Unknown code that has every variable named in `form`, in a macro that it names, or in what the
    /// functions of a procedural macro quote.
    pub(crate) fn opaque(&mut self, form: DatumId, user: User) -> Fallible<ExprId> {
        let (names, macros) = self.names_near(form)?;
        let targets = assignable::targets(self, &macros);
        let (mut order, mut is_assigned) = (Vec::new(), FxHashMap::default());
        for Name { binder, at, source } in names {
            let is_target = match (source, self.tree.data.identifier(at)) {
                (Source::Macro(id), Some(name)) => targets[&id].contains(&name.symbol),
                _ => true,
            };
            let is_assigned = is_assigned.entry(binder).or_insert_with(|| {
                order.push((binder, at));
                false
            });
            *is_assigned =
                *is_assigned || is_target && !self.is_immutable(binder, user, source == Source::Form);
        }
        let variables: Vec<_> =
            order.into_iter().map(|(binder, at)| self.mention(binder, is_assigned[&binder], at)).collect();
        let variables = self.tree.store(&variables);
        Ok(self.add(Expr::Opaque { form, variables }, form))
    }

    /// Each occurrence of those variables, and the macros that lead to them.
    fn names_near(&mut self, form: DatumId) -> Fallible<(Vec<Name>, Vec<MacroId>)> {
        let here = self.scopes.here();
        let mut pending = vec![(Text::Code(form, here, Source::Form), false)];
        let (mut texts_seen, mut macros_seen) = (FxHashSet::default(), FxHashSet::default());
        let (mut names, mut macros) = (Vec::new(), Vec::new());
        while let Some((text, is_run)) = pending.pop() {
            let (Text::Code(datum, environment, _) | Text::Helper(datum, environment)) = text;
            if !texts_seen.insert(text) {
                continue;
            }
            let parts: Vec<_> = self.tree.data.walk(datum).take(self.budget.steps + 1).collect();
            self.spend(parts.len(), form)?;
            for part in parts {
                let is_code = matches!(text, Text::Code(..));
                if !is_code
                    && matches!(
                        self.tree.data.head_spelling(part),
                        Some("quote" | "quasiquote" | "syntax" | "quasisyntax")
                    )
                {
                    pending.extend(
                        [environment, here].map(|place| (Text::Code(part, place, Source::Helper), false)),
                    );
                }
                let Some(identifier) = self.tree.data.identifier(part) else { continue };
                match self.meaning_in(identifier, environment, part) {
                    Meaning::Variable(binder) => {
                        if let Text::Code(_, _, source) = text {
                            names.push(Name { binder, at: part, source });
                        }
                        // Following calls into other files would soon take in every symbol that the program quotes.
                        let is_beside = |&&(definition, _): &&(DatumId, _)| {
                            self.sources.file_index(self.span(definition))
                                == self.sources.file_index(self.span(datum))
                        };
                        let definition =
                            self.globals.definitions.get(&binder).filter(|_| is_run).filter(is_beside);
                        pending.extend(
                            definition.map(|&(definition, home)| (Text::Helper(definition, home), true)),
                        );
                    }
                    Meaning::Macro(id) if is_code => {
                        for id in std::iter::successors(Some(id), |&id| self.macros[id].replaces) {
                            let used = &self.macros[id];
                            let Some(definition) = used.definition else { continue };
                            macros.extend(macros_seen.insert(id).then_some(id));
                            // A macro without hygiene means its names where it is used.
                            let is_procedural = !used.has_rules()
                                && self.tree.data.head_spelling(definition) != Some("syntax-rules");
                            let code = |place| Text::Code(definition, place, Source::Macro(id));
                            pending.extend(is_procedural.then_some((code(here), true)));
                            pending.push((code(used.home), is_procedural));
                        }
                    }
                    _ => {}
                }
            }
        }
        Ok((names, macros))
    }
}
