//! Where sites go on an interval: span by span at first if the problem is sparse, and around violated peaks.
//!
//! A peak's height goes with the square of the gap between the sites beside it, which the peak alone would
//! only halve. The gaps nearby are divided too, or the next solution would move its peak into one of them.

use crate::problem::{Problem, Site};

/// The parts into which a peak's gap is divided, and how many of its widths count as nearby.
const PARTS: f64 = 4.0;
const NEARBY: f64 = 3.0;

/// Sites that divide the gaps between the `known` ones around each of the `peaks`.
pub(super) fn around(problem: &Problem, peaks: &[Site], known: &[Site]) -> Vec<Site> {
    let key = |site: &Site| ((site.constraint, site.piece), site.t[0]);
    let mut ticks: Vec<_> = (known.iter().filter(|site| site.t.len() == 1))
        .map(key)
        .collect();
    ticks.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    // Gap k lies between ticks k and k + 1.
    let width = |gap: usize| match ticks.get(gap..gap + 2) {
        Some([a, b]) if a.0 == b.0 => b.1 - a.1,
        _ => 0.0,
    };
    let gap_at = |place| {
        ticks
            .partition_point(|tick| *tick <= place)
            .saturating_sub(1)
    };
    let mut parts = vec![1; ticks.len()];
    for (line, t) in peaks.iter().map(key) {
        let own = width(gap_at((line, t)));
        let gaps = gap_at((line, t - NEARBY * own))..=gap_at((line, t + NEARBY * own));
        for gap in gaps.filter(|&gap| own > 0.0 && ticks[gap].0 == line) {
            parts[gap] = parts[gap].max((PARTS * width(gap) / own).min(PARTS).round() as usize);
        }
    }
    let mut sites = Vec::new();
    for (gap, (&((constraint, piece), t), &parts)) in ticks.iter().zip(&parts).enumerate() {
        sites.extend((1..parts).map(|part| Site {
            constraint,
            piece,
            t: [t + width(gap) * part as f64 / parts as f64][..].into(),
        }));
    }
    sites.retain(|site| problem.holds(site));
    sites
}

/// Moves the sites of each constraint that has spans, which come in order of t, so that every span has as many.
/// Where there are enough, they take in every knot.
pub(super) fn share_among_spans(problem: &Problem, sites: &mut [Site]) {
    for own in sites.chunk_by_mut(|a, b| a.constraint == b.constraint) {
        let constraint = &problem.infinite[own[0].constraint];
        let (Some(spans), [axis]) = (constraint.pieces.spans(), &constraint.set.axes[..]) else {
            continue;
        };
        let inner = (0..spans.tapes.len()).map(|span| spans.ends(span).1);
        let mut knots = vec![axis.lower];
        knots.extend(
            inner
                .filter(|&t| axis.lower < t && t < axis.upper)
                .chain([axis.upper]),
        );
        knots.dedup();
        let (pieces, gaps) = (constraint.sides.len(), knots.len() - 1);
        let steps = (own.len() / pieces).saturating_sub(1);
        if !axis.is_bounded() || !constraint.set.region.outputs().is_empty() || steps.min(gaps) == 0
        {
            continue;
        }
        // The sites that are left over when each span has a whole number stay where they are.
        let used = if steps < gaps {
            steps
        } else {
            steps - steps % gaps
        };
        for (step, sites) in own.chunks_mut(pieces).enumerate().take(used + 1) {
            let (gap, rest) = (step * gaps / used, step * gaps % used);
            let width = knots.get(gap + 1).map_or(0.0, |next| next - knots[gap]);
            (sites.iter_mut())
                .for_each(|site| site.t[0] = knots[gap] + width * rest as f64 / used as f64);
        }
    }
}
