//! Minimising a smooth function F on a polyhedron (van der Hoek 1980, V.3).
//!
//! A feasibility step leads into the polyhedron. From there, each direction is the quasi-Newton
//! direction projected on the active rows in the metric of B, and a line search stays inside. The
//! book keeps Cholesky factors of the active rows and adds or drops one at a time. Here the QP
//! solver does both jobs: the minimiser of ∇Fᵀp + ½ pᵀB p on the polyhedron is that projection.

use crate::finite::iterate::metric;
use crate::finite::variable_metric::{FirstOrder, INNER_AIM, Minimisation, Progression};
use crate::finite::{Limits, Qp, QpOutcome};
use crate::linalg::{DMatrix, DVector, axpy, max_norm, product};
use crate::monitor::Stop;

/// F may be unbounded where the rows are violated. A minimisation is given up when the violation
/// passes this multiple of its first value, or of what a change of x by its own size would cause.
const STRAYING: f64 = 1e2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    /// As well as rounding errors allow.
    Solved,
    Empty,
    /// The iterates went far from the feasible set of the whole problem, or where it is undefined.
    Strayed,
}

/// The bounds, and the limits on some of the rows as linearised at `anchor`.
pub(super) struct Polyhedron<'a> {
    anchor: &'a FirstOrder,
    rows: &'a [usize],
    /// Limits that replace the problem's.
    limits: Option<&'a Limits>,
}

impl<'a> Polyhedron<'a> {
    pub fn new(anchor: &'a FirstOrder, rows: &'a [usize]) -> Self {
        Polyhedron {
            anchor,
            rows,
            limits: None,
        }
    }

    /// The same rows between other limits.
    pub fn within(self, limits: &'a Limits) -> Self {
        Polyhedron {
            limits: Some(limits),
            ..self
        }
    }

    fn limits<'r>(&'r self, run: &'r Minimisation) -> &'r Limits {
        self.limits.unwrap_or(run.nlp.limits())
    }

    /// Moves `run` to a point whose error is within `tolerance`, and leaves the polyhedron's
    /// multipliers in it. `objective` gives F and its gradient. The log calls the feasibility step
    /// `entry`, and the others `phase`.
    pub fn minimise(
        &self,
        run: &mut Minimisation,
        [entry, phase]: [&str; 2],
        tolerance: f64,
        objective: impl Fn(&FirstOrder) -> (f64, DVector<f64>),
    ) -> Result<End, Stop> {
        run.begin_iteration(entry)?;
        let entered = self.enter(run)?;
        if entered != End::Solved {
            return Ok(entered);
        }
        let ordinary = run.at.slopes.jacobian.amax() * max_norm(&run.at.point.x).max(1.0);
        let farthest = STRAYING * run.violation().max(ordinary).max(1.0);
        let is_curved = !run.nlp.are_rows_linear();
        let mut local = self.anchor.clone();
        let mut progression = Progression::default();
        loop {
            let (value, gradient) = objective(&run.at);
            self.follow(&mut local, &run.at.point.x, value, &gradient);
            let Some(direction) = self.direction(run, &local)? else {
                if run.forget() { continue } else { break }
            };
            let error = self.error(run, &local);
            if error <= tolerance {
                break;
            }

            run.begin_iteration(phase)?;
            let longest = local.longest_step(run.nlp, self.rows.iter().copied(), &direction);
            let Some(last) = run.search(&direction, longest, &objective) else {
                if run.forget() { continue } else { break }
            };
            let (next_value, next_gradient) = objective(&run.at);
            run.learn(&last, &(next_gradient - gradient));
            if run.violation() > farthest || run.is_running_away() && is_curved {
                return Ok(End::Strayed);
            }
            if progression.has_stalled(error, value, next_value) {
                break;
            }
        }
        Ok(End::Solved)
    }

    /// The feasibility step, to the nearest point of the polyhedron.
    fn enter(&self, run: &mut Minimisation) -> Result<End, Stop> {
        let Some([step, _]) = self.shortest_step(run)? else {
            return Ok(End::Empty);
        };
        let x = self
            .anchor
            .point
            .x
            .iter()
            .zip(step)
            .map(|(x, p)| x + p)
            .collect();
        Ok(FirstOrder::at(run.nlp, x).map_or(End::Strayed, |entry| {
            run.at = entry;
            End::Solved
        }))
    }

    /// The shortest step from the anchor into the polyhedron, and a multiplier for each of its rows.
    /// None if it is empty.
    pub fn shortest_step(&self, run: &Minimisation) -> Result<Option<[Vec<f64>; 2]>, Stop> {
        let (point, limits) = (&self.anchor.point, self.limits(run));
        let mut qp = self.qp(
            run,
            &point.x,
            &metric(&point.scales()),
            &vec![0.0; point.x.len()],
            |i| limits.around(i, point.rows[i]),
        );
        match qp.solve(run.request.monitor) {
            QpOutcome::Optimal => Ok(Some([qp.x().to_vec(), qp.multipliers().to_vec()])),
            QpOutcome::Stopped(stop) => Err(stop),
            _ => Ok(None),
        }
    }

    /// Makes `local` the point x of this problem: its objective is F, and its rows are linearised.
    fn follow(&self, local: &mut FirstOrder, x: &[f64], value: f64, gradient: &DVector<f64>) {
        let FirstOrder { point, slopes } = self.anchor;
        let shift = DVector::from_column_slice(x) - DVector::from_column_slice(&point.x);
        let rows = DVector::from_column_slice(&point.rows) + slopes.jacobian.tr_mul(&shift);
        local.point.x.copy_from_slice(x);
        local.point.objective = value;
        local.point.rows.copy_from_slice(rows.as_slice());
        local.slopes.gradient.copy_from_slice(gradient.as_slice());
    }

    /// The error at `local`. A row that is held at one of its limits may have a multiplier of the
    /// other's sign, which is no error here, so its term is moved into the gradient.
    fn error(&self, run: &Minimisation, local: &FirstOrder) -> f64 {
        if self.limits.is_none() {
            return local.error(run.nlp, &run.multipliers);
        }
        let (mut folded, mut multipliers) = (local.clone(), run.multipliers.clone());
        for (i, multiplier) in multipliers.iter_mut().enumerate() {
            if *multiplier != 0.0
                && run.nlp.limits().side(i, *multiplier) != self.limits(run).lower[i]
            {
                axpy(
                    *multiplier,
                    local.slopes.row(i),
                    &mut folded.slopes.gradient,
                );
                *multiplier = 0.0;
            }
        }
        folded.error(run.nlp, &multipliers)
    }

    /// The projected direction, with its multipliers left in `run`. None if B is too ill-conditioned.
    fn direction(
        &self,
        run: &mut Minimisation,
        local: &FirstOrder,
    ) -> Result<Option<Vec<f64>>, Stop> {
        // Mending a row's rounding error could make the direction uphill, so that is left alone.
        let room = |i| {
            let (lower, upper) = self.limits(run).around(i, local.point.rows[i]);
            match lower == upper {
                true => (0.0, 0.0),
                false => (lower.min(0.0), upper.max(0.0)),
            }
        };
        let factor = run.matrix.factor();
        let hessian = product(factor, &factor.transpose(), run.request.monitor)?;
        let mut qp = self.qp(run, &local.point.x, &hessian, &local.slopes.gradient, room);
        let last: Vec<f64> = self.rows.iter().map(|&i| run.multipliers[i]).collect();
        qp.guess_active(&last, &[]);
        let outcome = qp.solve(run.request.monitor);
        run.multipliers.fill(0.0);
        match outcome {
            QpOutcome::Optimal => {}
            QpOutcome::Stopped(stop) => return Err(stop),
            _ => return Ok(None),
        }
        for (&i, &multiplier) in self.rows.iter().zip(qp.multipliers()) {
            run.multipliers[i] = multiplier;
        }
        Ok(Some(qp.x().to_vec()))
    }

    /// A QP for a step from `x`, which may change each row by `room`.
    fn qp(
        &self,
        run: &Minimisation,
        x: &[f64],
        hessian: &DMatrix<f64>,
        gradient: &[f64],
        room: impl Fn(usize) -> (f64, f64),
    ) -> Qp {
        let bounds = run.nlp.bounds().all_around(x);
        let mut qp = Qp::new(Some(hessian), gradient, &bounds);
        qp.set_feasibility_tolerance(INNER_AIM * run.request.feas_tol);
        for &i in self.rows {
            let (lower, upper) = room(i);
            qp.add_row(self.anchor.slopes.row(i), lower, upper);
        }
        qp
    }
}
