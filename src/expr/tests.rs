//! One conformance suite for the evaluators, on seeded random expressions in three x and two t.

use super::*;
use crate::random::Random;

pub(crate) const VARIABLES: usize = 3;
pub(crate) const AXES: usize = 2;
const SMOOTH: [Binary; 4] = [Binary::Mul, Binary::Div, Binary::Pow, Binary::Atan2];

/// A tape with two outputs that between them may use every operation.
pub(crate) fn random_tape(random: &mut Random) -> Tape {
    let mut graph = Graph::default();
    let mut pool: Vec<Id> = (0..VARIABLES).map(|index| graph.x(index)).collect();
    pool.extend((0..AXES).map(|axis| graph.t(axis)));
    pool.push(graph.constant(random.between(0.5, 2.0)));
    for _ in 0..8 {
        let [a, b, c] = [(); 3].map(|()| pool[random.below(pool.len())]);
        let node = match random.below(8) {
            0 | 1 => graph.sum(
                [a, b, c].map(|id| (random.between(-1.0, 1.0), id)),
                random.unit(),
            ),
            2 | 3 => graph.unary(Unary::ALL[random.below(Unary::ALL.len())], a),
            4 => graph.powi(a, random.below(8) as i32 - 3),
            5 => graph.binary(SMOOTH[random.below(SMOOTH.len())], a, b),
            6 => graph.binary(
                [Binary::Mul, Binary::Min, Binary::Max][random.below(3)],
                a,
                b,
            ),
            _ => {
                let level = graph.constant(random.unit());
                let condition =
                    graph.binary([Binary::Less, Binary::LessEqual][random.below(2)], c, level);
                graph.select(condition, a, b)
            }
        };
        pool.push(node);
    }
    let total = graph.sum(pool[pool.len() - 4..].iter().map(|&id| (1.0, id)), 0.0);
    Tape::new(&graph, &[total, pool[random.below(pool.len())]])
}

fn point(random: &mut Random, dimension: usize) -> Vec<f64> {
    (0..dimension).map(|_| random.between(0.1, 1.3)).collect()
}

fn agree(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= tolerance * (1.0 + a.abs())
}

/// Whether no node is so large that rounding or a finite difference says nothing about it.
fn is_tame(tape: &Tape, x: &[f64], t: &[f64]) -> bool {
    let mut values = Vec::new();
    tape.evaluate_nodes(x, t, &mut values);
    values
        .iter()
        .all(|value| value.is_nan() || value.abs() < 20.0)
}

#[test]
fn block_evaluators_match_the_scalar_one() {
    let random = &mut Random::new(1);
    let mut compared = 0;
    for case in 0..300 {
        let tape = random_tape(random);
        // No cache, one that holds some of the blocks, and one that holds all.
        let cache_bytes = [0, 1024, 1 << 20][case % 3];
        let mut samples = Samples::new(AXES, point(random, 70 * AXES), cache_bytes);
        let (mut scanner, mut scanned) = (Scanner::new(&tape, AXES), Vec::new());
        let mut lanes = Differentiator::<8>::new(&tape, Respect::T);
        for _ in 0..2 {
            let x = point(random, VARIABLES);
            scanner.scan(&x, &mut samples, &mut scanned);
            lanes.differentiate(
                &x,
                &[0, 1].map(|axis| std::array::from_fn(|k| samples.point(k)[axis])),
            );
            for index in (0..70).filter(|&index| is_tame(&tape, &x, samples.point(index))) {
                for (output, value) in tape
                    .evaluate(&x, samples.point(index))
                    .into_iter()
                    .enumerate()
                {
                    assert!(agree(value, scanned[output * 70 + index], 1e-9), "{tape:?}");
                    assert!(
                        index >= 8 || agree(value, lanes.value(output)[index], 1e-9),
                        "{tape:?}"
                    );
                    compared += usize::from(value.is_finite());
                }
            }
        }
    }
    assert!(compared > 40_000);
}

/// The value, gradient and Hessian of the first output at z = (t, x).
fn derivatives<const N: usize>(tape: &Tape, z: &[f64]) -> (f64, [f64; 5], [[f64; 5]; 5]) {
    let mut evaluator = Differentiator::<N>::new(tape, Respect::Both(AXES));
    evaluator.differentiate(&z[AXES..], &[[z[0]; N], [z[1]; N]]);
    let (mut gradient, mut hessian) = ([0.0; 5], [[0.0; 5]; 5]);
    evaluator
        .gradient(0)
        .for_each(|(column, lanes)| gradient[column] = lanes[N - 1]);
    let weight = |output| [f64::from(output == 0); N];
    evaluator.hessian(weight, |row, column, lanes| {
        hessian[row][column] += lanes[N - 1]
    });
    (evaluator.value(0)[N - 1], gradient, hessian)
}

#[test]
fn derivatives_match_finite_differences() {
    const STEP: f64 = 1e-6;
    let random = &mut Random::new(2);
    let mut compared = 0;
    for _ in 0..1500 {
        let (tape, z) = (random_tape(random), point(random, AXES + VARIABLES));
        let (value, gradient, hessian) = derivatives::<8>(&tape, &z);
        let is_gentle = hessian.as_flattened().iter().all(|entry| entry.abs() < 1e3);
        if !value.is_finite() || !is_gentle || !is_tame(&tape, &z[AXES..], &z[..AXES]) {
            continue;
        }
        for axis in 0..z.len() {
            let [above, below] = [STEP, -STEP].map(|step| {
                let mut moved = z.clone();
                moved[axis] += step;
                derivatives::<1>(&tape, &moved)
            });
            assert!(
                agree(gradient[axis], (above.0 - below.0) / (2.0 * STEP), 1e-5),
                "{tape:?}"
            );
            for (other, &entry) in hessian[axis].iter().enumerate() {
                let difference = (above.1[other] - below.1[other]) / (2.0 * STEP);
                assert!(agree(entry, difference, 1e-4), "{tape:?}");
            }
        }
        compared += 1;
    }
    assert!(compared > 700);
}

#[test]
fn a_branch_not_taken_leaves_no_trace() {
    let mut graph = Graph::default();
    let (t, x, zero) = (graph.t(0), graph.x(0), graph.constant(0.0));
    let (is_positive, root) = (
        graph.binary(Binary::Less, zero, t),
        graph.unary(Unary::Sqrt, t),
    );
    let (undefined, square) = (graph.binary(Binary::Mul, x, root), graph.powi(x, 2));
    let output = graph.select(is_positive, undefined, square);
    let (value, gradient, hessian) =
        derivatives::<8>(&Tape::new(&graph, &[output]), &[-1.0, 0.0, 3.0, 0.0, 0.0]);
    assert_eq!(
        (value, gradient, hessian[2][2], hessian[0][2]),
        (9.0, [0.0, 0.0, 6.0, 0.0, 0.0], 2.0, 0.0)
    );
}

#[test]
fn equal_expressions_are_one_node_and_constants_fold() {
    let mut graph = Graph::default();
    let (x, y, two) = (graph.x(0), graph.x(1), graph.constant(2.0));
    let doubled = graph.binary(Binary::Mul, two, x);
    let product = graph.binary(Binary::Mul, y, x);
    assert_eq!(
        graph.binary(Binary::Mul, doubled, y),
        graph.scale(2.0, product)
    );
    assert_eq!(graph.binary(Binary::Div, doubled, two), x);
    let four = graph.powi(two, 2);
    assert_eq!(graph.as_constant(four), Some(4.0));
}

#[test]
fn a_variable_stays_one_node_in_a_huge_graph() {
    let mut graph = Graph::default();
    let (x, t) = (graph.x(7), graph.t(1));
    for k in 0..900_000 {
        graph.sum([(1.0, x)], f64::from(k));
    }
    assert_eq!((graph.x(7), graph.t(1)), (x, t));
}

#[test]
fn degrees_are_in_x_alone() {
    let mut graph = Graph::default();
    let (x, t) = (graph.x(0), graph.t(0));
    let wave = graph.unary(Unary::Sin, t);
    let linear = graph.binary(Binary::Div, x, wave);
    let outputs = [
        wave,
        linear,
        graph.powi(linear, 2),
        graph.powi(x, 3),
        graph.binary(Binary::Div, t, x),
    ];
    use Degree::*;
    assert_eq!(
        Tape::new(&graph, &outputs).degrees(),
        [Constant, Linear, Quadratic, Polynomial, Generic]
    );
}

#[test]
fn a_deep_chain_needs_no_stack() {
    let mut graph = Graph::default();
    let (x, mut chain) = (graph.x(0), graph.t(0));
    for _ in 0..50_000 {
        chain = graph.add(chain, x);
    }
    let (value, gradient, _) =
        derivatives::<1>(&Tape::new(&graph, &[chain]), &[1.0, 0.0, 2.0, 0.0, 0.0]);
    assert_eq!((value, gradient[2]), (100_001.0, 50_000.0));
}

#[test]
fn vector_kernels_match_the_standard_library_at_every_magnitude() {
    let random = &mut Random::new(3);
    let special = [
        0.0,
        -0.0,
        5e-324,
        709.7,
        -745.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];
    let mut at_size = |power| [(); 8].map(|()| random.between(-2.0, 2.0) * 2f64.powi(power));
    let blocks = (-1020..1020)
        .chain((0..4000).map(|k| k % 64 - 4))
        .map(&mut at_size)
        .chain([special]);
    let is_close = |a: f64, b: f64| {
        a == b
            || (a.is_nan() && b.is_nan())
            || (a - b).abs() <= 3.0 * f64::EPSILON * b.abs() + 1e-322
    };
    for arguments in blocks {
        let (mut results, mut cosines) = ([0.0; 8], [0.0; 8]);
        for operation in Unary::ALL {
            simd::apply(operation, &arguments, &mut results);
            for (&a, result) in arguments.iter().zip(results) {
                assert!(
                    is_close(result, operation.apply(a)),
                    "{operation:?} {a:e}: {result:e}"
                );
            }
        }
        simd::sin_cos(&arguments, &mut results, &mut cosines);
        assert!(
            (0..8).all(|k| is_close(results[k], arguments[k].sin())
                && is_close(cosines[k], arguments[k].cos())),
            "{arguments:?}"
        );
    }
}

#[test]
fn a_connective_is_zero_or_one_whatever_its_operands() {
    let mut graph = Graph::default();
    let ([s, t], [zero, one, three]) = (
        [0, 1].map(|axis| graph.t(axis)),
        [0.0, 1.0, 3.0].map(|value| graph.constant(value)),
    );
    for (then, otherwise) in [(three, zero), (one, three), (t, zero), (one, zero)] {
        let operand = graph.select(t, then, otherwise);
        let outputs = [operand, graph.and(s, operand), graph.or(s, operand)];
        let tape = Tape::new(&graph, &outputs);
        for point in [[0.0, 0.0], [0.0, 5.0], [2.0, 0.0], [2.0, 5.0]] {
            let values = tape.evaluate(&[], &point);
            let (a, b) = (point[0] != 0.0, values[0] != 0.0);
            assert_eq!(values[1..], [f64::from(a && b), f64::from(a || b)]);
        }
    }
}
