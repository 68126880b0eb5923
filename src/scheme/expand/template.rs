//! The templates of `syntax-rules` and `syntax`: compiling them, and filling them in.

use smallvec::SmallVec;

use super::Expander;
use super::pattern::{Match, Syntax, Variables};
use super::scopes::{Environment, Renaming};
use crate::ast::{Datum, DatumId, Identifier, Items};
use crate::source::{Fallible, Fault, Span};
use crate::stack::deeper;

pub(crate) struct Template {
    root: Part,
    /// For each occurrence of a pattern variable, that variable's number.
    occurrences: Vec<usize>,
}

enum Part {
    Constant(DatumId),
    /// This and a sequence have their place, unless they are to be placed at the use.
    Identifier(Identifier, Option<Span>),
    Occurrence(usize),
    Sequence(Sequence),
    /// `part ...`, once for each element of the occurrences that drive it.
    Repeated {
        part: Box<Part>,
        drivers: Vec<usize>,
    },
}

struct Sequence {
    is_vector: bool,
    parts: Vec<Part>,
    /// Whether the last part follows a dot.
    has_tail: bool,
    span: Option<Span>,
}

struct Compiler<'a> {
    syntax: &'a Syntax<'a>,
    variables: &'a Variables,
    /// Each occurrence's variable, its place, and how many ellipses it still needs.
    occurrences: Vec<(usize, DatumId, usize)>,
}

impl Template {
    pub(crate) fn compile(syntax: &Syntax<'_>, variables: &Variables, datum: DatumId) -> Fallible<Template> {
        let mut compiler = Compiler { syntax, variables, occurrences: Vec::new() };
        let root = compiler.part(datum, false, 0)?;
        if let Some(&(_, at, _)) = compiler.occurrences.iter().find(|&&(_, _, needed)| needed > 0) {
            return Err(Fault::new(
                syntax.data.span(at),
                "this variable needs as many ellipses as in the pattern",
            ));
        }
        Ok(Template {
            root,
            occurrences: compiler.occurrences.iter().map(|&(variable, ..)| variable).collect(),
        })
    }
}

impl Compiler<'_> {
    fn own_place(&self, datum: DatumId) -> Option<Span> {
        (!self.syntax.data.added.contains(datum)).then(|| self.syntax.data.span(datum))
    }

    /// Inside `(... TEMPLATE)`, which is `escaped`, an ellipsis is an ordinary identifier.
    fn part(&mut self, datum: DatumId, escaped: bool, depth: usize) -> Fallible<Part> {
        self.syntax.check_depth(datum, depth)?;
        let data = self.syntax.data;
        deeper(|| match data.get(datum) {
            Datum::Identifier(identifier) => Ok(match self.variables.numbers.get(&identifier) {
                None => Part::Identifier(identifier, self.own_place(datum)),
                Some(&variable) => {
                    self.occurrences.push((variable, datum, self.variables.ellipses[variable].len()));
                    Part::Occurrence(self.occurrences.len() - 1)
                }
            }),
            Datum::List(items)
                if !escaped && items.len() == 2 && self.syntax.is_ellipsis(data.items(items)[0]) =>
            {
                self.part(data.items(items)[1], true, depth + 1)
            }
            Datum::List(_) | Datum::Dotted(_) => self.sequence(datum, data.parts(datum), escaped, depth + 1),
            Datum::Vector(items) => self.sequence(datum, (items, None), escaped, depth + 1),
            _ => Ok(Part::Constant(datum)),
        })
    }

    fn sequence(
        &mut self,
        datum: DatumId,
        (items, tail): (Items, Option<DatumId>),
        escaped: bool,
        depth: usize,
    ) -> Fallible<Part> {
        let syntax = self.syntax;
        let mut items = syntax.data.items(items).iter().copied().peekable();
        let mut parts = Vec::new();
        while let Some(item) = items.next() {
            let first = self.occurrences.len();
            let mut part = self.part(item, escaped, depth)?;
            while let Some(ellipsis) = items.next_if(|&next| !escaped && syntax.is_ellipsis(next)) {
                let drivers = self.drivers(first);
                if drivers.is_empty() {
                    return Err(Fault::new(
                        syntax.data.span(ellipsis),
                        "no pattern variable repeats under this ellipsis",
                    ));
                }
                drivers.iter().for_each(|&driver| self.occurrences[driver].2 -= 1);
                part = Part::Repeated { part: Box::new(part), drivers };
            }
            parts.push(part);
        }
        parts.extend(tail.map(|tail| self.part(tail, escaped, depth)).transpose()?);
        let is_vector = matches!(syntax.data.get(datum), Datum::Vector(_));
        Ok(Part::Sequence(Sequence {
            is_vector,
            parts,
            has_tail: tail.is_some(),
            span: self.own_place(datum),
        }))
    }

    /// The occurrences from `first` on that an ellipsis repeats. With the pattern `((a b ...) ...)`, the
    /// inner ellipsis of `((a b) ...) ...` repeats only `b`: `a` waits for the one they share.
    fn drivers(&self, first: usize) -> Vec<usize> {
        let needed = |occurrence: usize| {
            let (variable, _, count) = self.occurrences[occurrence];
            &self.variables.ellipses[variable][..count]
        };
        let all = first..self.occurrences.len();
        let deeper_ones: Vec<_> = all.clone().map(needed).filter(|other| other.len() > 1).collect();
        let waits = |own: &[DatumId]| {
            deeper_ones.iter().any(|other| other.len() > own.len() && other.starts_with(own))
        };
        all.filter(|&occurrence| !needed(occurrence).is_empty() && !waits(needed(occurrence))).collect()
    }
}

/// What an occurrence stands for in the repetition at hand.
#[derive(Clone, Copy)]
enum Cursor<'a> {
    One(DatumId),
    Run(Items),
    Many(&'a [Match]),
}

impl<'a> From<&'a Match> for Cursor<'a> {
    fn from(found: &'a Match) -> Self {
        match found {
            Match::One(datum) => Cursor::One(*datum),
            Match::Run(items) => Cursor::Run(*items),
            Match::Many(all) => Cursor::Many(all),
        }
    }
}

impl Cursor<'_> {
    fn len(self) -> usize {
        match self {
            Cursor::One(_) => 1,
            Cursor::Run(items) => items.len(),
            Cursor::Many(all) => all.len(),
        }
    }
}

/// One use of a macro.
struct Filling<'a> {
    form: DatumId,
    home: Environment,
    cursors: SmallVec<[Cursor<'a>; 16]>,
    renaming: &'a mut Renaming,
    /// The elements of the lists being built.
    built: Vec<DatumId>,
}

impl Expander<'_> {
    /// Fills in a template of a macro defined in `home`, for the use `form`.
    pub(crate) fn fill(
        &mut self,
        template: &Template,
        found: &[Match],
        home: Environment,
        form: DatumId,
        renaming: &mut Renaming,
    ) -> Fallible<DatumId> {
        let cursors = template.occurrences.iter().map(|&variable| Cursor::from(&found[variable])).collect();
        let mut filling = Filling { form, home, cursors, renaming, built: std::mem::take(&mut self.spare) };
        self.fill_part(&template.root, &mut filling)?;
        let result = filling.built[0];
        filling.built.clear();
        self.spare = filling.built;
        Ok(result)
    }

    #[inline]
    fn fill_part(&mut self, part: &Part, filling: &mut Filling<'_>) -> Fallible<()> {
        match part {
            Part::Constant(datum) if self.tree.data.added.contains(*datum) => {
                let copy = self.tree.data.add_at_use(self.tree.data.get(*datum), self.span(filling.form));
                filling.built.push(copy);
            }
            Part::Constant(datum) => filling.built.push(*datum),
            Part::Identifier(Identifier { symbol, mark }, span) => {
                let mark = self.scopes.rename(filling.renaming, *mark, filling.home);
                let datum = self
                    .tree
                    .data
                    .add(Datum::Identifier(Identifier { symbol: *symbol, mark }), span.unwrap_or_default());
                self.place(datum, *span, filling);
            }
            Part::Occurrence(occurrence) => match filling.cursors[*occurrence] {
                Cursor::One(datum) => filling.built.push(datum),
                _ => unreachable!("compiling checks that each variable has its ellipses"),
            },
            Part::Sequence(sequence) => return deeper(|| self.fill_sequence(sequence, filling)),
            Part::Repeated { part, drivers } => return deeper(|| self.fill_repeated(part, drivers, filling)),
        }
        Ok(())
    }

    fn fill_sequence(&mut self, sequence: &Sequence, filling: &mut Filling<'_>) -> Fallible<()> {
        let first = filling.built.len();
        sequence.parts.iter().try_for_each(|part| self.fill_part(part, filling))?;
        let (data, before) = (&mut self.tree.data, filling.built.len());
        let (size, span, first_new) = (data.size(), sequence.span.unwrap_or_default(), data.next_id());
        let datum = match &filling.built[first..] {
            [items @ .., last] if sequence.has_tail => data.dotted(items, *last, span),
            items if sequence.is_vector => {
                let items = data.store(items);
                data.add(Datum::Vector(items), span)
            }
            items => data.list(items, span),
        };
        let spliced = (data.size() - size).saturating_sub(before - first);
        self.spend(1 + sequence.parts.len() + spliced / 4, filling.form)?;
        filling.built.truncate(first);
        if datum < first_new {
            filling.built.push(datum)
        } else {
            self.place(datum, sequence.span, filling)
        }
        Ok(())
    }

    /// Finishes a datum of the template's own. What a procedural macro or a library adds is placed at the use.
    fn place(&mut self, datum: DatumId, own: Option<Span>, filling: &mut Filling<'_>) {
        if own.is_none() || filling.renaming.stamp != 0 {
            self.tree.data.move_to_use(datum, self.span(filling.form));
        }
        filling.built.push(datum);
    }

    fn fill_repeated(&mut self, part: &Part, drivers: &[usize], filling: &mut Filling<'_>) -> Fallible<()> {
        let whole: SmallVec<[Cursor<'_>; 4]> =
            drivers.iter().map(|&driver| filling.cursors[driver]).collect();
        if let (Part::Occurrence(_), [Cursor::Run(items)]) = (part, &whole[..]) {
            self.spend(items.len() / 4, filling.form)?;
            filling.built.extend_from_slice(self.tree.data.items(*items));
            return Ok(());
        }
        let count = whole[0].len();
        if whole.iter().any(|cursor| cursor.len() != count) {
            return self.fail(
                filling.form,
                "the macro repeats parts of this form together, but their lengths differ",
            );
        }
        self.spend(1 + count, filling.form)?;
        for index in 0..count {
            for (&driver, &cursor) in drivers.iter().zip(&whole) {
                filling.cursors[driver] = match cursor {
                    Cursor::One(_) => cursor,
                    Cursor::Run(items) => Cursor::One(self.tree.data.items(items)[index]),
                    Cursor::Many(all) => Cursor::from(&all[index]),
                };
            }
            self.fill_part(part, filling)?;
        }
        drivers.iter().zip(whole).for_each(|(&driver, cursor)| filling.cursors[driver] = cursor);
        Ok(())
    }
}
