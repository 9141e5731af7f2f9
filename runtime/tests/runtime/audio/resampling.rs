//! Aliases and images, at any speed and rate.

use super::*;

/// A tenth of a second of a looping tone, which is a multiple of 10 Hz.
fn heard_tone(hertz: f64, clip_rate: u32, speed: f64, output_rate: u32) -> Frames {
    let mut gltf = Gltf::new();
    gltf.audio(&tone(&[hertz], clip_rate, 0.1));
    gltf.speaker(json!({ "audio": 0, "autoplay": true, "loop": true, "playbackRate": speed }), global(), [0.0; 3]);
    let mut played = Played::new(&gltf);
    played.runtime.mix_audio(output_rate);
    played.listen(6)
}

#[test]
fn a_stepped_sweep_keeps_its_level_below_the_cutoff_and_leaves_nothing_else_above_60_db_down() {
    let cases = [
        (8000, 1.0, 48_000),
        (22_050, 1.0, 48_000),
        (44_100, 0.5, 48_000),
        (44_100, 1.0, 48_000),
        (48_000, 1.0, 44_100),
        (48_000, 1.25, 48_000),
        (48_000, 2.0, 48_000),
        (44_100, 3.0, 96_000),
        (96_000, 1.0, 16_000),
        (48_000, 16.0, 48_000),
    ];
    for (clip_rate, speed, output_rate) in cases {
        let highest = f64::from(clip_rate) / 2.0;
        let cutoff = highest.min(f64::from(output_rate) / 2.0 / speed);
        let sweep =
            [0.1, 0.4, 0.7, 0.85, 0.98, 1.03, 1.3, 1.9, 7.7].map(|share| (share * cutoff / 40.0).round() * 40.0);
        for hertz in sweep.into_iter().filter(|hertz| *hertz < highest) {
            let frames = heard_tone(hertz, clip_rate, speed, output_rate);
            // The measures take the frames to be at 48 kHz.
            let pitch = if hertz < cutoff { hertz * speed * RATE / f64::from(output_rate) } else { 10.0 };
            let case = format!("{hertz} Hz of {clip_rate} at {speed}, to {output_rate}");
            assert!(decibels(residue(&frames, pitch)) < -60.0, "{case}: {} dB", decibels(residue(&frames, pitch)));
            assert!(hertz > 0.72 * cutoff || decibels(level(&frames, pitch)[0]).abs() < 0.1, "{case}");
        }
    }
}

#[test]
fn a_rising_sweep_goes_silent_past_the_outputs_range() {
    // From 0 to 22 kHz in 0.2 s, at three times the speed: it passes 24 kHz after 1,164 frames.
    let mut gltf = Gltf::new();
    gltf.audio(&gltf_authoring::wav(1, 48_000, 0.2, |_, time| TONE_LEVEL * (TAU * 55_000.0 * time * time).sin()));
    gltf.speaker(json!({ "audio": 0, "autoplay": true, "playbackRate": 3 }), global(), [0.0; 3]);
    let frames = hear(&gltf).listen(4);
    let peak = |frames: &[[f32; 2]]| frames.iter().map(|frame| f64::from(frame[0]).abs()).fold(0.0, f64::max);
    assert!(peak(&frames[..800]) > 0.49 && decibels(peak(&frames[1200..3100]) / TONE_LEVEL) < -60.0);
}

#[test]
fn a_clip_too_long_to_be_filtered_whole_gives_the_same_samples() {
    let [short, long] = [1.0, 10.5].map(|seconds| {
        let mut gltf = Gltf::new();
        gltf.audio(&tone(&[440.0, 1300.0], 4000, seconds));
        gltf.speaker(json!({ "audio": 0, "autoplay": true }), global(), [0.0; 3]);
        let mut played = hear(&gltf);
        let mut frames = Vec::new();
        for speed in [1.0, 0.37, 12.0, 13.0, 16.0] {
            played.runtime.set(played.instance, &format!("{SOURCE}/playbackRate"), speed).unwrap();
            frames.extend(played.listen(1));
        }
        frames
    });
    assert!(short == long && !is_silent(&short));
}

#[test]
fn a_loop_of_a_few_frames_plays_at_any_speed() {
    for speed in [0.25, 1.5, 3.0] {
        let mut gltf = Gltf::new();
        gltf.audio(&tone(&[4000.0], 48_000, 12.0 / RATE));
        gltf.speaker(json!({ "audio": 0, "autoplay": true, "loop": true, "playbackRate": speed }), global(), [0.0; 3]);
        let frames = hear(&gltf).listen(3);
        assert_level(&frames, 4000.0 * speed, [1.0; 2]);
        assert!(decibels(residue(&frames, 4000.0 * speed)) < -60.0);
    }
}
