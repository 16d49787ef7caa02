//! Blocks, conditions and loops.

use super::{Flow, Script};
use crate::error::Error;
use crate::language::syntax::{Action, Command, Expr, Indexing, Span};

const MOST_STEPS: usize = 20_000_000;
/// How many evaluation steps each step of a loop gets free, so that a simple loop meets the limit
/// on steps before the one on work.
const WORK_OF_A_STEP: usize = 12;
/// The commands of all open files share the caller's stack. A loop with its block is two of them, so one
/// file, with its 500 levels, fits.
const DEEPEST_COMMAND: usize = 1_200;

impl Script<'_> {
    pub(super) fn execute(&mut self, command: &Command) -> Result<Flow, Error> {
        if self.depth == DEEPEST_COMMAND {
            let message = "these commands exceed the limit of 500 levels of nesting";
            return Err(self.error(command.span, message));
        }
        self.depth += 1;
        let flow = match &command.action {
            Action::Block(commands) => self.block(commands),
            Action::If(cases, otherwise) => self.branch(cases, otherwise.as_deref()),
            Action::For(indexing, body) => self.for_loop(indexing, body, command.span),
            Action::Repeat {
                before,
                body,
                after,
            } => self.repeat(before.as_ref(), body, after.as_ref(), command.span),
            action => self.simple(action, command.span),
        };
        self.depth -= 1;
        flow
    }

    fn block(&mut self, commands: &[Command]) -> Result<Flow, Error> {
        for command in commands {
            self.model.state.work += 1;
            match self.execute(command)? {
                Flow::Next | Flow::Mode(_) => {}
                flow => return Ok(flow),
            }
        }
        Ok(Flow::Next)
    }

    fn branch(
        &mut self,
        cases: &[(Expr, Command)],
        otherwise: Option<&Command>,
    ) -> Result<Flow, Error> {
        for (condition, command) in cases {
            if self.holds(condition)? {
                return self.execute(command);
            }
        }
        otherwise.map_or(Ok(Flow::Next), |command| self.execute(command))
    }

    fn for_loop(&mut self, indexing: &Indexing, body: &Command, span: Span) -> Result<Flow, Error> {
        let members = self.evaluate(|evaluator| evaluator.members(indexing))?;
        for position in 0..members.len() {
            for (&slot, value) in indexing.slots.iter().zip(members.member(position)) {
                self.model.state.frames[slot] = value;
            }
            if let Some(flow) = self.step(body, span)? {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn repeat(
        &mut self,
        before: Option<&Expr>,
        body: &Command,
        after: Option<&Expr>,
        span: Span,
    ) -> Result<Flow, Error> {
        while before.map_or(Ok(true), |test| self.holds(test))? {
            if let Some(flow) = self.step(body, span)? {
                return Ok(flow);
            } else if !after.map_or(Ok(true), |test| self.holds(test))? {
                break;
            }
        }
        Ok(Flow::Next)
    }

    /// Runs a loop's body once. Returns where to go if that ends the loop.
    fn step(&mut self, body: &Command, span: Span) -> Result<Option<Flow>, Error> {
        self.count_steps(1, span)?;
        self.model.state.work = self.model.state.work.saturating_sub(WORK_OF_A_STEP);
        Ok(match self.execute(body)? {
            Flow::Next
            | Flow::Mode(_)
            | Flow::Leave {
                loops: 0,
                is_break: false,
            } => None,
            Flow::Leave { loops: 0, .. } => Some(Flow::Next),
            Flow::Leave { loops, is_break } => Some(Flow::Leave {
                loops: loops - 1,
                is_break,
            }),
            flow => Some(flow),
        })
    }

    pub(super) fn count_steps(&mut self, steps: usize, span: Span) -> Result<(), Error> {
        self.steps += steps;
        self.model.state.poll()?;
        if self.steps > MOST_STEPS {
            let first_word = self
                .model
                .catalogue
                .text(span)
                .split(|c: char| !c.is_alphanumeric())
                .next();
            let span = Span {
                end: span.start + first_word.map_or(0, str::len) as u32,
                ..span
            };
            let message = "the script exceeds the limit of 20 million steps of `for` and `repeat`";
            return Err(self.error(span, message));
        }
        Ok(())
    }
}
