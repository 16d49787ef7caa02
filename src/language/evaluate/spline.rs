//! `bspline(t, i, degree, derivative, knots...)`, and sums over it.
//!
//! A list of knots is evaluated once, and at a number t a sum visits only the few terms that are not zero.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Evaluator;
use super::function::Argument;
use crate::error::Error;
use crate::expr::{HIGHEST_SPLINE_DEGREE, bspline_value, support_at};
use crate::language::set::Set;
use crate::language::syntax::{
    Component, Expr, Factor, Function, Indexing, Item, Kind, Sign, Span,
};
use crate::language::value::{Key, Packed, Value};

/// The arguments before the knots.
const HEAD: usize = 4;
/// A shorter sum is quicker to run through.
const FEWEST_TERMS: usize = 12;

/// The file and the offset of a call, and the values of the dummies that its knots read.
pub(super) type KnotsKey = (u32, u32, SmallVec<[Packed; 2]>);

impl Evaluator<'_> {
    pub(super) fn bspline(&mut self, items: &[Item], span: Span) -> Result<Value, Error> {
        let (head, knots) = self.spline_arguments(items, span)?;
        let [(t, t_span), index, degree, derivative] = head;
        let degree = self.whole_number("the degree", degree, 0, HIGHEST_SPLINE_DEGREE)?;
        let what = "the order of the derivative";
        let derivative = self.whole_number(what, derivative, 0, HIGHEST_SPLINE_DEGREE)?;
        if knots.len() < degree + 2 {
            let message = format!(
                "a B-spline of degree {degree} needs at least {} knots, but has {}",
                degree + 2,
                knots.len()
            );
            return Err(self.error(span, message));
        }
        let what = "the number of the basis function";
        let first = self.whole_number(what, index, 1, knots.len() - degree - 1)? - 1;
        let (support, last) = (&knots[first..first + degree + 2], knots[knots.len() - 1]);
        if let Value::Number(t) = t {
            self.state.work += degree + 1;
            return Ok(Value::Number(bspline_value(t, support, derivative, last)));
        }
        let t = self.as_node(t, t_span)?;
        self.state.work += (degree + 1).pow(4);
        let id = self.draft.graph.bspline(t, support, derivative, last);
        Ok(self.of_node(id))
    }

    fn spline_arguments(
        &mut self,
        items: &[Item],
        span: Span,
    ) -> Result<([Argument; HEAD], Arc<[f64]>), Error> {
        if let Some((plain, knots)) = split(items) {
            let mut head = [(Value::Number(0.0), span); HEAD];
            for (argument, expr) in head.iter_mut().zip(plain) {
                *argument = (self.value(expr)?, expr.span);
            }
            return Ok((head, self.knots(knots, span)?));
        }
        let mut all = Vec::new();
        self.spread(items, &mut all)?;
        let Some((head, knots)) = all.split_first_chunk() else {
            let message = "`bspline` takes t, i, the degree, the derivative and the knots";
            return Err(self.error(span, message));
        };
        Ok((*head, self.checked_knots(self.as_numbers(knots)?, span)?))
    }

    fn knots(&mut self, items: &[Item], span: Span) -> Result<Arc<[f64]>, Error> {
        let key = Item::dummies(items).map(|slots| {
            let value = |slot: usize| self.state.frames[self.frame + slot].packed();
            (
                span.source,
                span.start,
                slots.into_iter().map(value).collect(),
            )
        });
        if let Some(known) = key.as_ref().and_then(|key| self.knots.get(key)) {
            return Ok(known.clone());
        }
        let numbers = self.numbers(items)?;
        let knots = self.checked_knots(numbers, span)?;
        if let Some(key) = key {
            self.overhead += knots.len();
            self.knots.insert(key, knots.clone());
        }
        Ok(knots)
    }

    fn checked_knots(&self, knots: Vec<f64>, span: Span) -> Result<Arc<[f64]>, Error> {
        if !knots.is_sorted() || !knots.iter().all(|knot| knot.is_finite()) {
            let message = "the knots of a B-spline must be finite and must not decrease";
            return Err(self.error(span, message));
        }
        Ok(knots.into())
    }

    /// The members that a sum need visit, if its terms are multiples of the B-splines of one basis at a number.
    /// The first and the last are among them, since it is there that a subscript is out of range.
    pub(super) fn local_members(
        &mut self,
        indexing: &Indexing,
        body: &Expr,
    ) -> Result<Option<Vec<Key>>, Error> {
        let Some(Basis {
            t,
            shift,
            degree,
            knots,
            span,
        }) = Basis::of(indexing, body)
        else {
            return Ok(None);
        };
        let set = self.set(&indexing.parts[0].set)?;
        if !matches!(set, Set::Range(_)) || set.len() < FEWEST_TERMS {
            return Ok(None);
        }
        let (t, degree, knots) = (
            self.value(t)?,
            self.value(degree)?,
            self.knots(knots, span)?,
        );
        let (Value::Number(t), Value::Number(degree), false) = (t, degree, knots.is_empty()) else {
            return Ok(None);
        };
        let support = support_at(t, &knots, (degree as usize).min(HIGHEST_SPLINE_DEGREE));
        let position = |i: usize| set.position(&[Value::Number((i + 1) as f64 - shift)]);
        let inner = support.filter_map(position);
        let mut positions: Vec<usize> = inner.chain([0, set.len() - 1]).collect();
        positions.sort_unstable();
        positions.dedup();
        Ok(Some(
            positions.into_iter().map(|at| set.member(at)).collect(),
        ))
    }
}

/// The arguments before the knots, if each is written out, and the knots.
fn split(items: &[Item]) -> Option<([&Expr; HEAD], &[Item])> {
    use Item::Value;
    match items {
        [Value(a), Value(b), Value(c), Value(d), knots @ ..] => Some(([a, b, c, d], knots)),
        _ => None,
    }
}

/// A factor `bspline(t, i + shift, degree, _, knots)` of a sum over i, in which nothing else depends on i.
struct Basis<'e> {
    t: &'e Expr,
    shift: f64,
    degree: &'e Expr,
    knots: &'e [Item],
    span: Span,
}

impl<'e> Basis<'e> {
    fn of(indexing: &Indexing, body: &'e Expr) -> Option<Basis<'e>> {
        let Kind::Product(factors) = &body.kind else {
            return None;
        };
        let ([part], None) = (&indexing.parts[..], &indexing.condition) else {
            return None;
        };
        let (items, span) = factors
            .iter()
            .find_map(|(operator, factor)| match &factor.kind {
                Kind::Call(Function::Bspline, items) if *operator == Factor::Times => {
                    Some((items, factor.span))
                }
                _ => None,
            })?;
        let ([t, index, degree, _], knots) = split(items)?;
        let [Component::Dummy(slot, _)] = part.pattern[..] else {
            return None;
        };
        let shift = shift_of(index, slot)?;
        let others = [&items[..1], &items[2..]].map(Item::dummies);
        let is_fixed = others
            .iter()
            .all(|slots| slots.as_ref().is_some_and(|own| !own.contains(&slot)));
        let is_product = (factors.iter()).all(|own| matches!(own.0, Factor::Times | Factor::Over));
        (is_fixed && is_product && !part.set.shape.is_continuous()).then_some(Basis {
            t,
            shift,
            degree,
            knots,
            span,
        })
    }
}

/// The number k, if `index` is the dummy in `slot` plus k.
fn shift_of(index: &Expr, slot: usize) -> Option<f64> {
    let is_dummy = |expr: &Expr| matches!(expr.kind, Kind::Dummy(own) if own == slot);
    let Kind::Sum(terms) = &index.kind else {
        return is_dummy(index).then_some(0.0);
    };
    let [(Sign::Plus, first), (sign, second)] = &terms[..] else {
        return None;
    };
    match (sign, &second.kind) {
        _ if !is_dummy(first) => None,
        (Sign::Plus, &Kind::Literal(Value::Number(shift))) => Some(shift),
        (Sign::Minus, &Kind::Literal(Value::Number(shift))) => Some(-shift),
        _ => None,
    }
}
