//! The best feasible point so far, and the local solves that look for a better one.

use super::Setting;
use super::scout::Lead;
use crate::expr::Interval;
use crate::methods::{Method, RunOptions};
use crate::monitor::{Monitor, Quiet};
use crate::moving;
use crate::outcome::{Feasibility, Report, Status};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::verify::{ProofMode, Tolerances};

/// A solve from a good lead ends well within this. From another, the time is better spent on the tree.
const MOST_ITERATIONS: usize = 30;
const MOST_FINITE_ITERATIONS: usize = 200;

pub(super) struct Incumbent<'a> {
    setting: &'a Setting<'a>,
    method: &'a Method,
    /// The run's, but without a bound for each local solve.
    settings: Settings,
    tolerances: Tolerances,
    /// The best answer; if none is feasible, the first.
    pub report: Report,
    /// The function that is minimised, at a feasible answer; else infinite.
    pub value: f64,
    /// A point is of interest only below this: the value less the gap.
    pub cutoff: f64,
}

impl<'a> Incumbent<'a> {
    pub fn new(
        setting: &'a Setting<'a>,
        method: &'a Method,
        settings: &Settings,
        first: Report,
    ) -> Self {
        let mut own = settings.clone();
        own.0.push(("global".into(), "off".into()));
        if method.name == "auto" && RunOptions::read(settings).max_iter.is_none() {
            let is_finite = setting.problem.infinite.is_empty();
            let most = if is_finite {
                MOST_FINITE_ITERATIONS
            } else {
                MOST_ITERATIONS
            };
            own.0.push(("max_iter".into(), most.to_string()));
        }
        let mut incumbent = Incumbent {
            setting,
            method,
            settings: own,
            tolerances: Tolerances::read(settings),
            report: first.clone(),
            value: f64::INFINITY,
            cutoff: f64::INFINITY,
        };
        incumbent.accept(first);
        incumbent
    }

    /// Solves locally from a lead. Returns whether that gave a point below the cutoff.
    pub fn follow(&mut self, lead: &Lead) -> bool {
        let cutoff = self.cutoff;
        self.solve(lead.x.clone());
        // The method may have left the box, or failed. It cannot if only the linear variables may move, and is
        // less likely to if the others stay in the box.
        let point: Vec<_> = lead.x.iter().map(|&x| Interval::point(x)).collect();
        for sides in [&point, &lead.sides] {
            if !lead.is_promising(self.cutoff) {
                break;
            }
            let confined = self.run(&self.confined_to(sides), lead.x.clone(), true);
            if self.worth(&confined) < self.cutoff {
                self.solve(confined.point.clone());
                self.inspect(confined.point, confined.objective);
                break;
            }
        }
        self.value < cutoff
    }

    fn confined_to(&self, sides: &[Interval]) -> Problem {
        let mut problem = self.setting.problem.clone();
        for (j, own) in problem.variables.iter_mut().enumerate() {
            if self.setting.widths[j] > 0.0 {
                (own.lower, own.upper) = (own.clip(sides[j].lower), own.clip(sides[j].upper));
            }
        }
        problem
    }

    fn solve(&mut self, start: Vec<f64>) {
        let report = self.run(self.setting.problem, start, true);
        self.accept(report);
    }

    /// Takes a point as it is, if it is feasible and below the cutoff.
    fn inspect(&mut self, x: Vec<f64>, objective: f64) {
        if self.setting.problem.with_sense(objective) < self.cutoff {
            let report = self.run(self.setting.problem, x, false);
            self.accept(report);
        }
    }

    /// The report of a local solve from `x`, or else on `x` as it is. Its work is counted.
    fn run(&mut self, problem: &Problem, mut x: Vec<f64>, is_solve: bool) -> Report {
        let monitor = Monitor {
            observer: &Quiet(self.setting.monitor.observer),
            ..self.setting.monitor
        };
        problem.clip(&mut x);
        let report = match is_solve {
            true => moving::solve(problem, &self.settings, monitor, self.method, Some(x)),
            false => moving::inspect(problem, &self.settings, monitor, x),
        };
        self.report.iterations += report.iterations;
        self.report.searches += report.searches;
        report
    }

    /// The function that is minimised, if the point is feasible. One that is only sampled counts if the proof
    /// was not required, and ran to its end.
    fn worth(&self, report: &Report) -> f64 {
        // With a general set, `limit` may mean that a violated t is shown neither to be in it nor to be outside.
        let is_general = self.setting.problem.general().next().is_some();
        let is_feasible = match report.feasibility {
            Feasibility::Proved => true,
            Feasibility::Sampled if report.status == Status::Limit && is_general => false,
            Feasibility::Sampled => {
                self.tolerances.proof != ProofMode::Require && self.setting.monitor.check().is_ok()
            }
            Feasibility::Violated => false,
        };
        match is_feasible && report.objective.is_finite() {
            true => self.setting.problem.with_sense(report.objective),
            false => f64::INFINITY,
        }
    }

    fn accept(&mut self, report: Report) {
        // Within the gap, an answer that is less well checked is no gain.
        let is_checked =
            report.status == Status::Optimal && report.feasibility == Feasibility::Proved;
        let value = self.worth(&report);
        if report.status == Status::Unbounded
            || value < if is_checked { self.value } else { self.cutoff }
        {
            let Report {
                iterations,
                searches,
                ..
            } = self.report;
            let optima = std::mem::take(&mut self.report.optima);
            self.report = Report {
                iterations,
                searches,
                optima,
                ..report
            };
            self.value = value;
            if value.is_finite() {
                self.cutoff = self.cutoff.min(self.tolerances.cutoff(value));
            }
        }
    }
}
