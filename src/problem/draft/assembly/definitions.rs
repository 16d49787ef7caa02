//! Variables that stand for maxima and kinks. Each is held above its cases, and the optimum presses it down.

use rustc_hash::FxHashMap;

use super::{Assembly, Origin};
use crate::error::Error;
use crate::expr::{Id, Node};
use crate::problem::draft::shape::DEEPEST;
use crate::problem::draft::split::has_kink;
use crate::problem::draft::trend::placeholder;
use crate::problem::draft::{Domain, Inequality, MOST_VARIABLES};
use crate::problem::{Objective, Variable};

impl Assembly {
    /// The smooth function to minimise.
    pub(super) fn objective(&mut self, objective: &Objective, function: Id) -> Result<Id, Error> {
        let origin = Origin::new(&objective.name, &objective.place);
        let sign = if objective.is_maximised { -1.0 } else { 1.0 };
        let mut function = self.draft.graph.scale(sign, function);
        for maximum in self.draft.maxima_in(function, 1.0)? {
            let mut cases = Vec::new();
            for (body, domain) in self.draft.maxima[maximum].cases.clone() {
                // A definition may use only earlier variables, so those of a worst case come first.
                if self.is_wide([body], &domain) && self.draft.maxima_in(body, 1.0)?.is_empty() {
                    let worst = self.worst_cases(origin, body, 1.0, &domain)?;
                    cases.extend(worst.into_iter().map(|worst| (worst, Domain::default())));
                } else {
                    cases.push((body, domain));
                }
            }
            let variable = self.define(origin, &cases)?;
            function = self
                .draft
                .graph
                .replace(&[function], placeholder(maximum), variable)[0];
        }
        self.lift_kinks(origin, function, 1.0, 0, &mut FxHashMap::default())
    }

    /// A new variable e, with the constraints h ≤ e for each case h.
    pub(super) fn define(&mut self, origin: Origin, cases: &[(Id, Domain)]) -> Result<Id, Error> {
        let index = self.draft.variables.len();
        let name = format!(
            "{}.max{}",
            origin.name,
            index + 1 - self.mapping.bounds.len()
        );
        self.draft.variables.push(Variable::free(name, true));
        let origin = Origin {
            constraint: None,
            defines: Some(index),
            ..origin
        };
        let variable = self.draft.graph.x(index);
        let before = self.finite.len() + self.infinite.len();
        for (function, domain) in cases {
            let row = Inequality::at_most(self.draft.graph.sub(*function, variable), 0.0);
            self.add_with_maxima(origin, row, 1.0, domain)?;
        }
        if self.finite.len() + self.infinite.len() == before {
            return Err(Error::new(
                "the objective takes a `max` or `min` over an empty index set",
            ));
        }
        Ok(variable)
    }

    /// Replaces each term of a sum that does not depend on t, and has kinks that are convex in
    /// `sign * function`, by a variable.
    pub(super) fn lift_kinks(
        &mut self,
        origin: Origin,
        function: Id,
        sign: f64,
        depth: usize,
        known: &mut FxHashMap<(Id, bool), Id>,
    ) -> Result<Id, Error> {
        let graph = &mut self.draft.graph;
        if depth > DEEPEST || self.draft.variables.len() >= MOST_VARIABLES {
            return Ok(function);
        }
        if let Some(&lifted) = known.get(&(function, sign > 0.0)) {
            return Ok(lifted);
        }
        let lifted = if let Node::Sum(terms, constant) = graph.node(function) {
            let mut terms = graph.terms(terms).to_vec();
            for term in &mut terms {
                let sign = sign * term.coefficient.signum();
                term.node = self.lift_kinks(origin, term.node, sign, depth + 1, known)?;
            }
            let terms = terms.iter().map(|term| (term.coefficient, term.node));
            self.draft.graph.sum(terms, constant)
        } else if graph.dependence(function).t || !has_kink(graph, function, sign) {
            return Ok(function);
        } else {
            let case = (graph.scale(sign, function), Domain::default());
            let variable = self.define(origin, &[case])?;
            self.draft.graph.scale(sign, variable)
        };
        known.insert((function, sign > 0.0), lifted);
        Ok(lifted)
    }
}
