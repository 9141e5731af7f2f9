//! Files as a release stored them, which every later one must open. Add to them, and never change one.

use gltf_runtime::scenario::Scenario;

#[test]
fn a_scenario_with_every_step_opens() {
    let scenario: Scenario = include_str!("0.1-every-step.toml").parse().unwrap();
    let setup = scenario.setup();
    assert_eq!((setup.files.len(), setup.seed, setup.dt, setup.has_ground), (2, 7, Some(0.02), true));
}

#[cfg(feature = "tools")]
#[test]
fn a_pipeline_with_every_option_runs() {
    use gltf_runtime::tools::{Format, SourceFile};

    let door = SourceFile::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb")).unwrap();
    let converted = door.convert(&include_str!("0.1-pipeline.json").parse().unwrap(), Format::Binary).unwrap();
    assert_eq!(gltf_runtime::Asset::from_bytes(converted.bytes).unwrap().warnings(), []);
}
