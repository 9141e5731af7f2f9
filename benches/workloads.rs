//! Writes the benchmarks' scenes into a folder, for other engines: `cargo run --example workloads DIR`.

use std::path::PathBuf;

use gltf_runtime_benches::*;

fn main() -> std::io::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or(".".into()));
    let scenes = [
        ("math-loop", math_loop()),
        ("pointer-loop", pointer_loop()),
        ("event-storm", event_storm()),
        ("town", town(20_000)),
        ("town-flight", town_flight(20_000)),
        ("crowd", crowd(200)),
        ("stage", stage()),
        ("sheet", audited_sheet()),
    ];
    scenes.iter().try_for_each(|(name, gltf)| std::fs::write(folder.join(format!("{name}.glb")), gltf.to_glb()))
}
