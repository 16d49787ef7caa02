//! What a script asks at the variables' starts: the value of a function, and the rate at which the optimum
//! moves with a variable that was held fixed.

use rustc_hash::FxHashSet;

use super::Draft;
use super::quadrature::constant_integral;
use super::shape::{substitute, variables_of};
use crate::expr::{Graph, Id, Node, Tape, Term};
use crate::monitor::Monitor;

impl Draft {
    /// The value of a function of x at the variables' starts, and its constant term. A maximum over
    /// an index set has no value here.
    pub fn value_at_start(&mut self, function: Id) -> (f64, f64) {
        let starts = |graph: &mut Graph, leaf| {
            let Node::X(index) = leaf else { return None };
            let variable = self.variables.get(index as usize);
            let start = variable.map_or(f64::NAN, |variable| variable.start.unwrap_or(0.0));
            Some(graph.constant(start))
        };
        let id = substitute(&mut self.graph, &[function], starts)[0];
        let value = match constant_integral(&self.graph, id, "", Monitor::NONE) {
            Ok(Some((value, _))) => value,
            _ => self.graph.as_constant(id).unwrap_or(f64::NAN),
        };
        (value, constant_term(&self.graph, function, 0))
    }
}

/// The constants of a sum and of the sums in it.
fn constant_term(graph: &Graph, id: Id, depth: usize) -> f64 {
    const LEVELS: usize = 3;
    match graph.node(id) {
        Node::Sum(terms, constant) if depth < LEVELS => {
            let inner = |term: &Term| term.coefficient * constant_term(graph, term.node, depth + 1);
            constant + graph.terms(terms).iter().map(inner).sum::<f64>()
        }
        Node::Constant(value) if depth > 0 => value,
        _ => 0.0,
    }
}

/// The objective less each finite constraint times its dual, at the variables' starts.
pub(crate) struct Lagrangian {
    draft: Draft,
    function: Id,
    /// The variables of constraints that hold the answer at places which their duals do not tell.
    hidden: FxHashSet<usize>,
}

impl Lagrangian {
    pub fn new(mut draft: Draft, duals: &[f64]) -> Lagrangian {
        let mut terms = Vec::from_iter(
            draft
                .objective
                .as_ref()
                .map(|(_, function)| (1.0, *function)),
        );
        let cases = draft.maxima.iter().flat_map(|maximum| &maximum.cases);
        let parts = cases.flat_map(|(body, domain)| domain.conditions.iter().chain([body]));
        let mut hidden: Vec<Id> = parts.copied().collect();
        for (constraint, &dual) in draft.constraints.iter().zip(duals) {
            hidden.extend(&constraint.domain.conditions);
            match constraint.rows[..] {
                [row] if constraint.domain.axes.is_empty() => terms.push((-dual, row.body)),
                _ => hidden.extend(constraint.rows.iter().map(|row| row.body)),
            }
        }
        let hidden = variables_of(&Tape::new(&draft.graph, &hidden)).collect();
        let function = draft.graph.sum(terms, 0.0);
        Lagrangian {
            draft,
            function,
            hidden,
        }
    }

    /// NaN for a variable of an infinite constraint or of its index set.
    pub fn slope(&mut self, variable: usize) -> f64 {
        if self.hidden.contains(&variable) {
            return f64::NAN;
        }
        let slope = self
            .draft
            .graph
            .derivative(self.function, Node::X(variable as u32));
        self.draft.value_at_start(slope).0
    }
}
