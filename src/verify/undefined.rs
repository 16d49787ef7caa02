//! Saying which operation makes a function undefined, and where.

use crate::error::Place;
use crate::expr::{Binary, Id, Node, Tape};
use crate::problem::{Problem, Row, Site};

/// More variables than this would bury the message.
const MOST_VARIABLES_NAMED: usize = 6;

/// Why the site's piece, or without a site the objective or a finite constraint, is not finite at `x`.
pub(crate) fn explain_undefined(
    problem: &Problem,
    x: &[f64],
    site: Option<&Site>,
) -> Option<String> {
    let mut values = Vec::new();
    let (tape, output, function, place) = if let Some(site) = site {
        let constraint = &problem.infinite[site.constraint];
        constraint.pieces.evaluate_nodes(x, &site.t, &mut values);
        (
            &constraint.pieces,
            site.piece,
            Row::Site(site.clone()).describe(problem, x),
            &constraint.place,
        )
    } else {
        problem.functions.evaluate_nodes(x, &[], &mut values);
        let output = problem
            .functions
            .outputs()
            .iter()
            .position(|id| !values[id.index()].is_finite())?;
        let (name, place) = match output.checked_sub(1).map(|index| &problem.finite[index]) {
            Some(constraint) => (&constraint.name, &constraint.place),
            None => (&problem.objective.name, &problem.objective.place),
        };
        (&problem.functions, output, format!("`{name}`"), place)
    };
    let culprit = culprit(tape, &values, tape.outputs()[output])?;
    let mut text = format!(
        "{function} is undefined{}: it needs {}",
        line_of(place),
        operation(tape.nodes()[culprit.index()], &values, |value| format!(
            "{value:?}"
        ))
    );
    let variables = variables_under(tape, culprit);
    if !variables.is_empty() {
        let named = variables
            .iter()
            .take(MOST_VARIABLES_NAMED)
            .map(|&j| format!("{} = {:?}", problem.variables[j].name, x[j]));
        let more = if variables.len() > MOST_VARIABLES_NAMED {
            ", ..."
        } else {
            ""
        };
        text += &format!(" with {}{more}", named.collect::<Vec<_>>().join(", "));
    }
    Some(text)
}

fn line_of(place: &Option<Place>) -> String {
    place
        .as_ref()
        .map_or_else(String::new, |Place { source, range }| {
            format!(" ({}, line {})", source.name, source.line_at(range.start))
        })
}

/// The first node on the way to `output` that makes something not finite of finite operands.
pub(super) fn culprit(tape: &Tape, values: &[f64], output: Id) -> Option<Id> {
    let is_bad = |id: Id| !values[id.index()].is_finite();
    let mut id = Some(output).filter(|&id| is_bad(id))?;
    loop {
        let mut next = None;
        match tape.nodes()[id.index()] {
            Node::If(condition, a, b) if !is_bad(condition) => {
                next = Some(if values[condition.index()] == 0.0 {
                    b
                } else {
                    a
                })
            }
            node => tape.for_each_operand(node, |operand| {
                next = next.or(is_bad(operand).then_some(operand))
            }),
        }
        let Some(operand) = next else { return Some(id) };
        id = operand;
    }
}

/// A node with the values of its operands, each written by `number`.
pub(super) fn operation(node: Node, values: &[f64], number: fn(f64) -> String) -> String {
    let of = |id: Id| number(values[id.index()] + 0.0);
    match node {
        Node::Unary(operation, a) => format!("{}({})", operation.name(), of(a)),
        Node::Powi(a, exponent) => format!("({})^{exponent}", of(a)),
        Node::Binary(Binary::Pow, a, b) => format!("({})^{}", of(a), of(b)),
        Node::Binary(operation, a, b) => format!("{} {} {}", of(a), operation.name(), of(b)),
        _ => "a number that is not finite".into(),
    }
}

fn variables_under(tape: &Tape, root: Id) -> Vec<usize> {
    let mut is_needed = vec![false; root.index() + 1];
    is_needed[root.index()] = true;
    let mut variables = Vec::new();
    for (index, &node) in tape.nodes()[..=root.index()].iter().enumerate().rev() {
        match node {
            _ if !is_needed[index] => {}
            Node::X(variable) => variables.push(variable as usize),
            _ => tape.for_each_operand(node, |operand| is_needed[operand.index()] = true),
        }
    }
    variables.sort_unstable();
    variables
}

/// For a quotient whose divisor is zero at a site, and whose numerator is not.
pub(super) fn explain_pole(problem: &Problem, x: &[f64], site: &Site, axis: usize) -> String {
    let constraint = &problem.infinite[site.constraint];
    let name = &constraint.set.axes[axis].name;
    let t = constraint.coordinates(x, &site.t)[axis];
    let factor = match t {
        0.0 => name.to_string(),
        ..0.0 => format!("({name} + {})", -t),
        _ => format!("({name} - {t})"),
    };
    format!(
        "`{}` has no limit at {name} = {t}, where a divisor is zero and its numerator is not exactly so; \
         write the numerator with the factor {factor}",
        constraint.name
    )
}
