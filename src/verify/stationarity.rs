//! The first-order optimality conditions: r = ∇f + Σ λᵢ ∇cᵢ = 0 with λ ≥ 0, and λᵢ cᵢ = 0.
//!
//! A method's own multipliers are checked first. If they do not pass, the best ones are fitted by
//! nonnegative least squares over every nearly active row, so a method need supply none. Every test is a
//! ratio of two quantities in the same units; `docs/status.md` states them.

use super::curvature::Curvature;
use super::multipliers::{Multipliers, nonnegative_least_squares};
use super::{Candidate, Subject, Tolerances};
use crate::linalg::{SparseColumns, dot, dot_size, max_norm};
use crate::problem::{AsSite, Linearisation, Row, Site, Valued};

/// Constraints with more slack than this get no multiplier.
pub(super) const NEARLY_ACTIVE: f64 = 1e-3;
/// The rounding error of a sum, relative to the sum of the sizes of its terms.
pub(super) const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Terms that cancel loosen the test only until they are this many times what the objective calls for.
/// Otherwise huge multipliers on opposite rows would make any point pass.
const MOST_CANCELLATION: f64 = 1e3;
/// Slacks within `feas_tol` count after all if they are worth this share of the objective, or of 1. The objective
/// then plunges towards the limit, as a logarithm does.
const MOST_FORGIVEN: f64 = 1e-3;
/// An inner maximum has no `feas_tol`. Its branches count as level within this share of their terms.
const LEVEL: f64 = 1e-12;
/// A multiplier this small beside what the objective calls for is left over from a degenerate subproblem.
const NEGLIGIBLE: f64 = 1e-7;
/// One this small may be what an interior-point method has left on a row with little room.
const SLIGHT: f64 = 1e-5;
/// The quadratic model is trusted for this many times a variable's size. Its square is 1/`opt_tol`'s
/// default, so where there is no curvature the model promises what the slope does over that size.
const MODEL_RANGE: f64 = 1e3;
/// A minimum of value zero is near if the step to it changes no variable by more than this share.
const SHORT_STEP: f64 = 1e-3;
/// A sum of squares at this share of its value at the start has residuals that have lost five digits.
const VANISHED: f64 = 1e-10;

/// Whether a row is near enough to its limit to take a multiplier.
pub(super) fn is_nearly_active(valued: &Valued, x: &[f64]) -> bool {
    match valued.row {
        Row::Bound(variable, _) => valued.value >= -NEARLY_ACTIVE * x[variable].abs().max(1.0),
        _ => valued.value >= -NEARLY_ACTIVE,
    }
}

/// The best multipliers for the candidate, on its own sites and the `known` rows.
pub(super) fn multipliers(
    subject: &mut Subject,
    candidate: &Candidate,
    known: &[Valued],
) -> Multipliers {
    let (problem, x, opt_tol) = (subject.problem(), subject.x, subject.tolerances.opt_tol);
    // An interior-point method leaves a little on rows with room to spare. The gap accounts for that.
    let is_given = |valued: &Valued| match valued.row {
        Row::Finite(index, sign) => (candidate.finite.get(index)).is_some_and(|m| sign * m > 0.0),
        _ => false,
    };
    let is_sparse = subject.evaluator.is_sparse;
    let near = (known.iter()).filter(|own| is_nearly_active(own, x) || is_sparse && is_given(own));
    let (peaks, finite): (Vec<_>, Vec<_>) = near.partition(|valued| valued.row.as_site().is_some());
    let given = (candidate.sites.iter()).filter(|(site, _)| problem.holds(site));
    let given = given.map(|(site, weight)| (Row::Site(site.clone()), weight.max(0.0)));
    let finite = finite.into_iter().map(|valued| match valued.row {
        Row::Finite(index, sign) => {
            let given = candidate.finite.get(index);
            (
                valued.row.clone(),
                given.map_or(0.0, |m| (sign * m).max(0.0)),
            )
        }
        _ => (valued.row.clone(), 0.0),
    });
    let (rows, mut weights): (Vec<Row>, Vec<f64>) = given.chain(finite).unzip();

    let point = subject.evaluator.linearise_sparsely(x, rows);
    let mut conditions = Conditions::new(subject, point);
    conditions.fill_in_bounds(&mut weights, if is_sparse { f64::INFINITY } else { 0.0 });
    let (mut residual, mut sizes) = conditions.residual(subject, &weights);
    // Where a variable's rows all have such leftovers, they are in no balance, and are better left out.
    for share in [NEGLIGIBLE, SLIGHT].into_iter().filter(|_| is_sparse) {
        if residual > opt_tol {
            let kept = |&weight: &f64| {
                if weight > share * conditions.pull {
                    weight
                } else {
                    0.0
                }
            };
            let pruned: Vec<f64> = weights.iter().map(kept).collect();
            let (own, found) = conditions.residual(subject, &pruned);
            if own <= opt_tol {
                (weights, residual, sizes) = (pruned, own, found);
            }
        }
    }
    if residual > opt_tol && subject.monitor.check().is_ok() {
        let peaks = peaks.iter().map(|peak| peak.row.clone());
        let rows = conditions.point.rows.into_iter().chain(peaks);
        let point = subject.evaluator.linearise_sparsely(x, rows);
        conditions = Conditions::new(subject, point);
        weights.resize(conditions.slacks.len(), 0.0);
        // The first fit knows only the sizes of the gradients; the second, those of the terms too.
        let mut scales = conditions.expected_terms();
        for _ in 0..2 {
            let fitted = conditions.fit(subject, &scales);
            let (own, found) = conditions.residual(subject, &fitted);
            scales = (found.iter().zip(scales))
                .map(|(own, all)| own.max(NEGLIGIBLE * all))
                .collect();
            if own < residual || residual.is_infinite() {
                (weights, residual, sizes) = (fitted, own, found);
            }
            if residual <= opt_tol {
                break;
            }
        }
    }
    if is_sparse {
        conditions.drop_leftovers(&mut weights, &sizes, opt_tol);
    }
    Multipliers::new(conditions.point.rows, weights, residual)
}

/// The problem at the point, with what does not depend on the multipliers.
struct Conditions {
    point: Linearisation<SparseColumns>,
    /// For each row, the slack that counts as none, and the slack beyond that.
    margins: Vec<f64>,
    slacks: Vec<f64>,
    /// The part of each row's slack that is within its margin, but is no rounding error.
    forgiven: Vec<f64>,
    /// Each variable's largest slope in a row that is not a bound.
    slopes: Vec<f64>,
    /// The largest multiplier that a component of the objective's gradient calls for.
    pull: f64,
}

/// How far some multipliers are from satisfying the conditions.
struct Balance {
    /// r, less its rounding error.
    gradient: Vec<f64>,
    /// What each component of r is measured against.
    scales: Vec<f64>,
    /// Σ λᵢ |∂cᵢ/∂xⱼ|.
    terms: Vec<f64>,
    /// Σ λᵢ slackᵢ.
    gap: f64,
    /// What a change of the objective is measured against.
    size: f64,
}

/// |`part`|/`whole`, where nothing of nothing is zero. It is infinite if either has overflowed or has no value.
fn share(part: f64, whole: f64) -> f64 {
    match part.abs() / whole {
        _ if part == 0.0 => 0.0,
        ratio if ratio.is_nan() || whole.is_infinite() => f64::INFINITY,
        ratio => ratio,
    }
}

/// `value` moved towards zero by `error`.
fn beyond(value: f64, error: f64) -> f64 {
    let error = if error.is_finite() { error } else { 0.0 };
    value - value.clamp(-error, error)
}

impl Balance {
    fn largest_share(&self) -> f64 {
        let shares = self.gradient.iter().zip(&self.scales);
        shares.fold(0.0, |most, (&r, &scale)| share(r, scale).max(most))
    }

    /// The residual, if the objective may still fall by `decrease` beside the gap.
    fn residual(&self, decrease: f64) -> f64 {
        self.largest_share()
            .max(share(self.gap + decrease, self.size))
    }
}

impl Conditions {
    fn new(subject: &Subject, point: Linearisation<SparseColumns>) -> Self {
        let (problem, x, feas_tol) = (subject.problem(), subject.x, subject.tolerances.feas_tol);
        let (mut margins, mut slopes) = (Vec::new(), vec![0.0f64; x.len()]);
        let mut forgiven = Vec::new();
        for (index, row) in point.rows.iter().enumerate() {
            let size = point.normals.dot_size(index, x);
            let margin = match row {
                Row::Bound(j, _) => feas_tol * size.max(subject.start[*j].abs()).min(1.0),
                _ if problem.defined_by(row).is_some() => feas_tol.min(LEVEL * size),
                _ => feas_tol,
            };
            margins.push(margin.max(2.0 * ROUNDING * size));
            forgiven.push(((-point.values[index]).min(margin) - 2.0 * ROUNDING * size).max(0.0));
            if !matches!(row, Row::Bound(..)) {
                point
                    .normals
                    .raise_to_largest([index].into_iter(), &mut slopes);
            }
        }
        let pulls = point.gradient.iter().zip(&slopes).map(|(a, b)| a.abs() / b);
        let slacks = point.values.iter().zip(&margins);
        Conditions {
            pull: pulls.filter(|pull| pull.is_finite()).fold(0.0, f64::max),
            slacks: slacks
                .map(|(value, margin)| (-value - margin).max(0.0))
                .collect(),
            margins,
            forgiven,
            slopes,
            point,
        }
    }

    /// The size that the terms of each component of r would have with multipliers of the usual size.
    fn expected_terms(&self) -> Vec<f64> {
        let both = self.point.gradient.iter().zip(&self.slopes);
        both.map(|(own, slope)| own.abs().max(self.pull * slope))
            .collect()
    }

    fn lagrangian_gradient(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut total = self.point.gradient.clone();
        self.point.normals.add_combination(multipliers, &mut total);
        total
    }

    /// Lets each bound with at most this `room` take up what is left of its variable's component.
    fn fill_in_bounds(&self, multipliers: &mut [f64], room: f64) {
        let rest = self.lagrangian_gradient(multipliers);
        for ((row, &slack), multiplier) in self.point.rows.iter().zip(&self.slacks).zip(multipliers)
        {
            if let (Row::Bound(variable, sign), true) = (row, slack <= room) {
                *multiplier = (-sign * rest[*variable]).max(0.0);
            }
        }
    }

    /// Takes away the multipliers of rows that are not active, and have no say in any component of r.
    fn drop_leftovers(&self, multipliers: &mut [f64], scales: &[f64], opt_tol: f64) {
        for (row, multiplier) in multipliers.iter_mut().enumerate() {
            let is_slight =
                |(j, slope): (usize, f64)| (*multiplier * slope).abs() <= opt_tol * scales[j];
            if self.slacks[row] > NEARLY_ACTIVE && !matches!(self.point.rows[row], Row::Bound(..))
                || self.point.normals.column(row).all(is_slight)
            {
                *multiplier = 0.0;
            }
        }
    }

    fn balance(&self, subject: &Subject, multipliers: &[f64]) -> Balance {
        let Conditions { point, .. } = self;
        let (mut terms, mut uncertainty) = (vec![0.0; point.x.len()], 0.0);
        point.normals.add_sizes(multipliers, &mut terms);
        for (index, &multiplier) in multipliers.iter().enumerate().filter(|(_, m)| **m > 0.0) {
            uncertainty += self.margins[index]
                * match point.rows[index] {
                    Row::Bound(..) => 0.0,
                    _ => multiplier.min(MOST_CANCELLATION * self.pull),
                };
        }
        let mut gap = dot(multipliers, &self.slacks);
        let forgiven = dot(multipliers, &self.forgiven);
        if forgiven > MOST_FORGIVEN * point.objective.abs().max(1.0) {
            (gap, uncertainty) = (gap + forgiven, 0.0);
        }
        let (total, expected) = (self.lagrangian_gradient(multipliers), self.expected_terms());
        let scale = |j: usize| {
            point.gradient[j]
                .abs()
                .max(terms[j].min(MOST_CANCELLATION * expected[j]))
        };
        let scales: Vec<f64> = (0..total.len()).map(scale).collect();
        let rounding = ROUNDING * dot_size(&point.gradient, &point.x);
        Balance {
            gradient: (total.iter().zip(&scales))
                .map(|(&r, scale)| beyond(r, ROUNDING * scale))
                .collect(),
            gap,
            // The tolerance on the constraints leaves the objective uncertain by this much anyway.
            size: (point.objective.abs())
                .max((uncertainty + rounding) / subject.tolerances.opt_tol),
            scales,
            terms,
        }
    }

    /// The residual of the conditions, and what each component of r was measured against.
    fn residual(&self, subject: &mut Subject, multipliers: &[f64]) -> (f64, Vec<f64>) {
        let mut balance = self.balance(subject, multipliers);
        (
            self.measure(subject, multipliers, &mut balance),
            balance.scales,
        )
    }

    /// The residual, in stages. Each costs more than the last, and can only lower it.
    fn measure(&self, subject: &mut Subject, multipliers: &[f64], balance: &mut Balance) -> f64 {
        let (x, opt_tol) = (subject.x, subject.tolerances.opt_tol);
        let plain = balance.residual(dot_size(&balance.gradient, x));
        if plain <= opt_tol || subject.monitor.check().is_err() {
            return plain;
        }

        // A component whose terms all vanish at the solution must be measured against something else.
        let active = Multipliers::new(self.point.rows.clone(), multipliers.to_vec(), 0.0);
        let (mut hessian, _) = Curvature::of(subject, &active);
        let typical = self.typical_terms(subject, multipliers);
        for (j, change) in hessian.term_sizes(x).into_iter().enumerate() {
            let r = beyond(balance.gradient[j], ROUNDING / 4.0 * change);
            let is_from_constraints = r.abs() <= 2.0 * balance.terms[j];
            let floor = change.max((hessian.diagonal(j).abs() * balance.size).sqrt());
            let floor = floor.max(if is_from_constraints { typical[j] } else { 0.0 });
            (balance.gradient[j], balance.scales[j]) = (r, balance.scales[j].max(floor));
            // A bound can take up a component from afar, at the price of a gap.
            let own = &subject.problem().variables[j];
            let gap = r * (x[j] - if r > 0.0 { own.lower } else { own.upper });
            if gap * x.len() as f64 <= opt_tol * balance.size / 2.0 {
                (balance.gradient[j], balance.gap) = (0.0, balance.gap + gap);
            }
        }
        let linear = balance.residual(dot_size(&balance.gradient, x));
        if linear <= opt_tol || subject.monitor.check().is_err() {
            return linear;
        }

        // Where the objective has all but vanished the start gives sizes too, since the origin has none.
        let at_start = subject.evaluator.objective(subject.start).abs();
        let has_vanished = self.point.objective.abs() <= VANISHED * at_start;
        let size = |(x, start): (&f64, &f64)| x.abs().max(f64::from(has_vanished) * start.abs());
        let sizes: Vec<f64> = x.iter().zip(subject.start).map(size).collect();
        let changes = hessian.term_sizes(&sizes);
        let depth = dot(&changes, &sizes);
        let may_be_zero = share(dot_size(&balance.gradient, &sizes), depth) <= SHORT_STEP;
        if balance.largest_share() > opt_tol && !may_be_zero {
            return linear;
        }
        hessian.add_motion(subject, &active);
        let Some(step) = self.model_step(subject, hessian, multipliers, balance) else {
            return linear;
        };
        let decrease = -dot(&balance.gradient, &step) / 2.0;
        // A minimum of value zero has no size of its own, so it is measured by the depth of its valley.
        let is_short = |((d, size), r): ((&f64, &f64), &f64)| {
            d.abs() <= SHORT_STEP * size || (r * d).abs() <= f64::EPSILON.powi(2) * depth / opt_tol
        };
        let is_level = |(r, change): (&f64, &f64)| r.abs() <= opt_tol * change;
        let is_near = step.iter().zip(&sizes).zip(&balance.gradient).all(is_short)
            || has_vanished && balance.gradient.iter().zip(&changes).all(is_level);
        let in_valley = match is_near {
            true => share(decrease, depth)
                .sqrt()
                .max(share(balance.gap, balance.size.max(opt_tol * depth))),
            false => f64::INFINITY,
        };
        linear.min(balance.residual(decrease)).min(in_valley)
    }

    /// The size of the constraints' terms in r if their sites were anywhere in the index sets. A slope
    /// that is tiny beside this, such as t at a maximiser that should be 0, is the error in the site.
    fn typical_terms(&self, subject: &mut Subject, multipliers: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; subject.problem().infinite.len()];
        for (row, multiplier) in self.point.rows.iter().zip(multipliers) {
            if let Row::Site(site) = row {
                totals[site.constraint] += multiplier;
            }
        }
        let mut typical: Vec<f64> = self
            .slopes
            .iter()
            .map(|slope| NEGLIGIBLE * self.pull * slope)
            .collect();
        let mut sites: Vec<Site> = subject.samples();
        sites.retain(|site| totals[site.constraint] > 0.0);
        let normals = (subject.evaluator)
            .linearise_sparsely(subject.x, sites.iter().cloned().map(Row::Site))
            .normals;
        for (row, site) in sites.iter().enumerate() {
            let weight = totals[site.constraint].min(MOST_CANCELLATION * self.pull);
            for (j, slope) in normals.column(row).filter(|entry| entry.1.is_finite()) {
                typical[j] = typical[j].max(weight * slope.abs());
            }
        }
        typical
    }

    /// The step to the minimum of a convex quadratic model of the Lagrangian. A small r need not mean a
    /// small gain if the model is nearly flat in some direction, as in a nearly dependent basis.
    fn model_step(
        &self,
        subject: &Subject,
        mut hessian: Curvature,
        multipliers: &[f64],
        balance: &Balance,
    ) -> Option<Vec<f64>> {
        let size = balance.size.max(f64::MIN_POSITIVE.sqrt());
        let resistance = |j: usize| {
            let range = MODEL_RANGE * subject.x[j].abs().max(size / balance.scales[j]);
            size / (range * range) + ROUNDING * hessian.diagonal(j).abs()
        };
        // A variable that nothing depends on has no gradient either, so any resistance will do.
        let positive = |value: f64| if value.is_normal() { value } else { 1.0 };
        let resistances: Vec<f64> = (0..subject.x.len()).map(resistance).map(positive).collect();
        hessian.add_diagonal(&resistances);
        let descent: Vec<f64> = balance.gradient.iter().map(|slope| -slope).collect();
        let face = (&self.point.normals, multipliers);
        let step = hessian.solve(&descent, face, &resistances, subject.monitor)?;
        max_norm(&step).is_finite().then_some(step)
    }

    /// The multipliers that minimise the gap and the components of r, each over its scale.
    fn fit(&self, subject: &Subject, scales: &[f64]) -> Vec<f64> {
        let Conditions { point, .. } = self;
        let n = scales.len();
        let over = |value: f64, scale: f64| if scale > 0.0 { value / scale } else { 0.0 };
        let Tolerances {
            feas_tol, opt_tol, ..
        } = subject.tolerances;
        let size = point.objective.abs().max(self.pull * feas_tol / opt_tol);
        let size = if size > 0.0 {
            size
        } else {
            dot_size(scales, &point.x)
        };
        let target = (0..n)
            .map(|j| over(point.gradient[j], scales[j]))
            .chain([0.0]);
        let gap = |row: usize| Some((n, over(self.slacks[row], size)));
        let system = point.normals.map(|j, slope| over(slope, scales[j]), gap);
        nonnegative_least_squares(subject, &system, &target.collect::<Vec<_>>())
    }
}
