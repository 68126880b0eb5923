//! Files that are not quite R7RS: those from case-insensitive systems, and those with other modules.

use rustc_hash::FxHashMap;

use crate::ast::{AssumptionKind, BinderId, DatumId, Dialect, fold_case};
use crate::scheme::dialects::r7rs::{self, Standard};
use crate::scheme::expand::Expander;
use crate::scheme::expand::Note;
use crate::scheme::modules::Reading;
use crate::scheme::read::{self, Manner};
use crate::source::{Fallible, Fault, Span};

const MAX_HINTS: usize = 5;

impl Expander<'_> {
    /// Reads a file, in lower case if that is asked for or its definitions are written as `(DEFINE …`.
    pub(crate) fn read_forms(&mut self, file: Span, mut manner: Manner) -> Fallible<Vec<DatumId>> {
        manner.fold_case |= self.settings.fold_case;
        let mut first = self.tree.data.next_id();
        let mut text = read::read(self.sources, file, manner, &mut self.tree.data)?;
        if let Some(sign) = self
            .capital_definition(&text.forms)
            .filter(|_| !manner.fold_case && Dialect::is_standard(text.dialect))
            && !self.sources.text(file).contains("#!no-fold-case")
        {
            let spelling = self.tree.data.head_spelling(sign).unwrap_or_default();
            let why = format!(
                "`({spelling}` shows case-insensitive Scheme, so this file is read with its case folded"
            );
            self.note(Note::Folded, self.span(sign), &why);
            self.tree.is_folded = true;
            first = self.tree.data.next_id();
            text = read::read(self.sources, file, Manner { fold_case: true, ..manner }, &mut self.tree.data)?;
        }
        if let Some(name) = text.joined_name {
            self.note(
                Note::JoinedName,
                name,
                "this is read as one name, as Chez does; in R7RS a bar ends a name",
            );
        }
        for &span in &text.unknown_syntax {
            self.note(
                Note::UnknownSyntax,
                span,
                "flowgap does not know this `#` syntax, so the datum is unknown code",
            );
        }
        if self.sources.is_installed(file) {
            self.tree.data.set_added_from(first);
        }
        self.intern_unprefixed();
        let data = first..self.tree.data.next_id();
        self.loads.readings.push(Reading { data, file, dialect: text.dialect, request: None });
        Ok(text.forms)
    }

    /// The first definition whose keyword has capitals, unless the program has defined that spelling itself.
    fn capital_definition(&mut self, forms: &[DatumId]) -> Option<DatumId> {
        let data = &self.tree.data;
        let has_capitals = |name: &str| name.bytes().any(|byte| byte.is_ascii_uppercase());
        let is_definer = |name: &str| {
            name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("def"))
                && matches!(r7rs::lookup(&name.to_ascii_lowercase()), Some(Standard::Keyword(_)))
        };
        forms.iter().copied().find(|&form| {
            let Some(keyword) = data.head_spelling(form).filter(|&name| is_definer(name)) else {
                return false;
            };
            let subject = data
                .items(data.parts(form).0)
                .get(1)
                .and_then(|&first| data.spelling(data.head(first).unwrap_or(first)));
            self.own_definers
                .extend(subject.filter(|&name| has_capitals(name) && is_definer(name)).map(str::to_owned));
            has_capitals(keyword) && !self.own_definers.iter().any(|own| own == keyword)
        })
    }

    /// The dialect that a top-level form belongs to, and whether the file makes no sense without it.
    fn dialect_of(&self, form: DatumId) -> Option<(&'static str, bool)> {
        let data = &self.tree.data;
        let dialect = match data.head_spelling(form)? {
            "define-module" | "select-module" => ("a Gauche module", true),
            "module" => ("a module of Racket, Chicken or Bigloo, or without --dialect one of Chez", false),
            _ => return None,
        };
        self.is_undefined(data.head(form)?).then_some(dialect)
    }

    pub(crate) fn check_dialect(&mut self, form: DatumId) -> Fallible<()> {
        match self.dialect_of(form) {
            Some((dialect, true)) => Err(Fault::fatal(
                self.span(form),
                format!("this is {dialect}, which flowgap does not expand"),
            )),
            Some((dialect, false)) => {
                self.note_dialect(form, dialect);
                Ok(())
            }
            None => Ok(()),
        }
    }

    fn note_dialect(&mut self, form: DatumId, dialect: &str) {
        if !self.tree.notes.iter().any(|note| note.contains(dialect)) {
            let place = self.sources.place(self.span(form));
            self.tree.notes.push(format!(
                "{place}: this is {dialect}, which flowgap does not expand, so it counts as unknown code"
            ));
        }
    }

    /// Notes the names that would be defined if case were folded.
    pub(crate) fn hint_at_case(&mut self) {
        let tree = &self.tree;
        let is_name = |kind| matches!(kind, AssumptionKind::UndefinedName | AssumptionKind::UnexpandedMacro);
        if tree.dialect.is_some_and(|own| own != Dialect::R7rs) {
            return;
        }
        let mut undefined = FxHashMap::<String, (Span, &str, Vec<BinderId>)>::default();
        for own in tree.assumptions.iter().filter(|own| is_name(own.kind)) {
            undefined.entry(fold_case(&own.name)).or_insert((own.span, &own.name, Vec::new()));
        }
        if undefined.is_empty() {
            return;
        }

        for (binder, own) in tree
            .binders
            .iter()
            .filter(|&(binder, own)| own.written && !own.is_added && self.globals.is_defined(binder))
        {
            let folded = fold_case(tree.data.name(own.name));
            undefined.get_mut(&folded).into_iter().for_each(|(.., twins)| twins.push(binder));
        }
        let mut starts: Vec<_> = tree.forms.iter().map(|&form| tree.span(form).start).collect();
        starts.sort_unstable();
        let form_at = |span: Span| starts.partition_point(|&start| start <= span.start);
        let hint = |(lower, (span, name, twins)): (&String, &(Span, &str, Vec<BinderId>))| {
            let is_near = |&&twin: &&BinderId| {
                tree.binders[twin].is_global || form_at(tree.binders[twin].span) == form_at(*span)
            };
            let own = twins.iter().filter(is_near).map(|&twin| tree.binder_name(twin));
            let twin = own.chain(r7rs::lookup(lower).map(|_| lower.as_str())).find(|twin| twin != name)?;
            let place = self.sources.place(*span);
            Some((
                *span,
                format!(
                    "{place}: `{name}` is undefined only because of its case: --fold-case makes it `{twin}`"
                ),
            ))
        };
        let mut hints: Vec<_> = undefined.iter().filter_map(hint).collect();
        hints.sort_unstable();
        self.tree.notes.extend(hints.into_iter().take(MAX_HINTS).map(|(_, hint)| hint));
    }
}
