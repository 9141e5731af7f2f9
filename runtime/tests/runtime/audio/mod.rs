//! Sound, measured in the samples that are mixed.

mod doppler;
mod files;
mod hrtf;
mod limiter;
mod playback;
mod resampling;
mod snapshots;
mod space;

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use gltf_authoring::{Gltf, TONE_LEVEL, tone};
use serde_json::{Value, json};

use crate::support::{Played, assert_near};

const RATE: f64 = 48_000.0;
const SOURCE: &str = "/extensions/KHR_audio_emitter/sources/0";
const EMITTER: &str = "/extensions/KHR_audio_emitter/emitters/0";

type Frames = Vec<[f32; 2]>;

fn looping() -> Value {
    json!({ "audio": 0, "autoplay": true, "loop": true })
}

fn global() -> Value {
    json!({ "type": "global" })
}

fn positional(details: Value) -> Value {
    json!({ "type": "positional", "positional": details })
}

/// Half a second of 440 Hz, on node 0.
fn speaker(source: Value, emitter: Value, at: [f64; 3]) -> Gltf {
    let mut gltf = Gltf::new();
    gltf.audio(&tone(&[440.0], 44_100, 0.5));
    gltf.speaker(source, emitter, at);
    gltf
}

/// Loops a clip from node 0, which no distance makes quieter.
fn far_reaching(encoded: &[u8], at: [f64; 3]) -> Gltf {
    let mut gltf = Gltf::new();
    gltf.audio(encoded);
    gltf.speaker(looping(), positional(json!({ "refDistance": 1e6 })), at);
    gltf
}

impl Played {
    fn heard(mut self) -> Self {
        self.runtime.mix_audio(RATE as u32);
        self
    }

    fn listen(&mut self, ticks: usize) -> Frames {
        self.ticks(ticks).runtime.drain_audio().collect()
    }
}

fn hear(gltf: &Gltf) -> Played {
    Played::new(gltf).heard()
}

/// On each side, how loud one frequency is, as a factor on a test tone.
fn level(frames: &[[f32; 2]], hertz: f64) -> [f64; 2] {
    [0, 1].map(|side| {
        let along = |wave: fn(f64) -> f64| -> f64 {
            frames
                .iter()
                .enumerate()
                .map(|(at, frame)| f64::from(frame[side]) * wave(TAU * hertz * at as f64 / RATE))
                .sum()
        };
        2.0 * along(f64::sin).hypot(along(f64::cos)) / frames.len() as f64 / TONE_LEVEL
    })
}

/// The amplitude of all on the left but one frequency, as a factor on a test tone. It needs whole cycles.
fn residue(frames: &[[f32; 2]], hertz: f64) -> f64 {
    let power = frames.iter().map(|frame| f64::from(frame[0]).powi(2)).sum::<f64>() / frames.len() as f64;
    (2.0 * power / TONE_LEVEL.powi(2) - level(frames, hertz)[0].powi(2)).max(0.0).sqrt()
}

fn decibels(amplitude: f64) -> f64 {
    20.0 * amplitude.log10()
}

/// The largest step between two samples, as a multiple of the largest in a test tone of 440 Hz.
fn roughness(frames: &[[f32; 2]]) -> f64 {
    let steps = frames.windows(2).flat_map(|pair| [0, 1].map(|side| (pair[1][side] - pair[0][side]).abs()));
    f64::from(steps.fold(0.0, f32::max)) / (TONE_LEVEL * TAU * 440.0 / RATE)
}

fn is_silent(frames: &[[f32; 2]]) -> bool {
    frames.iter().all(|frame| *frame == [0.0; 2])
}

/// Within 2%.
#[track_caller]
fn assert_level(frames: &[[f32; 2]], hertz: f64, expected: [f64; 2]) {
    assert_near(level(frames, hertz), expected, 0.02 * expected[0].max(expected[1]).max(0.01));
}
