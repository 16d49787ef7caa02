//! The constraints that boxes carry, and the pool of sites that they share.

use std::sync::Arc;

use super::Setting;
use crate::expr::{Interval, Kink, Section};
use crate::outcome::Report;
use crate::problem::{AsSite, Problem, Row, Site};

/// The pool keeps this many of the latest sites for each variable, beside its first ones.
const POOLED_PER_VARIABLE: usize = 12;

/// A function that is defined and at most zero at every feasible point.
#[derive(Debug)]
pub(super) struct Constraint {
    pub row: Row,
    pub section: Section,
    /// Whether it says nothing on a box on which it may be undefined.
    pub needs_definedness: bool,
    /// Whether it is one branch of the row, which holds only in the nodes that have chosen it.
    pub is_branch: bool,
    /// Whether it was made for one box, from a site that moves. A smaller box may get a better one there.
    pub is_local: bool,
}

impl Constraint {
    pub fn new(problem: &Problem, row: Row, bounds: &[Interval]) -> Option<Arc<Constraint>> {
        let section = problem.section(&row, bounds)?;
        Some(Arc::new(Constraint {
            needs_definedness: section.has_root_of_maximum(),
            row,
            section,
            is_branch: false,
            is_local: false,
        }))
    }

    /// A cut that holds only in the box that it was made for.
    pub fn local(site: Site, section: Section) -> Arc<Constraint> {
        Arc::new(Constraint {
            row: Row::Site(site),
            section,
            needs_definedness: false,
            is_branch: false,
            is_local: true,
        })
    }

    /// Two constraints, of which every point that satisfies this one satisfies at least one.
    pub fn branches(&self, kink: Kink) -> Option<[Arc<Constraint>; 2]> {
        let branch = |section| {
            Arc::new(Constraint {
                row: self.row.clone(),
                section,
                needs_definedness: false,
                is_branch: true,
                is_local: self.is_local,
            })
        };
        (!self.needs_definedness).then(|| self.section.branches(kink).map(branch))
    }
}

impl AsSite for Arc<Constraint> {
    fn as_site(&self) -> Option<&Site> {
        self.row.as_site()
    }
}

/// Every piece at each active or conflicting t of an answer.
pub(super) fn active_sites(setting: &Setting, answer: &Report) -> Vec<Arc<Constraint>> {
    let locations = answer
        .active
        .iter()
        .chain(&answer.conflict)
        .map(|active| &active.location);
    let sites =
        locations.filter_map(|own| Some(setting.problem.sites_at(own.infinite?, &own.site)));
    sites
        .flatten()
        .filter_map(|site| setting.at_site(site))
        .collect()
}

/// Sites that have been of use somewhere, so that they are worth trying before a search.
#[derive(Default)]
pub(super) struct Pool {
    pub sites: Vec<Arc<Constraint>>,
    /// How many at the front are never dropped.
    pub first: usize,
}

impl Pool {
    pub fn extend(&mut self, sites: impl IntoIterator<Item = Arc<Constraint>>, variables: usize) {
        self.sites.extend(sites);
        let excess =
            (self.sites.len() - self.first).saturating_sub(POOLED_PER_VARIABLE * (variables + 1));
        self.sites.drain(self.first..self.first + excess);
    }
}
