//! The exchange method's finite problem where the matrices are sparse.
//!
//! The sites share one tape with the finite constraints. Peaks may join them as rows that slide with x:
//! G(x) = g(x, t(x)) at the local maximiser t(x). As in `newton`, ∇G = ∇ₓg, and ∇²G adds that point's motion.
//! So one solve finds the active points as well as x. That matters most where g is not convex, for there
//! fixed sites make local minima of their own, such as a path that slips between two of them.

use crate::expr::{Degree, Differentiator, Freezer, Respect, Tape};
use crate::finite::{self, Limits, Nlp, Request, Solution};
use crate::linalg::{Accumulate, DMatrix, SparseColumns, SparseSymmetric};
use crate::methods::Run;
use crate::problem::{Evaluator, Problem, Site};
use crate::search::Search;

/// A solve with sliding rows that takes longer has met a maximiser that splits or vanishes.
const MOST_SLIDING_ITERATIONS: usize = 30;

/// As [`Run::solve_on`], with a further row for each of the `peaks`, which it moves. Each constraint
/// `may_be_concave` or not.
pub(super) fn solve(
    run: &mut Run,
    (sites, peaks): (&[Site], &mut [Site]),
    may_be_concave: &[bool],
    start: &[f64],
    multipliers: Option<&[f64]>,
    bounds: &Limits,
) -> Solution {
    let problem = run.problem;
    let tape = frozen(problem, sites.iter());
    let is_concave = Vec::from_iter(sites.iter().map(|site| may_be_concave[site.constraint]));
    let limits = problem.finite.iter().map(|own| (own.lower, own.upper));
    let others = std::iter::repeat_n((f64::NEG_INFINITY, 0.0), sites.len() + peaks.len());
    run.with_request(start, multipliers, |evaluator, search, request| {
        let mut nlp = Sliding {
            evaluator,
            search,
            functions: Differentiator::new(&tape, Respect::X),
            degrees: tape.degrees(),
            is_concave: &is_concave,
            sites: peaks.to_vec(),
            origins: peaks.to_vec(),
            x: Vec::new(),
            bounds,
            limits: limits.chain(others).collect(),
        };
        let max_iter = (!peaks.is_empty()).then_some(MOST_SLIDING_ITERATIONS);
        let solution = finite::solve(
            &mut nlp,
            &Request {
                max_iter,
                ..*request
            },
        );
        nlp.slide(&solution.x);
        peaks.clone_from_slice(&nlp.sites);
        solution
    })
}

/// The objective, the finite constraints, and then the sites.
fn frozen<'s>(problem: &Problem, sites: impl Iterator<Item = &'s Site>) -> Tape {
    let tape = |site: &Site| problem.infinite[site.constraint].pieces.near(&site.t);
    let (sites, mut freezer): (Vec<&Site>, _) = (sites.collect(), Freezer::default());
    freezer.add_all(&problem.functions);
    for run in sites.chunk_by(|a, b| std::ptr::eq(tape(a), tape(b))) {
        freezer.add(
            tape(run[0]),
            run.iter().map(|site| (site.piece, &site.t[..])),
        );
    }
    freezer.finish()
}

/// The rows of a tape, and then those of the sites that slide.
struct Sliding<'a, 'p> {
    evaluator: &'a mut Evaluator<'p>,
    search: &'a mut Search<'p>,
    functions: Differentiator<'a, 1>,
    degrees: &'a [Degree],
    /// For each fixed site, whether its constraint may not be convex.
    is_concave: &'a [bool],
    /// The maximisers at `x`, and those at the last iterate, from which every trial climbs.
    sites: Vec<Site>,
    origins: Vec<Site>,
    x: Vec<f64>,
    bounds: &'a Limits,
    limits: Limits,
}

impl Sliding<'_, '_> {
    fn fixed_rows(&self) -> usize {
        self.degrees.len() - 1
    }

    fn slide(&mut self, x: &[f64]) {
        if !self.sites.is_empty() && self.x != x {
            let peaks = self.search.climb(self.evaluator, x, &self.origins);
            self.sites = peaks.into_iter().map(|peak| peak.site).collect();
            self.x = x.to_vec();
        }
    }

    fn accumulate(
        &mut self,
        x: &[f64],
        weight: f64,
        multipliers: &[f64],
        sum: &mut impl Accumulate,
    ) {
        self.slide(x);
        let (fixed, sliding) = multipliers.split_at(self.fixed_rows());
        self.functions.add_hessian(x, weight, fixed, sum);
        self.evaluator.add_hessian(x, &self.sites, sliding, sum);
        let (motion, _) = self.search.motion(self.evaluator, x, &self.sites, sliding);
        motion.add_squares(sum);
    }
}

impl Nlp for Sliding<'_, '_> {
    fn bounds(&self) -> &Limits {
        self.bounds
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    fn objective_degree(&self) -> Degree {
        self.degrees[0]
    }

    fn row_degree(&self, row: usize) -> Degree {
        self.degrees
            .get(1 + row)
            .map_or(Degree::Generic, |&degree| degree)
    }

    fn is_concave_sample(&self, row: usize) -> bool {
        let site = row.checked_sub(self.evaluator.problem.finite.len());
        site.and_then(|site| self.is_concave.get(site)) == Some(&true)
    }

    fn is_sparse(&self) -> bool {
        true
    }

    fn values(&mut self, x: &[f64], rows: &mut [f64]) -> f64 {
        self.slide(x);
        let (fixed, sliding) = rows.split_at_mut(self.fixed_rows());
        self.functions.evaluate_unless_done(x);
        (fixed.iter_mut().zip(1..))
            .for_each(|(row, output)| *row = self.functions.value(output)[0]);
        self.evaluator.values(x, &self.sites, sliding);
        self.functions.value(0)[0]
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut DMatrix<f64>) {
        finite::scatter_derivatives(self, x, gradient, jacobian);
    }

    fn sparse_derivatives(&mut self, x: &[f64], gradient: &mut [f64], normals: &mut SparseColumns) {
        self.slide(x);
        self.origins.clone_from(&self.sites);
        self.functions.differentiate_unless_done(x);
        let partials = |output| self.functions.gradient(output).map(|(j, own)| (j, own[0]));
        gradient.fill(0.0);
        partials(0).for_each(|(j, slope)| gradient[j] = slope);
        normals.reset(0);
        (1..self.degrees.len()).for_each(|output| normals.push(partials(output)));
        let mut more = SparseColumns::default();
        more.reset(self.sites.len());
        self.evaluator.sparse_gradients(x, &self.sites, &mut more);
        (0..more.count()).for_each(|site| normals.push(more.column(site)));
    }

    fn add_hessian(
        &mut self,
        x: &[f64],
        weight: f64,
        multipliers: &[f64],
        sum: &mut SparseSymmetric,
    ) {
        self.accumulate(x, weight, multipliers, sum);
    }

    fn hessian(&mut self, x: &[f64], weight: f64, multipliers: &[f64], hessian: &mut DMatrix<f64>) {
        hessian.fill(0.0);
        self.accumulate(x, weight, multipliers, hessian);
    }
}
