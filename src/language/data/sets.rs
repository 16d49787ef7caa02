//! Data for sets.

use super::DataReader;
use super::words::Word;
use crate::error::Error;
use crate::language::model::Datum;
use crate::language::set::Tuples;
use crate::language::value::Key;

impl DataReader<'_> {
    pub(super) fn set(&mut self) -> Result<(), Error> {
        let name = self.words.next;
        let entity = self.entity(true)?;
        let arity = self.model.catalogue.declarations[entity].arity();
        let subscripts = if self.words.take_if("[") {
            self.bracket("]", arity)?
        } else {
            Vec::new()
        };
        let (key, span): (Key, _) = (
            subscripts.into_iter().flatten().collect(),
            self.words.span_from(name),
        );
        if key.len() != arity {
            let message = format!(
                "`{}` is an indexed set: give its members one subscript at a time",
                name.text
            );
            return Err(self.error(name, message));
        }
        self.template = vec![None; self.dimension(entity)];
        let mut members = Tuples::default();
        while !self.words.take_if(";") {
            let mut mark = |this: &mut Self, key: Key, word: Word, span| match word.text {
                "+" => this.add_member(&mut members, &key, span),
                "-" => Ok(()),
                _ => Err(this.error(word, "the table of a set holds `+` and `-`")),
            };
            let first = self.words.next;
            if !self.layout(&mut mark)?
                && let Some(member) = self.member()?
            {
                self.add_member(&mut members, &member, self.words.span_from(first))?;
            }
        }
        self.give(entity, &key, Datum::Set(members.into()), span)
    }

    /// Reads a member of a set, or a new template.
    fn member(&mut self) -> Result<Option<Key>, Error> {
        if !self.words.take_if("(") {
            let labels = self.labels(self.free().max(1))?;
            return Ok(Some(self.fill(labels)));
        }
        let entries = self.bracket(")", self.template.len())?;
        if entries.len() < self.template.len() && !entries.contains(&None) {
            return Ok(Some(self.fill(entries.into_iter().flatten())));
        } else if entries.len() < self.template.len() {
            let message = "a template needs an entry for each dimension of the set";
            return Err(self.error(self.first, message));
        } else if entries.contains(&None) {
            (self.template, self.is_transposed) = (entries, false);
            return Ok(None);
        }
        self.template.fill(None);
        Ok(Some(entries.into_iter().flatten().collect()))
    }
}
