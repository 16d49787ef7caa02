//! The local method for general sets: the default method on a model of the contacts, within a trust region.
//!
//! The model is exact to second order, so the steps converge quadratically to a regular optimum. A step is
//! judged by the penalty function f + ρ·violation. One that is refused lends its contacts to the next model,
//! which is what settles an optimum where the maximisers jump.

use super::contact::Contact;
use super::model::{Branches, Margin, Model, Turn};
use super::survey::{Survey, Surveyor};
use super::{Setting, verdict};
use crate::methods::RunOptions;
use crate::monitor::{Progress, Stop};
use crate::outcome::{Report, Status};
use crate::problem::{Site, Variable};
use crate::verify::Tolerances;

/// The default limit of one attempt.
const MOST_ITERATIONS: usize = 300;
/// Where the margins cost more than this share of `opt_tol`, the weight of the depths grows by this factor.
const AFFORDABLE: f64 = 0.1;
const STIFFENING: f64 = 256.0;
/// How often an answer that is not feasible on its sets is sent back, and how often that weight grows.
const MOST_RETURNS: usize = 6;
/// The most other pieces of the feasible set that are tried at one corner.
const MOST_TURNS: usize = 16;
/// The first radius. It and the four lengths below are in each variable's unit.
const FIRST_RADIUS: f64 = 0.5;
/// A step this short is none...
const NO_STEP: f64 = 1e-9;
/// ...and so is one this short, if it gains nothing.
const SHORT_STEP: f64 = 1e-6;
/// After a step shorter than this, the contacts are followed rather than searched for.
const NEAR: f64 = 0.1;
/// A point this far out has no digit of the start left.
const RUNAWAY: f64 = 1e15;
/// A step is taken if it gains the first share of what the model promised, and the region grows at the second.
const ACCEPTABLE: f64 = 0.05;
const GOOD: f64 = 0.6;
/// The next radius, in lengths of the last step: after a good one; after one that is refused, but lends the model
/// a contact; and after one that teaches nothing.
const GROWTH: f64 = 3.0;
const SLIGHT_SHRINKAGE: f64 = 0.8;
const SHRINKAGE: f64 = 0.3;
/// The share of the radius that is left after a model that could not be solved.
const RETREAT: f64 = 0.125;
/// Lowering a violation is worth at least this share of the objective, even where it costs nothing.
const LEAST_WORTH: f64 = 1e-8;
/// The rounding error of the penalty function, relative to its terms.
const ROUNDING: f64 = 1e-14;

pub(super) struct Reduction<'a> {
    setting: Setting<'a>,
    pub surveyor: Surveyor<'a>,
    here: Survey,
    margin: Margin,
    /// The size of each variable at the start, and the trust region's radius in those.
    units: Vec<f64>,
    radius: f64,
    penalty: f64,
    stiffenings: usize,
    pub iterations: usize,
    most_iterations: usize,
}

/// The solution of a model.
struct Step {
    x: Vec<f64>,
    /// In units.
    length: f64,
    /// What the model promises for the function to minimise, and for the violation.
    objective: f64,
    violation: f64,
    is_solved: bool,
    /// The contacts that hold it with their multipliers, and the sum of all the multipliers.
    active: Vec<(Contact, f64)>,
    price: f64,
}

impl<'a> Reduction<'a> {
    /// Its count of `iterations` goes on from the one given.
    pub fn new(setting: &Setting<'a>, stiffness: f64, start: Vec<f64>, iterations: usize) -> Self {
        let mut surveyor = Surveyor::new(setting, stiffness);
        let given = RunOptions::read(setting.settings).max_iter;
        let size = |(own, x): (&Variable, &f64)| match own.upper - own.lower {
            width if width.is_normal() => width.min(x.abs().max(1.0)),
            _ => x.abs().max(1.0),
        };
        Reduction {
            setting: *setting,
            units: setting
                .problem
                .variables
                .iter()
                .zip(&start)
                .map(size)
                .collect(),
            here: surveyor.survey(start),
            surveyor,
            margin: Margin::first(setting),
            radius: FIRST_RADIUS,
            penalty: 0.0,
            stiffenings: 0,
            iterations,
            most_iterations: given.unwrap_or(iterations + MOST_ITERATIONS),
        }
    }

    /// Converges, and then has the answer checked. A violation that the check finds is a peak that the samples
    /// miss, or shows that the margin is too narrow.
    pub fn solve(&mut self) -> Report {
        let mut returns = 0;
        loop {
            let stop = self.converge().err().unwrap_or(Stop::Converged);
            let check = verdict::on_sets(&self.setting, self.here.x.clone(), &self.here.contacts);
            let may_return = stop == Stop::Converged && returns < MOST_RETURNS;
            let worst = check.worst.as_ref().map(|worst| &worst.location);
            let Some((constraint, t)) = worst
                .filter(|_| may_return)
                .and_then(|own| Some((own.infinite?, &own.site)))
            else {
                return verdict::conclude(
                    &self.setting,
                    &self.surveyor,
                    &self.here,
                    self.margin,
                    Some(stop),
                    check,
                );
            };
            let sites: Vec<Site> = self.setting.problem.sites_at(constraint, t).collect();
            self.surveyor.search.remember(&sites);
            self.here = self.surveyor.survey(self.here.x.clone());
            if self.margin.violation(&self.here) <= self.setting.feas_tol {
                self.margin = self.margin.wider();
            }
            (self.radius, returns) = (FIRST_RADIUS, returns + 1);
        }
    }

    fn converge(&mut self) -> Result<(), Stop> {
        loop {
            self.check_limits()?;
            let violation = self.margin.violation(&self.here);
            let step = self.step(None);
            self.iterations += 1;
            self.show_progress(violation);
            let promised = self.promise(&step, violation);
            let noise = self.noise();
            let is_idle = step.length <= NO_STEP || promised <= noise;
            let is_still = is_idle && (step.length <= SHORT_STEP || promised >= -noise);
            if is_still && step.is_solved || is_idle && self.radius <= NO_STEP {
                let has_way_on = self.turn_corner(&step, violation) || self.stiffen(&step);
                if !has_way_on {
                    return self.end(step, violation);
                }
            } else if is_idle {
                self.radius *= RETREAT;
            } else {
                self.try_step(step, violation, promised);
            }
        }
    }

    /// Where two pieces of the feasible set meet, tries a step into each of the others. Returns whether one is taken.
    fn turn_corner(&mut self, step: &Step, violation: f64) -> bool {
        let holds = |own: &Contact| step.active.iter().any(|active| active.0.site == own.site);
        let contacts = self.here.contacts.iter().enumerate();
        let branches = |contact, count| (1..count).map(move |branch| Turn { contact, branch });
        let most = self
            .here
            .contacts
            .iter()
            .map(|own| own.branches.len())
            .max();
        let single = contacts
            .filter(|(_, own)| holds(own) || !step.is_solved || violation > self.setting.feas_tol)
            .flat_map(|(contact, own)| branches(Some(contact), own.branches.len()));
        let turns: Vec<Turn> = (branches(None, most.unwrap_or(0)).chain(single))
            .take(MOST_TURNS)
            .collect();
        let x = self.here.x.clone();
        for turn in turns {
            self.radius = self.radius.max(NEAR);
            while self.radius > SHORT_STEP
                && self.here.x == x
                && self.setting.monitor.check().is_ok()
            {
                let step = self.step(Some(turn));
                let promised = self.promise(&step, violation);
                if step.length <= SHORT_STEP
                    || promised <= self.noise()
                    || step.violation > violation + self.setting.feas_tol
                {
                    break;
                }
                self.try_step(step, violation, promised);
            }
            if self.here.x != x {
                return true;
            }
        }
        false
    }

    fn noise(&self) -> f64 {
        ROUNDING * (self.here.objective.abs() + self.penalty)
    }

    /// The objective, or if that is more, its change over one unit of a variable.
    fn objective_size(&mut self) -> f64 {
        let x = &self.here.x;
        let mut size = self.here.objective.abs();
        for (j, sign) in (0..x.len()).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
            let mut moved = x.clone();
            moved[j] = self.setting.problem.variables[j].clip(x[j] + sign * self.units[j]);
            let change = self.surveyor.evaluator.objective(&moved) - self.here.objective;
            size = size.max(if change.is_finite() {
                change.abs()
            } else {
                0.0
            });
        }
        size
    }

    /// Gives more weight to the depths of the contacts whose margins cost too much. Returns whether there are any.
    fn stiffen(&mut self, step: &Step) -> bool {
        let allowed =
            AFFORDABLE * Tolerances::read(self.setting.settings).opt_tol * self.objective_size();
        let is_dear = |(contact, multiplier): &&(Contact, f64)| {
            multiplier * self.margin.excess(contact) > allowed
        };
        let mut dear: Vec<&Site> = step
            .active
            .iter()
            .filter(is_dear)
            .map(|own| &own.0.site)
            .collect();
        dear.sort_by_key(|site| (site.constraint, site.piece));
        dear.dedup_by_key(|site| (site.constraint, site.piece));
        if dear.is_empty() || self.stiffenings == MOST_RETURNS {
            return false;
        }
        for site in dear {
            self.surveyor.lowers.of_mut(site).stiffness *= STIFFENING;
        }
        (self.here, self.radius) = (self.surveyor.survey(self.here.x.clone()), FIRST_RADIUS);
        (self.stiffenings, self.penalty) = (self.stiffenings + 1, 0.0);
        true
    }

    /// Takes a last step that is too short to judge, unless it does harm.
    fn end(&mut self, step: Step, mut violation: f64) -> Result<(), Stop> {
        if step.length > 0.0 && step.violation < violation {
            let mut last = self.surveyor.survey_near(step.x, &self.here);
            self.surveyor
                .carry(step.active.iter().map(|own| &own.0), &mut last);
            if self.margin.violation(&last) <= violation {
                (violation, self.here) = (self.margin.violation(&last), last);
            }
        }
        match violation <= self.setting.feas_tol {
            true => Ok(()),
            false => Err(Stop::Infeasible),
        }
    }

    fn check_limits(&self) -> Result<(), Stop> {
        (self.setting.monitor).check_iterations(self.iterations, self.most_iterations)?;
        let mut sizes = self.here.x.iter().zip(&self.units);
        match sizes.any(|(x, unit)| x.abs() > RUNAWAY * unit) {
            true => Err(Stop::Unbounded),
            false => Ok(()),
        }
    }

    fn show_progress(&self, violation: f64) {
        self.setting.monitor.observer.progress(&Progress {
            phase: "moving sets",
            iteration: self.iterations,
            objective: self.setting.problem.with_sense(self.here.objective),
            violation,
        });
    }

    /// Solves the model within the trust region.
    fn step(&self, turn: Option<Turn>) -> Step {
        let (setting, x) = (&self.setting, &self.here.x);
        let mut model = Model::new(
            setting,
            &self.surveyor,
            &self.here,
            self.margin,
            Branches::First(turn),
        );
        for (j, own) in model
            .problem
            .variables
            .iter_mut()
            .enumerate()
            .filter(|own| !own.1.is_auxiliary)
        {
            let reach = self.radius * self.units[j];
            (own.lower, own.upper) = (own.clip(x[j] - reach), own.clip(x[j] + reach));
        }
        let report = model.solve(setting, x);
        let own = (0..x.len()).filter(|&j| !setting.problem.variables[j].is_auxiliary);
        let duals = report.duals.finite.iter().chain(&report.duals.infinite);
        Step {
            length: own
                .map(|j| (report.point[j] - x[j]).abs() / self.units[j])
                .fold(0.0, f64::max),
            objective: setting.problem.with_sense(report.objective),
            violation: report.max_violation,
            is_solved: matches!(report.status, Status::Optimal | Status::Infeasible),
            active: (model.multipliers(&report).filter(|own| own.1 > 0.0))
                .map(|own| (own.0.clone(), own.1))
                .collect(),
            price: duals.map(|dual| dual.abs()).sum(),
            x: report.point,
        }
    }

    /// Sets the penalty so that the step is a gain, and returns how much of one.
    fn promise(&mut self, step: &Step, violation: f64) -> f64 {
        let (fall, relief) = (
            self.here.objective - step.objective,
            violation - step.violation,
        );
        let least =
            LEAST_WORTH * self.here.objective.abs() * f64::from(relief > self.setting.feas_tol);
        let needed = match relief > 0.0 {
            true => ((least - 2.0 * fall) / relief)
                .max(2.0 * step.price)
                .max(f64::EPSILON),
            false => 2.0 * step.price,
        };
        if needed.is_finite() {
            self.penalty = needed.max(0.5 * (self.penalty + needed));
        }
        match (fall + self.penalty * relief, violation.is_finite()) {
            (_, false) if step.violation.is_finite() => f64::MAX,
            (gain, _) if gain.is_nan() => 0.0,
            (gain, _) => gain,
        }
    }

    fn try_step(&mut self, step: Step, violation: f64, promised: f64) {
        let mut trial = match step.length < NEAR {
            true => self.surveyor.survey_near(step.x, &self.here),
            false => self.surveyor.survey(step.x),
        };
        self.surveyor
            .carry(step.active.iter().map(|own| &own.0), &mut trial);
        let after = self.margin.violation(&trial);
        let fall = self.here.objective - trial.objective;
        // Where no multiplier puts a price on it, a violation must not come free.
        let is_unpriced = after > violation.max(self.setting.feas_tol) && step.price == 0.0;
        let gained = fall + self.penalty * (violation - after) + self.noise();
        if gained >= ACCEPTABLE * promised && !is_unpriced {
            if gained >= GOOD * promised {
                self.radius = self.radius.max(GROWTH * step.length);
            }
            self.here = trial;
            return;
        }
        let violated = trial.contacts.iter().filter(|own| own.height > 0.0);
        let has_learnt = self.surveyor.carry(violated, &mut self.here);
        self.radius = step.length.min(self.radius)
            * if has_learnt {
                SLIGHT_SHRINKAGE
            } else {
                SHRINKAGE
            };
    }
}
