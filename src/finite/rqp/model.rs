//! The reduced problem of recursive quadratic programming (van der Hoek 1980, (3.13) and (3.14)).
//!
//! For an active set with values w and gradients A, and a penalty weight ρ = 2 / r, the step p and
//! the multipliers λ = ρ (w + A p) of those formulas minimise
//!
//! ```text
//! gᵀp + ½ pᵀB p + ½ ρ ‖w + A p‖².
//! ```
//!
//! The active set holds the equalities, the violated rows, and the rows whose last multiplier had
//! the right sign (III.3.2). On a grid, hundreds of nearly equal rows enter and leave together, so
//! the rule is applied again to the linearised rows until the set settles. An exact line search
//! between rounds makes that finite (Mangasarian 2002). Bounds on x are kept exactly, by fixing
//! variables, because functions are often undefined beyond them.
//!
//! Each round is a linear least-squares problem, solved by rotations, which stay accurate however
//! large ρ is and need no independent rows.

use crate::finite::Limits;
use crate::linalg::{DMatrix, DVector, append_column};
use crate::monitor::{Monitor, Stop};

/// Rounds allowed, per variable and besides. Rounding can keep a set from settling, and the step
/// is downhill after any number of rounds.
const ROUNDS_PER_VARIABLE: usize = 10;
const SPARE_ROUNDS: usize = 50;

/// The model of the penalty function around one point.
pub(super) struct PenaltyModel<'a> {
    /// Lower triangular L, with B = L Lᵀ.
    pub factor: &'a DMatrix<f64>,
    pub gradient: &'a DVector<f64>,
    /// A column for each row.
    pub jacobian: &'a DMatrix<f64>,
    /// ρ for each row.
    pub weights: &'a [f64],
    /// The limits on the change in each row.
    pub limits: Limits,
    /// The bounds on the step.
    pub bounds: Limits,
}

pub(super) struct ModelMinimum {
    pub step: DVector<f64>,
    pub multipliers: Vec<f64>,
}

/// For each row of the active set, the limit that it is drawn to.
type ActiveSet = Vec<Option<f64>>;

impl PenaltyModel<'_> {
    /// `last` holds the multipliers of the iteration before.
    pub fn solve(&self, last: &[f64], monitor: Monitor) -> Result<ModelMinimum, Stop> {
        let size = self.gradient.len();
        let mut step = DVector::zeros(size);
        let mut rows = DVector::zeros(last.len());
        let mut active: ActiveSet = (0..last.len())
            .map(|i| self.violated_limit(i, 0.0).or(self.held_limit(i, last[i])))
            .collect();
        let mut is_fixed: Vec<bool> = (0..size)
            .map(|j| self.bounds.lower[j] == 0.0 || self.bounds.upper[j] == 0.0)
            .collect();

        for _ in 0..ROUNDS_PER_VARIABLE * size + SPARE_ROUNDS {
            let shift = self.shift_to_minimum(&step, &rows, &active, &is_fixed, monitor)?;
            let change = self.jacobian.tr_mul(&shift);
            let blocking = self.first_bound(&step, &shift);
            let longest = blocking.map_or(1.0, |(length, ..)| length);
            let (length, inside) = self.line_minimum(&step, &shift, &rows, &change, longest);
            let next: ActiveSet = (0..rows.len())
                .map(|i| self.violated_limit(i, rows[i] + inside * change[i]))
                .collect();
            step.axpy(length, &shift, 1.0);
            rows.axpy(length, &change, 1.0);

            if let Some((_, j, bound)) = blocking.filter(|_| length == longest) {
                (step[j], is_fixed[j]) = (bound, true);
            } else if next == active {
                match self.variable_to_free(&step, &rows, &is_fixed) {
                    Some(j) => is_fixed[j] = false,
                    None => break,
                }
            }
            active = next;
        }
        let multipliers = self.multipliers(&rows).data.into();
        Ok(ModelMinimum { step, multipliers })
    }

    /// The limit that row i passes when it changes by `change`. An equality always has one.
    fn violated_limit(&self, i: usize, change: f64) -> Option<f64> {
        let (lower, upper) = (self.limits.lower[i], self.limits.upper[i]);
        if change > upper || lower == upper {
            Some(upper)
        } else {
            (change < lower).then_some(lower)
        }
    }

    /// The limit that a multiplier of row i belongs to.
    fn held_limit(&self, i: usize, multiplier: f64) -> Option<f64> {
        let limit = self.limits.side(i, multiplier);
        (multiplier != 0.0 && limit.is_finite()).then_some(limit)
    }

    fn multiplier(&self, i: usize, change: f64) -> f64 {
        (self.violated_limit(i, change)).map_or(0.0, |limit| self.weights[i] * (change - limit))
    }

    fn multipliers(&self, rows: &DVector<f64>) -> DVector<f64> {
        DVector::from_fn(rows.len(), |i, _| self.multiplier(i, rows[i]))
    }

    /// The change in the free variables that minimises ‖Lᵀp + L⁻¹g‖² + ρ ‖w + A p‖².
    fn shift_to_minimum(
        &self,
        step: &DVector<f64>,
        rows: &DVector<f64>,
        active: &ActiveSet,
        is_fixed: &[bool],
        monitor: Monitor,
    ) -> Result<DVector<f64>, Stop> {
        let free: Vec<usize> = (0..step.len()).filter(|&j| !is_fixed[j]).collect();
        let count = free.len();
        // The factor of the normal equations, with their right-hand side as one more row.
        let mut triangle = DMatrix::zeros(count + 1, count + 1);
        let mut add_equation = |scale: f64, normals: &DMatrix<f64>, k: usize, residual: f64| {
            let entries = free.iter().map(|&j| normals[(j, k)]).chain([-residual]);
            let equation = DVector::from_iterator(count + 1, entries.map(|entry| scale * entry));
            append_column(&mut triangle, equation);
            monitor.check()
        };
        let residuals =
            self.factor.tr_mul(step) + self.factor.solve_lower_triangular_unchecked(self.gradient);
        for (k, &residual) in residuals.iter().enumerate() {
            add_equation(1.0, self.factor, k, residual)?;
        }
        for (i, limit) in active.iter().enumerate() {
            if let Some(limit) = limit {
                add_equation(self.weights[i].sqrt(), self.jacobian, i, rows[i] - limit)?;
            }
        }
        let solution = triangle
            .view((0, 0), (count, count))
            .tr_solve_lower_triangular_unchecked(
                &triangle.view((count, 0), (1, count)).transpose(),
            );
        let mut shift = DVector::zeros(step.len());
        for (&j, &value) in free.iter().zip(&solution) {
            shift[j] = value;
        }
        Ok(shift)
    }

    /// The length, the variable and the bound at which a whole shift would first leave the bounds.
    fn first_bound(&self, step: &DVector<f64>, shift: &DVector<f64>) -> Option<(f64, usize, f64)> {
        (0..step.len())
            .filter(|&j| shift[j] != 0.0)
            .map(|j| {
                let bound = self.bounds.side(j, shift[j]);
                (((bound - step[j]) / shift[j]).max(0.0), j, bound)
            })
            .filter(|&(length, ..)| length < 1.0)
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The minimiser of the model along `shift`, whose slope is piecewise linear, and the middle of
    /// its piece, where rounding does not decide which rows are violated.
    fn line_minimum(
        &self,
        step: &DVector<f64>,
        shift: &DVector<f64>,
        rows: &DVector<f64>,
        change: &DVector<f64>,
        longest: f64,
    ) -> (f64, f64) {
        let half = self.factor.tr_mul(shift);
        let first = self.gradient.dot(shift) + self.factor.tr_mul(step).dot(&half);
        let curvature = half.norm_squared();
        let slope = |length: f64| {
            let of_row = |i| self.multiplier(i, rows[i] + length * change[i]) * change[i];
            first + length * curvature + (0..rows.len()).map(of_row).sum::<f64>()
        };
        let mut kinks: Vec<f64> = (0..rows.len())
            .flat_map(|i| {
                [self.limits.lower[i], self.limits.upper[i]].map(|at| (at - rows[i]) / change[i])
            })
            .filter(|&length| 0.0 < length && length < longest)
            .collect();
        kinks.sort_by(f64::total_cmp);
        let piece = kinks.partition_point(|&length| slope(length) < 0.0);
        let start = piece.checked_sub(1).map_or(0.0, |before| kinks[before]);
        let end = kinks.get(piece).copied().unwrap_or(longest);
        let length = match (slope(start), slope(end)) {
            (_, right) if right <= 0.0 => end,
            (left, right) if left < 0.0 => start + (end - start) * left / (left - right),
            _ => start,
        };
        (length, 0.5 * (start + end))
    }

    /// The fixed variable along which the model falls fastest, if there is one.
    fn variable_to_free(
        &self,
        step: &DVector<f64>,
        rows: &DVector<f64>,
        is_fixed: &[bool],
    ) -> Option<usize> {
        if !is_fixed.contains(&true) {
            return None;
        }
        let slopes = self.gradient
            + self.factor * self.factor.tr_mul(step)
            + self.jacobian * self.multipliers(rows);
        let can_fall = |j: usize| {
            slopes[j] < 0.0 && step[j] < self.bounds.upper[j]
                || slopes[j] > 0.0 && step[j] > self.bounds.lower[j]
        };
        (0..step.len())
            .filter(|&j| is_fixed[j] && can_fall(j))
            .max_by(|&a, &b| slopes[a].abs().total_cmp(&slopes[b].abs()))
    }
}
