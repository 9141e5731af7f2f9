//! Distance, cones and pan.

use gltf_runtime::View;
use gltf_runtime::glam::{DQuat, DVec3};

use super::*;

fn centred(gain: f64) -> [f64; 2] {
    [gain * FRAC_1_SQRT_2; 2]
}

#[test]
fn each_distance_model_follows_its_formula() {
    let cases = [
        ("inverse", 1.0, 1.0),
        ("inverse", 6.0, 2.0 / (2.0 + 0.8 * 4.0)),
        ("inverse", 40.0, 2.0 / (2.0 + 0.8 * 38.0)),
        ("exponential", 6.0, 3f64.powf(-0.8)),
        ("exponential", 40.0, 20f64.powf(-0.8)),
        ("linear", 1.0, 1.0),
        ("linear", 6.0, 1.0 - 0.8 * 0.5),
        ("linear", 40.0, 1.0 - 0.8),
    ];
    for (model, distance, gain) in cases {
        let emitter =
            positional(json!({ "distanceModel": model, "refDistance": 2, "maxDistance": 10, "rolloffFactor": 0.8 }));
        let mut played = hear(&speaker(looping(), emitter, [0.0, 0.0, -distance]));
        assert_level(&played.listen(6), 440.0, centred(gain));
        assert_near([played.runtime.sound_status(played.instance, 0).unwrap().gain], [gain], 1e-9);
    }
    let unlimited = positional(json!({ "distanceModel": "linear" }));
    assert_level(&hear(&speaker(looping(), unlimited, [0.0, 0.0, -500.0])).listen(6), 440.0, centred(1.0));
}

#[test]
fn a_cone_is_full_inside_falls_across_and_is_level_outside() {
    for (shape, off_axis, gain) in [
        (json!("cone"), 0.4, 1.0),
        (json!("cone"), 0.75, 0.6),
        (json!(null), 0.9, 0.36),
        (json!("cone"), 3.0, 0.2),
        (json!("omnidirectional"), 3.0, 1.0),
    ] {
        let emitter =
            positional(json!({ "shapeType": shape, "coneInnerAngle": 1, "coneOuterAngle": 2, "coneOuterGain": 0.2 }));
        // Behind the listener, so that its −Z faces them until it is turned.
        let mut gltf = speaker(looping(), emitter, [0.0, 0.0, 1.0]);
        gltf.json["nodes"][0]["rotation"] = json!(DQuat::from_rotation_x(off_axis).to_array());
        assert_level(&hear(&gltf).listen(6), 440.0, centred(gain));
    }
}

#[test]
fn a_mono_sound_pans_at_equal_power_and_a_global_one_not_at_all() {
    for degrees in [-90.0, -30.0, 0.0, 45.0, 90.0, 135.0f64] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let share = (degrees.min(180.0 - degrees) + 90.0).to_radians() / 2.0;
        assert_level(
            &hear(&speaker(looping(), positional(json!({})), [sin, 0.0, -cos])).listen(6),
            440.0,
            [share.cos(), share.sin()],
        );
    }
    assert_level(&hear(&speaker(looping(), global(), [50.0, 0.0, 0.0])).listen(6), 440.0, [1.0; 2]);
}

#[test]
fn a_stereo_sound_keeps_its_sides_ahead_and_folds_over_to_the_side() {
    for (at, left_tone, right_tone) in
        [([0.0, 0.0, -1.0], [1.0, 0.0], [0.0, 1.0]), ([-1.0, 0.0, 0.0], [1.0, 0.0], [1.0, 0.0])]
    {
        let mut gltf = Gltf::new();
        gltf.audio(&tone(&[300.0, 700.0], 48_000, 0.5));
        gltf.speaker(looping(), positional(json!({})), at);
        let frames = hear(&gltf).listen(6);
        assert_level(&frames, 300.0, left_tone);
        assert_level(&frames, 700.0, right_tone);
    }
}

#[test]
fn the_listener_is_the_camera_unless_the_host_sets_one() {
    let mut played = hear(&speaker(looping(), positional(json!({})), [0.0; 3]));
    played.runtime.set_camera(View::look_at([2.0, 0.0, 0.0], [2.0, 0.0, -1.0]));
    assert_level(&played.listen(6), 440.0, [0.5, 0.0]);
    played.runtime.set_listener(Some(View::look_at([4.0, 0.0, 0.0], [4.0, 0.0, 1.0]).into()));
    played.runtime.set_master_volume(2.0);
    assert_level(&played.listen(7)[800..], 440.0, [0.0, 0.5]);
}

#[test]
fn a_distant_sound_is_quiet_from_its_first_sample() {
    let frames = hear(&speaker(looping(), positional(json!({})), [0.0, 0.0, -100.0])).listen(3);
    let peak = |frames: &[[f32; 2]]| f64::from(frames.as_flattened().iter().copied().fold(0.0, f32::max));
    assert_near([peak(&frames[..110]), peak(&frames)], [TONE_LEVEL * FRAC_1_SQRT_2 / 100.0; 2], 1e-5);
}

#[test]
fn walking_away_never_gets_louder_and_never_clicks() {
    for model in ["linear", "inverse", "exponential"] {
        let mut gltf = Gltf::new();
        // A whole number of cycles in a tick, so that each tick's level can be read.
        gltf.audio(&tone(&[420.0], 48_000, 0.5));
        gltf.speaker(looping(), positional(json!({ "distanceModel": model, "maxDistance": 20 })), [0.0; 3]);
        let mut played = hear(&gltf);
        let walk = (0..60).flat_map(|step| {
            played.runtime.set_camera(View::look_at(DVec3::Z * (0.5 + f64::from(step) * 0.7), DVec3::ZERO));
            played.listen(1)
        });
        let frames: Frames = walk.collect();
        let levels: Vec<_> = frames.chunks(800).map(|tick| level(tick, 420.0)[0]).collect();
        assert!(levels.is_sorted_by(|a, b| *a >= b - 1e-4) && levels[59] < 0.02, "{model}: {levels:?}");
        assert!(roughness(&frames) < FRAC_1_SQRT_2, "{model}");
    }
}

#[test]
fn sources_and_emitters_add_up_and_only_in_the_chosen_scene() {
    let mut gltf = speaker(looping(), json!({ "type": "global", "gain": 0.5 }), [0.0; 3]);
    gltf.audio(&tone(&[1000.0], 48_000, 0.5));
    gltf.add("extensions/KHR_audio_emitter/sources", json!({ "audio": 1, "autoplay": true, "gain": 0.4 }));
    gltf.add("extensions/KHR_audio_emitter/emitters", json!({ "type": "global", "gain": 0.25, "sources": [0, 1] }));
    gltf.json["nodes"][0]["extensions"]["KHR_audio_emitter"]["emitters"] = json!([0, 1]);
    let on_it = json!({ "KHR_audio_emitter": { "emitters": [1] } });
    gltf.json["scenes"][0]["extensions"] = on_it.clone();
    gltf.add("scenes", json!({ "extensions": on_it }));
    gltf.add("nodes", json!({ "extensions": on_it }));
    let frames = hear(&gltf).listen(6);
    assert_level(&frames, 440.0, [1.0; 2]);
    assert_level(&frames, 1000.0, [0.2; 2]);
}
