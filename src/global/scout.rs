//! Finding the sites that a box lacks, and the points that are worth a local solve.
//!
//! The point of a relaxation is tried against the pool, then against the peak above the worst site so far,
//! and then against a whole search. Each step is dearer than the last, and is taken only while the point
//! still seems to beat the cutoff. Before them all, the peaks of general constraints give cuts that move with x.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Setting;
use super::node::Node;
use super::rows::{Constraint, Pool};
use crate::expr::Interval;
use crate::moving::{LocalCut, Tracker};
use crate::problem::{AsSite, Evaluator, Peak, Site};
use crate::search::Search;

/// A site is new to a box if it is violated this many times as much as those that the box has.
const GAIN: f64 = 1.1;
/// Nor is it of use below this share of `feas_tol`.
const NEGLIGIBLE: f64 = 0.1;
/// At every so many levels, the point is searched whatever it seems to be worth.
const LEVELS_BETWEEN_SEARCHES: usize = 8;
/// After searches that find nothing new, up to this many are passed over.
const MOST_SKIPPED: usize = 15;

/// Sites this far apart, as a share of their box, may lead to different peaks.
const APART: f64 = 0.05;
/// One is followed for each variable, but no fewer than this.
const FEWEST_SEEDS: usize = 3;
/// A cut that shows less than this share of a peak's height gives way to the fixed site.
const STRONG: f64 = 0.3;

/// The sites and cuts that are new to a box.
type Found = Vec<Arc<Constraint>>;

/// A point that may lead to a better answer.
#[derive(Clone, Debug)]
pub(super) struct Lead {
    pub x: Vec<f64>,
    pub sides: Vec<Interval>,
    /// Zero within `feas_tol`.
    violation: f64,
    /// A guess at the objective of a feasible point nearby.
    estimate: f64,
}

impl Lead {
    /// The better is the less.
    pub fn compare(&self, other: &Lead) -> Ordering {
        (self.estimate.total_cmp(&other.estimate)).then(self.violation.total_cmp(&other.violation))
    }

    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    pub fn is_promising(&self, cutoff: f64) -> bool {
        self.estimate < cutoff
    }
}

/// What is known of the point of a relaxation.
pub(super) struct Probe {
    pub objective: f64,
    /// How fast the objective would rise if the violation were put right: the sum of the multipliers.
    pub price: f64,
    pub violation: f64,
    /// The site with the highest value.
    pub worst: Option<Peak>,
    pub cutoff: f64,
    /// Whether only a new site can help the box, and whether this is its first relaxation.
    pub is_urgent: bool,
    pub is_first: bool,
}

impl Probe {
    pub fn observe(&mut self, constraint: &Arc<Constraint>, value: f64) {
        self.violation = self
            .violation
            .max(if value.is_nan() { f64::INFINITY } else { value });
        if let Some(site) = constraint.as_site()
            && self.worst.as_ref().is_none_or(|worst| worst.value < value)
        {
            self.worst = Some(Peak::new(site.clone(), value));
        }
    }
}

pub(super) struct Scout<'a> {
    setting: &'a Setting<'a>,
    evaluator: Evaluator<'a>,
    search: Search<'a>,
    tracker: Option<Tracker<'a>>,
    /// How many searches are to be passed over now, and after the next that finds nothing.
    skips: usize,
    patience: usize,
    /// What has been found since these were last taken.
    pub sites: Vec<Arc<Constraint>>,
    pub lead: Option<Lead>,
}

impl<'a> Scout<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        Scout {
            setting,
            evaluator: Evaluator::new(setting.problem),
            search: Search::new(setting.problem).limited_by(setting.monitor),
            tracker: (setting.problem.general().next())
                .map(|_| Tracker::new(setting.problem, setting.monitor)),
            skips: 0,
            patience: 0,
            sites: Vec::new(),
            lead: None,
        }
    }

    /// Sites that the node's point violates by more than the node's own.
    pub fn separate(&mut self, node: &Node, pool: &Pool, mut probe: Probe) -> Found {
        let mut found = Vec::new();
        let is_due =
            probe.is_urgent || probe.is_first && node.depth.is_multiple_of(LEVELS_BETWEEN_SEARCHES);
        self.track(node, pool, &mut probe, &mut found);
        if probe.is_first || self.is_promising(&probe) {
            self.try_pool(&node.point, pool, &mut probe, &mut found);
        }
        if is_due || self.is_promising(&probe) {
            self.climb_worst(&node.point, &mut probe, &mut found);
        }
        if !self.setting.problem.infinite.is_empty() && (is_due || self.is_promising(&probe)) {
            if self.skips > 0 && !probe.is_urgent {
                self.skips -= 1;
                return found;
            }
            self.explore(&node.point, &mut probe, &mut found);
        }
        self.record(node, &probe);
        found
    }

    fn try_pool(&mut self, x: &[f64], pool: &Pool, probe: &mut Probe, found: &mut Found) {
        let mut values = vec![0.0; pool.sites.len()];
        self.evaluator.values(x, &pool.sites, &mut values);
        let defined = values
            .into_iter()
            .zip(&pool.sites)
            .filter(|pair| !pair.0.is_nan());
        if let Some((value, site)) = defined.max_by(|a, b| a.0.total_cmp(&b.0)) {
            found.extend((value > self.threshold(probe)).then(|| site.clone()));
            probe.observe(site, value);
        }
    }

    fn climb_worst(&mut self, x: &[f64], probe: &mut Probe, found: &mut Found) {
        let worst = probe.worst.take().map(|worst| worst.site);
        if let Some(site) = worst.filter(|site| !self.setting.problem.is_general(site)) {
            let peaks = self.search.climb(&mut self.evaluator, x, &[site]);
            self.take(peaks, probe, found);
        }
    }

    /// Searches every index set, and decides how many later searches to pass over.
    fn explore(&mut self, x: &[f64], probe: &mut Probe, found: &mut Found) {
        let (count, least) = (found.len(), self.threshold(probe));
        let mut peaks = self.search.explore(&mut self.evaluator, x, least);
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        peaks.truncate(x.len());
        self.take(peaks, probe, found);
        self.patience = match found.len() > count {
            true => self.patience / 2,
            false => (2 * self.patience + 1).min(MOST_SKIPPED),
        };
        self.skips = self.patience;
    }

    /// Follows the highest sites of general constraints up to their peaks, and cuts the box there.
    fn track(&mut self, node: &Node, pool: &Pool, probe: &mut Probe, found: &mut Found) {
        if self.tracker.is_none() {
            return;
        }
        let (seeds, least) = (self.seeds(node, pool), self.threshold(probe));
        let tracker = self.tracker.iter_mut();
        for cut in tracker.flat_map(|own| own.cuts(&seeds, &node.point, &node.sides, least)) {
            let LocalCut {
                site,
                height,
                section,
            } = cut;
            probe.violation = probe.violation.max(height);
            match section.filter(|&(_, value)| value > STRONG * height) {
                Some((section, _)) => found.push(Constraint::local(site, section)),
                None => {
                    let fixed = self.setting.at_site(site);
                    self.sites.extend(fixed.clone());
                    found.extend(fixed);
                }
            }
        }
    }

    /// The known sites of general constraints that are highest at the node's point, and apart.
    fn seeds(&mut self, node: &Node, pool: &Pool) -> Vec<Site> {
        let known = node.rows.iter().map(|(row, _)| row).chain(&pool.sites);
        let known = known.filter_map(AsSite::as_site);
        let known = known.filter(|&site| self.setting.problem.is_general(site));
        let known: Vec<Site> = known.cloned().collect();
        let mut values = vec![0.0; known.len()];
        self.evaluator.values(&node.point, &known, &mut values);
        let mut ranked: Vec<_> = values
            .into_iter()
            .zip(known)
            .filter(|own| !own.0.is_nan())
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut seeds: Vec<Site> = Vec::new();
        for (_, site) in ranked {
            let is_apart = |own: &Site| self.search.distance(own, &site) > APART;
            if seeds.len() < node.point.len().max(FEWEST_SEEDS) && seeds.iter().all(is_apart) {
                seeds.push(site);
            }
        }
        seeds
    }

    /// Whether the point still seems to beat the cutoff.
    fn is_promising(&self, probe: &Probe) -> bool {
        self.estimate(probe) < probe.cutoff
    }

    /// The value above which a site is of use.
    fn threshold(&self, probe: &Probe) -> f64 {
        GAIN * probe.violation + NEGLIGIBLE * self.setting.feas_tol
    }

    fn estimate(&self, probe: &Probe) -> f64 {
        match probe.price > 0.0 {
            _ if probe.violation <= self.setting.feas_tol => probe.objective,
            true => probe.objective + probe.price * probe.violation,
            false => f64::INFINITY,
        }
    }

    /// Makes sites of the peaks that are of use.
    fn take(&mut self, peaks: Vec<Peak>, probe: &mut Probe, found: &mut Found) {
        let least = self.threshold(probe);
        for Peak { site, value } in peaks {
            probe.violation = probe.violation.max(value);
            if value > least
                && let Some(site) = self.setting.at_site(site)
            {
                self.sites.push(site.clone());
                found.push(site);
            }
        }
    }

    fn record(&mut self, node: &Node, probe: &Probe) {
        let is_feasible = probe.violation <= self.setting.feas_tol;
        let mut lead = Lead {
            x: Vec::new(),
            sides: Vec::new(),
            violation: if is_feasible { 0.0 } else { probe.violation },
            estimate: self.estimate(probe),
        };
        // Where no feasible point is known, a guess that one is near counts for nothing.
        if probe.cutoff.is_infinite() && !is_feasible {
            lead.estimate = f64::INFINITY;
        }
        if probe.objective.is_finite()
            && self
                .lead
                .as_ref()
                .is_none_or(|best| lead.compare(best).is_lt())
        {
            (lead.x, lead.sides) = (node.point.clone(), node.sides.clone());
            self.lead = Some(lead);
        }
    }
}
