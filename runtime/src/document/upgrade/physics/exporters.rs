//! Invalid values that exporters write for ordinary scenes.

use serde_json::{Value, json};

use super::{File, rename};

/// What a flat shape is thickened to, in metres. It is that of a two-sided plane.
const THICKNESS: f64 = 0.002;

pub(super) fn upgrade(file: &mut File) {
    let generator = file.root["asset"]["generator"].as_str().unwrap_or_default();
    if generator.contains("Blender") {
        mend_fitted_shapes(file);
    } else if generator.starts_with("Godot") {
        move_inertia_orientations(file);
    }
}

/// Blender's exporter fits a shape to a mesh's bounds. So a plane's box and a circle's cylinder are flat, and the
/// capsule of something wider than it is tall has a negative height.
fn mend_fitted_shapes(file: &mut File) {
    let mut was_invalid = false;
    for shape in file.listed("KHR_implicit_shapes", "shapes") {
        for (kind, details) in shape {
            let (lengths, least) = match (kind.as_str(), details.as_object_mut()) {
                ("box", Some(it)) => {
                    (it.get_mut("size").and_then(Value::as_array_mut).map(Vec::as_mut_slice), THICKNESS)
                }
                ("cylinder", Some(it)) => (it.get_mut("height").map(std::slice::from_mut), THICKNESS),
                ("capsule", Some(it)) => (it.get_mut("height").map(std::slice::from_mut), 1e-6),
                _ => continue,
            };
            for length in lengths.into_iter().flatten().filter(|it| it.as_f64().is_some_and(|length| length <= 0.0)) {
                *length = json!(least);
                was_invalid = true;
            }
        }
    }
    if was_invalid {
        file.notes.insert(("KHR_implicit_shapes", "Blender's shapes of no thickness or height"));
    }
}

/// Godot writes a body's inertia orientation over its diagonal.
fn move_inertia_orientations(file: &mut File) {
    for node in 0..file.node_count() {
        let motion = file.on_node(node, "OMI_physics_body").and_then(|body| body.get_mut("motion")?.as_object_mut());
        let Some(motion) = motion else { continue };
        if motion.get("inertiaDiagonal").and_then(Value::as_array).is_some_and(|numbers| numbers.len() == 4) {
            rename(motion, "inertiaDiagonal", "inertiaOrientation");
            file.notes.insert(("OMI_physics_body", "Godot's inertia orientation in place of the diagonal"));
        }
    }
}
