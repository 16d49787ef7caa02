//! The line search, with a filter and a second-order correction.

use super::Interior;
use super::step::Step;
use crate::finite::filter::{Filter, Pair};
use crate::finite::iterate::{Iterate, ROUNDING};
use crate::linalg::{axpy, dot, longest_share};

/// A step goes at least this share of the way to where a slack or a multiplier vanishes, and at most this.
const TO_BOUNDARY: (f64, f64) = (0.99, 0.9999);
/// The least share of a step that is tried.
const SHORTEST: f64 = 1e-8;
/// A row that keeps this share of its planned slack takes its true one.
const KEPT_SLACK: f64 = 0.5;
/// No product sz strays further from μ than this factor.
const STRAY: f64 = 1e10;

#[derive(Clone, Copy)]
pub(super) struct Taken {
    /// The share of the step, and the share of what the slacks allowed.
    pub length: f64,
    pub kept: f64,
}

impl Interior<'_> {
    pub(super) fn infeasibility(&self, point: &Iterate, slacks: &[f64]) -> f64 {
        let defects = self.defects(point, slacks);
        let scaled = (defects.equalities.iter().zip(&self.equalities)).map(|(c, own)| c * own.1);
        defects.sides.into_iter().chain(scaled).map(f64::abs).sum()
    }

    /// The infeasibility, and the barrier function over the objective's first size.
    fn pair(&self, point: &Iterate, slacks: &[f64]) -> Pair {
        let barrier: f64 = slacks.iter().map(|slack| slack.ln()).sum();
        Pair {
            infeasibility: self.infeasibility(point, slacks),
            objective: (point.objective - self.mu * barrier) / self.first_size,
        }
    }

    fn trial(&mut self, step: &Step, length: f64) -> Option<(Iterate, Vec<f64>)> {
        let mut x = self.point.x.clone();
        axpy(length, &step.x, &mut x);
        self.nlp.bounds().clamp(&mut x);
        let point = Iterate::at(self.nlp, x)?;
        let slack = |k: usize| {
            let planned = self.slacks[k] + length * step.slacks[k];
            self.sides[k].slack_at(&point, planned, KEPT_SLACK)
        };
        let slacks = (0..self.sides.len()).map(slack).collect();
        Some((point, slacks))
    }

    /// Moves along the step as far as the slacks and the filter allow.
    pub(super) fn search(
        &mut self,
        filter: &mut Filter,
        step: Step,
        residual: &[f64],
    ) -> Option<Taken> {
        let gap = self.mu * self.sides.len() as f64;
        let reach = (1.0 - gap / self.size()).clamp(TO_BOUNDARY.0, TO_BOUNDARY.1);
        let from = self.pair(&self.point, &self.slacks);
        let shares = step.slacks.iter().zip(&self.slacks).map(|(d, s)| d / s);
        let slope =
            (dot(&self.gradient, &step.x) - self.mu * shares.sum::<f64>()) / self.first_size;
        // Changes within rounding error, or far within the tolerances, say nothing against a step.
        let noise = (ROUNDING * from.objective.abs()).max(self.last_gap() / self.first_size);
        let harmless = self.request.feas_tol;
        let is_acceptable = |to: Pair, length: f64| {
            filter.accepts(from, to, slope, length)
                || to.infeasibility <= harmless && to.objective <= from.objective + noise
        };

        let longest = longest_share(&self.slacks, &step.slacks, reach);
        let mut length = longest;
        while length >= SHORTEST {
            if let Some((point, slacks)) = self.trial(&step, length) {
                let to = self.pair(&point, &slacks);
                if is_acceptable(to, length) {
                    if self.accept(&step, length, reach, point, slacks) {
                        break;
                    }
                } else if length == longest && to.infeasibility >= from.infeasibility {
                    let bent = self.corrected(residual, length, &point, &slacks);
                    let share = longest_share(&self.slacks, &bent.slacks, reach);
                    if let Some((point, slacks)) = self.trial(&bent, share)
                        && is_acceptable(self.pair(&point, &slacks), length)
                        && self.accept(&bent, share, reach, point, slacks)
                    {
                        break;
                    }
                }
            }
            length /= 2.0;
        }
        filter.record(from, slope, length);
        (length >= SHORTEST).then_some(Taken {
            length,
            kept: length / longest,
        })
    }

    /// The step that also removes the defects which curvature left at a trial point.
    fn corrected(
        &mut self,
        residual: &[f64],
        length: f64,
        point: &Iterate,
        slacks: &[f64],
    ) -> Step {
        let (here, mut there) = (
            self.defects(&self.point, &self.slacks),
            self.defects(point, slacks),
        );
        axpy(length, &here.sides, &mut there.sides);
        axpy(length, &here.equalities, &mut there.equalities);
        let mu = self.mu;
        self.step_against(&there, residual, |_| mu)
    }

    /// Moves to a trial point, unless a derivative is undefined there.
    fn accept(
        &mut self,
        step: &Step,
        length: f64,
        reach: f64,
        point: Iterate,
        slacks: Vec<f64>,
    ) -> bool {
        if !self.differentiate(&point.x) {
            self.differentiate(&self.point.x.clone());
            return false;
        }
        axpy(
            longest_share(&self.duals, &step.duals, reach),
            &step.duals,
            &mut self.duals,
        );
        axpy(length, &step.multipliers, &mut self.multipliers);
        for (dual, slack) in self.duals.iter_mut().zip(&slacks) {
            *dual = dual
                .max(self.mu / slack / STRAY)
                .min(self.mu / slack * STRAY);
        }
        (self.point, self.slacks) = (point, slacks);
        self.sum_multipliers();
        true
    }
}
