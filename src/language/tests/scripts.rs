use super::{assert_prints, assert_refused, record};

#[test]
fn loops_and_branches_run_in_order() {
    assert_prints(
        "param n default 0;
        for outer {i in 1..3, j in i..3} {
            if j = 2 then continue; else if i = 3 then break outer; else print 10*i + j;
        }
        repeat { let n := n + 1; } while n < 3;
        repeat until n >= 5 { let n := n + 1; };
        repeat walk { for {k in 1..9} if k = 2 then break walk; else let n := 10*n; }
        if n = 50 then { print 'yes'; } else { print 'no'; }",
        "11 13 23 yes",
    );
}

#[test]
fn a_change_reaches_whatever_depends_on_it() {
    assert_prints(
        "param n default 2; set I := 1..n; param total := sum {i in I} i;
        param p {i in I} default if i = 1 then 1 else 2*p[i - 1]; set S default {};
        print total, p[2]; let n := 3; let p[1] := 5; print total, p[3];
        let S := S union {n}; let S := S union {7}; print S;
        reset data n; print total;",
        "3 2  6 20  3 7  3",
    );
}

#[test]
fn let_computes_every_value_before_it_assigns() {
    assert_prints(
        "var x {i in 1..3} := i; let {i in 1..3} x[i] := x[4 - i]; print {i in 1..3} x[i];",
        "3 2 1",
    );
}

#[test]
fn update_data_lets_new_data_in() {
    assert_prints(
        "param a; param b := 2*a; data; param a := 1; print b; update data a; data; param a := 4; print b;",
        "2 8",
    );
}

#[test]
fn solves_see_what_is_fixed_dropped_and_selected() {
    assert_prints(
        "var x {1..2} >= -5; option print_round 4;
        minimize near: (x[1] - 3)^2 + (x[2] - 1)^2; minimize low: x[1] + x[2];
        subject to cap: x[1] + x[2] <= 2;
        solve; print x[1], x[2], solve_result;
        fix x[2] := -2; solve; print x[1], x[2];
        unfix x; drop cap; solve; print x[1], x[2];
        restore cap; objective low; solve; print low;",
        "2.0000 0.0000 solved  3.0000 -2.0000  3.0000 1.0000  -10.0000",
    );
}

/// A dual is the rate at which the objective changes with the constraint's limit.
#[test]
fn duals_and_suffixes_follow_ampl() {
    assert_prints(
        "var x >= 0; var y <= 1; var z; var w; option print_round 4;
        maximize profit: 3*x + 5*y - 2*z - w;
        subject to share: 2*x + 2*y + 1 <= 9;
        subject to least: -z <= -1;
        subject to above {t in interval [0, 2]}: 4*w >= t;
        solve;
        print share.dual, share.body, share.ub, share.slack, least, above;
        print y.rc, y.ub, x.lslack, z.rc, _ncons, _conname[2], _var[2];",
        "1.5000 8.0000 8.0000 0.0000 2.0000 -0.2500
        2.0000 1.0000 3.0000 0.0000 3.0000 least 3.0000",
    );
}

#[test]
fn options_are_joined_and_handed_over_in_order() {
    let script = "option sipsolve_options seed=1; option solver nsips, nsips_options 'method=sqp';
        option nsips_options $nsips_options\" max_iter=9\"; option solver;";
    let recorder = record(script).unwrap();
    assert_eq!(recorder.options, ["method=sqp max_iter=9", "seed=1"]);
    assert_eq!(recorder.printed, "option solver 'nsips';\n");
}

#[test]
fn reset_starts_afresh_and_quit_stops() {
    assert_prints(
        "param a := 1; reset; param a := 2; var x; print a; quit; print 3;",
        "2",
    );
}

#[test]
fn what_is_left_out_is_refused_by_name() {
    for (script, name) in [
        ("var n integer;", "integer"),
        ("var n binary;", "binary"),
        ("var n in {1, 2};", "discrete"),
        (
            "subject to c: spare >= 0 complements spare <= 1;",
            "complements",
        ),
        (
            "subject to c: spare <= 0 or spare >= 1;",
            "logical constraints",
        ),
        ("function gamma;", "imported functions"),
        ("shell 'ls';", "cannot run a command"),
        ("node N: net_in = 0;", "`node` is not supported"),
        ("table T OUT 'amplcsv': [k], spare;", "cannot write files"),
        ("else print 1;", "belongs to no `if`"),
    ] {
        assert_refused(script, name);
    }
}

#[test]
fn corners_of_the_language_agree_with_ampl() {
    let equation = "var x; var y; s.t. c: x + y = 1;";
    let duals = "solve; printf '%.6g %.6g', c.ldual, c.udual;";
    let fixed = "var x >= 0; var y >= 0; minimize f: x + y^2 + 2*y; fix y := 0.5;";
    for (script, expected) in [
        ("print card {i in 1..4: i > 2} + 1, product {i in 1..4} i;".into(), "3 24"),
        ("param a {1..1, 1..2, 3..4}; data; param a := [1,:,*]: 1 2 := 3 5 6 4 7 8; model; print a[1,2,3], a[1,1,4];".into(), "6 7"),
        ("param n := 99920000; param m := 1e7; display n, m;".into(), "n = 99920000 m = 1e+07"),
        (format!("{equation} minimize f: (x + 2)^2 + y^2; {duals}"), "3 0"),
        (format!("{equation} minimize f: (x - 2)^2 + y^2; {duals}"), "0 -1"),
        (format!("{equation} maximize f: -(x + 2)^2 - y^2; {duals}"), "-3 0"),
        (format!("{fixed} s.t. c: x + 4*y >= 3; solve; printf '%.6g', y.rc;"), "-1"),
        (format!("{fixed} s.t. c {{t in [0, 1]}}: x + y*t >= 1; solve; print y.rc;"), "NaN"),
        ("var y {1..2}; let {i in 2.._nvars} _var[i] := i; fix _var[2]; minimize f: y[1]^2 + y[2]^2; solve; print y[1], round(y[2], 9) + 0;".into(), "2 0"),
        ("print trunc(0.29, 2), trunc(-4.35, 2), round(2.675, 2), round(0.125, 2), trunc(1.239, 2);".into(), "0.29 -4.35 2.67 0.13 1.23"),
        ("param k symbolic within {'a', 'b'} := 'a'; print k;".into(), "a"),
        ("var y := 3; param p := y.val; print p; let y := 4; print p; s.t. c: y = 5; solve; print p;".into(), "3 4 5"),
        ("close:spare>=2; table: spare <= 2; solve; print spare;".into(), "2"),
("function bspline; function bspline (symbolic, ...); print 1;".into(), "1"),
        ("printf 'a' > out.txt; display spare >> 'a b'; print 2 > /dev/null; close out.txt; print 3;".into(), "3"),
        ("param p; print p; solve; data; param p := 7;".into(), "7"),
    ] {
        let script: String = script;
        assert_prints(&script, expected);
    }
}

#[test]
fn a_constraints_body_may_be_used_before_the_model_is_expanded() {
    let head = "var x := 1; s.t. c: 2*x >= 0.5;";
    let tail = "minimize f: (x - 3)^2 - y; solve; printf '%.6g %.6g %d', x, y, _nvars;";
    for middle in [
        "check: c.body >= 0; var y <= 2;",
        "param p := c.body; var y <= p;",
        "var y <= c.body;",
        "s.t. d: _var[3] <= 7; check: d.slack = 6; var y := 1, <= 2;",
    ] {
        assert_prints(&format!("{head} {middle} {tail}"), "3 2 3");
    }
}

#[test]
fn a_command_over_an_empty_set_changes_nothing() {
    let model = "var x {1..2} >= 0; minimize f: x[1] + x[2]; s.t. c {i in 1..2}: x[i] >= 1;";
    for (command, optimum) in [
        ("drop {i in 1..0} c;", "2"),
        ("drop {if 1 > 2} c;", "2"),
        ("drop {if 1 < 2} c;", "0"),
        ("fix {i in 1..0} x := 5;", "2"),
    ] {
        let script = format!("{model} {command} solve; print round(f, 6) + 0;");
        assert_prints(&script, optimum);
    }
}

#[test]
fn a_fixed_end_of_an_index_set_has_no_reduced_cost() {
    let model = "var x; var r := 1; fix r; minimize f: x + r; s.t. g {t in [0, r]}: x >= t;";
    assert_prints(&format!("{model} solve; print r.rc;"), "NaN");
}
