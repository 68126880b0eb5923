//! SARIF, held to the rules that GitHub documents for code scanning.

use std::collections::BTreeSet;

use serde_json::Value as Json;

use crate::support::Folder;

const PROGRAM: &str = "(define (k p) 1) (define a (lambda () 1)) (define b (lambda () 2))\n(k a) (k b) (a)\n";

fn items(list: &Json) -> &[Json] {
    list.as_array().unwrap()
}

fn steps(result: &Json) -> Vec<&Json> {
    let threads = items(&result["codeFlows"]).iter().flat_map(|flow| items(&flow["threadFlows"]));
    threads.flat_map(|thread| items(&thread["locations"])).collect()
}

fn fingerprint(result: &Json) -> &str {
    result["partialFingerprints"]["primaryLocationLineHash"].as_str().unwrap()
}

fn uri(location: &Json) -> &str {
    location["physicalLocation"]["artifactLocation"]["uri"].as_str().unwrap()
}

/// The results of a comparison, which must have some and keep to the rules.
fn results(folder: &Folder, input: &str) -> Vec<Json> {
    let log: Json = serde_json::from_str(&folder.text(&format!("compare {input} --format sarif"))).unwrap();
    let (rules, results) =
        (items(&log["runs"][0]["tool"]["driver"]["rules"]), items(&log["runs"][0]["results"]));
    for rule in rules {
        for key in ["shortDescription", "fullDescription", "help"] {
            assert!((1..=1024).contains(&rule[key]["text"].as_str().unwrap().len()), "{key}");
        }
    }
    for result in results {
        assert_eq!(rules[result["ruleIndex"].as_u64().unwrap() as usize]["id"], result["ruleId"]);
        let (own, related, steps) =
            (items(&result["locations"]), items(&result["relatedLocations"]), steps(result));
        assert!(own.len() == 1 && related.len() < 100 && (1..=1_000).contains(&steps.len()));
        for location in own.iter().chain(related).chain(steps.iter().map(|step| &step["location"])) {
            assert!(folder.path(uri(location)).is_file(), "{location}");
            let region = &location["physicalLocation"]["region"];
            assert!(
                ["startLine", "startColumn", "endLine", "endColumn"]
                    .iter()
                    .all(|key| region[key].as_u64() > Some(0))
            );
        }
    }
    assert!(
        !results.is_empty() && BTreeSet::from_iter(results.iter().map(fingerprint)).len() == results.len()
    );
    results.to_vec()
}

#[test]
fn a_fingerprint_outlasts_moving_its_line() {
    let folder = Folder::with(&[
        ("p.scm", PROGRAM),
        ("moved.scm", &format!("; A comment.\n(define unrelated 1)\n\n    {PROGRAM}")),
        ("other.scm", &PROGRAM.replace("(k p)", "(k q)")),
    ]);
    let [first, moved, other] =
        ["p.scm", "moved.scm", "other.scm"].map(|name| results(&folder, name).remove(0));
    assert_eq!(fingerprint(&first), fingerprint(&moved));
    assert_ne!(fingerprint(&first), fingerprint(&other));
}

#[test]
fn results_on_equal_lines_have_different_fingerprints() {
    let folder = Folder::with(&[("p.scm", &format!("(let ()\n{PROGRAM})\n").repeat(2))]);
    assert_eq!(results(&folder, "p.scm").len(), 2);
}

#[test]
fn a_cause_in_a_facts_folder_is_at_a_row() {
    let folder = Folder::with(&[("p.scm", PROGRAM)]);
    folder.text("constraints p.scm --format facts -o facts");
    assert!(uri(&results(&folder, "facts")[0]["locations"][0]).starts_with("facts/"));
}

#[test]
#[cfg(unix)]
fn a_path_starts_at_the_working_folder_and_has_no_link() {
    let folder = Folder::with(&[("src/p.scm", PROGRAM)]);
    std::os::unix::fs::symlink("src", folder.path("link")).unwrap();
    for input in ["./src/../src/p.scm", "link/p.scm", folder.path("src/p.scm").to_str().unwrap()] {
        assert_eq!(uri(&results(&folder, input)[0]["locations"][0]), "src/p.scm");
    }
}

#[test]
fn a_long_flow_keeps_its_ends_and_its_false_step() {
    let aliases =
        |name: &str| String::from_iter((0..6_000).map(|n| format!("(define {name}{} {name}{n})\n", n + 1)));
    let text = format!(
        "(define (k p) 1) (define (a0) 1) (define (b0) 2)\n{}{}(k a6000) (k b6000)",
        aliases("a"),
        aliases("b")
    );
    let results = results(&Folder::with(&[("p.scm", &text)]), "p.scm");
    let steps = steps(&results[0]);
    let says = |step: &Json, part| step["location"]["message"]["text"].as_str().unwrap().contains(part);
    assert!(steps.len() == 1_000 && says(steps[0], "is made"));
    assert!(steps.iter().any(|step| says(step, "steps left out")));
    assert!(steps.iter().any(|step| step["importance"] == "essential"));
}
