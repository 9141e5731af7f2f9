//! A sound file. Loading only measures it. It is decoded when it is first heard, once for all who use it.

use std::sync::OnceLock;

use bytes::Bytes;

use super::decode::{Decoder, Fault};

/// A clip is refused if none of this many first packets decodes. An MP3's first may lean on one that was cut off.
const TRIAL_PACKETS: usize = 8;

pub(super) struct Clip {
    bytes: Bytes,
    pub sample_rate: u32,
    /// Never zero.
    pub frames: usize,
    pub is_mono: bool,
    samples: OnceLock<Vec<f32>>,
}

impl Clip {
    pub fn open(bytes: Bytes) -> Result<Self, Fault> {
        let mut trial = Decoder::open(bytes.clone())?;
        let (sample_rate, is_mono) = (trial.sample_rate, trial.channels == 1);
        let outcomes = std::iter::from_fn(|| trial.read(&mut Vec::new())).take(TRIAL_PACKETS);
        outcomes.reduce(Result::or).transpose()?;
        match Decoder::open(bytes.clone())?.count_frames() {
            0 => Err("it is empty".into()),
            frames => Ok(Self { bytes, sample_rate, frames, is_mono, samples: OnceLock::new() }),
        }
    }

    /// One or two, since more are mixed down.
    pub fn channels(&self) -> usize {
        if self.is_mono { 1 } else { 2 }
    }

    pub fn seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.sample_rate)
    }

    #[cfg(feature = "audio-device")]
    pub fn is_decoded(&self) -> bool {
        self.samples.get().is_some()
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
