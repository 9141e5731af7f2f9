//! The scenes that the benchmarks run. They are ordinary glTF files, so other engines run them too.

mod measure;

use gltf_authoring::{Gltf, Graph, Input};
pub use measure::{median_milliseconds, resident_megabytes};

const LOOP_STEPS: i32 = 10_000;

/// On each tick, a loop of 10,000 steps that each take 20 math operations. Variable 0 is its checksum.
pub fn math_loop() -> Gltf {
    let graph = Graph::new();
    let sum = graph.variable("sum", 0.0);
    let repeat = graph.repeat(LOOP_STEPS);
    let two = |op, a: &Input, b: Input| graph.math(op, [a.clone(), b]);
    let one = |op, a: Input| graph.math(op, [a]);

    let index: Input = graph.node("type/intToFloat").input("a", repeat.output("index")).into();
    let x = two("mul", &index, 0.001.into());
    let wave = two("mul", &one("sin", x.clone()), one("cos", two("add", &x, sum.get())));
    let curve = two("add", &two("mul", &two("sub", &two("mul", &x, x.clone()), 3.0.into()), x.clone()), 1.5.into());
    let root = one("sqrt", two("add", &one("abs", curve), 1.0.into()));
    let clamped = two("max", &two("min", &two("div", &wave, root), 0.4.into()), (-0.4).into());
    let next = two("add", &two("mul", &sum.get(), 0.99.into()), one("neg", one("fract", clamped)));
    graph.node("event/onTick").then(repeat).flow("loopBody", sum.set(next));
    graph.to_document()
}

/// One tick of [`math_loop`], in plain Rust.
pub fn math_loop_in_rust(sum: f64) -> f64 {
    (0..LOOP_STEPS).fold(sum, |sum, index| {
        let x = f64::from(index) * 0.001;
        let wave = x.sin() * (x + sum).cos();
        let curve = (x * x - 3.0) * x + 1.5;
        let clamped = (wave / (curve.abs() + 1.0).sqrt()).clamp(-0.4, 0.4);
        sum * 0.99 + -(clamped - clamped.floor())
    })
}
