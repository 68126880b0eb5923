(use-modules (texinfo) (texinfo plain-text) (texinfo html))
(define page (texi-fragment->stexi "@section Flows\nA @code{flow} is a @emph{pair}.\n\n@itemize\n@item one\n@item two\n@end itemize\n"))
(write page)
(display (stexi->plain-text page))
