//! Writes the benchmarks' scenes into a folder, for other engines: `cargo run --example workloads DIR`.

use std::path::PathBuf;

fn main() -> std::io::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or(".".into()));
    std::fs::write(folder.join("sheet.glb"), gltf_runtime_benches::audited_sheet().to_glb())?;
    std::fs::write(folder.join("math-loop.glb"), gltf_runtime_benches::math_loop().to_glb())
}
