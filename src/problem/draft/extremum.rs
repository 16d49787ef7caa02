//! Maxima over index sets.
//!
//! A reader gets a placeholder for max h(x, t). An expression that grows with the placeholder is at
//! most zero exactly when it is so with h(x, t) in its place for every t. So a constraint takes the
//! index set over, and the objective gets a variable e with h(x, t) ≤ e.
//!
//! That takes two things for granted, which are seen to here: that the index set has a member, and
//! that the expression is defined for every value of h, as a square root is not.

use super::region::index_set;
use super::shape::{substitute, variables_of};
use super::trend::{Trend, at_empty_maximum, maximum_behind, placeholder};
use super::{
    Constraint, Domain, Draft, Inequality, MOST_AXES, MOST_OPERATIONS, too_many_axes,
    too_many_operations,
};
use crate::error::{Error, Place};
use crate::expr::{Binary, Graph, Id, Interval, Node, Tape, Unary};

use crate::problem::{Axis, Caveat, Point, Variable};
use crate::random::Random;

/// The diagonal of an index set's box is tried for members in this many steps.
const DIAGONAL_STEPS: usize = 8;
/// After the diagonal, this many scattered points are tried.
const SCATTERED_POINTS: usize = 200;
/// How many values of a function stand for a lower bound on its maximum. Each is a copy of it.
const MOST_SAMPLES: usize = 16;

/// The largest value of any of some functions, each on its own domain.
#[derive(Clone, Debug)]
pub(super) struct Maximum {
    pub cases: Vec<(Id, Domain)>,
    pub place: Option<Place>,
}

impl Draft {
    /// Stands for the largest value that any of the functions takes on its domain.
    pub fn maximum(&mut self, cases: Vec<(Id, Domain)>, place: Option<Place>) -> Id {
        self.maxima.push(Maximum { cases, place });
        self.graph.leaf(placeholder(self.maxima.len() - 1))
    }

    /// The constraint h(t) ≤ x. The tape's outputs are h, and then the conditions on t.
    pub fn above(name: &str, tape: &Tape, axes: Vec<Axis>) -> Draft {
        let mut draft = Draft::default();
        let mut conditions = draft.graph.import(tape, Graph::leaf);
        let x = draft.graph.x(0);
        let body = draft.graph.sub(conditions.remove(0), x);
        draft.variables.push(Variable::free(String::new(), false));
        draft.constraints.push(Constraint {
            name: name.into(),
            rows: [Inequality::at_most(body, 0.0)].into(),
            domain: Domain { axes, conditions },
            place: None,
        });
        draft
    }

    /// The maximum of a function of t alone on a set that is too wide to search, if it has a formula.
    pub fn wide_maximum(&mut self, function: Id, domain: &Domain) -> Result<f64, Error> {
        let variables = self.variables.len();
        let worst = self.worst_case("", function, 1.0, domain)?;
        self.variables.truncate(variables);
        let value = worst.total(&mut self.graph);
        self.graph.as_constant(value).ok_or_else(|| {
            too_many_axes().help("without variables, up to 1,000 are allowed on a box or a ball")
        })
    }

    /// Whether `function` must be maximised, rather than minimised, for its maxima to become constraints.
    /// It is `preferred` if either will do, and `None` if neither will.
    pub fn sense_of(&self, function: Id, preferred: bool) -> Option<bool> {
        let suits = |&is_maximised: &bool| {
            self.maxima_in(function, if is_maximised { -1.0 } else { 1.0 })
                .is_ok()
        };
        [preferred, !preferred].into_iter().find(suits)
    }

    /// The maxima that `function` uses, in order. Fails unless `sign * function` grows with them.
    pub(super) fn maxima_in(&self, function: Id, sign: f64) -> Result<Vec<usize>, Error> {
        if self.maxima.is_empty() {
            return Ok(Vec::new());
        }
        let tape = Tape::new(&self.graph, &[function]);
        let mut used: Vec<usize> = variables_of(&tape).filter_map(maximum_behind).collect();
        used.sort_unstable();
        if let Some(&first) = used.first()
            && Trend::of(&tape)[tape.outputs()[0].index()].times(sign) != Trend::Rising
        {
            return Err(Error::new(
                "this `max` or `min` over an interval cannot be written as a constraint for every t",
            )
            .at(self.maxima[first].place.clone())
            .help("a `max` must be minimised or bounded above, a `min` maximised or bounded below"));
        }
        Ok(used)
    }

    /// Functions without placeholders, each on a domain, such that `sign * function` on `domain`
    /// is bounded above exactly when `sign` times each of them is.
    pub(super) fn without_maxima(
        &mut self,
        function: Id,
        sign: f64,
        domain: &Domain,
    ) -> Result<Vec<(Id, Domain)>, Error> {
        let function = self.guard_roots(function);
        let (mut pending, mut done) = (vec![(function, domain.clone())], Vec::new());
        let mut work = 0;
        while let Some((function, domain)) = pending.pop() {
            let Some(&maximum) = self.maxima_in(function, sign)?.first() else {
                done.push((function, domain));
                continue;
            };
            let size = Tape::new(&self.graph, &[function]).operations();
            if let Some(rest) = self.if_empty(function, sign, maximum)? {
                pending.push((rest, domain.clone()));
            }
            for (body, inner) in self.maxima[maximum].cases.clone().iter().rev() {
                let body = self.guard_roots(*body);
                let (body, domain) = nest(&mut self.graph, body, inner, &domain);
                let replaced = self.graph.replace(&[function], placeholder(maximum), body)[0];
                pending.push((replaced, domain));
                work += size;
                if work + self.graph.operations() > MOST_OPERATIONS {
                    return Err(too_many_operations());
                }
            }
        }
        Ok(done)
    }

    /// What is left to bound of `sign * function` if the maximum's index set turns out to be empty.
    /// It is no larger than the function, so to bound it as well changes nothing otherwise.
    fn if_empty(&mut self, function: Id, sign: f64, maximum: usize) -> Result<Option<Id>, Error> {
        let Maximum { cases, place } = &self.maxima[maximum];
        let has_member = |domain: &Domain| {
            domain.conditions.is_empty() || members(&self.graph, domain).next().is_some()
        };
        if cases.iter().any(|(_, domain)| has_member(domain)) {
            return Ok(None);
        }
        let rest = at_empty_maximum(&mut self.graph, function, maximum);
        match self.graph.as_constant(rest) {
            Some(value) if value.is_nan() => {}
            Some(value) if sign * value == f64::NEG_INFINITY => return Ok(None),
            _ => return Ok(Some(rest)),
        }
        for (_, domain) in cases {
            let is_unknown = domain.axes.len() > MOST_AXES || domain.moves(&self.graph);
            if is_unknown || index_set(&mut self.graph, domain)?.is_some() {
                let reason = "a `sqrt` is taken of a `max` over an index set that may be empty";
                self.caveat.keep_worse(Caveat::unproved(reason.into()));
                return Ok(None);
            }
        }
        Err(
            Error::new("this `max` is over an empty index set, so it has no `sqrt`")
                .at(place.clone()),
        )
    }

    /// Replaces sqrt(u), where u grows with maxima, by sqrt(max(u, min(w, 0))), where w ≤ u takes each
    /// maximum over a few points only. The value is the same. With h(x, t) in place of a maximum, it is
    /// defined for every t if w ≥ 0, and for no t if the maximum makes u negative.
    fn guard_roots(&mut self, function: Id) -> Id {
        let tape = Tape::new(&self.graph, &[function]);
        let trends = Trend::of(&tape);
        let rising_root = |node| match node {
            Node::Unary(Unary::Sqrt, a) if trends[a.index()] == Trend::Rising => Some(a.index()),
            _ => None,
        };
        if !tape.nodes().iter().any(|&node| rising_root(node).is_some()) {
            return function;
        }
        let (mut copies, mut sampled) = (Vec::<Id>::new(), Vec::<Id>::new());
        for &node in tape.nodes() {
            let lower_bound = match node {
                Node::X(index) => {
                    maximum_behind(index as usize).and_then(|maximum| self.sampled(maximum))
                }
                _ => None,
            };
            let graph = &mut self.graph;
            sampled.push(lower_bound.unwrap_or_else(|| graph.copy(&tape, node, &sampled)));
            copies.push(match rising_root(node) {
                Some(operand) => {
                    let zero = graph.constant(0.0);
                    let floor = graph.min(sampled[operand], zero);
                    let raised = graph.max(copies[operand], floor);
                    graph.unary(Unary::Sqrt, raised)
                }
                None => graph.copy(&tape, node, &copies),
            });
        }
        copies[tape.outputs()[0].index()]
    }

    /// The maximum over a few members of its index sets, if any are found.
    fn sampled(&mut self, maximum: usize) -> Option<Id> {
        let (graph, cases) = (&mut self.graph, &self.maxima[maximum].cases);
        let mut values = Vec::new();
        for (body, domain) in cases
            .iter()
            .step_by(cases.len().div_ceil(MOST_SAMPLES).max(1))
        {
            let points: Vec<Point> = members(graph, domain)
                .take(MOST_SAMPLES.div_ceil(cases.len()))
                .collect();
            for t in points {
                let value = substitute(graph, &[*body], |graph, leaf| match leaf {
                    Node::T(axis) => Some(graph.constant(t[axis as usize])),
                    _ => None,
                })[0];
                if is_finite(graph, value) {
                    values.push(value);
                }
            }
        }
        graph.balanced(&values, Graph::max)
    }
}

/// Whether a function of x is free of the constants that a singular t leaves in it.
fn is_finite(graph: &Graph, function: Id) -> bool {
    let tape = Tape::new(graph, &[function]);
    tape.nodes().iter().all(|&node| match node {
        Node::Constant(value) => value.is_finite(),
        Node::Sum(terms, constant) => {
            constant.is_finite()
                && tape
                    .terms(terms)
                    .iter()
                    .all(|term| term.coefficient.is_finite())
        }
        Node::Binary(Binary::Div, _, divisor) => {
            tape.nodes()[divisor.index()] != Node::Constant(0.0)
        }
        _ => true,
    })
}

/// Some points that certainly belong to a domain, for every x.
fn members<'a>(graph: &Graph, domain: &'a Domain) -> impl Iterator<Item = Point> + use<'a> {
    let (conditions, mut random) = (Tape::new(graph, &domain.conditions), Random::new(1));
    let count = usize::from(!domain.moves(graph)) * (1 + DIAGONAL_STEPS + SCATTERED_POINTS);
    let points = (0..count).map(move |step| {
        let mut unit = |is_bounded: bool| match step {
            0..=DIAGONAL_STEPS if is_bounded => step as f64 / DIAGONAL_STEPS as f64,
            _ => random.unit(),
        };
        domain
            .axes
            .iter()
            .map(|axis| axis.at(unit(axis.is_bounded())))
            .collect::<Point>()
    });
    points.filter(move |t| {
        let sides: Vec<_> = t.iter().map(|&t| Interval::point(t)).collect();
        let truths = conditions.enclose(&[], &sides);
        truths
            .iter()
            .all(|truth| truth.is_defined && !truth.range.contains(0.0))
    })
}

/// The product of two domains, and `body` with its coordinates renumbered to follow the outer ones.
fn nest(graph: &mut Graph, body: Id, inner: &Domain, outer: &Domain) -> (Id, Domain) {
    let roots = [&[body], &inner.conditions[..]].concat();
    let shifted = substitute(graph, &roots, |graph, leaf| match leaf {
        Node::T(axis) => Some(graph.t(outer.axes.len() + axis as usize)),
        _ => None,
    });
    let mut domain = outer.clone();
    domain.conditions.extend(&shifted[1..]);
    for axis in &inner.axes {
        let mut axis = axis.clone();
        while domain.axes.iter().any(|other| other.name == axis.name) {
            axis.name.push('\'');
        }
        domain.axes.push(axis);
    }

    (shifted[0], domain)
}
