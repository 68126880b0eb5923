//! The lists of names, held to the systems that they describe.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::Command;

/// The words that a system prints when it runs a script.
pub(in crate::scheme) fn printed_by(system: &str, script: &str) -> BTreeSet<String> {
    let flags = if system == "guile" { &["--no-auto-compile", "-s"][..] } else { &["--script"] };
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(script.as_bytes()).unwrap();
    let printed = Command::new(system).args(flags).arg(file.path()).output().unwrap().stdout;
    String::from_utf8(printed).unwrap().split_whitespace().map(str::to_owned).collect()
}

#[test]
#[ignore = "needs guile"]
fn guile_has_the_listed_names_without_an_import() {
    let script = "(set-port-encoding! (current-output-port) \"UTF-8\")
        (let visit ((module the-scm-module))
          (module-for-each (lambda (name variable) (format #t \"~a \" (symbol->string name))) module)
          (for-each visit (module-uses module)))";
    let listed = include_str!("guile-names.txt").split_whitespace().map(str::to_owned).collect();
    assert_eq!(Vec::from_iter(printed_by("guile", script).symmetric_difference(&listed)), [""; 0]);
}

#[test]
#[ignore = "needs chez"]
fn the_libraries_of_r6rs_export_the_listed_names() {
    for (library, names) in super::r6rs::exports() {
        let script =
            format!("(for-each (lambda (name) (printf \"~a \" name)) (library-exports '(rnrs {library})))");
        let listed = names.iter().map(|&name| name.to_owned()).collect();
        assert_eq!(
            Vec::from_iter(printed_by("chezscheme", &script).symmetric_difference(&listed)),
            [""; 0],
            "{library}"
        );
    }
}

#[test]
#[ignore = "needs guile"]
fn guile_has_the_listed_instructions() {
    let script = format!(
        "{}(define-syntax-rule (is-right name) (lset= equal? (name) ((@@ (language bytecode) name))))
         (use-modules (srfi srfi-1)) (display (and (is-right instruction-list) (is-right intrinsic-list)))",
        include_str!("../eval/library/machine.scm")
    );
    assert_eq!(Vec::from_iter(printed_by("guile", &script)), ["#t"]);
}
