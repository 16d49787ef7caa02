//! A model as a reader leaves it, and its translation into a [`Problem`].
//!
//! The translation applies the SIPAMPL naming convention, replaces integrals by sums, turns the conditions
//! on t into a box and a region, splits `abs`, `max` and `min` into smooth pieces, and replaces each maximum over an
//! index set by a variable or a larger index set. It knows no syntax.

mod assembly;
mod convention;
mod counterpart;
mod extremum;
mod footprint;
mod lagrangian;
mod moving;
mod quadrature;
mod region;
mod shape;
mod split;
#[cfg(test)]
mod tests;
mod trend;

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Axis, Caveat, Objective, Problem, Variable};
use crate::error::{Error, Place};
use crate::expr::{Graph, Id};
use crate::monitor::{Monitor, Stop};
use crate::outcome::Duals;
use assembly::Assembly;
use extremum::Maximum;

pub(crate) use lagrangian::Lagrangian;
use quadrature::Guide;
pub(crate) use quadrature::{Quadrature, constant_integral, has_integral, integral_in_index_set};
pub(crate) use region::where_true;
pub(crate) use shape::opened_if_crossed;

/// A solve with this many takes a few GB.
pub(crate) const MOST_VARIABLES: usize = 1_000_000;
/// The most operations in the expanded model.
pub(crate) const MOST_OPERATIONS: usize = 20_000_000;
/// The most dimensions of an index set that is searched.
pub(crate) const MOST_AXES: usize = 20;

/// The most coordinates of a vector, or of a set on which the worst case has a formula.
pub(crate) const MOST_COORDINATES: usize = 1_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub name: String,
    /// `Node::X(i)` is `variables[i]`; `Node::T(i)` is axis `i` of the constraint's domain.
    pub graph: Graph,
    pub variables: Vec<Variable>,
    /// With the model's own sign. Without one, any feasible point will do.
    pub objective: Option<(Objective, Id)>,
    pub constraints: Vec<Constraint>,
    pub notes: Vec<String>,
    pub caveat: Caveat,
    /// See [`Problem::may_be_stricter`].
    may_be_stricter: bool,
    maxima: Vec<Maximum>,
}

/// Rows that hold together on one domain. There are two only where both outer sides of a double
/// inequality hold variables, or for the parts of a complex equation.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub name: String,
    pub rows: SmallVec<[Inequality; 1]>,
    pub domain: Domain,
    pub place: Option<Place>,
}

/// `lower ≤ body ≤ upper`, where an infinite side is absent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inequality {
    pub lower: f64,
    pub body: Id,
    pub upper: f64,
}

impl Inequality {
    pub fn at_most(body: Id, upper: f64) -> Inequality {
        let lower = f64::NEG_INFINITY;
        Inequality { lower, body, upper }
    }

    pub fn at_least(body: Id, lower: f64) -> Inequality {
        let upper = f64::INFINITY;
        Inequality { lower, body, upper }
    }

    /// `sign * body ≤ sign * limit`
    fn side(sign: f64, body: Id, limit: f64) -> Inequality {
        match sign > 0.0 {
            true => Inequality::at_most(body, limit),
            false => Inequality::at_least(body, limit),
        }
    }

    /// The sides that are present, each as `sign * body ≤ sign * limit`.
    fn sides(self) -> impl Iterator<Item = (f64, f64)> {
        let sides = [(1.0, self.upper), (-1.0, self.lower)];
        sides.into_iter().filter(|(_, limit)| limit.is_finite())
    }
}

/// The values of t for which a constraint must hold. A finite constraint has no axes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Domain {
    pub axes: Vec<Axis>,
    /// Comparisons of t, and perhaps of x, which `If` nodes may join as `and` and `or`, and `= 0` negate.
    pub conditions: Vec<Id>,
}

impl Domain {
    /// Whether it has neither a coordinate nor a condition.
    pub fn is_trivial(&self) -> bool {
        self.axes.is_empty() && self.conditions.is_empty()
    }

    pub fn moves(&self, graph: &Graph) -> bool {
        (self.conditions.iter()).any(|&condition| graph.dependence(condition).x)
    }
}

/// Carries a solution of the problem back to the draft.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mapping {
    /// Each variable's position in the problem; `None` for a coordinate of t.
    variables: Vec<Option<usize>>,
    constraints: usize,
    /// The draft's constraint behind each finite and each infinite constraint of the problem.
    finite: Vec<Option<usize>>,
    infinite: Vec<Option<usize>>,
    /// For each variable of the problem, the constraints that became its lower and upper bound.
    bounds: Vec<[Option<BoundOrigin>; 2]>,
    is_maximised: bool,
}

#[derive(Clone, Copy, Debug)]
struct BoundOrigin {
    constraint: usize,
    /// The variable's coefficient in the constraint: 1 or -1.
    sign: f64,
}

impl Draft {
    pub fn new(name: impl Into<String>) -> Self {
        Draft {
            name: name.into(),
            ..Draft::default()
        }
    }

    /// `t_names` forces the SIPAMPL convention on or off; `None` guesses.
    pub fn finish(
        mut self,
        t_names: Option<bool>,
        monitor: Monitor,
    ) -> Result<(Problem, Mapping), Error> {
        let variables = convention::apply(&mut self, t_names, monitor)?;
        if self.variables.is_empty() {
            return Err(Error::new("the model has no variables to solve for"));
        }
        if self.variables.len() > MOST_VARIABLES {
            return Err(too_many_variables());
        }
        let guide = Guide::near_start(&self.variables);
        self.assemble(variables, &guide, monitor)
    }

    fn assemble(
        mut self,
        variables: Vec<Option<usize>>,
        guide: &Guide,
        monitor: Monitor,
    ) -> Result<(Problem, Mapping), Error> {
        let quadrature = Quadrature::apply(&mut self, &variables, guide, monitor)?;
        let constraints = std::mem::take(&mut self.constraints);
        let mut assembly = Assembly::new(self, variables, &constraints)?;
        for (position, constraint) in assembly.in_order(&constraints) {
            monitor.check().map_err(stopped)?;
            let added = assembly.add(position, constraint);
            added.map_err(|error| error.at(constraint.place.clone()))?;
        }
        let (mut problem, mapping) = assembly.into_problem()?;
        problem.quadrature = quadrature.map(Arc::new);
        problem.is_sparse = footprint::check(&problem, monitor)?;
        Ok((problem, mapping))
    }
}

impl Mapping {
    /// The value of each of the draft's variables; `None` for a coordinate of t.
    pub fn values(&self, point: &[f64]) -> Vec<Option<f64>> {
        let value = |position: &Option<usize>| point.get((*position)?).copied();
        self.variables.iter().map(value).collect()
    }

    /// The dual of each of the draft's constraints, summed over its pieces and its index set.
    pub fn duals(&self, duals: &Duals) -> Vec<f64> {
        let mut sums = vec![0.0; self.constraints];
        let finite = self.finite.iter().zip(&duals.finite);
        for (origin, dual) in finite.chain(self.infinite.iter().zip(&duals.infinite)) {
            if let Some(constraint) = *origin {
                sums[constraint] += dual;
            }
        }
        for (variable, &dual) in duals.bounds.iter().enumerate() {
            if let Some(origin) = self.active_origin(variable, dual) {
                sums[origin.constraint] += origin.sign * dual;
            }
        }
        sums
    }

    /// The dual of the declared bounds of each of the draft's variables.
    pub fn reduced_costs(&self, duals: &Duals) -> Vec<f64> {
        let cost = |position: Option<usize>| {
            let dual = *duals.bounds.get(position?)?;
            self.active_origin(position?, dual)
                .is_none()
                .then_some(dual)
        };
        let costs = self.variables.iter().map(|&position| cost(position));
        costs.map(|cost| cost.unwrap_or(0.0)).collect()
    }

    /// The constraint that became the bound to which `dual` belongs.
    fn active_origin(&self, variable: usize, dual: f64) -> Option<BoundOrigin> {
        let is_upper = (dual > 0.0) == self.is_maximised;
        self.bounds.get(variable)?[usize::from(is_upper)]
    }
}

pub(crate) fn too_many_variables() -> Error {
    Error::new("the model exceeds the limit of 1,000,000 variables")
        .help("name intermediate quantities with `var y = ...;`")
}

pub(crate) fn too_many_operations() -> Error {
    Error::new("the expanded model exceeds the limit of 20 million operations")
}

pub(crate) fn too_many_axes() -> Error {
    Error::new("this index set exceeds the limit of 20 dimensions")
}

pub(crate) fn too_many_coordinates() -> Error {
    Error::new("this index set exceeds the limit of 1,000 coordinates")
}

/// A run that ends while its model is being read has no point to report.
pub(crate) fn stopped(stop: Stop) -> Error {
    let cause = match &stop {
        Stop::Limit(cause) => cause,
        _ => "stopped",
    };
    Error::new(format!("{cause} while reading the model"))
}
