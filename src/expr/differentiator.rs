//! Sparse forward-mode derivatives, at one x and N values of t at once.
//!
//! Each node carries only its structurally nonzero partials, so a sum of n terms costs O(n). Second
//! derivatives follow from the first: if w is the derivative of a weighted sum of the outputs by the
//! node φ(a, b), the node adds w (φ_aa ∇a∇aᵀ + φ_ab (∇a∇bᵀ + ∇b∇aᵀ) + φ_bb ∇b∇bᵀ) to that sum's Hessian.

use rustc_hash::FxHashMap;

use super::node::{Id, Node, select};
use super::rules::{self, times};
use super::simd::{self, lanes};
use super::sparsity::{Respect, Sparsity};
use super::tape::{Degree, Tape};
use crate::linalg::Accumulate;

pub(crate) struct Differentiator<'t, const N: usize> {
    tape: &'t Tape,
    sparsity: Sparsity,
    values: Vec<[f64; N]>,
    /// The slope of each node that has one operand, in order.
    slopes: Vec<[f64; N]>,
    partials: Vec<[f64; N]>,
    weights: Vec<[f64; N]>,
    /// For a tape that is free of t, the x of the `values`, and whether the `partials` are known there too.
    done: (Vec<f64>, bool),
    /// For such a tape whose first output is quadratic, that output's Hessian, once it has been needed.
    constant: Option<Vec<((u32, u32), f64)>>,
}

/// The scratch space of a [`Differentiator`], which many of them can use in turn.
#[derive(Default)]
pub(crate) struct Workspace<const N: usize>([Vec<[f64; N]>; 4]);

/// Runs `work` on vectors, unless there is one lane.
#[inline(always)]
fn on_lanes<const N: usize>(work: impl FnOnce()) {
    if N == 1 {
        work()
    } else {
        crate::linalg::vectorised(work)
    }
}

/// For a tape that is free of t. Its users ask for values, gradients and Hessians at one x in turn.
impl Differentiator<'_, 1> {
    pub fn evaluate_unless_done(&mut self, x: &[f64]) {
        if self.move_to(x) {
            self.evaluate(x, &[]);
        }
    }

    pub fn differentiate_unless_done(&mut self, x: &[f64]) {
        self.move_to(x);
        if !std::mem::replace(&mut self.done.1, true) {
            self.differentiate(x, &[]);
        }
    }

    /// Adds the Hessian at x of `weight` times the first output, plus the others times their `multipliers`.
    /// Those that are missing are zero.
    pub fn add_hessian(
        &mut self,
        x: &[f64],
        weight: f64,
        multipliers: &[f64],
        sum: &mut impl Accumulate,
    ) {
        /// A shorter tape is as quick to walk again.
        const LONG: usize = 2_000;
        self.differentiate_unless_done(x);
        let is_kept = self.tape.degrees()[0] == Degree::Quadratic && self.tape.operations() >= LONG;
        if is_kept && weight != 0.0 {
            let entries = self.constant.take().unwrap_or_else(|| self.first_hessian());
            for &((row, column), entry) in self.constant.insert(entries).iter() {
                sum.add(row as usize, column as usize, weight * entry);
            }
        }
        let of = |output: usize| match output.checked_sub(1) {
            Some(row) => [multipliers.get(row).copied().unwrap_or(0.0)],
            None => [if is_kept { 0.0 } else { weight }],
        };
        self.hessian(of, |row, column, entry| sum.add(row, column, entry[0]));
    }

    fn first_hessian(&mut self) -> Vec<((u32, u32), f64)> {
        let mut entries = FxHashMap::<(u32, u32), f64>::default();
        self.hessian(
            |output| [f64::from(output == 0)],
            |row, column, entry| {
                *entries.entry((row as u32, column as u32)).or_default() += entry[0]
            },
        );
        let mut entries = Vec::from_iter(entries);
        entries.sort_unstable_by_key(|&((row, column), _)| (column, row));
        entries
    }

    /// Whether `x` is new.
    fn move_to(&mut self, x: &[f64]) -> bool {
        let bits = |value: &f64| value.to_bits();
        let is_new = self.values.is_empty() || !x.iter().map(bits).eq(self.done.0.iter().map(bits));
        if is_new {
            x.clone_into(&mut self.done.0);
            self.done.1 = false;
        }
        is_new
    }
}

impl<'t, const N: usize> Differentiator<'t, N> {
    pub fn new(tape: &'t Tape, respect: Respect) -> Self {
        Differentiator {
            tape,
            sparsity: Sparsity::new(tape, respect),
            values: Vec::new(),
            slopes: Vec::new(),
            partials: Vec::new(),
            weights: Vec::new(),
            done: Default::default(),
            constant: None,
        }
    }

    /// Takes up the space, or gives it back.
    pub fn swap_workspace(&mut self, space: &mut Workspace<N>) {
        let own = [
            &mut self.values,
            &mut self.slopes,
            &mut self.partials,
            &mut self.weights,
        ];
        (own.into_iter().zip(&mut space.0)).for_each(|(own, other)| std::mem::swap(own, other));
    }

    /// Evaluates the tape; `t[axis]` holds that coordinate for each lane.
    pub fn evaluate(&mut self, x: &[f64], t: &[[f64; N]]) {
        self.values.resize(self.tape.nodes().len(), [0.0; N]);
        on_lanes::<N>(
            #[inline(always)]
            || {
                for (index, &node) in self.tape.nodes().iter().enumerate() {
                    self.values[index] = self.value_of(node, x, t);
                }
            },
        )
    }

    /// Evaluates the tape and its first derivatives.
    pub fn differentiate(&mut self, x: &[f64], t: &[[f64; N]]) {
        self.values.resize(self.tape.nodes().len(), [0.0; N]);
        self.slopes.clear();
        self.partials.clear();
        self.partials.resize(self.sparsity.columns.len(), [0.0; N]);
        on_lanes::<N>(
            #[inline(always)]
            || {
                let mut cursor = 0;
                for (index, &node) in self.tape.nodes().iter().enumerate() {
                    self.step_forward(index, node, x, t, &mut cursor);
                }
            },
        )
    }

    pub fn value(&self, output: usize) -> &[f64; N] {
        &self.values[self.tape.outputs()[output].index()]
    }

    /// The largest of the terms that add up to an output, to which its rounding error is proportional.
    pub fn largest_term(&self, output: usize) -> [f64; N] {
        /// Enough for a scaled difference of sums.
        const DEPTH: usize = 4;
        self.largest_term_of(self.tape.outputs()[output], DEPTH)
    }

    fn largest_term_of(&self, id: Id, depth: usize) -> [f64; N] {
        /// Longer sums are not looked into further, which bounds the work.
        const SHORT: usize = 4;
        let mut largest = self.values[id.index()].map(f64::abs);
        if let (Node::Sum(terms, _), 1..) = (self.tape.nodes()[id.index()], depth) {
            let terms = self.tape.terms(terms);
            for term in terms {
                let own = match terms.len() {
                    ..=SHORT => self.largest_term_of(term.node, depth - 1),
                    _ => self.values[term.node.index()],
                };
                let own: [f64; N] = lanes(|k| (term.coefficient * own[k]).abs());
                largest = lanes(|k| {
                    if own[k] > largest[k] {
                        own[k]
                    } else {
                        largest[k]
                    }
                });
            }
        }
        largest
    }

    /// The variables that an output depends on.
    pub fn variables(&self, output: usize) -> impl Iterator<Item = usize> {
        let range = self.sparsity.of(self.tape.outputs()[output].index());
        self.sparsity.columns[range].iter().map(|&j| j as usize)
    }

    /// The variables that an output depends on, and its derivatives by them.
    pub fn gradient(&self, output: usize) -> impl Iterator<Item = (usize, &[f64; N])> {
        let range = self.sparsity.of(self.tape.outputs()[output].index());
        let columns = self.sparsity.columns[range.clone()].iter();
        columns
            .map(|&column| column as usize)
            .zip(&self.partials[range])
    }

    /// After [`Self::differentiate`], passes the contributions to both triangles of the Hessian of
    /// Σ weight(k) × output k to `add(row, column, lanes)`.
    pub fn hessian(
        &mut self,
        weight: impl Fn(usize) -> [f64; N],
        mut add: impl FnMut(usize, usize, &[f64; N]),
    ) {
        self.weights.clear();
        self.weights.resize(self.values.len(), [0.0; N]);
        for (output, &id) in self.tape.outputs().iter().enumerate() {
            self.add_weight(id, &weight(output));
        }
        on_lanes::<N>(
            #[inline(always)]
            || {
                let mut slopes = self.slopes.len();
                for (index, &node) in self.tape.nodes().iter().enumerate().rev() {
                    if !self.sparsity.of(index).is_empty() {
                        slopes -= usize::from(matches!(node, Node::Unary(..) | Node::Powi(..)));
                        self.step_back(index, node, slopes, &mut add);
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn value_of(&self, node: Node, x: &[f64], t: &[[f64; N]]) -> [f64; N] {
        let of = |id: Id| &self.values[id.index()];
        match node {
            Node::Constant(value) => [value; N],
            Node::X(index) => [x[index as usize]; N],
            Node::T(axis) => t[axis as usize],
            Node::Sum(terms, constant) => {
                let mut sum = [0.0; N];
                for term in self.tape.terms(terms) {
                    let value = of(term.node);
                    sum = lanes(|k| sum[k] + term.coefficient * value[k]);
                }
                lanes(|k| sum[k] + constant)
            }
            Node::Unary(operation, a) if N == 1 => [operation.apply(of(a)[0]); N],
            Node::Unary(operation, a) => {
                let mut value = [0.0; N];
                simd::apply(operation, of(a), &mut value);
                value
            }
            Node::Powi(a, exponent) => simd::powi(of(a), exponent),
            Node::Binary(operation, a, b) => simd::binary(operation, of(a), of(b)),
            Node::If(condition, a, b) => {
                let (condition, a, b) = (of(condition), of(a), of(b));
                lanes(|k| select(condition[k], a[k], b[k]))
            }
        }
    }

    /// Sets a node's value and partials. `cursor` walks through the sparsity's targets.
    #[inline(always)]
    fn step_forward(
        &mut self,
        index: usize,
        node: Node,
        x: &[f64],
        t: &[[f64; N]],
        cursor: &mut usize,
    ) {
        let own = self.sparsity.of(index);
        if let (Node::Unary(operation, a), false) = (node, own.is_empty()) {
            let (value, slope) = rules::unary(operation, &self.values[a.index()]);
            self.values[index] = value;
            self.slopes.push(slope);
            return self.chain(own.start, a, &slope, cursor);
        }
        self.values[index] = self.value_of(node, x, t);
        if own.is_empty() {
            return;
        }
        match node {
            Node::Sum(terms, _) => {
                for term in self.tape.terms(terms) {
                    self.chain(own.start, term.node, &[term.coefficient; N], cursor);
                }
            }
            Node::Powi(a, exponent) => {
                let power = simd::powi(&self.values[a.index()], exponent - 1);
                let slope = lanes(|k| f64::from(exponent) * power[k]);
                self.slopes.push(slope);
                self.chain(own.start, a, &slope, cursor);
            }
            Node::Binary(_, a, b) | Node::If(_, a, b) => {
                let [by_a, by_b] = self.two_slopes(index, node);
                self.chain(own.start, a, &by_a, cursor);
                self.chain(own.start, b, &by_b, cursor);
            }
            _ => self.partials[own.start] = [1.0; N],
        }
    }

    /// The derivatives of a `Binary` node by its operands, or of an `If` node by its branches.
    #[inline(always)]
    fn two_slopes(&self, index: usize, node: Node) -> [[f64; N]; 2] {
        let of = |id: Id| &self.values[id.index()];
        match node {
            Node::Binary(operation, a, b) => {
                rules::binary_slopes(operation, of(a), of(b), &self.values[index])
            }
            Node::If(condition, ..) => {
                let condition = of(condition);
                [
                    lanes(|k| f64::from(condition[k] != 0.0)),
                    lanes(|k| f64::from(condition[k] == 0.0)),
                ]
            }
            _ => [[0.0; N]; 2],
        }
    }

    /// Adds `slope` times an operand's partials to those that begin at `start`.
    #[inline(always)]
    fn chain(&mut self, start: usize, operand: Id, slope: &[f64; N], cursor: &mut usize) {
        let (earlier, own) = self.partials.split_at_mut(start);
        let partials = &earlier[self.sparsity.of(operand.index())];
        for (partial, &target) in partials.iter().zip(&self.sparsity.targets[*cursor..]) {
            let (sum, term) = (&mut own[target as usize], times(slope, partial));
            *sum = lanes(|k| sum[k] + term[k]);
        }
        *cursor += partials.len();
    }

    /// Passes a node's weight to its operands, and its curvature to `add`.
    #[inline(always)]
    fn step_back(
        &mut self,
        index: usize,
        node: Node,
        slope: usize,
        add: &mut impl FnMut(usize, usize, &[f64; N]),
    ) {
        let weight = self.weights[index];
        if N == 1 && weight[0] == 0.0 {
            return;
        }
        match node {
            Node::Constant(_) | Node::X(_) | Node::T(_) => {}
            Node::Sum(terms, _) => {
                for term in self.tape.terms(terms) {
                    self.add_weight(term.node, &lanes(|k| term.coefficient * weight[k]));
                }
            }
            Node::Unary(operation, a) => {
                let (slope, values) = (self.slopes[slope], &self.values);
                let curvature =
                    rules::unary_curvature(operation, &values[a.index()], &values[index], &slope);
                self.outer(a, a, &times(&weight, &curvature), add);
                self.add_weight(a, &times(&weight, &slope));
            }
            Node::Powi(a, exponent) => {
                let power = simd::powi(&self.values[a.index()], exponent - 2);
                let curvature = lanes(|k| f64::from(exponent * (exponent - 1)) * power[k]);
                self.outer(a, a, &times(&weight, &curvature), add);
                self.add_weight(a, &times(&weight, &self.slopes[slope]));
            }
            Node::Binary(_, a, b) | Node::If(_, a, b) => {
                let slopes = self.two_slopes(index, node);
                if let Node::Binary(operation, ..) = node {
                    let (at_a, at_b) = (&self.values[a.index()], &self.values[b.index()]);
                    let [aa, ab, bb] = rules::binary_curvatures(operation, at_a, at_b, &slopes);
                    if let Some(curvature) = aa {
                        self.outer(a, a, &times(&weight, &curvature), add);
                    }
                    if let Some(curvature) = ab {
                        self.outer(a, b, &times(&weight, &curvature), add);
                        self.outer(b, a, &times(&weight, &curvature), add);
                    }
                    if let Some(curvature) = bb {
                        self.outer(b, b, &times(&weight, &curvature), add);
                    }
                }
                self.add_weight(a, &times(&weight, &slopes[0]));
                self.add_weight(b, &times(&weight, &slopes[1]));
            }
        }
    }

    #[inline(always)]
    fn add_weight(&mut self, id: Id, more: &[f64; N]) {
        let weight = &mut self.weights[id.index()];
        *weight = lanes(|k| weight[k] + more[k]);
    }

    /// Passes `factor` ∇a ∇bᵀ to `add`.
    #[inline(always)]
    fn outer(
        &self,
        a: Id,
        b: Id,
        factor: &[f64; N],
        add: &mut impl FnMut(usize, usize, &[f64; N]),
    ) {
        let (rows, columns) = (self.sparsity.of(a.index()), self.sparsity.of(b.index()));
        if rows.is_empty() {
            return;
        }
        let rows = self.sparsity.columns[rows.clone()]
            .iter()
            .zip(&self.partials[rows]);
        for position in columns {
            let column = self.sparsity.columns[position] as usize;
            let scaled = times(factor, &self.partials[position]);
            for (&row, partial) in rows.clone() {
                add(row as usize, column, &times(&scaled, partial));
            }
        }
    }
}
