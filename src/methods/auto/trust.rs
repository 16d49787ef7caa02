//! The box that holds the finite problem's solution where its sites do not.

use super::neighbourhood::Neighbourhood;
use crate::finite::{Limits, bounds_of};
use crate::problem::Problem;

/// The first radius, relative to 1 + |start|, and the factor by which it grows.
pub(super) const TRUST: f64 = 1e3;
/// A problem that is infeasible within this radius is so in any.
const WIDEST: f64 = 1e18;
/// A variable that has gone this share of the way to the edge is held by it.
const EDGE: f64 = 0.999;

/// It holds each variable within `radius` times its length of the centre.
pub(super) struct TrustRegion {
    /// Infinite until too few sites leave the problem unbounded, or the exchange confines it.
    pub radius: f64,
    centre: Vec<f64>,
    pub lengths: Vec<f64>,
    /// Whether the exchange has taken charge of it.
    pub is_confined: bool,
    /// The problem's, within the region.
    pub bounds: Limits,
}

impl TrustRegion {
    pub fn new(problem: &Problem, start: &[f64]) -> Self {
        TrustRegion {
            radius: f64::INFINITY,
            centre: start.to_vec(),
            lengths: start.iter().map(|start| 1.0 + start.abs()).collect(),
            is_confined: false,
            bounds: bounds_of(problem),
        }
    }

    /// Sets it up, or enlarges it.
    pub fn widen(&mut self, problem: &Problem) {
        let radius = if self.is_set() { self.radius } else { 1.0 };
        self.resize(problem, radius * TRUST);
    }

    pub fn confine(&mut self, problem: &Problem, around: &Neighbourhood, radius: f64) {
        self.centre.clone_from(&around.centre);
        self.lengths.clone_from(&around.lengths);
        self.is_confined = true;
        self.resize(problem, radius);
    }

    fn resize(&mut self, problem: &Problem, radius: f64) {
        self.radius = radius;
        for (j, variable) in problem.variables.iter().enumerate() {
            let reach = radius * self.lengths[j];
            self.bounds.lower[j] = variable.clip(self.centre[j] - reach);
            self.bounds.upper[j] = variable.clip(self.centre[j] + reach);
        }
    }

    pub fn is_set(&self) -> bool {
        self.radius.is_finite()
    }

    pub fn holds_back(&self, x: &[f64]) -> bool {
        let mut changes = x.iter().zip(&self.centre).zip(&self.lengths);
        changes.any(|((x, centre), length)| (x - centre).abs() >= EDGE * self.radius * length)
    }

    /// Whether it may be all that keeps a point of least violation from being feasible.
    pub fn is_cramped(&self, x: &[f64]) -> bool {
        !self.is_confined && self.radius < WIDEST && self.holds_back(x)
    }
}
