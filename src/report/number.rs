//! Numbers for people to read.

/// Enough for an objective to show every digit that the default tolerances make right.
pub(crate) const OBJECTIVE_DIGITS: usize = 10;

/// Outside these powers of ten, an exponent reads better than a run of zeros.
const PLAIN_EXPONENTS: std::ops::Range<i32> = -4..10;

/// The shortest text that reads back as the same number.
pub(crate) fn exact(value: f64) -> String {
    let scientific = format!("{value:e}");
    let exponent = scientific.split_once('e').and_then(|(_, e)| e.parse().ok());
    match exponent {
        // Adding zero turns -0 into 0.
        Some(exponent) if PLAIN_EXPONENTS.contains(&exponent) => (value + 0.0).to_string(),
        Some(_) => scientific,
        None if value.is_nan() => "undefined".into(),
        None if value > 0.0 => "Infinity".into(),
        None => "-Infinity".into(),
    }
}

/// Rounded to `digits` significant digits, without trailing zeros.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    exact(round(value, digits))
}

/// Two digits, rounded away from zero so that a bound stays a bound.
pub(crate) fn upper_bound(value: f64) -> String {
    let nearest = round(value, 2);
    if nearest >= value {
        return exact(nearest);
    }
    let last_digit = 10f64.powf(nearest.log10().floor() - 1.0);
    rounded(nearest + last_digit, 2)
}

/// A bound on an objective, with its digits, rounded up or else down so that it stays a bound.
pub(crate) fn outward(value: f64, is_upper: bool) -> String {
    let (nearest, side) = (
        round(value, OBJECTIVE_DIGITS),
        if is_upper { 1.0 } else { -1.0 },
    );
    // Digits that read back as the value itself may still be on its wrong side, unless it is whole.
    let is_whole = nearest == value && value.fract() == 0.0 && value.abs() < 1e15;
    if is_whole || side * nearest > side * value {
        return exact(nearest);
    }
    let last_digit = 10f64.powf(value.abs().log10().floor() + 1.0 - OBJECTIVE_DIGITS as f64);
    let moved = nearest + side * last_digit.max(0f64.next_up());
    rounded(moved, OBJECTIVE_DIGITS)
}

pub(crate) fn duration(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", rounded(seconds * 1e3, 3))
    } else {
        format!("{} s", rounded(seconds, 3))
    }
}

/// `1 start`, `2 starts`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn round(value: f64, digits: usize) -> f64 {
    let text = format!("{value:.*e}", digits - 1);
    // Rounding the largest doubles up would leave the range.
    let parsed = text.parse().ok();
    parsed.filter(|own: &f64| own.is_finite()).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn exact_text_reads_back_and_a_bound_never_shrinks() {
        let mut random = Random::new(1);
        for _ in 0..5000 {
            let value = random.unit() * 10f64.powf(random.between(-300.0, 300.0));
            assert_eq!(exact(-value).parse(), Ok(-value));
            let bound: f64 = upper_bound(value).parse().unwrap();
            assert!(value <= bound && bound <= 1.11 * value, "{value} {bound}");
            for value in [value, -value, round(value, 3)] {
                let [low, high] =
                    [false, true].map(|up| outward(value, up).parse::<f64>().unwrap());
                assert!(low <= value && value <= high && high - low <= 3e-9 * value.abs());
            }
        }
    }

    #[test]
    fn rounding_drops_noise() {
        assert_eq!(rounded(0.1 + 0.2, 10), "0.3");
        assert_eq!(rounded(196559.99999999, 10), "196560");
        assert_eq!(rounded(-1.23456e-9, 3), "-1.23e-9");
        assert_eq!(rounded(-0.0, 3), "0");
        assert_eq!(rounded(f64::MAX, 3), "1.7976931348623157e308");
        assert_eq!(rounded(f64::NAN, 3), "undefined");
        assert_eq!(rounded(f64::NEG_INFINITY, 3), "-Infinity");
    }
}
