//! `solve`: hands the problem to the host, and takes the answer back into the model.

use super::{Flow, Script};
use crate::error::{Error, Place};
use crate::language::evaluate::{ExpandedModel, Member};
use crate::language::model::{Model, Outcome, Solved};
use crate::language::parse::skip_blanks;
use crate::language::set::{Set, Table};
use crate::language::syntax::Span;
use crate::outcome::Report;
use crate::problem::Variable;
use crate::problem::draft::Mapping;

/// The options that hold the solver's own, in the order in which they apply.
pub(super) const SOLVER_OPTIONS: [&str; 2] = ["nsips_options", "sipsolve_options"];

impl Script<'_> {
    /// `span` is the command, unless the solve is the one at the end of a model that has none.
    pub(super) fn solve(&mut self, span: Option<Span>) -> Result<Flow, Error> {
        self.read_waiting_data()?;
        self.check_overrides()?;
        self.has_solved = true;
        let ExpandedModel {
            mut draft,
            constraints,
            variables,
        } = self.evaluate(|evaluator| evaluator.expand())?;
        if draft.variables.is_empty() {
            if draft.objective.is_none() {
                return Err(self
                    .nothing_to_solve()
                    .at(span.map(|span| self.model.catalogue.place(span))));
            }
            // A method needs a variable, though the report need not show it.
            draft.variables.push(Variable {
                lower: 0.0,
                upper: 0.0,
                ..Variable::free(String::new(), true)
            });
        }
        self.late_data = None;
        let is_maximised = draft
            .objective
            .as_ref()
            .is_some_and(|(objective, _)| objective.is_maximised);
        draft.name.clone_from(&self.name);
        draft.caveat = self.model.state.caveat.clone();
        let options = solver_options(&self.model);
        let t_names = self.setup.t_names.or_else(|| self.host.t_names(&options));
        let (problem, mapping) = draft.finish(t_names, self.model.state.monitor)?;
        let Some(report) = self.host.solve(problem, &options)? else {
            return Ok(Flow::Quit);
        };
        self.record(report, is_maximised, &mapping, &variables, &constraints)?;
        self.renew_limits();
        Ok(Flow::Next)
    }

    pub(super) fn renew_limits(&mut self) {
        self.model.state.monitor = self.host.monitor(&solver_options(&self.model));
    }

    fn nothing_to_solve(&self) -> Error {
        let sources = &self.model.catalogue.sources;
        let example = "a model looks like `var x; minimize f: x; subject to g {t in interval [0, 1]}: x >= sin(t);`";
        match sources.first() {
            Some(source) if source.text.trim().is_empty() => {
                Error::new(format!("`{}` is empty", source.name))
            }
            Some(source)
                if sources.len() == 1 && skip_blanks(&source.text, 0) == source.text.len() =>
            {
                Error::new(format!("`{}` is empty but for comments", source.name))
            }
            _ => Error::new(format!(
                "the model `{}` has no variables to solve for",
                self.name
            )),
        }
        .help(example)
    }

    fn record(
        &mut self,
        report: Report,
        is_maximised: bool,
        mapping: &Mapping,
        variables: &[(usize, Set)],
        constraints: &[Member],
    ) -> Result<(), Error> {
        let state = &mut self.model.state;
        for store in &mut state.stores {
            store.solved = Table::default();
        }
        let members = variables
            .iter()
            .flat_map(|(entity, keys)| keys.members().map(move |key| (*entity, key)));
        let mut results = mapping
            .values(&report.point)
            .into_iter()
            .zip(mapping.reduced_costs(&report.duals));
        for (entity, key) in members {
            let (value, multiplier) = results.next().unwrap_or_default();
            let is_complex = self.model.catalogue.declarations[entity].role.is_complex();
            let imaginary = is_complex.then(|| results.next()?.0).flatten();
            let value = value.filter(|value| value.is_finite());
            let solved = Solved {
                value,
                imaginary: imaginary.filter(|part| part.is_finite()).unwrap_or(0.0),
                multiplier,
                was_fixed: state.stores[entity].holds(&key),
            };
            state.stores[entity].solved.set(&key, solved)?;
        }
        for ((entity, key), dual) in constraints.iter().zip(mapping.duals(&report.duals)) {
            // A constraint on several intervals comes once for each.
            let store = &mut state.stores[*entity];
            let dual = dual + store.multiplier(key);
            let solved = Solved {
                value: Some(dual),
                multiplier: dual,
                ..Solved::default()
            };
            store.solved.set(key, solved)?;
        }
        let (status, message, seconds) = (report.status, report.message, report.seconds);
        state.outcome = Some(Outcome {
            status,
            message,
            seconds,
            is_maximised,
        });
        state.work = 0;
        self.model.forget_uses_of_results();
        Ok(())
    }
}

/// Each value comes with its place, which lies inside the quotes where that is its exact text.
pub(super) fn solver_options(model: &Model) -> Vec<(String, Place)> {
    let values = SOLVER_OPTIONS
        .iter()
        .filter_map(|name| model.state.options.get(*name));
    let located = values.map(|(value, span)| {
        let mut place = model.catalogue.place(*span);
        if let Some(offset) = model.catalogue.text(*span).find(value.as_str()) {
            place.range = place.range.start + offset..place.range.start + offset + value.len();
        }
        (value.clone(), place)
    });
    located.collect()
}
