//! What the language adds to AMPL, and models in several files.

use crate::common::{Model, Scratch, assert_near, solve_text};

/// Solves a model, and checks that the answer is proved and has this objective.
#[track_caller]
pub fn assert_optimum(model: &str, options: &[&str], optimum: f64) -> serde_json::Value {
    let report = solve_text(model, options);
    assert_eq!(report["status"], "optimal", "{model}\n{report:#}");
    assert_eq!(report["feasibility"], "proved", "{model}\n{report:#}");
    assert_near(&report["objective"], optimum, 1e-7);
    report
}

/// The best line misses t^2 on an interval of length L by L^2/8.
#[test]
fn minimax_objectives_reach_their_closed_forms() {
    let model = "set T := interval [0, 1]; var a; var b; var miss {t in T} = t^2 - a - b*t;";
    for (objective, optimum) in [
        ("minimize f: max {t in T} abs(miss[t])", 0.125),
        ("maximize f: min {t in T} (1 - abs(miss[t]))", 0.875),
        ("minimize f: max {k in {-1, 1}, t in T} k*miss[t]", 0.125),
        (
            "minimize f: max {t in T} miss[t] - min {t in T} miss[t] + (a - 1)^2",
            0.25,
        ),
        (
            "minimize f: max(max {t in T} miss[t], max {t in T} -miss[t])/2",
            0.0625,
        ),
        ("minimize f: max {t in 0..1 by 0.25} abs(miss[t])", 0.125),
        (
            "minimize f: max {t in interval [0, 0.25] union interval [0.75, 1]} abs(miss[t])",
            0.09375,
        ),
        ("minimize f: sum {t in 0..1 by 0.5} abs(miss[t])", 0.25),
    ] {
        let report = assert_optimum(&format!("{model} {objective};"), &[], optimum);
        assert!(
            report["variables"]
                .as_object()
                .unwrap()
                .keys()
                .eq(["a", "b"])
        );
    }
}

#[test]
fn a_minimax_objective_can_be_displayed() {
    let model =
        "var a; minimize f: max {t in interval [0, 3]} abs(a - t); display f; solve; display f;";
    let run = Scratch::with_model(model).run(&["model.sip", "--quiet"]);
    assert_eq!(run.stdout, "f = 3\n\nf = 1.5\n\n");
}

/// On n equal spans, the best broken line misses t^2 by 1/(8 n^2).
#[test]
fn a_spline_fit_is_proved() {
    let model = "param n := 4; var c {1..n + 1};
        minimize f: max {t in interval [0, 1]}
            abs(t^2 - sum {i in 1..n + 1} c[i]*bspline(t, i, 1, 0, 0, {j in 0..n} j/n, 1));";
    assert_optimum(model, &[], 1.0 / 128.0);
}

#[test]
fn set_overrides_a_parameter() {
    let fit = Model::named("minimax_fit");
    let error = (2.0 - 3f64.sqrt()).powi(3) / 3.0;
    assert_near(&fit.solve(&["--set", "degree=3"])["objective"], error, 1e-9);
    let model =
        "param a := 1; param b >= 0; var x; minimize f: x; s.t. c: x >= a + b; data; param b := 2;";
    assert_optimum(model, &["--set", "a=10", "--set", "b=20"], 30.0);
    for (setting, words) in [
        ("aa=1", "did you mean `a`?"),
        ("x=1", "it is a variable"),
        ("a=one", "needs a number"),
        ("b=-1", ">= 0"),
    ] {
        Scratch::with_model(model)
            .run(&["model.sip", "--set", setting])
            .assert_refused(&[words]);
    }
}

#[test]
fn t_names_overrides_the_guess() {
    let model = "var x; var t >= 1, <= 2; minimize f: x; subject to top: x >= t;";
    assert_optimum(model, &[], 2.0);
    assert_optimum(model, &["--t-names", "off"], 1.0);
    let unmarked = Scratch::with_model(&model.replace("top", "above"));
    assert_near(
        &unmarked.run(&["model.sip", "--json"]).json()["objective"],
        1.0,
        1e-7,
    );
    unmarked
        .run(&["model.sip", "--t-names", "on"])
        .assert_refused(&["SIPAMPL", "`above`"]);
    assert!(
        Scratch::with_model(model)
            .run(&["model.sip"])
            .stdout
            .contains("--t-names on|off")
    );
}

#[test]
fn fixed_variables_keep_their_place() {
    let model =
        "var x {1..3}; minimize f: sum {i in 1..3} (x[i] - 1)^2; s.t. c: x[3] = 4; fix x[1] := 3;";
    let report = assert_optimum(model, &[], 13.0);
    assert!(
        report["variables"]
            .as_object()
            .unwrap()
            .keys()
            .eq(["x[1]", "x[2]", "x[3]"])
    );
    assert_eq!(report["variables"]["x[1]"], 3.0);
}

#[test]
fn a_data_file_is_read_before_it_is_needed() {
    let scratch = Scratch::new();
    scratch.write("a.dat", "param a := 3;");
    for commands in ["", "solve;", "let x := a; solve;", "data a.dat; solve;"] {
        scratch.write(
            "m.mod",
            format!("param a; var x >= a; minimize f: x; {commands}"),
        );
        for files in [["m.mod", "a.dat", "--json"], ["a.dat", "m.mod", "--json"]] {
            assert_near(&scratch.run(&files).json()["objective"], 3.0, 1e-9);
        }
    }
}

#[test]
fn a_script_finds_its_files_beside_itself() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("study")).unwrap();
    scratch.write("study/m.mod", "param a; var x >= a; minimize f: x;");
    scratch.write("study/case1.dat", "param a := 3;");
    scratch.write("study/case2.dat", "param a := 5; end; junk");
    scratch.write("study/show.run", "print f;");
    scratch.write("study/all.run", "model m.mod;\nfor {k in 1..2} { reset data; data ('case' & k & '.dat'); solve; include show.run\n}");
    assert_eq!(scratch.run(&["study/all.run", "--quiet"]).stdout, "3\n5\n");
    scratch.write("loop.run", "include loop.run;");
    scratch
        .run(&["loop.run"])
        .assert_refused(&["cycle", "loop.run:1"]);
}

#[test]
fn a_data_statement_may_include_a_file() {
    let scratch = Scratch::with_model(
        "set S; param p {1..3}; data; set S := include other;
        param p := 3 7
        include parts/first.txt
        ; model; print card(S), p[1], p[2], p[3]; minimize f: 0;",
    );
    scratch.write("parts/first.txt", "1 5 # a comment\ninclude second.txt");
    scratch.write("parts/second.txt", "2 6");
    let run = scratch.run(&["model.sip", "--quiet"]);
    assert_eq!(run.stdout, "2 5 6 7\n", "{run:#?}");
}

#[test]
fn what_has_no_effect_gets_a_warning() {
    let scratch = Scratch::with_model(
        "param p default 1; var x >= p; minimize f: x; solve;
        printf '%g', x > result.txt;
        data; param p := 2;",
    );
    let run = scratch.run(&["model.sip"]);
    for warning in [
        "model.sip:2: this `printf` is skipped",
        "model.sip:3: these data come after the last `solve`",
    ] {
        assert!(run.stderr.contains(warning), "{run:#?}");
    }
    assert!(run.code == 0 && !scratch.path("result.txt").exists());
}

/// t·exp(-t) has its peak at t = 1.
#[test]
fn a_model_without_variables_asks_for_an_extremum() {
    let (set, peak) = ("set T := interval [0, 9];", (-1f64).exp());
    for (objective, value) in [
        ("minimize f: max {t in T} t*exp(-t)", peak),
        ("maximize f: max {t in T} t*exp(-t)", peak),
        ("maximize f: 1 + min {t in T} -t*exp(-t)", 1.0 - peak),
    ] {
        let report = assert_optimum(&format!("{set} {objective};"), &[], value);
        assert_near(&report["active"][0]["at"]["t"], 1.0, 1e-6);
        assert_eq!(report["variables"], serde_json::json!({}));
    }
    let report = assert_optimum(
        &format!("{set} minimize f: log(max {{t in T}} (9 - t)/2);"),
        &[],
        4.5f64.ln(),
    );
    assert!(
        report["notes"][0]
            .as_str()
            .unwrap()
            .ends_with("is 4.5, at t = 0"),
        "{report:#}"
    );
    assert_optimum(
        &format!("{set} minimize f: integral {{t in T}} t;"),
        &[],
        40.5,
    );
}

/// Written out, each condition would have 2^40 comparisons.
#[test]
fn conditions_that_share_their_parts_are_read_once() {
    for (first, join, set, optimum) in [
        ("t <= 0.5", "and", "{t in T: c[40, t]}", 0.5),
        ("t <= 0.5", "or", "{t in T: c[40, t]}", 0.5),
        ("t <= 0.5", "and", "{t in interval [0, x]: c[40, t]}", 0.0),
        (
            "sqrt(t) >= 0.5",
            "and",
            "{t in T diff {s in T: c[40, s]}}",
            0.25,
        ),
    ] {
        let model = format!(
            "set T := interval [0, 1]; var x >= 0; minimize f: x;
            param c {{i in 0..40, t in T}} :=
                if i = 0 then ({first}) else (c[i - 1, t] {join} c[i - 1, t]);
            s.t. g {set}: x >= t;"
        );
        assert_near(&solve_text(&model, &[])["objective"], optimum, 1e-7);
    }
}
