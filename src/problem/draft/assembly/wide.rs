//! Constraints on index sets that are too wide to search, which their `counterpart`s replace.

use super::{Assembly, Origin};
use crate::error::Error;
use crate::expr::Id;
use crate::problem::draft::split::{Splitter, has_kink};
use crate::problem::draft::{
    Domain, Inequality, MOST_AXES, MOST_COORDINATES, MOST_VARIABLES, too_many_coordinates,
    too_many_variables,
};

impl Assembly {
    pub(super) fn is_wide(
        &mut self,
        bodies: impl IntoIterator<Item = Id>,
        domain: &Domain,
    ) -> bool {
        domain.axes.len() > MOST_AXES && !domain.moves(&self.draft.graph)
            || self.prefers_formulas
                && bodies
                    .into_iter()
                    .all(|body| self.draft.has_many_corners(body, domain))
    }

    pub(super) fn add_wide(
        &mut self,
        origin: Origin,
        row: Inequality,
        domain: &Domain,
    ) -> Result<(), Error> {
        for (sign, limit) in row.sides() {
            for worst in self.worst_cases(origin, row.body, sign, domain)? {
                let body = self.draft.graph.scale(sign, worst);
                self.add_finite(origin, Inequality::side(sign, body, limit))?;
            }
        }
        Ok(())
    }

    /// Functions of x whose largest is the maximum of `sign * body` on a set that is too wide to search.
    pub(super) fn worst_cases(
        &mut self,
        origin: Origin,
        body: Id,
        sign: f64,
        domain: &Domain,
    ) -> Result<Vec<Id>, Error> {
        if domain.axes.len() > MOST_COORDINATES {
            return Err(too_many_coordinates());
        }
        let note = "an index set has many dimensions, so its worst case is found by a formula, and the report gives no place";
        if !self.draft.notes.iter().any(|known| known == note) {
            self.draft.notes.push(note.into());
        }
        let mut functions = Vec::new();
        for branch in Splitter::new(&mut self.draft.graph, &domain.axes).branches(body, sign) {
            let mut worst = self.draft.worst_case(origin.name, branch, sign, domain)?;
            for (_, term) in &mut worst.terms {
                if let Some(&variable) = self.kinks.get(term) {
                    *term = variable;
                } else if has_kink(&mut self.draft.graph, *term, 1.0) {
                    let variable = self.define(origin, &[(*term, Domain::default())])?;
                    self.kinks
                        .insert(std::mem::replace(term, variable), variable);
                }
            }
            if self.draft.variables.len() > MOST_VARIABLES {
                return Err(too_many_variables().help(
                    "each coordinate of a wide index set adds one to each constraint that uses it",
                ));
            }
            functions.push(worst.total(&mut self.draft.graph));
        }
        Ok(functions)
    }
}
