//! The time of a whole tick: `cargo bench --bench graph`.

use std::hint::black_box;

use criterion::Criterion;
use gltf_authoring::corpus;
use gltf_runtime::{Asset, GraphStatus, Runtime};
use gltf_runtime_benches::{math_loop, math_loop_in_rust};

const DT: f64 = 1.0 / 60.0;

fn time_ticks(criterion: &mut Criterion, name: &str, asset: &Asset) {
    let mut runtime = Runtime::new();
    let instance = runtime.spawn(asset).unwrap();
    criterion.bench_function(name, |bencher| bencher.iter(|| runtime.tick(DT)));
    assert_eq!(runtime.graph_status(instance).unwrap(), GraphStatus::Running);
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();

    let asset = Asset::from_bytes(math_loop().to_glb()).unwrap();
    let mut runtime = Runtime::new();
    let instance = runtime.spawn(&asset).unwrap();
    runtime.tick(DT);
    assert_eq!(runtime.variable(instance, 0), Ok(math_loop_in_rust(0.0)), "both loops must do the same work");
    time_ticks(&mut criterion, "math loop", &asset);
    let mut sum = 0.0;
    criterion
        .bench_function("math loop in plain Rust", |bencher| bencher.iter(|| sum = math_loop_in_rust(black_box(sum))));

    for scene in ["Flocking", "PhysicsMath"] {
        if let Some(file) = corpus(&format!("interactivity/scenes/{scene}.glb")) {
            time_ticks(&mut criterion, scene, &Asset::open(file).unwrap());
        }
    }
    criterion.final_summary();
}
