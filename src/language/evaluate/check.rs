//! Checks subscripts and values against the declarations.

use super::Evaluator;
use super::entity::WORK_OF_A_DEFINITION;
use crate::error::Error;
use crate::language::model::Datum;
use crate::language::parse::{DECIMAL_COMMA, has_decimal_comma};
use crate::language::set::Set;
use crate::language::syntax::{ParamRole, Restriction, Role, Shape, Span};
use crate::language::value::Value;

impl<'a> Evaluator<'a> {
    #[inline(never)]
    pub(super) fn check_subscripts(
        &mut self,
        entity: usize,
        key: &[Value],
        span: Span,
    ) -> Result<(), Error> {
        let indexing = &self.catalogue.declarations[entity].indexing;
        for (position, &value) in key.iter().enumerate() {
            let (is_vector, wanted) = (
                matches!(value, Value::Vector(_)),
                indexing.shape.at(position),
            );
            if wanted == Shape::VECTOR && !is_vector {
                let name = &self.catalogue.declarations[entity].name;
                let message = format!("subscript {} of `{name}` must be a vector", position + 1);
                return Err(self.error(span, message).help(format!(
                    "use an index that runs over its set, \
                     or list the coordinates, as in `{name}[(0, 1)]`"
                )));
            } else if is_vector && wanted != Shape::VECTOR {
                return Err(self.not_a_number(value, span));
            } else if !wanted.is_continuous() && value.is_node() {
                return Err(self.out_of_range(entity, key, span));
            }
        }
        if self.admits(indexing, key)? == Value::truth(false) {
            return Err(self.out_of_range(entity, key, span));
        }
        Ok(())
    }

    #[cold]
    pub(super) fn out_of_range(&mut self, entity: usize, key: &[Value], span: Span) -> Error {
        let declaration = &self.catalogue.declarations[entity];
        let (name, indexing) = (&declaration.name, &declaration.indexing);
        let mut help = format!(
            "`{name}` is indexed over `{}`",
            self.catalogue.text(indexing.span)
        );
        if let Some(vector) = key.iter().find_map(|&value| self.vectors.get(value)) {
            let message = format!(
                "subscript out of range: `{name}` does not take this vector of {} coordinates, or what stands beside it",
                vector.entries.len()
            );
            return self.error(span, message).help(help);
        } else if key.iter().any(|value| value.is_node()) {
            let message = format!(
                "this subscript of `{name}` cannot depend on a variable or a continuous index"
            );
            return self.error(span, message).help(help);
        }
        if let Ok(range @ Set::Range(_)) = self.members_of(entity)
            && range.len() > 0
        {
            let [first, last] =
                [0, range.len() - 1].map(|end| self.state.texts.literal(range.member(end)[0]));
            help += &format!(", from {first} to {last}");
        }
        let text = &self.catalogue.sources[span.source as usize].text;
        let around =
            text.get(span.range().start.saturating_sub(2)..text.len().min(span.range().end + 2));
        if !self.catalogue.text(span).contains('[') && around.is_some_and(has_decimal_comma) {
            help = format!("{help}; {DECIMAL_COMMA}");
        }
        let message = format!(
            "subscript out of range: there is no `{}`",
            self.label(entity, key)
        );
        self.error(span, message).help(help)
    }

    /// Checks that an entity has this member.
    pub fn check_member(&mut self, entity: usize, key: &[Value], span: Span) -> Result<(), Error> {
        if !self.catalogue.declarations[entity].is_infinite_constraint() {
            return self.inside(entity, key, span, |_| Ok(()));
        }
        match self.members_of(entity)?.position(key) {
            Some(_) => Ok(()),
            None => Err(self.out_of_range(entity, key, span)),
        }
    }

    #[inline(never)]
    pub(super) fn check_given(&mut self, entity: usize) -> Result<(), Error> {
        let unchecked = std::mem::take(&mut self.state.stores[entity].unchecked);
        let work = self.state.work;
        let checked = unchecked.iter().try_for_each(|&(position, span)| {
            let given = &self.state.stores[entity].given;
            let (key, mut datum) = (given.key(position), given.entries[position].clone());
            match self.catalogue.declarations[entity].role {
                Role::Constraint { .. } => self.check_member(entity, &key, span),
                _ => self.inside(entity, &key, span, |this| {
                    this.check_datum(entity, &key, &mut datum, span)?;
                    this.state.stores[entity].given.entries[position] = datum;
                    Ok(())
                }),
            }
        });
        // The size of a file bounds the number of checks, so simple ones are free.
        self.state.work = work.max(
            self.state
                .work
                .saturating_sub(unchecked.len() * WORK_OF_A_DEFINITION),
        );
        if checked.is_err() {
            self.state.stores[entity].unchecked = unchecked;
        }
        checked
    }

    /// Checks again the data that are in use and whose restrictions may have changed, as `param p <= n`
    /// does with n. Members that the entity has lost are left alone.
    pub(super) fn recheck_given(&mut self, entity: usize) -> Result<(), Error> {
        let (declaration, store) = (
            &self.catalogue.declarations[entity],
            &self.state.stores[entity],
        );
        let is_in_use = store.is_read && store.forced.is_none();
        if !(store.needs_recheck && is_in_use && declaration.role.has_restrictions()) {
            return Ok(());
        }
        let work = self.state.work;
        self.in_frame(entity, |this| {
            for position in 0..this.state.stores[entity].given.entries.len() {
                let given = &this.state.stores[entity].given;
                let (key, mut datum) = (given.key(position), given.entries[position].clone());
                if this.admits(&declaration.indexing, &key)? != Value::truth(false) {
                    this.check_datum(entity, &key, &mut datum, declaration.span)?;
                }
            }
            Ok(())
        })?;
        (self.state.work, self.state.stores[entity].needs_recheck) = (work, false);
        Ok(())
    }

    /// Checks a value against its declaration, whose frame is the current one, and orders a set.
    #[inline(never)]
    pub(super) fn check_datum(
        &mut self,
        entity: usize,
        key: &[Value],
        datum: &mut Datum,
        span: Span,
    ) -> Result<(), Error> {
        let breach = match (&self.catalogue.declarations[entity].role, datum) {
            (Role::Param(role), &mut Datum::Value(value)) => {
                self.breach(role, value, span)?.map(|rule| {
                    format!(
                        "is {}, which breaks its restriction `{rule}`",
                        self.state.texts.literal(value)
                    )
                })
            }
            (Role::Param(role), Datum::Complex(_)) => role.restrictions.first().map(|(_, rule)| {
                format!(
                    "is complex, which breaks its restriction `{}`",
                    self.catalogue.text(*rule)
                )
            }),
            (Role::Set(role), Datum::Set(members)) => {
                let mut breach = None;
                for superset in role
                    .within
                    .iter()
                    .chain(role.order.as_ref().map(|(order, _)| order))
                {
                    if let Some(member) = self.first_outside(members, superset)? {
                        let member = self.state.texts.label("", &member);
                        let superset = self.catalogue.text(superset.span);
                        breach = Some(format!(
                            "has the member {member}, which is not within `{superset}`"
                        ));
                    }
                }
                if let Some((order, is_reversed)) = &role.order {
                    *members = self.ordered(members, order, *is_reversed)?;
                }
                breach
            }
            _ => None,
        };
        breach.map_or(Ok(()), |breach| {
            Err(self.error(span, format!("`{}` {breach}", self.label(entity, key))))
        })
    }

    /// The text of a restriction that the value breaks.
    fn breach(
        &mut self,
        role: &ParamRole,
        value: Value,
        span: Span,
    ) -> Result<Option<&'a str>, Error> {
        if matches!(value, Value::Text(_)) && !role.is_symbolic {
            return Err(self
                .not_a_number(value, span)
                .help("declare the parameter `symbolic` to let it hold strings"));
        }
        for (restriction, place) in &role.restrictions {
            let holds = match restriction {
                Restriction::Integer => self.as_number(value, span)?.fract() == 0.0,
                Restriction::Binary => matches!(value, Value::Number(0.0 | 1.0)),
                Restriction::In(set) => self.has(set, &[value])?,
                Restriction::Compared(relation, limit) => {
                    let limit = self.constant(limit)?;
                    self.compare(value, *relation, limit, *place)? == Value::truth(true)
                }
            };
            if !holds {
                return Ok(Some(self.catalogue.text(*place)));
            }
        }
        Ok(None)
    }
}
