//! Newton's step on the conditions of the barrier problem.
//!
//! A side's slack changes by Δs = −(g + s) − ∇gᵀd, and its multiplier by Δz = (μ − z Δs)/s − z. With those
//! eliminated, a side is a column of the `Kkt` system whose softness is s/z.

use super::Interior;
use crate::finite::interior::{Side, singular};
use crate::finite::iterate::Iterate;
use crate::linalg::{Accumulate, dot, longest_share};
use crate::monitor::Stop;

/// The first shift of a Hessian that is not convex, relative to its typical curvature...
const FIRST_SHIFT: f64 = 1e-4;
/// ...and the factors by which it falls from one iteration to the next, and rises until it is enough.
const SHIFT_FALL: f64 = 3.0;
const SHIFT_RISE: f64 = 8.0;
const MOST_SHIFTS: usize = 40;
/// Before any shift, which would shorten the step in every direction, concave samples keep this share of their curvature.
const FLATTENING: f64 = 0.5;
/// A corrector is dropped if it leaves less than this share of the step that there would be without it.
const HARMFUL: f64 = 0.5;

pub(super) struct Step {
    pub x: Vec<f64>,
    pub slacks: Vec<f64>,
    pub duals: Vec<f64>,
    pub multipliers: Vec<f64>,
}

/// g + s for each side, and the value of each equality.
pub(super) struct Defects {
    pub sides: Vec<f64>,
    pub equalities: Vec<f64>,
}

impl Interior<'_> {
    pub(super) fn defects(&self, point: &Iterate, slacks: &[f64]) -> Defects {
        let both = self.sides.iter().zip(slacks);
        let value = |&(row, _): &(usize, f64)| {
            (point.rows.get(row)).map_or(0.0, |value| value - self.nlp.limits().lower[row])
        };
        Defects {
            sides: both
                .map(|(side, slack)| side.value(point) + slack)
                .collect(),
            equalities: self.equalities.iter().map(value).collect(),
        }
    }

    /// Assembles Newton's system, with the curvature that these multipliers of the rows give.
    fn assemble(&mut self, multipliers: &[f64]) {
        let n = self.gradient.len();
        let matrix = &mut self.kkt.matrix;
        matrix.clear();
        (self.nlp).add_hessian(&self.point.x, 1.0, multipliers, matrix);
        matrix.settle();
        self.bends = (0..n).map(|j| matrix.diagonal(j).abs()).collect();
        let mut stiffness = vec![0.0; self.normals.count()];
        for ((side, slack), dual) in self.sides.iter().zip(&self.slacks).zip(&self.duals) {
            match side.is_bound {
                true => matrix.add(side.index, side.index, dual / slack),
                false => stiffness[side.index] += side.factor * side.factor * dual / slack,
            }
        }
        (self.equalities.iter()).for_each(|own| stiffness[own.0] = f64::INFINITY);
        (self.kkt).add_columns(
            &self.normals,
            stiffness.into_iter().map(f64::recip).collect(),
        );

        (0..n).for_each(|j| self.kkt.matrix.add(j, j, self.damping.size));
    }

    /// Factorises a convex model. If the exact one is not, it lessens the curvature of the concave samples,
    /// and then takes the least shift from a ladder around the last one.
    pub(super) fn factorise(&mut self) -> Result<(), Stop> {
        let (n, count) = (self.gradient.len(), self.point.rows.len());
        let mut multipliers = self.signed.rows[..count].to_vec();
        self.assemble(&multipliers);
        (self.shift, self.is_flattened) = (0.0, false);
        if (0..count).any(|row| self.nlp.is_concave_sample(row)) {
            if self.kkt.factorise(self.request.monitor)? {
                return Ok(());
            }
            for row in (0..count).filter(|&row| self.nlp.is_concave_sample(row)) {
                multipliers[row] *= FLATTENING;
            }
            self.assemble(&multipliers);
            self.is_flattened = true;
        }
        for _ in 0..MOST_SHIFTS {
            if self.kkt.factorise(self.request.monitor)? {
                if self.shift > 0.0 {
                    self.last_shift = self.shift;
                }
                return Ok(());
            }
            let next = match (self.shift, self.last_shift) {
                (0.0, 0.0) => FIRST_SHIFT * self.kkt.typical_curvature(),
                (0.0, last) => last / SHIFT_FALL,
                (shift, _) => shift * SHIFT_RISE,
            };
            (0..n).for_each(|j| self.kkt.matrix.add(j, j, next - self.shift));
            self.shift = next;
        }
        Err(singular())
    }

    /// The step that aims the product sz of each side at its target.
    pub(super) fn step(&mut self, residual: &[f64], target: impl Fn(usize) -> f64) -> Step {
        let mut defects = self.defects(&self.point, &self.slacks);
        if self.lag > 0.0 {
            let left = self.lag * self.mu / self.infeasibility(&self.point, &self.slacks);
            let all = defects.sides.iter_mut().chain(&mut defects.equalities);
            all.for_each(|defect| *defect *= (1.0 - left).max(0.0));
        }
        self.step_against(&defects, residual, target)
    }

    pub(super) fn step_against(
        &mut self,
        defects: &Defects,
        residual: &[f64],
        target: impl Fn(usize) -> f64,
    ) -> Step {
        let mut right: Vec<f64> = residual.iter().map(|entry| -entry).collect();
        let (mut pulls, mut stiffness) = (
            vec![0.0; self.normals.count()],
            vec![0.0; self.normals.count()],
        );
        for (k, side) in self.sides.iter().enumerate() {
            let (slack, dual) = (self.slacks[k], self.duals[k]);
            let pull = side.factor * ((target(k) + dual * defects.sides[k]) / slack - dual);
            if side.is_bound {
                right[side.index] -= pull;
            } else {
                pulls[side.index] -= pull;
                stiffness[side.index] += side.factor * side.factor * dual / slack;
            }
        }
        (pulls.iter_mut().zip(&stiffness)).for_each(|(pull, stiffness)| *pull /= stiffness);
        for (own, defect) in self.equalities.iter().zip(&defects.equalities) {
            pulls[own.0] = -defect;
        }
        let (mut x, changes) = self.kkt.solve(&self.normals, &right, &pulls);
        self.fixed.iter().for_each(|&j| x[j] = 0.0);
        let slack = |(side, defect): (&Side, &f64)| {
            let change = if side.is_bound {
                x[side.index]
            } else {
                self.normals.dot(side.index, &x)
            };
            -defect - side.factor * change
        };
        let slacks: Vec<f64> = self.sides.iter().zip(&defects.sides).map(slack).collect();
        let dual =
            |k: usize| (target(k) - self.duals[k] * slacks[k]) / self.slacks[k] - self.duals[k];
        Step {
            duals: (0..slacks.len()).map(dual).collect(),
            multipliers: self.equalities.iter().map(|own| changes[own.0]).collect(),
            slacks,
            x,
        }
    }

    /// Sets μ by how far a step to μ = 0 would get, and corrects for that step's products Δs Δz.
    pub(super) fn predicted_step(&mut self, residual: &[f64]) -> Step {
        let defects = self.defects(&self.point, &self.slacks);
        let bold = self.step_against(&defects, residual, |_| 0.0);
        if self.sides.is_empty() {
            return bold;
        }
        let (primal, dual) = self.reach(&bold);
        let product = |k: usize| {
            (self.slacks[k] + primal * bold.slacks[k]) * (self.duals[k] + dual * bold.duals[k])
        };
        let left = (0..self.sides.len()).map(product).sum::<f64>() / dot(&self.slacks, &self.duals);
        let mu = (left.min(1.0).powi(3) * self.mean_gap()).max(self.least_mu());
        self.mu = mu;
        let weight = primal.min(dual);
        let corrected = self.step(residual, |k| mu - weight * bold.slacks[k] * bold.duals[k]);
        let (own_primal, own_dual) = self.reach(&corrected);
        match own_primal.min(own_dual) < HARMFUL * weight {
            true => self.step(residual, |_| mu),
            false => corrected,
        }
    }

    fn reach(&self, step: &Step) -> (f64, f64) {
        (
            longest_share(&self.slacks, &step.slacks, 1.0),
            longest_share(&self.duals, &step.duals, 1.0),
        )
    }

    /// About how much the step changes the barrier function.
    pub(super) fn promise(&self, step: &Step) -> f64 {
        let bent =
            |j: usize| (self.bends[j] + self.shift + self.damping.size) * step.x[j] * step.x[j];
        let squeezed = |k: usize| self.duals[k] / self.slacks[k] * step.slacks[k].powi(2);
        (0..step.x.len()).map(bent).sum::<f64>() + (0..self.sides.len()).map(squeezed).sum::<f64>()
    }
}
