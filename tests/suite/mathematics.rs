//! Models with complex numbers, vectors, derivatives and the further functions, against closed forms.

use crate::common::{Scratch, assert_near, methods, solve_text};
use crate::language::assert_optimum;

/// The best approximation of 1/(s - 2) on the unit circle by a constant misses by 1/3 (Al'per 1959).
#[test]
fn complex_variables_are_reported_by_their_parts() {
    let model = "var z {1..1} complex;
        minimize f: max {w in interval [-pi, pi]} abs(1j/(exp(1j*w) - 2) - z[1]);";
    let report = assert_optimum(model, &[], 1.0 / 3.0);
    assert_near(&report["variables"]["z[1].re"], 0.0, 1e-6);
    assert_near(&report["variables"]["z[1].im"], -2.0 / 3.0, 1e-6);
}

#[test]
fn a_complex_equation_is_two_real_ones() {
    let model = "param b default 1; var x; var z complex; var u complex; fix u := 2j;
        minimize f: abs(z)^2 + x^2; s.t. c: u*z = b + x*1j;
        solve; printf '%.5f %.5f\\n', z.re, im(z);";
    // x = -0.4 minimises (16 + (2 + x)^2)/4 + x^2.
    let run = Scratch::with_model(model).run(&["model.sip", "--set", "b=4+2j", "--quiet"]);
    assert_eq!(run.stdout, "0.80000 -2.00000\n", "{run:#?}");
}

#[test]
fn an_imaginary_number_that_looks_like_a_product_is_pointed_out() {
    let model = "var x; minimize f: sum {j in 1..2} abs(x - 2j)^2;";
    let run = Scratch::with_model(model).run(&["model.sip"]);
    assert!(
        run.stderr
            .contains("model.sip:1: `2j` is an imaginary number"),
        "{run:#?}"
    );
}

#[test]
fn the_coordinates_of_a_vector_are_named_in_the_report() {
    let model = "set I := 1..3; var x {I};
        maximize f: sum {i in I} i*x[i];
        s.t. c {z in cross {I} interval [-1, 1]: sum {i in I} z[i]^2 <= 1}: sum {i in I} z[i]*x[i] <= 1;";
    let report = assert_optimum(model, &[], 14f64.sqrt());
    assert_near(&report["active"][0]["at"]["z[3]"], 3.0 / 14f64.sqrt(), 1e-3);
}

/// Markov's inequality: a cubic within ±1 on [-1, 1] has a slope of at most 9, and a curvature of 24.
#[test]
fn derivatives_serve_in_objectives_and_constraints() {
    for basis in ["t^k", "chebyshev(k, t)", "legendre(k, t)"] {
        let model = format!("set T := interval [-1, 1]; var c {{0..3}};
            var p {{t in T}} = sum {{k in 0..3}} c[k]*{basis}; var slope {{t in T}} = deriv(p[t], t);
            maximize f: slope[1]; s.t. band {{t in T}}: abs(p[t]) <= 1;
            s.t. bend {{t in T}}: deriv(p[t], t, 2) <= 25;");
        assert_optimum(&model, &[], 9.0);
    }
}

/// The tangent at the middle is the lowest line, there, above a concave function.
#[test]
fn each_further_function_is_proved() {
    for (function, value) in [
        ("erf(t)", 0.5204998778130465),
        ("-erfc(t)", -0.4795001221869535),
        ("-expm1(t)", 1.0 - 0.5f64.exp()),
        ("log1p(t)", 1.5f64.ln()),
        ("log2(t + 0.5)", 0.0),
        ("cbrt(t)", 0.5f64.powf(1.0 / 3.0)),
        ("-cbrt(t - 1.5)^4", -1.0),
        ("-hypot(t, 1.2)", -1.3),
        ("interpolate(t, {k in 0..3} k/3, {k in 0..3} -k^2)", -2.5),
    ] {
        let model = format!(
            "var a; var b; minimize f: a + b/2; s.t. c {{t in interval [0, 1]}}: a + b*t >= {function};"
        );
        assert_optimum(&model, &[], value);
    }
}

#[test]
fn polynomials_of_high_degree_are_proved() {
    for basis in ["chebyshev", "legendre"] {
        let model = format!(
            "var x; maximize f: x; s.t. c {{t in interval [-1, 1]}}: x*{basis}(60, t) <= 1;"
        );
        assert_optimum(&model, &[], 1.0);
    }
}

const SPIKE: &str = "exp(-((s - 0.3141)/1e-5)^2)/(1e-5*sqrt(pi))";

#[test]
fn integrals_are_proved_with_their_quadratures() {
    let root = 1.59362426004004; // (1 - exp(-x))/x = 1/2
    for (model, optimum) in [
        // Hilbert's matrix: the least squared distance from t^2 to a line.
        ("var a; var b; minimize f: integral {t in T} (t^2 - a - b*t)^2;".into(), 1.0 / 180.0),
        ("var x := 1; minimize f: x; s.t. c: integral {s in T} exp(-x*s) <= 0.5;".into(), root),
        ("var x >= 0, := 1; maximize f: x; s.t. c: sqrt(integral {s in interval [0, x]} exp(s)) <= 2;".into(), 5f64.ln()),
        ("var x; minimize f: x; s.t. c {t in interval [0, 3]}: integral {s in interval [0, t]} cos(t - s) <= x;".into(), 1.0),
        ("var x; maximize f: x; s.t. c {w in interval [0, 9]}: abs(integral {s in T} x*exp(1j*w*s)) <= 2;".into(), 2.0),
        (format!("var x; maximize f: x; s.t. c {{t in T}}: integral {{s in T}} x*t*(1 + {SPIKE}) <= 1;"), 0.5),
        // The start gives no sign of the peak that the answer has.
        ("var x >= 0, := 1; minimize f: x/1e3; s.t. c: 1e3*integral {s in T} 1/(1 + (x*s)^2) <= atan(1e3);".into(), 1.0),
    ] {
        let model: String = model;
        assert_optimum(&format!("set T := interval [0, 1]; {model}"), &[], optimum);
    }
}

#[test]
fn a_quadrature_without_a_tight_bound_is_not_proved() {
    for (model, optimum, reason) in [
        (
            "var x := 2; minimize f: x; s.t. c: integral {s in interval [0, Infinity]} exp(-x*s) <= 1;",
            1.0,
            "constraint c has no error bound",
        ),
        (
            "var x; minimize f: x; s.t. c: x >= integral {s in interval [0, 1]} ((1e10 + s^2) - 1e10);",
            1.0 / 3.0,
            "may be off by",
        ),
        (
            "var x; minimize f: integral {s in interval [0, 1]} abs(s^2 - x);",
            0.25,
            "in the objective",
        ),
        (
            "var x; param p := integral {s in interval [0, 1]} 1/sqrt(s); minimize f: x; s.t. c: x >= p;",
            2.0,
            "no error bound",
        ),
    ] {
        let report = solve_text(model, &[]);
        assert_eq!(report["feasibility"], "sampled", "{report:#}");
        assert!(
            report["unproved"].as_str().unwrap().contains(reason),
            "{report:#}"
        );
        assert_near(&report["objective"], optimum, 1e-5);
    }
}

/// The spike holds all of the integral wherever x puts it, so no x is feasible.
#[test]
fn a_spike_that_moves_with_x_is_never_proved_away() {
    let model = format!(
        "var x >= -0.2, <= 0.2, := 0.1; minimize f: x^2;
        s.t. c: integral {{u in interval [0, 1]}} {} <= 0.5;",
        SPIKE.replace("(s -", "(u - x -")
    );
    let report = solve_text(&model, &[]);
    assert_ne!(report["feasibility"], "proved", "{report:#}");
    assert!(
        report["feasibility"] == "violated" || report["unproved"].is_string(),
        "{report:#}"
    );
}

/// Abel's kernel gives 2·√t. No panels can follow a kink that moves with x.
#[test]
fn only_an_accurate_quadrature_gives_an_optimal_answer() {
    let abel = "var x; minimize f: x;
        s.t. c {t in interval [0.5, 1]}: x >= integral {s in interval [0, t]} 1/sqrt(t - s);";
    let report = solve_text(abel, &["proof=off"]);
    assert_eq!(report["status"], "optimal", "{report:#}");
    assert_near(&report["objective"], 2.0, 1e-6);
    let kinked = "var x; minimize f: integral {s in interval [0, 1]} abs(s^2 - x);";
    assert_eq!(solve_text(kinked, &[])["status"], "approximate");
}

#[test]
fn a_constant_from_a_rough_quadrature_gives_no_optimal_answer() {
    for (constant, status) in [
        ("max {t in T} integral {s in T} abs(s^2 - t)", "approximate"),
        ("integral {s in T, u in T: s^2 + u^2 <= 1} 1", "approximate"),
        ("max {t in T} integral {s in T} exp(s*t)", "optimal"),
        ("integral {s in T} 1/sqrt(s)", "optimal"),
    ] {
        let model = format!(
            "set T := interval [0, 1]; param m := {constant};
            var x; minimize f: x; s.t. g {{t in T}}: x >= m*t;"
        );
        assert_eq!(solve_text(&model, &[])["status"], status, "{constant}");
    }
}

#[test]
fn every_method_takes_the_new_forms() {
    let model = "set T := interval [0, 1]; var x {1..2} := 2; var p {t in T} = x[1] + x[2]*t;
        minimize f: integral {t in T} p[t];
        s.t. c {z in cross {1..1} T}: p[z[1]] >= re(deriv(exp(1j*z[1]), z[1])/1j);";
    let mut solved = 0;
    for method in methods() {
        let report = solve_text(model, &[&format!("method={method}")]);
        if report["status"] == "optimal" || report["status"] == "approximate" {
            assert_near(&report["objective"], 0.5f64.cos(), 1e-2);
            solved += 1;
        }
    }
    assert!(2 * solved > methods().len(), "{solved}");
}

/// The largest of Σ i·z[i] on each set is known, and x may be no more than its reciprocal.
#[test]
fn wide_sets_have_their_worst_cases_in_closed_form() {
    let model = |set: &str, body: &str| {
        format!(
            "set I := 1..30; set BOX := cross {{I}} interval [-1, 1]; set U := {set}; var x >= 0; {body};"
        )
    };
    for (set, largest) in [
        ("BOX", 465.0),
        ("cross {i in I} interval [-0.3, 0.1/i]", 3.0),
        ("{z in BOX: sum {i in I} abs(z[i]) <= 2.5}", 73.0),
        (
            "{z in BOX: sum {i in I} abs(2*z[i] - 1) <= 2 and z[30] <= z[1]}",
            232.5 + 28.5,
        ),
        (
            "{z in cross {I} interval [0, 0.5]: sum {i in I} z[i] = 1}",
            29.5,
        ),
        (
            "{z in cross {I} Reals: sum {i in I} abs(z[i] - 1) <= 2}",
            525.0,
        ),
        (
            "{z in cross {I} Reals: sum {i in I} z[i] = 3 and forall {i in I} z[i] >= 0}",
            90.0,
        ),
        ("{z in BOX: sum {i in I} z[i]^2 <= 1}", 9455f64.sqrt()),
        (
            "{z in cross {I} Reals: hypot({i in I} i*(z[i] - 1)) <= 2}",
            465.0 + 2.0 * 30f64.sqrt(),
        ),
    ] {
        let load = "x*sum {i in I} i*z[i]";
        for body in [
            format!("maximize f: x; s.t. c {{z in U}}: {load} <= 100"),
            format!("maximize f: x; s.t. c {{z in U}}: -100 <= -{load}"),
        ] {
            assert_optimum(&model(set, &body), &[], 100.0 / largest);
        }
        assert_optimum(
            &model(
                set,
                &format!("minimize f: max {{z in U}} {load}; s.t. c: x >= 0.5"),
            ),
            &[],
            largest / 2.0,
        );
    }
    for (set, body, words) in [
        ("BOX", "z[1]^2*x", "linear in the coordinates"),
        (
            "{z in BOX: sum {i in I} z[i]^2 <= 4}",
            "z[1]*x",
            "a ball within its box",
        ),
        (
            "{z in BOX: sum {i in I} abs(z[i]) >= 4}",
            "z[1]*x",
            "sums of `abs`",
        ),
    ] {
        let scratch = Scratch::with_model(&model(set, &format!("s.t. c {{z in U}}: {body} <= 1")));
        scratch
            .run(&["model.sip"])
            .assert_refused(&["20 dimensions", words]);
    }
    let scratch = Scratch::with_model(&model("BOX", "print max {z in U} sum {i in I} (-1)^i*z[i]"));
    assert_eq!(scratch.run(&["model.sip", "--quiet"]).stdout, "30\n");
}

/// x[k] times the largest of Σ ±z[i] over i ≤ k is x[k]·k.
#[test]
fn many_linear_constraints_on_a_box_are_not_left_to_walk_its_corners() {
    let model = "set I := 1..12; var x {I}; maximize f: sum {k in I} k*x[k];
        s.t. c {k in I, z in cross {I} interval [-1, 1]}: sum {i in 1..k} (-1)^i*x[k]*z[i] <= 1;";
    let report = assert_optimum(model, &[], 12.0);
    assert!(
        report["notes"][0].as_str().unwrap().contains("formula"),
        "{report:#}"
    );
}
