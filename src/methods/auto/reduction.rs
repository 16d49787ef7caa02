//! Which peaks slide in a sparse subproblem, and which sites make way for them.
//!
//! Sites on the flanks of a sliding peak add nothing to it, and their curvature would mislead the steps.

use super::sliding;
use crate::expr::Convexity;
use crate::finite::{Limits, Solution};
use crate::methods::Run;
use crate::monitor::Stop;
use crate::problem::{Expansion, InfiniteConstraint, Problem, Site};
use crate::search::violation;

/// What is within this share of a constraint's usual slack of its limit is near it.
const NEAR: f64 = 0.1;
/// After a solve that fails, the violation must fall by this factor. The steps are then too short for peaks to merge.
const RETRY: f64 = 300.0;
/// After so many solves that fail or do not halve the violation, no peak slides again.
const MOST_SETBACKS: usize = 3;

pub(super) struct Reduction {
    /// Where the last solve left its peaks, with their multipliers.
    pub peaks: Vec<(Site, f64)>,
    /// The violation at the start of that solve, if it had peaks.
    violation: Option<f64>,
    setbacks: usize,
    /// The violation from which the last solve that failed began.
    failed_at: Option<f64>,
    /// Whether some of the last peaks were ripples.
    has_ripples: bool,
    /// For each constraint, whether it is not known to be convex.
    may_be_concave: Vec<bool>,
}

impl Reduction {
    pub fn new(problem: &Problem) -> Self {
        let is_unknown = |own: &InfiniteConstraint| own.convexity() == Convexity::Unknown;
        Reduction {
            peaks: Vec::new(),
            violation: None,
            setbacks: 0,
            failed_at: None,
            has_ripples: false,
            may_be_concave: problem.infinite.iter().map(is_unknown).collect(),
        }
    }

    /// Whether some peaks are left to fixed sites.
    pub fn leaves_peaks(&self) -> bool {
        self.has_ripples || self.failed_at.is_some() || self.has_failed()
    }

    fn has_failed(&self) -> bool {
        self.setbacks >= MOST_SETBACKS
    }

    /// Solves from `x` with every site fixed. A warm start has `multipliers`.
    pub fn solve_fixed(
        &self,
        run: &mut Run,
        sites: &[Site],
        x: &[f64],
        multipliers: Option<&[f64]>,
        bounds: &Limits,
    ) -> Solution {
        sliding::solve(
            run,
            (sites, &mut []),
            &self.may_be_concave,
            x,
            multipliers,
            bounds,
        )
    }

    /// Solves from `x` with the near peaks there in place of the near sites. The `multipliers`, like those
    /// returned, are the finite constraints' and the sites'. None if nothing slides, or the solve fails.
    pub fn solve(
        &mut self,
        run: &mut Run,
        sites: &[Site],
        x: &[f64],
        multipliers: (&[f64], &[f64]),
        bounds: &Limits,
    ) -> Option<Solution> {
        (!self.has_failed()).then_some(())?;
        let mut peaks = run.search.explore(&mut run.evaluator, x, f64::NEG_INFINITY);
        let worst = violation(&peaks);
        self.setbacks += usize::from(
            self.violation
                .take()
                .is_some_and(|before| worst > before / 2.0),
        );
        let is_closer = |before: f64| RETRY * worst < before;
        self.failed_at.is_none_or(is_closer).then_some(())?;
        let mut values = vec![0.0; sites.len()];
        run.evaluator.values(x, sites, &mut values);
        let floors = floors(run, sites, &values);
        peaks.retain(|peak| peak.value > floors[peak.site.constraint]);
        (worst.is_finite() && !peaks.is_empty()).then_some(())?;

        let peaks: Vec<Site> = peaks.into_iter().map(|peak| peak.site).collect();
        let expansions = run.evaluator.expansions(x, &peaks);
        let is_far =
            |&(position, site): &(usize, &Site)| values[position] <= floors[site.constraint];
        let ripples = ripples(
            &peaks,
            sites.iter().enumerate().filter(is_far).map(|own| own.1),
        );
        self.has_ripples = ripples.contains(&true);
        // Fixed sites serve ripples well, unless they make local minima of their own.
        let slides = |((peak, own), is_ripple): ((&Site, &Expansion), bool)| {
            let is_wanted =
                !is_ripple || self.failed_at.is_some() && self.may_be_concave[peak.constraint];
            (is_wanted && can_slide(own)).then_some(0.0)
        };
        // For each peak that slides, the multipliers of the sites that it replaces.
        let mut inherited: Vec<Option<f64>> =
            Vec::from_iter(peaks.iter().zip(&expansions).zip(ripples).map(slides));
        let (mut given, mut kept, mut positions) = (multipliers.0.to_vec(), Vec::new(), Vec::new());
        for (position, (site, &multiplier)) in sites.iter().zip(multipliers.1).enumerate() {
            let is_near = values[position] > floors[site.constraint];
            let peak = is_near.then(|| nearest(run, &peaks, site)).flatten();
            if let Some(sum) = peak.and_then(|peak| inherited[peak].as_mut()) {
                *sum += multiplier;
            } else {
                kept.push(site.clone());
                positions.push(position);
                given.push(multiplier);
            }
        }
        let both = peaks.into_iter().zip(inherited);
        let (mut peaks, inherited): (Vec<Site>, Vec<f64>) =
            both.filter_map(|(peak, sum)| Some((peak, sum?))).unzip();
        (!peaks.is_empty()).then_some(())?;
        given.extend(inherited);
        let mut solution = sliding::solve(
            run,
            (&kept, &mut peaks),
            &self.may_be_concave,
            x,
            Some(&given),
            bounds,
        );
        if solution.stop != Stop::Converged {
            (self.failed_at, self.setbacks) = (Some(worst), self.setbacks + 1);
            return None;
        }
        let found = solution.multipliers.split_off(multipliers.0.len());
        solution
            .multipliers
            .resize(multipliers.0.len() + sites.len(), 0.0);
        for (position, &multiplier) in positions.iter().zip(&found) {
            solution.multipliers[multipliers.0.len() + position] = multiplier;
        }
        self.peaks = peaks
            .into_iter()
            .zip(found[kept.len()..].iter().copied())
            .collect();
        self.violation = Some(worst);
        Some(solution)
    }
}

/// On an interval, only a smooth top moves with x. A peak at a kink or an end stays, as a site.
fn can_slide(peak: &Expansion) -> bool {
    /// What Newton's step may still gain at a top, relative to the terms of g.
    const LEVEL: f64 = 1e-9;
    match (&peak.slope[..], &peak.curvature[..]) {
        ([slope], [curvature]) => slope * slope < -curvature * LEVEL * peak.size,
        _ => true,
    }
}

/// For each peak, whether no `far` site parts it from a neighbour on an interval. The constraint is then close to
/// its limit on a whole stretch, and the peaks there come and go with every step.
fn ripples<'s>(peaks: &[Site], far: impl Iterator<Item = &'s Site>) -> Vec<bool> {
    let key = |own: &Site| (own.constraint, own.piece, own.t[0]);
    let line = |own: &Site| (own.constraint, own.piece);
    // Entry k is for the stretch before peak k.
    let mut is_level = vec![false; peaks.len() + 1];
    for (pair, is_level) in peaks.windows(2).zip(&mut is_level[1..]) {
        *is_level = pair[0].t.len() == 1 && line(&pair[0]) == line(&pair[1]);
    }
    for site in far.filter(|site| site.t.len() == 1) {
        is_level[peaks.partition_point(|peak| key(peak) < key(site))] = false;
    }
    is_level
        .windows(2)
        .map(|sides| sides[0] || sides[1])
        .collect()
}

/// The position of the site's nearest peak. They are in order of constraint, and on an interval of piece and t.
fn nearest(run: &Run, peaks: &[Site], site: &Site) -> Option<usize> {
    let key = |own: &Site| (own.constraint, own.piece, own.t[0]);
    let range = if site.t.len() == 1 {
        let next = peaks.partition_point(|peak| key(peak) < key(site));
        next.saturating_sub(1)..peaks.len().min(next + 1)
    } else {
        let first_of = |constraint| peaks.partition_point(|peak| peak.constraint < constraint);
        first_of(site.constraint)..first_of(site.constraint + 1)
    };
    let distances = range.map(|peak| (run.search.distance(site, &peaks[peak]), peak));
    let finite = distances.filter(|own| own.0.is_finite());
    finite.min_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1)
}

/// For each constraint, the value above which it is near its limit.
fn floors(run: &Run, sites: &[Site], values: &[f64]) -> Vec<f64> {
    let mut slacks = vec![Vec::new(); run.problem.infinite.len()];
    (sites.iter().zip(values)).for_each(|(site, value)| slacks[site.constraint].push(-value));
    let floor = |mut slacks: Vec<f64>| {
        slacks.sort_by(f64::total_cmp);
        let usual = slacks.get(3 * slacks.len() / 4).copied().unwrap_or(0.0);
        -NEAR * usual.max(run.verifier.tolerances.feas_tol)
    };
    slacks.into_iter().map(floor).collect()
}
