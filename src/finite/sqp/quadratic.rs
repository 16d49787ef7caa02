//! Linear programmes and convex quadratic ones, which one QP solves.
//!
//! Where rows force each other to hold with equality, the rounding errors in their data leave no
//! interior, or no feasible point at all, and the working set becomes nearly singular. An answer that
//! shows this is sought again with every row widened by a little of `feas_tol`.

use crate::finite::divergence::UNBOUNDED_FALL;
use crate::finite::iterate::{ROUNDING, violation_at};
use crate::finite::{Limits, Nlp, Qp, QpOutcome, Request, Solution, quadratic_programme};
use crate::linalg::{axpy, max_norm};
use crate::monitor::Stop;

/// The violation that the QP ignores, as a share of `feas_tol`.
const IGNORED_VIOLATION: f64 = 1e-5;
/// The widenings of the rows to try in turn, as shares of `feas_tol`.
const WIDENINGS: [f64; 3] = [0.0, 1e-2, 0.3];
/// An answer is good enough with errors below this share of their tolerances.
const GOOD_ENOUGH: f64 = 0.5;

/// None if the problem is of another kind, or if the QP stalled. With `Stop::Infeasible` the point
/// is not yet one of least violation.
pub(super) fn solve(nlp: &mut dyn Nlp, request: &Request) -> Option<Solution> {
    let mut qp = quadratic_programme(nlp, request.start, request.monitor)?;
    qp.set_feasibility_tolerance(IGNORED_VIOLATION * request.feas_tol);
    if let Some(multipliers) = request.multipliers {
        qp.guess_active(multipliers, &[]);
    }
    let mut best: Option<(Solution, f64)> = None;
    for widening in WIDENINGS {
        if widening > 0.0 {
            qp.widen_rows(widening * request.feas_tol);
        }
        let outcome = qp.solve(request.monitor);
        let Some(solution) = solution_of(nlp, request, &qp, outcome) else {
            continue;
        };
        let error = match solution.stop {
            Stop::Limit(_) => return Some(best.map_or(solution, |(best, _)| best)),
            Stop::Infeasible => f64::INFINITY,
            Stop::Unbounded => violation_at(nlp, &solution.x) / request.feas_tol,
            _ => (violation_at(nlp, &solution.x) / request.feas_tol)
                .max(qp.stationarity() / request.opt_tol),
        };
        if best.as_ref().is_none_or(|(_, least)| error < *least) {
            best = Some((solution, error));
        }
        if error <= GOOD_ENOUGH {
            break;
        }
    }
    best.map(|(solution, _)| solution)
}

fn solution_of(
    nlp: &mut dyn Nlp,
    request: &Request,
    qp: &Qp,
    outcome: QpOutcome,
) -> Option<Solution> {
    let mut x = qp.x().to_vec();
    let stop = match outcome {
        QpOutcome::Optimal => Stop::Converged,
        QpOutcome::Stopped(stop) => stop,
        QpOutcome::Stalled => return None,
        QpOutcome::Infeasible => {
            x.copy_from_slice(request.start);
            Stop::Infeasible
        }
        QpOutcome::Unbounded => {
            x = far_along(nlp, x, qp, request.feas_tol);
            Stop::Unbounded
        }
    };
    snap_to_bounds(&mut x, nlp.bounds());
    Some(Solution {
        x,
        multipliers: qp.multipliers().to_vec(),
        stop,
        iterations: 1,
    })
}

/// Puts the variables that are beyond a bound, or within rounding error of it, on it.
fn snap_to_bounds(x: &mut [f64], bounds: &Limits) {
    let noise = ROUNDING * max_norm(x).min(1.0);
    for (j, x) in x.iter_mut().enumerate() {
        if *x <= bounds.lower[j] + noise {
            *x = bounds.lower[j];
        } else if *x >= bounds.upper[j] - noise {
            *x = bounds.upper[j];
        }
    }
}

/// The farthest of some points on a ray that rounding leaves feasible.
fn far_along(nlp: &mut dyn Nlp, x: Vec<f64>, qp: &Qp, feas_tol: f64) -> Vec<f64> {
    let (ray, slope) = qp.ray();
    let falls = std::iter::successors(Some(-10.0 * UNBOUNDED_FALL), |fall| Some(fall / 10.0));
    for fall in falls.take_while(|fall| fall.abs() > 1.0) {
        let mut far = x.clone();
        axpy(fall / slope, ray, &mut far);
        nlp.bounds().clamp(&mut far);
        if violation_at(nlp, &far) <= feas_tol {
            return far;
        }
    }
    x
}
