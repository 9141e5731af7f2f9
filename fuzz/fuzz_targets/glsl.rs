//! A vertex shader, a form feed, and a fragment shader.

#![no_main]

use gltf_runtime_glsl::{Shape, Uniform, translate};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (vertex, fragment) = text.split_once('\x0c').unwrap_or(("void main() {}", text));
    let uniforms = [("joints", Shape::Matrix(4), 4), ("twist", Shape::Matrix(2), 1), ("flips", Shape::Bool(1), 1)];
    let uniforms = uniforms.map(|(name, shape, count)| Uniform { name: name.into(), shape, count });
    translate(vertex, fragment, &uniforms, 100_000).ok();
});
