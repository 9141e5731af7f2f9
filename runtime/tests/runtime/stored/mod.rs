//! Files as a release stored them, which every later one must open. Add to them, and never change one.

use gltf_runtime::scenario::Scenario;

#[test]
fn a_scenario_with_every_step_opens() {
    let scenario: Scenario = include_str!("0.1-every-step.toml").parse().unwrap();
    let setup = scenario.setup();
    assert_eq!((setup.files.len(), setup.seed, setup.dt, setup.has_ground), (2, 7, Some(0.02), true));
}

/// The window of 0.1 recorded it. It clicks the door's button, and ends with a state hash of that build.
#[test]
fn a_recording_passes_with_a_note_about_its_hash() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/runtime/stored/0.1-recording.toml");
    let stage = Scenario::open(path).unwrap().run().unwrap();
    assert_eq!(stage.runtime().variable(stage.file(0).unwrap(), "opened"), Ok(true));
    let [note] = stage.notes() else { panic!("{:?}", stage.notes()) };
    assert!(note.contains("0.1-recording.toml:12: ") && note.contains("\"0.1.0 x86_64-linux\""), "{note}");
}

#[cfg(feature = "tools")]
#[test]
fn a_pipeline_with_every_option_runs() {
    use gltf_runtime::tools::{Format, SourceFile};

    let door = SourceFile::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb")).unwrap();
    let converted = door.convert(&include_str!("0.1-pipeline.json").parse().unwrap(), Format::Binary).unwrap();
    assert_eq!(gltf_runtime::Asset::from_bytes(converted.bytes).unwrap().warnings(), []);
}
