//! Functions, derivatives, complex numbers and vectors, against identities and published values.

use super::{assert_prints, assert_refused, printed};
use crate::expr::Unary;

/// Checks that each pair of expressions has the same real or complex value.
#[track_caller]
pub(super) fn assert_equal(declarations: &str, pairs: &[(&str, &str)], tolerance: f64) {
    for (a, b) in pairs {
        let script = format!("{declarations} print abs(({a}) - ({b}))/max(1, abs({b}));");
        let error: f64 = printed(&script).trim().parse().unwrap();
        assert!(error <= tolerance, "{a} and {b} differ by {error}");
    }
}

#[test]
fn functions_have_their_published_values() {
    let pairs = [
        ("erf(0.5)", "0.5204998778130465"),
        ("erfc(3)*1e5", "2.209049699858544"),
        ("expm1(1e-10)*1e10", "1.00000000005"),
        ("log1p(1e-10)*1e10", "0.99999999995"),
        ("log2(1024) + cbrt(-27) + hypot(2, 3, 6)", "14"),
        ("hypot(3e200, 4e200)", "5e200"),
        ("pi", "4*atan(1)"),
        ("chebyshev(0, 3) + chebyshev(1, 3) + chebyshev(3, 3)", "103"),
        ("chebyshev(37, cos(0.3))", "cos(37*0.3)"),
        (
            "legendre(0, 2) + legendre(1, 2) + legendre(4, 2)",
            "3 + (35*16 - 30*4 + 3)/8",
        ),
        (
            "41*legendre(41, 0.3)",
            "81*0.3*legendre(40, 0.3) - 40*legendre(39, 0.3)",
        ),
    ];
    assert_equal("", &pairs, 1e-13);
    assert_refused("print chebyshev(0.5, 3);", "the degree, which comes first");
    assert_refused("param p := log1p(-1); print p;", "log1p(-1) is undefined");
    assert_refused("print Poisson(3);", "`Poisson` is not supported");
}

#[test]
fn interpolation_is_linear_between_the_points_and_level_beyond() {
    let line = "param f {t in Reals} := interpolate(t, {k in 1..3} k^2, {k in 1..3} 10*k);";
    assert_prints(
        &format!("{line} print f[0], f[1], f[2.5], f[4], f[6.5], f[9], f[10];"),
        "10 10 15 20 25 30 30",
    );
    assert_equal(
        line,
        &[(
            "max {t in interval [0, 12]} (f[t] - 3*t + min(t - 1, 0)*9)",
            "8",
        )],
        1e-14,
    );
    assert_prints(
        "print interpolate(1, 0, 2, 5, 7), interpolate(1, {k in 1..1} 0, {k in 1..1} 4);",
        "6 4",
    );
    assert_refused(
        "print interpolate(0, {k in 1..2} k, {k in 1..3} k);",
        "2 times and 3 values",
    );
    assert_refused(
        "print interpolate(0, {k in 1..2} -k, {k in 1..2} k);",
        "number 2 is -2, after -1",
    );
}

#[test]
fn a_model_keeps_its_own_names() {
    assert_prints(
        "param pi := 3; param re {i in 1..2} := i; param complex := 4; print pi, re[2], complex;",
        "3 2 4",
    );
    assert_prints("print sum {pi in 1..2} pi;", "3");
    assert_refused(
        "param a := pi; param pi := 3;",
        "`pi` is used before it is declared",
    );
    assert_refused(
        "param im := 2; print im(3);",
        "the model's own `im` hides it",
    );
}

#[test]
fn derivatives_agree_with_differences() {
    let functions =
        Unary::ALL.map(|f| format!("{}({} + t^2/3)", f.name(), u8::from(f == Unary::Acosh)));
    let others = [
        "t^t",
        "2^t/(1 + t)",
        "atan2(t, 1 - t^3)",
        "t^-2.5",
        "max(t^2, 1 - t)*min(t^3, 2)",
        "exp(2j*t)/(t - 1j)",
        "legendre(5, t)",
        "if t > 0.5 then t^3 else 0",
    ];
    for function in functions.iter().map(String::as_str).chain(others) {
        let declarations = format!(
            "param f {{t in Reals}} := {function}; param d {{k in 0..3, t in Reals}} := deriv(f[t], t, k);"
        );
        let pairs = [
            ("d[0, 0.7]", "f[0.7]"),
            ("d[1, 0.7]", "(f[0.70001] - f[0.69999])/2e-5"),
            ("d[3, 0.7]", "(d[2, 0.70001] - d[2, 0.69999])/2e-5"),
        ];
        assert_equal(&declarations, &pairs, 1e-7);
    }
}

#[test]
fn a_derivative_is_by_its_own_index_whatever_that_stands_for() {
    let declarations = "set T := interval [0, 1];
        param g {s in T, t in T} := deriv(s*t^2, t); param h {t in T} := g[t, t] + g[1, 1 - t];
        param mixed {s in T, t in T} := deriv(deriv(sin(s*t), s), t);
        param b {t in T} := deriv(bspline(t, 2, 3, 0, {k in 0..5} k/5), t, 2);
        param grad {i in 1..2, z in cross {1..2} T} := deriv(z[1]^2*z[2], z[i]);";
    let pairs = [
        ("h[0.25]", "2*0.25^2 + 2*0.75"),
        ("max {t in T} h[t]", "2"),
        ("mixed[0.5, 0.25]", "cos(0.125) - 0.125*sin(0.125)"),
        ("b[0.5]", "bspline(0.5, 2, 3, 2, {k in 0..5} k/5)"),
        ("grad[1, (0.5, 0.25)] + 10*grad[2, (0.5, 1)]", "2.75"),
    ];
    assert_equal(declarations, &pairs, 1e-12);
    assert_refused("print {i in 1..2} deriv(i^2, i);", "`i` is not one");
    assert_refused("print deriv(spare^2, spare);", "`spare` is not one");
    assert_refused(
        "param d {t in Reals} := deriv(sqrt(t), t); print d[0];",
        "this derivative is undefined",
    );
    assert_refused(
        "param d {t in Reals} := deriv(t, t, -1); print d[0];",
        "the order of a derivative",
    );
}

#[test]
fn complex_arithmetic_obeys_its_identities() {
    let pairs = [
        ("z*conj(z)", "abs(z)^2"),
        ("z/(1 - 2j)", "(-11 - 2j)/5"),
        ("z/2j + 1/z", "2 + 1.5j + (-3 - 4j)/25"),
        ("abs(z)*exp(1j*arg(z))", "re(z) + 1i*im(z)"),
        (
            "sqrt(z) + sqrt(conj(z))*10 + sqrt(-4 + 0j)",
            "1 + 2j + 10*(1 - 2j) + 2j",
        ),
        ("exp(log(z))", "z"),
        ("z^3 + z^-2", "z*z*z + 1/z/z"),
        ("z^1.5", "z*sqrt(z)"),
        ("1j^1j + 2^z", "exp(-pi/2) + exp(z*log(2))"),
        ("sin(z)", "(exp(1j*z) - exp(-1j*z))/2j"),
        ("cos(z) + tan(z)", "cosh(1j*z) + tanh(1j*z)/1j"),
        ("10^log10(z)", "z"),
        (
            "sum {k in 1..4} (k + sum {l in 1..k} 1j^l)",
            "10 + 1j + (1j - 1) - 1",
        ),
        ("prod {k in 1..3} (k + 1j)", "10j"),
        ("z.re + 10*z.im", "37"),
        (
            "max {t in interval [0, 2]} im(if t < 1 then t else sqrt(t*z))",
            "2*sqrt(2)",
        ),
        ("if z = -3 + 4j and z != -3 then 1 else 0", "1"),
    ];
    assert_equal("param z := -3 + 4j;", &pairs, 1e-12);
}

#[test]
fn complex_values_are_given_and_shown() {
    let script =
        "param p {1..2} complex; var z complex := 1j; data; param p := 1 1e-1-2j 2 3; model;
        display p, z; let z := z*p[1]; print z, z.im;";
    assert_prints(script, "p [*] := 1 0.1-2j 2 3 ; z = 0+1j 2+0.1j 0.1");
    assert_refused("s.t. c: spare*1j <= 1;", "take `abs(...)`, `re(...)`");
    assert_refused("minimize f: spare*1j;", "this is complex");
    assert_refused("var z complex >= 0;", "cannot have bounds");
    assert_refused("var x := 1j;", "`x` is real");
    assert_refused("print floor(1j);", "`floor` takes a real number");
    assert_refused("print max(1j, 2);", "this is complex");
    assert_refused("param p {1..2} default 0; print p[1j];", "this is complex");
    assert_refused("param p >= 0, := 1j; print p;", "breaks its restriction");
    assert_refused("param p := log(0j); print p;", "undefined");
}

#[test]
fn vectors_are_indexed_by_any_finite_set() {
    let declarations = "set I := {'a', 'b'}; param top {i in I} := if i = 'a' then 1 else 2;
        set U := cross {i in I} interval [0, top[i]]; param f {k in 1..2, z in U} := k*z['a'] + z['b'];
        var z {1..2} := 7;";
    let pairs = [
        ("max {z in U} f[2, z]", "4"),
        ("max {z in U: z['a'] + z['b'] <= 2} f[2, z]", "3"),
        ("max {z in cross {1..3} {-1, 2}} z[1]*z[2]*(1 - z[3])", "8"),
        (
            "max {z in cross {i in 1..2, j in 1..2} interval [0, i + j]} z[1, 2]*z[2, 2]",
            "12",
        ),
        ("max {z in 1..2} z[z]", "7"),
    ];
    assert_equal(declarations, &pairs, 1e-9);
    for (expression, message) in [
        ("max {z in U} z['c']", "run from `z['a']` to `z['b']`"),
        ("max {z in U} 2*z", "this is a vector"),
        ("f[1, 0.5]", "subscript 2 of `f` must be a vector"),
        ("f[1, (0, 0)]", "does not take this vector"),
        ("max {t in interval [0, 1]} t[1]", "`t` takes no subscript"),
        ("max {z in U} deriv(f[1, z], z)", "`z` is a vector"),
        ("max {z in U union interval [0, 1]} 1", "holds vectors"),
        ("max {z in cross {1..2} U} 1", "a set of numbers"),
        (
            "max {z in cross {1..1001} interval [0, 1]} 1",
            "1,000 coordinates",
        ),
    ] {
        assert_refused(&format!("{declarations} print {expression};"), message);
    }
}

#[test]
fn integrals_have_their_closed_forms() {
    let declarations = "set T := interval [0, 1];
        param area {t in Reals} := integral {s in interval [0, t]} cos(s);
        param green {t in T} := integral {s in T} (if s < t then s*(1 - t) else t*(1 - s));
        param bend {t in T} := deriv(green[t], t, 2);
        param hat {t in Reals} := integral {s in interval [0, t]} interpolate(s, 0, 1, 2, 1, 3, 2);
        param rate {t in Reals} := deriv(hat[t], t);";
    let pairs = [
        ("integral {t in T} 2*t^9 + 1", "1.2"),
        (
            "integral {t in interval [0, 100]} sin(30*t)",
            "(1 - cos(3000))/30",
        ),
        (
            "1e4*integral {t in T} exp(-((t - 0.3141)/1e-4)^2)",
            "sqrt(pi)",
        ),
        ("integral {t in T} sqrt(t)", "2/3"),
        ("integral {t in T} log(t)/sqrt(t)", "-4"),
        ("integral {t in Reals} exp(-t^2)", "sqrt(pi)"),
        ("integral {t in interval [1, Infinity]} 1/(1 + t^2)", "pi/4"),
        ("integral {t in interval [0, 4]} abs(sin(t))", "3 + cos(4)"),
        ("integral {t in interval [0, 2.5]} floor(t)", "2"),
        (
            "integral {t in T} bspline(t, 2, 3, 0, {k in 0..5} k/5)",
            "0.2",
        ),
        ("integral {t in T union interval [0.5, 2] union {7}} t", "2"),
        ("integral {t in T diff interval [0.25, 0.5]} 1", "0.75"),
        ("integral {k in 1..3, t in T} t^k", "13/12"),
        (
            "integral {s in T, t in interval [0, s]} exp(s*1)*t",
            "(exp(1) - 2)/2",
        ),
        ("integral {s in T} integral {t in T} 1/(1 + s*t)", "pi^2/12"),
        (
            "integral {z in cross {1..3} T: z[1] + z[2] + z[3] <= 1} 1",
            "1/6",
        ),
        ("integral {z in cross {1..2} (T union {5})} 1", "1"),
        (
            "integral {z in cross {1..2} {5} union cross {1..2} T} z[1]",
            "0.5",
        ),
        (
            "integral {n in 1..3, z in cross {1..n} ({5} union T)} n",
            "6",
        ),
        (
            "integral {k in 1..2, z in cross {i in 1..2} (if i = k then T else {3, 4})} z[k]",
            "2",
        ),
        ("integral {t in interval [0, pi]} exp(1j*t)", "2j"),
        (
            "area[2] + max {t in T} area[t] + max {t in interval [1, 3]} area[t]",
            "sin(2) + sin(1) + 1",
        ),
        ("green[0.25] + max {t in T} green[t]", "3/32 + 1/8"),
        ("bend[0] + bend[0.3] + bend[1]", "-3"),
        (
            "rate[0] + 10*rate[1] + 100*rate[1.5] + hat[3]",
            "1 + 30 + 250 + 6.5",
        ),
    ];
    assert_equal(declarations, &pairs, 1e-11);
    for (script, message) in [
        ("print integral {t in 1..3} t;", "this set is finite"),
        (
            "s.t. c {s in T, t in interval [s + 2, s]}: spare >= t;",
            "always empty: its lower end is at least 2, and its upper end at most 1",
        ),
        ("print integral {t in T} t dt;", "needs no `dt`"),
        ("print integral {t in T} sin(1e9*t^2);", "varies too fast"),
        ("print integral {t in T} 1/t;", "does not seem to converge"),
        (
            "param p := integral {t in T} log(t - 0.5); print p;",
            "this integral is undefined",
        ),
        (
            "param p {t in T} := deriv(integral {s in T} (if s^2 < t then 1), t); print p[0.5];",
            "cannot be differentiated",
        ),
        (
            "s.t. c {t in T: area[t] <= 0.5}: spare >= t;",
            "cannot depend on an integral",
        ),
        (
            "s.t. c {t in T, s in interval [0, area[t]]}: spare >= s;",
            "cannot depend on an integral",
        ),
        (
            "var m = max {t in T} spare*t; minimize f: integral {s in T} exp(s*m);",
            "inside an `integral`",
        ),
    ] {
        assert_refused(&format!("{declarations} {script}"), message);
    }
    assert_prints(
        "param integral := 2; print integral*integral {t in interval [0, 1]} t;",
        "1",
    );
}
