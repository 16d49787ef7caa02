//! Commands that change the model's values: `let`, `fix`, `drop` and their kin, and `--set`.

use smallvec::SmallVec;

use super::Script;
use crate::error::Error;
use crate::language::evaluate::Evaluator;
use crate::language::model::{Datum, Store};
use crate::language::set::Table;
use crate::language::syntax::{Change, Expr, Family, Indexing, Item, Role, Span, Target};
use crate::language::value::{Key, Value, parse_complex, parse_number};

/// A member that changes takes as much memory as this many operations.
const OPERATIONS_OF_A_CHANGE: usize = 2;

/// The members that a command names, each with its new value if it gets one.
type Changes = SmallVec<[(Key, Option<Datum>); 1]>;

impl Script<'_> {
    /// As in AMPL, every new value is computed before any is assigned.
    pub(super) fn change(
        &mut self,
        change: Change,
        indexing: &Indexing,
        target: &Target,
    ) -> Result<(), Error> {
        let entity = target.reference.entity;
        self.read_tables_of(entity)?;
        let declaration = &self.model.catalogue.declarations[entity];
        let is_whole = target.reference.subscripts.len() < declaration.arity();
        let is_plain_scalar = declaration.indexing.is_absent()
            && !declaration.role.is_symbolic()
            && !declaration.role.has_restrictions();
        if let (Change::Let, Some(Item::Value(value))) = (change, &target.value)
            && is_plain_scalar
            && indexing.is_absent()
        {
            return self.let_number(entity, value);
        }
        if is_whole
            && self
                .evaluate(|evaluator| evaluator.members(indexing))?
                .len()
                == 0
        {
            return Ok(());
        }
        let is_just_a_flag = is_whole && target.value.is_none();
        let changes = if is_just_a_flag {
            Changes::new()
        } else {
            self.evaluate(|evaluator| changes(evaluator, indexing, target, is_whole))?
        };
        if is_whole {
            let store = &mut self.model.state.stores[entity];
            (store.is_held, store.held) = (change == Change::Hold, Table::default());
        }
        self.apply(change, entity, changes, target.span)
    }

    /// A change to `_var[i]`, `_con[i]` or `_obj[i]`.
    pub(super) fn change_nth(
        &mut self,
        change: Change,
        indexing: &Indexing,
        family: Family,
        (number, value): &(Expr, Option<Expr>),
    ) -> Result<(), Error> {
        let changes = self.evaluate(|evaluator| {
            let mut changes = Vec::new();
            evaluator.each(indexing, |evaluator| {
                let member = evaluator.nth(family, number)?;
                changes.push((
                    member,
                    value
                        .as_ref()
                        .map(|value| numeric(evaluator, value))
                        .transpose()?,
                ));
                evaluator.check_size(OPERATIONS_OF_A_CHANGE * changes.len(), number.span)
            })?;
            Ok(changes)
        })?;
        changes.into_iter().try_for_each(|((entity, key), datum)| {
            self.read_tables_of(entity)?;
            self.apply(change, entity, [(key, datum)].into(), number.span)
        })
    }

    fn apply(
        &mut self,
        change: Change,
        entity: usize,
        changes: Changes,
        span: Span,
    ) -> Result<(), Error> {
        let has_restrictions = self.model.catalogue.declarations[entity]
            .role
            .has_restrictions();
        let state = &mut self.model.state;
        let store = &mut state.stores[entity];
        for (key, datum) in changes {
            if let Some(datum) = datum {
                let position = store.give(&key, datum)?;
                store
                    .unchecked
                    .extend(has_restrictions.then_some((position, span)));
            }
            if change != Change::Let {
                store.held.set(&key, change == Change::Hold)?;
            }
            if change == Change::Objective {
                state.objective = Some((entity, key));
            }
        }
        self.model.invalidate(entity);
        Ok(())
    }

    /// `let n := ...` on a scalar, which is what long loops spend their time on.
    fn let_number(&mut self, entity: usize, value: &Expr) -> Result<(), Error> {
        let datum = self.evaluate(|evaluator| {
            evaluator.check_size(0, value.span)?;
            numeric(evaluator, value)
        })?;
        self.model.state.stores[entity].give(&[], datum)?;
        self.model.invalidate(entity);
        Ok(())
    }

    pub(super) fn reset_data(&mut self, entities: &[usize], forgets: bool) {
        let all: Vec<usize> = (0..self.model.state.stores.len()).collect();
        for &entity in if entities.is_empty() { &all } else { entities } {
            self.model.invalidate(entity);
            self.model.state.work += 1;
            let store = &mut self.model.state.stores[entity];
            store.replaceable = store.given.entries.len();
            if forgets {
                *store = Store {
                    forced: store.forced.take(),
                    ..Store::default()
                };
            }
        }
    }

    /// Applies `--set` to an entity that has just been declared.
    pub(super) fn override_param(&mut self, entity: usize) -> Result<(), Error> {
        let declaration = &self.model.catalogue.declarations[entity];
        for (position, (name, text)) in self.setup.overrides.iter().enumerate() {
            if *name != declaration.name {
                continue;
            }
            let refuse = |reason: String| {
                let message = format!("cannot set `{name}` to `{text}`: {reason}");
                self.error(declaration.span, message)
            };
            let value = match (&declaration.role, parse_number(text.trim())) {
                (Role::Param(_), _) if declaration.arity() > 0 => {
                    return Err(refuse(
                        "it is indexed, and only a scalar `param` can be set".into(),
                    ));
                }
                (Role::Param(_), Some(number)) => Datum::Value(Value::Number(number)),
                (Role::Param(role), None) if role.is_symbolic => {
                    Datum::Value(self.model.state.texts.intern(text)?)
                }
                (Role::Param(_), None) if let Some(parts) = parse_complex(text.trim()) => {
                    Datum::Complex(parts)
                }
                (Role::Param(_), None) => {
                    return Err(refuse("it needs a number, such as 2.5 or 1e-3".into()));
                }
                (role, _) => {
                    return Err(refuse(format!(
                        "it is a {}, and only a scalar `param` can be set",
                        role.noun()
                    )));
                }
            };
            self.model.state.stores[entity].forced = Some(value);
            self.overridden[position] = true;
        }
        Ok(())
    }

    /// Refuses an override that has met no parameter.
    pub(super) fn check_overrides(&self) -> Result<(), Error> {
        let Some(unused) = self.overridden.iter().position(|is_used| !is_used) else {
            return Ok(());
        };
        let name = &self.setup.overrides[unused].0;
        let params = self
            .model
            .catalogue
            .declarations
            .iter()
            .filter(|declaration| declaration.is_scalar_param());
        let error = Error::new(format!(
            "cannot set `{name}`: the model has no scalar `param` of that name"
        ));
        Err(error.suggest(name, params.map(|declaration| declaration.name.as_str())))
    }
}

fn changes(
    evaluator: &mut Evaluator,
    indexing: &Indexing,
    target: &Target,
    is_whole: bool,
) -> Result<Changes, Error> {
    let (entity, mut changes) = (target.reference.entity, Changes::new());
    let is_symbolic = evaluator.catalogue.declarations[entity].role.is_symbolic();
    evaluator.each(indexing, |evaluator| {
        let datum = match &target.value {
            Some(Item::Set(set)) => Some(Datum::Set(evaluator.set(set)?)),
            Some(Item::Value(value)) if is_symbolic => {
                Some(Datum::Value(evaluator.constant(value)?))
            }
            Some(Item::Value(value)) => Some(numeric(evaluator, value)?),
            _ => None,
        };
        if is_whole {
            let members = evaluator.members_of(entity)?;
            evaluator.check_size(OPERATIONS_OF_A_CHANGE * members.len(), target.span)?;
            changes.extend(members.members().map(|key| (key, datum.clone())));
        } else {
            let key = evaluator.key(&target.reference.subscripts)?;
            evaluator.check_member(entity, &key, target.span)?;
            changes.push((key, datum));
        }
        evaluator.check_size(OPERATIONS_OF_A_CHANGE * changes.len(), target.span)
    })?;
    Ok(changes)
}

/// A real or complex constant.
fn numeric(evaluator: &mut Evaluator, expr: &Expr) -> Result<Datum, Error> {
    match evaluator.value(expr)? {
        value @ Value::Complex(_) => evaluator.as_datum(value, expr.span),
        value => Ok(Datum::Value(Value::Number(
            evaluator.as_number(value, expr.span)?,
        ))),
    }
}
