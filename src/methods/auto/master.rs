//! The exchange method's finite problem: the model on a growing list of sites.
//!
//! It takes the first `Form` that fits, and a later one if that cannot be solved.

use super::conic::Conic;
use super::neighbourhood::Neighbourhood;
use super::reduction::Reduction;
use super::trust::{TRUST, TrustRegion};
use crate::expr::{Convexity, Degree};
use crate::finite::{FiniteOptions, Qp, QpOutcome, Sampled, Solution, Solver, quadratic_programme};
use crate::linalg::{axpy, dot, dot_size};
use crate::methods::Run;
use crate::monitor::Stop;
use crate::problem::{Peak, Problem, Site, retain_positions};
use crate::random::Random;

/// A site that has had no multiplier for this many solves may be dropped.
const IDLE_SOLVES: usize = 6;
/// Rounding errors, in units of the sum of the terms' sizes: enough for the proof's as well.
pub(super) const ROUNDING_ERRORS: f64 = 24.0 * f64::EPSILON;

/// How far inside its limit a row with this gradient must be at `x` for its rounding error to leave it
/// within `feas_tol`. It is zero unless the row's terms are some million times larger than that.
pub(super) fn rounding_margin(gradient: &[f64], x: &[f64], feas_tol: f64) -> f64 {
    (ROUNDING_ERRORS * dot_size(gradient, x) - feas_tol).max(0.0)
}

enum Form {
    /// With sparse matrices, where peaks may slide.
    Sparse(Reduction),
    /// With linear constraints and a linear or convex quadratic objective: one QP for the whole run.
    Linear(Box<Qp>),
    /// With many variables under norms, whose apexes defeat Newton's method, or under their squares.
    Cones(Box<Conic>),
    /// The same as a QP. Each row is a tangent to its site's constraint, and more are added where that is
    /// violated (Kelley 1960).
    Tangents(Box<Qp>),
    /// The finite solver, from the previous solution.
    General,
}

pub(super) struct Master {
    pub sites: Vec<Site>,
    pub x: Vec<f64>,
    /// For the finite constraints, and then the sites.
    pub multipliers: Vec<f64>,
    /// For each site, the solves since it last had a multiplier; `None` if it must stay.
    idle: Vec<Option<usize>>,
    form: Form,
    /// The first sites, if the constraints have norms.
    grid: Vec<Site>,
    pub region: TrustRegion,
    has_solved: bool,
    /// How far inside their limits the QP holds the sites.
    margin: f64,
    /// The latest estimate of the condition number of the QP's active rows.
    pub condition: f64,
}

impl Master {
    pub fn new(run: &mut Run, sites: Vec<Site>) -> Master {
        let mut master = Master {
            sites: Vec::new(),
            x: run.start.clone(),
            multipliers: vec![0.0; run.problem.finite.len()],
            idle: Vec::new(),
            form: Form::General,
            grid: Vec::new(),
            region: TrustRegion::new(run.problem, &run.start),
            has_solved: false,
            margin: 0.0,
            condition: 1.0,
        };
        let finite = FiniteOptions::read(run.settings).finite;
        let is_chosen = matches!(finite, Solver::Auto | Solver::Sqp) && !run.start.is_empty();
        if run.evaluator.is_sparse {
            master.form = Form::Sparse(Reduction::new(run.problem));
        } else if is_chosen && run.problem.constraint_degree() <= Degree::Linear {
            master.form = without_sites(run).map_or(Form::General, Form::Linear);
        } else if is_chosen && let Some(kind) = cone_kind(run.problem) {
            if kind == Convexity::WithNorm {
                master.grid = sites.clone();
            }
            let conic = Conic::new(run.problem, run.monitor);
            if let Some(conic) =
                conic.filter(|own| kind == Convexity::WithNorm || own.has_short_squares())
            {
                master.form = Form::Cones(Box::new(conic));
                master.add(run, sites, &master.x.clone());
                return master;
            } else if master.start_tangents(run) {
                return master;
            }
        }
        master.add(run, sites, &master.x.clone());
        master.idle.fill(None);
        master
    }

    /// Replaces the sites by tangents at the first ones, if they have norms and the rest of the problem is a QP. Says
    /// whether it did. Tangents on opposite sides of the start close each norm in.
    fn start_tangents(&mut self, run: &mut Run) -> bool {
        let Some(qp) = (!self.grid.is_empty())
            .then(|| without_sites(run))
            .flatten()
        else {
            return false;
        };
        self.form = Form::Tangents(qp);
        self.sites.clear();
        self.idle.clear();
        self.multipliers.truncate(run.problem.finite.len());
        let mut random = Random::new(0);
        for _ in 0..2 {
            let draw = |length: &f64| TRUST * length * random.between(-1.0, 1.0);
            let direction: Vec<f64> = self.region.lengths.iter().map(draw).collect();
            for side in [-1.0, 1.0] {
                let mut far = run.start.clone();
                axpy(side, &direction, &mut far);
                self.add(run, self.grid.clone(), &far);
            }
        }
        true
    }

    /// Adds a row for each site, which was found at the point `at`.
    pub fn add(&mut self, run: &mut Run, sites: Vec<Site>, at: &[f64]) {
        let is_exact = self.is_exact();
        if let Form::Cones(conic) = &mut self.form {
            conic.add(&sites);
        } else if let Form::Linear(qp) | Form::Tangents(qp) = &mut self.form {
            /// Sites whose rows are formed at once: few enough to stay in the processor's cache.
            const CHUNK: usize = 32;
            // The first sites leave room for the next rounds' too.
            qp.reserve_rows(sites.len() * if self.sites.is_empty() { 2 } else { 1 });
            let origin = vec![0.0; self.x.len()];
            let at = if is_exact { &origin } else { at };
            let mut rows = vec![0.0; origin.len() * CHUNK.min(sites.len())];
            for chunk in sites.chunks(CHUNK) {
                let values = run.evaluator.gradients(at, chunk, &mut rows);
                for (row, value) in rows.chunks(origin.len()).zip(values) {
                    qp.add_row(row, f64::NEG_INFINITY, dot(row, at) - value - self.margin);
                }
            }
        }
        self.multipliers
            .resize(self.multipliers.len() + sites.len(), 0.0);
        self.idle.resize(self.idle.len() + sites.len(), Some(0));
        self.sites.extend(sites);
    }

    /// Where the rows are tangents, adds one at each of the first sites that is violated by more than `level`.
    pub fn add_tangents(&mut self, run: &mut Run, level: f64) {
        if let Form::Tangents(_) = self.form {
            let (mut sites, mut values) = (self.grid.clone(), vec![0.0; self.grid.len()]);
            run.evaluator.values(&self.x, &sites, &mut values);
            retain_positions(&mut sites, |site| values[site] > level);
            self.add(run, sites, &self.x.clone());
        }
    }

    /// Solves the problem on the current sites. If it is infeasible, `x` is the point of least violation.
    pub fn solve(&mut self, run: &mut Run) -> Stop {
        self.drop_idle_sites();
        loop {
            match self.solve_within_bounds(run) {
                Stop::Unbounded if !self.region.is_set() => self.widen(run),
                Stop::Infeasible if self.region.is_cramped(&self.x) => self.widen(run),
                stop => return stop,
            }
        }
    }

    /// Sets up the trust region, or enlarges it.
    pub fn widen(&mut self, run: &Run) {
        self.region.widen(run.problem);
        self.pass_on_bounds();
    }

    /// Puts the trust region around the centre of a neighbourhood, and starts the next solve there.
    pub fn confine(&mut self, run: &Run, around: &Neighbourhood, radius: f64) {
        self.region.confine(run.problem, around, radius);
        self.pass_on_bounds();
        self.restart(&around.centre);
    }

    /// A cone programme needs none: it is convex, and never called unbounded.
    fn pass_on_bounds(&mut self) {
        if let Form::Linear(qp) | Form::Tangents(qp) = &mut self.form {
            qp.set_bounds(&self.region.bounds);
        }
    }

    pub fn is_at_trust_limit(&self) -> bool {
        self.region.holds_back(&self.x)
    }

    /// Whether a solution is accurate to rounding, as a QP's is, and not just to the tolerances.
    pub fn is_exact(&self) -> bool {
        matches!(self.form, Form::Linear(_))
    }

    pub fn is_conic(&self) -> bool {
        matches!(self.form, Form::Cones(_))
    }

    /// Whether the last solve stopped early, since more sites were sure to follow.
    pub fn is_rough(&self) -> bool {
        matches!(&self.form, Form::Cones(conic) if conic.is_rough())
    }

    /// Whether peaks were to slide, and some do not.
    pub fn cannot_slide(&self) -> bool {
        matches!(&self.form, Form::Sparse(reduction) if reduction.leaves_peaks())
    }

    /// The sites and the sliding peaks that have multipliers, with those.
    pub fn active_sites(&self) -> impl DoubleEndedIterator<Item = (&Site, f64)> {
        let slid = match &self.form {
            Form::Sparse(reduction) => &reduction.peaks[..],
            _ => &[],
        };
        let multipliers = &self.multipliers[self.multipliers.len() - self.sites.len()..];
        (self.sites.iter().zip(multipliers.iter().copied()))
            .chain(slid.iter().map(|(site, multiplier)| (site, *multiplier)))
            .filter(|own| own.1 > 0.0)
    }

    /// Makes the next solve start afresh from `x`.
    pub fn restart(&mut self, x: &[f64]) {
        self.x.copy_from_slice(x);
        self.has_solved = false;
    }

    /// Tightens the QP's sites if rounding error could explain the violation at `peak`. Returns whether
    /// it did.
    pub fn back_off(&mut self, run: &mut Run, peak: &Peak) -> bool {
        let Form::Linear(qp) = &mut self.form else {
            return false;
        };
        let mut gradient = vec![0.0; self.x.len()];
        run.evaluator
            .gradients(&self.x, std::slice::from_ref(&peak.site), &mut gradient);
        let margin = rounding_margin(&gradient, &self.x, run.verifier.tolerances.feas_tol);
        if margin <= 2.0 * self.margin || peak.value > margin + run.verifier.tolerances.feas_tol {
            return false;
        }
        self.margin = margin;
        let mut values = vec![0.0; self.sites.len()];
        run.evaluator
            .values(&vec![0.0; self.x.len()], &self.sites, &mut values);
        for (row, value) in (run.problem.finite.len()..).zip(values) {
            qp.set_row_limits(row, f64::NEG_INFINITY, -value - margin);
        }
        true
    }

    fn solve_within_bounds(&mut self, run: &mut Run) -> Stop {
        if let Form::Cones(conic) = &mut self.form {
            match conic.solve(run, &self.sites) {
                Ok(Some(stop)) => {
                    (self.x, self.multipliers) = conic.solution(run.problem);
                    return stop;
                }
                Err(stop) => return stop,
                Ok(None) => {
                    self.form = Form::General;
                    self.start_tangents(run);
                }
            }
        }
        if let Form::Linear(qp) | Form::Tangents(qp) = &mut self.form {
            let outcome = qp.solve(run.monitor);
            self.condition = qp.condition();
            match outcome {
                QpOutcome::Optimal => {
                    self.x.copy_from_slice(qp.x());
                    run.problem.clip(&mut self.x);
                    self.multipliers.copy_from_slice(qp.multipliers());
                    return Stop::Converged;
                }
                QpOutcome::Unbounded => return Stop::Unbounded,
                // Rows that barely bound the problem put its solution too far out to be computed.
                QpOutcome::Stalled if !self.region.is_set() => return Stop::Unbounded,
                QpOutcome::Stopped(stop) => return stop,
                // The finite solver can minimise the violation, and takes shorter steps.
                QpOutcome::Infeasible | QpOutcome::Stalled => self.form = Form::General,
            }
        }
        let solution = match self.solve_reduced(run) {
            Some(solution) => solution,
            None => {
                let (x, warm) = (&self.x, self.has_solved.then_some(&self.multipliers[..]));
                let bounds = &self.region.bounds;
                match &self.form {
                    Form::Sparse(reduction) => {
                        reduction.solve_fixed(run, &self.sites, x, warm, bounds)
                    }
                    _ => run.solve_on(&self.sites, x, warm, Some(bounds)),
                }
            }
        };
        self.has_solved = solution.stop == Stop::Converged;
        if solution.stop != Stop::Unbounded || self.region.is_set() {
            (self.x, self.multipliers) = (solution.x, solution.multipliers);
        }
        solution.stop
    }

    /// The solution of the reduced problem, if there are peaks to follow and it is found.
    fn solve_reduced(&mut self, run: &mut Run) -> Option<Solution> {
        let Form::Sparse(sliding) = &mut self.form else {
            return None;
        };
        let first = self.multipliers.len() - self.sites.len();
        for (site, multiplier) in sliding.peaks.drain(..).filter(|own| own.1 > 0.0) {
            self.sites.push(site);
            self.multipliers.push(multiplier);
            self.idle.push(Some(0));
        }
        self.has_solved.then_some(())?;
        sliding.solve(
            run,
            &self.sites,
            &self.x,
            self.multipliers.split_at(first),
            &self.region.bounds,
        )
    }

    fn drop_idle_sites(&mut self) {
        let finite = self.multipliers.len() - self.sites.len();
        for (idle, &multiplier) in self.idle.iter_mut().zip(&self.multipliers[finite..]) {
            *idle = idle.map(|solves| if multiplier > 0.0 { 0 } else { solves + 1 });
        }
        let is_kept: Vec<bool> = self
            .idle
            .iter()
            .map(|idle| idle.is_none_or(|solves| solves < IDLE_SOLVES))
            .collect();
        // Dropping a few saves nothing, and could bring the same sites back again and again.
        if is_kept.iter().filter(|&&is_kept| !is_kept).count() < 4 * self.x.len() + 50 {
            return;
        }
        let keeps_row = |row: usize| row < finite || is_kept[row - finite];
        retain_positions(&mut self.sites, |site| is_kept[site]);
        retain_positions(&mut self.idle, |site| is_kept[site]);
        retain_positions(&mut self.multipliers, keeps_row);
        match &mut self.form {
            Form::Cones(conic) => conic.retain(|site| is_kept[site]),
            Form::Linear(qp) | Form::Tangents(qp) => qp.retain_rows(keeps_row),
            Form::Sparse(_) | Form::General => {}
        }
    }
}

/// The convexity of the infinite constraints, if it and the number of variables call for a cone programme.
fn cone_kind(problem: &Problem) -> Option<Convexity> {
    /// With fewer variables the finite solver copes, and Newton's method is quicker than tangents.
    const FEWEST_UNDER_NORMS: usize = 20;
    /// Squares are smooth, so it copes for longer.
    const FEWEST_UNDER_SQUARES: usize = 60;
    let count = Some(problem.variables.len()).filter(|&count| count >= FEWEST_UNDER_NORMS)?;
    match problem.infinite.iter().map(|own| own.convexity()).max()? {
        Convexity::WithNorm => Some(Convexity::WithNorm),
        Convexity::Squares | Convexity::Smooth if count >= FEWEST_UNDER_SQUARES => {
            Some(Convexity::Smooth)
        }
        _ => None,
    }
}

/// The problem without its infinite constraints as a QP, if it is one.
fn without_sites(run: &mut Run) -> Option<Box<Qp>> {
    let mut nlp = Sampled::new(&mut run.evaluator, &[]);
    quadratic_programme(&mut nlp, &run.start, run.monitor).map(Box::new)
}
