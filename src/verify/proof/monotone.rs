//! The monotonicity test (Hansen 1980).
//!
//! Where a piece never falls along an axis, its maximum on a cell is on the upper face, and likewise
//! for the lower one. That takes in an axis on which it does not depend there. The slopes are
//! enclosed by one reverse pass over the ranges, in which a jump has every slope.

use smallvec::{SmallVec, smallvec};

use super::program::{Operation, Program, Sides, Slot};
use super::ranges::Ranges;
use crate::expr::{Interval, Unary};

/// A face of the box `sides` on which a slot is as high as anywhere in the cell, if one is evident.
pub(super) fn highest_face(
    program: &Program,
    sides: &Sides,
    ranges: &Ranges,
    slot: Slot,
) -> Option<Sides> {
    if !ranges[slot].is_defined {
        return None;
    }
    let mut face = sides.clone();
    for (axis, slope) in slopes(program, ranges, slot).into_iter().enumerate() {
        let Interval { lower, upper } = sides[axis];
        // Along other axes a point could leave the cell on its way to the face.
        if ranges.case_axes >> axis & 1 == 0 {
            if slope.upper <= 0.0 && lower.is_finite() {
                face[axis] = Interval::point(lower);
            } else if slope.lower >= 0.0 && upper.is_finite() {
                face[axis] = Interval::point(upper);
            }
        }
    }
    (face != *sides).then_some(face)
}

/// The slope of a defined slot along each axis.
pub(super) fn slopes(program: &Program, ranges: &Ranges, output: Slot) -> SmallVec<[Interval; 6]> {
    let mut slopes = smallvec![Interval::ZERO; program.dimension()];
    let mut adjoints = vec![Interval::ZERO; output + 1];
    adjoints[output] = Interval::ONE;
    for slot in (0..=output).rev() {
        let adjoint = adjoints[slot];
        if adjoint == Interval::ZERO || ranges[slot].range.is_point() {
            continue;
        }
        if let Operation::Axis(axis) = program.operations[slot] {
            slopes[axis] = adjoint;
        }
        for_each_partial(program, ranges, slot, |operand, partial| {
            let is_known = ranges[operand].is_defined && !partial.is_empty();
            adjoints[operand] = match is_known {
                true => adjoints[operand] + adjoint * partial,
                false => Interval::ENTIRE,
            };
        });
    }
    slopes
}

/// Visits each operand of a slot with the slot's slope by it.
fn for_each_partial(
    program: &Program,
    ranges: &Ranges,
    slot: Slot,
    mut visit: impl FnMut(Slot, Interval),
) {
    let (operation, of) = (&program.operations[slot], |slot: Slot| ranges[slot].range);
    if let Some((sign, taken)) = ranges.branch(operation) {
        return visit(taken, Interval::point(sign));
    }
    match *operation {
        Operation::Sum(ref terms, _) => {
            (program.terms[terms.clone()].iter()).for_each(|term| visit(term.slot, term.factor));
        }
        Operation::Unary(Unary::Abs, a) => visit(a, Interval::SYMMETRIC_UNIT),
        Operation::Unary(function, a) if of(a).is_in_domain(function) => {
            visit(a, of(a).slope(function).unwrap_or(Interval::ENTIRE));
        }
        Operation::Powi(a, exponent) => visit(a, of(a).powi_slope(exponent)),
        Operation::Binary(function, a, b)
            if let Some([by_a, by_b]) = of(a).partials(function, of(b), of(slot)) =>
        {
            visit(a, by_a);
            visit(b, by_b);
        }
        Operation::Extreme(_, a, b, _) => {
            visit(a, Interval::UNIT);
            visit(b, Interval::UNIT);
        }
        Operation::If(test, a, b) => {
            visit(test, Interval::ENTIRE);
            visit(a, Interval::UNIT);
            visit(b, Interval::UNIT);
        }
        _ => program.for_each_operand(operation, |operand| visit(operand, Interval::ENTIRE)),
    }
}
