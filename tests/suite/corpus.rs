//! Whole programs: the bundled ones, and those that `scripts/fetch-corpus` brings.

use std::collections::BTreeSet;

use flowgap::{Analysis, CompareOptions, Counted, Program};

use crate::support::{Report, bundled_programs, load_path, root, scheme, stalin_programs};

/// `compare` itself fails if an answer leaves the one that the ladder puts above it.
pub(crate) fn assert_the_ladder_holds(program: &Program) {
    for &precise in Analysis::ALL {
        for &fast in Analysis::ALL.iter().filter(|&&fast| precise.is_within(fast) && fast != precise) {
            let mut options = CompareOptions::default();
            (options.fast, options.precise, options.counted) = (fast, precise, Counted::All);
            options.causes = false;
            let comparison = flowgap::compare(program, &options).unwrap();
            let tallies = [comparison.variables(), comparison.calls(), comparison.callbacks()];
            assert!(
                tallies.iter().all(|tally| tally.only_precise == 0),
                "{program:?}: {precise} against {fast}"
            );
        }
    }
}

#[test]
fn bundled_programs_need_no_unknown_code_and_keep_the_ladder() {
    for path in bundled_programs() {
        let program = load_path(&path);
        assert_eq!(program.warnings(), [""; 0], "{path:?}");
        assert_the_ladder_holds(&program);
    }
}

#[test]
fn expanding_an_expansion_changes_nothing() {
    for path in bundled_programs().iter().filter(|path| path.extension().is_some_and(|end| end == "scm")) {
        let once = load_path(path).expansion().unwrap();
        assert_eq!(scheme(&once).expansion().unwrap(), once, "{path:?}");
    }
}

#[test]
#[ignore = "needs the outside corpus"]
fn outside_programs_keep_the_ladder_and_lack_only_non_standard_names() {
    let mut undefined = BTreeSet::new();
    for path in stalin_programs() {
        let program = load_path(&path);
        assert_the_ladder_holds(&program);
        let report = Report::new(&program, Analysis::Equality);
        undefined.extend(
            report.list("unknown_code").iter().map(|entry| entry["name"].as_str().unwrap().to_owned()),
        );
    }
    let expected = ["run-benchmark"];
    // One more is a deliberately undefined name, with which `simplex` aborts.
    assert!(
        undefined.len() == expected.len() + 1 && expected.iter().all(|&name| undefined.contains(name)),
        "{undefined:?}"
    );
    assert_the_ladder_holds(&load_path(&root().join("outside-corpus/jacal")));
}

#[test]
#[ignore = "needs the outside corpus"]
fn calls_with_a_single_target_stay_as_many() {
    for (name, inclusion, equality) in
        [("graphs", 87, 80), ("earley", 97, 97), ("matrix", 88, 85), ("conform", 97, 96), ("scheme", 83, 83)]
    {
        let program = load_path(&root().join(format!("outside-corpus/stalin/{name}.scm")));
        let calls = flowgap::compare(&program, &CompareOptions::default()).unwrap().calls();
        assert!(100 * calls.precise_single >= inclusion * calls.points, "{name}: {calls:?}");
        assert!(100 * calls.fast_single >= equality * calls.points, "{name}: {calls:?}");
    }
}
