//! A quadratic on a subspace of a few dimensions, written as a sum of parabolas along some directions.

use smallvec::SmallVec;

use crate::linalg::{Rotation, axpy, dot};
use crate::problem::{Expansion, Point};

/// A direction, with the quadratic's derivatives along it.
#[derive(Clone)]
pub(super) struct Direction {
    pub vector: Point,
    pub slope: f64,
    pub curvature: f64,
}

pub(super) type Directions = SmallVec<[Direction; 3]>;

#[derive(Clone)]
pub(super) struct Subspace {
    dimension: usize,
    /// For each vector of a basis: that vector, the slope along it, and its row of the Hessian in the basis.
    rows: SmallVec<[f64; 24]>,
    count: usize,
}

impl Subspace {
    pub fn of_axes(model: &Expansion, axes: impl Iterator<Item = usize>) -> Subspace {
        let (dimension, axes) = (model.slope.len(), SmallVec::<[usize; 6]>::from_iter(axes));
        let mut subspace = Subspace::zeros(dimension, axes.len());
        let width = subspace.width();
        for (row, &axis) in subspace.rows.chunks_mut(width).zip(&axes) {
            (row[axis], row[dimension]) = (1.0, model.slope[axis]);
            let curvatures = &model.curvature[axis * dimension..];
            (row[dimension + 1..].iter_mut().zip(&axes)).for_each(|(own, &j)| *own = curvatures[j]);
        }
        subspace
    }

    /// The span of orthonormal vectors.
    pub fn of_units<'a>(model: &Expansion, units: impl Iterator<Item = &'a [f64]>) -> Subspace {
        let (dimension, units) = (model.slope.len(), SmallVec::<[&[f64]; 6]>::from_iter(units));
        let mut subspace = Subspace::zeros(dimension, units.len());
        let width = subspace.width();
        for (row, unit) in subspace.rows.chunks_mut(width).zip(&units) {
            row[..dimension].copy_from_slice(unit);
            row[dimension] = dot(unit, &model.slope);
            let image: Point =
                (model.curvature.chunks(dimension).map(|own| dot(own, unit))).collect();
            (row[dimension + 1..].iter_mut().zip(&units))
                .for_each(|(own, other)| *own = dot(other, &image));
        }
        subspace
    }

    fn zeros(dimension: usize, count: usize) -> Subspace {
        Subspace {
            dimension,
            rows: SmallVec::from_elem(0.0, count * (dimension + 1 + count)),
            count,
        }
    }

    fn width(&self) -> usize {
        self.dimension + 1 + self.count
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        self.rows[i * self.width() + self.dimension + 1 + j]
    }

    /// The rows i and j, where i < j.
    fn pair(&mut self, i: usize, j: usize) -> (&mut [f64], &mut [f64]) {
        let width = self.width();
        let (before, rest) = self.rows.split_at_mut(j * width);
        (&mut before[i * width..][..width], &mut rest[..width])
    }

    fn directions(&self) -> Directions {
        let direction = |(i, row): (usize, &[f64])| Direction {
            vector: Point::from_slice(&row[..self.dimension]),
            slope: row[self.dimension],
            curvature: self.entry(i, i),
        };
        self.rows
            .chunks(self.width())
            .enumerate()
            .map(direction)
            .collect()
    }

    /// Directions by elimination, if the quadratic is strictly concave. They cost far less than the principal
    /// ones and give the same maximiser, but are neither orthogonal nor of unit length.
    pub fn conjugate_directions(&self) -> Option<Directions> {
        (0..self.count)
            .all(|i| self.entry(i, i) < 0.0)
            .then_some(())?;
        let mut reduced = self.clone();
        for i in 0..self.count {
            let pivot = Some(reduced.entry(i, i)).filter(|&pivot| pivot < 0.0)?;
            for j in i + 1..self.count {
                let factor = -reduced.entry(j, i) / pivot;
                let (first, second) = reduced.pair(i, j);
                axpy(factor, first, second);
            }
        }
        Some(reduced.directions())
    }

    /// The unit eigenvectors of the Hessian, by Jacobi's method.
    pub fn principal_directions(mut self) -> Directions {
        const SWEEPS: usize = 12;
        /// A smaller coupling, relative to the diagonal, does not slow Newton's method.
        const UNCOUPLED: f64 = 1e-9;
        let (width, first) = (self.width(), self.dimension + 1);
        for _ in 0..SWEEPS {
            let mut is_diagonal = true;
            for (i, j) in (0..self.count).flat_map(|j| (0..j).map(move |i| (i, j))) {
                let (a, b, coupling) = (self.entry(i, i), self.entry(j, j), self.entry(i, j));
                if coupling.abs() <= UNCOUPLED * (a.abs() + b.abs()) {
                    continue;
                }
                is_diagonal = false;
                let ratio = (b - a) / (2.0 * coupling);
                let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
                let cos = 1.0 / (tangent * tangent + 1.0).sqrt();
                let rotation = Rotation {
                    cos,
                    sin: -tangent * cos,
                };
                let (one, other) = self.pair(i, j);
                rotation.apply_to_all(one, other);
                for row in self.rows.chunks_exact_mut(width) {
                    (row[first + i], row[first + j]) =
                        rotation.apply(row[first + i], row[first + j]);
                }
            }
            if is_diagonal {
                break;
            }
        }
        self.directions()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_kinds_of_direction_lead_to_the_maximiser() {
        // The Hessian times (1, 0, −2, 3) cancels the slope, on the axes but the second.
        let mut model = Expansion::zero(4);
        let rows = [
            [-4.0, 7.0, 1.0, 0.5],
            [7.0, 9.0, 1.0, 1.0],
            [1.0, 1.0, -3.0, 1.0],
            [0.5, 1.0, 1.0, -2.0],
        ];
        model.curvature.copy_from_slice(rows.as_flattened());
        model.slope.copy_from_slice(&[4.5, 5.0, -10.0, 7.5]);
        let subspace = Subspace::of_axes(&model, [0, 2, 3].into_iter());
        for directions in [
            subspace.conjugate_directions().unwrap(),
            subspace.principal_directions(),
        ] {
            let mut error = [1.0, 0.0, -2.0, 3.0];
            for own in directions {
                axpy(own.slope / own.curvature, &own.vector, &mut error);
            }
            assert!(dot(&error, &error) < 1e-16);
        }
        assert!(
            Subspace::of_axes(&model, 0..4)
                .conjugate_directions()
                .is_none()
        );
    }
}
