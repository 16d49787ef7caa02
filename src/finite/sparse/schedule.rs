//! How μ falls (Nocedal, Wächter and Waltz 2009).
//!
//! It comes from Mehrotra's (1992) predictor for as long as that makes progress. Otherwise it is held until its
//! own problem is solved. A filter is about one value of μ, so it is cleared at each change.

use super::Interior;
use super::search::Taken;
use crate::finite::filter::Filter;
use crate::linalg::dot;

/// The predictor stays in charge while the error is below the largest of so many earlier ones.
const MEMORY: usize = 4;
/// Otherwise μ falls by this factor, after a step that promised less than this share of the gap.
const REDUCTION: f64 = 0.2;
const CENTRED: f64 = 0.3;
/// The least μ is this share of what the last gap needs, for the last steps gain digits cheaply.
const OVERSHOOT: f64 = 0.02;
/// A barrier that outweighs the objective, or this share of its first size, only pushes the iterates away.
const OUTWEIGHED: f64 = 1e-4;
/// After so many steps in a row of which the slacks allow less than this share, μ rises by this factor, so many times at most.
const JAMMED: usize = 4;
const SHORT: f64 = 0.1;
const RISE: f64 = 30.0;
const MOST_RISES: usize = 8;

pub(super) struct Schedule {
    pub is_predicting: bool,
    pub filter: Filter,
    /// The errors from which the predictor has stepped.
    history: Vec<f64>,
    /// The steps in a row that have been short, and how often μ has risen for that.
    short_steps: usize,
    rises: usize,
}

impl Schedule {
    pub fn new(state: &Interior) -> Self {
        Schedule {
            is_predicting: true,
            filter: Filter::new(state.infeasibility(&state.point, &state.slacks)),
            history: Vec::new(),
            short_steps: 0,
            rises: 0,
        }
    }

    /// Takes the predictor off if the `error` has stopped falling, or the model is not convex.
    pub fn before_step(&mut self, state: &mut Interior, error: f64) {
        if !self.is_predicting {
            return;
        }
        let earlier = self.history.iter().rev().take(MEMORY).copied();
        let is_progress = self.history.len() < MEMORY || error < earlier.fold(0.0, f64::max);
        if is_progress && state.shift == 0.0 {
            self.history.push(error);
        } else {
            (self.is_predicting, state.mu) = (false, state.mean_gap().max(state.least_mu()));
        }
        self.filter.clear();
    }

    /// Whether μ is too small for the way that is left, so that the limits cut every step short. A warm start is
    /// near its end, and would only lose that.
    fn is_jammed(&self, state: &Interior) -> bool {
        self.short_steps >= JAMMED
            && self.rises < MOST_RISES
            && state.request.multipliers.is_none()
            && state.mu * state.sides.len() as f64 <= state.size()
    }

    /// Learns from how much was `taken` of a step that was to change the barrier function by its `promise`.
    pub fn after_step(&mut self, state: &mut Interior, taken: Option<Taken>, promise: f64) {
        let is_short = taken.is_some_and(|own| own.length < SHORT * own.kept);
        self.short_steps = if is_short { self.short_steps + 1 } else { 0 };
        if self.is_jammed(state) {
            (state.mu, self.is_predicting) = (RISE * state.mu, false);
            (self.short_steps, self.rises) = (0, self.rises + 1);
            return self.filter.clear();
        }
        match (taken, self.is_predicting) {
            (Some(_), true) => {}
            (None, true) => (self.is_predicting, state.mu) = (false, state.mean_gap()),
            (None, false) => self.filter.clear(),
            (Some(Taken { length, .. }), false) => {
                let gap = state.mu * state.sides.len() as f64;
                let is_centred = length > CENTRED && promise <= CENTRED * gap;
                let weight = state.size().max(OUTWEIGHED * state.first_size);
                if is_centred || gap > weight && state.point.objective != 0.0 {
                    state.mu = (REDUCTION * state.mu).max(state.least_mu());
                    self.is_predicting = is_centred && state.shift == 0.0;
                    self.filter.clear();
                }
            }
        }
    }
}

impl Interior<'_> {
    pub(super) fn mean_gap(&self) -> f64 {
        dot(&self.slacks, &self.duals) / self.sides.len().max(1) as f64
    }

    pub(super) fn least_mu(&self) -> f64 {
        OVERSHOOT * self.last_gap() / self.sides.len().max(1) as f64
    }
}
