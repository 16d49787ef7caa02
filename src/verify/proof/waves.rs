//! Trigonometric sums Σ a·cos θ + b·sin θ, where each θ is affine in t, as one operation.
//!
//! A filter, a Fourier series or an antenna array has hundreds of such terms. Their Taylor coefficients
//! have a closed form, which is summed over the terms at a fraction of the cost of a model for each.

use smallvec::{SmallVec, smallvec};

use crate::expr::Interval;
use crate::expr::taylor::{HIGHEST_ORDER, Model, Models, ROUNDOFF, UNDERFLOW};

/// The terms that are expanded side by side, for the vector instructions.
const LANES: usize = 8;

/// With more axes the models are of low order, and the ranges of single terms do more.
pub(super) const MOST_AXES: usize = 3;

/// No term is expanded if its angle changes by more than this over half the box: it would be no
/// better than its amplitude. [`exp_bound`] needs this to be at most 14.
const WIDEST_PHASE: f64 = 9.0;

/// The slope along each axis, and last the value at the origin.
pub(super) type Angle = [Interval; MOST_AXES + 1];

#[derive(Clone, Copy, Debug)]
pub(super) struct Wave {
    /// Of the cosine and of the sine.
    pub amplitudes: [Interval; 2],
    pub angle: Angle,
}

/// A centre and a radius.
type Ball = (f64, f64);

#[derive(Clone, Debug)]
pub(super) struct Waves {
    terms: Vec<Wave>,
    /// Each term's amplitudes and angle.
    balls: Vec<([Ball; 2], [Ball; MOST_AXES + 1])>,
    /// Holds the sum everywhere.
    extent: Interval,
    /// The axes that the angles use, with their slots.
    pub axes: SmallVec<[(usize, usize); MOST_AXES]>,
}

impl Waves {
    pub fn new(terms: Vec<Wave>, slot_of_axis: impl Fn(usize) -> usize) -> Waves {
        let balls = terms.iter().map(|wave| {
            let amplitudes = wave.amplitudes.map(Interval::ball);
            (amplitudes, wave.angle.map(Interval::ball))
        });
        let amplitudes = terms.iter().flat_map(|wave| wave.amplitudes);
        let is_used = |&axis: &usize| terms.iter().any(|wave| wave.angle[axis] != Interval::ZERO);
        let axes = (0..MOST_AXES).filter(is_used);
        Waves {
            balls: balls.collect(),
            extent: amplitudes.fold(Interval::ZERO, |sum, size| sum + size.hull(-size)),
            axes: axes.map(|axis| (axis, slot_of_axis(axis))).collect(),
            terms,
        }
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// Sharp at a point. On a box it is left to the model, which costs less than the terms' ranges.
    pub fn range(&self, of: impl Fn(usize) -> Interval) -> Interval {
        if !self.axes.iter().all(|&(_, slot)| of(slot).is_point()) {
            return self.extent;
        }
        let value = |wave: &Wave| {
            let parts = (self.axes.iter()).map(|&(axis, slot)| wave.angle[axis] * of(slot));
            let (sin, cos) = (parts.fold(wave.angle[MOST_AXES], |sum, part| sum + part)).sin_cos();
            cos * wave.amplitudes[0] + sin * wave.amplitudes[1]
        };
        (self.terms.iter().map(value)).fold(Interval::ZERO, |sum, value| sum + value)
    }

    /// The model on a box. With θ = θ₀ + Σ pᵢuᵢ, the derivative by a list of the uᵢ is that by θ of the same
    /// order, times their pᵢ.
    pub fn model(&self, models: &mut Models, sides: &[Interval]) -> Model {
        type Lanes = [f64; LANES];
        let (order, monomials) = (models.basis.order, &models.basis.monomials);
        let sides: SmallVec<[(usize, Ball); MOST_AXES]> = (self
            .axes
            .iter()
            .map(|&(axis, _)| (axis, sides[axis].ball())))
        .collect();
        let last_factorial: f64 = (1..=order + 1).map(|k| k as f64).product();
        let mut sums: SmallVec<[Lanes; HIGHEST_ORDER + 1]> =
            smallvec![[0.0; LANES]; monomials.len()];
        let mut powers: SmallVec<[Lanes; HIGHEST_ORDER + 1]> = smallvec![[1.0; LANES]; sums.len()];
        let (mut error, mut magnitude) = (0.0, 0.0);
        for balls in self.balls.chunks(LANES) {
            // The value and the first derivative by θ. The next two are their negatives.
            let (mut derivatives, mut rates) = ([[0.0; LANES]; 2], [[0.0; LANES]; MOST_AXES]);
            for (lane, &([a, b], ref angle)) in balls.iter().enumerate() {
                let (size, (mut centre, mut drift)) = (a.0.abs() + b.0.abs(), angle[MOST_AXES]);
                let mut swing = 0.0;
                for &(axis, (middle, radius)) in &sides {
                    let (slope, slope_error) = angle[axis];
                    let is_rounded = centre != 0.0;
                    centre += slope * middle;
                    swing += (slope * radius).abs();
                    drift += (ROUNDOFF * slope.abs() + slope_error) * (middle.abs() + radius)
                        + f64::from(is_rounded) * ROUNDOFF * centre.abs();
                }
                error += a.1 + b.1;
                // The swing is raised by more than the roundings in it and in its power.
                let remainder =
                    (swing * (1.0 + 16.0 * ROUNDOFF)).powi(order as i32 + 1) / last_factorial;
                if !(swing <= WIDEST_PHASE && remainder + drift < 1.0) {
                    error += size;
                    continue;
                }
                let (sin, cos) = pxfm::f_sincos(centre);
                derivatives[0][lane] = a.0 * cos + b.0 * sin;
                derivatives[1][lane] = b.0 * cos - a.0 * sin;
                (sides.iter()).for_each(|&(axis, side)| rates[axis][lane] = angle[axis].0 * side.1);
                error += size * (drift + remainder + UNDERFLOW);
                magnitude += size * exp_bound(swing);
                models.work += 30 + monomials.len();
            }
            for (index, (monomial, sum)) in monomials.iter().zip(&mut sums).enumerate() {
                let (mut power, rate) = (powers[monomial.parent], &rates[monomial.last]);
                if index > 0 {
                    power = std::array::from_fn(|lane| power[lane] * rate[lane]);
                    powers[index] = power;
                }
                let derivative = &derivatives[monomial.degree % 2];
                *sum = std::array::from_fn(|lane| sum[lane] + power[lane] * derivative[lane]);
            }
        }
        // The exponent of each monomial's last variable, and the product of its exponents' factorials.
        let mut factorials: SmallVec<[(f64, f64); HIGHEST_ORDER + 1]> = smallvec![(0.0, 1.0)];
        for monomial in &monomials[1..] {
            let (exponent, product) = factorials[monomial.parent];
            let is_repeated = monomials[monomial.parent].last == monomial.last;
            let exponent = if is_repeated { exponent + 1.0 } else { 1.0 };
            factorials.push((exponent, product * exponent));
        }
        let parts = sums.iter().zip(monomials).zip(&factorials);
        let coefficients = parts.map(|((lanes, monomial), (_, factorial))| {
            let sign = if monomial.degree % 4 < 2 { 1.0 } else { -1.0 };
            sign * lanes.iter().sum::<f64>() / factorial
        });
        // The roundings of the function, the amplitudes, the powers, the factorial and the sum.
        let roundings = (7 + order + self.len() / LANES + LANES) as f64;
        let error =
            (error + ROUNDOFF * roundings * magnitude) * (1.0 + (4 * self.len()) as f64 * ROUNDOFF);
        models.polynomial(order, coefficients, error)
    }
}

/// At least exp(z) for z in [0, 14], since 1 + y + y² ≥ exp(y) up to y = 1.79.
fn exp_bound(z: f64) -> f64 {
    let y = z / 8.0;
    (1.0 + y + y * y).powi(8)
}
