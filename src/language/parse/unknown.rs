//! Explains a name that is not declared, or is called but is no function.

use super::diagnose::Token;
use super::outline::skip_blanks;
use super::{Builder, names};
use crate::error::Error;
use crate::expr::Unary;
use crate::language::syntax::Span;

impl Builder<'_> {
    pub(super) fn unknown(&self, name: &str, span: Span) -> Error {
        let rest = &self.catalogue.sources[span.source as usize].text[span.end as usize..];
        if let Some(later) = later_declaration(rest, name) {
            let mentions = |own: &&str| {
                later
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .any(|word| word == *own)
            };
            return match self.declaring.map(|own| own.name).filter(mentions) {
                Some(own) => self.error(
                    span,
                    format!("cyclic definition: `{own}` -> `{name}` -> `{own}` is a cycle"),
                ),
                None => self
                    .error(span, format!("`{name}` is used before it is declared"))
                    .help("move its declaration up; definitions cannot form a cycle"),
            };
        }
        let error = self.error(span, format!("unknown name `{name}`"));
        if let Some(advice) = names::advice(name) {
            return error.help(advice);
        } else if names::function(name).is_some() {
            return error.help(format!(
                "a function takes its arguments in brackets: `{name}(...)`"
            ));
        }
        let declared = self.catalogue.names.keys().map(String::as_str);
        let candidates = declared
            .chain(self.scope.iter().map(|dummy| dummy.name))
            .chain(["Infinity"]);
        let indexing = format!("an indexing such as `{{{name} in ...}}`");
        let error = error.help(match name {
            "i" | "j" => {
                format!("bind it in {indexing}, or declare it; the imaginary unit is `1{name}`")
            }
            _ => format!("declare it with `var`, `param` or `set`, or bind it in {indexing}"),
        });
        // Every name of one letter is close to every other.
        let is_telling = |other: &&str| name.len() > 1 || other.eq_ignore_ascii_case(name);
        error.suggest(name, candidates.filter(is_telling))
    }

    pub(super) fn unknown_function(&self, name: &str, span: Span, is_declared: bool) -> Error {
        if is_declared {
            return self
                .error(span, format!("`{name}` is not a function"))
                .help(format!(
                    "subscripts go in square brackets, `{name}[...]`; \
                 a product needs its sign, `{name}*(...)`"
                ));
        } else if names::UNSUPPORTED.contains(&name) {
            return self
                .error(span, format!("AMPL's function `{name}` is not supported"))
                .help("docs/ampl.md lists the functions that are");
        }
        let error = self.error(span, format!("unknown function `{name}`"));
        let known = (Unary::ALL.map(Unary::name).into_iter())
            .chain(names::FUNCTIONS.iter().map(|(name, ..)| *name))
            .chain(names::QUERIES.iter().map(|(name, ..)| *name))
            .chain(["deriv"]);
        match names::advice(name) {
            Some(advice) => error.help(advice),
            None => error.suggest(name, known),
        }
    }

    pub(super) fn hidden_function(&self, name: &str, span: Span) -> Error {
        let message = format!("`{name}` is not a function here: the model's own `{name}` hides it");
        self.error(span, message).help(format!(
            "rename it to use the function; subscripts go in square brackets, `{name}[...]`, \
             and a product needs its sign, `{name}*(...)`"
        ))
    }
}

/// The text of the statement that declares `name`, from the name on.
fn later_declaration<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let mut previous = Token::at(text, skip_blanks(text, 0));
    while !matches!(previous.text, "" | "data") {
        let token = Token::at(text, skip_blanks(text, previous.end()));
        if token.text == name && matches!(previous.text, "var" | "param" | "set") {
            return text[token.end()..].split(';').next();
        }
        previous = token;
    }
    None
}
