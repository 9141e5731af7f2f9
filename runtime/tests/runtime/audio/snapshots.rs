//! The mixed samples after a restore or a load.

use gltf_runtime::audio::{Sound, Spatialization};
use gltf_runtime::{Asset, Resumed, Runtime, Snapshot, Viewpoint};

use super::*;
use crate::snapshots::{assert_properties_survive, load_portably, run, save};
use crate::support::load;

fn radio() -> Asset {
    load(&speaker(looping_at(0.77), positional(json!({})), [1.0, 0.0, -2.0]))
}

fn looping_at(rate: f64) -> Value {
    json!({ "audio": 0, "autoplay": true, "loop": true, "playbackRate": rate })
}

/// Checks a restore and an exact load.
#[track_caller]
fn assert_replays(played: &mut Played, assets: &[Asset]) {
    let (snapshot, saved) = (played.runtime.snapshot(), save(&played.runtime));
    let first = played.listen(40);
    assert!(!is_silent(&first));
    played.runtime.set_master_volume(0.1);
    played.ticks(3).runtime.restore(&snapshot);
    assert!(played.listen(40) == first, "restored");

    let mut loaded = Played { runtime: Runtime::new(), instance: played.instance }.heard();
    assert_eq!(loaded.runtime.load(saved.as_slice(), assets).unwrap(), Resumed::Exact);
    assert!(loaded.listen(40) == first, "loaded");
}

#[test]
fn they_are_the_same_from_within_a_glide_and_with_frames_undrained() {
    let assets = [radio()];
    let mut played = Played::of(&assets[0]).heard();
    played.ticks(7).runtime.set_master_volume(0.5);
    assert_replays(played.tick(0.001), &assets);
}

#[test]
fn they_are_the_same_while_limited_shifted_and_heard_through_the_hrtf() {
    let mut gltf = speaker(looping(), positional(json!({})), [0.0; 3]);
    let flight = gltf.animation("Flight");
    gltf.channel(flight, "/nodes/0/translation", "LINEAR", &[0.0, 1.0], &[[-4.0, 1.0, 1.0], [9.0, 1.0, 1.0]]);
    let assets = [load(&gltf)];
    let mut played = Played::of(&assets[0]).heard();
    played.runtime.set_master_volume(20.0);
    played.runtime.set_spatialization(Spatialization::Hrtf);
    played.runtime.set_doppler_factor(1.5);
    assert!(played.listen(9).iter().any(|frame| frame[0] > 0.99));
    assert_replays(played.tick(0.001), &assets);

    let later = load_portably(&save(&played.runtime), &assets);
    assert_eq!((later.spatialization(), later.doppler_factor()), (Spatialization::Hrtf, 1.5));
}

#[test]
fn a_despawned_sound_fades_out_the_same_without_its_asset() {
    let mut played = Played::of(&radio()).heard();
    played.listen(7);
    played.runtime.despawn(played.instance).unwrap();
    assert_replays(&mut played, &[]);
}

#[test]
fn the_hash_is_the_same_with_any_output_volume_or_listener() {
    let asset = radio();
    let [mut silent, mut heard] = [Played::of(&asset), Played::of(&asset).heard()];
    heard.runtime.set_master_volume(0.5);
    heard.runtime.set_spatialization(Spatialization::Hrtf);
    heard.runtime.set_doppler_factor(1.0);
    heard.runtime.set_listener(Some(Viewpoint::Camera(heard.node(0))));
    assert_eq!(silent.ticks(9).runtime.state_hash(), heard.ticks(9).runtime.state_hash());
    heard.runtime.seek_sound(heard.instance, Sound::source(0), 0.3).unwrap();
    assert_ne!(silent.runtime.state_hash(), heard.runtime.state_hash());
}

#[test]
fn a_restore_never_changes_the_output() {
    // A rising ramp, so that a sample tells its place in the clip.
    let mut gltf = Gltf::new();
    gltf.audio(&gltf_authoring::wav(1, 8000, 1.0, |_, seconds| seconds));
    gltf.speaker(looping(), global(), [0.0; 3]);
    let mut played = Played::new(&gltf);
    let without_mixer = played.ticks(6).runtime.snapshot();
    played.runtime.mix_audio(8000);
    let at_another_rate = played.ticks(6).runtime.snapshot();

    let mut played = played.heard();
    for (snapshot, ticks) in [(&without_mixer, 6.0), (&at_another_rate, 12.0)] {
        let before = *played.listen(12).last().unwrap();
        played.runtime.restore(snapshot);
        let frames = played.listen(3);
        assert_eq!(frames.len(), 2400);
        assert_near([frames[0][0], frames[2399][0]].map(f64::from), [before[0].into(), (ticks + 3.0) / 60.0], 1e-3);
        assert!(roughness(&frames) < 0.1, "it clicks");
    }
    played.runtime.close_audio();
    played.runtime.restore(&at_another_rate);
    assert!(played.listen(3).is_empty());
}

#[test]
fn a_rollback_loop_allocates_nothing_even_as_sounds_start_and_stop() {
    let mut played = Played::of(&radio()).heard();
    let (mut snapshot, Played { runtime, instance }) = (Snapshot::default(), &mut played);
    let mut round = || {
        runtime.snapshot_into(&mut snapshot);
        runtime.stop_sound(*instance, Sound::source(0)).unwrap();
        run(runtime, 1);
        runtime.play_sound(*instance, Sound::source(0)).unwrap();
        run(runtime, 1);
        runtime.restore(&snapshot);
        run(runtime, 1);
        assert_eq!(runtime.drain_audio().count(), 800);
    };
    for _ in 0..5 {
        round();
    }
    assert_eq!(allocation_counter::measure(round).count_total, 0);
}

#[test]
fn a_later_release_has_the_same_playback_volume_and_listener() {
    let mut gltf = speaker(looping_at(0.5), positional(json!({})), [4.0, 0.0, 0.0]);
    gltf.speaker(looping(), global(), [0.0; 3]);
    let ear = gltf.root(json!({ "translation": [6, 0, 0] }));
    let assets = [load(&gltf)];
    let mut played = Played::of(&assets[0]).heard();
    played.runtime.set_master_volume(0.5);
    played.runtime.set_listener(Some(Viewpoint::Camera(played.node(ear))));
    played.ticks(10);
    played.runtime.pause_sound(played.instance, Sound::source(1)).unwrap();
    played.listen(5);

    let mut loaded = Played { runtime: load_portably(&save(&played.runtime), &assets), ..played }.heard();
    for source in 0..2 {
        let [now, then] = [&loaded, &played].map(|it| it.runtime.sound_status(it.instance, source).unwrap());
        assert_eq!(now, then);
    }
    assert!(loaded.get::<bool>("/extensions/KHR_audio_emitter/sources/1/autoplay"));
    assert_level(&loaded.listen(7)[800..], 220.0, level(&played.listen(7)[800..], 220.0));
}

#[test]
fn every_mutable_pointer_survives_a_portable_save() {
    let mut gltf = Gltf::new();
    gltf.audio(&tone(&[440.0], 8000, 0.5));
    gltf.add("extensions/KHR_audio_emitter/sources", json!({ "audio": 7 }));
    gltf.add("extensions/KHR_audio_emitter/emitters", json!({ "type": "loud" }));
    gltf.speaker(looping(), positional(json!({})), [0.0; 3]);
    let asset = crate::support::load_with(&gltf_runtime::Loader::new(), &gltf).unwrap();
    let objects = ["sources", "emitters"].map(|list| format!("/extensions/KHR_audio_emitter/{list}/1"));
    assert_eq!(assert_properties_survive(&asset, objects.into_iter()), 13);
}
