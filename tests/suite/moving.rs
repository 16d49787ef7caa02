//! Index sets that depend on the variables. Expected values are closed forms, or come from a dense grid.

use serde_json::Value;
use sipsolve::{Builder, Constraint, Options, Reader, Relation, Status};

use crate::common::{Model, Random, Scratch, assert_near, methods, number, solve_text};

/// The largest set that is no ball, of any centre, within the unit disc. Its radius is 2^(-1/4).
const ROUNDED_SQUARE: &str = "var a >= -1, <= 1, := 0.3; var b >= -1, <= 1, := -0.2; var r >= 0.1, <= 2, := 0.3;
    maximize f: r;
    s.t. g {s in interval [-3, 3], t in interval [-3, 3]: (s - a)^4 + (t - b)^4 <= r^4}: s^2 + t^2 <= 1;";

#[track_caller]
fn assert_solves(model: &str, options: &[&str], optimum: f64) -> Value {
    let report = solve_text(model, options);
    let verdict = ["status", "feasibility"].map(|key| report[key].as_str());
    assert_eq!(
        verdict,
        [Some("optimal"), Some("proved")],
        "{model}\n{report:#}"
    );
    assert_near(
        &report["objective"],
        optimum,
        2e-7 * optimum.abs().max(1e-3),
    );
    report
}

fn has_note(report: &Value, words: &str) -> bool {
    let mut notes = report["notes"].as_array().unwrap().iter();
    notes.any(|note| note.as_str().unwrap().contains(words))
}

fn verify(model: &str) -> Value {
    Scratch::with_model(model)
        .run(&["verify", "model.sip", "--json"])
        .json()
}

fn kind(model: &str) -> &'static str {
    let scratch = Scratch::with_model(model);
    let selects = |kind: &&str| {
        !(scratch
            .run(&["select", "model.sip", "--index-sets", kind])
            .stdout)
            .is_empty()
    };
    let kinds: Vec<_> = ["fixed", "mapped", "general"]
        .into_iter()
        .filter(selects)
        .collect();
    assert_eq!(kinds.len(), 1, "{model}");
    kinds[0]
}

#[test]
fn intervals_balls_and_ellipsoids_are_mapped_however_they_are_written() {
    let root = 2f64.sqrt();
    for (set, optimum) in [
        ("s in interval [-x, x], t in interval [0, 2*x]", 1.0 / 3.0),
        (
            "s in Reals, t in Reals: abs(s) <= x and abs(t/3) <= x",
            0.25,
        ),
        ("s in interval [0, x], t in interval [0, x - s]", 1.0),
        ("s in interval [-Infinity, x], t in interval [0, 0.5]", 0.5),
        ("s in interval [0, 0.5], t in Reals: t = 2*x", 0.25),
        (
            "s in interval [0, 9], t in interval [0, 9]: s < x and 3*t < x",
            0.75,
        ),
        ("s in Reals, t in Reals: s^2 + t^2 <= x^2", 1.0 / root),
        (
            "s in Reals, t in Reals: hypot(s - x, t) <= x",
            1.0 / (1.0 + root),
        ),
        ("s in Reals, t in Reals: s^2/9 + (t/4)^2 <= x^2", 0.2),
        ("s in Reals, t in Reals: s^2/x^2 + (t/x)^2 <= 2", 0.5),
        (
            "s in interval [0, 9], t in interval [0, 0.5]: s <= x or not (s > 2*x)",
            0.25,
        ),
        ("s in Reals, t in Reals: 2*s^2 + 2*t^2 <= x", 1.0),
        (
            "s in Reals, t in Reals: s^2 + t^2 <= x^2 and t <= 0.6*x",
            1.0 / 1.4,
        ),
    ] {
        let model = format!("var x >= 0.01, <= 2; maximize f: x; s.t. g {{{set}}}: s + t <= 1;");
        assert_eq!(kind(&model), "mapped", "{set}");
        let report = assert_solves(&model, &[], optimum);
        let at = &report["active"][0]["at"];
        assert!(
            (number(&at["s"]) + number(&at["t"]) - 1.0).abs() < 1e-6,
            "{set}: {at}"
        );
    }
    assert_eq!(kind(ROUNDED_SQUARE), "general");
    assert_eq!(
        kind("var x; s.t. g {t in interval [0, 1]}: x >= t;"),
        "fixed"
    );
}

#[test]
fn a_constraint_holds_where_its_set_is_empty() {
    let model = |target: f64| {
        format!(
            "var x := 1; minimize f: (x - {target})^2; s.t. g {{t in interval [0, x]}}: t <= -1;"
        )
    };
    for method in ["auto", "linf"] {
        let report = solve_text(&model(-1.0), &[&format!("method={method}")]);
        assert_near(&report["variables"]["x"], -1.0, 1e-4);
        assert_eq!(report["feasibility"], "proved");
        assert!(has_note(&report, "index set of g is empty"), "{report:#}");
    }
    let report = assert_solves(&model(1.0), &[], 1.0);
    assert!(number(&report["variables"]["x"]) < 0.0 && has_note(&report, "not attained"));
    let fixed = format!("{} var y >= 0; fix x := -2; solve;", model(1.0));
    assert!(has_note(&assert_solves(&fixed, &[], 9.0), "empty"));
}

#[test]
fn an_image_that_leaves_its_box_does_not_hold_the_answer_back() {
    let model =
        "var x >= 0, <= 5, := 0.2; maximize f: x; s.t. g {t in interval [0, 1]: t <= x}: t <= 2;";
    assert_solves(model, &[], 5.0);
    let named = solve_text(model, &["method=linf"]);
    assert_eq!(
        (&named["status"], &named["bound"]),
        (&"approximate".into(), &Value::Null)
    );
    assert!(named["message"].as_str().unwrap().contains("method=auto"));
}

#[test]
fn general_regions_are_solved_and_certified() {
    let discs = "var a >= -2, <= 2, := 0.3; var b >= -2, <= 2, := -0.2; var r >= 0.1, <= 3, := 0.3;
        set PLANE := interval [-3, 3] cross interval [-3, 3];";
    let line = "var x >= 0, <= 3, := 0.9; maximize f: x;";
    for (model, optimum) in [
        (ROUNDED_SQUARE.into(), 0.5f64.powf(0.25)),
        // The maximisers jump from corner to corner.
        (format!("{discs} maximize f: r; s.t. g {{(s, t) in PLANE: abs(s - a) + abs(t - b) <= r}}: s^2/4 + t^2 <= 1;"), 1.0),
        // What is outside the disc must be outside a rectangle.
        (format!("{discs} minimize f: r; s.t. g {{(s, t) in PLANE: (s - a)^2 + (t - b)^2 >= r^2}}: max(abs(s) - 1, abs(t) - 0.5) >= 0;"), 1.25f64.sqrt()),
        (format!("{line} s.t. g {{t in interval [-5, 5]: (t - 1)^4 <= x^4 or (t + 1)^4 <= x^4}}: t^2 >= 0.25;"), 0.5),
        // The set has no interior.
        (format!("{line} s.t. g {{t in interval [0, 1]: t*x <= 0}}: x - t <= 0.5;"), 0.5),
        // The constraint has no value outside it.
        (format!("{line} s.t. g {{t in interval [-5, 5]: t^4 <= x}}: sqrt(x - t^4) <= 1.5;"), 2.25),
        ("var x >= -2, <= 2, := 1.5; minimize f: max {t in interval [-4, 4]: (t - x)^4 <= 1} (t^2 + t);".into(), 0.75),
    ] {
        let local = assert_solves(&model, &[], optimum);
        assert_eq!((&local["optimality"], &local["bound"]), (&"local".into(), &Value::Null));
        let global = assert_solves(&model, &["global=on"], optimum);
        assert_eq!(global["optimality"], "global", "{model}");
        let sense = if model.contains("maximize") { -1.0 } else { 1.0 };
        assert!(sense * (number(&global["bound"]) - optimum) <= 0.0, "{model}");
    }
}

#[test]
fn a_general_set_may_be_of_any_size() {
    for size in [1e-4, 1e3] {
        let model = format!(
            "param k := {size}; var x >= k/100, <= 10*k; var y >= -10*k, <= 10*k; maximize f: x/k;
             s.t. g {{t in interval [-30*k, 30*k]: (t - y)^4 <= x^4}}: (t/k - 0.2)^2 <= 1;"
        );
        assert_solves(&model, &[], 1.0);
    }
}

#[test]
fn the_corner_where_two_pieces_of_the_feasible_set_meet_is_left() {
    // The feasible set is x ≤ 0 or y ≤ 0. At the start, one choice of multipliers is stationary.
    let model = "var x >= -5, <= 5, := 0; var y >= -5, <= 5, := 0; minimize f: (x - 1)^2 + y^2;
        s.t. g {t in interval [-9, 9]: t^3 + t <= x and t^3 + t <= y}: t <= 0;";
    for model in [
        model.into(),
        model.replace("(x - 1)^2 + y^2", "x^2 + (y - 1)^2"),
    ] {
        assert_near(&solve_text(&model, &[])["objective"], 0.0, 1e-9);
    }
}

#[test]
fn a_set_that_shrinks_to_a_point_is_followed_until_it_is_empty() {
    // On the image of the interval, the answer stops at x = -0.5, where that is one point.
    let model = "var x >= -1, <= 1, := 0.3; var y >= -1, <= 1, := 0.6; minimize f: 0.2*x - 1.8*y;
        s.t. g {t in interval [-1, 1]: abs(t - y/2) <= x + 0.5}: 0.1*t*x + y^2 + t <= 0.7;";
    assert_solves(model, &[], -2.0);
}

#[test]
fn an_objective_without_a_value_is_left_or_reported() {
    let model =
        "var x := -1; maximize f: log(x) - x; s.t. g {t in interval [-3, 3]: t^4 <= x}: t <= 3;";
    assert_solves(model, &[], -1.0);
    let report = solve_text("var x; minimize f: max {t in interval [0, x]} t;", &[]);
    assert_eq!(
        (&report["status"], &report["objective"]),
        (&"failed".into(), &Value::Null)
    );
    assert!(report["message"].as_str().unwrap().contains("empty"));
}

#[test]
fn a_box_gets_a_better_cut_at_the_site_of_an_older_one() {
    // The relaxation's point slides along a line on which the contact stays where it is.
    let model = "var x >= -1, <= 1, := -0.1; var y >= -1, <= 1, := -0.5; minimize f: (x + 0.2)^2 + (y + 1.9)^2;
        s.t. g {t in interval [-1, 1]: (t - x)^2 + 0.9*y <= 0.2}: -0.6*t^2 - 1.1*t - 0.6*x - 0.9*y <= 0.5;";
    assert_eq!(
        solve_text(model, &["global=on", "gap_abs=1e-4"])["optimality"],
        "global"
    );
}

#[test]
fn membership_is_exact() {
    let at = |x: &str, set: &str| {
        verify(&format!(
            "var x := {x}; s.t. g {{t in interval [0, 1]: {set}}}: t <= -1;"
        ))
    };
    for (set, inside, outside) in [
        ("t >= x", "1", "1.0000000000000002"),
        ("t^3 >= x", "1", "1.0000000000000002"),
        ("(t - 0.3)^2 + x^2 <= 0", "0", "1e-12"),
        ("(t - 0.3)^4 <= x", "1e-40", "-1e-40"),
    ] {
        let report = at(inside, set);
        assert_eq!(report["status"], "infeasible", "{set}: {report:#}");
        assert!(number(&report["max_violation"]) > 1.29, "{set}");
        let report = at(outside, set);
        assert_eq!(report["feasibility"], "proved", "{set}: {report:#}");
        assert!(has_note(&report, "empty"), "{set}");
    }
    // The only member is the root of a half, which is no double.
    assert_ne!(at("0", "(t^2 - 0.5)^2 + x^2 <= 0")["status"], "feasible");
}

#[test]
fn a_violation_is_placed_in_the_models_coordinates() {
    let report =
        verify("var x >= 1, <= 9, := 4; s.t. g {t in interval [x, 2*x]}: t*(12 - t) <= 30;");
    assert_near(&report["worst"]["at"]["t"], 6.0, 1e-7);
    assert_near(&report["worst"]["amount"], 6.0, 1e-9);
}

#[test]
fn no_claim_about_every_x_rests_on_the_set_at_one() {
    // Each is feasible only far from its start, where the set is empty or has left the violation.
    for set in [
        "t in interval [0, 5 - x]",
        "t in interval [0, 1]: t^3 >= x - 4",
    ] {
        let model = format!("var x >= 0, <= 9; minimize f: x; s.t. g {{{set}}}: t + x <= -1;");
        let report = solve_text(&model, &[]);
        assert_ne!(report["optimality"], "global", "{report:#}");
        assert_eq!(
            assert_solves(&model, &["global=on"], 5.0)["optimality"],
            "global"
        );
    }
    let none = "var x >= 0, <= 1; minimize f: x; s.t. g {t in interval [-2, 2]: (t - x)^4 <= 0.1}: t^2 <= 0.01;";
    for (option, optimality) in [("global=auto", Value::Null), ("global=on", "global".into())] {
        let report = solve_text(none, &[option]);
        assert_eq!(
            (&report["status"], &report["optimality"]),
            (&"infeasible".into(), &optimality)
        );
    }
    // The set is out of sight until x is large, so the first model has no constraint.
    let late = "var x; maximize f: x; s.t. g {t in interval [0, 1]: t^3 + 1000 <= x}: t <= 0.5;";
    assert_solves(late, &[], 1000.125);
}

#[test]
fn named_methods_take_mapped_sets_and_refuse_the_others() {
    let model = "var x := 1; minimize f: (x - 3)^2; s.t. g {t in interval [0, x]}: t^2 <= 4;";
    let by_hand = "var x := 1; minimize f: (x - 3)^2; s.t. g {t in interval [0, 1]}: (t*x)^2 <= 4;";
    for method in methods().iter().filter(|name| *name != "auto") {
        let option = format!("method={method}");
        let (report, expected) = (
            solve_text(model, &[&option]),
            solve_text(by_hand, &[&option]),
        );
        assert_eq!(report["status"], expected["status"], "{method}");
        assert_near(&report["objective"], number(&expected["objective"]), 1e-9);
        let refusal = solve_text(ROUNDED_SQUARE, &[&option, "global=on"]);
        assert_eq!(refusal["status"], "failed");
        assert!(refusal["message"].as_str().unwrap().contains("method=auto"));
    }
}

#[test]
fn the_collection_is_solved_from_many_starts_and_certified() {
    let mut models = Model::all();
    models.retain(|model| {
        std::path::Path::new(&model.path)
            .parent()
            .is_some_and(|own| own.ends_with("models/moving"))
    });
    models.retain(|model| model.optimum().is_some());
    assert!(models.len() >= 14);
    for model in models {
        let optimum = model.optimum().unwrap().0;
        assert_near(&model.solve(&["starts=20"])["objective"], optimum, 1e-6);
        let report = model.solve(&["global=on", "gap_abs=1e-4"]);
        assert_eq!(report["optimality"], "global", "{}", model.name);
        let sense = if model.text.contains("\nmaximize") {
            -1.0
        } else {
            1.0
        };
        assert!(
            sense * (number(&report["bound"]) - optimum) <= 1e-9,
            "{}",
            model.name
        );
    }
}

#[test]
fn random_problems_agree_with_a_grid() {
    let mut random = Random::new(7);
    let grid = |count: usize| (0..=count).map(move |k| 2.0 * k as f64 / count as f64 - 1.0);
    for _ in 0..25 {
        let [a, b, c, d, e, p, q] = [0; 7].map(|_| (random.below(41) as f64 - 20.0) / 10.0);
        let gap = |x: f64, t: f64| (3.0 * t + a * x).sin() + b * x * t + c * x;
        let piece = |x: f64, t: f64| d * t * t + e * t + p * x - 0.5;
        let model = format!(
            "var x >= -1, <= 1; minimize f: (x - {q})^2;
             s.t. g {{t in interval [-1, 1]: sin(3*t + {a}*x) + {b}*x*t + {c}*x <= 0}}: {d}*t^2 + {e}*t + {p}*x <= 0.5;"
        );
        let holds = |x: f64, slack: f64| {
            grid(2000).all(|t| gap(x, t) > slack || piece(x, t) <= 1e-8 - slack)
        };
        let best = grid(200)
            .filter(|&x| holds(x, 0.02))
            .map(|x| (x - q).powi(2))
            .reduce(f64::min);
        let report = solve_text(&model, &["global=on"]);
        assert_eq!(report["optimality"], "global", "{model}\n{report:#}");
        if report["status"] == "optimal" {
            assert!(holds(number(&report["variables"]["x"]), 0.0), "{model}");
            assert!(
                best.is_none_or(|best| number(&report["bound"]) <= best),
                "{model}"
            );
        } else {
            assert_eq!(best, None, "{model}");
        }
    }
}

#[test]
fn what_may_not_move_is_refused() {
    let head = "var x; var t1; set T := interval [0, x];";
    for (rest, flag, words) in [
        ("param p := max {t in T} t;", "auto", "moving set `T`"),
        (
            "set I := 1..x;",
            "auto",
            "cannot depend on the variable `x`",
        ),
        (
            "s.t. g: sum {i in 1..2: i <= x} i <= 1;",
            "auto",
            "finite index set",
        ),
        (
            "s.t. g {t in interval [0, 1]: sin(t) = x}: t <= 1;",
            "auto",
            "equation",
        ),
        (
            "s.t. g {z in cross {1..21} T}: z[1] <= 1;",
            "auto",
            "20 dimensions",
        ),
        (
            "s.t. g {t in {2} union interval [0, 1]: t <= x}: t*t1 <= 1;",
            "auto",
            "a single point",
        ),
        (
            "minimize f: max {z in cross {1..2} {0, 1}: z[1] <= x} z[2]*t1;",
            "auto",
            "a single point",
        ),
        ("s.t. g {t in T}: t <= 1;", "on", "--t-names on"),
    ] {
        let scratch = Scratch::with_model(&format!("{head} {rest}"));
        scratch
            .run(&["model.sip", &format!("t_names={flag}")])
            .assert_refused(&[words]);
    }
}

#[test]
fn a_plot_shows_the_set_at_the_answer() {
    let scratch = Scratch::with_model(
        "var x >= 1, <= 900; maximize f: x; s.t. g {t in interval [x, 2*x]}: t <= 400;",
    );
    assert_eq!(scratch.run(&["model.sip", "--plot", "plot.svg"]).code, 0);
    let svg = scratch.read("plot.svg");
    let labels: Vec<f64> = svg
        .lines()
        .filter_map(|line| line.trim().parse().ok())
        .collect();
    let positive = labels.iter().filter(|&&label| label > 0.0);
    assert!(
        positive.clone().count() >= 3
            && positive
                .clone()
                .all(|label| (200.0..=400.0).contains(label)),
        "{labels:?}"
    );
    scratch.write("model.sip", ROUNDED_SQUARE);
    assert_eq!(scratch.run(&["model.sip", "--plot", "plot.svg"]).code, 0);
    assert!(scratch.read("plot.svg").contains("<circle"));
}

#[test]
fn the_library_evaluates_in_the_models_coordinates() -> Result<(), sipsolve::Error> {
    let model = "var x >= 1, <= 3; s.t. g {t in interval [0, x^2]}: t*x <= 2;";
    let problem = Reader::default().read_text("model", model)?;
    let g = &problem.infinite_constraints()[0];
    assert!(g.index_set_moves() && g.axes()[0].upper == 9.0);
    assert_eq!(g.gradient(&[2.0], &[3.0])?, [3.0, 2.0]);
    assert!(g.is_in_index_set_at(&[2.0], &[4.0])? && !g.is_in_index_set_at(&[2.0], &[4.1])?);
    let conditions = g.index_set_conditions();
    assert_eq!(conditions.len(), 1);
    assert_eq!(conditions[0].gradient(&[2.0], &[3.0])?, [-4.0, 1.0]);
    Ok(())
}

#[test]
fn the_builder_takes_moving_ends_and_regions() -> Result<(), sipsolve::Error> {
    let mut builder = Builder::new("model");
    let (x, zero, two) = (
        builder.variable("x")?,
        builder.constant(0.0)?,
        builder.constant(2.0)?,
    );
    let t = builder.interval("t", zero, x)?;
    let (grown, room) = (builder.call("exp", &[t])?, builder.call("+", &[x, two])?);
    let region = builder.call("<=", &[grown, room])?;
    builder.subject_to(&[Constraint::new("g", t, Relation::AtMost, two).only_where(region)])?;
    builder.maximize(x)?;
    let report = sipsolve::solve(&builder.build()?, &Options::default());
    assert_eq!(report.status, Status::Optimal, "{report}");
    assert!(
        (report.objective - (2f64.exp() - 2.0)).abs() < 1e-7,
        "{report}"
    );
    Ok(())
}
