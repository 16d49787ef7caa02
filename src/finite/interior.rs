//! What the `barrier` and `sparse` methods share: inequalities with slacks, and their ways to fail.

use super::iterate::{Iterate, row_scale};
use super::nlp::Nlp;
use crate::monitor::Stop;

/// The least first slack of a row in a cold start.
pub(super) const LEAST_SLACK: f64 = 1e-2;

/// One limit of a row or of a variable, as g = `factor` × (its value − `limit`) ≤ 0.
pub(super) struct Side {
    pub is_bound: bool,
    pub index: usize,
    pub factor: f64,
    pub limit: f64,
}

impl Side {
    /// Those of the variables and then of the rows, but for equalities. `steepest` gives a row's largest slope.
    pub fn all(nlp: &dyn Nlp, steepest: impl Fn(usize) -> f64) -> Vec<Side> {
        let mut sides = Vec::new();
        for (is_bound, limits) in [(true, nlp.bounds()), (false, nlp.limits())] {
            for index in (0..limits.lower.len()).filter(|&index| !limits.is_equality(index)) {
                let scale = if is_bound {
                    1.0
                } else {
                    row_scale(steepest(index))
                };
                let ends = [(-scale, limits.lower[index]), (scale, limits.upper[index])];
                let finite = ends.into_iter().filter(|end| end.1.is_finite());
                sides.extend(finite.map(|(factor, limit)| Side {
                    is_bound,
                    index,
                    factor,
                    limit,
                }));
            }
        }
        sides
    }

    pub fn value(&self, point: &Iterate) -> f64 {
        let values = if self.is_bound { &point.x } else { &point.rows };
        self.factor * (values[self.index] - self.limit)
    }

    /// The slack to start with: the distance from the limit, but for a row no less than `room`.
    pub fn first_slack(&self, point: &Iterate, room: f64) -> f64 {
        let least = if self.is_bound { f64::EPSILON } else { room };
        self.value(point).abs().max(least)
    }

    /// The slack at a trial point. It is the true one if that keeps a `share` of the `planned` one, so that a
    /// row's curvature is no violation.
    pub fn slack_at(&self, trial: &Iterate, planned: f64, share: f64) -> f64 {
        let real = -self.value(trial);
        if real >= share * planned {
            real
        } else {
            planned
        }
    }
}

pub(super) fn singular() -> Stop {
    Stop::Failed("the Newton system is singular".into())
}

pub(super) fn no_step() -> Stop {
    Stop::Failed("no step was acceptable".into())
}
