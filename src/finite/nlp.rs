//! What a finite solver is given, and what it returns.
//!
//! The Lagrangian is f + Σ λᵢ cᵢ + Σ zⱼ xⱼ. A multiplier is positive where the upper limit is active
//! and negative where the lower one is.

use crate::expr::Degree;
use crate::linalg::{Accumulate, DMatrix, SparseColumns, SparseSymmetric};
use crate::monitor::Stop;

/// Lower and upper limits, which may be infinite or equal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl FromIterator<(f64, f64)> for Limits {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        let (lower, upper) = pairs.into_iter().unzip();
        Limits { lower, upper }
    }
}

impl Limits {
    pub fn is_equality(&self, i: usize) -> bool {
        self.lower[i] == self.upper[i]
    }

    /// The upper limit if `sign` is positive, else the lower one.
    pub fn side(&self, i: usize, sign: f64) -> f64 {
        if sign > 0.0 {
            self.upper[i]
        } else {
            self.lower[i]
        }
    }

    /// How far `value` is above its limits, or minus how far it is below them.
    pub fn excess(&self, i: usize, value: f64) -> f64 {
        let (lower, upper) = (self.lower[i], self.upper[i]);
        if value < lower {
            value - lower
        } else if value <= upper {
            0.0
        } else {
            value - upper
        }
    }

    /// The limits on a change from `value`.
    pub fn around(&self, i: usize, value: f64) -> (f64, f64) {
        (self.lower[i] - value, self.upper[i] - value)
    }

    /// The limits on a change from each of `values`.
    pub fn all_around(&self, values: &[f64]) -> Limits {
        (0..values.len())
            .map(|i| self.around(i, values[i]))
            .collect()
    }

    pub fn clamp(&self, values: &mut [f64]) {
        for (i, value) in values.iter_mut().enumerate() {
            *value = value.max(self.lower[i]).min(self.upper[i]);
        }
    }
}

/// Minimise f(x) subject to limits on the rows c(x) and bounds on x. An undefined value is NaN.
pub(crate) trait Nlp {
    fn bounds(&self) -> &Limits;

    /// The limits on the rows.
    fn limits(&self) -> &Limits;

    fn objective_degree(&self) -> Degree;

    fn row_degree(&self, row: usize) -> Degree;

    fn is_linear(&self, row: usize) -> bool {
        self.row_degree(row) <= Degree::Linear
    }

    fn are_rows_linear(&self) -> bool {
        (0..self.limits().lower.len()).all(|row| self.is_linear(row))
    }

    /// Whether a row is one of many samples of a constraint that may not be convex. The curvature of such a row is
    /// largely an artefact: a step along the constraint leaves it for its neighbours.
    fn is_concave_sample(&self, _row: usize) -> bool {
        false
    }

    /// Returns f(x) and writes c(x).
    fn values(&mut self, x: &[f64], rows: &mut [f64]) -> f64;

    /// Writes ∇f, and the gradient of row i into *column* i of `jacobian`, where it is contiguous.
    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut DMatrix<f64>);

    /// Writes both triangles of `weight` ∇²f + Σ λᵢ ∇²cᵢ. Rows with a zero multiplier cost little.
    fn hessian(&mut self, x: &[f64], weight: f64, multipliers: &[f64], hessian: &mut DMatrix<f64>);

    /// Whether `finite=auto` is to keep to the two methods below.
    fn is_sparse(&self) -> bool {
        false
    }

    /// [`Self::derivatives`] into sparse columns.
    fn sparse_derivatives(&mut self, x: &[f64], gradient: &mut [f64], normals: &mut SparseColumns) {
        let mut jacobian = DMatrix::zeros(x.len(), self.limits().lower.len());
        self.derivatives(x, gradient, &mut jacobian);
        normals.reset(0);
        for column in jacobian.column_iter() {
            normals.push(column.iter().copied().enumerate());
        }
    }

    /// Adds [`Self::hessian`] to a sparse matrix.
    fn add_hessian(
        &mut self,
        x: &[f64],
        weight: f64,
        multipliers: &[f64],
        sum: &mut SparseSymmetric,
    ) {
        let (n, mut hessian) = (x.len(), DMatrix::zeros(x.len(), x.len()));
        self.hessian(x, weight, multipliers, &mut hessian);
        (hessian.iter().enumerate()).for_each(|(at, &entry)| sum.add(at % n, at / n, entry));
    }
}

/// [`Nlp::derivatives`] for a problem that has its own [`Nlp::sparse_derivatives`].
pub(crate) fn scatter_derivatives(
    nlp: &mut impl Nlp,
    x: &[f64],
    gradient: &mut [f64],
    jacobian: &mut DMatrix<f64>,
) {
    let mut normals = SparseColumns::default();
    nlp.sparse_derivatives(x, gradient, &mut normals);
    for (row, column) in jacobian.as_mut_slice().chunks_mut(x.len()).enumerate() {
        normals.scatter(row, column);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub x: Vec<f64>,
    /// One for each row. With `Stop::Infeasible`, those of the problem of least violation.
    pub multipliers: Vec<f64>,
    pub stop: Stop,
    pub iterations: usize,
}
