//! Dense second-order cone programmes,
//!
//! ```text
//! minimise ½ xᵀP x + qᵀx  subject to  E x = b,  and  s = G x + h  in a product of cones,
//! ```
//!
//! by the primal-dual interior-point method, with Mehrotra's predictor and corrector (Vandenberghe 2010).
//! At a solution P x + q = Gᵀz − Eᵀy, with z in the cones too and sᵀz = 0. Each iteration factorises
//! P + GᵀW⁻²G once, where W is the `scaling`. A [`ConeProgramme`] keeps its point, so solving it again with
//! more cones takes few iterations. It tells neither infeasible nor unbounded problems from hard ones.

mod rows;
mod scaling;
#[cfg(test)]
mod tests;

use self::rows::{Cone, Rows};
use self::scaling::{Scaling, add_inverse, divide, product, slack, steepness};
use super::iterate::are_finite;
use crate::linalg::{Bordered, DMatrix, DVector, Gram, axpy, dot, dot_size, max_norm, norm};
use crate::monitor::{Monitor, Stop};

/// A regular problem needs a third of these.
const MOST_ITERATIONS: usize = 60;
/// A step goes at most this share of the way to the boundary.
const TO_BOUNDARY: f64 = 0.98;
/// The gap below which rounding errors spoil the normal equations, relative to the terms of the objective.
const LEAST_GAP: f64 = 1e-9;
/// A point whose gap is within this share is good enough if no step improves it.
const ACCEPTABLE_GAP: f64 = 1e-6;
/// The share of its first gap that a solve leaves. More sites will follow, so more digits would be wasted.
const ROUGH: f64 = 0.01;
/// A start is lifted into the cones by this many times its worst violation.
const LIFT: f64 = 1.5;
/// With next to none, it is by this share of the values. The residuals fall only as far as the gap does.
const LAST_LIFT: f64 = 1e-4;

pub(crate) struct ConeProgramme {
    hessian: Option<DMatrix<f64>>,
    gradient: Vec<f64>,
    /// The columns of Eᵀ, and b.
    equations: Vec<DVector<f64>>,
    targets: Vec<f64>,
    rows: Rows,
    gram: Gram,
    x: Vec<f64>,
    y: Vec<f64>,
    s: Vec<f64>,
    /// It lacks the cones that were added since the last solve.
    z: Vec<f64>,
    /// Whether the gap is as small as it can be made.
    pub is_accurate: bool,
}

/// What the equations of optimality lack: P x + q − Gᵀz + Eᵀy, E x − b and G x + h − s.
struct Residuals {
    dual: Vec<f64>,
    equations: Vec<f64>,
    cones: Vec<f64>,
}

/// The scaling of every cone, the scaled point λ = W z = W⁻¹s, and the factorised equations.
struct Newton {
    sizes: Vec<f64>,
    axes: Vec<f64>,
    lambda: Vec<f64>,
    factor: Bordered,
}

/// The changes of x, y and s, and W⁻¹ and W times those of s and z.
struct Step {
    x: Vec<f64>,
    y: Vec<f64>,
    s: Vec<f64>,
    scaled_s: Vec<f64>,
    scaled_z: Vec<f64>,
}

impl ConeProgramme {
    /// A programme with no constraints yet. The Hessian must be convex.
    pub fn new(hessian: Option<DMatrix<f64>>, gradient: Vec<f64>) -> ConeProgramme {
        let n = gradient.len();
        ConeProgramme {
            hessian,
            gradient,
            equations: Vec::new(),
            targets: Vec::new(),
            rows: Rows::new(n),
            gram: Gram::new(n),
            x: vec![0.0; n],
            y: Vec::new(),
            s: Vec::new(),
            z: Vec::new(),
            is_accurate: false,
        }
    }

    pub fn add_equation(&mut self, row: &[f64], target: f64) {
        self.equations.push(DVector::from_column_slice(row));
        self.targets.push(target);
        self.y.push(0.0);
    }

    /// Requires the first of some affine functions to be at least the length of the others. Their `rows` lie
    /// end to end.
    pub fn add_cone(&mut self, rows: &[f64], offsets: &[f64]) {
        self.rows.push(rows, offsets, None);
    }

    /// As [`Self::add_cone`], for the square of that length. For any c > 0, |u|² ≤ h is the cone
    /// |(2√c u, h − c)| ≤ h + c, which is best scaled where c is about h.
    pub fn add_squared_cone(&mut self, rows: &[f64], offsets: &[f64]) {
        let (n, head) = (self.x.len(), offsets[0]);
        let c = if head.is_normal() { head.abs() } else { 1.0 };
        let (mut rows, mut offsets) = (rows.to_vec(), offsets.to_vec());
        (rows[n..].iter_mut().chain(&mut offsets[1..])).for_each(|u| *u *= 2.0 * c.sqrt());
        rows.extend_from_within(..n);
        offsets[0] += c;
        offsets.push(head - c);
        self.rows.push(&rows, &offsets, Some(c));
    }

    /// Drops the cones for which `keep` is false.
    pub fn retain_cones(&mut self, keep: impl Fn(usize) -> bool) {
        self.z.resize(self.rows.offsets.len(), 0.0);
        self.rows.retain(keep, &mut self.z);
    }

    pub fn x(&self) -> &[f64] {
        &self.x
    }

    pub fn equation_multipliers(&self) -> &[f64] {
        &self.y
    }

    /// Those of the cones, as they were stated. Each is zero if it is smaller beside the largest than its
    /// cone's slack is beside the heads of the cones from `first` on.
    pub fn multipliers(&self, first: usize) -> Vec<f64> {
        let cones = &self.rows.cones;
        let heads = |v: &[f64]| Vec::from_iter(cones.iter().map(|cone| v[cone.rows.start]));
        let (s, z) = (heads(&self.s), heads(&self.z));
        let head = dot(&s[first..], &z[first..]) / z[first..].iter().sum::<f64>();
        let heaviest = max_norm(&z);
        let multiplier = |(k, cone): (usize, &Cone)| {
            let is_active = z[k] * head >= slack(&self.s[cone.rows.clone()]) * heaviest;
            let of_square = (cone.rotation).map_or(1.0, |c| 2.0 * c / (s[k] * cone.unit));
            f64::from(is_active) * of_square * z[k] / cone.unit
        };
        cones.iter().enumerate().map(multiplier).collect()
    }

    /// Iterates until the gap is a small share of what the violation of the new cones is worth, or if they
    /// hold, as small as can be. Returns whether it succeeded.
    pub fn solve(&mut self, monitor: Monitor) -> Result<bool, Stop> {
        let Some((first_gap, share)) = self.start(monitor)? else {
            return Ok(false);
        };
        // The residuals fall in proportion to this.
        let (mut left, mut best) = (1.0, None);
        for _ in 0..MOST_ITERATIONS {
            let (gap, size) = (dot(&self.s, &self.z), self.objective_size());
            let error = gap.max(left * first_gap);
            let residuals = self.residuals();
            let pull = max_norm(&self.gradient).max(max_norm(&self.slope()));
            let imbalance = max_norm(&residuals.dual) / pull;
            self.is_accurate = error <= LEAST_GAP * size && imbalance <= ACCEPTABLE_GAP;
            if self.is_accurate || error <= share * first_gap.min(size) && imbalance <= ROUGH {
                return Ok(true);
            } else if error <= ACCEPTABLE_GAP * size && imbalance <= ACCEPTABLE_GAP.sqrt() {
                best = Some([&self.x, &self.y, &self.s, &self.z].map(Vec::clone));
            }
            match self.iterate(gap, &residuals, monitor)? {
                Some(length) => left *= 1.0 - length,
                None => break,
            }
        }
        self.is_accurate = best.is_some();
        if let Some(best) = best {
            [self.x, self.y, self.s, self.z] = best;
        }
        Ok(self.is_accurate)
    }

    /// The sizes of the terms of the objective, and of the dual's.
    fn objective_size(&self) -> f64 {
        dot_size(&self.slope(), &self.x).max(dot(&self.z, &self.rows.offsets).abs())
    }

    /// P x + q.
    fn slope(&self) -> Vec<f64> {
        let mut slope = self.gradient.clone();
        if let Some(hessian) = &self.hessian {
            let columns = hessian.as_slice().chunks(slope.len());
            (columns.zip(&self.x)).for_each(|(column, &x)| axpy(x, column, &mut slope));
        }
        slope
    }

    /// Lifts every cone's values at x until they are inside it, and adds to z a multiple of their inverse,
    /// so that no product of the two is small. The first x is by least squares. Returns the gap, and
    /// the share of it that may be left.
    fn start(&mut self, monitor: Monitor) -> Result<Option<(f64, f64)>, Stop> {
        let is_cold = self.z.is_empty();
        self.z.resize(self.rows.offsets.len(), 0.0);
        if is_cold {
            self.s = self.z.clone();
            (self.rows.cones.iter()).for_each(|cone| self.s[cone.rows.start] = 1.0);
            self.z.clone_from(&self.s);
            let Some(newton) = self.factorise(monitor)? else {
                return Ok(None);
            };
            let targets = self.targets.iter().map(|target| -target);
            let pull = self.rows.combination(&self.rows.offsets);
            self.x = newton.factor.solve(pull, targets.collect()).0;
            self.z.fill(0.0);
        }
        self.s = self.rows.values(&self.x);
        let worst = self
            .rows
            .ranges()
            .fold(0.0, |worst: f64, rows| worst.max(-slack(&self.s[rows])));
        let largest = max_norm(&self.s);
        let (lift, share) = match is_cold {
            true => (LIFT * worst.max(largest), ROUGH),
            false if worst <= ACCEPTABLE_GAP * largest => (LAST_LIFT * largest, 0.0),
            false => (LIFT * worst, ROUGH),
        };
        let (lift, mut inverse) = (if lift > 0.0 { lift } else { 1.0 }, vec![0.0; self.s.len()]);
        for rows in self.rows.ranges() {
            self.s[rows.start] += lift;
            add_inverse(1.0, &self.s[rows.clone()], &mut inverse[rows]);
        }
        let mu = match is_cold {
            true => norm(&self.slope()) / norm(&self.rows.combination(&inverse)),
            false => {
                lift * self
                    .rows
                    .ranges()
                    .map(|rows| self.z[rows.start])
                    .sum::<f64>()
                    / self.count()
            }
        };
        axpy(if mu.is_normal() { mu } else { 1.0 }, &inverse, &mut self.z);
        Ok(Some((dot(&self.s, &self.z), share)).filter(|(gap, _)| gap.is_normal()))
    }

    fn count(&self) -> f64 {
        self.rows.cones.len() as f64
    }

    /// One step, and the share of it that was taken. None if rounding errors allow none.
    fn iterate(
        &mut self,
        gap: f64,
        residuals: &Residuals,
        monitor: Monitor,
    ) -> Result<Option<f64>, Stop> {
        let Some(newton) = self.factorise(monitor)? else {
            return Ok(None);
        };
        let mut aim: Vec<f64> = newton.lambda.iter().map(|value| -value).collect();
        let predictor = self.step(&newton, residuals, &aim);
        let centring = (1.0 - self.longest(&newton, &predictor).min(1.0)).powi(3);
        for rows in self.rows.ranges() {
            let (aim, lambda) = (&mut aim[rows.clone()], &newton.lambda[rows.clone()]);
            product(
                &predictor.scaled_s[rows.clone()],
                &predictor.scaled_z[rows],
                aim,
            );
            aim[0] -= centring * gap / self.count();
            divide(lambda, aim);
            (aim.iter_mut().zip(lambda)).for_each(|(aim, lambda)| *aim = -*aim - lambda);
        }
        let mut step = self.step(&newton, residuals, &aim);
        let length = (TO_BOUNDARY * self.longest(&newton, &step)).min(1.0);
        self.unscale(&newton, &mut step.scaled_z);
        if !(are_finite(&step.x) && are_finite(&step.scaled_z)) {
            return Ok(None);
        }
        axpy(length, &step.x, &mut self.x);
        axpy(length, &step.y, &mut self.y);
        axpy(length, &step.s, &mut self.s);
        axpy(length, &step.scaled_z, &mut self.z);
        Ok(Some(length))
    }

    fn residuals(&self) -> Residuals {
        let (mut dual, mut cones) = (self.slope(), self.rows.values(&self.x));
        axpy(-1.0, &self.rows.combination(&self.z), &mut dual);
        (self.equations.iter().zip(&self.y))
            .for_each(|(row, &y)| axpy(y, row.as_slice(), &mut dual));
        axpy(-1.0, &self.s, &mut cones);
        let equations = self.equations.iter().zip(&self.targets);
        let equations = equations.map(|(row, target)| dot(row.as_slice(), &self.x) - target);
        Residuals {
            dual,
            equations: equations.collect(),
            cones,
        }
    }

    fn factorise(&mut self, monitor: Monitor) -> Result<Option<Newton>, Stop> {
        let (n, cones) = (self.x.len(), &self.rows.cones);
        let (mut sizes, mut axes, mut lambda) = (Vec::new(), self.s.clone(), self.s.clone());
        for rows in self.rows.ranges() {
            let axis = &mut axes[rows.clone()];
            let size = Scaling::find(&self.s[rows.clone()], &self.z[rows.clone()], axis);
            Scaling { size, axis }.unscale(&mut lambda[rows]);
            sizes.push(size);
        }
        if !are_finite(&lambda) {
            return Ok(None);
        }
        let mut matrix = (self.hessian.clone()).unwrap_or_else(|| DMatrix::zeros(n, n));
        let scaling = |cone: usize| Scaling {
            size: sizes[cone],
            axis: &axes[cones[cone].rows.clone()],
        };
        (self.rows).add_normal_matrix(scaling, &mut self.gram, &mut matrix, monitor)?;
        let factor = Bordered::new(matrix, &self.equations, monitor)?;
        Ok(factor.map(|factor| Newton {
            sizes,
            axes,
            lambda,
            factor,
        }))
    }

    /// Overwrites v with W⁻¹v.
    fn unscale(&self, newton: &Newton, v: &mut [f64]) {
        for (cone, &size) in self.rows.cones.iter().zip(&newton.sizes) {
            let axis = &newton.axes[cone.rows.clone()];
            Scaling { size, axis }.unscale(&mut v[cone.rows.clone()]);
        }
    }

    /// The step that removes the residuals, and whose scaled changes of s and z add up to `aim`.
    fn step(&self, newton: &Newton, residuals: &Residuals, aim: &[f64]) -> Step {
        let mut weights = residuals.cones.clone();
        self.unscale(newton, &mut weights);
        axpy(-1.0, aim, &mut weights);
        self.unscale(newton, &mut weights);
        let mut slope = self.rows.combination(&weights);
        axpy(1.0, &residuals.dual, &mut slope);
        let (x, y) = newton.factor.solve(slope, residuals.equations.clone());
        let mut s = self.rows.times(&x);
        axpy(1.0, &residuals.cones, &mut s);
        let (mut scaled_s, mut scaled_z) = (s.clone(), aim.to_vec());
        self.unscale(newton, &mut scaled_s);
        axpy(-1.0, &scaled_s, &mut scaled_z);
        Step {
            x,
            y,
            s,
            scaled_s,
            scaled_z,
        }
    }

    /// The multiple of a step that reaches the boundary.
    fn longest(&self, newton: &Newton, step: &Step) -> f64 {
        let steepest = self.rows.ranges().fold(0.0, |most: f64, rows| {
            let of = |step: &[f64]| steepness(&newton.lambda[rows.clone()], &step[rows.clone()]);
            most.max(of(&step.scaled_s)).max(of(&step.scaled_z))
        });
        steepest.recip()
    }
}
