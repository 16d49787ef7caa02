//! Lays values out as AMPL's `display` does: scalars, lists, and tables of two subscripts.

use std::cmp::Ordering;

use crate::language::model::{Datum, State};
use crate::language::printf::{as_data, general};
use crate::language::set::{Set, Table, Tuples};
use crate::language::value::{Key, Value, parse_number};

/// The spaces between columns.
const GUTTER: usize = 3;
/// AMPL's defaults for `display_width`, `display_precision` and `display_1col`.
const WIDTH: usize = 79;
const PRECISION: usize = 6;
const LONGEST_LIST: usize = 20;
/// A table that would have more cells than this for each value is shown as a list.
const SPARSEST: usize = 50;

pub(super) struct Column {
    pub heading: String,
    pub dimension: usize,
    pub entries: Table<Datum>,
    keeps_order: bool,
}

impl Column {
    pub fn new(heading: &str, dimension: usize, keeps_order: bool) -> Self {
        let heading = heading.split_whitespace().collect::<Vec<_>>().join(" ");
        Column {
            heading,
            dimension,
            entries: Table::default(),
            keeps_order,
        }
    }
}

/// The options that shape the output.
pub(super) struct Style<'a> {
    state: &'a State,
}

impl<'a> Style<'a> {
    pub fn of(state: &'a State) -> Self {
        Style { state }
    }

    fn option(&self, name: &str) -> Option<f64> {
        self.state.option(name)?.trim().parse().ok()
    }

    fn count(&self, name: &str, default: usize) -> usize {
        /// Keeps a width or a precision within what can be printed.
        const LARGEST: f64 = 10_000.0;
        self.option(name)
            .map_or(default, |count| count.min(LARGEST) as usize)
    }

    fn width(&self) -> usize {
        self.count("display_width", WIDTH)
    }

    /// A number under the options `{prefix}_round` and `{prefix}_precision`.
    fn number(&self, number: f64, [round, precision]: [&str; 2], digits: usize) -> String {
        match self.option(round) {
            Some(_) if number.is_finite() => format!("{number:.0$}", self.count(round, 0)),
            _ => significant(number, self.count(precision, digits)),
        }
    }

    /// What `print` shows.
    pub fn line(&self, values: &[Datum]) -> String {
        let number = |number| self.number(number, ["print_round", "print_precision"], 0);
        let word = |datum| written(datum, number, |text| self.state.texts.plain(text));
        let separator = self.state.option("print_separator").unwrap_or(" ");
        values.iter().map(word).collect::<Vec<_>>().join(separator) + "\n"
    }

    fn cell(&self, datum: Option<&Datum>) -> String {
        let number = |number: f64| {
            let is_negligible = self
                .option("display_eps")
                .is_some_and(|least| number.abs() < least);
            self.number(
                if is_negligible { 0.0 } else { number },
                ["display_round", "display_precision"],
                PRECISION,
            )
        };
        datum.map_or(".".into(), |datum| {
            written(datum, number, |text| self.label(text))
        })
    }

    fn label(&self, value: Value) -> String {
        match value {
            Value::Number(number) if number.fract() != 0.0 => {
                general(number, self.count("display_precision", PRECISION), false)
            }
            _ => as_data(value, &self.state.texts),
        }
    }

    pub fn set(&self, name: &str, set: &Set) -> String {
        let word = |member: Key| {
            let labels = member
                .iter()
                .map(|&value| self.label(value))
                .collect::<Vec<_>>()
                .join(",");
            if member.len() == 1 {
                labels
            } else {
                format!("({labels})")
            }
        };
        let (words, width): (Vec<_>, _) = (set.members().map(word).collect(), self.width());
        let line = format!("set {name} := {};\n\n", words.join(" "));
        if words.is_empty() {
            return format!("set {name} := ; # empty\n\n");
        } else if line.len() <= width + 2 {
            return line;
        }
        let cell = words.iter().map(|word| length(word)).max().unwrap_or(0) + GUTTER;
        let row = |words: &[String]| {
            words
                .iter()
                .map(|word| left(word, cell))
                .collect::<String>()
                .trim_end()
                .to_owned()
        };
        let rows: Vec<_> = words.chunks((width / cell).max(1)).map(row).collect();
        format!("set {name} :=\n{};\n\n", rows.join("\n"))
    }

    /// Columns that all have the same number of subscripts.
    pub fn columns(&self, columns: &[Column]) -> String {
        let Some(first) = columns.first() else {
            return String::new();
        };
        if first.dimension == 0 {
            let line = |column: &Column| {
                format!(
                    "{} = {}\n",
                    column.heading,
                    self.cell(column.entries.get(&[]))
                )
            };
            return columns.iter().map(line).collect::<String>() + "\n";
        }
        let keys = columns.iter().flat_map(|column| {
            (0..column.entries.entries.len()).map(|row| column.entries.key(row))
        });
        let mut keys = self.distinct(keys, columns.iter().all(|column| column.keeps_order));
        if self
            .option("omit_zero_rows")
            .is_some_and(|flag| flag != 0.0)
        {
            keys.retain(|key| {
                columns
                    .iter()
                    .any(|column| !matches!(&self.cell(column.entries.get(key))[..], "0" | "."))
            });
        }
        let is_long = keys.len() > self.count("display_1col", LONGEST_LIST);
        match columns {
            [column] if keys.is_empty() => format!("{}; #empty\n\n", column.heading),
            [column] if is_long && column.dimension > 1 => self.slices(column, &keys),
            [column] => self.list(column, &keys, is_long),
            _ => {
                let cells = |column: &Column| {
                    keys.iter()
                        .map(|key| self.cell(column.entries.get(key)))
                        .collect()
                };
                let columns = columns
                    .iter()
                    .map(|column| (column.heading.clone(), cells(column)));
                self.table(&self.row_labels(&keys), columns.collect()) + ";\n\n"
            }
        }
    }

    fn distinct(&self, keys: impl Iterator<Item = Key>, keeps_order: bool) -> Vec<Key> {
        let mut seen = Tuples::default();
        let mut keys: Vec<Key> = keys
            .filter(|key| seen.insert(key).is_ok_and(|(_, is_new)| is_new))
            .collect();
        if !keeps_order {
            let order = |(a, b)| self.state.texts.compare(a, b).filter(|order| order.is_ne());
            keys.sort_by(|a, b| {
                a.iter()
                    .copied()
                    .zip(b.iter().copied())
                    .find_map(order)
                    .unwrap_or(Ordering::Equal)
            });
        }
        keys
    }

    /// The subscripts of each row, all of one width.
    fn row_labels(&self, keys: &[Key]) -> Vec<String> {
        let mut rows = vec![String::new(); keys.len()];
        for position in 0..keys.first().map_or(0, |key| key.len()) {
            let labels = aligned(keys.iter().map(|key| self.label(key[position])).collect());
            for (row, label) in rows.iter_mut().zip(labels) {
                row.extend([if position > 0 { " " } else { "" }, &label]);
            }
        }
        rows
    }

    /// One column, which wraps into several if it is long.
    fn list(&self, column: &Column, keys: &[Key], is_long: bool) -> String {
        let is_simple = column.dimension == 1;
        let (gap, stars) = if is_simple {
            ("  ", " [*]")
        } else {
            ("   ", "")
        };
        let cells = aligned(
            keys.iter()
                .map(|key| self.cell(column.entries.get(key)))
                .collect(),
        );
        let line = |(label, cell): (&String, String)| match is_simple
            && label.starts_with(char::is_alphabetic)
        {
            true => format!("{}{gap}{cell}", right(label.trim_end(), length(label))),
            false => format!("{label}{gap}{cell}"),
        };
        let lines: Vec<String> = self.row_labels(keys).iter().zip(cells).map(line).collect();
        let across = if is_long {
            (self.width() + GUTTER) / (length(&lines[0]) + GUTTER)
        } else {
            1
        };
        let height = lines.len().div_ceil(across.max(1));
        let row = |first| {
            lines[first..]
                .iter()
                .step_by(height)
                .cloned()
                .collect::<Vec<_>>()
                .join(&" ".repeat(GUTTER))
        };
        let rows: String = (0..height)
            .map(|first| row(first).trim_end().to_owned() + "\n")
            .collect();
        format!("{}{stars} :=\n{rows};\n\n", column.heading)
    }

    /// A table of the last two subscripts for each value of the others.
    fn slices(&self, column: &Column, keys: &[Key]) -> String {
        let (outer, mut slices) = (column.dimension - 2, Vec::new());
        for slice in keys.chunk_by(|a, b| a[..outer] == b[..outer]) {
            let labels = |position: usize| {
                self.distinct(
                    slice
                        .iter()
                        .map(|key| Key::from_slice(&key[position..=position])),
                    column.keeps_order,
                )
            };
            let (mut rows, mut columns) = (labels(outer), labels(outer + 1));
            if rows.len() * columns.len() > SPARSEST * slice.len() {
                return self.list(column, keys, false);
            }
            let is_transposed = columns.len() > rows.len();
            if is_transposed {
                std::mem::swap(&mut rows, &mut columns);
            }
            let cell = |row: &Key, across: &Key| {
                let inner = if is_transposed {
                    [across[0], row[0]]
                } else {
                    [row[0], across[0]]
                };
                self.cell(column.entries.get(&[&slice[0][..outer], &inner].concat()))
            };
            let cells = |across: &Key| {
                (
                    self.label(across[0]),
                    rows.iter().map(|row| cell(row, across)).collect(),
                )
            };
            let fixed: String = slice[0][..outer]
                .iter()
                .map(|&value| self.label(value) + ",")
                .collect();
            let table = self.table(&self.row_labels(&rows), columns.iter().map(cells).collect());
            slices.push(format!(
                " [{fixed}*,*]{}\n{table}",
                if is_transposed { " (tr)" } else { "" }
            ));
        }
        format!("{}{};\n\n", column.heading, slices.join("\n"))
    }

    /// Headed columns, in as many blocks as the width needs.
    fn table(&self, labels: &[String], columns: Vec<(String, Vec<String>)>) -> String {
        let start: Vec<String> = [left(":", labels.first().map_or(1, |label| length(label)))]
            .into_iter()
            .chain(labels.to_vec())
            .collect();
        let (mut blocks, limit) = (vec![start.clone()], self.width());
        for (heading, cells) in columns {
            let cells = aligned(cells);
            let width = cells
                .first()
                .map_or(0, |cell| length(cell))
                .max(length(&heading));
            let used = blocks.last().map_or(0, |block| length(&block[0]));
            if used > length(&start[0]) && used + width + 2 * GUTTER > limit {
                blocks.push(start.clone());
            }
            for (line, cell) in blocks
                .last_mut()
                .into_iter()
                .flatten()
                .zip([heading].into_iter().chain(cells))
            {
                let margin = (width - length(&cell)).div_ceil(2);
                *line += &left(
                    &right(&cell, GUTTER + margin + length(&cell)),
                    GUTTER + width,
                );
            }
        }
        let text = |mut block: Vec<String>| {
            block[0] += "    :=";
            block
                .iter()
                .map(|line| line.trim_end().to_owned() + "\n")
                .collect::<String>()
        };
        blocks.into_iter().map(text).collect::<Vec<_>>().join("\n")
    }
}

fn length(text: &str) -> usize {
    text.chars().count()
}

fn left(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(length(text)))
}

fn right(text: &str, width: usize) -> String {
    " ".repeat(width.saturating_sub(length(text))) + text
}

/// Pads cells to one width: numbers so that their points line up, and strings on the right.
fn aligned(cells: Vec<String>) -> Vec<String> {
    let whole_part = |cell: &str| {
        let is_number = cell == "." || parse_number(cell).is_some();
        is_number.then(|| cell.find(['.', 'e']).unwrap_or(cell.len()).max(1))
    };
    let widest = cells
        .iter()
        .filter_map(|cell| whole_part(cell))
        .max()
        .unwrap_or(0);
    let shift =
        |cell: String| " ".repeat(whole_part(&cell).map_or(0, |whole| widest - whole)) + &cell;
    let cells: Vec<String> = cells.into_iter().map(shift).collect();
    let width = cells.iter().map(|cell| length(cell)).max().unwrap_or(0);
    cells.iter().map(|cell| left(cell, width)).collect()
}

/// A complex number is written `1+2j`, which a data section reads back.
fn written(
    datum: &Datum,
    number: impl Fn(f64) -> String,
    text: impl Fn(Value) -> String,
) -> String {
    match *datum {
        Datum::Value(Value::Number(value)) => number(value),
        Datum::Value(value) => text(value),
        Datum::Complex([re, im]) => format!(
            "{}{}{}j",
            number(re),
            if im < 0.0 { '-' } else { '+' },
            number(im.abs())
        ),
        _ => ".".into(),
    }
}

/// As AMPL does, this writes a large number out in full unless an exponent is shorter.
fn significant(number: f64, digits: usize) -> String {
    let text = general(number, digits, false);
    let full = text
        .parse::<f64>()
        .ok()
        .filter(|_| digits > 0 && text.contains("e+"));
    full.map(|rounded| rounded.to_string())
        .filter(|full| full.len() <= text.len())
        .unwrap_or(text)
}
