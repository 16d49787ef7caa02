//! An affine function under any section, on a box.
//!
//! From the last operation back to the variables, each is replaced by a plane that lies under it, or over it
//! if its weight is negative, on the ranges of its operands (McCormick 1976). The error is of second order in
//! the width of the box.

use super::curve::{Curve, sign};
use super::envelope::Arc;
use super::{Kink, Minorant, Op, Section, times};
use crate::expr::{Binary, Enclosure, Interval, Unary};

/// An operation is blamed for its error at the point, and for this share of its largest error.
const ELSEWHERE: f64 = 0.1;
/// Stands for an infinite width or error when blame is shared out.
const HUGE: f64 = 1e50;

/// The enclosure of each operation of a section on a box.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ranges(pub(super) Vec<Enclosure>);

/// Space that is kept between relaxations.
#[derive(Default)]
pub(crate) struct Scratch {
    values: Vec<f64>,
    weights: Vec<Interval>,
    /// What the latest relaxation loses in each operation, at its point.
    errors: Vec<f64>,
    pub(super) targets: Vec<Option<Interval>>,
    pub(super) sums: Vec<Interval>,
}

impl Ranges {
    /// Whether the section is certainly defined on the box.
    pub fn is_defined(&self) -> bool {
        self.0.last().is_some_and(|whole| whole.is_defined)
    }
}

impl Section {
    /// Encloses the function on a box.
    pub fn range(&self, sides: &[Interval], ranges: &mut Ranges) -> Enclosure {
        self.enclose(|j| sides[j], &mut ranges.0)
    }

    /// The value in floating point. `scratch` keeps those of the operations, for [`Self::relax`].
    pub fn value(&self, x: &[f64], scratch: &mut Scratch) -> f64 {
        let values = &mut scratch.values;
        values.clear();
        for op in &self.ops {
            values.push(match *op {
                Op::Variable(j) => x[j],
                Op::Sum(ref terms, constant) => (self.terms[terms.clone()].iter())
                    .fold(constant.lower, |sum, &(factor, a)| {
                        sum + factor.lower * values[a]
                    }),
                Op::Curve(curve, a) => curve.apply(values[a]),
                Op::Binary(operation, a, b) => operation.apply(values[a], values[b]),
                Op::If(condition, a, b) => values[if values[condition] != 0.0 { a } else { b }],
            });
        }
        values[values.len() - 1]
    }

    /// An affine function, written about the origin, that lies under this one wherever that is defined in the
    /// box of `ranges`. It is high at the point of the latest [`Self::value`].
    pub fn relax(&self, Ranges(known): &Ranges, scratch: &mut Scratch) -> Option<Minorant> {
        let Scratch {
            values,
            weights,
            errors,
            ..
        } = scratch;
        let count = self.ops.len();
        errors.clear();
        errors.resize(count, 0.0);
        weights.clear();
        weights.resize(count, Interval::ZERO);
        weights[count - 1] = Interval::ONE;
        let (mut value, mut slopes) = (Interval::ZERO, Vec::new());
        let near = |op: usize| {
            values[op]
                .max(known[op].range.lower)
                .min(known[op].range.upper)
        };
        for (index, op) in self.ops.iter().enumerate().rev() {
            let (weight, own) = (weights[index], known[index].range);
            if weight == Interval::ZERO {
                continue;
            }
            let plane = match (op, sign(weight)) {
                (&Op::Variable(j), _) => {
                    slopes.push((j, weight));
                    continue;
                }
                (Op::Sum(terms, constant), _) => {
                    for &(factor, a) in &self.terms[terms.clone()] {
                        weights[a] = weights[a] + times(weight, factor);
                    }
                    value = value + weight * *constant;
                    continue;
                }
                (_, None) => None,
                (&Op::Curve(curve, a), Some(side)) => {
                    let (range, image) = (known[a].range, known[index]);
                    let line = Arc {
                        curve,
                        side,
                        range,
                        image,
                    }
                    .under(near(a));
                    Some((side, [(a, line.slope), (a, Interval::ZERO)], line.offset))
                }
                (&Op::Binary(operation, a, b), Some(side)) => {
                    let operands = [a, b].map(|op| (known[op].range, near(op)));
                    (plane(operation, side, operands))
                        .map(|([first, second], offset)| (side, [(a, first), (b, second)], offset))
                }
                (&Op::If(condition, a, b), Some(side)) => {
                    let test = known[condition].range;
                    let taken = if test == Interval::ZERO {
                        Some(b)
                    } else {
                        (!test.contains(0.0)).then_some(a)
                    };
                    taken.map(|op| {
                        (
                            side,
                            [(op, Interval::point(side)), (op, Interval::ZERO)],
                            0.0,
                        )
                    })
                }
            };
            errors[index] = match plane {
                Some((side, terms, offset)) => {
                    let (size, mut height) = (weight * side, offset);
                    for (a, slope) in terms.into_iter().filter(|term| term.1 != Interval::ZERO) {
                        weights[a] = weights[a] + times(size, slope);
                        height += slope.lower * near(a);
                    }
                    value = value + size * Interval::new(offset, offset);
                    side * near(index) - height
                }
                None => {
                    value = value + Interval::point((weight * own).lower);
                    own.width()
                }
            };
        }
        Some(Minorant { value, slopes }).filter(Minorant::is_bounded)
    }

    /// Shares `factor` times the error of the latest [`Self::relax`] among the variables whose widths cause it.
    /// Returns the concave kink that causes the most by itself, and how much.
    pub fn blame(
        &self,
        Ranges(known): &Ranges,
        scratch: &mut Scratch,
        factor: f64,
        shares: &mut [f64],
    ) -> Option<(f64, Kink)> {
        let Scratch {
            weights, errors, ..
        } = scratch;
        let width = |op: usize| known[op].range.width().min(HUGE);
        let mut worst: Option<(f64, Kink)> = None;
        for (index, op) in self.ops.iter().enumerate() {
            let is_kink = match op {
                Op::Binary(Binary::Min, ..) => weights[index].lower > 0.0,
                Op::Binary(Binary::Max, ..) | Op::Curve(Curve::Unary(Unary::Abs), _) => {
                    weights[index].upper < 0.0
                }
                _ => false,
            };
            let own = factor * weights[index].magnitude() * errors[index];
            if is_kink && own > worst.map_or(0.0, |worst| worst.0) {
                worst = Some((own, Kink(index)));
            }
            let largest = match *op {
                _ if weights[index] == Interval::ZERO => 0.0,
                Op::Curve(curve, a) => curve.sag(known[a].range, known[index].range),
                Op::Binary(Binary::Mul, a, b) => 0.25 * width(a) * width(b),
                _ => errors[index],
            };
            let error = errors[index].max(0.0) + ELSEWHERE * largest.min(HUGE);
            errors[index] = (weights[index].magnitude() * error).min(HUGE);
        }
        for (index, op) in self.ops.iter().enumerate().rev() {
            let amount = errors[index];
            let mut share = |parts: &mut dyn Iterator<Item = (usize, f64)>, total: f64| {
                parts.for_each(|(a, part)| {
                    errors[a] += amount * part / total.max(f64::MIN_POSITIVE)
                });
            };
            match *op {
                _ if amount <= 0.0 => {}
                Op::Variable(j) => shares[j] += factor * amount,
                Op::Sum(ref terms, _) => {
                    let terms = self.terms[terms.clone()].iter();
                    let mut parts = terms.map(|&(factor, a)| (a, factor.magnitude() * width(a)));
                    let total = parts.clone().map(|part| part.1).sum();
                    share(&mut parts, total);
                }
                Op::Curve(_, a) => errors[a] += amount,
                Op::Binary(_, a, b) => share(&mut [(a, 1.0), (b, 1.0)].into_iter(), 2.0),
                Op::If(condition, a, b) => {
                    let is_open = known[condition].range.width() > 0.0;
                    let parts = [(condition, f64::from(is_open)), (a, 0.5), (b, 0.5)];
                    share(&mut parts.into_iter(), 1.0 + f64::from(is_open));
                }
            }
        }
        worst
    }

    /// Marks the variables that are used other than in sums.
    pub fn mark_nonlinear(&self, marks: &mut [bool]) {
        let mut is_inside = vec![false; self.ops.len()];
        for (index, op) in self.ops.iter().enumerate().rev() {
            let own = is_inside[index];
            match *op {
                Op::Variable(j) => marks[j] |= own,
                Op::Sum(ref terms, _) => {
                    (self.terms[terms.clone()].iter()).for_each(|term| is_inside[term.1] |= own);
                }
                Op::Curve(_, a) => is_inside[a] = true,
                Op::Binary(_, a, b) => (is_inside[a], is_inside[b]) = (true, true),
                Op::If(c, a, b) => (is_inside[c], is_inside[a], is_inside[b]) = (true, true, true),
            }
        }
    }
}

/// The slopes and the offset of a plane under `side` times an operation. Each operand has its range, and the
/// value near which the plane should be high.
fn plane(
    operation: Binary,
    side: f64,
    operands: [(Interval, f64); 2],
) -> Option<([Interval; 2], f64)> {
    let [(a, near_a), (b, near_b)] = operands;
    let (slopes, offset) = match operation {
        Binary::Mul => {
            // side·(a - p)(b - q) is not negative for two corners (p, q).
            let corners = match side > 0.0 {
                true => [(a.lower, b.lower), (a.upper, b.upper)],
                false => [(a.lower, b.upper), (a.upper, b.lower)],
            };
            let errors = corners.map(|(p, q)| match p.is_finite() && q.is_finite() {
                true => ((near_a - p) * (near_b - q)).abs(),
                false => f64::INFINITY,
            });
            let (p, q) = corners[usize::from(errors[1] < errors[0])];
            (p.is_finite() && q.is_finite()).then_some(())?;
            (
                [side * q, side * p],
                (Interval::point(p) * (-side * q)).lower,
            )
        }
        Binary::Max | Binary::Min if (operation == Binary::Max) == (side > 0.0) => {
            let is_first = side * near_a >= side * near_b;
            (if is_first { [side, 0.0] } else { [0.0, side] }, 0.0)
        }
        Binary::Max | Binary::Min => {
            let (slopes, offset) =
                under_least([(a * side, near_a * side), (b * side, near_b * side)])?;
            (slopes.map(|slope| slope * side), offset)
        }
        Binary::Pow if a.lower > 0.0 && a.is_bounded() && b.is_bounded() => {
            // By the mean value theorem, about the middle.
            let partials = a.partials(operation, b, a.binary(operation, b))?;
            let partials = partials.map(|partial| partial * side);
            let middle = [a, b].map(|range| Interval::point(range.ball().0));
            let slopes = partials.map(|partial| partial.ball().0);
            let mut offset = middle[0].binary(operation, middle[1]) * side;
            for (k, range) in [a, b].into_iter().enumerate() {
                let error = (partials[k] - Interval::point(slopes[k])) * (range - middle[k]);
                offset = offset + error - middle[k] * slopes[k];
            }
            (slopes, offset.lower)
        }
        _ => return None,
    };
    offset
        .is_finite()
        .then(|| (slopes.map(Interval::point), offset))
}

/// A plane under min(a, b). That is concave, so it is enough to be under its corners.
fn under_least([(a, near_a), (b, near_b)]: [(Interval, f64); 2]) -> Option<([f64; 2], f64)> {
    if a.upper <= b.lower || b.upper <= a.lower {
        return Some((
            if a.upper <= b.lower {
                [1.0, 0.0]
            } else {
                [0.0, 1.0]
            },
            0.0,
        ));
    }
    (a.is_bounded() && b.is_bounded()).then_some(())?;
    let is_low =
        (near_a - a.lower) * b.width() + (near_b - b.lower) * a.width() <= a.width() * b.width();
    let (p, q) = if is_low {
        (a.lower, b.lower)
    } else {
        (a.upper, b.upper)
    };
    let rise = |range: Interval, other: f64| {
        (range.upper.min(other) - range.lower.min(other)) / range.width().max(f64::MIN_POSITIVE)
    };
    let slopes = [rise(a, q), rise(b, p)];
    let corners = [a.lower, a.upper]
        .into_iter()
        .flat_map(|u| [(u, b.lower), (u, b.upper)]);
    let offsets = corners.map(|(u, v)| {
        (Interval::point(u.min(v))
            - Interval::point(u) * slopes[0]
            - Interval::point(v) * slopes[1])
            .lower
    });
    Some((slopes, offsets.fold(f64::INFINITY, f64::min)))
}
