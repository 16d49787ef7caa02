//! Global search: one branch-and-bound tree over x (as in Marendet, Goldsztejn, Chabert and Jermann 2020).
//!
//! A box is discarded when intervals show that it holds no feasible point below the cutoff, which is the
//! objective of the `incumbent` less the gap. The `worker` shows that from finitely many sites, and adds the
//! worst t where those are not enough. So the bound is the least of the cutoff and the open boxes' bounds.

mod incumbent;
mod node;
mod root;
mod rows;
mod scout;
mod simplex;
mod split;
mod tree;
mod worker;

use std::sync::Arc;

use self::incumbent::Incumbent;
use self::rows::Constraint;
use self::tree::Tree;
use crate::expr::{Interval, Section};
use crate::methods::Method;
use crate::monitor::{Monitor, memory_shortage};
use crate::options::Options;
use crate::outcome::{Report, Status};
use crate::problem::{Problem, Row, Site};
use crate::verify::Tolerances;
use crate::verify::bound::{Ending, conclude};

/// What does not change during a search.
struct Setting<'a> {
    problem: &'a Problem,
    objective: Section,
    bounds: Vec<Interval>,
    /// The width of each side of the first box; zero for a variable that is linear, and so never split.
    widths: Vec<f64>,
    feas_tol: f64,
    monitor: Monitor<'a>,
}

impl<'a> Setting<'a> {
    /// An error says why the problem allows no search.
    fn new(problem: &'a Problem, feas_tol: f64, monitor: Monitor<'a>) -> Result<Self, String> {
        let (Some(bounds), Some(objective)) = (problem.outer_bounds(), problem.objective_section())
        else {
            return Err(if problem.quadrature.is_some() {
                "an `integral` is replaced by a sum".into()
            } else if problem.may_be_stricter {
                "a constraint on a wide set is replaced by a rounded formula".into()
            } else if problem.caveat.error > 0.0 {
                problem.caveat.reason.clone()
            } else {
                "a constant in the objective is undefined".into()
            });
        };
        if let Some(shortage) = memory_shortage(problem.dense_bytes()) {
            return Err(format!(
                "branch and bound has dense matrices, and {shortage}"
            ));
        }
        Ok(Setting {
            problem,
            objective,
            widths: vec![0.0; bounds.len()],
            bounds,
            feas_tol,
            monitor,
        })
    }

    /// The constraint of a site, for every x within the bounds.
    fn at_site(&self, site: Site) -> Option<Arc<Constraint>> {
        Constraint::new(self.problem, Row::Site(site), &self.bounds)
    }
}

/// The best point of all, starting from the answer of a local solve.
pub(crate) fn search(
    problem: &Problem,
    options: &Options,
    method: &Method,
    monitor: Monitor,
    mut first: Report,
) -> Report {
    let tolerances = Tolerances::read(&options.settings);
    let known = match first.bound {
        Some(bound) => problem.with_sense(bound),
        None if first.status == Status::Infeasible && first.optimality.is_some() => return first,
        None => f64::NEG_INFINITY,
    };
    if first.status == Status::Unbounded {
        return first;
    }
    let mut setting = match Setting::new(problem, tolerances.feas_tol, monitor) {
        Ok(setting) => setting,
        Err(reason) => {
            conclude(problem, &mut first, known, 0, Ending::Impossible(reason));
            return first;
        }
    };
    monitor.observer.working(format_args!("branching"));
    let cutoff = Incumbent::new(&setting, method, &options.settings, first.clone()).cutoff;
    let root = (known < cutoff)
        .then(|| root::first_box(&mut setting, &first, known, cutoff))
        .flatten();
    let mut tree = Tree::new(
        &setting,
        Incumbent::new(&setting, method, &options.settings, first),
    );
    let ending = root.map_or(Ok(()), |root| tree.grow(root, options));
    let bound = tree.bound().max(known);
    let (is_closed, mut report) = (bound >= tree.incumbent.cutoff, tree.incumbent.report);
    if report.status != Status::Unbounded {
        let ending = match ending {
            _ if is_closed => Ending::Closed,
            ending => ending.err().unwrap_or(Ending::Stuck),
        };
        conclude(problem, &mut report, bound, tree.boxes, ending);
    }
    report
}
