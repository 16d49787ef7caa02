//! The files that a script names, and data that stand later than they are needed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Flow, Mode, Script};
use crate::error::{Error, Source};
use crate::language::data;
use crate::language::parse::{next_data_section, skip_blanks};
use crate::language::syntax::{DataTable, Expr, Span};
use crate::language::table::{self, Format};
use crate::language::value::Value;
use crate::source::{read_source, read_verbatim};

const DEEPEST_INCLUDE: usize = 50;

/// What opening a file counts for against the limit on steps, and how much of its text counts as one.
const STEPS_OF_A_FILE: usize = 200;
const BYTES_OF_A_STEP: usize = 100;

impl Script<'_> {
    pub(super) fn include(&mut self, name: &Expr, is_data: bool) -> Result<Flow, Error> {
        let path = self.evaluate(|evaluator| evaluator.text(name))?;
        let path = self.path_of(&path, name.span);
        let source = self.open_file(&path, name.span, |path| read_source(path))?;
        // The command line may name the same data file.
        let canonical = path.canonicalize().ok();
        self.inputs
            .retain(|input| !is_data || input.path().canonicalize().ok() != canonical);
        self.file(source, if is_data { Mode::Data } else { self.mode })
    }

    /// Reads the data statement at `position`, with any file that it includes, and returns its end.
    pub(super) fn data_statement(
        &mut self,
        source: usize,
        text: &str,
        position: usize,
    ) -> Result<usize, Error> {
        let rest = Span::new(source, skip_blanks(text, position)..text.len());
        let starts_here = |read: &&Span| (read.source, read.start) == (rest.source, rest.start);
        if let Some(read) = self.read_ahead.iter().find(starts_here) {
            return Ok(read.range().end);
        }
        self.note_data(rest);
        let inclusion = data::inclusion(text, source, position)
            .map(|found| (self.path_of(&found.name, found.span), found));
        // Unless it names a file, `include` is a word like any other.
        let Some((path, inclusion)) = inclusion.filter(|(path, _)| path.is_file()) else {
            return data::statement(&mut self.model, source, position);
        };
        let included = self.open_file(&path, inclusion.span, |path| read_source(path))?;
        let start = inclusion.span.end as usize;
        let end = if data::has_end(&included.text) {
            start
        } else {
            data::end_of_statement(text, start)
        };
        let text = format!(
            "{} {}\n{}",
            inclusion.before,
            included.text,
            &text[start..end]
        );
        self.file(
            Arc::new(Source {
                name: included.name.clone(),
                text,
            }),
            Mode::Data,
        )?;
        Ok(end)
    }

    /// Reads the next data section of the running file, as MathProg does. Returns whether there was one.
    pub(super) fn read_later_data(&mut self) -> Result<bool, Error> {
        let Some((source, from)) = self.unread.take() else {
            return Ok(false);
        };
        let file = self.model.catalogue.sources[source].clone();
        let Some(mut position) = next_data_section(&file.text, from) else {
            return Ok(false);
        };
        let start = skip_blanks(&file.text, position);
        while data::starts(&self.model, &file.text, position, true) {
            position = self.data_statement(source, &file.text, position)?;
        }
        self.read_ahead.push(Span::new(source, start..position));
        Ok(position > start)
    }

    pub(super) fn declare_table(&mut self, table: &Arc<DataTable>) {
        for entity in table.entities() {
            self.model.invalidate(entity);
            self.model.state.stores[entity]
                .awaited_table
                .get_or_insert(self.model.catalogue.tables.len());
        }
        self.model.catalogue.tables.push(table.clone());
    }

    /// Reads every table that is yet to give an entity its values.
    pub(super) fn read_tables_of(&mut self, entity: usize) -> Result<(), Error> {
        while let Some(table) = self.model.state.stores[entity].awaited_table {
            self.read_table(table, false)?;
        }
        Ok(())
    }

    pub(super) fn read_table(&mut self, position: usize, replaces: bool) -> Result<(), Error> {
        let tables = &self.model.catalogue.tables;
        let table = tables[position].clone();
        for entity in table.entities() {
            // Several tables may each hold a part of one parameter.
            let next = (position + 1..tables.len())
                .find(|&later| tables[later].entities().any(|other| other == entity));
            let awaited = &mut self.model.state.stores[entity].awaited_table;
            *awaited = next.filter(|_| !replaces && *awaited == Some(position));
        }
        let frame = vec![Value::Number(0.0); table.slots];
        let outer = std::mem::replace(&mut self.model.state.frames, frame);
        let strings = self.evaluate(|evaluator| {
            table
                .strings
                .iter()
                .map(|string| Ok((evaluator.text(string)?, string.span)))
                .collect::<Result<Vec<_>, Error>>()
        });
        self.model.state.frames = outer;
        let (name, span, format) = self.table_file(&table, &strings?)?;
        let source = self.open_file(&self.path_of(&name, span), span, read_verbatim)?;
        let source = self.register(&source);
        table::read(&mut self.model, &table, source, &format, replaces)
    }

    /// The file that a table's strings name, where they name it, and its format.
    fn table_file(
        &self,
        table: &DataTable,
        mut strings: &[(String, Span)],
    ) -> Result<(String, Span, Format), Error> {
        let is_file = |text: &str| {
            [".csv", ".tsv", ".txt"]
                .iter()
                .any(|end| text.to_lowercase().ends_with(end))
        };
        match strings {
            [(handler, _), rest @ ..]
                if matches!(&handler.to_lowercase()[..], "amplcsv" | "csv") =>
            {
                strings = rest
            }
            [(name, _), ..] if is_file(name) => {}
            _ => {
                let span = strings.first().map_or(table.span, |string| string.1);
                return Err(self
                    .error(span, "this kind of table is not supported")
                    .help("save it as CSV, and write `IN \"amplcsv\" \"file.csv\"`"));
            }
        }
        let own = (format!("{}.csv", table.name), table.span);
        let is_named = strings
            .first()
            .is_some_and(|(text, _)| is_file(text) || !text.contains('='));
        let ((name, span), mut format) = (
            if is_named { strings[0].clone() } else { own },
            Format::default(),
        );
        for (option, span) in &strings[usize::from(is_named)..] {
            format
                .set(option)
                .map_err(|error| error.at(self.model.catalogue.place(*span)))?;
        }
        Ok((name, span, format))
    }

    /// A relative name is sought beside the file that gives it, then in the working directory.
    fn path_of(&self, name: &str, span: Span) -> PathBuf {
        let current = Path::new(&self.model.catalogue.sources[span.source as usize].name);
        let beside = current.with_file_name("").join(name);
        if beside.exists() { beside } else { name.into() }
    }

    fn open_file(
        &mut self,
        path: &Path,
        span: Span,
        read: fn(&Path) -> Result<Arc<Source>, Error>,
    ) -> Result<Arc<Source>, Error> {
        if self.open.len() > DEEPEST_INCLUDE {
            let message = format!(
                "`{}` is read through more than the limit of 50 nested files",
                path.display()
            );
            return Err(self
                .error(span, message)
                .help("do the files include each other in a cycle?"));
        } else if path.exists() && !path.is_file() {
            return Err(self.error(span, format!("`{}` is not a plain file", path.display())));
        }
        let source = read(path).map_err(|error| error.at(self.model.catalogue.place(span)))?;
        self.count_steps(STEPS_OF_A_FILE + source.text.len() / BYTES_OF_A_STEP, span)?;
        Ok(source)
    }
}
