//! Placeholders for maxima over index sets, and the monotone expressions around them.

use crate::expr::{Binary, Graph, Id, Node, Tape, Unary};

/// Placeholders are the variables from this one on, which no model reaches.
const FIRST_PLACEHOLDER: usize = 1 << 30;

pub(super) fn placeholder(maximum: usize) -> Node {
    Node::X((FIRST_PLACEHOLDER + maximum) as u32)
}

pub(super) fn maximum_behind(variable: usize) -> Option<usize> {
    variable.checked_sub(FIRST_PLACEHOLDER)
}

pub(super) fn is_placeholder(node: Node) -> bool {
    matches!(node, Node::X(index) if index as usize >= FIRST_PLACEHOLDER)
}

pub(super) fn has_placeholder(tape: &Tape) -> bool {
    tape.nodes().iter().copied().any(is_placeholder)
}

/// How an expression moves as the placeholders in it grow.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trend {
    Level,
    Rising,
    Falling,
    Unknown,
}

impl Trend {
    /// The trend of each node.
    pub fn of(tape: &Tape) -> Vec<Trend> {
        use Unary::{Asinh, Atan, Cbrt, Erf, Exp, Expm1, Sinh, Sqrt, Tanh};
        let mut trends: Vec<Trend> = Vec::with_capacity(tape.nodes().len());
        for &node in tape.nodes() {
            let of = |id: Id| trends[id.index()];
            let mut joint = Trend::Level;
            tape.for_each_operand(node, |operand| joint = joint.with(of(operand)));
            trends.push(match node {
                _ if is_placeholder(node) => Trend::Rising,
                _ if joint == Trend::Level => joint,
                Node::Sum(terms, _) => {
                    let terms = tape.terms(terms).iter();
                    let trends = terms.map(|term| of(term.node).times(term.coefficient));
                    trends.fold(Trend::Level, Trend::with)
                }
                Node::Binary(Binary::Max | Binary::Min, ..) => joint,
                Node::Unary(Sqrt | Cbrt | Exp | Expm1 | Erf | Sinh | Tanh | Asinh | Atan, _) => {
                    joint
                }
                Node::Binary(Binary::Div, _, divisor) => match tape.nodes()[divisor.index()] {
                    Node::Constant(divisor) => joint.times(divisor),
                    _ => Trend::Unknown,
                },
                _ => Trend::Unknown,
            });
        }
        trends
    }

    fn with(self, other: Trend) -> Trend {
        match (self, other) {
            (Trend::Level, trend) | (trend, Trend::Level) => trend,
            _ if self == other => self,
            _ => Trend::Unknown,
        }
    }

    pub fn times(self, factor: f64) -> Trend {
        match self {
            Trend::Rising if factor < 0.0 => Trend::Falling,
            Trend::Falling if factor < 0.0 => Trend::Rising,
            _ => self,
        }
    }
}

/// The limit of a monotone function as one maximum falls to -∞, which is its value on an empty set.
pub(super) fn at_empty_maximum(graph: &mut Graph, function: Id, maximum: usize) -> Id {
    let (tape, mut copies) = (Tape::new(graph, &[function]), Vec::new());
    for &node in tape.nodes() {
        let copy = match node == placeholder(maximum) {
            true => graph.constant(f64::NEG_INFINITY),
            false => graph.copy(&tape, node, &copies),
        };
        copies.push(match graph.node(copy) {
            Node::Sum(_, constant) if !constant.is_finite() => graph.constant(constant),
            Node::Binary(operation @ (Binary::Max | Binary::Min), a, b) => {
                let limit = [(a, b), (b, a)].into_iter().find_map(|(own, other)| {
                    let value = graph.as_constant(own).filter(|value| !value.is_finite())?;
                    Some(if operation.apply(value, 0.0) == 0.0 {
                        other
                    } else {
                        own
                    })
                });
                limit.unwrap_or(copy)
            }
            _ => copy,
        });
    }
    copies[tape.outputs()[0].index()]
}
