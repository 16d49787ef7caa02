//! The methods. Each is a file or folder with its options and its result row, and a line in [`METHODS`].
//!
//! A method takes a [`Run`], which holds the ingredients that all of them share, and returns a
//! [`Candidate`] for the verifier.

mod auto;
mod exponential;
mod nsips;
mod reduction;
mod run;
mod start;

pub(crate) use run::{Run, RunOptions};

use crate::settings::Spec;
use crate::verify::Candidate;

#[derive(Debug)]
pub(crate) struct Method {
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: &'static str,
    /// Its option groups, beyond those common to all methods.
    pub options: &'static [&'static [Spec]],
    pub solve: fn(&mut Run) -> Candidate,
}

impl Method {
    /// Whether it can do without dense matrices.
    fn keeps_sparse(&self) -> bool {
        self.name == auto::METHOD.name
    }
}

pub(crate) static METHODS: &[Method] = &[
    // The default.
    auto::METHOD,
    nsips::HETTICH,
    nsips::HALTON,
    nsips::REEMTSEN,
    nsips::PENALTY,
    nsips::MULTIPLIER,
    nsips::SQP,
    nsips::INTERIOR_POINT,
    reduction::linf::METHOD,
    reduction::proj_lag::METHOD,
    reduction::red_sa::METHOD,
];
