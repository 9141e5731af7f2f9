//! Writes the scenes in `assets/`: `cargo run --example assets`.

mod car;
mod demo;
mod door;
mod game;
mod models;
mod parts;
mod robot;
mod yard;

use std::path::Path;

fn main() -> std::io::Result<()> {
    let scenes = [
        ("demo", demo::scene()),
        ("door", door::scene()),
        ("character", robot::scene()),
        ("game/level", game::level()),
        ("game/hero", game::hero()),
    ];
    for (name, mut gltf) in scenes {
        gltf.json["asset"]["generator"] = "gltf-runtime".into();
        std::fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../assets/{name}.glb")), gltf.to_glb())?;
    }
    Ok(())
}
