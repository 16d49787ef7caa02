//! Coordinates, and the constraints and maxima that range over them.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::{Builder, Coordinate, Expr, claim};
use crate::error::Error;
use crate::expr::{Binary, Id, Node, Tape};
use crate::problem::Axis;
use crate::problem::draft::{
    self, Domain, Inequality, MOST_COORDINATES, has_integral, integral_in_index_set,
    opened_if_crossed, too_many_coordinates,
};

/// How the left side of a [`Constraint`] stands to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    AtMost,
    AtLeast,
    /// The only relation of complex sides.
    Equal,
}

/// A relation that must hold for every value of the coordinates that it uses.
#[derive(Clone, Debug)]
pub struct Constraint {
    name: String,
    sides: [Expr; 2],
    relation: Relation,
    region: Option<Expr>,
}

impl Constraint {
    pub fn new(name: &str, left: Expr, relation: Relation, right: Expr) -> Constraint {
        Constraint {
            name: name.into(),
            sides: [left, right],
            relation,
            region: None,
        }
    }

    /// Asks for the relation only where a condition on the coordinates holds. It may depend on variables.
    #[must_use]
    pub fn only_where(mut self, condition: Expr) -> Constraint {
        self.region = Some(condition);
        self
    }
}

impl Builder {
    /// A coordinate of t. An end may be infinite, or depend on other coordinates and on variables.
    pub fn interval(&mut self, name: &str, lower: Expr, upper: Expr) -> Result<Expr, Error> {
        let what = format!("an end of the interval of `{name}`");
        let ends = [self.set_part(lower, &what)?, self.set_part(upper, &what)?];
        let t = self.draft.graph.t(self.coordinates.len());
        let (mut limits, mut conditions) = ([0.0; 2], [None; 2]);
        for (side, [below, above]) in [[ends[0], t], [t, ends[1]]].into_iter().enumerate() {
            limits[side] = self.draft.graph.as_constant(ends[side]).unwrap_or_else(|| {
                conditions[side] = Some(self.draft.graph.binary(Binary::LessEqual, below, above));
                let axes: Vec<_> = self
                    .coordinates
                    .iter()
                    .map(|other| other.axis.clone())
                    .collect();
                self.draft.outer_end(ends[side], side == 1, &axes)
            });
        }
        let moves = ends.map(|end| self.draft.graph.dependence(end).x);
        let [lower, upper] = opened_if_crossed(limits, moves);
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            return Err(Error::new(format!(
                "the interval of `{name}`, from {lower} to {upper}, is reversed or holds no number"
            )));
        }
        let axis = Axis {
            name: name.into(),
            lower,
            upper,
        };
        claim(&mut self.names, [&axis.name])?;
        self.coordinates.push(Coordinate { axis, conditions });
        Ok(self.of_real(t))
    }

    /// Adds all of the constraints, or none.
    pub fn subject_to(&mut self, constraints: &[Constraint]) -> Result<(), Error> {
        let mut drafted = Vec::new();
        for constraint in constraints {
            drafted.extend(self.drafted(constraint)?);
            self.check_size()?;
        }
        claim(
            &mut self.constraint_names,
            constraints.iter().map(|constraint| &constraint.name),
        )?;
        self.draft.constraints.extend(drafted);
        Ok(())
    }

    /// The largest value of a function over all its coordinates, within a region if one is given. The
    /// objective or a constraint that uses it must get worse as it grows.
    pub fn maximum(&mut self, function: Expr, region: Option<Expr>) -> Result<Expr, Error> {
        let what = "the operand of a maximum";
        let mut bodies = [self.real(function, what)?];
        self.check_finite(&bodies, what)?;
        let domain = self
            .localise(&mut bodies, region)?
            .ok_or_else(|| Error::new("the region of this maximum is empty"))?;
        if domain.axes.is_empty() {
            return Ok(function);
        }
        let id = self.draft.maximum(vec![(bodies[0], domain)], None);
        Ok(self.of_real(id))
    }

    /// `None` if the region is plainly empty.
    fn drafted(&mut self, constraint: &Constraint) -> Result<Option<draft::Constraint>, Error> {
        let Constraint {
            name,
            sides: [left, right],
            relation,
            region,
        } = constraint.clone();
        let mut rows = SmallVec::<[Inequality; 1]>::new();
        if relation != Relation::Equal {
            let what = "a side of an inequality";
            let sides = [self.real(left, what)?, self.real(right, what)?];
            rows.push(self.row(sides, relation));
        } else {
            let (a, b) = (
                self.complex(self.own(left)?),
                self.complex(self.own(right)?),
            );
            rows.push(self.row([a.re, b.re], relation));
            if a.im != b.im {
                rows.push(self.row([a.im, b.im], relation));
            }
        }
        if rows
            .iter()
            .any(|row| row.lower == f64::INFINITY || row.upper == f64::NEG_INFINITY)
        {
            return Err(Error::new(format!(
                "no number is within the infinite limit of `{name}`"
            )));
        }
        let mut bodies: Vec<Id> = rows.iter().map(|row| row.body).collect();
        self.check_finite(&bodies, "a side of a constraint")?;
        let domain = self.localise(&mut bodies, region)?;
        rows.iter_mut()
            .zip(bodies)
            .for_each(|(row, body)| row.body = body);
        Ok(domain.map(|domain| draft::Constraint {
            name,
            rows,
            domain,
            place: None,
        }))
    }

    fn row(&mut self, [left, right]: [Id; 2], relation: Relation) -> Inequality {
        let graph = &mut self.draft.graph;
        let (body, limit, is_reversed) = match [left, right].map(|side| graph.as_constant(side)) {
            [_, Some(limit)] => (left, limit, false),
            [Some(limit), None] => (right, limit, true),
            [None, None] => (graph.sub(left, right), 0.0, false),
        };
        match relation {
            Relation::Equal => Inequality {
                lower: limit,
                body,
                upper: limit,
            },
            _ if (relation == Relation::AtMost) == is_reversed => Inequality::at_least(body, limit),
            _ => Inequality::at_most(body, limit),
        }
    }

    /// A part of the definition of an index set.
    fn set_part(&self, expr: Expr, what: &str) -> Result<Id, Error> {
        let id = self.real(expr, what)?;
        if self.uses(&[id]).has_maximum {
            let error = Error::new(format!("{what} holds a maximum over an index set"));
            Err(error.help("limit the maximum by a variable, and use that"))
        } else if self.has_integrals && has_integral(&self.draft.graph, &[id]) {
            Err(integral_in_index_set())
        } else {
            Ok(id)
        }
    }

    /// Some coordinates and all that their ends depend on, in increasing order.
    pub(super) fn with_ends(&self, mut waiting: Vec<usize>) -> Vec<usize> {
        let mut found = BTreeSet::new();
        while let Some(next) = waiting.pop() {
            if found.insert(next) {
                for &condition in self.coordinates[next].conditions.iter().flatten() {
                    waiting.extend(self.uses(&[condition]).coordinates);
                }
            }
        }
        found.into_iter().collect()
    }

    /// The index set of some functions, which are rewritten on its axes. `None` if it is plainly empty.
    fn localise(
        &mut self,
        bodies: &mut [Id],
        region: Option<Expr>,
    ) -> Result<Option<Domain>, Error> {
        let mut roots = bodies.to_vec();
        if let Some(region) = region {
            let condition = self.set_part(region, "the condition of a region")?;
            match self.draft.graph.as_constant(condition) {
                Some(0.0) => return Ok(None),
                Some(_) => {}
                None => roots.push(condition),
            }
        }
        let uses = self.uses(&roots);
        let used = self.with_ends(uses.coordinates);
        if used.is_empty() && roots.len() > bodies.len() {
            return Err(Error::new(
                "this region depends on variables, but nothing here has a coordinate",
            ));
        } else if used.is_empty() {
            return Ok(Some(Domain::default()));
        } else if used.len() > MOST_COORDINATES {
            return Err(too_many_coordinates());
        } else if uses.has_maximum {
            return Err(Error::new(
                "a maximum over an index set cannot stand beside a free coordinate",
            )
            .help("limit the maximum by a variable, and use that"));
        }
        let coordinates = || used.iter().map(|&index| &self.coordinates[index]);
        roots.extend(
            coordinates()
                .flat_map(|coordinate| coordinate.conditions)
                .flatten(),
        );
        let axes = coordinates()
            .map(|coordinate| coordinate.axis.clone())
            .collect();
        if used.last() != Some(&(used.len() - 1)) {
            let tape = Tape::new(&self.draft.graph, &roots);
            roots = self.draft.graph.import(&tape, |graph, leaf| match leaf {
                Node::T(index) if let Ok(axis) = used.binary_search(&(index as usize)) => {
                    graph.t(axis)
                }
                _ => graph.leaf(leaf),
            });
        }
        let conditions = roots.split_off(bodies.len());
        bodies.copy_from_slice(&roots);
        Ok(Some(Domain { axes, conditions }))
    }
}
