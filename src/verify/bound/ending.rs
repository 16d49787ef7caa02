//! The status and the message after a global search.

use crate::expr::Interval;
use crate::outcome::{Feasibility, Optimality, Report, Status};
use crate::problem::Problem;

/// How many variables a message names.
const MOST_NAMES: usize = 4;

/// Why a global search ended.
pub(crate) enum Ending {
    /// No box is left that could hold a point better than the report's by the gap; or any feasible point, if
    /// the report has none.
    Closed,
    /// A limit, in words.
    Stopped(String),
    /// Some boxes can be neither discarded nor split.
    Stuck,
    /// These variables have only these ranges.
    Unenclosed(Vec<(usize, Interval)>),
    /// The model allows no bound, for this reason.
    Impossible(String),
}

/// Makes the report on the best point that on the whole search. `bound` is for the function that is minimised.
pub(crate) fn conclude(
    problem: &Problem,
    report: &mut Report,
    bound: f64,
    boxes: usize,
    ending: Ending,
) {
    let after = match boxes {
        0 => String::new(),
        1 => " after 1 box".into(),
        _ => format!(" after {boxes} boxes"),
    };
    let has_point = report.feasibility != Feasibility::Violated && report.objective.is_finite();
    let best = if has_point {
        "The point is the best so far"
    } else {
        "No feasible point was found"
    };
    report.bound = bound.is_finite().then(|| problem.with_sense(bound));
    report.optimality = match ending {
        Ending::Closed => Some(Optimality::Global),
        _ => (report.status == Status::Optimal).then_some(Optimality::Local),
    };
    (report.status, report.message) = match ending {
        Ending::Closed if bound == f64::INFINITY => {
            report.active.clear();
            let objective = problem.objective_section().zip(problem.outer_bounds());
            let claim = match objective.is_some_and(|(own, bounds)| own.is_defined_on(&bounds)) {
                true => "No point satisfies the constraints",
                false => "No point satisfies the constraints and gives the objective a value",
            };
            let message = format!("{claim}. Global search has proved it{after}.");
            (Status::Infeasible, message)
        }
        Ending::Closed => (
            Status::Optimal,
            format!("The point is feasible, and within the gap of the bound{after}."),
        ),
        Ending::Stopped(reason) => (
            Status::Limit,
            format!("Stopped early: {reason}{after}. {best}."),
        ),
        Ending::Stuck => (
            Status::Limit,
            format!(
                "The gap is open{after}, and what is left can be neither discarded nor split. {best}. \
                 The gap may be too small for rounding, or the optimum at a pole or a jump."
            ),
        ),
        Ending::Unenclosed(open) => (
            Status::Limit,
            format!(
                "Global search needs {}, which the model neither states nor implies. {best}.",
                needs(problem, &open)
            ),
        ),
        Ending::Impossible(reason) => (
            Status::Limit,
            format!("No bound can be proved, since {reason}. {best}."),
        ),
    };
    if report.status != Status::Infeasible {
        report.conflict.clear();
    }
}

/// The missing bounds in words. Those of the model's own variables explain the others.
fn needs(problem: &Problem, open: &[(usize, Interval)]) -> String {
    let is_own = |j: usize| !problem.variables[j].is_auxiliary;
    let has_own = open.iter().any(|&(j, _)| is_own(j));
    let named = open
        .iter()
        .filter(|&&(j, _)| is_own(j) || !has_own)
        .map(|&(j, side)| {
            let which = match (side.lower.is_finite(), side.upper.is_finite()) {
                (true, _) => "an upper bound",
                (_, true) => "a lower bound",
                _ => "both bounds",
            };
            format!("{which} on {}", problem.variables[j].name)
        });
    let named: Vec<String> = named.collect();
    let text = named[..named.len().min(MOST_NAMES)].join(", ");
    match named.len().saturating_sub(MOST_NAMES) {
        0 => text,
        more => format!("{text} and bounds on {more} more"),
    }
}
