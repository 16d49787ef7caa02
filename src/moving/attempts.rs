//! The local method from a start, and again with other weights on the depths if it finds no feasible point.

use super::Setting;
use super::reduction::Reduction;
use super::survey::STIFFNESS;
use crate::methods::Run;
use crate::outcome::{Feasibility, Report, Status};
use crate::problem::Evaluator;
use crate::search::Search;
use crate::verify::explain_undefined;

/// The factor of the depths for a last attempt. So little weight rather makes a set empty than moves it.
const LEAST_STIFFNESS: f64 = 1.0 / 64.0;

pub(super) fn solve(setting: &Setting, start: Vec<f64>) -> Report {
    let (start, warning) = prepared(setting, start);
    let (mut iterations, mut searches) = (0, 0);
    let mut attempt = |stiffness: f64, from: &[f64]| {
        let mut method = Reduction::new(setting, stiffness, from.to_vec(), iterations);
        let report = method.solve();
        (iterations, searches) = (method.iterations, searches + method.surveyor.search.count);
        report
    };
    let is_stuck =
        |own: &Report| own.feasibility == Feasibility::Violated && own.status != Status::Limit;
    let mut report = attempt(STIFFNESS, &start);
    for stiffness in [f64::INFINITY, LEAST_STIFFNESS] {
        if !is_stuck(&report) {
            break;
        }
        let mut next = attempt(stiffness, &start);
        // A set that lies deep in a violation is moved by the maximum over it. That cannot tell whether the set
        // is about to vanish, so it never has the last word.
        if stiffness.is_infinite() && next.feasibility != Feasibility::Violated {
            next = attempt(STIFFNESS, &next.point);
        }
        if !is_stuck(&next) || next.max_violation < report.max_violation {
            report = next;
        }
    }
    (report.iterations, report.searches) = (iterations, searches);
    report.row = report.plain_row();
    report.warnings.extend(warning);
    report
}

/// The start with its auxiliary variables settled. If the model is undefined there it is moved, with a warning.
fn prepared(setting: &Setting, mut start: Vec<f64>) -> (Vec<f64>, Option<String>) {
    let (problem, mut warning) = (setting.problem, None);
    if explain_undefined(problem, &start, None).is_some() {
        let mut run = Run::new(problem, setting.settings, setting.monitor, Some(start));
        warning = run.prepare_start().ok().flatten();
        start = run.start;
    }
    if problem.variables.iter().any(|own| own.is_auxiliary) {
        let frozen = problem.frozen_at(&start);
        let mut search = Search::new(&frozen).limited_by(setting.monitor);
        search.settle_auxiliaries(&mut Evaluator::new(&frozen), &mut start);
    }
    (start, warning)
}
