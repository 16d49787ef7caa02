//! The reasons that a proof gives for its failure, in the model's words.

use super::is_member;
use crate::expr::Tape;
use crate::problem::{InfiniteConstraint, Point, Site};
use crate::verify::undefined::{culprit, operation};

/// The steps of the scan for each end of an undefined stretch, outward and then by halving.
const SCAN_STEPS: i32 = 60;
/// A stretch that goes this many times as far out as its site is taken to have no end.
const FARTHEST: f64 = 1e9;

/// `s = 1, t = 0.5`.
pub(super) fn location(constraint: &InfiniteConstraint, x: &[f64], t: &[f64]) -> String {
    let axes = constraint.set.axes.iter().zip(constraint.coordinates(x, t));
    let coordinates = axes.map(|(axis, value)| format!("{} = {}", axis.name, short(value)));
    coordinates.collect::<Vec<_>>().join(", ")
}

/// Names the stretch around a site on which its constraint has no value, and the operation at fault.
pub(super) fn undefined_stretch(constraint: &InfiniteConstraint, x: &[f64], site: &Site) -> String {
    let extents = constraint.set.axes.iter().enumerate().map(|(index, axis)| {
        let ends = [axis.lower, axis.upper].map(|end| {
            let mut t = site.t.clone();
            t[index] = reach(constraint, x, site, index, end);
            constraint.coordinates(x, &t)[index]
        });
        format!(
            "{} from {} to {}",
            axis.name,
            short(ends[0]),
            short(ends[1])
        )
    });
    let mut reason = format!(
        "constraint {} is undefined for {}",
        constraint.name,
        extents.collect::<Vec<_>>().join(" and ")
    );
    if site.t.len() > 1 {
        reason += &format!(
            " (along the lines through {})",
            location(constraint, x, &site.t)
        );
    }
    match fault(&constraint.pieces, x, site) {
        Some(fault) => format!("{reason}: it needs {fault}"),
        None => reason,
    }
}

/// About how far along an axis, towards `end`, the floating-point value stays undefined.
fn reach(constraint: &InfiniteConstraint, x: &[f64], site: &Site, axis: usize, end: f64) -> f64 {
    let is_undefined = |coordinate: f64| {
        let mut t: Point = site.t.clone();
        t[axis] = coordinate;
        is_member(constraint, &t) && !constraint.pieces.evaluate(x, &t)[site.piece].is_finite()
    };
    let start = site.t[axis];
    let distance = if end.is_finite() {
        end - start
    } else {
        (FARTHEST * (1.0 + start.abs())).copysign(end)
    };
    let mut inside = start;
    for step in (0..SCAN_STEPS).rev() {
        let mut outside = if step == 0 && end.is_finite() {
            end
        } else {
            start + distance * 0.5f64.powi(step)
        };
        if !is_undefined(outside) {
            for _ in 0..SCAN_STEPS {
                let middle = 0.5 * inside + 0.5 * outside;
                *(if is_undefined(middle) {
                    &mut inside
                } else {
                    &mut outside
                }) = middle;
            }
            // An end that is zero but for the scan's resolution reads better as zero.
            return if inside * outside <= 0.0 || inside.abs() < f64::EPSILON * start.abs() {
                0.0
            } else {
                inside
            };
        }
        inside = outside;
    }
    end
}

/// The operation, with its operands, that first loses the value of a piece at a site.
fn fault(tape: &Tape, x: &[f64], site: &Site) -> Option<String> {
    let mut values = Vec::new();
    tape.evaluate_nodes(x, &site.t, &mut values);
    let culprit = culprit(tape, &values, tape.outputs()[site.piece])?;
    Some(operation(tape.nodes()[culprit.index()], &values, short))
}

/// A number to nine digits, without trailing zeros.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.8e}").parse().unwrap_or(value);
    match rounded.abs() {
        f64::INFINITY => format!("{}Infinity", if value < 0.0 { "-" } else { "" }),
        0.0 | 1e-4..1e9 => format!("{}", rounded + 0.0),
        _ => format!("{rounded:e}"),
    }
}
