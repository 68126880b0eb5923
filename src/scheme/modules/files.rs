//! The files of a program: its inputs, and those that `include` and `load` name.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::find::{self, Found};
use crate::ast::{AssumptionKind, Datum, DatumId, Dialect, Forms, Identifier};
use crate::scheme::dialects;
use crate::scheme::expand::Context;
use crate::scheme::expand::Expander;
use crate::scheme::expand::Note;
use crate::scheme::read::Manner;
use crate::source::{Fallible, Fault, Input, Span};

/// One reading of a file. A file that is read twice has the same places both times.
pub(crate) struct Reading {
    pub(crate) data: std::ops::Range<DatumId>,
    pub(crate) file: Span,
    pub(crate) dialect: Option<Dialect>,
    /// The datum that asked for it.
    pub(crate) request: Option<DatumId>,
}

#[derive(Default)]
pub(crate) struct Loads {
    pub(crate) readings: Vec<Reading>,
    /// The text of each spliced `let-syntax` that includes a file, and the fresh names of its macros.
    pub(crate) spliced_macros: Vec<(Span, FxHashMap<Identifier, Identifier>)>,
    /// The files whose forms are part of the top level already.
    done: FxHashSet<PathBuf>,
    /// The loads inside other forms, whose files are still to be read.
    pending: VecDeque<(PathBuf, DatumId)>,
    /// The time of the first form that came from those files.
    first_time: Option<u32>,
    first_datum: Option<DatumId>,
    /// Those files, and whether they define macros.
    pub(crate) nested: Vec<PathBuf>,
    pub(crate) define_macros: bool,
    /// Whether a file is loaded twice, so that its forms run again after later ones.
    pub(crate) is_repeated: bool,
}

impl Loads {
    /// Whether a datum comes from a file that a nested `load` brought in.
    pub(crate) fn is_loaded_text(&self, datum: Option<DatumId>) -> bool {
        datum.zip(self.first_datum).is_some_and(|(datum, first)| datum >= first)
    }

    pub(crate) fn has_read(&self, datum: DatumId) -> bool {
        self.reading(datum).is_some()
    }

    /// The reading that made a datum, unless a macro did.
    fn reading(&self, datum: DatumId) -> Option<&Reading> {
        let after = self.readings.partition_point(|reading| reading.data.start <= datum);
        self.readings[..after].last().filter(|reading| reading.data.contains(&datum))
    }

    /// Whether the form with this time may run at any moment, since a nested `load` brought it in.
    pub(crate) fn is_loaded_at(&self, time: u32) -> bool {
        self.first_time.is_some_and(|first| time >= first)
    }
}

impl Expander<'_> {
    /// The forms of each input. A file that another input includes or loads counts only there.
    pub(crate) fn read_inputs(&mut self, inputs: &[Span]) -> Fallible<Vec<Vec<DatumId>>> {
        let (inputs, files) = self.read_in_dialect(inputs)?;
        let identity = |file: Span| self.sources.file(file).identity.clone();
        let parts: Vec<Vec<_>> = files
            .iter()
            .map(|forms| if inputs.len() > 1 { self.parts_named(forms) } else { Vec::new() })
            .collect();
        let named: FxHashSet<_> = parts.iter().flatten().cloned().collect();
        let is_part = |file: Span| identity(file).is_some_and(|path| named.contains(&path));

        // Files that name only one another would all vanish; the first that nothing reaches stays.
        let mut order: Vec<usize> = (0..inputs.len()).collect();
        order.sort_by_key(|&index| is_part(inputs[index]));
        let (mut reached, mut kept) = (FxHashSet::default(), vec![false; inputs.len()]);
        for index in order {
            kept[index] = identity(inputs[index]).is_none_or(|path| reached.insert(path));
            let mut pending = if kept[index] { parts[index].clone() } else { Vec::new() };
            while let Some(path) = pending.pop() {
                let input =
                    inputs.iter().position(|&file| self.sources.file(file).identity.as_ref() == Some(&path));
                if let (true, Some(input)) = (reached.insert(path), input) {
                    pending.extend_from_slice(&parts[input]);
                }
            }
        }
        let kept = (0..inputs.len()).filter(|&index| kept[index]);
        self.tree.inputs = kept.clone().map(|index| inputs[index]).collect();
        self.loads.done = kept.clone().filter_map(|index| identity(inputs[index])).collect();
        Ok(kept.map(|index| files[index].clone()).collect())
    }

    /// Reads the inputs that are for the program's system, and settles which that is.
    fn read_in_dialect(&mut self, inputs: &[Span]) -> Fallible<(Vec<Span>, Vec<Vec<DatumId>>)> {
        let given = self.settings.dialect;
        let is_ours = |this: &Self, file: Span, system| {
            inputs.len() == 1
                || !find::is_for_another_system(Path::new(&this.sources.file(file).name), system)
        };
        let mut inputs = inputs.to_vec();
        inputs.retain(|&file| is_ours(self, file, given));
        let mut texts: Vec<_> = inputs
            .iter()
            .map(|&file| self.read_forms(file, Manner { fold_case: false, dialect: given }))
            .collect();
        let shown = |file: Span| {
            self.loads
                .readings
                .iter()
                .rfind(|reading| reading.file == file)
                .and_then(|reading| reading.dialect)
        };
        let shown: Vec<_> = inputs.iter().map(|&file| shown(file)).collect();
        // An R7RS library can be part of any program.
        let system = given.or([Dialect::Guile, Dialect::Chez, Dialect::R6rs]
            .into_iter()
            .find(|&own| shown.contains(&Some(own))));
        for (index, &file) in
            inputs.iter().enumerate().filter(|&(index, _)| shown[index].is_none() && system != given)
        {
            texts[index] = self.read_forms(file, Manner { fold_case: false, dialect: system });
        }
        self.given_system = system;
        self.tree.dialect = system;
        let (mut kept, mut files) = (Vec::new(), Vec::new());
        for (file, text) in inputs.into_iter().zip(texts) {
            match text {
                Ok(forms) => {
                    kept.push(file);
                    files.push(forms);
                }
                Err(fault) if self.settings.keep_going => self.note_unreadable(&fault),
                Err(fault) => return Err(fault),
            }
        }
        Ok((kept, files))
    }

    pub(crate) fn note_unreadable(&mut self, fault: &Fault) {
        let name = self.sources.file(fault.span).name.clone();
        self.note(
            Note::Unreadable,
            fault.span,
            &format!("{}; what cannot be read counts as a missing library", fault.message),
        );
        self.assume(AssumptionKind::MissingLibrary, name, fault.span);
    }

    /// The dialect of the file that a datum was read from.
    pub(crate) fn dialect_at(&self, datum: DatumId) -> Option<Dialect> {
        self.loads.reading(datum)?.dialect
    }

    /// The files that a first look at these top-level forms shows them to include or load.
    fn parts_named(&self, forms: &[DatumId]) -> Vec<PathBuf> {
        let data = &self.tree.data;
        let (mut pending, mut paths) = (forms.to_vec(), Vec::new());
        while let Some(form) = pending.pop() {
            let operands = data.items(data.parts(form).0).get(1..).unwrap_or_default();
            match data.head_spelling(form) {
                Some("include" | "include-ci" | "include-library-declarations" | "load") => {
                    paths.extend(
                        operands.iter().filter_map(|&name| self.find_file(name)?.canonicalize().ok()),
                    );
                }
                Some(head) if dialects::includes_from_path(head) => {
                    let text = |part| {
                        if let Datum::String(text) = data.get(part) { Some(data.name(text)) } else { None }
                    };
                    let end = data.walk(form).filter_map(text).collect::<Vec<_>>().join("/");
                    let is_meant = |path: &&PathBuf| {
                        !end.is_empty() && (path.ends_with(&end) || path.with_extension("").ends_with(&end))
                    };
                    paths.extend(
                        self.sources
                            .files()
                            .iter()
                            .filter_map(|file| file.identity.as_ref())
                            .filter(is_meant)
                            .cloned(),
                    );
                }
                _ if data.labelled.contains(&form) => {}
                Some(
                    "define-library" | "library" | "module" | "begin" | "let" | "let-syntax"
                    | "letrec-syntax" | "eval-when",
                ) => pending.extend(operands),
                Some("cond-expand") => {
                    pending.extend(operands.iter().flat_map(|&clause| data.items(data.parts(clause).0)))
                }
                // It may be a macro around an `include`.
                _ => pending.extend(
                    operands
                        .iter()
                        .filter(|&&own| data.head_spelling(own).is_some_and(dialects::includes_from_path)),
                ),
            }
        }
        paths
    }

    /// The file that a string names: beside the file it stands in, in the working folder, or under `-L`.
    fn find_file(&self, name: DatumId) -> Option<PathBuf> {
        let Datum::String(text) = self.tree.data.get(name) else { return None };
        let near = [self.sources.file(self.span(name)).folder(), "".as_ref()];
        let folders = near.into_iter().chain(self.settings.library_paths.iter().map(PathBuf::as_path));
        folders.map(|folder| folder.join(self.tree.data.name(text))).find(|path| path.is_file())
    }

    /// Reads a file that `form` asks for.
    pub(crate) fn read_file(
        &mut self,
        Found { path, is_installed }: Found,
        fold_case: bool,
        form: DatumId,
    ) -> Fallible<Vec<DatumId>> {
        let known = self.sources.files().len();
        let file = self
            .sources
            .add(&Input::path(path))
            .map_err(|error| Fault::fatal(self.span(form), error.message()))?;
        if is_installed && self.sources.file_index(file) >= known {
            self.sources.mark_installed(file);
        }
        let size = (file.end - file.start) as usize;
        // Only a first reading earns more, so that files which each include the next twice run out.
        if self.sources.file_index(file) < known {
            self.spend(size + 2_000, form)?;
        } else {
            self.budget.earn(size);
        }
        let dialect = self.dialect_at(form).or(self.module().dialect);
        let forms = self.read_forms(file, Manner { fold_case, dialect })?;
        if let Some(reading) = self.loads.readings.last_mut() {
            reading.request = Some(form);
        }
        Ok(forms)
    }

    /// Whether the file at `path` is the one that `name` stands in, or one that brought that in.
    fn is_being_read(&self, path: &Path, name: DatumId) -> bool {
        let identity = path.canonicalize().ok();
        std::iter::successors(self.loads.reading(name), |reading| self.loads.reading(reading.request?))
            .any(|reading| self.sources.file(reading.file).identity == identity)
    }

    pub(crate) fn include(&mut self, form: DatumId, fold_case: bool) -> Fallible<Forms> {
        let mut forms = Forms::new();
        for &name in &self.elements(form, "(include FILE...)")?[1..] {
            let Datum::String(text) = self.tree.data.get(name) else {
                return self.malformed(name, "a file name in quotes");
            };
            let is_installed = self.sources.is_installed(self.span(name));
            let near = self.find_file(name).map(|path| Found { path, is_installed });
            let system = self.system();
            let found = near
                .or_else(|| self.modules.folders.find(&[self.tree.data.name(text).to_owned()], None, system));
            forms.extend(self.include_found(found, fold_case, name, form)?);
        }
        Ok(forms)
    }

    /// Includes the first of the `files` that is in a folder of libraries.
    pub(crate) fn include_from_path(
        &mut self,
        files: &[String],
        name: DatumId,
        form: DatumId,
    ) -> Fallible<Forms> {
        let (system, asker) = (self.system(), self.sources.file(self.span(name)));
        let beside = asker.identity.as_ref().filter(|_| !asker.is_installed).map(|_| asker.folder());
        let folders = &mut self.modules.folders;
        let mut found = folders.find(files, None, system).or_else(|| folders.find(files, beside, system));
        // A part of one of the user's modules is the user's, wherever it lies.
        found.iter_mut().for_each(|found| found.is_installed &= asker.is_installed);
        self.include_found(found, false, name, form).map(Forms::from)
    }

    fn include_found(
        &mut self,
        found: Option<Found>,
        fold_case: bool,
        name: DatumId,
        form: DatumId,
    ) -> Fallible<Vec<DatumId>> {
        let Some(found) = found else { return self.fail(name, "cannot find this file") };
        if self.is_being_read(&found.path, name) {
            return Err(Fault::fatal(self.span(name), "this file ends up including itself"));
        }
        let (first, is_forgiven) = (self.tree.data.next_id(), found.is_installed || self.settings.keep_going);
        let forms = self
            .read_file(found, fold_case, name)
            .map_err(|fault| Box::new(Fault { fatal: !is_forgiven, ..*fault }))?;
        // The text counts as written where the `include` was, which may be in a macro.
        self.tree.data.mark_from(first, self.mark_of(form));
        let (span, spliced) = (self.span(form), self.loads.spliced_macros.clone());
        let around: Vec<_> =
            spliced.iter().filter(|(own, _)| own.start <= span.start && span.end <= own.end).collect();
        if around.is_empty() {
            return Ok(forms);
        }
        let mut rename =
            |old| around.iter().fold(old, |old, (_, fresh)| fresh.get(&old).copied().unwrap_or(old));
        forms.into_iter().map(|own| self.renamed(own, &mut rename)).collect()
    }

    /// Scans a file's forms at the top level at hand. If they switch modules, that ends with the file.
    pub(crate) fn scan_file(&mut self, forms: &[DatumId], request: DatumId) -> Fallible<()> {
        let module = self.scopes.module;
        let shown = forms.first().and_then(|&first| self.dialect_at(first));
        if self.module().base.is_none() && shown != Some(Dialect::R7rs) && shown.is_some() {
            self.module_mut().base = self.base_of(shown)?;
            self.module_mut().dialect = shown;
            self.tree.dialect = self.tree.dialect.or(shown);
        }
        let result = self.nested(request, |this| this.scan(forms, Context::TopLevel));
        self.scopes.module = module;
        result.map(drop)
    }

    /// The file of `(load "FILE")`, if it exists. Any other `load` is unknown code.
    fn loaded_file(&self, form: DatumId) -> Option<PathBuf> {
        let Datum::List(items) = self.tree.data.get(form) else { return None };
        let &[operator, name] = self.tree.data.items(items) else { return None };
        let Datum::String(_) = self.tree.data.get(name) else { return None };
        let is_load = self.tree.data.name(self.standard_procedure(operator)?) == "load";
        is_load.then(|| self.find_file(name)).flatten()
    }

    fn load_once(&mut self, path: PathBuf, form: DatumId) -> Fallible<Forms> {
        if self.loads.done.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            Ok(self.read_file(Found { path, is_installed: false }, false, form)?.into())
        } else {
            self.loads.is_repeated = true;
            Ok(Forms::new())
        }
    }

    /// The forms that a top-level `load` stands for.
    pub(crate) fn load_in_place(&mut self, form: DatumId) -> Fallible<Option<Forms>> {
        let Some(path) = self.loaded_file(form) else { return Ok(None) };
        let name = self.tree.data.items(self.tree.data.parts(form).0)[1];
        if self.is_being_read(&path, name) {
            self.loads.is_repeated = true;
            return Ok(Some(Forms::new()));
        }
        // It is read again each time, since its macros and names may have new meanings by now.
        self.loads.done.extend(path.canonicalize().ok());
        let is_installed = self.module().is_installed;
        let forms = self.read_file(Found { path, is_installed }, false, name)?;
        self.scan_file(&forms, form).map(|()| Some(Forms::new()))
    }

    /// Whether `form` loads a known file, which then joins the top level.
    pub(crate) fn load_later(&mut self, form: DatumId) -> bool {
        // Which of Guile's modules is current when it runs is not known.
        let file = self
            .loaded_file(form)
            .filter(|_| self.scopes.module == self.program || self.module().dialect != Some(Dialect::Guile));
        let file = file.filter(|_| self.situation.transformer_home.is_none());
        self.loads.pending.extend(file.clone().map(|path| (path, form)));
        self.tree.nested_load = self.tree.nested_load.or(file.as_ref().map(|_| self.span(form)));
        file.is_some()
    }

    pub(crate) fn load_nested(&mut self, path: PathBuf, form: DatumId) -> Fallible<Forms> {
        self.loads.first_time.get_or_insert(self.top.clock + 1);
        self.loads.first_datum.get_or_insert(self.tree.data.next_id());
        self.loads.nested.push(path.clone());
        self.load_once(path, form)
    }

    pub(crate) fn finish_loads(&mut self) -> Fallible<()> {
        while let Some((path, form)) = self.loads.pending.pop_front() {
            let forms = self.load_nested(path, form)?;
            self.top_level(&forms, Context::Loaded)?;
        }
        Ok(())
    }
}
