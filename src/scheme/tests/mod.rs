//! Our expansion of each module of Guile's library, held to Guile's own.

mod known;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use rayon::prelude::*;

use crate::ast::{BinderId, Expr, ExprId, Tree};
use crate::{Input, Options, Program};

/// The forms that we build in, and the names that only Guile's version of each refers to, or only ours.
const IN_BUILT_IN_FORMS: &[(&str, &str)] = &[
    ("(define-module ", "define-module* set-current-module"),
    ("(use-modules ", "process-use-modules call-with-deferred-observers"),
    ("export", "call-with-deferred-observers current-module module-export! module-re-export!"),
    ("(define-public ", "call-with-deferred-observers current-module module-export!"),
    ("(module-use! ", "module-use! module-public-interface resolve-interface current-module"),
    ("(module-for-each ", "module-public-interface current-module"),
    (
        "-record-type ",
        "+ default-record-printer eq? list make-record-type make-struct/simple struct-ref struct-set!
        struct-vtable struct? throw vtable-offset-user",
    ),
    (
        "(oop goops",
        "%call-next %class-of-slots %method %slot-of <accessor> <generic> <method> <top> add-method! apply
        class-redefinition cons cons* defined? ensure-accessor ensure-generic make make-accessor make-class
        make-generic not null? toplevel-define!",
    ),
    ("(srfi srfi-69)", "srfi-69:hash-table"),
    ("(let-values ", "call-with-values"),
    ("(case ", "memv"),
    ("(unless ", "not"),
    ("(do ", "not"),
    ("(delay", "make-promise"),
    ("`", "append cons list list->vector vector"),
    ("(parameterize ", "parameter? scm-error struct-ref with-fluid*"),
    ("(with-fluids ", "list with-fluid* with-fluids*"),
    (
        "(false-if-exception",
        "call-with-current-continuation call-with-output-string catch current-warning-port for-each
        format print-exception string-null? string-split with-exception-handler",
    ),
    ("(while ", "call-with-current-continuation call-with-prompt make-prompt-tag values"),
    ("(start-stack ", "%start-stack"),
    ("(load ", "load-in-vicinity"),
    ("(read-set! ", "append list read-options"),
    ("(define-option-interface", "< delq! display filter for-each list? newline string-length"),
    ("(define-once ", "current-module module-locally-bound?"),
    ("syntax-case", "$sc-dispatch %syntax apply list syntax-violation vector-ref"),
    ("#`", "%syntax"),
];

#[derive(Default)]
struct Names {
    defined: BTreeSet<String>,
    /// GOOPS defines these unless they are imported.
    generic: BTreeSet<String>,
    /// Each variable, by all its names.
    used: BTreeSet<Vec<String>>,
    macros: BTreeSet<String>,
}

/// `None` if Guile cannot load the module.
fn in_guile(file: &Path) -> Option<Names> {
    let mut command = Command::new("guile");
    let run =
        command.args(["--no-auto-compile", "-c", include_str!("names.scm")]).arg(file).output().unwrap();
    let mut names = Names::default();
    for line in String::from_utf8_lossy(&run.stdout).lines() {
        match line.split_once(' ') {
            Some(("D", name)) => _ = names.defined.insert(unnumbered(name)),
            Some(("G", name)) => _ = names.generic.insert(unnumbered(name)),
            Some(("M", name)) => _ = names.macros.insert(unnumbered(name)),
            Some(("R", all)) => _ = names.used.insert(all.split_terminator('\t').map(unnumbered).collect()),
            _ => {}
        }
    }
    if !run.status.success() {
        println!("Guile cannot expand {}", file.display());
    }
    run.status.success().then_some(names)
}

/// Without what either expander adds to make a name unique.
fn unnumbered(name: &str) -> String {
    let is_hash = |end: &str| end.len() > 11 && end.bytes().all(|byte| byte.is_ascii_hexdigit());
    let stem = name.rsplit_once('-').filter(|(_, end)| is_hash(end)).map_or(name, |(stem, _)| stem);
    if stem.starts_with("t~") || stem.starts_with("t-") { "t".to_owned() } else { stem.to_owned() }
}

/// The global names in some forms, and in the definitions of those that Guile expands in place.
fn used_in(tree: &Tree, forms: &[ExprId], is_inlined: impl Fn(&str) -> bool) -> BTreeSet<String> {
    let definition = |binder: BinderId| {
        tree.forms.iter().copied().find(|&form| tree.definitions_in(&[form]).contains(&binder))
    };
    let (mut pending, mut names) = (forms.to_vec(), BTreeSet::new());
    while let Some(expr) = pending.pop() {
        match tree.get(expr) {
            Expr::Standard(name) | Expr::Undefined(name) => {
                _ = names.insert(unnumbered(tree.data.name(name)))
            }
            Expr::Variable(binder) | Expr::Redefined { binder, .. } | Expr::Assign { binder, .. }
                if tree.binders[binder].is_global =>
            {
                let name = unnumbered(tree.binder_name(binder));
                if names.insert(name.clone()) && is_inlined(&name) {
                    pending.extend(definition(binder));
                }
            }
            Expr::DefineRecord(record) => {
                _ = names.insert(unnumbered(tree.binder_name(tree.records[record].binder)))
            }
            _ => {}
        }
        pending.extend(tree.children(expr));
    }
    names
}

/// How the two expansions differ, if both are whole.
fn differences(file: &Path) -> Option<Vec<String>> {
    let (mut theirs, program) =
        (in_guile(file)?, Program::load(&[Input::path(file)], &Options::default()).unwrap());
    let tree = &program.tree;
    let mut forms = tree.forms.clone();
    forms.retain(|&form| !program.sources.is_installed(tree.span(form)));
    let is_opaque = |&form: &ExprId| {
        let mut pending = vec![form];
        std::iter::from_fn(|| pending.pop().inspect(|&expr| pending.extend(tree.children(expr))))
            .any(|expr| matches!(tree.get(expr), Expr::Opaque { .. }))
    };
    if forms.iter().any(is_opaque) {
        println!("{} has a macro that we do not expand", file.display());
        return None;
    }
    let defined: BTreeSet<_> =
        tree.definitions_in(&forms).iter().map(|&binder| unnumbered(tree.binder_name(binder))).collect();
    let used = used_in(tree, &forms, |name| theirs.macros.contains(name));
    theirs.defined.extend(
        theirs.generic.iter().filter(|&name| defined.contains(name) || !used.contains(name)).cloned(),
    );
    // Guile makes a macro and a hidden procedure of what is inlinable, as a record's procedures are.
    let is_inlined = |name: &str| {
        theirs.macros.contains(
            name.strip_prefix('%')
                .and_then(|name| name.trim_start().strip_suffix("-procedure"))
                .unwrap_or(name),
        )
    };
    let files = program.sources.files().iter().filter(|file| file.identity.is_some());
    let in_use =
        IN_BUILT_IN_FORMS.iter().filter(|(form, _)| files.clone().any(|file| file.text.contains(form)));
    let records = tree.records.values().map(|record| tree.binder_name(record.binder));
    let excused: BTreeSet<_> =
        in_use.flat_map(|(_, names)| names.split_whitespace()).chain(records).collect();
    let is_excused = |name: &str| is_inlined(name) || excused.contains(name);
    let only_theirs =
        theirs.used.iter().filter(|names| !names.iter().any(|name| used.contains(name) || is_excused(name)));
    let only_ours = used
        .iter()
        .filter(|&name| !theirs.used.iter().any(|names| names.contains(name)) && !is_excused(name));
    let mut found: Vec<_> = theirs
        .defined
        .symmetric_difference(&defined)
        .filter(|name| !is_inlined(name))
        .map(|name| format!("defines {name}"))
        .collect();
    found.extend(only_theirs.map(|names| format!("guile: {}", names[0])));
    found.extend(only_ours.map(|name| format!("ours: {name}")));
    Some(found)
}

#[test]
#[ignore = "needs guile"]
fn each_module_of_guile_defines_and_uses_the_names_that_guile_finds() {
    let folder = Command::new("guile").args(["-c", "(display (%library-dir))"]).output().unwrap().stdout;
    let folder = String::from_utf8(folder).unwrap();
    let files = Input::path(folder).files(&["scm"]).unwrap();
    let is_module =
        |file: &&Path| String::from_utf8_lossy(&std::fs::read(file).unwrap()).contains("\n(define-module ");
    let modules: Vec<_> = files.iter().filter_map(Input::as_path).filter(is_module).collect();
    let compared: Vec<_> = modules.par_iter().filter_map(|&file| Some((file, differences(file)?))).collect();
    let wrong: Vec<_> = compared
        .iter()
        .filter(|(_, found)| !found.is_empty())
        .map(|(file, found)| format!("{}: {}", file.display(), found.join(", ")))
        .collect();
    println!("{} of {} modules were compared", compared.len(), modules.len());
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(100 * compared.len() >= 95 * modules.len());
}
