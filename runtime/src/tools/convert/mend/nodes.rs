//! Mends the hierarchy, and what hangs in it. Nodes are only added, so every index keeps its meaning.

use std::collections::BTreeSet;

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3};
use serde_json::{Value, json};

use super::Mender;
use crate::asset::Transform;
use crate::tools::json::{indices, items, items_mut, parents, push, remove, whole};

/// Radians by which a spot's inner angle gives way to its outer. The edge stays sharp.
const LEAST_PENUMBRA: f64 = 1e-4;

impl Mender<'_> {
    /// Writes a matrix that shears or flattens as a rotation and a scale, under a new parent that has the rest.
    pub(super) fn decompose_matrix(&mut self, node: usize) {
        let data = &self.model.nodes[node];
        let matrix = data.local_matrix(&data.rest);
        let json = &mut self.package.json;
        remove(&mut json["nodes"][node], "matrix");
        if data.rest.to_affine().abs_diff_eq(matrix, 1e-6 * data.rest.scale.abs().max_element()) {
            return place(&mut json["nodes"][node], &data.rest);
        }
        let (turn, scale, first_turn) = singular_values(matrix.matrix3);
        place(&mut json["nodes"][node], &Transform { rotation: first_turn, ..Transform::IDENTITY });
        let parent = add_parent(json, &[node].into());
        place(&mut json["nodes"][parent], &Transform { translation: matrix.translation, rotation: turn, scale });
    }

    pub(super) fn mend_scene_roots(&mut self, scene: usize) {
        let (model, json) = (self.model, &mut self.package.json);
        let (listed, parents) = (indices(&json["scenes"][scene]["nodes"]).collect::<Vec<_>>(), parents(json));
        let is_shown = |node: usize| model.hierarchy.lineage(node).any(|ancestor| listed.contains(&ancestor));
        let mut roots = indexmap::IndexSet::new();
        for &node in &listed {
            let Some(parent) = parents[node].filter(|_| node < model.nodes.len()) else {
                roots.insert(node);
                continue;
            };
            if is_shown(parent) {
                continue;
            }
            // If the rest of its tree is only transforms, the whole tree can stand in the scene.
            let top = model.hierarchy.lineage(node).last().unwrap_or(node);
            let has_content =
                |node: usize| ["mesh", "camera", "extensions"].iter().any(|key| json["nodes"][node].get(key).is_some());
            if model.hierarchy.order()[model.hierarchy.span(top)].iter().all(|it| is_shown(*it) || !has_content(*it)) {
                roots.insert(top);
                continue;
            }
            // Otherwise it leaves that tree, for a new root that stands where its parent does.
            let local = |node: usize| model.nodes[node].local_matrix(&model.nodes[node].rest);
            let world = model.hierarchy.lineage(parent).fold(DAffine3::IDENTITY, |below, it| local(it) * below);
            let root = push(json, "nodes", json!({ "matrix": DMat4::from(world).to_cols_array(), "children": [node] }));
            let siblings = indices(&json["nodes"][parent]["children"]).filter(|child| *child != node);
            json["nodes"][parent]["children"] = siblings.collect();
            for other in items_mut(json, "scenes") {
                if indices(&other["nodes"]).any(|it| model.hierarchy.lineage(parent).any(|ancestor| ancestor == it)) {
                    push(other, "nodes", root.into());
                }
            }
            roots.insert(root);
        }
        json["scenes"][scene]["nodes"] = roots.into_iter().collect();
    }

    pub(super) fn give_joints_one_root(&mut self, skin: usize) {
        let json = &mut self.package.json;
        let parents = parents(json);
        let roots: BTreeSet<_> =
            indices(&json["skins"][skin]["joints"]).map(|joint| root_of(&parents, joint)).collect();
        if roots.len() > 1 {
            add_parent(json, &roots);
        }
    }

    /// Its skeleton joins its scenes, and primitives that have no joints move to a child that has no skin.
    pub(super) fn mend_skinned_node(&mut self, node: usize) {
        let json = &mut self.package.json;
        let (Some(mesh), Some(skin)) = (whole(&json["nodes"][node]["mesh"]), whole(&json["nodes"][node]["skin"]))
        else {
            return;
        };
        let primitives = items(&json["meshes"][mesh]["primitives"]).iter().cloned();
        let (skinned, rigid): (Vec<_>, Vec<_>) = primitives.partition(|it| it["attributes"].get("JOINTS_0").is_some());
        if skinned.is_empty() {
            remove(&mut json["nodes"][node], "skin");
            return;
        }
        if !rigid.is_empty() {
            let [skinned, rigid] = [skinned, rigid].map(|primitives| {
                let mut part = json["meshes"][mesh].clone();
                part["primitives"] = primitives.into();
                push(json, "meshes", part)
            });
            let child = push(json, "nodes", json!({ "mesh": rigid }));
            push(&mut json["nodes"][node], "children", child.into());
            json["nodes"][node]["mesh"] = skinned.into();
        }
        let parents = parents(json);
        let (own, joint) = (root_of(&parents, node), indices(&json["skins"][skin]["joints"]).next().unwrap_or(node));
        let skeleton = root_of(&parents, joint);
        for scene in items_mut(json, "scenes") {
            let lists = |root: usize| indices(&scene["nodes"]).any(|listed| listed == root);
            if lists(own) && !lists(skeleton) {
                push(scene, "nodes", skeleton.into());
            }
        }
    }

    pub(super) fn mend_spot(&mut self, index: usize) {
        let Some(light) = self.model.lights.get(index) else { return };
        let outer = light.outer_cone_angle.max(LEAST_PENUMBRA);
        let spot = &mut self.package.json["extensions"]["KHR_lights_punctual"]["lights"][index]["spot"];
        spot["innerConeAngle"] = light.inner_cone_angle.min(outer - LEAST_PENUMBRA).into();
        spot["outerConeAngle"] = outer.into();
    }
}

fn root_of(parents: &[Option<usize>], node: usize) -> usize {
    std::iter::successors(Some(node), |node| *parents.get(*node)?).last().unwrap_or(node)
}

fn place(node: &mut Value, transform: &Transform) {
    node["translation"] = json!(transform.translation.to_array());
    node["rotation"] = json!(transform.rotation.to_array());
    node["scale"] = json!(transform.scale.to_array());
}

/// Adds a node above some siblings or roots. It takes their places among children, and in scenes.
fn add_parent(json: &mut Value, children: &BTreeSet<usize>) -> usize {
    let parent = items(&json["nodes"]).len();
    for (collection, key) in [("nodes", "children"), ("scenes", "nodes")] {
        for holder in items_mut(json, collection) {
            if indices(&holder[key]).any(|node| children.contains(&node)) {
                let list = indices(&holder[key]).map(|node| if children.contains(&node) { parent } else { node });
                holder[key] = list.collect::<indexmap::IndexSet<_>>().into_iter().collect();
            }
        }
    }
    push(json, "nodes", json!({ "children": children }))
}

/// The singular value decomposition, by one-sided Jacobi: a matrix as a rotation, times a scale, times a rotation.
fn singular_values(mut matrix: DMat3) -> (DQuat, DVec3, DQuat) {
    // It converges quadratically, so this is ample.
    const SWEEPS: usize = 12;
    let mut turned = DQuat::IDENTITY;
    for (first, second, axis) in [(0, 1, DVec3::Z), (1, 2, DVec3::X), (2, 0, DVec3::Y)].repeat(SWEEPS) {
        let (a, b) = (matrix.col(first), matrix.col(second));
        if a.dot(b) != 0.0 {
            // The turn that makes these two columns perpendicular.
            let turn =
                DQuat::from_axis_angle(axis, (2.0 * a.dot(b) / (a.length_squared() - b.length_squared())).atan() / 2.0);
            matrix *= DMat3::from_quat(turn);
            turned *= turn;
        }
    }
    // The columns are now a rotation's, each scaled. The two longest fix it, even if the matrix flattens.
    let mut order = [0, 1, 2];
    order.sort_by(|a, b| matrix.col(*b).length().total_cmp(&matrix.col(*a).length()));
    let [longest, middle, shortest] = order;
    let mut axes = [DVec3::ZERO; 3];
    axes[longest] = matrix.col(longest).normalize_or(DVec3::X);
    axes[middle] = matrix.col(middle).reject_from(axes[longest]).normalize_or(axes[longest].any_orthonormal_vector());
    axes[shortest] = axes[(shortest + 1) % 3].cross(axes[(shortest + 2) % 3]);
    let scale = DVec3::from_array([0, 1, 2].map(|axis| axes[axis].dot(matrix.col(axis))));
    (DQuat::from_mat3(&DMat3::from_cols(axes[0], axes[1], axes[2])).normalize(), scale, turned.normalize().inverse())
}
