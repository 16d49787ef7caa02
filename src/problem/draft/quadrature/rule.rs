//! A composite Gauss rule for the mean of a function on [0, 1].
//!
//! Its panels are halved until their errors are near rounding; `bound` encloses the error on each.

use std::num::NonZeroUsize;

use gauss_quad::legendre::GaussLegendre;

use crate::expr::{Binary, Interval, Node, Tape, Unary};
use crate::monitor::Monitor;
use crate::problem::{Axis, Point};

/// The points on a panel, and the most for a polynomial, which gets as many as make the rule exact.
const POINTS: usize = 10;
pub(super) const MOST_POINTS: usize = 32;

/// No panels can follow a kink that moves with x, so such an integrand gets many equal ones.
const EQUAL_PANELS: usize = 128;
const POINTS_OF_EQUAL_PANELS: usize = 3;

/// Each panel aims at this share of the mean of |f|, and at no more than `LARGEST_GOAL` unless that
/// is under the rounding errors.
const GOAL: f64 = 1e-13;
const LARGEST_GOAL: f64 = 1e-12;

/// The most panels that one adaptation adds, if the sum will be a number and if it will not.
const MOST_CONSTANT_PANELS: usize = 4_000;
const MOST_PANELS: usize = 200;

/// Nor does an adaptation add more than this many operations to the sum.
const MOST_OPERATIONS: usize = 2_000_000;

/// A round halves the panels whose bounds are within this factor of the worst.
const SPREAD: f64 = 1e3;
const MOST_ROUNDS: usize = 200;

/// The nodes of a panel that is narrower than this share of its position would run together.
const NARROWEST: f64 = 1e-13;

/// A panel without a bound is halved down to this width, and further only while it has weight.
const NARROW: f64 = 1.0 / 64.0;

/// The box of the other coordinates is halved at most this often to bound one panel.
const DEEPEST: usize = 6;

/// How far along the other axes the integrand is sampled.
pub(super) const SHARES: [f64; 3] = [0.1, 0.45, 0.9];

/// A sum is rough if its error is over this share of the integral of |f|.
const ROUGH_SHARE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Rule {
    /// Axis 0 is the dummy, and the others are `axes`.
    pub integrand: Tape,
    pub axes: Vec<Axis>,
    /// The nodes and weights of one panel, on [0, 1].
    pub gauss: Vec<(f64, f64)>,
    /// The ends of the panels.
    pub cuts: Vec<f64>,
    layout: Layout,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    /// One panel, for a polynomial.
    Exact,
    Equal,
    Adaptive,
}

/// A rule's error at some x, for all values of the other coordinates.
#[derive(Clone, Copy)]
pub(super) struct Assessment {
    pub error: f64,
    /// About the mean of |f|, and the part of it on panels that have no bound and cannot be halved.
    pub mass: f64,
    pub unbounded_mass: f64,
}

#[derive(Clone, Copy)]
struct Panel {
    ends: Interval,
    mass: f64,
    /// The truncation error, once it is bounded; zero if no halving would help.
    bound: Option<f64>,
}

impl Rule {
    pub fn new(integrand: Tape, axes: Vec<Axis>) -> Rule {
        let (degree, has_moving_kink) = form(&integrand);
        let (points, panels, layout) = match degree / 2 + 1 {
            points @ ..=MOST_POINTS => (points, 1, Layout::Exact),
            _ if has_moving_kink => (POINTS_OF_EQUAL_PANELS, EQUAL_PANELS, Layout::Equal),
            _ => (POINTS, 1, Layout::Adaptive),
        };
        let cuts = (0..=panels).map(|cut| cut as f64 / panels as f64).collect();
        Rule {
            integrand,
            axes,
            gauss: gauss(points),
            cuts,
            layout,
        }
    }

    /// The nodes and weights of each panel.
    pub fn panels(&self) -> impl Iterator<Item = impl Iterator<Item = (f64, f64)>> {
        self.ends().map(|ends| self.nodes(ends))
    }

    /// Halves panels until the error at x is near the rounding errors, or the budget is spent.
    pub fn adapt(&mut self, x: &[f64], monitor: Monitor) {
        if self.layout != Layout::Adaptive {
            return;
        }
        let most = if self.is_constant() {
            MOST_CONSTANT_PANELS
        } else {
            MOST_PANELS
        };
        let affordable = MOST_OPERATIONS / (POINTS * self.integrand.operations());
        let most = self.cuts.len() + most.min(affordable.max(4));
        let panel = |ends| Panel {
            ends,
            mass: self.mass(x, ends),
            bound: None,
        };
        let mut panels: Vec<Panel> = self.ends().map(panel).collect();
        for _ in 0..MOST_ROUNDS {
            let goal = self.goal(
                panels
                    .iter()
                    .map(|panel| panel.mass)
                    .filter(|mass| mass.is_finite())
                    .sum(),
            );
            for panel in panels.iter_mut().filter(|panel| panel.bound.is_none()) {
                if monitor.check().is_err() {
                    return;
                }
                let [bound, _] = self.bound(x, &self.sides(panel.ends), goal, DEEPEST, true);
                // A singularity that moves with t leaves every panel without a bound, however narrow.
                let is_settled = bound.is_infinite()
                    && !self.axes.is_empty()
                    && panel.ends.width() <= NARROW
                    && self.change_on(x, panel.ends) <= goal;
                panel.bound = Some(if is_settled { 0.0 } else { bound });
            }
            let excess = |panel: &Panel| {
                panel
                    .bound
                    .filter(|&bound| bound > goal && panel.can_be_halved(goal))
            };
            let worst = panels
                .iter()
                .filter_map(excess)
                .filter(|bound| bound.is_finite())
                .fold(0.0, f64::max);
            let is_halved =
                |panel: &Panel| excess(panel).is_some_and(|bound| bound * SPREAD >= worst);
            let count = panels.iter().filter(|panel| is_halved(panel)).count();
            if count == 0 || panels.len() + count > most {
                break;
            }
            let parts = |whole: Panel| match is_halved(&whole) {
                true => halves(whole.ends).map(panel).to_vec(),
                false => vec![whole],
            };
            panels = panels.into_iter().flat_map(parts).collect();
        }
        self.cuts = panels
            .iter()
            .map(|panel| panel.ends.lower)
            .chain([1.0])
            .collect();
    }

    pub fn assess(&self, x: &[f64], monitor: Monitor) -> Assessment {
        let masses: Vec<f64> = self.ends().map(|ends| self.mass(x, ends)).collect();
        let mass = masses.iter().sum();
        let (mut error, mut unbounded_mass, mut depth) = (0.0, 0.0, DEEPEST);
        for (ends, own) in self.ends().zip(masses) {
            let [truncation, rounding] = match monitor.check() {
                Ok(()) => self.bound(x, &self.sides(ends), self.goal(mass), depth, false),
                Err(_) => [f64::INFINITY; 2],
            };
            error +=
                truncation + rounding.min(self.rounding_at_nodes(x, ends)) + self.noise(x, ends);
            if error.is_infinite() {
                depth = 0;
            }
            if truncation.is_infinite() && ends.width() < NARROW * NARROW {
                unbounded_mass += own;
            }
        }
        Assessment {
            error,
            mass,
            unbounded_mass,
        }
    }

    /// Where the assessment has no bound, as beside a singularity, an estimate decides.
    pub fn is_rough(&self, x: &[f64], assessment: impl FnOnce() -> Assessment) -> bool {
        if self.layout == Layout::Exact {
            return false;
        }
        let Assessment { error, mass, .. } = assessment();
        let error = if error.is_finite() {
            error
        } else {
            self.change(x)
        };
        error > ROUGH_SHARE * mass
    }

    /// Encloses the rule's sum, for all values of the other coordinates.
    pub fn range(&self, x: &[f64]) -> Interval {
        self.panels()
            .flatten()
            .fold(Interval::ZERO, |sum, (node, weight)| {
                sum + self
                    .integrand
                    .enclose(x, &self.sides(Interval::point(node)))[0]
                    .range
                    * weight
            })
    }

    fn is_constant(&self) -> bool {
        self.axes.is_empty() && self.integrand.dependence().iter().all(|node| !node.x)
    }

    fn goal(&self, mass: f64) -> f64 {
        let least = f64::EPSILON * mass;
        if self.is_constant() {
            least
        } else {
            (GOAL * mass).min(LARGEST_GOAL).max(least)
        }
    }

    fn ends(&self) -> impl Iterator<Item = Interval> {
        self.cuts
            .windows(2)
            .map(|ends| Interval::new(ends[0], ends[1]))
    }

    pub fn nodes(&self, ends: Interval) -> impl Iterator<Item = (f64, f64)> {
        self.gauss
            .iter()
            .map(move |(node, weight)| (ends.lower + ends.width() * node, ends.width() * weight))
    }

    pub fn sides(&self, ends: Interval) -> Vec<Interval> {
        let others = self.axes.iter().map(Axis::side);
        [ends].into_iter().chain(others).collect()
    }

    /// An estimate of the error, with no guarantee: how much the sum changes when each panel is halved.
    pub fn change(&self, x: &[f64]) -> f64 {
        self.ends()
            .map(|ends| self.change_on(x, ends))
            .filter(|change| change.is_finite())
            .sum()
    }

    fn change_on(&self, x: &[f64], ends: Interval) -> f64 {
        self.at_worst(|share| {
            let sum = |ends| self.terms(x, ends, share).sum::<f64>();
            (halves(ends).map(sum).iter().sum::<f64>() - sum(ends)).abs()
        })
    }

    /// The rule's value for |f| on a panel.
    fn mass(&self, x: &[f64], ends: Interval) -> f64 {
        self.at_worst(|share| self.terms(x, ends, share).map(f64::abs).sum())
    }

    /// The largest value at a few shares of the way along the other axes.
    fn at_worst(&self, value: impl Fn(f64) -> f64) -> f64 {
        let count = if self.axes.is_empty() {
            1
        } else {
            SHARES.len()
        };
        SHARES
            .into_iter()
            .take(count)
            .map(value)
            .fold(f64::NAN, f64::max)
    }

    fn terms(&self, x: &[f64], ends: Interval, share: f64) -> impl Iterator<Item = f64> {
        self.nodes(ends).map(move |(node, weight)| {
            let t: Point = [node]
                .into_iter()
                .chain(self.axes.iter().map(|axis| axis.at(share)))
                .collect();
            weight * self.integrand.evaluate(x, &t)[0]
        })
    }
}

impl Panel {
    fn can_be_halved(&self, goal: f64) -> bool {
        let width = self.ends.width();
        let is_at_an_end = self.ends.lower == 0.0 || self.ends.upper == 1.0;
        let is_futile = self.bound == Some(f64::INFINITY)
            && width <= NARROW
            && (self.mass.is_nan() || is_at_an_end && self.mass <= goal);
        width > NARROWEST * self.ends.upper && !is_futile
    }
}

pub(super) fn halves(side: Interval) -> [Interval; 2] {
    let middle = match (side.lower.is_finite(), side.upper.is_finite()) {
        (true, false) => side.lower + side.lower.abs().max(1.0),
        (false, true) => side.upper - side.upper.abs().max(1.0),
        _ => side.ball().0,
    };
    [
        Interval::new(side.lower, middle),
        Interval::new(middle, side.upper),
    ]
}

pub(super) fn gauss(points: usize) -> Vec<(f64, f64)> {
    let rule = GaussLegendre::new(NonZeroUsize::MIN.saturating_add(points - 1));
    rule.as_node_weight_pairs()
        .iter()
        .map(|&(node, weight)| ((1.0 + node) / 2.0, weight / 2.0))
        .collect()
}

/// The integrand's degree in the dummy, which is huge unless it is a polynomial, and whether it has a
/// kink or a jump along the dummy that moves with x.
fn form(integrand: &Tape) -> (usize, bool) {
    use Binary::{Atan2, Div, Mul, Pow};
    const NONE: usize = u16::MAX as usize;
    let (mut degrees, mut has_moving_kink) = (Vec::<usize>::new(), false);
    for (&node, dependence) in integrand.nodes().iter().zip(integrand.dependence()) {
        let mut highest = 0;
        integrand.for_each_operand(node, |id| highest = degrees[id.index()].max(highest));
        let degree = match node {
            Node::T(0) => 1,
            _ if highest == 0 => 0,
            Node::Sum(..) => highest,
            Node::Powi(_, exponent @ 1..) => highest * exponent as usize,
            Node::Binary(Mul, a, b) => degrees[a.index()] + degrees[b.index()],
            Node::Binary(Div, _, fixed) | Node::If(fixed, ..) if degrees[fixed.index()] == 0 => {
                highest
            }
            Node::Binary(Div | Pow | Atan2, ..) => NONE,
            Node::Binary(..) | Node::Unary(Unary::Abs | Unary::Floor | Unary::Ceil, _) => {
                has_moving_kink |= dependence.x;
                NONE
            }
            _ => NONE,
        };
        degrees.push(degree.min(NONE));
    }
    (degrees[integrand.outputs()[0].index()], has_moving_kink)
}
