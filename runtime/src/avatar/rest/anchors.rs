//! Which bone each node moves with.

use std::collections::BTreeSet;

use glam::DVec3;

use super::body::Body;
use crate::asset::Hierarchy;
use crate::avatar::bones::{BONES, Bone, HIPS, is_major};

/// By node: the bone that it is, or hangs from. A node of `deforming` that hangs from none, as many do in rigs that
/// were driven by constraints, gets the bone that it lies nearest to, or else its part of the mesh would stay behind.
/// So does a node that holds only some of the body, or else a clip that moves it would tear the body apart.
pub(super) fn anchors(body: Body, hierarchy: &Hierarchy, deforming: &BTreeSet<usize>) -> Vec<Option<Bone>> {
    let mut anchors = vec![None; body.pose.len()];
    for (bone, node) in body.nodes.iter().enumerate().rev() {
        if let Some(node) = node {
            anchors[*node] = Some(bone);
        }
    }
    // Nodes above the bones, such as a root that has weights. What hangs from one of those is not part of it.
    let mut is_above = vec![false; anchors.len()];
    for &node in hierarchy.order() {
        if anchors[node].is_some() {
            continue;
        }
        let parent = hierarchy.parent(node);
        let inherited = parent.and_then(|parent| anchors[parent]);
        let is_free = inherited.is_none() || parent.is_some_and(|parent| is_above[parent]);
        let holds = |bone: &Option<usize>| bone.is_some_and(|bone| hierarchy.contains(node, bone));
        let holds_part = || {
            let mut major = body.nodes.iter().enumerate().filter(|(bone, node)| is_major(*bone) && node.is_some());
            body.nodes.iter().any(holds) && !major.all(|(_, node)| holds(node))
        };
        if is_free && (deforming.contains(&node) || holds_part()) {
            is_above[node] = body.nodes.iter().any(holds);
            anchors[node] =
                if holds(&body.nodes[HIPS]) { Some(HIPS) } else { nearest(body, body.pose[node].translation) };
        } else {
            is_above[node] = is_free;
            anchors[node] = inherited;
        }
    }
    anchors
}

/// The bone of the trunk or a limb that passes nearest to a point.
fn nearest(body: Body, point: DVec3) -> Option<Bone> {
    let distance = |bone: Bone| {
        let start = body.position(bone)?;
        let along = body.next_bone(bone).and_then(|next| body.between(bone, next)).unwrap_or_default();
        // Short of the far end, so that a point on a joint goes to the bone that starts there.
        let share = ((point - start).dot(along) / along.length_squared()).clamp(0.0, 0.9);
        Some((bone, point.distance(start + along * if share.is_nan() { 0.0 } else { share })))
    };
    let bones = (0..BONES.len()).filter(|bone| is_major(*bone));
    bones.filter_map(distance).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(bone, _)| bone)
}
