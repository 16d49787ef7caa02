//! Solving and checking small problems in double-double arithmetic.
//!
//! A fit whose error is tiny beside its terms, or whose basis is nearly dependent, is lost in the rounding
//! of doubles. Here the `rows` are evaluated to 32 digits, and doubles solve only a well-scaled `subproblem`
//! for each step. `descent` takes those steps on a list of sites, and `rounding` picks doubles at the end.

mod conditioning;
mod delicacy;
mod descent;
mod pole;
mod rounding;
mod rows;
mod subproblem;

pub(crate) use self::conditioning::{FEWEST_VARIABLES, condition, has_dependent_basis};
pub(crate) use self::delicacy::{Delicacy, Level};
pub(crate) use self::descent::linear_variables;
pub(crate) use self::pole::pole_axis;
use self::rows::{Rows, squares, varying_divisors};
use self::subproblem::Subproblem;
use crate::expr::Degree;
use crate::linalg::{Precise, widened};
use crate::monitor::Monitor;
use crate::problem::{AsSite, Axis, Evaluator, Peak, Problem, Row, Site, Valued};
use crate::search::{Search, violation};

/// A step costs the square of the variables times the rows, each some ten times what it does in doubles.
const MOST_VARIABLES: usize = 64;
const MOST_CONSTRAINTS: usize = 16;
const MOST_OPERATIONS: usize = 20_000;
const MOST_DIMENSIONS: usize = 2;
/// With fewer active points than variables, each round gains only a factor of four.
pub(crate) const MOST_ROUNDS: usize = 40;
/// A violation of this share of the usual slack changes no digit that matters.
const SETTLED: f64 = 1e-7;

/// Whether a problem is of a kind and a size that this module serves.
pub(crate) fn serves(problem: &Problem) -> bool {
    let tapes = problem
        .infinite
        .iter()
        .map(|own| &own.pieces)
        .chain([&problem.functions]);
    let is_small =
        |axes: &[Axis]| axes.len() <= MOST_DIMENSIONS && axes.iter().all(|axis| axis.is_bounded());
    (1..=MOST_VARIABLES).contains(&problem.variables.len())
        && (1..=MOST_CONSTRAINTS).contains(&problem.infinite.len())
        && problem.infinite.iter().all(|own| is_small(&own.set.axes))
        && tapes.map(|tape| tape.operations()).sum::<usize>() <= MOST_OPERATIONS
        && squares(&problem.functions).is_some()
}

/// Gives rows their values at `x` in 32 digits, where they have one.
pub(crate) fn revalue<'a>(
    problem: &Problem,
    x: &[f64],
    rows: impl Iterator<Item = &'a mut Valued>,
) {
    let x = widened(x);
    let mut at = Rows::at(problem, &x);
    for valued in rows {
        valued.value = Some(at.value(&valued.row))
            .filter(|value| value.is_finite())
            .unwrap_or(valued.value);
    }
}

/// A point, and the rows that stand for its problem: the bounds, the finite constraints and a list of sites.
#[derive(Clone)]
pub(crate) struct Exchange<'p> {
    problem: &'p Problem,
    monitor: Monitor<'p>,
    x: Vec<Precise>,
    start: Vec<Precise>,
    restarts: usize,
    /// Whether the steps are those of differential correction.
    pub clears_divisors: bool,
    pub rows: Vec<Row>,
    /// Those of the latest step; later rows have none.
    pub multipliers: Vec<f64>,
    /// How far inside its limit each of the first rows must be.
    pub margins: Vec<f64>,
    /// The latest search's peaks, from which the next one climbs too.
    known: Vec<Site>,
}

impl<'p> Exchange<'p> {
    /// Begins with a grid and the `known` sites.
    pub fn new<'e: 'p>(
        evaluator: &mut Evaluator<'e>,
        search: &mut Search,
        x: &[f64],
        known: Vec<Site>,
        monitor: Monitor<'p>,
    ) -> Self {
        let problem = evaluator.problem;
        let grid = search.spread(evaluator, x, |variables, dimensions| {
            (3 * variables + 5) * dimensions.max(1)
        });
        let sites = (grid
            .into_iter()
            .chain(sites_near_ends(problem))
            .chain(known.iter().cloned()))
        .map(Row::Site);
        let x = widened(x);
        let mut at = Rows::at(problem, &x);
        let sites = sites.filter(|row| at.value(row).is_finite());
        let rows: Vec<Row> = problem
            .bound_rows()
            .chain(problem.finite_rows())
            .chain(sites)
            .collect();
        Exchange {
            problem,
            monitor,
            start: x.clone(),
            restarts: 0,
            clears_divisors: false,
            x,
            rows,
            multipliers: Vec::new(),
            margins: Vec::new(),
            known,
        }
    }

    pub fn x(&self) -> Vec<f64> {
        self.x.iter().map(|value| value.hi()).collect()
    }

    pub fn objective(&self) -> f64 {
        Rows::at(self.problem, &self.x).objective().hi()
    }

    /// The local maximisers of every infinite constraint.
    pub fn peaks(&mut self, search: &mut Search) -> Vec<Peak> {
        let (mut at, mut peaks) = (Rows::at(self.problem, &self.x), Vec::new());
        let active = self
            .rows
            .iter()
            .zip(&self.multipliers)
            .filter(|(_, multiplier)| **multiplier > 0.0);
        self.known
            .extend(active.filter_map(|(row, _)| row.as_site().cloned()));
        for constraint in 0..self.problem.infinite.len() {
            let pieces = |t: &[f64], values: &mut Vec<f64>| at.add_pieces(constraint, t, values);
            peaks.extend(search.maximisers_by_values(constraint, &self.known, pieces));
        }
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        // As many as can be active, and as many again that may become so.
        let highest = peaks.iter().take(2 * self.x.len() + 8);
        self.known = highest.map(|peak| peak.site.clone()).collect();
        peaks
    }

    /// Adds a row for each peak.
    pub fn include<'a>(&mut self, peaks: impl IntoIterator<Item = &'a Peak>) {
        (self.rows).extend(peaks.into_iter().map(|peak| Row::Site(peak.site.clone())));
    }

    /// One round: solves on the rows, and adds the violated peaks. Returns the largest violation.
    pub fn advance(&mut self, linear: &[usize], search: &mut Search) -> Option<f64> {
        self.descend(linear)?;
        let peaks = self.peaks(search);
        self.include(peaks.iter().filter(|peak| peak.value > 0.0));
        Some(violation(&peaks))
    }

    pub fn is_settled(&self) -> bool {
        self.subproblem()
            .is_some_and(|own| own.violation() <= SETTLED)
    }

    /// By how much the level must change for the peaks and the rows that it loosens to just hold.
    pub fn shortfall(&self, level: Level, peaks: &[Peak]) -> f64 {
        let mut at = Rows::at(self.problem, &self.x);
        let peaks: Vec<Row> = peaks
            .iter()
            .map(|peak| Row::Site(peak.site.clone()))
            .collect();
        let change = |row: &Row| {
            let rate = -at.gradient(row)[level.variable].hi() / level.slope;
            (rate > 0.0).then(|| at.value(row) / rate)
        };
        let rise = self
            .rows
            .iter()
            .chain(&peaks)
            .filter_map(change)
            .reduce(f64::max);
        rise.unwrap_or(0.0) / level.slope
    }

    /// Moves one variable, to a double.
    pub fn shift(&mut self, variable: usize, change: f64) {
        self.x[variable] = (self.x[variable] + change).hi().into();
    }

    /// The least objective of the problem to first order on these rows. With linear constraints no point
    /// does better, and rounds that move this point raise it until it is `enough`, or is exact.
    pub fn least_objective(mut self, search: &mut Search, enough: f64) -> Option<f64> {
        let all: Vec<usize> = (0..self.x.len()).collect();
        let subproblem = self.subproblem()?;
        let step = subproblem.solve(
            &subproblem.basis(&all, |_| 0.0),
            |_| f64::INFINITY,
            self.monitor,
        )?;
        let mut least =
            (!step.multipliers.is_empty()).then(|| (subproblem.objective - step.gain).hi())?;
        if self.problem.constraint_degree() > Degree::Linear {
            return Some(least);
        }
        for _ in 0..MOST_ROUNDS {
            if least >= enough || self.monitor.check().is_err() {
                break;
            }
            let Some(_) = self.advance(&all, search) else {
                break;
            };
            least = self.objective();
            if self.is_settled() {
                break;
            }
        }
        Some(least)
    }

    /// The objective, and the rows with their margins.
    fn values(&self) -> (Precise, Vec<f64>) {
        let mut at = Rows::at(self.problem, &self.x);
        let margins = self.margins.iter().chain(std::iter::repeat(&0.0));
        let values = self
            .rows
            .iter()
            .zip(margins)
            .map(|(row, margin)| at.value(row) + margin);
        let values = values.collect();
        (at.objective(), values)
    }

    fn subproblem(&self) -> Option<Subproblem> {
        Subproblem::new(
            self.problem,
            &self.x,
            &self.rows,
            &self.values().1,
            self.clears_divisors,
        )
    }
}

/// Sites that close in on both ends of each interval on which a constraint has a divisor that holds
/// variables. The extremes of a rational fit crowd geometrically towards a singular end.
fn sites_near_ends(problem: &Problem) -> Vec<Site> {
    const RATIO: f64 = 0.4;
    const POWERS: std::ops::Range<i32> = 5..30;
    let mut sites = Vec::new();
    for (index, constraint) in problem.infinite.iter().enumerate() {
        if let [axis] = &constraint.set.axes[..]
            && !varying_divisors(&constraint.pieces).is_empty()
        {
            let shares = POWERS.flat_map(|power| [RATIO.powi(power), 1.0 - RATIO.powi(power)]);
            sites.extend(shares.flat_map(|share| problem.sites_at(index, &[axis.at(share)])));
        }
    }
    sites.retain(|site| problem.holds(site));
    sites
}

/// Whether any constraint has a divisor that differential correction could clear.
pub(crate) fn has_divisors(problem: &Problem) -> bool {
    (problem.infinite.iter()).any(|own| !varying_divisors(&own.pieces).is_empty())
}
