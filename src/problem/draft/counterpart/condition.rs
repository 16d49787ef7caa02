//! A condition on t that is a sum of terms in one coordinate each.

use crate::expr::{Binary, Graph, Id, Node, Unary};
use crate::problem::Axis;
use crate::problem::draft::region::Gap;
use crate::problem::draft::shape::{Affine, DEEPEST};

/// `weight * (t[axis] - centre)`, or the same with the absolute value or the square of the difference.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub axis: usize,
    pub weight: f64,
    pub centre: f64,
    pub form: Form,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Plain,
    Absolute,
    Square,
}

/// `constant + Σ parts` is at most zero, or is zero.
#[derive(Default)]
pub(super) struct Condition {
    pub constant: f64,
    pub parts: Vec<Part>,
    pub is_equation: bool,
}

impl Part {
    /// The least value on an axis, of a part that is convex.
    fn least(self, axis: &Axis) -> f64 {
        match self.form {
            Form::Plain => self.at(axis.lower).min(self.at(axis.upper)),
            _ => 0.0,
        }
    }

    pub fn at(self, t: f64) -> f64 {
        self.weight
            * match self.form {
                Form::Plain => t - self.centre,
                Form::Absolute => (t - self.centre).abs(),
                Form::Square => (t - self.centre).powi(2),
            }
    }
}

impl Condition {
    pub fn of(graph: &mut Graph, gap: Gap) -> Option<Condition> {
        let (Gap::AtMostZero(mut function) | Gap::Zero(mut function)) = gap;
        // √s ≤ r is s ≤ r².
        if let Node::Sum(terms, limit @ ..0.0) = graph.node(function)
            && let [term] = *graph.terms(terms)
            && let (1.0, Node::Unary(Unary::Sqrt, square)) =
                (term.coefficient, graph.node(term.node))
        {
            function = graph.sum([(1.0, square)], -limit * limit);
        }
        let mut condition = Condition {
            is_equation: matches!(gap, Gap::Zero(_)),
            ..Condition::default()
        };
        condition.add(graph, 1.0, function, 0).map(|()| condition)
    }

    fn add(&mut self, graph: &Graph, weight: f64, id: Id, depth: usize) -> Option<()> {
        /// Stops the walk of a sum whose shared parts double at every level.
        const MOST_PARTS: usize = 100_000;
        let (form, operand) = match graph.node(id) {
            _ if depth > DEEPEST || self.parts.len() > MOST_PARTS => return None,
            Node::Constant(value) => {
                self.constant += weight * value;
                return Some(());
            }
            Node::Sum(terms, constant) => {
                self.constant += weight * constant;
                let mut terms = graph.terms(terms).iter();
                return terms.try_for_each(|term| {
                    self.add(graph, weight * term.coefficient, term.node, depth + 1)
                });
            }
            Node::Binary(Binary::Div, a, b) => {
                return self.add(graph, weight / graph.as_constant(b)?, a, depth + 1);
            }
            Node::Unary(Unary::Abs, a) => (Form::Absolute, a),
            Node::Powi(a, 2) => (Form::Square, a),
            _ => (Form::Plain, id),
        };
        let affine = Affine::of(graph, operand)?;
        let Node::T(axis) = affine.leaf else {
            return None;
        };
        let unit = Part {
            axis: axis as usize,
            weight,
            centre: 0.0,
            form,
        };
        self.parts.push(Part {
            weight: unit.at(affine.slope),
            centre: affine.preimage(0.0, 0.0).0,
            ..unit
        });
        Some(())
    }

    pub fn has(&self, form: Form) -> bool {
        self.parts.iter().any(|part| part.form == form)
    }

    pub fn is_polyhedral(&self) -> bool {
        let is_convex =
            |part: &Part| part.form == Form::Plain || part.weight >= 0.0 && !self.is_equation;
        !self.has(Form::Square) && self.parts.iter().all(is_convex)
    }
}

/// The axes, with each infinite end that one condition rules out replaced by a finite one beyond the set.
pub(super) fn closed(axes: &[Axis], conditions: &[Condition]) -> Vec<Axis> {
    let mut axes = axes.to_vec();
    // The first pass may only find the signs of the coordinates.
    for condition in conditions.iter().chain(conditions) {
        let least = |part: &Part| part.least(&axes[part.axis]);
        let leasts: Vec<f64> = condition.parts.iter().map(least).collect();
        let finite = leasts.iter().filter(|least| least.is_finite());
        let (total, unbounded) = (
            condition.constant + finite.clone().sum::<f64>(),
            leasts.len() - finite.count(),
        );
        for (part, least) in condition.parts.iter().zip(leasts) {
            let slack = match (unbounded, least.is_finite()) {
                (0, _) => least - total,
                (1, false) => -total,
                _ => continue,
            };
            // Twice as far is beyond the set whatever the rounding, and the condition still holds it in.
            let (reach, axis) = (
                2.0 * (slack / part.weight).abs() + 1.0 + part.centre.abs(),
                &mut axes[part.axis],
            );
            if axis.upper.is_infinite() && part.weight > 0.0 {
                axis.upper = part.centre + reach;
            }
            if axis.lower.is_infinite() && (part.weight < 0.0 || part.form == Form::Absolute) {
                axis.lower = part.centre - reach;
            }
        }
    }
    axes
}
