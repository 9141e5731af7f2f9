//! A file's JSON, value by value. Seed it with files in older dialects.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    gltf_runtime_fuzz::play(bytes);
});
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    gltf_runtime_fuzz::mutate_json(data, size, max_size, seed)
});
