//! A CSV file as a header and rows, whatever its separator and whatever stands above the header.

use std::ops::Range;

use csv::{ReaderBuilder, StringRecord};

/// The separators that are tried. With a single column, the first is taken, which keeps decimal commas.
const SEPARATORS: [u8; 4] = *b"\t;,|";

/// The header is sought among this many rows.
const HIGHEST_HEADER: usize = 100;

#[derive(Clone, Default)]
pub(super) struct Cell {
    /// Without quotes, and without blanks around it.
    pub text: String,
    pub range: Range<usize>,
}

pub(super) struct Sheet {
    pub separator: u8,
    pub header: Vec<Cell>,
    /// None is empty, and none ends in an empty cell.
    pub rows: Vec<Vec<Cell>>,
}

impl Sheet {
    /// The header is the first row with the most of the `wanted` names.
    pub fn read(text: &str, mut separator: Option<u8>, wanted: &[&str]) -> Sheet {
        let first_line = text.lines().next().unwrap_or_default();
        let mut start = 0;
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', own, ..] =
            *first_line.trim_start_matches('"').as_bytes()
            && own.is_ascii()
        {
            (separator, start) = (separator.or(Some(own)), first_line.len());
        }
        let wanted: Vec<String> = wanted.iter().map(|name| plain(name)).collect();
        let mut best = ((0, 0), separator.unwrap_or(b','), 0);
        for separator in separator
            .as_ref()
            .map_or(&SEPARATORS[..], std::slice::from_ref)
        {
            let highest = rows(text, start, *separator).take(HIGHEST_HEADER);
            for (position, row) in highest.enumerate() {
                let names: Vec<String> = row.iter().map(|cell| plain(&cell.text)).collect();
                let found = wanted.iter().filter(|name| names.contains(name)).count();
                // Where no name is found, the widest row is the likeliest header.
                let score = (found, row.len());
                if score > best.0 {
                    best = (score, *separator, position);
                }
            }
        }
        let (_, separator, position) = best;
        let mut rows = rows(text, start, separator).skip(position);
        Sheet {
            separator,
            header: rows.next().unwrap_or_default(),
            rows: rows.collect(),
        }
    }

    /// The columns of this name, or else those that differ from it only in letter case and spacing.
    pub fn columns_named(&self, name: &str) -> Vec<usize> {
        let matching = |form: fn(&str) -> String| {
            let columns = 0..self.header.len();
            columns
                .filter(|&column| form(&self.header[column].text) == form(name))
                .collect::<Vec<_>>()
        };
        Some(matching(str::to_owned))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| matching(plain))
    }
}

fn plain(name: &str) -> String {
    name.to_lowercase()
        .replace(|c: char| is_blank(c) || c == '_', "")
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}')
}

/// The rows from `start` on that are not empty.
fn rows(text: &str, start: usize, separator: u8) -> impl Iterator<Item = Vec<Cell>> {
    let mut builder = ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(separator);
    let (mut reader, mut record) = (
        builder.from_reader(&text.as_bytes()[start..]),
        StringRecord::new(),
    );
    let all = std::iter::from_fn(move || {
        let mut from = start + reader.position().byte() as usize;
        // The text is valid UTF-8 in memory, and rows may have any length, so nothing can fail.
        reader
            .read_record(&mut record)
            .ok()
            .filter(|&has_more| has_more)?;
        let end = start + reader.position().byte() as usize;
        from = end - text[from..end].trim_start_matches('\n').len();
        let cell = |field: &str| {
            let field = field.trim_matches(is_blank);
            // A blank before a quote hides it from the parser.
            let field = field
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
                .unwrap_or(field);
            let range = text[from..end]
                .find(field)
                .map_or(from..from, |at| from + at..from + at + field.len());
            from = range.end;
            Cell {
                text: field.into(),
                range,
            }
        };
        let mut row: Vec<Cell> = record.iter().map(cell).collect();
        row.truncate(
            row.iter()
                .rposition(|cell| !cell.text.is_empty())
                .map_or(0, |last| last + 1),
        );
        Some(row)
    });
    all.filter(|row| !row.is_empty())
}
