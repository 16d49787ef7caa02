//! The status: what the verifier grants, and what it refuses whatever the method says.

use serde_json::Value;

use crate::common::{Model, assert_near, number, solve_text};

#[track_caller]
fn assert_says(report: &Value, status: &str, words: &[&str]) {
    assert_eq!(report["status"], status, "{report:#}");
    let text = format!("{} {}", report["message"], report["warnings"]);
    assert!(words.iter().all(|word| text.contains(word)), "{text}");
}

#[test]
fn a_conflict_names_its_points_and_the_least_violation() {
    // The best line misses t² on [0, 1] by 1/8, at 0, 1/2 and 1.
    let report = solve_text(
        "var a; var b; minimize f: a; s.t. band {t in interval [0, 1]}: abs(a + b*t - t^2) <= 0.1;",
        &[],
    );
    assert_says(&report, "infeasible", &["No point satisfies"]);
    assert_near(&report["max_violation"], 0.025, 1e-8);
    let conflict = report["conflict"].as_array().unwrap();
    assert_eq!(conflict.len(), 3, "{report:#}");
    for (point, t) in conflict.iter().zip([0.0, 0.5, 1.0]) {
        assert_eq!(point["constraint"], "band");
        assert_near(&point["at"]["t"], t, 1e-3);
    }
}

#[test]
fn bounds_and_finite_constraints_take_part_in_a_conflict() {
    let report = solve_text(
        "var x <= 1; var y; var z >= 0; minimize f: x + y;
         s.t. demand {t in interval [0, 1]}: x + y >= 3*sin(3*t); s.t. supply: y + z <= 1;",
        &[],
    );
    let names: Vec<_> = report["conflict"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| &row["constraint"])
        .collect();
    assert_eq!(names, ["demand", "supply", "x", "z"]);
    assert_near(&report["max_violation"], 0.5, 1e-8);
}

#[test]
fn a_nonlinear_conflict_is_only_called_local() {
    let report = solve_text(
        "var x; var y; minimize f: x;
         s.t. near {t in interval [0, 6.3]}: (x - 2*cos(t))^2 + (y - 2*sin(t))^2 <= 1;",
        &[],
    );
    assert_says(&report, "infeasible", &["local minimum"]);
    assert_near(&report["max_violation"], 3.0, 1e-5);
}

#[test]
fn a_start_at_a_maximum_of_the_violation_is_no_sign_of_infeasibility() {
    let model = "var x := 0; minimize f: x^2; s.t. g {t in interval [0, 1]}: x^2 >= 1 + t - t^2;";
    assert_near(&solve_text(model, &[])["objective"], 1.25, 1e-9);
    assert_ne!(solve_text(model, &["method=linf"])["status"], "infeasible");
}

#[test]
fn a_saddle_point_is_not_optimal() {
    let model =
        "var x := 0; var y := 0; minimize f: y^2 - x^2; s.t. g {t in interval [-1, 1]}: x*t <= 1;";
    assert_near(&solve_text(model, &[])["objective"], -1.0, 1e-9);
    assert_says(&solve_text(model, &["max_iter=0"]), "limit", &["saddle"]);
}

#[test]
fn a_small_slope_is_not_a_zero_slope() {
    for (start, objective) in [("1e8", "-log(x)"), ("2", "-1e-9*x")] {
        let model = format!(
            "var x := {start}; minimize f: {objective}; s.t. g {{t in interval [0, 1]}}: 1 + t <= x <= 1e12;"
        );
        assert_eq!(solve_text(&model, &["max_iter=0"])["status"], "limit");
    }
}

#[test]
fn neither_an_overflow_nor_a_plunge_beside_a_limit_is_optimal() {
    for model in [
        "var x >= 0, <= 1000 := 1; maximize f: exp(x);",
        "var x >= 0 := 1; minimize f: log(x);",
        "var x := 1; minimize f: log(x); s.t. g {t in [0, 1]}: x >= t - 1;",
    ] {
        assert_ne!(solve_text(model, &[])["status"], "optimal", "{model}");
    }
    let root = solve_text("var x >= 0 := 1; minimize f: sqrt(x);", &[]);
    assert_eq!(root["status"], "optimal");
}

#[test]
fn unbounded_problems_are_recognised_along_rays_and_curves() {
    for (objective, floor) in [
        ("-x", "t*x - t^2"),
        ("y - x^3", "t*x - t^2"),
        ("-x", "t*x^2"),
    ] {
        let model = format!(
            "var x := 1; var y; minimize f: {objective}; s.t. g {{t in interval [0, 1]}}: y >= {floor};"
        );
        assert_eq!(solve_text(&model, &[])["status"], "unbounded", "{model}");
    }
}

#[test]
fn an_undefined_start_is_moved_and_the_operation_named() {
    let report = solve_text(
        "var x; var y; maximize f: log(x) + log(y);
         s.t. g {t in interval [0, 1.5]}: x*cos(t) + y*sin(t) <= 1;",
        &[],
    );
    assert_says(
        &report,
        "optimal",
        &["`f` is undefined", "log(0.0)", "x = 0.0", "line 1"],
    );
    assert_near(&report["objective"], -(2f64.ln()), 1e-10);
}

#[test]
fn a_constraint_undefined_for_every_x_fails_with_the_operation_and_t() {
    let report = solve_text(
        "var x; minimize f: x; s.t. g {t in interval [-1, 1]}: log(t) <= x;",
        &[],
    );
    assert_says(&report, "failed", &["`g` at t = -", "log(-"]);
    assert_eq!(report["feasibility"], "violated");
}

#[test]
fn a_method_that_misses_a_needle_is_told_so() {
    let report = Model::named("needle").solve(&["method=disc_hett"]);
    assert_says(&report, "failed", &["violated by 1.00e0"]);
    assert!((number(&report["worst"]["at"]["t"]) - 0.6180339887).abs() < 1e-9);
}

#[test]
fn a_small_violation_does_not_hide_a_needle() {
    // The grid misses the top of the parabola by a little, and the needle altogether.
    let report = solve_text(
        "var x; maximize f: x;
         s.t. g {t in interval [0, 1]}: x - (t - 0.3141)^2 + exp(-((t - 0.6180339887)/1e-7)^2) <= 2;",
        &["method=disc_hett"],
    );
    assert_eq!(report["status"], "failed", "{report:#}");
    assert_near(
        &report["max_violation"],
        1.0 - (0.6180339887f64 - 0.3141).powi(2),
        1e-4,
    );
}

#[test]
fn an_option_without_effect_draws_a_warning() {
    let watson3 = Model::named("watson3");
    assert_says(&watson3.solve(&["disc_k=2"]), "optimal", &["`disc_k`"]);
    assert_says(&watson3.solve(&["update=dfp"]), "optimal", &["`update`"]);
    assert_eq!(
        watson3.solve(&["update=dfp", "finite=rqp"])["warnings"].to_string(),
        "[]"
    );
}

#[test]
fn a_kink_with_a_side_that_goes_down_is_no_minimum() {
    for (objective, optimum) in [
        ("x - abs(x)", -2.0),
        ("min(1 + 3*x, 1) + y^2", -2.0),
        ("y^2 + (if x < 0 then 2e-9*x else 0)*1e9", -2.0),
    ] {
        let model = format!(
            "var x; var y; minimize f: {objective}; s.t. c {{t in interval [-1, 1]}}: x*t <= 1;"
        );
        assert_ne!(solve_text(&model, &["max_iter=0"])["status"], "optimal");
        let report = solve_text(&model, &[]);
        assert_eq!(report["status"], "optimal", "{model}");
        assert_near(&report["objective"], optimum, 1e-9);
    }
}

#[test]
fn a_limit_that_is_far_or_hidden_is_not_unbounded() {
    for (rest, optimum) in [
        ("maximize f: exp(x); s.t. c: x^2 <= 1e4;", 100f64.exp()),
        (
            "maximize f: x; s.t. c {t in interval [0, 1]}: x*t <= 1e30;",
            1e30,
        ),
        ("maximize f: x - 1e-40*x^2;", 2.5e39),
        (
            "maximize f: x; s.t. c {t in interval [0, 1]}: x*max(0, 1 - abs(t - 0.3217)/1e-4) <= 5000;",
            5e3,
        ),
    ] {
        let report = solve_text(&format!("var x >= 0; {rest}"), &[]);
        assert_eq!(report["status"], "optimal", "{rest} {report:#}");
        assert_near(&report["objective"], optimum, 1e-7 * optimum);
    }
}

#[test]
fn an_objective_is_unbounded_only_if_it_does_not_level_off() {
    let status = |objective: &str| {
        let constraint = "s.t. c {t in interval [0, 1]}: x >= 2 + t;";
        solve_text(
            &format!("var x := 3; minimize f: {objective}; {constraint}"),
            &[],
        )["status"]
            .clone()
    };
    assert_eq!(status("-1e-9*log(x)"), "unbounded");
    assert_ne!(status("1e30/x"), "unbounded");
    assert_ne!(status("1e20/log(x) - 1e20"), "unbounded");
}

#[test]
fn neither_an_overflow_within_bounds_nor_the_end_of_a_domain_is_unbounded() {
    for model in [
        "var x >= 0, <= 1e200, := 1; maximize f: x^2;",
        "var x >= 0, <= 1e200, := 1; var y; maximize f: x; s.t. c: y >= x;",
        "var x := 1; minimize f: 1e-60*sqrt(1e50 - x) - x;",
    ] {
        assert_ne!(solve_text(model, &[])["status"], "unbounded", "{model}");
    }
}

#[test]
fn a_distant_feasible_set_is_not_infeasible() {
    let model =
        |body: &str| format!("var x; minimize f: x; s.t. c {{t in interval [0, 1]}}: {body};");
    let report = solve_text(&model("(x/1e11 - 5)^2 <= 1 + t"), &[]);
    assert_near(&report["objective"], 4e11, 1e4);
    // At the start the constraint is flat to the last digit.
    let report = solve_text(&model("exp(-(x - 100)^2) >= t/2"), &[]);
    assert_ne!(report["status"], "infeasible");
    let report = solve_text(&model("t*x^2 >= 1 - t"), &[]);
    assert_eq!(report["status"], "infeasible", "{report:#}");
}

#[test]
fn a_minimum_of_value_zero_is_optimal_in_any_units() {
    for objective in [
        "x^4 + y^2",
        "1e9*((x - y)^2 + (y - 1)^4)",
        "1e-9*((x*y - 2)^2)",
    ] {
        let report = solve_text(
            &format!("var x := 3; var y := 2; minimize f: {objective};"),
            &[],
        );
        assert_eq!(report["status"], "optimal", "{objective} {report:#}");
    }
}
