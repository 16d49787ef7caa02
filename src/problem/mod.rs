//! A semi-infinite problem: variables, an objective, finite constraints and infinite ones.
//!
//! It knows no syntax and no method.

pub(crate) mod draft;
mod evaluator;
mod functions;
mod index_set;
mod members;
mod motion;
mod outer;
mod rows;
mod units;
mod waves;

pub(crate) use evaluator::{Evaluator, Expansion};
pub use functions::{Bounded, Function};
pub(crate) use index_set::{Axis, IndexSet, Point};
pub(crate) use motion::{General, Image, Levels, Motion, Shape};
pub(crate) use rows::{Linearisation, Row, Valued, retain_positions};
pub(crate) use units::Units;

use std::sync::Arc;

use crate::error::Place;
use crate::expr::{Convexity, Degree, Interval, Tape};
use crate::monitor::Monitor;

/// Minimise f(x) subject to g(x, t) ≤ 0 for every t in an index set, finite constraints and bounds.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) name: String,
    pub(crate) variables: Vec<Variable>,
    pub(crate) objective: Objective,
    pub(crate) finite: Vec<FiniteConstraint>,
    /// Output 0 is the function to minimise, so the negated objective of a `maximize` model.
    /// Output `1 + i` is the body of `finite[i]`.
    pub(crate) functions: Tape,
    pub(crate) infinite: Vec<InfiniteConstraint>,
    /// The model's constraints that the reader turned into bounds, which reports should name.
    pub(crate) stated_bounds: Vec<StatedBound>,
    /// How the reader understood the model, for the report.
    pub(crate) notes: Vec<String>,
    pub(crate) caveat: Caveat,
    /// Worked out at the first need, since it is the same for every x and in any units.
    pub(crate) has_dependent_basis: std::sync::OnceLock<bool>,
    /// Whether the formula for a worst case may exclude a point that the model allows.
    pub(crate) may_be_stricter: bool,
    /// The sums that stand for the model's integrals, if it has any.
    pub(crate) quadrature: Option<Arc<draft::Quadrature>>,
    /// Whether its size and its structure call for sparse matrices.
    pub(crate) is_sparse: bool,
}

/// The most by which the reader may have departed from the model, which the proof must allow for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Caveat {
    /// Zero for an exact reading, and infinite if nothing is known.
    pub error: f64,
    pub reason: String,
    /// Whether a constant came from a quadrature so rough that the answer may not be the model's.
    pub is_rough: bool,
}

impl Caveat {
    pub fn new(error: f64, reason: String) -> Caveat {
        Caveat {
            error,
            reason,
            is_rough: false,
        }
    }

    pub fn unproved(reason: String) -> Caveat {
        Caveat::new(f64::INFINITY, reason)
    }

    pub fn keep_worse(&mut self, other: Caveat) {
        let is_rough = self.is_rough || other.is_rough;
        if other.error > self.error {
            *self = other;
        }
        self.is_rough = is_rough;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub start: Option<f64>,
    /// Added by the reader, not declared by the model: see [`InfiniteConstraint::defines`].
    pub is_auxiliary: bool,
}

/// A constraint of the model that became one bound of one variable.
#[derive(Clone, Debug)]
pub(crate) struct StatedBound {
    pub name: String,
    pub variable: usize,
    pub is_upper: bool,
    /// The bound rounded outward. The variable has it rounded inward.
    pub outer: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub name: String,
    pub is_maximised: bool,
    /// Whether the model states the other sense, which says nothing where there are no variables.
    pub is_reversed: bool,
    pub place: Option<Place>,
}

/// `lower ≤ body ≤ upper`. A constraint that was split into smooth ones appears once for each.
#[derive(Clone, Debug)]
pub(crate) struct FiniteConstraint {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    /// As [`InfiniteConstraint::defines`]: the constraint is h(x) - e ≤ 0.
    pub defines: Option<usize>,
    pub place: Option<Place>,
}

/// One constraint of the model that must hold on a whole index set.
#[derive(Clone, Debug)]
pub(crate) struct InfiniteConstraint {
    pub name: String,
    pub set: IndexSet,
    /// Each output is a piece, which must be at most zero: the sides of a double inequality or an
    /// equality, or the branches of `abs` and `max`. They share most of their work.
    pub pieces: Tape,
    /// For each piece: 1 if it limits the constraint's body from above, -1 if from below. The dual
    /// of the constraint adds the multipliers with these signs.
    pub sides: Vec<f64>,
    /// The auxiliary variable e if this constraint is h(x, t) - e ≤ 0, standing for max h in a
    /// minimax objective. The verifier moves e to that maximum. Several constraints may define the
    /// same e, which is then the largest of them; h uses only auxiliary variables before e.
    pub defines: Option<usize>,
    pub place: Option<Place>,
    /// If the model's index set depends on x. The set and the pieces above are then in other coordinates.
    pub motion: Option<Arc<Motion>>,
}

/// One piece of one infinite constraint at one t: a finite constraint on x.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Site {
    pub constraint: usize,
    pub piece: usize,
    pub t: Point,
}

/// A site, or a row that may be one. The evaluator takes lists of either, and skips what is no site.
pub(crate) trait AsSite {
    fn as_site(&self) -> Option<&Site>;
}

impl AsSite for Site {
    fn as_site(&self) -> Option<&Site> {
        Some(self)
    }
}

/// A site and the value of its constraint at some x; usually a local maximiser in t.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Peak {
    pub site: Site,
    pub value: f64,
}

impl Problem {
    /// The value of the model's objective, given that of the function to minimise.
    pub(crate) fn with_sense(&self, minimised: f64) -> f64 {
        if self.objective.is_maximised {
            0.0 - minimised
        } else {
            minimised
        }
    }

    /// The most by which the problem departs from the model at x, as a proof within `tolerance` must know.
    pub(crate) fn caveat_at(&self, x: &[f64], tolerance: f64, monitor: Monitor) -> Caveat {
        let mut caveat = self.caveat.clone();
        if self.is_off_chart(x) {
            let reason = "a variable that moves an index set is outside its bounds";
            return Caveat::unproved(reason.into());
        }
        if let Some(quadrature) = &self.quadrature {
            let other = quadrature.caveat(x, tolerance, monitor);
            let error = caveat.error + other.error;
            caveat.keep_worse(other);
            caveat.error = error;
        }
        caveat
    }

    /// Whether a sum, here or behind a constant, may be too far from its integral at x.
    pub(crate) fn is_rough_at(&self, x: &[f64], monitor: Monitor) -> bool {
        let sums = self.quadrature.as_ref();
        self.caveat.is_rough || sums.is_some_and(|sums| sums.is_rough(x, monitor))
    }

    /// The problem with finer quadratures, if those at x are too coarse for `tolerance`. It has the same
    /// variables and constraints, so a report on it is one on this problem.
    pub(crate) fn refined(&self, x: &[f64], tolerance: f64, monitor: Monitor) -> Option<Problem> {
        /// The share of the tolerance that the quadratures may take without being refined.
        const SHARE: f64 = 0.25;
        let quadrature = self.quadrature.as_ref().filter(|_| {
            x.len() == self.variables.len() && x.iter().all(|value| value.is_finite())
        })?;
        if quadrature.caveat(x, tolerance, monitor).error <= SHARE * tolerance {
            return None;
        }
        let sizes = |problem: &Problem| {
            [
                problem.variables.len(),
                problem.finite.len(),
                problem.infinite.len(),
            ]
        };
        // A singularity, or a spike that moves with t, only gets more panels and no better bound.
        let is_cured = |finer: &Problem| {
            finer
                .quadrature
                .as_ref()
                .is_some_and(|sums| sums.caveat(x, tolerance, monitor).error <= tolerance)
        };
        quadrature
            .refined(x, monitor)
            .filter(|finer| sizes(finer) == sizes(self) && is_cured(finer))
    }

    /// Whether the reader added variables that only a solve can set: the multipliers of a worst case.
    pub(crate) fn has_multipliers(&self) -> bool {
        let mut is_free: Vec<bool> = self
            .variables
            .iter()
            .map(|variable| variable.is_auxiliary && variable.lower < variable.upper)
            .collect();
        let defined = self
            .finite
            .iter()
            .map(|finite| finite.defines)
            .chain(self.infinite.iter().map(|infinite| infinite.defines));
        defined
            .flatten()
            .for_each(|variable| is_free[variable] = false);
        is_free.contains(&true)
    }

    /// The memory that a solve with dense matrices takes.
    pub(crate) fn dense_bytes(&self) -> f64 {
        /// How many matrices it holds at once with a row for each constraint, and for each variable.
        const JACOBIANS: f64 = 4.0;
        const HESSIANS: f64 = 5.0;
        let (variables, rows) = (
            self.variables.len(),
            self.finite.len() + self.infinite.len(),
        );
        8.0 * variables as f64 * (JACOBIANS * rows as f64 + HESSIANS * variables as f64)
    }

    /// Whether the model gives a start for any of its variables.
    pub(crate) fn has_start(&self) -> bool {
        self.variables
            .iter()
            .any(|variable| variable.start.is_some() && !variable.is_auxiliary)
    }

    /// Moves x to the nearest point within the bounds.
    pub(crate) fn clip(&self, x: &mut [f64]) {
        for (value, variable) in x.iter_mut().zip(&self.variables) {
            *value = variable.clip(*value);
        }
    }

    /// The degree in x of the site's piece.
    pub(crate) fn degree_at(&self, site: &Site) -> Degree {
        self.infinite[site.constraint].pieces.degrees()[site.piece]
    }

    pub(crate) fn is_linear_at(&self, site: &Site) -> bool {
        self.degree_at(site) <= Degree::Linear
    }

    /// The highest degree in x of any constraint, finite or infinite.
    pub(crate) fn constraint_degree(&self) -> Degree {
        let infinite = self
            .infinite
            .iter()
            .flat_map(|constraint| constraint.pieces.degrees());
        self.functions.degrees()[1..]
            .iter()
            .chain(infinite)
            .copied()
            .max()
            .unwrap_or(Degree::Constant)
    }

    /// The highest degree in x of the objective and the constraints.
    pub(crate) fn degree(&self) -> Degree {
        self.functions.degrees()[0].max(self.constraint_degree())
    }

    /// Whether a site is in its index set.
    pub(crate) fn holds(&self, site: &Site) -> bool {
        self.infinite[site.constraint].set.contains(&site.t)
    }

    /// A site for each piece of an infinite constraint at `t`.
    pub(crate) fn sites_at(
        &self,
        constraint: usize,
        t: &[f64],
    ) -> impl Iterator<Item = Site> + use<> {
        let t = Point::from_slice(t);
        (0..self.infinite[constraint].sides.len()).map(move |piece| Site {
            constraint,
            piece,
            t: t.clone(),
        })
    }
}

impl InfiniteConstraint {
    /// The least that is known of the convexity of a piece in x.
    pub fn convexity(&self) -> Convexity {
        if self
            .pieces
            .degrees()
            .iter()
            .all(|&degree| degree <= Degree::Linear)
        {
            return Convexity::Affine;
        }
        let sides: Vec<_> = (self.set.axes.iter())
            .map(|axis| Interval::new(axis.lower, axis.upper))
            .collect();
        self.pieces
            .convexity(&sides)
            .into_iter()
            .max()
            .unwrap_or(Convexity::Affine)
    }
}

impl Variable {
    /// A variable with no bounds and no start.
    pub fn free(name: String, is_auxiliary: bool) -> Variable {
        Variable {
            name,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            start: None,
            is_auxiliary,
        }
    }

    pub fn clip(&self, value: f64) -> f64 {
        value.min(self.upper).max(self.lower)
    }
}

impl FiniteConstraint {
    /// How far `body` is past the nearer limit: negative within them, infinite if it is undefined.
    pub fn excess(&self, body: f64) -> f64 {
        if body.is_finite() {
            (body - self.upper).max(self.lower - body)
        } else {
            f64::INFINITY
        }
    }
}

impl Peak {
    /// An undefined value counts as an infinite violation.
    pub fn new(site: Site, value: f64) -> Self {
        Peak {
            site,
            value: if value.is_nan() { f64::INFINITY } else { value },
        }
    }
}
