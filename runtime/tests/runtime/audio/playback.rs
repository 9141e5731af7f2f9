//! Starting, stopping, looping and pitch.

use gltf_authoring::Graph;
use gltf_runtime::EventKind;
use gltf_runtime::audio::Sound;
use gltf_runtime::scenario::{Scenario, Stage};

use super::*;

/// The frames for which the corner at a test tone's own start rings, once it is band-limited.
const ONSET: usize = 8;

fn idle() -> Gltf {
    speaker(json!({ "audio": 0, "name": "Beep" }), json!({ "type": "global", "name": "Room" }), [0.0; 3])
}

#[test]
fn a_loop_is_seamless_at_any_pitch() {
    for rate in [1.0, 0.5, 1.5, 3.0] {
        let mut source = looping();
        source["playbackRate"] = json!(rate);
        let frames = hear(&speaker(source, global(), [0.0; 3])).listen(150);
        let errors = frames.iter().enumerate().skip(4).map(|(at, frame)| {
            (f64::from(frame[0]) - TONE_LEVEL * (TAU * 440.0 * rate * at as f64 / RATE).sin()).abs()
        });
        assert!(errors.fold(0.0, f64::max) < 1e-3, "at {rate} times the speed");
    }
}

#[test]
fn a_graph_starts_a_sound_on_its_tick_and_it_ends_on_time() {
    for key in ["autoplay", "playing"] {
        let graph = Graph::new();
        graph.on_select(0).then(graph.pointer("set", &format!("{SOURCE}/{key}"), "bool").input("value", true));
        let mut played = hear(idle().graph(&graph));
        for round in 0..2 {
            assert!(is_silent(&played.listen(10)));
            played.runtime.select(played.node(0));
            let frames = played.listen(40);
            assert_near([f64::from(frames[10][0])], [TONE_LEVEL * (TAU * 440.0 * 10.0 / RATE).sin()], 1e-3);
            assert!(!is_silent(&frames[23_990..24_000]) && is_silent(&frames[24_004..]));
            let ends: Vec<_> = played.runtime.drain_events().map(|event| (event.tick, event.kind)).collect();
            assert!(
                matches!(ends[..], [(tick, EventKind::SoundEnded { source: 0, .. })] if tick == 40 + 50 * round),
                "{ends:?}"
            );
        }
    }
}

#[test]
fn writing_true_in_every_tick_starts_it_once_and_false_stops_it_without_a_click() {
    let mut played = hear(&idle());
    let mut frames = Vec::new();
    for autoplay in [true; 7].into_iter().chain([false; 2]) {
        played.runtime.set(played.instance, &format!("{SOURCE}/autoplay"), autoplay).unwrap();
        frames.extend(played.listen(1));
    }
    assert_level(&frames[..4800], 440.0, [1.0; 2]);
    assert!(roughness(&frames[ONSET..]) < 1.05 && is_silent(&frames[6000..]));
}

#[test]
fn the_host_plays_pauses_seeks_and_stops() {
    let mut played = hear(&idle());
    let id = played.instance;
    let state = |played: &Played| {
        played.runtime.sound_status(id, "Beep").map(|it| (it.is_playing, (it.position * 1e3).round())).unwrap()
    };
    played.runtime.play_sound(id, Sound::emitter("Room")).unwrap();
    let mut frames = played.listen(7);
    played.runtime.pause_sound(id, Sound::source(0)).unwrap();
    frames.extend(played.listen(6));
    assert!(state(&played) == (false, 117.0) && is_silent(&frames[6000..]));
    played.runtime.play_sound(id, Sound::source("Beep")).unwrap();
    frames.extend(played.listen(5));
    assert_eq!(state(&played), (true, 200.0));
    played.runtime.seek_sound(id, Sound::source(0), 0.4).unwrap();
    let last = played.listen(12);
    assert!(!is_silent(&last[4700..4800]) && is_silent(&last[4810..]) && state(&played) == (false, 0.0));
    assert!(roughness(&frames[ONSET..]) < 1.05);
    played.runtime.play_sound(id, Sound::source(0)).unwrap();
    played.ticks(3).runtime.stop_sound(id, Sound::source(0)).unwrap();
    assert_eq!(state(&played), (false, 0.0));
    assert!(played.runtime.play_sound(id, Sound::source("Boop")).is_err());
}

#[test]
fn every_pointer_is_live() {
    let cone = json!({ "distanceModel": "linear", "maxDistance": 9, "coneInnerAngle": 0.2, "coneOuterAngle": 6.0, "coneOuterGain": 1 });
    let cases = [
        (SOURCE, "gain", 0.5, 0.25),
        (SOURCE, "gain", f64::NAN, 0.5),
        (SOURCE, "gain", -3.0, 0.0),
        (SOURCE, "playbackRate", 0.0, 0.0),
        (EMITTER, "gain", 1.5, 0.75),
        (EMITTER, "positional/maxDistance", 17.0, 0.75),
        (EMITTER, "positional/refDistance", 4.0, 0.8),
        (EMITTER, "positional/rolloffFactor", 0.5, 0.75),
        (EMITTER, "positional/coneOuterGain", 0.2, 0.1),
    ];
    for (owner, key, value, gain) in cases {
        let mut played = hear(&speaker(looping(), positional(cone.clone()), [0.0, 0.0, -5.0]));
        played.ticks(2);
        played.runtime.set(played.instance, &format!("{owner}/{key}"), value).unwrap();
        assert_level(&played.listen(7)[2400..], 440.0, [gain * FRAC_1_SQRT_2; 2]);
    }
    let mut played = hear(&speaker(looping(), positional(cone), [0.0, 0.0, -5.0]));
    for (key, value) in [("coneOuterGain", 0.0), ("coneInnerAngle", TAU - 1.0), ("coneOuterAngle", TAU + 1.0)] {
        played.runtime.set(played.instance, &format!("{EMITTER}/positional/{key}"), value).unwrap();
    }
    played.runtime.set(played.instance, &format!("{SOURCE}/loop"), false).unwrap();
    let frames = played.listen(40);
    assert_level(&frames[..4800], 440.0, [0.25 * FRAC_1_SQRT_2; 2]);
    assert!(is_silent(&frames[24_004..]));
    assert_eq!(
        ["audio", "sources", "emitters"]
            .map(|list| played.get::<i32>(&format!("/extensions/KHR_audio_emitter/{list}.length"))),
        [1; 3]
    );
}

#[test]
fn despawning_fades_an_instance_out() {
    let mut played = hear(&speaker(looping(), global(), [0.0; 3]));
    let mut frames = played.listen(1);
    played.runtime.despawn(played.instance).unwrap();
    frames.extend(played.listen(2));
    assert!(roughness(&frames) < 1.05 && is_silent(&frames[1100..]));
}

#[test]
fn the_state_is_the_same_heard_or_not_and_any_tick_rate_gives_the_same_samples() {
    let gltf = speaker(looping(), positional(json!({})), [1.0, 0.0, -3.0]);
    let (mut unheard, mut heard, mut fast) = (Played::new(&gltf), hear(&gltf), hear(&gltf));
    let frames = heard.listen(60);
    assert_eq!(unheard.ticks(60).runtime.state_hash(), heard.runtime.state_hash());
    assert_eq!(unheard.runtime.drain_audio().count(), 0);
    for _ in 0..144 {
        fast.runtime.tick(1.0 / 144.0);
    }
    let others: Frames = fast.runtime.drain_audio().collect();
    assert!(others.len() == 48_000 && frames.iter().zip(others).all(|(a, b)| (a[0] - b[0]).abs() < 1e-5));
}

#[test]
fn scenarios_expect_playing_and_loudness() {
    let run = |steps: &str| {
        let played = Played::new(&speaker(
            json!({ "audio": 0, "autoplay": true, "name": "Beep" }),
            positional(json!({})),
            [4.0, 0.0, 0.0],
        ));
        format!("steps = [{steps}]").parse::<Scenario>().unwrap().run_on(&mut Stage::new(played.runtime, Stage::DT))
    };
    run(r#"{ expect_playing = "Beep" }, { expect_loudness = 0, equals = 0.25 }, { wait = 0.5 }, { expect_playing = 0, equals = false }, { expect_loudness = 0, equals = 0 }"#).unwrap();
    assert!(run("{ expect_loudness = 0, above = 0.3 }").unwrap_err().message.contains("0.25"));
    assert!(run("{ wait = 1 }, { expect_playing = 0 }").is_err());
}

#[test]
fn a_sound_stops_with_the_last_node_that_emits_it() {
    for emitter in [global(), positional(json!({}))] {
        let mut gltf =
            speaker(json!({ "audio": 0, "autoplay": true, "loop": true, "gain": 0.25 }), emitter, [0.0, 0.0, -1.0]);
        gltf.root(gltf.json["nodes"][0].clone());
        let mut played = hear(&gltf);
        played.listen(6);
        let [both, _] = level(&played.listen(12), 440.0);
        played.runtime.despawn_node(played.node(0)).unwrap();
        played.listen(6);
        assert_level(&played.listen(12), 440.0, [both / 2.0; 2]);
        played.runtime.despawn_node(played.node(1)).unwrap();
        played.listen(6);
        assert!(is_silent(&played.listen(6)) && !played.runtime.sound_status(played.instance, 0).unwrap().is_playing);
    }
}
