//! Recognising a linear programme, or a convex quadratic one.

use super::convexify::is_convex;
use super::iterate::{Iterate, Slopes, are_finite};
use super::nlp::Nlp;
use super::qp::Qp;
use crate::expr::Degree;
use crate::linalg::DMatrix;
use crate::monitor::Monitor;

/// The problem as a QP that prefers solutions near `start`. None if it is of another kind, or
/// if the run must stop.
pub(crate) fn quadratic_programme(
    nlp: &mut dyn Nlp,
    start: &[f64],
    monitor: Monitor,
) -> Option<Qp> {
    let (origin, slopes, hessian) = quadratic_parts(nlp, monitor)?;
    let mut qp = Qp::new(hessian.as_ref(), &slopes.gradient, nlp.bounds());
    origin.add_linearised_rows(nlp.limits(), &slopes, &mut qp);
    qp.set_centre(start);
    Some(qp)
}

/// The values and slopes at the origin, and the Hessian if there is one, of a convex QP.
pub(super) fn quadratic_parts(
    nlp: &mut dyn Nlp,
    monitor: Monitor,
) -> Option<(Iterate, Slopes, Option<DMatrix<f64>>)> {
    let (n, m) = (nlp.bounds().lower.len(), nlp.limits().lower.len());
    let degree = nlp.objective_degree();
    if degree > Degree::Quadratic || !nlp.are_rows_linear() {
        return None;
    }
    let origin = Iterate::at(nlp, vec![0.0; n])?;
    let hessian = (degree == Degree::Quadratic).then(|| {
        let mut hessian = DMatrix::zeros(n, n);
        nlp.hessian(&origin.x, 1.0, &vec![0.0; m], &mut hessian);
        hessian
    });
    let mut slopes = Slopes::new(nlp);
    let is_usable = |hessian: &DMatrix<f64>| {
        are_finite(hessian.as_slice()) && is_convex(hessian, monitor) == Ok(true)
    };
    if !hessian.as_ref().is_none_or(is_usable) || !slopes.evaluate(nlp, &origin.x) {
        return None;
    }
    Some((origin, slopes, hessian))
}
