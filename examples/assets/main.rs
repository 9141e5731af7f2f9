//! Writes the scenes in `assets/`: `cargo run --example assets`.

mod demo;
mod door;
mod parts;
mod robot;

use std::path::Path;

fn main() -> std::io::Result<()> {
    for (name, mut gltf) in [("demo", demo::scene()), ("door", door::scene()), ("character", robot::scene())] {
        gltf.json["asset"]["generator"] = "gltf-runtime".into();
        std::fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../assets/{name}.glb")), gltf.to_glb())?;
    }
    Ok(())
}
