//! Proving a constraint span by span, where it is piecewise in t.

use super::Proof;
use super::budget::Budget;
use super::claim::Claim;
use crate::expr::Tape;
use crate::problem::InfiniteConstraint;

impl Claim<'_> {
    /// The verdict, if the constraint has spans and they give one. Each span's own function is bounded up
    /// to both its ends, so at a jump it is asked for more than the constraint is.
    pub(super) fn prove_by_spans(&self, budget: &mut Budget) -> Option<Proof> {
        let (whole, set) = (self.constraint, self.constraint.set.exact());
        let spans = whole.pieces.spans()?;
        let mut part = InfiniteConstraint {
            name: whole.name.clone(),
            set: set.clone(),
            pieces: Tape::default(),
            sides: whole.sides.clone(),
            defines: whole.defines,
            place: whole.place.clone(),
            motion: whole.motion.clone(),
        };
        let mut proof = Proof::Proved { bound: 0.0 };
        for (span, tape) in spans.tapes.iter().enumerate() {
            let ((lower, upper), all) = (spans.ends(span), &set.axes[spans.axis]);
            let axis = &mut part.set.axes[spans.axis];
            (axis.lower, axis.upper) = (lower.max(all.lower), upper.min(all.upper));
            let t = vec![axis.lower; set.axes.len()];
            if axis.lower > axis.upper || axis.lower == axis.upper && spans.find(&t) != span {
                continue;
            }
            part.pieces.clone_from(tape);
            let claim = Claim {
                constraint: &part,
                hints: &[],
                ..*self
            };
            proof = proof.and(match claim.prove(budget) {
                Proof::Violated(peaks) => {
                    let real = (peaks.into_iter())
                        .map(|peak| self.violation(peak.site.piece, peak.site.t));
                    Proof::Violated(real.collect::<Option<_>>()?)
                }
                Proof::Stopped(stop) => return Some(Proof::Stopped(stop)),
                proved @ Proof::Proved { .. } => proved,
                Proof::Open { .. } | Proof::Undefined { .. } => return None,
            });
        }
        Some(proof)
    }
}
