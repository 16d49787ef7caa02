//! From conditions on t to a box and a region.
//!
//! Each condition becomes a gap: a function that is at most zero where the condition holds. A
//! strict comparison counts as closed, `and` is the larger gap and `or` the smaller. A comparison
//! holds nowhere that it is undefined, nor does its negation; the other side of an `or` still may.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Affine, DEEPEST, range_over};
use super::{Domain, MOST_AXES, too_many_axes};
use crate::error::Error;
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary};
use crate::problem::{Axis, IndexSet};

/// The most parts into which a set is divided at its `or`s.
const MOST_CASES: usize = 16;

/// What each condition has become, for each truth value. Definitions let conditions share their parts,
/// whose number may double at every level.
type Known = FxHashMap<(Id, bool), Id>;

/// The index set of a domain, or `None` if it is evidently empty.
pub(super) fn index_set(graph: &mut Graph, domain: &Domain) -> Result<Option<IndexSet>, Error> {
    if domain.axes.len() > MOST_AXES {
        return Err(too_many_axes());
    }
    // The ends are rounded to nearest in `axes`, and outward in `hull`.
    let (mut axes, mut hull) = (domain.axes.clone(), domain.axes.clone());
    let (mut region, mut rounded) = (Vec::new(), Vec::new());
    for gap in gaps_of(graph, domain)? {
        let (function, lower) = match gap {
            Gap::AtMostZero(function) => (function, f64::NEG_INFINITY),
            Gap::Zero(function) => (function, 0.0),
        };
        if let Some(value) = graph.as_constant(function) {
            if !(lower..=0.0).contains(&value) {
                return Ok(None);
            }
        } else if let Some(affine) = Affine::of(graph, function)
            && let Node::T(axis) = affine.leaf
        {
            let (ends, (from, to)) = (
                affine.preimage(lower, 0.0),
                affine.exact_preimage(lower, 0.0),
            );
            narrow(&mut axes[axis as usize], ends);
            narrow(&mut hull[axis as usize], (from.lower, to.upper));
            if ends != (from.lower, to.upper) {
                rounded.push(function);
                rounded.extend((lower == 0.0).then(|| graph.scale(-1.0, function)));
            }
        } else {
            region.push(gap.inequality()?);
        }
    }
    let is_crossed = |axes: &[Axis]| axes.iter().any(|axis| axis.lower > axis.upper);
    if is_crossed(&hull)
        || region
            .iter()
            .any(|&gap| range_over(graph, gap, &hull).lower > 0.0)
    {
        return Ok(None);
    }
    let set = |axes, gaps: &[Id], unrounded| IndexSet {
        axes,
        region: Tape::new(graph, gaps),
        conditions: Tape::new(graph, &domain.conditions),
        unrounded,
    };
    let exact = set(hull, &[&region[..], &rounded].concat(), None);
    Ok(Some(match rounded.is_empty() || is_crossed(&axes) {
        true => exact,
        false => set(axes, &region, Some(Box::new(exact))),
    }))
}

pub(super) fn gaps_of(graph: &mut Graph, domain: &Domain) -> Result<Vec<Gap>, Error> {
    let mut translator = Translator {
        graph,
        axes: &domain.axes,
        known: Known::default(),
    };
    let mut all = Conjunction::default();
    for &condition in &domain.conditions {
        translator.collect(condition, true, 0, &mut all)?;
    }
    Ok(all.gaps)
}

/// Domains without an `or` whose union is this one; or else itself, if there would be too many.
pub(super) fn cases_of(graph: &mut Graph, domain: &Domain) -> Vec<Domain> {
    let mut cases = Some(vec![Vec::new()]);
    for &condition in &domain.conditions {
        cases = cases.and_then(|known| both(known, alternatives(graph, condition, true, &mut 0)?));
    }
    let case = |conditions| Domain {
        axes: domain.axes.clone(),
        conditions,
    };
    cases.map_or_else(
        || vec![domain.clone()],
        |all| all.into_iter().map(case).collect(),
    )
}

/// Lists of comparisons, of which all in some list hold exactly where `condition` has the truth value `wanted`.
fn alternatives(
    graph: &mut Graph,
    condition: Id,
    wanted: bool,
    visits: &mut usize,
) -> Option<Vec<Vec<Id>>> {
    /// The limit on depth, times this, bounds the whole walk.
    const VISITS_OF_A_LEVEL: usize = 4;
    *visits += 1;
    match form(graph, condition, wanted, *visits / VISITS_OF_A_LEVEL).ok()? {
        Form::Negation(inner) => alternatives(graph, inner, !wanted, visits),
        Form::Junction { parts, is_all } => {
            let [a, b] = parts.map(|part| alternatives(graph, part, wanted, visits));
            match is_all {
                true => both(a?, b?),
                false => Some([a?, b?].concat()).filter(|all| all.len() <= MOST_CASES),
            }
        }
        Form::Comparison => Some(vec![vec![match graph.node(condition) {
            _ if wanted => condition,
            Node::Binary(Binary::Less, a, b) => graph.binary(Binary::LessEqual, b, a),
            _ => graph.not(condition),
        }]]),
    }
}

fn both(a: Vec<Vec<Id>>, b: Vec<Vec<Id>>) -> Option<Vec<Vec<Id>>> {
    let pairs = a
        .iter()
        .flat_map(|a| b.iter().map(move |b| [&a[..], b].concat()));
    (a.len() * b.len() <= MOST_CASES).then(|| pairs.collect())
}

fn narrow(axis: &mut Axis, (from, to): (f64, f64)) {
    (axis.lower, axis.upper) = (axis.lower.max(from), axis.upper.min(to));
}

/// A condition that is true where this one is, and false where it is false or undefined: the test of
/// membership in a set that the condition defines.
pub(crate) fn where_true(graph: &mut Graph, condition: Id) -> Result<Id, Error> {
    where_it_is(graph, condition, true, 0, &mut Known::default())
}

fn where_it_is(
    graph: &mut Graph,
    condition: Id,
    wanted: bool,
    depth: usize,
    known: &mut Known,
) -> Result<Id, Error> {
    if let Some(&test) = known.get(&(condition, wanted)) {
        return Ok(test);
    }
    let is_defined = graph.is_defined(condition);
    let plain = if wanted {
        condition
    } else {
        graph.not(condition)
    };
    if graph.as_constant(is_defined) == Some(1.0) {
        return Ok(plain);
    }
    let test = match form(graph, condition, wanted, depth)? {
        Form::Negation(inner) => where_it_is(graph, inner, !wanted, depth + 1, known)?,
        Form::Junction { parts, is_all } => {
            let a = where_it_is(graph, parts[0], wanted, depth + 1, known)?;
            let b = where_it_is(graph, parts[1], wanted, depth + 1, known)?;
            if is_all {
                graph.and(a, b)
            } else {
                graph.or(a, b)
            }
        }
        Form::Comparison => graph.and(is_defined, plain),
    };
    known.insert((condition, wanted), test);
    Ok(test)
}

/// The outermost logical operation of a condition that is to have some truth value.
enum Form {
    Negation(Id),
    /// Both parts must have that value, or either.
    Junction {
        parts: [Id; 2],
        is_all: bool,
    },
    Comparison,
}

fn form(graph: &Graph, condition: Id, wanted: bool, depth: usize) -> Result<Form, Error> {
    if depth > DEEPEST {
        return Err(Error::new(format!(
            "the condition on this index set exceeds the limit of {DEEPEST} levels of nesting"
        )));
    }
    let is = |id: Id, value: f64| graph.as_constant(id) == Some(value);
    let junction = |parts, is_all| Form::Junction { parts, is_all };
    Ok(match graph.node(condition) {
        Node::If(a, b, otherwise) if is(otherwise, 0.0) => junction([a, b], wanted),
        Node::If(a, then, b) if is(then, 1.0) => junction([a, b], !wanted),
        Node::Binary(Binary::Equal, a, b) if is(b, 0.0) && is_logical(graph, a) => {
            Form::Negation(a)
        }
        _ => Form::Comparison,
    })
}

#[derive(Clone, Copy)]
pub(super) enum Gap {
    AtMostZero(Id),
    Zero(Id),
}

impl Gap {
    fn inequality(self) -> Result<Id, Error> {
        match self {
            Gap::AtMostZero(function) => Ok(function),
            Gap::Zero(_) => Err(without_interior()),
        }
    }
}

pub(super) fn without_interior() -> Error {
    Error::new("an equation leaves this index set with no interior to search")
        .help("solve it for one coordinate, or use a parameter, as cos(a) and sin(a) for a circle")
}

/// Gaps that must all hold, and the conditions that they came from.
#[derive(Default)]
struct Conjunction {
    gaps: Vec<Gap>,
    conditions: FxHashSet<(Id, bool)>,
}

struct Translator<'a> {
    graph: &'a mut Graph,
    axes: &'a [Axis],
    known: Known,
}

impl Translator<'_> {
    /// Adds gaps that all hold exactly where `condition` has the truth value `wanted`.
    fn collect(
        &mut self,
        condition: Id,
        wanted: bool,
        depth: usize,
        all: &mut Conjunction,
    ) -> Result<(), Error> {
        let is_new = all.conditions.insert((condition, wanted));
        if !is_new {
            return Ok(());
        }
        match form(self.graph, condition, wanted, depth)? {
            Form::Negation(inner) => self.collect(inner, !wanted, depth + 1, all)?,
            Form::Junction {
                parts,
                is_all: true,
            } => {
                for part in parts {
                    self.collect(part, wanted, depth + 1, all)?;
                }
            }
            Form::Junction { parts, .. } => {
                let a = self.single_gap(parts[0], wanted, depth + 1)?;
                let b = self.single_gap(parts[1], wanted, depth + 1)?;
                all.gaps.push(Gap::AtMostZero(self.graph.min(a, b)));
            }
            Form::Comparison => all
                .gaps
                .push(comparison_gap(self.graph, condition, wanted)?),
        }
        Ok(())
    }

    /// One side of an `or`. It is positive where it has no value, which would spread to the other side.
    fn single_gap(&mut self, condition: Id, wanted: bool, depth: usize) -> Result<Id, Error> {
        if let Some(&gap) = self.known.get(&(condition, wanted)) {
            return Ok(gap);
        }
        let mut all = Conjunction::default();
        self.collect(condition, wanted, depth, &mut all)?;
        let (graph, mut largest) = (&mut *self.graph, all.gaps[0].inequality()?);
        for gap in &all.gaps[1..] {
            largest = graph.max(largest, gap.inequality()?);
        }
        let (is_defined, outside) = (graph.is_defined(largest), graph.constant(1.0));
        // No t in [0, 1] is left of [0, 0.5], so the closure of their difference does not hold 0.
        let is_strict =
            !wanted && matches!(graph.node(condition), Node::Binary(Binary::LessEqual, ..));
        let gap = match is_strict && range_over(graph, largest, self.axes).lower >= 0.0 {
            true => outside,
            false => graph.select(is_defined, largest, outside),
        };
        self.known.insert((condition, wanted), gap);
        Ok(gap)
    }
}

fn comparison_gap(graph: &mut Graph, condition: Id, wanted: bool) -> Result<Gap, Error> {
    Ok(match graph.node(condition) {
        Node::Constant(value) => {
            let holds = (value != 0.0) == wanted;
            Gap::AtMostZero(graph.constant(if holds { -1.0 } else { 1.0 }))
        }
        Node::Binary(Binary::Less | Binary::LessEqual, a, b) => {
            let (small, large) = if wanted { (a, b) } else { (b, a) };
            let gap = graph.sub(small, large);
            Gap::AtMostZero(gap)
        }
        Node::Binary(Binary::Equal, a, b) if wanted => Gap::Zero(graph.sub(a, b)),
        // The closure of a ≠ b.
        Node::Binary(Binary::Equal, a, b) => {
            let difference = graph.sub(a, b);
            let distance = graph.unary(Unary::Abs, difference);
            Gap::AtMostZero(graph.scale(-1.0, distance))
        }
        _ => {
            return Err(Error::new(
                "a condition on a continuous index must be comparisons joined by `and`, `or` and `not`",
            ));
        }
    })
}

fn is_logical(graph: &Graph, id: Id) -> bool {
    use Binary::{Equal, Less, LessEqual};
    matches!(
        graph.node(id),
        Node::If(..) | Node::Binary(Less | LessEqual | Equal, ..)
    )
}
