//! Where the search cuts a cell that it could not close.

use super::{Search, centre};
use crate::expr::Interval;
use crate::problem::Point;
use crate::verify::proof::budget::Halt;
use crate::verify::proof::cell::{Cell, middle};
use crate::verify::proof::majorant::Vector;
use crate::verify::proof::program::Axes;

/// One cut in this many goes to the longest side, so that no mistaken blame can starve an axis.
const FAIR_TURN: usize = 8;

impl Search<'_, '_> {
    /// Whether the cell is to be cut along its longest side. Where a boundary crosses it, every other one is.
    pub fn is_fair_turn(&self, cell: &Cell) -> bool {
        let is_crossed = !self.ranges.unsettled.is_empty();
        (cell.depth).is_multiple_of(if is_crossed { 2 } else { FAIR_TURN })
    }

    /// The axis that most of a slot's error is due to, with its cut.
    pub fn axis_to_cut(&self, cell: &Cell, slot: usize) -> Option<(usize, f64)> {
        let program = self.program;
        if cell.sides.len() == 1 || self.is_fair_turn(cell) {
            return self.longest_side(cell, Axes::MAX);
        }
        let source = self.expansion.source_of_error(program, &self.ranges, slot);
        let mut weights = Vector::from_elem(0.0, cell.sides.len());
        (self.expansion).attribute_error(program, &self.ranges, source, &mut weights);
        let axes = (0..weights.len()).filter(|&axis| weights[axis] > 0.0);
        let claim = |axis: usize| weights[axis] * self.length(cell, axis).sqrt();
        let blamed = axes.max_by(|&a, &b| claim(a).total_cmp(&claim(b)));
        let by_model = blamed.and_then(|axis| Some((axis, self.middle(cell, axis)?)));
        by_model
            .or_else(|| self.longest_side(cell, program.dependence[source]))
            .or_else(|| self.longest_side(cell, Axes::MAX))
    }

    /// Of some axes, the one that is longest for its side of the index set, with its cut.
    pub fn longest_side(&self, cell: &Cell, axes: Axes) -> Option<(usize, f64)> {
        let length = |axis| self.length(cell, axis);
        (0..cell.sides.len())
            .filter(|axis| axes >> axis & 1 == 1)
            .filter_map(|axis| Some((axis, self.middle(cell, axis)?)))
            .max_by(|a, b| length(a.0).total_cmp(&length(b.0)))
    }

    /// The length of a side, relative to that of the index set.
    pub fn length(&self, cell: &Cell, axis: usize) -> f64 {
        let (side, whole) = (cell.sides[axis], self.program.sides[axis]);
        let decades = |side: Interval| (side.width() / side.lower).ln_1p();
        if whole.spans_decades() {
            decades(side) / decades(whole)
        } else if whole.width().is_finite() {
            side.width() / whole.width()
        } else {
            // The arctangent gives the parts of a half-line finite lengths.
            side.upper.atan() - side.lower.atan()
        }
    }

    /// Where to halve a side: in log t, while it is a long part of an axis that spans decades.
    pub fn middle(&self, cell: &Cell, axis: usize) -> Option<f64> {
        let side = cell.sides[axis];
        match self.program.sides[axis].spans_decades() && side.width() > side.lower {
            true => Some(side.lower.sqrt() * side.upper.sqrt()),
            false => middle(side),
        }
    }

    /// Queues the two parts of a cell. Without a cut it is a dead end, whose corners are tried.
    pub fn cut(&mut self, mut cell: Cell, cut: Option<(usize, f64)>, dead_end: fn(Point) -> Halt) {
        if let Some((axis, cut)) = cut {
            let mut upper = cell.clone();
            (cell.sides[axis].upper, upper.sides[axis].lower) = (cut, cut);
            self.waiting.extend([cell, upper]);
            return;
        }
        let ends: [fn(&Interval) -> f64; 2] = [|side| side.lower, |side| side.upper];
        for end in ends {
            let corner = cell
                .sides
                .iter()
                .map(|side| end(side).clamp(f64::MIN, f64::MAX));
            let corner: Point = corner.collect();
            (cell.pieces.iter()).for_each(|&piece| self.probe(piece, &corner));
        }
        self.dead_ends.push(dead_end(centre(&cell.sides)));
    }
}
