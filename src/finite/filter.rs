//! Which trial points are progress: the filter of Fletcher and Leyffer (2002), with the rules for a
//! line search of Wächter and Biegler (2006).
//!
//! A point is a pair (θ, f) of infeasibility and objective. It must be better in one of them than
//! the present point and than each pair in the filter. Near feasibility, a step that promises a fall
//! in f must deliver it.

use super::iterate::{Iterate, ROUNDING, Slopes, row_scale};
use super::nlp::Limits;
use crate::linalg::{dot_size, max_norm};

/// The least improvement that counts, as a share of θ.
const MARGIN: f64 = 1e-5;
/// The share of the promised fall that Armijo's rule asks for.
const ARMIJO: f64 = 1e-4;
/// θ may grow to this multiple of its first value, or of 1.
const CEILING: f64 = 10.0;
/// Below this multiple of the same, a point is near feasibility.
const NEARLY_FEASIBLE: f64 = 1e-4;
/// A fall Δ in f outweighs θ if Δ to the first power is above θ to the second.
const SWITCHING_POWERS: (f64, f64) = (2.3, 1.1);
/// No gain in feasibility is worth multiplying |f| by more than this.
const LARGEST_RISE: f64 = 1e5;

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub infeasibility: f64,
    pub objective: f64,
}

impl Pair {
    fn improves_on(self, other: Pair) -> bool {
        self.infeasibility < (1.0 - MARGIN) * other.infeasibility
            || self.objective < other.objective - MARGIN * other.infeasibility
    }
}

/// θ: the Euclidean norm of the equalities' violations and the largest of the inequalities', so
/// that a thousand samples of one constraint count once.
pub(super) struct InfeasibilityMeasure {
    pub weights: Vec<f64>,
    /// So much is not counted, so that rounding errors decide nothing.
    negligible: f64,
    /// The rounding error of each row, which is not counted either.
    noise: Vec<f64>,
}

impl InfeasibilityMeasure {
    pub fn new(slopes: &Slopes, negligible: f64) -> Self {
        let weight = |i| row_scale(max_norm(slopes.row(i)));
        InfeasibilityMeasure {
            weights: (0..slopes.jacobian.ncols()).map(weight).collect(),
            negligible,
            noise: vec![0.0; slopes.jacobian.ncols()],
        }
    }

    pub fn allow_for_rounding(&mut self, point: &Iterate, slopes: &Slopes) {
        for (i, noise) in self.noise.iter_mut().enumerate() {
            *noise = ROUNDING * dot_size(slopes.row(i), &point.x);
        }
    }

    /// The most that a row may be violated for no reason but rounding.
    pub fn largest_noise(&self) -> f64 {
        max_norm(&self.noise).max(self.negligible)
    }

    /// Whether every row is within the tolerance, or as near as rounding allows.
    pub fn holds(&self, limits: &Limits, rows: &[f64], tolerance: f64) -> bool {
        (0..rows.len()).all(|i| limits.excess(i, rows[i]).abs() <= tolerance.max(self.noise[i]))
    }

    pub fn of(&self, limits: &Limits, rows: &[f64]) -> f64 {
        let (mut squares, mut largest) = (0.0, 0.0_f64);
        for (i, (&value, weight)) in rows.iter().zip(&self.weights).enumerate() {
            let violation =
                weight * (limits.excess(i, value).abs() - self.negligible - self.noise[i]).max(0.0);
            if limits.is_equality(i) {
                squares += violation * violation;
            } else {
                largest = largest.max(violation);
            }
        }
        (squares + largest * largest).sqrt()
    }
}

pub(super) struct Filter {
    pairs: Vec<Pair>,
    pub ceiling: f64,
    nearly_feasible: f64,
}

impl Filter {
    pub fn new(infeasibility: f64) -> Self {
        Filter {
            pairs: Vec::new(),
            ceiling: CEILING * infeasibility.max(1.0),
            nearly_feasible: NEARLY_FEASIBLE * infeasibility.max(1.0),
        }
    }

    /// Whether the share `length` of a step, along which f has this `slope`, must lower f.
    fn promises_fall(&self, from: Pair, slope: f64, length: f64) -> bool {
        let (fall_power, infeasibility_power) = SWITCHING_POWERS;
        from.infeasibility <= self.nearly_feasible
            && slope < 0.0
            && length * (-slope).powf(fall_power) >= from.infeasibility.powf(infeasibility_power)
    }

    pub fn accepts(&self, from: Pair, to: Pair, slope: f64, length: f64) -> bool {
        let rise = to.objective - from.objective;
        let is_progress = if self.promises_fall(from, slope, length) {
            rise <= ARMIJO * length * slope
        } else {
            to.improves_on(from) && rise <= LARGEST_RISE * from.objective.abs().max(1.0)
        };
        is_progress
            && to.infeasibility <= self.ceiling
            && self.pairs.iter().all(|&pair| to.improves_on(pair))
    }

    /// Notes a step that was taken. If it was not for the sake of f, there is no way back.
    pub fn record(&mut self, from: Pair, slope: f64, length: f64) {
        if !self.promises_fall(from, slope, length) {
            self.add(from);
        }
    }

    pub fn add(&mut self, pair: Pair) {
        if pair.infeasibility > 0.0 {
            self.pairs.retain(|old| old.improves_on(pair));
            self.pairs.push(pair);
        }
    }

    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    /// Forgets whatever bars a point from which the search must go on.
    pub fn admit(&mut self, pair: Pair) {
        self.pairs.retain(|&old| pair.improves_on(old));
        self.ceiling = self.ceiling.max(2.0 * pair.infeasibility);
    }
}
