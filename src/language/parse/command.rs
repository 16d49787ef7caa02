//! Commands, and the loops and conditions around them.

use pest::iterators::Pair;

use super::expression::Level;
use super::{Builder, Rule, Tokens, declaration, names, table};
use crate::error::Error;
use crate::language::syntax::{Action, Command, Expr, Kind, Output, Setting, Span};

impl<'a> Builder<'a> {
    pub(super) fn command(&mut self, tokens: &mut Tokens<'a>) -> Result<Command, Error> {
        let (span, outer) = (self.here(tokens), self.scope.len());
        if declaration::starts(tokens) {
            return Err(self.error(span, "a declaration cannot stand inside a loop or an `if`"));
        }
        let action = self.chained(span, |this| match tokens.rule() {
            Some(Rule::conditional) => this.branches(tokens),
            Some(Rule::kw_for) => this.for_loop(tokens),
            Some(Rule::repeat) => this.repeat(this.take(tokens)?),
            Some(Rule::block) => this.block(this.take(tokens)?),
            Some(Rule::kw_else) => Err(this.misplaced(tokens)),
            _ => this.simple(tokens, span),
        })?;
        self.scope.truncate(outer);
        Ok(Command { action, span })
    }

    fn block(&mut self, pair: Pair<'a, Rule>) -> Result<Action, Error> {
        let (mut tokens, mut commands) = (self.inside(pair), Vec::new());
        while tokens.rule().is_some() {
            commands.push(self.command(&mut tokens)?);
        }
        Ok(Action::Block(commands))
    }

    fn branches(&mut self, tokens: &mut Tokens<'a>) -> Result<Action, Error> {
        let mut cases = Vec::new();
        loop {
            cases.push((self.condition(tokens)?, self.command(tokens)?));
            if tokens.take_if(Rule::kw_else).is_none() {
                return Ok(Action::If(cases, None));
            } else if tokens.rule() != Some(Rule::conditional) {
                return Ok(Action::If(cases, Some(Box::new(self.command(tokens)?))));
            }
        }
    }

    fn for_loop(&mut self, tokens: &mut Tokens<'a>) -> Result<Action, Error> {
        tokens.take();
        let label = tokens.take_if(Rule::name);
        let indexing = self.finite_indexing(tokens)?;
        Ok(Action::For(indexing, self.loop_body(label, tokens)?))
    }

    fn repeat(&mut self, pair: Pair<'a, Rule>) -> Result<Action, Error> {
        let tokens = &mut self.inside(pair);
        tokens.take();
        let label = tokens.take_if(Rule::name);
        let (before, body) = (self.test(tokens)?, self.loop_body(label, tokens)?);
        let after = self.test(tokens)?;
        self.finish(tokens)?;
        Ok(Action::Repeat {
            before,
            body,
            after,
        })
    }

    fn loop_body(
        &mut self,
        label: Option<Pair<'a, Rule>>,
        tokens: &mut Tokens<'a>,
    ) -> Result<Box<Command>, Error> {
        if tokens.rule() == Some(Rule::infix) {
            return Err(self.misplaced(tokens));
        }
        self.loops.push(label.map_or("", |label| label.as_str()));
        let body = self.command(tokens)?;
        self.loops.pop();
        Ok(Box::new(body))
    }

    /// The condition under which a loop goes on.
    fn test(&mut self, tokens: &mut Tokens<'a>) -> Result<Option<Expr>, Error> {
        let Some(keyword) = tokens.take_if(Rule::kw_while) else {
            return Ok(None);
        };
        let test = self.value(tokens, Level::Lowest)?;
        Ok(Some(match keyword.as_str() {
            "while" => test,
            _ => Expr {
                span: test.span,
                kind: Kind::Not(Box::new(test)),
            },
        }))
    }

    fn simple(&mut self, tokens: &mut Tokens<'a>, span: Span) -> Result<Action, Error> {
        let keyword = self.take(tokens)?;
        let word = keyword.as_str();
        let action = match keyword.as_rule() {
            Rule::end => return Ok(Action::Nothing),
            Rule::kw_let | Rule::kw_hold => self.change(word, span, tokens)?,
            Rule::kw_output | Rule::kw_printf => self.output(word, span, tokens)?,
            Rule::kw_option => self.settings(tokens)?,
            Rule::kw_file => return self.file(word, span, tokens),
            Rule::kw_check => Action::Check,
            Rule::kw_table => self.table(tokens)?,
            Rule::kw_read => self.read_table(tokens)?,
            Rule::kw_function if names::function(tokens.text()).is_some() => {
                tokens.take();
                Action::Nothing
            }
            // No file is ever open.
            Rule::kw_close => {
                while tokens.rule() != Some(Rule::end) && tokens.take().is_some() {}
                Action::Nothing
            }
            Rule::kw_plain => self.plain(word, span, tokens)?,
            _ => return Err(self.unsupported(word, span)),
        };
        self.finish(tokens)?;
        tokens.take();
        Ok(action)
    }

    fn unsupported(&self, word: &str, span: Span) -> Error {
        let reason = match word {
            "shell" => "a model cannot run a command",
            "function" | "load" | "unload" | "reload" | "call" => {
                "imported functions cannot be loaded"
            }
            "node" | "arc" => "state a network with `var` and `subject to`",
            "write" | "close" | "remove" | "cd" => "a model cannot write files",
            "table" => {
                let error = self.error(span, "this form of `table` is not supported");
                return error.help(format!("a table looks like {}", table::EXAMPLE));
            }
            "read" | "solution" => "give the values in a data section, or use `read table`",
            "problem" | "environ" => "use `drop`, `restore`, `fix` and `objective` between solves",
            _ => "docs/ampl.md lists what is read",
        };
        self.error(span, format!("`{word}` is not supported: {reason}"))
    }

    pub(super) fn entity(&self, name: &Pair<Rule>) -> Result<usize, Error> {
        let entity = self.catalogue.names.get(name.as_str()).copied();
        entity.ok_or_else(|| self.unknown(name.as_str(), self.span(name)))
    }

    fn output(&mut self, word: &str, span: Span, tokens: &mut Tokens<'a>) -> Result<Action, Error> {
        let output = match word {
            "display" => Output::Display,
            "print" => Output::Print,
            _ => Output::Printf,
        };
        let indexing = self.finite_indexing(tokens)?;
        tokens.take_if(Rule::colon);
        let items = self.items(tokens, true)?;
        let has_file_among_items = std::mem::take(&mut self.remarks.is_redirected);
        let has_file_after = tokens.take_if(Rule::redirection).is_some();
        if has_file_among_items || has_file_after {
            self.warn(
                span,
                &format!("this `{word}` is skipped, since a model cannot write files"),
            );
            return Ok(Action::Nothing);
        } else if items.is_empty() && output == Output::Printf {
            return Err(self.error(span, "`printf` needs a format"));
        }
        Ok(Action::Output(output, indexing, items))
    }

    fn settings(&mut self, tokens: &mut Tokens<'a>) -> Result<Action, Error> {
        let mut settings = Vec::new();
        while let Some(pair) = tokens.take_if(Rule::setting) {
            let mut inside = self.inside(pair);
            let name = self.take(&mut inside)?.as_str().into();
            let mut pieces: Vec<Expr> = Vec::new();
            while inside.rule().is_some() {
                let piece = self.word(&mut inside)?;
                if pieces
                    .last()
                    .is_some_and(|last| last.span.end < piece.span.start)
                {
                    let kind = Kind::Literal(self.texts.intern(" ")?);
                    pieces.push(Expr {
                        kind,
                        span: piece.span,
                    });
                }
                pieces.push(piece);
            }
            let span = pieces
                .first()
                .zip(pieces.last())
                .map(|(first, last)| first.span.to(last.span));
            let value = span.map(|span| Expr {
                kind: Kind::Concatenation(pieces),
                span,
            });
            settings.push(Setting { name, value });
        }
        Ok(Action::Options(settings))
    }

    /// A file's name or a piece of an option's value, which needs no quotes.
    fn word(&mut self, tokens: &mut Tokens<'a>) -> Result<Expr, Error> {
        let span = self.here(tokens);
        let Some(bare) = tokens.take_if(Rule::bare) else {
            let term = self.primary(tokens)?;
            return self.as_value(term);
        };
        let kind = Kind::Literal(self.texts.intern(bare.as_str())?);
        Ok(Expr { kind, span })
    }

    fn file(&mut self, word: &str, span: Span, tokens: &mut Tokens<'a>) -> Result<Action, Error> {
        let has_name = matches!(tokens.rule(), Some(Rule::string | Rule::group | Rule::bare));
        let name = has_name.then(|| self.word(tokens)).transpose()?;
        if tokens.take_if(Rule::end).is_none() && word != "include" {
            return Err(self.error(span, format!("missing `;` after `{word}`")));
        } else if name.is_none() && matches!(word, "include" | "commands") {
            return Err(self.error(span, format!("`{word}` needs the name of a file")));
        }
        Ok(Action::File {
            is_data: word == "data",
            name,
        })
    }

    fn plain(&mut self, word: &str, span: Span, tokens: &mut Tokens<'a>) -> Result<Action, Error> {
        Ok(match word {
            "solve" if tokens.rule() == Some(Rule::name) => {
                let message = "`solve` takes no name: named problems are not supported";
                let error = self.error(self.here(tokens), message);
                return Err(error.help("is a `;` missing after `solve`?"));
            }
            "solve" => Action::Solve,
            "end" => Action::EndOfFile,
            "quit" | "exit" => Action::Quit,
            "break" | "continue" => {
                let label = tokens.take_if(Rule::name).map(|label| label.as_str());
                let is_meant = |name: &&str| label.is_none_or(|label| label == *name);
                let Some(loops) = self.loops.iter().rev().position(is_meant) else {
                    return Err(self.error(span, format!("this `{word}` is in no such loop")));
                };
                Action::Leave {
                    loops,
                    is_break: word == "break",
                }
            }
            _ if tokens.take_word(Rule::name, "data") => {
                let mut entities = Vec::new();
                while let Some(name) = tokens.take_if(Rule::name) {
                    entities.push(self.entity(&name)?);
                }
                Action::ResetData {
                    entities,
                    forgets: word == "reset",
                }
            }
            "reset" if tokens.take_word(Rule::name, "options") => Action::ResetOptions,
            "reset" if self.chain == 1 => Action::Reset,
            "reset" => {
                return Err(self.error(span, "`reset;` cannot stand inside a loop or an `if`"));
            }
            _ => return Err(self.error(span, "expected `update data`")),
        })
    }
}
