//! The problem on a list of sites as a cone programme, where each constraint is linear, a norm or a sum of squares.
//!
//! A norm has an apex, which defeats Newton's method, and tangents approach it slowly. An interior-point
//! method takes it as it is. Each round solves only as closely as the sites deserve.
//!
//! After x the programme has a variable above each norm of the objective. If it cannot be solved it is
//! relaxed: one variable after x is then above every violation, and is minimised.

use crate::expr::{Cone, Degree, Differentiator, Respect, Tape};
use crate::finite::{ConeProgramme, is_convex};
use crate::linalg::DMatrix;
use crate::methods::Run;
use crate::monitor::{Monitor, Stop};
use crate::problem::{Problem, Row, Site};

/// Sites whose rows are formed together.
const LANES: usize = 8;
/// Each solve gains two digits, so after this many the least violation is known.
const MOST_RELAXED_SOLVES: usize = 8;

pub(super) struct Conic {
    programme: ConeProgramme,
    /// How many of its variables are the problem's.
    variables: usize,
    is_relaxed: bool,
    /// What each cone before the sites stands for.
    sources: Vec<Option<Row>>,
    /// The finite constraint that each equation is, unless it fixes a variable.
    equations: Vec<Option<usize>>,
    /// Each piece of each infinite constraint.
    pieces: Vec<Vec<Cone>>,
}

impl Conic {
    /// The programme with no sites, for convex infinite constraints. None if a constraint is no cone, or the
    /// objective is more than a convex quadratic and norms.
    pub fn new(problem: &Problem, monitor: Monitor) -> Option<Conic> {
        let (quadratic, norms) = problem.functions.quadratic_and_norms(0)?;
        let n = problem.variables.len();
        let programme = objective(&quadratic, n, norms.len(), monitor)?;
        let mut conic = Conic::constrained(problem, programme, false)?;
        for (k, norm) in norms.iter().enumerate() {
            conic.add_fixed(norm, Some(n + k), None)?;
        }
        Some(conic)
    }

    /// The programme of least violation, with no sites.
    fn relaxed(problem: &Problem) -> Option<Conic> {
        let mut last = vec![0.0; problem.variables.len()];
        last.push(1.0);
        let mut conic = Conic::constrained(problem, ConeProgramme::new(None, last.clone()), true)?;
        conic.programme.add_cone(&last, &[0.0]);
        conic.sources.push(None);
        Some(conic)
    }

    /// A programme with the bounds and the finite constraints added.
    fn constrained(problem: &Problem, programme: ConeProgramme, is_relaxed: bool) -> Option<Conic> {
        let of_pieces = |tape: &Tape| {
            let pieces = 0..tape.outputs().len();
            pieces.map(|piece| tape.cone(piece, (1.0, 0.0))).collect()
        };
        let pieces = problem.infinite.iter().map(|own| of_pieces(&own.pieces));
        let mut conic = Conic {
            programme,
            variables: problem.variables.len(),
            is_relaxed,
            sources: Vec::new(),
            equations: Vec::new(),
            pieces: pieces.collect::<Option<_>>()?,
        };
        for (j, own) in problem.variables.iter().enumerate() {
            conic.add_bounds(j, own.lower, own.upper);
        }
        for (index, own) in problem.finite.iter().enumerate() {
            let cone = |side| problem.functions.cone(1 + index, side);
            let is_linear = problem.functions.degrees()[1 + index] <= Degree::Linear;
            if own.lower == own.upper && is_linear && !is_relaxed {
                let (row, offsets) = conic.coefficients(&cone((-1.0, own.lower))?)?;
                conic.programme.add_equation(&row, -offsets[0]);
                conic.equations.push(Some(index));
                continue;
            }
            for side in finite_sides(own.lower, own.upper) {
                conic.add_fixed(
                    &cone(side)?,
                    conic.level(),
                    Some(Row::Finite(index, side.0)),
                )?;
            }
        }
        Some(conic)
    }

    /// Whether each sum of squares in an infinite constraint has few terms, and a limit that is free of x.
    /// Otherwise its cones are large, or badly scaled.
    pub fn has_short_squares(&self) -> bool {
        const MOST_TERMS: usize = 8;
        let mut squares = self.pieces.iter().flatten().filter(|cone| cone.is_squared);
        squares.all(|cone| {
            let degrees = cone.functions.degrees();
            degrees[0] == Degree::Constant && degrees.len() <= 1 + MOST_TERMS
        })
    }

    /// The variable that is above every violation, if there is one.
    fn level(&self) -> Option<usize> {
        self.is_relaxed.then_some(self.variables)
    }

    fn add_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let mut row = vec![0.0; self.programme.x().len()];
        if lower == upper {
            row[variable] = 1.0;
            self.programme.add_equation(&row, lower);
            return self.equations.push(None);
        }
        for (sign, limit) in finite_sides(lower, upper) {
            row[variable] = -sign;
            self.programme.add_cone(&row, &[sign * limit]);
            self.sources.push(Some(Row::Bound(variable, sign)));
        }
    }

    /// The rows and the offsets of a cone that is free of t, unless one is not finite.
    fn coefficients(&self, cone: &Cone) -> Option<(Vec<f64>, Vec<f64>)> {
        let mut functions = Differentiator::<1>::new(&cone.functions, Respect::X);
        functions.differentiate(&vec![0.0; self.variables], &[]);
        let (rows, offsets) = coefficients(cone, &functions, 0, self.programme.x().len());
        let is_finite = rows.iter().chain(&offsets).all(|entry| entry.is_finite());
        is_finite.then_some((rows, offsets))
    }

    /// Adds a cone that is free of t, and is at most the variable `above` or else zero.
    fn add_fixed(&mut self, cone: &Cone, above: Option<usize>, source: Option<Row>) -> Option<()> {
        let coefficients = self.coefficients(cone)?;
        add_cone(&mut self.programme, cone, coefficients, above);
        self.sources.push(source);
        Some(())
    }

    /// Adds a cone for each site.
    pub fn add(&mut self, sites: &[Site]) {
        let (origin, width) = (vec![0.0; self.variables], self.programme.x().len());
        let level = self.level();
        for run in sites.chunk_by(|a, b| a.constraint == b.constraint) {
            let cones = &self.pieces[run[0].constraint];
            let mut pieces: Vec<Differentiator<LANES>> = (cones.iter())
                .map(|cone| Differentiator::new(&cone.functions, Respect::X))
                .collect();
            for batch in run.chunks(LANES) {
                let coordinate = |axis| std::array::from_fn(|k| batch[k % batch.len()].t[axis]);
                let t: Vec<[f64; LANES]> = (0..batch[0].t.len()).map(coordinate).collect();
                for (piece, functions) in pieces.iter_mut().enumerate() {
                    if batch.iter().any(|site| site.piece == piece) {
                        functions.differentiate(&origin, &t);
                    }
                }
                for (lane, site) in batch.iter().enumerate() {
                    let cone = &cones[site.piece];
                    let own = coefficients(cone, &pieces[site.piece], lane, width);
                    add_cone(&mut self.programme, cone, own, level);
                }
            }
        }
    }

    /// Drops the sites for whose positions `keep` is false.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let first = self.sources.len();
        (self.programme).retain_cones(|cone| cone < first || keep(cone - first));
    }

    /// Solves the programme on its `sites`, or else finds their least violation. None if both fail.
    pub fn solve(&mut self, run: &Run, sites: &[Site]) -> Result<Option<Stop>, Stop> {
        let mut is_solved = self.programme.solve(run.monitor)?;
        if is_solved && !self.is_relaxed {
            return Ok(Some(Stop::Converged));
        } else if !self.is_relaxed {
            let Some(relaxed) = Conic::relaxed(run.problem) else {
                return Ok(None);
            };
            *self = relaxed;
            self.add(sites);
            for _ in 0..MOST_RELAXED_SOLVES {
                is_solved = self.programme.solve(run.monitor)?;
                if !is_solved || self.programme.is_accurate {
                    break;
                }
            }
        }
        let is_violated = self.programme.x()[self.variables] > run.verifier.tolerances.feas_tol;
        Ok((is_solved && is_violated).then_some(Stop::Infeasible))
    }

    /// Whether the last solve stopped early, since more sites were sure to follow.
    pub fn is_rough(&self) -> bool {
        !self.programme.is_accurate
    }

    /// The point, and the multipliers of the finite constraints and then of the sites. A point of least violation
    /// is put on its active bounds, for only there do they count in a conflict.
    pub fn solution(&self, problem: &Problem) -> (Vec<f64>, Vec<f64>) {
        let mut x = self.programme.x()[..self.variables].to_vec();
        problem.clip(&mut x);
        let mut weights = self.programme.multipliers(self.sources.len()).into_iter();
        let mut multipliers = vec![0.0; problem.finite.len()];
        for (source, weight) in self.sources.iter().zip(weights.by_ref()) {
            match *source {
                Some(Row::Finite(index, sign)) => multipliers[index] += sign * weight,
                Some(Row::Bound(j, sign))
                    if weight > 0.0 && self.is_relaxed && !self.is_rough() =>
                {
                    x[j] = problem.variables[j].clip(sign * f64::INFINITY);
                }
                _ => {}
            }
        }
        for (source, weight) in (self.equations.iter()).zip(self.programme.equation_multipliers()) {
            source.inspect(|&index| multipliers[index] += weight);
        }
        multipliers.extend(weights);
        (x, multipliers)
    }
}

/// The programme that minimises a `quadratic` in n variables plus the sum of some `more`, if that is convex.
fn objective(quadratic: &Tape, n: usize, more: usize, monitor: Monitor) -> Option<ConeProgramme> {
    let mut function = Differentiator::<1>::new(quadratic, Respect::X);
    function.differentiate(&vec![0.0; n], &[]);
    let mut gradient = [vec![0.0; n], vec![1.0; more]].concat();
    (function.gradient(0)).for_each(|(j, slope)| gradient[j] = slope[0]);
    let hessian = (quadratic.degrees()[0] == Degree::Quadratic).then(|| {
        let mut hessian = DMatrix::zeros(n + more, n + more);
        function.hessian(|_| [1.0], |i, j, entry| hessian[(i, j)] += entry[0]);
        hessian
    });
    let mut entries = gradient.iter().chain(hessian.iter().flatten());
    let is_usable = entries.all(|entry| entry.is_finite())
        && (hessian.as_ref()).is_none_or(|hessian| is_convex(hessian, monitor) == Ok(true));
    is_usable.then(|| ConeProgramme::new(hessian, gradient))
}

/// The sign and the value of each limit that is finite.
fn finite_sides(lower: f64, upper: f64) -> impl Iterator<Item = (f64, f64)> {
    let sides = [(-1.0, lower), (1.0, upper)].into_iter();
    sides.filter(|side| side.1.is_finite())
}

/// The rows, each `width` long, and the offsets of a cone's `functions` in one lane.
fn coefficients<const N: usize>(
    cone: &Cone,
    functions: &Differentiator<N>,
    lane: usize,
    width: usize,
) -> (Vec<f64>, Vec<f64>) {
    let count = cone.functions.outputs().len();
    let mut rows = vec![0.0; count * width];
    for (output, row) in rows.chunks_mut(width).enumerate() {
        (functions.gradient(output)).for_each(|(j, slopes)| row[j] = slopes[lane]);
    }
    (rows, (0..count).map(|k| functions.value(k)[lane]).collect())
}

fn add_cone(
    programme: &mut ConeProgramme,
    cone: &Cone,
    (mut rows, offsets): (Vec<f64>, Vec<f64>),
    above: Option<usize>,
) {
    above.inspect(|&variable| rows[variable] = 1.0);
    match cone.is_squared {
        true => programme.add_squared_cone(&rows, &offsets),
        false => programme.add_cone(&rows, &offsets),
    }
}
