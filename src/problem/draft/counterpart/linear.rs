//! A function that is linear in t, as its constant and its slopes, which are functions of x.

use crate::expr::{Binary, Graph, Id, Node, Tape};

/// `constant + Σ slope * t[axis]`, in the order of the axes.
#[derive(Clone)]
pub(super) struct Linear {
    pub constant: Id,
    pub slopes: Vec<(u32, Id)>,
}

impl Linear {
    pub fn of(graph: &mut Graph, function: Id) -> Option<Linear> {
        let (tape, mut forms, mut copies) = (
            Tape::new(graph, &[function]),
            Vec::<Linear>::new(),
            Vec::new(),
        );
        let is_level = |id: Id| !tape.dependence()[id.index()].t;
        for (&node, dependence) in tape.nodes().iter().zip(tape.dependence()) {
            let form = match node {
                _ if !dependence.t => Linear {
                    constant: graph.copy(&tape, node, &copies),
                    slopes: Vec::new(),
                },
                Node::T(axis) => Linear {
                    constant: graph.constant(0.0),
                    slopes: vec![(axis, graph.constant(1.0))],
                },
                Node::Sum(terms, offset) => {
                    let terms = tape
                        .terms(terms)
                        .iter()
                        .map(|term| (term.coefficient, &forms[term.node.index()]));
                    let slopes = terms.clone().flat_map(|(weight, form)| {
                        form.slopes
                            .iter()
                            .map(move |&(axis, slope)| (axis, weight, slope))
                    });
                    let mut slopes: Vec<_> = slopes.collect();
                    slopes.sort_by_key(|slope| slope.0);
                    let constant =
                        graph.sum(terms.map(|(weight, form)| (weight, form.constant)), offset);
                    let sum = |alike: &[(u32, f64, Id)]| {
                        (
                            alike[0].0,
                            graph.sum(alike.iter().map(|term| (term.1, term.2)), 0.0),
                        )
                    };
                    Linear {
                        constant,
                        slopes: slopes.chunk_by(|a, b| a.0 == b.0).map(sum).collect(),
                    }
                }
                Node::Binary(Binary::Mul, a, b) if is_level(a) => {
                    forms[b.index()].map(|part| graph.mul(part, copies[a.index()]))
                }
                Node::Binary(operation @ (Binary::Mul | Binary::Div), a, b) if is_level(b) => {
                    forms[a.index()].map(|part| graph.binary(operation, part, copies[b.index()]))
                }
                _ => return None,
            };
            copies.push(form.constant);
            forms.push(form);
        }
        Some(forms.swap_remove(tape.outputs()[0].index()))
    }

    fn map(&self, mut operation: impl FnMut(Id) -> Id) -> Linear {
        let slopes = self
            .slopes
            .iter()
            .map(|&(axis, slope)| (axis, operation(slope)))
            .collect();
        Linear {
            slopes,
            constant: operation(self.constant),
        }
    }

    pub fn slope(&self, axis: usize) -> Option<Id> {
        let position = self
            .slopes
            .binary_search_by_key(&axis, |slope| slope.0 as usize);
        position.ok().map(|position| self.slopes[position].1)
    }
}
