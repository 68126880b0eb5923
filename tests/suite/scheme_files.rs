//! Programs of several files: libraries, `include` and `load`.

use crate::support::{FUNCTIONS, Folder, Report};

const LIBRARY: &str = "(define-library (util pick)
  (export (rename first pick) wrap map)
  (import (except (scheme base) map))
  (include \"body.scm\")
  (begin (define (map f x) (f x)) (define-syntax wrap (syntax-rules () ((_ x) (hidden x))))))";
const BODY: &str = "(define (first a b) a) (define (hidden h) h)";

fn got(folder: &Folder, arguments: &str) -> Vec<String> {
    let report = Report(folder.json(&format!("analyze {arguments}")));
    assert_eq!(report.0["warnings"], serde_json::json!([]));
    report.closures("got").into_iter().map(str::to_owned).collect()
}

#[test]
fn libraries_are_found_among_the_inputs_or_by_path() {
    let main = format!(
        "(import (prefix (rename (only (util pick) pick wrap) (wrap w)) u:) (util pick) (except (scheme base) map))
         {FUNCTIONS} (define (hidden x) miss) (define got (map (lambda (x) x) (u:w (u:pick hit miss))))"
    );
    let folder =
        Folder::with(&[("main.scm", &main), ("lib/util/pick.sld", LIBRARY), ("lib/util/body.scm", BODY)]);
    for arguments in ["main.scm -L lib", "main.scm lib/util/pick.sld", "lib main.scm", "."] {
        assert_eq!(got(&folder, arguments), ["hit"], "{arguments}");
    }
    assert!(folder.run("analyze main.scm").err.contains("libraries not found (see -L): (util pick)"));
}

#[test]
fn outside_code_calls_what_nothing_imports() {
    let folder = Folder::with(&[("pick.sld", LIBRARY), ("body.scm", BODY)]);
    let is_open = |arguments, name| {
        Report(folder.json(arguments)).values_of(name).any(|value| value["kind"] == "unknown")
    };
    assert!(is_open("analyze pick.sld", "a") && is_open("analyze pick.sld", "h"));
    assert!(is_open("analyze body.scm --open", "a") && !is_open("analyze body.scm", "a"));
}

#[test]
fn a_missing_library_may_define_a_standard_name() {
    let text =
        format!("(import (except (scheme base) length) (far away)) {FUNCTIONS} (define got (length hit))");
    assert!(Report(Folder::with(&[("p.scm", &text)]).json("analyze p.scm")).closures("got").contains("hit"));
}

#[test]
fn loads_of_literal_paths_join_the_program() {
    let folder = Folder::with(&[
        (
            "main.scm",
            "(load \"sub/a.scm\") (define (later) (load \"sub/b.scm\")) (later) (define got (m (same hit)))",
        ),
        ("sub/a.scm", "(load \"c.scm\") (define-syntax m (syntax-rules () ((_ x) x)))"),
        ("sub/b.scm", "(define (same x) x)"),
        ("sub/c.scm", &format!("(load \"a.scm\") {FUNCTIONS}")),
    ]);
    assert_eq!(got(&folder, "main.scm"), ["hit"]);
    assert_eq!(got(&folder, "."), ["hit"]);
}

#[test]
fn an_extra_file_models_an_undefined_name() {
    let main = format!("{FUNCTIONS} (box miss) (define got (unbox (list hit)))");
    let folder =
        Folder::with(&[("main.scm", &main), ("models.scm", "(define box list) (define (unbox b) (car b))")]);
    assert_eq!(got(&folder, "main.scm models.scm"), ["hit"]);
    assert_eq!(got(&folder, "models.scm main.scm"), ["hit"]);
}

#[test]
fn include_ci_folds_and_a_cycle_is_an_error() {
    let folder = Folder::with(&[
        ("main.scm", "(define got (let () (include-ci \"old.scm\") hit))"),
        ("old.scm", "(DEFINE (HIT) 1)"),
        ("a.scm", "(include \"b.scm\")"),
        ("b.scm", "(include \"a.scm\")"),
    ]);
    assert_eq!(got(&folder, "main.scm"), ["hit"]);
    folder.refuses("analyze a.scm", "including itself");
    folder.refuses("analyze a.scm b.scm", "including itself");
}

#[test]
fn loaded_and_included_text_keeps_its_meaning() {
    for (main, part) in [
        (
            "(define got 1) (if #t (load \"part.scm\")) (m got)",
            "(define-syntax m (syntax-rules () ((_ v) (set! v hit))))",
        ),
        (
            "(define got 1) (load \"part.scm\") (define (car x) hit) (load \"part.scm\")",
            "(set! got (car (list 1)))",
        ),
        (
            "(define-syntax m (syntax-rules () ((_) (let ((x hit)) (include \"part.scm\"))))) (define x miss) (define got (m))",
            "x",
        ),
    ] {
        let folder = Folder::with(&[("main.scm", &format!("{FUNCTIONS} {main}")), ("part.scm", part)]);
        assert_eq!(got(&folder, "main.scm"), ["hit"], "{main}");
    }
}
