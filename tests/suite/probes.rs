//! The models, held to Guile and Chez.
//!
//! `probes/probe.scm` calls each procedure that has a model with marked closures, and prints a program for each
//! call that shows something new. In such a program each `got` must be found to hold what the next `want` does.

use std::collections::BTreeSet;
use std::process::Stdio;
use std::time::Duration;

use flowgap::{Analysis, Program};
use rayon::prelude::*;

use crate::support::{Folder, json_of, root, scheme};

const LIBRARIES: &str = include_str!("probes/libraries.scm");
/// How many names one process probes. Some leave it unfit for more.
const BATCH: usize = 24;

/// With 1 for the other argument, Guile's return what is no number. The reports call that an error.
const UNCHECKED: &[&str] = &["*", "expt", "integer-expt"];
/// A watchdog's signal can come at a time that ends the process.
const TRIES: usize = 3;

struct Prober {
    folder: Folder,
}

impl Prober {
    fn new() -> Self {
        let with_probe = |prelude: &str| format!("{prelude}\n{}", include_str!("probes/probe.scm"));
        let [guile, chez] =
            [include_str!("probes/guile.scm"), include_str!("probes/chez.scm")].map(with_probe);
        Self {
            folder: Folder::with(&[("guile.scm", &guile), ("chez.scm", &chez), ("libraries.scm", LIBRARIES)]),
        }
    }

    /// The lines that probe.scm prints, however it ends.
    fn run(&self, title: &str, names: &[String]) -> Vec<String> {
        let (scratch, is_guile) = (Folder::with(&[]), title.starts_with("guile"));
        let mut command = std::process::Command::new(if is_guile { "guile" } else { "chezscheme" });
        if is_guile {
            command
                .env("XDG_CACHE_HOME", self.folder.path("cache"))
                .arg("-s")
                .arg(self.folder.path("guile.scm"));
        } else {
            command.arg("--libdirs").arg(root().join("outside-corpus/chez-srfi"));
            command.arg("--script").arg(self.folder.path("chez.scm"));
        }
        // Those of the operating system must not be given anything to act on.
        let system: BTreeSet<_> =
            include_str!("../../src/models/guile-system.scm").split([' ', '\n', '(', ')']).collect();
        let names = names.iter().map(|name| {
            if system.contains(&**name) || UNCHECKED.contains(&name.trim_start_matches("t:")) {
                format!("?{name}")
            } else {
                name.clone()
            }
        });
        command.arg(self.folder.path("libraries.scm")).args([title, "out"]).args(names);
        command.current_dir(scratch.path("")).stdin(Stdio::null());
        let _ = assert_cmd::Command::from_std(command).timeout(Duration::from_secs(60)).output();
        std::fs::read_to_string(scratch.path("out")).unwrap_or_default().lines().map(str::to_owned).collect()
    }

    /// The programs for each name, or `None` for one whose probing did not end.
    fn programs(&self, title: &str, names: &[String]) -> Vec<Option<Vec<String>>> {
        let (mut all, mut programs) = (Vec::new(), Vec::new());
        let mut runs = (0..TRIES).map(|_| self.run(title, names));
        for line in runs.find(|lines| lines.iter().any(|line| line.starts_with("(done "))).unwrap_or_default()
        {
            if line.starts_with("(done ") {
                all.push(Some(std::mem::take(&mut programs)))
            } else {
                programs.push(line)
            }
        }
        if all.is_empty() {
            all.push(None);
        }
        if all.len() < names.len() {
            all.extend(self.programs(title, &names[all.len()..]));
        }
        all
    }
}

fn unknown_names(program: &Program) -> BTreeSet<String> {
    let report = json_of(|style, out| flowgap::report::models(program, style, out));
    report["unknown_code"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| own["name"].as_str().unwrap().to_owned())
        .collect()
}

/// The findings that the models lack.
fn missed(header: &str, programs: &[String]) -> Vec<String> {
    let program = scheme(&format!("{header}\n{}", programs.join("\n")));
    // Unknown code has every flow, and would hide what the others lack.
    if programs.len() > 1 && !unknown_names(&program).is_empty() {
        return programs.chunks(1).flat_map(|one| missed(header, one)).collect();
    }
    let solution = program.solve("inclusion+reach".parse::<Analysis>().unwrap()).unwrap();
    let named = |name: &'static str| program.variables().filter(move |variable| variable.name() == name);
    let lacking = named("got").zip(named("want")).filter(|(got, want)| {
        let is_made = |value: &flowgap::NamedValue<'_>| value.place().is_some();
        !want.values(&solution).filter(is_made).any(|value| solution.contains(got.id(), value.id()))
    });
    let shown = |(got, _): (flowgap::NamedVariable<'_>, _)| {
        let place = got.place().unwrap();
        let text = &programs[place.line as usize - 2];
        let finding: String = text.chars().skip(place.column as usize - 1).collect();
        format!("{}\n    in {text}", finding.split(" #f)").next().unwrap())
    };
    lacking.map(shown).collect()
}

#[test]
#[ignore = "needs chez, guile and the outside corpus"]
fn each_model_has_every_flow_that_its_real_procedure_shows() {
    let prober = Prober::new();
    let only = std::env::var("FLOWGAP_PROBE").unwrap_or_default();
    let titles = LIBRARIES.split("(\"").skip(1).filter_map(|rest| Some(rest.split_once('"')?.0));
    let mut batches = Vec::new();
    for title in titles.filter(|title| only.is_empty() || only.split(',').any(|own| own == *title)) {
        let mut names = prober.run(title, &[]);
        assert!(names.len() > 1, "{title} has no procedures");
        let header = names.remove(0);
        let unknown = unknown_names(&scheme(&format!("{header}\n{}", names.join("\n"))));
        let all = names.len();
        names.retain(|name| !unknown.contains(name) && !unknown.contains(name.trim_start_matches("t:")));
        names.sort();
        names.dedup();
        println!("{title}: {} of {all} procedures have models", names.len());
        batches.extend(names.chunks(BATCH).map(|batch| (title, header.clone(), batch.to_vec())));
    }
    let outcomes = batches.par_iter().with_max_len(1).flat_map_iter(|(title, header, names)| {
        names.iter().zip(prober.programs(title, names)).map(move |(name, programs)| match programs {
            None => (0, vec![format!("{title}: `{name}` could not be probed")]),
            Some(programs) => {
                let faults = missed(header, &programs).into_iter().take(3);
                (programs.len(), faults.map(|fault| format!("{title}: `{name}` lacks {fault}")).collect())
            }
        })
    });
    let (counts, faults): (Vec<_>, Vec<Vec<_>>) = outcomes.unzip();
    println!("{} procedures, {} programs", counts.len(), counts.iter().sum::<usize>());
    assert!(faults.concat().is_empty(), "{}", faults.concat().join("\n"));
    assert!(counts.iter().any(|&count| count > 0));
}

#[test]
fn a_finding_that_no_model_has_is_reported() {
    let finding = |got: &str| {
        format!("(letrec* ((a (lambda () 0)) (b (lambda () 1))) (let ((got {got}) (want a)) #f))")
    };
    let header = "(use-modules (srfi srfi-1))";
    assert_eq!(missed(header, &[finding("(first (list a b))")]).len(), 0);
    assert_eq!(missed(header, &[finding("(second (list a b))")]).len(), 1);
}
