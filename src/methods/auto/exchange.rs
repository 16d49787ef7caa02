//! The exchange loop (Price 1992, sections 1.4 and 1.5).
//!
//! Each round solves the problem on a list of sites, searches for the maximisers of g(x, ·), and adds
//! the violated ones. Alone that converges only linearly when fewer points are active than there are
//! variables, so each round also tries Newton's method on the reduced problem. Where the reduction fails
//! the exchange goes on. An answer goes to the verifier before it is returned, and any violated point
//! that the proof finds comes back as a site.

use super::master::Master;
use super::neighbourhood::Neighbourhood;
use super::{bracket, conditioning, newton};
use crate::linalg::max_norm;
use crate::methods::Run;
use crate::monitor::Stop;
use crate::problem::{Peak, Row, Site};
use crate::search::violation;
use crate::verify::{Candidate, SEARCH_FLOOR, Tolerances};

/// Rounds and Newton steps together.
const MOST_ITERATIONS: usize = 2000;
/// Once feasible, the exchange goes on until the violation can change the objective by only this share.
const SETTLED: f64 = 1e-11;
/// A violation that is rounding error for functions of ordinary size.
const NOISE: f64 = 1e-13;
/// The share of `opt_tol` by which the remaining violation may change the objective once rounds stall.
const SAFETY: f64 = 0.1;
/// Rounds without halving the violation after which that is enough; after twice as many, any feasible
/// point is.
const STALLED_ROUNDS: usize = 3;
/// Such rounds after which an infeasible point is given up.
const MOST_STALLED_ROUNDS: usize = 60;
/// A site gets a new tangent if it is violated by this share of the worst violation.
const NOTABLE: f64 = 0.05;
/// On cones, Newton's method is not tried while the violation is worth more than this share of the objective.
const WITHIN_REACH: f64 = 1e-3;
/// The least violation is found once the search exceeds the finite problem's by only this share.
const LEAST_VIOLATION: f64 = 1e-7;
/// The radius, in units, with which a trust region around the start begins. It may grow to twice this.
const FIRST_RADIUS: f64 = 0.5;

/// Solves the problem from the run's start. The count of `iterations` goes on from the one given.
pub(super) fn solve(run: &mut Run, iterations: usize) -> Candidate {
    let sites = first_sites(run);
    let mut exchange = Exchange {
        master: Master::new(run, sites),
        neighbourhood: Neighbourhood::of_start(run),
        iterations,
        most_iterations: iterations + MOST_ITERATIONS,
        best: None,
        least_violation: f64::INFINITY,
        stalled_rounds: 0,
        newton_attempts: 0,
        rounds_to_skip: 0,
        has_restarted: false,
    };
    let mut candidate = loop {
        match exchange.round(run) {
            Ok(None) => {}
            Ok(Some(answer)) => break answer,
            Err(stop) => break exchange.give_up(stop),
        }
    };
    // A regular run cannot have had a bad basis, and is spared the test.
    let master = &exchange.master;
    let is_irregular = master.condition > conditioning::ILL_CONDITIONED
        || exchange.stalled_rounds >= STALLED_ROUNDS;
    if is_irregular && !run.evaluator.is_sparse {
        conditioning::warn(run, &mut candidate, &master.sites, 0..master.x.len());
    }
    candidate
}

/// A coarse grid: a few sites for each variable of a constraint, fewer if there are many constraints.
fn first_sites(run: &mut Run) -> Vec<Site> {
    let share = (12 * run.start.len()).div_ceil(run.problem.infinite.len());
    let is_sparse = run.evaluator.is_sparse;
    let problem = run.problem;
    let ripples = |constraint: usize| {
        let own = &problem.infinite[constraint];
        let sides = own.set.axes.iter().map(|axis| axis.upper - axis.lower);
        Some(own.pieces.waves()?.half_periods(sides))
    };
    let count = |constraint, variables: usize, dimensions| match dimensions {
        // A short constraint among many is a short stretch of a long one.
        0 | 1 if is_sparse && variables < 12 => 3,
        0 | 1 if is_sparse => (3 * variables).min(share / 4).max(3),
        // The bands of a filter get equally dense sites, or the finite problem would favour one of them.
        1 if let Some(ripples) = ripples(constraint) => {
            (((6.0 * ripples) as usize).clamp(variables, 4 * variables) + 5)
                .min(share)
                .max(5)
        }
        0 | 1 => (3 * variables + 5).min(share).max(5),
        2 | 3 => (4 * variables).min(share).max(25),
        _ => variables,
    };
    let mut sites = (run.search).spread_each(&mut run.evaluator, &run.start, count);
    if is_sparse {
        bracket::share_among_spans(run.problem, &mut sites);
        (run.search).avoid_undefined(&mut run.evaluator, &run.start, &mut sites);
    }
    sites
}

struct Exchange {
    master: Master,
    /// Where to stay, if the start is feasible.
    neighbourhood: Option<Neighbourhood>,
    iterations: usize,
    most_iterations: usize,
    /// The least violating solution of a finite problem so far, and its violation.
    best: Option<(Candidate, f64)>,
    /// The violation when it last halved, and the rounds since.
    least_violation: f64,
    stalled_rounds: usize,
    /// The more often Newton's method has been tried, the longer the wait before its next try.
    newton_attempts: usize,
    rounds_to_skip: usize,
    has_restarted: bool,
}

/// What a round has found out about the finite problem's solution.
struct Round {
    stop: Stop,
    peaks: Vec<Peak>,
    /// The largest violation at a peak.
    worst: f64,
    /// The largest violation at a site. Only a peak above it is news to the finite problem.
    level: f64,
    /// Whether further sites would change nothing that matters.
    is_settled: bool,
}

enum Action {
    /// The point presses on a trust region that follows it from the start.
    Advance,
    /// The point is feasible, and only the trust region holds it.
    Widen,
    /// Newton's method may finish from here.
    Polish,
    /// The sites are in conflict, but the early, coarse problems may have led somewhere that the
    /// present ones would not.
    Restart,
    Submit,
    AddSites,
}

impl Exchange {
    /// One round. It gives the answer, or nothing if the loop must go on.
    fn round(&mut self, run: &mut Run) -> Result<Option<Candidate>, Stop> {
        run.check_limits(self.iterations, self.most_iterations)?;
        let round = self.solve_and_search(run)?;
        if self.must_look_back(&round) && self.retreat(run, &self.master.x.clone(), &round.peaks) {
            return Ok(None);
        }
        match self.action(run, &round) {
            Action::Advance => self.advance(run, round)?,
            Action::Widen => self.widen(run)?,
            Action::Polish => match self.try_newton(run, &round) {
                Some(answer) => return Ok(self.submit(run, answer)),
                None if round.is_settled => return Ok(self.submit(run, self.candidate(round.stop))),
                None => self.add_sites(run, round)?,
            },
            Action::Restart => {
                self.has_restarted = true;
                self.master.restart(
                    self.neighbourhood
                        .as_ref()
                        .map_or(&run.start, |own| &own.centre),
                );
            }
            Action::Submit => return Ok(self.submit(run, self.candidate(round.stop))),
            Action::AddSites => self.add_sites(run, round)?,
        }
        Ok(None)
    }

    fn solve_and_search(&mut self, run: &mut Run) -> Result<Round, Stop> {
        self.iterations += 1;
        run.monitor.observer.working(format_args!(
            "subproblem on {} sites",
            self.master.sites.len()
        ));
        let mut stop = self.master.solve(run);
        let Tolerances {
            feas_tol, opt_tol, ..
        } = run.verifier.tolerances;
        if stop != Stop::Converged && run.finite_tolerance < feas_tol {
            run.finite_tolerance = feas_tol;
            stop = self.master.solve(run);
        }
        run.monitor.check()?;
        let Master { x, sites, .. } = &self.master;
        if self.master.is_conic() {
            (run.search).suggest(self.master.active_sites().rev().map(|own| own.0));
        }
        let peaks = run.maximisers(x, SEARCH_FLOOR);
        let (objective, worst) = (run.evaluator.objective(x), violation(&peaks));
        run.progress("exchange", self.iterations, objective, worst);
        // A small objective can be wrong in its leading digits at a point within `feas_tol`.
        if stop == Stop::Converged && worst <= feas_tol / SAFETY {
            run.finite_tolerance = self
                .violation_worth(SAFETY * opt_tol, objective)
                .min(feas_tol);
        }
        let rows = (run.problem.finite_rows()).chain(sites.iter().cloned().map(Row::Site));
        let level = match stop {
            Stop::Converged => 0.0,
            _ => run.evaluator.violation(x, rows),
        };
        self.note_progress(&stop, worst);
        let is_settled = match stop {
            _ if self.master.is_rough() => false,
            Stop::Converged => self.is_settled(run, objective, worst),
            _ => worst <= level * (1.0 + LEAST_VIOLATION) + NOISE,
        };
        Ok(Round {
            stop,
            peaks,
            worst,
            level,
            is_settled,
        })
    }

    fn action(&self, run: &Run, round: &Round) -> Action {
        let feas_tol = run.verifier.tolerances.feas_tol;
        let is_feasible = round.worst <= feas_tol + NOISE * max_norm(&self.master.x);
        match (
            round.stop == Stop::Converged,
            self.master.is_at_trust_limit(),
        ) {
            (_, true) if self.master.region.is_confined => Action::Advance,
            (true, true) if is_feasible => Action::Widen,
            (true, true) => Action::AddSites,
            (true, false) if run.evaluator.is_sparse && round.is_settled => Action::Submit,
            (true, false) if run.evaluator.is_sparse => Action::AddSites,
            (true, false) if round.worst > NOISE || !self.master.is_exact() => Action::Polish,
            _ if !round.is_settled => Action::AddSites,
            (false, _) if round.level > feas_tol && !self.has_restarted => Action::Restart,
            _ => Action::Submit,
        }
    }

    /// Whether the way to the round's point is worth a search. An answer's is searched in any case.
    fn must_look_back(&self, round: &Round) -> bool {
        self.master.is_at_trust_limit() || round.stop != Stop::Converged
    }

    /// If a ridge of the violation lies between the start's neighbourhood and `x`, confines the finite
    /// problem to this side of it and returns true.
    fn retreat(&mut self, run: &mut Run, x: &[f64], peaks: &[Peak]) -> bool {
        let Some(around) = &self.neighbourhood else {
            return false;
        };
        let Some((distance, sites)) = around.ridge(run, x, peaks) else {
            return false;
        };
        let radius = (distance / 2.0)
            .min(self.master.region.radius / 2.0)
            .min(FIRST_RADIUS);
        self.master.add(run, sites, x);
        self.master.confine(run, around, radius);
        self.forget_progress();
        true
    }

    /// Moves the trust region to the round's point if that is nearly feasible, and adds the peaks.
    fn advance(&mut self, run: &mut Run, round: Round) -> Result<(), Stop> {
        let x = self.master.x.clone();
        if let Some(around) = &mut self.neighbourhood
            && around.try_move(&x, &round.peaks)
        {
            self.master.confine(
                run,
                around,
                2.0 * self.master.region.radius.min(FIRST_RADIUS),
            );
            self.forget_progress();
            run.check_bounded(&x)?;
        }
        self.add_sites(run, round)
    }

    /// Adds the round's violated peaks, after tightening the sites if rounding keeps them violated.
    fn add_sites(&mut self, run: &mut Run, round: Round) -> Result<(), Stop> {
        let highest = round
            .peaks
            .iter()
            .max_by(|a, b| a.value.total_cmp(&b.value));
        if self.stalled_rounds > 0 && highest.is_some_and(|peak| self.master.back_off(run, peak)) {
            self.forget_progress();
        } else if self.stalled_rounds > MOST_STALLED_ROUNDS {
            return Err(Stop::Failed("the violation has stopped falling; the model may be badly scaled, or feas_tol too small for its numbers".into()));
        }
        self.master.add_tangents(run, round.worst * NOTABLE);
        self.add_peaks(run, &self.master.x.clone(), round.peaks, round.level);
        Ok(())
    }

    fn candidate(&self, stop: Stop) -> Candidate {
        let master = &self.master;
        let active = master.active_sites();
        Candidate {
            sites: active
                .map(|(site, weight)| (site.clone(), weight))
                .collect(),
            finite: master.multipliers[..master.multipliers.len() - master.sites.len()].to_vec(),
            ..Candidate::new(master.x.clone(), stop, self.iterations)
        }
    }

    fn give_up(&mut self, stop: Stop) -> Candidate {
        match self.best.take().filter(|_| stop != Stop::Unbounded) {
            Some((best, _)) => Candidate {
                stop,
                iterations: self.iterations,
                ..best
            },
            None => self.candidate(stop),
        }
    }

    fn note_progress(&mut self, stop: &Stop, worst: f64) {
        if *stop == Stop::Converged && self.best.as_ref().is_none_or(|(_, least)| worst < *least) {
            self.best = Some((self.candidate(Stop::Converged), worst));
        }
        if worst < self.least_violation / 2.0 {
            (self.least_violation, self.stalled_rounds) = (worst, 0);
        } else {
            self.stalled_rounds += 1;
        }
    }

    /// The violation that changes the objective by this `share`, but no less than rounding error.
    fn violation_worth(&self, share: f64, objective: f64) -> f64 {
        let sensitivity: f64 = self.master.active_sites().map(|own| own.1).sum();
        let worth = (share * objective.abs() / sensitivity).max(NOISE);
        if sensitivity > 0.0 {
            worth
        } else {
            f64::INFINITY
        }
    }

    /// Whether the point is feasible and further rounds would gain no digits that matter.
    fn is_settled(&self, run: &Run, objective: f64, worst: f64) -> bool {
        let Tolerances {
            feas_tol, opt_tol, ..
        } = run.verifier.tolerances;
        let worth = |share| self.violation_worth(share, objective);
        match self.stalled_rounds / STALLED_ROUNDS {
            _ if run.evaluator.is_sparse
                && worst <= worth(SAFETY * opt_tol).min(feas_tol / 2.0) =>
            {
                true
            }
            _ if worst <= worth(SETTLED).min(feas_tol / 2.0) => true,
            0 => false,
            1 => worst <= worth(SAFETY * opt_tol).min(feas_tol),
            _ => worst <= feas_tol,
        }
    }

    fn widen(&mut self, run: &mut Run) -> Result<(), Stop> {
        run.check_bounded(&self.master.x)?;
        self.master.widen(run);
        self.forget_progress();
        Ok(())
    }

    fn forget_progress(&mut self) {
        (self.best, self.least_violation, self.stalled_rounds) = (None, f64::INFINITY, 0);
    }

    /// The solution of the reduced problem, if there is one and it is feasible. One that is not feasible
    /// still shows where the active points are, so its sites join the list.
    fn try_newton(&mut self, run: &mut Run, round: &Round) -> Option<Candidate> {
        if self.master.is_conic() && !round.is_settled {
            let objective = run.evaluator.objective(&self.master.x);
            (round.worst <= self.violation_worth(WITHIN_REACH, objective)).then_some(())?;
        }
        if self.rounds_to_skip > 0 && !round.is_settled {
            self.rounds_to_skip -= 1;
            return None;
        }
        self.newton_attempts += 1;
        self.rounds_to_skip = self.newton_attempts / 3;
        let point = newton::polish(run, &self.master, &round.peaks, &mut self.iterations)?;
        let peaks = run.maximisers(&point.x, SEARCH_FLOOR);
        let objective = run.evaluator.objective(&point.x);
        if self.is_settled(
            run,
            objective,
            violation(&peaks) - NOISE * max_norm(&point.x),
        ) {
            return Some(point.into_candidate(run, self.iterations));
        }
        self.master.add(run, point.sites(), &point.x);
        self.add_peaks(run, &point.x, peaks, NOISE * (1.0 + max_norm(&point.x)));
        None
    }

    /// The answer, unless the verifier finds violated sites; those join the list.
    fn submit(&mut self, run: &mut Run, mut answer: Candidate) -> Option<Candidate> {
        if answer.stop == Stop::Converged {
            if self.retreat(run, &answer.x, &[]) {
                return None;
            }
            run.search
                .settle_auxiliaries(&mut run.evaluator, &mut answer.x);
            let missed =
                run.verifier
                    .violated_sites(&mut run.evaluator, &mut run.search, &answer.x);
            let is_new = |peak: &Peak| !self.master.sites.contains(&peak.site);
            if missed.iter().any(is_new) {
                self.add_peaks(run, &answer.x, missed, 0.0);
                self.forget_progress();
                return None;
            }
        }
        Some(answer)
    }

    /// Whether only sites can close in on the peaks: sliding has failed, or Newton's method has, where rows are cheap.
    fn needs_brackets(&self) -> bool {
        self.master.cannot_slide() || self.master.is_exact() && self.newton_attempts > 0
    }

    /// Adds the peaks at `x` that exceed `level`. One where the constraint is undefined sends the finite
    /// solver back to the start, where it is defined.
    fn add_peaks(&mut self, run: &mut Run, x: &[f64], peaks: Vec<Peak>, level: f64) {
        let is_undefined = peaks.iter().any(|peak| !peak.value.is_finite());
        let mut sites: Vec<Site> = peaks
            .into_iter()
            .filter(|peak| peak.value > level)
            .map(|peak| peak.site)
            .collect();
        if is_undefined {
            run.search
                .avoid_undefined(&mut run.evaluator, &run.start, &mut sites);
            if x == self.master.x {
                self.master.restart(&run.start);
            }
        }
        if !is_undefined && self.needs_brackets() {
            let mut around = bracket::around(run.problem, &sites, &self.master.sites);
            (run.search).avoid_undefined(&mut run.evaluator, x, &mut around);
            sites.extend(around);
        }
        self.master.add(run, sites, x);
    }
}
