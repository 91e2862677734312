//! What a workload measures.

use std::fmt;

use anyhow::Result;

/// Odd, so that the median is a run that happened.
pub(super) const RUNS: usize = 5;

/// One quantity, measured [`RUNS`] times, or only once where a run takes minutes.
pub(super) struct Samples(pub(super) Vec<f64>);

impl Samples {
    /// Calls `measure` once to warm the caches, then for each sample.
    pub(super) fn take(mut measure: impl FnMut() -> Result<f64>) -> Result<Self> {
        Ok(Self::take_both(|| Ok((measure()?, 0.0)))?.0)
    }

    /// The same for two quantities that each run gives.
    pub(super) fn take_both(
        mut measure: impl FnMut() -> Result<(f64, f64)>,
    ) -> Result<(Self, Self)> {
        measure()?;
        let (first, second) = (0..RUNS).map(|_| measure()).collect::<Result<_>>()?;
        Ok((Self(first), Self(second)))
    }

    pub(super) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }

    pub(super) fn median(&self) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[sorted.len() / 2]
    }
}

/// One line of the report.
pub(super) struct Figure {
    pub(super) work: String,
    /// How many rows, users or elements the work covers.
    pub(super) size: usize,
    pub(super) unit: &'static str,
    pub(super) fmpc: Samples,
    pub(super) peer: Option<Peer>,
    pub(super) target: Target,
}

/// The same work done by another system, in the same unit.
pub(super) struct Peer {
    /// With its version.
    pub(super) name: String,
    pub(super) samples: Samples,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    /// The peer takes at least this many times as long.
    Speedup(f64),
    AtLeast(f64),
    AtMost(f64),
    /// The figure is only reported.
    None,
}

impl Figure {
    /// One without a peer.
    pub(super) fn alone(
        work: &str,
        size: usize,
        unit: &'static str,
        fmpc: Samples,
        target: Target,
    ) -> Self {
        Self { work: work.into(), size, unit, fmpc, peer: None, target }
    }

    /// The peer's median over FMPC's.
    pub(super) fn ratio(&self) -> Option<f64> {
        let ratio = self.peer.as_ref().map(|peer| peer.samples.median() / self.fmpc.median());
        ratio.filter(|ratio| ratio.is_finite())
    }

    pub(super) fn meets_target(&self) -> bool {
        match self.target {
            Target::Speedup(least) => self.ratio().is_some_and(|ratio| ratio >= least),
            Target::AtLeast(least) => self.fmpc.median() >= least,
            Target::AtMost(most) => self.fmpc.median() <= most,
            Target::None => true,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Speedup(least) => write!(f, "ratio ≥ {least}"),
            Self::AtLeast(least) => write!(f, "≥ {}", rounded(*least)),
            Self::AtMost(most) => write!(f, "≤ {}", rounded(*most)),
            Self::None => f.write_str("none"),
        }
    }
}

/// Three significant digits, or all those before the point, with commas between thousands.
pub(super) fn rounded(value: f64) -> String {
    let decimals = (0_u8..9).find(|&places| value * 10_f64.powi(places.into()) >= 99.95);
    let text = format!("{value:.*}", decimals.unwrap_or(0).into());
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let mut out = whole.to_owned();
    for at in (1..whole.len()).rev().skip(2).step_by(3) {
        out.insert(at, ',');
    }
    match fraction.trim_end_matches('0') {
        "" => out,
        fraction => format!("{out}.{fraction}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_leaves_out_the_warm_up() {
        let mut runs = [0.0, 9.0, 1.0, 7.0, 2.0, 3.0].into_iter();
        let samples = Samples::take(|| Ok(runs.next().unwrap())).unwrap();
        assert_eq!(samples.median().to_string(), "3");
    }

    #[test]
    fn figures_are_rounded_for_reading() {
        let texts = [0.0, 0.012_345, 2.5, 57.26, 999.7, 123_456.7, 1e7].map(rounded);
        assert_eq!(texts, ["0", "0.0123", "2.5", "57.3", "1,000", "123,457", "10,000,000"]);
    }

    #[test]
    fn a_speedup_needs_a_peer_that_is_slow_enough() {
        let meets = |peer: Option<f64>| {
            let peer = peer.map(|time| Peer { name: String::new(), samples: Samples(vec![time]) });
            let (fmpc, target) = (Samples(vec![2.0]), Target::Speedup(10.0));
            Figure { work: String::new(), size: 1, unit: "s", fmpc, peer, target }.meets_target()
        };
        assert_eq!([meets(Some(20.0)), meets(Some(19.9)), meets(None)], [true, false, false]);
    }
}
