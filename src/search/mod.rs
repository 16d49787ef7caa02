//! Finding the local maximisers of g(x, ·) on each index set, and how they move with x.
//!
//! A search samples, so it can miss a narrow peak. Only the proof rules that out.

mod anneal;
mod axis;
mod choice;
mod climb;
mod compass;
mod cube;
mod domain;
mod explorer;
mod face;
mod halton;
mod limit;
mod mesh;
mod noise;
mod regions;
mod subspace;
#[cfg(test)]
mod tests;

pub(crate) use self::anneal::{Anneal, AnnealOptions};
pub(crate) use self::choice::{Sampler, SearchChoice, SearchKind, SearchOptions};
pub(crate) use self::domain::{Domain, SAME_MAXIMISER, SAME_PEAK, SAME_SITE};
pub(crate) use self::halton::{Halton, HaltonOptions};
pub(crate) use self::mesh::scattered;

use rustc_hash::FxHashSet;

use self::choice::Chosen;
use self::explorer::Explorer;
use self::face::Face;
use self::limit::SearchLimit;
use self::mesh::Mesh;
use crate::expr::Interval;
use crate::linalg::{DMatrix, SparseColumns, add_product, axpy};
use crate::monitor::{Monitor, Stop};
use crate::problem::{Evaluator, Peak, Point, Problem, Site, Units};

/// What all of a search's meshes together may keep about the parts of g that depend on t alone.
const CACHE_BYTES: usize = 128 << 20;
/// Where Newton's step in t is still longer than this share of the box, the maximiser sits on a kink
/// and does not move with x.
const AT_REST: f64 = 1e-5;

pub(crate) struct Search<'p> {
    explorers: Vec<Explorer<'p>>,
    /// The search that the option `search` puts in place of the explorers' own.
    chosen: Option<Chosen<'p>>,
    limit: SearchLimit<'p>,
    /// Why a search was cut short, if one was. Its peaks and all later ones may be incomplete.
    pub stopped: Option<Stop>,
    /// How many searches have run.
    pub count: usize,
    /// The latest x that was explored, its floor and its peaks.
    last: Option<(Vec<f64>, f64, Vec<Peak>)>,
}

/// The largest value among the peaks, or zero if that is larger.
pub(crate) fn violation(peaks: &[Peak]) -> f64 {
    peaks.iter().map(|peak| peak.value).fold(0.0, f64::max)
}

impl<'p> Search<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        let count = problem.infinite.len();
        let explorers =
            (0..count).map(|constraint| Explorer::new(problem, constraint, CACHE_BYTES / count));
        Search {
            explorers: explorers.collect(),
            chosen: None,
            limit: SearchLimit::starting_now(Monitor::NONE),
            stopped: None,
            count: 0,
            last: None,
        }
    }

    /// Has long searches end at the monitor's time limit or interrupt.
    pub fn limited_by(mut self, monitor: Monitor<'p>) -> Self {
        let limit = SearchLimit::starting_now(monitor);
        (self.explorers.iter_mut()).for_each(|explorer| explorer.limit = limit);
        Search { limit, ..self }
    }

    /// Makes [`Self::maximisers`] use this search in place of the default one.
    pub fn choose(&mut self, sampler: Sampler, options: SearchOptions) {
        self.chosen = Some(Chosen::new(sampler, options, self.limit.monitor));
    }

    /// The distinct local maximisers of every piece of every infinite constraint, by constraint. Those
    /// well below `floor` may be left out. A constraint that is undefined on a stretch of its index set
    /// has one peak there, of infinite value.
    pub fn maximisers(&mut self, evaluator: &mut Evaluator, x: &[f64], floor: f64) -> Vec<Peak> {
        self.count += 1;
        match &mut self.chosen {
            Some(chosen) => chosen.maximisers(&mut self.explorers, evaluator, x),
            None => self.explore(evaluator, x, floor),
        }
    }

    /// [`Self::maximisers`] for the verifier: always the default search, and not counted.
    pub fn explore(&mut self, evaluator: &mut Evaluator, x: &[f64], floor: f64) -> Vec<Peak> {
        let known = self
            .last
            .take()
            .filter(|(at, lowest, _)| at == x && *lowest <= floor);
        let last = known.unwrap_or_else(|| {
            let peaks = self.explore_each(evaluator, x, floor, 0..self.explorers.len());
            (x.to_vec(), floor, peaks)
        });
        self.last.insert(last).2.clone()
    }

    fn explore_each(
        &mut self,
        evaluator: &mut Evaluator,
        x: &[f64],
        floor: f64,
        constraints: impl Iterator<Item = usize>,
    ) -> Vec<Peak> {
        self.limit.renew();
        let (limit, mut peaks) = (self.limit, Vec::new());
        for constraint in constraints {
            self.explorers[constraint].limit = limit;
            peaks.extend(self.explorers[constraint].maximisers(evaluator, x, floor));
            if let Err(stop) = limit.check() {
                self.stopped = Some(stop);
                break;
            }
        }
        peaks
    }

    /// The maximisers of a constraint that a dense search of some boxes leads to. Later searches climb
    /// from the highest of those that are not among the `known`.
    pub fn explore_boxes(
        &mut self,
        evaluator: &mut Evaluator,
        x: &[f64],
        constraint: usize,
        boxes: &[&[Interval]],
        known: &[Site],
    ) -> Vec<Peak> {
        let explorer = &mut self.explorers[constraint];
        let most = explorer.most_climbs();
        let mut peaks = explorer.maximisers_within(evaluator, x, boxes);
        peaks.retain(|peak| (known.iter()).all(|site| self.distance(site, &peak.site) > SAME_PEAK));
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        peaks.truncate(most);
        self.remember(
            &peaks
                .iter()
                .map(|peak| peak.site.clone())
                .collect::<Vec<_>>(),
        );
        peaks
    }

    /// A site in a stretch of an index set on which a constraint is undefined at `x`, if samples show one.
    pub fn undefined_site(&mut self, evaluator: &mut Evaluator, x: &[f64]) -> Option<Site> {
        self.explorers
            .iter_mut()
            .take_while(|explorer| explorer.limit.check().is_ok())
            .find_map(|explorer| explorer.scan(evaluator, x))
    }

    /// Samples several times more densely from now on. Returns whether that is a change.
    pub fn intensify(&mut self) -> bool {
        self.last = None;
        self.explorers
            .iter_mut()
            .fold(false, |changed, explorer| explorer.intensify() | changed)
    }

    /// Has every later search also climb from these sites, whose peaks the samples miss.
    pub fn remember(&mut self, sites: &[Site]) {
        for site in sites {
            self.last = None;
            self.explorers[site.constraint].hidden.push(site.clone());
        }
    }

    /// Has the next search of each set in several dimensions also climb from these sites. A grid there can
    /// miss a peak that is close to another.
    pub fn suggest<'s>(&mut self, sites: impl Iterator<Item = &'s Site>) {
        for site in sites.filter(|site| site.t.len() > 1 && self.chosen.is_none()) {
            self.explorers[site.constraint]
                .remembered
                .push(site.clone());
        }
    }

    /// Moves each auxiliary variable to the maximum that it stands for, unless it is there but for rounding.
    pub fn settle_auxiliaries(&mut self, evaluator: &mut Evaluator, x: &mut [f64]) {
        const ROUNDING: f64 = 1e-13;
        let problem = evaluator.problem;
        let finite = problem.finite.iter().map(|own| own.defines);
        let all = finite.chain(problem.infinite.iter().map(|own| own.defines));
        let mut definitions: Vec<(usize, usize)> = (all.enumerate())
            .filter_map(|(position, variable)| Some((variable?, position)))
            .collect();
        definitions.sort_unstable();
        // The bodies are evaluated again only for a definition that uses a variable which has moved since.
        let (mut bodies, mut moved) = (Vec::new(), FxHashSet::default());
        for group in definitions.chunk_by(|a, b| a.0 == b.0) {
            let (variable, count) = (group[0].0, problem.finite.len());
            let (finite, infinite) = group.split_at(group.partition_point(|own| own.1 < count));
            let mut excess = f64::NEG_INFINITY;
            for &(_, index) in finite {
                if bodies.is_empty() || evaluator.variables_of(index).any(|j| moved.contains(&j)) {
                    bodies.resize(count, 0.0);
                    evaluator.finite_values(x, &mut bodies);
                    moved.clear();
                }
                excess = excess.max(problem.finite[index].excess(bodies[index]));
            }
            let defining = infinite.iter().map(|own| own.1 - count);
            let peaks = self.explore_each(evaluator, x, f64::NEG_INFINITY, defining);
            let excess = peaks.iter().map(|peak| peak.value).fold(excess, f64::max);
            if excess.is_finite() && excess.abs() > ROUNDING * x[variable].abs() {
                x[variable] += excess;
                moved.insert(variable);
            }
        }
    }

    /// The local maximiser that each site leads up to, in the same order.
    pub fn climb(&mut self, evaluator: &mut Evaluator, x: &[f64], sites: &[Site]) -> Vec<Peak> {
        let runs = sites.chunk_by(|a, b| a.constraint == b.constraint);
        runs.flat_map(|run| self.explorers[run[0].constraint].climb(evaluator, x, run))
            .collect()
    }

    /// Replaces the finite peaks that rounding noise could explain, as a search does with its own.
    pub fn correct_noise(&mut self, evaluator: &mut Evaluator, x: &[f64], peaks: &mut [Peak]) {
        for peak in peaks.iter_mut().filter(|peak| peak.value.is_finite()) {
            let Explorer {
                noise,
                domain,
                limit,
                ..
            } = &mut self.explorers[peak.site.constraint];
            noise.correct(evaluator, domain, x, std::slice::from_mut(peak), *limit);
        }
    }

    /// How far apart two sites are, as a share of their box; infinite if they are of different pieces.
    pub fn distance(&self, a: &Site, b: &Site) -> f64 {
        if (a.constraint, a.piece) == (b.constraint, b.piece) {
            self.explorers[a.constraint].domain.distance(&a.t, &b.t)
        } else {
            f64::INFINITY
        }
    }

    /// Sites spread over every index set, for a first finite problem: about `count(variables in the
    /// constraint, dimensions)` values of t for each piece. Where g(x, ·) is undefined they move aside.
    pub fn spread(
        &mut self,
        evaluator: &mut Evaluator,
        x: &[f64],
        count: impl Fn(usize, usize) -> usize,
    ) -> Vec<Site> {
        self.spread_each(evaluator, x, |_, variables, dimensions| {
            count(variables, dimensions)
        })
    }

    /// As [`Self::spread`], with a `count` that is first told the constraint.
    pub fn spread_each(
        &mut self,
        evaluator: &mut Evaluator,
        x: &[f64],
        count: impl Fn(usize, usize, usize) -> usize,
    ) -> Vec<Site> {
        let mut sites = Vec::new();
        for (constraint, explorer) in self.explorers.iter_mut().enumerate() {
            let domain = &mut explorer.domain;
            let mesh = Mesh::new(
                domain,
                count(constraint, explorer.variables, domain.free.len()),
                0,
            );
            for sample in (0..mesh.samples.count()).filter(|&sample| mesh.is_usable[sample]) {
                sites.extend(
                    evaluator
                        .problem
                        .sites_at(constraint, mesh.samples.point(sample)),
                );
            }
        }
        self.avoid_undefined(evaluator, x, &mut sites);
        sites
    }

    /// Every piece at the first `count` Halton points of each index set.
    pub fn halton_sites(
        &mut self,
        evaluator: &mut Evaluator,
        x: &[f64],
        count: usize,
    ) -> Vec<Site> {
        let mut sites = Vec::new();
        for (constraint, Explorer { domain, .. }) in self.explorers.iter_mut().enumerate() {
            let dimension = domain.free.len();
            for number in 0..if dimension == 0 { 1 } else { count } {
                let unit: Point = scattered(number, dimension, 0).collect();
                if let Some(t) = domain.place_inside(&unit) {
                    sites.extend(evaluator.problem.sites_at(constraint, &t));
                }
            }
        }
        self.avoid_undefined(evaluator, x, &mut sites);
        sites
    }

    /// A handful of sites on each index set, which show how large its constraint's terms are.
    pub fn few_sites(&mut self, evaluator: &mut Evaluator, x: &[f64]) -> Vec<Site> {
        self.spread(evaluator, x, |_, dimensions| 3 + 4 * dimensions)
    }

    /// The problem's natural units around `x`.
    pub fn units(&mut self, evaluator: &mut Evaluator, x: &[f64]) -> Units {
        let sites = self.few_sites(evaluator, x);
        Units::at(evaluator, x, &sites)
    }

    /// Moves each site where g(x, ·) is undefined a little aside, and drops it if that does not help.
    /// One where its value is rounding noise moves out of the noise.
    pub fn avoid_undefined(&mut self, evaluator: &mut Evaluator, x: &[f64], sites: &mut Vec<Site>) {
        for run in sites.chunk_by_mut(|a, b| a.constraint == b.constraint) {
            let Explorer { noise, domain, .. } = &mut self.explorers[run[0].constraint];
            noise.step_aside(evaluator, domain, x, run);
        }
        let mut values = vec![0.0; sites.len()];
        evaluator.values(x, sites, &mut values);
        let mut values = values.into_iter();
        sites.retain_mut(|site| {
            let mut value = [values.next().unwrap_or(0.0)];
            if !value[0].is_finite()
                && let Some(t) =
                    explorer::nudge(&mut self.explorers[site.constraint].domain, &site.t)
            {
                site.t = t;
                evaluator.values(x, std::slice::from_ref(site), &mut value);
            }
            value[0].is_finite()
        });
    }

    /// Adds what the motion of the maximisers contributes to the Hessian of Σ weightᵢ g(x, tᵢ(x)):
    /// weightᵢ ∇²ₓₜg (-∇²ₜₜg)⁻¹ ∇²ₜₓg on the face of the index set where each lies. Weights are not
    /// negative. Directions in which a maximiser is degenerate or at a kink are left out; the result says
    /// whether there were none.
    pub fn add_motion(
        &mut self,
        evaluator: &mut Evaluator,
        x: &[f64],
        maximisers: &[Site],
        weights: &[f64],
        hessian: &mut DMatrix<f64>,
    ) -> bool {
        let (columns, is_regular) = self.motion(evaluator, x, maximisers, weights);
        if columns.count() > 0 {
            let mut factor = DMatrix::zeros(x.len(), columns.count());
            for (column, entries) in factor.as_mut_slice().chunks_mut(x.len()).enumerate() {
                columns.scatter(column, entries);
            }
            let transposed = factor.transpose();
            add_product(
                hessian.as_view_mut(),
                1.0,
                factor.as_view(),
                transposed.as_view(),
            );
        }
        is_regular
    }

    /// The vectors whose squares [`Self::add_motion`] adds, and its result.
    pub fn motion(
        &mut self,
        evaluator: &mut Evaluator,
        x: &[f64],
        maximisers: &[Site],
        weights: &[f64],
    ) -> (SparseColumns, bool) {
        let (expansions, mixed) = (
            evaluator.expansions(x, maximisers),
            evaluator.mixed_derivatives(x, maximisers),
        );
        let mut columns = SparseColumns::default();
        let mut directions = 0;
        for (index, site) in maximisers
            .iter()
            .enumerate()
            .filter(|&(index, _)| weights[index] > 0.0)
        {
            let face = Face::new(
                &mut self.explorers[site.constraint].domain,
                &site.t,
                &expansions[index],
            );
            let principal = face.directions();
            directions += principal.len();
            for direction in principal
                .iter()
                .filter(|along| along.slope.abs() < -AT_REST * along.curvature)
            {
                let factor = (weights[index] / -direction.curvature).sqrt();
                let own = &mixed[index];
                let mut column = vec![0.0; own.column(0).len()];
                for (axis, (unit, scale)) in direction
                    .vector
                    .iter()
                    .zip(&face.scales)
                    .enumerate()
                    .filter(|(_, (unit, _))| **unit != 0.0)
                {
                    axpy(factor * unit * scale, own.values(axis), &mut column);
                }
                if column.iter().all(|entry| entry.is_finite()) {
                    columns.push(own.column(0).map(|entry| entry.0).zip(column));
                }
            }
        }
        let is_regular = columns.count() == directions;
        (columns, is_regular)
    }
}
