//! Gives syntax trees their values.
//!
//! Commands evaluate with each variable at its current value. To expand the model, the same code
//! runs with each variable as a node of the expression graph. A continuous index is always a node.
//! Whatever is constant stays a plain number and never enters the graph.

mod arithmetic;
mod calculus;
mod cells;
mod check;
mod complex;
mod entity;
mod expand;
mod extremum;
mod function;
mod iterate;
mod logic;
mod sets;
mod spline;
mod suffix;
mod text;
mod variables;
mod vector;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::model::{Catalogue, Model, State};
use super::stack::{Stack, with_room};
use super::syntax::{Expr, Item, Kind, Span};
use super::value::{Key, Packed, Value};
use crate::error::Error;
use crate::expr::{Complex, Id, Quotients};
use crate::problem::draft::{Domain, Draft, Lagrangian, MOST_OPERATIONS, too_many_operations};

pub(super) use expand::ExpandedModel;

/// Operations on constants leave nothing in the expanded model, but still take time. This many
/// take a few seconds.
const MOST_WORK: usize = 8 * MOST_OPERATIONS;

/// An entity and the subscripts of one of its members.
pub(super) type Member = (usize, Key);

pub(super) struct Evaluator<'a> {
    pub catalogue: &'a Catalogue,
    pub state: &'a mut State,
    stack: Stack,
    /// Where the current frame of dummies starts.
    frame: usize,
    draft: Draft,
    /// The continuous indices in scope.
    domain: Domain,
    /// The position in the draft of each entity's first variable, as far as they have been listed.
    first_variables: Vec<usize>,
    /// Whether variables are nodes, rather than standing for their current values.
    is_expanding: bool,
    /// The terms of the sums that are being built.
    terms: Vec<(f64, Id)>,
    /// The imaginary parts of those that are complex, each after its position in `terms`.
    imaginary_terms: Vec<(usize, f64, Id)>,
    quotients: Quotients,
    vectors: vector::Vectors,
    /// The derivative of a node by an axis, once it is known.
    derivatives: FxHashMap<(Id, u32), Id>,
    has_integrals: bool,
    /// Whether a variable has been read since this was last cleared, be it only for its present value.
    has_read_variable: bool,
    /// While the set of an `integral` is being listed, how many definitions were active at its start.
    integrating: Option<usize>,
    /// What the constraints so far cost beyond their expressions, in operations.
    overhead: usize,
    /// Values that hold only for this graph or this point; `None` while they are being computed.
    transient: FxHashMap<(usize, SmallVec<[Packed; 2]>), Option<Value>>,
    /// The lists of knots that have been evaluated.
    knots: FxHashMap<spline::KnotsKey, std::sync::Arc<[f64]>>,
    /// The definitions being evaluated, outermost first.
    active: Vec<Member>,
    /// The members of each [`Family`](super::syntax::Family), once they are listed.
    families: [Option<Vec<Member>>; 3],
    /// Whether an undefined result is NaN, for printing, rather than an error.
    pub is_lenient: bool,
    /// Whether a fixed variable is a node like any other.
    frees_fixed: bool,
    /// The model with its variables so freed, and where each entity's start.
    lagrangian: Option<Box<(Lagrangian, Vec<usize>)>>,
    /// Whether a `max` without variables is left to the solver, rather than becoming a number.
    keeps_maxima: bool,
}

/// Runs `work`, perhaps twice, so it should only compute.
pub(super) fn evaluate<T: Send>(
    model: &mut Model,
    work: impl Fn(&mut Evaluator) -> Result<T, Error> + Sync,
) -> Result<T, Error> {
    let frames = model.state.frames.len();
    with_room(|stack| {
        model.state.frames.truncate(frames);
        (model.state.lacks_data, model.state.wanted_table) = (false, None);
        work(&mut Evaluator::new(
            &model.catalogue,
            &mut model.state,
            stack,
        ))
    })
}

impl<'a> Evaluator<'a> {
    fn new(catalogue: &'a Catalogue, state: &'a mut State, stack: Stack) -> Self {
        Evaluator {
            catalogue,
            state,
            stack,
            frame: 0,
            draft: Draft::default(),
            domain: Domain::default(),
            first_variables: Vec::new(),
            is_expanding: false,
            terms: Vec::new(),
            imaginary_terms: Vec::new(),
            quotients: Quotients::default(),
            vectors: Default::default(),
            derivatives: FxHashMap::default(),
            has_integrals: false,
            has_read_variable: false,
            integrating: None,
            overhead: 0,
            transient: FxHashMap::default(),
            knots: FxHashMap::default(),
            active: Vec::new(),
            families: Default::default(),
            is_lenient: false,
            frees_fixed: false,
            lagrangian: None,
            keeps_maxima: false,
        }
    }

    #[inline]
    pub fn value(&mut self, expr: &Expr) -> Result<Value, Error> {
        self.state.work += 1;
        match expr.kind {
            Kind::Literal(value) => Ok(value),
            Kind::Dummy(slot) => Ok(self.state.frames[self.frame + slot]),
            _ => self.operation(expr),
        }
    }

    fn operation(&mut self, expr: &Expr) -> Result<Value, Error> {
        let span = expr.span;
        self.stack
            .check()
            .map_err(|error| self.locate(error, span))?;
        match &expr.kind {
            Kind::Literal(_) | Kind::Dummy(_) => self.value(expr),
            &Kind::Imaginary(size) => Ok(Value::Complex(Complex::constant(
                &mut self.draft.graph,
                0.0,
                size,
            ))),
            Kind::Coordinate(slot, subscripts) => self.coordinate(*slot, subscripts, span),
            Kind::Vector(entries) => self.listed_vector(entries),
            Kind::Derivative(derivative) => self.derivative(derivative, span),
            Kind::Reference(reference) => self.reference(reference, span),
            Kind::Sum(terms) => self.sum(terms),
            Kind::Product(factors) => self.product(factors),
            Kind::Power(operands) => self.power(operands, span),
            Kind::Concatenation(pieces) => self.concatenation(pieces, span),
            Kind::Comparison(first, rest) => self.comparison(first, rest),
            Kind::All(operands) => self.connect(operands, true),
            Kind::Any(operands) => self.connect(operands, false),
            Kind::Not(operand) => self.condition(operand).map(|truth| self.not(truth)),
            Kind::If(cases, otherwise) => self.conditional(cases, otherwise.as_deref()),
            Kind::Reduction(reduction, indexing, body) => {
                self.reduce(*reduction, indexing, body, span)
            }
            Kind::Call(function, arguments) => self.call(*function, arguments, span),
            Kind::Query(query, set, values) => self.query(*query, set, values, span),
            Kind::Member(member, set) => self.membership(member, set),
            Kind::Within(sets) => self.is_within(&sets[0], &sets[1]),
            Kind::Piecewise(piecewise) => self.piecewise(piecewise, span),
            Kind::Option(name) => self.option(name),
            Kind::Builtin(builtin, number, suffix) => {
                self.builtin(*builtin, number.as_deref(), *suffix, span)
            }
        }
    }

    /// A value that may not depend on x or t.
    pub fn constant(&mut self, expr: &Expr) -> Result<Value, Error> {
        let value = self.value(expr)?;
        self.as_constant(value, expr.span)
    }

    #[inline]
    pub fn number(&mut self, expr: &Expr) -> Result<f64, Error> {
        let value = self.value(expr)?;
        self.as_number(value, expr.span)
    }

    pub fn holds(&mut self, condition: &Expr) -> Result<bool, Error> {
        Ok(self.number(condition)? != 0.0)
    }

    pub fn text(&mut self, expr: &Expr) -> Result<String, Error> {
        let value = self.constant(expr)?;
        Ok(self.state.texts.plain(value))
    }

    #[inline]
    pub fn key(&mut self, subscripts: &[Expr]) -> Result<Key, Error> {
        let mut key = Key::new();
        for subscript in subscripts {
            match self.value(subscript)? {
                value @ Value::Complex(_) => return Err(self.not_a_number(value, subscript.span)),
                value => key.push(value),
            }
        }
        Ok(key)
    }

    /// The values of a list, with its iterated entries spread out.
    pub fn spread(&mut self, items: &[Item], values: &mut Vec<(Value, Span)>) -> Result<(), Error> {
        for item in items {
            match item {
                Item::Value(expr) => values.push((self.value(expr)?, expr.span)),
                Item::Iterated(indexing, items) => self.each(indexing, |this| {
                    this.spread(items, values)?;
                    this.check_size(values.len(), indexing.span)
                })?,
                Item::Set(set) => {
                    let members = self.set(set)?;
                    values.extend(members.members().flatten().map(|value| (value, set.span)));
                }
                Item::Whole(_, span) => {
                    let message = "this needs subscripts; only `display` shows all members";
                    return Err(self.error(*span, message));
                }
            }
        }
        Ok(())
    }

    fn as_constant(&self, value: Value, span: Span) -> Result<Value, Error> {
        match value {
            _ if value.is_node() => Err(self.not_a_number(value, span)),
            _ => Ok(value),
        }
    }

    #[inline]
    pub fn as_number(&self, value: Value, span: Span) -> Result<f64, Error> {
        match value {
            Value::Number(number) => Ok(number),
            _ => Err(self.not_a_number(value, span)),
        }
    }

    fn as_node(&mut self, value: Value, span: Span) -> Result<Id, Error> {
        match value {
            Value::Node(id) => Ok(id),
            _ => self
                .as_number(value, span)
                .map(|number| self.draft.graph.constant(number)),
        }
    }

    fn of_node(&self, id: Id) -> Value {
        self.draft
            .graph
            .as_constant(id)
            .map_or(Value::Node(id), Value::Number)
    }

    fn depends_on_x(&self, value: Value) -> bool {
        matches!(value, Value::Node(id) if self.draft.graph.dependence(id).x)
    }

    #[cold]
    fn not_a_number(&self, value: Value, span: Span) -> Error {
        let error = |message: &str| self.error(span, message);
        match value {
            Value::Complex(_) => {
                error("expected a real number, but this is complex").help(complex::MAKE_REAL)
            }
            Value::Vector(_) => error("expected a number, but this is a vector")
                .help("take one of its coordinates, as in `z[1]`"),
            Value::Node(_) if self.depends_on_x(value) => {
                error("this must be constant, but it depends on a variable")
            }
            Value::Node(_) => error("this must be constant, but it depends on a continuous index"),
            _ => {
                let text = self.state.texts.literal(value);
                error(&format!("expected a number, but this is the string {text}"))
            }
        }
    }

    #[cold]
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.catalogue.error(span, message)
    }

    #[cold]
    pub fn locate(&self, error: Error, span: Span) -> Error {
        error.at(self.catalogue.place(span))
    }

    pub fn label(&self, entity: usize, key: &[Value]) -> String {
        self.state
            .texts
            .label(&self.catalogue.declarations[entity].name, key)
    }

    /// Refuses to go on past the limits; `held` counts what the caller has collected.
    #[inline]
    pub fn check_size(&self, held: usize, span: Span) -> Result<(), Error> {
        let operations = self.draft.graph.operations() + self.terms.len() + self.overhead + held;
        if operations > MOST_OPERATIONS || self.state.work > MOST_WORK {
            return Err(self.locate(too_many_operations(), span));
        }
        self.state.poll().map_err(|error| self.locate(error, span))
    }

    fn option(&mut self, name: &str) -> Result<Value, Error> {
        let State { options, texts, .. } = self.state;
        texts.intern(options.get(name).map_or("", |(value, _)| value))
    }

    /// Refuses a result that is not a number, unless it is only printed.
    fn defined(&self, value: Value, span: Span) -> Result<Value, Error> {
        match value {
            Value::Number(number) if number.is_nan() && !self.is_lenient => {
                Err(self.undefined(self.catalogue.quoted(span), span))
            }
            _ => Ok(value),
        }
    }

    fn concatenation(&mut self, pieces: &[Expr], span: Span) -> Result<Value, Error> {
        let mut text = String::new();
        for piece in pieces {
            text += &self.text(piece)?;
            self.check_size(text.len(), span)?;
        }
        self.new_text(&text, span)
    }

    fn new_text(&mut self, text: &str, span: Span) -> Result<Value, Error> {
        self.state.work += text.len();
        let value = self.state.texts.intern(text);
        value.map_err(|error| self.locate(error, span))
    }
}
