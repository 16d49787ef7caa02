//! Constraints without an index set, and the bounds that some of them become.

use super::{Assembly, Origin, check_limits};
use crate::error::Error;
use crate::expr::{Interval, Node};
use crate::problem::FiniteConstraint;
use crate::problem::draft::shape::Affine;
use crate::problem::draft::{BoundOrigin, Domain, Inequality};

impl Assembly {
    /// Solvers may rely on `lower ≤ upper`, so an upper bound below the lower becomes a constraint.
    pub(super) fn separate_crossed_bounds(&mut self) -> Result<(), Error> {
        for index in 0..self.draft.variables.len() {
            let variable = &mut self.draft.variables[index];
            check_limits(&variable.name, variable.lower, variable.upper)?;
            if variable.lower > variable.upper {
                let upper = std::mem::replace(&mut variable.upper, f64::INFINITY);
                let (name, lower) = (variable.name.clone(), variable.lower);
                let note = format!("the bounds of {name} cross: {lower} is above {upper}");
                self.draft.notes.push(note);
                let row = Inequality::at_most(self.draft.graph.x(index), upper);
                self.push_finite(Origin::new(&name, &None), row);
            }
        }
        Ok(())
    }

    pub(super) fn add_finite(&mut self, origin: Origin, row: Inequality) -> Result<(), Error> {
        if row.lower == row.upper {
            self.add_smooth(origin, row);
            return Ok(());
        }
        let mut rows = Vec::new();
        for (sign, limit) in row.sides() {
            let branches = self.branches(origin, row.body, sign, &Domain::default())?;
            rows.extend(
                branches
                    .into_iter()
                    .map(|branch| Inequality::side(sign, branch, limit)),
            );
        }
        if row.lower < row.upper && rows.iter().all(|side| side.body == row.body) {
            rows = vec![row];
        }
        rows.into_iter()
            .for_each(|row| self.add_smooth(origin, row));
        Ok(())
    }

    fn add_smooth(&mut self, origin: Origin, row: Inequality) {
        let value = self.draft.graph.as_constant(row.body);
        let always_holds = value.is_some_and(|value| (row.lower..=row.upper).contains(&value));
        if always_holds {
            return;
        }
        let is_bound = self.tighten_bounds(origin, row).is_some();
        if !is_bound {
            self.push_finite(origin, row);
        }
    }

    /// Turns a row on one variable into bounds, which solvers never leave. A row with a coefficient
    /// other than ±1 stays, since its violation is not the bound's. The bounds are rounded inward, so
    /// that they imply the row.
    fn tighten_bounds(&mut self, origin: Origin, row: Inequality) -> Option<()> {
        let affine = Affine::of(&self.draft.graph, row.body)?;
        let (constraint, sign) = (origin.constraint?, affine.slope);
        let Node::X(index) = affine.leaf else {
            return None;
        };
        let (index, (from, to)) = (index as usize, affine.exact_preimage(row.lower, row.upper));
        // Adding zero turns -0 into 0.
        let (lower, upper) = (from.upper + 0.0, to.lower + 0.0);
        let variable = &mut self.draft.variables[index];
        let origins = self.mapping.bounds.get_mut(index)?;
        if affine.exact_slope.abs() != Interval::ONE
            || lower.max(variable.lower) > upper.min(variable.upper)
        {
            return None;
        }
        for (is_upper, is_tighter, outer) in [
            (false, lower > variable.lower, from.lower),
            (true, upper < variable.upper, to.upper),
        ] {
            if is_tighter {
                origins[usize::from(is_upper)] = Some(BoundOrigin { constraint, sign });
                self.stated_bounds
                    .insert((index, is_upper), (origin.name.into(), outer));
            }
        }
        (variable.lower, variable.upper) = (variable.lower.max(lower), variable.upper.min(upper));
        Some(())
    }

    fn push_finite(&mut self, origin: Origin, row: Inequality) {
        self.outputs.push(row.body);
        self.mapping.finite.push(origin.constraint);
        self.finite.push(FiniteConstraint {
            name: origin.name.into(),
            lower: row.lower,
            upper: row.upper,
            defines: origin.defines,
            place: origin.place.clone(),
        });
    }
}
