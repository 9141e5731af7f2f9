//! The extension object of KHR_interactivity, compiled and run in a small scene.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(extension) = serde_json::from_slice(bytes) else { return };
    let mut gltf = gltf_runtime_fuzz::scene();
    gltf.json["extensions"]["KHR_interactivity"] = extension;
    gltf_runtime_fuzz::play(&gltf.to_glb());
});
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    gltf_runtime_fuzz::mutate_json(data, size, max_size, seed)
});
