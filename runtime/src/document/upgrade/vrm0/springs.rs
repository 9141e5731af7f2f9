//! Secondary animation as VRMC_springBone. A bone group names roots, and all under them sway.

use glam::DVec3;
use serde_json::{Value, json};

use super::{items, vector};
use crate::document::FromJson;
use crate::document::upgrade::file::{File, index};

const SPRINGS: &str = "VRMC_springBone";

/// The last bone of a chain has a tail of this many metres.
const TAIL: f64 = 0.07;

pub(super) fn convert(file: &mut File, old: &Value) {
    for group in items(&old["colliderGroups"]) {
        let add = |collider: &Value| {
            let sphere = json!({ "offset": vector(&collider["offset"], -1.0), "radius": collider["radius"] });
            file.append(SPRINGS, "colliders", json!({ "node": index(&group["node"])?, "shape": { "sphere": sphere } }))
        };
        let colliders: Vec<_> = items(&group["colliders"]).filter_map(add).collect();
        file.append(SPRINGS, "colliderGroups", json!({ "colliders": colliders }));
    }
    let mut is_taken = vec![false; file.node_count()];
    for group in items(&old["boneGroups"]) {
        let joint = |node: &usize| {
            json!({
                "node": node,
                "hitRadius": group["hitRadius"],
                "stiffness": group["stiffiness"],
                "dragForce": group["dragForce"],
                "gravityPower": group["gravityPower"],
                "gravityDir": vector(&group["gravityDir"], 1.0),
            })
        };
        let mut starts: Vec<usize> = items(&group["bones"]).filter_map(index).collect();
        while let Some(start) = starts.pop() {
            let joints: Vec<_> = chain(file, start, &mut starts, &mut is_taken).iter().map(joint).collect();
            let center = index(&group["center"]);
            file.append(
                SPRINGS,
                "springs",
                json!({ "joints": joints, "colliderGroups": group["colliderGroups"], "center": center }),
            );
        }
    }
}

/// Follows first children to a leaf, and gives that a tail. The other children start chains of their own.
fn chain(file: &mut File, start: usize, starts: &mut Vec<usize>, is_taken: &mut [bool]) -> Vec<usize> {
    let (mut chain, mut next) = (Vec::new(), Some(start));
    while let Some(node) = next {
        chain.extend(is_taken.get(node).map(|_| node));
        if is_taken.get_mut(node).is_none_or(|is_taken| std::mem::replace(is_taken, true)) {
            return chain;
        }
        let mut children = items(&file.root["nodes"][node]["children"]).filter_map(index);
        next = children.next();
        starts.extend(children);
    }
    let leaf = chain.last().copied().unwrap_or(start);
    let onward =
        DVec3::from_json(&file.root["nodes"][leaf]["translation"]).unwrap_or_default().normalize_or(DVec3::NEG_Y);
    chain.extend(file.add_child(leaf, json!({ "translation": (onward * TAIL).to_array() })));
    chain
}
