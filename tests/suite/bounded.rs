//! `bounded` in the commands.

use serde_json::json;

use crate::support::{Folder, Report};

/// An expression that may give any of so many things.
fn one_of(count: usize, thing: &str) -> String {
    format!("(case (read){})", String::from_iter((0..count).map(|number| format!(" (({number}) {thing})"))))
}

/// `few` and `many` both go to `look`. Only `many` is large.
fn folder() -> Folder {
    let many = one_of(33, "(lambda () 1)");
    let text = format!(
        "(define (f) 6)\n(define (look x) 0)\n(define few f)\n(define many {many})\n(look few) (look many) (few) (many)"
    );
    Folder::with(&[("p.scm", &text)])
}

#[test]
fn sorts_of_values_are_large_each_by_itself() {
    let (pairs, tables) = (one_of(40, "(cons 1 2)"), "(cons (lambda () 1) 0)");
    let text = format!(
        "(define (a) 1) (define (b) 2) (define (look x) 0) (define mixed (if (read) a {pairs}))
         (look mixed) (look b) (look {tables}) (define first (car mixed))"
    );
    let report = Report(Folder::with(&[("p.scm", &text)]).json("analyze p.scm --analysis bounded"));
    // Its many pairs give it neither the other function nor the pair that has one.
    assert_eq!(Vec::from_iter(report.closures("mixed")), ["a"]);
    assert_eq!(report.values_of("mixed").filter(|value| value["kind"] == "pair").count(), 40);
    assert!(report.values_of("first").all(|value| value["kind"] == "number"));
}

#[test]
fn a_small_set_is_not_polluted_by_what_it_is_passed_to_but_a_large_one_is() {
    let folder = folder();
    for (analysis, sizes) in
        [("inclusion", [1, 33]), ("bounded", [1, 34]), ("bounded+reach", [1, 34]), ("equality", [34, 34])]
    {
        let report = Report(folder.json(&format!("analyze p.scm --analysis {analysis}")));
        let functions = |name| report.values_of(name).filter(|value| value["kind"] == "closure").count();
        assert_eq!(["few", "many"].map(functions), sizes, "{analysis}");
    }
}

#[test]
fn compare_says_what_bounded_gives_and_which_causes_it_mends() {
    let folder = folder();
    let (report, own) = (folder.json("compare p.scm"), folder.json("compare p.scm --fast bounded"));
    let expected = json!({
        "flows": own["variables"]["fast"],
        "call_edges": own["calls"]["fast"],
        "single_target": own["calls"]["single_target"]["fast"],
        "own": {"flows": own["variables"]["own"]["fast"], "call_edges": own["calls"]["own"]["fast"]},
    });
    assert_eq!((&report["bounded"], &own["bounded"]), (&expected, &json!(null)));
    let cause = report["causes"].as_array().unwrap().iter().find(|cause| cause["name"] == "x").unwrap();
    let mended = cause["removed_by_bounded"].as_u64().unwrap();
    assert!(0 < mended && Some(mended) < cause["removes"].as_u64(), "{cause}");
    let text = folder.text("compare p.scm --all");
    assert!(text.contains("With --fast bounded: ") && text.contains("bounded would mend "), "{text}");
    assert_eq!([&own["causes"][0]["name"], &own["causes"][0]["removes"]], [&json!("x"), &json!(1)]);
}

#[test]
fn its_witness_runs_backward_out_of_the_large_set() {
    let folder = folder();
    let witness = folder.json("explain p.scm --fast bounded --at many --value f");
    let backward = witness["steps"].as_array().unwrap().iter().filter(|step| step["backward"] == true);
    assert_eq!(Vec::from_iter(backward.map(|step| &step["at"])), ["p.scm:5:12"], "{witness}");
    for format in ["html", "sarif"] {
        assert!(
            folder
                .text(&format!("compare p.scm --fast bounded --format {format}"))
                .contains("back out of argument 1 of `look`")
        );
    }
}
