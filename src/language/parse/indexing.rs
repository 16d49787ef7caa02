//! What stands in braces: an indexing, whose dummies come into scope, or a list of members.

use std::sync::Arc;

use pest::iterators::Pair;

use super::expression::{Level, Term};
use super::{Builder, Dummy, Rule, Tokens};
use crate::error::Error;
use crate::language::syntax::{
    Component, Declaration, Indexing, Part, SetExpr, SetKind, Shape, Span,
};
use crate::problem::draft::{MOST_AXES, too_many_axes};

/// One entry of the pattern before `in`.
enum Pattern<'a> {
    Named(&'a str, Span),
    Other(Component),
}

impl<'a> Builder<'a> {
    /// The indexing that comes next, or the empty one.
    pub(super) fn optional_indexing(&mut self, tokens: &mut Tokens<'a>) -> Result<Indexing, Error> {
        match tokens.take_if(Rule::indexing) {
            Some(pair) => self.indexing(pair),
            None => Ok(Indexing {
                is_product: true,
                span: tokens.whole,
                ..Indexing::default()
            }),
        }
    }

    /// The same, where it may hold no interval.
    pub(super) fn finite_indexing(&mut self, tokens: &mut Tokens<'a>) -> Result<Indexing, Error> {
        let indexing = self.optional_indexing(tokens)?;
        self.check_finite(&indexing)?;
        Ok(indexing)
    }

    /// Braces that stand for a set.
    pub(super) fn braces(&mut self, pair: Pair<'a, Rule>) -> Result<Term, Error> {
        let outer = self.scope.len();
        let indexing = self.indexing(pair)?;
        self.scope.truncate(outer);
        if indexing.parts.is_empty() {
            let message = "`{if ...}` can index a declaration, but is not a set";
            return Err(self.error(indexing.span, message));
        }
        Ok(into_set(indexing))
    }

    /// `A cross B`, which is `{A, B}`.
    pub(super) fn product(
        &mut self,
        factors: impl Iterator<Item = SetExpr>,
        span: Span,
    ) -> Result<Term, Error> {
        let mut indexing = Indexing {
            span,
            is_product: true,
            ..Indexing::default()
        };
        for factor in factors {
            self.add_unnamed_part(&mut indexing, factor)?;
        }
        Ok(into_set(indexing))
    }

    /// Leaves the dummies in scope.
    pub(super) fn indexing(&mut self, pair: Pair<'a, Rule>) -> Result<Indexing, Error> {
        let mut tokens = self.inside(pair);
        let (span, outer) = (tokens.whole, self.scope.len());
        let mut indexing = Indexing {
            span,
            ..Indexing::default()
        };
        if tokens.rule() == Some(Rule::conditional) && tokens.second().is_none() {
            indexing.condition = Some(self.condition(&mut tokens)?);
            return Ok(indexing);
        }
        let mut members = Vec::new();
        while !matches!(tokens.rule(), None | Some(Rule::colon)) {
            let pattern = self.pattern(&mut tokens)?;
            match self.term(&mut tokens, Level::Membership)? {
                term @ (Term::Value(_) | Term::Tuple(..))
                    if pattern.is_empty() && indexing.parts.is_empty() =>
                {
                    members.push(term);
                }
                term if members.is_empty() => {
                    let set = self.as_set(term)?;
                    self.add_part(&mut indexing, pattern, set)?;
                }
                term => return Err(self.error(term.span(), "a list of members cannot hold a set")),
            }
        }
        if indexing.parts.is_empty() {
            let literal = self.literal(members, span)?;
            self.add_unnamed_part(&mut indexing, literal)?;
        }
        if tokens.take_if(Rule::colon).is_some() {
            indexing.condition = Some(self.value(&mut tokens, Level::Lowest)?);
            self.finish(&tokens)?;
        }
        let is_whole = |part: &Part| {
            part.pattern
                .iter()
                .all(|c| matches!(c, Component::Dummy(..)))
        };
        indexing.is_product = indexing.condition.is_none()
            && indexing.parts.iter().all(is_whole)
            && !self.scope[outer..].iter().any(|dummy| dummy.is_used);
        Ok(indexing)
    }

    pub(super) fn checked_shape(&self, shape: Shape, span: Span) -> Result<Shape, Error> {
        if shape.dimension > MOST_AXES {
            return Err(too_many_axes().at(self.catalogue.place(span)));
        }
        Ok(shape)
    }

    fn literal(&self, members: Vec<Term>, span: Span) -> Result<SetExpr, Error> {
        let (mut shape, mut tuples) = (Shape::default(), Vec::new());
        for member in members {
            let (place, tuple) = (member.span(), self.as_tuple(member)?);
            shape = self.common_shape(shape, Shape::finite(tuple.len()), place)?;
            tuples.push(tuple);
        }
        let (kind, shape) = (SetKind::Literal(tuples), self.checked_shape(shape, span)?);
        Ok(SetExpr { kind, shape, span })
    }

    /// Takes `i in` or `(i, j) in`, if one comes next.
    fn pattern(&mut self, tokens: &mut Tokens<'a>) -> Result<Vec<Pattern<'a>>, Error> {
        let is_in = |pair: Pair<Rule>| pair.as_rule() == Rule::infix && pair.as_str() == "in";
        if !matches!(tokens.rule(), Some(Rule::name | Rule::group))
            || !tokens.second().is_some_and(is_in)
        {
            return Ok(Vec::new());
        }
        let pair = self.take(tokens)?;
        tokens.take();
        if pair.as_rule() == Rule::name {
            return Ok(vec![Pattern::Named(pair.as_str(), self.span(&pair))]);
        }
        let mut pattern = Vec::new();
        for item in pair.into_inner() {
            let mut inside = self.inside(item);
            let is_name = inside.rule() == Some(Rule::name) && inside.second().is_none();
            pattern.push(if is_name && !self.has_value(inside.text()) {
                Pattern::Named(inside.text(), self.here(&inside))
            } else {
                let fixed = self.value(&mut inside, Level::Lowest)?;
                self.finish(&inside)?;
                Pattern::Other(Component::Fixed(fixed))
            });
        }
        Ok(pattern)
    }

    /// Whether a name in a pattern selects a slice, rather than naming a new dummy.
    fn has_value(&self, name: &str) -> bool {
        let declared = self.catalogue.declaration_of(name);
        self.is_dummy(name) || declared.is_some_and(Declaration::is_scalar_param)
    }

    pub(super) fn add_unnamed_part(
        &mut self,
        indexing: &mut Indexing,
        set: SetExpr,
    ) -> Result<(), Error> {
        self.add_part(indexing, Vec::new(), set)
    }

    /// An empty pattern stands for dummies without names.
    fn add_part(
        &mut self,
        indexing: &mut Indexing,
        mut pattern: Vec<Pattern<'a>>,
        set: SetExpr,
    ) -> Result<(), Error> {
        if pattern.is_empty() {
            pattern.resize_with(set.shape.dimension, || {
                Pattern::Other(Component::Dummy(0, None))
            });
        }
        let written = self.checked_shape(Shape::finite(pattern.len()), indexing.span)?;
        self.common_shape(written, set.shape, set.span)?;
        let (set, is_alone) = (Arc::new(set), pattern.len() == 1);
        let mut components = Vec::with_capacity(pattern.len());
        for (position, entry) in pattern.into_iter().enumerate() {
            let (slot, own) = (self.slots, set.shape.at(position));
            let name = match entry {
                Pattern::Other(fixed @ Component::Fixed(_)) => {
                    components.push(fixed);
                    continue;
                }
                Pattern::Other(_) => None,
                Pattern::Named(name, span) => {
                    self.check_not_reserved(name, span)?;
                    let set = is_alone.then(|| set.clone());
                    self.scope.push(Dummy {
                        name,
                        slot,
                        set,
                        shape: own,
                        is_used: false,
                    });
                    Some(span)
                }
            };
            let shape = &mut indexing.shape;
            shape.continuous |= own.continuous << shape.dimension;
            shape.vectors |= own.vectors << shape.dimension;
            shape.dimension += 1;
            self.checked_shape(*shape, indexing.span)?;
            self.slots += 1;
            indexing.slots.push(slot);
            components.push(Component::Dummy(slot, name));
        }
        indexing.parts.push(Part {
            pattern: components,
            set,
        });
        Ok(())
    }
}

fn into_set(indexing: Indexing) -> Term {
    let (shape, span) = (indexing.shape, indexing.span);
    Term::set(SetKind::Indexing(Box::new(indexing)), shape, span)
}
