//! Valid files with seeded damage. Each must be refused or play.

use gltf_authoring::{Humanoid, damage, damage_bytes};
use gltf_runtime::scenario::{Scenario, Stage};
use gltf_runtime::{Asset, Runtime};
use serde_json::Value as Json;

use super::exercise::{Outcome, play};
use super::{old, sample};

const ASSETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets");

/// Returns the share of the damaged files that a lenient load takes. A strict one must take some and
/// refuse some, or the damage shows nothing.
#[track_caller]
fn survives(seeds: u64, attempt: impl FnMut(u64) -> Outcome) -> f64 {
    let outcomes: Vec<_> = (0..seeds).map(attempt).collect();
    let share = |wanted: Outcome| outcomes.iter().filter(|it| **it == wanted).count() as f64 / seeds as f64;
    assert!((0.02..=0.95).contains(&share(Outcome::Valid)), "{} of them are valid", share(Outcome::Valid));
    1.0 - share(Outcome::Refused)
}

#[test]
fn damaged_json_is_refused_or_plays() {
    let parse = |bytes: Vec<u8>| serde_json::from_slice::<Json>(&bytes).unwrap();
    let mut files = vec![parse(sample().to_gltf()), parse(Humanoid::default().vrm("VRMC_vrm").0.to_gltf())];
    files.push(old::rigged().0);
    for file in files {
        assert_eq!(play(file.to_string().as_bytes()), Outcome::Valid);
        let taken = survives(600, |seed| {
            let mut file = file.clone();
            let pointers = [seed, !seed].map(|seed| damage(&mut file, seed));
            println!("seed {seed}: {pointers:?}");
            play(file.to_string().as_bytes())
        });
        assert!(taken > 0.85, "only {taken} of them load");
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
        let Ok(scenario) = scenario else { return Outcome::Refused };
        scenario.run_on(&mut Stage::new(runtime, 0.5)).ok();
        Outcome::Valid
    });
}
