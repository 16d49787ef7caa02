//! Operands: literals, names and brackets.

use pest::iterators::Pair;

use super::expression::{Level, Term};
use super::{Builder, DECIMAL_COMMA, INDEX_SET, Rule, Tokens, has_decimal_comma, names};
use crate::error::Error;
use crate::language::syntax::{
    Builtin, Expr, Kind, Query, Reference, Role, SetKind, Shape, Span, Suffix,
};
use crate::language::value::{Value, parse_number, unquote};

/// Where the predefined set `Integers` ends, so that positions in it are exact.
const LARGEST_INTEGER: f64 = 1e15;

/// A name with what follows it.
pub(super) struct Mention<'a> {
    pub name: &'a str,
    pub name_span: Span,
    pub subscripts: Vec<Expr>,
    pub suffix: Option<Suffix>,
    pub span: Span,
}

impl<'a> Builder<'a> {
    pub(super) fn primary(&mut self, tokens: &mut Tokens<'a>) -> Result<Term, Error> {
        let pair = self.take(tokens)?;
        let (span, text) = (self.span(&pair), pair.as_str());
        let kind = match pair.as_rule() {
            Rule::number => Kind::Literal(Value::Number(parse_number(text).unwrap_or(f64::NAN))),
            Rule::imaginary => self.imaginary(text, span),
            Rule::cardinal => {
                let mut inside = self.inside(pair);
                inside.take();
                let braces = self.braces(self.take(&mut inside)?)?;
                Kind::Query(Query::Card, self.as_set(braces)?.into(), Vec::new())
            }
            Rule::string => Kind::Literal(self.texts.intern(&unquote(text))?),
            Rule::option => Kind::Option(text[1..].into()),
            Rule::indexing => return self.braces(pair),
            Rule::interval => return self.interval(pair, span),
            Rule::group => return self.group(pair, span),
            _ => match tokens.take_if(Rule::arguments) {
                Some(arguments) => {
                    let call = self.call(text, span, arguments)?;
                    return match tokens.rule() {
                        Some(Rule::suffix) => Err(self.misplaced(tokens)),
                        _ => Ok(call),
                    };
                }
                None => {
                    let mention = self.mention(&pair, tokens)?;
                    return self.resolve(mention);
                }
            },
        };
        Ok(Term::value(kind, span))
    }

    fn imaginary(&mut self, text: &str, span: Span) -> Kind {
        let (digits, unit) = text.split_at(text.len() - 1);
        if digits != "1" && self.is_dummy(unit) {
            let advice = format!("for a multiple of the index, write `{digits}*{unit}`");
            self.warn(span, &format!("`{text}` is an imaginary number; {advice}"));
        }
        Kind::Imaginary(parse_number(digits).unwrap_or(f64::NAN))
    }

    fn interval(&mut self, pair: Pair<'a, Rule>, span: Span) -> Result<Term, Error> {
        let Ok(ends) = <Box<[Expr; 2]>>::try_from(self.values(pair)?) else {
            let error = self.error(span, "an interval has two ends, as in `interval [0, 1]`");
            return Err(self.with_comma_hint(error, span));
        };
        let shape = Shape::INTERVAL;
        Ok(Term::set(SetKind::Interval(ends), shape, span))
    }

    fn group(&mut self, pair: Pair<'a, Rule>, span: Span) -> Result<Term, Error> {
        let mut terms = self.terms(pair)?;
        if terms.len() > 1 {
            let values = terms.into_iter().map(|term| self.as_value(term));
            return Ok(Term::Tuple(values.collect::<Result<_, _>>()?, span));
        }
        Ok(match terms.remove(0) {
            Term::Value(value) => Term::value(value.kind, span),
            Term::Set(set) => Term::set(set.kind, set.shape, span),
            Term::Tuple(values, _) => Term::Tuple(values, span),
        })
    }

    /// The entries of a bracket, none of them iterated.
    pub(super) fn terms(&mut self, pair: Pair<'a, Rule>) -> Result<Vec<Term>, Error> {
        let mut terms = Vec::with_capacity(1);
        for item in pair.into_inner() {
            let mut inside = self.inside(item);
            terms.push(self.term(&mut inside, Level::Lowest)?);
            self.finish(&inside)?;
        }
        Ok(terms)
    }

    pub(super) fn mention(
        &mut self,
        name: &Pair<'a, Rule>,
        tokens: &mut Tokens<'a>,
    ) -> Result<Mention<'a>, Error> {
        let name_span = self.span(name);
        let (mut span, mut subscripts, mut suffix) = (name_span, Vec::new(), None);
        if let Some(pair) = tokens.take_if(Rule::subscripts) {
            span = span.to(self.span(&pair));
            subscripts = self.subscripts(name.as_str(), pair)?;
        }
        if let Some(pair) = tokens.take_if(Rule::suffix) {
            let (word, place) = (&pair.as_str()[1..], self.span(&pair));
            let Some(&(_, known)) = names::SUFFIXES.iter().find(|(known, _)| *known == word) else {
                let error = self.error(place, format!("the suffix `.{word}` is not supported"));
                return Err(error.suggest(word, names::SUFFIXES.map(|(known, _)| known)));
            };
            (span, suffix) = (span.to(place), Some(known));
        }
        Ok(Mention {
            name: name.as_str(),
            name_span,
            subscripts,
            suffix,
            span,
        })
    }

    /// Where the entity takes a vector, a list in round brackets stands for one.
    fn subscripts(&mut self, name: &str, pair: Pair<'a, Rule>) -> Result<Vec<Expr>, Error> {
        let declared = self.catalogue.declaration_of(name);
        let shape = declared.map_or(Shape::default(), |own| own.indexing.shape);
        let (mut tokens, mut subscripts) = (self.inside(pair), Vec::with_capacity(1));
        while tokens.rule().is_some() {
            let position = subscripts.len();
            subscripts.push(match self.term(&mut tokens, Level::Lowest)? {
                Term::Tuple(entries, span)
                    if position < shape.dimension && shape.at(position) == Shape::VECTOR =>
                {
                    Expr {
                        kind: Kind::Vector(entries),
                        span,
                    }
                }
                term => self.as_value(term)?,
            });
        }
        Ok(subscripts)
    }

    fn resolve(&mut self, mention: Mention<'a>) -> Result<Term, Error> {
        let Mention {
            name, span, suffix, ..
        } = mention;
        let is_bare = mention.subscripts.is_empty() && suffix.is_none();
        if let Some(dummy) = self.scope.iter_mut().rev().find(|dummy| dummy.name == name)
            && (is_bare || dummy.shape == Shape::VECTOR && suffix.is_none())
        {
            dummy.is_used = true;
            let kind = match is_bare {
                true => Kind::Dummy(dummy.slot),
                false => Kind::Coordinate(dummy.slot, mention.subscripts),
            };
            return Ok(Term::value(kind, span));
        }
        let (entity, arity, shape) = if let Some(&entity) = self.catalogue.names.get(name) {
            self.check_suffix(entity, suffix, span)?;
            let declaration = &self.catalogue.declarations[entity];
            self.check_constant(&declaration.role, &mention)?;
            let shape = match &declaration.role {
                Role::Set(role) => Some(role.shape),
                _ => None,
            };
            (entity, declaration.arity(), shape)
        } else if let Some(own) = self
            .declaring
            .filter(|own| own.name == name && suffix.is_none())
        {
            (self.catalogue.declarations.len(), own.arity, own.shape)
        } else {
            return self.predefined(mention);
        };
        self.check_subscripts(&mention, arity)?;
        self.uses.push(entity);
        let reference = Reference {
            entity,
            subscripts: mention.subscripts,
            suffix,
        };
        Ok(match shape {
            Some(shape) => Term::set(SetKind::Named(reference), shape, span),
            None => Term::value(Kind::Reference(reference), span),
        })
    }

    /// Refuses what depends on variables where a constant is needed. An index set may yet turn out to be
    /// continuous, so there the refusal waits.
    fn check_constant(&mut self, role: &Role, mention: &Mention) -> Result<(), Error> {
        let varies = match role {
            Role::Set(role) => role.moves,
            Role::Param(_) => false,
            // The other suffixes give numbers, whatever is being solved for.
            _ => matches!(mention.suffix, None | Some(Suffix::Re | Suffix::Im)),
        };
        let Some(what) = self.constant.filter(|_| varies) else {
            return Ok(());
        };
        let error = self.not_constant(what, role, mention);
        if what != INDEX_SET {
            return Err(error);
        }
        self.variable_in_set.get_or_insert(error);
        Ok(())
    }

    fn not_constant(&self, what: &str, role: &Role, mention: &Mention) -> Error {
        let noun = match role {
            Role::Set(_) => "moving set",
            _ => role.noun(),
        };
        let message = format!("{what} cannot depend on the {noun} `{}`", mention.name);
        self.error(mention.span, message).help(match what {
            "a parameter" => "name an expression in the variables with `var y = ...;`",
            "a bound" => "state it as a constraint",
            _ => "only intervals and their regions may move with the variables",
        })
    }

    fn predefined(&mut self, mut mention: Mention<'a>) -> Result<Term, Error> {
        let (name, span) = (mention.name, mention.span);
        let number = |number| Expr {
            kind: Kind::Literal(Value::Number(number)),
            span,
        };
        let builtin = names::builtin(name);
        let is_numbered = matches!(builtin, Some(Builtin::Nth(_) | Builtin::NthName(_)));
        let term = match (name, builtin) {
            ("Infinity", _) => Term::Value(number(f64::INFINITY)),
            ("pi", _) => {
                self.remarks.use_of_pi.get_or_insert(span);
                Term::Value(number(std::f64::consts::PI))
            }
            ("Reals", _) => {
                let shape = Shape::INTERVAL;
                Term::set(
                    SetKind::Interval(Box::new([f64::NEG_INFINITY, f64::INFINITY].map(number))),
                    shape,
                    span,
                )
            }
            ("Integers", _) => {
                let [first, last] = [-LARGEST_INTEGER, LARGEST_INTEGER].map(number);
                Term::set(
                    SetKind::Range(Box::new((first, last, None))),
                    Shape::finite(1),
                    span,
                )
            }
            (_, Some(_)) if let Some(what) = self.constant => {
                return Err(self.error(span, format!("{what} cannot depend on `{name}`")));
            }
            (_, Some(builtin)) => {
                self.check_subscripts(&mention, usize::from(is_numbered))?;
                let number = mention.subscripts.pop().map(Box::new);
                return Ok(Term::value(
                    Kind::Builtin(builtin, number, mention.suffix),
                    span,
                ));
            }
            _ if self.is_dummy(name) => {
                return Err(self
                    .error(
                        span,
                        format!("the index `{name}` takes no subscript or suffix"),
                    )
                    .help("only the members of `cross {i in I} interval [a, b]` are vectors"));
            }
            _ => return Err(self.unknown(name, mention.name_span)),
        };
        self.check_subscripts(&mention, 0)?;
        Ok(term)
    }

    pub(super) fn check_subscripts(&self, mention: &Mention, arity: usize) -> Result<(), Error> {
        let (name, count) = (mention.name, mention.subscripts.len());
        if count == arity {
            return Ok(());
        }
        let message = format!(
            "`{name}` takes {}, but has {count} here",
            counted(arity, "subscript")
        );
        Err(self.error(mention.span, message))
    }

    pub(super) fn check_suffix(
        &self,
        entity: usize,
        suffix: Option<Suffix>,
        span: Span,
    ) -> Result<(), Error> {
        let role = &self.catalogue.declarations[entity].role;
        match (role, suffix) {
            (_, None) | (Role::Objective { .. }, Some(Suffix::Val)) => Ok(()),
            (Role::Param(_), Some(Suffix::Re | Suffix::Im)) => Ok(()),
            (Role::Var(_) | Role::Constraint { .. }, _) => Ok(()),
            _ => Err(self.error(span, format!("this {} has no such suffix", role.noun()))),
        }
    }

    pub(super) fn check_not_reserved(&self, name: &str, span: Span) -> Result<(), Error> {
        if names::RESERVED.contains(&name) {
            let message = format!("`{name}` is a reserved word, so it cannot be a name");
            return Err(self.error(span, message));
        }
        Ok(())
    }

    pub(super) fn with_comma_hint(&self, error: Error, span: Span) -> Error {
        if has_decimal_comma(self.catalogue.text(span)) {
            error.help(DECIMAL_COMMA)
        } else {
            error
        }
    }
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}
