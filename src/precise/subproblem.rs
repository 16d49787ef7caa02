//! The problem to first order at one x, in coordinates in which doubles can solve it.
//!
//! Each row is divided by its constraint's usual slack. The variables' directions are then made
//! orthonormal by what they do to those rows and to the objective's curvature. In these coordinates
//! the coefficients, the slacks and the step are all of ordinary size, however small the errors and
//! however nearly dependent the basis functions are.
//!
//! On request, a row with a divisor that holds variables is first multiplied by it, which changes nothing where it is
//! active. That makes a step of a rational fit one of differential correction (Barrodale, Powell and
//! Roberts 1972), which brings no pole onto the sites, but crawls where poles crowd beside them. A ratio does not change
//! when both its parts are scaled, so the divisors' mean growth is taken out, and put back in the step.

use super::rows::Rows;
use crate::finite::{Limits, Qp, QpOutcome};
use crate::linalg::{DMatrix, Precise, max_norm, precise_axpy, precise_dot};
use crate::monitor::Monitor;
use crate::problem::{AsSite, Problem, Row};

/// A slack counts as no less than this share of its terms, so that rounding is 1e-11 of it.
const LEAST_SLACK: f64 = 1e-20;
/// A direction with less than this share of its effect left is a combination of the earlier ones.
const DEPENDENT: f64 = 1e-27;
/// Along such a direction, a slope below this share of the objective's terms is the rounding of the model's data.
const LEVEL: f64 = 1e-12;

pub(super) struct Subproblem {
    pub objective: Precise,
    /// The weight of each row, and its weighted value.
    pub weights: Vec<f64>,
    pub values: Vec<f64>,
    gradient: Vec<Precise>,
    /// The mean gradient of the logarithm of the divisors.
    growth: Vec<Precise>,
    /// One for each variable.
    axes: Vec<Direction>,
    /// The objective's size, by which its curvature is divided.
    scale: f64,
}

/// A step in x that is led by one variable, with its effect on the weighted rows and on the objective's squares.
#[derive(Clone)]
pub(super) struct Direction {
    pub variable: usize,
    pub step: Vec<Precise>,
    rows: Vec<Precise>,
    curvature: Vec<Precise>,
}

pub(super) struct Step {
    /// Along each direction.
    pub lengths: Vec<f64>,
    /// Of the rows as written; empty if the step only lowers their violation.
    pub multipliers: Vec<f64>,
    /// The predicted fall of the objective.
    pub gain: f64,
}

impl Direction {
    fn dot(&self, other: &Direction) -> Precise {
        precise_dot(&self.rows, &other.rows) + precise_dot(&self.curvature, &other.curvature)
    }

    pub fn length(&self) -> f64 {
        self.dot(self).hi().sqrt()
    }

    fn add(&mut self, factor: Precise, other: &Direction) {
        precise_axpy(factor, &other.step, &mut self.step);
        precise_axpy(factor, &other.rows, &mut self.rows);
        precise_axpy(factor, &other.curvature, &mut self.curvature);
    }

    fn normalise(&mut self) {
        let factor = self.dot(self).sqrt().recip();
        let entries = self
            .step
            .iter_mut()
            .chain(&mut self.rows)
            .chain(&mut self.curvature);
        entries.for_each(|entry| *entry *= factor);
    }
}

impl Subproblem {
    /// None if something is undefined.
    pub fn new(
        problem: &Problem,
        x: &[Precise],
        rows: &[Row],
        values: &[f64],
        clears_divisors: bool,
    ) -> Option<Subproblem> {
        let mut at = Rows::at(problem, x);
        let (objective, gradient) = (at.objective(), at.objective_gradient());
        let mut normals: Vec<_> = rows.iter().map(|row| at.gradient(row)).collect();
        let growth = match clears_divisors {
            true => clear_divisors(&mut at, rows, values, &mut normals),
            false => None,
        };
        let size = |normal: &Vec<Precise>| {
            normal
                .iter()
                .zip(x)
                .map(|(a, x)| (a.hi() * x.hi()).abs())
                .sum()
        };
        let weights = weights(
            problem,
            rows,
            values,
            &normals.iter().map(size).collect::<Vec<f64>>(),
        );
        let scale = if objective.hi().is_normal() {
            objective.hi().abs()
        } else {
            1.0
        };
        let roots = at.hessian_roots();
        let axis = |variable: usize| {
            let mut step = vec![Precise::ZERO; x.len()];
            step[variable] = Precise::ONE;
            let curvature = roots
                .iter()
                .map(|root| root[variable] / scale.sqrt())
                .collect();
            let rows = normals
                .iter()
                .zip(&weights)
                .map(|(normal, &weight)| normal[variable] * weight);
            Direction {
                variable,
                step,
                rows: rows.collect(),
                curvature,
            }
        };
        let axes: Vec<Direction> = (0..x.len()).map(axis).collect();
        let values: Vec<f64> = values
            .iter()
            .zip(&weights)
            .map(|(value, weight)| value * weight)
            .collect();
        let is_defined = objective.is_finite()
            && values.iter().all(|value| value.is_finite())
            && axes.iter().all(|axis| axis.length().is_finite());
        is_defined.then_some(Subproblem {
            objective,
            weights,
            values,
            gradient,
            growth: growth.unwrap_or_else(|| vec![Precise::ZERO; x.len()]),
            axes,
            scale,
        })
    }

    /// The largest weighted violation.
    pub fn violation(&self) -> f64 {
        self.values.iter().copied().fold(0.0, f64::max)
    }

    /// Orthonormal directions for these variables, by the modified Gram–Schmidt process. It takes next the
    /// first of those with the least `rank`. Each direction moves only its own variable and earlier ones.
    /// One that no row notices is left out, unless it changes the objective.
    pub fn basis(&self, variables: &[usize], rank: impl Fn(&Direction) -> f64) -> Vec<Direction> {
        let mut rest: Vec<Direction> = variables.iter().map(|&j| self.axes[j].clone()).collect();
        let mut basis: Vec<Direction> = Vec::new();
        let first = |rest: &[Direction]| {
            let ranks = rest.iter().map(&rank).enumerate();
            ranks
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(position, _)| position)
        };
        while let Some(position) = first(&rest) {
            let mut next = rest.remove(position);
            if next.length() > DEPENDENT * self.axes[next.variable].length() {
                next.normalise();
                rest.iter_mut()
                    .for_each(|other| other.add(-next.dot(other), &next));
                basis.push(next);
            } else {
                basis.extend(self.unopposed(next));
            }
        }
        basis
    }

    /// A direction that has no effect on the rows, scaled to change the objective by its size. None if it is level.
    fn unopposed(&self, mut direction: Direction) -> Option<Direction> {
        // Each entry of the step has an error in proportion to the largest, with each variable in its own unit.
        let (mut largest, mut steepness) = (0.0_f64, 0.0);
        for (j, length) in self.axes.iter().map(Direction::length).enumerate() {
            if length > 0.0 {
                largest = largest.max(direction.step[j].hi().abs() * length);
                steepness += self.gradient[j].hi().abs() / length;
            }
        }
        let slope = precise_dot(&self.gradient, &direction.step).hi().abs();
        (slope > LEVEL * largest * steepness).then_some(())?;
        (direction.step.iter_mut()).for_each(|entry| *entry *= self.scale / slope);
        direction.rows.fill(Precise::ZERO);
        direction.curvature.fill(Precise::ZERO);
        Some(direction)
    }

    /// The best step with each length within its radius, or else the one of least violation.
    pub fn solve(
        &self,
        basis: &[Direction],
        radius: impl Fn(&Direction) -> f64,
        monitor: Monitor,
    ) -> Option<Step> {
        let count = basis.len();
        let slope = |own: &Direction| precise_dot(&self.gradient, &own.step).hi() / self.scale;
        let slopes: Vec<f64> = basis.iter().map(slope).collect();
        let bend = |i: usize, j: usize| {
            precise_dot(&basis[i.min(j)].curvature, &basis[i.max(j)].curvature).hi()
        };
        let hessian = DMatrix::from_fn(count, count, bend);
        let (size, is_curved) = (
            max_norm(&slopes).max(max_norm(hessian.as_slice())),
            max_norm(hessian.as_slice()) > 0.0,
        );
        let size = if size.is_normal() { size } else { 1.0 };
        let bounds = || basis.iter().map(|own| (-radius(own), radius(own)));
        let run = |mut qp: Qp, elastic: Option<f64>| {
            for (row, value) in self.values.iter().enumerate() {
                let normal: Vec<f64> = basis
                    .iter()
                    .map(|own| own.rows[row].hi())
                    .chain(elastic)
                    .collect();
                qp.add_row(&normal, f64::NEG_INFINITY, -value);
            }
            (qp.solve(monitor) == QpOutcome::Optimal).then_some(qp)
        };
        let scaled: Vec<f64> = slopes.iter().map(|slope| slope / size).collect();
        let qp = Qp::new(
            is_curved.then(|| &hessian / size).as_ref(),
            &scaled,
            &bounds().collect(),
        );
        if let Some(qp) = run(qp, None) {
            let y = qp.x();
            let fall = |i: usize| {
                -y[i] * (slopes[i] + 0.5 * (0..count).map(|j| hessian[(i, j)] * y[j]).sum::<f64>())
            };
            let both = qp.multipliers().iter().zip(&self.weights);
            return Some(Step {
                lengths: y.to_vec(),
                multipliers: both
                    .map(|(multiplier, weight)| multiplier * weight * size * self.scale)
                    .collect(),
                gain: self.scale * (0..count).map(fall).sum::<f64>(),
            });
        }
        let mut cost = vec![0.0; count];
        cost.push(1.0);
        let bounds: Limits = bounds().chain([(0.0, f64::INFINITY)]).collect();
        let qp = run(Qp::new(None, &cost, &bounds), Some(-1.0))?;
        let lengths = qp.x()[..count].to_vec();
        Some(Step {
            lengths,
            multipliers: Vec::new(),
            gain: 0.0,
        })
    }

    /// `x` moved by these lengths along the directions.
    pub fn moved(&self, x: &[Precise], basis: &[Direction], lengths: &[f64]) -> Vec<Precise> {
        let (mut step, mut x) = (vec![Precise::ZERO; x.len()], x.to_vec());
        for (direction, &length) in basis.iter().zip(lengths) {
            precise_axpy(length.into(), &direction.step, &mut step);
        }
        precise_axpy(
            (Precise::ONE - precise_dot(&self.growth, &step)).recip(),
            &step,
            &mut x,
        );
        x
    }
}

/// Makes the `normals` those of differential correction, and returns the mean gradient of the logarithm of the
/// divisors. None if no row has a divisor that holds variables.
fn clear_divisors(
    at: &mut Rows,
    rows: &[Row],
    values: &[f64],
    normals: &mut [Vec<Precise>],
) -> Option<Vec<Precise>> {
    let growth_of =
        |(position, row): (usize, &Row)| Some((position, at.divisor_growth(row.as_site()?)?));
    let growths: Vec<_> = rows.iter().enumerate().filter_map(growth_of).collect();
    let mut mean = vec![Precise::ZERO; growths.first()?.1.len()];
    for (row, growth) in &growths {
        precise_axpy((growths.len() as f64).recip().into(), growth, &mut mean);
        precise_axpy(values[*row].into(), growth, &mut normals[*row]);
    }
    for (normal, value) in normals.iter_mut().zip(values) {
        precise_axpy((-value).into(), &mean, normal);
    }
    Some(mean)
}

/// The reciprocal of each row's slack plus the median slack of its constraint. A row that is no site takes
/// the least of those medians.
fn weights(problem: &Problem, rows: &[Row], values: &[f64], sizes: &[f64]) -> Vec<f64> {
    let constraint_of = |row: &Row| row.as_site().map(|site| site.constraint);
    let median = |constraint: usize| {
        let own = (0..rows.len()).filter(|&row| constraint_of(&rows[row]) == Some(constraint));
        let mut slacks: Vec<f64> = own
            .map(|row| values[row].abs() + LEAST_SLACK * sizes[row])
            .collect();
        slacks.retain(|slack| slack.is_normal());
        slacks.sort_by(f64::total_cmp);
        slacks.get(slacks.len() / 2).copied().unwrap_or(1.0)
    };
    let medians: Vec<f64> = (0..problem.infinite.len()).map(median).collect();
    let least = medians.iter().copied().fold(f64::INFINITY, f64::min);
    let weight = |row: usize| {
        let usual = constraint_of(&rows[row]).map_or(least, |constraint| medians[constraint]);
        (usual + (-values[row]).max(0.0) + LEAST_SLACK * sizes[row]).recip()
    };
    (0..rows.len()).map(weight).collect()
}
