//! Solving and checking problems with [`General`] constraints, whose index sets move
//! and are not the exact image of fixed ones. Any other problem goes straight to its method.
//!
//! The `image` of an interval or a ball is tried first, since it is exact near most points. Otherwise
//! `reduction` follows the `contact`s of each set with its constraint, which a `survey` finds. The `verdict`
//! has the verifier test optimality on the `model` of those contacts, and feasibility on the sets at the answer.
//! The `tracker` makes cuts of contacts for a global search.

mod attempts;
mod conditions;
mod contact;
mod image;
mod lower;
mod model;
mod reduction;
mod survey;
mod tracker;
mod verdict;

pub(crate) use tracker::{LocalCut, Tracker};

use crate::methods::{METHODS, Method, Run};
use crate::monitor::Monitor;
use crate::outcome::{Report, Status};
use crate::problem::{General, Problem};
use crate::settings::Settings;
use crate::verify::Tolerances;

/// What does not change during a solve.
#[derive(Clone, Copy)]
struct Setting<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    monitor: Monitor<'a>,
    start: &'a [f64],
    feas_tol: f64,
}

impl<'a> Setting<'a> {
    fn new(
        problem: &'a Problem,
        settings: &'a Settings,
        monitor: Monitor<'a>,
        start: &'a [f64],
    ) -> Self {
        Setting {
            problem,
            settings,
            monitor,
            start,
            feas_tol: Tolerances::read(settings).feas_tol,
        }
    }

    /// The options for a problem that stands in for this one, so that a bound on it would mean nothing.
    fn for_stand_in(&self, more: &[(&str, &str)]) -> Settings {
        let mut settings = self.settings.clone();
        let more = more.iter().chain(&[("global", "off")]);
        (settings.0).extend(more.map(|&(name, value)| (name.into(), value.into())));
        settings
    }
}

/// The default method, which alone follows a general set.
fn auto() -> &'static Method {
    &METHODS[0]
}

/// Runs a method from `start`, or else from the model's, and then the verifier.
pub(crate) fn solve(
    problem: &Problem,
    settings: &Settings,
    monitor: Monitor,
    method: &Method,
    start: Option<Vec<f64>>,
) -> Report {
    if problem.general().next().is_none() {
        return Run::new(problem, settings, monitor, start).solve(method);
    }
    let from = start.clone().unwrap_or_else(|| problem.start());
    let setting = Setting::new(problem, settings, monitor, &from);
    if let Some(message) = refusal(problem, method) {
        let report = verdict::on_sets(&setting, from.clone(), &[]);
        return Report {
            status: Status::Failed,
            message,
            ..report
        };
    } else if method.name != auto().name {
        return image::solve_by_name(&setting, method, start);
    }
    let is_regular =
        |general: &General| (general.image.as_ref()).is_some_and(|image| !image.is_singular);
    if !problem.general().all(|(_, general)| is_regular(general)) {
        return attempts::solve(&setting, from.clone());
    }
    let first = image::solve(&setting, method, start);
    if image::is_final(problem, &first) {
        return first;
    }
    let next = if first.status.is_success() {
        first.point
    } else {
        from.clone()
    };
    let mut report = attempts::solve(&setting, next);
    report.iterations += first.iterations;
    report.searches += first.searches;
    report
}

/// The report on a point that no method produced.
pub(crate) fn inspect(
    problem: &Problem,
    settings: &Settings,
    monitor: Monitor,
    x: Vec<f64>,
) -> Report {
    if problem.general().next().is_none() {
        let mut run = Run::new(problem, settings, monitor, None);
        return run.verifier.inspect(&mut run.evaluator, &mut run.search, x);
    }
    let setting = Setting::new(problem, settings, monitor, &x);
    verdict::of_point(&setting, x.clone(), None)
}

/// Why a method cannot solve a problem, if it cannot.
pub(crate) fn refusal(problem: &Problem, method: &Method) -> Option<String> {
    let mut unmapped = problem.general().filter(|(_, own)| own.image.is_none());
    let (index, _) = unmapped.next().filter(|_| method.name != auto().name)?;
    Some(format!(
        "The method `{}` needs fixed index sets, or moving intervals, boxes, balls and ellipsoids. That of `{}` \
         moves in another way, which method=auto can follow.",
        method.name, problem.infinite[index].name
    ))
}
