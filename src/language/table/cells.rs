//! The values of cells. One that can be read in two ways is refused unless the other cells, or the
//! model, say which is meant.

use super::numeral::Decimal;
use super::sheet::Cell;
use super::{Column, Format, Reader};
use crate::error::Error;
use crate::language::model::Datum;
use crate::language::syntax::{ParamRole, Role};
use crate::language::value::{Value, parse_complex};

impl Reader<'_> {
    /// The convention of a column: the one stated, or shown by its own cells, or by the other columns.
    pub(super) fn decimal(
        &self,
        own: usize,
        all: &[Option<usize>],
        format: &Format,
    ) -> Option<Decimal> {
        let evidence = |positions: &[Option<usize>]| {
            let cells = self
                .sheet
                .rows
                .iter()
                .flat_map(|row| positions.iter().filter_map(|&position| row.get(position?)));
            Decimal::evidence(cells)
        };
        format.decimal.or_else(|| match evidence(&[Some(own)]) {
            // The later of two cells that disagree is the one to be refused.
            [Some(point), Some(comma)] if comma.range.start < point.range.start => {
                Some(Decimal::Comma)
            }
            [Some(_), _] => Some(Decimal::Point),
            [None, Some(_)] => Some(Decimal::Comma),
            [None, None] => match evidence(all) {
                [Some(_), None] => Some(Decimal::Point),
                [None, Some(_)] => Some(Decimal::Comma),
                _ => None,
            },
        })
    }

    /// The number in a cell, if it holds one.
    fn number(&self, row: &[Cell], column: Column) -> Result<Option<f64>, Error> {
        let text = text_of(row, column);
        if let Some(decimal) = column.decimal {
            return Ok(decimal.read(text));
        }
        match [Decimal::Point, Decimal::Comma].map(|decimal| decimal.read(text)) {
            // Where points group the digits, the separator is a semicolon.
            [Some(point), Some(comma)]
                if point != comma && (text.contains(',') || self.sheet.separator == b';') =>
            {
                let error = self.error(
                    row,
                    column.position,
                    format!("`{text}` is ambiguous: it may be {point} or {comma}"),
                );
                Err(error.help(
                    "put \"decimal=.\" or \"decimal=,\" after the file's name in the `table`",
                ))
            }
            [point, comma] => Ok(point.or(comma)),
        }
    }

    pub(super) fn key(&mut self, row: &[Cell], column: Column) -> Result<Value, Error> {
        match (self.number(row, column)?, text_of(row, column)) {
            (Some(number), _) => Ok(Value::Number(number)),
            (None, "") => Err(self.error(row, column.position, "the key is missing")),
            (None, text) => self.model.state.texts.intern(text),
        }
    }

    /// The value in a cell; `None` if the entity's default is to serve.
    pub(super) fn datum(
        &mut self,
        row: &[Cell],
        column: Column,
        entity: usize,
    ) -> Result<Option<Datum>, Error> {
        let (text, declaration) = (
            text_of(row, column),
            &self.model.catalogue.declarations[entity],
        );
        let (is_symbolic, needs_value) = match &declaration.role {
            Role::Param(ParamRole {
                is_symbolic, rule, ..
            }) => (
                *is_symbolic,
                rule.is_none() && self.model.state.stores[entity].default.is_none(),
            ),
            _ => (false, false),
        };
        let error = |message: String| self.error(row, column.position, message);
        let value = match self.number(row, column)? {
            Some(number) => Value::Number(number),
            None if text == "." || text.is_empty() && !needs_value => return Ok(None),
            None if is_symbolic => self.model.state.texts.intern(text)?,
            None if text.is_empty() => {
                return Err(error("the cell is empty".into()).help(format!(
                    "fill it in, or give `{}` a `default`",
                    declaration.name
                )));
            }
            None if let Some(parts) = parse_complex(text) => {
                return Ok(Some(Datum::Complex(parts)));
            }
            None if Decimal::Point
                .read(text)
                .or(Decimal::Comma.read(text))
                .is_some() =>
            {
                let mark = if column.decimal == Some(Decimal::Comma) {
                    "comma"
                } else {
                    "point"
                };
                return Err(error(format!(
                    "`{text}` does not suit the decimal {mark} of this column"
                )));
            }
            None => {
                let error = error(format!(
                    "expected a number for `{}`, but found `{text}`",
                    declaration.name
                ));
                return Err(
                    error.help("a number takes no unit, and text needs a `symbolic` parameter")
                );
            }
        };
        Ok(Some(Datum::Value(value)))
    }
}

fn text_of(row: &[Cell], column: Column) -> &str {
    row.get(column.position).map_or("", |cell| &cell.text)
}
