//! Judging a point at which so many digits cancel that doubles cannot tell an optimum from their rounding.
//!
//! The true objective, and the least that the problem allows to first order, are both found in 32 digits.

use super::{Candidate, Finding, SEARCH_FLOOR, Subject};
use crate::precise::{Delicacy, Exchange, Level, has_dependent_basis};
use crate::problem::{Peak, Row, Site};
use crate::search::violation;

/// An objective within this share of the least has its leading digits. Closer than that, the rounding of
/// the variables to doubles may decide.
const LEADING_DIGITS: f64 = 1e-2;
/// Doubles are trusted with an objective that slacks and violations move by less than this share.
const TIGHT: f64 = 1e-4;
/// A least objective below this share of the fixed terms is zero, as far as 32 digits can tell...
const ZERO: f64 = 1e-27;
/// ...and is reached by an objective below this share, the rounding of a short sum of doubles.
const REACHED: f64 = 256.0 * f64::EPSILON;

/// What 32 digits show of an objective.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    /// The objective once the level is raised or lowered to just hold.
    pub value: f64,
    /// The least that it could be; none if the subproblem has no solution.
    pub least: Option<f64>,
    /// The farthest that the reported objective is from `value`, or that is from `least`.
    pub gap: f64,
    pub level: Option<Level>,
}

impl Accuracy {
    /// That of the candidate, if its objective is delicate, and the peaks in 32 digits. An auxiliary level
    /// moves to its true value.
    pub(super) fn of(
        subject: &mut Subject,
        candidate: &mut Candidate,
    ) -> Option<(Accuracy, Vec<Peak>)> {
        let (problem, x) = (subject.problem(), subject.x);
        let feas_tol = subject.tolerances.feas_tol;
        let level = Delicacy::at(subject.evaluator, subject.search, x, feas_tol)?.level();
        if level.is_some_and(|level| !level.is_lost_in_rounding(x)) && is_tight(subject, candidate)
        {
            return None;
        }
        let mut peaks = subject
            .search
            .explore(subject.evaluator, x, f64::NEG_INFINITY);
        // A constraint that is undefined is violated in any precision.
        peaks
            .iter()
            .all(|peak| peak.value.is_finite())
            .then_some(())?;
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        let found = peaks.into_iter().take(4 * x.len()).map(|peak| peak.site);
        let given = candidate.sites.iter().map(|(site, _)| site.clone());
        let known: Vec<Site> = found
            .chain(given.filter(|site| problem.holds(site)))
            .collect();
        let mut exchange =
            Exchange::new(subject.evaluator, subject.search, x, known, subject.monitor);
        let peaks = exchange.peaks(subject.search);
        if let Some(level) = level {
            exchange.shift(level.variable, exchange.shortfall(level, &peaks));
            if problem.variables[level.variable].is_auxiliary {
                candidate.x = exchange.x();
            }
        }
        exchange.include(&peaks);
        let value = exchange.objective();
        let least = exchange.least_objective(
            subject.search,
            value - subject.tolerances.opt_tol * value.abs(),
        );
        let reported = level.map_or(value, |level| level.slope * candidate.x[level.variable]);
        let gap = least.map_or(f64::INFINITY, |least| {
            (value - least).max((value - reported).abs())
        });
        Some((
            Accuracy {
                value,
                least,
                gap,
                level,
            },
            peaks,
        ))
    }

    /// The objective to report, where doubles would get it wrong. A level needs no evaluation.
    pub fn evaluated(&self) -> Option<f64> {
        self.level.is_none().then_some(self.value)
    }

    /// Whether the least objective is zero, and the point is as near to that as doubles usually come.
    pub fn is_zero(&self) -> bool {
        let fixed = self.level.map_or(0.0, |level| level.fixed);
        self.least.is_some_and(|least| least.abs() <= ZERO * fixed) && self.gap <= REACHED * fixed
    }

    /// Whether a bound confirms the objective's leading digits. One that is merely within rounding may not.
    pub fn is_near(&self, bound: f64) -> bool {
        self.is_zero() || self.value - bound <= LEADING_DIGITS * self.value.abs()
    }

    /// Whether the gap is no more than rounding the variables to doubles can make.
    pub fn is_beyond_doubles(&self) -> bool {
        (self.level).is_some_and(|level| self.gap <= f64::EPSILON * level.varying)
    }

    /// The finding on a feasible point whose residual in doubles is `stationarity`.
    pub(super) fn finding(&self, stationarity: f64, opt_tol: f64) -> Finding {
        let is_rounding =
            self.is_beyond_doubles() || self.level.is_some() && stationarity <= opt_tol;
        let share = if is_rounding {
            LEADING_DIGITS.max(opt_tol)
        } else {
            opt_tol
        };
        match self.is_zero() || self.gap <= share * self.value.abs() {
            true => Finding::Optimal,
            false => Finding::Inaccurate,
        }
    }
}

/// Whether doubles show that the active sites are so near their limits, and the peaks so low, that
/// `feas_tol` has hidden nothing.
fn is_tight(subject: &mut Subject, candidate: &Candidate) -> bool {
    let (evaluator, search, x) = (&mut *subject.evaluator, &mut *subject.search, subject.x);
    let worst = violation(&search.explore(evaluator, x, SEARCH_FLOOR));
    let active = evaluator.valued(
        x,
        candidate
            .sites
            .iter()
            .map(|(site, _)| Row::Site(site.clone())),
    );
    let errors = active
        .iter()
        .zip(&candidate.sites)
        .map(|(own, (_, weight))| weight * (own.value.abs() + worst));
    candidate.sites.iter().any(|(_, weight)| *weight > 0.0)
        && errors.sum::<f64>() <= TIGHT * evaluator.objective(x).abs()
        && !has_dependent_basis(evaluator, search, x)
}
