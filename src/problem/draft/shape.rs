//! What can be read off an expression's form.

use super::Draft;
use crate::expr::{Binary, Graph, Id, Interval, Node, Tape, Term};
use crate::problem::Axis;

/// How far the recursive analyses look. Written models are far shallower; what lies deeper is left
/// as it is.
pub(super) const DEEPEST: usize = 64;

/// `slope * leaf + offset`, where the leaf is one variable or one coordinate.
pub(super) struct Affine {
    pub leaf: Node,
    pub slope: f64,
    offset: f64,
    /// Enclosures of the slope and the offset, which are rounded.
    pub exact_slope: Interval,
    exact_offset: Interval,
}

impl Affine {
    pub fn of(graph: &Graph, mut id: Id) -> Option<Affine> {
        let (mut slope, mut offset) = (1.0, 0.0);
        let (mut exact_slope, mut exact_offset) = (Interval::ONE, Interval::ZERO);
        loop {
            match graph.node(id) {
                leaf @ (Node::X(_) | Node::T(_)) => {
                    let is_usable = f64::is_normal(slope) && f64::is_finite(offset);
                    return is_usable.then_some(Affine {
                        leaf,
                        slope,
                        offset,
                        exact_slope,
                        exact_offset,
                    });
                }
                Node::Sum(terms, constant) => {
                    let is_constant = |term: &&Term| graph.as_constant(term.node).is_some();
                    let terms = graph.terms(terms).iter();
                    let mut varying = terms.clone().filter(|term| !is_constant(term));
                    let (Some(term), None) = (varying.next(), varying.next()) else {
                        return None;
                    };
                    let addends = terms
                        .filter_map(|term| Some((term.coefficient, graph.as_constant(term.node)?)));
                    for (coefficient, value) in addends.chain([(1.0, constant)]) {
                        offset += slope * coefficient * value;
                        exact_offset = exact_offset + exact_slope * coefficient * value;
                    }
                    slope *= term.coefficient;
                    exact_slope = exact_slope * term.coefficient;
                    id = term.node;
                }
                Node::Binary(Binary::Div, dividend, divisor) => {
                    let divisor = graph.as_constant(divisor)?;
                    (slope, exact_slope) =
                        (slope / divisor, exact_slope / Interval::point(divisor));
                    id = dividend;
                }
                _ => return None,
            }
        }
    }

    /// The range of the leaf over which the expression lies between `lower` and `upper`.
    pub fn preimage(&self, lower: f64, upper: f64) -> (f64, f64) {
        // Adding zero turns -0 into 0.
        let [a, b] = [lower, upper].map(|side| (side - self.offset) / self.slope + 0.0);
        if self.slope > 0.0 { (a, b) } else { (b, a) }
    }

    /// An enclosure of each end of [`Self::preimage`].
    pub fn exact_preimage(&self, lower: f64, upper: f64) -> (Interval, Interval) {
        let [a, b] = [lower, upper].map(|side| match side.is_finite() {
            true => (Interval::point(side) - self.exact_offset) / self.exact_slope,
            false => Interval::new(side * self.slope, side * self.slope),
        });
        if self.slope > 0.0 { (a, b) } else { (b, a) }
    }
}

/// Encloses a function on a box of t, for every x.
pub(super) fn range_over(graph: &Graph, function: Id, axes: &[Axis]) -> Interval {
    let sides: Vec<_> = axes.iter().map(Axis::side).collect();
    Tape::new(graph, &[function]).enclose_on(|_| Interval::ENTIRE, &sides)[0].range
}

impl Draft {
    /// The lower or the upper end of a box that holds an interval, given that end of the interval.
    pub fn outer_end(&self, end: Id, is_upper: bool, axes: &[Axis]) -> f64 {
        let sides: Vec<_> = axes.iter().map(Axis::side).collect();
        let bounds = |j: usize| match self.variables.get(j) {
            Some(own) if own.lower <= own.upper => Interval::new(own.lower, own.upper),
            _ => Interval::ENTIRE,
        };
        let range = Tape::new(&self.graph, &[end]).enclose_on(bounds, &sides)[0].range;
        if is_upper { range.upper } else { range.lower }
    }
}

/// The box of an interval, given the limits of its ends. If they cross, an end that moves is left to its
/// condition, which shows that the interval is empty.
pub(crate) fn opened_if_crossed([lower, upper]: [f64; 2], moves: [bool; 2]) -> [f64; 2] {
    let open = |side: usize, end: f64, far: f64| if moves[side] { far } else { end };
    match lower <= upper {
        true => [lower, upper],
        false => [
            open(0, lower, f64::NEG_INFINITY),
            open(1, upper, f64::INFINITY),
        ],
    }
}

/// The variables that a tape uses.
pub(super) fn variables_of(tape: &Tape) -> impl Iterator<Item = usize> {
    tape.nodes().iter().filter_map(|node| match node {
        Node::X(index) => Some(*index as usize),
        _ => None,
    })
}

/// Copies `roots` with each variable or coordinate for which `replace` has an answer replaced.
pub(super) fn substitute(
    graph: &mut Graph,
    roots: &[Id],
    mut replace: impl FnMut(&mut Graph, Node) -> Option<Id>,
) -> Vec<Id> {
    let tape = Tape::new(graph, roots);
    graph.import(&tape, |graph, leaf| {
        replace(graph, leaf).unwrap_or_else(|| graph.leaf(leaf))
    })
}
