//! Proving that a sum of products of affine functions is convex.

use rustc_hash::FxHashMap;

use super::{Minorant, Op, Scaled, Section};
use crate::expr::Interval;
use crate::linalg::{Cholesky, DMatrix};
use crate::monitor::Monitor;

/// A larger form would take longer to test than a bound may cost.
const MOST_VARIABLES: usize = 1_000;
/// Elimination in intervals is slow, and on larger matrices rarely stays exact.
const MOST_TO_ELIMINATE: usize = 100;

type Sparse = Vec<(usize, Interval)>;

/// Whether Σ weight × operation is convex, where each is a square or a product of affine functions.
pub(super) fn is_convex(section: &Section, form: &[Scaled]) -> bool {
    hessian_of(section, form).is_some_and(|(positions, hessian)| {
        let n = positions.len();
        is_definite(&hessian, n) || n <= MOST_TO_ELIMINATE && is_semidefinite(hessian, n)
    })
}

/// A convex function that is affine but for a form, by its tangent at one point and its Hessian.
pub(super) struct Quadratic {
    pub centre: Vec<f64>,
    tangent: Minorant,
    /// Each variable of the form, with the nonzero entries of its row.
    hessian: Vec<(usize, Sparse)>,
}

impl Quadratic {
    /// None unless it gives tangents much sooner than the section does, as for a fit to many data.
    pub fn of(
        section: &Section,
        form: &[Scaled],
        centre: &[f64],
        tangent: &Minorant,
    ) -> Option<Self> {
        let curved = section
            .ops
            .iter()
            .filter(|op| !matches!(op, Op::Variable(_) | Op::Sum(..)));
        (form.len() > 4 * centre.len() && curved.count() == form.len()).then_some(())?;
        let (positions, hessian) = hessian_of(section, form)?;
        let row = |at: usize| {
            let entry = |(&j, &other): (&usize, &usize)| (j, hessian[at * positions.len() + other]);
            let entries = positions.iter().map(entry);
            entries.filter(|own| own.1 != Interval::ZERO).collect()
        };
        Some(Quadratic {
            centre: centre.to_vec(),
            tangent: tangent.clone(),
            hessian: positions.iter().map(|(&j, &at)| (j, row(at))).collect(),
        })
    }

    /// The tangent at `point`, written about the centre. With d between them, it has the slopes g + H d, and
    /// lies ½ dᵀH d under the function at the centre.
    pub fn tangent(&self, point: &[f64]) -> Minorant {
        let mut tangent = self.tangent.clone();
        let both = point.iter().zip(&self.centre);
        let step = Vec::from_iter(both.map(|(&a, &b)| Interval::point(a) - Interval::point(b)));
        let mut slopes: FxHashMap<usize, Interval> = tangent.slopes.iter().copied().collect();
        for &(j, ref row) in &self.hessian {
            let change =
                (row.iter()).fold(Interval::ZERO, |sum, &(i, entry)| sum + entry * step[i]);
            tangent.value = tangent.value - change * step[j] * 0.5;
            let slope = slopes.entry(j).or_insert(Interval::ZERO);
            *slope = *slope + change;
        }
        tangent.slopes = slopes.into_iter().collect();
        tangent
    }
}

/// The position of each of a form's variables, and its Hessian in those. None if they are too many.
fn hessian_of(
    section: &Section,
    form: &[Scaled],
) -> Option<(FxHashMap<usize, usize>, Vec<Interval>)> {
    let gradients = affine_gradients(section);
    let factors = |op: usize| match section.ops[op] {
        Op::Binary(_, a, b) => [&gradients[a], &gradients[b]],
        Op::Curve(_, a) => [&gradients[a]; 2],
        _ => unreachable!("a form holds only squares and products"),
    };
    let mut positions = FxHashMap::default();
    for &(j, _) in form.iter().flat_map(|term| factors(term.1)).flatten() {
        let next = positions.len();
        positions.entry(j).or_insert(next);
    }
    let n = positions.len();
    if n > MOST_VARIABLES {
        return None;
    }
    let mut hessian = vec![Interval::ZERO; n * n];
    for &(weight, op) in form {
        let [first, second] = factors(op);
        for (i, a) in first {
            for (j, b) in second {
                let (i, j, product) = (positions[i], positions[j], weight * *a * *b);
                hessian[i * n + j] = hessian[i * n + j] + product;
                hessian[j * n + i] = hessian[j * n + i] + product;
            }
        }
    }
    Some((positions, hessian))
}

/// The gradient of each operation that is affine.
fn affine_gradients(section: &Section) -> Vec<Sparse> {
    let mut gradients: Vec<Sparse> = Vec::with_capacity(section.ops.len());
    for (op, &is_affine) in section.ops.iter().zip(&section.affine) {
        let mut gradient = Sparse::new();
        match op {
            Op::Variable(j) => gradient.push((*j, Interval::ONE)),
            Op::Sum(terms, _) if is_affine => {
                for &(factor, a) in &section.terms[terms.clone()] {
                    gradient.extend(gradients[a].iter().map(|&(j, slope)| (j, slope * factor)));
                }
                gradient.sort_by_key(|entry| entry.0);
                gradient.dedup_by(|later, first| {
                    (later.0 == first.0)
                        .then(|| first.1 = first.1 + later.1)
                        .is_some()
                });
            }
            _ => {}
        }
        gradients.push(gradient);
    }
    gradients
}

/// Cholesky's method in floating point factorises A + E, with |Eᵢⱼ| at most about (n + 1) u √(Aᵢᵢ Aⱼⱼ)
/// (Higham 2002, theorem 10.5). So it suffices that it succeeds with a diagonal that is lowered by n times
/// that, and by the radii of its row.
fn is_definite(matrix: &[Interval], n: usize) -> bool {
    /// Diagonal entries between this and its reciprocal leave underflow far below the rounding errors.
    const SMALLEST: f64 = 1e-100;
    let share = (n * (n + 2)) as f64 * f64::EPSILON;
    let mut centres = DMatrix::from_fn(n, n, |i, j| matrix[i.min(j) * n + i.max(j)].ball().0);
    for i in 0..n {
        let radii = (0..n).map(|j| Interval::point(matrix[i.min(j) * n + i.max(j)].ball().1));
        let own = Interval::point(centres[(i, i)]);
        centres[(i, i)] = radii
            .fold(own - own * share, |rest, radius| rest - radius)
            .lower;
        if !(SMALLEST..1.0 / SMALLEST).contains(&centres[(i, i)]) {
            return false;
        }
    }
    matches!(Cholesky::new(centres, 0.0, Monitor::NONE), Ok(Some(_)))
}

/// Elimination in intervals, which can pass a singular matrix if its arithmetic is exact.
fn is_semidefinite(mut matrix: Vec<Interval>, n: usize) -> bool {
    for k in 0..n {
        let pivot = matrix[k * n + k];
        if pivot.is_empty() || pivot.lower < 0.0 {
            return false;
        }
        for i in k + 1..n {
            if matrix[k * n + i] == Interval::ZERO {
                continue;
            } else if pivot.lower == 0.0 {
                return false;
            }
            let ratio = matrix[k * n + i] / pivot;
            for j in i..n {
                matrix[i * n + j] = matrix[i * n + j] - ratio * matrix[k * n + j];
            }
        }
    }
    true
}
