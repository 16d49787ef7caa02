//! A quadratic model of g(x, ·) on the face of the index set where a point lies.
//!
//! The sides of the box and the walls of the region that the gradient presses against are held. On
//! their common tangent space the Hessian of g - Σ μⱼ rⱼ, with the walls' multipliers μ, is
//! diagonalised. Both Newton's step in t and the derivative of a maximiser t(x) are then sums over the
//! eigenvectors.

use smallvec::SmallVec;

use super::domain::Domain;
use super::subspace::{Direction, Directions, Subspace};
use crate::linalg::{Orthonormal, axpy, dependent, dot, norm};
use crate::problem::{Expansion, Point};

/// A wall nearer than this share of the box touches the point.
const TOUCHING: f64 = 1e-11;
/// Stands for an infinite slope, as of a square root at zero: only its sign is of use.
const STEEP: f64 = 1e100;

/// A side or wall at the point.
struct Contact {
    /// The outward normal, in scaled coordinates.
    normal: Point,
    wall: Option<usize>,
    is_held: bool,
}

pub(super) struct Face {
    pub scales: Point,
    contacts: SmallVec<[Contact; 3]>,
    /// An orthonormal basis of the held normals.
    normals: Orthonormal,
    /// In scaled coordinates, with the walls' curvature.
    model: Expansion,
}

/// A step in scaled coordinates.
pub(super) struct FaceStep {
    pub vector: Point,
    /// The increase that the model predicts.
    pub gain: f64,
    /// Whether it is Newton's step to the model's maximum, not one cut short by the radius.
    pub is_newton: bool,
}

impl Face {
    pub fn new(domain: &mut Domain, t: &[f64], expansion: &Expansion) -> Face {
        let scales = domain.scales(t);
        let contacts = contacts(domain, t, &scales);
        let mut face = Face {
            scales,
            contacts,
            normals: Orthonormal::new(t.len()),
            model: expansion.clone(),
        };
        for (slope, scale) in face.model.slope.iter_mut().zip(&face.scales) {
            *slope = if slope.is_nan() {
                0.0
            } else {
                slope.clamp(-STEEP, STEEP) * scale
            };
        }
        let mut held: SmallVec<[usize; 3]> = SmallVec::new();
        while let Some(contact) = face.hold_against(&face.normals.outside(&face.model.slope)) {
            held.push(contact);
        }
        face.subtract_walls(domain, &held);
        for (row, first) in face.model.curvature.chunks_mut(t.len()).zip(&face.scales) {
            for (entry, second) in row.iter_mut().zip(&face.scales) {
                let scaled = *entry * first * second;
                *entry = if scaled.is_finite() { scaled } else { 0.0 };
            }
        }
        face
    }

    pub fn held_walls(&self) -> SmallVec<[usize; 2]> {
        self.contacts
            .iter()
            .filter(|contact| contact.is_held)
            .filter_map(|contact| contact.wall)
            .collect()
    }

    /// The best step of at most `radius` along each principal direction that stays on the face.
    pub fn step(&mut self, radius: f64) -> FaceStep {
        loop {
            let subspace = self.subspace();
            let newton = (subspace.conjugate_directions())
                .map(|directions| self.step_along(&directions, f64::INFINITY))
                .filter(|step| norm(&step.vector) < radius);
            let step =
                newton.unwrap_or_else(|| self.step_along(&subspace.principal_directions(), radius));
            if self.hold_against(&step.vector).is_none() {
                return step;
            }
        }
    }

    fn step_along(&self, directions: &[Direction], radius: f64) -> FaceStep {
        let mut step = FaceStep {
            vector: Point::from_elem(0.0, self.scales.len()),
            gain: 0.0,
            is_newton: true,
        };
        for Direction {
            vector,
            slope,
            curvature,
        } in directions
        {
            let length = if slope.abs() < -curvature * radius {
                -slope / curvature
            } else if *slope == 0.0 && *curvature == 0.0 {
                0.0
            } else {
                step.is_newton = false;
                radius.copysign(*slope)
            };
            axpy(length, vector, &mut step.vector);
            step.gain += length * (slope + 0.5 * curvature * length);
        }
        step
    }

    /// The model's principal directions on the face.
    pub fn directions(&self) -> Directions {
        self.subspace().principal_directions()
    }

    fn holds_wall(&self) -> bool {
        (self.contacts.iter()).any(|own| own.is_held && own.wall.is_some())
    }

    /// Holds the free contact that `push` presses on most, if it presses on any.
    fn hold_against(&mut self, push: &[f64]) -> Option<usize> {
        let candidates = self
            .contacts
            .iter()
            .enumerate()
            .filter(|(_, contact)| !contact.is_held);
        let holds_wall = self.holds_wall();
        let pressed = candidates.filter(|(_, contact)| dot(&contact.normal, push) > 0.0);
        let independent = pressed.filter_map(|(index, contact)| {
            // The sides of the box are at right angles to each other.
            let rest = match contact.wall.is_none() && !holds_wall {
                true => contact.normal.clone(),
                false => Point::from_slice(&self.normals.outside(&contact.normal)),
            };
            let length = norm(&rest);
            (length > dependent::AT_AN_ITERATE * norm(&contact.normal))
                .then(|| (index, dot(&rest, push) / length, rest))
        });
        let (index, _, rest) = independent.max_by(|a, b| a.1.total_cmp(&b.1))?;
        self.contacts[index].is_held = true;
        self.normals.push_orthogonal(&rest);
        Some(index)
    }

    /// Finds the multipliers of the held contacts by back substitution, and bends the model by the walls.
    fn subtract_walls(&mut self, domain: &mut Domain, held: &[usize]) {
        let mut rest = self.model.slope.clone();
        let mut multipliers: SmallVec<[(usize, f64); 2]> = SmallVec::new();
        for (&index, unit) in held.iter().zip(self.normals.units()).rev() {
            let Contact { normal, wall, .. } = &self.contacts[index];
            let multiplier = dot(&rest, unit) / dot(normal, unit);
            axpy(-multiplier, normal, &mut rest);
            multipliers.extend(wall.map(|wall| (wall, multiplier)));
        }
        if !multipliers.is_empty() {
            let of = |wall| {
                multipliers
                    .iter()
                    .find(|entry| entry.0 == wall)
                    .map_or(0.0, |entry| entry.1)
            };
            domain.subtract_curvature(of, &mut self.model);
        }
    }

    /// The model on the directions that stay on the face.
    fn subspace(&self) -> Subspace {
        let dimension = self.scales.len();
        let axes = (0..dimension).filter(|&axis| self.scales[axis] > 0.0);
        if !self.holds_wall() {
            let is_free = |&axis: &usize| self.normals.units().all(|normal| normal[axis] == 0.0);
            return Subspace::of_axes(&self.model, axes.filter(is_free));
        }
        let mut basis = self.normals.clone();
        for axis in axes {
            basis.push(&axis_vector(dimension, axis, 1.0), dependent::AT_AN_ITERATE);
        }
        Subspace::of_units(&self.model, basis.units().skip(self.normals.count()))
    }
}

fn axis_vector(dimension: usize, axis: usize, length: f64) -> Point {
    let mut vector = Point::from_elem(0.0, dimension);
    vector[axis] = length;
    vector
}

fn contacts(domain: &mut Domain, t: &[f64], scales: &[f64]) -> SmallVec<[Contact; 3]> {
    let mut contacts = SmallVec::new();
    for &axis in &domain.free {
        for (end, outward) in [
            (domain.axes[axis].lower, -1.0),
            (domain.axes[axis].upper, 1.0),
        ] {
            if t[axis] == end {
                contacts.push(Contact {
                    normal: axis_vector(t.len(), axis, outward),
                    wall: None,
                    is_held: false,
                });
            }
        }
    }
    for (wall, (value, normal)) in domain.walls(t, scales).into_iter().enumerate() {
        if value >= -TOUCHING * norm(&normal) {
            contacts.push(Contact {
                normal,
                wall: Some(wall),
                is_held: false,
            });
        }
    }
    contacts
}
