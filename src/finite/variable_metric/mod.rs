//! What van der Hoek's two solvers share: the state of a `minimisation` with its quasi-Newton matrix, the
//! `penalty` function, and the treatment of a problem that seems infeasible. Neither solver uses
//! second derivatives.

mod first_order;
mod minimisation;
mod penalty;

pub(super) use self::first_order::FirstOrder;
pub(super) use self::minimisation::{AIM, INNER_AIM, Minimisation, Progression};
use self::minimisation::{attempt, stalled};
pub(super) use self::penalty::Penalty;
use super::violation::least_violation;
use super::{Nlp, Request, Solution};
use crate::monitor::Stop;

/// A run that lost the feasible set is repeated with a penalty this much heavier.
const STIFFER: f64 = 1e4;

/// A solver's loop. `Ok` means that it converged or can do no more.
pub(super) type Algorithm = fn(&mut Minimisation) -> Result<(), Stop>;

/// Runs `method`. Where that finds no feasible point, the same method minimises the largest
/// violation, which either confirms the verdict or gives it a feasible point to start again from.
pub(super) fn solve(nlp: &mut dyn Nlp, request: &Request, method: Algorithm) -> Solution {
    let first = attempt(nlp, request, method, 1.0, 0);
    if first.stop != Stop::Infeasible {
        return first;
    }
    let mut least_from = |start: &[f64], iterations| {
        let minimise =
            |nlp: &mut dyn Nlp, request: &Request| attempt(nlp, request, method, 1.0, iterations);
        least_violation(nlp, &request.cold(start), minimise)
    };
    let (mut least, violation) = least_from(&first.x, first.iterations);
    if least.stop == Stop::Infeasible {
        // A light penalty may have let the objective drag the point to where the rows are flat.
        let (other, lower) = least_from(request.start, least.iterations);
        least.iterations = other.iterations;
        if lower < 0.5 * violation {
            least = other;
        }
    }
    if least.stop != Stop::Converged {
        return least;
    }
    let mut second = attempt(
        nlp,
        &request.cold(&least.x),
        method,
        STIFFER,
        least.iterations,
    );
    if second.stop == Stop::Infeasible {
        second.stop = stalled();
    }
    second
}
