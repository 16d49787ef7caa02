//! Data for parameters, and the starts of variables.

use super::DataReader;
use super::words::Word;
use crate::error::Error;
use crate::language::model::Datum;
use crate::language::set::{Table, Tuples};
use crate::language::syntax::Span;
use crate::language::value::{Value, parse_complex};

impl DataReader<'_> {
    /// `param p ...;` or `param: p q ...;`, and likewise `var`.
    pub(super) fn values(&mut self) -> Result<(), Error> {
        let is_single = !matches!(self.words.next.text, ":" | "default");
        let mut entities = Vec::from_iter(is_single.then(|| self.entity(false)).transpose()?);
        let default = self
            .words
            .take_if("default")
            .then(|| self.value("a default value"))
            .transpose()?;
        let set = if is_single {
            None
        } else {
            self.heading(&mut entities)?
        };
        let arity = self.model.catalogue.declarations[entities[0]].arity();
        let arities = entities
            .iter()
            .map(|&entity| self.model.catalogue.declarations[entity].arity());
        if arities
            .chain(set.map(|set| self.dimension(set)))
            .any(|other| other != arity)
        {
            let message = "the names in this statement take different numbers of subscripts";
            return Err(self.error(self.first, message));
        }
        for &entity in &entities {
            let store = &mut self.model.state.stores[entity];
            (store.default, store.computed) = (default.or(store.default), Table::default());
        }
        self.template = vec![None; arity];
        let mut members = Tuples::default();
        while !self.words.take_if(";") {
            let first = self.words.next;
            // A table holds the values of one name.
            if !is_single && first.text == ":"
                || entities.len() > 1 && self.words.has_transposition()
            {
                return Err(self.expected("a subscript"));
            }
            let is_layout = self.layout(&mut |this, key, word, span| {
                this.store_value(entities[0], &key, word, span)
            })?;
            if is_layout {
                continue;
            }
            let labels = self.labels(self.free())?;
            let key = self.fill(labels);
            for &entity in &entities {
                let word = self.word("a value")?;
                self.store_value(entity, &key, word, self.words.span_from(first))?;
            }
            if set.is_some() {
                self.add_member(&mut members, &key, self.words.span_from(first))?;
            }
        }
        set.map_or(Ok(()), |set| {
            self.give(
                set,
                &[],
                Datum::Set(members.into()),
                self.words.span(self.first),
            )
        })
    }

    /// Reads `: p q :=`, or `: S: p q :=`, and returns the set S that the rows define.
    fn heading(&mut self, entities: &mut Vec<usize>) -> Result<Option<usize>, Error> {
        if !self.words.take_if(":") {
            return Err(self.expected("`:`"));
        }
        let (first, mut ahead) = (self.words.next, self.words.clone());
        ahead.take();
        let set = (ahead.next.text == ":")
            .then(|| self.entity(true))
            .transpose()?;
        if set.is_some_and(|set| self.model.catalogue.declarations[set].arity() > 0) {
            let message = format!(
                "`{}` is an indexed set, which a table cannot fill",
                first.text
            );
            return Err(self.error(first, message));
        }
        self.words.take_if(":");
        while entities.is_empty() || !self.words.take_assignment() {
            entities.push(self.entity(false)?);
        }
        Ok(set)
    }

    fn store_value(
        &mut self,
        entity: usize,
        key: &[Value],
        word: Word,
        span: Span,
    ) -> Result<(), Error> {
        if word.text == "." {
            return Ok(());
        }
        let value = self.value_of(word)?;
        let declaration = &self.model.catalogue.declarations[entity];
        if matches!(value, Value::Text(_)) && !declaration.role.is_symbolic() {
            if let Some(parts) = parse_complex(word.text) {
                return self.give(entity, key, Datum::Complex(parts), span);
            }
            let message = format!(
                "expected a number for `{}`, but found `{}`",
                declaration.name, word.text
            );
            let error = self.error(word, message);
            return Err(error.help("check that each row has the right number of entries; strings need a `symbolic` parameter"));
        }
        self.give(entity, key, Datum::Value(value), span)
    }
}
