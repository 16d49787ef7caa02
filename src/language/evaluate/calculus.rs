//! `deriv` and `integral`.

use super::Evaluator;
use super::complex::is_any_complex;
use super::vector::Vector;
use crate::error::Error;
use crate::expr::{Binary, Complex, Graph, Id, MOVING_JUMP, Node};
use crate::language::set::Table;
use crate::language::syntax::{Derivative, Expr, Indexing, Span};
use crate::language::value::{Key, Value};
use crate::problem::Axis;
use crate::problem::draft::constant_integral;

const HIGHEST_ORDER: usize = 100;

/// What an integral without variables counts for against the limit on evaluation steps.
const WORK_OF_AN_INTEGRAL: usize = 2_000;

impl Evaluator<'_> {
    /// The index may stand for a number or an expression, as it does in `slope[0]` or `slope[1 - t]`. So
    /// the function is built on a new axis, which gives way to that value after the differentiation.
    #[inline(never)]
    pub(super) fn derivative(
        &mut self,
        derivative: &Derivative,
        span: Span,
    ) -> Result<Value, Error> {
        let Derivative {
            function,
            slot,
            subscripts,
            order,
        } = derivative;
        let order = match order {
            Some(order) => {
                let argument = (self.value(order)?, order.span);
                self.whole_number("the order of a derivative", argument, 0, HIGHEST_ORDER)?
            }
            None => 1,
        };
        let (position, axis) = (self.frame + slot, self.domain.axes.len());
        let (index, free) = (
            self.state.frames[position],
            Value::Node(self.draft.graph.t(axis)),
        );
        let (at, freed) = if subscripts.is_empty() {
            (index, free)
        } else {
            let (vector, entry) = self.locate_coordinate(*slot, subscripts, span)?;
            let (labels, mut entries) = (vector.labels.clone(), vector.entries.clone());
            let at = std::mem::replace(&mut entries[entry], free);
            (at, self.vectors.intern(Vector { labels, entries }))
        };
        let at = self.as_node(at, span)?;
        self.domain.axes.push(Axis {
            name: "t".into(),
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        });
        self.state.frames[position] = freed;
        let value = self.value(function);
        self.state.frames[position] = index;
        self.domain.axes.truncate(axis);
        self.map_parts(value?, function.span, |this, mut part| {
            for _ in 0..order {
                part = this.slope(part, axis as u32, span)?;
            }
            let part = this.draft.graph.replace(&[part], Node::T(axis as u32), at)[0];
            this.settled(part, "this derivative", span)
        })
    }

    /// Finite indices beside the continuous ones are summed over.
    #[inline(never)]
    pub(super) fn integral(
        &mut self,
        indexing: &Indexing,
        body: &Expr,
        span: Span,
    ) -> Result<Value, Error> {
        let (first_axis, first_condition) = (self.domain.axes.len(), self.domain.conditions.len());
        let outer = self.integrating.replace(self.active.len());
        self.has_integrals = true;
        let (mut cells, mut parts, mut is_complex) = (Vec::<(Key, Id)>::new(), Vec::new(), false);
        // For each value of the finite indices, the coordinates of vectors that range over an interval in some cell.
        let mut continuous = Table::<Vec<bool>>::default();
        let visited = self.each(indexing, |this| {
            let key = this.current(indexing);
            // A single point among intervals has no length.
            if (0..key.len()).any(|at| !indexing.shape.is_finite_at(at) && !key[at].is_node()) {
                return Ok(());
            }
            let own = this.varying_coordinates(&key);
            let group = match own.is_empty() {
                true => None,
                false => {
                    let finite = this.finite_key(indexing);
                    let mut any = continuous.get(&finite).cloned().unwrap_or_default();
                    any.resize(any.len().max(own.len()), false);
                    any.iter_mut().zip(&own).for_each(|(any, own)| *any |= own);
                    Some(continuous.set(&finite, any)?)
                }
            };
            let listing = this.integrating.take();
            let value = this.value(body)?;
            this.integrating = listing;
            is_complex |= is_any_complex(&[value]);
            let integrand = this.as_complex(value, body.span)?;
            let (graph, axes) = (&mut this.draft.graph, &this.domain.axes[first_axis..]);
            let conditions = &this.domain.conditions[first_condition..];
            // What an earlier cell holds too, as in the union of intervals that overlap, counts once.
            let earlier = cells.iter().filter(|(other, _)| *other == key);
            let outside: Vec<Id> = earlier
                .map(|&(_, is_inside)| graph.not(is_inside))
                .collect();
            let counts = graph.balanced(&[conditions, &outside].concat(), Graph::and);
            cells.push((key, membership(graph, first_axis, axes, conditions)));
            let integral = integrand.map(|mut part| {
                let zero = graph.constant(0.0);
                part = counts.map_or(part, |counts| graph.select(counts, part, zero));
                for (offset, axis) in axes.iter().enumerate().rev() {
                    part =
                        graph.integral(part, (first_axis + offset) as u32, axis.lower, axis.upper);
                }
                part
            });
            parts.push((integral, group, own));
            this.state.work += cells.len() / 8;
            this.check_size(0, span)
        });
        self.integrating = outer;
        visited?;
        // Nor has a vector any volume where such a coordinate is a single point.
        let has_volume = |group: Option<usize>, own: &[bool]| {
            group.is_none_or(|group| continuous.entries[group].starts_with(own))
        };
        let parts: Vec<Complex> = (parts.into_iter())
            .filter_map(|(part, group, own)| has_volume(group, &own).then_some(part))
            .collect();
        let re = self
            .draft
            .graph
            .sum(parts.iter().map(|part| (1.0, part.re)), 0.0);
        let im = self
            .draft
            .graph
            .sum(parts.iter().map(|part| (1.0, part.im)), 0.0);
        let value = if is_complex {
            Value::Complex(Complex { re, im })
        } else {
            Value::Node(re)
        };
        self.map_parts(value, span, |this, part| {
            this.settled(part, "this integral", span)
        })
    }

    /// For each coordinate of the vectors in a member, whether it ranges over an interval.
    fn varying_coordinates(&self, key: &[Value]) -> Vec<bool> {
        let mut varying = Vec::new();
        for vector in key.iter().filter_map(|&value| self.vectors.get(value)) {
            varying.extend(vector.entries.iter().map(|entry| entry.is_node()));
        }
        varying
    }

    /// The node, or the number that it is if it holds neither x nor t. Unless that is only printed,
    /// every later proof must allow for its error.
    fn settled(&mut self, mut id: Id, what: &str, span: Span) -> Result<Id, Error> {
        if self.has_integrals && !self.draft.graph.dependence(id).x {
            let name = self.catalogue.quoted(span);
            let integral = constant_integral(&self.draft.graph, id, &name, self.state.monitor);
            if let Some((value, caveat)) = integral.map_err(|error| self.locate(error, span))? {
                self.state.work += WORK_OF_AN_INTEGRAL;
                id = self.draft.graph.constant(value);
                if !self.is_lenient {
                    self.state.caveat.keep_worse(caveat);
                } else if caveat.error.is_infinite()
                    && !self.state.warnings.contains(&caveat.reason)
                {
                    self.state.warnings.push(caveat.reason);
                }
            }
        }
        match self.draft.graph.as_constant(id) {
            Some(number) if !number.is_finite() && !self.is_lenient => {
                Err(self.undefined(what.into(), span))
            }
            _ => Ok(id),
        }
    }

    fn slope(&mut self, function: Id, axis: u32, span: Span) -> Result<Id, Error> {
        if let Some(&known) = self.derivatives.get(&(function, axis)) {
            return Ok(known);
        }
        if self.has_integrals && self.draft.graph.has_moving_jump(function, axis) {
            return Err(self
                .error(span, MOVING_JUMP)
                .help("put that place among the ends of the integral"));
        }
        let slope = self.draft.graph.derivative(function, Node::T(axis));
        self.derivatives.insert((function, axis), slope);
        self.check_size(0, span).map(|()| slope)
    }

    /// Applies a linear operation to a real value, or to both parts of a complex one.
    fn map_parts(
        &mut self,
        value: Value,
        span: Span,
        mut operation: impl FnMut(&mut Self, Id) -> Result<Id, Error>,
    ) -> Result<Value, Error> {
        if let Value::Complex(mut z) = value {
            (z.re, z.im) = (operation(self, z.re)?, operation(self, z.im)?);
            return Ok(Value::Complex(z));
        }
        let id = self.as_node(value, span)?;
        operation(self, id).map(|id| self.of_node(id))
    }
}

/// The test of whether t is in a cell whose axes start at `first`.
fn membership(graph: &mut Graph, first: usize, axes: &[Axis], conditions: &[Id]) -> Id {
    let mut tests = conditions.to_vec();
    for (offset, axis) in axes.iter().enumerate() {
        let (t, lower, upper) = (
            graph.t(first + offset),
            graph.constant(axis.lower),
            graph.constant(axis.upper),
        );
        tests.extend([(lower, t), (t, upper)].map(|(a, b)| graph.binary(Binary::LessEqual, a, b)));
    }
    graph
        .balanced(&tests, Graph::and)
        .unwrap_or_else(|| graph.constant(1.0))
}
