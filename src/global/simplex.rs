//! The dual simplex method for the small linear programme of one box.
//!
//! The tree solves one of these every few microseconds, and checks its multipliers in intervals. So unlike
//! `finite::Qp` this keeps no factorisation and tests no residual: it updates the inverse of the active rows,
//! in coordinates that make the box a unit cube.

use crate::expr::Interval;
use crate::linalg::dot;
use crate::verify::bound::{Cut, Role};

/// A violation that is ignored, and the smallest pivot, for rows whose largest entry is 1.
const TOLERANCE: f64 = 1e-10;
const SMALLEST_PIVOT: f64 = 1e-11;
/// Costs of about this size break the ties among the variables that are not in the objective.
const PERTURBATION: f64 = 1e-11;
/// An infinite end is replaced by one this many units away.
const FAR: f64 = 1e7;
const PIVOTS_PER_VARIABLE: usize = 25;

#[derive(Default)]
pub(super) struct Simplex {
    /// Where each coordinate is zero, and its unit. The last is the objective.
    origins: Vec<f64>,
    units: Vec<f64>,
    /// The cube, in which the constraints 2j and 2j + 1 are the ends of coordinate j.
    ends: Vec<Interval>,
    /// The later constraints, row·y ≤ limit, and what each cut was divided by.
    rows: Vec<f64>,
    limits: Vec<f64>,
    sizes: Vec<f64>,
    /// The active constraints with their multipliers, and for each the edge along which only it changes, by 1.
    active: Vec<usize>,
    multipliers: Vec<f64>,
    edges: Vec<f64>,
    vertex: Vec<f64>,
    /// The entering constraint as a combination of the active ones.
    shares: Vec<f64>,
}

impl Simplex {
    /// Starts a programme with no cuts, on a box of x and a range of the objective.
    pub fn reset(&mut self, sides: &[Interval], objective: Interval) {
        let n = sides.len() + 1;
        for list in [
            &mut self.origins,
            &mut self.units,
            &mut self.rows,
            &mut self.limits,
            &mut self.sizes,
        ] {
            list.clear();
        }
        self.ends.clear();
        for side in sides.iter().chain([&objective]) {
            let origin = [side.lower, side.upper, 0.0]
                .into_iter()
                .find(|end| end.is_finite());
            let origin = origin.unwrap_or(0.0);
            let unit = if side.width().is_finite() {
                side.width()
            } else {
                1.0 + origin.abs()
            };
            let end = |end: f64| ((end - origin) / unit.max(f64::MIN_POSITIVE)).clamp(-FAR, FAR);
            self.ends
                .push(Interval::new(end(side.lower), end(side.upper)));
            self.origins.push(origin);
            self.units.push(unit);
        }
        // Room below keeps the cuts of the objective, and not this end, active.
        self.ends[n - 1].lower -= 1.0;
        self.active = (0..n).map(|j| 2 * j).collect();
        self.vertex = self.ends.iter().map(|end| end.lower).collect();
        self.multipliers = (0..n)
            .map(|j| PERTURBATION * (1.0 + j as f64 / n as f64))
            .collect();
        self.multipliers[n - 1] = 1.0;
        self.edges.clear();
        self.edges.resize(n * n, 0.0);
        (0..n).for_each(|j| self.edges[j * n + j] = -1.0);
    }

    pub fn add(&mut self, cut: &Cut) {
        let (n, start) = (self.units.len(), self.rows.len());
        self.rows.resize(start + n, 0.0);
        let (row, mut value) = (&mut self.rows[start..], cut.minorant.value.lower);
        let own = (cut.role == Role::Objective).then_some((n - 1, -Interval::ONE));
        for &(j, slope) in cut.minorant.slopes.iter().chain(&own) {
            row[j] = slope.lower * self.units[j];
            value += slope.lower * self.origins[j];
        }
        let size = row
            .iter()
            .fold(f64::MIN_POSITIVE, |most, entry| entry.abs().max(most));
        let size = size.max(f64::EPSILON * value.abs());
        row.iter_mut().for_each(|entry| *entry /= size);
        self.limits.push(-value / size);
        self.sizes.push(size);
    }

    /// Goes on from the last vertex, and writes a multiplier for each cut. They are those of a bound even if
    /// it stops early, or else they show that the cuts conflict.
    pub fn solve(&mut self, weights: &mut Vec<f64>) {
        let n = self.units.len();
        let mut conflict = None;
        for _ in 0..PIVOTS_PER_VARIABLE * n {
            let Some((entering, violation)) = self.most_violated() else {
                break;
            };
            if !self.pivot(entering, violation) {
                conflict = Some((entering, 1.0));
                break;
            }
        }
        weights.clear();
        weights.resize(self.limits.len(), 0.0);
        let weight = |k: usize| {
            if conflict.is_some() {
                -self.shares[k]
            } else {
                self.multipliers[k]
            }
        };
        let active = (0..n).map(|k| (self.active[k], weight(k)));
        for (constraint, weight) in active.chain(conflict) {
            if let Some(cut) = constraint.checked_sub(2 * n) {
                weights[cut] = weight.max(0.0) / self.sizes[cut];
            }
        }
    }

    /// Writes the x of the last vertex.
    pub fn point(&self, x: &mut [f64]) {
        for (j, x) in x.iter_mut().enumerate() {
            let inside = self.vertex[j]
                .max(self.ends[j].lower)
                .min(self.ends[j].upper);
            *x = self.origins[j] + self.units[j] * inside;
        }
    }

    fn most_violated(&self) -> Option<(usize, f64)> {
        let ends = self
            .ends
            .iter()
            .zip(&self.vertex)
            .flat_map(|(end, y)| [end.lower - y, y - end.upper]);
        let rows = self.rows.chunks_exact(self.vertex.len()).zip(&self.limits);
        let violations = ends.chain(rows.map(|(row, limit)| dot(row, &self.vertex) - limit));
        let mut worst = (0, TOLERANCE);
        for (constraint, violation) in violations.enumerate() {
            if violation > worst.1 && !self.active.contains(&constraint) {
                worst = (constraint, violation);
            }
        }
        (worst.1 > TOLERANCE).then_some(worst)
    }

    /// Makes a constraint active, unless no other can leave.
    fn pivot(&mut self, entering: usize, violation: f64) -> bool {
        let n = self.units.len();
        self.shares.clear();
        self.shares.extend(self.edges.chunks_exact(n).map(
            |edge| match entering.checked_sub(2 * n) {
                Some(cut) => dot(&self.rows[cut * n..][..n], edge),
                None => edge[entering / 2] * [-1.0, 1.0][entering % 2],
            },
        ));
        let ratio = |k: &usize| self.multipliers[*k] / self.shares[*k];
        let candidates = (0..n).filter(|&k| self.shares[k] > SMALLEST_PIVOT);
        let Some(leaving) = candidates.min_by(|a, b| ratio(a).total_cmp(&ratio(b))) else {
            return false;
        };
        let (step, pivot) = (ratio(&leaving), self.shares[leaving]);
        for j in 0..n {
            self.edges[leaving * n + j] /= pivot;
            self.vertex[j] -= violation * self.edges[leaving * n + j];
        }
        for k in (0..n).filter(|&k| k != leaving && self.shares[k] != 0.0) {
            self.multipliers[k] = (self.multipliers[k] - step * self.shares[k]).max(0.0);
            for j in 0..n {
                self.edges[k * n + j] -= self.shares[k] * self.edges[leaving * n + j];
            }
        }
        (self.active[leaving], self.multipliers[leaving]) = (entering, step);
        true
    }
}
