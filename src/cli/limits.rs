//! The flags that limit a run.

use std::num::NonZeroUsize;
use std::str::FromStr;
use std::time::Duration;

use clap::Args;

use super::{memory, watchdog};
use crate::engine::Limits;

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Stop when one command has made N rewrites
    #[arg(long, value_name = "N", value_parser = parse_count::<u64>)]
    max_rewrites: Option<u64>,
    /// Stop when one search or model check has found N states
    #[arg(long, value_name = "N", value_parser = parse_count::<usize>)]
    max_states: Option<usize>,
    /// Stop at this much memory, as in 500M or 2G [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Stop after this long, in seconds or as in 500ms, 10m or 2h
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// Let a search or a model check use N threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    threads: Option<NonZeroUsize>,
}

impl LimitArgs {
    /// The limits for a run that starts now. Nothing interrupts it.
    pub(super) fn limits(&self) -> Limits {
        let Self { max_rewrites, max_states, timeout, threads, .. } = *self;
        let max_memory = Some(self.max_memory.unwrap_or_else(memory::default_limit));
        Limits {
            memory_in_use: cfg!(target_os = "linux").then_some(memory::in_use),
            ..crate::api::Limits {
                max_rewrites,
                max_states,
                max_memory,
                timeout,
                threads,
                cancellation: None,
            }
            .starting_now()
        }
    }

    /// The same, but Ctrl-C interrupts the run, and a second ends the process at once.
    pub(super) fn interruptible(&self) -> Limits {
        Limits { interrupt: Some(watchdog::catch_ctrl_c()), ..self.limits() }
    }

    /// The limits for a process that does one job and exits. A watchdog ends it if one is passed, or Ctrl-C is
    /// pressed, where the engine is not running, as in parsing or slicing.
    pub(super) fn enforce(&self) -> Limits {
        let limits = self.interruptible();
        watchdog::start(limits.clone());
        limits
    }
}

/// Its digits may be grouped by threes, as they are in messages and reports. `3,5` is no number.
pub(super) fn parse_count<T: FromStr>(text: &str) -> Result<T, &'static str> {
    let groups: Vec<&str> = text.split([',', '_']).collect();
    let is_grouped = groups[1..].iter().all(|group| group.len() == 3);
    groups
        .concat()
        .parse()
        .ok()
        .filter(|_| is_grouped)
        .ok_or("write a whole number, such as 5000 or 1,000,000")
}

/// A number that is not negative, and the unit after it in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number.trim().parse().ok().filter(|&number| number >= 0.0)?, unit.to_lowercase()))
}

fn parse_threads(text: &str) -> Result<NonZeroUsize, String> {
    const MOST: usize = 1024;
    let threads = text.parse().ok().filter(|threads: &NonZeroUsize| threads.get() <= MOST);
    threads.ok_or_else(|| format!("expected a number from 1 to {MOST}"))
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let bytes = quantity(text).and_then(|(number, unit)| {
        let prefix = unit.strip_suffix("ib").or_else(|| unit.strip_suffix('b')).unwrap_or(&unit);
        let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix)?;
        Some((number * 1024_f64.powi(power as i32)) as usize)
    });
    bytes.ok_or("write a size such as 500M or 2G")
}

fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let duration = quantity(text).and_then(|(number, unit)| {
        let units = [("", 1.0), ("s", 1.0), ("ms", 0.001), ("m", 60.0), ("min", 60.0), ("h", 3600.0)];
        Duration::try_from_secs_f64(number * units.iter().find(|known| known.0 == unit)?.1).ok()
    });
    duration.ok_or("write a number of seconds, or a time such as 500ms, 10m or 2h")
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{parse_count, parse_duration, parse_size};

    #[test]
    fn counts_may_be_grouped_and_sizes_and_times_take_units() {
        let sizes = ["500M", "500mb", "1.5GiB", "64 K", "1000"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [500 << 20, 500 << 20, 3 << 29, 64 << 10, 1000]);
        let times = ["2", "0.5s", "250ms", "10m"].map(|text| parse_duration(text).unwrap());
        assert_eq!(times, [2000, 500, 250, 600_000].map(Duration::from_millis));
        assert_eq!(["7", "1,000", "2_000"].map(parse_count), [Ok(7), Ok(1000), Ok(2000)]);
        assert!(parse_count::<u64>("3,5").is_err());
        for wrong in ["", "M", "-1", "5X", "1e400", "NaN"] {
            assert!(parse_size(wrong).is_err() && parse_duration(wrong).is_err(), "{wrong}");
        }
    }
}
