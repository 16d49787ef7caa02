//! Cone programmes against closed forms and Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, IPSolver, SecondOrderConeT, SolverStatus, ZeroConeT,
};

use super::*;
use crate::random::Random;

/// Solves until the gap is as small as it gets.
fn solve_fully(programme: &mut ConeProgramme) -> bool {
    (0..20).any(|_| programme.solve(Monitor::NONE) == Ok(true) && programme.is_accurate)
}

/// Requires (x₀, x₁) to be within x₂ of a point.
fn cover(programme: &mut ConeProgramme, (a, b): (f64, f64)) {
    let rows = [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    programme.add_cone(&rows, &[0.0, -a, -b]);
}

#[test]
fn finds_the_least_circle_as_points_come_and_go() {
    let mut programme = ConeProgramme::new(None, vec![0.0, 0.0, 1.0]);
    for point in [(-1.0, 0.0), (0.0, 0.5), (1.0, 0.0)] {
        cover(&mut programme, point);
    }
    assert!(solve_fully(&mut programme));
    assert!((programme.x()[2] - 1.0).abs() < 1e-8);
    let multipliers = programme.multipliers(0);
    assert!((multipliers[0] - 0.5).abs() < 1e-4 && multipliers[1] == 0.0);

    programme.retain_cones(|cone| cone != 1);
    cover(&mut programme, (0.0, 2.0));
    assert!(solve_fully(&mut programme));
    assert!((programme.x()[1] - 0.75).abs() < 1e-7 && (programme.x()[2] - 1.25).abs() < 1e-8);
}

#[test]
fn a_squared_cone_has_the_multiplier_of_the_square() {
    // Minimise 4 x₀ + x₁ with (x₀ − 1)² ≤ 2 x₁ + offset: x₀ = −3, and the multiplier is 1/2.
    for offset in [0.0, 5.0, -2.0] {
        let mut programme = ConeProgramme::new(None, vec![4.0, 1.0]);
        programme.add_squared_cone(&[0.0, 2.0, 1.0, 0.0], &[offset, -1.0]);
        assert!(solve_fully(&mut programme));
        assert!((programme.x()[0] + 3.0).abs() < 1e-3);
        assert!((programme.multipliers(0)[0] - 0.5).abs() < 1e-3);
    }
}

#[test]
fn does_not_call_infeasible_or_unbounded_programmes_solved() {
    let mut unbounded = ConeProgramme::new(None, vec![2.0, 0.0, 1.0]);
    cover(&mut unbounded, (1.0, 1.0));
    assert!(!solve_fully(&mut unbounded));

    let mut infeasible = ConeProgramme::new(None, vec![0.0, 0.0, 1.0]);
    infeasible.add_cone(&[0.0, 0.0, -1.0], &[0.5]);
    cover(&mut infeasible, (-1.0, 0.0));
    cover(&mut infeasible, (1.0, 0.0));
    assert!(!solve_fully(&mut infeasible));
}

#[test]
fn agrees_with_clarabel() {
    let random = &mut Random::new(5);
    for round in 0..60 {
        let n = 2 + random.below(12);
        let vector =
            |random: &mut Random| Vec::from_iter((0..n).map(|_| random.between(-1.0, 1.0)));
        let (gradient, inside) = (vector(random), vector(random));
        let hessian = DMatrix::identity(n, n) * f64::from(round % 2);
        let mut programme = ConeProgramme::new(Some(hessian.clone()), gradient.clone());
        let (mut rows, mut offsets, mut cones) = (Vec::new(), Vec::new(), Vec::new());
        if round % 3 == 0 {
            let row = vector(random);
            let target = dot(&row, &inside);
            programme.add_equation(&row, target);
            (rows, offsets, cones) = (vec![row], vec![-target], vec![ZeroConeT(1)]);
        }
        for _ in 0..4 * n {
            let own: Vec<_> = (0..2 + random.below(3)).map(|_| vector(random)).collect();
            let mut at_origin: Vec<f64> = own.iter().map(|row| -dot(row, &inside)).collect();
            at_origin[0] += random.between(0.1, 1.0);
            programme.add_cone(&own.concat(), &at_origin);
            cones.push(SecondOrderConeT(own.len()));
            rows.extend(own);
            offsets.extend(at_origin);
        }
        let negated: Vec<Vec<f64>> =
            (rows.iter().map(|row| row.iter().map(|a| -a).collect())).collect();
        let settings = DefaultSettings {
            verbose: false,
            ..DefaultSettings::default()
        };
        let square = CscMatrix::from(hessian.as_slice().chunks(n));
        let matrix = CscMatrix::from(&negated);
        let mut oracle =
            DefaultSolver::new(&square, &gradient, &matrix, &offsets, &cones, settings).unwrap();
        oracle.solve();
        assert_eq!(oracle.solution.status, SolverStatus::Solved);
        assert!(solve_fully(&mut programme), "round {round}");
        let x = programme.x();
        let objective = dot(&gradient, x) + f64::from(round % 2) * dot(x, x) / 2.0;
        assert!(
            (objective - oracle.solution.obj_val).abs() < 1e-5,
            "round {round}"
        );
    }
}
