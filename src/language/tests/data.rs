use super::{assert_prints, assert_refused};

#[test]
fn every_layout_of_a_matrix_gives_the_same_values() {
    let layouts = [
        "param a := x 1 11  x 2 12  y 1 21  y 2 22;",
        "param a := [x,*] 1 11, 2 12 [y,*] 1 21, 2 22;",
        "param a := [*,1] x 11 y 21 [x,2] 12 [y,2] 22;",
        "param a: 1 2 := x 11 12 y 21 22;",
        "param a (tr): x y := 1 11 21 2 12 22;",
        "param a [tr]: x y := 1 11 21 2 12 22;",
        "param a: 1 := x 11 y 21 : 2 := 'x' 12 \"y\" 22;",
        "param a default 12: 1 2 := x 11 . y 2.1D1 +22;",
        "param: a := x 1 11 x 2 12 y 1 21 y 2 22;",
        "param a := x 1 11 x 2 12; param a := y 1 21 /* and */ y 2 22;",
    ];
    for layout in layouts {
        let model = "set R; param a {R, 1..2};";
        assert_prints(
            &format!("{model} data; {layout} set R := x y; print {{i in R, j in 1..2}} a[i,j];"),
            "11 12 21 22",
        );
    }
}

#[test]
fn tables_fill_slices_and_several_subscripts() {
    let model = "param a {1..2, 1..2, 1..2}; data;";
    let show = "print {i in 1..2, j in 1..2, k in 1..2} a[i,j,k];";
    for layout in [
        "param a := [*,*,1]: 1 2 := 1 1 3 2 5 7 [*,*,2] (tr): 1 2 := 1 2 6 2 4 8;",
        "param a: 1 2 := 1 1 1 2  1 2 3 4  2 1 5 6  2 2 7 8;",
        "param a: 1 1 2 2 : 1 2 1 2 := 1 1 2 3 4  2 5 6 7 8;",
    ] {
        assert_prints(&format!("{model} {layout} {show}"), "1 2 3 4 5 6 7 8");
    }
}

#[test]
fn every_layout_of_a_set_of_pairs_gives_the_same_members() {
    for layout in [
        "set S := (a,1) (a,2), (b,2);",
        "set S := a 1 a 2 b 2;",
        "set S := (a,*) 1 2 (b,*) 2;",
        "set S: 1 2 := a + + b - +;",
        "set S (tr): a b := 1 + - 2 + +;",
        "param: S: cost := a 1 5 a 2 6 b 2 7;",
    ] {
        assert_prints(
            &format!("set S dimen 2; param cost {{S}}; data; {layout} print S;"),
            "a 1 a 2 b 2",
        );
    }
}

#[test]
fn data_give_starts_strings_and_indexed_sets() {
    let script = "set S {1..2}; param name {1..2} symbolic; param low {1..2}; var x {1..2} := 9;
        data;
        set S[1] := u v; set S[2] := ;
        param: name low x := 1 'New York' -Infinity . 2 007x 1e-3 4;
        print S[1], card(S[2]), {i in 1..2} (name[i], low[i], x[i]);";
    assert_prints(script, "u v 0 New York -Infinity 9 007x 0.001 4");
}

#[test]
fn a_command_ends_the_data_section() {
    assert_prints(
        "param a; param b; data; param a := 1; let a := a + 1; param c := 3; param b := 5; print a, b, c;",
        "2 5 3",
    );
}

#[test]
fn faulty_data_are_refused_where_they_stand() {
    let model = "set S; set U within S; param a {S} >= 0, integer; param d := 1; var x {i in S} >= a[i]; data; set S := p q;";
    for (data, message) in [
        ("param a := p 1 r 2;", "there is no `a['r']`"),
        ("param a := p 1;", "no data for the parameter `a['q']`"),
        ("param a := p 1 q -1;", "breaks its restriction `>= 0`"),
        ("param a := p 1 q 1.5;", "breaks its restriction `integer`"),
        ("param a := p 1 p 2;", "already has a value"),
        ("param a := p q 2;", "expected a number for `a`"),
        ("param a := p 1 q;", "expected a value"),
        ("param a := p 1/3;", "data are plain numbers"),
        ("param a := p 1\nparam b := 2;", "missing `;`"),
        ("param aa := p 1;", "did you mean `a`?"),
        ("param d := 2;", "defined by its declaration"),
        ("set U := p p;", "listed twice"),
        ("set U := z;", "not within `S`"),
    ] {
        assert_refused(&format!("{model} {data}"), message);
    }
    assert_refused(
        "param a {i in 1..2} := i; check {i in 1..2}: a[i] < 2;",
        "check[2] fails",
    );
}

#[test]
fn a_heading_names_only_what_its_rows_can_fill() {
    assert_refused(
        "set A {1..2}; param p {1..2}; data; param: A: p := 1 2 2 3; print card(A[1]);",
        "`A` is an indexed set",
    );
    assert_refused(
        "param p {1..2, 1..2}; param q {1..2, 1..2}; data; param: p q := (tr) 1 2 := 1 3 4 2 5 6;",
        "expected a subscript",
    );
}

#[test]
fn a_solve_checks_data_again_once_their_restrictions_have_changed() {
    let model = "param n; set S; param p {1..n} <= n; param q in S; set U within S; param idle <= n;
        param total := sum {i in 1..n} p[i] + q + card(U); minimize f: (spare - total)^2;
        data; param n := 3; set S := 1 2; param p := 1 2 2 2 3 3; param q := 1; set U := 2; param idle := 3;
        solve;";
    for (change, message) in [
        (
            "let n := 1; print total;",
            "`p[1]` is 2, which breaks its restriction `<= n`",
        ),
        ("let S := {2};", "`q` is 1, which breaks"),
        ("let S := {1};", "not within `S`"),
    ] {
        let notes = super::record(&format!("{model} {change} solve;"))
            .unwrap()
            .notes;
        assert!(notes.contains(message), "{change}: {notes}");
    }
    // A member that is gone, data that are not used, and a breach that is mended in time.
    for (change, total) in [
        ("let n := 2;", "6"),
        ("let n := 1; let p[1] := p[1] - 1;", "3"),
    ] {
        let script = format!("{model} {change} solve; print round(spare, 6);");
        assert_prints(&script, total);
        assert!(!super::record(&script).unwrap().notes.contains("`let`"));
    }
}
