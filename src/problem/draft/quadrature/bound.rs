//! The error of a Gauss rule on one panel.
//!
//! A rule of m points with positive weights is exact for polynomials of degree under 2m. So on a panel
//! of width w it errs by at most 2w times the distance from f to any such polynomial. Interpolation at
//! k Chebyshev points comes within 2·|cₖ|/2ᵏ, where cₖ encloses the k-th Taylor coefficient of f on the
//! panel, scaled to [-1, 1]. The bound is the least of these for k ≤ 2m. It looks at every point of the
//! panel, so a spike between the nodes cannot escape it.

use super::rule::{Rule, SHARES, halves};
use crate::expr::Interval;

/// The relative errors of a computed node and a computed weight.
const NODE_ERROR: f64 = 4.0 * f64::EPSILON;
const WEIGHT_ERROR: f64 = 32.0 * f64::EPSILON;

impl Rule {
    /// What rounding does to the integrand at a panel's nodes, where parts of it fold into constants.
    /// With other coordinates, it is taken at one value of them.
    pub fn noise(&self, x: &[f64], ends: Interval) -> f64 {
        let term = |(node, weight): (f64, f64)| {
            let t = [node]
                .into_iter()
                .chain(self.axes.iter().map(|axis| axis.at(SHARES[1])));
            let range = self
                .integrand
                .enclose(x, &t.map(Interval::point).collect::<Vec<_>>())[0]
                .range;
            if range.is_bounded() {
                weight * range.width()
            } else {
                f64::INFINITY
            }
        };
        self.nodes(ends).map(term).sum()
    }

    /// Another bound on what rounded nodes and weights do on a panel. It is the tighter where large terms cancel.
    pub fn rounding_at_nodes(&self, x: &[f64], ends: Interval) -> f64 {
        let term = |(node, weight): (f64, f64)| {
            let (enclosure, series) = self.integrand.series(
                x,
                &self.sides(Interval::around(node, NODE_ERROR * ends.upper)),
                1,
            );
            match series.filter(|series| series.iter().all(|entry| entry.is_bounded())) {
                // The side is as long as the node's error, so entry 1 is what that error does.
                Some(series) => {
                    weight
                        * (WEIGHT_ERROR * enclosure.range.magnitude()
                            + series.get(1).map_or(0.0, |entry| entry.magnitude()))
                }
                None => f64::INFINITY,
            }
        };
        self.nodes(ends).map(term).sum()
    }

    /// The errors of truncation and of rounding on the panel `sides[0]`. The other sides are halved
    /// while the first is over the goal; if `stops_early`, only until it is clear that it stays so.
    pub fn bound(
        &self,
        x: &[f64],
        sides: &[Interval],
        goal: f64,
        depth: usize,
        stops_early: bool,
    ) -> [f64; 2] {
        let whole = self.bound_on_box(x, sides);
        if whole[0] <= goal || depth == 0 || self.axes.is_empty() {
            return whole;
        }
        let (axis, mut worst) = (1 + depth % self.axes.len(), [0.0f64; 2]);
        for half in halves(sides[axis]) {
            let mut sides = sides.to_vec();
            sides[axis] = half;
            let part = self.bound(x, &sides, goal, depth - 1, stops_early);
            if part[0].is_infinite() || stops_early && part[0] > goal {
                return whole;
            }
            worst = [0, 1].map(|k| worst[k].max(part[k]));
        }
        worst
    }

    fn bound_on_box(&self, x: &[f64], sides: &[Interval]) -> [f64; 2] {
        let (order, width) = (2 * self.gauss.len(), sides[0].width());
        let (enclosure, series) = self.integrand.series(x, sides, order);
        if !enclosure.is_defined || !enclosure.range.is_bounded() {
            return [f64::INFINITY; 2];
        }
        let rounding = width * WEIGHT_ERROR * enclosure.range.magnitude();
        let plain = [width * enclosure.range.width(), rounding];
        let Some(series) = series else {
            return plain;
        };
        let size = |k: usize| match series.get(k) {
            Some(entry) if !entry.is_bounded() => f64::INFINITY,
            entry => entry.map_or(0.0, |entry| entry.magnitude()),
        };
        let bounds = (1..=order).map(|k| 4.0 * width * size(k) / 2f64.powi(k as i32));
        // The slope is c₁ over half the width.
        let smooth = [
            bounds.fold(f64::INFINITY, f64::min),
            rounding + 2.0 * size(1) * NODE_ERROR * sides[0].upper,
        ];
        if smooth[0] + smooth[1] < plain[0] + plain[1] {
            smooth
        } else {
            plain
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::draft::quadrature::rule::{MOST_POINTS, gauss};

    /// Newton's method on the Legendre polynomial shows how far a node is from its root.
    #[test]
    fn nodes_and_weights_are_as_accurate_as_the_bound_assumes() {
        for points in 1..=MOST_POINTS {
            let rule = gauss(points);
            for &(node, _) in &rule {
                let (t, n) = (2.0 * node - 1.0, points as f64);
                let (lower, value) = (1..points).fold((1.0, t), |(lower, value), k| {
                    (
                        value,
                        ((2 * k + 1) as f64 * t * value - k as f64 * lower) / (k + 1) as f64,
                    )
                });
                let step = value * (1.0 - t * t) / (n * (lower - t * value));
                assert!(step.abs() <= NODE_ERROR, "{points} points: {step}");
            }
            for power in 0..2 * points as i32 {
                let moment: f64 = rule
                    .iter()
                    .map(|(node, weight)| weight * node.powi(power))
                    .sum();
                assert!(
                    (moment - 1.0 / f64::from(power + 1)).abs() <= WEIGHT_ERROR / 8.0,
                    "{points} points"
                );
            }
        }
    }
}
