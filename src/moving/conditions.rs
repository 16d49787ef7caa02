//! The optimality conditions of the lower-level problem at one t: its active rows Fₖ, and weights σ with
//! Σ σₖ ∇ₜFₖ = 0, of which those of the levels sum to 1.

use super::lower::{Lower, Slope};
use crate::linalg::{DMatrix, max_norm};
use crate::problem::Point;

/// A row is active if a move by this share of the box would make it so.
pub(super) const ACTIVE: f64 = 1e-7;
/// A weight this small beside the levels' total of 1 is none.
pub(super) const NO_WEIGHT: f64 = 1e-10;
/// Weights balance the gradients if they leave this share of the steepest.
const BALANCED: f64 = 1e-6;
/// An eigenvalue this small beside the largest is zero.
const SINGULAR: f64 = 1e-10;
/// Every choice of weights is listed only among this many active rows.
const MOST_LISTED: usize = 8;

/// Rows of a lower-level problem, with their weights.
pub(super) type Weights = Vec<(usize, f64)>;

impl Lower<'_> {
    /// How much a row changes across the box, to first order.
    pub fn steepness(&self, slope: &Slope, t: &[f64]) -> f64 {
        let changes = (0..t.len()).map(|axis| slope.gradient[axis].abs() * self.scale(axis, t));
        changes.filter(|change| change.is_finite()).sum()
    }

    /// The rows that are at their limits, or past them.
    pub fn active(&self, slopes: &[Slope], t: &[f64]) -> Vec<usize> {
        let height = self.height(slopes);
        let is_active = |&row: &usize| {
            let floor = if row < self.levels { height } else { 0.0 };
            let slack = ACTIVE * self.steepness(&slopes[row], t) + NO_WEIGHT * (1.0 + floor.abs());
            slopes[row].value - floor <= slack
        };
        (0..slopes.len()).filter(is_active).collect()
    }

    /// The weights on some rows, with those of the levels summing to 1, that come nearest to a balance.
    pub fn least_weights(&self, slopes: &[Slope], t: &[f64], rows: &[usize]) -> Option<Weights> {
        let d = t.len();
        let right = DMatrix::from_fn(d + 1 + rows.len(), 1, |i, _| -f64::from(i == d));
        let solved = self.solve_linearised(slopes, t, rows, None, right)?;
        let weights: Weights = (rows.iter().copied())
            .zip(solved.iter().skip(d + 1).copied())
            .collect();
        let levels = weights.iter().filter(|own| own.0 < self.levels);
        let total: f64 = levels.map(|own| own.1).sum();
        ((total - 1.0).abs() <= BALANCED).then_some(weights)
    }

    /// The least sets of active rows whose gradients balance under positive weights.
    pub fn balancing(&self, slopes: &[Slope], t: &[f64], active: &[usize]) -> Vec<Weights> {
        let count = if active.len() > MOST_LISTED {
            0
        } else {
            1u32 << active.len()
        };
        let levels = active.iter().filter(|&&row| row < self.levels);
        let steepest = levels.fold(0.0, |most, &row| self.steepness(&slopes[row], t).max(most));
        let mut found: Vec<(u32, Weights)> = Vec::new();
        for subset in 1..count {
            if subset.count_ones() as usize > t.len() + 1
                || found.iter().any(|own| own.0 & subset == own.0)
            {
                continue;
            }
            let chosen = active
                .iter()
                .enumerate()
                .filter(|own| subset >> own.0 & 1 == 1);
            let rows: Vec<usize> = chosen.map(|own| *own.1).collect();
            let Some(weights) = self.least_weights(slopes, t, &rows) else {
                continue;
            };
            let pull = |axis: usize| {
                let terms = weights
                    .iter()
                    .map(|&(row, w)| w * slopes[row].gradient[axis]);
                terms.sum::<f64>() * self.scale(axis, t)
            };
            let left = max_norm(&(0..t.len()).map(pull).collect::<Point>());
            if left <= BALANCED * steepest + NO_WEIGHT && weights.iter().all(|own| own.1 > 0.0) {
                found.push((subset, weights));
            }
        }
        found.into_iter().map(|own| own.1).collect()
    }

    /// Solves the linearised optimality conditions, for changes of t, of z and of the weights of `rows`. Without a
    /// Hessian in t, the change of t is the least. Where the conditions are singular, so is the solution.
    pub fn solve_linearised(
        &self,
        slopes: &[Slope],
        t: &[f64],
        rows: &[usize],
        hessian: Option<&DMatrix<f64>>,
        right: DMatrix<f64>,
    ) -> Option<DMatrix<f64>> {
        let (d, size) = (t.len(), right.nrows());
        let levels = rows.iter().filter(|&&row| row < self.levels);
        let steepness = |row: usize| self.steepness(&slopes[row], t);
        let least = levels
            .map(|&row| steepness(row))
            .filter(|own| own.is_normal())
            .reduce(f64::min);
        let bends = (0..d * usize::from(hessian.is_some()))
            .map(|k| hessian.map_or(0.0, |own| own[(k, k)].abs()) * self.scale(k, t).powi(2));
        let height = Some(bends.fold(least.unwrap_or(0.0), f64::max))
            .filter(|own| own.is_normal())
            .unwrap_or(1.0);
        // In these units no entry is much above 1.
        let unit = |i: usize| match i.checked_sub(d + 1) {
            Some(k) if rows[k] < self.levels => height / steepness(rows[k]).max(height),
            Some(k) => {
                height
                    / Some(steepness(rows[k]))
                        .filter(|own| own.is_normal())
                        .unwrap_or(height)
            }
            None if i == d => height,
            None => self.scale(i, t),
        };
        let units: Vec<f64> = (0..size).map(|i| unit(i) / height.sqrt()).collect();
        let matrix = DMatrix::from_fn(size, size, |i, j| {
            let (low, high) = (i.min(j), i.max(j));
            let entry = match (high.checked_sub(d + 1), hessian) {
                (Some(k), _) if low < d => slopes[rows[k]].gradient[low],
                (Some(k), _) if low == d => -f64::from(rows[k] < self.levels),
                (None, Some(hessian)) if high < d => hessian[(low, high)],
                (None, None) if high < d && low == high => -units[low].powi(-2),
                _ => 0.0,
            };
            entry * units[i] * units[j]
        });
        pseudo_solve(matrix, &units, right)
    }
}

/// The least solution for each column on the `right`, of a symmetric system whose rows and columns have been
/// multiplied by the `units`. None if something is not finite.
fn pseudo_solve(
    matrix: DMatrix<f64>,
    units: &[f64],
    mut right: DMatrix<f64>,
) -> Option<DMatrix<f64>> {
    let size = units.len();
    matrix
        .iter()
        .chain(&right)
        .all(|entry| entry.is_finite())
        .then_some(())?;
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, 30 * size)?;
    let (values, vectors) = (eigen.eigenvalues, eigen.eigenvectors);
    let kept = (0..size).filter(|&k| values[k].abs() > SINGULAR * values.amax());
    for mut column in right.column_iter_mut() {
        let scaled: Vec<f64> = column.iter().zip(units).map(|(a, b)| a * b).collect();
        column.fill(0.0);
        for k in kept.clone() {
            let along: f64 = (0..size).map(|i| vectors[(i, k)] * scaled[i]).sum();
            (0..size).for_each(|i| column[i] += units[i] * vectors[(i, k)] * along / values[k]);
        }
    }
    Some(right)
}
