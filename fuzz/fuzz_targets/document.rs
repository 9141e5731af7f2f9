//! Any bytes as a file: containers, encodings, accessors and codecs.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    gltf_runtime_fuzz::play(bytes);
});
