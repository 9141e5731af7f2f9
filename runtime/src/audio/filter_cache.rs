//! Whole clips after the resampler's first stage. Voices that find nothing here filter as they go, which gives the
//! same samples at about ten times the cost.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::resample::{LowPass, ONE_FRAME};

/// The most that the clips of one asset keep between them.
const BUDGET_BYTES: usize = 256 << 20;

/// The bytes that the clips of one asset have taken.
pub(super) type CacheUse = Arc<AtomicUsize>;

pub(super) struct FilterCache {
    /// By filter, and by whether the clip loops, since a filter reads past its ends. One channel follows the other.
    entries: [[OnceLock<Vec<f32>>; 2]; LowPass::COUNT],
    used: CacheUse,
}

impl FilterCache {
    pub fn new(used: CacheUse) -> Self {
        Self { entries: Default::default(), used }
    }

    /// It never waits, so the audio thread may call it.
    pub fn get(&self, filter: LowPass, loops: bool) -> Option<&[f32]> {
        self.entries[filter.0][usize::from(loops)].get().map(Vec::as_slice)
    }

    /// Adds an entry, unless it is there or does not fit. `read` appends some frames of one of the clip's channels.
    pub fn fill(
        &self,
        filter: LowPass,
        loops: bool,
        [frames, channels]: [usize; 2],
        read: impl Fn(Range<i64>, usize, &mut Vec<f32>),
    ) {
        let outputs = LowPass::outputs_for(0, filter.scale(frames as i64 * ONE_FRAME));
        let length = (outputs.end - outputs.start) as usize * channels;
        let bytes = length * size_of::<f32>();
        if self.get(filter, loops).is_some() || self.used.load(Ordering::Relaxed) + bytes > BUDGET_BYTES {
            return;
        }
        self.entries[filter.0][usize::from(loops)].get_or_init(|| {
            self.used.fetch_add(bytes, Ordering::Relaxed);
            let (mut input, mut filtered) = (Vec::new(), Vec::with_capacity(length));
            for channel in 0..channels {
                input.clear();
                read(filter.inputs_for(&outputs), channel, &mut input);
                filter.apply(&input, outputs.clone(), &mut filtered);
            }
            filtered
        });
    }
}
