//! Branch and bound for the maximum of each piece of a program on its index set.
//!
//! A cell is closed for a piece once an upper bound there is under the piece's ceiling. The ceiling
//! starts at the target and rises above every value that is met, so a search that fails to prove the
//! target ends with nearly the worst point. Each cell is tried with intervals, then split into cases
//! at kinks and jumps, then approached asymptotically if it is singular or unbounded, and then
//! expanded in Taylor models, which `refine` subdivides by themselves.

mod cuts;
mod refine;
mod singular;

use std::collections::VecDeque;

use self::refine::{GOOD_NARROWING, Limits, Patch, volume_ratio};
use super::budget::{Budget, Halt};
use super::cell::{Cell, member};
use super::modelling::SlotModels;
use super::monotone::highest_face;
use super::program::{Program, Sides, Signs};
use super::ranges::Ranges;
use crate::expr::Interval;
use crate::problem::Point;

/// The work of one interval operation, and of handling a cell.
const INTERVAL_WORK: usize = 12;
const CELL_WORK: usize = 200;

/// Cells are taken oldest first, so that no hard spot hides an easy violation elsewhere. With more
/// than this many waiting, the newest is taken, which bounds the memory.
const MOST_WAITING: usize = 1 << 16;

/// After this many cells that cannot be cut, more would teach nothing.
const MOST_DEAD_ENDS: usize = 32;

/// A ceiling lies this many rounding errors above a known value, so that a bound can get under it.
const NOISE_MARGIN: f64 = 1.5;

/// This many points are enough to show how large the rounding errors are, and where.
const MOST_NOISY: usize = 64;

/// A violation is located to within this share of its size, with at most this many times the work
/// of finding it, and this much besides.
pub(super) const VIOLATION_SHARE: f64 = 1e-3;
const POLISHING_FACTOR: usize = 2;
const POLISHING_WORK: usize = 50_000;

/// A model whose error is more than this share of its parent's is not converging as Taylor's do.
const STALLED_SHARE: f64 = 0.25;

/// A search that has closed all but this share of the set is worth more work.
const PROMISING_SHARE: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    /// The bound to prove, or -∞ to bound the maximum closely, whatever it is.
    pub target: f64,
    /// A small positive number: how far over a known value a bound may lie.
    pub precision: f64,
}

/// The highest value of a piece that was met, and where.
#[derive(Clone, Debug)]
pub(super) struct Incumbent {
    pub value: f64,
    pub point: Point,
}

pub(super) struct Findings {
    /// An upper bound on every piece, or the reason why there is none.
    pub bound: Result<f64, Halt>,
    pub incumbents: Vec<Option<Incumbent>>,
    /// The boxes that were still waiting.
    pub open: Vec<Sides>,
    /// The first pieces and points at which rounding errors raised the ceiling, with their size.
    pub noisy: Vec<(usize, Point, f64)>,
    /// A piece, and a point towards which it rises without limit.
    pub pole: Option<(usize, Point)>,
    /// The first points that were met at which a divisor is zero.
    pub zeros: Vec<Point>,
}

pub(super) struct Search<'a, 'm> {
    pub program: &'a Program,
    pub goal: Goal,
    pub ceilings: Vec<f64>,
    pub ranges: Ranges,
    pub expansion: SlotModels,
    pub waiting: VecDeque<Cell>,
    budget: &'a mut Budget<'m>,
    pub work: usize,
    /// The largest bound with which anything was closed.
    bound: f64,
    incumbents: Vec<Option<Incumbent>>,
    /// Scratch space for evaluating at points while a cell's models are in use.
    prober: Option<(Ranges, SlotModels)>,
    dead_ends: Vec<Halt>,
    noisy: Vec<(usize, Point, f64)>,
    pole: Option<(usize, Point)>,
    zeros: Vec<Point>,
    /// How many slivers were let off showing that the function is defined on them.
    pub slivers: usize,
    /// How many points looked high under a model too poor to tell.
    pub unconfirmed: usize,
}

/// Bounds the pieces. `start` is a point at which they are likely to be high.
pub(super) fn search(
    program: &Program,
    goal: Goal,
    start: Option<&[f64]>,
    budget: &mut Budget,
) -> Findings {
    let mut search = Search {
        program,
        goal,
        ceilings: vec![goal.target; program.pieces.len()],
        ranges: Ranges::default(),
        expansion: SlotModels::new(program.dimension()),
        waiting: VecDeque::from([Cell::root(program)]),
        budget,
        work: 0,
        bound: f64::NEG_INFINITY,
        incumbents: vec![None; program.pieces.len()],
        prober: None,
        dead_ends: Vec::new(),
        noisy: Vec::new(),
        pole: None,
        zeros: Vec::new(),
        slivers: 0,
        unconfirmed: 0,
    };
    if let Some(start) = start {
        (0..program.pieces.len()).for_each(|piece| search.probe(piece, start));
    }
    let bound = match (search.run(), search.dead_ends.first()) {
        (Ok(()), None) => Ok(search.bound),
        (Ok(()) | Err(Halt::OutOfWork), Some(dead_end)) => Err(dead_end.clone()),
        (Err(halt), _) => Err(halt),
    };
    Findings {
        bound,
        incumbents: search.incumbents,
        noisy: search.noisy,
        pole: search.pole,
        zeros: search.zeros,
        open: search.waiting.into_iter().map(|cell| cell.sides).collect(),
    }
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Halt> {
        while self.dead_ends.len() < MOST_DEAD_ENDS {
            let next = match self.waiting.len() > MOST_WAITING {
                true => self.waiting.pop_back(),
                false => self.waiting.pop_front(),
            };
            let Some(cell) = next else { break };
            if let Err(halt) = self.examine(cell.clone()) {
                self.waiting.push_front(cell);
                if !(matches!(halt, Halt::OutOfWork) && self.is_promising() && self.budget.extend())
                {
                    return Err(halt);
                }
            }
        }
        Ok(())
    }

    /// Whether nothing stands in the way of the target, and little of a set in several dimensions is open.
    fn is_promising(&self) -> bool {
        let volume = |cell: &Cell| {
            (0..cell.sides.len())
                .map(|axis| self.length(cell, axis))
                .product::<f64>()
        };
        self.program.dimension() > 1
            && self.dead_ends.is_empty()
            && self
                .ceilings
                .iter()
                .all(|&ceiling| ceiling == self.goal.target)
            && self.waiting.iter().map(volume).sum::<f64>()
                <= PROMISING_SHARE * volume(&Cell::root(self.program))
    }

    fn examine(&mut self, mut cell: Cell) -> Result<(), Halt> {
        let program = self.program;
        self.charge_pass();
        self.account()?;
        if !self.ranges.evaluate(program, &cell) || self.close_by_ranges(&mut cell)? {
            return Ok(());
        }
        self.ranges.mark_needed(program, &cell);
        if let Some(case) = self.ranges.case_to_split(program, &cell) {
            let parts = [case, case.opposite()].map(|case| cell.narrowed(program, case));
            self.waiting.extend(parts.into_iter().flatten());
            return Ok(());
        }
        if self.approach_singularities(&mut cell)? && self.close_by_ranges(&mut cell)? {
            return Ok(());
        }
        self.expansion.evaluate(program, &cell, &mut self.ranges);
        if self.close_by_ranges(&mut cell)? {
            return Ok(());
        }
        match self.singularity(&cell) {
            Some(singularity) if !self.counts_as_isolated(&cell) => self.isolate(cell, singularity),
            _ => self.close_by_models(cell)?,
        }
        Ok(())
    }

    /// Takes off the cell the pieces that their ranges close. Returns whether that was all.
    fn close_by_ranges(&mut self, cell: &mut Cell) -> Result<bool, Halt> {
        for position in (0..cell.pieces.len()).rev() {
            let piece = cell.pieces[position];
            let enclosure = self.ranges[self.program.pieces[piece]];
            let is_closed = if enclosure.range.is_empty() {
                if self.ranges.is_whole && !cell.is_face() {
                    return Err(Halt::Undefined(piece, centre(&cell.sides)));
                }
                cell.is_face()
            } else {
                if enclosure.range.lower > self.ceilings[piece] {
                    self.probe(piece, &centre(&cell.sides));
                }
                enclosure.range.upper <= self.ceilings[piece]
                    && (enclosure.is_defined || self.counts_as_isolated(cell))
                    && self.closes(piece, enclosure.range.upper)
            };
            if is_closed {
                cell.pieces.remove(position);
            }
        }
        Ok(cell.pieces.is_empty())
    }

    /// Refines each piece's model, and queues what they leave.
    fn close_by_models(&mut self, mut cell: Cell) -> Result<(), Halt> {
        let limits = self.limits();
        let (mut unproved, mut worst) = (None::<Sides>, (f64::NEG_INFINITY, 0));
        let (pieces, parent_error) = (std::mem::take(&mut cell.pieces), cell.parent_error);
        cell.depth += 1;
        for piece in pieces {
            let slot = self.program.pieces[piece];
            let model = self.expansion.model(slot);
            let is_stalled = model.error >= STALLED_SHARE * parent_error;
            // In one dimension, halving the box gains six digits.
            let is_coarse =
                cell.sides.len() == 1 && model.error > self.goal.precision && !is_stalled;
            let (sides, limits) = (cell.sides.clone(), limits.clone());
            let patch = Patch {
                piece,
                sides,
                model,
                limits,
                depth: 0,
                is_coarse,
                is_stalled,
            };
            let mut left = Vec::new();
            let mut whole = self.refine(patch, &mut left)?;
            if (whole.is_some() || !left.is_empty())
                && let Some(face) = self.highest_face(&cell, slot)
            {
                left.extend(whole.take());
                left.retain_mut(|sides| {
                    (sides.iter_mut().zip(&face))
                        .for_each(|(side, &to)| *side = side.intersect(to));
                    !sides.iter().any(|side| side.is_empty())
                });
            }
            if let Some(sides) = whole {
                let known = unproved.get_or_insert_with(|| sides.clone());
                (known.iter_mut().zip(sides)).for_each(|(known, side)| *known = known.hull(side));
                cell.pieces.push(piece);
                worst = if model.error > worst.0 {
                    (model.error, slot)
                } else {
                    worst
                };
            }
            self.waiting.extend(left.into_iter().map(|sides| Cell {
                sides,
                cases: cell.cases.clone(),
                pieces: std::iter::once(piece).collect(),
                parent_error: model.error,
                depth: cell.depth,
            }));
        }
        let Some(sides) = unproved else { return Ok(()) };
        let is_progress = volume_ratio(&sides, &cell.sides) <= GOOD_NARROWING;
        (cell.sides, cell.parent_error) = (sides, worst.0);
        if is_progress {
            self.waiting.push_back(cell);
        } else {
            let axis = self.axis_to_cut(&cell, worst.1);
            self.cut(cell, axis, Halt::DeadEnd);
        }
        Ok(())
    }

    /// The face of a cell to which monotonicity reduces a slot. In one dimension the models need no help.
    fn highest_face(&mut self, cell: &Cell, slot: usize) -> Option<Sides> {
        if cell.sides.len() == 1 {
            return None;
        }
        self.charge_pass();
        highest_face(self.program, &cell.sides, &self.ranges, slot)
    }

    /// The models of functions that the cell's cases make at most zero.
    fn limits(&mut self) -> Limits {
        let mut limits = Limits::new();
        for case in &self.ranges.unsettled {
            let model = self.expansion.model(case.switch.slot);
            for (excluded, sign) in [(Signs::POSITIVE, 1.0), (Signs::NEGATIVE, -1.0)] {
                if !case.signs.meets(excluded) {
                    let (factor, offset) = (Interval::point(sign), -sign * case.switch.pivot);
                    let models = &mut self.expansion.models;
                    limits.push(models.affine(factor, model, Interval::point(offset)));
                }
            }
        }
        limits
    }

    /// Whether a bound is under the piece's ceiling. If so, it counts towards the result.
    pub fn closes(&mut self, piece: usize, bound: f64) -> bool {
        let is_under = bound <= self.ceilings[piece];
        if is_under {
            self.bound = self.bound.max(bound);
        }
        is_under
    }

    /// Evaluates a piece at a point, and raises its ceiling to what can be proved around there.
    pub fn probe(&mut self, piece: usize, point: &[f64]) {
        let (program, slot) = (self.program, self.program.pieces[piece]);
        self.charge_pass();
        let fresh = || (Ranges::default(), SlotModels::new(program.dimension()));
        let (ranges, expansion) = self.prober.get_or_insert_with(fresh);
        let mut cell = Cell::root(program);
        cell.sides = point.iter().map(|&value| Interval::point(value)).collect();
        let is_member = ranges.evaluate(program, &cell) && ranges.is_whole;
        if !is_member || !ranges[slot].is_defined {
            return;
        }
        let range = ranges[slot].range;
        let (value, noise) = match range.ball() {
            _ if range.lower > self.goal.target && !range.is_bounded() => (range.lower, 0.0),
            (value, noise) if noise.is_finite() => (
                value,
                noise.max(expansion.noise(program, &cell, ranges, slot)),
            ),
            _ => return,
        };
        let Goal { target, precision } = self.goal;
        let mut gap = NOISE_MARGIN * noise;
        let is_noisy = gap > precision.max((value - self.ceilings[piece]).abs());
        if is_noisy && self.noisy.len() < MOST_NOISY {
            self.noisy.push((piece, Point::from_slice(point), noise));
        }
        if target == f64::NEG_INFINITY {
            gap += precision;
        } else if value > target {
            gap += precision.max(VIOLATION_SHARE * (value - target));
            if range.lower > target {
                self.budget
                    .shorten(POLISHING_FACTOR * self.work + POLISHING_WORK);
            }
        }
        self.ceilings[piece] = self.ceilings[piece].max(value + gap).min(f64::MAX);
        if self.incumbents[piece]
            .as_ref()
            .is_none_or(|incumbent| value > incumbent.value)
        {
            let point = Point::from_slice(point);
            self.incumbents[piece] = Some(Incumbent { value, point });
        }
    }

    /// Counts the work of one pass of intervals over the program.
    pub fn charge_pass(&mut self) {
        self.expansion.models.work += CELL_WORK + INTERVAL_WORK * self.program.size();
    }

    /// Takes the work done since the last call from the budget.
    pub fn account(&mut self) -> Result<(), Halt> {
        let work = std::mem::take(&mut self.expansion.models.work);
        self.work += work;
        self.budget.spend(work)
    }
}

pub(super) fn centre(sides: &[Interval]) -> Point {
    sides.iter().map(|&side| member(side)).collect()
}
