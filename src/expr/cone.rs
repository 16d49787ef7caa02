//! Writing convex functions as second-order cones: norms of affine functions, or their squares.

use super::{Binary, Degree, Graph, Id, Node, Tape, Unary};

/// Sums within sums are followed for this many times the tape's size, since shared ones are met again.
const REVISITS: usize = 4;

/// A function |(u₁, …)| − u₀, or |(u₁, …)|² − u₀.
pub(crate) struct Cone {
    /// u₀, u₁, …, which are affine in x.
    pub functions: Tape,
    pub is_squared: bool,
}

impl Tape {
    /// `sign * (output - limit)` as a cone, if it is one. A factor of a root or a square that depends on t must
    /// be known not to be negative.
    pub fn cone(&self, output: usize, (sign, limit): (f64, f64)) -> Option<Cone> {
        let tape = self.part(output);
        let mut terms = Terms::new(&tape);
        let sign_node = terms.graph.constant(sign);
        let (affine, curved) = terms.split(sign_node, tape.outputs()[0], Degree::Linear)?;
        let head = terms.graph.sum([(-1.0, affine)], sign * limit);
        let (tail, is_squared) = match curved[..] {
            [] => (Vec::new(), false),
            [(factor, Node::Unary(Unary::Sqrt, sum))] => (terms.norm(factor, sum)?, false),
            _ => (terms.roots(curved)?, true),
        };
        Some(Cone {
            functions: terms.functions(head, tail),
            is_squared,
        })
    }

    /// An output as a function of at most the second degree, plus norms. Each of those is a cone with u₀ = 0.
    pub fn quadratic_and_norms(&self, output: usize) -> Option<(Tape, Vec<Cone>)> {
        let tape = self.part(output);
        let mut terms = Terms::new(&tape);
        let [zero, one] = [0.0, 1.0].map(|value| terms.graph.constant(value));
        let (quadratic, others) = terms.split(one, tape.outputs()[0], Degree::Quadratic)?;
        let cone = |(factor, node)| {
            let Node::Unary(Unary::Sqrt, sum) = node else {
                return None;
            };
            let tail = terms.norm(factor, sum)?;
            Some(Cone {
                functions: terms.functions(zero, tail),
                is_squared: false,
            })
        };
        let norms = others.into_iter().map(cone).collect::<Option<_>>()?;
        Some((Tape::new(&terms.graph, &[quadratic]), norms))
    }
}

/// Takes a tape's sums apart, and builds their parts in a graph that has a copy of each node.
struct Terms<'a> {
    tape: &'a Tape,
    degrees: Vec<Degree>,
    graph: Graph,
    copies: Vec<Id>,
}

impl<'a> Terms<'a> {
    fn new(tape: &'a Tape) -> Self {
        let (mut graph, mut copies) = (Graph::default(), Vec::new());
        for &node in tape.nodes() {
            copies.push(graph.copy(tape, node, &copies));
        }
        Terms {
            tape,
            degrees: tape.degrees_of_nodes(|_| true),
            graph,
            copies,
        }
    }

    fn functions(&self, head: Id, mut tail: Vec<Id>) -> Tape {
        tail.insert(0, head);
        Tape::new(&self.graph, &tail)
    }

    fn unless_negative(&self, factor: Id) -> Option<Id> {
        (self.graph.as_constant(factor).unwrap_or(0.0) >= 0.0).then_some(factor)
    }

    /// The affine functions whose norm is `factor` times the root of a `sum`.
    fn norm(&mut self, factor: Id, sum: Id) -> Option<Vec<Id>> {
        let weight = self.graph.powi(self.unless_negative(factor)?, 2);
        self.roots_of_sum(weight, sum)
    }

    /// The affine functions whose squares add up to `weight` times a node.
    fn roots_of_sum(&mut self, weight: Id, sum: Id) -> Option<Vec<Id>> {
        let (constant, squares) = self.split(weight, sum, Degree::Constant)?;
        let mut roots = self.roots(squares)?;
        if self.graph.as_constant(constant) != Some(0.0) {
            roots.push((self.graph).unary(Unary::Sqrt, self.unless_negative(constant)?));
        }
        Some(roots)
    }

    /// The same for a list of weighted squares.
    fn roots(&mut self, squares: Vec<(Id, Node)>) -> Option<Vec<Id>> {
        let root = |(weight, square)| {
            let Node::Powi(base, 2) = square else {
                return None;
            };
            (self.degrees[base.index()] == Degree::Linear).then_some(())?;
            let factor = self.graph.unary(Unary::Sqrt, self.unless_negative(weight)?);
            Some((self.graph).binary(Binary::Mul, factor, self.copies[base.index()]))
        };
        squares.into_iter().map(root).collect()
    }

    /// A multiple of a node as the sum of its terms up to a degree, and the others, each with a factor that is
    /// free of x.
    fn split(&mut self, factor: Id, id: Id, low: Degree) -> Option<(Id, Vec<(Id, Node)>)> {
        let Terms {
            tape,
            degrees,
            graph,
            copies,
        } = self;
        let is_fixed = |id: Id| degrees[id.index()] == Degree::Constant;
        let (mut pending, mut plain, mut others) = (vec![(factor, id)], vec![], vec![]);
        for _ in 0..=REVISITS * tape.operations() {
            let Some((factor, id)) = pending.pop() else {
                return Some((graph.sum(plain, 0.0), others));
            };
            let mut with = |operation, id: Id| graph.binary(operation, factor, copies[id.index()]);
            match tape.nodes()[id.index()] {
                _ if degrees[id.index()] <= low => plain.push((1.0, with(Binary::Mul, id))),
                Node::Binary(Binary::Mul, a, b) if is_fixed(a) => {
                    pending.push((with(Binary::Mul, a), b));
                }
                Node::Binary(operation @ (Binary::Mul | Binary::Div), a, b) if is_fixed(b) => {
                    pending.push((with(operation, b), a));
                }
                Node::Sum(terms, constant) => {
                    plain.push((constant, factor));
                    let terms = tape.terms(terms).iter().rev();
                    pending.extend(
                        terms.map(|term| (graph.scale(term.coefficient, factor), term.node)),
                    );
                }
                node => others.push((factor, node)),
            }
        }
        None
    }
}
