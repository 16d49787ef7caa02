//! A point t that moves with x so that some rows of the lower-level problem stay active, and its height.
//!
//! With weights σ on those rows Fₖ, the height is L = Σ σₖ Fₖ, and its gradient is ∇ₓL at fixed t. The point moves
//! by D·δ when x moves by δ, which adds (Dδ)ᵀ ∇²ₜₓL δ + ½ (Dδ)ᵀ ∇²ₜₜL (Dδ) to second order. At a maximiser, D keeps
//! t one (Seidel and Küfer 2022). At any other point it is the least motion that keeps the rows active. Either
//! way, no feasible x nearby has a positive height.

use super::conditions::{ACTIVE, NO_WEIGHT, Weights};
use super::lower::{Lower, Slope};
use crate::expr::{Graph, Id, Node};
use crate::linalg::DMatrix;
use crate::monitor::{Monitor, Stop};
use crate::problem::{Axis, Point, Site};

/// Newton's method reaches a smooth boundary in a few steps; more means that it will not.
const PROJECTION_STEPS: usize = 8;
/// It has arrived when its step is this share of the box, far within what counts as active.
const ARRIVED: f64 = 3e-11;

#[derive(Clone)]
pub(super) struct Contact {
    pub site: Site,
    /// The least level, and the value of the piece.
    pub height: f64,
    pub value: f64,
    /// There are several where the weights are not unique. The height then follows the least of them, and two
    /// pieces of the feasible set meet.
    pub branches: Vec<Branch>,
}

#[derive(Clone)]
pub(super) struct Branch {
    weights: Weights,
    /// The weight of the piece. Without any, the set appears here with a violation already in it.
    pub share: f64,
    /// D, and ∇²ₜₓL + ½ ∇²ₜₜL·D.
    motion: DMatrix<f64>,
    bend: DMatrix<f64>,
}

impl Branch {
    /// The level with the most weight.
    pub fn heaviest_level(&self, lower: &Lower) -> usize {
        let levels = self.weights.iter().filter(|own| own.0 < lower.levels);
        levels
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |own| own.0)
    }

    /// How far a coordinate moves as x moves from `centre`.
    pub fn displacement(&self, graph: &mut Graph, axis: usize, centre: &[f64]) -> Id {
        row_times_step(graph, &self.motion, axis, centre)
    }

    /// The height as a function of x, for a contact at `t` when x is at `centre`.
    pub fn height(&self, graph: &mut Graph, lower: &Lower, centre: &[f64], t: &[f64]) -> Id {
        let rows = graph.import(lower.tape, |graph, leaf| match leaf {
            Node::T(axis) => graph.constant(t[axis as usize]),
            _ => graph.leaf(leaf),
        });
        let curved = self.weights.iter().filter(|own| own.0 < lower.curved);
        let mut terms: Vec<_> = curved
            .map(|&(row, weight)| (weight * lower.factor(row), rows[row]))
            .collect();
        for axis in 0..t.len() {
            let [moved, bent] =
                [&self.motion, &self.bend].map(|own| row_times_step(graph, own, axis, centre));
            terms.push((1.0, graph.mul(moved, bent)));
        }
        graph.sum(terms, 0.0)
    }
}

/// A row of a matrix times x - `centre`.
fn row_times_step(graph: &mut Graph, matrix: &DMatrix<f64>, row: usize, centre: &[f64]) -> Id {
    let used = (0..centre.len()).filter(|&j| matrix[(row, j)] != 0.0);
    let step = |j: usize| {
        let x = graph.x(j);
        (matrix[(row, j)], graph.sum([(1.0, x)], -centre[j]))
    };
    let steps: Vec<_> = used.map(step).collect();
    graph.sum(steps, 0.0)
}

impl Lower<'_> {
    /// The local maximiser that `seed` leads up to.
    pub fn peak(&mut self, x: &[f64], seed: &[f64], monitor: Monitor) -> Option<Contact> {
        let below = self.slopes(x, seed);
        self.height(&below).is_finite().then_some(())?;
        let solution = self.maximise(x, seed, monitor);
        let t = &solution.x[..seed.len()];
        let slopes = self.slopes(x, t);
        let slack = |row: usize| ACTIVE * self.steepness(&slopes[row], t);
        let is_inside = (self.levels..self.curved).all(|row| slopes[row].value >= -slack(row));
        let is_higher = self.height(&slopes) >= self.height(&below) - slack(0);
        let was_inside = (self.levels..self.curved).all(|row| below[row].value >= -slack(row));
        if !is_inside || was_inside && !is_higher {
            was_inside.then_some(())?;
            return self.on_kink(x, seed, &below);
        }
        let mut weights: Weights = (solution.multipliers.iter().map(|own| -own).enumerate())
            .filter(|own| own.1 > NO_WEIGHT)
            .collect();
        let active = self.active(&slopes, t);
        for &face in active.iter().filter(|&&row| row >= self.curved) {
            let axis = (face - self.curved) / 2;
            let pull: f64 = (weights.iter())
                .map(|&(row, w)| w * slopes[row].gradient[axis])
                .sum();
            let weight = -pull * slopes[face].gradient[axis];
            weights.extend((weight * self.scale(axis, t) > NO_WEIGHT).then_some((face, weight)));
        }
        let is_sound =
            solution.stop == Stop::Converged && weights.iter().all(|own| active.contains(&own.0));
        let mut choices = match active.len() > weights.len() || !is_sound {
            true => self.balancing(&slopes, t, &active),
            false => Vec::new(),
        };
        if choices.is_empty() && is_sound {
            choices.push(weights);
        } else if choices.is_empty() {
            return self.on_kink(x, t, &slopes);
        }
        self.contact(x, t, &slopes, choices, true)
    }

    /// The contact at a point where no weights are known to balance the gradients.
    fn on_kink(&mut self, x: &[f64], t: &[f64], slopes: &[Slope]) -> Option<Contact> {
        let active = self.active(slopes, t);
        let weights = self.least_weights(slopes, t, &active)?;
        self.contact(x, t, slopes, vec![weights], false)
    }

    /// A contact that was found at another x, moved as little as keeps its rows active at this one.
    pub fn carried(&mut self, x: &[f64], contact: &Contact) -> Option<Contact> {
        let rows: Vec<usize> = contact.branches[0]
            .weights
            .iter()
            .map(|own| own.0)
            .collect();
        let (mut t, d) = (contact.site.t.clone(), contact.site.t.len());
        for _ in 0..PROJECTION_STEPS {
            let slopes = self.slopes(x, &t);
            let right = DMatrix::from_fn(d + 1 + rows.len(), 1, |i, _| {
                i.checked_sub(d + 1).map_or(0.0, |k| -slopes[rows[k]].value)
            });
            let step = self.solve_linearised(&slopes, &t, &rows, None, right)?;
            let is_still = (0..d).all(|k| step[k].abs() <= ARRIVED * self.scale(k, &t));
            if !is_still {
                let moved =
                    |(k, axis): (usize, &Axis)| (t[k] + step[k]).clamp(axis.lower, axis.upper);
                t = self.axes.iter().enumerate().map(moved).collect();
                continue;
            }
            let active = self.active(&slopes, &t);
            // Another row that is at its limit, or past it, may not let the point move on.
            (active.len() == rows.len() && rows.iter().all(|row| active.contains(row)))
                .then_some(())?;
            let weights = self.least_weights(&slopes, &t, &rows)?;
            return self.contact(x, &t, &slopes, vec![weights], false);
        }
        None
    }

    fn contact(
        &mut self,
        x: &[f64],
        t: &[f64],
        slopes: &[Slope],
        choices: Vec<Weights>,
        is_peak: bool,
    ) -> Option<Contact> {
        let branch = |weights| self.branch(x, t, slopes, weights, is_peak);
        let mut branches: Vec<Branch> = choices.into_iter().map(branch).collect();
        branches.sort_by(|a, b| b.share.total_cmp(&a.share));
        let height = self.height(slopes);
        height.is_finite().then(|| Contact {
            site: Site {
                constraint: self.constraint,
                piece: self.piece,
                t: Point::from_slice(t),
            },
            height,
            value: (slopes[..self.parts].iter())
                .fold(f64::INFINITY, |least, own| least.min(own.value)),
            branches,
        })
    }

    fn branch(
        &mut self,
        x: &[f64],
        t: &[f64],
        slopes: &[Slope],
        weights: Weights,
        is_peak: bool,
    ) -> Branch {
        let (d, n) = (t.len(), x.len());
        let [hessian, gradients] = self.couplings(x, t, &weights);
        let rows: Vec<usize> = weights.iter().map(|own| own.0).collect();
        let right = DMatrix::from_fn(d + 1 + rows.len(), n, |i, j| match i.checked_sub(d + 1) {
            Some(k) => -gradients[(k, j)],
            None if i < d && is_peak => -hessian[(i, d + j)],
            None => 0.0,
        });
        let solved = self.solve_linearised(slopes, t, &rows, is_peak.then_some(&hessian), right);
        let is_free = |axis: usize| {
            !rows
                .iter()
                .any(|&row| row >= self.curved && (row - self.curved) / 2 == axis)
        };
        let motion = DMatrix::from_fn(d, n, |i, j| {
            solved
                .as_ref()
                .filter(|_| is_free(i))
                .map_or(0.0, |own| own[(i, j)])
        });
        let bend = DMatrix::from_fn(d, n, |i, j| {
            let turn: f64 = (0..d).map(|k| hessian[(i, k)] * motion[(k, j)]).sum();
            Some(hessian[(i, d + j)] + 0.5 * turn)
                .filter(|own| own.is_finite())
                .unwrap_or(0.0)
        });
        let parts = weights.iter().filter(|own| own.0 < self.parts);
        Branch {
            share: parts.map(|own| own.1).sum(),
            weights,
            motion,
            bend,
        }
    }
}
