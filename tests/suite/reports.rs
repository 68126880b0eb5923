//! The page, the graphs and SARIF.

use std::process::Command;

use crate::support::{Folder, root};

/// Names and strings that would break out of each format.
const AWKWARD: &str = r#"(define (drop x) "</script><img src=x onerror=alert(1)><!--")
(define (a p) 1)
(define (b q) 2)
(define (</script>) 3) (define (|"\\N{0}[x](y)&amp;|) (a 1))
(drop a) (drop b)
(b </script>) (</script>)
"#;

pub(crate) fn drive(script: &str, page: &std::path::Path) {
    let run = Command::new("node").arg(root().join("tests/browser").join(script)).arg(page).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
}

#[test]
fn the_page_holds_the_programs_text_as_data() {
    let page = Folder::with(&[("p.scm", AWKWARD)]).text("compare p.scm --format html");
    assert_eq!(
        (page.matches("<script").count(), page.matches("</script").count(), page.matches("<img").count()),
        (2, 2, 0)
    );
    let data = page.split_once(r#"type="application/json">"#).unwrap().1.split_once("</script>").unwrap().0;
    let data: serde_json::Value = serde_json::from_str(data).unwrap();
    assert_eq!(data["files"][0]["text"], AWKWARD);
    assert!(data["points"].as_array().unwrap().iter().all(|point| point["witness"].is_array()));
}

#[test]
#[ignore = "needs chromium, and `npm install`"]
fn the_page_works_in_a_browser() {
    let folder = Folder::with(&[("p.scm", AWKWARD)]);
    folder.text("compare p.scm --format html -o page.html");
    drive("comparison.js", &folder.path("page.html"));
}

#[test]
fn the_call_graph_sets_extra_edges_apart() {
    let folder = Folder::with(&[("p.scm", AWKWARD)]);
    let graph = folder.text("compare p.scm --format dot");
    assert_eq!((graph.matches("->").count(), graph.matches("dashed").count()), (6, 2));
    assert_eq!(folder.text("analyze p.scm --format dot").matches("->").count(), 4);
}

#[test]
#[ignore = "needs graphviz"]
fn graphviz_draws_the_graphs_with_names_as_text() {
    let folder = Folder::with(&[("p.scm", AWKWARD)]);
    for (arguments, shown) in
        [("compare p.scm", r"&quot;\N{0}[x](y)&amp;amp;@4:24"), ("explain p.scm --at p", "&lt;/script&gt;")]
    {
        folder.text(&format!("{arguments} --format dot -o graph.dot"));
        let run = Command::new("dot").arg("-Tsvg").arg(folder.path("graph.dot")).output().unwrap();
        assert!(run.status.success() && run.stderr.is_empty(), "{}", String::from_utf8_lossy(&run.stderr));
        assert!(String::from_utf8_lossy(&run.stdout).contains(shown));
    }
}

#[test]
fn sarif_has_each_cause_with_a_code_flow() {
    let folder = Folder::with(&[("é/p.scm", &AWKWARD.replace("drop", "|[drop](x){0}|"))]);
    let log: serde_json::Value =
        serde_json::from_str(&folder.text("compare é/p.scm --format sarif")).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!((&log["version"], &result["ruleId"]), (&"2.1.0".into(), &"meeting-point".into()));
    assert!(result["message"]["text"].as_str().unwrap().starts_with(r"parameter `x` of `\[drop\](x){{0}}`"));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        (&place["artifactLocation"]["uri"], &place["region"]["startColumn"]),
        (&"%C3%A9/p.scm".into(), &25.into())
    );
    assert!(
        result["codeFlows"][0]["threadFlows"][0]["locations"]
            .as_array()
            .unwrap()
            .iter()
            .any(|step| step["importance"] == "essential")
    );
}
