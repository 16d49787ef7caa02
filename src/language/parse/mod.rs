//! From text to syntax trees, one statement at a time.
//!
//! The grammar in `grammar/sip.pest` yields flat sequences of tokens. The builders here nest them
//! by precedence, resolve the names, and check that sets and values stand where each is expected.

mod call;
mod change;
mod command;
mod declaration;
mod diagnose;
mod expression;
mod indexing;
mod names;
mod outline;
mod prefix;
mod primary;
mod table;
mod unknown;

use std::sync::Arc;

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use super::model::{Catalogue, Model};
use super::stack::{Stack, with_room};
use super::syntax::{Action, Command, Declaration, SetExpr, Shape, Span};
use super::value::Texts;
use crate::error::Error;
use outline::Breach;

pub(super) use diagnose::{DECIMAL_COMMA, has_decimal_comma};
pub(super) use outline::{Outline, next_data_section, skip_blanks, string_end};

#[derive(pest_derive::Parser)]
#[grammar = "grammar/sip.pest"]
struct Grammar;

/// Prefix operators, powers and commands nest without brackets. This allows four to each bracket.
const DEEPEST_CHAIN: usize = 4 * outline::DEEPEST_NESTING;

/// What is being read where variables are allowed only if it turns out to be continuous.
const INDEX_SET: &str = "an index set";

pub(super) struct Statement {
    pub command: Command,
    /// The size of its frame.
    pub slots: usize,
}

/// Parses the statement at `start`, and enters it in the model if it is a declaration. Returns
/// `None` at the end of the source.
pub(super) fn statement(
    model: &mut Model,
    source: usize,
    outline: &Outline,
    start: usize,
) -> Result<Option<Statement>, Error> {
    let (catalogue, texts) = (&model.catalogue, &mut model.state.texts);
    let parsed = with_room(|stack| {
        let Some(pair) = recognise(catalogue, source, outline, start, stack)? else {
            return Ok(None);
        };
        let mut builder = Builder {
            catalogue,
            texts,
            stack,
            origin: Span::new(source, start..start),
            scope: Vec::new(),
            slots: 0,
            chain: 0,
            loops: Vec::new(),
            uses: Vec::new(),
            declaring: None,
            constant: None,
            variable_in_set: None,
            remarks: Remarks::default(),
        };
        let span = builder.span(&pair);
        let (action, declaration) = builder.statement(pair)?;
        let (command, slots) = (Command { action, span }, builder.slots);
        Ok(Some((
            Statement { command, slots },
            declaration,
            builder.uses,
            builder.remarks,
        )))
    })?;
    Ok(parsed.map(|(statement, declaration, uses, remarks)| {
        model.catalogue.use_of_pi = model.catalogue.use_of_pi.or(remarks.use_of_pi);
        model.state.warnings.extend(remarks.warnings);
        if let Some(declaration) = declaration {
            model.declare(declaration, &uses);
        }
        statement
    }))
}

/// Runs the grammar on no more text than it can take on this stack and within the limits.
fn recognise<'a>(
    catalogue: &'a Catalogue,
    source: usize,
    outline: &Outline,
    start: usize,
    stack: Stack,
) -> Result<Option<Pair<'a, Rule>>, Error> {
    let text = catalogue.sources[source].text.as_str();
    if skip_blanks(text, start) == text.len() {
        return Ok(None);
    }
    let parse = |end: usize| Grammar::parse(Rule::statement, &text[start..end]);
    let breach = outline.next_breach(start);
    let end = breach.map_or(text.len(), |breach| breach.position);
    let refusal = |breach: Breach| {
        let span = Span::new(source, end..text.ceil_char_boundary(end + 1));
        catalogue.error(span, breach.message)
    };
    if let Some(breach) = breach.filter(|breach| breach.certain_from <= start) {
        return Err(refusal(breach));
    }
    if let Some(deep) = outline.next_deep(start).filter(|&deep| deep < end) {
        if let Ok(mut pairs) = parse(deep) {
            return Ok(pairs.next());
        }
        stack.require_large()?;
    }
    parse(end).map(|mut pairs| pairs.next()).map_err(|failure| {
        let failure = diagnose::Failure::new(catalogue, source, start, &failure);
        match breach {
            Some(breach) if failure.reaches(end) => refusal(breach),
            _ => failure.explain(),
        }
    })
}

struct Builder<'a> {
    catalogue: &'a Catalogue,
    texts: &'a mut Texts,
    stack: Stack,
    /// Where the text that the grammar saw begins.
    origin: Span,
    scope: Vec<Dummy<'a>>,
    /// How many slots the statement has used. None is used twice.
    slots: usize,
    chain: usize,
    /// The names of the enclosing loops, outermost first; empty for a loop with none.
    loops: Vec<&'a str>,
    uses: Vec<usize>,
    declaring: Option<Declaring<'a>>,
    /// What is being read, if it may not depend on variables.
    constant: Option<&'static str>,
    /// The first variable in the index set that is being read, as the error that it is if the set is finite.
    variable_in_set: Option<Error>,
    remarks: Remarks,
}

/// What a statement leaves behind, beside its tree.
#[derive(Default)]
struct Remarks {
    use_of_pi: Option<Span>,
    warnings: Vec<String>,
    /// Whether the output command being read names a file.
    is_redirected: bool,
}

struct Dummy<'a> {
    name: &'a str,
    slot: usize,
    /// The set that it runs over, if it is alone in doing so.
    set: Option<Arc<SetExpr>>,
    shape: Shape,
    is_used: bool,
}

/// The entity being declared, which a recursive definition mentions.
#[derive(Clone, Copy)]
struct Declaring<'a> {
    name: &'a str,
    arity: usize,
    /// The shape of its members, if it is a set.
    shape: Option<Shape>,
}

impl<'a> Builder<'a> {
    fn statement(&mut self, pair: Pair<'a, Rule>) -> Result<(Action, Option<Declaration>), Error> {
        let mut tokens = self.inside(pair);
        let built = if declaration::starts(&tokens) {
            let declaration = self.declaration(&mut tokens)?;
            tokens.take();
            (Action::Nothing, Some(declaration))
        } else {
            (self.command(&mut tokens)?.action, None)
        };
        self.finish(&tokens).map(|()| built)
    }

    fn span(&self, pair: &Pair<Rule>) -> Span {
        let (span, offset) = (pair.as_span(), self.origin.start as usize);
        Span::new(
            self.origin.source as usize,
            offset + span.start()..offset + span.end(),
        )
    }

    fn inside(&self, pair: Pair<'a, Rule>) -> Tokens<'a> {
        let whole = self.span(&pair);
        let mut rest = pair.into_inner();
        let next = rest.next();
        Tokens { next, rest, whole }
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.catalogue.error(span, message)
    }

    fn is_dummy(&self, name: &str) -> bool {
        self.scope.iter().any(|dummy| dummy.name == name)
    }

    fn dummy_in(&self, slot: usize) -> Option<&Dummy<'a>> {
        self.scope.iter().find(|dummy| dummy.slot == slot)
    }

    fn warn(&mut self, span: Span, message: &str) {
        let line = self.catalogue.line_of(span);
        self.remarks.warnings.push(format!("{line}: {message}"));
    }

    /// Where the next token is, or the whole sequence if there is none.
    fn here(&self, tokens: &Tokens) -> Span {
        tokens
            .next
            .as_ref()
            .map_or(tokens.whole, |pair| self.span(pair))
    }

    fn take(&self, tokens: &mut Tokens<'a>) -> Result<Pair<'a, Rule>, Error> {
        tokens
            .take()
            .ok_or_else(|| self.error(tokens.whole, "an expression is missing here"))
    }

    /// Checks that no token is left, but for a `;`.
    fn finish(&self, tokens: &Tokens) -> Result<(), Error> {
        match tokens.rule() {
            None | Some(Rule::end) => Ok(()),
            _ => Err(self.misplaced(tokens)),
        }
    }

    fn misplaced(&self, tokens: &Tokens) -> Error {
        let message = match tokens.text() {
            "complements" => "complementarity constraints (`complements`) are not supported".into(),
            word @ ("==>" | "<==>") => format!("logical constraints (`{word}`) are not supported"),
            "else" => "this `else` belongs to no `if`".into(),
            word => format!("`{word}` cannot stand here"),
        };
        self.error(self.here(tokens), message)
    }

    /// Builds something that nests inside the token at `span` with no bracket around it.
    fn chained<T>(
        &mut self,
        span: Span,
        build: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.stack.check()?;
        if self.chain == DEEPEST_CHAIN {
            let message = "this chain of operators exceeds the limit of 2,000 levels of nesting";
            return Err(self.error(span, message));
        }
        self.chain += 1;
        let built = build(self);
        self.chain -= 1;
        built
    }
}

/// The tokens inside one pair.
#[derive(Clone)]
struct Tokens<'a> {
    next: Option<Pair<'a, Rule>>,
    rest: Pairs<'a, Rule>,
    whole: Span,
}

impl<'a> Tokens<'a> {
    fn rule(&self) -> Option<Rule> {
        self.next.as_ref().map(Pair::as_rule)
    }

    fn text(&self) -> &'a str {
        self.next.as_ref().map_or("", Pair::as_str)
    }

    /// The token after the next.
    fn second(&self) -> Option<Pair<'a, Rule>> {
        self.rest.peek()
    }

    fn take(&mut self) -> Option<Pair<'a, Rule>> {
        std::mem::replace(&mut self.next, self.rest.next())
    }

    fn take_if(&mut self, rule: Rule) -> Option<Pair<'a, Rule>> {
        (self.rule() == Some(rule)).then(|| self.take())?
    }

    fn take_word(&mut self, rule: Rule, word: &str) -> bool {
        self.text() == word && self.take_if(rule).is_some()
    }
}
