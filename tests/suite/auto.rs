//! The default method on kinds of problem that `models/` does not show, against closed forms.

use std::f64::consts::{E, LN_2, SQRT_2};

use serde_json::Value;

use crate::common::{Model, assert_near, number, solve_text};

#[track_caller]
fn assert_optimum(model: &str, expected: f64, tolerance: f64) -> Value {
    let report = solve_text(model, &[]);
    assert_eq!(report["status"], "optimal", "{report:#}");
    assert_near(&report["objective"], expected, tolerance);
    report
}

#[test]
fn newton_reaches_machine_precision_with_fewer_active_points_than_variables() {
    // The tangent to a convex function at the midpoint is its best minorant in the mean.
    let report = assert_optimum(
        "var a; var b; maximize mean: a + b/2;
         s.t. below {t in interval [0, 1]}: a + b*t <= exp(t);",
        E.sqrt(),
        1e-14,
    );
    assert_near(&report["variables"]["b"], E.sqrt(), 1e-11);
    assert_eq!(report["active"].as_array().unwrap().len(), 1);
    assert_near(&report["active"][0]["at"]["t"], 0.5, 1e-11);
    assert_near(&report["active"][0]["multiplier"], 1.0, 1e-11);
}

#[test]
fn a_chebyshev_polynomial_is_recovered_to_its_last_digits() {
    assert_optimum(
        "var c {0..9}; var e; minimize error: e;
         s.t. band {t in interval [-1, 1]}: abs(t^10 - sum {k in 0..9} c[k]*t^k) <= e;",
        2f64.powi(-9),
        1e-14,
    );
}

#[test]
fn newton_finishes_although_the_solution_is_not_unique() {
    let report = assert_optimum(
        "var a; var b; var spare; var unused; maximize mean: a + b/2;
         s.t. below {t in interval [0, 1]}: a + b*t <= exp(t) + 0.1*t^3;
         s.t. slack {t in interval [0, 1]}: spare*t <= 5 + a;",
        E.sqrt() + 0.0125,
        1e-14,
    );
    assert!(number(&report["iterations"]) <= 8.0, "{report:#}");
}

#[test]
fn huge_terms_are_held_inside_their_limits_by_their_rounding_error() {
    let report = assert_optimum(
        "var c {0..3}; var e; minimize error: e;
         s.t. band {t in interval [-1, 1]}: abs(1e10*t^4 - sum {k in 0..3} c[k]*t^k) <= e;",
        1.25e9,
        1e-2,
    );
    assert_eq!(report["feasibility"], "proved");
}

#[test]
fn a_constraint_that_is_level_towards_infinity_is_proved() {
    // The cheapest hedges of a call, whose slopes far out must be the call's own.
    for (cost, cover, optimum) in [
        (
            "c + a + b/10",
            "{s in H}: c + a*s + b*max(s - 2, 0) >= max(s - 1, 0)/3",
            11.0 / 60.0,
        ),
        (
            "c + a + b/2",
            "{s in H, t in H}: c + a*s + b*t >= max((s + t)/3 - 1, 0)",
            0.5,
        ),
    ] {
        let model = format!(
            "set H := interval [0, Infinity]; var a; var b; var c;
             minimize cost: {cost}; s.t. cover {cover};"
        );
        let report = assert_optimum(&model, optimum, 1e-9);
        assert_eq!(report["feasibility"], "proved", "{report:#}");
    }
}

#[test]
fn a_pole_is_not_outrun() {
    let model = "var c; minimize f: c; s.t. above {t in interval [0, 1]}: c >= sin(t)/t^2;";
    let report = solve_text(model, &[]);
    assert_eq!(report["feasibility"], "violated", "{report:#}");
}

#[test]
fn bounds_stay_active_through_newtons_method() {
    assert_optimum(
        "var x {1..50} >= 0; minimize area: sum {i in 1..50} x[i]/i;
         s.t. above {t in interval [0, 1]}: sum {i in 1..50} x[i]*t^(i - 1) >= 1/(2 - t);",
        LN_2,
        1e-8,
    );
}

#[test]
fn the_largest_eigenvalue_is_a_maximum_over_a_ball() {
    assert_optimum(
        "set U := interval [-1, 1]; var l; minimize largest: l;
         s.t. form {a in U, b in U, c in U: a^2 + b^2 + c^2 <= 1}:
             2*(a^2 + b^2 + c^2 - a*b - b*c) <= l;",
        2.0 + SQRT_2,
        1e-12,
    );
}

#[test]
fn too_few_sites_do_not_make_a_problem_unbounded() {
    assert_optimum(
        "var x; maximize f: x;
         s.t. g {t in interval [0, 1]}: x*max(0, 1 - 1e4*(t - 0.37)^2) <= 1;",
        1.0,
        1e-9,
    );
    assert_optimum(
        "var x; maximize f: x; s.t. g {t in interval [0, 1]}: 1e-9*x*exp(-100*(t - 0.37)^2) <= 1;",
        1e9,
        1e-2,
    );
}

#[test]
fn an_equality_for_every_t_fixes_the_coefficients() {
    assert_optimum(
        "var x {0..3}; minimize f: sum {i in 0..3} x[i]^2;
         s.t. same {t in interval [0, 1]}: sum {i in 0..3} x[i]*t^i = 1 + 2*t^2;",
        5.0,
        1e-9,
    );
}

#[test]
fn a_removable_singularity_does_not_stop_a_solve() {
    assert_optimum(
        "var x; minimize f: x; s.t. g {t in interval [0, 10]}: sin(t)/t <= x;",
        1.0,
        1e-8,
    );
    assert_optimum(
        "var x; minimize f: x; s.t. g {t in interval [0, 1]}: -t*log(t) <= x;",
        1.0 / E,
        1e-12,
    );
}

#[test]
fn peaks_that_only_the_proof_finds_come_back_as_sites() {
    let report = assert_optimum(
        "set T := interval [0, 1]; var x; maximize f: x;
         s.t. g {s in T, t in T}: x + exp(-((s - 0.31234)^2 + (t - 0.7771)^2)/1e-10) <= 2;",
        1.0,
        1e-8,
    );
    assert_eq!(report["feasibility"], "proved");
}

#[test]
fn a_narrow_peak_that_moves_with_x_is_climbed_to_its_top() {
    // The peak doubles the weight of y², so the limit is the ellipse x² + 2y² = 3.
    assert_optimum(
        "var x; var y; maximize f: x + y;
         s.t. g {t in interval [0, 1]}: x^2 + y^2*(1 + exp(-((t - 0.3141)/1e-6)^2)) <= 3 + (t - 0.3141)*x/10;",
        4.5f64.sqrt(),
        1e-9,
    );
}

#[test]
fn a_step_out_of_a_functions_domain_is_taken_back() {
    assert_optimum(
        "var x := 3; minimize f: x; s.t. g {t in interval [0, 1]}: sqrt(x - sin(3*t)) >= 0.1;",
        1.01,
        1e-8,
    );
}

#[test]
fn a_monomial_basis_of_high_degree_draws_a_warning_with_the_remedy() {
    let report = solve_text(
        "var c {0..20}; var e; minimize error: e;
         s.t. band {t in interval [0, 1]}: abs(sqrt(t) - sum {k in 0..20} c[k]*t^k) <= e;",
        &[],
    );
    assert!(
        report["warnings"].to_string().contains("Chebyshev"),
        "{report:#}"
    );
    // The best error is that of |t| at degree 40: 0.28017/40, to three digits.
    assert!(
        report["status"] != "optimal" || number(&report["objective"]) < 0.00701,
        "{report:#}"
    );
    assert_eq!(
        Model::named("cheb_runge_40").solve(&[])["warnings"].to_string(),
        "[]"
    );
}

#[test]
fn several_starts_find_the_better_optima_whatever_the_threads() {
    let watson2 = Model::named("watson2");
    let [one, two] =
        ["threads=1", "threads=2"].map(|threads| watson2.solve(&["starts=20", threads]));
    assert_near(&one["objective"], 0.194466, 1e-6);
    assert_eq!(
        (&one["variables"], &one["optima"]),
        (&two["variables"], &two["optima"])
    );
    let optima = one["optima"].as_array().unwrap();
    assert_eq!(optima[0]["objective"], one["objective"]);
    assert!(
        optima
            .iter()
            .any(|optimum| (number(&optimum["objective"]) - 2.430534).abs() < 1e-5),
        "{one:#}"
    );
    assert_near(
        &Model::named("path").solve(&["starts=40"])["objective"],
        1.110337,
        1e-6,
    );
}

#[test]
fn starts_that_are_cut_short_are_a_limit() {
    let report = Model::named("watson2").solve(&["starts=1000000000", "time_limit=0.2"]);
    assert_eq!(report["status"], "limit", "{report:#}");
}

#[test]
fn a_feasible_start_is_not_left_for_another_part_of_the_feasible_set() {
    // A wall around x = 1 stands between the start and better points; it is too thin for the first sites.
    assert_optimum(
        "var x >= -1, <= 5, := 0; maximize f: x;
         s.t. wall {t in interval [0, 1]}: 1/(1e-4 + (x - 1)^2 + (t - 0.37)^2) <= 1/(1e-4 + 0.05^2);",
        0.95,
        1e-8,
    );
}

#[test]
fn a_norm_over_many_variables_has_the_optimum_of_its_square() {
    // The nearest polynomial to 1/z on the unit circle is zero, at a distance of 1; here it is shifted.
    let error =
        |part: &str| format!("({part}(-w) + {part}(3*w) - sum {{k in 0..23}} h[k]*{part}(k*w))");
    let model = format!(
        "var h {{0..23}}; var e; minimize f: e;
         s.t. band {{w in interval [0, 4*atan(1)]}}: sqrt({}^2 + {}^2) <= e;",
        error("cos"),
        error("sin")
    );
    assert_optimum(&model, 1.0, 1e-7);
}

#[test]
fn many_curved_inequalities_reach_their_optimum() {
    // Each pair lies in its own disc, so the sum is largest at 45 degrees.
    assert_optimum(
        "var x {1..150}; var y {1..150}; maximize f: sum {i in 1..150} (x[i] + y[i]);
         s.t. disc {i in 1..150, k in 1..3}: x[i]^2 + y[i]^2 <= k*i^2;",
        SQRT_2 * 11_325.0,
        1e-4,
    );
}

/// A polynomial of degree 24 against 1/(z - 1.2) on the unit circle.
fn circle_fit() -> &'static str {
    "var c {0..24}; var e; minimize error: e;
     s.t. near {w in interval [0, 4*atan(1)]}: sqrt(
         (sum {k in 0..24} c[k]*cos(k*w) - (cos(w) - 1.2)/(2.44 - 2.4*cos(w)))^2
         + (sum {k in 0..24} c[k]*sin(k*w) + sin(w)/(2.44 - 2.4*cos(w)))^2) <= e;"
}

#[test]
fn many_variables_under_a_norm_reach_a_circular_error() {
    // The best error for 1/(z - a) has the same modulus everywhere, 1/(aⁿ (a² - 1)).
    assert_optimum(circle_fit(), 1.0 / (1.2f64.powi(24) * 0.44), 2e-8);
}

#[test]
fn cones_that_leave_a_ray_are_unbounded() {
    let ray = solve_text(&circle_fit().replace("minimize", "maximize"), &[]);
    assert_eq!(ray["status"], "unbounded", "{ray:#}");
}

/// A polynomial against 2 on the unit circle. Its mean there is h[0], so the error is at least 2 - h[0].
fn constant_fit(objective: &str, rest: &str) -> String {
    format!(
        "var h {{0..23}}; var e; var power = sum {{k in 0..23}} h[k]^2; minimize f: {objective};
         s.t. near {{w in interval [0, 4*atan(1)]}}: abs(sum {{k in 0..23}} h[k]*exp(1j*k*w) - 2) <= e; {rest}"
    )
}

#[test]
fn norms_and_squares_may_stand_in_finite_constraints_and_the_objective() {
    for (objective, rest, optimum) in [
        ("e", "s.t. weak: power <= 0.25;", 1.5),
        ("e", "s.t. weak: 0.5 >= sqrt(power);", 1.5),
        ("e", "s.t. weak: power <= e;", 1.0),
        ("sqrt(power)", "s.t. close: e = 0.75;", 1.25),
        ("e^2 + sqrt(power)", "", 1.75),
    ] {
        assert_optimum(&constant_fit(objective, rest), optimum, 1e-6);
    }
}

#[test]
fn cones_in_conflict_are_infeasible() {
    // The least violations v: 2 - h[0] = 1 + v, with h[0] = 0.5 or h[0]^2 = 0.25 + v.
    for (rest, least) in [
        ("s.t. weak: h[0] <= 0.5; s.t. close: e <= 1;", 0.5),
        (
            "s.t. weak: power <= 0.25; s.t. close: e <= 1;",
            1.5 - 1.5f64.sqrt(),
        ),
    ] {
        let report = solve_text(&constant_fit("h[1]", rest), &[]);
        assert_eq!(report["status"], "infeasible", "{report:#}");
        assert_near(&report["max_violation"], least, 1e-5);
    }
}

#[test]
fn many_variables_under_squares_reach_their_optimum() {
    // The mean of the polynomial on the unit circle is h[0], so the least energy is at h = (1.5, 0, ...).
    assert_optimum(
        "var h {0..69}; minimize energy: sum {k in 0..69} h[k]^2;
         s.t. near {w in interval [0, 4*atan(1)]}:
             (sum {k in 0..69} h[k]*cos(k*w) - 2)^2 + (sum {k in 0..69} h[k]*sin(k*w))^2 <= 0.25;",
        2.25,
        1e-6,
    );
}
