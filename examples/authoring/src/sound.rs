//! Sounds, as WAV files and as a document's audio.

use std::f64::consts::TAU;

use serde_json::json;

use crate::Gltf;

/// The amplitude of a [`tone`].
pub const TONE_LEVEL: f64 = 0.5;

/// A WAV file with a sine on each channel, of these frequencies in hertz. Zero is silence.
pub fn tone(frequencies: &[f64], sample_rate: u32, seconds: f64) -> Vec<u8> {
    wav(frequencies.len(), sample_rate, seconds, |channel, time| (TAU * frequencies[channel] * time).sin() * TONE_LEVEL)
}

/// A 16-bit WAV file. `wave` gives the sample, from -1 to 1, for a channel and a time in seconds.
pub fn wav(channels: usize, sample_rate: u32, seconds: f64, wave: impl Fn(usize, f64) -> f64) -> Vec<u8> {
    let format = hound::WavSpec {
        channels: channels as u16,
        sample_rate,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, format).expect("memory takes any write");
    for frame in 0..(seconds * f64::from(sample_rate)).round() as u32 {
        for channel in 0..channels {
            let sample = wave(channel, f64::from(frame) / f64::from(sample_rate));
            writer.write_sample((sample * 32_768.0).round() as i16).expect("memory takes any write");
        }
    }
    writer.finalize().expect("every frame is whole");
    bytes.into_inner()
}

impl Gltf {
    /// Adds an encoded clip to KHR_audio_emitter's `audio`.
    pub fn audio(&mut self, encoded: &[u8]) -> usize {
        let view = self.view(encoded);
        self.add("extensions/KHR_audio_emitter/audio", json!({ "bufferView": view }))
    }

    /// Adds a source, an emitter that plays it and a root node that has the emitter. Returns the node.
    pub fn speaker(&mut self, source: serde_json::Value, mut emitter: serde_json::Value, at: [f64; 3]) -> usize {
        emitter["sources"] = json!([self.add("extensions/KHR_audio_emitter/sources", source)]);
        let emitter = self.add("extensions/KHR_audio_emitter/emitters", emitter);
        self.root(json!({ "translation": at, "extensions": { "KHR_audio_emitter": { "emitters": [emitter] } } }))
    }
}
