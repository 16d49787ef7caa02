//! Splits a function with kinks into pieces whose maximum it is.
//!
//! max(a, b) ≤ 0 holds exactly when a ≤ 0 and b ≤ 0, and |a| is max(a, -a). The rule passes through
//! sums and through factors of known sign, so it reaches the kinks that are convex where they stand.
//! The others, and those that do not involve x, stay as they are.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::shape::{DEEPEST, range_over};
use crate::expr::{Binary, Graph, Id, Node, Term, Unary};
use crate::problem::Axis;

/// A sum of k kinks has 2^k pieces. Beyond this many, it is not multiplied out.
const MOST_PIECES_OF_A_SUM: usize = 64;
/// Bounds the work where shared maxima of maxima double the pieces at each level.
const MOST_PIECES: usize = 100_000;

/// Functions whose maximum (for the sign 1) or minimum (for -1) is the function that was split.
pub(super) type Branches = SmallVec<[Id; 2]>;

/// Whether `sign` times a function of x alone splits into several branches.
pub(super) fn has_kink(graph: &mut Graph, function: Id, sign: f64) -> bool {
    Splitter::new(graph, &[]).branches(function, sign).len() > 1
}

pub(super) struct Splitter<'a> {
    graph: &'a mut Graph,
    axes: &'a [Axis],
    known: FxHashMap<(Id, bool), Branches>,
    /// Whether a sum had too many pieces to multiply out.
    pub has_given_up: bool,
    splits_t: bool,
}

impl<'a> Splitter<'a> {
    pub fn new(graph: &'a mut Graph, axes: &'a [Axis]) -> Self {
        Splitter {
            graph,
            axes,
            known: FxHashMap::default(),
            has_given_up: false,
            splits_t: false,
        }
    }

    /// Has it split the kinks in t alone as well.
    pub fn in_t_too(self) -> Self {
        Splitter {
            splits_t: true,
            ..self
        }
    }

    /// Branches such that `sign * id` is the largest of `sign * branch`.
    pub fn branches(&mut self, id: Id, sign: f64) -> Branches {
        self.split(id, sign > 0.0, 0)
    }

    fn split(&mut self, id: Id, is_max: bool, depth: usize) -> Branches {
        if depth > DEEPEST || !self.may_have_kink(id) {
            return smallvec![id];
        }
        if let Some(branches) = self.known.get(&(id, is_max)) {
            return branches.clone();
        }
        let branches = self.split_operation(id, is_max, depth + 1);
        let is_useful = |branches: &Branches| (2..=MOST_PIECES).contains(&branches.len());
        let branches = branches.filter(is_useful).unwrap_or(smallvec![id]);
        self.known.insert((id, is_max), branches.clone());
        branches
    }

    /// A quick test that spares the terms of a smooth sum any further work.
    fn may_have_kink(&self, id: Id) -> bool {
        let is_variable = |id| matches!(self.graph.node(id), Node::X(_));
        (self.graph.dependence(id).x || self.splits_t)
            && match self.graph.node(id) {
                Node::Binary(Binary::Mul, a, b) => !is_variable(a) && !is_variable(b),
                Node::Binary(Binary::Div | Binary::Max | Binary::Min, ..) => true,
                Node::Sum(..) | Node::Unary(Unary::Abs, _) | Node::If(..) => true,
                _ => false,
            }
    }

    fn split_operation(&mut self, id: Id, is_max: bool, depth: usize) -> Option<Branches> {
        let is_fixed = |id| !self.graph.dependence(id).x;
        match self.graph.node(id) {
            Node::Unary(Unary::Abs, a) if is_max => {
                let negated = self.graph.scale(-1.0, a);
                Some(self.either(a, negated, is_max, depth))
            }
            Node::Binary(Binary::Max, a, b) if is_max => Some(self.either(a, b, is_max, depth)),
            Node::Binary(Binary::Min, a, b) if !is_max => Some(self.either(a, b, is_max, depth)),
            Node::Binary(operation @ (Binary::Mul | Binary::Div), a, b) if is_fixed(b) => {
                self.weighted(operation, a, b, is_max, depth)
            }
            Node::Binary(Binary::Mul, a, b) if is_fixed(a) => {
                self.weighted(Binary::Mul, b, a, is_max, depth)
            }
            Node::If(condition, a, b) if is_fixed(condition) => {
                let [a, b] = [a, b].map(|case| self.split(case, is_max, depth));
                let nth = |case: &Branches, index: usize| case[index.min(case.len() - 1)];
                let pair = |index| self.graph.select(condition, nth(&a, index), nth(&b, index));
                Some((0..a.len().max(b.len())).map(pair).collect())
            }
            Node::Sum(terms, constant) => {
                let terms = self.graph.terms(terms).to_vec();
                self.multiplied_out(&terms, constant, is_max, depth)
            }
            _ => None,
        }
    }

    fn either(&mut self, a: Id, b: Id, is_max: bool, depth: usize) -> Branches {
        let mut branches = self.split(a, is_max, depth);
        branches.extend(self.split(b, is_max, depth));
        branches.sort();
        branches.dedup();
        branches
    }

    /// Splits `kinked * weight` or `kinked / weight`, where the weight does not depend on x.
    fn weighted(
        &mut self,
        operation: Binary,
        kinked: Id,
        weight: Id,
        is_max: bool,
        depth: usize,
    ) -> Option<Branches> {
        let [same, opposite] = [is_max, !is_max].map(|is_max| self.split(kinked, is_max, depth));
        if same.len() == 1 && opposite.len() == 1 {
            return None;
        }
        let branches = if self.is_nonnegative(weight)? {
            same
        } else {
            opposite
        };
        let weigh = |branch| self.graph.binary(operation, branch, weight);
        Some(branches.into_iter().map(weigh).collect())
    }

    /// Whether the weight is nowhere negative, or nowhere positive; `None` if it may be both.
    fn is_nonnegative(&self, weight: Id) -> Option<bool> {
        let range = range_over(self.graph, weight, self.axes);
        (range.lower >= 0.0 || range.upper <= 0.0).then_some(range.lower >= 0.0)
    }

    fn multiplied_out(
        &mut self,
        terms: &[Term],
        constant: f64,
        is_max: bool,
        depth: usize,
    ) -> Option<Branches> {
        let mut kinked = Vec::new();
        for (position, term) in terms.iter().enumerate() {
            let branches = self.split(term.node, is_max == (term.coefficient > 0.0), depth);
            if branches.len() > 1 {
                kinked.push((position, branches));
            }
        }
        let count = kinked.iter().map(|(_, branches)| branches.len());
        if kinked.len() > 1 && count.fold(1, usize::saturating_mul) > MOST_PIECES_OF_A_SUM {
            self.has_given_up = true;
            return None;
        }
        kinked.first()?;
        let is_smooth = |position: &usize| kinked.iter().all(|(other, _)| other != position);
        let smooth = (0..terms.len())
            .filter(is_smooth)
            .map(|position| terms[position]);
        let smooth = smooth.map(|term| (term.coefficient, term.node));
        let mut sums: Branches = smallvec![self.graph.sum(smooth, constant)];
        for (position, branches) in kinked {
            let coefficient = terms[position].coefficient;
            let pairs = sums
                .iter()
                .flat_map(|&sum| branches.iter().map(move |&b| (sum, b)));
            let add = |(sum, branch)| self.graph.sum([(coefficient, branch), (1.0, sum)], 0.0);
            sums = pairs.map(add).collect();
        }
        Some(sums)
    }
}
