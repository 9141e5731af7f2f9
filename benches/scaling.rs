//! How ticks and loads grow with what is in them: `cargo bench --bench scaling`.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::{Asset, Runtime, SpawnOptions};
use gltf_runtime_benches::{median_milliseconds, turning_cubes};
use serde_json::json;

const DT: f64 = 1.0 / 60.0;

fn nodes() {
    println!("| Nodes | A tick, all moving | A tick, none moving |\n|---|---|---|");
    for count in [10_000, 100_000] {
        let asset = Asset::from_bytes(turning_cubes(count).to_glb()).unwrap();
        let [moving, still] = [true, false].map(|moves| {
            let mut runtime = Runtime::new();
            runtime.spawn_with(&asset, &SpawnOptions::new().autoplay(moves)).unwrap();
            median_milliseconds(41, || runtime.tick(DT))
        });
        println!("| {count} | {moving:.2} ms | {still:.4} ms |");
    }
}

fn instances() {
    const DOOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
    println!("\n| Instances of door.glb | A tick | Memory for each |\n|---|---|---|");
    let door = Asset::open(DOOR).unwrap();
    for count in [100, 1000] {
        let mut runtime = Runtime::new();
        let memory = allocation_counter::measure(|| (0..count).for_each(|_| _ = runtime.spawn(&door).unwrap()));
        let tick = median_milliseconds(1001, || runtime.tick(DT));
        println!("| {count} | {tick:.3} ms | {:.1} kB |", memory.bytes_current as f64 / 1e3 / f64::from(count));
    }
}

fn large_file() {
    let (mut gltf, ball) = (Gltf::new(), Shape::sphere_of_rows(1.0, 96));
    while gltf.buffer().len() < 100_000_000 {
        let mesh = gltf.mesh(&ball, None);
        gltf.root(json!({ "mesh": mesh }));
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, gltf.to_glb()).unwrap();
    let read = median_milliseconds(11, || _ = std::hint::black_box(std::fs::read(&file).unwrap()));
    let load = median_milliseconds(11, || _ = Runtime::new().spawn(&Asset::open(&file).unwrap()).unwrap());
    println!("\n| Reading a GLB of 100 MB | Loading and spawning it | Ratio |\n|---|---|---|");
    println!("| {read:.1} ms | {load:.1} ms | {:.2} |", load / read);
}

fn main() {
    nodes();
    instances();
    large_file();
}
