//! Evidence that the objective has no floor: a ray or a curve of feasible points along which it falls,
//! without levelling off, as far as doubles go.

use super::multipliers::feasible_descent;
use super::proof::{Proof, prove};
use super::stationarity::ROUNDING;
use super::{ProofMode, Subject};
use crate::expr::{Degree, Interval, Node};
use crate::linalg::{axpy, dot_size, max_norm};
use crate::problem::{AsSite, Peak, Problem, Row, Site, Valued};

/// Each point of a path is this many times further out than the one before...
const STRIDE: f64 = 1e10;
/// ...until a variable passes this, whose square is still a double.
const END: f64 = 1e140;
/// A function that overflows ends a path too, after at least this many points.
const FEWEST_POINTS: i32 = 3;
/// Each fall of the objective must be this share of the one before, as those of -log x are and those of
/// no bounded function can be for long.
const STEADY: f64 = 0.99;
/// A fall below this share of the objective's terms may be the error in the path's direction.
const REAL_FALL: f64 = 1e-10;
/// Far from the origin, a violation below this share of a row's terms is rounding error.
const ON_RAY: f64 = 4.0 * ROUNDING;
/// A curve follows only the leading terms of the rows, so it may miss them by this share...
const ON_CURVE: f64 = 1e-3;
/// ...and must begin this many units from the start, where those terms do lead.
const FAR_OUT: f64 = 1e12;
/// The share of the objective's slope that a direction must keep.
const STEEP: f64 = 1e-9;

/// Whether the objective falls without limit along the ray from the start through the point. It costs
/// one evaluation unless the point is better than the start.
pub(super) fn has_ray_from_start(subject: &mut Subject) -> bool {
    let (x, start) = (subject.x, subject.start);
    let direction: Vec<f64> = x.iter().zip(start).map(|(x, start)| x - start).collect();
    subject.evaluator.objective(x) < subject.evaluator.objective(start)
        && is_ray(subject, &direction)
}

/// Whether it does so along that ray, or in the direction in which no row rises at the point.
pub(super) fn is_unbounded(subject: &mut Subject) -> bool {
    if has_ray_from_start(subject) {
        return true;
    }
    let (problem, x) = (subject.problem(), subject.x);
    let Some(mut rows) = feasible_rows(subject, x, ON_RAY) else {
        return false;
    };
    rows.retain(|valued| valued.value.is_finite());
    let samples = subject.samples().into_iter().map(Row::Site);
    let rows = rows.into_iter().map(|valued| valued.row).chain(samples);
    let point = subject.evaluator.linearise_sparsely(x, rows);
    let units = subject.units(subject.start).variables;
    let lengths: Vec<f64> = x
        .iter()
        .zip(&units)
        .map(|(x, unit)| x.abs().max(*unit))
        .collect();
    let Some((direction, _)) = feasible_descent(subject, &point, &lengths, STEEP) else {
        return false;
    };

    // The curve with this tangent on which each variable that is far out grows as a power of the others.
    let curve = |stride: f64| {
        let power = |j: usize| match x[j].abs() > units[j] {
            true => x[j] * stride.powf(direction[j] / x[j]),
            false => x[j],
        };
        let mut point: Vec<f64> = (0..x.len()).map(power).collect();
        problem.clip(&mut point);
        point
    };
    is_ray(subject, &direction)
        || (x
            .iter()
            .zip(&units)
            .any(|(x, unit)| x.abs() >= FAR_OUT * unit)
            && follow(subject, curve, ON_CURVE).is_some()
            && survives_proof(subject, x))
}

fn is_ray(subject: &mut Subject, direction: &[f64]) -> bool {
    let (problem, x) = (subject.problem(), subject.x);
    let ray = |stride: f64| {
        let mut point = x.to_vec();
        axpy(stride - 1.0, direction, &mut point);
        problem.clip(&mut point);
        point
    };
    let Some(last) = follow(subject, ray, ON_RAY) else {
        return false;
    };
    // Linear constraints hold between points at which they do. Others may have a ridge there.
    let doublings = match problem.constraint_degree() > Degree::Linear {
        true => STRIDE.log2() as i32,
        false => 0,
    };
    (1..=doublings).all(|power| feasible_rows(subject, &ray(2f64.powi(power)), ON_RAY).is_some())
        && [last, ray(STRIDE), ray(1.0)]
            .iter()
            .all(|point| survives_proof(subject, point))
}

/// The last point of `path(1)`, `path(STRIDE)` and so on, if the search finds all of them feasible to
/// this `share` of the rows' terms and the objective falls steadily along them.
fn follow(subject: &mut Subject, path: impl Fn(f64) -> Vec<f64>, share: f64) -> Option<Vec<f64>> {
    let mut last = path(1.0);
    let (mut value, mut fall) = (subject.evaluator.objective(&last), 0.0);
    let mut gradient = vec![0.0; last.len()];
    for count in 1..=f64::MAX.log(STRIDE) as i32 {
        subject.monitor.check().ok()?;
        let next = path(STRIDE.powi(count));
        let objective = subject.evaluator.objective(&next);
        subject
            .evaluator
            .finite_gradients(&next, &mut gradient, &mut []);
        let least = (STEADY * fall).max(REAL_FALL * dot_size(&gradient, &next));
        let is_falling = objective == f64::NEG_INFINITY || value - objective > least;
        if !is_falling || feasible_rows(subject, &next, share).is_none() {
            let has_overflowed = objective.is_nan() && !is_outside_domain(subject.problem(), &next)
                || is_falling && overflows(subject, &next);
            (has_overflowed && count > FEWEST_POINTS).then_some(())?;
            break;
        }
        // The first fall also holds whatever lay between the point and the far field.
        (fall, value, last) = (
            if count > 1 { value - objective } else { 0.0 },
            objective,
            next,
        );
        if max_norm(&last) > END && count >= FEWEST_POINTS {
            break;
        }
    }
    (!has_floor(subject.problem())).then_some(last)
}

/// Whether the bounds alone show that the objective has a floor, even one beyond the doubles.
fn has_floor(problem: &Problem) -> bool {
    let objective = problem.functions.part(0);
    let side = |j: usize| Interval::new(problem.variables[j].lower, problem.variables[j].upper);
    let is_bounded = |node: &Node| !matches!(*node, Node::X(j) if !side(j as usize).is_bounded());
    let enclosure = objective.enclose_on(side, &[])[0];
    enclosure.range.lower.is_finite()
        || enclosure.is_defined && objective.nodes().iter().all(is_bounded)
}

/// Whether the objective has no value at `x` even in real arithmetic, where nothing overflows.
fn is_outside_domain(problem: &Problem, x: &[f64]) -> bool {
    problem.functions.part(0).enclose(x, &[])[0]
        .range
        .is_empty()
}

/// Every bound and finite row at `x`, and the peaks.
fn rows_at(subject: &mut Subject, x: &[f64]) -> Vec<Valued> {
    let problem = subject.problem();
    let mut rows = (subject.evaluator).valued(x, problem.bound_rows().chain(problem.finite_rows()));
    let peaks = subject
        .search
        .explore(subject.evaluator, x, f64::NEG_INFINITY);
    rows.extend(peaks.into_iter().map(Valued::from));
    rows
}

fn overflows(subject: &mut Subject, x: &[f64]) -> bool {
    let is_huge = |valued: &Valued| valued.value.abs() > END * END.sqrt();
    rows_at(subject, x).iter().any(is_huge)
}

/// The sum of the sizes of each row's terms at `x`.
fn terms<'r>(
    subject: &mut Subject,
    x: &[f64],
    rows: impl IntoIterator<Item = &'r Valued>,
) -> Vec<f64> {
    let rows = rows.into_iter().map(|valued| valued.row.clone());
    let normals = subject.evaluator.linearise_sparsely(x, rows).normals;
    (0..normals.count())
        .map(|row| normals.dot_size(row, x))
        .collect()
}

/// The rows at `x`, if none is violated by more than `feas_tol` and this `share` of its terms.
fn feasible_rows(subject: &mut Subject, x: &[f64], share: f64) -> Option<Vec<Valued>> {
    let (rows, feas_tol) = (rows_at(subject, x), subject.tolerances.feas_tol);
    let violated = || rows.iter().filter(|valued| valued.value > feas_tol);
    let holds =
        |(valued, terms): (&Valued, f64)| valued.value.is_finite() && valued.value <= share * terms;
    (violated().zip(terms(subject, x, violated())).all(holds)).then_some(rows)
}

/// Whether the proof, if there is one, finds no violation at `x` beyond rounding error. The search
/// remembers any that it does find.
fn survives_proof(subject: &mut Subject, x: &[f64]) -> bool {
    if subject.tolerances.proof == ProofMode::Off {
        return true;
    }
    let (mut tolerance, mut hints) = (subject.tolerances.feas_tol, Vec::new());
    let rows = rows_at(subject, x);
    for (terms, Valued { row, value }) in terms(subject, x, &rows).into_iter().zip(rows) {
        if let Some(site) = row.as_site() {
            let error = ON_RAY * terms;
            tolerance = tolerance.max(if value.abs() <= error {
                2.0 * error
            } else {
                0.0
            });
            hints.push(Peak::new(site.clone(), value));
        }
    }
    match prove(
        subject.problem(),
        x,
        &hints,
        tolerance,
        true,
        subject.monitor,
    ) {
        Proof::Proved { .. } | Proof::Open { .. } => true,
        Proof::Violated(peaks) => {
            let rows: Vec<Valued> = peaks.iter().cloned().map(Valued::from).collect();
            let both = peaks.into_iter().zip(terms(subject, x, &rows));
            let real = both.filter(|(peak, terms)| peak.value > ON_RAY * terms);
            let sites: Vec<Site> = real.map(|(peak, _)| peak.site).collect();
            subject.search.remember(&sites);
            sites.is_empty()
        }
        Proof::Undefined { .. } | Proof::Stopped(_) => false,
    }
}
