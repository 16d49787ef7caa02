//! Runs files: declarations, data and commands, in order.

mod change;
mod control;
mod display;
mod files;
mod layout;
mod options_file;
mod solve;

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use super::evaluate::{Evaluator, evaluate};
use super::model::Model;
use super::parse::{self, Outline};
use super::syntax::{Action, Expr, Setting, Span};
use super::value::Value;
use super::{Host, Setup, data};
use crate::error::{Error, Source};
use crate::source::{read_source, source_of_text};

pub(crate) use options_file::options_in;

#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    File(&'a Path),
    Text { name: &'a str, text: &'a str },
}

impl Input<'_> {
    fn path(&self) -> &Path {
        match self {
            Input::File(path) => path,
            Input::Text { name, .. } => Path::new(name),
        }
    }

    fn is_data(&self) -> bool {
        let is_dat = |extension: &std::ffi::OsStr| extension.eq_ignore_ascii_case("dat");
        matches!(self, Input::File(path) if path.extension().is_some_and(is_dat))
    }
}

/// Where to go after a command.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Next,
    Mode(Mode),
    Leave { loops: usize, is_break: bool },
    EndOfFile,
    Quit,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Model,
    Data,
    /// A command has ended a data section, but data for what is declared may follow.
    AfterData,
}

struct Script<'a> {
    setup: &'a Setup,
    host: &'a mut dyn Host,
    model: Model,
    name: String,
    /// The inputs that have not been started.
    inputs: VecDeque<Input<'a>>,
    /// The sources being read, outermost first.
    open: Vec<usize>,
    mode: Mode,
    steps: usize,
    depth: usize,
    printed: usize,
    has_solved: bool,
    /// The first data that have come since the last solve.
    late_data: Option<Span>,
    /// The source of the running command, and where the command ends.
    unread: Option<(usize, usize)>,
    /// The data sections that were read before their turn.
    read_ahead: Vec<Span>,
    /// Which of the reader's overrides have met their parameter.
    overridden: Vec<bool>,
}

pub(crate) fn run(setup: &Setup, inputs: Vec<Input>, host: &mut dyn Host) -> Result<(), Error> {
    let mut inputs = VecDeque::from(inputs);
    // Data come after the model that declares them, wherever the command line has them.
    if let Some(first_model) = inputs.iter().position(|input| !input.is_data()) {
        inputs.make_contiguous()[..=first_model].rotate_right(1);
    }
    let name = inputs.front().and_then(|input| input.path().file_stem());
    let mut script = Script {
        setup,
        host,
        model: Model::new(setup.maximiser),
        name: name.unwrap_or_default().to_string_lossy().into_owned(),
        inputs,
        open: Vec::new(),
        mode: Mode::Model,
        steps: 0,
        depth: 0,
        printed: 0,
        has_solved: false,
        late_data: None,
        unread: None,
        read_ahead: Vec::new(),
        overridden: vec![false; setup.overrides.len()],
    };
    script.renew_limits();
    while let Some(input) = script.inputs.pop_front() {
        if script.input(input)? == Flow::Quit {
            break;
        }
    }
    if !script.has_solved {
        script.solve(None)?;
    }
    if let Some(span) = script.late_data {
        let line = script.model.catalogue.line_of(span);
        script.host.warn(&format!(
            "{line}: these data come after the last `solve`, which did not use them"
        ));
    }
    Ok(())
}

impl Script<'_> {
    fn input(&mut self, input: Input) -> Result<Flow, Error> {
        let source = match input {
            Input::File(path) => read_source(path)?,
            Input::Text { name, text } => source_of_text(name, text)?,
        };
        self.file(
            source,
            if input.is_data() {
                Mode::Data
            } else {
                Mode::Model
            },
        )
    }

    /// Reads the data files that come next among the inputs. Returns whether there were any.
    fn read_waiting_data(&mut self) -> Result<bool, Error> {
        let count = self.inputs.len();
        while let Some(input) = self.inputs.pop_front_if(|input| input.is_data()) {
            self.input(input)?;
        }
        Ok(self.inputs.len() < count)
    }

    fn note_data(&mut self, span: Span) {
        self.late_data = self.late_data.or(self.has_solved.then_some(span));
    }

    /// The source's number in the catalogue.
    fn register(&mut self, source: &Arc<Source>) -> usize {
        let sources = &mut self.model.catalogue.sources;
        let is_same = |known: &Arc<Source>| known.name == source.name && known.text == source.text;
        sources.iter().position(is_same).unwrap_or_else(|| {
            sources.push(source.clone());
            sources.len() - 1
        })
    }

    fn file(&mut self, source: Arc<Source>, mode: Mode) -> Result<Flow, Error> {
        let number = self.register(&source);
        self.open.push(number);
        let outer = (
            std::mem::replace(&mut self.mode, mode),
            std::mem::take(&mut self.model.state.frames),
        );
        let flow = self.statements(number, &source.text)?;
        (self.mode, self.model.state.frames) = outer;
        self.open.pop();
        Ok(flow)
    }

    fn statements(&mut self, source: usize, text: &str) -> Result<Flow, Error> {
        let (mut outline, mut position) = (None, 0);
        loop {
            self.model.state.poll()?;
            if self.mode != Mode::Model
                && data::starts(&self.model, text, position, self.mode == Mode::Data)
            {
                position = self.data_statement(source, text, position)?;
                continue;
            }
            let outline = outline.get_or_insert_with(|| Outline::of(text, position));
            let declared = self.model.state.stores.len();
            let Some(statement) = parse::statement(&mut self.model, source, outline, position)?
            else {
                return Ok(Flow::Next);
            };
            position = statement.command.span.end as usize;
            self.pass_on_warnings();
            if self.model.state.stores.len() > declared {
                self.override_param(declared)?;
            } else if let Action::Nothing = statement.command.action {
                continue;
            }
            if self.mode == Mode::Data {
                self.mode = Mode::AfterData;
            }
            self.model
                .state
                .frames
                .resize(statement.slots, Value::Number(0.0));
            self.unread = Some((source, position));
            let flow = self.execute(&statement.command)?;
            self.unread = None;
            self.pass_on_warnings();
            match flow {
                Flow::Mode(mode) => self.mode = mode,
                Flow::EndOfFile => return Ok(Flow::Next),
                Flow::Quit => return Ok(Flow::Quit),
                Flow::Next | Flow::Leave { .. } => {}
            }
        }
    }

    fn pass_on_warnings(&mut self) {
        for warning in std::mem::take(&mut self.model.state.warnings) {
            self.host.warn(&warning);
        }
    }

    /// Evaluates. While that lacks data that are yet to be read, it reads them and tries again.
    fn evaluate<T: Send>(
        &mut self,
        work: impl Fn(&mut Evaluator) -> Result<T, Error> + Sync,
    ) -> Result<T, Error> {
        loop {
            let result = evaluate(&mut self.model, &work);
            if result.is_ok() || !self.model.state.lacks_data {
                return result;
            }
            let has_read_more = self.read_lacking_data()?;
            if !has_read_more {
                return result;
            }
        }
    }

    /// Returns whether there were any.
    fn read_lacking_data(&mut self) -> Result<bool, Error> {
        match self.model.state.wanted_table.take() {
            Some(table) => self.read_table(table, false).map(|()| true),
            None => Ok(self.read_waiting_data()? || self.read_later_data()?),
        }
    }

    fn number(&mut self, expr: &Expr) -> Result<f64, Error> {
        self.evaluate(|evaluator| {
            evaluator.check_size(0, expr.span)?;
            evaluator.number(expr)
        })
    }

    fn holds(&mut self, condition: &Expr) -> Result<bool, Error> {
        Ok(self.number(condition)? != 0.0)
    }

    #[inline(never)]
    fn simple(&mut self, action: &Action, span: Span) -> Result<Flow, Error> {
        match action {
            Action::Change(change, indexing, target) => self.change(*change, indexing, target)?,
            Action::Output(output, indexing, items) => {
                self.output(*output, indexing, items, span)?
            }
            Action::ChangeNth(change, indexing, family, target) => {
                self.change_nth(*change, indexing, *family, target)?
            }
            Action::Table(table) => self.declare_table(table),
            &Action::ReadTable(table) => {
                self.note_data(span);
                self.read_table(table, true)?;
            }
            Action::Options(settings) => self.options(settings, span)?,
            Action::File {
                is_data,
                name: Some(name),
            } => return self.include(name, *is_data),
            Action::File { is_data: true, .. } => return Ok(Flow::Mode(Mode::Data)),
            Action::File { .. } => return Ok(Flow::Mode(Mode::Model)),
            Action::Solve => return self.solve(Some(span)),
            Action::Check => self.evaluate(|evaluator| evaluator.check_model())?,
            Action::ResetData { entities, forgets } => self.reset_data(entities, *forgets),
            Action::ResetOptions => {
                self.model.state.options.clear();
                self.renew_limits();
            }
            Action::Reset => self.model.reset(),
            Action::EndOfFile => return Ok(Flow::EndOfFile),
            Action::Quit => return Ok(Flow::Quit),
            &Action::Leave { loops, is_break } => return Ok(Flow::Leave { loops, is_break }),
            _ => {}
        }
        Ok(Flow::Next)
    }

    fn options(&mut self, settings: &[Setting], span: Span) -> Result<(), Error> {
        for Setting { name, value } in settings {
            if let Some(value) = value {
                let text = self.evaluate(|evaluator| evaluator.text(value))?;
                self.model
                    .state
                    .options
                    .insert(name.clone(), (text, value.span));
                if solve::SOLVER_OPTIONS.contains(&name.as_str()) {
                    self.renew_limits();
                }
            } else {
                let value = self.model.state.option(name).unwrap_or_default();
                self.print(&format!("option {name} '{value}';\n"), span)?;
            }
        }
        Ok(())
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.model.catalogue.error(span, message)
    }
}
