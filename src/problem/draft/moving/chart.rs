//! A change of coordinates t = φ(x, s), under which a moving set stands still as far as it can.
//!
//! An interval becomes t = (1 - s)·a(x) + s·b(x), and a `ball` t = c(x) + ρ(x)·s. Each step is exact in real
//! arithmetic for every x within the bounds: what it cannot absorb remains as a [`Limit`] on s.

use rustc_hash::FxHashSet;

use super::algebra::Algebra;
use crate::error::Error;
use crate::expr::{Binary, Graph, Id, Interval, Node};
use crate::problem::draft::Domain;
use crate::problem::draft::region::{Gap, gaps_of, without_interior};
use crate::problem::draft::shape::DEEPEST;
use crate::problem::draft::split::Splitter;

/// A condition `gap ≤ 0`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub gap: Id,
    /// Whether a zero gap may be outside the set.
    pub is_strict: bool,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Plain,
    /// One side of an equation.
    Equation,
    /// It only keeps the image within the box, or from being empty. It holds on all of the image where this
    /// function is at most zero.
    Guard(Id),
}

impl Limit {
    pub fn guard(gap: Id, is_strict: bool) -> Limit {
        Limit {
            gap,
            is_strict,
            kind: Kind::Guard(gap),
        }
    }

    pub fn condition(&self, graph: &mut Graph) -> Id {
        let relation = match self.is_strict {
            true => Binary::Less,
            false => Binary::LessEqual,
        };
        let zero = graph.constant(0.0);
        graph.binary(relation, self.gap, zero)
    }
}

/// An end of an interval, and the position of the limit that gives it.
#[derive(Clone, Copy)]
struct End {
    value: Id,
    limit: usize,
}

pub(super) struct Chart<'a> {
    /// Its axes are those of s.
    pub algebra: Algebra<'a>,
    pub limits: Vec<Limit>,
    /// The model's coordinates, and then the functions that are carried along, in terms of x and s.
    pub functions: Vec<Id>,
    pub is_mapped: Vec<bool>,
    /// Each ball's radius, if it moves, and its axes.
    pub balls: Vec<(Id, Vec<usize>)>,
    /// Whether a radius is the root of a function that may reach zero, where it has no slope.
    pub is_singular: bool,
}

impl<'a> Chart<'a> {
    /// The chart of a domain. Without `may_be_singular`, it does without a ball that would make it so.
    pub fn new(
        graph: &'a mut Graph,
        bounds: &'a [Interval],
        domain: &Domain,
        carried: &[Id],
        may_be_singular: bool,
    ) -> Result<Self, Error> {
        let coordinates: Vec<Id> = (0..domain.axes.len()).map(|axis| graph.t(axis)).collect();
        let mut chart = Chart {
            limits: limits_of(graph, domain)?,
            functions: [&coordinates, carried].concat(),
            is_mapped: vec![false; coordinates.len()],
            balls: Vec::new(),
            is_singular: false,
            algebra: Algebra {
                graph,
                bounds,
                axes: domain.axes.clone(),
            },
        };
        chart.map_balls(may_be_singular);
        for axis in 0..coordinates.len() {
            if !chart.is_mapped[axis] {
                chart.map_interval(axis);
            }
        }
        chart.simplify();
        match (chart.limits.iter()).any(|limit| limit.kind == Kind::Equation) {
            true => Err(without_interior()),
            false => Ok(chart),
        }
    }

    /// The limits that the ends of an axis stand for.
    pub fn ends_of(&mut self, axis: usize) -> Vec<Limit> {
        let (own, graph) = (&self.algebra.axes[axis], &mut *self.algebra.graph);
        let (t, ends) = (graph.t(axis), [(-1.0, own.lower), (1.0, own.upper)]);
        let finite = ends.into_iter().filter(|(_, end)| end.is_finite());
        finite
            .map(|(sign, end)| Limit::guard(graph.sum([(sign, t)], 0.0 - sign * end), false))
            .collect()
    }

    /// Replaces nodes in the limits and the functions.
    pub fn substitute(&mut self, pairs: &[(Id, Id)]) {
        self.functions = self.algebra.replaced(&self.functions, pairs);
        for limit in &mut self.limits {
            limit.gap = self.algebra.replaced(&[limit.gap], pairs)[0];
            if let Kind::Guard(guard) = &mut limit.kind {
                *guard = self.algebra.replaced(&[*guard], pairs)[0];
            }
        }
    }

    /// Maps an axis if an end of it moves, and it is plain which end counts on each side.
    fn map_interval(&mut self, axis: usize) -> Option<()> {
        let own = self.ends_of(axis);
        let mut limits = [&self.limits[..], &own].concat();
        let sides = self.ends(axis, &limits);
        let moves = |end: &End| self.algebra.graph.dependence(end.value).x;
        sides.iter().flatten().any(moves).then_some(())?;
        let is_bounded = self.algebra.axes[axis].is_bounded();
        let (mut chosen, mut is_absorbed) = ([None; 2], vec![false; limits.len()]);
        for (side, ends) in sides.iter().enumerate().filter(|side| !side.1.is_empty()) {
            let (end, others) = self.tightest(ends, side, &limits, is_bounded)?;
            chosen[side] = Some(end);
            ends.iter().for_each(|end| is_absorbed[end.limit] = true);
            for (other, excess) in others {
                is_absorbed[other.limit] = false;
                if let Kind::Guard(guard) = &mut limits[other.limit].kind {
                    *guard = excess;
                }
            }
        }
        let is_strict = chosen.map(|end| end.is_some_and(|end: End| limits[end.limit].is_strict));
        let ends = chosen.map(|end| end.map(|end| end.value));
        let reversal = match ends {
            [Some(a), Some(b)] => Some(self.algebra.graph.sub(a, b)),
            [Some(end), _] | [_, Some(end)] if self.algebra.enclose(end).is_defined => None,
            _ => return None,
        };
        let reversal = reversal
            .map(|gap| Limit::guard(gap, is_strict.contains(&true)))
            .filter(|limit| !self.algebra.is_negative(limit.gap, limit.is_strict));
        // A width that changes sign across the set is a condition like any other.
        if is_bounded && reversal.is_some_and(|own| self.algebra.graph.dependence(own.gap).t) {
            return None;
        }
        let mut is_absorbed = is_absorbed.into_iter();
        limits.retain(|_| is_absorbed.next() == Some(false));
        self.limits = limits;
        self.stretch(axis, ends, is_strict);
        self.limits.extend(reversal);
        Some(())
    }

    /// The lower and the upper ends that the limits put on an axis, in terms of x and the earlier axes.
    fn ends(&mut self, axis: usize, limits: &[Limit]) -> [Vec<End>; 2] {
        let (mut sides, zero) = ([Vec::new(), Vec::new()], self.algebra.graph.constant(0.0));
        for (limit, own) in limits.iter().enumerate() {
            if self.algebra.axes_of(own.gap).last() == Some(&axis)
                && let Some(root) = self.algebra.solve(own.gap, axis, zero)
                && let Some(rises) = root.rises
            {
                let value = root.value;
                sides[usize::from(rises)].push(End { value, limit });
            }
        }
        sides
    }

    /// The end to map by, and the others that may be tighter, each with by how much.
    fn tightest(
        &mut self,
        ends: &[End],
        side: usize,
        limits: &[Limit],
        may_decline: bool,
    ) -> Option<(End, Vec<(End, Id)>)> {
        /// With more ends than this on one side, only the first are tried as the tightest.
        const MOST_TRIED: usize = 8;
        let mut choices = Vec::new();
        for &end in ends.iter().take(MOST_TRIED) {
            let mut rivals = Vec::new();
            for &other in ends.iter().filter(|other| other.limit != end.limit) {
                let pair = [other.value, end.value];
                let excess = self.algebra.graph.sub(pair[side], pair[1 - side]);
                let is_strict = limits[other.limit].is_strict && !limits[end.limit].is_strict;
                if !self.algebra.is_negative(excess, is_strict) {
                    rivals.push((other, excess));
                }
            }
            choices.push((end, rivals));
        }
        let is_guard = |rival: &(End, Id)| matches!(limits[rival.0.limit].kind, Kind::Guard(_));
        let best = (choices.into_iter())
            .min_by_key(|(_, rivals)| (!rivals.iter().all(is_guard), rivals.len()))?;
        (!may_decline || best.1.iter().all(is_guard)).then_some(best)
    }

    /// Lets an axis run from one end to the other as s runs from 0 to 1, or along a half-line.
    fn stretch(&mut self, axis: usize, ends: [Option<Id>; 2], is_strict: [bool; 2]) {
        let (graph, own) = (&mut *self.algebra.graph, &mut self.algebra.axes[axis]);
        let s = graph.t(axis);
        let pairs = match ends {
            [Some(a), Some(b)] => {
                (own.lower, own.upper) = (0.0, if a == b { 0.0 } else { 1.0 });
                let (rest, width) = (graph.sum([(-1.0, s)], 1.0), graph.sub(b, a));
                let parts = [graph.mul(rest, a), graph.mul(s, b)];
                let mut pairs = vec![(s, graph.add(parts[0], parts[1]))];
                // The distance to an end must not be negative by rounding, since its root may be taken.
                pairs.push((graph.sub(s, a), graph.mul(s, width)));
                pairs.push((graph.sub(b, s), graph.mul(rest, width)));
                pairs
            }
            [Some(a), None] => {
                (own.lower, own.upper) = (0.0, f64::INFINITY);
                vec![(s, graph.add(a, s)), (graph.sub(s, a), s)]
            }
            [None, b] => {
                (own.lower, own.upper) = (f64::NEG_INFINITY, 0.0);
                b.map(|b| (s, graph.add(b, s))).into_iter().collect()
            }
        };
        let openings = [(-1.0, own.lower), (1.0, own.upper)].into_iter();
        let openings = openings.zip(is_strict).filter(|end| end.1);
        let openings: Vec<Limit> = openings
            .map(|((sign, end), _)| Limit {
                gap: graph.sum([(sign, s)], 0.0 - sign * end),
                is_strict: true,
                kind: Kind::Plain,
            })
            .collect();
        let varies = |pair: &(Id, Id)| graph.dependence(pair.1).t;
        let pairs: Vec<_> = pairs.into_iter().filter(varies).collect();
        self.substitute(&pairs);
        self.limits.extend(openings);
        self.is_mapped[axis] = true;
    }

    /// Drops the limits that always hold, and divides the others by any factor in x that has one sign.
    fn simplify(&mut self) {
        for mut limit in std::mem::take(&mut self.limits) {
            let guard = match limit.kind {
                Kind::Guard(guard) if self.algebra.enclose(limit.gap).is_defined => guard,
                _ => limit.gap,
            };
            if self.algebra.is_negative(guard, limit.is_strict) {
                continue;
            }
            if self.algebra.graph.dependence(limit.gap).x {
                limit.gap = self.without_factors(&limit).unwrap_or(limit.gap);
            }
            self.limits.push(limit);
        }
    }

    /// A function of s alone that gives the same image as the limit.
    fn without_factors(&mut self, limit: &Limit) -> Option<Id> {
        self.algebra.enclose(limit.gap).is_defined.then_some(())?;
        let (factors, rest) = self.algebra.separated(limit.gap)?;
        let (mut sign, mut vanishing) = (1.0, Vec::new());
        for factor in factors {
            match self.algebra.is_positive(factor) {
                Some(is_positive) => sign *= if is_positive { 1.0 } else { -1.0 },
                None => vanishing.push(factor),
            }
        }
        let gap = self.algebra.graph.scale(sign, rest);
        let is_harmless = |factor| !limit.is_strict && self.keeps_centre(factor, gap);
        vanishing.into_iter().all(is_harmless).then_some(gap)
    }

    /// Whether `radius` is that of a ball and not negative, and the gap allows the ball's centre. A ball of
    /// radius zero is its centre, and so is the image of any such part of it.
    fn keeps_centre(&mut self, radius: Id, gap: Id) -> bool {
        let Some((_, axes)) = self.balls.iter().find(|ball| ball.0 == radius) else {
            return false;
        };
        let (whole, sizes) = (self.algebra.axes.clone(), self.algebra.range(radius).range);
        for &axis in axes {
            (self.algebra.axes[axis].lower, self.algebra.axes[axis].upper) = (0.0, 0.0);
        }
        let holds = self.algebra.is_negative(gap, false);
        self.algebra.axes = whole;
        holds && sizes.lower >= 0.0
    }
}

/// The conditions of a domain as limits, each as smooth as splitting makes it.
pub(super) fn limits_of(graph: &mut Graph, domain: &Domain) -> Result<Vec<Limit>, Error> {
    let mut pending: Vec<(Id, usize)> = domain.conditions.iter().map(|&id| (id, 0)).rev().collect();
    let (mut limits, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some((condition, depth)) = pending.pop() {
        let is_new = seen.insert(condition);
        if !is_new {
            continue;
        }
        let node = graph.node(condition);
        if let Node::If(a, b, otherwise) = node
            && graph.as_constant(otherwise) == Some(0.0)
            && depth < DEEPEST
        {
            pending.extend([(b, depth + 1), (a, depth + 1)]);
            continue;
        }
        let single = Domain {
            axes: domain.axes.clone(),
            conditions: vec![condition],
        };
        for gap in gaps_of(graph, &single)? {
            let (gaps, kind) = match gap {
                Gap::Zero(gap) => (vec![gap, graph.scale(-1.0, gap)], Kind::Equation),
                Gap::AtMostZero(gap) => {
                    let is_moving = graph.dependence(gap).x;
                    let splitter = Splitter::new(graph, &domain.axes);
                    let mut splitter = if is_moving {
                        splitter.in_t_too()
                    } else {
                        splitter
                    };
                    let branches = splitter.branches(gap, 1.0);
                    (branches.into_vec(), Kind::Plain)
                }
            };
            let is_closed = matches!(node, Node::Binary(Binary::LessEqual, ..));
            let is_strict = !is_closed && kind != Kind::Equation;
            limits.extend(gaps.into_iter().map(|gap| Limit {
                gap,
                is_strict,
                kind,
            }));
        }
    }
    Ok(limits)
}
