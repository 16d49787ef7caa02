//! A proved lower bound on the objective, or a proof of infeasibility, where no branching is needed.
//!
//! Any member of an index set gives a valid row, and a tangent of a convex row is a valid cut. So the
//! choice of sites and multipliers needs no rigour: `certificate` makes a bound of whatever it is given.
//! It is given more at each stage, until the gap closes:
//!
//! 1. the tangents of the active rows, with their multipliers;
//! 2. their `neighbours`, which share those multipliers;
//! 3. every row that is known and a spread of sites, with multipliers from a linear `programme`.

mod certificate;
mod ending;
mod neighbours;
mod programme;
#[cfg(test)]
mod tests;

pub(crate) use self::certificate::{Cut, Frame, Role};
pub(crate) use self::ending::{Ending, conclude};

use super::Subject;
use super::multipliers::Multipliers;
use super::stationarity::ROUNDING;
use crate::expr::{Degree, Interval, Tangents};
use crate::linalg::max_norm;
use crate::problem::{Row, Valued};

/// The share of the gap that is spent on making the proof possible.
const SACRIFICE: f64 = 0.02;
/// What the programme may spend, in multiples of that: first as planned, then for a looser bound.
const SACRIFICES: [f64; 2] = [4.0, 1e4];
/// A row that is not convex is left out if its multiplier is this small beside the largest.
const NEGLIGIBLE: f64 = 1e-9;
/// With more variables, the dense programme takes minutes, and many times as long as the solve.
const MOST_PROGRAMME_VARIABLES: usize = 1_000;
/// A sparse solve is so much quicker that it gets the later stages only with this many.
const MOST_SPARSE_VARIABLES: usize = 600;

/// A lower bound on the function that is minimised; infinite if no point is feasible.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub value: f64,
    /// Whether it is within `opt_tol` or rounding of the objective at the point, or is infinite.
    pub is_tight: bool,
}

/// The best bound that the `active` rows and the other `known` ones give. Without `has_objective`, the
/// rows are to show that they conflict.
pub(super) fn prove(
    subject: &mut Subject,
    active: &Multipliers,
    known: &[Valued],
    has_objective: bool,
) -> Option<Bound> {
    let bounds = subject.problem().outer_bounds()?;
    subject.monitor.check().ok()?;
    let mut pool = Pool::of_active(subject, &bounds, active, has_objective)?;
    let centres = subject.x.iter().map(|&x| Interval::point(x));
    let room: Vec<_> = bounds
        .iter()
        .zip(centres)
        .map(|(&side, x)| side - x)
        .collect();
    let (level, gap) = pool.level_and_gap(subject, has_objective);
    let frame = Frame {
        room: &room,
        level,
        allowance: SACRIFICE * gap,
        monitor: subject.monitor,
    };
    (level.is_finite() && gap.is_finite()).then_some(())?;
    let target = if has_objective {
        level - gap
    } else {
        f64::INFINITY
    };

    let is_modest = !subject.evaluator.is_sparse || bounds.len() <= MOST_SPARSE_VARIABLES;
    // Without the later stages, a large correction succeeds only at a vertex, where curved problems seldom end.
    let mut value = match is_modest || subject.problem().degree() <= Degree::Linear {
        true => frame.bound(&pool.cuts, &pool.weights),
        false => frame.bound_within(&pool.cuts, &pool.weights, MOST_SPARSE_VARIABLES),
    };
    let basic = pool.weights.clone();
    if value < target && is_modest && pool.add_neighbours(subject, frame.allowance) {
        value = value.max(frame.bound(&pool.cuts, &pool.weights));
    }
    let is_lost_in_rounding = has_objective && level.abs() < gap && !pool.is_small();
    if value < target
        && is_modest
        && !is_lost_in_rounding
        && bounds.len() <= MOST_PROGRAMME_VARIABLES
    {
        pool.add_others(subject, known);
        for factor in SACRIFICES {
            let weights = frame.interior_weights(&pool.cuts, &basic, factor * frame.allowance);
            let Some(weights) = weights else { break };
            value = value.max(frame.bound(&pool.cuts, &weights));
            if value > f64::NEG_INFINITY {
                break;
            }
        }
    }
    let is_tight = value >= target;
    (value > f64::NEG_INFINITY).then_some(Bound { value, is_tight })
}

/// Cuts about the point, with their multipliers.
struct Pool<'a> {
    bounds: &'a [Interval],
    cuts: Vec<Cut>,
    weights: Vec<f64>,
    /// The row behind each of the first cuts, which are the active ones; `None` is the objective.
    /// Only a curved one has more tangents to give.
    sources: Vec<(Option<Row>, Option<Tangents<'a>>)>,
}

impl<'a> Pool<'a> {
    /// `None` if the objective or a row that matters is not known to be convex.
    fn of_active(
        subject: &Subject,
        bounds: &'a [Interval],
        active: &Multipliers,
        has_objective: bool,
    ) -> Option<Self> {
        let mut pool = Pool {
            bounds,
            cuts: Vec::new(),
            weights: Vec::new(),
            sources: Vec::new(),
        };
        let if_curved = |tangents: Tangents<'a>| (!tangents.is_affine()).then_some(tangents);
        if has_objective {
            let tangents = pool.add(subject, None, 1.0)?;
            pool.sources.push((None, if_curved(tangents)));
        }
        let least = NEGLIGIBLE * max_norm(&active.weights);
        let weighted = active.rows.iter().zip(&active.weights);
        for (row, &weight) in weighted.filter(|pair| !matches!(pair.0, Row::Bound(..))) {
            match pool.add(subject, Some(row), weight) {
                Some(tangents) => pool.sources.push((Some(row.clone()), if_curved(tangents))),
                None if weight > least => return None,
                None => {}
            }
        }
        Some(pool)
    }

    /// Adds the tangent of a row, or else of the objective, if it is proved to lie under it.
    fn add(&mut self, subject: &Subject, row: Option<&Row>, weight: f64) -> Option<Tangents<'a>> {
        let problem = subject.problem();
        let section = match row {
            Some(row) => problem.section(row, self.bounds),
            None => problem.objective_section(),
        };
        let mut tangents = Tangents::new(section?, self.bounds);
        let is_equation = |index: usize| problem.finite[index].lower == problem.finite[index].upper;
        let role = match row {
            None => Role::Objective,
            Some(&Row::Finite(index, _)) if is_equation(index) && tangents.is_affine() => {
                Role::Equation
            }
            Some(_) => Role::Inequality,
        };
        let minorant = tangents.at(subject.x, subject.x)?;
        self.cuts.push(Cut { role, minorant });
        self.weights.push(weight);
        Some(tangents)
    }

    /// The objective, and how far below it a bound may be and still count as reaching it. For a
    /// conflict, the weighted violation is both.
    fn level_and_gap(&self, subject: &mut Subject, has_objective: bool) -> (f64, f64) {
        let weighted = || self.cuts.iter().map(|cut| &cut.minorant).zip(&self.weights);
        if !has_objective {
            let violation = weighted()
                .map(|(cut, weight)| weight * cut.value.lower)
                .sum();
            return (violation, violation);
        }
        let mut rounding = weighted().map(|(cut, weight)| {
            let terms = cut
                .slopes
                .iter()
                .map(|&(j, slope)| slope.magnitude() * subject.x[j].abs());
            weight * (ROUNDING * terms.sum::<f64>() + 2.0 * cut.value.width())
        });
        // An optimum of zero may have no terms either. Then the start, or the largest variable, shows what is small.
        let slopes = self.cuts[0]
            .minorant
            .slopes
            .iter()
            .map(|(_, slope)| slope.magnitude());
        let swing = slopes.sum::<f64>() * max_norm(subject.x);
        let size = subject
            .evaluator
            .objective(subject.start)
            .abs()
            .max(swing)
            .min(1.0);
        let (level, opt_tol) = (
            subject.evaluator.objective(subject.x),
            subject.tolerances.opt_tol,
        );
        // Huge multipliers must not pass a wide gap off as rounding.
        let rounding = rounding.next().unwrap_or(0.0) + rounding.sum::<f64>().min(opt_tol);
        (
            level,
            (opt_tol * level.abs()).max(rounding).max(ROUNDING * size),
        )
    }

    /// Whether a linear programme on the pool is quick however degenerate it is.
    fn is_small(&self) -> bool {
        const FEW_VARIABLES: usize = 60;
        self.bounds.len() <= FEW_VARIABLES
    }

    /// Shares half of each multiplier among the row's neighbours. Returns whether there are any.
    fn add_neighbours(&mut self, subject: &mut Subject, allowance: f64) -> bool {
        let (x, active) = (subject.x, self.sources.len());
        // Once one function has tangents in every direction, those of the others add only cost.
        let mut is_spanned = false;
        for position in 0..active {
            if subject.monitor.check().is_err() {
                return false;
            }
            let (first, weight) = (self.cuts.len(), self.weights[position]);
            let allowed = allowance / (active as f64 * weight);
            let (row, tangents) = &self.sources[position];
            let (row, is_affine) = (row.clone(), tangents.is_none());
            if let Some(Row::Site(site)) = &row {
                for site in neighbours::in_t(subject.evaluator, x, site, allowed) {
                    self.add(subject, Some(&Row::Site(site)), 0.0);
                }
            }
            if !is_affine && !is_spanned {
                let steps = neighbours::in_x(subject.evaluator, x, row.as_ref(), allowed);
                is_spanned = steps.len() == x.len() && !self.is_small();
                for step in steps {
                    self.add_tangents(position, x, &step, allowed);
                }
            }
            let count = self.cuts.len() - first;
            if count > 0 {
                self.weights[position] = 0.5 * weight;
                self.weights.truncate(first);
                self.weights
                    .resize(first + count, 0.5 * weight / count as f64);
            }
        }
        self.cuts.len() > active
    }

    /// Adds an active row's tangents at x ± `step`, or nearer if they are more than `allowed` below it at x.
    fn add_tangents(&mut self, position: usize, x: &[f64], step: &[f64], allowed: f64) {
        let (role, value) = (self.cuts[position].role, self.cuts[position].minorant.value);
        let (bounds, Some(tangents)) = (self.bounds, &mut self.sources[position].1) else {
            return;
        };
        let mut length = 1.0;
        for _ in 0..=neighbours::SHORTENINGS {
            let pair = [length, -length].map(|length| {
                let moved = x.iter().zip(step).map(|(x, step)| x + length * step);
                let inside = moved
                    .zip(bounds)
                    .map(|(x, side)| x.clamp(side.lower, side.upper));
                tangents.at(&inside.collect::<Vec<_>>(), x)
            });
            let loss = pair.iter().map(|cut| match cut {
                Some(cut) => value.lower - cut.value.upper,
                None => f64::INFINITY,
            });
            match neighbours::shortening(loss.fold(0.0, f64::max), allowed) {
                Some(factor) => length *= factor,
                None => {
                    let pair = pair.into_iter().flatten();
                    return self
                        .cuts
                        .extend(pair.map(|minorant| Cut { role, minorant }));
                }
            }
        }
    }

    /// Adds the rows that have no multiplier, and enough sites to hold every variable in.
    fn add_others(&mut self, subject: &mut Subject, known: &[Valued]) {
        let count = |variables: usize, dimensions: usize| (variables + 2) * dimensions.min(2);
        let spread = subject.search.spread(subject.evaluator, subject.x, count);
        let known = known.iter().map(|valued| valued.row.clone());
        for row in known.chain(spread.into_iter().map(Row::Site)) {
            let is_new = (self.sources.iter()).all(|source| source.0.as_ref() != Some(&row));
            if is_new && subject.monitor.check().is_ok() {
                self.add(subject, Some(&row), 0.0);
            }
        }
    }
}
