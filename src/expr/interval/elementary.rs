//! The functions of the language on intervals.
//!
//! The ends come from `pxfm`, whose results are within one step between doubles of the exact value,
//! and are widened by that step.

use std::f64::consts::PI;

use super::{Interval, is_exact_product};
use crate::expr::{Binary, Unary};

/// Less than π, so an interval this wide holds at most one zero of the sine or the cosine.
const UNDER_HALF_TURN: f64 = 3.0;

impl Interval {
    pub const PI: Interval = Interval::new(PI, PI.next_up());

    pub fn unary(self, operation: Unary) -> Interval {
        let a = self.intersect(Interval::domain(operation));
        if a.is_empty() {
            return a;
        }
        let from_one = Interval::new(1.0, f64::INFINITY);
        match operation {
            Unary::Abs => a.abs(),
            Unary::Sqrt => Interval::new(root(a.lower).lower, root(a.upper).upper),
            Unary::Exp => (a.monotone(pxfm::f_exp, 0.0)).intersect(Interval::NON_NEGATIVE),
            Unary::Log | Unary::Log10 | Unary::Log2 if a.upper == 0.0 => Interval::EMPTY,
            Unary::Log => a.monotone(pxfm::f_log, 1.0),
            Unary::Log10 => a.monotone(pxfm::f_log10, 1.0),
            Unary::Sin => a.sin_cos().0,
            Unary::Cos => a.sin_cos().1,
            Unary::Tan if a.is_in_domain(Unary::Tan) => a.monotone(pxfm::f_tan, 0.0),
            Unary::Tan => Interval::ENTIRE,
            Unary::Asin => a.monotone(pxfm::f_asin, 0.0),
            Unary::Acos => a.monotone(pxfm::f_acos, 1.0),
            Unary::Atan => a.monotone(pxfm::f_atan, 0.0),
            Unary::Sinh => a.monotone(pxfm::f_sinh, 0.0),
            Unary::Cosh => a.abs().monotone(pxfm::f_cosh, 0.0).intersect(from_one),
            Unary::Tanh => (a.monotone(pxfm::f_tanh, 0.0)).intersect(Interval::SYMMETRIC_UNIT),
            Unary::Asinh => a.monotone(pxfm::f_asinh, 0.0),
            Unary::Acosh => a.monotone(pxfm::f_acosh, 1.0),
            Unary::Atanh if a.mignitude() == 1.0 => Interval::EMPTY,
            Unary::Atanh => a.monotone(pxfm::f_atanh, 0.0),
            Unary::Floor => Interval::new(a.lower.floor(), a.upper.floor()),
            Unary::Ceil => Interval::new(a.lower.ceil(), a.upper.ceil()),
            Unary::Log2 => a.monotone(pxfm::f_log2, 1.0),
            Unary::Log1p if a.upper == -1.0 => Interval::EMPTY,
            Unary::Log1p => a.monotone(pxfm::f_log1p, 0.0),
            Unary::Expm1 => {
                (a.monotone(pxfm::f_expm1, 0.0)).intersect(Interval::domain(Unary::Log1p))
            }
            Unary::Cbrt => a.monotone(pxfm::f_cbrt, 0.0),
            Unary::Erf => (a.monotone(pxfm::f_erf, 0.0)).intersect(Interval::SYMMETRIC_UNIT),
            Unary::Erfc => (a.monotone(pxfm::f_erfc, 0.0)).intersect(Interval::new(0.0, 2.0)),
        }
    }

    /// The closure of the function's domain.
    pub fn domain(operation: Unary) -> Interval {
        match operation {
            Unary::Sqrt | Unary::Log | Unary::Log10 | Unary::Log2 => Interval::NON_NEGATIVE,
            Unary::Asin | Unary::Acos | Unary::Atanh => Interval::SYMMETRIC_UNIT,
            Unary::Acosh => Interval::new(1.0, f64::INFINITY),
            Unary::Log1p => Interval::new(-1.0, f64::INFINITY),
            _ => Interval::ENTIRE,
        }
    }

    /// Whether the function is certainly defined on the whole interval.
    pub fn is_in_domain(self, operation: Unary) -> bool {
        match operation {
            Unary::Log | Unary::Log10 | Unary::Log2 => self.lower > 0.0,
            Unary::Log1p => self.lower > -1.0,
            Unary::Atanh => self.magnitude() < 1.0,
            Unary::Tan => self.width() <= UNDER_HALF_TURN && !self.sin_cos().1.contains(0.0),
            _ => self.is_within(Interval::domain(operation)),
        }
    }

    /// The derivative, for an interval in the domain of a function that has one.
    pub fn slope(self, operation: Unary) -> Option<Interval> {
        let (one, square) = (Interval::ONE, self.powi(2));
        let inverse_root = |a: Interval| one / a.unary(Unary::Sqrt);
        Some(match operation {
            Unary::Abs | Unary::Floor | Unary::Ceil => return None,
            Unary::Sqrt => inverse_root(self) * 0.5,
            Unary::Exp => self.unary(Unary::Exp),
            Unary::Log => one / self,
            Unary::Log10 => one / (self * Interval::point(10.0).unary(Unary::Log)),
            Unary::Sin => self.unary(Unary::Cos),
            Unary::Cos => -self.unary(Unary::Sin),
            Unary::Tan => self.unary(Unary::Cos).powi(-2),
            Unary::Asin => inverse_root(one - square),
            Unary::Acos => -inverse_root(one - square),
            Unary::Atan => one / (one + square),
            Unary::Sinh => self.unary(Unary::Cosh),
            Unary::Cosh => self.unary(Unary::Sinh),
            Unary::Tanh => self.unary(Unary::Cosh).powi(-2),
            Unary::Asinh => inverse_root(square + one),
            Unary::Acosh => inverse_root(square - one),
            Unary::Atanh => one / (one - square),
            Unary::Log2 => one / (self * Interval::point(2.0).unary(Unary::Log)),
            Unary::Log1p => one / (one + self),
            Unary::Expm1 => self.unary(Unary::Exp),
            Unary::Cbrt => one / (self.unary(Unary::Cbrt).powi(2) * 3.0),
            Unary::Erf => (-square).unary(Unary::Exp) * inverse_root(Interval::PI) * 2.0,
            Unary::Erfc => -self.slope(Unary::Erf)?,
        })
    }

    /// The derivative of [`Interval::powi`].
    #[inline]
    pub fn powi_slope(self, exponent: i32) -> Interval {
        self.powi(exponent.saturating_sub(1)) * f64::from(exponent)
    }

    /// The derivatives by both operands of an operation whose results are in `value`. None if it may have
    /// a kink or a jump.
    #[inline]
    pub fn partials(
        self,
        operation: Binary,
        other: Interval,
        value: Interval,
    ) -> Option<[Interval; 2]> {
        let (a, b) = (self, other);
        Some(match operation {
            Binary::Mul => [b, a],
            Binary::Div => [Interval::ONE / b, -value / b],
            Binary::Pow if a.lower > 0.0 => [b * value / a, value * a.unary(Unary::Log)],
            Binary::Atan2 if b.lower > 0.0 || a.mignitude() > 0.0 => {
                let square = a.powi(2) + b.powi(2);
                [b / square, -a / square]
            }
            _ => return None,
        })
    }

    /// 1 if the function is known to be convex where it is defined on the interval, -1 if concave.
    pub fn bend(self, operation: Unary) -> Option<f64> {
        let side = (self.lower >= 0.0).then_some(1.0);
        let side = side.or((self.upper <= 0.0).then_some(-1.0));
        match operation {
            Unary::Abs | Unary::Exp | Unary::Expm1 | Unary::Cosh => Some(1.0),
            Unary::Log1p => Some(-1.0),
            Unary::Sqrt | Unary::Log | Unary::Log10 | Unary::Log2 | Unary::Acosh => Some(-1.0),
            Unary::Asin | Unary::Sinh | Unary::Atanh | Unary::Erfc => side,
            Unary::Cbrt | Unary::Erf => side.map(|side| -side),
            Unary::Acos | Unary::Atan | Unary::Tanh | Unary::Asinh => side.map(|side| -side),
            Unary::Sin | Unary::Cos | Unary::Tan | Unary::Floor | Unary::Ceil => None,
        }
    }

    /// As [`Interval::bend`], for a power.
    pub fn power_bend(self, exponent: f64) -> Option<f64> {
        let size_bend = (exponent * (exponent - 1.0)).signum();
        match exponent.rem_euclid(2.0) {
            _ if exponent < 0.0 && self.contains(0.0) => None,
            _ if self.lower >= 0.0 => Some(size_bend),
            0.0 => Some(size_bend),
            1.0 if self.upper <= 0.0 => Some(-size_bend),
            _ => None,
        }
    }

    /// The interval's one member, if that is an integer small enough for repeated squaring.
    pub fn as_small_integer(self) -> Option<i32> {
        let integer = self.lower as i8;
        (self == Interval::point(integer.into())).then_some(integer.into())
    }

    pub fn binary(self, operation: Binary, other: Interval) -> Interval {
        let (a, b) = (self, other);
        let truth = |always: bool, never: bool| Interval::new(always.into(), (!never).into());
        match operation {
            _ if a.is_empty() || b.is_empty() => Interval::EMPTY,
            Binary::Mean => a,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            Binary::Pow => a.pow(b),
            Binary::Atan2 => a.atan2(b),
            Binary::Min => Interval::new(a.lower.min(b.lower), a.upper.min(b.upper)),
            Binary::Max => Interval::new(a.lower.max(b.lower), a.upper.max(b.upper)),
            Binary::Less => truth(a.upper < b.lower, a.lower >= b.upper),
            Binary::LessEqual => truth(a.upper <= b.lower, a.lower > b.upper),
            Binary::Equal => truth(a.is_point() && a == b, a.intersect(b).is_empty()),
        }
    }

    /// Whether the operation is certainly defined for all operands in the intervals.
    pub fn is_in_binary_domain(self, operation: Binary, other: Interval) -> bool {
        match operation {
            Binary::Div => !other.contains(0.0),
            Binary::Pow => {
                let is_integer = other.is_point() && other.lower.fract() == 0.0;
                (self.lower >= 0.0 || is_integer) && (other.lower >= 0.0 || !self.contains(0.0))
            }
            _ => true,
        }
    }

    pub fn sin_cos(self) -> (Interval, Interval) {
        let whole = Interval::SYMMETRIC_UNIT;
        if !self.is_bounded() || self.width() > 2.0 * UNDER_HALF_TURN {
            return (whole, whole);
        }
        let at = |angle: f64| {
            let (sin, cos) = pxfm::f_sincos(angle);
            let enclose = |value| rounded(value, angle == 0.0).intersect(whole);
            (enclose(sin), enclose(cos))
        };
        let start = at(self.lower);
        if self.is_point() {
            return start;
        }
        let end = at(self.upper);
        if self.width() <= UNDER_HALF_TURN {
            return arc(start, end);
        }
        let middle = self.ball().0;
        if (middle - self.lower).max(self.upper - middle) > UNDER_HALF_TURN {
            return (whole, whole);
        }
        let middle = at(middle);
        let (first, second) = (arc(start, middle), arc(middle, end));
        (first.0.hull(second.0), first.1.hull(second.1))
    }

    /// The image under a monotone function that is computed exactly at `exact_at`.
    fn monotone(self, function: impl Fn(f64) -> f64, exact_at: f64) -> Interval {
        let at = |end: f64| rounded(function(end), end == exact_at);
        if self.is_point() {
            at(self.lower)
        } else {
            at(self.lower).hull(at(self.upper))
        }
    }

    fn pow(self, exponent: Interval) -> Interval {
        if let Some(integer) = exponent.as_small_integer() {
            return self.powi(integer);
        }
        let of_positive = self.intersect(Interval::NON_NEGATIVE).size_pow(exponent);
        // A negative base has only integer powers.
        let (first, last) = (exponent.lower.ceil(), exponent.upper.floor());
        if self.lower >= 0.0 || first > last {
            return of_positive;
        }
        let sizes = (-self).intersect(Interval::NON_NEGATIVE);
        let sizes = sizes.size_pow(Interval::new(first, last));
        of_positive.hull(match (first == last, first % 2.0 == 0.0) {
            (true, true) => sizes,
            (true, false) => -sizes,
            (false, _) => sizes.hull(-sizes),
        })
    }

    /// The power of a base that is not negative, which is monotone in each operand.
    fn size_pow(self, exponent: Interval) -> Interval {
        if self.is_empty() || (self.upper == 0.0 && exponent.upper < 0.0) {
            return Interval::EMPTY;
        }
        let power = |base: f64, exponent: f64| {
            let is_exact = base == 1.0 || exponent == 0.0 || (base == 0.0 && exponent > 0.0);
            rounded(pxfm::f_pow(base.abs(), exponent), is_exact)
        };
        corners(self, exponent, power).intersect(Interval::NON_NEGATIVE)
    }

    fn atan2(self, x: Interval) -> Interval {
        let meets_cut = self.contains(0.0) && x.lower < 0.0;
        if meets_cut && self.lower < 0.0 {
            return Interval::PI.hull(-Interval::PI);
        }
        // Adding zero turns -0 into +0: a real zero has no sign.
        corners(self, x, |y, x| {
            rounded(pxfm::f_atan2(y + 0.0, x + 0.0), y == 0.0 && x >= 0.0)
        })
    }
}

/// The numbers that a computed `value` may stand for.
fn rounded(value: f64, is_exact: bool) -> Interval {
    if value.is_nan() {
        Interval::ENTIRE
    } else if is_exact {
        Interval::point(value)
    } else {
        Interval::new(value.next_down(), value.next_up())
    }
}

fn root(value: f64) -> Interval {
    let root = value.sqrt();
    let is_square = root * root == value && is_exact_product(root, root, value);
    rounded(root, value == 0.0 || is_square)
}

fn corners(a: Interval, b: Interval, at: impl Fn(f64, f64) -> Interval) -> Interval {
    let along = |a: f64| {
        let first = at(a, b.lower);
        if b.is_point() {
            first
        } else {
            first.hull(at(a, b.upper))
        }
    };
    along(a.lower).hull(along(a.upper))
}

/// The sine and cosine on less than half a turn, from their values at its ends.
fn arc(start: (Interval, Interval), end: (Interval, Interval)) -> (Interval, Interval) {
    // There is an extremum inside only where the slope changes its sign.
    let with_extrema = |ends: Interval, first_slope: Interval, last_slope: Interval| {
        let has_peak = first_slope.upper > 0.0 && last_slope.lower < 0.0;
        let has_trough = first_slope.lower < 0.0 && last_slope.upper > 0.0;
        Interval::new(
            if has_trough { -1.0 } else { ends.lower },
            if has_peak { 1.0 } else { ends.upper },
        )
    };
    (
        with_extrema(start.0.hull(end.0), start.1, end.1),
        with_extrema(start.1.hull(end.1), -start.0, -end.0),
    )
}
