//! Expands the declarations into a draft of the problem.

use smallvec::{SmallVec, smallvec};

use super::complex::{MAKE_REAL, is_any_complex};
use super::{Evaluator, Member};
use crate::error::Error;
use crate::expr::Id;
use crate::language::set::{Set, Tuples};
use crate::language::syntax::{Expr, Family, Function, Indexing, Relation, Role, Span, VarRole};
use crate::language::value::{Key, Value};
use crate::problem::Objective;
use crate::problem::draft::{Constraint, Draft, Inequality};

/// A constraint takes as much memory as this many operations, beside its expression.
const OPERATIONS_OF_A_FINITE_CONSTRAINT: usize = 10;
const OPERATIONS_OF_AN_INFINITE_CONSTRAINT: usize = 50;

pub(in crate::language) struct ExpandedModel {
    pub draft: Draft,
    /// The member of the model behind each constraint of the draft.
    pub constraints: Vec<Member>,
    /// The entities that own the draft's variables, in order, with their subscripts.
    pub variables: Vec<(usize, Set)>,
}

impl Evaluator<'_> {
    pub fn expand(&mut self) -> Result<ExpandedModel, Error> {
        self.check_model()?;
        self.list_variables(self.catalogue.declarations.len())?;
        self.is_expanding = true;
        self.transient.clear();
        self.knots.clear();
        self.add_objective()?;
        let (mut constraints, mut variables) = (Vec::new(), Vec::new());
        for (entity, declaration) in self.catalogue.declarations.iter().enumerate() {
            match &declaration.role {
                Role::Var(VarRole {
                    definition: None, ..
                }) => variables.push((entity, self.members_of(entity)?)),
                Role::Var(role) if role.has_bounds() => {
                    self.add_constraints(entity, &mut constraints, |this| {
                        let (lower, upper) = this.bounds(role)?;
                        let key = this.current(&declaration.indexing);
                        let value = this.member_value(entity, &key, declaration.span)?;
                        let body = this.as_node(value, declaration.span)?;
                        Ok(smallvec![Inequality { lower, body, upper }])
                    })?;
                }
                Role::Constraint {
                    sides, relation, ..
                } => {
                    self.add_constraints(entity, &mut constraints, |this| {
                        this.rows(sides, *relation)
                    })?;
                }
                _ => {}
            }
        }
        for entity in 0..self.catalogue.declarations.len() {
            if let Err(error) = self.recheck_given(entity) {
                (self.draft.notes).push(format!("since a `let`, {}", error.message()));
            }
        }
        // As in AMPL, faulty data that the problem does not use are no error.
        for entity in 0..self.catalogue.declarations.len() {
            if let Err(error) = self.check_given(entity) {
                self.draft
                    .notes
                    .push(format!("in data that are not used: {}", error.message()));
            }
        }
        let draft = std::mem::take(&mut self.draft);
        Ok(ExpandedModel {
            draft,
            constraints,
            variables,
        })
    }

    /// Checks the data against the restrictions in their declarations, and runs the `check` statements.
    pub fn check_model(&mut self) -> Result<(), Error> {
        for (entity, declaration) in self.catalogue.declarations.iter().enumerate() {
            if declaration.role.has_restrictions() {
                self.check_given(entity)?;
            }
            let Role::Check(condition) = &declaration.role else {
                continue;
            };
            self.in_frame(entity, |this| {
                this.each(&declaration.indexing, |this| {
                    if this.holds(condition)? {
                        return Ok(());
                    }
                    let label = this
                        .state
                        .texts
                        .label("check", &this.current(&declaration.indexing));
                    Err(this.error(condition.span, format!("this {label} fails")))
                })
            })?;
        }
        Ok(())
    }

    /// Uses the objective that was selected, or else the first that is not dropped.
    fn add_objective(&mut self) -> Result<(), Error> {
        let mut candidates = self.family(Family::Objectives)?.to_vec();
        candidates.retain(|(entity, key)| !self.state.stores[*entity].holds(key));
        let selected = self
            .state
            .objective
            .clone()
            .filter(|selected| candidates.contains(selected));
        let is_guess = selected.is_none() && candidates.len() > 1;
        let Some((entity, key)) = selected.or(candidates.into_iter().next()) else {
            return Ok(());
        };
        let declaration = &self.catalogue.declarations[entity];
        let name = self.label(entity, &key);
        if is_guess {
            self.draft.notes.push(format!("of several objectives the first, {name}, is used; `objective NAME;` selects another"));
        }
        let is_maximised =
            matches!(declaration.role, Role::Objective { is_maximised, .. } if is_maximised);
        let mut objective = Objective {
            name,
            is_maximised,
            is_reversed: false,
            place: Some(self.catalogue.place(declaration.span)),
        };
        let function = match self.extremum_to_find(&(entity, key.clone()), &mut objective) {
            Some(function) => function,
            None => {
                let function = self.member_value(entity, &key, declaration.span)?;
                self.as_node(function, declaration.span)?
            }
        };
        self.check_size(0, declaration.span)?;
        self.draft.objective = Some((objective, function));
        Ok(())
    }

    /// With no variables, the objective asks for the value of its `max` and `min` over index sets. They
    /// are left to the solver, which reports where they are reached, if the objective is monotone in them.
    fn extremum_to_find(
        &mut self,
        (entity, key): &Member,
        objective: &mut Objective,
    ) -> Option<Id> {
        if !self.draft.variables.is_empty() {
            return None;
        }
        let (mut trial, span) = (
            Evaluator::new(self.catalogue, self.state, self.stack),
            self.catalogue.declarations[*entity].span,
        );
        trial.keeps_maxima = true;
        let function = trial
            .member_value(*entity, key, span)
            .and_then(|value| trial.as_node(value, span))
            .ok()?;
        let mut draft = trial.draft;
        let sense = draft.sense_of(function, objective.is_maximised)?;
        (objective.is_reversed, objective.is_maximised) = (sense != objective.is_maximised, sense);
        draft.notes = std::mem::take(&mut self.draft.notes);
        self.draft = draft;
        Some(function)
    }

    fn add_constraints(
        &mut self,
        entity: usize,
        members: &mut Vec<Member>,
        rows: impl Fn(&mut Self) -> Result<SmallVec<[Inequality; 1]>, Error>,
    ) -> Result<(), Error> {
        let declaration = &self.catalogue.declarations[entity];
        let store = &self.state.stores[entity];
        if store.is_held && store.held.entries.is_empty() {
            return Ok(());
        }
        self.in_frame(entity, |this| {
            this.each(&declaration.indexing, |this| {
                let key = this.finite_key(&declaration.indexing);
                if this.state.stores[entity].holds(&key) {
                    return Ok(());
                }
                this.charge_constraint(declaration.span)?;
                this.active.push((entity, key));
                let rows = rows(this)?;
                members.extend(this.active.pop());
                let name = this.label(entity, &members[members.len() - 1].1);
                let domain = this.domain.clone();
                let place = Some(this.catalogue.place(declaration.span));
                this.draft.constraints.push(Constraint {
                    name,
                    rows,
                    domain,
                    place,
                });
                Ok(())
            })
        })
    }

    /// Counts a constraint on the current domain against the limit on operations.
    pub(super) fn charge_constraint(&mut self, span: Span) -> Result<(), Error> {
        self.overhead += match self.domain.axes.len() {
            0 => OPERATIONS_OF_A_FINITE_CONSTRAINT,
            axes => OPERATIONS_OF_AN_INFINITE_CONSTRAINT + axes * 2 + self.domain.conditions.len(),
        };
        self.check_size(0, span)
    }

    /// The components of the current member that do not range over intervals.
    pub(super) fn finite_key(&self, indexing: &Indexing) -> Key {
        let components = self.current(indexing).into_iter().enumerate();
        components
            .filter(|(position, _)| indexing.shape.is_finite_at(*position))
            .map(|(_, value)| value)
            .collect()
    }

    pub(super) fn finite_members(&mut self, indexing: &Indexing) -> Result<Set, Error> {
        let mut tuples = Tuples::default();
        self.each(indexing, |this| {
            tuples.insert(&this.finite_key(indexing)).map(drop)
        })?;
        Ok(tuples.into())
    }

    /// Each relation gives a row, and two on the same body with constant limits merge. A complex
    /// equation gives a row for each part.
    pub(super) fn rows(
        &mut self,
        sides: &[Expr],
        relation: Relation,
    ) -> Result<SmallVec<[Inequality; 1]>, Error> {
        let mut values = Key::new();
        for side in sides {
            values.push(self.value(side)?);
        }
        let Some(complex) = values.iter().position(|&value| is_any_complex(&[value])) else {
            return self.real_rows(&values, sides, relation);
        };
        if relation != Relation::Equal {
            return Err(self
                .error(
                    sides[complex].span,
                    "an inequality needs real sides, but this is complex",
                )
                .help(MAKE_REAL));
        }
        let mut rows = SmallVec::new();
        for part in [Function::Re, Function::Im] {
            let parts = [
                self.part(part, values[0], sides[0].span)?,
                self.part(part, values[1], sides[1].span)?,
            ];
            // The imaginary parts of an equation that is real in all but name say nothing.
            if part == Function::Re || parts != [Value::Number(0.0); 2] {
                rows.extend(self.real_rows(&parts, sides, relation)?);
            }
        }
        Ok(rows)
    }

    fn real_rows(
        &mut self,
        values: &[Value],
        sides: &[Expr],
        relation: Relation,
    ) -> Result<SmallVec<[Inequality; 1]>, Error> {
        let mut rows: SmallVec<[Inequality; 1]> = SmallVec::new();
        for left in 0..sides.len() - 1 {
            // The middle of a double inequality is the body.
            let is_reversed =
                left == 0 && (sides.len() == 3 || !values[0].is_node() && values[1].is_node());
            let (body, limit) = if is_reversed {
                (left + 1, left)
            } else {
                (left, left + 1)
            };
            let mut body = self.as_node(values[body], sides[body].span)?;
            let span = sides[limit].span;
            let limit = match values[limit] {
                Value::Node(other) => {
                    body = self.draft.graph.sub(body, other);
                    0.0
                }
                constant => self.as_number(constant, span)?,
            };
            let row = match relation {
                Relation::Equal => Inequality {
                    lower: limit,
                    body,
                    upper: limit,
                },
                _ if (relation == Relation::AtMost) == is_reversed => {
                    Inequality::at_least(body, limit)
                }
                _ => Inequality::at_most(body, limit),
            };
            match rows.first_mut().filter(|first| first.body == body) {
                Some(first) => {
                    (first.lower, first.upper) =
                        (first.lower.max(row.lower), first.upper.min(row.upper))
                }
                None => rows.push(row),
            }
        }
        Ok(rows)
    }
}
