//! What every method works with.

use super::Method;
use crate::finite::quasi_newton::UpdateOptions;
use crate::finite::{self, FiniteOptions, Limits, Request, Sampled, Solution, Solver};
use crate::monitor::{Monitor, Observer, Progress, Stop, memory_shortage};
use crate::outcome::Report;
use crate::problem::{Evaluator, Peak, Problem, Site};
use crate::search::{
    Anneal, AnnealOptions, Halton, HaltonOptions, Sampler, Search, SearchKind, SearchOptions,
};
use crate::settings::{Optional, Settings, Whole, option_group};
use crate::verify::{Candidate, Tolerances, Verdict, Verifier};

option_group! {
    struct RunOptions {
        /// The most iterations; each method has its own default.
        max_iter: Optional<Whole> = "auto",
        /// Seeds everything that is random.
        seed: Whole = "0",
    }
}

/// One method's run from one start.
pub(crate) struct Run<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub options: RunOptions,
    pub monitor: Monitor<'a>,
    pub evaluator: Evaluator<'a>,
    pub search: Search<'a>,
    pub verifier: Verifier<'a>,
    /// Within the bounds, and a point where the functions are defined.
    pub start: Vec<f64>,
    /// Whether `start` was chosen by someone, rather than being zero for want of a start.
    pub(super) has_start: bool,
    /// The violation that a finite solver may leave: `feas_tol`, unless a method asks for less.
    pub finite_tolerance: f64,
}

/// Iterates this many times further out than the start are tested for a ray that has no end...
const FAR_OUT: f64 = 500.0;
/// ...and beyond this no digit of the start is left, and they have run away.
const RUN_AWAY: f64 = 1e20;

/// Passes on the interrupts and the progress of a solve within the run.
pub(super) struct Relay<'a> {
    pub observer: &'a dyn Observer,
    /// What turns its objective into the run's, unless it solves only a subproblem.
    pub factor: Option<f64>,
}

impl Observer for Relay<'_> {
    fn progress(&self, progress: &Progress) {
        let Progress {
            phase,
            iteration,
            objective,
            ..
        } = *progress;
        match self.factor.map(|factor| factor * objective + 0.0) {
            Some(objective) => self.observer.progress(&Progress {
                objective,
                ..*progress
            }),
            None => self.working(format_args!("subproblem, {phase} iteration {iteration}")),
        }
    }

    fn working(&self, task: std::fmt::Arguments) {
        self.observer.working(task);
    }

    fn is_interrupted(&self) -> bool {
        self.observer.is_interrupted()
    }
}

impl<'a> Run<'a> {
    /// A run from `start`, or else from the model's start.
    pub fn new(
        problem: &'a Problem,
        settings: &'a Settings,
        monitor: Monitor<'a>,
        start: Option<Vec<f64>>,
    ) -> Self {
        let tolerances = Tolerances::read(settings);
        Run {
            problem,
            finite_tolerance: tolerances.feas_tol,
            settings,
            options: RunOptions::read(settings),
            monitor,
            evaluator: Evaluator::new(problem),
            search: Search::new(problem).limited_by(monitor),
            verifier: Verifier::new(tolerances, monitor),
            has_start: start.is_some() || problem.has_start(),
            start: start.unwrap_or_else(|| problem.start()),
        }
    }

    /// Runs a method, and then the verifier.
    pub fn solve(&mut self, method: &Method) -> Report {
        let prepared = self
            .choose_matrices(method)
            .and_then(|()| self.prepare_start());
        let (candidate, warning) = match prepared {
            Ok(warning) => ((method.solve)(self), warning),
            Err(candidate) => (*candidate, None),
        };
        let Run {
            evaluator,
            search,
            start,
            verifier,
            ..
        } = self;
        let mut report = verifier.judge(evaluator, search, start, candidate);
        report.warnings.extend(warning);
        report
    }

    /// Only the default method keeps to sparse matrices, and only with a finite solver that does. An error
    /// if the dense ones that any other needs would not fit.
    fn choose_matrices(&mut self, method: &Method) -> Result<(), Box<Candidate>> {
        if !self.problem.is_sparse {
            return Ok(());
        }
        let finite = FiniteOptions::read(self.settings).finite;
        let choice = match finite {
            _ if !method.keeps_sparse() => format!("method={}", method.name),
            Solver::Auto | Solver::Sparse => return Ok(()),
            _ => "this value of `finite`".into(),
        };
        if let Some(shortage) = memory_shortage(self.problem.dense_bytes()) {
            let reason = format!(
                "{choice} has dense matrices, and {shortage}; the default options keep them sparse"
            );
            return Err(Box::new(Candidate::new(
                self.start.clone(),
                Stop::Failed(reason),
                0,
            )));
        }
        self.evaluator.is_sparse = false;
        Ok(())
    }

    /// Chooses the search that [`Self::maximisers`] runs.
    pub fn use_search(&mut self, kind: SearchKind) {
        let (settings, seed) = (self.settings, self.options.seed as u64);
        let sampler = match kind {
            SearchKind::Default => return,
            SearchKind::Halton => Sampler::Halton(Halton::new(HaltonOptions::read(settings))),
            SearchKind::Anneal => Sampler::Anneal(Anneal::new(AnnealOptions::read(settings), seed)),
        };
        (self.search).choose(sampler, SearchOptions::read(settings));
    }

    /// The local maximisers of the infinite constraints at `x`; see [`Search::maximisers`].
    pub fn maximisers(&mut self, x: &[f64], floor: f64) -> Vec<Peak> {
        self.monitor.observer.working(format_args!("searching"));
        self.search.maximisers(&mut self.evaluator, x, floor)
    }

    /// What the verifier makes of an answer.
    pub fn assess(&mut self, answer: &mut Candidate) -> Verdict {
        (self.verifier).assess(&mut self.evaluator, &mut self.search, &self.start, answer)
    }

    /// An error if the iterates have run away, or show that the problem is unbounded.
    pub fn check_bounded(&mut self, x: &[f64]) -> Result<(), Stop> {
        let distances = x
            .iter()
            .zip(&self.start)
            .map(|(x, start)| (x - start).abs() / (1.0 + start.abs()));
        let distance = distances.fold(0.0, f64::max);
        let Run {
            evaluator,
            search,
            start,
            verifier,
            ..
        } = self;
        match distance > RUN_AWAY
            || distance > FAR_OUT && verifier.is_unbounded(evaluator, search, start, x)
        {
            true => Err(Stop::Unbounded),
            false => Ok(()),
        }
    }

    /// Tells the observer of an iteration; `objective` is the function that is minimised.
    pub fn progress(&self, phase: &str, iteration: usize, objective: f64, violation: f64) {
        let objective = self.problem.with_sense(objective);
        self.monitor.observer.progress(&Progress {
            phase,
            iteration,
            objective,
            violation,
        });
    }

    /// An error if the run is out of time, or has `done` as many iterations as `max_iter` allows, or
    /// without that option `default`.
    pub fn check_limits(&self, done: usize, default: usize) -> Result<(), Stop> {
        (self.monitor).check_iterations(done, self.options.max_iter.unwrap_or(default))
    }

    /// Solves the problem with its infinite constraints imposed at `sites` only, by the finite solver
    /// that the options name. `multipliers` warm-start it, and `bounds` replace the problem's.
    pub fn solve_on(
        &mut self,
        sites: &[Site],
        start: &[f64],
        multipliers: Option<&[f64]>,
        bounds: Option<&Limits>,
    ) -> Solution {
        self.with_request(start, multipliers, |evaluator, _, request| {
            let mut nlp = Sampled::new(evaluator, sites);
            if let Some(bounds) = bounds {
                nlp.bounds = bounds.clone();
            }
            finite::solve(&mut nlp, request)
        })
    }

    /// Has `solve` do what the options ask of a finite solver.
    pub(super) fn with_request(
        &mut self,
        start: &[f64],
        multipliers: Option<&[f64]>,
        solve: impl FnOnce(&mut Evaluator<'a>, &mut Search<'a>, &Request) -> Solution,
    ) -> Solution {
        let is_whole = self.problem.infinite.is_empty();
        let relay = Relay {
            observer: self.monitor.observer,
            factor: is_whole.then(|| self.problem.with_sense(1.0)),
        };
        let request = Request {
            start,
            multipliers,
            feas_tol: self.finite_tolerance,
            opt_tol: self.verifier.tolerances.opt_tol,
            max_iter: self.options.max_iter.filter(|_| is_whole),
            options: &FiniteOptions::read(self.settings),
            update: &UpdateOptions::read(self.settings),
            monitor: Monitor {
                observer: &relay,
                ..self.monitor
            },
        };
        solve(&mut self.evaluator, &mut self.search, &request)
    }
}
