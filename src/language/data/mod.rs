//! Data statements: lists, tables and slices of sets, parameters and starting values.
//!
//! Subscripts and restrictions are checked when the values are first used, since the sets may come
//! later. Each value keeps its place for that.

mod inclusion;
mod sets;
mod values;
mod words;

use std::sync::Arc;

use super::model::{Datum, Model};
use super::parse::{DECIMAL_COMMA, has_decimal_comma};
use super::set::Tuples;
use super::syntax::{Role, Span};
use super::value::{Key, Value, parse_number, unquote};
use crate::error::{Error, Source};
use words::{Word, Words};

pub(super) use inclusion::{end_of_statement, has_end, inclusion};

/// Whether a data statement starts at `position`. Outside a data section that is so only if it
/// names something that is already declared.
pub(super) fn starts(model: &Model, text: &str, position: usize, is_in_section: bool) -> bool {
    let mut words = Words::new(text, 0, position);
    matches!(words.take().text, "param" | "set" | "var")
        && (is_in_section
            || words.next.text == ":"
            || model.catalogue.names.contains_key(words.next.text))
}

/// Reads the data statement at `position`, and returns its end.
pub(super) fn statement(model: &mut Model, source: usize, position: usize) -> Result<usize, Error> {
    let text: Arc<Source> = model.catalogue.sources[source].clone();
    let words = Words::new(&text.text, source, position);
    let mut reader = DataReader {
        model,
        first: words.next,
        words,
        template: Vec::new(),
        is_transposed: false,
        colons: Vec::new(),
    };
    let read = if reader.words.take().text == "set" {
        reader.set()
    } else {
        reader.values()
    };
    let statement = text.text[reader.first.start..]
        .split(';')
        .next()
        .unwrap_or_default();
    match read {
        Ok(()) => Ok(reader.words.position),
        Err(error) if has_decimal_comma(statement) => Err(error.help(DECIMAL_COMMA)),
        Err(error) => Err(error.at(reader
            .model
            .catalogue
            .place(reader.words.span(reader.first)))),
    }
}

struct DataReader<'a> {
    model: &'a mut Model,
    words: Words<'a>,
    first: Word<'a>,
    /// The current slice: what is fixed, and `None` for each `*`.
    template: Vec<Option<Value>>,
    is_transposed: bool,
    /// Which free places of the slice hold a `:`, and so take the labels of columns; empty if none does.
    colons: Vec<bool>,
}

/// Takes a key, the word that goes with it, and where the two are.
type Visit<'s, 'a> =
    &'s mut dyn FnMut(&mut DataReader<'a>, Key, Word<'a>, Span) -> Result<(), Error>;

impl<'a> DataReader<'a> {
    fn error(&self, word: Word, message: impl Into<String>) -> Error {
        self.model.catalogue.error(self.words.span(word), message)
    }

    fn expected(&self, what: &str) -> Error {
        let next = self.words.next;
        match next.text {
            "" => self.error(
                self.first,
                "missing `;`: this data statement runs to the end of the file",
            ),
            "'" | "\"" => self.error(next, "this string is not closed on its line"),
            found @ ("/" | "^") => self
                .error(next, format!("expected {what}, but found `{found}`"))
                .help("data are plain numbers; compute values with `let`, or in the declaration"),
            found => self.error(next, format!("expected {what}, but found `{found}`")),
        }
    }

    fn word(&mut self, what: &str) -> Result<Word<'a>, Error> {
        let next = self.words.next;
        let gap = &self.model.catalogue.sources[self.words.span(next).source as usize].text
            [self.words.position..next.start];
        if matches!(next.text, "param" | "var" | "let" | "solve" | "set") && gap.contains('\n') {
            let end = Word {
                text: "",
                start: self.words.position,
            };
            return Err(self.error(end, format!("missing `;` before `{}`", next.text)));
        }
        next.is_item()
            .then(|| self.words.take())
            .ok_or_else(|| self.expected(what))
    }

    fn value_of(&mut self, word: Word) -> Result<Value, Error> {
        match parse_number(word.text) {
            Some(number) => Ok(Value::Number(number)),
            None if word.text.starts_with(['\'', '"']) => {
                self.model.state.texts.intern(&unquote(word.text))
            }
            None => self.model.state.texts.intern(word.text),
        }
    }

    fn value(&mut self, what: &str) -> Result<Value, Error> {
        let word = self.word(what)?;
        self.value_of(word)
    }

    /// The entity named next, which must be a set exactly if `is_set`.
    fn entity(&mut self, is_set: bool) -> Result<usize, Error> {
        let word = self.word("a name")?;
        let catalogue = &self.model.catalogue;
        let Some(&entity) = catalogue.names.get(word.text) else {
            let message = format!("unknown name `{}` in a data section", word.text);
            let error = self.error(word, message);
            let error = error.help("declare it in the model, before `data;`");
            return Err(error.suggest(word.text, catalogue.names.keys().map(String::as_str)));
        };
        let role = &catalogue.declarations[entity].role;
        if matches!(role, Role::Set(_)) != is_set {
            let keyword = if is_set { "param" } else { "set" };
            let message = format!(
                "`{}` is a {}, so its data start with `{keyword}`",
                word.text,
                role.noun()
            );
            return Err(self.error(word, message));
        }
        catalogue.check_assignable(entity, self.words.span(word))?;
        self.model.invalidate(entity);
        Ok(entity)
    }

    fn dimension(&self, set: usize) -> usize {
        match &self.model.catalogue.declarations[set].role {
            Role::Set(role) => role.shape.dimension,
            _ => 0,
        }
    }

    /// Reads `[a, *]` or `(a, *)` after its opening bracket.
    fn bracket(&mut self, closer: &str, length: usize) -> Result<Vec<Option<Value>>, Error> {
        let (first, mut entries) = (self.words.next, Vec::new());
        self.colons.clear();
        while !self.words.take_if(closer) {
            let is_colon = closer == "]" && self.words.take_if(":");
            let is_free = is_colon || self.words.take_if("*");
            self.colons.extend(is_free.then_some(is_colon));
            entries.push(
                (!is_free)
                    .then(|| self.value(&format!("`{closer}`")))
                    .transpose()?,
            );
        }
        if !self.colons.contains(&true) {
            self.colons.clear();
        }
        if entries.len() != length && !(closer == ")" && entries.len() == self.free()) {
            let message = format!(
                "expected {length} entries in these brackets, but found {}",
                entries.len()
            );
            return Err(self
                .model
                .catalogue
                .error(self.words.span_from(first), message));
        }
        Ok(entries)
    }

    fn free(&self) -> usize {
        self.template.iter().filter(|entry| entry.is_none()).count()
    }

    /// The template with `labels` for its stars.
    fn fill(&self, labels: impl IntoIterator<Item = Value>) -> Key {
        let mut labels = labels.into_iter();
        self.template
            .iter()
            .filter_map(|entry| entry.or_else(|| labels.next()))
            .collect()
    }

    fn labels(&mut self, count: usize) -> Result<Key, Error> {
        (0..count).map(|_| self.value("a subscript")).collect()
    }

    /// Takes whatever comes next that is not a plain entry. Returns whether there was any.
    fn layout(&mut self, visit: Visit<'_, 'a>) -> Result<bool, Error> {
        let opener = self.words.next.text;
        match opener {
            ":=" | "=" => drop(self.words.take()),
            "(" | "[" if self.free() > 1 && self.words.take_transposition() => {
                self.is_transposed = true;
                if self.words.next.is_item() {
                    self.table(visit)?;
                }
            }
            "[" => {
                self.words.take();
                self.template = self.bracket("]", self.template.len())?;
                self.is_transposed = false;
            }
            ":" => self.table(visit)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// One or more lines of column labels, `:=`, and rows.
    fn table(&mut self, visit: Visit<'_, 'a>) -> Result<(), Error> {
        let (first, mut lines) = (self.words.next, Vec::new());
        while !self.words.take_assignment() {
            self.words.take_if(":");
            let mut line = vec![self.value("a column's label")?];
            while self.words.next.is_item() {
                line.push(self.value("a column's label")?);
            }
            lines.push(line);
        }
        let width = lines[0].len();
        let colons = self.colons.iter().filter(|&&is_colon| is_colon).count();
        if lines.len() > self.free()
            || colons > 0 && colons != lines.len()
            || lines.iter().any(|line| line.len() != width)
        {
            let message = "the heading of this table does not suit the number of subscripts";
            return Err(self.error(first, message));
        }
        while self.words.next.is_item() {
            let row = self.labels(self.free() - lines.len())?;
            for column in 0..width {
                let (mut row, mut column) =
                    (row.iter().copied(), lines.iter().map(|line| line[column]));
                let key = if colons > 0 {
                    self.fill(self.colons.iter().filter_map(|&is_colon| {
                        if is_colon { column.next() } else { row.next() }
                    }))
                } else if self.is_transposed {
                    self.fill(column.chain(row))
                } else {
                    self.fill(row.chain(column))
                };
                let word = self.word("a value for each column of the table")?;
                visit(self, key, word, self.words.span(word))?;
            }
        }
        Ok(())
    }

    fn add_member(&self, members: &mut Tuples, member: &[Value], span: Span) -> Result<(), Error> {
        let (_, is_new) = members.insert(member)?;
        is_new.then_some(()).ok_or_else(|| {
            self.model
                .catalogue
                .error(span, "this member is listed twice")
        })
    }

    fn give(
        &mut self,
        entity: usize,
        key: &[Value],
        datum: Datum,
        span: Span,
    ) -> Result<(), Error> {
        let declaration = &self.model.catalogue.declarations[entity];
        let state = &mut self.model.state;
        let store = &mut state.stores[entity];
        let count = store.given.entries.len();
        let position = store.give_unchecked(key, datum, span)?;
        if declaration.role.is_data() && (store.replaceable..count).contains(&position) {
            let message = format!(
                "`{}` already has a value",
                state.texts.label(&declaration.name, key)
            );
            let error = self.model.catalogue.error(span, message);
            return Err(error.help("check the number of entries in each row; to change a value, use `let` or `update data`"));
        }
        Ok(())
    }
}
