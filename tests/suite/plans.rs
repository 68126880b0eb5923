//! The plan in the reports of `compare`. `src/compare/causes/tests.rs` holds its figures to whole runs.

use flowgap::Family;
use serde_json::json;

use crate::support::{Folder, root};

/// Separate merges, the first of `most` functions and each further one of one fewer.
fn merges(most: usize) -> String {
    let merge = |size| {
        let uses = (0..size).map(|own| format!("(define (f{size}-{own}) 0) (drop{size} f{size}-{own})\n"));
        format!("(define (drop{size} x{size}) 0)\n{}", String::from_iter(uses))
    };
    (2..=most).map(merge).collect()
}

#[test]
fn the_first_screen_has_three_steps_with_their_running_shares() {
    let folder = Folder::with(&[("p.scm", &merges(6))]);
    // A merge of n functions adds n × (n − 1) flows: 30, 20, 12, 6 and 2.
    let report = folder.json("compare p.scm");
    let steps =
        report["plan"].as_array().unwrap().iter().map(|step| json!([step["name"], step["remaining"]]));
    assert_eq!(
        json!(Vec::from_iter(steps)),
        json!([["x6", 40], ["x5", 20], ["x4", 8], ["x3", 2], ["x2", 0]])
    );
    let text = folder.text("compare p.scm");
    for part in
        ["These 3 places hold 88% of the gap.", "(42% so far)", "(71% so far)", "4 hold 97%, 5 hold 100%"]
    {
        assert!(text.contains(part), "{text}");
    }
    let page = folder.text("compare p.scm --format html");
    assert!(page.contains("<polyline") && page.contains("of `drop3`: 2 flows left"));
}

#[test]
fn a_point_that_needs_no_other_comes_first() {
    let text = std::fs::read_to_string(root().join("examples/evaluator.scm")).unwrap();
    let report = Folder::with(&[("p.scm", &text)]).json("compare p.scm");
    let [gap, left] = [&report["variables"]["own"]["over_reported"], &report["plan"][0]["remaining"]];
    assert!(left.as_u64() < gap.as_u64(), "{left} of {gap}");
}

#[test]
fn the_order_of_the_files_changes_no_cause_and_no_step() {
    for seed in [0, 3, 11, 12] {
        let mut text = Vec::new();
        flowgap::generate(Family::Mixed, 20, seed, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        let (first, second) = text.split_at(text[..text.len() / 2].rfind("\n(").unwrap());
        let folder = Folder::with(&[("a.scm", first), ("b.scm", second)]);
        let [one, other] = ["a.scm b.scm", "b.scm a.scm"].map(|files| {
            let report = folder.json(&format!("compare {files} --all"));
            let sizes = |key: &str| {
                Vec::from_iter(
                    report[key].as_array().unwrap().iter().map(|own| json!([own["at"], own["removes"]])),
                )
            };
            json!([report["plan"], sizes("causes"), sizes("groups"), report["unexplained"]])
        });
        assert!(one[0].as_array().unwrap().len() > 3);
        assert_eq!(one, other, "seed {seed}");
    }
}
