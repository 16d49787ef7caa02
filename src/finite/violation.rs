//! Two problems whose objective is another problem's violation.

use super::iterate::{Slopes, violation_at};
use crate::expr::Degree;
use crate::finite::{Limits, Nlp, Request, Solution, scatter_derivatives};
use crate::linalg::{DMatrix, SparseColumns, SparseSymmetric, add_square, axpy};
use crate::monitor::{Monitor, Stop};

/// Minimise ½ Σ wᵢ vᵢ², where vᵢ is the violation of row i. Some rows are kept as rows instead.
pub(super) struct Squares<'a> {
    inner: &'a mut dyn Nlp,
    /// Zero for the rows that are kept.
    weights: Vec<f64>,
    kept: Vec<usize>,
    limits: Limits,
    rows: Vec<f64>,
    slopes: Slopes,
    /// Once the run must stop, the Hessian is left unfinished.
    monitor: Monitor<'a>,
}

impl<'a> Squares<'a> {
    /// The `kept` rows must be linear.
    pub fn new(
        inner: &'a mut dyn Nlp,
        mut weights: Vec<f64>,
        kept: Vec<usize>,
        monitor: Monitor<'a>,
    ) -> Self {
        kept.iter().for_each(|&i| weights[i] = 0.0);
        Squares {
            rows: vec![0.0; weights.len()],
            slopes: Slopes::new(inner),
            limits: kept
                .iter()
                .map(|&i| inner.limits().around(i, 0.0))
                .collect(),
            inner,
            weights,
            kept,
            monitor,
        }
    }

    /// Evaluates the inner rows and their slopes, and returns each wᵢ vᵢ.
    fn weighted_violations(&mut self, x: &[f64]) -> Vec<f64> {
        self.inner.values(x, &mut self.rows);
        self.slopes.evaluate(self.inner, x);
        let multiplier = |i: usize| self.weights[i] * self.inner.limits().excess(i, self.rows[i]);
        (0..self.rows.len()).map(multiplier).collect()
    }
}

impl Nlp for Squares<'_> {
    fn bounds(&self) -> &Limits {
        self.inner.bounds()
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    fn objective_degree(&self) -> Degree {
        Degree::Generic
    }

    fn row_degree(&self, _: usize) -> Degree {
        Degree::Linear
    }

    fn values(&mut self, x: &[f64], rows: &mut [f64]) -> f64 {
        let objective = self.inner.values(x, &mut self.rows);
        for (row, &i) in rows.iter_mut().zip(&self.kept) {
            *row = self.rows[i];
        }
        let square =
            |i: usize| self.weights[i] * self.inner.limits().excess(i, self.rows[i]).powi(2);
        // The inner objective must stay defined, for the point to be of any use.
        0.5 * (0..self.rows.len()).map(square).sum::<f64>() + 0.0 * objective
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut DMatrix<f64>) {
        let multipliers = self.weighted_violations(x);
        gradient.fill(0.0);
        // An undefined slope of the inner objective must show too.
        axpy(0.0, &self.slopes.gradient, gradient);
        for (i, multiplier) in multipliers.into_iter().enumerate() {
            axpy(multiplier, self.slopes.row(i), gradient);
        }
        for (mut column, &i) in jacobian.column_iter_mut().zip(&self.kept) {
            column.copy_from_slice(self.slopes.row(i));
        }
    }

    fn hessian(&mut self, x: &[f64], weight: f64, _: &[f64], hessian: &mut DMatrix<f64>) {
        let multipliers = self.weighted_violations(x);
        self.inner.hessian(x, 0.0, &multipliers, hessian);
        for (i, &multiplier) in multipliers.iter().enumerate() {
            let is_counted = multiplier != 0.0 || self.inner.limits().is_equality(i);
            if is_counted && self.monitor.check().is_ok() {
                add_square(hessian, self.weights[i], self.slopes.row(i));
            }
        }
        *hessian *= weight;
    }
}

/// Minimises the largest violation with `minimise`, and returns that violation too. The stop is
/// `Converged` at a feasible point, and `Infeasible` at a minimum above the tolerance.
pub(super) fn least_violation(
    nlp: &mut dyn Nlp,
    request: &Request,
    minimise: impl FnOnce(&mut dyn Nlp, &Request) -> Solution,
) -> (Solution, f64) {
    let level = violation_at(nlp, request.start);
    let level = if level.is_finite() { level } else { 0.0 };
    let start = [request.start, &[level]].concat();
    let mut largest = Largest::new(nlp);
    let mut least = minimise(&mut largest, &request.cold(&start));
    least.multipliers = largest.inner_multipliers(&least.multipliers);
    least.x.pop();
    let violation = violation_at(nlp, &least.x);
    if violation <= request.feas_tol {
        least.stop = Stop::Converged;
    } else if least.stop == Stop::Converged {
        least.stop = Stop::Infeasible;
    }
    (least, violation)
}

/// Minimise s, a last variable, subject to lower − s ≤ c(x) ≤ upper + s and s ≥ 0.
struct Largest<'a> {
    inner: &'a mut dyn Nlp,
    /// For each row, the inner row and 1 for its upper limit or −1 for its lower one.
    sides: Vec<(usize, f64)>,
    bounds: Limits,
    limits: Limits,
    rows: Vec<f64>,
}

impl<'a> Largest<'a> {
    fn new(inner: &'a mut dyn Nlp) -> Self {
        let (limits, mut bounds) = (inner.limits(), inner.bounds().clone());
        bounds.lower.push(0.0);
        bounds.upper.push(f64::INFINITY);
        let count = limits.lower.len();
        let sides = [1.0, -1.0]
            .into_iter()
            .flat_map(|side| (0..count).map(move |i| (i, side)));
        let sides: Vec<_> = sides
            .filter(|&(i, side)| limits.side(i, side).is_finite())
            .collect();
        let limit = |&(i, side): &(usize, f64)| (f64::NEG_INFINITY, side * limits.side(i, side));
        let limits = sides.iter().map(limit).collect();
        Largest {
            rows: vec![0.0; count],
            inner,
            sides,
            bounds,
            limits,
        }
    }

    fn inner_multipliers(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut inner = vec![0.0; self.rows.len()];
        for (&(i, side), multiplier) in self.sides.iter().zip(multipliers) {
            inner[i] += side * multiplier;
        }
        inner
    }
}

impl Nlp for Largest<'_> {
    fn bounds(&self) -> &Limits {
        &self.bounds
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    fn objective_degree(&self) -> Degree {
        Degree::Linear
    }

    fn row_degree(&self, row: usize) -> Degree {
        self.inner.row_degree(self.sides[row].0).max(Degree::Linear)
    }

    fn values(&mut self, x: &[f64], rows: &mut [f64]) -> f64 {
        let n = x.len() - 1;
        self.inner.values(&x[..n], &mut self.rows);
        for (row, &(i, side)) in rows.iter_mut().zip(&self.sides) {
            *row = side * self.rows[i] - x[n];
        }
        x[n]
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut DMatrix<f64>) {
        scatter_derivatives(self, x, gradient, jacobian);
    }

    fn sparse_derivatives(&mut self, x: &[f64], gradient: &mut [f64], normals: &mut SparseColumns) {
        let (n, mut inner) = (x.len() - 1, SparseColumns::default());
        (self.inner).sparse_derivatives(&x[..n], &mut gradient[..n], &mut inner);
        gradient.fill(0.0);
        gradient[n] = 1.0;
        normals.reset(0);
        for &(i, side) in &self.sides {
            let entries = inner.column(i).map(|(j, slope)| (j, side * slope));
            normals.push(entries.chain([(n, -1.0)]));
        }
    }

    fn add_hessian(&mut self, x: &[f64], _: f64, multipliers: &[f64], sum: &mut SparseSymmetric) {
        let multipliers = self.inner_multipliers(multipliers);
        (self.inner).add_hessian(&x[..x.len() - 1], 0.0, &multipliers, sum);
    }

    fn hessian(&mut self, x: &[f64], _: f64, multipliers: &[f64], hessian: &mut DMatrix<f64>) {
        let n = x.len() - 1;
        let (multipliers, mut inner) = (self.inner_multipliers(multipliers), DMatrix::zeros(n, n));
        self.inner.hessian(&x[..n], 0.0, &multipliers, &mut inner);
        *hessian = inner.resize(n + 1, n + 1, 0.0);
    }
}
