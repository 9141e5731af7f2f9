//! Any text as a pointer, for the host and as a graph's template with the sockets `a` and `b`.

#![no_main]

use gltf_authoring::{Graph, Input};
use gltf_runtime::{Runtime, Value};
use gltf_runtime_fuzz::{loader, play, scene};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (graph, mut gltf) = (Graph::new(), scene());
    let signature = ["float", "float3", "float4", "bool", "int", "ref", "float4x4"][text.len() % 7];
    let use_of = |verb| graph.pointer(verb, text, signature).input("a", 0).input("b", Input::reference("/nodes/1"));
    let value = use_of("get").output("value");
    graph.node("event/onTick").then(use_of("set").input("value", value));
    play(&gltf.clone().graph(&graph).to_glb());

    gltf.json["extras"] = text.into();
    let mut runtime = Runtime::new();
    let instance = runtime.spawn(&loader().load_bytes(gltf.to_glb()).unwrap()).unwrap();
    runtime.properties(instance, text).ok();
    if let Ok(value) = runtime.get::<Value>(instance, text) {
        runtime.set(instance, text, value).ok();
    }
});
