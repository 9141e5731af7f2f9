//! These stand in for a sound device, and call the audio thread's mixer themselves.

use std::sync::Arc;

use kira::Frame;
use kira::sound::Sound;

use super::RealtimeVoices;
use crate::audio::clip::Clip;
use crate::audio::testing::{DT, clip, playing};
use crate::audio::voice_mixer::{VoiceMixer, voice_channel};

const RATE: u32 = 6000;

/// Plays a ramp whose samples are a quarter of their own time in seconds.
struct MockDevice {
    voices: RealtimeVoices,
    mixer: VoiceMixer,
    clip: Arc<Clip>,
    samples: Vec<f32>,
}

impl MockDevice {
    fn new() -> Self {
        let clip = clip(gltf_authoring::wav(1, 8000, 3.0, |_, seconds| seconds / 4.0));
        let (sender, mixer) = voice_channel(RATE);
        Self { voices: RealtimeVoices::new(sender), mixer, clip, samples: Vec::new() }
    }

    /// Simulates a tick in a run where the sound starts at the tick `start`.
    fn tick(&mut self, tick: u32, start: u32) {
        let mut source = playing(&self.clip, f64::from(tick.saturating_sub(start)) * DT);
        (source.generation, source.is_playing) = ((tick >= start).into(), tick >= start);
        self.voices.play(&[source], DT, f64::from(tick + 1) * DT);
    }

    /// Lets a tick's worth of real time pass.
    fn wait(&mut self) {
        let mut block = [Frame::ZERO; RATE as usize / 60];
        self.mixer.on_start_processing();
        self.mixer.mix(&mut block);
        self.samples.extend(block.map(|frame| frame.left));
    }

    fn run(&mut self, ticks: std::ops::Range<u32>, start: u32) {
        for tick in ticks {
            self.tick(tick, start);
            self.wait();
        }
    }

    /// The last sample tells `position`, and there has been no click.
    #[track_caller]
    fn assert_at(&self, position: f64) {
        let heard = 4.0 * f64::from(*self.samples.last().unwrap());
        assert!((heard - position).abs() < 2e-3, "it is at {heard}, not at {position}");
        let largest_step = self.samples.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
        assert!(largest_step < 0.02, "a click of {largest_step}");
    }
}

#[test]
fn a_rollback_in_every_frame_is_not_heard_even_across_the_start_of_a_sound() {
    let [mut plain, mut rolled] = [MockDevice::new(), MockDevice::new()];
    plain.run(0..40, 10);
    for now in 0..40_u32 {
        rolled.voices.note_restore();
        for tick in now.saturating_sub(8)..=now {
            rolled.tick(tick, 10);
        }
        rolled.wait();
    }
    plain.assert_at(0.5);
    assert!(rolled.samples == plain.samples);
}

#[test]
fn a_rollback_that_starts_a_sound_earlier_moves_it() {
    let mut device = MockDevice::new();
    device.run(0..20, 15);
    device.voices.note_restore();
    for tick in 10..20 {
        device.tick(tick, 11);
    }
    device.run(20..25, 11);
    device.assert_at(14.0 * DT);
}

/// Six ticks are the fewest that take as long to play as a rollback has to catch up.
#[test]
fn a_rewind_restarts_a_sound_at_the_restored_position() {
    for restored in [84, 83, 75, 10] {
        let mut device = MockDevice::new();
        device.run(0..90, 0);
        device.voices.note_restore();
        device.run(restored..restored + 12, 0);
        device.assert_at(f64::from(restored + 12) * DT);
    }
}
