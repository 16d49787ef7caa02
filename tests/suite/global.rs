//! `global=on`: it finds the best point, and its bound holds however the run ends.

use serde_json::Value;

use crate::common::{Model, Random, Scratch, number, solve_text};
use crate::optimality::{assert_allows, random_model};

#[track_caller]
fn assert_global(report: &Value, optimum: f64) {
    assert_eq!(
        [
            &report["status"],
            &report["optimality"],
            &report["feasibility"]
        ],
        ["optimal", "global", "proved"],
        "{report:#}"
    );
    let (objective, bound) = (number(&report["objective"]), number(&report["bound"]));
    let gap = (1e-4 * objective.abs()).max(1e-6);
    assert!(
        bound <= optimum && objective - bound <= gap,
        "{optimum} and {report:#}"
    );
}

#[test]
fn finite_models_reach_their_global_optima() {
    for (model, optimum) in [
        // The six-hump camel, from a start that leads elsewhere.
        (
            "var x >= -3, <= 3, := 2; var y >= -2, <= 2, := 1;
             minimize f: (4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2;",
            -1.031_628_453_489_877,
        ),
        // Haverly's pooling problem.
        (
            "var a >= 0; var b >= 0; var p >= 1, <= 3, := 3; var px >= 0; var py >= 0; var cx >= 0; var cy >= 0;
             minimize cost: 6*a + 16*b + 10*(cx + cy) - 9*(px + cx) - 15*(py + cy);
             s.t. flow: a + b = px + py; s.t. sulphur: p*(px + py) = 3*a + b;
             s.t. x: px + cx <= 100; s.t. y: py + cy <= 200;
             s.t. qx: p*px + 2*cx <= 2.5*(px + cx); s.t. qy: p*py + 2*cy <= 1.5*(py + cy);",
            -400.0,
        ),
        // A term that is undefined at a bound.
        ("var x >= 0, <= 4, := 3; minimize f: 2*x*log(x) - 2*x + (x - 1)^2*(x - 3)^2;", -2.0),
        // A nonlinear equation, a domain, a jump, and a concave kink.
        ("var x := 1; var y; minimize f: x^3 + y^2; s.t. circle: x^2 + y^2 = 4;", -8.0),
        ("var x >= -5, <= 9, := 8; minimize f: sqrt(x) - x/4;", 0.0),
        ("var x >= 0, <= 3; minimize f: if x < 2 then x^2 else (x - 2.5)^2 - 1;", -1.0),
        ("var x >= -1, <= 2, := -0.5; minimize f: -abs(x);", -2.0),
    ] {
        assert_global(&solve_text(model, &["global=on"]), optimum);
    }
}

#[test]
fn bounds_are_derived_from_the_objective_and_the_constraints() {
    // Watson's problem 2 has free variables, and a worse optimum near its start.
    assert_global(
        &Model::named("watson2").solve(&["global=on"]),
        0.194_466_011_250_106,
    );
    let free_coefficients = "var w >= 0.5, <= 9, := 1; var a; var b;
        minimize f: 1 + max {t in interval [0, 2]} abs(sin(7*t) + t - a - b*t - sin(w*t));";
    assert_global(&solve_text(free_coefficients, &["global=on"]), 1.0);
}

#[test]
fn a_variable_that_needs_a_bound_is_named() {
    let model = "var near >= 0, <= 1; var far >= 0; minimize f: near + cos(far) + cos(1.5*far);";
    let report = solve_text(model, &["global=on"]);
    assert_eq!(report["status"], "limit");
    let message = report["message"].as_str().unwrap();
    assert!(
        message.contains("an upper bound on far") && !message.contains("near"),
        "{message}"
    );
    assert_ne!(report["optimality"], "global");
}

#[test]
fn a_choice_between_branches_is_split() {
    // Four equal intervals cover [0, 1] with a half-width of 1/8.
    let model = "var c {i in 1..4} >= 0, <= 1, := 0.5; s.t. order {i in 1..3}: c[i] <= c[i + 1];
        minimize f: max {t in interval [0, 1]} min {i in 1..4} abs(t - c[i]);";
    assert_global(&solve_text(model, &["global=on", "max_iter=20000"]), 0.125);
}

#[test]
fn a_maximum_has_its_bound_above() {
    let report = solve_text("var x >= -1, <= 2, := -1; maximize f: x^2;", &["global=on"]);
    assert_eq!([&report["objective"]], [4.0]);
    assert!((4.0..4.001).contains(&number(&report["bound"])));
}

#[test]
fn infeasibility_is_proved_by_branching() {
    let report = Model::named("infeasible_clearance").solve(&["global=on"]);
    assert_eq!(
        [&report["status"], &report["optimality"]],
        ["infeasible", "global"]
    );
}

#[test]
fn the_bound_is_for_the_model_as_written() {
    for (model, reached) in [
        (
            "var x >= -2, <= 2; minimize f: x^3; s.t. g {t in interval [0, 2]: t < 1}: x >= floor(t);",
            0.0,
        ),
        // At x = 0 the constraint is undefined only at t = 0.
        (
            "var x >= -1, <= 1, := 1; minimize f: x^3; s.t. g {t in interval [0, 1]}: log(x + t) <= 1;",
            0.0,
        ),
        // The root has a value wherever the maximum is not negative, though its operand is for most t.
        (
            "var x >= -1, <= 1, := 1; minimize f: x^3;
             s.t. g: sqrt(max {t in interval [0, 1]} (x + 0.5 - 1e4*(t - 0.3141)^2)) <= 2;",
            -0.125,
        ),
    ] {
        assert_allows(
            &solve_text(model, &["global=on", "max_iter=300"]),
            reached,
            model,
        );
    }
    let inexact = "var x; minimize f: x; subject to g: x >= max {t in interval [0, 3]} sin(t)*t;";
    let report = solve_text(inexact, &["global=on"]);
    assert!(report["bound"].is_null() && report["status"] == "limit");
}

#[test]
fn a_stopped_search_keeps_its_point_and_its_bound() {
    let model = Model::named("price_s_box");
    let report = model.solve(&["global=on", "max_iter=40"]);
    assert_eq!(
        [&report["status"], &report["feasibility"]],
        ["limit", "proved"]
    );
    assert!(
        number(&report["bound"]) < model.optimum().unwrap().0 && report["optimality"] != "global"
    );
    let log = Scratch::new().run(&[&model.path, "global=on", "max_iter=40", "--verbose"]);
    assert!(log.stderr.contains("gap ") && log.stdout.contains("no feasible point is below"));
}

#[test]
fn the_search_does_not_depend_on_the_number_of_threads() {
    let [one, many] = ["threads=1", "threads=4"].map(|threads| {
        let mut report =
            Model::named("robust_polynomial").solve(&["global=on", "gap_rel=1e-7", threads]);
        report["seconds"] = 0.into();
        report
    });
    assert_eq!(one, many);
}

#[test]
fn no_feasible_point_beats_the_bound_of_a_nonconvex_model() {
    let terms = [
        "W*U*V",
        "-U^2/2",
        "W*U^3/3",
        "sin(3*U + W*V)",
        "-exp(W*U)/2",
        "-abs(U - W)",
        "min(U, W*V)",
        "U/(2 + W + V^2)",
        "cos(U*V)*W",
        "sqrt(1 + (U - W)^2)",
        "tanh(2*U - W)",
        "log(4 + U + W)",
    ];
    let (mut random, mut certified) = (Random::new(2), 0);
    for _ in 0..30 {
        let (model, Some(reached)) = random_model(&mut random, &terms, ">= -1.5, <= 2") else {
            continue;
        };
        assert_allows(
            &solve_text(&model, &["global=on", "max_iter=7"]),
            reached,
            &model,
        );
        let report = solve_text(&model, &["global=on", "max_iter=20000"]);
        assert_allows(&report, reached, &model);
        certified += usize::from(report["optimality"] == "global");
    }
    assert!(certified >= 24, "{certified}");
}

#[test]
fn an_objective_without_a_value_is_not_blamed_on_the_constraints() {
    let message = |objective: &str, limit: f64| {
        let model = format!(
            "var x >= -2, <= -1; minimize f: {objective}; s.t. c {{t in [0, 1]}}: sin(x*t) <= {limit};"
        );
        let report = solve_text(&model, &["global=on"]);
        assert_eq!(report["status"], "infeasible", "{report:#}");
        report["message"].as_str().unwrap().to_owned()
    };
    assert!(message("log(x)", 1.0).contains("and gives the objective a value"));
    assert!(message("x", -0.5).starts_with("No point satisfies the constraints. "));
}
