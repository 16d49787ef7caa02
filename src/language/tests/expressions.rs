use super::{assert_prints, assert_refused};
use crate::Reader;

#[track_caller]
fn assert_values(declarations: &str, cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        assert_prints(&format!("{declarations} print ({expression});"), expected);
    }
}

#[test]
fn operators_bind_as_in_ampl() {
    assert_values(
        "param diff := 3;",
        &[
            ("-2^2", "-4"),
            ("2^3^2", "512"),
            ("2**-1*4", "2"),
            ("- - -diff", "-3"),
            ("8/4/2 - 1 - 1", "-1"),
            ("7 div 2 + -7 div 2 * 10", "-27"),
            ("-7 mod 3", "-1"),
            ("1 + 2 less 5 + 1", "1"),
            ("sum {i in 1..3} i*2 + 1", "13"),
            ("prod {i in 1..4} i / 2", "1.5"),
            ("if 1 < 2 then 1 else 2 + 10", "1"),
            ("if 1 > 2 then 1 else 2 + 10", "12"),
            ("if 0 then 5", "0"),
            ("if 0 then 1 else if 0 then 2 else 3", "3"),
            ("if 1 <= 3 <= 2 then 1 else 0", "0"),
            ("not 1 = 2 and 0 or 1", "1"),
            ("!(1 || 0) && 1", "0"),
            ("exists {i in 1..3} i > 1 and i < 3", "1"),
            ("forall {i in 1..3} i > 1 or 0", "0"),
            ("0 and 1/0", "0"),
            ("1.0D+3 + .5 + 2. + 1e-1*10", "1003.5"),
            ("'a' & 1 + 2 & \"b\"\"\"", "a3b\""),
        ],
    );
}

#[test]
fn empty_reductions_give_their_neutral_values() {
    let reduce = "print sum {i in {}} i, prod {i in 1..0} i, min {i in {}} i, max {i in {}} i;";
    assert_prints(reduce, "0 1 Infinity -Infinity");
}

#[test]
fn functions_compute_what_they_name() {
    assert_values(
        "",
        &[
            ("max(1, 5, {i in 1..3} i^2) + min(4, 2)", "11"),
            (
                "round(-2.5) & round(1234.567, 1) & round(1250, -2)",
                "-31234.61300",
            ),
            ("trunc(-2.79, 1) & ' ' & precision(1234.5, 2)", "-2.7 1200"),
            ("floor(-0.5) + ceil(0.2) + abs(-3) + log10(100)", "5"),
            ("atan2(0, -1) = 4*atan(1)", "1"),
            (
                "length('añb') & substr('abcdef', 2, 3) & char(ichar('a') + 1)",
                "3bcdb",
            ),
            ("num(' 1e2 ') + num(sprintf('%d', 2.6))", "103"),
            ("forall {1..50} 2 <= Uniform(2, 3) < 3", "1"),
            ("abs(sum {1..4000} Normal(1, 4)^2/4000 - 5) < 0.5", "1"),
            ("<<1, 3; -1, 0, 2>> 5", "3"),
            ("<<{k in 1..2} k; {k in 1..3} k>> (-1, 2)", "-4"),
        ],
    );
}

#[test]
fn sets_combine_in_order() {
    assert_values(
        "set A := {3, 1, 2}; set P := {(1, 'a'), (2, 'b'), (1, 'c')};",
        &[
            ("A union 2..5", "3 1 2 4 5"),
            ("A diff {1} union {9} inter {9, 3}", "3 2 9"),
            ("A symdiff 2..4", "1 4"),
            ("10..1 by -4", "10 6 2"),
            (
                "card(0..1 by 0.1) & (0.5 in 0..1 by 0.25) & (0.3 not in A)",
                "1111",
            ),
            ("{1, 2} cross {'x'}", "1 x 2 x"),
            ("{i in A, j in 1..i: i + j = 4}", "3 1 2 2"),
            ("setof {(i, j) in P} i", "1 2"),
            ("{(1, j) in P}", "a c"),
            ("sum {i in A} card({(i, j) in P})*i", "4"),
            ("union {i in 1..2} {i, 3*i}", "1 3 2 6"),
            ("inter {i in 1..3} i..4", "3 4"),
            (
                "((2, 'b') in P) & (A within 1..3) & (A not within {1})",
                "111",
            ),
            ("if card(A) > 5 then A else {7}", "7"),
            (
                "(-3 in Integers) & (0.5 in Integers) & (0.5 in interval [0, 1])",
                "101",
            ),
        ],
    );
}

#[test]
fn ordered_sets_know_their_neighbours() {
    let sets = "set W ordered := {'mo', 'tu', 'we'}; set C circular := W;
        set D ordered by reversed Reals := {2, 5, 3}; set E ordered by W := {'we', 'mo'};";
    assert_values(
        sets,
        &[
            ("first(W) & last(W) & member(2, W)", "mowetu"),
            ("ord('we', W) & ord0('fr', W)", "30"),
            (
                "next('mo', W, 2) & prevw('mo', W) & next('we', C)",
                "wewemo",
            ),
            ("setof {d in W: ord(d) > 1} prev(d)", "mo tu"),
            ("D", "5 3 2"),
            ("E", "mo we"),
        ],
    );
    assert_refused(
        &format!("{sets} print next('we', W);"),
        "from 1 to 3, but is 4",
    );
}

#[test]
fn definitions_are_lazy_and_may_recur() {
    let model = "param n; param f {k in 0..n} := if k < 2 then k else f[k - 1] + f[k - 2];
        set R {k in 0..2} := if k = 0 then {1} else R[k - 1] union {10*k};
        param never := 1/0;
        data; param n := 70;";
    assert_prints(
        &format!("{model} print f[n], R[2];"),
        "190392490709135 1 10 20",
    );
}

#[test]
fn a_maximum_over_an_interval_has_a_value() {
    let script = "printf '%.9f %.9f', max {t in interval [0, 3]} t*exp(-t),
        min {s in [0, 1], t in [0, 1]: s + t >= 1} (s^2 + t^2);";
    assert_prints(script, "0.367879441 0.500000000");
}

/// The recurrence of Cox and de Boor on values, with its rule for derivatives.
fn basis(knots: &[f64], i: usize, degree: usize, derivative: usize, t: f64) -> f64 {
    if degree == 0 {
        let is_end = t == knots[knots.len() - 1] && knots[i] < t && knots[i + 1] == t;
        return f64::from(derivative == 0 && (knots[i] <= t && t < knots[i + 1] || is_end));
    }
    let term = |i: usize, numerator: f64, sign: f64| match knots[i + degree] - knots[i] {
        0.0 => 0.0,
        width if derivative == 0 => numerator / width * basis(knots, i, degree - 1, 0, t),
        width => sign * degree as f64 / width * basis(knots, i, degree - 1, derivative - 1, t),
    };
    term(i, t - knots[i], 1.0) + term(i + 1, knots[i + degree + 1] - t, -1.0)
}

#[test]
fn bsplines_agree_with_the_recurrence() {
    let knots = [0.0, 0.0, 0.0, 0.0, 0.5, 1.25, 1.25, 3.0, 4.0, 4.0, 4.0, 4.0];
    let list = knots.map(|knot| knot.to_string()).join(", ");
    for (degree, derivative) in (0..=4).flat_map(|degree| (0..=4).map(move |order| (degree, order)))
    {
        let count = knots.len() - degree - 1;
        let model = format!(
            "var x; subject to g {{i in 1..{count}, t in interval [-1, 5]}}:
                bspline(t, i, {degree}, {derivative}, {list}) <= x;"
        );
        let problem = Reader::default().read_text("spline", &model).unwrap();
        assert_eq!(problem.infinite.len(), count);
        for (i, constraint) in problem.infinite.iter().enumerate() {
            for t in (-4..=20).map(|step| f64::from(step) / 4.0) {
                let (found, expected) = (
                    constraint.pieces.evaluate(&[0.0], &[t])[0],
                    basis(&knots, i, degree, derivative, t),
                );
                assert!(
                    (found - expected).abs() < 1e-11,
                    "B({i}, {degree}, {derivative}) at {t}: {found}, not {expected}"
                );
            }
        }
    }
    assert_refused(
        "print bspline(0, 3, 1, 0, 0, 1, 2, 3);",
        "from 1 to 2, but is 3",
    );
    assert_refused("print bspline(0, 1, 1, 0, 0, 2, 1);", "must not decrease");
}

#[test]
fn operations_on_variables_agree_with_those_on_numbers() {
    let expressions = [
        "x div 2",
        "x mod 2",
        "round(x)",
        "trunc(x)",
        "round(x, 1)",
        "x less 1",
        "max(x, 1, -x)",
        "min {i in 1..5} abs(x - i)",
        "<<-1, 2; 3, 1, 4>> x",
        "if x > 0 and log(x) < 1 then 1 else 2",
        "if not (x <= 0 or x = 3) then x",
        "if x in interval [0, 2] union interval [3, 4] then 1",
        "(x and 2*x) + (x <> 3)",
        "prod {i in 1..3} (x - i)/i",
    ];
    for (expression, x) in expressions
        .into_iter()
        .flat_map(|it| [-2.5, -0.26, 0.0, 1.5, 3.0].map(|x| (it, x)))
    {
        let model = format!("var x := {x}; minimize f: exp(({expression})/10);");
        let expected: f64 = super::printed(&format!("{model} print f; drop f;"))
            .trim()
            .parse()
            .unwrap();
        let problem = Reader::default().read_text("test", &model).unwrap();
        let found = problem.functions.evaluate(&[x], &[])[0];
        assert!(
            (found - expected).abs() < 1e-12,
            "{expression} at {x}: {found}, not {expected}"
        );
    }
}

#[test]
fn a_function_without_a_value_is_refused() {
    for call in [
        "Normal(0, -1)",
        "Uniform(-Infinity, Infinity)",
        "<<0; 0, 0>> Infinity",
    ] {
        assert_refused(
            &format!("var x >= {call};"),
            &format!("`{call}` is undefined"),
        );
    }
}

#[test]
fn a_junction_with_one_open_operand_is_a_truth_value() {
    let sum = "max {t in interval [1, 2]} ((3*t and 1) + (5*t or 0))";
    assert_prints(&format!("print {sum};"), "2");
}

#[test]
fn intervals_intersect_over_an_indexing() {
    let set = "set T := inter {i in 1..3} interval [i, i + 4];";
    let ends = "print min {t in T} t, max {t in T} t;";
    assert_prints(&format!("{set} {ends}"), "3 5");
}

#[test]
fn a_pattern_has_no_more_entries_than_a_set_has_dimensions() {
    let script = format!("print card {{({}i) in {{}}}};", "1, ".repeat(40));
    assert_refused(&script, "limit of 20 dimensions");
}
