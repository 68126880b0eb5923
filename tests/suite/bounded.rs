//! `bounded` in the commands.

use serde_json::json;

use crate::support::{Folder, Report};

/// `few` and `many` both go to `look`. Only `many` is large.
const TEXT: &str = "(define (a) 1) (define (b) 2) (define (c) 3) (define (d) 4) (define (e) 5) (define (f) 6)
(define (look x) 0)
(define few f)
(define many (case (read) ((1) a) ((2) b) ((3) c) ((4) d) (else e)))
(look few) (look many) (few) (many)";

#[test]
fn a_small_set_is_not_polluted_by_what_it_is_passed_to_but_a_large_one_is() {
    let folder = Folder::with(&[("p.scm", TEXT)]);
    for (analysis, sizes) in
        [("inclusion", [1, 5]), ("bounded", [1, 6]), ("bounded+reach", [1, 6]), ("equality", [6, 6])]
    {
        let report = Report(folder.json(&format!("analyze p.scm --analysis {analysis}")));
        assert_eq!(["few", "many"].map(|name| report.closures(name).len()), sizes, "{analysis}");
    }
}

#[test]
fn compare_says_what_bounded_gives_and_which_causes_it_mends() {
    let folder = Folder::with(&[("p.scm", TEXT)]);
    let (report, own) = (folder.json("compare p.scm"), folder.json("compare p.scm --fast bounded"));
    let expected = json!({
        "flows": own["variables"]["fast"],
        "call_edges": own["calls"]["fast"],
        "single_target": own["calls"]["single_target"]["fast"],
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
    let folder = Folder::with(&[("p.scm", TEXT)]);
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
