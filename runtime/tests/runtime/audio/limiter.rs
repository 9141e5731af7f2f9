//! A mix that is too loud.

use gltf_authoring::wav;
use gltf_runtime::audio::Sound;

use super::*;

fn at_gain(hertz: f64, gain: f64) -> Played {
    let mut gltf = Gltf::new();
    gltf.audio(&tone(&[hertz], 48_000, 0.5));
    gltf.speaker(looping(), json!({ "type": "global", "gain": gain }), [0.0; 3]);
    hear(&gltf)
}

#[test]
fn up_to_full_scale_every_sample_is_the_clips_own() {
    let sample = |frame: usize| (frame * 7919 % 65_536) as f64 / 32_768.0 - 1.0;
    let mut gltf = Gltf::new();
    gltf.audio(&wav(1, 48_000, 0.1, |_, time| sample((time * RATE).round() as usize)));
    gltf.speaker(looping(), global(), [0.0; 3]);
    let frames = hear(&gltf).listen(6);
    assert!(frames.iter().enumerate().all(|(at, frame)| *frame == [sample(at) as f32; 2]));
}

#[test]
fn a_loud_tone_is_turned_down_and_stays_pure() {
    for (hertz, gain) in [(20.0, 6.0), (440.0, 2.2), (440.0, 6.0), (440.0, 500.0), (9010.0, 6.0)] {
        let frames = at_gain(hertz, gain).listen(12);
        assert_level(&frames[4800..], hertz, [1.0 / TONE_LEVEL; 2]);
        assert!(decibels(residue(&frames[4800..], hertz) * TONE_LEVEL) < -60.0, "{hertz} Hz at {gain}");
    }
}

#[test]
fn a_loud_sound_starts_on_its_first_sample_with_no_flat_top() {
    let frames = at_gain(440.0, 6.0).listen(1);
    assert!(frames[0][0] == 0.0 && frames[1][0] > 0.1);
    assert!(!frames.windows(3).any(|three| three.iter().all(|frame| frame[0].abs() > 0.9999)));
}

#[test]
fn after_a_loud_sound_the_rest_comes_back_smoothly_and_then_exactly() {
    let mut gltf = speaker(looping(), global(), [0.0; 3]);
    let mut alone = hear(&gltf);
    gltf.speaker(json!({ "audio": 0, "gain": 5 }), global(), [0.0; 3]);
    let mut played = hear(&gltf);
    assert!(played.listen(3) == alone.listen(3));
    played.runtime.play_sound(played.instance, Sound::source(1)).unwrap();
    let frames = played.listen(60);
    assert!(roughness(&frames[100..23_900]) < 2.05 && roughness(&frames[24_100..]) < 1.05);
    assert!(level(&frames[26_400..27_600], 440.0)[0] < 0.5);
    assert!(frames[43_200..] == alone.listen(60)[43_200..]);
}
