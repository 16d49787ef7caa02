//! A second-order test that tells a saddle point or a maximum from a minimum.
//!
//! Where the active gradients are independent, the Hessian of the Lagrangian, with the motion of the
//! maximisers in t, is positive semidefinite on their null space at every local minimum. Where that
//! theory does not apply the test says nothing. With sparse matrices the inertia of one factorisation decides,
//! and the gradients are taken to be independent.

use super::Subject;
use super::curvature::{Curvature, convex_on};
use super::multipliers::{Multipliers, with_new_rows};
use super::stationarity::{NEARLY_ACTIVE, is_nearly_active};
use crate::expr::Degree;
use crate::finite::{ActiveSubspace, is_convex};
use crate::linalg::SparseColumns;
use crate::monitor::Stop;
use crate::precise::Level;
use crate::problem::{Linearisation, Row, Valued};
use crate::search::SAME_PEAK;

/// Curvature must be this negative, relative to a variable's terms, to outweigh the error in the multipliers.
const CLEARLY_NEGATIVE: f64 = 1e-3;

/// The objective may be a `level` that is tiny beside its terms.
pub(super) fn is_saddle(
    subject: &mut Subject,
    active: &Multipliers,
    known: &[Valued],
    level: Option<Level>,
) -> Result<bool, Stop> {
    let (x, monitor) = (subject.x, subject.monitor);
    let is_vertex = active.rows.len() >= x.len() && !subject.evaluator.is_sparse;
    if subject.problem().degree() <= Degree::Linear || is_vertex {
        return Ok(false);
    }
    let (mut hessian, is_finite) = Curvature::of(subject, active);
    let is_plainly_convex = match &hessian {
        _ if !is_finite => true,
        Curvature::Dense(matrix) => is_convex(matrix, monitor)?,
        Curvature::Sparse(matrix) => {
            let point = (subject.evaluator).linearise_sparsely(x, active.rows.iter().cloned());
            convex_on(matrix.clone(), &point.normals, monitor)?.is_some()
        }
    };
    if is_plainly_convex {
        return Ok(false);
    }

    let mut lengths = subject.units(x).variables;
    if let Some(level) = level {
        // In a unit as tiny as itself, the level would not keep the active gradients independent.
        let length = &mut lengths[level.variable];
        *length = length.max(level.varying / level.slope.abs());
    }
    let point = face_rows(subject, active, known, &lengths);
    let mut terms = vec![0.0; x.len()];
    point.normals.add_sizes(&active.weights, &mut terms);
    let margin = |(j, bend): (usize, f64)| {
        let negligible = subject.tolerances.opt_tol * point.objective.abs() / lengths[j];
        (CLEARLY_NEGATIVE * (bend + terms[j]) + negligible) / lengths[j]
    };
    let margins = hessian
        .term_sizes(&lengths)
        .into_iter()
        .enumerate()
        .map(margin);
    hessian.add_diagonal(&margins.collect::<Vec<_>>());
    if !hessian.add_motion(subject, active) {
        return Ok(false);
    }
    match hessian {
        Curvature::Sparse(matrix) => Ok(convex_on(matrix, &point.normals, monitor)?.is_none()),
        Curvature::Dense(matrix) => {
            let (mut face, mut normal) = (ActiveSubspace::new(&lengths), vec![0.0; x.len()]);
            let is_independent = (0..point.rows.len()).all(|row| {
                point.normals.scatter(row, &mut normal);
                face.add(&normal, 0.0)
            });
            Ok(is_independent && face.most_concave(&matrix, monitor)?.is_some())
        }
    }
}

/// The active rows, and those that are nearly so.
fn face_rows(
    subject: &mut Subject,
    active: &Multipliers,
    known: &[Valued],
    lengths: &[f64],
) -> Linearisation<SparseColumns> {
    let is_repeat = |a: &Row, b: &Row| match (a, b) {
        (Row::Site(a), Row::Site(b)) => subject.search.distance(a, b) < SAME_PEAK,
        (Row::Finite(a, _), Row::Finite(b, _)) => a == b,
        _ => a == b,
    };
    let is_near = |valued: &&Valued| match valued.row {
        Row::Bound(j, _) if -valued.value > NEARLY_ACTIVE * lengths[j] => false,
        _ => is_nearly_active(valued, subject.x),
    };
    let near = known.iter().filter(is_near).map(|valued| &valued.row);
    let rows = with_new_rows(&active.rows, near, is_repeat);
    subject.evaluator.linearise_sparsely(subject.x, rows)
}
