//! The first iterate, for a cold start and for a warm one.

use super::Interior;
use crate::expr::Degree;
use crate::finite::interior::{LEAST_SLACK, Side};
use crate::finite::iterate::{Iterate, row_scale};
use crate::finite::multipliers::Multipliers;
use crate::finite::{Nlp, Request, start};
use crate::linalg::{Accumulate, Kkt, SparseColumns, SparseSymmetric, dot_size, max_norm};
use crate::monitor::Stop;

/// The first gap Σ sz of a cold start, relative to the objective's size.
const COLD_GAP: f64 = 3.0;

/// Writes the objective's gradient and the normals, and says whether all are finite.
fn differentiate(
    nlp: &mut dyn Nlp,
    x: &[f64],
    fixed: &[usize],
    gradient: &mut [f64],
    normals: &mut SparseColumns,
) -> bool {
    nlp.sparse_derivatives(x, gradient, normals);
    fixed.iter().for_each(|&j| normals.push([(j, 1.0)]));
    normals.is_finite() && gradient.iter().all(|slope| slope.is_finite())
}

impl<'a> Interior<'a> {
    pub(super) fn new(
        nlp: &'a mut dyn Nlp,
        request: &'a Request<'a>,
        iterations: usize,
    ) -> Result<Self, Stop> {
        let (n, bounds) = (request.start.len(), nlp.bounds().clone());
        let fixed: Vec<usize> = (0..n).filter(|&j| bounds.is_equality(j)).collect();
        let (mut gradient, mut normals) = (vec![0.0; n], SparseColumns::default());
        let inside = start::inset(request.start, &bounds);
        // For a linear or quadratic programme a cold start is as quick as a warm one, and surer.
        let is_linear = nlp.objective_degree() <= Degree::Quadratic && nlp.are_rows_linear();
        let mut if_defined = |x| {
            Iterate::at(nlp, x)
                .filter(|point| differentiate(nlp, &point.x, &fixed, &mut gradient, &mut normals))
        };
        let warm = request.multipliers.filter(|_| !is_linear).and_then(|_| {
            let mut x = request.start.to_vec();
            bounds.clamp(&mut x);
            if_defined(x)
        });
        let is_warm = warm.is_some();
        let point = match warm.or_else(|| if_defined(inside.clone())) {
            Some(point) => point,
            None => start::defined_neighbour(&inside, &bounds, 0, request.monitor, if_defined)?
                .ok_or_else(start::undefined)?,
        };

        let sides = Side::all(nlp, |row| normals.max_norm(row));
        let is_equality = |row: usize| row >= point.rows.len() || nlp.limits().is_equality(row);
        let equalities = (0..normals.count()).filter(|&row| is_equality(row));
        let equalities: Vec<_> = equalities
            .map(|row| (row, row_scale(normals.max_norm(row))))
            .collect();
        let size = (point.objective.abs()).max(max_norm(&gradient));
        let size = size.max(dot_size(&gradient, &point.x).sqrt() * size.sqrt());
        let mut interior = Interior {
            kkt: Kkt::new(SparseSymmetric::zeros(n), &normals, is_equality),
            slacks: Vec::new(),
            duals: vec![0.0; sides.len()],
            multipliers: vec![0.0; equalities.len()],
            signed: Multipliers {
                rows: vec![0.0; normals.count()],
                bounds: vec![0.0; n],
            },
            bends: vec![0.0; n],
            shift: 0.0,
            last_shift: 0.0,
            is_flattened: false,
            damping: Default::default(),
            mu: 0.0,
            lag: 0.0,
            noise: 0.0,
            first_size: if size.is_normal() { size } else { 1.0 },
            nlp,
            request,
            point,
            gradient,
            normals,
            fixed,
            sides,
            equalities,
            iterations,
        };
        match is_warm {
            true => interior.start_warm(&inside)?,
            false => interior.start_cold(is_linear)?,
        }
        interior.sum_multipliers();
        Ok(interior)
    }

    /// A step can cure a violation only if the slacks leave room for it. So in a linear problem, where any
    /// start is as good as another, they all begin as large as the violation (Mehrotra 1992).
    fn start_cold(&mut self, is_linear: bool) -> Result<(), Stop> {
        self.mu = COLD_GAP * self.first_size / self.sides.len().max(1) as f64;
        let mut room = LEAST_SLACK;
        if is_linear {
            let distance = |row: usize| {
                self.nlp.limits().excess(row, self.point.rows[row]).abs()
                    / self.normals.max_norm(row)
            };
            let distances = (0..self.point.rows.len())
                .map(distance)
                .filter(|own| own.is_finite());
            room = distances.fold(room, f64::max);
            self.mu = self.mu.max(room * max_norm(&self.gradient));
            let (bounds, mut x) = (self.nlp.bounds(), self.point.x.clone());
            for (j, x) in x.iter_mut().enumerate() {
                let inset = room.min((bounds.upper[j] - bounds.lower[j]) / 2.0);
                *x = x.max(bounds.lower[j] + inset).min(bounds.upper[j] - inset);
            }
            self.move_to(x)?;
        }
        let slack = |side: &Side| side.first_slack(&self.point, room);
        self.slacks = self.sides.iter().map(slack).collect();
        self.duals = self.slacks.iter().map(|slack| self.mu / slack).collect();
        match is_linear || self.equalities.is_empty() || max_norm(&self.gradient) == 0.0 {
            true => Ok(()),
            false => self.fit_multipliers(),
        }
    }

    /// Gives the equalities their multipliers of least squares, so that the first model has their curvature.
    fn fit_multipliers(&mut self) -> Result<(), Stop> {
        let mut softness = vec![f64::INFINITY; self.normals.count()];
        (self.equalities.iter()).for_each(|own| softness[own.0] = 0.0);
        (0..self.gradient.len()).for_each(|j| self.kkt.matrix.add(j, j, 1.0));
        self.kkt.add_columns(&self.normals, softness);
        if self.kkt.factorise(self.request.monitor)? {
            let descent: Vec<f64> = self.gradient.iter().map(|slope| -slope).collect();
            let none = vec![0.0; self.normals.count()];
            let (_, fitted) = self.kkt.solve(&self.normals, &descent, &none);
            self.multipliers = self.equalities.iter().map(|own| fitted[own.0]).collect();
        }
        Ok(())
    }

    fn move_to(&mut self, x: Vec<f64>) -> Result<(), Stop> {
        let moved = Iterate::at(self.nlp, x).filter(|moved| self.differentiate(&moved.x));
        self.point = moved.ok_or_else(start::undefined)?;
        Ok(())
    }

    /// Backs away from the limits by about as much as the new rows are violated, but not past `inside`.
    fn start_warm(&mut self, inside: &[f64]) -> Result<(), Stop> {
        let mut given = self.request.first_multipliers(self.nlp.limits());
        given.resize(self.normals.count(), 0.0);
        let mut rest = self.gradient.clone();
        self.normals.add_combination(&given, &mut rest);
        for (own, &j) in given[self.point.rows.len()..].iter_mut().zip(&self.fixed) {
            *own = -rest[j];
        }
        self.multipliers = self.equalities.iter().map(|own| given[own.0]).collect();
        for (side, dual) in self.sides.iter().zip(&mut self.duals) {
            let signed = if side.is_bound {
                -rest[side.index]
            } else {
                given[side.index]
            };
            *dual = (signed / side.factor).max(0.0);
        }

        let values = self.sides.iter().map(|side| side.value(&self.point));
        let room = values.fold(self.request.feas_tol, f64::max);
        let pull = self.duals.iter().sum::<f64>() / self.sides.len().max(1) as f64;
        let pull = if pull > 0.0 {
            pull
        } else {
            self.size() / self.sides.len().max(1) as f64
        };
        self.mu = (room * pull).max(self.least_mu());
        let least = |dual: f64| room.min(self.mu / dual);
        let mut x = self.point.x.clone();
        for (side, &dual) in self
            .sides
            .iter()
            .zip(&self.duals)
            .filter(|own| own.0.is_bound)
        {
            let most = (inside[side.index] - side.limit).abs();
            let slack = least(dual)
                .max(4.0 * f64::EPSILON * side.limit.abs())
                .min(most);
            if -side.value(&self.point) < slack {
                x[side.index] = side.limit - side.factor * slack;
            }
        }
        self.move_to(x)?;
        for (side, dual) in self.sides.iter().zip(&mut self.duals) {
            let least = if side.is_bound {
                f64::MIN_POSITIVE.sqrt()
            } else {
                room.min(self.mu / *dual)
            };
            let slack = side.value(&self.point).abs().max(least);
            *dual = dual.max(self.mu / slack);
            self.slacks.push(slack);
        }
        Ok(())
    }

    pub(super) fn differentiate(&mut self, x: &[f64]) -> bool {
        differentiate(
            self.nlp,
            x,
            &self.fixed,
            &mut self.gradient,
            &mut self.normals,
        )
    }
}
