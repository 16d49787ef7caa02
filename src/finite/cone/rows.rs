//! The affine functions G x + h whose values must lie in the cones.

use std::ops::Range;

use super::scaling::Scaling;
use crate::linalg::{AlignedVectors, DMatrix, Gram, axpy, dot, norm};
use crate::monitor::{Monitor, Stop};

/// A head with more than one in this many entries is squared as a dense vector.
const SPARSE: usize = 8;

/// One cone's part of a vector that has an entry for each row.
#[derive(Clone)]
pub(super) struct Cone {
    pub rows: Range<usize>,
    /// The first row, which is often one variable alone.
    head: Vec<(usize, f64)>,
    /// What the rows were divided by, to give the longest unit length.
    pub unit: f64,
    /// The constant c, if the cone stands for a square.
    pub rotation: Option<f64>,
}

pub(super) struct Rows {
    pub cones: Vec<Cone>,
    /// The rows that are not heads.
    tails: AlignedVectors,
    pub offsets: Vec<f64>,
    variables: usize,
}

impl Rows {
    pub fn new(variables: usize) -> Rows {
        Rows {
            cones: Vec::new(),
            tails: AlignedVectors::zeros(variables, 0),
            offsets: Vec::new(),
            variables,
        }
    }

    /// Adds a cone. Its `rows` lie end to end, the head first.
    pub fn push(&mut self, rows: &[f64], offsets: &[f64], rotation: Option<f64>) {
        let mut rows = rows.chunks(self.variables);
        let longest = rows.clone().map(norm).fold(0.0, f64::max);
        let unit = if longest.is_normal() { longest } else { 1.0 };
        let head = rows.next().into_iter().flatten().enumerate();
        let head = head.filter(|(_, entry)| **entry != 0.0);
        self.cones.push(Cone {
            rows: self.offsets.len()..self.offsets.len() + offsets.len(),
            head: head.map(|(j, entry)| (j, entry / unit)).collect(),
            unit,
            rotation,
        });
        (self.offsets).extend(offsets.iter().map(|offset| offset / unit));
        for row in rows {
            let position = self.tails.count();
            self.tails.resize(position + 1);
            axpy(unit.recip(), row, self.tails.get_mut(position));
        }
    }

    /// Drops the cones whose positions fail the test, and their entries in a `vector`.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool, vector: &mut Vec<f64>) {
        let mut end = 0;
        for (position, mut cone) in std::mem::take(&mut self.cones).into_iter().enumerate() {
            if keep(position) {
                for (k, tail) in tails_of(position, &cone).enumerate() {
                    self.tails.copy(tail, end - self.cones.len() + k);
                }
                self.offsets.copy_within(cone.rows.clone(), end);
                vector.copy_within(cone.rows.clone(), end);
                cone.rows = end..end + cone.rows.len();
                end = cone.rows.end;
                self.cones.push(cone);
            }
        }
        self.tails.resize(end - self.cones.len());
        self.offsets.truncate(end);
        vector.truncate(end);
    }

    /// Where each cone lies in a vector that has an entry for each row.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.cones.iter().map(|cone| cone.rows.clone())
    }

    /// G x.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut tails = vec![0.0; self.tails.count()];
        self.tails.products(|k| k, x, &mut tails);
        let mut values = Vec::with_capacity(self.offsets.len());
        for (position, cone) in self.cones.iter().enumerate() {
            values.push(cone.head.iter().map(|&(j, entry)| entry * x[j]).sum());
            values.extend_from_slice(&tails[tails_of(position, cone)]);
        }
        values
    }

    /// G x + h.
    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        let mut values = self.times(x);
        axpy(1.0, &self.offsets, &mut values);
        values
    }

    /// Gᵀ `weights`.
    pub fn combination(&self, weights: &[f64]) -> Vec<f64> {
        let (mut sum, mut of_tails) = (vec![0.0; self.variables], Vec::new());
        for cone in &self.cones {
            let own = &weights[cone.rows.clone()];
            (cone.head.iter()).for_each(|&(j, entry)| sum[j] += own[0] * entry);
            of_tails.extend_from_slice(&own[1..]);
        }
        self.tails.combine(0, &of_tails, &mut sum);
        sum
    }

    /// Adds Gᵀ W⁻² G to the upper triangle of a matrix. W⁻² is split so that one of its squares is of the head
    /// alone: with the axis (w₀, w), σ² = 1 + 2|w|² and the rows (g₀, G), the vectors are
    ///
    /// ```text
    /// G + w (2 wᵀG/(1 + σ) − 2 w₀ g₀/σ)   and   g₀/σ,   over the size of W.
    /// ```
    pub fn add_normal_matrix<'a>(
        &self,
        scaling: impl Fn(usize) -> Scaling<'a>,
        gram: &mut Gram,
        matrix: &mut DMatrix<f64>,
        monitor: Monitor,
    ) -> Result<(), Stop> {
        /// Cones between two looks at the clock.
        const POLL: usize = 256;
        let mut shared = vec![0.0; self.variables];
        for (position, cone) in self.cones.iter().enumerate() {
            if position.is_multiple_of(POLL) {
                monitor.check()?;
            }
            let Scaling { size, axis } = scaling(position);
            let (w, tails) = (&axis[1..], tails_of(position, cone));
            let sigma = (1.0 + 2.0 * dot(w, w)).sqrt();
            if !tails.is_empty() {
                shared.fill(0.0);
                self.tails.combine(tails.start, w, &mut shared);
                let of_head = axis[0] * (1.0 + sigma) / sigma;
                (cone.head.iter()).for_each(|&(j, entry)| shared[j] -= of_head * entry);
            }
            for (tail, w) in tails.zip(w) {
                let vector = gram.next_vector();
                axpy(size.recip(), self.tails.get(tail), vector);
                axpy(2.0 * w / ((1.0 + sigma) * size), &shared, vector);
            }
            let weight = (size * sigma).recip();
            if cone.head.len() * SPARSE > self.variables {
                let vector = gram.next_vector();
                (cone.head.iter()).for_each(|&(j, entry)| vector[j] = weight * entry);
                continue;
            }
            for (k, &(j, b)) in cone.head.iter().enumerate() {
                for &(i, a) in &cone.head[..=k] {
                    matrix[(i, j)] += weight * weight * a * b;
                }
            }
        }
        gram.drain_into(matrix);
        Ok(())
    }
}

/// Where the tail of the cone at a position lies among the tails.
fn tails_of(position: usize, cone: &Cone) -> Range<usize> {
    cone.rows.start - position..cone.rows.end - position - 1
}
