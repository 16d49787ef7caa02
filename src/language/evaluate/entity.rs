//! The values of parameters, sets and variables: given, or computed when first needed.

use super::Evaluator;
use crate::error::Error;
use crate::language::model::Datum;
use crate::language::set::Set;
use crate::language::syntax::{Expr, ParamRole, Reference, Role, SetRole, Span};
use crate::language::value::{Key, Value};

const DEEPEST_RECURSION: usize = 100_000;
/// How many links of a cycle its message shows.
const LINKS_SHOWN: usize = 8;
/// What computing and storing a member counts for against the limit on evaluation steps.
pub(super) const WORK_OF_A_DEFINITION: usize = 8;

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn reference(&mut self, reference: &Reference, span: Span) -> Result<Value, Error> {
        let key = self.key(&reference.subscripts)?;
        self.property(reference, &key, span)
    }

    pub(super) fn member_value(
        &mut self,
        entity: usize,
        key: &[Value],
        span: Span,
    ) -> Result<Value, Error> {
        let role = &self.catalogue.declarations[entity].role;
        self.has_read_variable |= matches!(role, Role::Var(_));
        match role {
            Role::Param(role) => self.param(entity, role, key, span),
            Role::Var(role) => match &role.definition {
                Some(definition) => self.transient(entity, key, definition, span),
                None => self.variable(entity, role.is_complex, key, span),
            },
            Role::Objective { function, .. } => self.transient(entity, key, function, span),
            _ => self.dual(entity, key, span).map(Value::Number),
        }
    }

    /// Runs `work` in a new frame for the entity's declaration.
    pub(super) fn in_frame<T>(
        &mut self,
        entity: usize,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (outer, start) = (self.frame, self.state.frames.len());
        let slots = self.catalogue.declarations[entity].slots;
        self.state.frames.resize(start + slots, Value::Number(0.0));
        self.state.work += slots;
        self.state.stores[entity].is_read = true;
        self.frame = start;
        let result = work(self);
        self.frame = outer;
        self.state.frames.truncate(start);
        result
    }

    /// Runs `work` with the dummies of the entity's declaration at `key`, which it checks.
    pub(super) fn inside<T>(
        &mut self,
        entity: usize,
        key: &[Value],
        span: Span,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.in_frame(entity, |this| {
            if !this.catalogue.declarations[entity].indexing.is_absent() {
                this.check_subscripts(entity, key, span)?;
            }
            work(this)
        })
    }

    /// The subscripts that an entity takes.
    pub fn members_of(&mut self, entity: usize) -> Result<Set, Error> {
        if let Some(members) = &self.state.stores[entity].members {
            return Ok(members.clone());
        }
        let declaration = &self.catalogue.declarations[entity];
        let indexing = &declaration.indexing;
        let members = self.in_frame(entity, |this| match declaration.role {
            _ if !indexing.shape.is_continuous() => this.members(indexing),
            Role::Constraint { .. } => this.finite_members(indexing),
            _ => Err(this
                .error(
                    indexing.span,
                    format!(
                        "`{}` is indexed over an interval, so it cannot be listed",
                        declaration.name
                    ),
                )
                .help(format!(
                    "use a grid, such as `display {{t in 0..1 by 0.125}} {}[t];`",
                    declaration.name
                ))),
        })?;
        Ok(self.state.stores[entity].members.insert(members).clone())
    }

    /// What data or `let` gave, once all of that has been checked against the declaration.
    #[inline]
    pub(super) fn given(&mut self, entity: usize, key: &[Value]) -> Result<Option<&Datum>, Error> {
        if let Some(table) = self.state.stores[entity].awaited_table {
            (self.state.lacks_data, self.state.wanted_table) = (true, Some(table));
            return Err(self.error(
                self.catalogue.tables[table].span,
                "this table is needed before it can be read",
            ));
        } else if !self.state.stores[entity].unchecked.is_empty() {
            self.check_given(entity)?;
        }
        let store = &mut self.state.stores[entity];
        store.is_read = true;
        Ok(store.given.get(key))
    }

    #[inline]
    fn param(
        &mut self,
        entity: usize,
        role: &ParamRole,
        key: &[Value],
        span: Span,
    ) -> Result<Value, Error> {
        if self.state.stores[entity].forced.is_none() {
            match self.given(entity, key)? {
                Some(&Datum::Value(value)) => return Ok(value),
                Some(&Datum::Complex(parts)) => return Ok(self.of_datum(&Datum::Complex(parts))),
                _ => {}
            }
        }
        if let Some(rule) = role
            .rule
            .as_ref()
            .filter(|_| key.iter().any(|value| value.is_node()))
        {
            return self.transient(entity, key, rule, span);
        }
        let datum = self.computed(entity, key, span, |this| {
            let store = &this.state.stores[entity];
            match (
                store.forced.clone().or(store.default.map(Datum::Value)),
                &role.rule,
            ) {
                (Some(datum), _) => Ok(datum),
                (None, Some(rule)) => this.datum(rule),
                (None, None) => Err(this.no_data(entity, key, span)),
            }
        })?;
        Ok(self.of_datum(&datum))
    }

    pub fn named_set(&mut self, entity: usize, key: &[Value], span: Span) -> Result<Set, Error> {
        let datum = match self.given(entity, key)? {
            Some(datum) => datum.clone(),
            None => self.computed(entity, key, span, |this| {
                match &this.catalogue.declarations[entity].role {
                    Role::Set(SetRole {
                        rule: Some(rule), ..
                    }) => this.set(rule).map(Datum::Set),
                    _ => Err(this.no_data(entity, key, span)),
                }
            })?,
        };
        let Datum::Set(set) = datum else {
            unreachable!("a set holds members")
        };
        Ok(set)
    }

    /// Whether this is a member with no value, of a parameter that has data for others.
    pub fn is_gap(&self, entity: usize, key: &[Value]) -> bool {
        let store = &self.state.stores[entity];
        matches!(
            self.catalogue.declarations[entity].role,
            Role::Param(ParamRole { rule: None, .. })
        ) && store.default.is_none()
            && !store.given.entries.is_empty()
            && store.given.get(key).is_none()
    }

    #[cold]
    fn no_data(&mut self, entity: usize, key: &[Value], span: Span) -> Error {
        self.state.lacks_data = true;
        let label = self.label(entity, key);
        let role = &self.catalogue.declarations[entity].role;
        let flag = if key.is_empty() && matches!(role, Role::Param(_)) {
            format!(", or with `--set {label}=...`")
        } else {
            String::new()
        };
        self.error(span, format!("no data for the {} `{label}`: it has no value", role.noun()))
            .help(format!("give it one in its declaration (`:=` or `default`), in a data section or a .dat file{flag}"))
    }

    /// A member of a parameter or a set, kept until something that it depends on changes.
    fn computed(
        &mut self,
        entity: usize,
        key: &[Value],
        span: Span,
        compute: impl FnOnce(&mut Self) -> Result<Datum, Error>,
    ) -> Result<Datum, Error> {
        match self.state.stores[entity].computed.get(key) {
            Some(Datum::Pending) => return Err(self.cycle(entity, key, span)),
            None | Some(Datum::Unknown) => {}
            Some(datum) => return Ok(datum.clone()),
        }
        let position = self.state.stores[entity].computed.set(key, Datum::Pending);
        let position = position.map_err(|error| self.locate(error, span))?;
        let was_lenient = std::mem::take(&mut self.is_lenient);
        let datum = self.define(entity, key, span, |this| {
            let mut datum = compute(this)?;
            let declared = this.catalogue.declarations[entity].span;
            this.check_datum(entity, key, &mut datum, declared)?;
            Ok(datum)
        });
        self.is_lenient = was_lenient;
        self.state.stores[entity].computed.entries[position] =
            datum.clone().unwrap_or(Datum::Unknown);
        datum
    }

    /// A member whose value holds only for this graph or this point.
    #[inline(never)]
    pub(super) fn transient(
        &mut self,
        entity: usize,
        key: &[Value],
        rule: &Expr,
        span: Span,
    ) -> Result<Value, Error> {
        let name = (entity, key.iter().map(|value| value.packed()).collect());
        if let Some(&known) = self.transient.get(&name) {
            return known.ok_or_else(|| self.cycle(entity, key, span));
        }
        self.transient.insert(name.clone(), None);
        self.overhead += WORK_OF_A_DEFINITION / 2;
        let value = self.define(entity, key, span, |this| this.value(rule))?;
        self.transient.insert(name, Some(value));
        Ok(value)
    }

    /// Evaluates a definition, which sees the continuous indices only if its subscripts do.
    fn define<T>(
        &mut self,
        entity: usize,
        key: &[Value],
        span: Span,
        compute: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.active.len() > DEEPEST_RECURSION {
            return Err(self.too_deep(entity, key, span));
        }
        self.state.work += WORK_OF_A_DEFINITION;
        self.check_size(0, span)?;
        self.active.push((entity, Key::from_slice(key)));
        let is_apart = !self.domain.is_trivial() && !key.iter().any(|value| value.is_node());
        let outer = is_apart.then(|| Box::new(std::mem::take(&mut self.domain)));
        let result = self.inside(entity, key, span, compute);
        if let Some(outer) = outer {
            self.domain = *outer;
        }
        self.active.pop();
        result
    }

    #[cold]
    fn too_deep(&self, entity: usize, key: &[Value], span: Span) -> Error {
        let label = self.label(entity, key);
        let message = format!(
            "the recursive definition of `{label}` exceeds the limit of 100,000 levels of depth"
        );
        self.error(span, message)
    }

    #[cold]
    pub(super) fn cycle(&self, entity: usize, key: &[Value], span: Span) -> Error {
        let start = self
            .active
            .iter()
            .position(|(other, at)| *other == entity && at[..] == *key);
        let links = &self.active[start.unwrap_or(0)..];
        let mut labels: Vec<_> = links
            .iter()
            .take(LINKS_SHOWN)
            .map(|(entity, key)| self.label(*entity, key))
            .collect();
        labels.extend((links.len() > LINKS_SHOWN).then(|| "...".into()));
        let label = self.label(entity, key);
        let message = format!("cyclic definition: `{label}` depends on itself");
        self.error(span, message)
            .help(format!("the cycle is {} -> {label}", labels.join(" -> ")))
    }
}
