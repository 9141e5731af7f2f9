//! Saves: the portable part, how assets are named, and every way that a load can fail.

use std::io;

use gltf_runtime::glam::DVec3;
use gltf_runtime::{Asset, Loader, ResumeOptions, Resumed, Runtime, SaveError, Value};
use serde_json::json;

use super::pointers;
use super::{asset, busy, framed, load_portably, portable_part, run, save};
use crate::support::Played;

/// Fails to load into a running world, which must be as it was.
#[track_caller]
fn refusal(bytes: &[u8], assets: &[Asset], options: &ResumeOptions) -> SaveError {
    let mut runtime = Played::of(&asset("door.glb")).runtime;
    run(&mut runtime, 3);
    let before = (runtime.state_hash(), runtime.world().len());
    let error = runtime.load_with(bytes, assets, options).unwrap_err();
    assert_eq!((runtime.state_hash(), runtime.world().len()), before);
    error
}

fn busy_save() -> Vec<u8> {
    let mut runtime = Played::of(&busy()).runtime;
    run(&mut runtime, 50);
    save(&runtime)
}

#[test]
fn another_build_goes_on_with_the_same_variables_timers_and_playback() {
    let Played { mut runtime, instance } = Played::of(&busy());
    runtime.hover(runtime.find_node(instance, 0).unwrap());
    run(&mut runtime, 50);
    runtime.send_event(instance, "ping", &[]).unwrap();
    runtime.set(instance, "/nodes/1/scale", DVec3::new(f64::INFINITY, -0.0, 2.0)).unwrap();
    let mut portable = portable_part(&save(&runtime));
    portable["build"] = json!("9.9.9 elsewhere");

    let mut later = Runtime::new();
    assert_eq!(later.load(framed(&portable).as_slice(), &[busy()]).unwrap(), Resumed::Portable);
    runtime.drain_events().count();
    for _ in 0..100 {
        let [first, second] = [&mut runtime, &mut later].map(|runtime| {
            run(runtime, 1);
            let variables: Vec<Value> = runtime.variables(instance).map(|(_, value)| value).collect();
            let cutoff: f64 = runtime.get(instance, "/materials/0/alphaCutoff").unwrap();
            let [place, scale] =
                ["0/translation", "1/scale"].map(|it| runtime.get::<DVec3>(instance, &format!("/nodes/{it}")));
            let events: Vec<_> = runtime.drain_events().collect();
            (variables, events, format!("{cutoff:.9} {:.9} {scale:?} {:.9}", place.unwrap(), runtime.time()))
        });
        assert_eq!(first, second);
    }
    assert!(["swayed", "faded"].iter().all(|name| later.variable::<i32>(instance, *name).unwrap() >= 3));
}

#[test]
fn instances_keep_their_handles_and_their_order() {
    let (mut runtime, assets) = (Runtime::new(), [asset("door.glb"), busy()]);
    let [first, second, third] = [0, 1, 0].map(|which| runtime.spawn(&assets[which]).unwrap());
    runtime.despawn(first).unwrap();
    runtime.despawn(second).unwrap();
    let fourth = runtime.spawn(&assets[1]).unwrap();

    let mut loaded = load_portably(&save(&runtime), &[busy(), asset("door.glb")]);
    assert_eq!(loaded.instances().collect::<Vec<_>>(), [fourth, third]);
    assert!(loaded.find_node(third, "Button").is_ok() && loaded.root(second).is_err());
    loaded.spawn(&assets[0]).unwrap();
    assert_eq!(loaded.instances().count(), 3);
}

#[test]
fn an_asset_is_known_by_its_content_and_that_of_its_files() {
    let document = json!({
        "asset": { "version": "2.0" }, "nodes": [{}], "buffers": [{ "uri": "data.bin", "byteLength": 1 }],
    });
    let load =
        |name: &str, byte: u8| Loader::new().load(name, document.to_string(), &move |_: &str| Ok(vec![byte])).unwrap();
    let saved = save(&Played::of(&load("levels/first.gltf", 1)).runtime);

    assert_eq!(Runtime::new().load(saved.as_slice(), &[busy(), load("renamed", 1)]).unwrap(), Resumed::Exact);
    let message = |assets: &[Asset]| refusal(&saved, assets, &ResumeOptions::new()).to_string();
    assert_eq!(message(&[busy()]), r#"the save was made with "first.gltf", and no file with that content was given"#);
    assert!(message(&[load("first.gltf", 2)]).ends_with(r#"its file "data.bin" has changed"#));
}

#[cfg(feature = "avatar")]
#[test]
fn the_source_of_a_retargeted_clip_is_needed_too() {
    let (demo, source) = (asset("demo.glb"), asset("character.glb"));
    let Played { mut runtime, instance } = Played::of(&demo);
    runtime.character(instance).unwrap().play(&source, 0, gltf_runtime::Playback::looping()).unwrap();
    run(&mut runtime, 10);
    let saved = save(&runtime);
    let error = refusal(&saved, std::slice::from_ref(&demo), &ResumeOptions::new());
    assert!(matches!(error, SaveError::MissingAsset { name, .. } if name == "character.glb"));

    let mut loaded = load_portably(&saved, &[source, demo]);
    let [first, second] = [&mut runtime, &mut loaded].map(|runtime| {
        run(runtime, 10);
        (0..20)
            .map(|node| {
                format!(
                    "{:.6}",
                    runtime.get::<gltf_runtime::glam::DVec4>(instance, &format!("/nodes/{node}/rotation")).unwrap()
                )
            })
            .collect::<Vec<_>>()
    });
    assert_eq!(first, second);
}

#[cfg(feature = "physics")]
#[test]
fn the_ground_needs_no_file() {
    let mut runtime = Runtime::new();
    let ground = runtime.add_ground();
    let loaded = load_portably(&save(&runtime), &[]);
    assert!(loaded.root(ground).is_ok() && loaded.bounds().is_none());
}

#[test]
fn any_damage_is_an_error() {
    let (saved, assets, options) = (busy_save(), [busy()], ResumeOptions::new());
    assert!(matches!(refusal(b"", &assets, &options), SaveError::NotASave));
    assert!(matches!(refusal(b"glTF\x02\0\0\0\0\0", &assets, &options), SaveError::NotASave));
    for at in (12..saved.len()).step_by(saved.len() / 20).chain([saved.len() - 1]) {
        assert!(matches!(refusal(&saved[..at], &assets, &options), SaveError::Damaged(_)), "cut at {at}");
        let mut flipped = saved.clone();
        flipped[at] ^= 4;
        assert!(matches!(refusal(&flipped, &assets, &options), SaveError::Damaged(_)), "flipped at {at}");
    }
}

#[test]
fn a_newer_version_is_named() {
    let mut saved = busy_save();
    saved[8] = 2;
    let message = refusal(&saved, &[busy()], &ResumeOptions::new()).to_string();
    assert_eq!(message, "the save has format version 2, and this release reads up to 1");
    saved[8] = 0;
    assert!(refusal(&saved, &[busy()], &ResumeOptions::new()).to_string().ends_with("there is no format version 0"));
}

#[test]
fn the_limit_covers_the_bytes_and_what_they_ask_for() {
    let (saved, assets) = (busy_save(), [busy()]);
    assert!(matches!(refusal(&saved, &assets, &ResumeOptions::new().max_bytes(100)), SaveError::TooLarge { .. }));
    let endless = io::Read::chain(&saved[..], io::repeat(0));
    let error = Runtime::new().load_with(endless, &assets, &ResumeOptions::new().max_bytes(1 << 20));
    assert!(matches!(error, Err(SaveError::TooLarge { .. })));

    let mut portable = portable_part(&saved);
    portable["instances"][0]["slot"] = json!(4_000_000_000u32);
    assert!(matches!(refusal(&framed(&portable), &assets, &ResumeOptions::new()), SaveError::TooLarge { .. }));
}

#[test]
fn a_forged_portable_part_is_refused_or_plays() {
    let assets = [busy(), asset("character.glb"), asset("demo.glb")];
    let mut runtime = Runtime::new();
    for asset in &assets {
        runtime.spawn(asset).unwrap();
    }
    run(&mut runtime, 50);
    let portable = portable_part(&save(&runtime));
    let mut all = Vec::new();
    pointers(&portable, String::new(), &mut all);

    let values = [json!(null), json!(0), json!(-1), json!(77), json!(u64::MAX), json!(1e300), json!("NaN"), json!([])];
    let (mut rng, mut loaded) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..400 {
        let mut forged = portable.clone();
        *forged.pointer_mut(rng.choice(&all).unwrap()).unwrap() = rng.choice(&values).unwrap().clone();
        let mut runtime = Runtime::new();
        if runtime.load(framed(&forged).as_slice(), &assets).is_ok() {
            run(&mut runtime, 3);
            save(&runtime);
            loaded += 1;
        }
    }
    assert!((40..360).contains(&loaded), "{loaded} loaded, so this tests only one side");
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let (runtime, path) = (Played::of(&busy()).runtime, folder.path().join("game.save"));
    std::fs::write(&path, "an earlier save").unwrap();
    runtime.save_to_file(&path).unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), save(&runtime));

    // A folder cannot be replaced by a file.
    std::fs::create_dir(folder.path().join("taken")).unwrap();
    assert!(matches!(runtime.save_to_file(folder.path().join("taken")), Err(SaveError::Io(_))));
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}
