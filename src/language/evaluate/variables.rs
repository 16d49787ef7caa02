//! The variables of the draft, with their bounds and starts.

use super::Evaluator;
use crate::error::Error;
use crate::expr::Complex;
use crate::language::model::{Datum, Solved};
use crate::language::syntax::{Declaration, Role, SetExpr, SetKind, Span, VarRole};
use crate::language::value::Value;
use crate::problem::Variable;
use crate::problem::draft::{Draft, MOST_VARIABLES, too_many_variables};

impl Evaluator<'_> {
    /// Enters in the draft the variables of the first `entities` entities, unless they are there.
    pub(super) fn list_variables(&mut self, entities: usize) -> Result<(), Error> {
        for entity in self.first_variables.len()..entities {
            let first = self.draft.variables.len();
            if let Role::Var(role) = &self.catalogue.declarations[entity].role
                && role.definition.is_none()
            {
                self.list_members(entity, role)?;
            }
            self.first_variables.push(first);
        }
        Ok(())
    }

    fn list_members(&mut self, entity: usize, role: &VarRole) -> Result<(), Error> {
        let Declaration { indexing, span, .. } = &self.catalogue.declarations[entity];
        let (members, span) = (self.members_of(entity)?, *span);
        let parts: &[&str] = if role.is_complex {
            &[".re", ".im"]
        } else {
            &[""]
        };
        if self.draft.variables.len() + parts.len() * members.len() > MOST_VARIABLES {
            return Err(self.locate(too_many_variables(), span));
        }
        let resets = self.state.option("reset_initial_guesses");
        let forgets_solves = resets.is_some_and(|value| value != "0") && !self.is_lenient;
        for key in members.members() {
            let (lower, upper) = self.in_frame(entity, |this| {
                this.assign(indexing, &key);
                this.bounds(role)
            })?;
            let is_fixed = self.state.stores[entity].holds(&key);
            let start = match forgets_solves && !is_fixed {
                true => self.initial(entity, &key, span)?,
                false => self.start(entity, &key, span)?,
            };
            let name = self.label(entity, &key);
            if !start.iter().flatten().all(|part| part.is_finite()) && !self.is_lenient {
                let message = format!("the start of `{name}` is not a finite number");
                return Err(self.error(span, message));
            } else if !is_fixed && (lower == f64::INFINITY || upper == f64::NEG_INFINITY) {
                let message = format!("no number lies within the bounds of `{name}`");
                return Err(self.error(span, message));
            }
            for (part, suffix) in parts.iter().enumerate() {
                let start = start.map(|parts| parts[part]);
                let fixed = is_fixed.then(|| start.unwrap_or(0.0));
                self.draft.variables.push(Variable {
                    name: [&name, *suffix].concat(),
                    lower: fixed.unwrap_or(lower),
                    upper: fixed.unwrap_or(upper),
                    start,
                    is_auxiliary: false,
                });
            }
        }
        Ok(())
    }

    /// A node while the model is being expanded, unless the variable is fixed.
    #[inline]
    pub(super) fn variable(
        &mut self,
        entity: usize,
        is_complex: bool,
        key: &[Value],
        span: Span,
    ) -> Result<Value, Error> {
        let position = match &self.state.stores[entity].members {
            Some(members) => members.position(key),
            None => self.members_of(entity)?.position(key),
        };
        let Some(position) = position else {
            return Err(self.out_of_range(entity, key, span));
        };
        if !self.is_expanding {
            let [re, im] = self.start(entity, key, span)?.unwrap_or_default();
            return Ok(if is_complex {
                self.of_datum(&Datum::Complex([re, im]))
            } else {
                Value::Number(re)
            });
        } else if entity >= self.first_variables.len() {
            // Through `_var`, a constraint reaches variables that are declared after it.
            self.with_expansion(false, |this| this.list_variables(entity + 1))?;
        }
        let index = self.first_variables[entity] + position * (1 + usize::from(is_complex));
        let is_fixed = self.state.stores[entity].holds(key) && !self.frees_fixed;
        let Draft {
            graph, variables, ..
        } = &mut self.draft;
        Ok(match (is_complex, is_fixed) {
            (false, false) => Value::Node(graph.x(index)),
            (false, true) => Value::Number(variables[index].lower),
            (true, false) => Value::Complex(Complex {
                re: graph.x(index),
                im: graph.x(index + 1),
            }),
            (true, true) => Value::Complex(Complex::constant(
                graph,
                variables[index].lower,
                variables[index + 1].lower,
            )),
        })
    }

    /// The current value of a variable, or dual of a constraint, if it has one: its real and imaginary parts.
    pub(super) fn start(
        &mut self,
        entity: usize,
        key: &[Value],
        span: Span,
    ) -> Result<Option<[f64; 2]>, Error> {
        let store = &mut self.state.stores[entity];
        store.is_read = true;
        match store.solved.get(key) {
            Some(&Solved {
                value: Some(value),
                imaginary,
                ..
            }) => Ok(Some([value, imaginary])),
            _ => self.initial(entity, key, span),
        }
    }

    /// As [`Self::start`], but for the results of solves.
    #[inline(never)]
    pub(super) fn initial(
        &mut self,
        entity: usize,
        key: &[Value],
        span: Span,
    ) -> Result<Option<[f64; 2]>, Error> {
        let declaration = &self.catalogue.declarations[entity];
        let value = match self.given(entity, key)?.cloned() {
            Some(datum) => self.of_datum(&datum),
            None => {
                let is_finite = !declaration.is_infinite_constraint();
                let rule = match &declaration.role {
                    Role::Var(role) => role.start.as_ref(),
                    Role::Constraint { dual_start, .. } if is_finite => dual_start.as_ref(),
                    _ => None,
                };
                match (self.state.stores[entity].default, rule) {
                    (Some(value), _) => value,
                    (None, Some(rule)) => self.transient(entity, key, rule, span)?,
                    (None, None) => return Ok(None),
                }
            }
        };
        match self.as_datum(value, span)? {
            Datum::Complex(parts) if declaration.role.is_complex() => Ok(Some(parts)),
            Datum::Complex(_) => Err(self
                .error(
                    span,
                    format!(
                        "`{}` is real, but is given a complex value",
                        self.label(entity, key)
                    ),
                )
                .help("declare a complex variable as `var z complex;`")),
            _ => Ok(Some([self.as_number(value, span)?, 0.0])),
        }
    }

    /// The bounds of the variable whose frame is the current one.
    pub(super) fn bounds(&mut self, role: &VarRole) -> Result<(f64, f64), Error> {
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for bound in &role.lower {
            lower = lower.max(self.number(bound)?);
        }
        for bound in &role.upper {
            upper = upper.min(self.number(bound)?);
        }
        for interval in &role.within {
            let (from, to) = self.ends(interval)?;
            (lower, upper) = (lower.max(from), upper.min(to));
        }
        Ok((lower, upper))
    }

    pub fn ends(&mut self, set: &SetExpr) -> Result<(f64, f64), Error> {
        self.stack.check()?;
        match &set.kind {
            SetKind::Interval(ends) => Ok((self.number(&ends[0])?, self.number(&ends[1])?)),
            SetKind::Named(reference) => self.with_definition(reference, set.span, Self::ends),
            _ => Err(self.error(
                set.span,
                "this must be one interval; discrete choices and regions are not supported here",
            )),
        }
    }
}
