//! Scripts, run against what they must print. Expected values are worked out from AMPL's rules.

mod data;
mod expressions;
mod fuzz;
mod mathematics;
mod output;
mod scripts;

use super::Host;
use super::script::{Input, run};
use crate::error::{Error, Place};
use crate::outcome::Report;
use crate::{Options, Problem, Reader};

#[derive(Default)]
struct Recorder {
    printed: String,
    options: Vec<String>,
    /// Those of the last problem.
    notes: String,
}

impl Host for Recorder {
    fn solve(
        &mut self,
        problem: Problem,
        options: &[(String, Place)],
    ) -> Result<Option<Report>, Error> {
        self.options = options.iter().map(|(text, _)| text.clone()).collect();
        self.notes = problem.notes.join("\n");
        Ok(Some(crate::solve(&problem, &Options::default())))
    }

    fn print(&mut self, text: &str) {
        self.printed += text;
    }
}

/// Runs a script, to which it adds a variable so that there is something to solve.
fn record(script: &str) -> Result<Recorder, Error> {
    let (mut recorder, text) = (Recorder::default(), &format!("var spare;\n{script}"));
    run(
        &Reader::default().0,
        vec![Input::Text { name: "test", text }],
        &mut recorder,
    )?;
    Ok(recorder)
}

#[track_caller]
fn printed(script: &str) -> String {
    record(script)
        .unwrap_or_else(|error| panic!("{error}"))
        .printed
}

/// Checks the words that a script prints, whatever the white space between them.
#[track_caller]
fn assert_prints(script: &str, expected: &str) {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words(&printed(script)), words(expected), "{script}");
}

#[track_caller]
fn assert_refused(script: &str, expected: &str) {
    let Err(error) = record(script) else {
        panic!("accepted: {script}");
    };
    assert!(
        error.to_string().contains(expected),
        "no {expected:?} in\n{error}"
    );
}
