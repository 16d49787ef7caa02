//! The default method: an exchange loop to find the active region, and Newton's method to finish.
//!
//! Its tolerances and trust regions suit variables and objectives of ordinary size. So when the verifier
//! does not accept an answer, the method goes on with the problem measured in its natural units. Where the
//! rounding of doubles is in the way, it works in 32 digits instead.

mod bracket;
mod clearance;
mod conditioning;
mod conic;
mod exchange;
mod master;
mod neighbourhood;
mod newton;
mod reduction;
mod refinement;
mod sliding;
mod trust;

use super::run::Relay;
use super::{Method, Run};
use crate::expr::Degree;
use crate::finite::quasi_newton::UpdateOptions;
use crate::finite::{FiniteOptions, Solver};
use crate::monitor::{Monitor, Stop};
use crate::precise;
use crate::problem::Units;
use crate::search::{AnnealOptions, HaltonOptions, SearchChoice, SearchOptions};
use crate::verify::{Candidate, Finding, Verdict};

pub(super) const METHOD: Method = Method {
    name: "auto",
    summary: "an exchange method, finished by Newton's method on the reduced problem",
    options: &[
        FiniteOptions::SPECS,
        UpdateOptions::SPECS,
        SearchChoice::SPECS,
        SearchOptions::SPECS,
        HaltonOptions::SPECS,
        AnnealOptions::SPECS,
    ],
    solve,
};

/// The most further attempts, from the start or from the best answer so far.
const MOST_ATTEMPTS: usize = 6;
/// Units within this factor of 1 cannot be why no feasible point was found.
const ORDINARY: f64 = 1e3;
/// Dense matrices of this size, as for 1,600 variables and as many constraints, take a minute or so.
const MOST_DENSE_BYTES: f64 = 200e6;

/// An answer, and what the verifier makes of it.
struct Judged {
    answer: Candidate,
    verdict: Verdict,
}

impl Judged {
    fn new(run: &mut Run, mut answer: Candidate) -> Judged {
        let verdict = run.assess(&mut answer);
        Judged { answer, verdict }
    }

    fn is_feasible(&self, run: &Run) -> bool {
        self.verdict.violation() <= run.verifier.tolerances.feas_tol
    }

    /// Whether no further attempt may be made, or none could change the status.
    fn is_final(&self, run: &Run) -> bool {
        match self.verdict.finding {
            Finding::Optimal | Finding::Unbounded | Finding::Inaccurate => true,
            Finding::Conflict(_) if run.problem.constraint_degree() <= Degree::Linear => true,
            _ => is_cut_short(run, &self.answer) || run.monitor.check().is_err(),
        }
    }

    /// Lower is better: a settled outcome, then a feasible point by its objective, then the violation.
    fn merit(&self, run: &mut Run) -> (u8, f64) {
        let (verdict, is_feasible) = (&self.verdict, self.is_feasible(run));
        match verdict.finding {
            Finding::Optimal | Finding::Unbounded => (0, 0.0),
            Finding::Undefined => (4, 0.0),
            _ if let (true, Some(accuracy)) = (is_feasible, verdict.accuracy) => {
                (1, accuracy.value)
            }
            _ if is_feasible => (1, run.evaluator.objective(&self.answer.x)),
            Finding::Conflict(_) => (2, verdict.violation()),
            _ => (3, verdict.violation()),
        }
    }

    /// The one with more merit; the `other` if they have the same.
    fn or_better(self, run: &mut Run, other: Option<Judged>) -> Judged {
        let merit = self.merit(run);
        (other.filter(|other| other.merit(run) <= merit)).unwrap_or(self)
    }
}

fn solve(run: &mut Run) -> Candidate {
    let mut refined = None;
    if refinement::is_needed(run) {
        refined = refine(run, &Candidate::new(run.start.clone(), Stop::Converged, 0));
    }
    let found = match refined {
        Some(found) if found.verdict.is_best_in_doubles() => found,
        _ => {
            let iterations = refined.as_ref().map_or(0, |found| found.answer.iterations);
            solve_in_doubles(run, iterations).or_better(run, refined)
        }
    };
    let Judged { answer, verdict } = solve_densely_too(run, found);
    match verdict.finding {
        Finding::Optimal if !run.evaluator.is_sparse => clearance::clear(run, answer, verdict),
        _ => answer,
    }
}

/// Where sparse matrices have not settled a problem that is small enough, dense ones get a turn. Their
/// active-set methods are slower, but more exact.
fn solve_densely_too(run: &mut Run, found: Judged) -> Judged {
    let is_chosen = FiniteOptions::read(run.settings).finite == Solver::Auto;
    let is_small = run.problem.dense_bytes() <= MOST_DENSE_BYTES;
    // The sparse solver has tried other starts already, and dense ones would take minutes over the same.
    let is_settled = found.is_final(run) || matches!(found.verdict.finding, Finding::Conflict(_));
    if !(run.evaluator.is_sparse && is_chosen && is_small) || is_settled {
        return found;
    }
    run.evaluator.is_sparse = false;
    run.verifier.forget_verdict();
    solve_in_doubles(run, found.answer.iterations).or_better(run, Some(found))
}

/// An attempt in 32 digits from an answer. Where Newton's steps leave a rational fit short, those of
/// differential correction get a turn.
fn refine(run: &mut Run, from: &Candidate) -> Option<Judged> {
    let attempt = |run: &mut Run, clears_divisors| {
        refinement::solve(run, from, clears_divisors).map(|answer| Judged::new(run, answer))
    };
    match attempt(run, false) {
        Some(found) if found.verdict.is_best_in_doubles() => Some(found),
        first if !precise::has_divisors(run.problem) => first,
        first => match attempt(run, true) {
            Some(second) => Some(second.or_better(run, first)),
            None => first,
        },
    }
}

/// Attempts until the verifier accepts one. An objective that is delicate is then refined.
fn solve_in_doubles(run: &mut Run, iterations: usize) -> Judged {
    let answer = attempt(run, iterations);
    let mut best = Judged::new(run, answer);
    if best.verdict.accuracy.is_some_and(|accuracy| {
        accuracy.gap > run.verifier.tolerances.opt_tol * accuracy.value.abs()
    }) {
        let refined = refine(run, &best.answer);
        best = best.or_better(run, refined);
    }
    let (mut has_tried_start, mut has_tried_answer) = (false, false);
    for count in 1..=MOST_ATTEMPTS {
        if best.is_final(run) {
            break;
        }
        let (Judged { answer, verdict }, is_feasible) = (&best, best.is_feasible(run));
        // The last attempt is kept for the start, in case the answers only creep along a valley.
        let is_promising = is_feasible && answer.stop != Stop::Unbounded && count < MOST_ATTEMPTS;
        let from_answer = match &verdict.finding {
            _ if has_tried_answer => None,
            Finding::Conflict(_) | Finding::Undefined => None,
            Finding::Kink(better) => Some(better),
            _ => Some(&answer.x).filter(|_| is_promising || has_tried_start),
        };
        if from_answer.is_none() && has_tried_start {
            break;
        }
        has_tried_answer |= from_answer.is_some();
        has_tried_start |= from_answer.is_none();
        let from = from_answer.unwrap_or(&run.start).clone();
        let units = run.search.units(&mut run.evaluator, &from);
        if !is_feasible && units.spread() <= ORDINARY {
            continue;
        }
        let next = attempt_in_units(run, &units, &from, answer.iterations);
        let next = Judged::new(run, next);
        best.answer.iterations = next.answer.iterations;
        if next.merit(run) < best.merit(run) {
            (best, has_tried_answer) = (next, false);
        } else if is_cut_short(run, &next.answer) {
            best.answer.stop = next.answer.stop;
        }
    }
    best
}

/// Whether a limit that the user set has ended the attempt.
fn is_cut_short(run: &Run, answer: &Candidate) -> bool {
    let is_limited = run.options.max_iter.is_some() || run.monitor.check().is_err();
    is_limited && matches!(answer.stop, Stop::Limit(_))
}

/// Solves the problem from the run's start. The count of `iterations` goes on from the one given.
fn attempt(run: &mut Run, iterations: usize) -> Candidate {
    run.use_search(SearchChoice::read(run.settings).search);
    if !run.problem.infinite.is_empty() {
        return exchange::solve(run, iterations);
    }
    run.options.max_iter = (run.options.max_iter).map(|most| most.saturating_sub(iterations));
    let solution = run.solve_on(&[], &run.start.clone(), None, None);
    Candidate::new(solution.x, solution.stop, iterations + solution.iterations)
        .with_multipliers(&[], &solution.multipliers)
}

/// An [`attempt`] on the problem measured in `units`, with the answer in the problem's own.
fn attempt_in_units(run: &mut Run, units: &Units, from: &[f64], iterations: usize) -> Candidate {
    let problem = run.problem.in_units(units);
    let observer = Relay {
        observer: run.monitor.observer,
        factor: Some(units.objective),
    };
    let monitor = Monitor {
        observer: &observer,
        ..run.monitor
    };
    let mut inner = Run::new(&problem, run.settings, monitor, Some(units.measure(from)));
    inner.evaluator.is_sparse = run.evaluator.is_sparse;
    let mut answer = attempt(&mut inner, iterations);
    run.search.count += inner.search.count;
    answer.x = units.restore(&answer.x);
    let factor = |defines| units.objective / units.of_constraint(defines);
    for (site, multiplier) in &mut answer.sites {
        *multiplier *= factor(problem.infinite[site.constraint].defines);
    }
    for (constraint, multiplier) in problem.finite.iter().zip(&mut answer.finite) {
        *multiplier *= factor(constraint.defines);
    }
    let active: Vec<_> = answer.sites.iter().map(|(site, _)| site.clone()).collect();
    run.search.remember(&active);
    answer
}
