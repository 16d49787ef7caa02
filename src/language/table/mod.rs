//! Gives a model the values in a CSV file.
//!
//! `sheet` finds the header and the rows, `cells` their values, and `numeral` reads numbers.

mod cells;
mod numeral;
mod sheet;

use std::sync::Arc;

use super::model::{Datum, Model};
use super::set::{Table, Tuples};
use super::syntax::{DataTable, Heading, Span};
use super::value::{Key, Value};
use crate::error::{Error, Source};
use numeral::Decimal;
use sheet::{Cell, Sheet};

/// MathProg's name for the number of a row.
const ROW_NUMBER: &str = "RECNO";

/// The words with which a row of sums starts.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

/// What a model says of a file's format.
#[derive(Default)]
pub(super) struct Format {
    separator: Option<u8>,
    decimal: Option<Decimal>,
}

impl Format {
    /// Takes an option such as `sep=;`.
    pub fn set(&mut self, option: &str) -> Result<(), Error> {
        match option.split_once('=').unwrap_or((option, "")) {
            ("sep", "tab" | "\\t") => self.separator = Some(b'\t'),
            ("sep", text) if text.len() == 1 => self.separator = text.bytes().next(),
            ("decimal", ".") => self.decimal = Some(Decimal::Point),
            ("decimal", ",") => self.decimal = Some(Decimal::Comma),
            ("verbose", _) => {}
            _ => {
                let error = Error::new(format!("the table option `{option}` is not supported"));
                return Err(error.help(
                    "the options are \"sep=;\" and \"decimal=,\", with other characters too",
                ));
            }
        }
        Ok(())
    }
}

/// Reads the model's source number `source`. Values that are there already are an error unless it `replaces` them.
pub(super) fn read(
    model: &mut Model,
    table: &DataTable,
    source: usize,
    format: &Format,
    replaces: bool,
) -> Result<(), Error> {
    let file = model.catalogue.sources[source].clone();
    let headings = || {
        table
            .keys
            .iter()
            .chain(table.columns.iter().map(|(_, heading)| heading))
    };
    let names: Vec<&str> = headings().map(|heading| heading.name.as_str()).collect();
    let sheet = Sheet::read(&file.text, format.separator, &names);
    let mut reader = Reader {
        model,
        file,
        source,
        sheet: &sheet,
        replaces,
    };
    let positions = headings()
        .map(|heading| reader.position(heading))
        .collect::<Result<Vec<_>, _>>()?;
    reader.check_rows()?;
    let columns = positions.iter().map(|&position| {
        position.map(|position| Column {
            position,
            decimal: reader.decimal(position, &positions, format),
        })
    });
    let columns: Vec<Option<Column>> = columns.collect();
    reader.give_rows(table, &columns)
}

#[derive(Clone, Copy)]
struct Column {
    position: usize,
    /// Unless nothing shows it.
    decimal: Option<Decimal>,
}

struct Reader<'a> {
    model: &'a mut Model,
    file: Arc<Source>,
    source: usize,
    sheet: &'a Sheet,
    /// Whether a value may take the place of one that is there.
    replaces: bool,
}

impl Reader<'_> {
    /// The column with a heading; `None` for the number of the row.
    fn position(&self, Heading { name, span }: &Heading) -> Result<Option<usize>, Error> {
        let (file, header) = (&self.file.name, &self.sheet.header);
        let error = |message| self.model.catalogue.error(*span, message);
        match self.sheet.columns_named(name)[..] {
            [position] => Ok(Some(position)),
            [first, second, ..] => Err(error(format!(
                "`{file}` has two columns named `{name}`: numbers {} and {}",
                first + 1,
                second + 1
            ))),
            [] if header.is_empty() => Err(error(format!("`{file}` is empty"))),
            [] if name == ROW_NUMBER => Ok(None),
            [] => {
                let names = header.iter().map(|cell| cell.text.as_str());
                let listed = names.clone().collect::<Vec<_>>().join("`, `");
                let error = error(format!(
                    "`{file}` has no column `{name}`; its header seems to be `{listed}`"
                ));
                Err(error
                    .help("name a column with `~`, as in `dose ~ \"Dose (mg)\"`")
                    .suggest(name, names))
            }
        }
    }

    /// Refuses rows that do not fit under the header, and points out one that looks like a total.
    fn check_rows(&mut self) -> Result<(), Error> {
        let Sheet { header, rows, .. } = self.sheet;
        if let Some(row) = rows.iter().find(|row| row.len() > header.len()) {
            let message = format!(
                "the row has {} cells, but the header has {}",
                row.len(),
                header.len()
            );
            return Err(self
                .error(row, row.len() - 1, message)
                .help("a cell that holds the separator, as a decimal comma may, needs quotes"));
        }
        let texts = |row| <[Cell]>::iter(row).map(|cell| &cell.text);
        if let Some(row) = rows
            .iter()
            .find(|row| header.len() > 1 && texts(row).eq(texts(header)))
        {
            return Err(self.error(row, 0, "the header is repeated among the data"));
        }
        if rows.is_empty() {
            self.model
                .state
                .warnings
                .push(format!("{} has no rows under its header", self.file.name));
        }
        let is_summary =
            |cell: &&Cell| SUMMARIES.contains(&cell.text.to_lowercase().trim_end_matches(':'));
        if let Some(cell) = rows.last().and_then(|row| row.first()).filter(is_summary) {
            let (file, row) = (&self.file.name, self.row_number(cell));
            self.model.state.warnings.push(format!(
                "{file}, row {row}: `{}` is read as one more row of data",
                cell.text
            ));
        }
        Ok(())
    }

    /// `columns` are those of the table's keys and then of its values; `None` is the number of the row.
    fn give_rows(&mut self, table: &DataTable, columns: &[Option<Column>]) -> Result<(), Error> {
        let (keys, values) = columns.split_at(table.keys.len());
        table
            .entities()
            .for_each(|entity| self.model.invalidate(entity));
        let mut members = Tuples::default();
        for (number, row) in self.sheet.rows.iter().enumerate() {
            self.model.state.poll()?;
            let counted = Value::Number((number + 1) as f64);
            let key = keys
                .iter()
                .map(|column| column.map_or(Ok(counted), |column| self.key(row, column)));
            let key = key.collect::<Result<Key, _>>()?;
            let (earlier, is_new) = members.insert(&key)?;
            if !is_new {
                let position = keys.iter().flatten().next().map_or(0, |key| key.position);
                return Err(self.repeated_key(row, position, &key, earlier));
            }
            for (&(entity, _), column) in table.columns.iter().zip(values) {
                let (position, datum) = match *column {
                    Some(column) => (column.position, self.datum(row, column, entity)?),
                    None => (0, Some(Datum::Value(counted))),
                };
                let Some(datum) = datum else { continue };
                let is_accepted = self.give(entity, &key, datum, self.span(row, position))?;
                if !is_accepted {
                    let name = &self.model.catalogue.declarations[entity].name;
                    let label = self.model.state.texts.label(name, &key);
                    return Err(self.error(
                        row,
                        position,
                        format!("`{label}` already has a value"),
                    ));
                }
            }
        }
        let Some(set) = table.set else { return Ok(()) };
        let is_accepted = self.give(set, &[], Datum::Set(members.into()), table.span)?;
        if !is_accepted {
            let catalogue = &self.model.catalogue;
            let message = format!("`{}` already has members", catalogue.declarations[set].name);
            return Err(catalogue.error(table.span, message));
        }
        Ok(())
    }

    fn repeated_key(&self, row: &[Cell], position: usize, key: &[Value], earlier: usize) -> Error {
        let key = self.model.state.texts.label("", key);
        let earlier = self.row_number(&self.sheet.rows[earlier][0]);
        self.error(
            row,
            position,
            format!("row {earlier} has the same key {key}"),
        )
        .help("name more key columns, or number the rows with the key `[RECNO]`")
    }

    /// Returns whether the member had no value, or may have it replaced.
    fn give(
        &mut self,
        entity: usize,
        key: &[Value],
        datum: Datum,
        span: Span,
    ) -> Result<bool, Error> {
        let store = &mut self.model.state.stores[entity];
        let count = store.given.entries.len();
        let position = store.give_unchecked(key, datum, span)?;
        store.computed = Table::default();
        Ok(self.replaces || position == count)
    }

    /// A cell's place, or the end of a row that is too short to have it.
    fn span(&self, row: &[Cell], position: usize) -> Span {
        let end = row[row.len() - 1].range.end;
        Span::new(
            self.source,
            row.get(position)
                .map_or(end..end, |cell| cell.range.clone()),
        )
    }

    fn row_number(&self, cell: &Cell) -> usize {
        self.file.line_at(cell.range.start)
    }

    fn error(&self, row: &[Cell], position: usize, message: impl Into<String>) -> Error {
        let heading = self
            .sheet
            .header
            .get(position)
            .map_or((position + 1).to_string(), |cell| {
                format!("`{}`", cell.text)
            });
        let place = format!(
            "{}, row {}, column {heading}",
            self.file.name,
            self.row_number(&row[0])
        );
        self.model.catalogue.error(
            self.span(row, position),
            format!("{place}: {}", message.into()),
        )
    }
}
