//! Expressions in the variables x and the index coordinates t.
//!
//! A reader builds a shared [`Graph`]. A [`Tape`] is the part of a graph that some outputs need, in
//! evaluation order. Each evaluator walks a tape and owns its scratch space:
//!
//! | Evaluator | Gives | At |
//! |---|---|---|
//! | [`Tape::evaluate`] | values | one (x, t) |
//! | [`Tape::evaluate_precisely`] | values and gradients to 32 digits | one (x, t) |
//! | [`Scanner`] | values | one x and many t, reusing what depends on t alone |
//! | [`Differentiator`] | values, sparse gradients and Hessians | one x and a few t |
//! | [`WaveEvaluator`] | the same, where most of the tape is trigonometric sums | one (x, t) |
//! | [`Section`] | enclosures, and affine functions that lie under an output | a box of x and one t |

mod bspline;
mod complex;
mod cone;
mod convexity;
mod definedness;
mod derivative;
mod derived;
mod differentiator;
mod frozen;
mod graph;
mod integral;
mod interval;
mod node;
mod polynomials;
mod precise;
mod rules;
mod scanner;
mod section;
mod series;
pub(crate) mod simd;
mod sparsity;
mod tape;
pub(crate) mod taylor;
#[cfg(test)]
pub(crate) mod tests;
mod waves;

pub(crate) use bspline::{HIGHEST_SPLINE_DEGREE, bspline_value, support_at};
pub(crate) use complex::{Complex, Quotients};
pub(crate) use cone::Cone;
pub(crate) use convexity::Convexity;
pub(crate) use differentiator::{Differentiator, Workspace};
pub(crate) use frozen::Freezer;
pub(crate) use graph::Graph;
pub(crate) use integral::{FIRST_DUMMY, MOVING_JUMP};
pub(crate) use interval::{Enclosure, Interval};
pub(crate) use node::{Binary, Id, Node, Term, Unary, adds_exactly, multiplies_exactly};
pub(crate) use polynomials::HIGHEST_POLYNOMIAL_DEGREE;
pub(crate) use scanner::{Samples, Scanner};
pub(crate) use section::{Kink, Minorant, Ranges, Scratch, Section, Tangents};
pub(crate) use sparsity::{DerivativeSize, Respect};
pub(crate) use tape::waves::WaveForm;
pub(crate) use tape::{Degree, Tape};
pub(crate) use waves::{Order, WaveEvaluator};
