//! Replaces the integrals of a draft by sums, and keeps what it takes to bound their errors.
//!
//! Each `rule` is first adapted to its integrand at a point near the start. The proof bounds the rules'
//! errors at the answer, and `error` carries them through the functions around them. If they are too
//! large, the rules are adapted to the answer as well, and the problem is solved again.

mod bound;
mod error;
mod replace;
mod rule;

use rustc_hash::FxHashMap;

use super::trend::{has_placeholder, maximum_behind};
use super::{Domain, Draft};
use crate::error::Error;
use crate::expr::{FIRST_DUMMY, Graph, Id, Node, Tape};
use crate::monitor::Monitor;
use crate::problem::{Caveat, Problem, Variable};
use crate::random::Random;
use error::Function;
use replace::Replacer;
use rule::Rule;

/// An integral without variables is a constant like any other if its error is within this share of
/// the integral of |f|.
const CONSTANT_ERROR: f64 = 1e-10;

/// It is refused if this share of that lies in slivers on which f has no bound, or seems to be in error.
const DIVERGENT_SHARE: f64 = 1e-3;

/// The objective's error may be this share of its value, whatever the tolerance on the constraints.
const OBJECTIVE_ERROR: f64 = 1e-9;

#[derive(Debug)]
pub(crate) struct Quadrature {
    rules: Vec<Rule>,
    /// The maxima come first, since the others may use them.
    functions: Vec<(Owner, Function)>,
    /// The draft as it was with its integrals, and where its variables came from.
    source: (Draft, Vec<Option<usize>>),
}

#[derive(Debug)]
enum Owner {
    Maximum(usize),
    Objective,
    Constraint(String),
}

/// What a replacement of integrals is guided by.
pub(super) struct Guide<'a> {
    x: Vec<f64>,
    /// The rules of the last replacement, whose panels are kept.
    earlier: &'a [Rule],
}

impl Guide<'_> {
    /// A point near the start at which no variable is zero, so that every term of an integrand shows.
    pub fn near_start(variables: &[Variable]) -> Self {
        let mut random = Random::new(1);
        let value = |variable: &Variable| {
            let start = variable.clip(variable.start.unwrap_or(0.0));
            let reach = if start == 0.0 {
                1.0
            } else {
                start.abs() / 100.0
            };
            let step = random.between(0.1, 0.5) * reach.min(variable.upper - variable.lower);
            variable.clip(if start + step < variable.upper {
                start + step
            } else {
                start - step
            })
        };
        Guide {
            x: variables.iter().map(value).collect(),
            earlier: &[],
        }
    }
}

impl Quadrature {
    /// Replaces the draft's integrals, if it has any. `origins` is kept for a later refinement.
    pub(super) fn apply(
        draft: &mut Draft,
        origins: &[Option<usize>],
        guide: &Guide,
        monitor: Monitor,
    ) -> Result<Option<Quadrature>, Error> {
        if !draft.graph.has_means() {
            return Ok(None);
        }
        let source = (draft.clone(), origins.to_vec());
        let (mut replacer, mut functions) =
            (Replacer::new(&mut draft.graph, guide, monitor), Vec::new());
        let mut replace = |owner: &dyn Fn() -> Owner, id: &mut Id, domain: &Domain| {
            if has_integral(replacer.graph, &domain.conditions) {
                return Err(integral_in_index_set());
            }
            let (sum, function) = replacer.replace(*id, &domain.axes)?;
            if sum != *id || has_placeholder(&function.tape) {
                functions.push((owner(), function));
            }
            *id = sum;
            Ok(())
        };
        for (index, maximum) in draft.maxima.iter_mut().enumerate() {
            for (body, domain) in &mut maximum.cases {
                replace(&|| Owner::Maximum(index), body, domain)
                    .map_err(|error| error.at(maximum.place.clone()))?;
            }
        }
        if let Some((objective, function)) = &mut draft.objective {
            replace(&|| Owner::Objective, function, &Domain::default())
                .map_err(|error| error.at(objective.place.clone()))?;
        }
        for constraint in &mut draft.constraints {
            for row in &mut constraint.rows {
                let owner = || Owner::Constraint(constraint.name.clone());
                replace(&owner, &mut row.body, &constraint.domain)
                    .map_err(|error| error.at(constraint.place.clone()))?;
            }
        }
        let rules = replacer.rules;
        Ok((!rules.is_empty()).then_some(Quadrature {
            rules,
            functions,
            source,
        }))
    }

    /// The most by which the sums move a constraint at x. An objective that they may move by more
    /// than `tolerance`, and more than its last digits, leaves nothing proved.
    pub fn caveat(&self, x: &[f64], tolerance: f64, monitor: Monitor) -> Caveat {
        let of_rules: Vec<_> = self
            .rules
            .iter()
            .map(|rule| (rule.assess(x, monitor).error, rule.range(x)))
            .collect();
        let (mut of_maxima, mut caveat) = (FxHashMap::<usize, f64>::default(), Caveat::default());
        for (owner, function) in &self.functions {
            let of_maximum = |variable| {
                let maximum = maximum_behind(variable)?;
                Some(of_maxima.get(&maximum).copied().unwrap_or(0.0))
            };
            let (error, range) = function.error(x, &of_rules, of_maximum);
            match owner {
                Owner::Maximum(index) => {
                    let largest = of_maxima.entry(*index).or_default();
                    *largest = largest.max(error);
                }
                Owner::Objective => {
                    if error > tolerance.max(OBJECTIVE_ERROR * range.mignitude()) {
                        caveat.keep_worse(Caveat::unproved(reason("the objective", error)));
                    }
                }
                Owner::Constraint(name) => {
                    let reason = reason(&format!("constraint {name}"), error);
                    caveat.keep_worse(Caveat::new(error, reason));
                }
            }
        }
        caveat
    }

    /// Whether a sum may be too far from its integral at x for the answer to be taken as the model's.
    pub fn is_rough(&self, x: &[f64], monitor: Monitor) -> bool {
        (self.rules.iter()).any(|rule| rule.is_rough(x, || rule.assess(x, monitor)))
    }

    /// The problem with its rules adapted to x as well, unless that changes none of them.
    pub fn refined(&self, x: &[f64], monitor: Monitor) -> Option<Problem> {
        let (guide, (draft, origins)) = (
            Guide {
                x: x.to_vec(),
                earlier: &self.rules,
            },
            self.source.clone(),
        );
        let (problem, _) = draft.assemble(origins, &guide, monitor).ok()?;
        let panels = |rules: &[Rule]| rules.iter().map(|rule| rule.cuts.len()).sum::<usize>();
        (panels(&problem.quadrature.as_ref()?.rules) > panels(&self.rules)).then_some(problem)
    }
}

fn reason(owner: &str, error: f64) -> String {
    match error.is_finite() {
        true => format!("the quadrature of an integral may be off by {error:.1e} in {owner}"),
        false => format!(
            "the quadrature of an integral in {owner} has no error bound, as happens with a singularity or an infinite range"
        ),
    }
}

pub(crate) fn has_integral(graph: &Graph, functions: &[Id]) -> bool {
    Tape::new(graph, functions)
        .nodes()
        .iter()
        .any(|node| matches!(node, Node::T(FIRST_DUMMY..)))
}

pub(crate) fn integral_in_index_set() -> Error {
    Error::new("an index set cannot depend on an integral that varies")
}

/// The value of a function that holds integrals, but neither x nor t, and how well it is known.
/// `name` is for the messages. The value is NaN if an integrand is undefined somewhere.
pub(crate) fn constant_integral(
    graph: &Graph,
    function: Id,
    name: &str,
    monitor: Monitor,
) -> Result<Option<(f64, Caveat)>, Error> {
    let tape = Tape::new(graph, &[function]);
    let varies = |node: &Node| matches!(node, Node::X(_) | Node::T(..FIRST_DUMMY));
    if tape.nodes().iter().any(varies) || graph.as_constant(function).is_some() {
        return Ok(None);
    }
    let (mut graph, guide) = (Graph::default(), Guide::near_start(&[]));
    let function = graph.import(&tape, Graph::leaf)[0];
    let mut replacer = Replacer::new(&mut graph, &guide, monitor);
    let (sum, function) = replacer.replace(function, &[])?;
    let (mut of_rules, mut is_tight, mut is_rough) = (Vec::new(), true, false);
    for rule in &replacer.rules {
        let assessment = rule.assess(&[], monitor);
        if assessment.unbounded_mass > DIVERGENT_SHARE * assessment.mass {
            return Err(Error::new(format!("{name} does not seem to converge")));
        }
        if rule.change(&[]) > DIVERGENT_SHARE * assessment.mass {
            return Err(Error::new(format!("{name} varies too fast to be computed"))
                .help("split its range, or change its variable"));
        }
        is_tight &= assessment.error <= CONSTANT_ERROR * assessment.mass;
        is_rough |= rule.is_rough(&[], || assessment);
        of_rules.push((assessment.error, rule.range(&[])));
    }
    let (error, _) = function.error(&[], &of_rules, |_| None);
    let caveat = Caveat {
        error: if is_tight { error } else { f64::INFINITY },
        reason: reason(name, error),
        is_rough,
    };
    Ok(Some((graph.as_constant(sum).unwrap_or(f64::NAN), caveat)))
}
