use maryada::{EnclosureOps, IntervalOps};

use super::Interval;
use crate::expr::tests::{AXES, VARIABLES, random_tape};
use crate::expr::{Binary, Unary};
use crate::random::Random;

const BINARIES: [Binary; 9] = {
    use Binary::*;
    [Mul, Div, Pow, Atan2, Min, Max, Less, LessEqual, Equal]
};

/// Ends of domains, round numbers, and numbers of every size.
fn number(random: &mut Random) -> f64 {
    use std::f64::consts::{FRAC_PI_2, PI};
    let special = [
        0.0,
        0.5,
        1.0,
        2.0,
        3.0,
        FRAC_PI_2,
        PI,
        5e-324,
        1e-310,
        f64::MAX,
        f64::INFINITY,
    ];
    let size = match random.below(5) {
        0 => special[random.below(special.len())],
        1 => 10f64.powf(random.between(-320.0, 308.0)),
        2 => random.below(4000) as f64 / 64.0,
        _ => random.between(0.0, 4.0),
    };
    if random.below(2) == 0 { size } else { -size }
}

fn interval(random: &mut Random) -> Interval {
    let a = number(random);
    let b = match random.below(4) {
        0 => a,
        1 => a * (1.0 + 1e-3 * random.unit()),
        _ => number(random),
    };
    Interval::point(a).hull(Interval::point(b))
}

/// The finite ends, zero, an integer and some other members.
fn members(a: Interval, random: &mut Random) -> [f64; 6] {
    let (lower, upper) = (a.lower.max(f64::MIN), a.upper.min(f64::MAX));
    let share = random.unit();
    let between = share * lower + (1.0 - share) * upper;
    [lower, upper, 0.0, between, between.round(), number(random)]
        .map(|value| value.clamp(lower, upper) + 0.0)
}

fn theirs(a: Interval) -> maryada::Interval {
    maryada::Interval::new(a.lower, a.upper)
}

fn ours(a: maryada::Interval) -> Interval {
    let (lower, upper) = a.bounds();
    if lower <= upper {
        Interval::new(lower, upper)
    } else {
        Interval::EMPTY
    }
}

/// Whether a value from the standard library, which may be some steps off, is in the interval.
fn holds(range: Interval, value: f64) -> bool {
    let slack = 4.0 * f64::EPSILON * value.abs() + f64::MIN_POSITIVE;
    range.lower <= value + slack && value - slack <= range.upper
}

#[test]
fn arithmetic_holds_the_tightest_result_and_is_at_most_a_step_wider() {
    let random = &mut Random::new(1);
    for _ in 0..40_000 {
        let (a, b) = (interval(random), interval(random));
        let (c, d) = (theirs(a), theirs(b));
        let results = [
            (a + b, c + d),
            (a - b, c - d),
            (a * b, c * d),
            (a / b, c / d),
            (a.powi(2), c.sqr()),
            (a.unary(Unary::Sqrt), c.sqrt()),
        ];
        for (index, (result, tightest)) in results.into_iter().enumerate() {
            let tightest = ours(tightest);
            let widened = Interval::new(tightest.lower.next_down(), tightest.upper.next_up());
            let is_right = tightest.is_within(result) && result.is_within(widened);
            let are_empty = result.is_empty() && tightest.is_empty();
            assert!(
                is_right || are_empty,
                "{index}: {a:?}, {b:?}: {result:?}, not {tightest:?}"
            );
        }
    }
}

#[test]
fn functions_meet_an_independent_enclosure_of_each_value() {
    type Oracle = fn(maryada::Interval) -> maryada::Interval;
    let oracles: [(Unary, Oracle); 15] = [
        (Unary::Exp, EnclosureOps::exp),
        (Unary::Log, EnclosureOps::log),
        (Unary::Log10, EnclosureOps::log10),
        (Unary::Sin, EnclosureOps::sin),
        (Unary::Cos, EnclosureOps::cos),
        (Unary::Tan, EnclosureOps::tan),
        (Unary::Asin, EnclosureOps::asin),
        (Unary::Acos, EnclosureOps::acos),
        (Unary::Atan, EnclosureOps::atan),
        (Unary::Sinh, EnclosureOps::sinh),
        (Unary::Cosh, EnclosureOps::cosh),
        (Unary::Tanh, EnclosureOps::tanh),
        (Unary::Asinh, EnclosureOps::asinh),
        (Unary::Acosh, EnclosureOps::acosh),
        (Unary::Atanh, EnclosureOps::atanh),
    ];
    let random = &mut Random::new(2);
    for _ in 0..150 {
        let (a, b) = (interval(random), interval(random));
        for (z, w) in members(a, random).into_iter().zip(members(b, random)) {
            let (point, other) = (Interval::point(z), Interval::point(w));
            let unaries =
                oracles.map(|(f, oracle)| (a.unary(f), point.unary(f), oracle(theirs(point))));
            let pow = |a: Interval, b| a.binary(Binary::Pow, b);
            let atan2 = |a: Interval, b| a.binary(Binary::Atan2, b);
            let binaries = [
                (
                    pow(a, b),
                    pow(point, other),
                    theirs(point).pow(theirs(other)),
                ),
                (
                    atan2(a, b),
                    atan2(point, other),
                    theirs(point).atan2(theirs(other)),
                ),
            ];
            for (index, (range, value, expected)) in unaries.into_iter().chain(binaries).enumerate()
            {
                let expected = ours(expected);
                let meets = |range: Interval| !range.intersect(expected).is_empty();
                let is_right = expected.is_empty() || (meets(range) && meets(value));
                assert!(
                    is_right,
                    "{index} at {z}, {w} in {a:?}, {b:?}: {range:?}, {value:?}, {expected:?}"
                );
            }
        }
    }
}

/// The oracle lacks these functions, so it encloses their inverses or their series.
#[test]
fn further_functions_meet_independent_enclosures() {
    let random = &mut Random::new(6);
    let number = |value: f64| theirs(Interval::point(value));
    for _ in 0..300 {
        let z = random.between(-0.99, 2.0);
        let of = |f| theirs(Interval::point(z).unary(f));
        let (mut power, mut series) = (number(z), number(z));
        for k in 1..60 {
            power = power * number(-z) * number(z) / number(k.into());
            series += power / number((2 * k + 1).into());
        }
        let erf = (series + theirs(Interval::around(0.0, 1e-40))) * number(2.0)
            / theirs(Interval::PI.unary(Unary::Sqrt));
        let power_of_two = theirs(Interval::point(z + 1.0).unary(Unary::Log2));
        let cube_root = of(Unary::Cbrt);
        for (index, (a, b)) in [
            (of(Unary::Erf), erf),
            (of(Unary::Erfc), number(1.0) - erf),
            (of(Unary::Expm1) + number(1.0), number(z).exp()),
            (of(Unary::Log1p).exp(), number(z) + number(1.0)),
            (number(2.0).pow(power_of_two), number(z + 1.0)),
            (cube_root * cube_root * cube_root, number(z)),
        ]
        .into_iter()
        .enumerate()
        {
            assert!(!ours(a).intersect(ours(b)).is_empty(), "{index} at {z}");
            assert!(ours(a).hull(ours(b)).width() < 1e-12, "{index} at {z}");
        }
    }
}

#[test]
fn every_operation_holds_its_values_and_knows_its_domain() {
    let random = &mut Random::new(3);
    for _ in 0..4000 {
        let (a, b) = (interval(random), interval(random));
        let exponent = [-7, -2, -1, 2, 3, 10][random.below(6)];
        for z in members(a, random) {
            let check = |name: &str, range: Interval, is_in_domain: bool, value: f64| {
                let is_right = match value.is_nan() {
                    true => !is_in_domain,
                    false => value.is_infinite() || holds(range, value),
                };
                assert!(
                    is_right,
                    "{name} at {z} in {a:?}, {b:?}: {value} and {range:?}"
                );
            };
            // The standard library's inverse hyperbolic functions lose more than a few digits.
            for f in Unary::ALL {
                let value = match f {
                    Unary::Asinh => pxfm::f_asinh(z),
                    Unary::Acosh => pxfm::f_acosh(z),
                    Unary::Atanh => pxfm::f_atanh(z),
                    _ => f.apply(z),
                };
                check(f.name(), a.unary(f), a.is_in_domain(f), value);
            }
            check("powi", a.powi(exponent), false, z.powf(exponent.into()));
            for w in members(b, random) {
                for f in BINARIES {
                    check(
                        f.name(),
                        a.binary(f, b),
                        a.is_in_binary_domain(f, b),
                        f.apply(z, w),
                    );
                }
            }
        }
    }
}

#[test]
fn slopes_and_bends_agree_with_differences() {
    let random = &mut Random::new(4);
    for _ in 0..500 {
        let start = random.between(-3.0, 3.0);
        let a = Interval::new(start, start + 0.01);
        for f in Unary::ALL.into_iter().filter(|&f| a.is_in_domain(f)) {
            let [left, middle, right] = [0.0, 0.005, 0.01].map(|step| f.apply(start + step));
            let is_sloped = a
                .slope(f)
                .is_none_or(|slope| slope.contains((right - left) / 0.01));
            let is_bent = a
                .bend(f)
                .is_none_or(|bend| bend * (left + right - 2.0 * middle) > -1e-14);
            assert!(is_sloped && is_bent, "{f:?} on {a:?}");
        }
    }
}

#[test]
fn exact_results_stay_in_the_domain() {
    let t = Interval::SYMMETRIC_UNIT;
    assert!((Interval::ONE - t.powi(2)).is_in_domain(Unary::Sqrt));
    assert!((Interval::new(0.0, 3.0) / Interval::point(3.0)).is_in_domain(Unary::Acos));
    assert!((Interval::UNIT * 2.0 - Interval::ONE).is_in_domain(Unary::Asin));
    assert!(
        Interval::new(0.0, std::f64::consts::PI)
            .unary(Unary::Sin)
            .is_in_domain(Unary::Sqrt)
    );
    assert!(t.unary(Unary::Acos).is_in_domain(Unary::Sqrt));
    assert!(!Interval::new(1.5, 1.6).is_in_domain(Unary::Tan));
    assert!(Interval::new(-2.0, 0.0).unary(Unary::Log).is_empty());
}

#[test]
fn a_tape_is_enclosed_on_a_box() {
    let random = &mut Random::new(5);
    let mut defined = 0;
    for _ in 0..2000 {
        let tape = random_tape(random);
        let x = [(); VARIABLES].map(|()| random.between(-1.0, 2.0));
        let sides =
            [(); AXES].map(|()| Interval::around(random.between(-1.0, 2.0), random.unit().powi(3)));
        let enclosures = tape.enclose(&x, &sides);
        for _ in 0..10 {
            let t = sides.map(|side| random.between(side.lower, side.upper));
            for (enclosure, value) in enclosures.iter().zip(tape.evaluate(&x, &t)) {
                let near = Interval::around(value, 1e-12 * value.abs());
                let is_held = !enclosure.range.intersect(near).is_empty();
                let is_lost = value.is_nan() && enclosure.range.magnitude() < 1e100;
                assert!(
                    if value.is_finite() {
                        is_held
                    } else {
                        !(is_lost && enclosure.is_defined)
                    },
                    "{tape:?} at {x:?}, {t:?}"
                );
                defined += usize::from(enclosure.is_defined);
            }
        }
    }
    assert!(defined > 10_000, "{defined}");
}

#[test]
fn partials_hold_the_quotients_of_differences() {
    let (mut random, mut checked) = (Random::new(7), 0);
    for operation in [Binary::Mul, Binary::Div, Binary::Pow, Binary::Atan2] {
        for _ in 0..500 {
            let [a, b] = [(); 2].map(|()| Interval::around(random.between(-3.0, 3.0), 0.1));
            let partials = a.partials(operation, b, a.binary(operation, b));
            let Some([by_a, by_b]) = partials.filter(|_| a.is_in_binary_domain(operation, b))
            else {
                continue;
            };
            let at = |a, b| operation.apply(a, b);
            let corner = at(a.lower, b.lower);
            for (slopes, far) in [(by_a, at(a.upper, b.lower)), (by_b, at(a.lower, b.upper))] {
                let quotient = Interval::around((far - corner) / 0.2, 1e-9);
                assert!(
                    !slopes.intersect(quotient).is_empty(),
                    "{operation:?} {a:?} {b:?}"
                );
            }
            checked += 1;
        }
    }
    assert!(checked > 1500);
}
