//! Shortening Newton's steps where the model misleads them, as Levenberg and Marquardt do.
//!
//! With enough on the Hessian's diagonal a step becomes the shortest one to the linearised constraints, or goes
//! straight downhill. Either is acceptable once it is short enough.

use crate::finite::interior::no_step;
use crate::monitor::Stop;

/// A step of which the search keeps less than this share was no guide, and one that it refuses counts as this.
const MISLED: f64 = 1e-2;
const REFUSED: f64 = 1e-4;
/// If it must rise this often before it has ended, the fault is not the model's.
const MOST_RISES: usize = 6;
/// The damping falls by this factor after each whole step, and ends after so many.
const RELIEF: f64 = 5.0;
const RELIEFS: usize = 12;

#[derive(Default)]
pub(super) struct Damping {
    /// What is added to the diagonal.
    pub size: f64,
    rises: usize,
    reliefs: usize,
}

impl Damping {
    /// Learns from the share that the search `kept` of a step, along which the model had this `curvature`.
    pub fn adjust(&mut self, kept: Option<f64>, curvature: f64) -> Result<(), Stop> {
        match kept.unwrap_or(REFUSED) {
            share if share < MISLED && self.rises == MOST_RISES => {
                return Err(no_step());
            }
            1.0 if self.reliefs < RELIEFS => {
                (self.size, self.reliefs) = (self.size / RELIEF, self.reliefs + 1)
            }
            1.0 => *self = Damping::default(),
            share if share < MISLED => {
                self.rises += 1;
                let size = self.size.max(curvature) * MISLED.sqrt() / share;
                (self.size, self.reliefs) = (if size.is_normal() { size } else { 1.0 }, 0);
            }
            _ => {}
        }
        Ok(())
    }
}
