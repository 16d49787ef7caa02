//! Copies a function with a Gauss sum in place of each mean.

use rustc_hash::FxHashMap;

use super::Guide;
use super::error::Function;
use super::rule::Rule;
use crate::error::Error;
use crate::expr::{Binary, Graph, Id, Node, Tape};
use crate::monitor::Monitor;
use crate::problem::Axis;
use crate::problem::draft::trend::has_placeholder;
use crate::problem::draft::{MOST_OPERATIONS, stopped, too_many_operations};

/// The ends of some axes, as bits.
type Ends = Vec<[u64; 2]>;

pub(super) struct Replacer<'a> {
    pub graph: &'a mut Graph,
    guide: &'a Guide<'a>,
    monitor: Monitor<'a>,
    pub rules: Vec<Rule>,
    /// The rule and the sum for a mean, given the ends of the other coordinates that it uses.
    known: FxHashMap<(Id, Ends), (usize, Id)>,
}

impl<'a> Replacer<'a> {
    pub fn new(graph: &'a mut Graph, guide: &'a Guide, monitor: Monitor<'a>) -> Self {
        Replacer {
            graph,
            guide,
            monitor,
            rules: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    /// The function with sums for its means, the innermost first.
    pub fn replace(&mut self, id: Id, axes: &[Axis]) -> Result<(Id, Function), Error> {
        let (tape, mut copies, mut rules) = (
            Tape::new(self.graph, &[id]),
            Vec::<Id>::new(),
            FxHashMap::default(),
        );
        for (index, &node) in tape.nodes().iter().enumerate() {
            copies.push(match node {
                Node::Binary(Binary::Mean, integrand, dummy) => {
                    let (rule, sum) =
                        self.sum(copies[integrand.index()], copies[dummy.index()], axes)?;
                    rules.insert(index, rule);
                    sum
                }
                _ => self.graph.copy(&tape, node, &copies),
            });
        }
        let sum = if rules.is_empty() {
            id
        } else {
            copies[tape.outputs()[0].index()]
        };
        let sides = axes.iter().map(Axis::side).collect();
        Ok((sum, Function { tape, sides, rules }))
    }

    fn sum(&mut self, integrand: Id, dummy: Id, axes: &[Axis]) -> Result<(usize, Id), Error> {
        let (tape, own) = (Tape::new(self.graph, &[integrand]), self.graph.node(dummy));
        if has_placeholder(&tape) {
            return Err(Error::new(
                "a `max` or `min` over an interval cannot stand inside an `integral`",
            ));
        }
        let (renumbered, others) = with_dummy_first(&tape, own, axes);
        let ends = others
            .iter()
            .map(|axis| [axis.lower, axis.upper].map(f64::to_bits));
        let key = (
            self.graph.binary(Binary::Mean, integrand, dummy),
            ends.collect(),
        );
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let mut rule = Rule::new(renumbered, others);
        if let Some(earlier) = self.guide.earlier.get(self.rules.len()) {
            rule.cuts.clone_from(&earlier.cuts);
        }
        rule.adapt(&self.guide.x, self.monitor);
        let mut panels = Vec::new();
        for panel in rule.panels() {
            self.monitor.check().map_err(stopped)?;
            let term = |(node, weight)| {
                let at = self.graph.constant(node);
                let leaf =
                    |graph: &mut Graph, leaf| if leaf == own { at } else { graph.leaf(leaf) };
                (weight, self.graph.import(&tape, leaf)[0])
            };
            let terms: Vec<_> = panel.map(term).collect();
            panels.push((1.0, self.graph.sum(terms, 0.0)));
            if self.graph.operations() > MOST_OPERATIONS {
                return Err(too_many_operations());
            }
        }
        let known = (self.rules.len(), self.graph.sum(panels, 0.0));
        self.rules.push(rule);
        self.known.insert(key, known);
        Ok(known)
    }
}

/// The integrand with its own dummy as axis 0, and its other axes. The dummies of outer means run over [0, 1].
fn with_dummy_first(integrand: &Tape, dummy: Node, axes: &[Axis]) -> (Tape, Vec<Axis>) {
    let (mut graph, mut others) = (Graph::default(), Vec::new());
    let unit = || Axis {
        name: String::new(),
        lower: 0.0,
        upper: 1.0,
    };
    let renumbered = graph.import(integrand, |graph, leaf| match leaf {
        _ if leaf == dummy => graph.t(0),
        Node::T(axis) => {
            others.push(axes.get(axis as usize).cloned().unwrap_or_else(unit));
            graph.t(others.len())
        }
        _ => graph.leaf(leaf),
    });
    (Tape::new(&graph, &renumbered), others)
}
