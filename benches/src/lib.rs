//! The scenes that the benchmarks run. They are ordinary glTF files, so other engines run them too.

mod measure;

use gltf_authoring::{Gltf, Graph, Input, Shape};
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

/// A wavy, textured sheet of 100,000 triangles, with a UV map that has no flaw.
pub fn audited_sheet() -> Gltf {
    const COLUMNS: u32 = 251;
    const ROWS: u32 = 201;
    let uvs: Vec<_> = (0..COLUMNS * ROWS)
        .map(|at| [(at % COLUMNS) as f32 / COLUMNS as f32, (at / COLUMNS) as f32 / ROWS as f32])
        .collect();
    let cells = (0..COLUMNS * (ROWS - 1)).filter(|at| at % COLUMNS < COLUMNS - 1);
    let shape = Shape {
        positions: uvs.iter().map(|&[u, v]| [u, 0.05 * (20.0 * u).sin() * (20.0 * v).cos(), v]).collect(),
        normals: vec![[0.0, 1.0, 0.0]; uvs.len()],
        indices: cells.flat_map(|at| [0, COLUMNS, 1, 1, COLUMNS, COLUMNS + 1].map(|step| at + step)).collect(),
        uvs,
    };
    let (mut gltf, mut png) = (Gltf::new(), std::io::Cursor::new(Vec::new()));
    let paint = image::RgbImage::from_fn(1024, 1024, |x, y| [40 + (x % 200) as u8, 40 + (y % 200) as u8, 99].into());
    paint.write_to(&mut png, image::ImageFormat::Png).expect("it is in memory");
    let mesh = gltf.mesh(&shape, 0);
    let texture = gltf.texture(png.get_ref(), "image/png");
    gltf.add("materials", serde_json::json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": texture } } }));
    gltf.root(serde_json::json!({ "mesh": mesh }));
    gltf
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
