//! A value of x, with the values and the first derivatives of the functions there.

use super::nlp::{Limits, Nlp};
use super::qp::Qp;
use crate::linalg::{DMatrix, axpy};

/// The rounding error of a row, relative to the size of its first-order terms.
pub(super) const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// A variable this near a bound, relative to its scale, is on it.
const ON_BOUND: f64 = 1e-12;

/// Rows are scaled down so that no coefficient at the start is above this, as in Wächter and Biegler (2006).
const STEEPEST_ROW: f64 = 100.0;

/// The factor of a row whose largest coefficient is `steepest`.
pub(super) fn row_scale(steepest: f64) -> f64 {
    (STEEPEST_ROW / steepest).min(1.0)
}

/// The largest violation of a row at `x`; infinite where a function is undefined.
pub(super) fn violation_at(nlp: &mut dyn Nlp, x: &[f64]) -> f64 {
    Iterate::at(nlp, x.to_vec()).map_or(f64::INFINITY, |point| point.violation(nlp.limits()))
}

#[derive(Clone)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    pub objective: f64,
    pub rows: Vec<f64>,
}

impl Iterate {
    /// None where a function is undefined.
    pub fn at(nlp: &mut dyn Nlp, x: Vec<f64>) -> Option<Iterate> {
        let mut rows = vec![0.0; nlp.limits().lower.len()];
        let objective = nlp.values(&x, &mut rows);
        let is_defined = objective.is_finite() && are_finite(&rows) && are_finite(&x);
        is_defined.then_some(Iterate { x, objective, rows })
    }

    /// The largest violation of a row.
    pub fn violation(&self, limits: &Limits) -> f64 {
        let rows = self.rows.iter().enumerate();
        rows.fold(0.0, |largest, (i, &value)| {
            limits.excess(i, value).abs().max(largest)
        })
    }

    /// Adds to a QP in the step from here the linearisation of every row.
    pub fn add_linearised_rows(&self, limits: &Limits, slopes: &Slopes, qp: &mut Qp) {
        for (i, &value) in self.rows.iter().enumerate() {
            let (lower, upper) = limits.around(i, value);
            qp.add_row(slopes.row(i), lower, upper);
        }
    }

    /// The size of a large change in each variable.
    pub fn scales(&self) -> Vec<f64> {
        self.x.iter().map(|x| x.abs().max(1.0)).collect()
    }

    /// Whether variable j is on its lower bound, and whether on its upper one.
    pub fn touches(&self, bounds: &Limits, j: usize) -> (bool, bool) {
        let (x, near) = (self.x[j], ON_BOUND * self.x[j].abs().max(1.0));
        (x - bounds.lower[j] <= near, bounds.upper[j] - x <= near)
    }
}

/// The matrix of the squared length of a step, with each variable in its own scale.
pub(super) fn metric(scales: &[f64]) -> DMatrix<f64> {
    let diagonal: Vec<f64> = scales.iter().map(|scale| scale.powi(-2)).collect();
    DMatrix::from_diagonal(&diagonal.into())
}

pub(super) fn are_finite(values: &[f64]) -> bool {
    values
        .iter()
        .fold(true, |all, value| all & value.is_finite())
}

#[derive(Clone)]
pub(super) struct Slopes {
    pub gradient: Vec<f64>,
    /// The gradient of row i is column i.
    pub jacobian: DMatrix<f64>,
}

impl Slopes {
    pub fn new(nlp: &dyn Nlp) -> Self {
        let n = nlp.bounds().lower.len();
        Slopes {
            gradient: vec![0.0; n],
            jacobian: DMatrix::zeros(n, nlp.limits().lower.len()),
        }
    }

    /// False where a derivative is undefined.
    pub fn evaluate(&mut self, nlp: &mut dyn Nlp, x: &[f64]) -> bool {
        nlp.derivatives(x, &mut self.gradient, &mut self.jacobian);
        are_finite(&self.gradient) && are_finite(self.jacobian.as_slice())
    }

    /// ∇f + Σ λᵢ ∇cᵢ.
    pub fn lagrangian_gradient(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        for (i, &multiplier) in multipliers.iter().enumerate().filter(|(_, m)| **m != 0.0) {
            axpy(multiplier, self.row(i), &mut gradient);
        }
        gradient
    }

    pub fn row(&self, i: usize) -> &[f64] {
        let n = self.gradient.len();
        &self.jacobian.as_slice()[i * n..][..n]
    }
}
