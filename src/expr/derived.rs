//! Operations that have no node of their own. Truth is 1 and falsehood 0.

use super::{Binary, Graph, Id, Node, Unary};

impl Graph {
    pub fn not(&mut self, a: Id) -> Id {
        let zero = self.constant(0.0);
        self.binary(Binary::Equal, a, zero)
    }

    /// `b` counts only where `a` holds, so it may be undefined elsewhere.
    pub fn and(&mut self, a: Id, b: Id) -> Id {
        let (b, no) = (self.truth(b), self.constant(0.0));
        self.select(a, b, no)
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        let (b, yes) = (self.truth(b), self.constant(1.0));
        self.select(a, yes, b)
    }

    pub fn max(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Max, a, b)
    }

    pub fn min(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Min, a, b)
    }

    /// 1 wherever `a` is not zero.
    pub fn truth(&mut self, a: Id) -> Id {
        if self.is_truth_value(a) {
            return a;
        }
        let negated = self.not(a);
        self.not(negated)
    }

    /// Whether a node is a comparison, 0 or 1, or has the form that `and` and `or` give to those.
    fn is_truth_value(&self, mut id: Id) -> bool {
        /// Following a longer chain from each of its links would take quadratic time.
        const LONGEST_CHAIN: usize = 1_000;
        let is_bit = |id| matches!(self.as_constant(id), Some(0.0 | 1.0));
        for _ in 0..LONGEST_CHAIN {
            id = match self.node(id) {
                Node::Binary(Binary::Less | Binary::LessEqual | Binary::Equal, ..) => return true,
                Node::If(_, then, otherwise) if is_bit(then) => otherwise,
                Node::If(_, then, otherwise) if is_bit(otherwise) => then,
                _ => return is_bit(id),
            };
        }
        false
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Div, a, b)
    }

    /// The Euclidean length of a vector.
    pub fn hypot(&mut self, parts: &[Id]) -> Id {
        let constants: Option<Vec<f64>> = parts.iter().map(|&id| self.as_constant(id)).collect();
        if let Some(constants) = constants {
            return self.constant(constants.into_iter().fold(0.0, f64::hypot));
        }
        let mut nonzero = parts
            .iter()
            .filter(|&&id| self.as_constant(id) != Some(0.0));
        if let (Some(&only), None) = (nonzero.next(), nonzero.next()) {
            return self.unary(Unary::Abs, only);
        }
        let square = self.sum_of_squares(parts);
        self.unary(Unary::Sqrt, square)
    }

    pub(super) fn sum_of_squares(&mut self, parts: &[Id]) -> Id {
        let squares: Vec<_> = parts.iter().map(|&id| (1.0, self.powi(id, 2))).collect();
        self.sum(squares, 0.0)
    }

    fn is_sum_of_squares(&self, id: Id) -> bool {
        let is_square = |id| matches!(self.node(id), Node::Powi(_, 2) | Node::Constant(0.0..));
        match self.node(id) {
            Node::Sum(terms, 0.0..) => self
                .terms(terms)
                .iter()
                .all(|term| term.coefficient > 0.0 && is_square(term.node)),
            _ => is_square(id),
        }
    }

    /// `base^exponent`. An even power of a length takes no root, so it is smooth at zero.
    pub fn power(&mut self, base: Id, exponent: Id) -> Id {
        if let Some(power) = self
            .as_constant(exponent)
            .filter(|power| power % 2.0 == 0.0)
            && let Node::Unary(Unary::Sqrt, square) = self.node(base)
            && match self.node(square) {
                Node::Binary(Binary::Div, a, b) => {
                    self.is_sum_of_squares(a) && self.is_sum_of_squares(b)
                }
                _ => self.is_sum_of_squares(square),
            }
        {
            let half = self.constant(power / 2.0);
            return self.binary(Binary::Pow, square, half);
        }
        self.binary(Binary::Pow, base, exponent)
    }

    /// The broken line through some points, which is level beyond the first and the last. The `times`
    /// increase, and there is at least one. A tree of conditions finds the piece that holds `t`.
    pub fn interpolate(&mut self, t: Id, times: &[f64], values: &[Id]) -> Id {
        let pieces = match self.as_constant(t) {
            Some(at) => {
                let piece = times.partition_point(|&time| time <= at);
                (piece, piece)
            }
            None => (0, times.len()),
        };
        self.broken_line(t, times, values, pieces)
    }

    /// Piece k ends at `times[k]`.
    fn broken_line(
        &mut self,
        t: Id,
        times: &[f64],
        values: &[Id],
        (first, last): (usize, usize),
    ) -> Id {
        if first < last {
            let middle = first.midpoint(last);
            let left = self.broken_line(t, times, values, (first, middle));
            let right = self.broken_line(t, times, values, (middle + 1, last));
            let time = self.constant(times[middle]);
            // Both ends belong to the sloping pieces, so that a derivative is right on all of them.
            let relation = if middle + 1 == times.len() {
                Binary::LessEqual
            } else {
                Binary::Less
            };
            let is_before = self.binary(relation, t, time);
            return self.select(is_before, left, right);
        } else if first == 0 || first == times.len() {
            return values[first.saturating_sub(1)];
        }
        let offset = self.sum([(1.0, t)], -times[first - 1]);
        let rise = self.sub(values[first], values[first - 1]);
        let run = self.constant(times[first] - times[first - 1]);
        let slope = self.div(rise, run);
        let change = self.mul(slope, offset);
        self.add(values[first - 1], change)
    }

    /// Joins operands by an associative operation, in a tree of logarithmic depth.
    pub fn balanced(&mut self, operands: &[Id], join: fn(&mut Graph, Id, Id) -> Id) -> Option<Id> {
        if operands.len() < 2 {
            return operands.first().copied();
        }
        let (left, right) = operands.split_at(operands.len() / 2);
        let (left, right) = (self.balanced(left, join)?, self.balanced(right, join)?);
        Some(join(self, left, right))
    }

    /// `a less b`: the excess of a over b, or zero.
    pub fn excess(&mut self, a: Id, b: Id) -> Id {
        let (difference, zero) = (self.sub(a, b), self.constant(0.0));
        self.binary(Binary::Max, difference, zero)
    }

    /// Rounds towards zero.
    pub fn trunc(&mut self, a: Id) -> Id {
        let (up, down) = (self.unary(Unary::Ceil, a), self.unary(Unary::Floor, a));
        self.by_sign(a, up, down)
    }

    /// Rounds to the nearest whole number, and a half away from zero.
    pub fn round(&mut self, a: Id) -> Id {
        let [below, above] = [-0.5, 0.5].map(|half| self.sum([(1.0, a)], half));
        let up = self.unary(Unary::Ceil, below);
        let down = self.unary(Unary::Floor, above);
        self.by_sign(a, up, down)
    }

    fn by_sign(&mut self, a: Id, if_negative: Id, otherwise: Id) -> Id {
        let zero = self.constant(0.0);
        let is_negative = self.binary(Binary::Less, a, zero);
        self.select(is_negative, if_negative, otherwise)
    }

    /// `a div b`
    pub fn quotient(&mut self, a: Id, b: Id) -> Id {
        let ratio = self.binary(Binary::Div, a, b);
        self.trunc(ratio)
    }

    /// `a mod b`, which has the sign of a.
    pub fn remainder(&mut self, a: Id, b: Id) -> Id {
        let quotient = self.quotient(a, b);
        let multiple = self.binary(Binary::Mul, quotient, b);
        self.sub(a, multiple)
    }

    /// The continuous function of `a` that vanishes at `zero` and has `slopes[k]` up to `breaks[k]`,
    /// and the last slope beyond. It is a line plus a `max` for each break, so convex parts split.
    pub fn piecewise_linear(&mut self, a: Id, breaks: &[f64], slopes: &[f64], zero: f64) -> Id {
        let first = breaks
            .iter()
            .take_while(|&&at| at == f64::NEG_INFINITY)
            .count();
        let (mut terms, mut constant) = (vec![(slopes[first], a)], -slopes[first] * zero);
        for (&at, pair) in breaks
            .iter()
            .zip(slopes.windows(2))
            .filter(|(at, _)| at.is_finite())
        {
            let (change, limit) = (pair[1] - pair[0], self.constant(at));
            terms.push((change, self.excess(a, limit)));
            constant -= change * (zero - at).max(0.0);
        }
        self.sum(terms, constant)
    }
}
