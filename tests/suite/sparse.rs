//! Large problems with sparse matrices, many constraints of one shape, and local bases.

use serde_json::Value;

use crate::common::{Model, Scratch, assert_near, number, project, solve_text};

/// Too many variables for dense matrices to get a turn.
const N: f64 = 3000.0;

#[track_caller]
fn solve_large(model: &str, status: &str) -> Value {
    let report = solve_text(&format!("param n := {N}; {model}"), &[]);
    assert_eq!(report["status"], status, "{}", report["message"]);
    report
}

#[test]
fn thousands_of_constraints_are_solved_and_proved() {
    // Each row is x[k] - x[k - 1] >= 1/4, at t = 1/2.
    let report = solve_large(
        "var x {0..n} >= 0; minimize f: x[n];
         s.t. rise {k in 1..n, t in [0, 1]}: x[k] - x[k - 1] >= t*(1 - t)*(1 + (t - 0.5)^3);",
        "optimal",
    );
    assert_near(&report["objective"], N / 4.0, 1e-6 * N);
    assert_eq!(report["feasibility"], "proved");
}

#[test]
fn maximisers_that_move_with_x_are_followed() {
    // Each point goes as far as a unit disc allows, in a direction of its own.
    let report = solve_large(
        "var p {1..n/3, 1..2}; maximize f: sum {i in 1..n/3} (p[i,1]*cos(i) + p[i,2]*sin(i));
         s.t. disc {i in 1..n/3, a in [i - 2, i + 3]}: p[i,1]*cos(a) + p[i,2]*sin(a) <= 1;",
        "optimal",
    );
    assert_near(&report["objective"], N / 3.0, 1e-3);
    assert!(number(&report["iterations"]) <= 6.0);
}

#[test]
fn a_hanging_chain_is_a_catenary() {
    let report = solve_large(
        "var x {i in 0..n} := i/n; var y {i in 0..n} := -sin(3*i/n)/2;
         minimize height: sum {i in 1..n} y[i]/n;
         s.t. left: x[0] = 0; s.t. right: x[n] = 1; s.t. level {i in {0, n}}: y[i] = 0;
         s.t. link {i in 1..n}: n^2*((x[i] - x[i - 1])^2 + (y[i] - y[i - 1])^2) = 4;",
        "optimal",
    );
    // With sinh(u) = 2u, the mean height of a chain of length 2 over a span of 1.
    let u = 2.177_318_984_965_307_f64;
    assert_near(
        &report["objective"],
        1.0 / (8.0 * u) - u.cosh() / (4.0 * u),
        1e-6,
    );
}

#[test]
fn every_kink_of_a_long_sum_is_smoothed() {
    // Soft thresholding: a term is 3/4 where the datum is 1, and 1/16 where it is 1/4.
    let report = solve_large(
        "var x {1..n}; minimize f: sum {i in 1..n} ((x[i] - (if i mod 2 = 0 then 1 else 0.25))^2 + abs(x[i]));",
        "optimal",
    );
    assert_near(&report["objective"], N / 2.0 * (0.75 + 0.0625), 1e-3);
}

#[test]
fn a_start_on_a_saddle_is_left() {
    let model = "var x {1..n}; minimize f: sum {i in 1..n} (x[i]^4 - x[i]^2);";
    assert_near(&solve_large(model, "optimal")["objective"], -N / 4.0, 1e-3);
}

#[test]
fn large_problems_with_no_solution_say_so() {
    let rise =
        "var x {0..n} >= 0; s.t. rise {k in 1..n, t in [0, 1]}: x[k] - x[k - 1] >= t*(1 - t);";
    solve_large(&format!("{rise} maximize f: x[1];"), "unbounded");
    solve_large(
        &format!("{rise} minimize f: x[1]; s.t. top: x[n] + x[0] <= n/5;"),
        "infeasible",
    );
    // With just enough room it is feasible.
    solve_large(
        &format!("{rise} minimize f: x[1]; s.t. top: x[n] + x[0] <= n/4 + 1e-3;"),
        "optimal",
    );
}

#[test]
fn a_sum_over_a_long_spline_costs_its_degree() {
    // Hat functions reproduce a line, and the best fit to t² on steps of h errs by h²/8.
    let report = solve_large(
        "param knot {j in 1..n + 3} := min(max(j - 2, 0), n); var c {0..n};
         var s {t in [0, n]} = sum {i in 0..n} c[i]*bspline(t, i + 1, 1, 0, {j in 1..n + 3} knot[j]);
         minimize worst: max {t in [0, n]} abs(s[t] - (t/50)^2);
         s.t. never_active {k in 0..n}: s[k] >= -1;",
        "optimal",
    );
    assert_near(&report["objective"], 4e-4 / 8.0, 1e-9);
    assert_eq!(report["feasibility"], "proved");
}

#[test]
fn a_derivative_of_a_fine_spline_is_proved() {
    // The third derivative of each B-spline is about 1e8, which would magnify the rounding of t beyond feas_tol.
    let model = project("models/statistics/regression_monotone.sip");
    let run = Scratch::new().run(&[model.to_str().unwrap(), "--set", "n=120", "--json"]);
    assert_eq!(run.json()["feasibility"], "proved");
}

#[test]
fn a_violation_on_one_span_or_at_one_knot_is_found() {
    let verify = |start: &str, set: &str| {
        let model = format!(
            "var c {{i in 1..60}} := {start};
             s.t. low {{t in {set}}}: sum {{i in 1..60}} c[i]*bspline(t, i, 0, 0, {{j in 0..60}} j) <= 1;"
        );
        let report = Scratch::with_model(&model)
            .run(&["verify", "model.sip", "--json"])
            .json();
        report["feasibility"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    };
    let step = "if i = 31 then 2 else 1";
    assert_eq!(verify("1", "[0, 60]"), "proved");
    assert_eq!(verify(step, "[0, 60]"), "violated");
    // Function 31 is 1 from t = 30 up to, but not at, t = 31.
    assert_eq!(verify(step, "[0, 30]"), "violated");
    assert_eq!(verify(step, "[31, 60]"), "proved");
}

#[test]
fn a_sum_at_a_number_has_the_value_of_all_its_terms() {
    let sum = |order: &str| {
        format!("sum {{i in 1..30{order}}} sin(i)*bspline(t, i, 3, d, {{j in 1..34}} (j + d)^2)")
    };
    // A condition makes the sum visit every member.
    let model = format!(
        "check {{d in 0..3, t in 0..1400 by 12.25}}: {} = {}; var x; minimize f: x^2;",
        sum(""),
        sum(": i > 0")
    );
    assert_eq!(solve_text(&model, &[])["status"], "optimal");
    let beyond = format!("param t := 5; param d := 0; var x >= {};", sum(" + 1"));
    let run = Scratch::with_model(&beyond).run(&["model.sip"]);
    run.assert_refused(&["from 1 to 30", "31"]);
}

#[test]
fn the_sparse_solver_serves_small_problems_too() {
    for name in ["watson2", "watson3", "robust_ball", "bryson_denham"] {
        let (model, finite) = (Model::named(name), ["finite=sparse"]);
        let (sparse, dense) = (model.solve(&finite), model.solve(&[]));
        assert_eq!(sparse["status"], "optimal", "{name}");
        let is_convex = model.header("Convex").is_some();
        let gap = number(&sparse["objective"]) - number(&dense["objective"]);
        assert!(!is_convex || gap.abs() <= 1e-5, "{name}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_dense_method_says_what_memory_it_would_need() {
    let model = "var x {1..20000}; minimize f: sum {i in 1..20000} (x[i] - 1)^2;";
    for option in ["method=linf", "finite=sqp"] {
        let line = format!("ulimit -v 2000000; sipsolve model.sip --json {option}");
        let report = Scratch::with_model(model).shell(&line).json();
        assert_eq!(report["status"], "failed");
        assert!(
            report["message"]
                .to_string()
                .contains("needs about 16.0 GB"),
            "{report}"
        );
    }
}

#[test]
fn equalities_that_leave_the_bounds_no_room_do_not_stall_the_solver() {
    // Every idle[i] must be 0. By symmetry x = 1, and then w = 1.
    let report = solve_large(
        "var x {1..n}; var idle {1..n} >= 0; var w >= 0;
         minimize f: sum {i in 1..n} ((x[i] + idle[i])^2 + 0.01*sqrt(1 + (x[i] - w)^2 + x[i]^2));
         s.t. total: sum {i in 1..n} x[i] = n;
         s.t. stuck {i in 1..n - 1}: idle[i] + idle[i + 1] = 0;",
        "optimal",
    );
    assert_near(
        &report["objective"],
        N * (1.0 + 0.01 * 2f64.sqrt()),
        1e-6 * N,
    );
    assert!(number(&report["iterations"]) <= 100.0);
}

#[test]
fn a_path_that_hugs_its_obstacles_is_solved_at_any_size() {
    let model = project("models/control/path_energy_250.sip");
    for size in ["n=60", "n=140"] {
        let run = Scratch::new().run(&[model.to_str().unwrap(), "--set", size, "--json"]);
        let report = run.json();
        assert_eq!(report["status"], "optimal", "{}", report["message"]);
        assert_eq!(report["feasibility"], "proved");
    }
}

#[test]
fn a_path_that_starts_inside_an_obstacle_is_infeasible() {
    let report = solve_text(
        "param n := 100; var p {k in 0..n, d in 1..2} := k/10;
         minimize length: sum {k in 1..n, d in 1..2} (p[k,d] - p[k - 1,d])^2;
         s.t. start {d in 1..2}: p[0,d] = 0;
         s.t. clear {k in 1..n, s in [0, 1]}: sum {d in 1..2} ((1 - s)*p[k - 1,d] + s*p[k,d] - 0.5)^2 >= 1;",
        &[],
    );
    assert_eq!(report["status"], "infeasible", "{}", report["message"]);
}
