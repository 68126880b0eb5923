//! `define-library` and `library`, whose declarations differ only in their spelling.

use crate::ast::{AssumptionKind, DatumId, Dialect, Forms};

use crate::scheme::expand::{Context, Expander, Note};
use crate::scheme::print::write;
use crate::source::Fallible;

impl Expander<'_> {
    pub(super) fn expand_library(&mut self, form: DatumId) -> Fallible<()> {
        let parts = self.elements(form, "a library's name and its declarations")?;
        let is_r7rs = self.tree.data.spelling(parts[0]) == Some("define-library");
        let dialect = match self.dialect_at(form) {
            _ if is_r7rs => Dialect::R7rs,
            Some(Dialect::Chez) => Dialect::Chez,
            _ => Dialect::R6rs,
        };
        let module = self.new_module(parts[1], dialect)?;
        if !is_r7rs {
            self.tree.dialect = self.tree.dialect.filter(|&own| own != Dialect::R7rs).or(Some(dialect));
        }
        self.modules.unfinished.insert(module);
        self.in_module(module, |this| {
            let body = if is_r7rs { this.declarations(&parts[2..])? } else { this.header(&parts[2..])? };
            this.top_level(&body, Context::TopLevel)
        })?;
        self.modules.unfinished.remove(&module);
        Ok(())
    }

    /// Takes in the `export` and the `import` of an R6RS library, and returns its body.
    fn header(&mut self, forms: &[DatumId]) -> Fallible<Vec<DatumId>> {
        let is_header =
            |&&form: &&DatumId| matches!(self.tree.data.head_spelling(form), Some("export" | "import"));
        let (header, body) = forms.split_at(forms.iter().take(2).take_while(is_header).count());
        self.declarations(header)?;
        Ok(body.to_vec())
    }

    /// Takes in the declarations, and returns the body that they make up.
    fn declarations(&mut self, declarations: &[DatumId]) -> Fallible<Vec<DatumId>> {
        let (mut pending, mut body): (Forms, _) = (declarations.iter().rev().copied().collect(), Vec::new());
        while let Some(declaration) = pending.pop() {
            self.spend(1, declaration)?;
            match self.declaration(declaration, &mut body) {
                Ok(more) => pending.extend(more.into_iter().rev()),
                Err(fault) if fault.fatal => return Err(fault),
                Err(fault) => {
                    let name = self
                        .tree
                        .data
                        .head_spelling(declaration)
                        .map_or_else(|| write::abridged(&self.tree.data, declaration), str::to_owned);
                    self.note(
                        Note::Unexpanded,
                        fault.span,
                        &format!("{}; it counts as unknown code", fault.message),
                    );
                    self.assume(AssumptionKind::Declaration, name, self.span(declaration));
                    self.import_unknown_names(declaration);
                    // It may well hold code, as Chibi's `body` does.
                    let unknown = self.opaque_declaration(declaration);
                    body.push(unknown);
                }
            }
        }
        Ok(body)
    }

    /// A form that is unknown code, with the names in a declaration.
    fn opaque_declaration(&mut self, declaration: DatumId) -> DatumId {
        let form = self.code("(%0)", &[declaration], declaration);
        self.failures.insert(form, None);
        form
    }

    /// What a declaration that we do not know would have defined is as unknown as a missing library's names.
    fn import_unknown_names(&mut self, declaration: DatumId) {
        let import = super::Import::whole(super::Source::Missing, declaration);
        self.module_mut().imports.push(import);
    }

    /// Returns the declarations that take this one's place.
    fn declaration(&mut self, declaration: DatumId, body: &mut Vec<DatumId>) -> Fallible<Forms> {
        let parts = self.elements(declaration, "a library declaration")?;
        match self.tree.data.head_spelling(declaration) {
            Some("export") => parts[1..].iter().try_for_each(|&specification| self.export(specification))?,
            Some("import") => self.import(declaration)?,
            Some("begin") => body.extend_from_slice(&parts[1..]),
            Some("include") => body.extend(self.include(declaration, false)?),
            Some("include-ci") => body.extend(self.include(declaration, true)?),
            Some("include-library-declarations") => return self.include(declaration, false),
            Some("cond-expand") => return self.cond_expand(declaration),
            Some("error") => {
                let message = self.message(&parts[1..]);
                return self.fail(
                    declaration,
                    format!(
                        "the library stops here with \"{message}\"; -L or --feature may choose another clause"
                    ),
                );
            }
            _ => return self.fail(declaration, "this is no library declaration of R7RS"),
        }
        Ok(Forms::new())
    }

    /// `NAME`, R7RS's `(rename NAME NEW)`, or R6RS's `(rename (NAME NEW)...)`.
    pub(crate) fn export(&mut self, specification: DatumId) -> Fallible<()> {
        let pairs = match self.tree.data.elements(specification).as_deref() {
            None => vec![(specification, specification)],
            Some(&[head, ref rest @ ..]) if self.tree.data.spelling(head) == Some("rename") => match *rest {
                [inner, outer] if self.tree.data.identifier(inner).is_some() => vec![(inner, outer)],
                _ => {
                    let pairs = self.tree.data.tail(specification, 1);
                    self.bindings(&[pairs], specification)?.0
                }
            },
            // Chez's `(import SET...)` offers what it names.
            Some(&[head, ref sets @ ..]) if self.tree.data.spelling(head) == Some("import") => {
                return sets.iter().try_for_each(|&set| self.export_import(set));
            }
            Some(_) => return self.malformed(specification, "NAME or (rename NAME NEW-NAME)"),
        };
        for (inner, outer) in pairs {
            self.identifier(inner)?;
            let outer = self.identifier(outer)?.symbol;
            self.module_mut().exports.insert(outer, inner);
        }
        Ok(())
    }
}
