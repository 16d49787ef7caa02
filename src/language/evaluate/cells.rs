//! The members of a continuous set.
//!
//! A continuous set is a short list of cells. Each cell counts as one member, whose continuous
//! components are new coordinates of t; its axes and conditions join the domain during the visit.

use super::Evaluator;
use super::iterate::Visit;
use super::vector::Vector;
use crate::error::Error;
use crate::expr::Node;
use crate::language::syntax::{
    Component, Expr, Indexing, Part, Reference, Relation, Role, SetExpr, SetKind, SetOperator,
    SetRole, Span,
};
use crate::language::value::{Key, Value, number_text};
use crate::problem::Axis;
use crate::problem::draft::{
    Domain, MOST_COORDINATES, has_integral, integral_in_index_set, opened_if_crossed,
    too_many_coordinates,
};

/// A coordinate of a cell takes as much memory as this many operations.
const OPERATIONS_OF_A_COORDINATE: usize = 4;

struct Cell {
    key: Key,
    /// What it adds to the domain.
    extension: Domain,
}

/// How many axes and conditions the domain had.
type Mark = (usize, usize);

impl<'a> Evaluator<'a> {
    #[inline(never)]
    pub(super) fn descend_cells(
        &mut self,
        part: &Part,
        slice: &[Value],
        next: Visit<'_, 'a>,
    ) -> Result<bool, Error> {
        let mark = self.mark();
        for cell in self.cells(&part.set)? {
            self.enter(&cell);
            for (component, &value) in part.pattern.iter().zip(&cell.key) {
                match (component, value) {
                    (Component::Dummy(_, Some(name)), _) => {
                        self.name_axes(value, self.catalogue.text(*name))
                    }
                    (Component::Fixed(fixed), Value::Node(_) | Value::Vector(_)) => {
                        let message = "a continuous component needs a new dummy index";
                        return Err(self.error(fixed.span, message));
                    }
                    _ => {}
                }
            }
            let goes_on = !self.bind(part, slice, &cell.key) || next(self)?;
            self.leave(mark);
            if !goes_on {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn name_axes(&mut self, value: Value, name: &str) {
        if let Some(vector) = self.vectors.get(value) {
            for (label, &entry) in vector.labels.members().zip(&vector.entries) {
                self.name_axes(entry, &self.state.texts.label(name, &label));
            }
        } else if let Value::Node(id) = value
            && let Node::T(axis) = self.draft.graph.node(id)
        {
            self.domain.axes[axis as usize].name = name.into();
        }
    }

    fn mark(&self) -> Mark {
        (self.domain.axes.len(), self.domain.conditions.len())
    }

    fn enter(&mut self, cell: &Cell) {
        self.domain.axes.extend_from_slice(&cell.extension.axes);
        self.domain.conditions.extend(&cell.extension.conditions);
    }

    fn leave(&mut self, (axes, conditions): Mark) {
        self.domain.axes.truncate(axes);
        self.domain.conditions.truncate(conditions);
    }

    /// A cell of what the domain has gained since `mark`.
    fn cell_since(&mut self, mark: Mark, key: Key, span: Span) -> Result<Cell, Error> {
        self.charge_constraint(span)?;
        let axes = self.domain.axes[mark.0..].to_vec();
        let conditions = self.domain.conditions[mark.1..].to_vec();
        Ok(Cell {
            key,
            extension: Domain { axes, conditions },
        })
    }

    fn cells(&mut self, set: &SetExpr) -> Result<Vec<Cell>, Error> {
        self.stack.check()?;
        let (mark, mut cells) = (self.mark(), Vec::new());
        match &set.kind {
            SetKind::Interval(ends) => cells.push(self.interval(ends, set.span)?),
            SetKind::Indexing(indexing) => self.each(indexing, |this| {
                this.cell_since(mark, this.current(indexing), set.span)
                    .map(|cell| cells.push(cell))
            })?,
            SetKind::Named(reference) if set.shape.is_continuous() => {
                cells = self.with_definition(reference, set.span, Self::cells)?;
            }
            SetKind::Combination(operands) if set.shape.is_continuous() => {
                for (operator, operand) in operands {
                    cells = self.combine_cells(cells, *operator, operand)?;
                }
            }
            SetKind::Iterated(operator, indexing, body) if set.shape.is_continuous() => {
                let mut next = SetOperator::Union;
                self.each(indexing, |this| {
                    let operator = std::mem::replace(&mut next, *operator);
                    cells = this.combine_cells(std::mem::take(&mut cells), operator, body)?;
                    Ok(())
                })?;
            }
            SetKind::Vectors(indexing, factor) => cells = self.vector_cells(indexing, factor)?,
            SetKind::If(cases, otherwise) => {
                if let Some(chosen) = self.chosen(cases, otherwise.as_deref())? {
                    cells = self.cells(chosen)?;
                }
            }
            _ => {
                for member in self.set(set)?.members() {
                    cells.push(self.cell_since(mark, member, set.span)?);
                }
            }
        }
        Ok(cells)
    }

    /// The cells of `cross indexing factor`: one for each choice of a cell from every factor.
    fn vector_cells(&mut self, indexing: &Indexing, factor: &SetExpr) -> Result<Vec<Cell>, Error> {
        let (mark, labels) = (self.mark(), self.members(indexing)?);
        if labels.len() > MOST_COORDINATES {
            return Err(self.locate(too_many_coordinates(), indexing.span));
        }
        let mut cells = vec![self.cell_since(mark, Key::new(), indexing.span)?];
        for label in labels.members() {
            self.assign(indexing, &label);
            for start in std::mem::take(&mut cells) {
                self.enter(&start);
                for Cell { key, extension } in self.cells(factor)? {
                    let (key, mut joined) = (
                        start.key.iter().copied().chain(key).collect(),
                        start.extension.clone(),
                    );
                    joined.axes.extend(extension.axes);
                    joined.conditions.extend(extension.conditions);
                    cells.push(Cell {
                        key,
                        extension: joined,
                    });
                    self.check_size(
                        cells.len() * labels.len() * OPERATIONS_OF_A_COORDINATE,
                        factor.span,
                    )?;
                }
                self.state.work += labels.len();
                self.leave(mark);
            }
        }
        for cell in &mut cells {
            let (labels, entries) = (labels.clone(), cell.key.to_vec());
            cell.key = Key::from_slice(&[self.vectors.intern(Vector { labels, entries })]);
        }
        Ok(cells)
    }

    /// Applies `work` to the definition of a named continuous set.
    pub(super) fn with_definition<T>(
        &mut self,
        reference: &Reference,
        span: Span,
        work: impl FnOnce(&mut Self, &SetExpr) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let key = self.key(&reference.subscripts)?;
        let declaration = &self.catalogue.declarations[reference.entity];
        let Role::Set(SetRole {
            rule: Some(rule), ..
        }) = &declaration.role
        else {
            return Err(self.error(span, "a continuous set needs a definition"));
        };
        self.inside(reference.entity, &key, span, |this| work(this, rule))
    }

    fn combine_cells(
        &mut self,
        mut cells: Vec<Cell>,
        operator: SetOperator,
        operand: &SetExpr,
    ) -> Result<Vec<Cell>, Error> {
        match operator {
            SetOperator::Union => {
                cells.extend(self.cells(operand)?);
                return Ok(cells);
            }
            SetOperator::Symdiff => {
                return Err(self.error(operand.span, "`symdiff` needs finite sets"));
            }
            SetOperator::Inter | SetOperator::Diff => {}
        }
        let (mark, mut kept) = (self.mark(), Vec::new());
        for cell in cells {
            self.enter(&cell);
            let is_member = self.contains(operand, &cell.key)?;
            let truth = if operator == SetOperator::Inter {
                is_member
            } else {
                self.not(is_member)
            };
            if self.restrict(truth, true, operand.span)? {
                kept.push(self.cell_since(mark, cell.key, operand.span)?);
            }
            self.leave(mark);
        }
        Ok(kept)
    }

    /// An end that depends on an earlier coordinate or on x gives a box that holds it, and a condition.
    fn interval(&mut self, ends: &[Expr; 2], span: Span) -> Result<Cell, Error> {
        let t = Value::Node(self.draft.graph.t(self.domain.axes.len()));
        let (mut limits, mut moves, mut conditions) = ([0.0; 2], [false; 2], Vec::new());
        let had_read_variable = std::mem::take(&mut self.has_read_variable);
        for (side, relation) in [Relation::AtLeast, Relation::AtMost]
            .into_iter()
            .enumerate()
        {
            limits[side] = match self.value(&ends[side])? {
                // Where such an end lies depends on the constraint that the integral will be part of.
                end @ Value::Node(_) if self.integrating == Some(self.active.len()) => {
                    let holds = self.compare(t, relation, end, span)?;
                    conditions.push(self.as_node(holds, span)?);
                    [f64::NEG_INFINITY, f64::INFINITY][side]
                }
                Value::Node(id) if self.has_integrals && has_integral(&self.draft.graph, &[id]) => {
                    return Err(self.locate(integral_in_index_set(), ends[side].span));
                }
                end @ Value::Node(id) => {
                    let holds = self.compare(t, relation, end, span)?;
                    conditions.push(self.as_node(holds, span)?);
                    moves[side] = self.depends_on_x(end);
                    self.draft.outer_end(id, side == 1, &self.domain.axes)
                }
                end => self.as_number(end, ends[side].span)?,
            };
        }
        let [mut lower, mut upper] = opened_if_crossed(limits, moves);
        // A variable that is fixed, or stands for its value, may leave an interval empty like any other.
        if self.has_read_variable && lower > upper {
            (lower, upper) = (upper, lower);
            conditions.push(self.draft.graph.constant(0.0));
        }
        self.has_read_variable |= had_read_variable;
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            let [from, to] = limits.map(number_text);
            return Err(if lower > upper && !conditions.is_empty() {
                self.error(span, format!("this interval is always empty: its lower end is at least {from}, and its upper end at most {to}"))
                    .help("write the smaller end first")
            } else if lower > upper {
                self.error(span, format!("this interval is reversed: its lower end {from} is above its upper end {to}"))
                    .help(format!("write the smaller end first: `interval [{to}, {from}]`"))
            } else {
                let message = format!("the interval from {from} to {to} holds no number");
                self.error(span, message)
            });
        }
        let axes = vec![Axis {
            name: "t".into(),
            lower,
            upper,
        }];
        Ok(Cell {
            key: Key::from_slice(&[t]),
            extension: Domain { axes, conditions },
        })
    }
}
