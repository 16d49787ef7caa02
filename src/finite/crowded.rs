//! What `finite=auto` does with many curved inequalities: the barrier method, and then the SQP.

use super::iterate::violation_at;
use super::{Nlp, Request, Solution, barrier, sqp};
use crate::monitor::Stop;

/// With fewer variables the SQP finds the active rows soon enough.
const FEWEST_VARIABLES: usize = 30;
/// Newton's method needs no more iterations from a warm start whose active rows are nearly right.
const FEW_ITERATIONS: usize = 8;

/// Whether there are so many variables and curved inequalities that the SQP alone would crawl.
pub(super) fn is_crowded(nlp: &dyn Nlp) -> bool {
    let (n, limits) = (nlp.bounds().lower.len(), nlp.limits());
    let curved =
        (0..limits.lower.len()).filter(|&row| !nlp.is_linear(row) && !limits.is_equality(row));
    n >= FEWEST_VARIABLES && curved.count() >= 2 * n
}

pub(super) fn solve(nlp: &mut dyn Nlp, request: &Request) -> Solution {
    let (mut near, mut used) = (None, 0);
    let rest = |used: usize| Request {
        max_iter: request.max_iter.map(|most| most.saturating_sub(used)),
        ..*request
    };
    if request.multipliers.is_some() {
        let max_iter = Some(
            request
                .max_iter
                .map_or(FEW_ITERATIONS, |most| most.min(FEW_ITERATIONS)),
        );
        let solution = sqp::solve(
            nlp,
            &Request {
                max_iter,
                ..*request
            },
        );
        if !matches!(solution.stop, Stop::Limit(_) | Stop::Failed(_)) {
            return solution;
        }
        used = solution.iterations;
        let is_feasible = violation_at(nlp, &solution.x) <= request.feas_tol.sqrt();
        near = is_feasible.then_some(solution);
    }
    if near.is_none() {
        near = barrier::approach(nlp, &rest(used)).ok();
        used += near.as_ref().map_or(0, |near| near.iterations);
    }
    let mut next = rest(used);
    if let Some(near) = &near {
        (next.start, next.multipliers) = (&near.x[..], Some(&near.multipliers[..]));
    }
    let mut solution = sqp::solve(nlp, &next);
    if near.is_some()
        && request.multipliers.is_none()
        && matches!(solution.stop, Stop::Infeasible | Stop::Failed(_))
    {
        // The SQP has its own ways of starting again.
        used += solution.iterations;
        solution = sqp::solve(nlp, &rest(used));
    }
    solution.iterations += used;
    solution
}
