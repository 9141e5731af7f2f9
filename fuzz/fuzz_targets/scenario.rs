//! Any text as a scenario, run on a small scene.

#![no_main]

use gltf_runtime::Runtime;
use gltf_runtime::scenario::{Scenario, Stage};
use gltf_runtime_fuzz::{loader, scene};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(scenario) = text.parse::<Scenario>() else { return };
    // These rightly take as long as they are told to, or read a file; an escape could spell one.
    if !["wait", "ticks", "retarget", "bone_map", "\\"].iter().any(|word| text.contains(word)) {
        let mut runtime = Runtime::new();
        runtime.spawn(&loader().load_bytes(scene().to_glb()).unwrap()).unwrap();
        scenario.run_on(&mut Stage::new(runtime, 0.02)).ok();
    }
});
