//! What is legal, and yet is seldom meant. The graph's compiler has the advice on graphs.

use serde_json::Value;

use super::Findings;
use crate::tools::json::{indices, items};

pub(super) fn give(root: &Value, findings: &mut Findings) {
    bodies_with_no_collider(root, findings);
    lights_in_watts(root, findings);
}

fn bodies_with_no_collider(root: &Value, findings: &mut Findings) {
    let nodes = items(&root["nodes"]);
    for extension in ["OMI_physics_body", "KHR_physics_rigid_bodies"] {
        let part = |node: usize, key: &str| &root["nodes"][node]["extensions"][extension][key];
        let mut is_seen = vec![false; nodes.len()];
        for body in (0..nodes.len())
            .filter(|node| part(*node, "motion").is_object() && part(*node, "motion")["type"] != "static")
        {
            let (mut pending, mut has_shape) = (vec![body], false);
            while let Some(node) = pending.pop() {
                has_shape |= ["collider", "trigger"].iter().any(|key| part(node, key).is_object());
                for child in indices(&nodes[node]["children"]).filter(|child| part(*child, "motion").is_null()) {
                    if is_seen.get(child) == Some(&false) {
                        is_seen[child] = true;
                        pending.push(child);
                    }
                }
            }
            if !has_shape {
                findings.warn(
                    format_args!("/nodes/{body}/extensions/{extension}"),
                    "the body moves, but has no collider, so it passes through everything",
                );
            }
        }
    }
}

/// Blender's lamps are set in round watts, and its suns in a few W/m². Once converted they are neither round nor few.
fn lights_in_watts(root: &Value, findings: &mut Findings) {
    const LUMENS_PER_WATT: f64 = 683.0;
    if !root["asset"]["generator"].as_str().is_some_and(|it| it.contains("Blender")) {
        return;
    }
    for (index, light) in items(&root["extensions"]["KHR_lights_punctual"]["lights"]).iter().enumerate() {
        let (unit, meant) = match light["intensity"].as_f64().unwrap_or(0.0) {
            watts if light["type"] == "directional" && watts > 0.0 && watts <= 20.0 => ("lux", watts * LUMENS_PER_WATT),
            watts if light["type"] != "directional" && watts >= 5.0 && watts % 5.0 == 0.0 => {
                ("candela", watts * LUMENS_PER_WATT / (4.0 * std::f64::consts::PI))
            }
            _ => continue,
        };
        let at = format!("/extensions/KHR_lights_punctual/lights/{index}/intensity");
        findings.warn(
            at,
            format_args!("it looks like Blender's watts, but is read as {unit}, of which that would be {meant:.0}"),
        );
    }
}
