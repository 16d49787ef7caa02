//! Sums, products and powers.

use super::Evaluator;
use super::complex::is_any_complex;
use crate::error::Error;
use crate::expr::{Binary, Complex, Graph, Id, Unary, adds_exactly, multiplies_exactly};
use crate::language::syntax::{Expr, Factor, Indexing, Kind, Piecewise, Reduction, Sign, Span};
use crate::language::value::{Value, number_text};

/// A number times a node or a complex value, or the number alone. Keeping the two apart spares the
/// graph a node for each coefficient of a sum.
type Scaled = (f64, Option<Value>);

impl Evaluator<'_> {
    pub(super) fn sum(&mut self, terms: &[(Sign, Expr)]) -> Result<Value, Error> {
        let (first, mut constant) = (self.terms.len(), 0.0);
        for (sign, term) in terms {
            match sign {
                Sign::Plus => self.add_term(first, 1.0, term, &mut constant)?,
                Sign::Minus => self.add_term(first, -1.0, term, &mut constant)?,
                Sign::Less => constant = self.less(first, constant, term)?,
            }
        }
        Ok(self.close_sum(first, constant))
    }

    /// Adds to the sum whose terms start at `first`. After a term in x or t, nothing is rounded.
    #[inline]
    fn add_term(
        &mut self,
        first: usize,
        sign: f64,
        term: &Expr,
        constant: &mut f64,
    ) -> Result<(), Error> {
        match self.scaled(term)? {
            (number, None) if (*constant + sign * number).is_nan() && !self.is_lenient => {
                return Err(self.undefined("Infinity - Infinity".into(), term.span));
            }
            (number, None)
                if self.terms.len() > first && !adds_exactly(*constant, sign * number) =>
            {
                let earlier = std::mem::replace(constant, sign * number);
                self.terms.push((1.0, self.draft.graph.constant(earlier)));
            }
            (number, None) => *constant += sign * number,
            (coefficient, Some(Value::Complex(z))) => {
                self.imaginary_terms
                    .push((self.terms.len(), sign * coefficient, z.im));
                self.terms.push((sign * coefficient, z.re));
            }
            (coefficient, Some(node)) => {
                let id = self.as_node(node, term.span)?;
                self.terms.push((sign * coefficient, id));
            }
        }
        Ok(())
    }

    /// The sum of `constant` and the terms from `first` on, which it removes.
    #[inline]
    fn close_sum(&mut self, first: usize, constant: f64) -> Value {
        if self.terms.len() == first {
            return Value::Number(constant);
        }
        self.state.work += self.terms.len() - first;
        let re = self.draft.graph.sum(self.terms.drain(first..), constant);
        let own = self.imaginary_terms.partition_point(|term| term.0 < first);
        if own == self.imaginary_terms.len() {
            return self.of_node(re);
        }
        let terms = self.imaginary_terms.drain(own..);
        let im = self
            .draft
            .graph
            .sum(terms.map(|(_, coefficient, id)| (coefficient, id)), 0.0);
        Value::Complex(Complex { re, im })
    }

    /// Applies `less` to the sum so far, and returns the new constant.
    #[inline(never)]
    fn less(&mut self, first: usize, constant: f64, term: &Expr) -> Result<f64, Error> {
        let (sum, other) = (self.close_sum(first, constant), self.value(term)?);
        let compute = |a: f64, b: f64| (a - b).max(0.0);
        match self.combine("less", [sum, other], compute, Graph::excess, term.span)? {
            Value::Node(id) => {
                self.terms.push((1.0, id));
                Ok(0.0)
            }
            value => self.as_number(value, term.span),
        }
    }

    #[inline]
    fn scaled(&mut self, expr: &Expr) -> Result<Scaled, Error> {
        if let Kind::Product(factors) = &expr.kind {
            return self.scaled_product(factors);
        }
        let value = self.value(expr)?;
        self.times((1.0, None), value, expr.span)
    }

    #[inline]
    fn times(
        &mut self,
        (coefficient, node): Scaled,
        factor: Value,
        span: Span,
    ) -> Result<Scaled, Error> {
        let (coefficient, node) = match (node, factor) {
            (None, Value::Node(_) | Value::Complex(_)) => (coefficient, Some(factor)),
            (Some(Value::Node(a)), Value::Node(b)) => {
                (coefficient, Some(Value::Node(self.draft.graph.mul(a, b))))
            }
            (Some(a), Value::Node(_) | Value::Complex(_)) => (
                coefficient,
                Some(self.complex_binary(Complex::times, [a, factor], span)?),
            ),
            (Some(_), Value::Number(number)) if !multiplies_exactly(coefficient, number) => {
                (number, node.map(|node| self.multiple(coefficient, node)))
            }
            _ => (coefficient * self.as_number(factor, span)?, node),
        };
        let is_usable =
            coefficient.is_finite() || self.is_lenient || node.is_none() && !coefficient.is_nan();
        if !is_usable {
            return Err(self.error(span, "this product has an infinite factor, and so no value"));
        }
        Ok((coefficient, node))
    }

    fn unscaled(&mut self, scaled: Scaled) -> Value {
        match scaled {
            (number, None) => Value::Number(number),
            (coefficient, Some(node)) => match self.multiple(coefficient, node) {
                Value::Node(id) => self.of_node(id),
                complex => complex,
            },
        }
    }

    fn multiple(&mut self, factor: f64, node: Value) -> Value {
        let graph = &mut self.draft.graph;
        match node {
            _ if factor == 1.0 => node,
            Value::Node(id) => Value::Node(graph.scale(factor, id)),
            Value::Complex(z) => Value::Complex(z.map(|part| graph.scale(factor, part))),
            _ => unreachable!("only nodes and complex values are scaled"),
        }
    }

    pub(super) fn product(&mut self, factors: &[(Factor, Expr)]) -> Result<Value, Error> {
        let scaled = self.scaled_product(factors)?;
        Ok(self.unscaled(scaled))
    }

    fn scaled_product(&mut self, factors: &[(Factor, Expr)]) -> Result<Scaled, Error> {
        let mut product = (1.0, None);
        for (operator, factor) in factors {
            let value = self.value(factor)?;
            product = match operator {
                Factor::Times => self.times(product, value, factor.span)?,
                _ => self.divide(product, *operator, value, factor.span)?,
            };
        }
        Ok(product)
    }

    #[inline(never)]
    fn divide(
        &mut self,
        dividend: Scaled,
        operator: Factor,
        divisor: Value,
        span: Span,
    ) -> Result<Scaled, Error> {
        if divisor == Value::Number(0.0) && !self.is_lenient {
            return Err(self.error(span, format!("division by zero{}", self.context())));
        }
        let operands = [self.unscaled(dividend), divisor];
        let whole = |a: f64, b: f64| (a / b).trunc();
        let quotient = match operator {
            Factor::Div => self.combine("div", operands, whole, Graph::quotient, span),
            Factor::Mod => self.combine("mod", operands, |a, b| a % b, Graph::remainder, span),
            _ if is_any_complex(&operands) => self.complex_quotient(operands, span),
            _ => self.binary(Binary::Div, operands, span),
        }?;
        self.times((1.0, None), quotient, span)
    }

    #[inline(never)]
    pub(super) fn power(
        &mut self,
        [base, exponent]: &[Expr; 2],
        span: Span,
    ) -> Result<Value, Error> {
        match [self.value(base)?, self.value(exponent)?] {
            [Value::Number(0.0), Value::Number(power)] if power < 0.0 && !self.is_lenient => {
                Err(self.undefined(format!("0 ^ {}", number_text(power)), span))
            }
            operands if is_any_complex(&operands) => {
                self.complex_binary(Complex::power, operands, span)
            }
            operands => self.combine(
                "^",
                operands,
                |a, b| Binary::Pow.apply(a, b),
                Graph::power,
                span,
            ),
        }
    }

    pub(super) fn binary(
        &mut self,
        operation: Binary,
        operands: [Value; 2],
        span: Span,
    ) -> Result<Value, Error> {
        let build = |graph: &mut Graph, a, b| graph.binary(operation, a, b);
        let compute = |a, b| operation.apply(a, b);
        self.combine(operation.name(), operands, compute, build, span)
    }

    /// Applies an operation by `compute` to two numbers, and otherwise by `build`.
    #[inline]
    fn combine(
        &mut self,
        name: &str,
        [a, b]: [Value; 2],
        compute: impl FnOnce(f64, f64) -> f64,
        build: impl FnOnce(&mut Graph, Id, Id) -> Id,
        span: Span,
    ) -> Result<Value, Error> {
        if let (Value::Number(a), Value::Number(b)) = (a, b) {
            let result = compute(a, b);
            if result.is_nan() && !self.is_lenient {
                return Err(self.undefined(
                    format!("{} {name} {}", number_text(a), number_text(b)),
                    span,
                ));
            }
            return Ok(Value::Number(result));
        }
        let (a, b) = (self.as_node(a, span)?, self.as_node(b, span)?);
        let id = build(&mut self.draft.graph, a, b);
        Ok(self.of_node(id))
    }

    pub(super) fn unary(
        &mut self,
        operation: Unary,
        operand: Value,
        span: Span,
    ) -> Result<Value, Error> {
        if let Value::Node(id) = operand {
            return Ok(Value::Node(self.draft.graph.unary(operation, id)));
        } else if let Value::Complex(z) = operand {
            return self.complex_unary(operation, z, span);
        }
        let argument = self.as_number(operand, span)?;
        let result = operation.apply(argument);
        // An infinite result from a small argument is a pole, not an overflow.
        if (result.is_nan() || result.is_infinite() && argument.abs() <= 1.0) && !self.is_lenient {
            return Err(self.undefined(
                format!("{}({})", operation.name(), number_text(argument)),
                span,
            ));
        }
        Ok(Value::Number(result))
    }

    #[cold]
    pub(super) fn undefined(&self, operation: String, span: Span) -> Error {
        self.error(span, format!("{operation} is undefined{}", self.context()))
    }

    /// Names the member being defined, if there is one.
    fn context(&self) -> String {
        let inside = |(entity, key): &super::Member| format!(" in `{}`", self.label(*entity, key));
        self.active.last().map(inside).unwrap_or_default()
    }

    #[inline(never)]
    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        indexing: &Indexing,
        body: &Expr,
        span: Span,
    ) -> Result<Value, Error> {
        match reduction {
            Reduction::Sum => {
                let (first, mut constant) = (self.terms.len(), 0.0);
                let mut add = |this: &mut Self| this.add_term(first, 1.0, body, &mut constant);
                match self.local_members(indexing, body)? {
                    Some(members) => members.iter().try_for_each(|member| {
                        self.assign(indexing, member);
                        add(self)
                    })?,
                    None => self.each(indexing, add)?,
                }
                Ok(self.close_sum(first, constant))
            }
            Reduction::Prod => {
                let mut product = (1.0, None);
                self.each(indexing, |this| {
                    let factor = this.value(body)?;
                    this.times(product, factor, body.span)
                        .map(|next| product = next)
                })?;
                Ok(self.unscaled(product))
            }
            Reduction::Min | Reduction::Max => {
                self.extremum(reduction == Reduction::Max, indexing, body, span)
            }
            Reduction::Integral => self.integral(indexing, body, span),
            Reduction::Forall | Reduction::Exists => {
                self.quantify(reduction == Reduction::Forall, indexing, body)
            }
        }
    }

    #[inline(never)]
    pub(super) fn piecewise(&mut self, piecewise: &Piecewise, span: Span) -> Result<Value, Error> {
        let breaks = self.numbers(&piecewise.breaks)?;
        let slopes = self.numbers(&piecewise.slopes)?;
        if slopes.len() != breaks.len() + 1 {
            let counts = format!("{} breakpoints and {} slopes", breaks.len(), slopes.len());
            return Err(self.error(span, format!("a piecewise-linear term needs one more slope than breakpoints, but has {counts}")));
        } else if !breaks.is_sorted() || !slopes.iter().all(|slope| slope.is_finite()) {
            let message = "the breakpoints must not decrease, and the slopes must be finite";
            return Err(self.error(span, message));
        }
        let zero = piecewise
            .zero
            .as_ref()
            .map_or(Ok(0.0), |zero| self.number(zero))?;
        let argument = self.value(&piecewise.argument)?;
        let argument = self.as_node(argument, piecewise.argument.span)?;
        let id = self
            .draft
            .graph
            .piecewise_linear(argument, &breaks, &slopes, zero);
        self.defined(self.of_node(id), span)
    }
}
