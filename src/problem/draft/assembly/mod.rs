//! Builds the problem, one constraint of the draft at a time.

mod definitions;
mod finite;
mod infinite;
mod wide;

use rustc_hash::FxHashMap;

use super::split::Splitter;
use super::{Constraint, Domain, Draft, Inequality, MOST_OPERATIONS, Mapping};
use crate::error::{Error, Place};
use crate::expr::{Id, Tape};
use crate::problem::{FiniteConstraint, InfiniteConstraint, Objective, Problem, StatedBound};

/// What the constraints of the problem that are being added stand for.
#[derive(Clone, Copy)]
struct Origin<'a> {
    name: &'a str,
    place: &'a Option<Place>,
    /// The position among the draft's constraints; `None` for the definition of a variable.
    constraint: Option<usize>,
    defines: Option<usize>,
}

impl<'a> Origin<'a> {
    fn new(name: &'a str, place: &'a Option<Place>) -> Self {
        Origin {
            name,
            place,
            constraint: None,
            defines: None,
        }
    }
}

pub(super) struct Assembly {
    draft: Draft,
    mapping: Mapping,
    /// The function to minimise, then the body of each finite constraint.
    outputs: Vec<Id>,
    finite: Vec<FiniteConstraint>,
    infinite: Vec<InfiniteConstraint>,
    /// For a variable and whether it is the upper bound, the constraint that set it and its limit rounded outward.
    stated_bounds: FxHashMap<(usize, bool), (String, f64)>,
    /// The variable for each kink of a worst case.
    kinks: FxHashMap<Id, Id>,
    /// See [`Draft::prefers_formulas`].
    prefers_formulas: bool,
    /// The size of the tapes so far, which repeat what the constraints share.
    operations: usize,
}

impl Assembly {
    /// Starts with the variables and the objective.
    pub fn new(
        mut draft: Draft,
        variables: Vec<Option<usize>>,
        constraints: &[Constraint],
    ) -> Result<Self, Error> {
        let prefers_formulas = draft.prefers_formulas(constraints);
        let objective = draft.objective.as_ref();
        let mapping = Mapping {
            variables,
            constraints: constraints.len(),
            bounds: vec![[None; 2]; draft.variables.len()],
            is_maximised: objective.is_some_and(|(objective, _)| objective.is_maximised),
            ..Mapping::default()
        };
        let mut assembly = Assembly {
            draft,
            mapping,
            outputs: Vec::new(),
            finite: Vec::new(),
            infinite: Vec::new(),
            stated_bounds: FxHashMap::default(),
            kinks: FxHashMap::default(),
            prefers_formulas,
            operations: 0,
        };
        assembly.outputs.push(assembly.draft.graph.constant(0.0));
        assembly.separate_crossed_bounds()?;
        if let Some((objective, function)) = assembly.draft.objective.clone() {
            let minimised = assembly.objective(&objective, function);
            assembly.outputs[0] = minimised.map_err(|error| error.at(objective.place))?;
        }
        Ok(assembly)
    }

    pub fn add(&mut self, position: usize, constraint: &Constraint) -> Result<(), Error> {
        let origin = Origin {
            constraint: Some(position),
            ..Origin::new(&constraint.name, &constraint.place)
        };
        let mut plain = Vec::new();
        for &row in &constraint.rows {
            check_limits(&constraint.name, row.lower, row.upper)?;
            let mut has_maxima = false;
            for (sign, _) in row.sides() {
                has_maxima |= !self.draft.maxima_in(row.body, sign)?.is_empty();
            }
            match row.sides().next() {
                Some((sign, _)) if has_maxima => {
                    self.add_with_maxima(origin, row, sign, &constraint.domain)?;
                }
                Some(_) => plain.push(row),
                None => {}
            }
        }
        self.add_rows(origin, &plain, &constraint.domain)
    }

    pub fn into_problem(self) -> Result<(Problem, Mapping), Error> {
        let bound = |((variable, is_upper), (name, outer))| StatedBound {
            name,
            outer,
            variable,
            is_upper,
        };
        let mut stated_bounds: Vec<_> = self.stated_bounds.into_iter().map(bound).collect();
        stated_bounds.sort_by_key(|bound| (bound.variable, bound.is_upper));
        let feasibility = || Objective {
            name: "objective".into(),
            is_maximised: false,
            is_reversed: false,
            place: None,
        };
        let draft = self.draft;
        let problem = Problem {
            name: draft.name,
            variables: draft.variables,
            objective: draft
                .objective
                .map_or_else(feasibility, |(objective, _)| objective),
            finite: self.finite,
            functions: Tape::new(&draft.graph, &self.outputs),
            infinite: self.infinite,
            stated_bounds,
            notes: draft.notes,
            caveat: draft.caveat,
            may_be_stricter: draft.may_be_stricter,
            has_dependent_basis: Default::default(),
            quadrature: None,
            is_sparse: false,
        };
        Ok((problem, self.mapping))
    }

    /// Adds a row that has one side, `sign`.
    fn add_with_maxima(
        &mut self,
        origin: Origin,
        row: Inequality,
        sign: f64,
        domain: &Domain,
    ) -> Result<(), Error> {
        for (body, domain) in self.draft.without_maxima(row.body, sign, domain)? {
            self.add_rows(origin, &[Inequality { body, ..row }], &domain)?;
        }
        Ok(())
    }

    fn add_rows(
        &mut self,
        origin: Origin,
        rows: &[Inequality],
        domain: &Domain,
    ) -> Result<(), Error> {
        if rows.is_empty() {
            return Ok(());
        } else if domain.is_trivial() {
            rows.iter()
                .try_for_each(|&row| self.add_finite(origin, row))?;
        } else if domain.axes.is_empty() {
            let message = "whether a single point is in this index set cannot depend on a variable";
            return Err(
                Error::new(message).help("write the point as an interval, as in `interval [2, 2]`")
            );
        } else if self.is_wide(rows.iter().map(|row| row.body), domain) {
            rows.iter()
                .try_for_each(|&row| self.add_wide(origin, row, domain))?;
        } else {
            self.add_infinite(origin, rows, domain)?;
        }
        if self.operations.max(self.draft.graph.operations()) > MOST_OPERATIONS {
            return Err(super::too_many_operations());
        }
        Ok(())
    }

    /// Functions such that `sign * body` is the largest of `sign` times each.
    fn branches(
        &mut self,
        origin: Origin,
        body: Id,
        sign: f64,
        domain: &Domain,
    ) -> Result<Vec<Id>, Error> {
        let mut splitter = Splitter::new(&mut self.draft.graph, &domain.axes);
        let mut branches = splitter.branches(body, sign).into_vec();
        // A definition may use only earlier variables, so it gets no new ones.
        if splitter.has_given_up && origin.defines.is_none() {
            let known = &mut FxHashMap::default();
            for branch in std::mem::take(&mut branches) {
                let lifted = self.lift_kinks(origin, branch, sign, 0, known)?;
                let mut splitter = Splitter::new(&mut self.draft.graph, &domain.axes);
                branches.extend(splitter.branches(lifted, sign));
            }
        }
        Ok(branches)
    }
}

fn check_limits(name: &str, lower: f64, upper: f64) -> Result<(), Error> {
    if lower < f64::INFINITY && upper > f64::NEG_INFINITY {
        return Ok(());
    }
    Err(Error::new(format!(
        "no number satisfies the limits of `{name}`, which are {lower} and {upper}"
    )))
}
