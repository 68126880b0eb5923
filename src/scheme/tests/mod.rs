//! Our expansion of each module of Guile's library, held to Guile's own.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use rayon::prelude::*;

use crate::ast::{BinderId, Expr, ExprId, Tree};
use crate::{Input, Options, Program};

/// What Guile's versions of the forms that we build in refer to, and what ours do.
const IN_BUILT_IN_FORMS: &str = "";

#[derive(Default)]
struct Names {
    defined: BTreeSet<String>,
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
            Some(("M", name)) => _ = names.macros.insert(unnumbered(name)),
            Some(("R", all)) => _ = names.used.insert(all.split(' ').map(unnumbered).collect()),
            _ => {}
        }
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
    let (theirs, program) =
        (in_guile(file)?, Program::load(&[Input::path(file)], &Options::default()).unwrap());
    let tree = &program.tree;
    let mut forms = tree.forms.clone();
    forms.retain(|&form| !program.sources.file(tree.span(form)).is_installed);
    let is_opaque = |&form: &ExprId| {
        let mut pending = vec![form];
        std::iter::from_fn(|| pending.pop().inspect(|&expr| pending.extend(tree.children(expr))))
            .any(|expr| matches!(tree.get(expr), Expr::Opaque { .. }))
    };
    if forms.iter().any(is_opaque) {
        return None;
    }
    let defined: BTreeSet<_> =
        tree.definitions_in(&forms).iter().map(|&binder| unnumbered(tree.binder_name(binder))).collect();
    let used = used_in(tree, &forms, |name| theirs.macros.contains(name));
    // Guile makes a macro and a hidden procedure of what is inlinable, as a record's procedures are.
    let is_inlined = |name: &str| {
        theirs
            .macros
            .contains(name.strip_prefix('%').and_then(|name| name.strip_suffix("-procedure")).unwrap_or(name))
    };
    let is_excused =
        |name: &str| is_inlined(name) || IN_BUILT_IN_FORMS.split_whitespace().any(|own| own == name);
    let only_theirs =
        theirs.used.iter().filter(|names| !names.iter().any(|name| used.contains(name) || is_excused(name)));
    let only_ours = used.iter().filter(|&name| {
        !theirs.used.iter().any(|names| names.contains(name))
            && !is_excused(name)
            && !tree.records.values().any(|record| tree.binder_name(record.binder) == name)
    });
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
#[ignore = "needs guile and the outside corpus"]
fn each_module_of_guile_defines_and_uses_the_names_that_guile_finds() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("outside-corpus/guile");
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
