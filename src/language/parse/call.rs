//! Calls of functions, and lists of arguments or of things to print.

use std::ops::RangeInclusive;
use std::sync::Arc;

use pest::iterators::Pair;

use super::expression::{Level, Term};
use super::primary::{Mention, counted};
use super::{Builder, Rule, Tokens, names};
use crate::error::Error;

use crate::language::syntax::{
    Builtin, Derivative, Expr, Item, Kind, Query, Reference, Role, SetExpr, SetKind, Shape, Span,
};
use crate::language::value::Value;

impl<'a> Builder<'a> {
    /// A list of arguments, or of things to print if `is_output`.
    pub(super) fn items(
        &mut self,
        tokens: &mut Tokens<'a>,
        is_output: bool,
    ) -> Result<Vec<Item>, Error> {
        let mut items = Vec::with_capacity(1);
        while let Some(pair) = tokens.take_if(Rule::item) {
            let (mut inside, outer) = (self.inside(pair), self.scope.len());
            items.push(self.item(&mut inside, is_output)?);
            self.scope.truncate(outer);
            if is_output && inside.text() == ">" {
                self.remarks.is_redirected = true;
                continue;
            }
            self.finish(&inside)?;
        }
        Ok(items)
    }

    fn item(&mut self, tokens: &mut Tokens<'a>, is_output: bool) -> Result<Item, Error> {
        let is_operand = |pair: Pair<Rule>| pair.as_rule() != Rule::infix;
        if tokens.rule() == Some(Rule::indexing) && tokens.second().is_some_and(is_operand) {
            let indexing = self.indexing(self.take(tokens)?)?;
            self.check_finite(&indexing)?;
            let body = self.chained(indexing.span, |this| {
                if tokens.rule() == Some(Rule::group) && tokens.second().is_none() {
                    let mut inside = this.inside(this.take(tokens)?);
                    return this.items(&mut inside, is_output);
                }
                Ok(vec![this.item(tokens, is_output)?])
            })?;
            return Ok(Item::Iterated(Box::new(indexing), body));
        }
        if !is_output {
            return Ok(Item::Value(self.value(tokens, Level::Lowest)?));
        }
        if let Some(whole) = self.whole(tokens)? {
            return Ok(whole);
        }
        let is_redirected = tokens.clone().rest.any(|pair| pair.as_str() == ">");
        let floor = match is_redirected {
            true => Level::Comparison,
            false => Level::Lowest,
        };
        match self.term(tokens, floor)? {
            Term::Set(set) => Ok(Item::Set(set)),
            other => Ok(Item::Value(self.as_value(other)?)),
        }
    }

    /// An indexed entity with no subscripts, if that is all there is.
    fn whole(&mut self, tokens: &mut Tokens<'a>) -> Result<Option<Item>, Error> {
        let mut ahead = tokens.clone();
        let Some(name) = ahead.take_if(Rule::name) else {
            return Ok(None);
        };
        if self.is_dummy(name.as_str()) || ahead.rule() == Some(Rule::subscripts) {
            return Ok(None);
        }
        let Mention {
            name, suffix, span, ..
        } = self.mention(&name, &mut ahead)?;
        let item = match (self.catalogue.names.get(name), names::builtin(name)) {
            _ if ahead.rule().is_some() && ahead.text() != ">" => return Ok(None),
            (Some(&entity), _) if self.catalogue.declarations[entity].arity() > 0 => {
                self.check_suffix(entity, suffix, span)?;
                Item::Whole(
                    Reference {
                        entity,
                        subscripts: Vec::new(),
                        suffix,
                    },
                    span,
                )
            }
            (None, Some(builtin @ (Builtin::Nth(family) | Builtin::NthName(family)))) => {
                let expr = |kind| Expr { kind, span };
                let count = expr(Kind::Builtin(Builtin::Count(family), None, None));
                let range = Box::new((expr(Kind::Literal(Value::Number(1.0))), count, None));
                let set = SetExpr {
                    kind: SetKind::Range(range),
                    shape: Shape::finite(1),
                    span,
                };
                let (mut indexing, number) = (Box::default(), expr(Kind::Dummy(self.slots)));
                self.add_unnamed_part(&mut indexing, set)?;
                let nth = expr(Kind::Builtin(builtin, Some(Box::new(number)), suffix));
                Item::Iterated(indexing, vec![Item::Value(nth)])
            }
            _ => return Ok(None),
        };
        *tokens = ahead;
        Ok(Some(item))
    }

    pub(super) fn call(
        &mut self,
        name: &str,
        name_span: Span,
        arguments: Pair<'a, Rule>,
    ) -> Result<Term, Error> {
        let span = name_span.to(self.span(&arguments));
        let is_declared = self.catalogue.names.contains_key(name) || self.is_dummy(name);
        if is_declared && names::HIDDEN_BY_DECLARATIONS.contains(&name) {
            return Err(self.hidden_function(name, name_span));
        } else if name == "deriv" {
            return self.derivative(arguments, span);
        }
        if let Some((function, arity)) = names::function(name) {
            let items = self.items(&mut self.inside(arguments), false)?;
            let iterated = items.iter().find(|item| matches!(item, Item::Iterated(..)));
            if let Some(Item::Iterated(indexing, _)) = iterated
                && *arity.end() < usize::MAX
            {
                let message = format!("`{name}` takes no iterated arguments");
                return Err(self.error(indexing.span, message));
            }
            if iterated.is_none() {
                self.check_arity(name, items.len(), arity, span)?;
            }
            return Ok(Term::value(Kind::Call(function, items), span));
        }
        if let Some((_, query, arity)) = names::QUERIES.iter().find(|(known, ..)| *known == name) {
            return self.query(name, *query, arity.clone(), arguments, span);
        }
        Err(self.unknown_function(name, name_span, is_declared))
    }

    fn derivative(&mut self, arguments: Pair<'a, Rule>, span: Span) -> Result<Term, Error> {
        let terms = self.terms(arguments)?;
        self.check_arity("deriv", terms.len(), 2..=3, span)?;
        let values = terms.into_iter().map(|term| self.as_value(term));
        let mut values = values.collect::<Result<Vec<_>, _>>()?;
        let order = (values.len() == 3).then(|| values.remove(2));
        let (index, function) = (values.remove(1), values.remove(0));
        let shape = |slot| self.dummy_in(slot).map(|dummy| dummy.shape);
        let text = self.catalogue.text(index.span);
        let (slot, subscripts) = match index.kind {
            Kind::Coordinate(slot, subscripts) => (slot, subscripts),
            Kind::Dummy(slot) if shape(slot) == Some(Shape::INTERVAL) => (slot, Vec::new()),
            Kind::Dummy(slot) if shape(slot) == Some(Shape::VECTOR) => {
                return Err(self
                    .error(index.span, format!("`{text}` is a vector"))
                    .help(format!(
                        "differentiate by one coordinate, as in `deriv(f, {text}[1])`"
                    )));
            }
            _ => {
                let message = format!(
                    "`deriv` differentiates by a continuous index, and `{text}` is not one"
                );
                let help = "for the slope at a point, name it first: \
                    `var slope {t in T} = deriv(p[t], t);`, and then `slope[0]`";
                return Err(self.error(index.span, message).help(help));
            }
        };
        let derivative = Derivative {
            function,
            slot,
            subscripts,
            order,
        };
        Ok(Term::value(Kind::Derivative(Box::new(derivative)), span))
    }

    fn check_arity(
        &self,
        name: &str,
        count: usize,
        arity: RangeInclusive<usize>,
        span: Span,
    ) -> Result<(), Error> {
        let expected = match (*arity.start(), *arity.end()) {
            _ if arity.contains(&count) => return Ok(()),
            (least, usize::MAX) => format!("at least {}", counted(least, "argument")),
            (least, most) if least == most => counted(least, "argument"),
            (least, most) => format!("{least} or {most} arguments"),
        };
        let message = format!("`{name}` takes {expected}, but has {count} here");
        let error = self.error(span, message);
        Err(self.with_comma_hint(error, span))
    }

    fn query(
        &mut self,
        name: &str,
        mut query: Query,
        arity: RangeInclusive<usize>,
        arguments: Pair<'a, Rule>,
        span: Span,
    ) -> Result<Term, Error> {
        let (mut set, mut values) = (None, Vec::new());
        for term in self.terms(arguments)? {
            match term {
                Term::Set(found) if set.is_none() => set = Some(Arc::new(found)),
                other => values.push(self.as_value(other)?),
            }
        }
        if set.is_none()
            && let Some(Kind::Dummy(slot)) = values.first().map(|value| &value.kind)
        {
            set = self.dummy_in(*slot).and_then(|dummy| dummy.set.clone());
        }
        let Some(set) = set else {
            return Err(self.error(span, format!("`{name}` needs a set among its arguments")));
        };
        self.check_arity(
            name,
            values.len() + 1,
            arity.start() + 1..=arity.end() + 1,
            span,
        )?;
        if query != Query::Card {
            self.common_shape(Shape::finite(1), set.shape, set.span)?;
        }
        if let (Query::Step { wraps, .. }, SetKind::Named(named)) = (&mut query, &set.kind) {
            let role = self
                .catalogue
                .declarations
                .get(named.entity)
                .map(|it| &it.role);
            *wraps |= matches!(role, Some(Role::Set(role)) if role.is_circular);
        }
        Ok(Term::value(Kind::Query(query, set, values), span))
    }
}
