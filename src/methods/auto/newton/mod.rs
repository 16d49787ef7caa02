//! Newton's method on the reduced problem (Price 1992, sections 1.3 and 1.5).
//!
//! Near a regular solution each active point is a maximiser tᵢ(x), and the problem is the finite one
//! with constraints Gᵢ(x) = g(x, tᵢ(x)) = 0. Then ∇Gᵢ = ∇ₓg, and ∇²Gᵢ adds the motion of tᵢ to ∇²ₓg.
//! Each iteration climbs to the maximisers and solves
//!
//! ```text
//! [ W  A ] [ d ]     [ ∇f ]
//! [ Aᵀ 0 ] [ λ ] = - [ G  ]
//! ```
//!
//! With as many active rows as variables, Aᵀd = -G alone gives the step: the Remez exchange.

mod selection;

use super::master::{Master, rounding_margin};
use crate::linalg::{DMatrix, Lu, dot_size, max_norm};
use crate::methods::Run;
use crate::monitor::Stop;
use crate::problem::{AsSite, Linearisation, Peak, Row, Site};
use crate::search::SAME_MAXIMISER;
use crate::verify::Candidate;

const MOST_ITERATIONS: usize = 14;
/// Iterations in a row that may fail to halve the error before the reduction is given up.
const MOST_SLOW_ITERATIONS: usize = 2;
/// An error this many times the least one shows that the iteration has left the solution.
const DIVERGING: f64 = 1e4;
/// A relative error that no further iteration would improve.
const EXACT: f64 = 4e-15;
/// Once the rows hold, a residual of this size leaves x with all the digits that a report shows.
const STATIONARY: f64 = 1e-12;
/// Curvature added in every direction, relative to the objective's gradient: just above rounding error.
const DAMPING: f64 = 1e-12;
/// A multiplier this small beside the largest is zero but for rounding.
const NEGLIGIBLE: f64 = 1e-10;
/// An answer must be this far inside the verifier's tolerances.
const SAFETY: f64 = 0.05;

/// A point, and the rows and bounds that are taken to be active there.
#[derive(Clone)]
pub(super) struct ActiveSet {
    pub x: Vec<f64>,
    /// Sides of finite constraints, and from `first_site` on, sites.
    rows: Vec<Row>,
    first_site: usize,
    multipliers: Vec<f64>,
    /// The variables that are not held at a bound.
    free: Vec<usize>,
}

/// The solution of the reduced problem that the master's solution suggests, if Newton's method finds
/// one with multipliers of the right signs. It may violate the constraints elsewhere.
pub(super) fn polish(
    run: &mut Run,
    master: &Master,
    peaks: &[Peak],
    iterations: &mut usize,
) -> Option<ActiveSet> {
    let tolerances = run.verifier.tolerances.clone();
    let mut point = ActiveSet::new(run, &master.x, &master.sites, &master.multipliers);
    if master.is_conic() {
        point = point.selected(run, peaks, iterations)?;
    }
    let mut best: Option<ActiveSet> = None;
    let (mut least_error, mut slow) = (f64::INFINITY, 0);
    for _ in 0..MOST_ITERATIONS {
        run.monitor.check().ok()?;
        point.follow_maximisers(run)?;
        (point.rows.len() <= point.free.len()).then_some(())?;
        let (model, margin) = point.linearise(run);
        let remez = point.remez_step(run, &model);
        let (violation, residual) = (max_norm(&model.values), point.stationarity(&model));
        let error = (violation / (1.0 + max_norm(&point.x))).max(residual);
        slow = if error < least_error / 2.0 {
            0
        } else {
            slow + 1
        };
        if error < least_error {
            least_error = error;
            let is_accurate = violation <= SAFETY * tolerances.feas_tol + margin / 2.0
                && residual <= SAFETY * tolerances.opt_tol;
            best = (is_accurate && point.is_admissible(run, &model)).then(|| point.clone());
        }
        let is_done = if best.is_some() {
            slow > 0
        } else {
            slow > MOST_SLOW_ITERATIONS || error > DIVERGING * least_error
        };
        if is_done
            || error <= EXACT
            || best.is_some() && point.is_lost_in_rounding(&model, residual)
        {
            break;
        }
        let Some(step) = remez.or_else(|| point.newton_step(run, &model)) else {
            break;
        };
        *iterations += 1;
        if !point.advance(run, step) {
            break;
        }
        let objective = run.evaluator.objective(&point.x);
        run.progress("newton", *iterations, objective, violation);
    }
    best
}

/// A change of the free variables, and the multipliers after it.
type Change = (Vec<f64>, Vec<f64>);

impl ActiveSet {
    /// The rows that have `multipliers`: those are of the finite constraints, and then of the sites.
    fn new(run: &Run, x: &[f64], sites: &[Site], multipliers: &[f64]) -> ActiveSet {
        let problem = run.problem;
        let (finite, sampled) = multipliers.split_at(problem.finite.len());
        let sides = finite.iter().enumerate().filter(|(_, m)| **m != 0.0);
        let sides = sides.map(|(index, m)| (Row::Finite(index, m.signum()), m.abs()));
        let least = NEGLIGIBLE * max_norm(sampled);
        let sites = sites.iter().zip(sampled).filter(|(_, m)| **m > least);
        let mut sites: Vec<_> = sites.collect();
        sites.sort_by_key(|(site, _)| site.constraint);
        let count = sites.len();
        let sites = sites
            .into_iter()
            .map(|(site, &m)| (Row::Site(site.clone()), m));
        let (rows, multipliers): (Vec<_>, _) = sides.chain(sites).unzip();
        let is_free = |&j: &usize| {
            let (variable, margin) = (
                &problem.variables[j],
                1e3 * f64::EPSILON * (1.0 + x[j].abs()),
            );
            variable.lower + margin < x[j] && x[j] < variable.upper - margin
        };
        ActiveSet {
            x: x.to_vec(),
            first_site: rows.len() - count,
            rows,
            multipliers,
            free: (0..x.len()).filter(is_free).collect(),
        }
    }

    pub fn sites(&self) -> Vec<Site> {
        self.rows.iter().filter_map(Row::as_site).cloned().collect()
    }

    pub fn into_candidate(self, run: &Run, iterations: usize) -> Candidate {
        let weights = self.multipliers[self.first_site..].iter().copied();
        Candidate {
            finite: (run.problem).finite_multipliers(&self.rows, &self.multipliers),
            sites: self.sites().into_iter().zip(weights).collect(),
            ..Candidate::new(self.x, Stop::Converged, iterations)
        }
    }

    /// Moves each site to its maximiser, and merges those that meet.
    fn follow_maximisers(&mut self, run: &mut Run) -> Option<()> {
        let peaks = run.search.climb(&mut run.evaluator, &self.x, &self.sites());
        let weights = self.multipliers.split_off(self.first_site);
        let mut peaks: Vec<(Peak, f64)> = peaks.into_iter().zip(weights).collect();
        let key = |site: &Site| (site.constraint, site.piece);
        peaks.sort_by(|(a, _), (b, _)| {
            key(&a.site)
                .cmp(&key(&b.site))
                .then(a.site.t[0].total_cmp(&b.site.t[0]))
        });
        self.rows.truncate(self.first_site);
        for (Peak { site, value }, multiplier) in peaks {
            let neighbours = if site.t.len() == 1 { 1 } else { usize::MAX };
            let is_same = |row: &Row| {
                (row.as_site())
                    .is_some_and(|other| run.search.distance(other, &site) < SAME_MAXIMISER)
            };
            match self.rows.iter().rev().take(neighbours).position(is_same) {
                _ if !value.is_finite() => return None,
                Some(back) => self.multipliers[self.rows.len() - 1 - back] += multiplier,
                None => {
                    self.rows.push(Row::Site(site));
                    self.multipliers.push(multiplier);
                }
            }
        }
        Some(())
    }

    /// The reduced problem to first order, with each site tightened by the margin that its rounding
    /// error requires; and the largest margin.
    fn linearise(&self, run: &mut Run) -> (Linearisation, f64) {
        let mut model = run.evaluator.linearise(&self.x, self.rows.iter().cloned());
        let (feas_tol, mut largest) = (run.verifier.tolerances.feas_tol, 0.0f64);
        for row in self.first_site..self.rows.len() {
            let margin = rounding_margin(model.normals.column(row), &self.x, feas_tol);
            model.values[row] += margin;
            largest = largest.max(margin);
        }
        (model, largest)
    }

    /// Whether each row is zero but for the rounding of its terms, and the `residual` is as good as that allows.
    fn is_lost_in_rounding(&self, model: &Linearisation, residual: f64) -> bool {
        let mut rows = model.values.iter().zip(model.normals.iter());
        residual <= STATIONARY
            && rows.all(|(value, normal)| value.abs() <= EXACT * dot_size(normal, &self.x))
    }

    /// -∇f in the free variables, and -G.
    fn right_hand_sides(&self, model: &Linearisation) -> (Vec<f64>, Vec<f64>) {
        let descent = self.free.iter().map(|&j| -model.gradient[j]).collect();
        (descent, model.values.iter().map(|value| -value).collect())
    }

    /// Newton's step if the point is a vertex. Its multipliers then follow from it, and are set at once.
    fn remez_step(&mut self, run: &Run, model: &Linearisation) -> Option<Change> {
        if self.rows.len() != self.free.len() {
            return None;
        }
        let factors = Lu::new(model.normals.select_rows(&self.free), run.monitor)?;
        let (mut multipliers, mut change) = self.right_hand_sides(model);
        factors.solve(&mut multipliers);
        factors.solve_transposed(&mut change);
        self.multipliers.clone_from(&multipliers);
        Some((change, multipliers))
    }

    /// W, the Hessian of the reduced problem's Lagrangian.
    fn hessian(&self, run: &mut Run, model: &Linearisation) -> DMatrix<f64> {
        let mut hessian = model.lagrangian_hessian(&mut run.evaluator, &self.multipliers);
        let weights = &self.multipliers[self.first_site..];
        (run.search).add_motion(
            &mut run.evaluator,
            &self.x,
            &self.sites(),
            weights,
            &mut hessian,
        );
        // Where the solution is not unique the system is singular. This keeps the step out of such directions.
        let size = max_norm(&model.gradient);
        for (j, x) in self.x.iter().enumerate() {
            hessian[(j, j)] += DAMPING * size / (1.0 + x * x);
        }
        hessian
    }

    fn newton_step(&self, run: &mut Run, model: &Linearisation) -> Option<Change> {
        let (free, rows) = (self.free.len(), self.rows.len());
        let (mut descent, mut correction) = self.right_hand_sides(model);
        let hessian = self.hessian(run, model);
        let entry = |row: usize, column: usize| match (self.free.get(row), self.free.get(column)) {
            (Some(&i), Some(&j)) => hessian[(i, j)],
            (Some(&i), None) => model.normals.column(column - free)[i],
            (None, Some(&j)) => model.normals.column(row - free)[j],
            (None, None) => 0.0,
        };
        descent.append(&mut correction);
        let system = DMatrix::from_fn(free + rows, free + rows, entry);
        Lu::new(system, run.monitor)?.solve(&mut descent);
        let multipliers = descent.split_off(free);
        Some((descent, multipliers))
    }

    /// Takes the step, and returns whether the active set still looks right.
    fn advance(&mut self, run: &Run, (step, multipliers): Change) -> bool {
        self.multipliers = multipliers;
        for (&j, change) in self.free.iter().zip(step) {
            self.x[j] += change;
        }
        let is_inside = |&j: &usize| {
            run.problem.variables[j].clip(self.x[j]) == self.x[j] && self.x[j].is_finite()
        };
        self.free.iter().all(is_inside) && self.has_right_signs(run)
    }

    fn has_right_signs(&self, run: &Run) -> bool {
        let (finite, margin) = (
            &run.problem.finite,
            NEGLIGIBLE * max_norm(&self.multipliers),
        );
        self.rows
            .iter()
            .zip(&self.multipliers)
            .all(|(row, &multiplier)| {
                multiplier >= -margin
                    || matches!(*row, Row::Finite(i, _) if finite[i].lower == finite[i].upper)
            })
    }

    /// The Lagrangian's gradient in the free variables, relative to the objective's.
    fn stationarity(&self, model: &Linearisation) -> f64 {
        let total = model.lagrangian_gradient(&self.multipliers);
        let relative = |&j: &usize| total[j] / model.gradient[j].abs().max(1.0);
        max_norm(&self.free.iter().map(relative).collect::<Vec<_>>())
    }

    /// Whether every multiplier has the right sign, those of the bounds too, and the other finite
    /// constraints hold.
    fn is_admissible(&self, run: &mut Run, model: &Linearisation) -> bool {
        let (problem, tolerances) = (run.problem, &run.verifier.tolerances);
        let total = model.lagrangian_gradient(&self.multipliers);
        let pushes_outward = |j: usize| {
            let (variable, x) = (&problem.variables[j], self.x[j]);
            let room = if total[j] > 0.0 {
                x - variable.lower
            } else {
                variable.upper - x
            };
            room <= tolerances.feas_tol || total[j].abs() <= SAFETY * tolerances.opt_tol
        };
        let mut held = (0..self.x.len()).filter(|j| self.free.binary_search(j).is_err());
        self.has_right_signs(run)
            && held.all(pushes_outward)
            && run.evaluator.violation(&self.x, problem.finite_rows())
                <= SAFETY * tolerances.feas_tol
    }
}
