//! Imports point one way: up the table in docs/architecture.md, and never back to a file that imports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::root;

/// Files that only tests compile. Those may use anything.
const FOR_TESTS: [&str; 4] = ["tests", "samples", "entailment", "schemas"];

/// Each file's path below `src`, without `.rs`, and its code without comments or tests.
fn sources() -> Vec<(PathBuf, String)> {
    let (folder, mut all) = (root().join("src"), Vec::new());
    for file in walkdir::WalkDir::new(&folder).into_iter().map(|entry| entry.unwrap().into_path()) {
        let path = file.strip_prefix(&folder).unwrap().with_extension("");
        if file.extension().is_some_and(|own| own == "rs")
            && !path.iter().any(|part| FOR_TESTS.iter().any(|own| part == *own))
        {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
            all.push((path, Vec::from_iter(lines).join(" ").replace("pub(in crate::", "pub(in ")));
        }
    }
    assert!(all.len() > 100);
    all
}

/// The names that follow a prefix such as `crate::`, alone or first in each item between braces.
fn named_after<'a>(prefix: &str, code: &'a str) -> BTreeSet<&'a str> {
    let first_word =
        |text: &'a str| text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let mut names = BTreeSet::new();
    for rest in code.split(prefix).skip(1) {
        let mut depth = 0;
        names.insert(first_word(rest));
        for (position, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            if depth <= 0 {
                break;
            } else if depth == 1 && matches!(c, '{' | ',') {
                names.insert(first_word(&rest[position + 1..]));
            }
        }
    }
    names.remove("");
    names
}

#[test]
fn the_search_for_names_sees_into_braces() {
    let code = "use crate::{a, b::{c, d}}; use crate::e::f; fn g() { crate::h(i, j) }";
    assert_eq!(Vec::from_iter(named_after("crate::", code)), ["a", "b", "e", "h"]);
}

#[test]
fn a_module_imports_only_those_above_it_in_the_table() {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let table = page.split("## ").find(|section| section.starts_with("Modules")).unwrap();
    let rows = Vec::from_iter(table.lines().filter_map(|line| line.strip_prefix("| `")?.split(" |").next()));
    let rank = |module: &str| rows.iter().position(|row| row.split('`').step_by(2).any(|own| own == module));
    // The binary is a crate of its own, which can see only what the library exports.
    for (path, code) in
        sources().iter().filter(|(path, _)| !path.starts_with("cli") && path != Path::new("lib"))
    {
        let module = path.iter().next().unwrap().to_str().unwrap();
        let own = rank(module).unwrap_or_else(|| panic!("the table lacks `{module}`"));
        for other in named_after("crate::", code).into_iter().filter(|&other| other != module) {
            assert!(rank(other).is_some_and(|other| other < own), "{} imports `{other}`", path.display());
        }
    }
}

#[test]
fn no_two_files_of_a_folder_import_each_other() {
    let mut imports = BTreeSet::new();
    for (path, code) in sources().iter().filter(|(path, _)| !path.ends_with("mod") && !path.ends_with("main"))
    {
        let folder = path.parent().unwrap();
        let parts = folder.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "cli");
        let whole = String::from_iter(["crate"].into_iter().chain(parts).map(|part| format!("{part}::")));
        let names = named_after("super::", code).into_iter().chain(named_after(&whole, code));
        imports.extend(names.map(|name| (path.clone(), folder.join(name))));
    }
    let mutual =
        imports.iter().filter(|(from, to)| from < to && imports.contains(&(to.clone(), from.clone())));
    assert_eq!(Vec::from_iter(mutual), Vec::<&(PathBuf, PathBuf)>::new());
}
