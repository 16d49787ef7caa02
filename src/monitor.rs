//! Watching a run: progress goes out to an observer, and limits come in.

use std::fmt;
use std::fs::read_to_string;
use std::time::Instant;

/// The state of a method after one of its iterations.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What the method is doing, in a word or two.
    pub phase: &'a str,
    pub iteration: usize,
    /// The objective, with the model's sign.
    pub objective: f64,
    /// The largest violation that the method knows of.
    pub violation: f64,
}

/// Follows a solve, and can stop it. `()` is the observer that does neither.
pub trait Observer: Sync {
    /// Called after each iteration.
    fn progress(&self, _progress: &Progress) {}

    /// Called when a part of an iteration begins that may be long, such as a search or a proof.
    fn working(&self, _task: fmt::Arguments) {}

    /// Polled often. Once it is true, the solve ends with the best point so far.
    fn is_interrupted(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// Passes on only the interrupts.
pub(crate) struct Quiet<'a>(pub &'a dyn Observer);

impl Observer for Quiet<'_> {
    fn is_interrupted(&self) -> bool {
        self.0.is_interrupted()
    }
}

/// Why an algorithm ended. What its point is worth is for the verifier to say.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    /// Its own stopping rule held.
    Converged,
    /// The violation seems to have a positive local minimum at the point.
    Infeasible,
    /// The objective seems to fall without limit; the point is far along the way.
    Unbounded,
    /// Time, iterations or an interrupt, in words.
    Limit(String),
    /// Anything else: the reason and what to try.
    Failed(String),
}

#[derive(Clone, Copy)]
pub(crate) struct Monitor<'a> {
    pub observer: &'a dyn Observer,
    pub deadline: Option<Instant>,
}

impl Monitor<'_> {
    /// No observer and no deadline.
    pub const NONE: Monitor<'static> = Monitor {
        observer: &(),
        deadline: None,
    };

    /// Whether work that cannot be stopped, and takes so long, would end at most a second late.
    pub fn has_time_for(&self, seconds: f64) -> bool {
        const OVERRUN: f64 = 1.0;
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        (self.deadline).is_none_or(|deadline| seconds <= left(deadline).as_secs_f64() + OVERRUN)
    }

    /// An error once the run must end. Every loop that can be long polls this.
    pub fn check(&self) -> Result<(), Stop> {
        if self.observer.is_interrupted() {
            Err(Stop::Limit("interrupted".into()))
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Stop::Limit("the time limit was reached".into()))
        } else {
            Ok(())
        }
    }

    /// As [`Self::check`], and an error too once the iterations that are `done` reach the `most`.
    pub fn check_iterations(&self, done: usize, most: usize) -> Result<(), Stop> {
        self.check()?;
        match done < most {
            true => Ok(()),
            false => Err(Stop::Limit(format!(
                "the limit of {most} iterations was reached"
            ))),
        }
    }
}

/// If so many bytes cannot be had, the end of a sentence that says so. A failed allocation would end the
/// process.
pub(crate) fn memory_shortage(bytes: f64) -> Option<String> {
    /// This much is not worth asking the system about.
    const SMALL: f64 = 64e6;
    let limit = (bytes > SMALL).then(memory_limit)??;
    let [needed, limit] = [bytes, limit].map(|bytes| bytes / 1e9);
    (needed > limit).then(|| {
        format!("needs about {needed:.1} GB of memory, which exceeds the limit of {limit:.1} GB")
    })
}

/// The least of the limits on the process, its control group and the machine, where Linux gives them.
fn memory_limit() -> Option<f64> {
    const SOURCES: [(&str, &str, f64); 4] = [
        ("/proc/self/limits", "Max address space", 1.0),
        ("/proc/self/limits", "Max data size", 1.0),
        ("/proc/meminfo", "MemTotal:", 1024.0),
        ("/sys/fs/cgroup/memory.max", "", 1.0),
    ];
    let limits = SOURCES.into_iter().filter_map(|(path, label, unit)| {
        let text = read_to_string(path).ok()?;
        let line = text.lines().find_map(|line| line.strip_prefix(label))?;
        Some(unit * line.split_whitespace().next()?.parse::<f64>().ok()?)
    });
    limits.reduce(f64::min)
}
