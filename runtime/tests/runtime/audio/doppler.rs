//! Pitch that follows the closing speed.

use gltf_runtime::View;
use gltf_runtime::audio::Sound;
use gltf_runtime::glam::DVec3;

use super::*;
use crate::support::DT;

/// 1 kHz, 100 m ahead.
fn siren(factor: f64) -> Played {
    let mut played = hear(&far_reaching(&tone(&[1000.0], 8000, 2.0), [0.0, 0.0, -100.0]));
    played.runtime.set_doppler_factor(factor);
    played
}

impl Played {
    /// Puts the emitter and the listener this far along +Z from where they began, and ticks.
    fn move_and_tick(&mut self, emitter: f64, listener: f64, dt: f64) {
        self.runtime.set(self.instance, "/nodes/0/translation", [0.0, 0.0, emitter - 100.0]).unwrap();
        self.runtime.set_camera(View::look_at(DVec3::Z * listener, DVec3::Z * (listener - 1.0)));
        self.tick(dt);
    }

    /// The lowest and the highest pitch of any cycle that has been mixed, after the first `skipped` seconds.
    fn pitch_range(&mut self, skipped: f64) -> [f64; 2] {
        let left: Vec<_> = self.runtime.drain_audio().map(|frame| f64::from(frame[0])).collect();
        let rises = left.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
        let times = rises.map(|(at, pair)| (at as f64 + pair[0] / (pair[0] - pair[1])) / RATE);
        let times: Vec<_> = times.filter(|time| *time > skipped).collect();
        let pitches = times.windows(2).map(|pair| (pair[1] - pair[0]).recip());
        [pitches.clone().fold(f64::INFINITY, f64::min), pitches.fold(0.0, f64::max)]
    }
}

#[test]
fn the_pitch_follows_the_emitters_speed_the_listeners_and_the_factor() {
    let cases = [
        (20.0, 0.0, 1.0, 343.0 / 323.0),
        (-150.0, 0.0, 1.0, 343.0 / 493.0),
        (0.0, -30.0, 1.0, 373.0 / 343.0),
        (50.0, 50.0, 1.0, 1.0),
        (20.0, 0.0, 2.0, 343.0 / 303.0),
        (20.0, 0.0, 0.0, 1.0),
        (20.0, 0.0, -1.0, 1.0),
        (20.0, 0.0, f64::NAN, 1.0),
        (20.0, 0.0, f64::MAX, 4.0),
    ];
    for (emitter, listener, factor, shift) in cases {
        let mut played = siren(factor);
        for tick in 0..12 {
            played.move_and_tick(emitter * DT * f64::from(tick), listener * DT * f64::from(tick), DT);
        }
        assert_near(played.pitch_range(0.05), [1000.0 * shift; 2], 3.0 * shift);
    }
}

#[test]
fn a_teleport_of_either_makes_no_chirp_at_rest_or_on_the_move() {
    for (speed, jumps) in
        [(0.0, [0.1, 0.0]), (0.0, [0.0, 2.0]), (0.0, [-500.0, 0.0]), (5.0, [1.0, 0.0]), (5.0, [0.0, -40.0])]
    {
        let mut played = siren(1.0);
        for tick in 0..20 {
            // There and back twice, the second time in ticks that follow each other.
            let [emitter, listener] = if matches!(tick, 5..9 | 17) { jumps } else { [0.0; 2] };
            played.move_and_tick(emitter + speed * DT * f64::from(tick), listener, DT);
        }
        assert_near(played.pitch_range(0.05), [343_000.0 / (343.0 - speed); 2], 1.0);
    }
}

#[test]
fn a_rewind_makes_no_chirp_even_if_the_listener_stays() {
    let mut played = siren(1.0);
    let run = |played: &mut Played, ticks: std::ops::Range<u32>, listener| {
        for tick in ticks {
            played.move_and_tick(20.0 * DT * f64::from(tick), listener, DT);
        }
    };
    run(&mut played, 0..6, 0.0);
    let snapshot = played.runtime.snapshot();
    run(&mut played, 6..12, 3.0);
    played.runtime.restore(&snapshot);
    run(&mut played, 6..12, 3.0);
    assert_near(played.pitch_range(0.05), [1061.9; 2], 1.0);
}

#[test]
fn uneven_ticks_make_no_warble_even_if_the_emitter_moves_late_or_at_its_own_rate() {
    type Timing = fn(f64, f64) -> f64;
    let timings: [(Timing, f64); 3] =
        [(|_, end| end, 1.0), (|start, _| start, 7.0), (|_, end| (end * 60.0).floor() / 60.0, 5.0)];
    for (timing, tolerance) in timings {
        let (mut played, mut time, mut random) = (siren(1.0), 0.0, fastrand::Rng::with_seed(1));
        while time < 1.0 {
            let dt = 0.004 + 0.02 * random.f64();
            played.move_and_tick(20.0 * timing(time, time + dt), 0.0, dt);
            time += dt;
        }
        assert_near(played.pitch_range(0.5), [1061.9; 2], tolerance);
    }
}

#[test]
fn a_shifted_sound_is_heard_whole_and_once_while_its_source_keeps_time() {
    for (speed, shift) in [(-171.5, 2.0 / 3.0), (171.5, 2.0)] {
        let (mut played, mut plain) = (siren(1.0), siren(0.0));
        for played in [&mut played, &mut plain] {
            played.runtime.mix_audio(8000);
            played.runtime.set(played.instance, &format!("{SOURCE}/loop"), false).unwrap();
            played.runtime.stop_sound(played.instance, Sound::source(0)).unwrap();
            for tick in -6..200 {
                if tick == 0 {
                    played.runtime.play_sound(played.instance, Sound::source(0)).unwrap();
                }
                played.move_and_tick(speed * DT * f64::from(tick) - 1000.0, 0.0, DT);
            }
        }
        assert_eq!(played.runtime.state_hash(), plain.runtime.state_hash());
        let frames: Frames = played.runtime.drain_audio().skip(800).collect();
        let last = frames.iter().rposition(|frame| frame[0] != 0.0).unwrap();
        assert_near([last as f64 / 8000.0], [2.0 / shift], 1e-3);
    }
}
