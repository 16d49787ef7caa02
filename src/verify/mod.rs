//! The verifier: it checks every method's answer on the whole index set, and it alone sets the status.
//!
//! It takes from a method only a point and hints. `feasibility` finds the worst violation and runs the
//! `proof`. `stationarity`, `saddle` and `kink` test optimality; `conflict` and `unbounded` test the claims
//! that there is no solution. `bound` proves how good any point can be. `wording` and `summary` write the
//! findings down.

mod accuracy;
pub(crate) mod bound;
mod conflict;
mod curvature;
mod feasibility;
mod kink;
mod location;
mod moving;
mod multipliers;
pub(crate) mod proof;
mod saddle;
mod stationarity;
mod summary;
mod tolerances;
mod unbounded;
mod undefined;
mod wording;

pub(crate) use feasibility::SEARCH_FLOOR;
pub(crate) use moving::{combine, leave_undecided, leave_without_value};
pub(crate) use tolerances::{GlobalMode, ProofMode, Tolerances};
pub(crate) use undefined::explain_undefined;

use self::accuracy::Accuracy;
use self::feasibility::{Check, Evidence};
use self::multipliers::Multipliers;
use crate::expr::Degree;
use crate::monitor::{Monitor, Stop};
use crate::outcome::{Cell, Feasibility, Optimality, Report, Status};
use crate::precise::Level;
use crate::problem::{Evaluator, Peak, Problem, Row, Site, Units, Valued};
use crate::search::Search;

/// The largest violation of an `approximate` answer.
pub(crate) const APPROXIMATE: f64 = 1e-3;

/// What a method hands to the verifier.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub x: Vec<f64>,
    pub stop: Stop,
    pub iterations: usize,
    /// The sites that the method takes to be active, with their multipliers if it has them, else zero.
    pub sites: Vec<(Site, f64)>,
    /// The finite constraints' multipliers, signed as in `finite::Nlp`; may be empty.
    pub finite: Vec<f64>,
    /// The cells of the result row, if the method has a layout of its own.
    pub row: Option<Vec<Cell>>,
    pub warnings: Vec<String>,
}

impl Candidate {
    pub fn new(x: Vec<f64>, stop: Stop, iterations: usize) -> Self {
        Candidate {
            x,
            stop,
            iterations,
            sites: Vec::new(),
            finite: Vec::new(),
            row: None,
            warnings: Vec::new(),
        }
    }

    /// Takes the multipliers of the rows of a `Sampled` problem on `sites`.
    pub fn with_multipliers(mut self, sites: &[Site], multipliers: &[f64]) -> Self {
        let (finite, sampled) = multipliers.split_at(multipliers.len().saturating_sub(sites.len()));
        let active = sites
            .iter()
            .zip(sampled)
            .filter(|(_, multiplier)| **multiplier > 0.0);
        self.sites = active
            .map(|(site, &multiplier)| (site.clone(), multiplier))
            .collect();
        self.finite = finite.to_vec();
        self
    }
}

pub(crate) struct Verifier<'a> {
    pub tolerances: Tolerances,
    monitor: Monitor<'a>,
    /// The latest check and verdict, so that what a method has asked is not worked out twice.
    last: Option<Check>,
    verdict: Option<(Stop, Verdict)>,
}

/// What a point is, in the order in which the verifier asks.
#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Optimal,
    Unbounded,
    Conflict(Multipliers),
    /// The objective has no value.
    Undefined,
    Violated,
    NotStationary,
    /// In 32 digits, the objective is too far from the least.
    Inaccurate,
    Saddle,
    /// With a better point nearby.
    Kink(Vec<f64>),
    /// Stationary, but a limit ended the tests for a saddle and a kink.
    Unchecked(Stop),
}

/// A finding and the evidence for it.
#[derive(Clone)]
pub(crate) struct Verdict {
    pub finding: Finding,
    /// Only of an objective that doubles cannot judge.
    pub accuracy: Option<Accuracy>,
    check: Check,
    multipliers: Multipliers,
}

impl Verdict {
    pub fn violation(&self) -> f64 {
        self.check.violation()
    }

    /// Whether the point is optimal, or short of that only by the rounding of its variables.
    pub fn is_best_in_doubles(&self) -> bool {
        match self.finding {
            Finding::Inaccurate => self.accuracy.is_some_and(|own| own.is_beyond_doubles()),
            ref finding => matches!(finding, Finding::Optimal),
        }
    }

    /// Every bound and finite constraint, and the peaks that were found.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.check.rows.iter().map(|valued| valued.row.clone())
    }

    /// The sites at which rounding errors kept the proof open, with the size of those errors.
    pub fn noisy_peaks(&self) -> &[Peak] {
        &self.check.leads.noisy
    }

    fn status(&self, stop: &Stop) -> Status {
        match (&self.finding, stop) {
            (Finding::Optimal, _) => Status::Optimal,
            (Finding::Unbounded, _) => Status::Unbounded,
            (Finding::Conflict(_), _) => Status::Infeasible,
            (Finding::Unchecked(_), _) | (_, Stop::Limit(_)) => Status::Limit,
            (Finding::Undefined, _) => Status::Failed,
            (_, Stop::Converged) if self.violation() <= APPROXIMATE => Status::Approximate,
            _ => Status::Failed,
        }
    }
}

/// The point under examination, and the means to examine it.
struct Subject<'s, 'p> {
    evaluator: &'s mut Evaluator<'p>,
    search: &'s mut Search<'p>,
    tolerances: Tolerances,
    monitor: Monitor<'s>,
    x: &'s [f64],
    /// Where the method began.
    start: &'s [f64],
}

impl<'p> Subject<'_, 'p> {
    fn problem(&self) -> &'p Problem {
        self.evaluator.problem
    }

    /// A few sites spread over each index set.
    fn samples(&mut self) -> Vec<Site> {
        self.search.few_sites(self.evaluator, self.x)
    }

    fn units(&mut self, at: &[f64]) -> Units {
        self.search.units(self.evaluator, at)
    }

    /// Why a stationary point is no minimum.
    fn second_order_fault(
        &mut self,
        active: &Multipliers,
        known: &[Valued],
        level: Option<Level>,
    ) -> Result<Option<Finding>, Stop> {
        if saddle::is_saddle(self, active, known, level)? {
            return Ok(Some(Finding::Saddle));
        }
        Ok(kink::descent(self, active, known)?.map(Finding::Kink))
    }

    fn bound(&mut self, verdict: &Verdict) -> Option<bound::Bound> {
        let known = &verdict.check.rows;
        match &verdict.finding {
            _ if self.tolerances.global == GlobalMode::Off => None,
            Finding::Unbounded | Finding::Undefined => None,
            Finding::Conflict(conflict) => bound::prove(self, conflict, known, false),
            _ => bound::prove(self, &verdict.multipliers, known, true),
        }
    }

    /// The finding on a feasible point that doubles cannot judge. The 32 digits are about first order only, so
    /// where the constraints curve and doubles have the multipliers, those still look for a saddle or a kink.
    fn find_in_32_digits(
        &mut self,
        accuracy: Accuracy,
        check: &Check,
        active: &Multipliers,
    ) -> Finding {
        let opt_tol = self.tolerances.opt_tol;
        let is_testable =
            self.problem().constraint_degree() > Degree::Linear && active.residual <= opt_tol;
        match accuracy.finding(active.residual, opt_tol) {
            Finding::Optimal if is_testable => {
                (self.second_order_fault(active, &check.rows, accuracy.level))
                    .map_or_else(Finding::Unchecked, |fault| {
                        fault.unwrap_or(Finding::Optimal)
                    })
            }
            finding => finding,
        }
    }

    fn find(&mut self, candidate: &Candidate, check: &Check, active: &Multipliers) -> Finding {
        let is_feasible = check.violation() <= self.tolerances.feas_tol;
        let fault = if !self.evaluator.objective(self.x).is_finite() {
            Finding::Undefined
        } else if !is_feasible {
            Finding::Violated
        } else if active.residual > self.tolerances.opt_tol {
            Finding::NotStationary
        } else {
            match self.second_order_fault(active, &check.rows, None) {
                Ok(None) => return Finding::Optimal,
                Ok(Some(fault)) => fault,
                Err(stop) => Finding::Unchecked(stop),
            }
        };
        if self.monitor.check().is_err() {
            fault
        } else if unbounded::is_unbounded(self) {
            Finding::Unbounded
        } else if is_feasible || matches!(candidate.stop, Stop::Limit(_)) {
            fault
        } else {
            conflict::conflict(self, candidate, &check.rows).map_or(fault, Finding::Conflict)
        }
    }
}

impl<'a> Verifier<'a> {
    pub fn new(tolerances: Tolerances, monitor: Monitor<'a>) -> Self {
        Verifier {
            tolerances,
            monitor,
            last: None,
            verdict: None,
        }
    }

    /// Has the next answer judged afresh, even if it is the last one again.
    pub fn forget_verdict(&mut self) {
        self.verdict = None;
    }

    /// What a method's answer is worth, which it reached from `start`.
    pub fn assess(
        &mut self,
        evaluator: &mut Evaluator<'a>,
        search: &mut Search<'a>,
        start: &[f64],
        candidate: &mut Candidate,
    ) -> Verdict {
        if let Some((stop, verdict)) = &self.verdict
            && (stop, &verdict.check.x) == (&candidate.stop, &candidate.x)
        {
            return verdict.clone();
        }
        search.settle_auxiliaries(evaluator, &mut candidate.x);
        let x = candidate.x.clone();
        let (accuracy, peaks) =
            Accuracy::of(&mut self.subject(evaluator, search, start, &x), candidate).unzip();
        let mut check = self.check_fully(evaluator, search, &candidate.x);
        if let Some(peaks) = peaks {
            check.discount_rounding(evaluator.problem, peaks, self.tolerances.feas_tol);
        }
        self.monitor
            .observer
            .working(format_args!("checking optimality"));
        let mut subject = self.subject(evaluator, search, start, &candidate.x);
        let multipliers = stationarity::multipliers(&mut subject, candidate, &check.rows);
        let verdict = Verdict {
            finding: match accuracy {
                Some(accuracy) if check.violation() <= self.tolerances.feas_tol => {
                    subject.find_in_32_digits(accuracy, &check, &multipliers)
                }
                _ => subject.find(candidate, &check, &multipliers),
            },
            accuracy,
            check,
            multipliers,
        };
        self.verdict = Some((candidate.stop.clone(), verdict.clone()));
        verdict
    }

    /// The report on a method's answer, which it reached from `start`.
    pub fn judge(
        &mut self,
        evaluator: &mut Evaluator<'a>,
        search: &mut Search<'a>,
        start: &[f64],
        mut candidate: Candidate,
    ) -> Report {
        let verdict = self.assess(evaluator, search, start, &mut candidate);
        let (status, message) = self.conclude(evaluator.problem, &candidate, &verdict);
        let bound = (self.subject(evaluator, search, start, &candidate.x)).bound(&verdict);
        let accuracy = verdict.accuracy;
        let mut report = summary::report(evaluator, search, candidate, verdict, status, message);
        let is_feasible = report.feasibility != Feasibility::Violated && status.is_success();
        if bound.is_some_and(|bound| bound.value == f64::INFINITY) {
            // A problem with no feasible point may still have one within `feas_tol`.
            if status == Status::Infeasible {
                report.message = wording::no_point(evaluator.problem, report.max_violation);
                report.optimality = Some(Optimality::Global);
            }
        } else if let Some(bound) = bound {
            report.bound = Some(evaluator.problem.with_sense(bound.value));
            let is_tight = bound.is_tight && accuracy.is_none_or(|own| own.is_near(bound.value));
            report.optimality = (is_tight && is_feasible).then_some(Optimality::Global);
        }
        if status == Status::Optimal {
            report.optimality.get_or_insert(Optimality::Local);
        }
        if evaluator.problem.objective.is_reversed {
            // The bound is on the wrong side for the sense that the model states.
            (report.bound, report.optimality) = (None, None);
        }
        report
    }

    /// The status that a verdict earns, unless a proof is missing or a quadrature is rough, and its message.
    fn conclude(
        &self,
        problem: &Problem,
        candidate: &Candidate,
        verdict: &Verdict,
    ) -> (Status, String) {
        let status = verdict.status(&candidate.stop);
        if matches!(status, Status::Optimal | Status::Approximate)
            && let Some(message) = wording::missing_proof(&verdict.check, self.tolerances.proof)
        {
            return (Status::Limit, message);
        }
        let is_rough = || {
            !matches!(verdict.check.evidence, Evidence::Proved(_))
                && problem.is_rough_at(&candidate.x, self.monitor)
        };
        match status {
            Status::Optimal if is_rough() => {
                (Status::Approximate, wording::rough_quadrature(status))
            }
            Status::Infeasible | Status::Unbounded if is_rough() => {
                (Status::Failed, wording::rough_quadrature(status))
            }
            _ => (
                status,
                wording::message(problem, status, verdict, &candidate.stop),
            ),
        }
    }

    /// The report on a point that no method produced: only whether it is feasible.
    pub fn inspect(
        &mut self,
        evaluator: &mut Evaluator<'a>,
        search: &mut Search<'a>,
        mut x: Vec<f64>,
    ) -> Report {
        search.settle_auxiliaries(evaluator, &mut x);
        let check = self.check_fully(evaluator, search, &x);
        let candidate = Candidate::new(x, Stop::Converged, 0);
        let mut subject = self.subject(evaluator, search, &candidate.x, &candidate.x);
        let multipliers = stationarity::multipliers(&mut subject, &candidate, &check.rows);
        let (status, message) = match wording::missing_proof(&check, self.tolerances.proof) {
            _ if matches!(check.evidence, Evidence::Violated(_)) => {
                let shortfall = wording::shortfall(evaluator.problem, &check);
                (
                    Status::Infeasible,
                    format!("This point is not feasible: {shortfall}."),
                )
            }
            Some(message) => (Status::Limit, message),
            None => (Status::Feasible, "This point is feasible.".into()),
        };
        let verdict = Verdict {
            finding: Finding::NotStationary,
            accuracy: None,
            check,
            multipliers,
        };
        summary::report(evaluator, search, candidate, verdict, status, message)
    }

    /// Whether the objective falls without limit on feasible points from `start` through `x`.
    pub fn is_unbounded(
        &self,
        evaluator: &mut Evaluator<'a>,
        search: &mut Search<'a>,
        start: &[f64],
        x: &[f64],
    ) -> bool {
        unbounded::has_ray_from_start(&mut self.subject(evaluator, search, start, x))
    }

    fn subject<'s>(
        &self,
        evaluator: &'s mut Evaluator<'a>,
        search: &'s mut Search<'a>,
        start: &'s [f64],
        x: &'s [f64],
    ) -> Subject<'s, 'a> {
        Subject {
            evaluator,
            search,
            tolerances: self.tolerances.clone(),
            monitor: self.monitor,
            x,
            start,
        }
    }

    /// Checks the point, and goes on to its worst violation.
    fn check_fully(&mut self, evaluator: &mut Evaluator, search: &mut Search, x: &[f64]) -> Check {
        let mut check = self.check(evaluator, search, x).clone();
        check.expose_poles(evaluator.problem);
        self.find_worst(evaluator, search, &mut check);
        check
    }
}
