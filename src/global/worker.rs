//! Examining one box: propagation, then a linear relaxation that gains cuts and sites.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::Setting;
use super::node::Node;
use super::rows::{Constraint, Pool};
use super::scout::{Lead, Probe, Scout};
use super::simplex::Simplex;
use super::split::{can_split, children};
use crate::expr::{Interval, Kink, Minorant, Ranges, Scratch, Section, Tangents};
use crate::verify::bound::{Cut, Frame, Role};

/// Propagation is repeated while it takes this share off some side, up to a number of times.
const WORTH_REPEATING: f64 = 0.2;
const MOST_PASSES: usize = 3;
/// The most linear programmes for one box.
const MOST_ROUNDS: usize = 4;
/// The first cuts are taken this share of the way from the parent's point to the middle of the box.
const TOWARDS_MIDDLE: f64 = 0.5;
/// A later cut must show this share of the violation at the point, and more than this share of the level.
const WORTH_CUTTING: f64 = 0.1;
const NOISE: f64 = 1e-12;
/// The blame of a violated row without a multiplier, relative to a typical one, and of one that has no cut.
const IDLE_BLAME: f64 = 0.1;
const WITHOUT_CUT: f64 = 1e60;

/// What became of a subtree.
#[derive(Default)]
pub(super) struct Harvest {
    pub open: Vec<Node>,
    /// The bounds of the boxes that could be neither discarded nor split.
    pub stuck: Vec<f64>,
    pub sites: Vec<Arc<Constraint>>,
    pub lead: Option<Lead>,
    pub boxes: usize,
}

/// The relaxation of the box in hand.
#[derive(Default)]
struct Relaxation {
    /// For the objective, and then for each of the node's rows.
    ranges: Vec<Ranges>,
    cuts: Vec<Cut>,
    /// For each cut, its position in `ranges` and its multiplier.
    sources: Vec<usize>,
    weights: Vec<f64>,
    simplex: Simplex,
    scratch: Scratch,
    /// How much of the relaxation's error is due to the width of each side.
    blame: Vec<f64>,
    /// The most that is due to one kink, with the position of its row.
    kink: Option<(f64, usize, Kink)>,
    has_new_site: bool,
}

pub(super) struct Worker<'a> {
    setting: &'a Setting<'a>,
    scout: Scout<'a>,
    /// For the objective, unless it is affine or not convex.
    tangents: Option<Tangents<'a>>,
    own: Relaxation,
    cutoff: f64,
    harvest: Harvest,
}

fn section<'n>(setting: &'n Setting, node: &'n Node, source: usize) -> &'n Section {
    match source.checked_sub(1) {
        Some(row) => &node.rows[row].0.section,
        None => &setting.objective,
    }
}

fn height(minorant: &Minorant, x: &[f64]) -> f64 {
    let terms = minorant.slopes.iter().map(|&(j, slope)| slope.lower * x[j]);
    minorant.value.lower + terms.sum::<f64>()
}

fn has_shrunk(before: &[Interval], after: &[Interval]) -> bool {
    let mut pairs = before.iter().zip(after);
    pairs.any(|(before, after)| after.width() < (1.0 - WORTH_REPEATING) * before.width())
}

impl<'a> Worker<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        let objective = &setting.objective;
        Worker {
            setting,
            scout: Scout::new(setting),
            tangents: (!objective.is_affine())
                .then(|| Tangents::new(objective.clone(), &setting.bounds)),
            own: Relaxation::default(),
            cutoff: f64::INFINITY,
            harvest: Harvest::default(),
        }
    }

    /// Examines up to `most` boxes of a subtree, best first, for points below the cutoff.
    pub fn explore(&mut self, root: Node, most: usize, pool: &Pool, cutoff: f64) -> Harvest {
        self.cutoff = cutoff;
        let mut open = BinaryHeap::from([root]);
        while self.harvest.boxes < most
            && self.setting.monitor.check().is_ok()
            && let Some(mut node) = open.pop()
        {
            self.harvest.boxes += 1;
            if self.examine(&mut node, pool).is_some() {
                let Relaxation {
                    blame,
                    kink,
                    has_new_site,
                    ..
                } = &self.own;
                let bound = node.bound;
                let parts = children(self.setting, node, blame, *kink, *has_new_site);
                if parts.is_empty() {
                    self.harvest.stuck.push(bound);
                }
                open.extend(parts);
            }
        }
        self.harvest.open = open.into_sorted_vec();
        (self.harvest.sites, self.harvest.lead) = (
            std::mem::take(&mut self.scout.sites),
            self.scout.lead.take(),
        );
        std::mem::take(&mut self.harvest)
    }

    /// Shrinks the box and raises its bound. `None` if it holds no feasible point below the cutoff.
    fn examine(&mut self, node: &mut Node, pool: &Pool) -> Option<()> {
        let objective = self.propagate(node, self.cutoff)?;
        let own = &mut self.own;
        own.simplex.reset(&node.sides, objective);
        own.has_new_site = false;
        own.cuts.clear();
        own.sources.clear();
        own.weights.clear();
        for (x, side) in node.point.iter_mut().zip(&node.sides) {
            *x = x.clamp(side.lower, side.upper);
            if side.is_bounded() {
                *x = (*x + TOWARDS_MIDDLE * (side.ball().0 - *x)).clamp(side.lower, side.upper);
            }
        }
        for source in 0..=node.rows.len() {
            self.cut(node, source, None);
        }
        for round in 1..=MOST_ROUNDS {
            self.solve(node)?;
            let count = self.own.cuts.len();
            let has_new_site = self.refine(node, pool, round)?;
            if self.own.cuts.len() == count || !has_new_site && round + 1 >= MOST_ROUNDS {
                break;
            }
        }
        if self.own.weights.len() < self.own.cuts.len() {
            self.solve(node)?;
        }
        Some(())
    }

    /// Shrinks the box by each constraint in turn, and drops those that hold on all of it. Returns the range
    /// of the objective.
    pub fn propagate(&mut self, node: &mut Node, cutoff: f64) -> Option<Interval> {
        let Relaxation {
            ranges, scratch, ..
        } = &mut self.own;
        ranges.resize(ranges.len().max(node.rows.len() + 1), Ranges::default());
        let mut objective = Interval::ENTIRE;
        for _ in 0..MOST_PASSES {
            let before = node.sides.clone();
            objective = self
                .setting
                .objective
                .range(&node.sides, &mut ranges[0])
                .range;
            (self.setting.objective).contract(&ranges[0], cutoff, &mut node.sides, scratch)?;
            let mut kept = 0;
            for position in 0..node.rows.len() {
                let (row, ranges) = (&node.rows[position].0, &mut ranges[kept + 1]);
                let own = row.section.range(&node.sides, ranges);
                if own.is_defined && own.range.upper <= 0.0 {
                    continue;
                } else if own.is_defined || !row.needs_definedness {
                    row.section
                        .contract(ranges, 0.0, &mut node.sides, scratch)?;
                }
                node.rows.swap(kept, position);
                kept += 1;
            }
            node.rows.truncate(kept);
            if !has_shrunk(&before, &node.sides) {
                break;
            }
        }
        let objective = self
            .setting
            .objective
            .range(&node.sides, &mut ranges[0])
            .range
            .intersect(objective);
        node.bound = node.bound.max(objective.lower);
        (node.bound < cutoff).then(|| Interval::new(objective.lower, objective.upper.min(cutoff)))
    }

    /// A minorant of the objective or a row that is high at the node's point.
    fn minorant(&mut self, node: &Node, source: usize) -> Option<Minorant> {
        let (section, ranges) = (
            section(self.setting, node, source),
            &self.own.ranges[source],
        );
        if source > 0 && node.rows[source - 1].0.needs_definedness && !ranges.is_defined() {
            return None;
        }
        let relaxed = section.relax(ranges, &mut self.own.scratch);
        let Some(tangents) = self.tangents.as_mut().filter(|_| source == 0) else {
            return relaxed;
        };
        let tangent = tangents.at(&node.point, &vec![0.0; node.point.len()]);
        if tangent.is_none() {
            self.tangents = None;
        }
        tangent.or(relaxed)
    }

    /// Adds the cut of the objective or a row at the node's point. With a `level` that the relaxation has
    /// reached there and a weight, it adds only a cut that passes the level, and shares out the blame.
    /// Returns the function's value.
    fn cut(&mut self, node: &Node, source: usize, reached: Option<(f64, f64)>) -> f64 {
        let section = section(self.setting, node, source);
        let value = section.value(&node.point, &mut self.own.scratch);
        if reached.is_some_and(|(level, weight)| weight == 0.0 && value <= level) {
            return value;
        }
        let (minorant, own) = (self.minorant(node, source), &mut self.own);
        let Some(minorant) = minorant else {
            if reached.is_some() {
                let mut is_used = vec![false; node.point.len()];
                section.mark_nonlinear(&mut is_used);
                (own.blame.iter_mut().zip(is_used))
                    .for_each(|(blame, is_used)| *blame += WITHOUT_CUT * f64::from(is_used));
            }
            return value;
        };
        if let Some((level, weight)) = reached {
            let typical =
                own.weights.iter().sum::<f64>().max(1.0) / own.weights.len().max(1) as f64;
            let factor = weight + IDLE_BLAME * typical;
            let kink = section.blame(
                &own.ranges[source],
                &mut own.scratch,
                factor,
                &mut own.blame,
            );
            if let Some((amount, kink)) = kink.filter(|_| source > 0 && value > level)
                && own.kink.is_none_or(|worst| amount > worst.0)
            {
                own.kink = Some((amount, source - 1, kink));
            }
            let gain = height(&minorant, &node.point) - level;
            if section.is_affine() && weight > 0.0
                || gain <= WORTH_CUTTING * (value - level).max(0.0) + NOISE * level.abs()
            {
                return value;
            }
        }
        let role = if source == 0 {
            Role::Objective
        } else {
            Role::Inequality
        };
        own.cuts.push(Cut { role, minorant });
        own.sources.push(source);
        own.simplex.add(&own.cuts[own.cuts.len() - 1]);
        value
    }

    /// Solves the relaxation, and draws what intervals allow from its multipliers.
    fn solve(&mut self, node: &mut Node) -> Option<()> {
        let Relaxation {
            simplex,
            cuts,
            weights,
            sources,
            ..
        } = &mut self.own;
        simplex.solve(weights);
        simplex.point(&mut node.point);
        let room = node.sides.clone();
        let frame = Frame {
            room: &room,
            level: 0.0,
            allowance: f64::MAX,
            monitor: self.setting.monitor,
        };
        node.bound = node
            .bound
            .max(frame.narrow(cuts, weights, self.cutoff, &mut node.sides));
        (node.bound < self.cutoff).then_some(())?;
        for (&source, _) in sources
            .iter()
            .zip(&*weights)
            .filter(|pair| *pair.0 > 0 && *pair.1 > 0.0)
        {
            node.rows[source - 1].1 = node.depth;
        }
        for (x, side) in node.point.iter_mut().zip(&node.sides) {
            *x = if x.is_finite() { *x } else { 0.0 }.clamp(side.lower, side.upper);
        }
        Some(())
    }

    /// Adds cuts and sites that the relaxation's point violates. Returns whether there is a new site.
    fn refine(&mut self, node: &mut Node, pool: &Pool, round: usize) -> Option<bool> {
        let own = &mut self.own;
        own.kink = None;
        own.blame.clear();
        own.blame.resize(node.sides.len(), 0.0);
        let (mut weights, mut level) = (vec![0.0; node.rows.len() + 1], f64::NEG_INFINITY);
        for ((cut, &source), weight) in own.cuts.iter().zip(&own.sources).zip(&own.weights) {
            weights[source] += weight;
            if source == 0 {
                level = level.max(height(&cut.minorant, &node.point));
            }
        }
        let mass = if weights[0] > 0.0 { weights[0] } else { 1.0 };
        let mut probe = Probe {
            objective: self.cut(node, 0, Some((level, weights[0] / mass))),
            price: weights[1..].iter().sum::<f64>() / mass,
            violation: 0.0,
            worst: None,
            cutoff: self.cutoff,
            is_urgent: !(0..node.sides.len()).any(|j| can_split(self.setting, node, j)),
            is_first: round == 1,
        };
        for (position, weight) in weights[1..].iter().enumerate() {
            let value = self.cut(node, position + 1, Some((0.0, weight / mass)));
            probe.observe(&node.rows[position].0, value);
        }
        let count = node.rows.len();
        for site in self.scout.separate(node, pool, probe) {
            self.adopt(node, site)?;
        }
        Some(node.rows.len() > count)
    }

    /// Adds a site to the box and to its relaxation.
    fn adopt(&mut self, node: &mut Node, site: Arc<Constraint>) -> Option<()> {
        let is_same = |row: &Constraint| row.row == site.row && !row.is_local && !site.is_local;
        if node.rows.iter().any(|(row, _)| is_same(row)) {
            return Some(());
        }
        let (source, ranges) = (node.rows.len() + 1, &mut self.own.ranges);
        ranges.resize(ranges.len().max(source + 1), Ranges::default());
        let own = site.section.range(&node.sides, &mut ranges[source]);
        if own.is_defined || !site.needs_definedness {
            (own.range.lower <= 0.0).then_some(())?;
        }
        node.rows.push((site, node.depth));
        self.own.has_new_site = true;
        self.cut(node, source, None);
        Some(())
    }
}
