//! How far the errors of quadratures can move the functions that hold them.
//!
//! Each node gets a range that holds both its exact and its approximate value, and a bound on their
//! difference, by the mean value theorem on that range.

use rustc_hash::FxHashMap;

use crate::expr::{Binary, Enclosure, FIRST_DUMMY, Id, Interval, Node, Tape, Unary};

/// Covers the rounding errors in the bounds themselves.
const MARGIN: f64 = 1.001;

/// A function with integrals in it, on its index set.
#[derive(Clone, Debug)]
pub(super) struct Function {
    pub tape: Tape,
    pub sides: Vec<Interval>,
    /// The rule for each mean on the tape, by its position.
    pub rules: FxHashMap<usize, usize>,
}

impl Function {
    /// The error and the range of the function. `of_rule` gives the same for a rule, and `of_maximum`
    /// the error of a variable that is a placeholder.
    pub fn error(
        &self,
        x: &[f64],
        of_rule: &[(f64, Interval)],
        of_maximum: impl Fn(usize) -> Option<f64>,
    ) -> (f64, Interval) {
        let (mut errors, mut ranges) = (Vec::<f64>::new(), Vec::<Interval>::new());
        for (index, &node) in self.tape.nodes().iter().enumerate() {
            let (error, range) = match node {
                Node::T(FIRST_DUMMY..) => (0.0, Interval::UNIT),
                Node::X(variable) if let Some(error) = of_maximum(variable as usize) => {
                    (error, Interval::ENTIRE)
                }
                Node::Binary(Binary::Mean, integrand, _) => {
                    let (own, range) = of_rule[self.rules[&index]];
                    let error = own + errors[integrand.index()];
                    (error, range + Interval::around(0.0, error))
                }
                _ => {
                    let range = self
                        .tape
                        .enclose_node(node, x, &self.sides, |id| Enclosure::of(ranges[id.index()]))
                        .range;
                    (self.passed_on(node, range, &errors, &ranges), range)
                }
            };
            errors.push(if error.is_nan() { f64::INFINITY } else { error });
            ranges.push(range);
        }
        let output = self.tape.outputs()[0].index();
        (MARGIN * errors[output], ranges[output])
    }

    fn passed_on(&self, node: Node, own: Interval, errors: &[f64], ranges: &[Interval]) -> f64 {
        let (error, range) = (|id: Id| errors[id.index()], |id: Id| ranges[id.index()]);
        let through = |id: Id, slope: Interval| {
            if error(id) == 0.0 {
                0.0
            } else {
                error(id) * slope.magnitude()
            }
        };
        let mut largest: f64 = 0.0;
        self.tape
            .for_each_operand(node, |id| largest = largest.max(error(id)));
        match node {
            _ if largest == 0.0 || own.is_point() => 0.0,
            Node::Sum(terms, _) => self
                .tape
                .terms(terms)
                .iter()
                .map(|term| term.coefficient.abs() * error(term.node))
                .sum(),
            Node::Unary(Unary::Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..) => largest,
            Node::If(condition, ..) if error(condition) == 0.0 => largest,
            Node::Unary(Unary::Sqrt, a) if let Some(parts) = self.squared(a) => {
                parts.into_iter().map(error).sum()
            }
            Node::Unary(function, a) if range(a).is_in_domain(function) => range(a)
                .slope(function)
                .map_or(f64::INFINITY, |slope| through(a, slope)),
            Node::Powi(a, exponent) => through(a, range(a).powi_slope(exponent)),
            Node::Binary(function, a, b) => range(a)
                .partials(function, range(b), own)
                .map_or(f64::INFINITY, |[by_a, by_b]| {
                    through(a, by_a) + through(b, by_b)
                }),
            _ => f64::INFINITY,
        }
    }

    /// The parts of a sum of squares. Its root moves no further than they do together.
    fn squared(&self, id: Id) -> Option<Vec<Id>> {
        let Node::Sum(terms, 0.0) = self.tape.nodes()[id.index()] else {
            return None;
        };
        let parts =
            self.tape
                .terms(terms)
                .iter()
                .map(|term| match self.tape.nodes()[term.node.index()] {
                    Node::Powi(part, 2) if term.coefficient == 1.0 => Some(part),
                    _ => None,
                });
        parts.collect()
    }
}
