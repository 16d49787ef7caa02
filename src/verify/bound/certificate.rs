//! From cuts and approximate multipliers to a bound that holds in exact arithmetic.
//!
//! At a feasible x, Σ λᵢ cutᵢ(x) is at most μ f(x), where μ adds up the multipliers of the objective's
//! cuts. The left side is affine. A slope that is left in it costs its product with the distance to a
//! bound (Neumaier and Shcherbina 2004). Where that is too much, as for a free variable, some multipliers
//! are replaced by an enclosure of those that make the slope exactly zero (Jansson 2004).

use crate::expr::taylor::UNDERFLOW;
use crate::expr::{Interval, Minorant};
use crate::linalg::{DMatrix, DVector, Lu, axpy, max_norm, product};
use crate::monitor::Monitor;

/// A correction can disturb the slopes of other variables, which the next one then takes in.
const MOST_CORRECTIONS: usize = 3;
/// Tries at a box of errors that the iteration for a linear system maps into itself.
const INFLATIONS: usize = 6;

/// With more variables, the dense matrices of a correction would take many times as long as the solve.
const MOST_DENSE_VARIABLES: usize = 2_500;

/// What a cut is at most, at a feasible point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Objective,
    Inequality,
    /// It is exactly zero, so its multiplier may have either sign.
    Equation,
}

#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub role: Role,
    pub minorant: Minorant,
}

/// Where the cuts hold, and how closely a bound is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    /// The bounds, less the centre about which the cuts are written.
    pub room: &'a [Interval],
    /// A number near the bound, from which the objective is measured.
    pub level: f64,
    /// What one variable's slope may cost.
    pub allowance: f64,
    pub monitor: Monitor<'a>,
}

impl Frame<'_> {
    /// A lower bound on the objective at every feasible point, whatever the `weights`: -∞ if they show
    /// nothing, and ∞ if they show that there is no such point.
    pub fn bound(&self, cuts: &[Cut], weights: &[f64]) -> f64 {
        self.bound_within(cuts, weights, MOST_DENSE_VARIABLES)
    }

    /// [`Self::bound`], with no correction of more than `most` slopes.
    pub fn bound_within(&self, cuts: &[Cut], weights: &[f64], most: usize) -> f64 {
        let is_used = |(cut, weight): &(&Cut, f64)| *weight > 0.0 || cut.role == Role::Equation;
        let used = cuts.iter().zip(weights.iter().copied()).filter(is_used);
        let (cuts, weights): (Vec<&Cut>, Vec<f64>) = used.unzip();
        let mut multipliers: Vec<_> = weights.iter().map(|&w| Interval::point(w)).collect();
        let (mut is_exact, mut best) = (vec![false; self.room.len()], f64::NEG_INFINITY);
        // A rounded slope of a free variable cannot cancel by itself.
        for &(j, slope) in cuts.iter().flat_map(|cut| &cut.minorant.slopes) {
            is_exact[j] |= self.room[j] == Interval::ENTIRE && !slope.is_point();
        }
        let mut is_corrected = !is_exact.contains(&true);
        for _ in 0..=MOST_CORRECTIONS {
            if is_exact.iter().filter(|&&own| own).count() > most {
                break;
            } else if !is_corrected {
                match cancelling(&cuts, &weights, &is_exact, self.monitor) {
                    Some(corrected) => multipliers = corrected,
                    None => break,
                }
            }
            let slopes = combine(&cuts, &multipliers, self.room.len(), |j| !is_exact[j]);
            let (mut total, mut is_settled) = (Interval::ZERO, true);
            for (j, is_exact) in is_exact.iter_mut().enumerate().filter(|pair| !*pair.1) {
                let change = slopes[j] * self.room[j];
                total = total + change;
                *is_exact = change.lower < -self.allowance;
                is_settled &= !*is_exact;
            }
            best = best.max(self.conclude(&cuts, &multipliers, total));
            if is_settled || best == f64::INFINITY {
                break;
            }
            is_corrected = false;
        }
        best
    }

    /// As [`Self::bound`], for cuts about the origin, whose room is `sides`. It also shrinks those to where the
    /// objective can be below the `cutoff`.
    pub fn narrow(
        &self,
        cuts: &[Cut],
        weights: &[f64],
        cutoff: f64,
        sides: &mut [Interval],
    ) -> f64 {
        let used = cuts.iter().zip(weights).filter(|pair| *pair.1 > 0.0);
        let (used, multipliers): (Vec<&Cut>, Vec<_>) =
            used.map(|(cut, &w)| (cut, Interval::point(w))).unzip();
        let slopes = combine(&used, &multipliers, sides.len(), |_| true);
        let changes = || {
            slopes
                .iter()
                .zip(self.room)
                .map(|(&slope, &side)| slope * side)
        };
        let least = changes().fold(Interval::ZERO, |sum, change| {
            sum + Interval::point(change.lower)
        });
        if !least.is_bounded() {
            return self.bound(cuts, weights);
        }
        let bound = self.conclude(&used, &multipliers, least);
        let (total, mass) = self.totals(&used, &multipliers, least);
        let room = (mass * (Interval::point(cutoff) - Interval::point(self.level)) - total).upper;
        if bound < cutoff && room > 0.0 && (cutoff.is_finite() || mass == Interval::ZERO) {
            for ((side, &slope), change) in sides.iter_mut().zip(&slopes).zip(changes()) {
                if !slope.contains(0.0) && change.width() > room {
                    let most = (Interval::point(change.lower) + Interval::point(room)).upper;
                    let left = side.intersect(Interval::new(f64::NEG_INFINITY, most) / slope);
                    *side = if left.is_empty() { *side } else { left };
                }
            }
        }
        bound
    }

    /// Adds the cuts' values, less the level, to a `total`. With it comes μ.
    fn totals(
        &self,
        cuts: &[&Cut],
        multipliers: &[Interval],
        mut total: Interval,
    ) -> (Interval, Interval) {
        let mut mass = Interval::ZERO;
        for (cut, &multiplier) in cuts.iter().zip(multipliers) {
            let mut value = cut.minorant.value;
            if cut.role == Role::Objective {
                (value, mass) = (value - Interval::point(self.level), mass + multiplier);
            }
            total = total + value * multiplier;
        }
        (total, mass)
    }

    /// The bound, given the `total` that the slopes can add.
    fn conclude(&self, cuts: &[&Cut], multipliers: &[Interval], total: Interval) -> f64 {
        let (total, mass) = self.totals(cuts, multipliers, total);
        if mass == Interval::ZERO && total.lower > 0.0 {
            f64::INFINITY
        } else if mass.lower > 0.0 && !total.is_empty() {
            (Interval::point(self.level) + total / mass).lower
        } else {
            f64::NEG_INFINITY
        }
    }
}

/// The wanted slopes of Σ multiplier × cut.
fn combine(
    cuts: &[&Cut],
    multipliers: &[Interval],
    n: usize,
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<Interval> {
    let mut slopes = vec![Interval::ZERO; n];
    for (cut, &multiplier) in cuts.iter().zip(multipliers) {
        for &(j, slope) in cut.minorant.slopes.iter().filter(|pair| is_wanted(pair.0)) {
            slopes[j] = slopes[j] + slope * multiplier;
        }
    }
    slopes
}

/// Encloses multipliers of the right signs, near `weights`, under which the chosen slopes are zero.
fn cancelling(
    cuts: &[&Cut],
    weights: &[f64],
    is_exact: &[bool],
    monitor: Monitor,
) -> Option<Vec<Interval>> {
    let variables: Vec<usize> = (0..is_exact.len()).filter(|&j| is_exact[j]).collect();
    let k = variables.len();
    if cuts.len() <= k || k * cuts.len() > 2 * MOST_DENSE_VARIABLES.pow(2) {
        return None;
    }
    let mut positions = vec![None; is_exact.len()];
    (variables.iter().enumerate()).for_each(|(row, &j)| positions[j] = Some(row));
    let (mut centres, mut radii) = (DMatrix::zeros(k, cuts.len()), DMatrix::zeros(k, cuts.len()));
    for (column, cut) in cuts.iter().enumerate() {
        for &(j, slope) in &cut.minorant.slopes {
            if let Some(row) = positions[j] {
                (centres[(row, column)], radii[(row, column)]) = slope.ball();
            }
        }
    }
    let basis = choose_basis(cuts, weights, &centres, monitor)?;
    let square = centres.select_columns(&basis);
    let lu = Lu::new(square.clone(), monitor)?;
    let mut weights = DVector::from_column_slice(weights);
    for _ in 0..2 {
        let mut step = &centres * &weights;
        lu.solve(step.as_mut_slice());
        (basis.iter().zip(&step)).for_each(|(&i, step)| weights[i] -= step);
    }
    let is_allowed = |i: usize, least: f64| least >= 0.0 || cuts[i].role == Role::Equation;
    (basis.iter().all(|&i| is_allowed(i, weights[i]))).then_some(())?;

    let mut multipliers: Vec<_> = weights.iter().map(|&w| Interval::point(w)).collect();
    let slopes = combine(cuts, &multipliers, is_exact.len(), |j| is_exact[j]);
    let residual = DVector::from_fn(k, |row, _| slopes[variables[row]].magnitude());
    let errors = solution_sizes(&lu, square, radii.select_columns(&basis), residual, monitor)?;
    for (&i, &error) in basis.iter().zip(&errors) {
        multipliers[i] = Interval::around(weights[i], error);
        is_allowed(i, multipliers[i].lower).then_some(())?;
    }
    Some(multipliers)
}

/// As many columns as there are rows, by elimination with the largest weighted pivots. So the
/// correction falls on multipliers that can bear it.
fn choose_basis(
    cuts: &[&Cut],
    weights: &[f64],
    centres: &DMatrix<f64>,
    monitor: Monitor,
) -> Option<Vec<usize>> {
    let ((k, m), heaviest) = (centres.shape(), max_norm(weights));
    let mut order: Vec<usize> = (0..m).collect();
    if m == k + 1 && cuts[0].role == Role::Objective {
        return Some(order.split_off(1));
    }
    let slack = |i: usize| match cuts[i].role {
        Role::Equation => heaviest,
        _ => weights[i],
    };
    let mut matrix = centres.clone();
    let entries = matrix.as_mut_slice();
    for row in 0..k {
        monitor.check().ok()?;
        let size = |column: &usize| entries[column * k + row].abs() * slack(order[*column]);
        let best = (row..m).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        size(&best).is_normal().then_some(())?;
        order.swap(row, best);
        (row..k).for_each(|below| entries.swap(row * k + below, best * k + below));
        let (pivot, later) = entries[row * k..].split_at_mut(k);
        for column in later.chunks_mut(k).filter(|column| column[row] != 0.0) {
            axpy(-column[row] / pivot[row], &pivot[row..], &mut column[row..]);
        }
    }
    order.truncate(k);
    Some(order)
}

/// Bounds on |δ|, where A δ = r, for every A within `radii` of `centres` and |r| ≤ `residual`.
///
/// With R near A⁻¹ and C ≥ |I - R A|, any v > |R||r| + C v shows A to be regular and |δ| to be less than
/// v (Rump 2010). In any order, a sum of k products errs by at most about k u times the sum of their sizes.
fn solution_sizes(
    lu: &Lu,
    centres: DMatrix<f64>,
    radii: DMatrix<f64>,
    residual: DVector<f64>,
    monitor: Monitor,
) -> Option<DVector<f64>> {
    let k = residual.len();
    let rounding = (k + 4) as f64 * f64::EPSILON;
    let upward = |sizes: DVector<f64>| sizes.map(|size| size * (1.0 + rounding) + UNDERFLOW);
    let mut inverse = lu.inverse(monitor)?;
    let mut defect = product(&inverse, &centres, monitor).ok()?;
    (0..k).for_each(|j| defect[(j, j)] -= 1.0);
    defect.apply(|entry| *entry = entry.abs() + UNDERFLOW);
    let mut spread = radii;
    spread.zip_apply(&centres, |radius, entry| {
        *radius += entry.abs() * rounding + UNDERFLOW
    });
    inverse.apply(|entry| *entry = entry.abs());
    let mut sizes = upward(&inverse * &residual);
    for _ in 0..INFLATIONS {
        let trial = sizes * 2.0;
        let moved = upward(&spread * &trial + &residual);
        sizes = upward(&inverse * moved + &defect * &trial);
        if sizes.iter().zip(&trial).all(|(size, trial)| size < trial) {
            return Some(sizes);
        }
    }
    None
}
