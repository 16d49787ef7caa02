//! The built-in functions of values.

use std::f64::consts::TAU;

use super::Evaluator;
use super::complex::is_any_complex;
use super::extremum::Extreme;
use crate::error::Error;
use crate::expr::{Binary, Complex, HIGHEST_POLYNOMIAL_DEGREE, Id, multiplies_exactly};
use crate::language::syntax::{Function, Item, Span};
use crate::language::value::{Value, number_text};

/// Beyond this many places, rounding changes no number.
const MOST_PLACES: f64 = 400.0;

pub(super) type Argument = (Value, Span);

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn call(
        &mut self,
        function: Function,
        items: &[Item],
        span: Span,
    ) -> Result<Value, Error> {
        if let (Function::Unary(operation), [Item::Value(argument)]) = (function, items) {
            let operand = self.value(argument)?;
            return self.unary(operation, operand, span);
        }
        if function == Function::Interpolate {
            return self.interpolate(items, span);
        } else if function == Function::Bspline {
            return self.bspline(items, span);
        }
        let mut arguments = Vec::with_capacity(items.len());
        self.spread(items, &mut arguments)?;
        let value = self.apply(function, &arguments, span)?;
        self.defined(value, span)
    }

    pub(super) fn numbers(&mut self, items: &[Item]) -> Result<Vec<f64>, Error> {
        let mut values = Vec::new();
        self.spread(items, &mut values)?;
        self.as_numbers(&values)
    }

    pub(super) fn as_numbers(&self, values: &[Argument]) -> Result<Vec<f64>, Error> {
        values
            .iter()
            .map(|&(value, span)| self.as_number(value, span))
            .collect()
    }

    #[inline(never)]
    fn apply(
        &mut self,
        function: Function,
        arguments: &[Argument],
        span: Span,
    ) -> Result<Value, Error> {
        match (function, arguments) {
            (Function::Max | Function::Min, _) => {
                let mut extreme = Extreme::new(function == Function::Max);
                for &(value, span) in arguments {
                    extreme.add(self, value, span)?;
                }
                Ok(extreme.close(self))
            }
            (Function::Atan2, &[(y, _), (x, _)]) => self.binary(Binary::Atan2, [y, x], span),
            (Function::Round | Function::Trunc, [operand, places @ ..]) => {
                let places = self.as_numbers(places)?.pop().unwrap_or(0.0);
                self.rounded(
                    function == Function::Round,
                    *operand,
                    places.clamp(-MOST_PLACES, MOST_PLACES),
                )
            }
            (Function::Precision, _) => {
                let numbers = self.as_numbers(arguments)?;
                let places = numbers[1].clamp(1.0, MOST_PLACES) as usize - 1;
                Ok(Value::Number(
                    format!("{:.places$e}", numbers[0])
                        .parse()
                        .unwrap_or(numbers[0]),
                ))
            }
            (Function::Re | Function::Im | Function::Arg | Function::Conj, &[(value, span)]) => {
                self.part(function, value, span)
            }
            (Function::Hypot, _) => {
                let parts = self.as_nodes(arguments)?;
                let length = self.draft.graph.hypot(&parts);
                Ok(self.of_node(length))
            }
            (Function::Chebyshev | Function::Legendre, &[degree, (t, t_span)]) => {
                let what = "the degree, which comes first,";
                let degree = self.whole_number(what, degree, 0, HIGHEST_POLYNOMIAL_DEGREE)?;
                let t = self.as_node(t, t_span)?;
                let id = if function == Function::Chebyshev {
                    self.draft.graph.chebyshev(degree, t)
                } else {
                    self.state.work += degree * (degree + 1).ilog2() as usize;
                    self.draft.graph.legendre(degree, t)
                };
                Ok(self.of_node(id))
            }
            (Function::Uniform | Function::Normal, _) => {
                let (numbers, random) = (self.as_numbers(arguments)?, &mut self.state.random);
                let [a, b] = numbers.try_into().unwrap_or([0.0, 1.0]);
                Ok(Value::Number(match function {
                    Function::Uniform => random.between(a, b),
                    // Box and Muller's transformation; b is the variance.
                    _ => {
                        a + (-2.0 * b * (1.0 - random.unit()).ln()).sqrt()
                            * (TAU * random.unit()).cos()
                    }
                }))
            }
            (_, [first, rest @ ..]) => self.apply_to_text(function, *first, rest, span),
            (_, []) => Err(self.error(span, "this function needs an argument")),
        }
    }

    fn rounded(
        &mut self,
        is_nearest: bool,
        (operand, span): Argument,
        places: f64,
    ) -> Result<Value, Error> {
        let (places, scale) = (places.trunc(), 10f64.powf(places.trunc().abs()));
        if let Value::Number(number) = operand
            && places > 0.0
            && !multiplies_exactly(number, scale)
        {
            return Ok(Value::Number(in_decimal(
                is_nearest,
                number,
                places as usize,
            )));
        }
        let (up, down) = if places < 0.0 {
            (Binary::Div, Binary::Mul)
        } else {
            (Binary::Mul, Binary::Div)
        };
        let scale = Value::Number(scale.min(f64::MAX));
        let whole = match self.binary(up, [operand, scale], span)? {
            Value::Node(id) if is_nearest => Value::Node(self.draft.graph.round(id)),
            Value::Node(id) => Value::Node(self.draft.graph.trunc(id)),
            Value::Number(shifted) if shifted.is_infinite() => return Ok(operand),
            shifted if is_nearest => Value::Number(self.as_number(shifted, span)?.round()),
            shifted => Value::Number(self.as_number(shifted, span)?.trunc()),
        };
        self.binary(down, [whole, scale], span)
    }

    fn as_nodes(&mut self, values: &[Argument]) -> Result<Vec<Id>, Error> {
        values
            .iter()
            .map(|&(value, span)| self.as_node(value, span))
            .collect()
    }

    /// `interpolate(t, times..., values...)`
    fn interpolate(&mut self, items: &[Item], span: Span) -> Result<Value, Error> {
        let (mut times, mut values) = (Vec::new(), Vec::new());
        let [Item::Value(t), lists @ ..] = items else {
            return Err(self.error(
                span,
                "`interpolate` takes t, then the times, then the values",
            ));
        };
        self.spread(&lists[..lists.len() / 2], &mut times)?;
        self.spread(&lists[lists.len() / 2..], &mut values)?;
        if times.len() != values.len() || times.is_empty() {
            let counts = format!("{} times and {} values", times.len(), values.len());
            return Err(self
                .error(
                    span,
                    format!("`interpolate` needs a value for each time, but has {counts}"),
                )
                .help("write `interpolate(t, {k in K} time[k], {k in K} value[k])`"));
        }
        let numbers = self.as_numbers(&times)?;
        let is_in_order =
            |k: usize| numbers[k].is_finite() && (k == 0 || numbers[k - 1] < numbers[k]);
        if let Some(k) = (0..numbers.len()).find(|&k| !is_in_order(k)) {
            let after = k
                .checked_sub(1)
                .map(|k| format!(", after {}", number_text(numbers[k])));
            let message = format!(
                "the times of `interpolate` must be finite and increase, but number {} is {}{}",
                k + 1,
                number_text(numbers[k]),
                after.unwrap_or_default()
            );
            return Err(self.error(times[k].1, message));
        }
        let at = self.value(t)?;
        let at = self.as_node(at, t.span)?;
        let is_complex = values.iter().any(|value| is_any_complex(&[value.0]));
        let values = values
            .into_iter()
            .map(|(value, span)| self.as_complex(value, span));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let mut line = |part: fn(&Complex) -> Id| {
            let parts: Vec<Id> = values.iter().map(part).collect();
            self.draft.graph.interpolate(at, &numbers, &parts)
        };
        let re = line(|z| z.re);
        Ok(match is_complex {
            true => Value::Complex(Complex {
                re,
                im: line(|z| z.im),
            }),
            false => self.of_node(re),
        })
    }

    pub(super) fn whole_number(
        &self,
        what: &str,
        (value, span): Argument,
        least: usize,
        most: usize,
    ) -> Result<usize, Error> {
        let number = self.as_number(value, span)?;
        if number.fract() != 0.0 || !(least as f64..=most as f64).contains(&number) {
            let found = number_text(number);
            let message =
                format!("{what} must be a whole number from {least} to {most}, but is {found}");
            return Err(self.error(span, message));
        }
        Ok(number as usize)
    }
}

/// Rounds to some decimal places, as AMPL does: 0.29 has two already, though 0.29*100 is under 29.
fn in_decimal(is_nearest: bool, number: f64, places: usize) -> f64 {
    let mut text = if is_nearest {
        format!("{number:.places$}")
    } else {
        number.to_string()
    };
    if let Some(point) = text.find('.') {
        text.truncate(point + 1 + places);
    }
    text.parse().unwrap_or(number)
}
