//! Branch and bound on the Taylor model of one piece, without evaluating the program again.
//!
//! On each box the model is bounded by a majorant, the box is narrowed to where that may exceed the
//! ceiling, and the polynomial is moved to what is left. Where the boundary of the cell crosses the
//! box, as r(t) ≤ 0, the bound is on g - μ·r instead, which is no less than g in the cell for any
//! μ ≥ 0. A box on which the model's own error is the obstacle goes back to the search.

use smallvec::{SmallVec, smallvec};

use super::Search;
use crate::expr::Interval;
use crate::expr::taylor::{Model, Models, UNDERFLOW};
use crate::verify::proof::budget::Halt;
use crate::verify::proof::cell::{middle, point_at};
use crate::verify::proof::majorant::{Majorant, Vector};
use crate::verify::proof::program::Sides;
use crate::verify::proof::ridge::across_ridge;

/// Models of functions that are at most zero in a cell.
pub(super) type Limits = SmallVec<[Model; 2]>;

/// Narrowing a box to this share of its volume is progress enough: it is not cut as well.
pub(super) const GOOD_NARROWING: f64 = 0.4;

/// Deeper than this, a fresh model is wanted in any case. It bounds the recursion.
const DEEPEST: usize = 120;

/// Moving a polynomial may drop terms that add up to this share of the tolerance.
const NEGLIGIBLE_SHARE: f64 = 1.0 / 1024.0;

/// The most bounds that the search for one multiplier may compute.
const MULTIPLIER_STEPS: usize = 12;

/// That search ends when it could remove no more than this share of the excess over the ceiling.
const MULTIPLIER_GAIN: f64 = 0.1;

/// The weight of a model's exact terms in choosing the axis to cut, against its loose ones.
const EXACT_WEIGHT: f64 = 1.0 / 64.0;

/// A difference of less than this many times a model's error is too small to settle by moving the model.
const CLEAR_MARGIN: f64 = 4.0;

/// Most points that look high under a poor model are not, so only one in this many is evaluated.
const UNCONFIRMED_PER_PROBE: usize = 16;

/// The bound across a ridge costs as much as five others, and isolated maxima do not need it, so it is
/// tried only once a search has done this much work.
const RIDGE_WORK: usize = 500_000;

/// One piece on one box.
pub(super) struct Patch {
    pub piece: usize,
    pub sides: Sides,
    pub model: Model,
    pub limits: Limits,
    /// The number of times that the model has been moved.
    pub depth: usize,
    /// Whether the model is to be bounded only once, since a much better one is cheap.
    pub is_coarse: bool,
    /// Whether halving the cell no longer reduced the error of the model.
    pub is_stalled: bool,
}

impl Search<'_, '_> {
    /// Bounds the piece. Boxes that need a better model are added to `left`, except that the part
    /// left of the patch itself is returned.
    pub(super) fn refine(
        &mut self,
        mut patch: Patch,
        left: &mut Vec<Sides>,
    ) -> Result<Option<Sides>, Halt> {
        self.account()?;
        let mut kept = patch.sides.clone();
        if !self.apply_limits(&mut patch, &mut kept) {
            return Ok(None);
        }
        let Some((bounded, majorant)) = self.bound_and_narrow(&patch, &mut kept) else {
            return Ok(None);
        };
        let is_error_decisive = self.inspect(&patch, bounded, &majorant);
        if self.closes(patch.piece, majorant.bound) {
            return Ok(None);
        }
        if is_error_decisive || patch.is_coarse || patch.depth == DEEPEST {
            return Ok(Some(kept));
        }
        let mut parts: SmallVec<[Sides; 2]> = smallvec![kept.clone()];
        if volume_ratio(&kept, &patch.sides) > GOOD_NARROWING {
            let Some((axis, cut)) = self.choose_cut(&patch, &majorant, &kept) else {
                return Ok(Some(kept));
            };
            parts.push(kept);
            (parts[0][axis].upper, parts[1][axis].lower) = (cut, cut);
            // The higher half first: it may raise the ceiling.
            if majorant.peak[axis] > 0.0 {
                parts.swap(0, 1);
            }
        }
        for sides in parts {
            let height = self.expansion.models.height();
            let part = self.restricted(&patch, sides);
            let unproved = self.refine(part, left)?;
            left.extend(unproved);
            self.expansion.models.truncate(height);
        }
        Ok(None)
    }

    /// Narrows the box to the cell and forgets the limits that hold on all of it. Returns whether
    /// anything is left.
    fn apply_limits(&mut self, patch: &mut Patch, kept: &mut Sides) -> bool {
        let models = &mut self.expansion.models;
        patch.limits.retain(|limit| limit.range().upper > 0.0);
        patch.limits.iter().all(|&limit| {
            let room = models.affine(-Interval::ONE, limit, Interval::ZERO);
            let majorant = Majorant::new(models, room, -UNDERFLOW);
            majorant.bound > -UNDERFLOW && {
                majorant.narrow(-UNDERFLOW, &patch.sides, kept);
                !kept.iter().any(|side| side.is_empty())
            }
        })
    }

    /// The model with the best multipliers found and its majorant, unless they close the box.
    fn bound_and_narrow(&mut self, patch: &Patch, kept: &mut Sides) -> Option<(Model, Majorant)> {
        let ceiling = self.ceilings[patch.piece];
        let models = &mut self.expansion.models;
        let mut best = (patch.model, Majorant::new(models, patch.model, ceiling));
        for &limit in &patch.limits {
            if best.1.bound > ceiling && best.1.bound.is_finite() {
                best.1.narrow(ceiling, &patch.sides, kept);
                best = with_multiplier(models, best, limit, ceiling);
            }
        }
        if self.closes(patch.piece, best.1.bound) {
            return None;
        }
        best.1.narrow(ceiling, &patch.sides, kept);
        let models = &mut self.expansion.models;
        if volume_ratio(kept, &patch.sides) > GOOD_NARROWING
            && self.work > RIDGE_WORK
            && let Some(crest) = across_ridge(models, best.0)
        {
            let majorant = Majorant::new(models, crest, ceiling);
            if self.closes(patch.piece, majorant.bound) {
                return None;
            }
            majorant.narrow(ceiling, &patch.sides, kept);
        }
        if *kept != patch.sides {
            self.closes(patch.piece, ceiling);
        }
        (!kept.iter().any(|side| side.is_empty())).then_some(best)
    }

    /// Looks at the most promising point of the box, and evaluates the program there if it may be
    /// over the ceiling. Returns whether only a better model can close the box.
    fn inspect(&mut self, patch: &Patch, bounded: Model, majorant: &Majorant) -> bool {
        let models = &mut self.expansion.models;
        let error = patch.model.error;
        let centre: Vector = smallvec![0.0; patch.sides.len()];
        let (mut height, mut place) = (f64::NEG_INFINITY, &centre);
        if (patch.limits.iter()).all(|limit| limit.centre + limit.error <= 0.0) {
            height = patch.model.centre;
        }
        let at_peak = models.value_at(patch.model, &majorant.peak);
        let is_met = |&limit: &Model| models.value_at(limit, &majorant.peak) + limit.error <= 0.0;
        if at_peak > height && patch.limits.iter().all(is_met) {
            (height, place) = (at_peak, &majorant.peak);
        }
        let ceiling = self.ceilings[patch.piece];
        let is_on_boundary = !patch.limits.is_empty()
            && majorant.bound - CLEAR_MARGIN * bounded.error <= ceiling
            && models.value_at(bounded, &majorant.peak) + 2.0 * bounded.error > ceiling;
        let is_limit_vague =
            (patch.limits.iter()).any(|limit| limit.spread < CLEAR_MARGIN * limit.error);
        let is_suspect = patch.is_stalled && (error.is_infinite() || height + error > ceiling);
        self.unconfirmed += usize::from(is_suspect);
        if height - error > ceiling
            || (is_suspect && self.unconfirmed.is_multiple_of(UNCONFIRMED_PER_PROBE))
        {
            self.probe(patch.piece, &point_at(&patch.sides, place));
        }
        let is_too_close = height + 2.0 * error > self.ceilings[patch.piece];
        is_too_close || is_on_boundary || is_limit_vague || majorant.bound.is_infinite()
    }

    /// The axis along which the bound is loosest. The limits get every other turn.
    fn choose_cut(
        &mut self,
        patch: &Patch,
        majorant: &Majorant,
        kept: &Sides,
    ) -> Option<(usize, f64)> {
        let of_limit = (patch.depth % 2 == 1 && !patch.limits.is_empty()).then(|| {
            let limit = patch.limits[patch.depth / 2 % patch.limits.len()];
            Majorant::new(&mut self.expansion.models, limit, f64::INFINITY)
        });
        let parabolas = &of_limit.as_ref().unwrap_or(majorant).parabolas;
        let weight = |axis: usize| {
            let parabola = parabolas[axis];
            let share = kept[axis].width() / patch.sides[axis].width();
            let exact = parabola.slope.abs() + parabola.curvature.abs();
            share * (parabola.looseness + EXACT_WEIGHT * exact)
        };
        let axes = (0..kept.len()).filter(|&axis| weight(axis) > 0.0);
        let axis = axes.max_by(|&a, &b| weight(a).total_cmp(&weight(b)))?;
        Some((axis, middle(kept[axis])?))
    }

    fn restricted(&mut self, patch: &Patch, sides: Sides) -> Patch {
        let models = &mut self.expansion.models;
        let negligible = NEGLIGIBLE_SHARE * self.goal.precision;
        let model = models.restrict(patch.model, &patch.sides, &sides, negligible);
        let limits = patch.limits.iter();
        let limits = limits.map(|&limit| models.restrict(limit, &patch.sides, &sides, 0.0));
        Patch {
            model,
            limits: limits.collect(),
            sides,
            depth: patch.depth + 1,
            ..*patch
        }
    }
}

/// Lowers the bound on a model by taking a multiple of a limit from it. The bound is convex in the
/// multiplier, and is minimised by intersecting its tangents (Kelley 1960).
fn with_multiplier(
    models: &mut Models,
    start: (Model, Majorant),
    limit: Model,
    ceiling: f64,
) -> (Model, Majorant) {
    #[derive(Clone, Copy)]
    struct Tangent {
        multiplier: f64,
        bound: f64,
        slope: f64,
    }
    let tangent = |models: &mut Models, multiplier, majorant: &Majorant| Tangent {
        multiplier,
        bound: majorant.bound,
        slope: limit.error - models.value_at(limit, &majorant.peak),
    };
    let model = start.0;
    let (mut low, mut high) = (tangent(models, 0.0, &start.1), None::<Tangent>);
    let mut best = start;
    for _ in 0..MULTIPLIER_STEPS {
        let multiplier = match high {
            _ if low.slope >= 0.0 || best.1.bound <= ceiling => break,
            None => (4.0 * low.multiplier).max(model.spread / limit.spread),
            Some(high) => {
                let width = high.multiplier - low.multiplier;
                let step = (high.bound - low.bound - high.slope * width) / (low.slope - high.slope);
                let gain = best.1.bound - (low.bound + low.slope * step);
                if !(0.0 < step && step < width) {
                    low.multiplier + 0.5 * width
                } else if gain < MULTIPLIER_GAIN * (best.1.bound - ceiling) {
                    break;
                } else {
                    low.multiplier + step
                }
            }
        };
        if !(multiplier > 0.0 && multiplier.is_finite()) {
            break;
        }
        let terms = [
            (Interval::ONE, model),
            (Interval::point(-multiplier), limit),
        ];
        let trial = models.sum(terms.into_iter(), Interval::ZERO);
        let majorant = Majorant::new(models, trial, ceiling);
        match tangent(models, multiplier, &majorant) {
            falling if falling.slope < 0.0 => low = falling,
            rising => high = Some(rising),
        }
        if majorant.bound < best.1.bound {
            best = (trial, majorant);
        }
    }
    best
}

/// The share of a box's volume that a part of it has, over the sides that differ.
pub(super) fn volume_ratio(part: &[Interval], whole: &[Interval]) -> f64 {
    let narrowed = part.iter().zip(whole).filter(|(part, whole)| part != whole);
    narrowed
        .map(|(part, whole)| part.width() / whole.width())
        .product()
}
