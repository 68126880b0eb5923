//! GNU Guile 3: its modules, and the syntax that it has without an import.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builtin, EMPTY};
use crate::ast::{Data, Datum, DatumId, Dialect, ExprId, Forms, Identifier, Symbol};
use crate::models;
use crate::scheme::expand::{Context, Expander, Native};
use crate::scheme::modules::{Home, Source};
use crate::source::{Fallible, Span};

pub(super) const FEATURES: &str = "guile guile-2 guile-2.2 guile-3 guile-3.0 r5rs r6rs r7rs exact-closed ieee-float full-unicode
    ratios srfi-0 srfi-4 srfi-6 srfi-13 srfi-14 srfi-16 srfi-23 srfi-30 srfi-39 srfi-46 srfi-55 srfi-61 srfi-62 srfi-87
    srfi-105 flowgap";

pub(crate) static GUILE: Builtin = Builtin {
    name: "guile",
    forms: &[
        ("define-module", Native::Definition(define_module)),
        ("use-modules", Native::Definition(use_modules)),
        ("export", Native::Definition(export)),
        ("export-syntax", Native::Definition(export)),
        ("re-export", Native::Definition(export)),
        ("re-export-syntax", Native::Definition(export)),
        ("export!", Native::Definition(replace)),
        ("@", Native::Name(public_name)),
        ("@@", Native::Name(private_name)),
        ("include-from-path", Native::Definition(|expander, form, _| from_path(expander, form))),
        ("add-to-load-path", Native::Definition(add_to_load_path)),
        ("current-filename", Native::Rewrite(current_filename)),
        ("with-ellipsis", Native::Expression(with_ellipsis)),
        ("lambda*", Native::Expression(super::optionals::lambda_star)),
        ("case-lambda*", Native::Expression(super::optionals::case_lambda_star)),
    ],
    texts: &[("guile.scm", include_str!("guile.scm"))],
    procedures: &["throw", "symbol-append", "gensym"],
    differing: &["raise", "make-promise"],
    models: models::GUILE,

    ..EMPTY
};

/// Modules that have only syntax which we build in.
pub(super) static SYNTAX_MODULES: Builtin = Builtin {
    name: "guile syntax modules",
    forms: &[
        (
            "define-immutable-record-type",
            Native::Definition(|expander, form, _| expander.immutable_record_forms(form)),
        ),
        ("set-field", Native::Expression(|expander, form| expander.set_field(form))),
        ("set-fields", Native::Expression(|expander, form| expander.set_fields(form))),
    ],
    models: models::GUILE_MODULES,

    has_export: Some(|library, name| exports_of(library).split(' ').any(|own| own == name)),
    ..EMPTY
};

fn exports_of(module: &[&str]) -> &'static str {
    match module {
        ["srfi", "srfi-9"] => "define-record-type",
        ["srfi", "srfi-9", "gnu"] => {
            "define-immutable-record-type set-field set-fields set-record-type-printer!"
        }
        ["srfi", "srfi-11"] => "let-values let*-values",
        ["ice-9", "receive"] => "receive",
        _ => "",
    }
}

pub(super) fn library(name: &[&str]) -> Option<&'static Builtin> {
    match name {
        ["guile"] => Some(&GUILE),
        _ => (!exports_of(name).is_empty()).then_some(&SYNTAX_MODULES),
    }
}

/// Whether Guile has a name without an import.
pub(crate) fn has(name: &str) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| include_str!("guile-names.txt").split_whitespace().collect());
    NAMES.contains(name)
}

/// `(sxml ssax)` includes only those forms of a file that start with one of some words.
pub(super) const INCLUDE_FILTERED: Native = Native::Definition(|expander, form, _| {
    const SHAPE: &str = "(include-from-path/filtered (WORD...) FILE)";
    let [_, words, name] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let (words, mut forms) = (expander.elements(words, SHAPE)?, file_on_path(expander, name, form)?);
    let data = &expander.tree.data;
    forms.retain(|&mut form| {
        words
            .iter()
            .any(|&word| data.spelling(word).is_some_and(|word| data.head_spelling(form) == Some(word)))
    });
    Ok(forms)
});

/// Whether the run-time part of an installed module is so tied to Guile's own code that it stays unknown.
fn is_left_to_system(name: &[String]) -> bool {
    matches!(name[0].as_str(), "oop" | "system")
        || name == ["language", "tree-il", "primitives"]
        || name == ["ice-9", "readline"]
}

pub(super) fn spelling(data: &mut Data, name: Symbol, home: Home, span: Span) -> Option<DatumId> {
    let (keyword, module) = match home {
        Home::Here => return None,
        Home::ExportOf(module)
            if data.elements(module)?.len() == 1 && data.head_spelling(module) == Some("guile") =>
        {
            return None;
        }
        Home::ExportOf(module) => ("@", module),
        Home::Inside(module) => ("@@", module),
    };
    // An R6RS library's version is no part of its name in Guile.
    let mut parts = data.elements(module)?;
    parts.retain(|&mut part| !matches!(data.get(part), Datum::List(_)));
    let word = |&part: &DatumId| match data.get(part) {
        Datum::Identifier(Identifier { symbol, .. }) | Datum::Number(symbol) => data.name(symbol).to_owned(),
        _ => String::new(),
    };
    if let Some(number) = models::srfi_number(&Vec::from_iter(parts.iter().map(word))) {
        parts = Forms::from_slice(&[parts[0], data.symbol(&format!("srfi-{number}"), span)]);
    }
    let parts = [
        data.symbol(keyword, span),
        data.list(&parts, span),
        data.add(Datum::Identifier(Identifier::plain(name)), span),
    ];
    Some(data.list(&parts, span))
}

/// `#:export`, or `:export` as old modules write it, without those signs.
fn option_name(data: &Data, datum: DatumId) -> Option<&str> {
    match data.get(datum) {
        Datum::Token(text) => data.name(text).strip_prefix("#:"),
        _ => data.spelling(datum)?.strip_prefix(':'),
    }
}

fn define_module(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(define-module (NAME...) #:OPTION VALUE...)";
    let parts = expander.elements(form, SHAPE)?;
    let [_, name, ref options @ ..] = parts[..] else { return expander.malformed(form, SHAPE) };
    if !expander.scopes.is_top_level() {
        return expander.fail(form, "this form belongs at the top level of a file");
    }
    let key = expander.library_name(name)?;
    expander.scopes.module = match expander.modules.by_name.get(&key) {
        Some(&module) => module,
        None => expander.new_module(name, Dialect::Guile)?,
    };
    expander.tree.dialect = Some(Dialect::Guile);
    let module = expander.module_mut();
    module.is_left_to_system = module.is_installed && is_left_to_system(&key);
    // Exports come first, so that a module which this one imports can import it in turn.
    let (mut options, mut imports) = (options.iter().copied(), Vec::new());
    while let Some(option) = options.next() {
        let word = option_name(&expander.tree.data, option).unwrap_or_default().to_owned();
        if matches!(word.as_str(), "pure" | "no-backtrace") {
            continue;
        }
        let Some(value) = options.next() else {
            return expander.malformed(option, "an option and its value");
        };
        match word.as_str() {
            "export" | "export-syntax" | "re-export" | "re-export-syntax" => {
                offer(expander, &expander.elements(value, "a list of names")?, false)?
            }
            "replace" | "re-export-and-replace" => {
                offer(expander, &expander.elements(value, "a list of names")?, true)?
            }
            "use-module" | "use-syntax" => imports.push(import_set(expander, value)?),
            "autoload" => {
                let Some(names) = options.next() else {
                    return expander.malformed(option, "#:autoload MODULE (NAME...)");
                };
                let set = expander.code("(only %0 . %1)", &[value, names], value);
                expander.postpone(set);
            }
            "duplicates" => {
                let data = &expander.tree.data;
                let merges = data.walk(value).any(|part| data.spelling(part) == Some("merge-generics"));
                expander.module_mut().merges_generics = merges;
            }
            "version" | "filename" | "declarative?" | "transformer" => {}
            _ => return expander.malformed(option, "an option of `define-module`, such as #:export"),
        }
    }
    imports.into_iter().try_for_each(|set| expander.import_or_recover(set)).map(|()| Forms::new())
}

fn use_modules(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    for &specification in &expander.elements(form, "(use-modules MODULE...)")?[1..] {
        let set = import_set(expander, specification)?;
        expander.import_or_recover(set)?;
    }
    Ok(Forms::new())
}

/// `((a b) #:select (x (y . z)) #:prefix p:)` as the import set of R6RS that means the same.
fn import_set(expander: &mut Expander<'_>, specification: DatumId) -> Fallible<DatumId> {
    const SHAPE: &str = "a module's name, alone or in a list with #:select, #:hide, #:prefix or #:renamer";
    let parts = expander.elements(specification, SHAPE)?;
    let Some(mut set) = parts.first().copied().filter(|&first| expander.tree.data.head(first).is_some())
    else {
        return Ok(specification);
    };
    let mut options = FxHashMap::default();
    for pair in parts[1..].chunks(2) {
        let (Some(word), &[_, value]) = (option_name(&expander.tree.data, pair[0]), pair) else {
            return expander.malformed(specification, SHAPE);
        };
        options.insert(word.to_owned(), value);
    }
    if let Some(&hidden) = options.get("hide") {
        set = expander.code("(except %0 . %1)", &[set, hidden], specification);
    }
    if let Some(&selected) = options.get("select") {
        let selected: Vec<_> = expander
            .elements(selected, SHAPE)?
            .iter()
            .map(|&own| inner_and_outer(&expander.tree.data, own))
            .collect();
        let span = expander.span(specification);
        let names = expander.tree.data.list(&Vec::from_iter(selected.iter().map(|&(inner, _)| inner)), span);
        set = expander.code("(only %0 . %1)", &[set, names], specification);
        if selected.iter().any(|(inner, outer)| inner != outer) {
            let pairs: Vec<_> = selected
                .iter()
                .map(|&(inner, outer)| expander.tree.data.list(&[inner, outer], span))
                .collect();
            let pairs = expander.tree.data.list(&pairs, span);
            set = expander.code("(rename %0 . %1)", &[set, pairs], specification);
        }
    }
    let prefix = match options.get("renamer") {
        Some(&renamer) => match called(&expander.tree.data, renamer, "symbol-prefix-proc")
            .and_then(|prefix| quoted(&expander.tree.data, prefix))
        {
            None => {
                return expander
                    .fail(renamer, "of renamers, only (symbol-prefix-proc 'PREFIX) is understood");
            }
            prefix => prefix,
        },
        None => options.get("prefix").copied(),
    };
    Ok(prefix.map_or(set, |prefix| expander.code("(prefix %0 %1)", &[set, prefix], specification)))
}

/// The two sides of `(inner . outer)`, or a name twice.
fn inner_and_outer(data: &Data, entry: DatumId) -> (DatumId, DatumId) {
    data.head(entry).zip(data.parts(entry).1).unwrap_or((entry, entry))
}

/// The operand of a call of `name` that has just one.
fn called(data: &Data, form: DatumId, name: &str) -> Option<DatumId> {
    let &[_, operand] = &data.elements(form)?[..] else { return None };
    (data.head_spelling(form) == Some(name)).then_some(operand)
}

fn quoted(data: &Data, form: DatumId) -> Option<DatumId> {
    called(data, form, "quote")
}

fn export(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    offer(expander, &expander.elements(form, "(export NAME...)")?[1..], false).map(|()| Forms::new())
}

fn replace(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    offer(expander, &expander.elements(form, "(export! NAME...)")?[1..], true).map(|()| Forms::new())
}

fn offer(expander: &mut Expander<'_>, entries: &[DatumId], replaces: bool) -> Fallible<()> {
    for &entry in entries {
        let (inner, outer) = inner_and_outer(&expander.tree.data, entry);
        let (plain, outer) =
            (Identifier::plain(expander.identifier(inner)?.symbol), expander.identifier(outer)?.symbol);
        let inner = expander.tree.data.add_like(Datum::Identifier(plain), inner);
        let module = expander.module_mut();
        module.exports.insert(outer, inner);
        module.replacing.extend(replaces.then_some(outer));
    }
    Ok(())
}

fn public_name(expander: &mut Expander<'_>, form: DatumId) -> Fallible<DatumId> {
    name_in_module(expander, form, false)
}

fn private_name(expander: &mut Expander<'_>, form: DatumId) -> Fallible<DatumId> {
    name_in_module(expander, form, true)
}

fn name_in_module(expander: &mut Expander<'_>, form: DatumId, is_private: bool) -> Fallible<DatumId> {
    const SHAPE: &str = "(@ MODULE NAME)";
    let [_, library, name] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let symbol = expander.identifier(name)?.symbol;
    let module = match expander.tree.data.spelling(library) {
        Some("primitive") => expander.builtin(&GUILE)?,
        _ if expander.library_name(library)? == ["guile-user"] => expander.program,
        _ => {
            let mut import = expander.import_set(library)?;
            match import.source {
                Source::Module(module) if is_private => module,
                _ => {
                    import.qualify(symbol);
                    expander.window(import)
                }
            }
        }
    };
    let identifier = expander.identifier_in(module, symbol, form);
    let (own, around) = (expander.mark_of(identifier), expander.mark_of(form));
    expander.modules.written_in.insert(own, around);
    Ok(expander.tree.data.add_like(expander.tree.data.get(identifier), form))
}

/// `include-from-path`, and `load-from-path` at top level.
fn from_path(expander: &mut Expander<'_>, form: DatumId) -> Fallible<Forms> {
    const SHAPE: &str = "a file name in quotes";
    let [_, name] = expander.elements(form, SHAPE)?[..] else { return expander.malformed(form, SHAPE) };
    file_on_path(expander, name, form)
}

fn file_on_path(expander: &mut Expander<'_>, name: DatumId, form: DatumId) -> Fallible<Forms> {
    let Datum::String(text) = expander.tree.data.get(name) else {
        return expander.malformed(name, "a file name in quotes");
    };
    let text = expander.tree.data.name(text);
    expander.include_from_path(&[text.to_owned(), format!("{text}.scm")], name, form)
}

/// A literal folder is searched. The usual `(dirname (current-filename))` is searched anyway.
fn add_to_load_path(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    let data = &expander.tree.data;
    let beside = expander.sources.file(expander.span(form)).folder();
    for part in data.walk(form) {
        if let Datum::String(text) = data.get(part) {
            let folder = data.name(text);
            expander
                .modules
                .folders
                .roots
                .extend([folder.into(), beside.join(folder.trim_start_matches('/'))]);
        }
    }
    Ok(Forms::new())
}

fn current_filename(expander: &mut Expander<'_>, form: DatumId) -> Fallible<DatumId> {
    let file = expander.sources.file(expander.span(form));
    let name = file.identity.as_ref().map(|path| expander.tree.data.intern(&path.to_string_lossy()));
    Ok(expander.tree.data.add_like(name.map_or(Datum::Boolean(false), Datum::String), form))
}

fn with_ellipsis(expander: &mut Expander<'_>, form: DatumId) -> Fallible<ExprId> {
    const SHAPE: &str = "(with-ellipsis NAME BODY...)";
    let [_, name, ref body @ ..] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let ellipsis = expander.identifier(name)?;
    expander.situated(|own| own.ellipsis = Some(ellipsis), |this| this.body(body, form))
}

/// GOOPS's own macros define names by `(toplevel-define! 'NAME VALUE)`. That is an assignment to a variable of the
/// module, unless the name means something else there.
pub(super) fn reflective_definition(expander: &mut Expander<'_>, form: DatumId) -> Fallible<Option<ExprId>> {
    let data = &expander.tree.data;
    let (Some("toplevel-define!"), &[_, name, value]) =
        (data.head_spelling(form), data.items(data.parts(form).0))
    else {
        return Ok(None);
    };
    let Some(symbol) = quoted(data, name).and_then(|name| data.identifier(name)).map(|own| own.symbol) else {
        return Ok(None);
    };
    let module = expander.scopes.module;
    if has(data.name(symbol)) || expander.imported(module, symbol).is_some() {
        return Ok(None);
    }
    let name = expander.tree.data.add_like(Datum::Identifier(Identifier::plain(symbol)), form);
    let value = expander.expression(value)?;
    expander.in_module(module, |this| {
        this.define_global(name, Context::Conditional)?;
        this.assignment(name, value, form).map(Some)
    })
}

/// Takes in the calls by which modules load files, and import or offer what no declaration lists.
pub(super) fn top_level_call(expander: &mut Expander<'_>, form: DatumId) -> Fallible<Option<Forms>> {
    let data = &expander.tree.data;
    let Some(parts) = data.elements(form).filter(|parts| !parts.is_empty()) else { return Ok(None) };
    let is_current = |own| data.head_spelling(own) == Some("current-module");
    let is_interface = |own| called(data, own, "module-public-interface").is_some_and(is_current);
    let library = |own| {
        called(data, own, "resolve-interface")
            .or_else(|| called(data, own, "resolve-module"))
            .and_then(|name| quoted(data, name))
    };
    let is_system = data.spelling(parts[0]) == Some("let") || expander.is_undefined(parts[0]);
    match (data.spelling(parts[0]).filter(|_| is_system), &parts[1..]) {
        (Some("load-from-path" | "primitive-load-path"), &[name])
            if matches!(data.get(name), Datum::String(_)) =>
        {
            let Ok(forms) = expander.attempt(|this| from_path(this, form))? else { return Ok(None) };
            expander.scan_file(&forms, form)?;
        }
        (Some("module-use!"), &[user, used])
            if let Some(set) = library(used).filter(|_| is_current(user)) =>
        {
            expander.import_or_recover(set)?
        }
        (Some("module-use!" | "let"), _) if data.walk(form).take(200).any(is_interface) => {
            let is_use =
                |&own: &DatumId| matches!(data.head_spelling(own), Some("module-use!" | "module-for-each"));
            let sets: Vec<_> = data
                .walk(form)
                .filter(is_use)
                .filter_map(|own| library(*data.elements(own)?.last()?))
                .collect();
            let is_all = is_use(&form) && !sets.is_empty();
            for set in sets {
                let import = expander.import_set(set)?;
                expander.module_mut().passed_on.push(import);
            }
            return Ok(is_all.then(Forms::new));
        }
        (Some("module-export!" | "module-re-export!"), &[module, names])
            if let Some(names) = quoted(data, names).filter(|_| is_current(module)) =>
        {
            offer(expander, &expander.elements(names, "a list of names")?, false)?;
        }
        _ => return Ok(None),
    }
    Ok(Some(Forms::new()))
}

/// The function that a script's header has Guile call, with `-e NAME`, `-e "(@ MODULE NAME)"` or `-e MODULE`.
pub(crate) fn script_entry(text: &str) -> Option<&str> {
    let (header, _) =
        text.strip_prefix("#!").filter(|rest| rest.starts_with(['/', ' ']))?.split_once("!#")?;
    let command = header.split_once("guile").or(header.split_once("GUILE"))?.1;
    let (switch, _) =
        command.match_indices("-e ").find(|&(at, _)| command[..at].ends_with(char::is_whitespace))?;
    let entry = command[switch + 3..].trim_start_matches([' ', '"', '\'']);
    let name = match entry.strip_prefix('(') {
        Some(reference) if reference.starts_with('@') => reference.split_once(')')?.1,
        Some(_) => "main",
        None => entry,
    };
    name.split(|c: char| c.is_whitespace() || ")\"'\\".contains(c)).find(|word| !word.is_empty())
}
