//! The two-phase reduction method (van der Hoek 1980, chapters IV and V).
//!
//! Phase I minimises the exterior penalty function of the nonlinear rows, subject to the linear
//! ones. That gives a point and multipliers near a solution. From a point xₖ with multipliers λ,
//! phase II solves Robinson's (1972) reduced problem
//!
//! ```text
//! minimise f(x) + Σ λᵢ (cᵢ(x) − Lcᵢ(x))  subject to the limits on Lcᵢ(x),
//! ```
//!
//! where Lcᵢ is row i linearised at xₖ. Its solution and multipliers are the next ones. Both phases
//! need only a solver for `linear` constraints. Phase II converges quadratically, but only from near
//! a solution (theorem 4.8), so where it falters phase I goes on with a heavier penalty.

mod equality;
mod linear;
mod phase_one;

pub(super) use self::equality::ActiveSetRule;
use self::equality::EqualityProblems;
use self::linear::{End, Polyhedron};
pub(super) use self::phase_one::FirstPhase;
use self::phase_one::{PhaseOne, ROUGH};
use super::variable_metric::{self, AIM, FirstOrder, INNER_AIM, Minimisation};
use super::{Nlp, Request, Solution};
use crate::linalg::DVector;
use crate::monitor::Stop;
use crate::settings::option_choice;

option_choice! {
    enum LinearisedRows {
        Complete = "complete",
        Restricted = "restricted",
        Equality = "equality",
    }
}

/// The rise of the penalty weights each time that phase I is taken up again.
const RISE: f64 = 10.0;
/// A reduced problem is solved to this share of the error at its start.
const FORCING: f64 = 1e-2;
/// Phase II has faltered after this many reduced problems in a row that leave more than
/// `SHARE_LEFT` of the least error so far.
const PATIENCE: usize = 4;
const SHARE_LEFT: f64 = 0.9;

pub(super) fn solve(nlp: &mut dyn Nlp, request: &Request) -> Solution {
    variable_metric::solve(nlp, request, alternate)
}

fn alternate(run: &mut Minimisation) -> Result<(), Stop> {
    let is_linear = run.nlp.are_rows_linear();
    let mut phase_one = PhaseOne::new(run);
    let start = run.at.clone();
    if run.request.multipliers.is_some() && phase_two(run)? {
        return Ok(());
    }
    run.at = start.clone();
    let mut last_violation = f64::INFINITY;
    loop {
        run.forget();
        match phase_one.solve(run)? {
            End::Empty => return Err(Stop::Infeasible),
            End::Strayed => last_violation = 0.0,
            End::Solved => {
                let reached = run.at.clone();
                if phase_two(run)? || is_linear && phase_one.has_minimised {
                    return Ok(());
                }
                run.at = reached;
            }
        }
        let violation = run.violation();
        phase_one.penalty.scale(RISE, violation)?;
        // A light penalty may have let the objective drag the point to where the rows are flat.
        if violation >= SHARE_LEFT * last_violation {
            run.at = start.clone();
        }
        last_violation = violation;
    }
}

/// Solves reduced problems for as long as they make progress. True if they converged.
fn phase_two(run: &mut Minimisation) -> Result<bool, Stop> {
    let (mut least_error, mut idle) = (f64::INFINITY, 0);
    let mut equalities = EqualityProblems::default();
    while idle < PATIENCE {
        let error = run.at.error(run.nlp, &run.multipliers).max(run.violation());
        if run.record_error() <= AIM {
            return Ok(true);
        }
        idle = if error < SHARE_LEFT * least_error {
            0
        } else {
            idle + 1
        };
        least_error = least_error.min(error);
        let tolerance = (FORCING * error.min(ROUGH)).max(INNER_AIM * run.request.opt_tol);
        let end = match run.request.options.linearise {
            LinearisedRows::Equality => equalities.solve_next(run, tolerance)?,
            _ => solve_reduced(run, tolerance)?,
        };
        if end != End::Solved {
            break;
        }
    }
    Ok(run.has_solved())
}

/// Solves (4.11), or with restricted linearisation (4.12). If that strays, the rows that it violated
/// join the active set, and it is solved again.
fn solve_reduced(run: &mut Minimisation, tolerance: f64) -> Result<End, Stop> {
    let is_complete = run.request.options.linearise == LinearisedRows::Complete;
    let (anchor, rows) = (run.at.clone(), 0..run.multipliers.len());
    let is_violated =
        |run: &Minimisation, i: usize| run.nlp.limits().excess(i, run.at.point.rows[i]) != 0.0;
    let is_active =
        |i| run.multipliers[i] != 0.0 || run.nlp.limits().is_equality(i) || is_violated(run, i);
    let is_kept = |&i: &usize| is_complete || run.nlp.is_linear(i) || is_active(i);
    let (mut kept, mut left_out): (Vec<usize>, Vec<usize>) = rows.partition(is_kept);
    let weights = curved_multipliers(run);
    loop {
        let polyhedron = Polyhedron::new(&anchor, &kept);
        let end = polyhedron.minimise(
            run,
            ["linearise", "phase II"],
            tolerance,
            corrected_objective(&anchor, &weights),
        )?;
        let count = kept.len();
        kept.extend(left_out.extract_if(.., |i| is_violated(run, *i)));
        if end != End::Strayed || kept.len() == count {
            return Ok(end);
        }
        run.at = anchor.clone();
    }
}

/// The multipliers, with zero for the linear rows, which their linearisation leaves whole.
fn curved_multipliers(run: &Minimisation) -> Vec<f64> {
    let weight = |i| f64::from(!run.nlp.is_linear(i)) * run.multipliers[i];
    (0..run.multipliers.len()).map(weight).collect()
}

/// f + Σ λᵢ (cᵢ − Lcᵢ) and its gradient, for the linearisation at `anchor`.
fn corrected_objective(
    anchor: &FirstOrder,
    multipliers: &[f64],
) -> impl Fn(&FirstOrder) -> (f64, DVector<f64>) {
    let tilt = &anchor.slopes.jacobian * DVector::from_column_slice(multipliers);
    move |at| {
        let change = |weights: &[f64], to: &[f64], from: &[f64]| -> f64 {
            (0..weights.len())
                .map(|k| weights[k] * (to[k] - from[k]))
                .sum()
        };
        let correction = change(multipliers, &at.point.rows, &anchor.point.rows)
            - change(tilt.as_slice(), &at.point.x, &anchor.point.x);
        (
            at.point.objective + correction,
            at.lagrangian_gradient(multipliers) - &tilt,
        )
    }
}
