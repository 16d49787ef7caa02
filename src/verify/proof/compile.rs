//! From a constraint and a point x to a program. Whatever depends only on x is enclosed once, and
//! becomes a coefficient.

use smallvec::SmallVec;

use super::program::{Operation, Program, Sides, Signs, Slot, Switch, Term};
use crate::expr::{Binary, Enclosure, Graph, Id, Interval, Node, Tape, Unary};
use crate::problem::InfiniteConstraint;

impl Program {
    pub fn new(constraint: &InfiniteConstraint, x: &[f64]) -> Program {
        let set = constraint.set.exact();
        let sides: Sides = (set.axes.iter())
            .map(|axis| Interval::new(axis.lower, axis.upper))
            .collect();
        let mut program = Program::default();
        let count = set.region.outputs().len();
        let merged = (count > 0).then(|| merge([&set.region, &constraint.pieces]));
        let tape = merged.as_ref().unwrap_or(&constraint.pieces);
        program.pieces = Compiler::run(&mut program, tape, x, &sides);
        program.region = program.pieces.drain(..count).collect();
        program
    }
}

/// One tape with the outputs of two, in which their common parts are the same nodes.
fn merge(tapes: [&Tape; 2]) -> Tape {
    let mut graph = Graph::default();
    let outputs = tapes.map(|tape| graph.import(tape, Graph::leaf)).concat();
    Tape::new(&graph, &outputs)
}

/// What a node of the tape has become.
#[derive(Clone, Copy)]
enum Value {
    Fixed(Enclosure),
    /// A multiple of a slot, left for the sum that it usually ends in.
    Varying(Term),
}

type Terms = SmallVec<[Term; 8]>;

struct Compiler<'a> {
    program: &'a mut Program,
    tape: &'a Tape,
    values: Vec<Value>,
    /// Whether a divisor may magnify the rounding of exp(a) - 1 and log(1 + a), which then get functions of their own.
    has_quotient: bool,
}

impl Compiler<'_> {
    /// Appends a tape to the program, and returns the slots of its outputs.
    fn run(program: &mut Program, tape: &Tape, x: &[f64], sides: &[Interval]) -> Vec<Slot> {
        program.operations.reserve(tape.nodes().len());
        program.dependence.reserve(tape.nodes().len());
        let mut compiler = Compiler {
            program,
            tape,
            values: Vec::with_capacity(tape.nodes().len()),
            has_quotient: tape
                .quotients()
                .any(|(_, divisor)| tape.dependence()[divisor.index()].t),
        };
        for &node in tape.nodes() {
            let mut is_fixed = !matches!(node, Node::T(axis) if !sides[axis as usize].is_point());
            tape.for_each_operand(node, |id| is_fixed &= compiler.fixed(id).is_some());
            let value = if is_fixed {
                let of = |id| compiler.fixed(id).expect("the operands are fixed");
                Value::Fixed(tape.enclose_node(node, x, sides, of))
            } else {
                Value::Varying(compiler.varying(node, sides))
            };
            compiler.values.push(value);
        }
        tape.outputs().iter().map(|&id| compiler.slot(id)).collect()
    }

    fn varying(&mut self, node: Node, sides: &[Interval]) -> Term {
        let operation = match node {
            Node::Constant(_) | Node::X(_) => unreachable!("these are fixed"),
            Node::T(axis) => {
                return Term::whole(self.program.push_axis(axis as usize, sides[axis as usize]));
            }
            Node::Sum(terms, constant) => {
                let terms = self.tape.terms(terms).iter();
                return self.sum(terms.map(|term| (term.coefficient, term.node)), constant);
            }
            Node::Binary(Binary::Mul, a, b) => return self.product(a, b),
            Node::Unary(Unary::Log, a)
                if let Node::Sum(terms, 1.0) = self.tape.nodes()[a.index()]
                    && self.has_quotient =>
            {
                let terms = self.tape.terms(terms).iter();
                let rest = self.sum(terms.map(|term| (term.coefficient, term.node)), 0.0);
                Operation::Unary(Unary::Log1p, self.multiplied_out(rest))
            }
            Node::Unary(function, a) => Operation::Unary(function, self.slot(a)),
            Node::Powi(a, exponent) => Operation::Powi(self.slot(a), exponent),
            Node::Binary(Binary::Less, a, b) => self.test(a, b, Signs::NEGATIVE),
            Node::Binary(Binary::LessEqual, a, b) => self.test(a, b, !Signs::POSITIVE),
            Node::Binary(Binary::Equal, a, b) => self.test(a, b, Signs::ZERO),
            Node::Binary(function @ (Binary::Min | Binary::Max), a, b) => {
                let difference = self.difference(a, b);
                Operation::Extreme(function, self.slot(a), self.slot(b), difference)
            }
            Node::Binary(function, a, b) => Operation::Binary(function, self.slot(a), self.slot(b)),
            Node::If(condition, a, b) => {
                let mut test = self.slot(condition);
                if !matches!(self.program.operations[test], Operation::Test(..)) {
                    test =
                        (self.program).push(Operation::Test(Switch::at_zero(test), !Signs::ZERO));
                }
                Operation::If(test, self.slot(a), self.slot(b))
            }
        };
        Term::whole(self.program.push(operation))
    }

    fn sum(&mut self, addends: impl Iterator<Item = (f64, Id)>, constant: f64) -> Term {
        let mut constant = Interval::point(constant);
        let mut terms = Terms::new();
        for (coefficient, id) in addends {
            if let Some(value) = self.constant(id) {
                constant = constant + value * coefficient;
            } else {
                let Term { factor, slot } = self.term(id);
                let factor = factor * coefficient;
                terms.push(Term { factor, slot });
            }
        }
        if let Some(collected) = self.like_terms_collected(&terms, constant) {
            (terms, constant) = collected;
        }
        for term in &mut terms {
            if let Operation::Unary(Unary::Exp, a) = self.program.operations[term.slot]
                && self.has_quotient
                && constant.is_point()
                && term.factor == -constant
            {
                term.slot = self.program.push(Operation::Unary(Unary::Expm1, a));
                constant = Interval::ZERO;
            }
        }
        match terms[..] {
            [term] if constant == Interval::ZERO => term,
            _ => Term::whole(self.program.push_sum(terms, constant)),
        }
    }

    /// A sum of sums, multiplied out by one level if that at least halves its terms. So the B-splines on a span become
    /// one polynomial. Apart, each would magnify the rounding of t by its own slope, though those slopes cancel.
    fn like_terms_collected(
        &self,
        terms: &[Term],
        mut constant: Interval,
    ) -> Option<(Terms, Interval)> {
        let inner = |term: &Term| match self.program.operations[term.slot] {
            Operation::Sum(ref own, offset) if own.len() > 1 => {
                Some((&self.program.terms[own.clone()], offset))
            }
            _ => None,
        };
        terms.iter().filter_map(inner).nth(1)?;
        let mut all = Terms::new();
        for term in terms {
            let Some((own, offset)) = inner(term) else {
                all.push(*term);
                continue;
            };
            constant = constant + term.factor * offset;
            all.extend(own.iter().map(|own| Term {
                factor: term.factor * own.factor,
                ..*own
            }));
        }
        let count = all.len();
        all.sort_by_key(|term| term.slot);
        all.dedup_by(|later, first| {
            let is_like = later.slot == first.slot;
            if is_like {
                first.factor = first.factor + later.factor;
            }
            is_like
        });
        (2 * all.len() <= count).then_some((all, constant))
    }

    fn product(&mut self, a: Id, b: Id) -> Term {
        let (factor, term) = match (self.constant(a), self.constant(b)) {
            (Some(factor), _) => (factor, self.term(b)),
            (_, Some(factor)) => (factor, self.term(a)),
            _ => {
                let (a, b) = (self.term(a), self.term(b));
                let product = Operation::Binary(Binary::Mul, a.slot, b.slot);
                let slot = self.program.push(product);
                (a.factor, Term { slot, ..b })
            }
        };
        let factor = factor * term.factor;
        Term { factor, ..term }
    }

    /// Whether a - b has one of the signs. Comparisons of one slot with one number share a switch.
    fn test(&mut self, a: Id, b: Id, signs: Signs) -> Operation {
        let number = |id| self.constant(id).filter(|value| value.is_point());
        let (slot, pivot, signs) = match (number(a), number(b)) {
            (_, Some(pivot)) => (self.slot(a), pivot.lower, signs),
            (Some(pivot), _) => (self.slot(b), pivot.lower, signs.negated()),
            _ => (self.difference(a, b), 0.0, signs),
        };
        Operation::Test(Switch { slot, pivot }, signs)
    }

    fn difference(&mut self, a: Id, b: Id) -> Slot {
        let difference = self.sum([(1.0, a), (-1.0, b)].into_iter(), 0.0);
        self.multiplied_out(difference)
    }

    fn fixed(&self, id: Id) -> Option<Enclosure> {
        match self.values[id.index()] {
            Value::Fixed(enclosure) => Some(enclosure),
            _ => None,
        }
    }

    /// A value that can serve as a coefficient: fixed, and certainly defined.
    fn constant(&self, id: Id) -> Option<Interval> {
        let fixed = self.fixed(id)?;
        fixed.is_defined.then_some(fixed.range)
    }

    fn term(&mut self, id: Id) -> Term {
        match self.values[id.index()] {
            Value::Fixed(enclosure) => {
                Term::whole(self.program.push(Operation::Constant(enclosure)))
            }
            Value::Varying(term) => term,
        }
    }

    fn slot(&mut self, id: Id) -> Slot {
        let term = self.term(id);
        let slot = self.multiplied_out(term);
        if let Value::Varying(known) = &mut self.values[id.index()] {
            *known = Term::whole(slot);
        }
        slot
    }

    fn multiplied_out(&mut self, term: Term) -> Slot {
        if term.factor == Interval::ONE {
            term.slot
        } else {
            self.program.push_sum([term], Interval::ZERO)
        }
    }
}
