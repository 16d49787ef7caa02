//! `finite=sparse`: a primal-dual interior-point method on sparse matrices (Wächter and Biegler 2006).
//!
//! Each limit of a row or of a variable is a `Side`, g + s = 0 with a slack s > 0 and a multiplier z > 0.
//! Newton's `step` aims at sz = μ, and a filter `search` decides how much of it to take. The `schedule` sets μ,
//! and `convergence` says when to stop.

mod answer;
mod convergence;
mod damping;
mod first;
mod schedule;
mod search;
mod step;

use self::convergence::Patience;
use self::damping::Damping;
use self::schedule::Schedule;
use super::divergence::RUNAWAY;
use super::interior::Side;
use super::iterate::{Iterate, violation_at};
use super::multipliers::Multipliers;
use super::violation::least_violation;
use super::{Nlp, Request, Solution, start};
use crate::expr::Degree;
use crate::linalg::{Kkt, SparseColumns, axpy, dot, max_norm};
use crate::monitor::{Progress, Stop};
use crate::random::Random;

/// The default limit.
const ITERATIONS: usize = 1000;
/// The distances of further starts from the first, relative to the variables' sizes.
const DISTANCES: [f64; 3] = [0.1, 0.5, 2.0];
/// With more variables those are too dear, and too unlikely to be feasible.
const MOST_VARIABLES_TO_SCATTER: usize = 2_000;
/// How often the search may fail and begin again from a feasible point.
const RESTORATIONS: usize = 3;
/// The distance from a saddle point, relative to the variables, at which the method begins again.
const BESIDE: f64 = 1e-2;

struct Interior<'a> {
    nlp: &'a mut dyn Nlp,
    request: &'a Request<'a>,
    point: Iterate,
    gradient: Vec<f64>,
    /// The rows' gradients, and then an axis for each variable that is `fixed` by its bounds.
    normals: SparseColumns,
    fixed: Vec<usize>,
    sides: Vec<Side>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
    /// The columns of `normals` that are equalities, each with its scale, and their multipliers.
    equalities: Vec<(usize, f64)>,
    multipliers: Vec<f64>,
    /// The same multipliers, summed for each variable and for each column of `normals`.
    signed: Multipliers,
    kkt: Kkt,
    /// The sizes on the diagonal of the last Hessian.
    bends: Vec<f64>,
    /// What the last Hessian needed on its diagonal to be convex, and the last such shift above zero.
    shift: f64,
    last_shift: f64,
    /// Whether that Hessian lacks part of the curvature of the concave samples.
    is_flattened: bool,
    damping: Damping,
    mu: f64,
    /// The infeasibility that a step leaves, for each unit of μ.
    lag: f64,
    /// What the rounding errors of the rows are worth in the objective.
    noise: f64,
    /// The size of the objective and of its terms at the start.
    first_size: f64,
    iterations: usize,
}

/// How fast the steps remove what the constraints lack.
#[derive(Clone, Copy, PartialEq)]
enum Pace {
    /// At once, which is quickest if some point is strictly inside every side.
    Full,
    /// In proportion to μ. Where equalities leave a side no room, its slack then falls with μ, and z = μ/s stays
    /// bounded.
    WithMu,
}

/// A local minimum of the violation often traps only a few starts, so a cold one is followed by others around it.
pub(super) fn solve(nlp: &mut dyn Nlp, request: &Request) -> Solution {
    let mut solution = restoring(nlp, request);
    let may_be_trapped = request.multipliers.is_none() && !nlp.are_rows_linear();
    if !may_be_trapped || request.start.len() > MOST_VARIABLES_TO_SCATTER {
        return solution;
    }
    let mut random = Random::new(0);
    for distance in DISTANCES {
        let used = solution.iterations;
        if solution.stop != Stop::Infeasible || request.check_limits(used, ITERATIONS).is_err() {
            break;
        }
        let start = start::nearby(request.start, nlp.bounds(), distance, &mut random);
        let max_iter = Some(request.max_iter.unwrap_or(ITERATIONS) - used);
        let other = restoring(
            nlp,
            &Request {
                max_iter,
                ..request.cold(&start)
            },
        );
        let iterations = used + other.iterations;
        if other.stop == Stop::Converged {
            solution = other;
        }
        solution.iterations = iterations;
    }
    solution
}

/// Attempts from one start, each after the violation that stopped the last has been removed.
fn restoring(nlp: &mut dyn Nlp, request: &Request) -> Solution {
    let mut solution = attempt(nlp, request, Pace::Full, 0);
    for _ in 0..RESTORATIONS {
        if !matches!(solution.stop, Stop::Failed(_)) {
            break;
        }
        let used = solution.iterations;
        if violation_at(nlp, &solution.x) <= request.feas_tol {
            // There is nothing to restore, and a barrier without the objective would only push the point away.
            solution = attempt(nlp, &request.cold(&solution.x), Pace::WithMu, used);
            continue;
        }
        let minimise =
            |nlp: &mut dyn Nlp, request: &Request| attempt(nlp, request, Pace::Full, used);
        let (least, _) = least_violation(nlp, &request.cold(&solution.x), minimise);
        match least.stop {
            Stop::Converged => {
                solution = attempt(nlp, &request.cold(&least.x), Pace::Full, least.iterations)
            }
            Stop::Infeasible | Stop::Limit(_) => return least,
            _ => break,
        }
    }
    solution
}

/// One run, whose count of `iterations` goes on from the one given.
fn attempt(nlp: &mut dyn Nlp, request: &Request, pace: Pace, iterations: usize) -> Solution {
    let (solution, is_saddle) = descend(nlp, request, pace, iterations);
    if !is_saddle {
        return solution;
    }
    // Newton's steps keep a symmetry of the start, and only chance breaks it.
    let beside = start::nearby(&solution.x, nlp.bounds(), BESIDE, &mut Random::new(0));
    let (other, _) = descend(nlp, &request.cold(&beside), pace, solution.iterations);
    let mut value = |x: &[f64]| Iterate::at(nlp, x.to_vec()).map(|point| point.objective);
    match other.stop {
        Stop::Converged | Stop::Unbounded if value(&other.x) < value(&solution.x) => other,
        _ => Solution {
            iterations: other.iterations,
            ..solution
        },
    }
}

/// The end of the iteration, and whether it is a stationary point at which the model is not convex.
fn descend(
    nlp: &mut dyn Nlp,
    request: &Request,
    pace: Pace,
    iterations: usize,
) -> (Solution, bool) {
    let rows = nlp.limits().lower.len();
    match Interior::new(nlp, request, iterations) {
        Ok(mut interior) => {
            let stop = interior.run(pace).err().unwrap_or(Stop::Converged);
            if interior.iterations == iterations {
                interior.factorise().ok();
            }
            let is_saddle = stop == Stop::Converged
                && (interior.shift > 0.0 || interior.is_flattened)
                && !interior.is_linear_programme();
            (interior.into_solution(stop), is_saddle)
        }
        Err(stop) => {
            let (x, multipliers) = (request.start.to_vec(), vec![0.0; rows]);
            (
                Solution {
                    x,
                    multipliers,
                    stop,
                    iterations,
                },
                false,
            )
        }
    }
}

impl Interior<'_> {
    fn run(&mut self, pace: Pace) -> Result<(), Stop> {
        if pace == Pace::WithMu {
            self.lag = self.infeasibility(&self.point, &self.slacks) / self.mu;
        }
        let far = RUNAWAY * (1.0 + max_norm(&self.point.x));
        let (mut schedule, mut patience) = (Schedule::new(self), Patience::new());
        loop {
            let residual = self.lagrangian_gradient();
            let errors = self.measure(&residual);
            patience.observe(&errors);
            if errors.relative <= 1.0 || errors.is_acceptable() && patience.is_exhausted() {
                return Ok(());
            } else if max_norm(&self.point.x) > far && self.point.objective < -self.first_size {
                return Err(Stop::Unbounded);
            } else if pace == Pace::Full && self.has_no_interior(&patience) {
                return Err(Stop::Failed("the multipliers grew without limit".into()));
            }
            self.request.check_limits(self.iterations, ITERATIONS)?;
            self.iterations += 1;

            self.factorise()?;
            schedule.before_step(self, errors.absolute);
            let (mu, is_predicted) = (self.mu, schedule.is_predicting);
            let step = match is_predicted {
                true => self.predicted_step(&residual),
                false => self.step(&residual, |_| mu),
            };
            let promise = self.promise(&step);
            let curvature = dot(&residual, &step.x).abs() / dot(&step.x, &step.x);
            let taken = self.search(&mut schedule.filter, step, &residual);
            if taken.is_none() && errors.is_acceptable() {
                return Ok(());
            }
            schedule.after_step(self, taken, promise);
            if taken.is_some() || !is_predicted {
                self.damping.adjust(taken.map(|own| own.kept), curvature)?;
            }
            self.request.monitor.observer.progress(&Progress {
                phase: "interior",
                iteration: self.iterations,
                objective: self.point.objective,
                violation: self.point.violation(self.nlp.limits()),
            });
        }
    }

    /// Then a shift only covers rounding errors.
    fn is_linear_programme(&self) -> bool {
        self.nlp.objective_degree() <= Degree::Linear && self.nlp.are_rows_linear()
    }

    /// Brings `signed` up to date.
    fn sum_multipliers(&mut self) {
        let Multipliers { rows, bounds } = &mut self.signed;
        rows.fill(0.0);
        bounds.fill(0.0);
        for (side, dual) in self.sides.iter().zip(&self.duals) {
            let all = if side.is_bound {
                &mut *bounds
            } else {
                &mut *rows
            };
            all[side.index] += side.factor * dual;
        }
        for (&(row, _), &multiplier) in self.equalities.iter().zip(&self.multipliers) {
            rows[row] = multiplier;
        }
    }

    fn lagrangian_gradient(&self) -> Vec<f64> {
        let mut total = self.signed.bounds.clone();
        axpy(1.0, &self.gradient, &mut total);
        self.normals.add_combination(&self.signed.rows, &mut total);
        total
    }
}
