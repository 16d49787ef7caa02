//! The proof of one infinite constraint: each piece by the quickest means that suits it, and the rest together.

use super::budget::{Budget, Halt};
use super::cell::member;
use super::convex::{ConvexSum, Maximum};
use super::explain::{location, undefined_stretch};
use super::program::{Program, Sides};
use super::search::{Goal, search};
use super::separate::Separation;
use super::{Leads, Proof, is_member};
use crate::expr::Interval;
use crate::problem::{InfiniteConstraint, Peak, Point, Site};

/// Taylor models aim at an error of this share of the tolerance.
const PRECISION_SHARE: f64 = 0.25;

/// That one infinite constraint holds at `x`.
pub(super) struct Claim<'a> {
    pub constraint: &'a InfiniteConstraint,
    pub index: usize,
    pub x: &'a [f64],
    pub hints: &'a [Peak],
    pub tolerance: f64,
}

impl Claim<'_> {
    pub fn prove(&self, budget: &mut Budget) -> Proof {
        let mut program = Program::new(self.constraint, self.x);
        // With more axes a sum may separate, and that is tried first.
        if program.dimension() == 1 {
            program.gather_waves();
        }
        budget.open(program.size(), program.dimension());
        let mut proof = Proof::Proved { bound: 0.0 };
        let (mut joint, mut noisy) = (Vec::new(), Vec::new());
        for piece in 0..program.pieces.len() {
            let verdict = (self.prove_by_groups(&program, piece, budget, &mut noisy))
                .or_else(|| self.prove_by_chords(&program, piece, budget));
            match verdict {
                Some(verdict) => proof = proof.and(verdict),
                None => joint.push(piece),
            }
        }
        if joint.is_empty() {
            return proof;
        }
        budget.can_extend &= noisy.iter().all(|peak| peak.value < self.tolerance);
        program.pieces = joint.iter().map(|&piece| program.pieces[piece]).collect();
        if program.dimension() > 1 {
            program.gather_waves();
        }
        proof.and(self.prove_jointly(&program, &joint, budget, noisy))
    }

    /// The verdict on a piece, if it is a sum that separates and its groups give one.
    fn prove_by_groups(
        &self,
        program: &Program,
        piece: usize,
        budget: &mut Budget,
        noisy: &mut Vec<Peak>,
    ) -> Option<Proof> {
        let separations = Separation::of(program, piece)?;
        let is_own = |peak: &&Peak| (peak.site.constraint, peak.site.piece) == (self.index, piece);
        let hint = (self.hints.iter().filter(is_own)).max_by(|a, b| a.value.total_cmp(&b.value));
        let hint = hint
            .map(|peak| &peak.site.t)
            .filter(|t| is_member(self.constraint, t));
        let start = hint.cloned().unwrap_or_else(|| self.point(program, &[]));
        let mut highest = f64::NEG_INFINITY;
        for separation in separations {
            let mut t = start.clone();
            let on_noise = |t, noise| noisy.push(Peak::new(self.site(piece, t), noise));
            match separation.bound(self.goal(), &mut t, budget, on_noise) {
                Ok(bound) if bound <= self.tolerance => highest = highest.max(bound),
                Err(Halt::Stopped(stop)) => return Some(Proof::Stopped(stop)),
                _ => return self.refutation(piece, t),
            }
        }
        Some(Proof::Proved { bound: highest })
    }

    /// The verdict on a piece, if it is a sum of convex terms and their chords give one.
    fn prove_by_chords(
        &self,
        program: &Program,
        piece: usize,
        budget: &mut Budget,
    ) -> Option<Proof> {
        match ConvexSum::of(program, piece)?.maximise(self.goal(), budget) {
            Ok(Maximum::AtMost(bound)) => Some(Proof::Proved { bound }),
            Ok(Maximum::Near(point)) => self.refutation(piece, self.point(program, &point)),
            Err(Halt::Stopped(stop)) => Some(Proof::Stopped(stop)),
            Ok(Maximum::Unknown) | Err(_) => None,
        }
    }

    /// The verdict on the program's pieces, which are these `pieces` of the constraint.
    fn prove_jointly(
        &self,
        program: &Program,
        pieces: &[usize],
        budget: &mut Budget,
        mut noisy: Vec<Peak>,
    ) -> Proof {
        let findings = search(program, self.goal(), None, budget);
        let incumbents = pieces.iter().zip(&findings.incumbents);
        let incumbents =
            incumbents.filter_map(|(&piece, incumbent)| Some((piece, incumbent.as_ref()?)));
        let peaks = (incumbents.clone()).filter_map(|(piece, incumbent)| {
            self.violation(piece, self.point(program, &incumbent.point))
        });
        let at = |point: &[f64]| location(self.constraint, self.x, &self.point(program, point));
        noisy.extend(findings.noisy.iter().map(|(piece, point, noise)| {
            Peak::new(
                self.site(pieces[*piece], self.point(program, point)),
                *noise,
            )
        }));
        let zeros = (findings.zeros.iter()).flat_map(|point| {
            pieces
                .iter()
                .map(|&piece| self.site(piece, self.point(program, point)))
        });
        let mut leads = Leads {
            boxes: Vec::new(),
            zeros: zeros.collect(),
            noisy,
        };
        let cause = match findings.bound {
            Ok(bound) if bound <= self.tolerance => return Proof::Proved { bound },
            Err(Halt::Stopped(stop)) => return Proof::Stopped(stop),
            Err(Halt::Undefined(piece, point)) => {
                let site = self.site(pieces[piece], self.point(program, &point));
                let reason = undefined_stretch(self.constraint, self.x, &site);
                return Proof::Undefined { site, reason };
            }
            Err(Halt::DeadEnd(_)) if let Some((piece, point)) = findings.pole => {
                let site = self.site(pieces[piece], self.point(program, &point));
                let name = &self.constraint.name;
                let reason = format!("`{name}` is violated without limit towards {}", at(&point));
                return Proof::Undefined { site, reason };
            }
            Err(Halt::OutOfWork) => {
                let boxes = findings.open.iter().map(|sides| self.sides(program, sides));
                leads.boxes.push((self.index, boxes.collect()));
                "the budget of work ran out (proof=require lifts it)".into()
            }
            Err(Halt::DeadEnd(point)) => format!("no bound could be found near {}", at(&point)),
            Err(Halt::MayBeUndefined(point)) => format!("it may be undefined near {}", at(&point)),
            Ok(bound) => {
                let highest = incumbents.max_by(|a, b| a.1.value.total_cmp(&b.1.value));
                let near =
                    highest.map_or(String::new(), |(_, s)| format!(" near {}", at(&s.point)));
                format!("rounding errors allow a violation of {bound:.1e}{near}")
            }
        };
        let peaks: Vec<Peak> = peaks.collect();
        if peaks.is_empty() {
            let reason = format!("constraint {} was left open: {cause}", self.constraint.name);
            Proof::Open { reason, leads }
        } else {
            Proof::Violated(peaks)
        }
    }

    fn goal(&self) -> Goal {
        let precision = (PRECISION_SHARE * self.tolerance).max(f64::MIN_POSITIVE);
        Goal {
            target: self.tolerance,
            precision,
        }
    }

    /// The point of the index set's box that has a program's `point` for the coordinates it uses.
    fn point(&self, program: &Program, point: &[f64]) -> Point {
        let axes = self.constraint.set.axes.iter();
        let mut t = axes
            .map(|axis| member(Interval::new(axis.lower, axis.upper)))
            .collect();
        program.place(point, &mut t);
        t
    }

    /// The box of the index set that has a program's `sides` for the coordinates it uses.
    fn sides(&self, program: &Program, sides: &Sides) -> Sides {
        let mut all: Sides = (self.point(program, &[]).into_iter().map(Interval::point)).collect();
        for (&origin, side) in program.origins.iter().zip(sides) {
            let axis = &self.constraint.set.axes[origin];
            let inside = |end: f64| end.clamp(axis.lower, axis.upper);
            all[origin] = Interval::new(inside(side.lower), inside(side.upper));
        }
        all
    }

    fn site(&self, piece: usize, t: Point) -> Site {
        Site {
            constraint: self.index,
            piece,
            t,
        }
    }

    fn refutation(&self, piece: usize, t: Point) -> Option<Proof> {
        Some(Proof::Violated(vec![self.violation(piece, t)?]))
    }

    /// The peak at `t`, if floating-point arithmetic agrees that it is a violation.
    pub fn violation(&self, piece: usize, t: Point) -> Option<Peak> {
        let value = self.constraint.pieces.near(&t).evaluate(self.x, &t)[piece];
        let is_violation = value > self.tolerance && is_member(self.constraint, &t);
        is_violation.then(|| Peak {
            site: self.site(piece, t),
            value,
        })
    }
}
