//! Functions of one operand, with what a bound needs to know of them on an interval.

use crate::expr::{Binary, Enclosure, Interval, Unary};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Curve {
    Unary(Unary),
    Powi(i32),
    /// The operand to a fixed power.
    Power(Interval),
    /// A fixed positive base to the power of the operand.
    Exponential(Interval),
    /// u·log(u), which as a product would have no bound near zero.
    Entropy,
}

impl Curve {
    pub const SQUARE: Curve = Curve::Powi(2);
    pub const RECIPROCAL: Curve = Curve::Powi(-1);

    #[inline]
    pub fn enclose(self, a: Enclosure) -> Enclosure {
        match self {
            Curve::Unary(operation) => a.unary(operation),
            Curve::Powi(exponent) => a.powi(exponent),
            Curve::Power(exponent) => a.binary(Binary::Pow, Enclosure::of(exponent)),
            Curve::Exponential(base) => Enclosure::of(base).binary(Binary::Pow, a),
            Curve::Entropy => Enclosure::new(entropy(a.range), a.is_defined && a.range.lower > 0.0),
        }
    }

    /// The value in floating point.
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Curve::Unary(operation) => operation.apply(a),
            Curve::SQUARE => a * a,
            Curve::Powi(exponent) => a.powi(exponent),
            Curve::Power(exponent) => a.powf(exponent.lower),
            Curve::Exponential(base) => base.lower.powf(a),
            Curve::Entropy => a * a.ln(),
        }
    }

    /// An interval outside which the function is undefined.
    pub fn domain(self) -> Interval {
        match self {
            Curve::Unary(operation) => Interval::domain(operation),
            Curve::Entropy => Interval::NON_NEGATIVE,
            // A negative base has only whole powers.
            Curve::Power(exponent) if exponent.lower.ceil() > exponent.upper => {
                Interval::NON_NEGATIVE
            }
            _ => Interval::ENTIRE,
        }
    }

    /// About how far the function is from its chord on `a`, where its values are in `image`.
    pub fn sag(self, a: Interval, image: Interval) -> f64 {
        let shares = [0.0, 0.25, 0.75, 1.0];
        let [first, left, right, last] =
            shares.map(|share| self.apply(a.lower + share * a.width()));
        let is_wave = matches!(self, Curve::Unary(Unary::Sin | Unary::Cos));
        let sags = [
            left - 0.75 * first - 0.25 * last,
            right - 0.25 * first - 0.75 * last,
        ];
        match sags[0].abs() + sags[1].abs() {
            sag if sag.is_finite() && !(is_wave && a.width() > std::f64::consts::PI) => 0.5 * sag,
            _ => 0.5 * image.width(),
        }
    }

    /// Encloses the derivative, or at a kink a subgradient, on `a`, where the function's values are in `image`.
    pub fn slope(self, a: Interval, image: Interval) -> Option<Interval> {
        let slope = match self {
            Curve::Unary(Unary::Exp) => image,
            Curve::Unary(Unary::Abs) => sign(a).map_or(Interval::SYMMETRIC_UNIT, Interval::point),
            Curve::Unary(operation) => a.slope(operation)?,
            Curve::Powi(exponent) => a.powi_slope(exponent),
            Curve::Power(exponent) => a.binary(Binary::Pow, exponent - Interval::ONE) * exponent,
            Curve::Exponential(base) => image * base.unary(Unary::Log),
            Curve::Entropy => a.unary(Unary::Log) + Interval::ONE,
        };
        slope.is_bounded().then_some(slope)
    }

    /// 1 if the part of `a` on which the function is defined is an interval, and it is convex there;
    /// -1 if concave. `image` holds its values on `a`.
    pub fn bend(self, a: Interval, image: Interval) -> Option<f64> {
        match self {
            Curve::Unary(Unary::Sin | Unary::Cos) => sign(-image),
            Curve::Unary(Unary::Tan) if a.is_in_domain(Unary::Tan) => sign(a.unary(Unary::Tan)),
            Curve::Unary(operation) => a.bend(operation),
            Curve::Powi(exponent) if exponent % 2 != 0 => sign(a),
            Curve::Powi(exponent) => (exponent > 0 || sign(a).is_some()).then_some(1.0),
            Curve::Power(exponent) => {
                let bend = sign(exponent * (exponent - Interval::ONE));
                match exponent.as_small_integer() {
                    Some(whole) if a.lower < 0.0 => Curve::Powi(whole).bend(a, image),
                    _ => bend.filter(|_| a.lower >= 0.0 || self.domain().lower == 0.0),
                }
            }
            Curve::Exponential(_) | Curve::Entropy => Some(1.0),
        }
    }
}

fn entropy(a: Interval) -> Interval {
    /// Holds 1/e, where the function has its least value, -1/e.
    const TROUGH: Interval = Interval::new(0.367_879_441_171_442, 0.367_879_441_171_443);
    if a.is_empty() || a.upper <= 0.0 {
        return Interval::EMPTY;
    }
    let at = |end: f64| match end > 0.0 {
        true => Interval::point(end) * Interval::point(end).unary(Unary::Log),
        false => Interval::ZERO,
    };
    let ends = at(a.lower).hull(at(a.upper));
    if a.intersect(TROUGH).is_empty() {
        ends
    } else {
        ends.hull(-TROUGH)
    }
}

/// 1 if no member is negative, or else -1 if none is positive.
pub(super) fn sign(a: Interval) -> Option<f64> {
    if a.lower >= 0.0 {
        Some(1.0)
    } else {
        (a.upper <= 0.0).then_some(-1.0)
    }
}
