//! The bound across a ridge: a curve or surface on which a function is nearly at its maximum.
//!
//! Boxes cannot shrink onto a ridge, so one variable v is eliminated instead. Dividing twice by
//! z = v - φ, for an affine function φ of the other variables that follows the ridge, gives
//! p = F + S·z + G·z², where F and S are free of v. If G ≤ -m < 0 on the cube, then p ≤ F + S²/(4m).
//! That overestimates by the fifth power of the box's size, where a quadratic bound does by the third.

use smallvec::SmallVec;

use crate::expr::Interval;
use crate::expr::taylor::{Model, Models};

/// Elimination is tried if the cross terms undo at least this share of some other variable's
/// curvature, so that the quadratic part is nearly singular.
const FLAT_SHARE: f64 = 0.75;

/// The variable's curvature must be this share of the higher terms, or they would undo its concavity.
const LEADING_SHARE: f64 = 0.25;

/// A model of a function that is no less than `model`'s and free of one variable, if it has a ridge.
pub(super) fn across_ridge(models: &mut Models, model: Model) -> Option<Model> {
    let (axis, curvature) = steepest_axis(models, model)?;
    let mut powers = models.by_powers(model, axis);
    let slope = models.affine_part(powers[1]);
    let path = models.affine(Interval::point(-0.5 / curvature), slope, Interval::ZERO);
    let path = Some(path).filter(|path| path.error.is_finite())?.exact();
    for first in 0..2 {
        for k in (first..powers.len() - 1).rev() {
            let carry = models.mul(path, powers[k + 1]);
            let terms = [powers[k], carry].map(|term| (Interval::ONE, term));
            powers[k] = models.sum(terms.into_iter(), Interval::ZERO);
        }
    }
    let higher = powers[3..]
        .iter()
        .map(|power| power.range() * Interval::SYMMETRIC_UNIT);
    let bend = higher.fold(powers[2].range(), |sum, term| sum + term).upper;
    (bend < 0.0).then(|| {
        let square = models.mul(powers[1], powers[1]);
        let weight = Interval::point(-0.25) / Interval::point(bend);
        models.sum(
            [(Interval::ONE, powers[0]), (weight, square)].into_iter(),
            Interval::ZERO,
        )
    })
}

/// The most concave variable and its curvature, if the quadratic part is nearly singular.
fn steepest_axis(models: &Models, model: Model) -> Option<(usize, f64)> {
    let basis = models.basis;
    if basis.dimension < 2 || model.degree < 3 {
        return None;
    }
    let coefficients = models.coefficients(model);
    let quadratic = || {
        basis
            .of_degree(2)
            .map(|index| (basis.monomials[index], coefficients[index]))
    };
    let squares = quadratic().filter(|(monomial, _)| monomial.odd == 0);
    let curvatures: SmallVec<[f64; 6]> = squares.map(|(_, curvature)| curvature).collect();
    let axis = (0..curvatures.len()).min_by(|&a, &b| curvatures[a].total_cmp(&curvatures[b]))?;
    let higher: f64 = coefficients[basis.count(2)..]
        .iter()
        .map(|value| value.abs())
        .sum();
    let is_flat = quadratic().any(|(monomial, cross)| {
        let product = curvatures[monomial.first] * curvatures[monomial.last];
        monomial.odd >> axis & 1 == 1 && cross * cross >= 4.0 * FLAT_SHARE * product
    });
    (is_flat && -curvatures[axis] > LEADING_SHARE * higher).then_some((axis, curvatures[axis]))
}
