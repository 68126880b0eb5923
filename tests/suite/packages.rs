//! Other people's Guile and R6RS code, which `scripts/fetch-corpus` brings.

use std::path::{Path, PathBuf};

use flowgap::{Analysis, CompareOptions, Comparison, Dialect, Input, Options, Program};
use rayon::prelude::*;
use serde_json::Value as Json;

use crate::support::{Folder, Outcome, json_of, load_path, root};

const PACKAGES: &[(&str, Dialect)] = &[
    ("guile", Dialect::Guile),
    ("gnucash", Dialect::Guile),
    ("guile-json", Dialect::Guile),
    ("guile-library", Dialect::Guile),
    ("chez-srfi", Dialect::Chez),
    ("nanopass", Dialect::Chez),
];

fn package(name: &str) -> PathBuf {
    root().join("outside-corpus").join(name)
}

fn load(path: &Path, folder: &Path, dialect: Dialect) -> Program {
    let mut options = Options::default();
    options.dialect = Some(dialect);
    options.library_paths = vec![folder.to_owned()];
    Program::load(&[Input::path(path)], &options).unwrap_or_else(|error| panic!("{error}"))
}

/// This fails if the precise answer does not lie within the fast one.
fn comparison(program: &Program, fast: Analysis, precise: Analysis) -> Comparison<'_> {
    let mut options = CompareOptions::default();
    (options.fast, options.precise, options.causes) = (fast, precise, false);
    flowgap::compare(program, &options).unwrap()
}

fn compared(path: &Path, folder: &Path, dialect: Dialect) -> Json {
    let program = load(path, folder, dialect);
    let comparison = comparison(&program, Analysis::Equality, Analysis::Inclusion);
    json_of(|style, out| flowgap::report::comparison(&comparison, style, out))
}

/// The source files, without links and without the variants for other systems.
fn files(folder: &Path) -> Vec<PathBuf> {
    let is_ours = |name: &str| {
        matches!(
            name.split('.').collect::<Vec<_>>()[..],
            [.., "scm"] | [_, "sls" | "ss"] | [_, "chezscheme", _]
        )
    };
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    entries
        .filter(|entry| entry.file_type().is_file() && is_ours(&entry.file_name().to_string_lossy()))
        .map(|entry| entry.into_path())
        .collect()
}

#[test]
#[ignore = "needs guile and the outside corpus"]
fn each_package_and_each_of_its_files_has_a_result_and_almost_all_macros_expand() {
    for &(name, dialect) in PACKAGES {
        let (folder, is_module) =
            (package(name), |text: &str| text.contains("(define-module ") || text.contains("(library "));
        assert!(compared(&folder, &folder, dialect)["calls"]["points"].as_u64() > Some(100));
        // A file that is only a part of a module has its macros there.
        let mut files = files(&folder);
        let all = files.len();
        files.retain(|file| is_module(&String::from_utf8_lossy(&std::fs::read(file).unwrap())));
        let is_stopped = |file: &&PathBuf| {
            let report = compared(file, &folder, dialect);
            let is_own =
                |entry: &Json| entry["at"].as_str().unwrap().starts_with(&format!("{}:", file.display()));
            report["unknown_code"]
                .as_array()
                .unwrap()
                .iter()
                .any(|entry| entry["kind"] == "macro" && is_own(entry))
        };
        let stopped: Vec<_> = files.par_iter().filter(is_stopped).collect();
        println!(
            "{name}: {} of {} modules, in {all} files, have a macro that is not expanded: {stopped:?}",
            stopped.len(),
            files.len()
        );
        assert!(100 * stopped.len() <= 3 * files.len(), "{name}");
    }
}

#[test]
#[ignore = "needs chez, guile and the outside corpus"]
fn the_drivers_print_what_their_originals_do_and_no_edge_is_missed() {
    let drivers = walkdir::WalkDir::new(root().join("tests/suite/drivers")).min_depth(2).into_iter();
    let drivers: Vec<_> = drivers.map(|entry| entry.unwrap().into_path()).collect();
    assert!(drivers.len() >= 15);
    drivers.par_iter().for_each(|driver| {
        let folder = Folder::with(&[]);
        let dialect = if driver.extension().unwrap() == "sps" { Dialect::Chez } else { Dialect::Guile };
        let mut command = folder.command();
        command.arg("check").arg(driver).args([
            "--original",
            "--timeout",
            "120",
            "--format",
            "json",
            "--program-output",
            "printed",
        ]);
        for &(name, _) in PACKAGES.iter().filter(|&&(_, own)| own == dialect) {
            command.arg("-L").arg(package(name));
        }
        let outcome = Outcome::of(&mut command);
        assert_eq!(outcome.code, 0, "{driver:?}: {}{}", outcome.out, outcome.err);
        let report: Json = serde_json::from_str(&outcome.out).unwrap();
        assert!(
            report["runs"][0]["ending"] == "finished" && !folder.read("printed").is_empty(),
            "{driver:?}"
        );
        println!("{driver:?}: {} edges", report["observed"]);
    });
}

#[test]
#[ignore = "needs guile and the outside corpus"]
fn bounded_wins_back_most_of_what_equality_loses() {
    use Analysis::{Bounded, Equality, Inclusion, InclusionPoly};
    let packages =
        PACKAGES.iter().map(|&(name, dialect)| (name, load(&package(name), &package(name), dialect)));
    for (name, program) in packages.chain([("jacal", load_path(&package("jacal")))]) {
        let [coarse, fine, _] =
            [(Equality, Bounded), (Bounded, Inclusion), (Inclusion, InclusionPoly)].map(|(fast, precise)| {
                let comparison = comparison(&program, fast, precise);
                let calls = comparison.calls();
                (
                    calls.precise_single.saturating_sub(calls.fast_single),
                    calls.over_reported + comparison.callbacks().over_reported,
                )
            });
        if matches!(name, "guile" | "gnucash" | "chez-srfi" | "jacal") {
            assert!(
                coarse.0 >= 19 * fine.0 && coarse.1 >= 9 * fine.1 && coarse.0 > 0,
                "{name}: {coarse:?}, {fine:?}"
            );
        }
    }
}
