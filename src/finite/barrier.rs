//! A primal-dual interior-point method (Wächter and Biegler 2006), which brings the SQP near a solution.
//!
//! The SQP's model has the curvature of the active rows only. Among hundreds of curved inequalities its
//! steps keep breaking the others, and it crawls. A barrier gives every row its say. With slacks s,
//!
//! ```text
//! minimise f − μ Σ log sᵢ  subject to  gᵢ + sᵢ = 0 for inequalities, and c = 0 for equalities,
//! ```
//!
//! is solved roughly, by Newton's method and a filter, for falling values of μ.

use super::filter::{Filter, Pair};
use super::interior::{LEAST_SLACK, Side, no_step, singular};
use super::iterate::{Iterate, Slopes, row_scale};
use super::{Limits, Nlp, Request, Solution, start};
use crate::linalg::{Cholesky, DMatrix, DVector, axpy, dot, longest_share, max_norm};
use crate::monitor::{Progress, Stop};

/// The default limit. A problem that needs more is left to the SQP.
const ITERATIONS: usize = 300;
/// The first gap Σ zᵢ sᵢ, relative to the objective's size, for a cold start and for a warm one.
const COLD_GAP: f64 = 10.0;
const WARM_GAP: f64 = 1e-2;
/// The last gap, at which the active rows stand out.
const LAST_GAP: f64 = 1e-8;
/// μ falls by this factor...
const REDUCTION: f64 = 0.2;
/// ...after a step that promised less than this share of the gap, and of which this share was taken.
const CENTRED: f64 = 0.1;
const LONG_STEP: f64 = 0.3;
/// A row that keeps this share of its planned slack takes its true one.
const KEPT_SLACK: f64 = 0.1;
/// A step goes at most this share of the way to where a slack or a multiplier vanishes.
const TO_BOUNDARY: f64 = 0.995;
/// The least share of a step that the line search tries.
const SHORTEST: f64 = 1e-7;
/// The first shift of a matrix that is not convex, relative to its largest diagonal entry...
const FIRST_SHIFT: f64 = 1e-12;
/// ...and the factors by which it falls from one iteration to the next, and rises until it is enough.
const SHIFT_FALL: f64 = 3.0;
const SHIFT_RISE: f64 = 6.0;
const MOST_SHIFTS: usize = 40;
/// The shares by which the diagonal of the Schur complement is raised, in turn, for dependent equalities.
const SCHUR_SHIFTS: [f64; 3] = [1e-12, 1e-8, 1e-4];

impl Side {
    fn change(&self, slopes: &Slopes, step: &[f64]) -> f64 {
        self.factor
            * if self.is_bound {
                step[self.index]
            } else {
                dot(slopes.row(self.index), step)
            }
    }

    /// `total += weight` × the gradient.
    fn add_gradient(&self, slopes: &Slopes, weight: f64, total: &mut [f64]) {
        match self.is_bound {
            true => total[self.index] += weight * self.factor,
            false => axpy(weight * self.factor, slopes.row(self.index), total),
        }
    }
}

struct Barrier<'a> {
    nlp: &'a mut dyn Nlp,
    request: &'a Request<'a>,
    point: Iterate,
    slopes: Slopes,
    sides: Vec<Side>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
    /// The rows that are equalities, each with its scale, and their multipliers.
    equalities: Vec<(usize, f64)>,
    multipliers: Vec<f64>,
    mu: f64,
    /// What the last Hessian needed on its diagonal to be convex.
    shift: f64,
    iterations: usize,
}

/// A point near a local minimum, with multipliers for the rows that are active there. It has converged
/// only in the sense that the barrier has done its part.
pub(super) fn approach(nlp: &mut dyn Nlp, request: &Request) -> Result<Solution, Stop> {
    let mut barrier = Barrier::new(nlp, request)?;
    let stop = barrier.run().err().unwrap_or(Stop::Converged);
    let least = LAST_GAP.sqrt() * max_norm(&barrier.duals);
    let is_active = |i: usize| barrier.duals[i] > least;
    Ok(Solution {
        multipliers: barrier.row_multipliers(is_active),
        x: barrier.point.x,
        iterations: barrier.iterations,
        stop,
    })
}

impl<'a> Barrier<'a> {
    fn new(nlp: &'a mut dyn Nlp, request: &'a Request<'a>) -> Result<Self, Stop> {
        let (mut slopes, x) = (Slopes::new(nlp), start::inset(request.start, nlp.bounds()));
        let point = start::defined_point(nlp, &x, &mut slopes, request.monitor)?;
        let steepest = |row: usize| max_norm(slopes.row(row));
        let sides = Side::all(nlp, steepest);
        let equalities = (0..point.rows.len()).filter(|&row| nlp.limits().is_equality(row));
        let equalities: Vec<_> = equalities
            .map(|row| (row, row_scale(steepest(row))))
            .collect();

        let (gap, least) = match request.multipliers {
            Some(_) => (WARM_GAP * point.objective.abs(), LEAST_SLACK * WARM_GAP),
            None => (
                COLD_GAP * point.objective.abs().max(max_norm(&slopes.gradient)),
                LEAST_SLACK,
            ),
        };
        let mu = Some(gap / sides.len().max(1) as f64)
            .filter(|mu| mu.is_normal())
            .unwrap_or(LEAST_SLACK);
        let slacks: Vec<f64> = sides
            .iter()
            .map(|side| side.first_slack(&point, least))
            .collect();
        Ok(Barrier {
            duals: slacks.iter().map(|slack| mu / slack).collect(),
            multipliers: vec![0.0; equalities.len()],
            shift: 0.0,
            iterations: 0,
            nlp,
            request,
            point,
            slopes,
            sides,
            slacks,
            equalities,
            mu,
        })
    }

    fn run(&mut self) -> Result<(), Stop> {
        let count = self.sides.len().max(1) as f64;
        let least_size = f64::EPSILON.sqrt() * self.mu * count;
        let mut filter = Filter::new(self.pair(&self.point, &self.slacks).infeasibility);
        loop {
            self.request.check_limits(self.iterations, ITERATIONS)?;
            self.iterations += 1;
            let (step, multipliers, promise) = self.newton_step()?;
            let length = self.search(&mut filter, &step, &multipliers)?;
            let (objective, violation) = (
                self.point.objective,
                self.point.violation(self.nlp.limits()),
            );
            let progress = Progress {
                phase: "barrier",
                iteration: self.iterations,
                objective,
                violation,
            };
            self.request.monitor.observer.progress(&progress);
            if promise <= CENTRED * self.mu * count && length > LONG_STEP {
                if self.mu * count <= LAST_GAP * objective.abs().max(least_size) {
                    return Ok(());
                }
                self.mu *= REDUCTION;
                filter.clear();
            }
        }
    }

    /// The infeasibility, and the barrier function.
    fn pair(&self, point: &Iterate, slacks: &[f64]) -> Pair {
        let residuals = self
            .sides
            .iter()
            .zip(slacks)
            .map(|(own, slack)| own.value(point) + slack);
        Pair {
            infeasibility: residuals
                .chain(self.equality_values(point))
                .map(f64::abs)
                .sum(),
            objective: point.objective
                - self.mu * slacks.iter().map(|slack| slack.ln()).sum::<f64>(),
        }
    }

    fn equality_values(&self, point: &Iterate) -> impl Iterator<Item = f64> {
        let limits: &Limits = self.nlp.limits();
        (self.equalities.iter()).map(|&(row, scale)| scale * (point.rows[row] - limits.lower[row]))
    }

    /// The rows' multipliers, from the equalities and the inequalities that `count`.
    fn row_multipliers(&self, counts: impl Fn(usize) -> bool) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.point.rows.len()];
        for (i, own) in self
            .sides
            .iter()
            .enumerate()
            .filter(|(i, own)| !own.is_bound && counts(*i))
        {
            multipliers[own.index] += own.factor * self.duals[i];
        }
        for (&(row, scale), multiplier) in self.equalities.iter().zip(&self.multipliers) {
            multipliers[row] = scale * multiplier;
        }
        multipliers
    }

    /// Newton's step in x, the equalities' multipliers after it, and the curvature along it, which is
    /// twice what it promises. The slacks and their multipliers are eliminated, which leaves
    ///
    /// ```text
    /// [ W + Σ (zᵢ/sᵢ) ∇gᵢ ∇gᵢᵀ  A ] [ d ]     [ ∇f + Σ (μ + zᵢ (gᵢ + sᵢ))/sᵢ ∇gᵢ ]
    /// [ Aᵀ                     0 ] [ y ] = − [ c                               ]
    /// ```
    fn newton_step(&mut self) -> Result<(Vec<f64>, Vec<f64>, f64), Stop> {
        let n = self.point.x.len();
        let (mut matrix, mut gradient) = self.condensed_system();
        // A fixed variable is one more equality. Adding ρ A Aᵀ changes no step, and makes the matrix
        // positive definite if it is so along the equalities.
        let fixed = (0..n).filter(|&j| self.nlp.bounds().is_equality(j));
        let fixed = fixed.map(|j| (DVector::from_fn(n, |k, _| f64::from(k == j)), 0.0));
        let rows = self
            .equalities
            .iter()
            .zip(self.equality_values(&self.point));
        let rows =
            rows.map(|(&(row, scale), value)| (self.slopes.jacobian.column(row) * scale, value));
        let (normals, values): (Vec<DVector<f64>>, Vec<f64>) = rows.chain(fixed).unzip();
        let (plain, stiffness) = (matrix.clone(), matrix.diagonal().amax().max(self.mu));
        for (normal, value) in normals.iter().zip(&values) {
            let rho = stiffness / normal.norm_squared().max(f64::MIN_POSITIVE.sqrt());
            matrix.ger(rho, normal, normal, 1.0);
            axpy(rho * value, normal.as_slice(), &mut gradient);
        }
        let factor = self.factorise(&matrix, stiffness)?;
        let mut step = -factor.solve(gradient);
        let mut multipliers = DVector::zeros(0);
        if !normals.is_empty() {
            let solved: Vec<_> = normals
                .iter()
                .map(|normal| factor.solve(normal.clone()))
                .collect();
            let (normals, solved) = (
                DMatrix::from_columns(&normals),
                DMatrix::from_columns(&solved),
            );
            let raise = |entry: f64, shift: f64| entry * (1.0 + shift) + f64::MIN_POSITIVE.sqrt();
            let schur = Cholesky::with_first_shift(
                &normals.tr_mul(&solved),
                SCHUR_SHIFTS,
                raise,
                self.request.monitor,
            )?;
            multipliers = schur
                .ok_or_else(singular)?
                .1
                .solve(normals.tr_mul(&step) + DVector::from_vec(values));
            step -= solved * &multipliers;
        }
        let promise = step.dot(&(plain * &step)).abs() + self.shift * step.norm_squared();
        Ok((
            step.as_slice().to_vec(),
            multipliers.as_slice().to_vec(),
            promise,
        ))
    }

    /// The upper left block of the Newton system, and the gradient on its right side.
    fn condensed_system(&mut self) -> (DMatrix<f64>, Vec<f64>) {
        let n = self.point.x.len();
        let (mut matrix, mut gradient) = (DMatrix::zeros(n, n), self.slopes.gradient.clone());
        let multipliers = self.row_multipliers(|_| true);
        self.nlp
            .hessian(&self.point.x, 1.0, &multipliers, &mut matrix);
        matrix.apply(|entry| *entry = if entry.is_finite() { *entry } else { 0.0 });
        let (mut weighted, mut weights) =
            (self.slopes.jacobian.clone(), vec![0.0; multipliers.len()]);
        for ((own, slack), dual) in self.sides.iter().zip(&self.slacks).zip(&self.duals) {
            let pull = (self.mu + dual * (own.value(&self.point) + slack)) / slack;
            own.add_gradient(&self.slopes, pull, &mut gradient);
            let weight = if own.is_bound {
                &mut matrix[(own.index, own.index)]
            } else {
                &mut weights[own.index]
            };
            *weight += own.factor * own.factor * dual / slack;
        }
        for (mut column, weight) in weighted.column_iter_mut().zip(&weights) {
            column *= *weight;
        }
        matrix.gemm(1.0, &weighted, &self.slopes.jacobian.transpose(), 1.0);
        (matrix, gradient)
    }

    /// Factorises with the least shift, from a ladder around the last one, that makes the matrix convex.
    fn factorise(&mut self, matrix: &DMatrix<f64>, stiffness: f64) -> Result<Cholesky, Stop> {
        let first = if self.shift > 0.0 {
            self.shift / SHIFT_FALL
        } else {
            FIRST_SHIFT * stiffness
        };
        let ladder =
            std::iter::successors(Some(first), |shift| Some(SHIFT_RISE * shift)).take(MOST_SHIFTS);
        let shifts = std::iter::once(0.0).chain(ladder);
        let raise = |entry: f64, shift: f64| entry * (1.0 + 4.0 * f64::EPSILON) + shift;
        let found = Cholesky::with_first_shift(matrix, shifts, raise, self.request.monitor)?;
        let (shift, factor) = found.ok_or_else(singular)?;
        self.shift = shift;
        Ok(factor)
    }

    /// Moves along the step as far as the slacks and the filter allow, and returns that share.
    fn search(
        &mut self,
        filter: &mut Filter,
        step: &[f64],
        multipliers: &[f64],
    ) -> Result<f64, Stop> {
        let change = |(own, slack): (&Side, &f64)| {
            -(own.value(&self.point) + slack) - own.change(&self.slopes, step)
        };
        let changes: Vec<f64> = self.sides.iter().zip(&self.slacks).map(change).collect();
        let dual_change =
            |i: usize| (self.mu - self.duals[i] * changes[i]) / self.slacks[i] - self.duals[i];
        let dual_changes: Vec<f64> = (0..changes.len()).map(dual_change).collect();
        let from = self.pair(&self.point, &self.slacks);
        let shares = changes
            .iter()
            .zip(&self.slacks)
            .map(|(change, slack)| change / slack);
        let slope = dot(&self.slopes.gradient, step) - self.mu * shares.sum::<f64>();

        let mut length = longest_share(&self.slacks, &changes, TO_BOUNDARY);
        while length >= SHORTEST {
            let mut x = self.point.x.clone();
            axpy(length, step, &mut x);
            self.nlp.bounds().clamp(&mut x);
            if let Some(trial) = Iterate::at(self.nlp, x) {
                let slack = |i: usize| {
                    let planned = self.slacks[i] + length * changes[i];
                    self.sides[i].slack_at(&trial, planned, KEPT_SLACK)
                };
                let slacks: Vec<f64> = (0..changes.len()).map(slack).collect();
                if filter.accepts(from, self.pair(&trial, &slacks), slope, length)
                    && self.slopes.evaluate(self.nlp, &trial.x)
                {
                    filter.record(from, slope, length);
                    axpy(
                        longest_share(&self.duals, &dual_changes, TO_BOUNDARY),
                        &dual_changes,
                        &mut self.duals,
                    );
                    for (own, new) in self.multipliers.iter_mut().zip(multipliers) {
                        *own += length * (new - *own);
                    }
                    (self.point, self.slacks) = (trial, slacks);
                    return Ok(length);
                }
            }
            length /= 2.0;
        }
        Err(no_step())
    }
}
