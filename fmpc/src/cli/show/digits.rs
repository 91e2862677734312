//! As many digits as a reader wants.

use crate::Number;

/// Stands in a table for what is undefined.
const UNDEFINED: &str = "–";

/// Writes numbers that stand together, with their points in line.
#[derive(Clone, Copy)]
pub(super) enum Digits {
    Decimals(usize),
    Probability,
}

impl Digits {
    /// Short numbers stay exact. Otherwise the largest gets four digits, and the least three.
    pub(super) fn fitting<'a>(numbers: impl IntoIterator<Item = Option<&'a Number>>) -> Self {
        let numbers: Vec<_> = numbers.into_iter().flatten().collect();
        let exact = numbers.iter().map(|number| number.decimals()).max().unwrap_or(0);
        if exact <= 4 {
            return Self::Decimals(exact);
        }
        let exponents = numbers.iter().filter_map(|number| number.exponent()).filter(|&e| e >= -4);
        let (least, most) = (exponents.clone().min().unwrap_or(1), exponents.max().unwrap_or(1));
        Self::Decimals((3 - most).max(2 - least).clamp(2, 6).unsigned_abs().min(exact))
    }

    /// For the figures of a model or test that are called `name`.
    pub(super) fn of<'a>(
        name: &str,
        numbers: impl IntoIterator<Item = Option<&'a Number>>,
    ) -> Self {
        if name == "p" { Self::Probability } else { Self::fitting(numbers) }
    }

    pub(super) fn write(self, number: Option<&Number>) -> String {
        let Some(number) = number else { return UNDEFINED.into() };
        match (self, number.exponent().unwrap_or(0)) {
            (Self::Probability, ..-3) => number.to_scientific(2),
            (Self::Probability, _) => number.to_fixed(4).to_string(),
            (Self::Decimals(_), ..-4 | 20..) => number.to_scientific(3),
            (Self::Decimals(decimals), _) => number.to_fixed(decimals).to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    fn column(name: &str, fractions: &[(i128, i128)]) -> Vec<String> {
        let number =
            |&(n, d): &(i128, i128)| Number::from_rational(&BigRational::new(n.into(), d.into()));
        let numbers: Vec<_> = fractions.iter().map(number).collect();
        let digits = Digits::of(name, numbers.iter().map(Some));
        numbers.iter().map(|number| digits.write(Some(number))).collect()
    }

    #[test]
    fn a_column_keeps_what_matters_of_each_number() {
        assert_eq!(column("", &[(5, 1), (0, 1), (-1_234_567, 1)]), ["5", "0", "-1234567"]);
        assert_eq!(column("", &[(123_456_789, 100), (1, 2)]), ["1234567.89", "0.50"]);
        assert_eq!(column("", &[(10_000, 3), (2, 1)]), ["3333.33", "2.00"]);
        assert_eq!(column("", &[(1, 1), (-2, 300)]), ["1.00000", "-0.00667"]);
        assert_eq!(column("", &[(10, 3), (-1, 30_000_000)]), ["3.333", "-3.333e-8"]);
        assert_eq!(column("", &[(10_i128.pow(30) - 1, 1)]), ["1.000e30"]);
        assert_eq!(
            column("p", &[(1, 2), (1, 999), (1, 1_000_001)]),
            ["0.5000", "0.0010", "1.00e-6"]
        );
    }
}
