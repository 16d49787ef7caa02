//! How far an iterate is from a solution, and when to settle for less.

use super::Interior;
use crate::finite::iterate::ROUNDING;
use crate::finite::multipliers::Multipliers;
use crate::linalg::{dot, dot_size, max_norm};

/// The shares of the tolerances at which the method stops, so that the verifier has room.
const GAP_SHARE: f64 = 1e-3;
pub(super) const RESIDUAL_SHARE: f64 = 1e-2;
/// An error within this factor of the goal will do if it has not halved in so many iterations.
const ACCEPTABLE: f64 = 1e2;
const PATIENCE: usize = 4;
/// After so many, a larger error is not merely slow to fall.
const STALLED: usize = 10;
/// An objective that has fallen to this share of its first size counts as zero.
const VANISHED: f64 = 1e-12;

pub(super) struct Errors {
    /// In multiples of what is to be reached.
    pub relative: f64,
    /// One that falls as the iterates improve, even far from a solution.
    pub absolute: f64,
}

impl Errors {
    pub fn is_acceptable(&self) -> bool {
        self.relative <= ACCEPTABLE
    }
}

/// The relative error when it last halved, and the iterations since.
pub(super) struct Patience {
    least: f64,
    waited: usize,
}

impl Patience {
    pub fn new() -> Self {
        Patience {
            least: f64::INFINITY,
            waited: 0,
        }
    }

    pub fn observe(&mut self, errors: &Errors) {
        self.waited += 1;
        if errors.relative < self.least / 2.0 {
            (self.least, self.waited) = (errors.relative, 0);
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.waited >= PATIENCE
    }
}

impl Interior<'_> {
    /// What a change of the objective is measured against.
    pub(super) fn size(&self) -> f64 {
        let rounding = ROUNDING * dot_size(&self.gradient, &self.point.x) / self.request.opt_tol;
        let rounding = rounding.max(self.noise / (GAP_SHARE * self.request.opt_tol));
        (self.point.objective.abs().max(rounding).max(self.unseen()))
            .max(VANISHED * self.first_size)
    }

    /// The size of an objective whose last digit a violation far within the tolerance would be worth.
    fn unseen(&self) -> f64 {
        GAP_SHARE * self.request.feas_tol * self.duals.iter().sum::<f64>() / self.request.opt_tol
    }

    /// Whether the method has stalled at a feasible point, with multipliers out of all proportion to the objective.
    pub(super) fn has_no_interior(&self, patience: &Patience) -> bool {
        patience.waited >= STALLED
            && self.unseen() > self.point.objective.abs().max(self.first_size)
            && self.point.violation(self.nlp.limits()) <= self.request.feas_tol
    }

    pub(super) fn last_gap(&self) -> f64 {
        GAP_SHARE * self.request.opt_tol * self.size()
    }

    /// What each entry of the Lagrangian's gradient is measured against: its terms, or its curvature.
    pub(super) fn scales(&self) -> Vec<f64> {
        let (Multipliers { bounds, rows }, size) = (&self.signed, self.size());
        let mut terms: Vec<f64> = (0..bounds.len())
            .map(|j| {
                let bent = (self.bends[j] * size).sqrt();
                self.gradient[j].abs()
                    + bounds[j].abs()
                    + bent.max(self.bends[j] * self.point.x[j].abs())
            })
            .collect();
        self.normals.add_sizes(rows, &mut terms);
        terms
    }

    /// The errors, given the gradient of the Lagrangian. It also brings `noise` up to date.
    pub(super) fn measure(&mut self, residual: &[f64]) -> Errors {
        let terms = (0..self.normals.count()).map(|row| self.normals.dot_size(row, &self.point.x));
        let terms: Vec<f64> = terms.collect();
        let worths = self
            .signed
            .rows
            .iter()
            .zip(&terms)
            .map(|(multiplier, terms)| multiplier.abs() * terms);
        self.noise = f64::EPSILON * worths.sum::<f64>();

        let (x, goal) = (&self.point.x, RESIDUAL_SHARE * self.request.opt_tol);
        let (gap, scales) = (dot(&self.slacks, &self.duals), self.scales());
        // Where every term vanishes with μ, the entry need only be too small to change the objective.
        let least = self.last_gap() / x.len() as f64;
        let share =
            |j: usize| residual[j].abs() / (goal * scales[j]).max(least / (1.0 + x[j].abs()));
        let dual = (0..x.len()).map(share).fold(0.0, f64::max);
        let change = dot_size(residual, x);
        let allowed = (goal * self.size()).max(ROUNDING * dot_size(&scales, x));
        let violation = |(i, &value): (usize, &f64)| {
            let allowed = (ROUNDING * terms[i]).max(RESIDUAL_SHARE * self.request.feas_tol);
            self.nlp.limits().excess(i, value).abs() / allowed
        };
        let primal = (self.point.rows.iter().enumerate().map(violation)).fold(0.0, f64::max);
        let infeasibility = self.infeasibility(&self.point, &self.slacks);
        let pull = max_norm(&self.duals).max(max_norm(&self.multipliers));
        Errors {
            relative: (gap / self.last_gap())
                .max(dual)
                .max(change / allowed)
                .max(primal),
            absolute: gap + change + pull * infeasibility,
        }
    }
}
