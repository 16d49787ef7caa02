//! What to do when the iteration fails from a cold start: try again from points around it.
//!
//! A local minimum of the violation, or a valley that leads to infinity, often traps only a few
//! starts. A start that is already stationary may be a flat saddle, as 0 is for x·y·z. A local
//! minimum reached in the ordinary way is the answer, and is never second-guessed.

use super::{Attempt, ITERATIONS, Role, iterate};
use crate::expr::Degree;
use crate::finite::{Nlp, Request, Solution, start};
use crate::monitor::Stop;
use crate::random::Random;

/// The distances of the further starts from the first, relative to the variables' sizes.
const DISTANCES: [f64; 8] = [0.1, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0];
/// How many of them to try after an end that is nearly a success.
const FEW: usize = 2;
/// Unless the user set a limit, the first attempt is put aside after this many iterations...
const FIRST_ITERATIONS: usize = 1000;
/// ...and the others after this many. What is left goes to the best, if it was put aside.
const LATER_ITERATIONS: usize = 300;
/// A later attempt must be better by this relative amount.
const CLEARLY: f64 = 1e-6;

pub(super) fn solve(nlp: &mut dyn Nlp, request: &Request) -> Solution {
    let most = request.max_iter.unwrap_or(ITERATIONS);

    let attempt = |nlp: &mut dyn Nlp, start: &[f64], max_iter| {
        let start = &start::inset(start, nlp.bounds());
        let mut request = request.cold(start);
        request.max_iter = Some(max_iter);
        iterate(nlp, &request, Role::Solving)
    };
    let first_limit = request.max_iter.unwrap_or(FIRST_ITERATIONS);
    let mut best = attempt(nlp, request.start, first_limit);
    let mut used = best.solution.iterations;
    let mut random = Random::new(0);
    for (count, distance) in DISTANCES.into_iter().enumerate() {
        if count >= further_attempts(nlp, &best, used)
            || used >= most
            || request.monitor.check().is_err()
        {
            break;
        }
        let start = start::nearby(request.start, nlp.bounds(), distance, &mut random);
        let outcome = attempt(nlp, &start, LATER_ITERATIONS.min(most - used));
        used += outcome.solution.iterations;
        if is_better(&outcome, &best) {
            best = outcome;
        }
    }
    let mut solution = best.solution;
    if matches!(solution.stop, Stop::Limit(_)) && request.check_limits(used, ITERATIONS).is_ok() {
        let request = Request {
            start: &solution.x,
            multipliers: Some(&solution.multipliers),
            max_iter: Some(most - used),
            ..*request
        };
        solution = iterate(nlp, &request, Role::Solving).solution;
        used += solution.iterations;
    }
    if let (Stop::Limit(_), Err(limit)) = (&solution.stop, request.check_limits(used, ITERATIONS)) {
        solution.stop = limit;
    }
    solution.iterations = used;
    solution
}

/// How many attempts after the first the best outcome so far calls for.
fn further_attempts(nlp: &dyn Nlp, best: &Attempt, used: usize) -> usize {
    match best.solution.stop {
        Stop::Converged if !best.is_optimal => FEW,
        Stop::Converged => usize::from(used == 0 && nlp.objective_degree() > Degree::Constant),
        Stop::Infeasible if nlp.are_rows_linear() => 0,
        Stop::Failed(_) if best.objective.is_nan() => 0,
        Stop::Unbounded => 0,
        _ => DISTANCES.len(),
    }
}

fn is_better(new: &Attempt, old: &Attempt) -> bool {
    let is_clearly_below = |a: f64, b: f64| a < b - CLEARLY * b.abs().max(CLEARLY);
    let is_unsettled =
        |outcome: &Attempt| !outcome.is_optimal && outcome.solution.stop != Stop::Infeasible;
    let (new_value, old_value) = match (new.violation, old.violation) {
        (None, None) => (new.objective, old.objective),
        (Some(new), Some(old)) => (new, old),
        (new, _) => return new.is_none(),
    };
    is_clearly_below(new_value, old_value)
        || is_unsettled(old) && !is_unsettled(new) && !is_clearly_below(old_value, new_value)
}
