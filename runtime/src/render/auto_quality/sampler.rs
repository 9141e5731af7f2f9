//! Averages frame times over short spans, leaving stalls out.

/// A span's length in seconds.
const SPAN: f64 = 0.5;

/// A span's slowest frames are left out, this many of them. They are stalls, or were in flight when settings changed.
const OUTLIERS: usize = 3;

/// The means of one span, in seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// From one frame to the next.
    pub interval: f64,
    /// The part of it that no setting can shorten.
    pub host_time: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sampler {
    seconds: f64,
    intervals: TrimmedMean,
    host_times: TrimmedMean,
}

impl Sampler {
    /// Returns a sample if this frame ends a span.
    pub fn add(&mut self, interval: f64, host_time: f64) -> Option<Sample> {
        self.intervals.add(interval);
        self.host_times.add(host_time);
        // A stall counts for only a part of the span, so that enough ordinary frames are seen beside it.
        self.seconds += interval.min(SPAN / (OUTLIERS + 1) as f64);
        if self.seconds < SPAN || self.intervals.count <= OUTLIERS {
            return None;
        }
        let Self { intervals, host_times, .. } = std::mem::take(self);
        Some(Sample { interval: intervals.mean(), host_time: host_times.mean() })
    }
}

/// A mean without the greatest values. A median would miss that vsync doubles every third frame.
#[derive(Clone, Debug, Default)]
struct TrimmedMean {
    count: usize,
    /// In descending order.
    greatest: [f64; OUTLIERS],
    sum_of_the_rest: f64,
}

impl TrimmedMean {
    fn add(&mut self, mut value: f64) {
        for kept in &mut self.greatest {
            if value > *kept {
                std::mem::swap(kept, &mut value);
            }
        }
        self.count += 1;
        self.sum_of_the_rest += value;
    }

    fn mean(&self) -> f64 {
        self.sum_of_the_rest / (self.count - OUTLIERS) as f64
    }
}
