//! Valid files with seeded damage. Each must be refused or play.

use gltf_authoring::{Humanoid, damage, damage_bytes};
use gltf_runtime::scenario::{Scenario, Stage};
use gltf_runtime::{Asset, Runtime};
use serde_json::Value as Json;

use super::exercise::play;
use super::{old, sample};

const ASSETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets");

/// Both outcomes must be common, or the damage shows nothing.
#[track_caller]
fn survives(seeds: u64, mut attempt: impl FnMut(u64) -> bool) {
    let taken = (0..seeds).filter(|seed| attempt(*seed)).count() as u64;
    assert!((seeds / 20..=seeds - seeds / 20).contains(&taken), "{taken} of {seeds} were taken");
}

#[test]
fn damaged_json_is_refused_or_plays() {
    let parse = |bytes: Vec<u8>| serde_json::from_slice::<Json>(&bytes).unwrap();
    let mut files = vec![parse(sample().to_gltf()), parse(Humanoid::default().vrm("VRMC_vrm").0.to_gltf())];
    files.push(old::rigged().0);
    for file in files {
        assert!(play(file.to_string().as_bytes()));
        survives(600, |seed| {
            let mut file = file.clone();
            let pointers = [seed, !seed].map(|seed| damage(&mut file, seed));
            println!("seed {seed}: {pointers:?}");
            play(file.to_string().as_bytes())
        });
    }
}

#[test]
fn damaged_bytes_are_refused_or_play() {
    let file = sample().to_glb();
    survives(2000, |seed| {
        let mut file = file.clone();
        damage_bytes(&mut file, seed);
        println!("seed {seed}");
        play(&file)
    });
}

#[test]
fn damaged_scenarios_are_refused_or_run() {
    let text = std::fs::read(format!("{ASSETS}/door.scenario.toml")).unwrap();
    let door = Asset::open(format!("{ASSETS}/door.glb")).unwrap();
    survives(400, |seed| {
        let (mut text, mut runtime) = (text.clone(), Runtime::new());
        damage_bytes(&mut text, seed);
        runtime.spawn(&door).unwrap();
        let scenario = String::from_utf8_lossy(&text).parse::<Scenario>();
        scenario.map(|it| it.run_on(&mut Stage::new(runtime, 0.5)).ok()).is_ok()
    });
}
