//! From the last iterate, at which no slack and no multiplier is quite zero, to an answer.

use super::Interior;
use super::convergence::RESIDUAL_SHARE;
use crate::finite::Solution;
use crate::monitor::Stop;

/// A variable this near a bound, relatively, is put on it if no row notices.
const ON_BOUND: f64 = 1e-7;

impl Interior<'_> {
    pub(super) fn into_solution(self, stop: Stop) -> Solution {
        let (scales, mut multipliers) = (self.scales(), self.signed.rows);
        multipliers.truncate(self.point.rows.len());
        let n = self.gradient.len();
        let (mut x, mut steepest) = (self.point.x, vec![0.0f64; n]);
        // The rows of a variable may together leave out this share of its entry in the gradient.
        let share = RESIDUAL_SHARE * self.request.opt_tol;
        let mut allowances: Vec<f64> = scales.iter().map(|scale| share * scale).collect();
        // The dense methods tell an active row by its multiplier. The sparse ones want them all, in balance.
        let drops_small = !self.nlp.is_sparse();
        for (row, multiplier) in multipliers.iter_mut().enumerate() {
            let normal = self.normals.column(row);
            (normal.clone()).for_each(|(j, a)| steepest[j] += a.abs());
            if drops_small
                && (normal.clone()).all(|(j, a)| (*multiplier * a).abs() <= allowances[j] / 2.0)
            {
                normal.for_each(|(j, a)| allowances[j] -= (*multiplier * a).abs());
                *multiplier = 0.0;
            }
        }
        for (side, dual) in self
            .sides
            .iter()
            .zip(&self.duals)
            .filter(|own| own.0.is_bound)
        {
            let (j, slack) = (side.index, (x[side.index] - side.limit).abs());
            if slack <= ON_BOUND * side.limit.abs().max(1.0)
                && slack * steepest[j] <= RESIDUAL_SHARE * self.request.feas_tol
                && slack * self.bends[j] <= share * scales[j].max(*dual)
            {
                x[j] = side.limit;
            }
        }
        Solution {
            x,
            multipliers,
            stop,
            iterations: self.iterations,
        }
    }
}
