//! A tick of a crowd, for each character in it: `cargo bench --bench avatars`.

use criterion::{Criterion, Throughput};
use gltf_authoring::{Gltf, Humanoid, Shape};
use gltf_runtime::avatar::LookTarget;
use gltf_runtime::glam::{DVec3, Quat};
use gltf_runtime::{Asset, Playback, Runtime};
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

fn main() {
    let [dancer, dance] = [dancer(), dance()].map(|gltf| Asset::from_bytes(gltf.to_glb()).unwrap());
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("a tick of characters");
    for count in [10, 30, 100] {
        let mut runtime = Runtime::new();
        for _ in 0..count {
            let instance = runtime.spawn(&dancer).unwrap();
            let mut character = runtime.character(instance).unwrap();
            character.play(&dance, 0, Playback::looping()).unwrap();
            character.set_expression("happy", 0.7).unwrap();
            character.look_at(Some(LookTarget::Point(DVec3::ONE)));
            character.set_blinking(true);
        }
        group.throughput(Throughput::Elements(count));
        group.bench_function(count.to_string(), |bencher| bencher.iter(|| runtime.tick(1.0 / 60.0)));
    }
    group.finish();
    criterion.final_summary();
}
