//! Snapshots, the state hash and saves.

mod handles;
mod hash;
#[cfg(all(feature = "audio", feature = "avatar", feature = "physics"))]
mod random_input;
#[cfg(all(feature = "audio", feature = "avatar", feature = "physics"))]
mod replay;
mod restore;
mod saves;

use gltf_authoring::{Gltf, Graph, Input, Shape};
use gltf_runtime::{Asset, ResumeOptions, Resumed, Runtime};
use serde_json::{Value as Json, json};

use crate::support::{DT, load};

pub fn asset(name: &str) -> Asset {
    Asset::open(format!("{}/../assets/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn run(runtime: &mut Runtime, ticks: usize) {
    for _ in 0..ticks {
        runtime.tick(DT);
    }
}

pub fn save(runtime: &Runtime) -> Vec<u8> {
    let mut bytes = Vec::new();
    runtime.save(&mut bytes).unwrap();
    bytes
}

/// As a later release would.
#[track_caller]
pub fn load_portably(bytes: &[u8], assets: &[Asset]) -> Runtime {
    let mut runtime = Runtime::new();
    assert_eq!(runtime.load_with(bytes, assets, &ResumeOptions::new().exact(false)).unwrap(), Resumed::Portable);
    runtime
}

/// By the layout in `docs/saves.md`.
pub fn portable_part(save: &[u8]) -> Json {
    let length = u64::from_le_bytes(save[12..20].try_into().unwrap()) as usize;
    serde_json::from_slice(&save[28..28 + length]).unwrap()
}

/// A save with this portable part, no exact one, and a right checksum.
pub fn framed(portable: &Json) -> Vec<u8> {
    let text = portable.to_string();
    let lengths = [text.len() as u64, 0].map(u64::to_le_bytes);
    let mut bytes = [b"glTFsave", &1u32.to_le_bytes()[..], lengths.as_flattened(), text.as_bytes()].concat();
    bytes.extend(twox_hash::XxHash3_128::oneshot(&bytes).to_le_bytes());
    bytes
}

/// Adds the JSON pointer of each value, but of only the first two in an array.
pub fn pointers(value: &Json, pointer: String, all: &mut Vec<String>) {
    match value {
        Json::Object(fields) => {
            for (key, field) in fields {
                pointers(field, format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1")), all);
            }
        }
        Json::Array(elements) => {
            for (index, element) in elements.iter().enumerate().take(2) {
                pointers(element, format!("{pointer}/{index}"), all);
            }
        }
        _ => {}
    }
    all.push(pointer);
}

/// Changes every mutable property of these objects, and checks each after a portable load. Returns how many there were.
#[cfg(any(feature = "audio", feature = "physics"))]
pub fn assert_properties_survive(asset: &Asset, objects: impl Iterator<Item = String>) -> usize {
    use gltf_runtime::Value;
    let mut runtime = Runtime::new();
    let instance = runtime.spawn(asset).unwrap();
    let properties: Vec<_> = objects.flat_map(|object| runtime.properties(instance, &object).unwrap()).collect();
    let mut written = Vec::new();
    for property in properties.into_iter().filter(|property| property.is_writable) {
        let other = match property.value {
            Value::Bool(flag) => Value::Bool(!flag),
            Value::Int(number) => Value::Int(number + 1),
            Value::Float(number) => Value::Float(if number.is_finite() { number + 0.125 } else { 0.5 }),
            Value::Float2(vector) => Value::Float2(vector + 0.125),
            Value::Float3(vector) => Value::Float3(vector + 0.125),
            _ => Value::from([0.0, 1.0, 0.0, 0.0]),
        };
        runtime.set(instance, &property.pointer, other).unwrap();
        written.push(property.pointer);
    }
    let loaded = load_portably(&save(&runtime), std::slice::from_ref(asset));
    for pointer in &written {
        assert_eq!(loaded.get::<Value>(instance, pointer), runtime.get(instance, pointer), "{pointer}");
    }
    written.len()
}

/// A scene whose graph always has delays, interpolations, a clip, events and random numbers under way.
pub fn busy() -> Asset {
    let mut gltf = Gltf::new();
    let material = gltf.material([1.0; 3], 0.0, 1.0);
    let mesh = gltf.mesh(&Shape::sphere(1.0), material);
    gltf.root(json!({ "mesh": mesh }));
    gltf.root(json!({ "name": "Still" }));
    let clip = gltf.animation("Sway");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 0.5], &[[0.0; 3], [4.0, 0.0, 0.0]]);

    let graph = Graph::new();
    let [pings, swayed, faded, gates] = ["pings", "swayed", "faded", "gates"].map(|name| graph.variable(name, 0));
    let ping = graph.event("ping", [("at", [0.0; 3].into())]);
    let sway = graph.node("animation/start").input("animation", Input::reference("/animations/0"));
    let sway = sway.input("startTime", 0.0).input("endTime", 0.5).input("speed", 1.0).flow("done", swayed.increase(1));
    let fade = graph.pointer("interpolate", "/materials/0/alphaCutoff", "float").eased(graph.node("math/random"), 0.25);
    let gate = graph.node("flow/multiGate").config("isRandom", true).config("isLoop", true);
    let gate = gate.flow("0", gates.increase(1)).flow("1", gates.increase(100)).flow("2", gates.increase(10_000));
    graph.node("event/onTick").then(graph.sequence([
        graph.node("flow/setDelay").input("duration", 0.2).flow("done", graph.send(ping).input("at", [1.0; 3])),
        graph.node("flow/throttle").input("duration", 0.3).flow("out", fade.flow("done", faded.increase(1))),
        graph.node("flow/throttle").input("duration", 0.7).flow("out", sway),
        gate,
    ]));
    graph.receive(ping).then(pings.increase(1));
    graph.on_hover("In", 0).then(pings.increase(1000));
    load(gltf.graph(&graph))
}
