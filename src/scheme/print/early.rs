//! Names that are used above their definitions. A library is expanded as a whole, but the top level that
//! takes its place is expanded form by form, so there such a name must not be a macro before or after.

use rustc_hash::FxHashSet;

use crate::ast::{BinderId, Expr, Tree};

/// What is syntax at the top level of Chez or Guile, besides the keywords that the expander knows.
const SYSTEM_SYNTAX: &str = "
    $primitive $system *unspecified* @ @@ add-prefix add-to-load-path alias annotation-options assert
    begin-deprecated buffer-mode case-lambda* constructor critical-section current-filename
    current-source-location datum debug-set! define* define-condition-type define-enumeration define-ftype
    define-inlinable define-module define-once define-option-interface define-private define-property
    define-public define-record define-structure define-syntax-parameter defmacro-public drop-prefix endianness
    eol-style error-handling-mode eval-when except exclusive-cond export export! export-syntax expression-editor
    extend-syntax false-if-exception fasl-strip-options fields file-options fluid-let-syntax foreign-callable
    foreign-procedure ftype-&ref ftype-guardian ftype-init-lock! ftype-lock! ftype-locked-decr! ftype-locked-incr!
    ftype-pointer? ftype-ref ftype-set! ftype-sizeof ftype-spin-lock! ftype-unlock! identifier-syntax ieee
    immutable implicit-exports import-only include-from-path include-library-declarations indirect-export lambda*
    library library-requirements-options load make-ftype-pointer meta meta-cond module mutable nongenerative only
    opaque parent parent-rtd pariah predicate prefix print-set! profile protocol quasisyntax quote-syntax r5rs
    r5rs-syntax r6rs:case r6rs:syntax-rules re-export re-export-syntax read-set! rec record-case
    record-constructor-descriptor record-type-descriptor rename require-extension scheme sealed start-stack syntax
    syntax-case syntax-parameterize time top-level-program trace trace-case-lambda trace-define
    trace-define-syntax trace-do trace-lambda trace-let type-descriptor unsyntax unsyntax-splicing untrace
    use-modules while with-ellipsis with-fluids with-implicit with-interrupts-disabled with-mutex with-syntax λ";

/// Those that start with `&` are the condition types of R6RS.
pub(super) fn is_system_syntax(name: &str) -> bool {
    name.starts_with('&') || SYSTEM_SYNTAX.split_whitespace().any(|own| own == name)
}

/// The top-level variables that some form uses before the one that defines them.
pub(super) fn used_early(tree: &Tree) -> FxHashSet<BinderId> {
    let mut undefined = FxHashSet::from_iter(tree.definitions_in(&tree.forms));
    let mut early = FxHashSet::default();
    for form in tree.flattened(&tree.forms) {
        for binder in tree.definitions_in(&[form]) {
            undefined.remove(&binder);
        }
        let mut pending = vec![form];
        while let Some(expr) = pending.pop() {
            if let Expr::Variable(binder) | Expr::Redefined { binder, .. } | Expr::Assign { binder, .. } =
                tree.get(expr)
                && undefined.contains(&binder)
            {
                early.insert(binder);
            }
            pending.extend(tree.children(expr));
        }
    }
    early
}

#[cfg(test)]
mod tests {
    use crate::scheme::dialects::r7rs;
    use crate::scheme::dialects::tests::printed_by;

    #[test]
    #[ignore = "needs chez and guile"]
    fn all_the_syntax_of_chez_and_guile_is_listed() {
        let chez = "(for-each (lambda (name) (unless (top-level-bound? name) (printf \"~a \" name)))
            (environment-symbols (scheme-environment)))";
        let guile = "(set-port-encoding! (current-output-port) \"UTF-8\")
            (module-for-each
              (lambda (name variable)
                (when (and (variable-bound? variable) (macro? (variable-ref variable))) (format #t \"~a \" name)))
              (resolve-module '(guile)))";
        for (system, script) in [("chezscheme", chez), ("guile", guile)] {
            let printed = printed_by(system, script);
            assert!(printed.contains("with-syntax"), "{system}");
            for name in &printed {
                assert!(r7rs::lookup(name).is_some() || super::is_system_syntax(name), "{system}: {name}");
            }
        }
    }
}
