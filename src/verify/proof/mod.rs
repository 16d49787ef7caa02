//! The proof that a point is feasible for every t. `docs/proof.md` says exactly what it claims.
//!
//! Bounds and finite constraints are enclosed in intervals. The `claim` that an infinite constraint holds is
//! `compile`d to a `program` in t alone, which is `separate`d into groups of coordinates where it can be. The
//! `search` cuts the index set into `cell`s and bounds the program on each: by its interval `ranges`,
//! by `asymptote`s where it is singular, and by Taylor `modelling`, whose polynomials it subdivides with the
//! help of their `majorant`s. Where it is `monotone` a cell shrinks to a face. A sum of a few `convex`
//! functions of quadratics has a quicker search of its own.

mod asymptote;
mod budget;
mod cell;
mod claim;
mod compile;
mod convex;
mod explain;
mod gather;
mod majorant;
mod modelling;
mod monotone;
mod program;
mod ranges;
mod ridge;
mod search;
mod separate;
mod spans;
#[cfg(test)]
mod tests;
mod waves;

use budget::Budget;
use claim::Claim;
use program::Sides;

use crate::expr::{Enclosure, Interval};
use crate::monitor::{Monitor, Stop};
use crate::problem::{Caveat, InfiniteConstraint, Peak, Problem, Site};

/// The reader's error may take up this share of the tolerance.
const CAVEAT_SHARE: f64 = 0.5;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Proof {
    /// No constraint or bound is violated by more than `bound`, which is between 0 and the tolerance.
    Proved {
        bound: f64,
    },
    /// Points of the index sets whose floating-point value exceeds the tolerance, the worst first.
    Violated(Vec<Peak>),
    /// A constraint has no value on a stretch of its index set, which holds `site`, or has a pole there.
    Undefined {
        site: Site,
        reason: String,
    },
    /// Neither proved nor refuted. The reason names the constraint.
    Open {
        reason: String,
        leads: Leads,
    },
    Stopped(Stop),
}

/// What an open proof has learnt.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Leads {
    /// For a constraint on which the work ran out, the boxes that hold every violation that it may have.
    pub boxes: Vec<(usize, Vec<Sides>)>,
    /// Where rounding errors are the obstacle, and how large they are.
    pub noisy: Vec<Peak>,
    /// Where a divisor is zero.
    pub zeros: Vec<Site>,
}

impl Proof {
    fn open(reason: String) -> Proof {
        let leads = Leads::default();
        Proof::Open { reason, leads }
    }

    /// The verdict on two constraints together.
    fn and(self, other: Proof) -> Proof {
        use Proof::*;
        match (self, other) {
            (Proved { bound: a }, Proved { bound: b }) => Proved { bound: a.max(b) },
            (Violated(mut peaks), Violated(more)) => {
                peaks.extend(more);
                Violated(peaks)
            }
            (end @ (Stopped(_) | Undefined { .. }), _) => end,
            (_, end @ (Stopped(_) | Undefined { .. })) => end,
            (Violated(peaks), _) | (_, Violated(peaks)) => Violated(peaks),
            (Open { reason, mut leads }, Open { leads: more, .. }) => {
                leads.boxes.extend(more.boxes);
                leads.noisy.extend(more.noisy);
                leads.zeros.extend(more.zeros);
                Open { reason, leads }
            }
            (open @ Open { .. }, _) | (_, open @ Open { .. }) => open,
        }
    }
}

/// Tries to prove that `x` violates nothing by more than `tolerance`. `hints` are local maximisers
/// that a search has found; they save work and cannot make the result wrong.
pub(crate) fn prove(
    problem: &Problem,
    x: &[f64],
    hints: &[Peak],
    tolerance: f64,
    is_budgeted: bool,
    monitor: Monitor,
) -> Proof {
    let Caveat { error, reason, .. } = &problem.caveat_at(x, tolerance, monitor);
    let is_allowed_for = *error <= CAVEAT_SHARE * tolerance;
    let reduced = if is_allowed_for {
        tolerance - error
    } else {
        tolerance
    };
    let x = with_auxiliaries_raised(problem, x);
    let budget = Budget::new(is_budgeted, monitor);
    let reason = reason.clone();
    match prove_as_read(problem, &x, hints, reduced, budget) {
        Proof::Proved { bound } if is_allowed_for => Proof::Proved {
            bound: (bound + error).min(tolerance),
        },
        Proof::Proved { .. } => Proof::open(reason),
        Proof::Violated(peaks) if peaks.iter().all(|peak| peak.value <= tolerance) => {
            Proof::open(reason)
        }
        proof => proof,
    }
}

/// Tries to prove, within the budget, that one constraint holds at `x` as it was read.
pub(crate) fn prove_one(
    constraint: &InfiniteConstraint,
    x: &[f64],
    tolerance: f64,
    monitor: Monitor,
) -> Proof {
    let claim = Claim {
        constraint,
        index: 0,
        x,
        hints: &[],
        tolerance,
    };
    claim.prove(&mut Budget::new(true, monitor))
}

/// `x`, with each variable that stands for a kink no lower than the kink's exact value. A constraint
/// grows with such variables, so it then implies the one that was written, however many it adds up.
fn with_auxiliaries_raised(problem: &Problem, x: &[f64]) -> Vec<f64> {
    let mut raised = x.to_vec();
    if problem.finite.iter().any(|finite| finite.defines.is_some()) {
        for (finite, excess) in problem
            .finite
            .iter()
            .zip(&problem.functions.enclose(x, &[])[1..])
        {
            if let Some(variable) = finite.defines {
                let least = (Interval::point(x[variable]) + excess.range).upper;
                raised[variable] = raised[variable].max(least);
            }
        }
    }
    raised
}

fn prove_as_read(
    problem: &Problem,
    x: &[f64],
    hints: &[Peak],
    tolerance: f64,
    mut budget: Budget,
) -> Proof {
    let mut proof = prove_finite(problem, x, tolerance);
    let mut hints = hints.to_vec();
    hints.sort_by_key(|peak| peak.site.constraint);
    let mut rest = &hints[..];
    for (index, constraint) in problem.infinite.iter().enumerate() {
        budget.announce(&constraint.name);
        let hints;
        (hints, rest) = rest.split_at(rest.partition_point(|peak| peak.site.constraint <= index));
        let claim = Claim {
            constraint,
            index,
            x,
            hints,
            tolerance,
        };
        let by_spans = claim.prove_by_spans(&mut budget);
        proof = proof.and(by_spans.unwrap_or_else(|| claim.prove(&mut budget)));
        if matches!(proof, Proof::Stopped(_) | Proof::Undefined { .. }) {
            break;
        }
    }
    if let Proof::Violated(peaks) = &mut proof {
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
    }
    proof
}

/// The bounds on the variables, and the finite constraints.
fn prove_finite(problem: &Problem, x: &[f64], tolerance: f64) -> Proof {
    let bodies = match problem.finite.is_empty() {
        true => Vec::new(),
        false => problem.functions.enclose(x, &[]),
    };
    let variables = problem.variables.iter().zip(x).map(|(variable, &value)| {
        let body = Enclosure::new(Interval::point(value), value.is_finite());
        (
            "variable",
            &variable.name,
            variable.lower,
            body,
            variable.upper,
        )
    });
    let constraints = (problem.finite.iter().zip(bodies.into_iter().skip(1)))
        .map(|(finite, body)| ("constraint", &finite.name, finite.lower, body, finite.upper));
    let mut bound: f64 = 0.0;
    for (kind, name, lower, body, upper) in variables.chain(constraints) {
        let beyond = |range: Interval, limit: f64| match limit {
            f64::INFINITY => 0.0,
            _ => (range - Interval::point(limit)).upper,
        };
        let excess = beyond(body.range, upper).max(beyond(-body.range, -lower));
        if !body.is_defined {
            let reason = format!("{kind} {name} may be undefined at this point");
            return Proof::open(reason);
        } else if excess > tolerance {
            let reason =
                format!("with rounding errors, {kind} {name} may be {excess:.1e} past its limit");
            return Proof::open(reason);
        }
        bound = bound.max(excess);
    }
    Proof::Proved { bound }
}

/// Whether a point is in the constraint's index set, in floating-point arithmetic.
fn is_member(constraint: &InfiniteConstraint, t: &[f64]) -> bool {
    let set = &constraint.set;
    (set.axes.iter().zip(t)).all(|(axis, t)| (axis.lower..=axis.upper).contains(t))
        && (set.region.evaluate(&[], t).iter()).all(|&value| value <= 0.0)
}
