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

/// The demo a third of a second after the door was opened, the ball kicked and the car driven off, with a guest who
/// plays a retargeted clip. The right values are those of the run that wrote it.
#[cfg(all(feature = "audio", feature = "avatar", feature = "physics"))]
#[test]
fn a_save_of_version_1_goes_on_as_it_did() {
    use gltf_runtime::glam::{DVec3, DVec4};
    use gltf_runtime::{Asset, EventKind, Resumed, Runtime};

    use crate::support::{DT, assert_near};

    let files: [&[u8]; 2] = [include_bytes!("0.1-demo.glb"), include_bytes!("0.1-character.glb")];
    let mut runtime = Runtime::new();
    let resumed = runtime.load(&include_bytes!("0.1.save")[..], &files.map(|bytes| Asset::from_bytes(bytes).unwrap()));
    assert_eq!(resumed.unwrap(), Resumed::Portable);
    let [guest, yard] = runtime.instances().collect::<Vec<_>>()[..] else { panic!("it has two instances") };
    let vector = |runtime: &Runtime, pointer: &str| runtime.get::<DVec3>(yard, pointer).unwrap();
    let door = |runtime: &Runtime| runtime.get::<DVec4>(yard, "/nodes/53/rotation").unwrap();
    let head = |runtime: &Runtime| runtime.get::<DVec4>(guest, "/nodes/6/rotation").unwrap();

    assert_eq!(runtime.ticks(), 80);
    assert_near(door(&runtime), [0.0, 0.125917, 0.0, 0.992041], 1e-6);
    assert_near(vector(&runtime, "/nodes/85/translation"), [3.684364, 0.954185, -0.288830], 1e-6);
    let velocity = vector(&runtime, "/nodes/85/extensions/OMI_physics_body/motion/linearVelocity");
    assert_near(velocity, [0.553073, 0.288750, -7.466487], 1e-5);
    assert_near(vector(&runtime, "/materials/0/emissiveFactor"), [0.25, 0.0, 0.0], 0.0);
    assert_eq!(runtime.character(guest).unwrap().expression("happy"), Ok(0.75));
    assert_eq!((runtime.variable(yard, "opened"), runtime.variable(yard, "score")), (Ok(true), Ok(0)));

    for _ in 0..60 {
        runtime.tick(DT);
    }
    assert_near(door(&runtime), [0.0, 0.767544, 0.0, 0.640997], 1e-6);
    assert_near(head(&runtime), [-0.07557, 0.25803, 0.02025, 0.96297], 1e-3);
    // The car's path depends on the solver, which may change.
    assert_near(vector(&runtime, "/nodes/98/translation"), [0.5, 0.36, 5.7], 0.3);
    let creak = runtime.sound_status(yard, "Creak").unwrap();
    assert!(creak.is_playing && (creak.position - 4.0 / 3.0).abs() < 1e-6);
    let id = |kind| if let EventKind::Custom { id, .. } = kind { Some(id) } else { None };
    assert_eq!(
        runtime.drain_events().filter_map(|event| id(event.kind)).collect::<Vec<_>>(),
        ["goal/scored", "door/opened"]
    );
}
