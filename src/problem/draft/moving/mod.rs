//! From a constraint whose index set depends on x to one on a fixed set, with its [`Motion`].
//!
//! A `chart` maps the set to a fixed one as far as that is exact. If conditions rⱼ(x, s) ≤ 0 are left, each
//! piece g becomes min(g, -r₁, -r₂, ...) ≤ 0: "g ≤ 0, or s is not inside". Every feasible x satisfies that at
//! every s, so a site is still a cut.

mod algebra;
mod ball;
mod chart;

use std::sync::Arc;

use self::chart::{Chart, Kind, Limit, limits_of};
use super::region::index_set;

use super::split::Splitter;
use super::trend::has_placeholder;
use super::{Domain, MOST_AXES, too_many_axes};
use crate::error::Error;
use crate::expr::{Binary, Graph, Id, Interval, Tape};
use crate::problem::{General, Image, IndexSet, Levels, Motion, Point, Shape};
use crate::random::halton;

/// The points at which the sizes of a piece and of a condition are compared.
const SAMPLES: usize = 16;
/// The most functions of which a piece is taken as the least.
const MOST_PARTS: usize = 16;
/// The value of a piece where it needs none, in multiples of its size.
const FAR_BELOW: f64 = 1e3;
/// Sizes within this factor of one another are left as they are.
const SIMILAR: f64 = 4.0;

/// What is known of x while a model is read.
pub(super) struct Variables {
    pub bounds: Vec<Interval>,
    pub start: Vec<f64>,
}

/// The fixed set and the pieces on it that stand for `pieces` on a moving domain. `None` if the set is
/// evidently empty for every x.
pub(super) fn translate(
    graph: &mut Graph,
    variables: &Variables,
    domain: &Domain,
    pieces: &[Id],
) -> Result<Option<Shape>, Error> {
    let conditions = Tape::new(graph, &domain.conditions);
    if domain.axes.len() > MOST_AXES {
        return Err(too_many_axes().help("only a set that does not move may have more"));
    } else if has_placeholder(&conditions) {
        let error = Error::new("an index set cannot depend on a `max` or `min` over another");
        return Err(error.help("limit it by a variable, and use that"));
    }
    let gaps: Vec<Id> = limits_of(graph, domain)?
        .iter()
        .map(|own| own.gap)
        .collect();
    let motion = |graph: &Graph, mapped: &Mapped, general| {
        Some(Arc::new(Motion {
            axes: domain.axes.clone(),
            conditions: conditions.clone(),
            gaps: Tape::new(graph, &gaps),
            pieces: Tape::new(graph, pieces),
            chart: Tape::new(graph, &mapped.coordinates),
            general,
        }))
    };
    let Some(mut mapped) = Mapped::new(graph, variables, domain, pieces, true)? else {
        return Ok(None);
    };
    let whole = Shape {
        set: mapped.set.clone(),
        pieces: Tape::new(graph, &mapped.pieces),
        motion: motion(graph, &mapped, None),
    };
    if mapped.limits.is_empty() && !mapped.is_singular {
        return Ok(Some(whole));
    }
    let image = mapped.guards().map(|guards| Image {
        shape: whole,
        guards: Tape::new(graph, &guards),
        is_singular: mapped.is_singular,
    });
    if mapped.is_singular {
        match Mapped::new(graph, variables, domain, pieces, false)? {
            Some(regular) => mapped = regular,
            None => return Ok(None),
        }
    }
    let (relaxed, general) = mapped.relaxed(graph, variables, image);
    Ok(Some(Shape {
        pieces: Tape::new(graph, &relaxed),
        motion: motion(graph, &mapped, Some(general)),
        set: mapped.set,
    }))
}

/// A constraint in the coordinates of a chart.
struct Mapped {
    /// From the conditions that no longer depend on x.
    set: IndexSet,
    /// The other conditions.
    limits: Vec<Limit>,
    coordinates: Vec<Id>,
    pieces: Vec<Id>,
    is_singular: bool,
}

impl Mapped {
    fn new(
        graph: &mut Graph,
        variables: &Variables,
        domain: &Domain,
        pieces: &[Id],
        may_be_singular: bool,
    ) -> Result<Option<Mapped>, Error> {
        let chart = Chart::new(graph, &variables.bounds, domain, pieces, may_be_singular)?;
        let (axes, mut coordinates) = (chart.algebra.axes, chart.functions);
        let (limits, is_singular) = (chart.limits, chart.is_singular);
        let (limits, fixed): (Vec<Limit>, Vec<Limit>) =
            (limits.into_iter()).partition(|limit| graph.dependence(limit.gap).x);
        let conditions = fixed.iter().map(|limit| limit.condition(graph)).collect();
        let pieces = coordinates.split_off(axes.len());
        let set = index_set(graph, &Domain { axes, conditions })?;
        Ok(set.map(|set| Mapped {
            set,
            limits,
            coordinates,
            pieces,
            is_singular,
        }))
    }

    /// Functions that are all at most zero only where the set is the whole image, if every limit has one.
    fn guards(&self) -> Option<Vec<Id>> {
        let guard = |limit: &Limit| match limit.kind {
            Kind::Guard(guard) => Some(guard),
            _ => None,
        };
        self.limits.iter().map(guard).collect()
    }

    /// The pieces that hold on the whole fixed set, and what is needed to go back to the moving one.
    fn relaxed(
        &self,
        graph: &mut Graph,
        variables: &Variables,
        image: Option<Image>,
    ) -> (Vec<Id>, General) {
        let fixed = self.set.exact();
        let sides: Vec<Interval> = fixed.axes.iter().map(|axis| axis.side()).collect();
        let definedness = |graph: &mut Graph, id: Id| {
            let own = Tape::new(graph, &[id]).enclose_on(|j| variables.bounds[j], &sides);
            match own[0].is_defined {
                true => graph.constant(1.0),
                false => graph.is_defined(id),
            }
        };
        let size = self.spread(graph, &self.pieces, &variables.start);
        let (zero, outside) = (graph.constant(0.0), graph.constant(-1.0));
        let mut depths = Vec::new();
        for limit in &self.limits {
            let factor =
                power_of_two_near(size / self.spread(graph, &[limit.gap], &variables.start));
            let (is_defined, depth) = (
                definedness(graph, limit.gap),
                graph.scale(-factor, limit.gap),
            );
            depths.push(graph.select(is_defined, depth, outside));
        }
        let always = graph.constant(1.0);
        let depth = graph.balanced(&depths, Graph::min).unwrap_or(always);
        let is_inside = graph.binary(Binary::Less, zero, depth);
        let (is_outside, above) = (graph.not(is_inside), graph.add(depth, always));
        let below = graph.constant(-FAR_BELOW * if size.is_normal() { size } else { 1.0 });
        let mut region = graph.import(&fixed.region, Graph::leaf);
        let walls: Vec<Id> = region.iter().map(|&wall| graph.scale(-1.0, wall)).collect();
        let (mut relaxed, mut levels) = (Vec::new(), Vec::new());
        for &piece in &self.pieces {
            // A piece need have no value outside the set. Inside, the want of one is a violation.
            let (is_defined, either) = (definedness(graph, piece), graph.min(piece, depth));
            let counts = graph.or(is_defined, is_inside);
            relaxed.push(graph.select(counts, either, below));
            let mut parts = Splitter::new(graph, &fixed.axes)
                .in_t_too()
                .branches(piece, -1.0);
            if parts.len() > MOST_PARTS || graph.as_constant(is_defined).is_none() {
                let is_plain = graph.or(is_defined, is_outside);
                parts = std::iter::once(graph.select(is_plain, piece, above)).collect();
            }
            levels.push(Levels {
                tape: Tape::new(graph, &[&parts[..], &depths, &walls].concat()),
                parts: parts.len(),
            });
        }
        region.extend(self.limits.iter().map(|limit| limit.gap));
        let mut conditions = graph.import(&fixed.conditions, Graph::leaf);
        conditions.extend(self.limits.iter().map(|limit| limit.condition(graph)));
        let general = General {
            set: IndexSet {
                axes: fixed.axes.clone(),
                region: Tape::new(graph, &region),
                conditions: Tape::new(graph, &conditions),
                unrounded: None,
            },
            pieces: Tape::new(graph, &self.pieces),
            levels,
            depths: depths.len(),
            image,
        };
        (relaxed, general)
    }

    /// How much some functions vary over the box at `x`; or their size, if they do not.
    fn spread(&self, graph: &Graph, functions: &[Id], x: &[f64]) -> f64 {
        let (tape, axes) = (Tape::new(graph, functions), &self.set.axes);
        let values = (1..=SAMPLES).flat_map(|sample| {
            let shares = axes.iter().enumerate();
            let t: Point = shares.map(|(k, axis)| axis.at(halton(sample, k))).collect();
            tape.evaluate(x, &t)
        });
        let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        match (
            values.get(values.len() / 4),
            values.get(3 * values.len() / 4),
        ) {
            (Some(low), Some(high)) if low < high => high - low,
            (Some(low), _) => low.abs(),
            _ => f64::NAN,
        }
    }
}

/// A power of two near a ratio of sizes, by which a condition is multiplied to weigh as much as a piece.
fn power_of_two_near(ratio: f64) -> f64 {
    /// A ratio beyond this is an accident of the start.
    const MOST_BITS: f64 = 64.0;
    match ratio.is_normal() && ratio.max(ratio.recip()) > SIMILAR {
        true => ratio.log2().round().clamp(-MOST_BITS, MOST_BITS).exp2(),
        false => 1.0,
    }
}
