//! What a host pays to write the scene and to keep its own components: `cargo bench --bench access`.

use std::hint::black_box;

use gltf_authoring::Gltf;
use gltf_runtime::glam::DVec3;
use gltf_runtime::{Asset, Runtime, Transform};
use gltf_runtime_benches::median_milliseconds;
use serde_json::json;

const NODES: usize = 1000;

/// The median nanoseconds of one call, which is given each node's index in turn.
fn nanoseconds(mut call: impl FnMut(usize)) -> f64 {
    let call_all = || {
        for node in 0..NODES {
            call(node);
        }
    };
    median_milliseconds(101, call_all) * 1e6 / NODES as f64
}

fn main() {
    let (mut gltf, mut runtime) = (Gltf::new(), Runtime::new());
    for _ in 0..NODES {
        gltf.root(json!({}));
    }
    let instance = runtime.spawn(&Asset::from_bytes(gltf.to_glb()).unwrap()).unwrap();
    let entities: Vec<_> = (0..NODES).map(|node| runtime.find_node(instance, node).unwrap()).collect();
    let pointers: Vec<_> = (0..NODES).map(|node| format!("/nodes/{node}/translation")).collect();
    let handles: Vec<_> = pointers.iter().map(|pointer| runtime.property(instance, pointer).unwrap()).collect();
    let value = || black_box(DVec3::ONE);

    let world = runtime.world_mut();
    let direct = nanoseconds(|node| world.get::<&mut Transform>(entities[node]).unwrap().translation = value());
    let exclusive =
        nanoseconds(|node| world.query_one_mut::<&mut Transform>(entities[node]).unwrap().translation = value());
    let by_handle = nanoseconds(|node| handles[node].set(&mut runtime, value()).unwrap());
    let by_text = nanoseconds(|node| runtime.set(instance, &pointers[node], value()).unwrap());
    println!("| Writing a translation | ns | Times the first |\n|---|---|---|");
    for (name, time) in [
        ("`World::get::<&mut Transform>`", direct),
        ("`World::query_one_mut`", exclusive),
        ("`PropertyHandle::set`", by_handle),
        ("`Runtime::set`", by_text),
    ] {
        println!("| {name} | {time:.1} | {:.1} |", time / direct);
    }

    type Change = fn(&mut Runtime, gltf_runtime::hecs::Entity);
    let changes: [(&str, Change); 3] = [
        ("nothing", |_, _| {}),
        ("`insert_components`", |runtime, node| runtime.insert_components(node, (7_u32,)).unwrap()),
        ("`world_mut`", |runtime, node| runtime.world_mut().insert_one(node, 7_u32).unwrap()),
    ];
    println!("\n| A tick of {NODES} still nodes, after | ns |\n|---|---|");
    for (name, change) in changes {
        let time = nanoseconds(|node| {
            change(&mut runtime, entities[node]);
            runtime.tick(1.0 / 60.0);
        });
        println!("| {name} | {time:.0} |");
    }
}
