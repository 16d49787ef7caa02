//! Sequential quadratic programming with exact Hessians (Nocedal and Wright 2006, chapter 18).
//!
//! Each iteration solves a convex QP within a box (`step`), and searches along its solution
//! (`search`) for a point that the `filter` accepts. The box grows and shrinks with the steps that
//! succeed. Where no step does, `restoration` lowers the violation alone. A stationary point is
//! left again if it is a `saddle`, or stationary only in the wrong `units`.
//! `convergence` says when to stop, and `attempts` what to do after a
//! failure. A `quadratic` or linear problem needs none of this.

mod attempts;
mod convergence;
mod quadratic;
mod restoration;
mod saddle;
mod search;
mod step;
#[cfg(test)]
mod tests;
mod units;

use self::convergence::{AIM, Convergence};
use super::divergence::Divergence;
use super::filter::{Filter, InfeasibilityMeasure};
use super::iterate::{Iterate, Slopes};
use super::multipliers::Multipliers;
use super::{Nlp, Request, Solution, start};
use crate::monitor::{Progress, Stop};

/// The default limit, over all attempts. Most problems need tens, a narrow valley a thousand.
const ITERATIONS: usize = 6000;
/// The first step may change each variable by this multiple of its size, or of 1.
const FIRST_RADIUS: f64 = 1.0;
/// A box shrinks to this share after a QP that failed, and to no less after a shortened step.
const SHRINKAGE: f64 = 0.1;
/// A box this small holds only rounding errors.
const LEAST_RADIUS: f64 = 1e-14;
/// How many saddle points one run may leave, in case it keeps returning.
const ESCAPES: usize = 20;
/// How often it may correct its units. Where the minimum is 0 at x = 0 they would shrink for ever.
const CORRECTIONS: usize = 2;

pub(super) fn solve(nlp: &mut dyn Nlp, request: &Request) -> Solution {
    let mut start = request.start.to_vec();
    nlp.bounds().clamp(&mut start);
    let request = &Request {
        start: &start,
        ..*request
    };
    match quadratic::solve(nlp, request) {
        Some(solution) if solution.stop != Stop::Infeasible => return solution,
        Some(_) => {
            let solution = restoration::lower_violation(nlp, request, 0.0);
            if solution.stop == Stop::Infeasible {
                return solution;
            }
        }
        None => {}
    }
    match request.multipliers {
        Some(_) => iterate(nlp, request, Role::Solving).solution,
        None => attempts::solve(nlp, request),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Solving,
    /// The objective is another problem's violation, and need only fall to the goal.
    Restoring {
        goal: f64,
    },
}

/// The end of one run of the iteration.
struct Attempt {
    solution: Solution,
    /// NaN if there was no point to start from.
    objective: f64,
    /// None at a feasible point.
    violation: Option<f64>,
    is_optimal: bool,
}

fn iterate(nlp: &mut dyn Nlp, request: &Request, role: Role) -> Attempt {
    match Sqp::new(nlp, request, role) {
        Ok(mut sqp) => {
            let stop = sqp.run().err().unwrap_or(Stop::Converged);
            sqp.finish(stop)
        }
        Err(stop) => Attempt {
            solution: Solution {
                x: request.start.to_vec(),
                multipliers: vec![0.0; nlp.limits().lower.len()],
                stop,
                iterations: 0,
            },
            objective: f64::NAN,
            violation: Some(f64::INFINITY),
            is_optimal: false,
        },
    }
}

/// What the present iterate calls for.
enum State {
    /// A restoration has lowered the violation enough.
    AtGoal,
    Unbounded,
    /// The first-order conditions hold, or no step from this feasible point is acceptable.
    Stationary,
    /// No step from this infeasible point is acceptable.
    Blocked,
    Unfinished,
}

struct Sqp<'a> {
    nlp: &'a mut dyn Nlp,
    request: &'a Request<'a>,
    role: Role,
    point: Iterate,
    slopes: Slopes,
    /// The size of a large change in each variable: its value, but no less than `least_scales`.
    scales: Vec<f64>,
    least_scales: Vec<f64>,
    divergence: Divergence,
    multipliers: Multipliers,
    measure: InfeasibilityMeasure,
    filter: Filter,
    /// The half-width of the box on the step, in `scales`.
    radius: f64,
    /// Whether the last step solved the linearised rows, and was taken in full...
    was_full_step: bool,
    /// ...and whether it was also Newton's own, so that its multipliers are good.
    was_newton_step: bool,
    /// The last step, if it was full and nothing was extrapolated from it.
    last_step: Option<Vec<f64>>,
    iterations: usize,
    convergence: Convergence,
    /// The objective's size, where that is below 1.
    unit: f64,
}

impl<'a> Sqp<'a> {
    fn new(nlp: &'a mut dyn Nlp, request: &'a Request<'a>, role: Role) -> Result<Self, Stop> {
        request.monitor.check()?;
        let mut slopes = Slopes::new(nlp);
        let point = start::defined_point(nlp, request.start, &mut slopes, request.monitor)?;
        let mut measure = InfeasibilityMeasure::new(&slopes, AIM * request.feas_tol);
        measure.allow_for_rounding(&point, &slopes);
        let mut sqp = Sqp {
            filter: Filter::new(measure.of(nlp.limits(), &point.rows)),
            multipliers: Multipliers {
                rows: request.first_multipliers(nlp.limits()),
                bounds: vec![0.0; point.x.len()],
            },
            scales: point.scales(),
            least_scales: vec![1.0; point.x.len()],
            divergence: Divergence::new(&point, &slopes),
            radius: FIRST_RADIUS,
            was_full_step: request.multipliers.is_some(),
            was_newton_step: request.multipliers.is_some(),
            last_step: None,
            iterations: 0,
            convergence: Convergence::default(),
            unit: 1.0,
            nlp,
            request,
            role,
            point,
            slopes,
            measure,
        };
        match request.multipliers {
            Some(_) => (sqp.multipliers).balance_bounds(sqp.nlp.bounds(), &sqp.point, &sqp.slopes),
            None => {
                sqp.guess_multipliers();
                sqp.choose_unit();
            }
        }
        Ok(sqp)
    }

    fn run(&mut self) -> Result<(), Stop> {
        let (mut state, mut escapes, mut corrections) = (self.assess(), 0, 0);
        loop {
            state = match state {
                State::AtGoal => return Ok(()),
                State::Unbounded => return Err(Stop::Unbounded),
                State::Unfinished => self.advance()?,
                State::Blocked => {
                    self.restore()?;
                    self.assess()
                }
                State::Stationary => {
                    let hessian = self.hessian();
                    if corrections < CORRECTIONS && self.correct_units(&hessian) {
                        corrections += 1;
                    } else if escapes < ESCAPES && self.leave_saddle(&hessian)? {
                        escapes += 1;
                    } else {
                        return Ok(());
                    }
                    self.convergence.resume();
                    self.assess()
                }
            };
        }
    }

    /// The state at a new iterate, which is kept if it is the best so far.
    fn assess(&mut self) -> State {
        let (point, limits) = (&self.point, self.nlp.limits());
        match self.role {
            Role::Restoring { goal } if point.objective + point.violation(limits) <= goal => {
                State::AtGoal
            }
            Role::Solving
                if self.divergence.is_reached(
                    self.nlp,
                    point,
                    &self.slopes,
                    self.request.feas_tol,
                ) =>
            {
                State::Unbounded
            }
            _ => match self.record_iterate() {
                true => State::Stationary,
                false => State::Unfinished,
            },
        }
    }

    /// One iteration.
    fn advance(&mut self) -> Result<State, Stop> {
        self.request.check_limits(self.iterations, ITERATIONS)?;
        self.iterations += 1;
        let has_moved = self.take_step()?;
        self.report();
        match self.role {
            _ if has_moved => Ok(self.assess()),
            _ if self.is_feasible() => Ok(State::Stationary),
            Role::Solving => Ok(State::Blocked),
            Role::Restoring { .. } => Err(super::interior::no_step()),
        }
    }

    /// Solves the subproblem in ever smaller boxes until a step is acceptable. False if none is.
    fn take_step(&mut self) -> Result<bool, Stop> {
        while self.radius > LEAST_RADIUS {
            self.request.monitor.check()?;
            match self.find_step()? {
                Some(step) if self.length_of(step.qp.x()) <= f64::EPSILON => {
                    self.multipliers = self.multipliers_of(&step);
                    self.record_iterate();
                    break;
                }
                Some(step) => {
                    if self.search(step)? {
                        if !self.was_newton_step {
                            self.fit_multipliers();
                        }
                        return Ok(true);
                    }
                }
                None if self.is_feasible() => self.radius *= SHRINKAGE,
                None => break,
            }
            self.was_full_step = false;
        }
        Ok(false)
    }

    /// Fits multipliers to the equalities and the rows that are active or violated.
    fn guess_multipliers(&mut self) {
        let (limits, near) = (self.nlp.limits(), self.request.feas_tol);
        for (i, value) in self.point.rows.iter().enumerate() {
            self.multipliers.rows[i] = f64::from(value + near >= limits.upper[i])
                - f64::from(value - near <= limits.lower[i]);
        }
        self.multipliers.bounds.fill(0.0);
        self.fit_multipliers();
        (self.was_full_step, self.was_newton_step) = (false, false);
    }

    fn fit_multipliers(&mut self) {
        (self.multipliers).fit(
            self.nlp,
            &self.point,
            &self.slopes,
            &self.scales,
            self.request.monitor,
        );
    }

    fn is_feasible(&self) -> bool {
        self.measure
            .holds(self.nlp.limits(), &self.point.rows, self.request.feas_tol)
    }

    fn report(&self) {
        if self.role == Role::Solving {
            self.request.monitor.observer.progress(&Progress {
                phase: "sqp",
                iteration: self.iterations,
                objective: self.point.objective,
                violation: self.point.violation(self.nlp.limits()),
            });
        }
    }
}
