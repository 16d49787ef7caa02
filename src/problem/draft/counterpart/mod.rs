//! The worst case of a function that is linear in t, on a set with too many dimensions to search.
//!
//! Let g = c(x) + Σ aᵢ(x)·tᵢ (Ben-Tal, El Ghaoui and Nemirovski 2009, chapter 1).
//!
//! - On an ellipsoid Σ wᵢ (tᵢ - mᵢ)² ≤ r², the maximum is g(m) + r·√(Σ aᵢ²/wᵢ).
//! - On a box with conditions dₖ + Σ φₖᵢ(tᵢ) ≤ 0, where each φ is convex and piecewise linear, it is by
//!   duality the least over λ ≥ 0 of c - Σ λₖ dₖ + Σ max (aᵢ·tᵢ - Σ λₖ φₖᵢ(tᵢ)). Each inner maximum is at
//!   an end or at a kink. Every λ gives an upper bound, so the λ become variables of the problem.

mod condition;
mod linear;

use super::region::gaps_of;
use super::{Constraint, Domain, Draft, too_many_axes};
use crate::error::Error;
use crate::expr::{Graph, Id, Unary, adds_exactly};
use crate::problem::{Axis, Variable};
use condition::{Condition, Form, Part, closed};
use linear::Linear;

/// A ball may stick out of its box by this share of its radius, which is rounding.
const OVERHANG: f64 = 1e-12;

/// An exchange of points walks the corners of a box, which is slow from this many dimensions on if
/// this many constraints do it. Their formulas are taken too, if they need no more variables than this.
const MANY_AXES: usize = 10;
const MANY_CONSTRAINTS: usize = 8;
const MOST_VARIABLES_BY_CHOICE: usize = 2_400;

/// `constant + Σ weight * term`, where each weight is positive or zero.
pub(super) struct WorstCase {
    pub constant: Id,
    pub terms: Vec<(f64, Id)>,
}

impl WorstCase {
    pub fn total(self, graph: &mut Graph) -> Id {
        graph.sum(self.terms.into_iter().chain([(1.0, self.constant)]), 0.0)
    }
}

impl Draft {
    /// Whether enough constraints have many corners for their formulas to beat a search.
    pub(super) fn prefers_formulas(&mut self, constraints: &[Constraint]) -> bool {
        let has_corners = |constraint: &&Constraint| {
            constraint
                .rows
                .iter()
                .any(|row| self.has_many_corners(row.body, &constraint.domain))
        };
        let sizes: Vec<usize> = constraints
            .iter()
            .filter(has_corners)
            .map(|constraint| constraint.domain.axes.len())
            .collect();
        sizes.len() >= MANY_CONSTRAINTS
            && self.variables.len() + sizes.iter().sum::<usize>() <= MOST_VARIABLES_BY_CHOICE
    }

    /// Whether a function is linear on a bounded box of many dimensions.
    pub(super) fn has_many_corners(&mut self, function: Id, domain: &Domain) -> bool {
        let is_box = domain.conditions.is_empty() && domain.axes.iter().all(Axis::is_bounded);
        is_box && domain.axes.len() >= MANY_AXES && Linear::of(&mut self.graph, function).is_some()
    }

    /// The largest value of `sign * function` on a domain. `name` names any new variables.
    pub(super) fn worst_case(
        &mut self,
        name: &str,
        function: Id,
        sign: f64,
        domain: &Domain,
    ) -> Result<WorstCase, Error> {
        let refusal =
            |reason: &str| too_many_axes().help(format!("up to 1,000 are allowed if {reason}"));
        let roundings = self.graph.roundings;
        let linear = Linear::of(&mut self.graph, function)
            .ok_or_else(|| refusal("the function is linear in the coordinates"))?;
        let gaps = gaps_of(&mut self.graph, domain)?;
        let conditions = gaps
            .into_iter()
            .map(|gap| Condition::of(&mut self.graph, gap));
        let conditions: Option<Vec<Condition>> = conditions.collect();
        let worst = match conditions.as_deref() {
            Some([only]) if only.has(Form::Square) => {
                on_ellipsoid(&mut self.graph, &linear, sign, only, &domain.axes)
            }
            Some(all) if all.iter().all(Condition::is_polyhedral) => {
                self.on_polytope(name, &linear, sign, all, &closed(&domain.axes, all))
            }
            _ => None,
        };
        // Conditions bring rounded radii and weights, and a closure that may be more than an empty set.
        self.may_be_stricter |= !domain.conditions.is_empty() || self.graph.roundings > roundings;
        worst.ok_or_else(|| refusal("the set is a bounded part of a box, cut by linear conditions and sums of `abs`, or is a ball within its box"))
    }

    fn on_polytope(
        &mut self,
        name: &str,
        linear: &Linear,
        sign: f64,
        conditions: &[Condition],
        axes: &[Axis],
    ) -> Option<WorstCase> {
        let (mut constant, mut parts) =
            (vec![(sign, linear.constant)], vec![Vec::new(); axes.len()]);
        for condition in conditions {
            let multiplier = self.graph.x(self.variables.len());
            let lower = if condition.is_equation {
                f64::NEG_INFINITY
            } else {
                0.0
            };
            self.variables.push(Variable {
                lower,
                ..Variable::free(format!("{name}.dual{}", self.variables.len()), true)
            });
            constant.push((-condition.constant, multiplier));
            condition
                .parts
                .iter()
                .for_each(|part| parts[part.axis].push((*part, multiplier)));
        }
        let (graph, mut terms) = (&mut self.graph, Vec::new());
        let zero = graph.constant(0.0);
        for (index, (axis, parts)) in axes.iter().zip(parts).enumerate() {
            let (slope, lower, upper) =
                (linear.slope(index).unwrap_or(zero), axis.lower, axis.upper);
            if slope == zero && parts.is_empty() {
                continue;
            } else if !axis.is_bounded() {
                return None;
            } else if parts.is_empty() && adds_exactly(lower, upper) && adds_exactly(upper, -lower)
            {
                // Both sides of a double inequality then share the one kink.
                constant.push((sign * (lower + upper) / 2.0, slope));
                terms.push(((upper - lower) / 2.0, graph.unary(Unary::Abs, slope)));
                continue;
            }
            let kinks = parts
                .iter()
                .filter(|(part, _)| part.form == Form::Absolute)
                .map(|(part, _)| part.centre);
            let value = |t: f64| {
                let penalties = parts
                    .iter()
                    .map(|(part, multiplier)| (-part.at(t), *multiplier));
                graph.sum([(sign * t, slope)].into_iter().chain(penalties), 0.0)
            };
            let values: Vec<Id> = kinks
                .filter(|&t| lower < t && t < upper)
                .chain([lower, upper])
                .map(value)
                .collect();
            terms.extend(
                graph
                    .balanced(&values, Graph::max)
                    .map(|largest| (1.0, largest)),
            );
        }
        Some(WorstCase {
            constant: graph.sum(constant, 0.0),
            terms,
        })
    }
}

fn on_ellipsoid(
    graph: &mut Graph,
    linear: &Linear,
    sign: f64,
    condition: &Condition,
    axes: &[Axis],
) -> Option<WorstCase> {
    let (mut constant, mut reaches, mut is_met) = (
        vec![(sign, linear.constant)],
        Vec::new(),
        vec![false; axes.len()],
    );
    for &Part {
        axis,
        weight,
        centre,
        form,
    } in &condition.parts
    {
        let radius = (-condition.constant / weight).sqrt();
        let room = (axes[axis].upper - centre).min(centre - axes[axis].lower);
        let is_ball = form == Form::Square && weight > 0.0 && radius * (1.0 - OVERHANG) <= room;
        let is_repeated = std::mem::replace(&mut is_met[axis], true);
        if !is_ball || condition.is_equation || is_repeated {
            return None;
        } else if let Some(slope) = linear.slope(axis) {
            constant.push((sign * centre, slope));
            reaches.push(graph.scale(radius, slope));
        }
    }
    (reaches.len() == linear.slopes.len()).then(|| WorstCase {
        constant: graph.sum(constant, 0.0),
        terms: vec![(1.0, graph.hypot(&reaches))],
    })
}
