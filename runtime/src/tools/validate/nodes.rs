//! The hierarchy, and what hangs in it: skins, cameras and lights.

use std::collections::HashSet;
use std::f64::consts::FRAC_PI_4;

use glam::{DMat4, DQuat, DVec4};
use serde_json::Value;

use super::Findings;
use super::buffers::{Data, Use};
use crate::document::FromJson;
use crate::tools::elements::F32;
use crate::tools::json::{follow, indices, items, parents, whole};

/// How far from 1 a quaternion's length may be. It allows for components of 8 bits.
pub(super) const ROTATION_TOLERANCE: f64 = 0.00769;

/// Where a node stands. Its subtree is the nodes whose `entered` is from its own up to its `left`.
#[derive(Clone, Copy)]
struct Place {
    root: usize,
    entered: usize,
    left: usize,
}

pub(super) fn check(root: &Value, data: &mut Data, findings: &mut Findings) {
    let (nodes, parents) = (items(&root["nodes"]), parents(root));
    let places = places(nodes, &parents);
    let mut shown = HashSet::new();
    for (index, scene) in items(&root["scenes"]).iter().enumerate() {
        for node in indices(&scene["nodes"]).filter(|node| *node < nodes.len()) {
            findings.require(
                parents[node].is_none(),
                format_args!("/scenes/{index}/nodes"),
                format_args!("node {node} is not a root"),
            );
            shown.insert(node);
        }
    }
    let place = |node: usize| *places.get(node)?;
    for (index, node) in nodes.iter().enumerate() {
        let at = format!("/nodes/{index}");
        findings.require(places[index].is_some(), &at, "its parents form a cycle");
        for (child, parent) in indices(&node["children"]).filter_map(|child| Some((child, (*parents.get(child)?)?))) {
            findings.require(
                parent == index,
                format_args!("{at}/children"),
                format_args!("node {child} is already a child of node {parent}"),
            );
        }
        check_node(root, node, &at, findings);
        let skeleton = indices(&follow(root, "skins", &node["skin"])["joints"]).next().and_then(place);
        let is_apart = place(index).is_some_and(|it| shown.contains(&it.root))
            && skeleton.is_some_and(|it| !shown.contains(&it.root));
        findings.require(!is_apart, format_args!("{at}/skin"), "its joints must be in a scene, as it is");
    }
    for (index, skin) in items(&root["skins"]).iter().enumerate() {
        let (at, joints) = (format!("/skins/{index}"), indices(&skin["joints"]).filter_map(place).collect::<Vec<_>>());
        findings.require(
            joints.iter().all(|it| it.root == joints[0].root),
            format_args!("{at}/joints"),
            "they must have a common root",
        );
        let holds_all = |top: Place| joints.iter().all(|it| (top.entered..top.left).contains(&it.entered));
        findings.require(
            whole(&skin["skeleton"]).and_then(place).is_none_or(holds_all),
            format_args!("{at}/skeleton"),
            "must be above every joint",
        );
        check_bind_matrices(root, skin, data, &format!("{at}/inverseBindMatrices"), findings);
    }
    check_cameras_and_lights(root, findings);
}

/// `None` for a node that is in a cycle, or below one.
fn places(nodes: &[Value], parents: &[Option<usize>]) -> Vec<Option<Place>> {
    let (mut places, mut clock) = (vec![None::<Place>; nodes.len()], 0);
    let mut pending: Vec<_> =
        (0..nodes.len()).filter(|node| parents[*node].is_none()).map(|node| (node, node)).collect();
    while let Some((node, root)) = pending.pop() {
        match &mut places[node] {
            Some(place) => place.left = clock,
            unseen => {
                (*unseen, clock) = (Some(Place { root, entered: clock, left: clock }), clock + 1);
                let children =
                    indices(&nodes[node]["children"]).filter(|child| parents.get(*child) == Some(&Some(node)));
                pending.extend([node].into_iter().chain(children).map(|node| (node, root)));
            }
        }
    }
    places
}

fn check_node(root: &Value, node: &Value, at: &str, findings: &mut Findings) {
    let is_unit = DQuat::from_json(&node["rotation"]).is_none_or(|it| (it.length() - 1.0).abs() <= ROTATION_TOLERANCE);
    findings.require(is_unit, format_args!("{at}/rotation"), "must be a unit quaternion");
    if let Some(matrix) = DMat4::from_json(&node["matrix"]) {
        let [x, y, z] = [0, 1, 2].map(|axis| matrix.col(axis).truncate().normalize());
        let is_square = [x.dot(y), y.dot(z), z.dot(x)].iter().all(|cosine| cosine.abs() < 1e-4);
        findings.require(
            is_square && matrix.row(3) == DVec4::W,
            format_args!("{at}/matrix"),
            "must be a translation, a rotation and a scale that is not 0",
        );
    }
    let primitives = items(&follow(root, "meshes", &node["mesh"])["primitives"]);
    let Some(targets) = primitives.first().map(|it| items(&it["targets"]).len()) else { return };
    let fits = node["weights"].as_array().is_none_or(|it| it.len() == targets);
    findings.require(
        fits,
        format_args!("{at}/weights"),
        format_args!("must have one for each of the {targets} morph targets"),
    );
    let is_skinnable = node["skin"].is_null() || primitives.iter().all(|it| it["attributes"].get("JOINTS_0").is_some());
    findings.require(is_skinnable, format_args!("{at}/skin"), "each of its primitives must have joints");
}

fn check_bind_matrices(root: &Value, skin: &Value, data: &mut Data, at: &str, findings: &mut Findings) {
    let index = &skin["inverseBindMatrices"];
    let Some(layout) = data.put_to(Use::Matrices, index, at, findings) else { return };
    let has_enough =
        whole(&follow(root, "accessors", index)["count"]).is_none_or(|count| count >= items(&skin["joints"]).len());
    findings.require(
        has_enough && (layout.width(), layout.component) == (16, F32),
        at,
        "must have a MAT4 of floats for each joint",
    );
    let elements = data.elements(index).filter(|_| layout.width() == 16);
    let last_rows = elements.iter().flat_map(|it| it.stored.chunks(16)).map(|it| DMat4::from_cols_slice(it).row(3));
    findings.require_of_all(
        last_rows.map(|row| row.abs_diff_eq(DVec4::W, 1e-4)),
        at,
        "the last row of each must be 0, 0, 0, 1",
    );
}

fn check_cameras_and_lights(root: &Value, findings: &mut Findings) {
    for (index, camera) in items(&root["cameras"]).iter().enumerate() {
        let Some(kind) = ["perspective", "orthographic"].into_iter().find(|kind| camera["type"] == *kind) else {
            continue;
        };
        let (at, number) = (format!("/cameras/{index}/{kind}"), |key: &str| camera[kind][key].as_f64());
        findings.require(camera.get(kind).is_some(), &at, "is required by the camera's type");
        findings.require(
            number("znear").zip(number("zfar")).is_none_or(|(near, far)| near < far),
            &at,
            "zfar must be above znear",
        );
        findings.require(![number("xmag"), number("ymag")].contains(&Some(0.0)), &at, "xmag and ymag must not be 0");
    }
    let lights = items(&root["extensions"]["KHR_lights_punctual"]["lights"]);
    for (index, light) in lights.iter().enumerate().filter(|(_, light)| light["type"] == "spot") {
        let angle = |key: &str, default| light["spot"][key].as_f64().unwrap_or(default);
        let holds = light.get("spot").is_some() && angle("innerConeAngle", 0.0) < angle("outerConeAngle", FRAC_PI_4);
        findings.require(
            holds,
            format_args!("/extensions/KHR_lights_punctual/lights/{index}/spot"),
            "must be there, with its inner angle below its outer",
        );
    }
}
