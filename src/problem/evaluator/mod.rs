//! Values and derivatives of a problem's functions: the finite ones, and the infinite ones at sites.

mod batch;

use smallvec::SmallVec;

use self::batch::By;
use super::{AsSite, Point, Problem, Site};
use crate::expr::{Differentiator, Order, Respect, WaveEvaluator, Workspace};
use crate::linalg::{Accumulate, SparseColumns};

/// Sites evaluated together: one vector of the widest instruction set.
const LANES: usize = 8;

/// A function of t to second order about a point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Expansion {
    pub value: f64,
    /// The largest of the terms that add up to the value: the scale of its rounding error.
    pub size: f64,
    pub slope: Point,
    /// The Hessian, row by row.
    pub curvature: SmallVec<[f64; 9]>,
}

impl Expansion {
    pub fn zero(dimension: usize) -> Self {
        Expansion {
            value: 0.0,
            size: 0.0,
            slope: SmallVec::from_elem(0.0, dimension),
            curvature: SmallVec::from_elem(0.0, dimension * dimension),
        }
    }
}

/// Evaluates a problem, keeping its scratch space between calls. Undefined values are NaN.
///
/// Pass many sites at once: those of one constraint are evaluated together.
pub(crate) struct Evaluator<'p> {
    pub problem: &'p Problem,
    /// Whether its users keep their matrices sparse. At first that is as the problem says.
    pub is_sparse: bool,
    pub(super) functions: Differentiator<'p, 1>,
    /// For each infinite constraint, or each of its spans, once needed: by x, by t, and by both.
    pieces: Vec<[Option<Box<Differentiator<'p, LANES>>>; 3]>,
    /// What takes their place where a constraint is mostly trigonometric sums.
    pub(super) waves: Vec<Option<Box<WaveEvaluator<'p>>>>,
    /// Where each constraint's are in that list.
    firsts: Vec<usize>,
    workspace: Workspace<LANES>,
}

/// The sites of a list, with their positions.
fn numbered(list: &[impl AsSite]) -> impl Iterator<Item = (usize, &Site)> {
    let numbered = list.iter().enumerate();
    numbered.filter_map(|(position, item)| Some((position, item.as_site()?)))
}

/// Those of them that have no waves.
fn plain<'s>(
    problem: &Problem,
    list: &'s [impl AsSite],
) -> impl Iterator<Item = (usize, &'s Site)> {
    numbered(list).filter(|(_, site)| !problem.has_waves(site))
}

impl<'p> Evaluator<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        let (mut pieces, mut firsts) = (Vec::new(), Vec::new());
        for constraint in &problem.infinite {
            let count = (constraint.pieces.spans()).map_or(1, |spans| spans.tapes.len());
            firsts.push(pieces.len());
            pieces.resize_with(pieces.len() + count, Default::default);
        }
        Evaluator {
            problem,
            waves: Vec::new(),
            is_sparse: problem.is_sparse,
            functions: Differentiator::new(&problem.functions, Respect::X),
            pieces,
            firsts,
            workspace: Workspace::default(),
        }
    }

    /// The variables in a finite constraint.
    pub fn variables_of(&self, finite: usize) -> impl Iterator<Item = usize> {
        self.functions.variables(1 + finite)
    }

    /// Returns the function to minimise, and writes the finite constraints' bodies as far as `bodies` goes.
    pub fn finite_values(&mut self, x: &[f64], bodies: &mut [f64]) -> f64 {
        self.functions.evaluate_unless_done(x);
        for (index, body) in bodies.iter_mut().enumerate() {
            *body = self.functions.value(1 + index)[0];
        }
        self.functions.value(0)[0]
    }

    /// The function to minimise.
    pub fn objective(&mut self, x: &[f64]) -> f64 {
        self.finite_values(x, &mut [])
    }

    /// Writes the objective's gradient, and those of the finite constraints one after another, as far
    /// as `columns` goes.
    pub fn finite_gradients(&mut self, x: &[f64], gradient: &mut [f64], columns: &mut [f64]) {
        self.functions.differentiate_unless_done(x);
        for (output, column) in std::iter::once(gradient)
            .chain(columns.chunks_mut(x.len().max(1)))
            .enumerate()
        {
            column.fill(0.0);
            self.functions
                .gradient(output)
                .for_each(|(index, partial)| column[index] = partial[0]);
        }
    }

    /// Adds `weight` ∇²f + Σ λᵢ ∇²cᵢ over the finite constraints; missing multipliers are zero.
    pub fn add_finite_hessian(
        &mut self,
        x: &[f64],
        weight: f64,
        multipliers: &[f64],
        hessian: &mut impl Accumulate,
    ) {
        self.functions.add_hessian(x, weight, multipliers, hessian);
    }

    /// Writes g(x, t) for each site.
    pub fn values(&mut self, x: &[f64], sites: &[impl AsSite], values: &mut [f64]) {
        self.for_waves(x, sites, Order::Value, |position, value, _| {
            values[position] = value
        });
        self.in_batches(plain(self.problem, sites), By::X, |pieces, batch| {
            pieces.evaluate(x, &batch.t);
            batch
                .members()
                .for_each(|(lane, position, piece)| values[position] = pieces.value(piece)[lane]);
        });
    }

    /// Writes ∇ₓg for each site, one after another, and returns the values.
    pub fn gradients(&mut self, x: &[f64], sites: &[impl AsSite], columns: &mut [f64]) -> Vec<f64> {
        let mut values = vec![0.0; sites.len()];
        self.for_waves(x, sites, Order::First, |position, value, waves| {
            let column = &mut columns[position * x.len()..][..x.len()];
            column.fill(0.0);
            waves.add_gradient(column);
            values[position] = value;
        });
        self.in_batches(plain(self.problem, sites), By::X, |pieces, batch| {
            pieces.differentiate(x, &batch.t);
            for (lane, position, piece) in batch.members() {
                values[position] = pieces.value(piece)[lane];
                let column = &mut columns[position * x.len()..][..x.len()];
                column.fill(0.0);
                pieces
                    .gradient(piece)
                    .for_each(|(index, partial)| column[index] = partial[lane]);
            }
        });
        values
    }

    /// [`Self::gradients`] into sparse columns.
    pub fn sparse_gradients(
        &mut self,
        x: &[f64],
        sites: &[impl AsSite],
        columns: &mut SparseColumns,
    ) -> Vec<f64> {
        let mut values = vec![0.0; sites.len()];
        let mut column = Vec::new();
        self.for_waves(x, sites, Order::First, |position, value, waves| {
            column.clear();
            column.resize(x.len(), 0.0);
            waves.add_gradient(&mut column);
            columns.set(position, column.iter().copied().enumerate());
            values[position] = value;
        });
        self.in_batches(plain(self.problem, sites), By::X, |pieces, batch| {
            pieces.differentiate(x, &batch.t);
            for (lane, position, piece) in batch.members() {
                values[position] = pieces.value(piece)[lane];
                let partials = pieces.gradient(piece);
                columns.set(position, partials.map(|(j, own)| (j, own[lane])));
            }
        });
        values
    }

    /// Adds Σ weightᵢ ∇²ₓg(x, tᵢ). Sites of zero weight cost nothing.
    pub fn add_hessian(
        &mut self,
        x: &[f64],
        sites: &[impl AsSite],
        weights: &[f64],
        hessian: &mut impl Accumulate,
    ) {
        if let Some(sum) = self.hessian_of_waves(x, sites, weights) {
            let n = x.len();
            for (column, entries) in sum.as_slice().chunks(n).enumerate() {
                (0..n).for_each(|row| hessian.add(row, column, entries[row]));
            }
        }
        let problem = self.problem;
        let matters = |&(position, site): &(usize, &Site)| {
            weights[position] != 0.0 && !problem.is_linear_at(site)
        };
        self.in_batches(
            plain(problem, sites).filter(matters),
            By::X,
            |pieces, batch| {
                pieces.differentiate(x, &batch.t);
                pieces.hessian(
                    |piece| batch.weights(piece, |position| weights[position]),
                    #[inline(always)]
                    |row, column, [a, b, c, d, e, f, g, h]| {
                        hessian.add(row, column, ((a + e) + (c + g)) + ((b + f) + (d + h)));
                    },
                );
            },
        );
    }

    /// g(x, ·) to second order at each site.
    pub fn expansions(&mut self, x: &[f64], sites: &[Site]) -> Vec<Expansion> {
        let mut expansions: Vec<_> = sites
            .iter()
            .map(|site| Expansion::zero(site.t.len()))
            .collect();
        self.expand_waves(x, sites, &mut expansions);
        let mut curvature: SmallVec<[[f64; LANES]; 4]> = SmallVec::new();
        self.in_batches(plain(self.problem, sites), By::T, |pieces, batch| {
            let dimension = batch.t.len();
            curvature.clear();
            curvature.resize(dimension * dimension, [0.0; LANES]);
            let sums = curvature.as_mut_slice();
            pieces.differentiate(x, &batch.t);
            pieces.hessian(
                |piece| batch.weights(piece, |_| 1.0),
                #[inline(always)]
                |row, column, entry| {
                    let sum = &mut sums[row * dimension + column];
                    *sum = std::array::from_fn(|lane| sum[lane] + entry[lane]);
                },
            );
            let mut sizes = (usize::MAX, [0.0; LANES]);
            for (lane, position, piece) in batch.members() {
                if sizes.0 != piece {
                    sizes = (piece, pieces.largest_term(piece));
                }
                let expansion = &mut expansions[position];
                expansion.size = sizes.1[lane];
                expansion.value = pieces.value(piece)[lane];
                pieces
                    .gradient(piece)
                    .for_each(|(axis, partial)| expansion.slope[axis] = partial[lane]);
                expansion
                    .curvature
                    .iter_mut()
                    .zip(&*sums)
                    .for_each(|(entry, sum)| *entry = sum[lane]);
            }
        });
        expansions
    }

    /// ∇²ₓₜg at each site, with a column for each coordinate of t. A site's columns have one pattern.
    pub fn mixed_derivatives(&mut self, x: &[f64], sites: &[Site]) -> Vec<SparseColumns> {
        let mut mixed = vec![SparseColumns::default(); sites.len()];
        let (mut sums, mut ranks) = (
            Vec::new(),
            vec![0; if sites.is_empty() { 0 } else { x.len() }],
        );
        self.for_waves(x, sites, Order::Second, |position, _, waves| {
            for axis in 0..sites[position].t.len() {
                let mut column = vec![0.0; x.len()];
                if axis < waves.dimension() {
                    waves.add_mixed(axis, &mut column);
                }
                mixed[position].push(column.into_iter().enumerate());
            }
        });
        self.in_batches(plain(self.problem, sites), By::Both, |pieces, batch| {
            let dimension = batch.t.len();
            let variables = |pieces: &Differentiator<LANES>, piece| -> Vec<usize> {
                (pieces
                    .variables(piece)
                    .filter_map(|j| j.checked_sub(dimension)))
                .collect()
            };
            pieces.differentiate(x, &batch.t);
            for members in batch.members.chunk_by(|a, b| a.2 == b.2) {
                let (piece, own) = (members[0].2, variables(pieces, members[0].2));
                (own.iter().enumerate()).for_each(|(rank, &j)| ranks[j] = rank);
                sums.clear();
                sums.resize(own.len() * dimension, [0.0; LANES]);
                pieces.hessian(
                    |other| [f64::from(other == piece); LANES],
                    #[inline(always)]
                    |row, axis, entry| {
                        // The variables of other pieces come with zeros.
                        if axis < dimension
                            && row >= dimension
                            && let Some(sum) =
                                sums.get_mut(ranks[row - dimension] * dimension + axis)
                        {
                            *sum = std::array::from_fn(|lane| sum[lane] + entry[lane]);
                        }
                    },
                );
                for &(lane, position, _) in members {
                    for axis in 0..dimension {
                        let entry =
                            |(rank, &j): (usize, &usize)| (j, sums[rank * dimension + axis][lane]);
                        mixed[position].push(own.iter().enumerate().map(entry));
                    }
                }
            }
        });
        mixed
    }
}
