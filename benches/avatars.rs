//! A tick of a crowd, for each character in it: `cargo bench --bench avatars`.
//!
//! "100 in a game" are the same characters as "100", and are to cost at most twice as much.

use criterion::{Criterion, Throughput};
use gltf_authoring::{Gltf, Humanoid, Shape};
use gltf_runtime::animation::{Motion, RootMotion};
use gltf_runtime::avatar::LookTarget;
use gltf_runtime::build::{Collider, Node};
use gltf_runtime::glam::{DQuat, DVec3, Quat};
use gltf_runtime::physics::ControllerSettings;
use gltf_runtime::{Asset, Instance, Playback, Runtime, SpawnOptions, Transform};
use gltf_runtime_benches::median_milliseconds;
use serde_json::json;

/// A VRM with a face, and eight strands of hair that have four joints each and collide with the head.
fn dancer() -> Gltf {
    let (mut gltf, bones) = Humanoid::default().vrm("VRMC_vrm");
    let mesh = gltf.mesh(&Shape::quad(0.2, 0.2), None);
    gltf.json["meshes"][mesh]["primitives"][0]["targets"] = json!([{ "POSITION": gltf.accessor(&[[0.01f32; 3]; 4]) }]);
    let bind = json!({ "morphTargetBinds": [{ "node": gltf.child(bones["head"], json!({ "mesh": mesh })), "index": 0, "weight": 1 }] });
    gltf.json["extensions"]["VRMC_vrm"]["expressions"] = json!({ "preset": { "happy": bind, "blink": bind } });
    gltf.add(
        "extensions/VRMC_springBone/colliders",
        json!({ "node": bones["head"], "shape": { "sphere": { "radius": 0.12 } } }),
    );
    gltf.add("extensions/VRMC_springBone/colliderGroups", json!({ "colliders": [0] }));
    for strand in 0..8 {
        let (mut node, (x, z)) = (bones["head"], f64::from(strand).sin_cos());
        let joints = [(); 5].map(|()| {
            node = gltf.child(node, json!({ "translation": [x * 0.06, -0.05, z * 0.06] }));
            json!({ "node": node, "hitRadius": 0.02, "gravityPower": 0.2 })
        });
        gltf.add("extensions/VRMC_springBone/springs", json!({ "joints": joints, "colliderGroups": [0] }));
    }
    gltf
}

/// Every bone moves.
fn dance() -> Gltf {
    let (mut gltf, bones) = Humanoid::default().vrm("VRMC_vrm_animation");
    let (clip, turns) =
        (gltf.animation("Dance"), [-0.3, 0.3, -0.3].map(|angle| Quat::from_rotation_x(angle).to_array()));
    for node in bones.values() {
        gltf.channel(clip, &format!("/nodes/{node}/rotation"), "LINEAR", &[0.0, 0.5, 1.0], &turns);
    }
    gltf
}

/// Every bone moves, the legs in turn, and the hips go round a bend.
fn walk(seconds: f32) -> Gltf {
    let (mut gltf, bones) = Humanoid::default().vrm("VRMC_vrm_animation");
    let (clip, times) = (gltf.animation("Walk"), [0.0, seconds / 2.0, seconds]);
    for (name, node) in &bones {
        let swing = if name.starts_with("left") { 0.3 } else { -0.3 };
        let turns = match name.as_str() {
            "hips" => [0.0, 0.4, 0.8].map(Quat::from_rotation_y),
            _ => [swing, -swing, swing].map(Quat::from_rotation_x),
        };
        gltf.channel(clip, &format!("/nodes/{node}/rotation"), "LINEAR", &times, &turns.map(|turn| turn.to_array()));
    }
    let places = [0.0, 0.4, 0.8].map(|z| [0.0, 0.8, z]);
    gltf.channel(clip, &format!("/nodes/{}/translation", bones["hips"]), "LINEAR", &times, &places);
    gltf
}

/// It smiles, blinks and looks at a point.
fn spawn(runtime: &mut Runtime, dancer: &Asset, at: DVec3) -> Instance {
    let instance = runtime.spawn_with(dancer, &SpawnOptions::new().at(Transform::from_translation(at))).unwrap();
    let mut character = runtime.character(instance).unwrap();
    character.set_expression("happy", 0.7).unwrap();
    character.look_at(Some(LookTarget::Point(DVec3::ONE)));
    character.set_blinking(true);
    instance
}

/// Each has a controller that root motion takes round a circle, a blend of two clips, a third clip on its upper body,
/// and its feet on a slope.
fn game(dancer: &Asset, dance: &Asset) -> Runtime {
    let [walk, run] = [1.0, 0.6].map(|seconds| Asset::from_bytes(walk(seconds).to_glb()).unwrap());
    let (legs, arms) = (Motion::blend([(0.0, &walk, 0), (1.0, &run, 0)]).unwrap(), Motion::clip(dance, 0).unwrap());
    let (mut runtime, rotation) = (Runtime::new(), DQuat::from_rotation_x(0.2));
    let slope = Node::new("Slope").transform(Transform { rotation, ..Transform::IDENTITY });
    runtime.spawn(&slope.collider(Collider::cuboid([200.0, 1.0, 200.0])).build().unwrap()).unwrap();
    let mut roots = Vec::new();
    for index in 0..100 {
        let at = rotation * DVec3::new(f64::from(index % 10) * 4.0, 0.6, f64::from(index / 10) * 4.0);
        let instance = spawn(&mut runtime, dancer, at);
        let root = runtime.root(instance).unwrap();
        roots.push(root);
        runtime.add_controller(root, ControllerSettings::new()).unwrap();
        runtime.set_root_motion(instance, Some(RootMotion::applied())).unwrap();
        runtime.character(instance).unwrap().set_foot_placement(true).unwrap();
        let mut lower = runtime.layer(instance, 0).unwrap();
        lower.play(&legs, Playback::looping()).unwrap();
        lower.set_blend(0.4);
        let mut upper = runtime.layer(instance, 1).unwrap();
        upper.play(&arms, Playback::looping()).unwrap();
        upper.set_mask([("spine", 1.0)]).unwrap();
    }
    for _ in 0..30 {
        runtime.tick(1.0 / 60.0);
    }
    let is_walking = |root| runtime.controller(root).is_ok_and(|it| it.is_grounded() && it.velocity().length() > 0.5);
    assert!(roots.into_iter().all(is_walking));
    runtime
}

fn crowd(dancer: &Asset, dance: &Asset, count: u64) -> Runtime {
    let mut runtime = Runtime::new();
    for _ in 0..count {
        let instance = spawn(&mut runtime, dancer, DVec3::ZERO);
        runtime.character(instance).unwrap().play(dance, 0, Playback::looping()).unwrap();
    }
    runtime
}

/// The two run in turn, so that both meet the same noise. Prints the turn with the median ratio.
fn compare(mut runtimes: [Runtime; 2]) {
    let turn = |_| runtimes.each_mut().map(|runtime| median_milliseconds(9, || runtime.tick(1.0 / 60.0)));
    let mut turns: Vec<[f64; 2]> = (0..61).map(turn).collect();
    turns.sort_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
    let [plain, in_game] = turns[turns.len() / 2];
    println!("100 take {plain:.2} ms, and {in_game:.2} ms in a game, ratio {:.2}", in_game / plain);
}

fn main() {
    let [dancer, dance] = [dancer(), dance()].map(|gltf| Asset::from_bytes(gltf.to_glb()).unwrap());
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("a tick of characters");
    for count in [10, 30, 100] {
        let mut runtime = crowd(&dancer, &dance, count);
        group.throughput(Throughput::Elements(count));
        group.bench_function(count.to_string(), |bencher| bencher.iter(|| runtime.tick(1.0 / 60.0)));
    }
    let mut runtime = game(&dancer, &dance);
    group.bench_function("100 in a game", |bencher| bencher.iter(|| runtime.tick(1.0 / 60.0)));
    group.finish();
    criterion.final_summary();
    compare([crowd(&dancer, &dance, 100), game(&dancer, &dance)]);
}
