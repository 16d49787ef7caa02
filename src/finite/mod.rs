//! Solvers for problems with finitely many constraints, and the ingredients that methods share.

mod barrier;
mod cone;
mod convexify;
mod crowded;
mod divergence;
mod filter;
mod interior;
mod iterate;
pub(crate) mod line_search;
mod multipliers;
mod nlp;
mod qp;
mod quadratic;
pub(crate) mod quasi_newton;
mod rqp;
mod sampled;
mod sparse;
mod sqp;
mod start;
mod two_phase;
mod variable_metric;
mod violation;

pub(crate) use cone::ConeProgramme;
pub(crate) use convexify::{ActiveSubspace, is_convex};
pub(crate) use nlp::{Limits, Nlp, Solution, scatter_derivatives};
pub(crate) use qp::{Qp, QpOutcome};
pub(crate) use quadratic::quadratic_programme;
pub(crate) use sampled::{Sampled, bounds_of};
pub(crate) use start::defined_neighbour;

use self::quasi_newton::UpdateOptions;
use crate::monitor::{Monitor, Stop};
use crate::settings::{List, Optional, Positive, option_choice, option_group};

option_choice! {
    /// The solvers for finite problems.
    enum Solver {
        Auto = "auto",
        Sqp = "sqp",
        Rqp = "rqp",
        TwoPhase = "two_phase",
        Sparse = "sparse",
    }
}

option_group! {
    struct FiniteOptions {
        /// The solver for finite problems and subproblems: SQP with exact Hessians, which `auto` leads in
        /// by a barrier method where curved inequalities are many; an interior-point method on sparse
        /// matrices, which `auto` takes for large sparse problems; or van der Hoek's
        /// recursive quadratic programming or two-phase reduction, which use the option `update`.
        finite: Solver = "auto",
        /// With finite=two_phase, the constraints that a reduced problem keeps: all of them, those of
        /// the active set, or those of the active set as equalities (algorithm III).
        linearise: two_phase::LinearisedRows = "complete",
        /// With linearise=equality, whether the active set may change within a reduced problem, or only
        /// between two.
        active_set: two_phase::ActiveSetRule = "fixed",
        /// With finite=two_phase, what phase I does: minimise a penalty function whose weight comes from
        /// the gradients, or from the violations at the start; or take one step of rqp.
        phase_one: two_phase::FirstPhase = "gradients",
        /// With finite=two_phase, the weights t of the penalty t Σ violation², in place of that first
        /// weight. Phase I takes a step for each.
        phase_one_weights: Optional<List<Positive>> = "auto",
    }
}

/// What a finite solver is asked to do.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub start: &'a [f64],
    /// For a warm start, those of the rows; rows past the end of the list are new.
    pub multipliers: Option<&'a [f64]>,
    pub feas_tol: f64,
    pub opt_tol: f64,
    /// None leaves it to the solver.
    pub max_iter: Option<usize>,
    pub options: &'a FiniteOptions,
    pub update: &'a UpdateOptions,
    pub monitor: Monitor<'a>,
}

impl<'a> Request<'a> {
    /// The same request from another start, with no multipliers.
    fn cold(&self, start: &'a [f64]) -> Self {
        Request {
            start,
            multipliers: None,
            ..*self
        }
    }

    /// The rows' first multipliers: those given, where their signs are possible, and else zero.
    fn first_multipliers(&self, limits: &Limits) -> Vec<f64> {
        let given = |i| self.multipliers?.get(i).copied();
        let usable = |i| given(i).filter(|&m: &f64| m.is_finite() && limits.side(i, m).is_finite());
        (0..limits.lower.len())
            .map(|i| usable(i).unwrap_or(0.0))
            .collect()
    }

    /// An error once the time or the iterations are used up. `default` stands in for `max_iter`.
    fn check_limits(&self, iterations: usize, default: usize) -> Result<(), Stop> {
        (self.monitor).check_iterations(iterations, self.max_iter.unwrap_or(default))
    }
}

/// Looks for a local minimum, with the solver that the option `finite` names.
pub(crate) fn solve(nlp: &mut dyn Nlp, request: &Request) -> Solution {
    match request.options.finite {
        Solver::Sparse => sparse::solve(nlp, request),
        Solver::Auto if nlp.is_sparse() => sparse::solve(nlp, request),
        Solver::Auto if crowded::is_crowded(nlp) => crowded::solve(nlp, request),
        Solver::Auto | Solver::Sqp => sqp::solve(nlp, request),
        Solver::Rqp => rqp::solve(nlp, request),
        Solver::TwoPhase => two_phase::solve(nlp, request),
    }
}
