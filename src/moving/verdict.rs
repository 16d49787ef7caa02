//! What a point is worth where index sets move: feasible on the sets at that point, and optimal for its contacts.

use super::Setting;
use super::contact::Contact;
use super::model::{Branches, Margin, Model};
use super::survey::{STIFFNESS, Survey, Surveyor};
use crate::methods::Run;
use crate::monitor::Stop;
use crate::outcome::{Feasibility, Report, Status};
use crate::problem::{InfiniteConstraint, Problem, Site};
use crate::verify::proof::{Proof, prove_one};
use crate::verify::{Candidate, combine, leave_undecided, leave_without_value};

/// A contact this near to zero height may be a member of its set, for all that doubles can tell.
const UNDECIDED: f64 = 1e-13;

/// The report on `x` alone. It is a method's answer if that has a `stop`.
pub(super) fn of_point(setting: &Setting, x: Vec<f64>, stop: Option<Stop>) -> Report {
    let mut surveyor = Surveyor::new(setting, STIFFNESS);
    let mut survey = surveyor.survey(x.clone());
    let check = on_sets(setting, x, &survey.contacts);
    if check.point != survey.x {
        survey = surveyor.survey(check.point.clone());
    }
    conclude(
        setting,
        &surveyor,
        &survey,
        Margin::first(setting),
        stop,
        check,
    )
}

/// Whether `x` is feasible, with each general constraint on its set there. The search starts from the `contacts`
/// too, since a set may be too thin for its samples.
pub(super) fn on_sets(setting: &Setting, x: Vec<f64>, contacts: &[Contact]) -> Report {
    let (problem, mut frozen) = (setting.problem, setting.problem.frozen_at(&x));
    let mut is_empty = vec![false; problem.infinite.len()];
    for (index, general) in problem.general() {
        let is_member =
            |own: &Contact| own.site.constraint == index && general.has_member(&x, &own.site.t);
        if !contacts.iter().any(is_member) && is_proved_empty(setting, &frozen.infinite[index], &x)
        {
            is_empty[index] = true;
            excuse(&mut frozen, index);
        }
    }
    let mut report = inspect_members(setting, &mut frozen, &x, contacts);
    report.notes.extend(notes_on_empty_sets(problem, &is_empty));
    report.active.clear();
    report.stationarity = f64::INFINITY;
    let is_open = |own: &&Contact| own.height > -UNDECIDED && own.value > setting.feas_tol;
    if let Some(contact) = contacts.iter().find(is_open)
        && report.feasibility == Feasibility::Sampled
        && contact.height <= setting.feas_tol
        && frozen.infinite[contact.site.constraint].general().is_some()
    {
        leave_undecided(problem, &mut report, &contact.site);
    }
    if has_maximum_of_nothing(problem, &is_empty) {
        leave_without_value(&mut report);
    }
    report
}

/// A set is empty if 1 ≤ ½ holds on all of it.
fn is_proved_empty(setting: &Setting, constraint: &InfiniteConstraint, x: &[f64]) -> bool {
    let mut impossible = constraint.clone();
    impossible.level(1.0);
    matches!(
        prove_one(&impossible, x, 0.5, setting.monitor),
        Proof::Proved { .. }
    )
}

/// As [`inspect`], whose search takes in points that only rounding keeps out of a set. The proof does not, so it
/// may excuse a constraint whose worst point is no certain member.
fn inspect_members(
    setting: &Setting,
    frozen: &mut Problem,
    x: &[f64],
    contacts: &[Contact],
) -> Report {
    let (problem, mut least_bound) = (setting.problem, 0.0_f64);
    loop {
        let mut report = inspect(setting, frozen, x, contacts);
        let worst = report.worst.as_ref().map(|worst| &worst.location);
        let doubted = worst.and_then(|own| {
            let general = problem.infinite[own.infinite?].general()?;
            own.infinite.filter(|_| !general.has_member(x, &own.site))
        });
        if let Some(index) = doubted.filter(|&index| problem.infinite[index].defines.is_none())
            && let Proof::Proved { bound } = prove_one(
                &frozen.infinite[index],
                &report.point,
                setting.feas_tol,
                setting.monitor,
            )
        {
            least_bound = least_bound.max(bound);
            excuse(frozen, index);
        } else {
            report.violation_bound = report.violation_bound.map(|bound| bound.max(least_bound));
            return report;
        }
    }
}

/// Whether a variable stands for a `max` or `min`, and every set that defines it is empty.
fn has_maximum_of_nothing(problem: &Problem, is_empty: &[bool]) -> bool {
    let is_lost = |variable: usize| {
        let mut parts = problem.infinite.iter().zip(is_empty);
        problem
            .finite
            .iter()
            .all(|own| own.defines != Some(variable))
            && parts.all(|(own, &is_empty)| is_empty || own.defines != Some(variable))
    };
    (problem.general()).any(|(index, _)| problem.infinite[index].defines.is_some_and(is_lost))
}

/// The parts of a union are neighbours with one name, and all must be empty.
fn notes_on_empty_sets(problem: &Problem, is_empty: &[bool]) -> Vec<String> {
    let parts: Vec<_> = problem
        .infinite
        .iter()
        .map(|own| &own.name)
        .zip(is_empty)
        .collect();
    let whole = parts.chunk_by(|a, b| a.0 == b.0);
    whole
        .filter(|parts| parts.iter().all(|part| *part.1))
        .map(|parts| {
            format!(
                "the index set of {} is empty at this point, so the constraint holds",
                parts[0].0
            )
        })
        .collect()
}

/// Leaves out a constraint that is proved to hold.
fn excuse(frozen: &mut Problem, index: usize) {
    let own = &mut frozen.infinite[index];
    own.level(-1.0);
    (own.set.region, own.set.unrounded, own.motion) = Default::default();
}

fn inspect(setting: &Setting, frozen: &Problem, x: &[f64], contacts: &[Contact]) -> Report {
    let mut run = Run::new(frozen, setting.settings, setting.monitor, None);
    let sites = contacts.iter().map(|contact| contact.site.clone());
    let near: Vec<Site> = sites.filter(|site| frozen.holds(site)).collect();
    run.search.remember(&near);
    (run.verifier).inspect(&mut run.evaluator, &mut run.search, x.to_vec())
}

/// Adds to the `check` of feasibility what the verifier makes of the point on the model of its contacts.
pub(super) fn conclude(
    setting: &Setting,
    surveyor: &Surveyor,
    survey: &Survey,
    margin: Margin,
    stop: Option<Stop>,
    mut check: Report,
) -> Report {
    let model = Model::new(setting, surveyor, survey, margin, Branches::All);
    let settings = setting.for_stand_in(&[("proof", "off")]);
    let (problem, x) = (&model.problem, &check.point);
    let judge = |finite: Vec<f64>| {
        let mut run = Run::new(problem, &settings, setting.monitor, None);
        let (evaluator, search) = (&mut run.evaluator, &mut run.search);
        let Some(stop) = stop.clone() else {
            return run.verifier.inspect(evaluator, search, x.clone());
        };
        let candidate = Candidate::new(x.clone(), stop, 0).with_multipliers(&[], &finite);
        run.verifier
            .judge(evaluator, search, setting.start, candidate)
    };
    let mut local = judge(Vec::new());
    if local.status == Status::Approximate {
        // Slopes that cancel but for rounding can spoil a fit of the multipliers, so offer a solver's.
        let duals = model.solve(setting, x).duals.finite;
        local = judge(
            duals
                .iter()
                .map(|&dual| -problem.with_sense(dual))
                .collect(),
        );
    }
    let appearing = model.restate(&mut local);
    if local.status == Status::Optimal && check.feasibility != Feasibility::Violated {
        check.notes.extend(appearing.into_iter().map(|index| {
            let name = &setting.problem.infinite[index].name;
            format!(
                "a little further on, the index set of {name} gains points at which the constraint fails, \
                 so the best objective may be approached and not attained"
            )
        }));
    }
    combine(check, local, stop.as_ref())
}
