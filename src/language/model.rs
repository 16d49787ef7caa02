//! What a script has declared, and the values it has given and computed.

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Maximiser;
use super::set::{Set, Table};
use super::syntax::{DataTable, Declaration, Span};
use super::value::{Key, Texts, Value};
use crate::error::{Error, Place, Source};
use crate::monitor::Monitor;
use crate::outcome::Status;
use crate::problem::Caveat;
use crate::problem::draft::stopped;
use crate::random::Random;

/// The clock is read once in this many steps of a loop, since it takes longer than a step.
const POLL_INTERVAL: usize = 256;

pub(super) struct Model {
    pub catalogue: Catalogue,
    pub state: State,
}

/// The part that evaluation only reads.
#[derive(Default)]
pub(super) struct Catalogue {
    pub sources: Vec<Arc<Source>>,
    pub declarations: Vec<Declaration>,
    pub names: FxHashMap<String, usize>,
    pub tables: Vec<Arc<DataTable>>,
    /// For each entity, those whose declarations mention it.
    users: Vec<Vec<usize>>,
    /// Where the built-in `pi` was first used, after which no other may be declared.
    pub use_of_pi: Option<Span>,
}

pub(super) struct State {
    /// One for each declaration.
    pub stores: Vec<Store>,
    pub texts: Texts,
    pub options: FxHashMap<String, (String, Span)>,
    /// The frames of dummy indices. The first belongs to the running statement.
    pub frames: Vec<Value>,
    /// The member that `objective` selected.
    pub objective: Option<(usize, Key)>,
    pub outcome: Option<Outcome>,
    pub random: Random,
    /// Evaluation steps since the last solve.
    pub work: usize,
    /// Whether the last evaluation failed for want of data.
    pub lacks_data: bool,
    /// The table that holds those data, if one does.
    pub wanted_table: Option<usize>,
    pub maximiser: Maximiser,
    /// The worst of the maxima without variables that the model's values may rest on.
    pub caveat: Caveat,
    pub monitor: Monitor<'static>,
    /// What the host has yet to be told.
    pub warnings: Vec<String>,
    polls: Cell<usize>,
}

/// How the last solve ended.
pub(super) struct Outcome {
    pub status: Status,
    pub message: String,
    pub seconds: f64,
    pub is_maximised: bool,
}

/// The values of one entity.
#[derive(Default)]
pub(super) struct Store {
    /// From data and `let`: values, members, starts or duals.
    pub given: Table<Datum>,
    /// The `default` of a data statement.
    pub default: Option<Value>,
    /// From `--set`; it beats everything else.
    pub forced: Option<Datum>,
    /// Positions in `given` that are yet to be checked against the declaration, and their origins.
    pub unchecked: Vec<(usize, Span)>,
    /// Whether something that its declaration mentions has changed since `given` was checked.
    pub needs_recheck: bool,
    /// How many entries of `given` new data may replace, since `update data`.
    pub replaceable: usize,
    /// The table that is yet to give it values.
    pub awaited_table: Option<usize>,
    pub computed: Table<Datum>,
    /// The members of its indexing, once they are known.
    pub members: Option<Set>,
    /// Whether anything may have been computed from it since it last changed.
    pub is_read: bool,
    pub solved: Table<Solved>,
    /// Which members are fixed or dropped; those not listed follow `is_held`.
    pub held: Table<bool>,
    pub is_held: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Datum {
    Value(Value),
    Complex([f64; 2]),
    Set(Set),
    /// Being computed, so that to ask for it is a cycle.
    Pending,
    /// Its computation was abandoned.
    Unknown,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Solved {
    /// A variable's value or a constraint's dual, unless `let` has replaced it since.
    pub value: Option<f64>,
    /// The imaginary part of a complex variable's value.
    pub imaginary: f64,
    /// A variable's reduced cost or a constraint's dual.
    pub multiplier: f64,
    pub was_fixed: bool,
}

impl State {
    pub fn option(&self, name: &str) -> Option<&str> {
        self.options.get(name).map(|(value, _)| value.as_str())
    }

    /// An error once the reading must end. Every loop that can be long calls this.
    #[inline]
    pub fn poll(&self) -> Result<(), Error> {
        match self.polls.replace(self.polls.get() + 1) % POLL_INTERVAL {
            0 => self.monitor.check().map_err(stopped),
            _ => Ok(()),
        }
    }
}

impl Store {
    /// Replaces whatever value the member has, and returns its position in `given`.
    pub fn give(&mut self, key: &[Value], datum: Datum) -> Result<usize, Error> {
        if let Some(mut solved) = self.solved.get(key).copied() {
            solved.value = None;
            self.solved.set(key, solved)?;
        }
        self.given.set(key, datum)
    }

    /// As [`Self::give`], for data that are to be checked against the declaration when first used.
    pub fn give_unchecked(
        &mut self,
        key: &[Value],
        datum: Datum,
        origin: Span,
    ) -> Result<usize, Error> {
        let position = self.give(key, datum)?;
        self.unchecked.push((position, origin));
        Ok(position)
    }

    /// A variable's reduced cost or a constraint's dual, as the last solve left it.
    pub fn multiplier(&self, key: &[Value]) -> f64 {
        self.solved.get(key).map_or(0.0, |solved| solved.multiplier)
    }

    /// Whether the member is fixed or dropped.
    pub fn holds(&self, key: &[Value]) -> bool {
        self.held.get(key).copied().unwrap_or(self.is_held)
    }
}

impl Catalogue {
    pub fn declaration_of(&self, name: &str) -> Option<&Declaration> {
        Some(&self.declarations[*self.names.get(name)?])
    }

    pub fn place(&self, span: Span) -> Place {
        Place {
            source: self.sources[span.source as usize].clone(),
            range: span.range(),
        }
    }

    pub fn text(&self, span: Span) -> &str {
        &self.sources[span.source as usize].text[span.range()]
    }

    /// The start of an expression, to name it in a message.
    pub fn quoted(&self, span: Span) -> String {
        const QUOTED: usize = 40;
        let text = self.text(span);
        let quoted = &text[..text.floor_char_boundary(QUOTED)];
        format!("`{quoted}{}`", if quoted == text { "" } else { "..." })
    }

    /// `file:line`, for a warning.
    pub fn line_of(&self, span: Span) -> String {
        let source = &self.sources[span.source as usize];
        format!("{}:{}", source.name, source.line_at(span.start as usize))
    }

    #[cold]
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place(span))
    }

    /// Refuses to give a value to an entity whose declaration defines it.
    pub fn check_assignable(&self, entity: usize, span: Span) -> Result<(), Error> {
        let Declaration { name, role, .. } = &self.declarations[entity];
        if !role.is_defined() {
            return Ok(());
        }
        let message = format!(
            "the {} `{name}` is defined by its declaration, so it cannot be given a value",
            role.noun()
        );
        let error = self.error(span, message);
        Err(match role.is_data() {
            true => error.help("declare it with `default` instead of `:=`"),
            false => error,
        })
    }
}

impl Model {
    pub fn new(maximiser: Maximiser) -> Self {
        let state = State {
            stores: Vec::new(),
            texts: Texts::default(),
            options: FxHashMap::default(),
            frames: Vec::new(),
            objective: None,
            outcome: None,
            random: Random::new(1),
            work: 0,
            lacks_data: false,
            wanted_table: None,
            maximiser,
            caveat: Caveat::default(),
            monitor: Monitor::NONE,
            warnings: Vec::new(),
            polls: Cell::new(0),
        };
        let catalogue = Catalogue::default();
        Model { catalogue, state }
    }

    /// `uses` lists the entities that the declaration mentions.
    pub fn declare(&mut self, declaration: Declaration, uses: &[usize]) {
        let catalogue = &mut self.catalogue;
        let entity = catalogue.declarations.len();
        catalogue.names.insert(declaration.name.clone(), entity);
        catalogue.declarations.push(declaration);
        catalogue.users.push(Vec::new());
        self.state.stores.push(Store::default());
        for &used in uses {
            if catalogue.users[used].last() != Some(&entity) {
                catalogue.users[used].push(entity);
            }
        }
    }

    /// Forgets every declaration. The options stay.
    pub fn reset(&mut self) {
        self.catalogue = Catalogue {
            sources: std::mem::take(&mut self.catalogue.sources),
            ..Catalogue::default()
        };
        self.state.stores.clear();
        self.state.objective = None;
        self.state.caveat = Caveat::default();
    }

    /// Forgets whatever was computed from suffixes such as `.val`, which a solve changes.
    pub fn forget_uses_of_results(&mut self) {
        for entity in 0..self.state.stores.len() {
            if !self.catalogue.declarations[entity].role.is_data() {
                self.state.stores[entity].is_read = true;
                self.invalidate(entity);
            }
        }
    }

    /// Forgets whatever was computed from an entity whose values have changed.
    pub fn invalidate(&mut self, changed: usize) {
        let (users, stores) = (&self.catalogue.users, &mut self.state.stores);
        if users[changed].is_empty() || !std::mem::take(&mut stores[changed].is_read) {
            return;
        }
        let mut pending = users[changed].clone();
        while let Some(entity) = pending.pop() {
            self.state.work += 1;
            let store = &mut stores[entity];
            (store.computed, store.members) = (Table::default(), None);
            store.needs_recheck = !store.given.entries.is_empty();
            if std::mem::take(&mut store.is_read) {
                pending.extend(&users[entity]);
            }
        }
    }
}
