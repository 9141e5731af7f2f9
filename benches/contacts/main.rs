//! Contacts, stacks and joints, here and in Jolt. `scripts/compare contacts` takes the three steps:
//!
//! 1. `contacts write FOLDER` writes each scene as a glTF file.
//! 2. `peers/jolt/simulate.mjs` plays each of those, and writes a trace beside it.
//! 3. `contacts compare FOLDER` plays the same files here, measures both traces alike, and prints a table.

mod builder;
mod scenes;
mod trace;

use std::error::Error;
use std::path::Path;

use serde_json::json;

use self::scenes::Scene;
use self::trace::{TICKS_PER_SECOND, Trace};

fn ticks(scene: &Scene) -> usize {
    (scene.seconds * TICKS_PER_SECOND).round() as usize
}

fn compare(scene: &Scene, file: &Path) -> Result<(), Box<dyn Error>> {
    let ours = Trace::record(file, &scene.builder.dynamic, ticks(scene))?;
    let jolts = Trace::read(&file.with_extension("trace"), scene.builder.dynamic.len(), ticks(scene))?;
    for measure in &scene.measures {
        let (here, there, tolerance) = ((measure.of)(&ours), (measure.of)(&jolts), measure.tolerance);
        let verdict = match here - there {
            excess if excess < -tolerance => "better",
            excess if excess <= tolerance => "as good",
            _ => "**worse**",
        };
        let (name, decimals) = (measure.name, measure.decimals);
        println!("| {} | {name} | {tolerance} | {here:.decimals$} | {there:.decimals$} | {verdict} |", scene.name);
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let (is_writing, folder) = match &arguments[..] {
        [command, folder] if command == "write" || command == "compare" => (command == "write", Path::new(folder)),
        _ => return Err("usage: contacts write|compare FOLDER".into()),
    };
    if !is_writing {
        println!("| Scene | Measure | Tolerance | Here | Jolt | Verdict |\n|---|---|---|---|---|---|");
    }
    for (index, mut scene) in scenes::all().into_iter().enumerate() {
        let file = folder.join(format!("{index:02}.glb"));
        if is_writing {
            scene.builder.gltf.json["extras"] = json!({ "name": scene.name, "ticks": ticks(&scene) });
            std::fs::write(file, scene.builder.gltf.to_glb())?;
        } else {
            compare(&scene, &file)?;
        }
    }
    Ok(())
}
