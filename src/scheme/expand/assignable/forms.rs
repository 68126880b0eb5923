//! The walk through a transformer and its templates.

use super::{Bound, Operator, Place, Reader};
use crate::ast::{Datum, DatumId, Identifier};
use crate::scheme::dialects::r7rs::Keyword;
use crate::scheme::expand::{Meaning, Resolved};
use crate::stack::deeper;

impl Reader<'_> {
    pub(super) fn transformer(&mut self, definition: DatumId) {
        let Some(parts @ [head, ..]) = self.list(definition) else { return self.give_up(definition) };
        let operator = self.operator(*head);
        self.findings.assigns_operands |= operator != Operator::Keyword(Keyword::SyntaxRules);
        match (operator, &parts[1..]) {
            (Operator::Keyword(Keyword::SyntaxRules), [literals, rules @ ..])
                if self.list(*literals).is_some() =>
            {
                rules.iter().for_each(|&rule| self.rule(*literals, rule))
            }
            (Operator::Keyword(Keyword::Lambda), [formals, body @ ..]) => {
                self.binding(&self.variables(*formals), |this| this.body(body, Place::Result))
            }
            (Operator::IdentifierSyntax, &[template]) => self.form(template, Place::Expression),
            _ => {
                self.findings.assigns_operands = true;
                self.give_up(definition)
            }
        }
    }

    fn rule(&mut self, literals: DatumId, rule: DatumId) {
        match self.list(rule) {
            Some(&[pattern, template]) => self.template(pattern, Some(literals), template),
            _ if matches!(self.expander.tree.data.get(rule), Datum::String(_)) => {}
            _ => {
                self.findings.assigns_operands = true;
                self.give_up(rule)
            }
        }
    }

    /// The template of a rule, whose pattern starts with a name that binds nothing.
    fn template(&mut self, pattern: DatumId, literals: Option<DatumId>, template: DatumId) {
        let mut variables = self.pattern_variables(pattern, literals);
        let data = &self.expander.tree.data;
        let name = data.head(pattern).and_then(|head| self.key(head));
        if variables.first().is_some_and(|&(first, _)| Some(first) == name) {
            variables.remove(0);
        }
        self.binding(&variables, |this| this.form(template, Place::Expression));
    }

    fn form(&mut self, form: DatumId, place: Place) {
        let data = &self.expander.tree.data;
        match data.get(form) {
            _ if data.labelled.contains(&form) => self.give_up(form),
            Datum::Cycle(_) => self.give_up(form),
            Datum::Identifier(_) => {
                self.findings.assigns_operands |= self.bound(form) == Some(Bound::PatternTail)
            }
            Datum::Vector(items) => deeper(|| self.forms(data.items(items), Place::Operand)),
            Datum::List(_) | Datum::Dotted(_) => deeper(|| self.compound(form, place)),
            _ => {}
        }
    }

    fn compound(&mut self, form: DatumId, place: Place) {
        use Keyword::*;
        let data = &self.expander.tree.data;
        let (items, tail) = data.parts(form);
        let parts @ [head, operands @ ..] = data.items(items) else { return };
        let is_run = matches!(place, Place::Computation | Place::Result);
        let inner = place.inner();
        // What is repeated may be left out, and then the operator comes later.
        let may_shift = self.starts_with_repetition(parts) && (parts.len() > 2 || tail.is_some());
        if may_shift || tail.is_some_and(|tail| data.identifier(tail).is_none()) || self.is_unsyntax(form) {
            return self.give_up(form);
        }
        match (self.operator(*head), operands) {
            (Operator::Procedure, _) => self.forms(parts, inner),
            (Operator::Sparing, _) => self.loosely(operands, inner),
            (Operator::Keyword(Quote), _) if !is_run => self.target(form),
            (Operator::Keyword(Quasiquote), &[datum]) if place != Place::Operand && tail.is_none() => {
                self.quasiquoted(datum, inner)
            }
            (Operator::Keyword(Set), &[target, value]) if tail.is_none() && self.is_variable(target) => {
                self.target(target);
                self.form(value, inner)
            }
            // Guile's `(set! (GETTER OPERAND...) VALUE)` only calls the getter's setter.
            (Operator::Keyword(Set), &[target, _])
                if tail.is_none() && data.head(target).is_some_and(|getter| self.is_variable(getter)) =>
            {
                self.forms(operands, inner)
            }
            // What these bring into scope may hide any operator.
            (Operator::Keyword(Import | Include | IncludeCi), _) => self.distrust_all(form),
            (Operator::Unknown, _) if data.spelling(*head) == Some("import-only") => self.distrust_all(form),
            (Operator::Keyword(keyword), _) if is_harmless(keyword) && place == Place::Operand => {
                self.forms(operands, place)
            }
            (Operator::Keyword(keyword), _) if is_harmless(keyword) => {
                self.core_form(keyword, operands, place)
            }
            _ if place == Place::Operand || tail.is_some() => self.give_up(form),
            (Operator::Keyword(Define), [header, body @ ..]) if !self.starts_with_repetition(operands) => {
                self.definition(*header, body, inner)
            }
            (Operator::Keyword(DefineSyntax), &[name, transformer]) if !is_run => {
                self.macro_name(name);
                self.transformer(transformer)
            }
            (Operator::Keyword(DefineSyntaxRule), &[header, template])
                if !is_run && let Some(name) = data.head(header) =>
            {
                self.macro_name(name);
                self.template(header, None, template)
            }
            (Operator::SyntaxCase, [subject, literals, clauses @ ..]) if is_run => {
                self.form(*subject, inner);
                clauses.iter().for_each(|&clause| self.syntax_clause(*literals, clause, place))
            }
            (Operator::WithSyntax, [bindings, body @ ..]) if is_run => {
                self.give_up(*bindings);
                let patterns = self.list(*bindings).unwrap_or_default().iter();
                let variables: Vec<_> = patterns
                    .flat_map(|&binding| self.pattern_variables(data.head(binding).unwrap_or(binding), None))
                    .collect();
                self.binding(&variables, |this| this.body(body, place))
            }
            (Operator::Syntax | Operator::Quasisyntax, &[template]) if place == Place::Result => {
                // The transformer's own variables are out of scope in what it returns.
                let outer = self.bound.clone();
                self.bound
                    .values_mut()
                    .for_each(|meanings| meanings.retain(|&bound| bound != Bound::Variable));
                self.form(template, Place::Expression);
                self.bound = outer;
            }
            _ => self.give_up(form),
        }
    }

    /// Tells clauses and bindings from forms, since a pattern variable at the start of those is no operator.
    fn core_form(&mut self, keyword: Keyword, operands: &[DatumId], place: Place) {
        use Keyword::*;
        let inner = place.inner();
        let is_open = self.starts_with_repetition(operands);
        let data = &self.expander.tree.data;
        match (keyword, operands) {
            (Begin, _) => self.body(operands, place),
            (If, [test, branches @ ..]) => {
                self.form(*test, inner);
                self.forms(branches, place)
            }
            (Cond, clauses) => clauses.iter().for_each(|&clause| self.clause(clause, place)),
            (Lambda | Let | Case | Do | Guard | Receive, _) if is_open => self.loosely(operands, inner),
            (Case, [key, clauses @ ..]) => {
                self.form(*key, inner);
                clauses.iter().for_each(|&clause| self.clause(clause, inner))
            }
            (Lambda, [formals, body @ ..]) => {
                self.binding(&self.variables(*formals), |this| this.forms(body, inner))
            }
            (Receive, [formals, value, body @ ..]) => {
                self.form(*value, inner);
                self.binding(&self.variables(*formals), |this| this.forms(body, inner))
            }
            (Let, [name, bindings, body @ ..]) if data.identifier(*name).is_some() => {
                // A pattern variable here may be the name, or the bindings.
                if self.is_pattern_variable(*name) {
                    return self.loosely(operands, inner);
                }
                let mut variables = self.variables(*name);
                variables.extend(self.bindings(*bindings, inner));
                self.binding(&variables, |this| this.forms(body, inner))
            }
            (Let | LetStar | Letrec | LetrecStar | LetValues | LetStarValues, [bindings, body @ ..]) => {
                let variables = self.bindings(*bindings, inner);
                self.binding(&variables, |this| this.body(body, place))
            }
            (Do, [bindings, exit, body @ ..]) => {
                let variables = self.bindings(*bindings, inner);
                self.binding(&variables, |this| {
                    this.clause(*exit, inner);
                    this.forms(body, inner)
                })
            }
            (Parameterize, [settings, body @ ..]) if let Some(settings) = self.list(*settings) => {
                settings.iter().for_each(|&setting| self.clause(setting, inner));
                self.forms(body, inner)
            }
            (CaseLambda | Guard | Parameterize | CondExpand | Ellipsis, _) => self.loosely(operands, inner),
            _ => self.forms(operands, inner),
        }
    }

    fn forms(&mut self, forms: &[DatumId], place: Place) {
        forms.iter().for_each(|&form| self.form(form, place));
    }

    /// For operands of which we cannot tell which are forms.
    fn loosely(&mut self, operands: &[DatumId], place: Place) {
        self.forms(operands, if place == Place::Expression { Place::Operand } else { place });
    }

    fn body(&mut self, forms: &[DatumId], place: Place) {
        let Some((&last, before)) = forms.split_last() else { return };
        self.forms(before, place.inner());
        self.form(last, place);
    }

    /// A list of expressions, which is itself no form.
    fn clause(&mut self, clause: DatumId, place: Place) {
        let inner = place.inner();
        match self.list(clause) {
            Some([test, body @ ..]) => {
                self.form(*test, inner);
                self.body(body, place)
            }
            _ => self.loosely(&[clause], inner),
        }
    }

    /// Reads the values of a `let` or the like, and gives its variables.
    fn bindings(&mut self, bindings: DatumId, place: Place) -> Vec<(Identifier, Bound)> {
        let Some(bindings) = self.list(bindings) else {
            self.loosely(&[bindings], place);
            return Vec::new();
        };
        let mut variables = Vec::new();
        for &binding in bindings {
            match self.list(binding) {
                Some([names, values @ ..]) => {
                    variables.extend(self.variables(*names));
                    self.forms(values, place)
                }
                _ => self.loosely(&[binding], place),
            }
        }
        variables
    }

    /// At top level a definition assigns, in a system that does not rename what a macro defines.
    fn definition(&mut self, header: DatumId, body: &[DatumId], place: Place) {
        let data = &self.expander.tree.data;
        let name = std::iter::successors(Some(header), |&part| data.head(part)).last().unwrap_or(header);
        self.target(name);
        if matches!(self.operator(name), Operator::Keyword(_)) {
            self.findings.rebound.extend(self.key(name).map(|name| name.symbol));
        }
        let mut variables = self.variables(header);
        variables.retain(|&(variable, _)| Some(variable) != self.key(name));
        self.binding(&variables, |this| this.forms(body, place));
    }

    /// The name of a macro that a template defines. An operand may become one of its pattern variables.
    fn macro_name(&mut self, name: DatumId) {
        self.findings.assigns_operands = true;
        self.give_up(name);
        self.findings.rebound.extend(self.key(name).map(|name| name.symbol));
    }

    fn syntax_clause(&mut self, literals: DatumId, clause: DatumId, place: Place) {
        let Some([pattern, body @ ..]) = self.list(clause) else { return self.give_up(clause) };
        self.binding(&self.pattern_variables(*pattern, Some(literals)), |this| this.body(body, place));
    }

    /// Any name in it may be assigned. That goes for a quoted one too: it may be given to `module-set!` or
    /// `eval`, or made an identifier again.
    fn target(&mut self, datum: DatumId) {
        self.findings.assigns_operands |= self.has_pattern_variable(datum);
        let data = &self.expander.tree.data;
        let names = data.walk(datum).filter_map(|part| data.identifier(part));
        self.findings.targets.extend(names.map(|name| name.symbol));
    }

    fn quasiquoted(&mut self, datum: DatumId, place: Place) {
        let data = &self.expander.tree.data;
        let is_unquote = |part| matches!(data.spelling(part), Some("unquote" | "unquote-splicing"));
        // A pattern variable may stand for any of these words, even in the middle of a list.
        let changes_level = |&part: &DatumId| {
            is_unquote(part) || data.spelling(part) == Some("quasiquote") || self.is_pattern_variable(part)
        };
        match self.list(datum) {
            Some([head, operands @ ..]) if is_unquote(*head) => self.forms(operands, place),
            Some(items) if !items.iter().any(changes_level) => {
                deeper(|| items.iter().for_each(|&item| self.quasiquoted(item, place)))
            }
            _ if place == Place::Expression && data.identifier(datum).is_some() => self.target(datum),
            _ => self.give_up(datum),
        }
    }

    /// Takes each name in the form for one that is assigned, or defined as a macro.
    pub(super) fn give_up(&mut self, form: DatumId) {
        self.findings.assigns_operands |= self.has_pattern_variable(form);
        let data = &self.expander.tree.data;
        for name in data.walk(form).filter_map(|part| data.identifier(part)) {
            self.findings.targets.insert(name.symbol);
            // Nearly every form names a keyword, and nearly none rebinds it.
            if !matches!(self.expander.resolve_in(name, self.home), Resolved::Bound(Meaning::Keyword(_))) {
                self.findings.rebound.insert(name.symbol);
            }
        }
        // A keyword is rebound only where the form shows it.
        for part in data.walk(form) {
            let defined = data.items(data.parts(part).0).get(1).filter(|_| {
                matches!(
                    data.head_spelling(part),
                    Some("let-syntax" | "letrec-syntax" | "fluid-let-syntax" | "define-syntax" | "alias")
                )
            });
            let Some(&defined) = defined else { continue };
            let names = data.items(data.parts(defined).0).iter().filter_map(|&binding| data.head(binding));
            let names = names.chain([defined]).filter_map(|name| data.identifier(name));
            self.findings.rebound.extend(names.map(|name| name.symbol));
        }
    }

    fn distrust_all(&mut self, form: DatumId) {
        self.give_up(form);
        self.findings.rebinds_unnamed = true;
    }
}

/// Whether a form so named assigns and defines nothing itself.
fn is_harmless(keyword: Keyword) -> bool {
    use Keyword::*;
    match keyword {
        Lambda | CaseLambda | Begin | If | Cond | Case | And | Or | When | Unless | Else | Arrow | Let
        | LetStar | Letrec | LetrecStar | Do | LetValues | LetStarValues | Receive | Delay | DelayForce
        | Parameterize | Guard | SyntaxError | CondExpand | Unquote | UnquoteSplicing | Ellipsis
        | Underscore => true,
        Quote | Quasiquote | Set | FluidLet | Define | DefineValues | DefineRecordType | DefineSyntax
        | LetSyntax | LetrecSyntax | SyntaxRules | DefineMacro | Defmacro | DefineSyntaxRule | Include
        | IncludeCi | DefineLibrary | Import => false,
    }
}
