//! A sound file. Loading only measures it. It is decoded when it is first heard, once for all who use it.

use std::ops::Range;
use std::sync::OnceLock;

use bytes::Bytes;

use super::decode::{Decoder, Fault};
use super::filter_cache::{CacheUse, FilterCache};
use super::resample::{Fixed, LowPass, ONE_FRAME};

/// A clip is refused if none of this many first packets decodes. An MP3's first may lean on one that was cut off.
const TRIAL_PACKETS: usize = 8;

/// Six hours at 48 kHz. Positions in a longer clip would not fit in fixed point.
const MAX_FRAMES: usize = (1 << 30) - (1 << 20);

pub(super) struct Clip {
    bytes: Bytes,
    pub sample_rate: u32,
    /// Never zero.
    pub frames: usize,
    pub is_mono: bool,
    samples: OnceLock<Vec<f32>>,
    pub filtered: FilterCache,
}

impl Clip {
    pub fn open(bytes: Bytes, cache_use: CacheUse) -> Result<Self, Fault> {
        let mut trial = Decoder::open(bytes.clone())?;
        let (sample_rate, is_mono) = (trial.sample_rate, trial.channels == 1);
        let outcomes = std::iter::from_fn(|| trial.read(&mut Vec::new())).take(TRIAL_PACKETS);
        outcomes.reduce(Result::or).transpose()?;
        match Decoder::open(bytes.clone())?.count_frames() {
            0 => Err("it is empty".into()),
            MAX_FRAMES.. => Err("it is too long".into()),
            frames => {
                let (samples, filtered) = (OnceLock::new(), FilterCache::new(cache_use));
                Ok(Self { bytes, sample_rate, frames, is_mono, samples, filtered })
            }
        }
    }

    /// One or two, since more are mixed down.
    pub fn channels(&self) -> usize {
        if self.is_mono { 1 } else { 2 }
    }

    pub fn seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.sample_rate)
    }

    pub fn length(&self) -> Fixed {
        self.frames as i64 * ONE_FRAME
    }

    pub fn is_decoded(&self) -> bool {
        self.samples.get().is_some()
    }

    /// Appends one channel of some frames. Beyond its ends the clip repeats if it loops, and is silent if not.
    pub fn copy_frames(&self, frames: Range<i64>, channel: usize, loops: bool, out: &mut Vec<f32>) {
        let (length, mut frame) = (self.frames as i64, frames.start);
        while frame < frames.end {
            let within = frame.rem_euclid(length);
            let count = (length - within).min(frames.end - frame);
            if loops || within == frame {
                let samples = &self.samples()[within as usize * self.channels()..][..count as usize * self.channels()];
                match self.is_mono {
                    true => out.extend_from_slice(samples),
                    false => out.extend(samples.as_chunks::<2>().0.iter().map(|pair| pair[channel])),
                }
            } else {
                out.resize(out.len() + count as usize, 0.0);
            }
            frame += count;
        }
    }

    /// Filters all of it now, for every voice to share.
    pub fn cache(&self, filter: LowPass, loops: bool) {
        let read = |frames, channel, out: &mut Vec<f32>| self.copy_frames(frames, channel, loops, out);
        self.filtered.fill(filter, loops, [self.frames, self.channels()], read);
    }

    pub fn decoder_at(&self, frame: usize) -> Option<Decoder> {
        let mut decoder = Decoder::open(self.bytes.clone()).ok()?;
        decoder.skip(frame);
        Some(decoder)
    }

    /// Left and right are interleaved.
    pub fn samples(&self) -> &[f32] {
        self.samples.get_or_init(|| {
            let mut samples = Vec::with_capacity(self.frames * self.channels());
            if let Some(mut decoder) = self.decoder_at(0) {
                while decoder.read(&mut samples).is_some() {}
            }
            samples.resize(self.frames * self.channels(), 0.0);
            samples
        })
    }
}
