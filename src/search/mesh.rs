//! Samples of an index set, and the local maxima among them.
//!
//! Up to three dimensions the samples form a grid of Chebyshev points, which crowd towards the ends as
//! the extrema of an approximation error do. Above that they are the corners and Halton points.

use smallvec::SmallVec;

use super::climb::{ClimbStart, ROUNDING};
use super::domain::Domain;
use crate::expr::{Samples, Scanner};
use crate::problem::Site;
use crate::random::halton;

const MOST_GRID_DIMENSIONS: usize = 3;
/// Above this there are too many corners to try them all.
const MOST_CORNER_DIMENSIONS: usize = 10;
/// With fewer samples than this inside a region, those outside are moved onto it.
const FEWEST_INSIDE: usize = 24;

pub(super) struct Mesh {
    pub samples: Samples,
    /// Whether each sample is in the index set, with a defined value.
    pub is_usable: Vec<bool>,
    /// How many samples were asked for or made, if more. An axis may hold too few doubles for them.
    pub density: usize,
    /// The number of samples along each free coordinate, the first varying fastest; `None` if scattered.
    shape: Option<SmallVec<[usize; 3]>>,
}

/// A sample that no neighbour exceeds.
pub(super) struct Summit {
    pub sample: usize,
    pub piece: usize,
    pub value: f64,
    /// A generous guess at the height of the maximum near it.
    pub ceiling: f64,
}

impl Mesh {
    /// A mesh of about `count` samples, caching at most `cache_bytes` about them.
    pub fn new(domain: &mut Domain, count: usize, cache_bytes: usize) -> Mesh {
        let dimension = domain.axes.len();
        let (mut coordinates, shape) = if domain.free.len() <= MOST_GRID_DIMENSIONS {
            grid(domain, count)
        } else {
            (cloud(domain, count), None)
        };
        let mut is_usable = inside(domain, &coordinates);
        if is_usable.iter().filter(|&&is_inside| is_inside).count() < FEWEST_INSIDE {
            for (t, is_inside) in coordinates.chunks_mut(dimension).zip(&mut is_usable) {
                *is_inside = *is_inside || domain.project(t, &[]);
            }
        }
        Mesh {
            density: count.max(is_usable.len()),
            samples: Samples::new(dimension, coordinates, cache_bytes),
            is_usable,
            shape,
        }
    }

    pub fn is_grid(&self) -> bool {
        self.shape.is_some()
    }

    /// Whether the values turn at consecutive samples so often that the grid must be missing peaks.
    /// Turns by no more than `noise` do not count.
    pub fn is_too_coarse(&self, values: &[f64], noise: f64) -> bool {
        let Some(shape) = &self.shape else {
            return false;
        };
        let mut stride = 1;
        shape.iter().any(|&length| {
            let later = |steps: usize| values.get(steps * stride..).unwrap_or_default();
            let runs = || (values.iter().zip(later(1))).zip(later(2).iter().zip(later(3)));
            let turns_twice = |((a, b), (c, d)): ((&f64, &f64), (&f64, &f64))| {
                ((c - b) * (b - a) < 0.0) & ((c - b) * (d - c) < 0.0)
            };
            let is_counted = |first: usize| {
                let rise = values[first + 2 * stride] - values[first + stride];
                rise.abs() > noise.max(ROUNDING * values[first].abs())
                    && first / stride % length + 3 < length
                    && self.is_usable[first]
            };
            let zigzags =
                (runs().enumerate()).filter(|&(first, run)| turns_twice(run) && is_counted(first));
            // The first count has no branches, and nearly always decides.
            let enough = 3 * values.len() / length;
            let is_coarse = runs()
                .map(|run| usize::from(turns_twice(run)))
                .sum::<usize>()
                >= enough
                && zigzags.count() >= enough;
            stride *= length;
            is_coarse
        })
    }

    /// Adds the summits of one piece's `values`. Without a grid, every usable sample is one.
    pub fn add_summits(&self, piece: usize, values: &[f64], summits: &mut Vec<Summit>) {
        let neighbours = self.neighbours();
        for sample in self.highest_along_axes(values) {
            let (cell, value) = (self.cell(sample), values[sample]);
            let around = || (neighbours.iter()).filter_map(|shift| self.shifted(&cell, shift));
            if !around().any(|other| self.is_usable[other] && beats(values, other, sample)) {
                let drops = around().map(|other| (value - values[other]).abs());
                let ceiling = value + 2.0 * drops.reduce(f64::max).unwrap_or(f64::INFINITY);
                summits.push(Summit {
                    sample,
                    piece,
                    value,
                    ceiling: if ceiling.is_nan() {
                        f64::INFINITY
                    } else {
                        ceiling
                    },
                });
            }
        }
    }

    /// The usable samples that no usable neighbour along an axis beats.
    fn highest_along_axes(&self, values: &[f64]) -> impl Iterator<Item = usize> + use<> {
        let (mut is_high, mut stride) = (self.is_usable.clone(), 1);
        for &length in self.shape.iter().flatten() {
            let size = stride * length;
            let blocks = values.chunks(size).zip(self.is_usable.chunks(size));
            for (is_high, (values, is_usable)) in is_high.chunks_mut(size).zip(blocks) {
                let pairs = || values.iter().zip(&values[stride..]);
                let later = pairs().zip(&is_usable[stride..]);
                (is_high.iter_mut().zip(later))
                    .for_each(|(own, ((a, b), &counts))| *own &= !(counts & (b > a)));
                let earlier = pairs().zip(is_usable);
                (is_high[stride..].iter_mut().zip(earlier))
                    .for_each(|(own, ((a, b), &counts))| *own &= !(counts & (a >= b)));
            }
            stride = size;
        }
        (is_high.into_iter().enumerate()).filter_map(|(sample, is_high)| is_high.then_some(sample))
    }

    /// The start of a climb from a summit; on an interval, the top of the parabola through it.
    pub fn start(
        &self,
        domain: &Domain,
        constraint: usize,
        summit: &Summit,
        values: &[f64],
    ) -> ClimbStart {
        let Summit { sample, piece, .. } = *summit;
        let mut start = self.start_at(
            domain,
            Site {
                constraint,
                piece,
                t: self.samples.point(sample).into(),
            },
        );
        if let ([axis], true) = (&domain.free[..], domain.is_box()) {
            let (before, after) = (sample.saturating_sub(1), (sample + 1).min(values.len() - 1));
            let [low, t, high] =
                [before, sample, after].map(|index| self.samples.point(index)[*axis]);
            start.bracket = Some((low, high));
            start.spacing = (high - t).max(t - low) / domain.axes[*axis].scale_at(t);
            let (left, right) = (
                (t - low) * (summit.value - values[after]),
                (high - t) * (summit.value - values[before]),
            );
            let top = t + 0.5 * ((high - t) * right - (t - low) * left) / (left + right);
            if low < top && top < high {
                start.site.t[*axis] = top;
            }
        }
        start
    }

    pub fn start_at(&self, domain: &Domain, site: Site) -> ClimbStart {
        let spacing = (self.samples.count() as f64).powf(-1.0 / domain.free.len().max(1) as f64);
        ClimbStart {
            site,
            spacing,
            bracket: None,
        }
    }

    /// Every shift by -1, 0 or 1 along the grid's axes but the null one.
    fn neighbours(&self) -> Vec<[isize; MOST_GRID_DIMENSIONS]> {
        let dimension = self.shape.as_ref().map_or(0, |shape| shape.len());
        let shift = |code: isize| [code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1];
        let is_wanted = |shift: &[isize; 3]| {
            *shift != [0; 3] && shift[dimension..].iter().all(|&step| step == 0)
        };
        (0..27).map(shift).filter(is_wanted).collect()
    }

    fn cell(&self, mut sample: usize) -> [usize; MOST_GRID_DIMENSIONS] {
        let mut cell = [0; MOST_GRID_DIMENSIONS];
        for (position, length) in cell.iter_mut().zip(self.shape.iter().flatten()) {
            (*position, sample) = (sample % length, sample / length);
        }
        cell
    }

    fn shifted(&self, cell: &[usize], shift: &[isize]) -> Option<usize> {
        self.shape
            .as_ref()?
            .iter()
            .enumerate()
            .try_rfold(0, |sample, (axis, &length)| {
                let position = cell[axis]
                    .checked_add_signed(shift[axis])
                    .filter(|&position| position < length)?;
                Some(sample * length + position)
            })
    }
}

/// Ties go to the earlier sample, so that a plateau has one summit.
fn beats(values: &[f64], a: usize, b: usize) -> bool {
    values[a] > values[b] || (values[a] == values[b] && a < b)
}

/// Whether each point satisfies the region's conditions.
pub(super) fn inside(domain: &Domain, coordinates: &[f64]) -> Vec<bool> {
    let dimension = domain.axes.len();
    let mut is_inside = vec![true; coordinates.len() / dimension];
    if !domain.is_box() {
        let mut walls = Vec::new();
        let mut samples = Samples::new(dimension, coordinates.to_vec(), 0);
        Scanner::new(domain.region, dimension).scan(&[], &mut samples, &mut walls);
        for wall in walls.chunks(is_inside.len()) {
            is_inside
                .iter_mut()
                .zip(wall)
                .for_each(|(is_inside, &value)| *is_inside &= value <= 0.0);
        }
    }
    is_inside
}

fn grid(domain: &Domain, count: usize) -> (Vec<f64>, Option<SmallVec<[usize; 3]>>) {
    let per_axis = (count as f64)
        .powf(1.0 / domain.free.len().max(1) as f64)
        .round() as usize;
    let mut coordinates = domain.place([]).to_vec();
    let mut shape = SmallVec::new();
    for &axis in &domain.free {
        let ticks = domain.axes[axis].ticks(per_axis.max(2), domain.free.len() > 1);
        let layer = coordinates.len();
        coordinates = coordinates.repeat(ticks.len());
        for (points, &tick) in coordinates.chunks_mut(layer).zip(&ticks) {
            points
                .iter_mut()
                .skip(axis)
                .step_by(domain.axes.len())
                .for_each(|value| *value = tick);
        }
        shape.push(ticks.len());
    }
    (coordinates, Some(shape))
}

/// The centre of the box, its corners unless they are too many, and `count` Halton points.
fn cloud(domain: &Domain, count: usize) -> Vec<f64> {
    let dimensions = domain.free.len();
    let corners = usize::from(dimensions <= MOST_CORNER_DIMENSIONS) << dimensions;
    let points = (0..corners + count).flat_map(|k| domain.place(scattered(k, dimensions, corners)));
    domain.place([]).into_iter().chain(points).collect()
}

/// A point of the unit cube, by its number: first so many `corners`, which the Halton sequence never
/// reaches, and then that sequence.
pub(crate) fn scattered(
    number: usize,
    dimensions: usize,
    corners: usize,
) -> impl Iterator<Item = f64> {
    (0..dimensions).map(move |axis| match number.checked_sub(corners) {
        Some(index) => halton(index + 1, axis),
        None => (number >> axis & 1) as f64,
    })
}
