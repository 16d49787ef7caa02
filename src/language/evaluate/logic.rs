//! Comparisons, `and`, `or` and `if`. A condition on x or t is a node, and so is what it selects.

use std::cmp::Ordering;

use super::Evaluator;
use super::complex::is_any_complex;
use crate::error::Error;
use crate::expr::{Binary, Graph, Id};
use crate::language::syntax::{Expr, Indexing, Relation, Span};
use crate::language::value::Value;

/// An `and` or an `or` in the making.
pub(super) struct Junction {
    is_all: bool,
    /// Whether a constant operand has settled it.
    is_decided: bool,
    undecided: Vec<Id>,
}

impl Junction {
    pub fn new(is_all: bool) -> Self {
        Junction {
            is_all,
            is_decided: false,
            undecided: Vec::new(),
        }
    }

    /// Adds an operand, and returns whether any more could matter.
    pub fn add(&mut self, truth: Value) -> bool {
        match truth {
            Value::Node(id) => self.undecided.push(id),
            _ => self.is_decided |= (truth != Value::Number(0.0)) != self.is_all,
        }
        !self.is_decided
    }

    pub fn close(self, evaluator: &mut Evaluator) -> Value {
        if self.is_decided {
            return Value::truth(!self.is_all);
        }
        let join = if self.is_all { Graph::and } else { Graph::or };
        let graph = &mut evaluator.draft.graph;
        let joined = graph.balanced(&self.undecided, join);
        let truth = joined.map(|id| graph.truth(id));
        truth.map_or(Value::truth(self.is_all), |id| evaluator.of_node(id))
    }
}

impl Evaluator<'_> {
    /// A number or a node, of which any but zero is true.
    #[inline]
    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Value, Error> {
        match self.value(expr)? {
            truth @ (Value::Number(_) | Value::Node(_)) => Ok(truth),
            other => Err(self.not_a_number(other, expr.span)),
        }
    }

    pub(super) fn not(&mut self, truth: Value) -> Value {
        match truth {
            Value::Node(id) => Value::Node(self.draft.graph.not(id)),
            _ => Value::truth(truth == Value::Number(0.0)),
        }
    }

    pub(super) fn join(&mut self, is_all: bool, truths: [Value; 2]) -> Value {
        let mut junction = Junction::new(is_all);
        let _ = junction.add(truths[0]) && junction.add(truths[1]);
        junction.close(self)
    }

    #[inline(never)]
    pub(super) fn connect(&mut self, operands: &[Expr], is_all: bool) -> Result<Value, Error> {
        let mut junction = Junction::new(is_all);
        for operand in operands {
            if !junction.add(self.condition(operand)?) {
                break;
            }
        }
        Ok(junction.close(self))
    }

    pub(super) fn quantify(
        &mut self,
        is_all: bool,
        indexing: &Indexing,
        body: &Expr,
    ) -> Result<Value, Error> {
        let mut junction = Junction::new(is_all);
        self.each_while(
            indexing,
            &mut |this| Ok(junction.add(this.condition(body)?)),
        )?;
        Ok(junction.close(self))
    }

    /// `a <= b <= c` is `a <= b and b <= c`.
    #[inline(never)]
    pub(super) fn comparison(
        &mut self,
        first: &Expr,
        rest: &[(Relation, Expr)],
    ) -> Result<Value, Error> {
        let (mut left, mut junction) = (self.value(first)?, Junction::new(true));
        for (relation, side) in rest {
            let right = self.value(side)?;
            if !junction.add(self.compare(left, *relation, right, first.span.to(side.span))?) {
                break;
            }
            left = right;
        }
        Ok(junction.close(self))
    }

    pub(super) fn compare(
        &mut self,
        a: Value,
        relation: Relation,
        b: Value,
        span: Span,
    ) -> Result<Value, Error> {
        if is_any_complex(&[a, b]) && matches!(relation, Relation::Equal | Relation::Unequal) {
            let (a, b) = (self.as_complex(a, span)?, self.as_complex(b, span)?);
            let [re, im] = [[a.re, b.re], [a.im, b.im]].map(|pair| pair.map(|id| self.of_node(id)));
            let truths = [
                self.compare(re[0], relation, re[1], span)?,
                self.compare(im[0], relation, im[1], span)?,
            ];
            return Ok(self.join(relation == Relation::Equal, truths));
        } else if a.is_node() || b.is_node() {
            return match relation {
                Relation::Less => self.binary(Binary::Less, [a, b], span),
                Relation::AtMost => self.binary(Binary::LessEqual, [a, b], span),
                Relation::Greater => self.binary(Binary::Less, [b, a], span),
                Relation::AtLeast => self.binary(Binary::LessEqual, [b, a], span),
                Relation::Equal => self.binary(Binary::Equal, [a, b], span),
                Relation::Unequal => self
                    .binary(Binary::Equal, [a, b], span)
                    .map(|equal| self.not(equal)),
            };
        }
        let test = match relation {
            Relation::Less => Ordering::is_lt,
            Relation::AtMost => Ordering::is_le,
            Relation::Equal => Ordering::is_eq,
            Relation::Unequal => Ordering::is_ne,
            Relation::AtLeast => Ordering::is_ge,
            Relation::Greater => Ordering::is_gt,
        };
        Ok(Value::truth(
            self.state
                .texts
                .compare(a, b)
                .map_or(relation == Relation::Unequal, test),
        ))
    }

    /// Evaluates only the branches that may be taken.
    #[inline(never)]
    pub(super) fn conditional(
        &mut self,
        cases: &[(Expr, Expr)],
        otherwise: Option<&Expr>,
    ) -> Result<Value, Error> {
        let (mut undecided, mut decided) = (Vec::new(), None);
        for (condition, result) in cases {
            match self.condition(condition)? {
                Value::Node(condition) => {
                    undecided.push((condition, self.value(result)?, result.span));
                }
                Value::Number(0.0) => {}
                _ => {
                    decided = Some(result);
                    break;
                }
            }
        }
        let last = decided.or(otherwise);
        let value = last.map_or(Ok(Value::Number(0.0)), |last| self.value(last))?;
        if undecided.is_empty() {
            return Ok(value);
        }
        let mut is_complex = is_any_complex(&[value]);
        let mut chosen = self.as_complex(value, last.unwrap_or(&cases[0].1).span)?;
        for (condition, result, span) in undecided.into_iter().rev() {
            is_complex |= is_any_complex(&[result]);
            let result = self.as_complex(result, span)?;
            chosen.re = self.draft.graph.select(condition, result.re, chosen.re);
            chosen.im = self.draft.graph.select(condition, result.im, chosen.im);
        }
        Ok(if is_complex {
            Value::Complex(chosen)
        } else {
            self.of_node(chosen.re)
        })
    }
}
