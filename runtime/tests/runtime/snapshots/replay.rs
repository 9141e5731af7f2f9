//! Under random input, a run goes on from a snapshot or a save exactly as it did the first time.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;

use gltf_authoring::corpus;
use gltf_runtime::{Asset, Resumed, Runtime};
use serde_json::Value as Json;

use super::random_input::RandomInput;
use super::{asset, busy, load_portably, portable_part, save};

const TICKS_AFTER: usize = 40;

/// Set in the child process, to the folder of the saves that it is to load.
const SAVES: &str = "GLTF_RUNTIME_TEST_SAVES";

/// One line for each tick: the hash, a digest of the mixed samples, and the events.
fn trace(runtime: &mut Runtime, input: &RandomInput) -> Vec<String> {
    let mut lines = Vec::new();
    for _ in 0..TICKS_AFTER {
        input.tick(runtime);
        let mut samples = DefaultHasher::new();
        for frame in runtime.drain_audio() {
            frame.map(f32::to_bits).hash(&mut samples);
        }
        let events: Vec<_> = runtime.drain_events().collect();
        let (tick, hash) = (runtime.ticks(), runtime.state_hash());
        lines.push(format!("tick {tick}: hash {hash:016x}, samples {:016x}, {events:?}", samples.finish()));
    }
    lines
}

#[track_caller]
fn assert_same(first: &[String], again: &[String], context: &str) {
    assert_eq!(first.len(), again.len(), "{context}");
    for (first, again) in first.iter().zip(again) {
        assert_eq!(first, again, "{context}");
    }
}

fn listening() -> Runtime {
    let mut runtime = Runtime::new();
    runtime.mix_audio(16_000);
    runtime
}

/// The pointer of the first place where two values differ by more than rounding.
fn difference(a: &Json, b: &Json) -> Option<String> {
    match (a, b) {
        (Json::Object(a), Json::Object(b)) => a.keys().chain(b.keys()).find_map(|key| {
            let [a, b] = [a, b].map(|it| it.get(key).unwrap_or(&Json::Null));
            Some(format!("/{key}{}", difference(a, b)?))
        }),
        (Json::Array(a), Json::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).enumerate().find_map(|(index, (a, b))| Some(format!("/{index}{}", difference(a, b)?)))
        }
        _ => {
            let is_near = a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 1e-5 * a.abs().max(1.0));
            (a != b && !is_near).then(|| format!(": {a} and {b}"))
        }
    }
}

/// Runs to a random tick, and checks a snapshot and the portable part of a save. Returns the save and the trace.
fn first_run(input: &RandomInput, context: &str) -> (Vec<u8>, Vec<String>) {
    let mut runtime = listening();
    runtime.spawn(&input.assets[0]).unwrap();
    if runtime.lacks_ground() {
        runtime.add_ground();
    }
    for _ in 0..fastrand::Rng::with_seed(input.seed).usize(..90) {
        runtime.drain_events().count();
        runtime.drain_audio().count();
        input.tick(&mut runtime);
    }
    // The last tick's events and samples are undrained, and this input is pending.
    input.give(&mut runtime, 2);

    let (snapshot, saved, hash) = (runtime.snapshot(), save(&runtime), runtime.state_hash());
    let first = trace(&mut runtime, input);

    runtime.restore(&snapshot);
    assert_eq!(runtime.state_hash(), hash, "{context}");
    assert_same(&first, &trace(&mut runtime, input), &format!("{context}, restored"));

    // Other input in between must leave no mark.
    runtime.restore(&snapshot);
    trace(&mut runtime, &RandomInput { seed: !input.seed, ..*input });
    runtime.world_mut().spawn(("the host's",));
    runtime.restore(&snapshot);
    assert_same(&first, &trace(&mut runtime, input), &format!("{context}, restored after other input"));

    let mut portable = load_portably(&saved, input.assets);
    assert_eq!(difference(&portable_part(&saved), &portable_part(&save(&portable))), None, "{context}, portably");
    trace(&mut portable, input);
    (saved, first)
}

/// Each scene comes with the assets that are spawned beside it. The test runs itself again, to load the saves.
fn check(scenes: &[Vec<Asset>], seeds: u64) {
    let child_folder = std::env::var_os(SAVES);
    let own_folder = tempfile::tempdir().unwrap();
    let folder = child_folder.as_ref().map_or(own_folder.path(), Path::new);
    for (number, assets) in scenes.iter().enumerate() {
        for seed in (0..seeds).map(|seed| seed + 100 * number as u64) {
            let (input, context) = (RandomInput { seed, assets }, format!("{}, seed {seed}", assets[0].name()));
            let [save_path, trace_path] = ["save", "trace"].map(|kind| folder.join(format!("{seed}.{kind}")));
            if child_folder.is_none() {
                let (saved, first) = first_run(&input, &context);
                std::fs::write(save_path, saved).unwrap();
                std::fs::write(trace_path, first.join("\n")).unwrap();
            } else {
                let mut runtime = listening();
                let resumed = runtime.load(std::fs::File::open(save_path).unwrap(), assets).unwrap();
                assert_eq!(resumed, Resumed::Exact, "{context}");
                let first: Vec<_> = std::fs::read_to_string(trace_path).unwrap().lines().map(String::from).collect();
                assert_same(&first, &trace(&mut runtime, &input), &format!("{context}, in a new process"));
            }
        }
    }
    if child_folder.is_none() {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let output =
            child.args(["--exact", std::thread::current().name().unwrap()]).env(SAVES, folder).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("ok. 1 passed"), "{report}");
    }
}

fn check_corpus(files: &[&str], companions: &[&str], seeds: u64) {
    let Some(root) = corpus("") else { return };
    let open = |file: &&str| Asset::open(root.join(file)).unwrap();
    let companions: Vec<_> = companions.iter().map(open).collect();
    check(&files.iter().map(|file| [vec![open(file)], companions.clone()].concat()).collect::<Vec<_>>(), seeds);
}

#[test]
fn in_the_demo() {
    check(
        &[vec![asset("demo.glb"), asset("door.glb"), asset("character.glb")], vec![busy(), asset("character.glb")]],
        6,
    );
}

#[test]
fn in_interactive_scenes() {
    let names = "WhackAMole PhysicsMath BowShooting Ghost Calculator TrafficLight Sundial Flocking Events";
    let files: Vec<_> = names.split(' ').map(|name| format!("interactivity/scenes/{name}.glb")).collect();
    check_corpus(&files.iter().map(String::as_str).collect::<Vec<_>>(), &[], 2);
}

#[test]
fn in_physics_scenes() {
    let files = [
        "omi/OMI_vehicle_wheel/simple_car.gltf",
        "omi/OMI_vehicle_thruster/simple_spaceship.gltf",
        "omi/OMI_vehicle_hover_thruster/hovercraft.gltf",
        "omi/OMI_physics_body/complex/ball_pit.gltf",
        "omi/OMI_physics_body/triggers/triggers.gltf",
        "omi/OMI_physics_gravity/ramp/ramp_gravity.glb",
        "omi/OMI_physics_gravity/rounded_cube/rounded_cube.glb",
        "omi/OMI_physics_joint/hanging_rope.gltf",
        "omi/OMI_physics_joint/swing_and_slide.gltf",
        "khr-physics/samples/JointTypes.glb",
        "khr-physics/samples/Triggers.glb",
        "khr-physics/samples/Filtering.glb",
        "khr-physics/samples/Materials_Friction.glb",
        "khr-physics/samples/MotionProperties.glb",
        "khr-physics/samples/ShapeTypes.glb",
    ];
    check_corpus(&files, &["omi/OMI_physics_body/basic/dynamic_box.gltf"], 2);
}

#[test]
fn in_audio_scenes() {
    let files = [
        "omi/KHR_audio_emitter/boom_box/boom_box.gltf",
        "audio/OMI_audio_emitter-simple/OMI_audio_emitter-simple.gltf",
        "audio/talking_sphere/talking_sphere.gltf",
        "audio/gltf-studio-playground/playground.glb",
    ];
    check_corpus(&files, &[], 3);
}

#[test]
fn in_avatar_scenes() {
    let files = [
        "avatars/vrm0-Godette/Godette_vrm_v4.vrm",
        "avatars/vrm0-cool_loops/cool_loops.vrm",
        "avatars/vrm1-debug_robot/debug_robot.vrm",
        "avatars/vrm1-arkavo-conformance/springbone_collider_capsule_x0p02_r0p1.vrm",
        "avatars/vrm1-VRMC_vrm_expressions_isBinary_Overrides/VRMC_vrm_expressions_isBinary_Overrides.vrm",
        "avatars/three-vrm-node-constraint/cubes.gltf",
    ];
    check_corpus(&files, &["avatars/vrma-idle_loop/idle_loop.vrma", "avatars/vrma-three-vrm-test/test.vrma"], 2);
}
