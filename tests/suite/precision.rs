//! Fits whose errors or bases are beyond doubles, against closed forms.

use serde_json::Value;

use crate::common::{number, solve_text};

#[track_caller]
fn assert_optimum(report: &Value, expected: f64, share: f64) {
    assert_eq!(report["status"], "optimal", "{report:#}");
    let error = number(&report["objective"]) / expected - 1.0;
    assert!(error.abs() <= share, "{expected}: {report:#}");
}

fn fit(function: &str, [lower, upper]: [f64; 2], degree: i32) -> String {
    format!(
        "var c {{0..{degree}}};
         minimize error: max {{x in interval [{lower}, {upper}]}} abs({function} - sum {{k in 0..{degree}}} c[k]*x^k);"
    )
}

/// Chebyshev's least error for 1/(x - a) on [-1, 1].
fn error_for_a_pole(a: f64, degree: i32) -> f64 {
    (a + (a * a - 1.0).sqrt()).powi(-degree) / (a * a - 1.0)
}

#[test]
fn tiny_errors_in_monomials_have_their_leading_digits() {
    // On [1, 2] the pole at 0 is three half-widths from the centre.
    for degree in [10, 13, 15] {
        let report = solve_text(&fit("1/x", [1.0, 2.0], degree), &[]);
        assert_optimum(&report, 2.0 * error_for_a_pole(3.0, degree), 1e-2);
    }
    // Far below the rounding of the function's own terms.
    let radius = 1.0 / 512.0;
    let report = solve_text(&fit("1/(1 - x) - 1 - x", [-radius, radius], 5), &[]);
    assert_optimum(&report, 512.0 * error_for_a_pole(512.0, 5), 1e-2);
}

#[test]
fn the_tolerance_hides_no_error_of_a_stated_level() {
    let model = "var c {0..12}; var e; minimize error: e;
        s.t. band {x in interval [1, 2]}: -e <= 1/x - sum {k in 0..12} c[k]*x^k <= e;";
    assert_optimum(
        &solve_text(model, &[]),
        2.0 * error_for_a_pole(3.0, 12),
        1e-3,
    );
}

#[test]
fn digits_that_doubles_cannot_hold_are_not_claimed() {
    let report = solve_text(&fit("1/x", [1.0, 2.0], 25), &[]);
    assert_eq!(report["status"], "approximate", "{report:#}");
    let message = report["message"].as_str().unwrap();
    let (_, rest) = message.split_once("the best may be ").expect(message);
    let least: f64 = rest.split(';').next().unwrap().parse().unwrap();
    let share = least / (2.0 * error_for_a_pole(3.0, 25));
    assert!((0.9..=1.0).contains(&share), "{message}");
}

#[test]
fn an_exact_fit_is_optimal() {
    let report = solve_text(&fit("x^2/3 + 0.1", [0.0, 1.0], 3), &[]);
    assert_eq!(report["status"], "optimal", "{report:#}");
    assert!(number(&report["objective"]) < 1e-16, "{report:#}");
}

#[test]
fn a_rational_fit_needs_no_start_and_no_guard_against_poles() {
    let model = |function: &str, ends: &str, degree: i32| {
        format!(
            "var p {{0..{degree}}}; var q {{1..{degree}}};
             minimize error: max {{x in interval [{ends}]}}
                 abs({function} - (sum {{k in 0..{degree}}} p[k]*x^k)/(1 + sum {{k in 1..{degree}}} q[k]*x^k));"
        )
    };
    // Meinardus's formula, n!^2/(4^n (2n)! (2n + 1)!), which is good to a few per cent at n = 5.
    let expected = 14_400.0 / (1024.0 * 3_628_800.0 * 39_916_800.0);
    assert_optimum(
        &solve_text(&model("exp(x)", "-1, 1", 5), &[]),
        expected,
        3e-2,
    );
    // Varga, Ruttan and Carpenter (1993), for |x| at twice the degree.
    assert_optimum(
        &solve_text(&model("sqrt(x)", "0, 1", 5), &[]),
        2.689_57e-4,
        1e-5,
    );
}

#[test]
fn a_stability_interval_is_twice_the_square_of_the_stages() {
    for stages in [7, 16] {
        let model = format!(
            "var a {{2..{stages}}}; var reach >= 0, := 1; maximize step: reach;
             s.t. stable {{u in interval [0, 1]}}: abs(1 - reach*u + sum {{k in 2..{stages}}} a[k]*(-reach*u)^k) <= 1;"
        );
        assert_optimum(
            &solve_text(&model, &[]),
            f64::from(2 * stages * stages),
            1e-6,
        );
    }
}

#[test]
fn a_monotone_fit_in_monomials_claims_no_other_optimum_than_in_a_good_basis() {
    let solve = |degree: i32, basis: &str| {
        let model = format!(
            "set X := interval [1, 2]; var c {{0..{degree}}}; var p {{x in X}} = sum {{k in 0..{degree}}} c[k]*{basis};
             minimize squares: sum {{i in 0..80}} (p[1 + i/80] - tanh(12*(i/80 - 0.5)))^2;
             s.t. rising {{x in X}}: deriv(p[x], x) >= 0;"
        );
        solve_text(&model, &[])
    };
    let best = |degree| number(&solve(degree, "chebyshev(k, 2*x - 3)")["objective"]);
    assert_optimum(&solve(10, "x^k"), best(10), 1e-5);
    let report = solve(20, "x^k");
    if report["status"] == "optimal" {
        assert_optimum(&report, best(20), 1e-5);
    }
}

#[test]
fn a_relative_error_without_a_limit_is_explained() {
    let model = "var c {0..7}; minimize error:
        max {x in interval [0, 0.785]} abs((sum {k in 0..7} c[k]*x^k + 1e-30/3)/sin(x) - 1);";
    let report = solve_text(model, &[]);
    assert_eq!(report["feasibility"], "violated", "{report:#}");
    assert!(
        report["message"]
            .as_str()
            .unwrap()
            .contains("with the factor x"),
        "{report:#}"
    );
}

#[test]
fn a_direction_that_no_constraint_notices_may_still_lower_the_objective() {
    // The objective falls for ever with z, which is in no constraint, or which c[0] makes up for.
    for term in ["0", "z"] {
        let model = format!(
            "var c {{0..20}}; var e; var z; minimize f: e + 1e-3*z;
             s.t. band {{t in [0, 1]}}: abs(sum {{k in 0..20}} c[k]*t^k + {term} - sqrt(t)) <= e;"
        );
        let report = solve_text(&model, &["max_iter=8"]);
        let status = report["status"].as_str().unwrap();
        assert!(
            ["unbounded", "limit", "failed"].contains(&status),
            "{report:#}"
        );
    }
}

#[test]
fn a_tiny_objective_does_not_excuse_a_saddle_point() {
    // At the start z = 0 the fit is stationary, and has one degree less than it could.
    for degree in [10, 11] {
        let model = format!(
            "var c {{0..{degree} - 1}}; var e; var z; minimize error: e;
             s.t. band {{t in [0, 1]}}:
                 abs(sum {{k in 0..{degree} - 1}} c[k]*t^k + z^2*t^{degree} - exp(2*t)) <= e;"
        );
        let best = solve_text(&fit("exp(2*x)", [0.0, 1.0], degree), &[]);
        assert_optimum(&solve_text(&model, &[]), number(&best["objective"]), 1e-2);
    }
}
