//! The value of a `max {t in T}` without variables.
//!
//! The search proposes a value. The proof then shows that no t beats it by more than rounding errors,
//! or finds a higher peak for the search to climb.

use crate::error::Error;
use crate::expr::Interval;
use crate::monitor::Monitor;
use crate::problem::draft::stopped;
use crate::problem::{Caveat, Evaluator, InfiniteConstraint, Peak, Point, Problem, Site};
use crate::search::Search;
use crate::verify::proof::{Proof, prove};

/// The gaps to prove, in rounding errors of the value. Taylor models need room for their own.
const GAPS: [f64; 3] = [4.0, 256.0, 65_536.0];
/// No work is spent on a gap under this, a hundredth of the default `feas_tol`, if a wider one is too.
const NEGLIGIBLE: f64 = 1e-10;
/// A function that keeps showing higher peaks may have no maximum.
const MOST_ROUNDS: usize = 16;
/// Stands for the maximum on a set in which the search found no point.
const LOWEST: f64 = -1e300;

/// See [`Maximiser`](crate::language::Maximiser).
pub(super) fn maximiser(
    problem: &Problem,
    monitor: Monitor,
) -> Result<(f64, Point, Caveat), Error> {
    let Some(constraint) = problem.infinite.first() else {
        return Ok((f64::NEG_INFINITY, Point::new(), Caveat::default()));
    };
    let (mut search, evaluator) = (
        Search::new(problem).limited_by(monitor),
        &mut Evaluator::new(problem),
    );
    let mut peaks = search.explore(evaluator, &[0.0], f64::NEG_INFINITY);
    let mut reason = format!("{} may have no finite value", constraint.name);
    let mut failures = 0;
    for _ in 0..MOST_ROUNDS {
        monitor.check().map_err(stopped)?;
        let best = highest(&peaks).filter(|peak| peak.value.is_finite());
        let rounding = best.map_or(f64::EPSILON, |peak| {
            rounding_error(constraint, &peak.site.t, failures > 0)
        });
        let Some(error) = gap(rounding, failures) else {
            break;
        };
        let level = best.map_or(LOWEST, |peak| peak.value);
        let is_finite = highest(&peaks).is_none_or(|peak| peak.value < f64::INFINITY);
        // Without a finite value, only an undefined stretch is left to look for.
        let level = if is_finite { level } else { -LOWEST };
        match prove(problem, &[level], &peaks, error, true, monitor) {
            Proof::Stopped(stop) => return Err(stopped(stop)),
            Proof::Undefined { reason, .. } => {
                return Ok((f64::NAN, Point::new(), Caveat::unproved(reason)));
            }
            _ if !is_finite => break,
            Proof::Proved { .. } => {
                let reason = format!("{} is known only to within {error:.1e}", constraint.name);
                return Ok((value(&peaks), place(&peaks), Caveat::new(error, reason)));
            }
            Proof::Open { reason: cause, .. } => (reason, failures) = (cause, failures + 1),
            Proof::Violated(missed) => {
                let sites: Vec<Site> = missed.into_iter().map(|peak| peak.site).collect();
                peaks.extend(search.climb(evaluator, &[0.0], &sites));
                peaks.extend(sites.into_iter().map(|site| {
                    let value = constraint.pieces.evaluate(&[0.0], &site.t)[0];
                    Peak::new(site, value)
                }));
            }
        }
    }
    let caveat = Caveat {
        is_rough: problem.is_rough_at(&[0.0], monitor),
        ..Caveat::unproved(reason)
    };
    Ok((value(&peaks), place(&peaks), caveat))
}

/// The gap to prove after some failures. Two are tried.
fn gap(rounding: f64, failures: usize) -> Option<f64> {
    let first = usize::from(GAPS[1] * rounding <= NEGLIGIBLE);
    Some(GAPS[first..first + 2].get(failures)? * rounding)
}

fn highest(peaks: &[Peak]) -> Option<&Peak> {
    peaks.iter().max_by(|a, b| a.value.total_cmp(&b.value))
}

fn place(peaks: &[Peak]) -> Point {
    highest(peaks)
        .map(|peak| peak.site.t.clone())
        .unwrap_or_default()
}

fn value(peaks: &[Peak]) -> f64 {
    highest(peaks).map_or(f64::NEG_INFINITY, |peak| peak.value)
}

/// The rounding error of the function at `t`. A maximum of exactly zero has none, so the function's
/// smallest other value along the diagonal of its box can set a floor.
fn rounding_error(constraint: &InfiniteConstraint, t: &[f64], has_floor: bool) -> f64 {
    let sides: Vec<_> = t.iter().map(|&t| Interval::point(t)).collect();
    let range = constraint.pieces.enclose(&[0.0], &sides)[0].range;
    let sizes = [0.1, 0.3, 0.5, 0.7, 0.9].map(|unit| {
        let t: Point = constraint
            .set
            .axes
            .iter()
            .map(|axis| axis.at(unit))
            .collect();
        constraint.pieces.evaluate(&[0.0], &t)[0].abs()
    });
    let floor = sizes
        .into_iter()
        .filter(|size| has_floor && size.is_normal())
        .reduce(f64::min);
    // At an isolated singular point the enclosure says nothing.
    let (width, size) = match range.is_bounded() {
        true => (range.width(), range.magnitude()),
        false => (0.0, 0.0),
    };
    width
        .max(f64::EPSILON * size.max(floor.unwrap_or(0.0)))
        .max(f64::MIN_POSITIVE)
}
