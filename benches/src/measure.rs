//! Time and memory.

use std::time::Instant;

/// The median time of some runs.
pub fn median_milliseconds(runs: usize, mut run: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        run();
        start.elapsed()
    };
    let mut times: Vec<_> = (0..runs).map(time).collect();
    times.sort();
    times[runs / 2].as_secs_f64() * 1e3
}

/// What this process has in memory, a software GPU's included. It needs Linux.
pub fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("Linux has it");
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
    kibibytes.map(|size: f64| size * 1024.0 / 1e6).expect("Linux reports it")
}
