//! What a script can ask about variables, constraints and the last solve.

use super::{Evaluator, ExpandedModel, Member};
use crate::error::Error;
use crate::language::syntax::{Builtin, Expr, Family, Function, Reference, Role, Span, Suffix};
use crate::language::value::Value;
use crate::problem::draft::{Inequality, Lagrangian};

/// A listed member takes as much memory as this many operations.
const OPERATIONS_OF_A_MEMBER: usize = 4;

impl Evaluator<'_> {
    /// The value of a member, or one of its suffixes.
    pub fn property(
        &mut self,
        reference: &Reference,
        key: &[Value],
        span: Span,
    ) -> Result<Value, Error> {
        match reference.suffix {
            None => self.member_value(reference.entity, key, span),
            Some(suffix) => self.suffix(reference.entity, key, suffix, span),
        }
    }

    /// A number at the current point, even while the model is being expanded, but for `.re` and `.im`.
    #[inline(never)]
    pub(super) fn suffix(
        &mut self,
        entity: usize,
        key: &[Value],
        suffix: Suffix,
        span: Span,
    ) -> Result<Value, Error> {
        if matches!(suffix, Suffix::Re | Suffix::Im) {
            let part = if suffix == Suffix::Re {
                Function::Re
            } else {
                Function::Im
            };
            let value = self.member_value(entity, key, span)?;
            return self.part(part, value, span);
        }
        self.with_expansion(false, |this| this.current_suffix(entity, key, suffix, span))
            .map(Value::Number)
    }

    /// Runs `work` with the variables as nodes, or as their values. Definitions differ between the two.
    pub(super) fn with_expansion<T>(
        &mut self,
        is_expanding: bool,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if self.is_expanding == is_expanding {
            return work(self);
        }
        let definitions = std::mem::take(&mut self.transient);
        self.is_expanding = is_expanding;
        let result = work(self);
        (self.is_expanding, self.transient) = (!is_expanding, definitions);
        result
    }

    fn current_suffix(
        &mut self,
        entity: usize,
        key: &[Value],
        suffix: Suffix,
        span: Span,
    ) -> Result<f64, Error> {
        match suffix {
            Suffix::Val => {
                let value = self.member_value(entity, key, span)?;
                return self.as_number(value, span);
            }
            Suffix::Dual => return self.dual(entity, key, span),
            Suffix::Init => {
                self.check_member(entity, key, span)?;
                return Ok(self.initial(entity, key, span)?.unwrap_or_default()[0]);
            }
            _ => {}
        }
        let [lower, body, upper] = self.limits(entity, key, span)?;
        let (below, above) = (body - lower, upper - body);
        Ok(match suffix {
            Suffix::Lower => lower,
            Suffix::Upper => upper,
            Suffix::LowerSlack => below,
            Suffix::UpperSlack => above,
            Suffix::Slack => below.min(above),
            Suffix::LowerDual | Suffix::UpperDual => {
                let dual = self.dual(entity, key, span)?;
                let is_maximised = self
                    .state
                    .outcome
                    .as_ref()
                    .is_some_and(|outcome| outcome.is_maximised);
                // An equation is at both limits, and the sign of its dual tells which one holds it.
                let is_lower = if lower == upper {
                    (dual > 0.0) != is_maximised
                } else {
                    below <= above
                };
                if is_lower == (suffix == Suffix::LowerDual) {
                    dual
                } else {
                    0.0
                }
            }
            _ => body,
        })
    }

    /// The lower limit, the value and the upper limit of a variable or a finite constraint.
    fn limits(&mut self, entity: usize, key: &[Value], span: Span) -> Result<[f64; 3], Error> {
        let declaration = &self.catalogue.declarations[entity];
        match &declaration.role {
            Role::Var(role) => {
                let (lower, upper) = self.inside(entity, key, span, |this| this.bounds(role))?;
                Ok([
                    lower,
                    self.current_suffix(entity, key, Suffix::Val, span)?,
                    upper,
                ])
            }
            Role::Constraint {
                sides, relation, ..
            } if !declaration.is_infinite_constraint() => {
                // The bounds and starts of later variables may be waiting for this value.
                self.list_variables(entity)?;
                let rows = self.with_expansion(true, |this| {
                    this.inside(entity, key, span, |this| this.rows(sides, *relation))
                })?;
                let slack = |[lower, body, upper]: &[f64; 3]| (body - lower).min(upper - body);
                let limits = rows.into_iter().map(|row| self.evaluated(row));
                Ok(limits
                    .min_by(|a, b| slack(a).total_cmp(&slack(b)))
                    .unwrap_or_default())
            }
            Role::Objective { .. } => Err(self.error(span, "an objective has no such suffix")),
            _ => Err(self
                .error(span, "an infinite constraint has only the suffix `.dual`")
                .help("for its worst value, display `max {t in T} (...)`")),
        }
    }

    /// A row at the current point. As in AMPL, the body's constant moves to the limits.
    fn evaluated(&mut self, row: Inequality) -> [f64; 3] {
        let (value, constant) = self.draft.value_at_start(row.body);
        [row.lower, value, row.upper].map(|number| number - constant)
    }

    /// The dual of a constraint, or the reduced cost of a variable.
    #[inline(never)]
    pub(super) fn dual(&mut self, entity: usize, key: &[Value], span: Span) -> Result<f64, Error> {
        self.check_member(entity, key, span)?;
        if let Role::Var(role) = &self.catalogue.declarations[entity].role {
            let store = &self.state.stores[entity];
            if store.solved.get(key).is_some_and(|solved| solved.was_fixed) && !role.is_complex {
                return self.cost_of_fixed(entity, key);
            }
            return Ok(store.multiplier(key));
        }
        Ok(self.start(entity, key, span)?.unwrap_or_default()[0])
    }

    /// The solver saw a fixed variable as a number, so its reduced cost is worked out here.
    fn cost_of_fixed(&mut self, entity: usize, key: &[Value]) -> Result<f64, Error> {
        if self.lagrangian.is_none() {
            let mut inner = Evaluator::new(self.catalogue, self.state, self.stack);
            (inner.frees_fixed, inner.is_lenient) = (true, true);
            // The model may need the variable to be a number, as in a subscript.
            let Ok(ExpandedModel {
                draft, constraints, ..
            }) = inner.expand()
            else {
                return Ok(f64::NAN);
            };
            let first_variables = inner.first_variables;
            let dual = |(entity, key): &Member| self.state.stores[*entity].multiplier(key);
            let duals: Vec<f64> = constraints.iter().map(dual).collect();
            self.lagrangian = Some(Box::new((Lagrangian::new(draft, &duals), first_variables)));
        }
        let position = self.members_of(entity)?.position(key).unwrap_or(0);
        let cost = self
            .lagrangian
            .as_deref_mut()
            .map(|(lagrangian, first_variables)| {
                lagrangian.slope(first_variables[entity] + position)
            });
        Ok(cost.unwrap_or(f64::NAN))
    }

    #[inline(never)]
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        number: Option<&Expr>,
        suffix: Option<Suffix>,
        span: Span,
    ) -> Result<Value, Error> {
        let outcome = self.state.outcome.as_ref();
        let (word, code) = outcome.map_or(("?", -1), |outcome| outcome.status.solve_result());
        match (builtin, number) {
            (Builtin::Nth(family) | Builtin::NthName(family), Some(number)) => {
                let (entity, key) = self.nth(family, number)?;
                if let Builtin::NthName(_) = builtin {
                    return self.new_text(&self.label(entity, &key), span);
                }
                match suffix {
                    None => self.member_value(entity, &key, span),
                    Some(suffix) => self.suffix(entity, &key, suffix, span),
                }
            }
            (Builtin::Count(family), _) => Ok(Value::Number(self.family(family)?.len() as f64)),
            (Builtin::SolveResultNumber, _) => Ok(Value::Number(code.into())),
            (Builtin::SolveTime, _) => Ok(Value::Number(
                outcome.map_or(0.0, |outcome| outcome.seconds),
            )),
            (Builtin::SolveMessage, _) => {
                let message = outcome.map(|outcome| outcome.message.clone());
                self.new_text(&message.unwrap_or_default(), span)
            }
            _ => self.new_text(word, span),
        }
    }

    pub fn nth(&mut self, family: Family, number: &Expr) -> Result<Member, Error> {
        let count = self.family(family)?.len();
        let position = (self.value(number)?, number.span);
        let position = self.whole_number("the subscript", position, 1, count)?;
        Ok(self.family(family)?[position - 1].clone())
    }

    pub(super) fn family(&mut self, family: Family) -> Result<&[Member], Error> {
        if self.families[family as usize].is_none() {
            let mut members = Vec::new();
            for (entity, declaration) in self.catalogue.declarations.iter().enumerate() {
                let belongs = match &declaration.role {
                    Role::Var(role) => family == Family::Variables && role.definition.is_none(),
                    Role::Constraint { .. } => family == Family::Constraints,
                    Role::Objective { .. } => family == Family::Objectives,
                    _ => false,
                };
                if belongs {
                    let keys = self.members_of(entity)?;
                    self.state.work += keys.len();
                    let held = OPERATIONS_OF_A_MEMBER * (members.len() + keys.len());
                    self.check_size(held, declaration.span)?;
                    members.extend(keys.members().map(|key| (entity, key)));
                }
            }
            self.families[family as usize] = Some(members);
        }
        Ok(self.families[family as usize].get_or_insert_default())
    }
}
