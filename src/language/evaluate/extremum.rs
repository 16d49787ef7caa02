//! `max` and `min`, of lists and over index sets.

use super::Evaluator;
use crate::error::Error;
use crate::expr::{Binary, Graph, Id, Tape};
use crate::language::syntax::{Expr, Indexing, Span};
use crate::language::value::{Value, number_text};
use crate::problem::draft::{Domain, Draft, MOST_AXES};
use crate::problem::{Axis, Point};

/// What a search of an index set counts for against the limit on evaluation steps.
const WORK_OF_A_SEARCH: usize = 2_000;

/// The largest or the smallest of the values so far.
pub(super) struct Extreme {
    operation: Binary,
    constant: Option<f64>,
    nodes: Vec<Id>,
}

impl Extreme {
    pub fn new(is_max: bool) -> Self {
        let operation = if is_max { Binary::Max } else { Binary::Min };
        Extreme {
            operation,
            constant: None,
            nodes: Vec::new(),
        }
    }

    pub fn add(&mut self, evaluator: &Evaluator, value: Value, span: Span) -> Result<(), Error> {
        if let Value::Node(id) = value {
            self.nodes.push(id);
            return evaluator.check_size(self.nodes.len(), span);
        }
        let number = evaluator.as_number(value, span)?;
        self.constant = Some(
            self.operation
                .apply(self.constant.unwrap_or(number), number),
        );
        Ok(())
    }

    pub fn close(mut self, evaluator: &mut Evaluator) -> Value {
        let is_max = self.operation == Binary::Max;
        let neutral = if is_max {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        };
        let (graph, constant) = (&mut evaluator.draft.graph, self.constant.unwrap_or(neutral));
        if !self.nodes.is_empty() && constant != neutral {
            self.nodes.push(graph.constant(constant));
        }
        let joined = graph.balanced(&self.nodes, if is_max { Graph::max } else { Graph::min });
        joined.map_or(Value::Number(constant), Value::Node)
    }
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn extremum(
        &mut self,
        is_max: bool,
        indexing: &Indexing,
        body: &Expr,
        span: Span,
    ) -> Result<Value, Error> {
        if indexing.shape.is_continuous() {
            return self.continuous_extremum(if is_max { 1.0 } else { -1.0 }, indexing, body, span);
        }
        let mut extreme = Extreme::new(is_max);
        self.each(indexing, |this| {
            let value = this.value(body)?;
            extreme.add(this, value, body.span)
        })?;
        Ok(extreme.close(self))
    }

    /// `sign * max(sign * body)`
    fn continuous_extremum(
        &mut self,
        sign: f64,
        indexing: &Indexing,
        body: &Expr,
        span: Span,
    ) -> Result<Value, Error> {
        if !self.domain.axes.is_empty() {
            return Err(self
                .error(span, "a `max` or `min` over an interval cannot stand inside another continuous index")
                .help("put all the continuous indices in one indexing, as in `{s in S, t in T}`"));
        }
        let mut cases = Vec::new();
        self.each(indexing, |this| {
            let value = this.value(body)?;
            let id = this.as_node(value, body.span)?;
            cases.push((this.draft.graph.scale(sign, id), this.domain.clone()));
            this.charge_constraint(span)
        })?;
        let graph = &self.draft.graph;
        let varies = |(id, domain): &(Id, Domain)| graph.dependence(*id).x || domain.moves(graph);
        // Not within a definition that the objective or a constraint uses.
        let is_outermost = self.active.len() == 1;
        if self.keeps_maxima && is_outermost || cases.iter().any(varies) {
            let maximum = self.draft.maximum(cases, Some(self.catalogue.place(span)));
            return Ok(Value::Node(self.draft.graph.scale(sign, maximum)));
        }
        let name = self.catalogue.quoted(span);
        let (largest, place) = self
            .search_maximum(cases, &name)
            .map_err(|error| self.locate(error, span))?;
        let value = sign * largest + 0.0;
        // A model without variables asks for this very value.
        let is_asked_for = self.is_expanding && self.draft.variables.is_empty() && is_outermost;
        if is_asked_for && !place.is_empty() {
            let note = format!("{name} is {}, at {place}", number_text(value));
            self.draft.notes.push(note);
        }
        Ok(Value::Number(value))
    }

    /// The largest value of functions of t alone, and where it is reached.
    fn search_maximum(
        &mut self,
        cases: Vec<(Id, Domain)>,
        name: &str,
    ) -> Result<(f64, String), Error> {
        let (mut largest, mut place) = (f64::NEG_INFINITY, String::new());
        for (body, domain) in cases {
            let (value, t) = self.maximum_on(body, &domain, name)?;
            if value > largest {
                let coordinate =
                    |(axis, t): (&Axis, f64)| format!("{} = {}", axis.name, number_text(t));
                let coordinates: Vec<_> = domain.axes.iter().zip(t).map(coordinate).collect();
                place = coordinates.join(", ");
            }
            largest = Binary::Max.apply(largest, value);
        }
        Ok((largest, place))
    }

    /// Unless the maximum is only printed, every later proof must allow for its error.
    fn maximum_on(&mut self, body: Id, domain: &Domain, name: &str) -> Result<(f64, Point), Error> {
        if domain.axes.is_empty() {
            let value = self.draft.graph.as_constant(body);
            return Ok((value.unwrap_or(f64::NEG_INFINITY), Point::new()));
        } else if domain.axes.len() > MOST_AXES {
            return Ok((self.draft.wide_maximum(body, domain)?, Point::new()));
        }
        let function = Tape::new(
            &self.draft.graph,
            &[&[body], &domain.conditions[..]].concat(),
        );
        self.state.work += WORK_OF_A_SEARCH * function.operations();
        let draft = Draft::above(name, &function, domain.axes.clone());
        let (problem, _) = draft.finish(Some(false), self.state.monitor)?;
        let (value, t, caveat) = (self.state.maximiser)(&problem, self.state.monitor)?;
        match self.is_lenient {
            true => {}
            false if value.is_nan() => return Err(Error::new(caveat.reason)),
            false => self.state.caveat.keep_worse(caveat),
        }
        Ok((value, t))
    }
}
