//! Chooses between dense and sparse matrices, and refuses a problem whose matrices and derivatives would not
//! fit, before any is allocated.
//!
//! A failed allocation ends the process, and one Hessian cannot be stopped half way.

use crate::error::Error;
use crate::expr::{Degree, DerivativeSize, Tape};
use crate::monitor::{Monitor, memory_shortage};
use crate::problem::Problem;

/// With fewer variables dense matrices are quicker, whatever their structure.
const FEWEST_SPARSE_VARIABLES: usize = 300;
/// The same where infinite constraints meet curved ones. There no QP lives from round to round, and every
/// iteration factorises all the sites afresh.
const FEWEST_IF_CURVED: usize = 80;
/// In a sparse problem the average row, and every curved term, holds at most this share of the variables.
const SPARSE_SHARE: f64 = 0.1;
/// The bytes of an entry of a sparse matrix, with its copies and the table in which it is assembled.
const SPARSE_ENTRY: f64 = 48.0;
/// The bytes of a partial derivative of the finite functions, and of an infinite constraint, which is
/// evaluated on eight lanes. Each also has an index, in a list that grows by doubling.
const FINITE_PARTIAL: f64 = 8.0;
const INFINITE_PARTIAL: f64 = 64.0;
const INDEX: f64 = 8.0;
/// A generous rate for the products of a Hessian, which are added one at a time.
const PRODUCTS_PER_SECOND: f64 = 1e9;

#[derive(Default)]
struct Footprint {
    derivative_bytes: f64,
    products: f64,
    largest_block: f64,
    wide_blocks: f64,
    /// The rows of a typical subproblem, where a constraint has a site for each variable, and their entries.
    rows: f64,
    entries: f64,
}

impl Footprint {
    fn of(problem: &Problem, measure: fn(&Tape) -> DerivativeSize) -> Self {
        let finite = measure(&problem.functions);
        let mut footprint = Footprint {
            derivative_bytes: FINITE_PARTIAL * finite.partials,
            rows: problem.finite.len() as f64,
            entries: finite.row_entries,
            ..Footprint::default()
        };
        footprint.add(finite);
        let mut most_partials = 0.0f64;
        for whole in problem.infinite.iter().map(|each| &each.pieces) {
            for tape in (whole.spans()).map_or(std::slice::from_ref(whole), |spans| &spans.tapes) {
                let (size, width) = (measure(tape), tape.variables() as f64);
                footprint.add(size);
                footprint.rows += width;
                footprint.entries += width * width;
                most_partials = most_partials.max(size.partials);
            }
        }
        footprint.derivative_bytes += INFINITE_PARTIAL * most_partials;
        footprint
    }

    fn add(&mut self, size: DerivativeSize) {
        self.derivative_bytes += INDEX * (size.partials + size.targets);
        self.products += size.products;
        self.largest_block = self.largest_block.max(size.largest_block);
        self.wide_blocks += size.wide_blocks;
    }

    fn is_sparse(&self, problem: &Problem) -> bool {
        let variables = problem.variables.len();
        let width = SPARSE_SHARE * variables as f64;
        may_be_sparse(problem)
            && self.largest_block <= width * width
            && self.entries <= width * self.rows.max(variables as f64)
    }

    /// Whether the matrices are to be sparse, as they also are if only then do they fit.
    fn check(&self, problem: &Problem, monitor: Monitor) -> Result<bool, Error> {
        let (variables, dense_bytes) = (problem.variables.len(), problem.dense_bytes());
        let entries = self.entries + self.wide_blocks.min((variables as f64).powi(2)) / 2.0;
        let is_sparse = self.is_sparse(problem)
            || SPARSE_ENTRY * entries < dense_bytes && memory_shortage(dense_bytes).is_some();
        let matrix_bytes = if is_sparse {
            SPARSE_ENTRY * entries
        } else {
            dense_bytes
        };
        if let Some(shortage) = memory_shortage(matrix_bytes + self.derivative_bytes) {
            let cause = match matrix_bytes > self.derivative_bytes {
                true => format!(
                    "its matrices are dense, with {variables} variables and {} finite constraints",
                    problem.finite.len()
                ),
                false => format!(
                    "many of its intermediate expressions depend on many of its {variables} variables, and each derivative is stored"
                ),
            };
            return Err(Error::new(format!("the problem {shortage}")).help(cause));
        } else if !monitor.has_time_for(self.products / PRODUCTS_PER_SECOND) {
            return Err(Error::new(format!(
                "one Hessian of this problem needs {:.0e} operations, which exceeds the time limit",
                self.products
            ))
            .help("raise `time_limit`"));
        }
        Ok(is_sparse)
    }
}

fn may_be_sparse(problem: &Problem) -> bool {
    let is_curved = !problem.infinite.is_empty() && problem.constraint_degree() > Degree::Linear;
    let fewest = match is_curved {
        true => FEWEST_IF_CURVED,
        false => FEWEST_SPARSE_VARIABLES,
    };
    problem.variables.len() >= fewest
}

/// Whether the problem is to be solved with sparse matrices. The quick estimate can only make it look
/// denser and larger than it is.
pub(super) fn check(problem: &Problem, monitor: Monitor) -> Result<bool, Error> {
    let check = |measure| Footprint::of(problem, measure).check(problem, monitor);
    match check(DerivativeSize::at_most) {
        Ok(is_sparse) if is_sparse || !may_be_sparse(problem) => Ok(is_sparse),
        _ => check(DerivativeSize::exactly),
    }
}
