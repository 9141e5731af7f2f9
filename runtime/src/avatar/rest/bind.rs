//! The pose in which meshes were bound to their skins.

use glam::DAffine3;

use crate::asset::{Model, Skin};

/// Each node's matrix in the file's space, with all nodes as they are authored.
pub(in crate::avatar) fn node_pose(model: &Model) -> Vec<DAffine3> {
    complete(model, &vec![None; model.nodes.len()])
}

/// Fills in the nodes that have no matrix, from their parents' and their own authored transforms.
fn complete(model: &Model, known: &[Option<DAffine3>]) -> Vec<DAffine3> {
    let mut pose = vec![DAffine3::IDENTITY; known.len()];
    for &index in model.hierarchy.order() {
        let (node, parent) = (&model.nodes[index], model.hierarchy.parent(index).map(|parent| pose[parent]));
        pose[index] = known[index].unwrap_or_else(|| parent.unwrap_or_default() * node.local_matrix(&node.rest));
    }
    pose
}

/// The pose that inverse bind matrices give.
pub(in crate::avatar) struct BindPose {
    /// By node, in the file's space. A skin does not say where it stood as a whole, so each hangs from its first joint
    /// as that is authored.
    pub matrices: Vec<DAffine3>,
    /// By node, for a joint: its skin's first joint, and the matrix from that skin's mesh space to the file's.
    pub origins: Vec<Option<(usize, DAffine3)>>,
}

impl BindPose {
    pub fn new(model: &Model, authored: &[DAffine3]) -> Self {
        let (mut known, mut origins) = (vec![None; authored.len()], vec![None; authored.len()]);
        let mut skins: Vec<&Skin> = model.skins.iter().collect();
        skins.sort_by_key(|skin| std::cmp::Reverse(skin.joints.len()));
        for skin in skins {
            let mut joints: Vec<(usize, DAffine3)> =
                skin.joints.iter().copied().zip(skin.inverse_binds.iter().copied()).collect();
            joints.sort_by_key(|(node, _)| model.hierarchy.span(*node).start);
            let shared = joints.iter().find(|(node, _)| known[*node].is_some());
            let Some(&(first, inverse_bind)) = shared.or(joints.first()) else { continue };
            let from_mesh: DAffine3 = known[first].unwrap_or(authored[first]) * inverse_bind;
            let bound: Vec<_> = joints.iter().map(|(node, inverse)| (*node, from_mesh * inverse.inverse())).collect();
            if !has_same_bones(model, &bound, authored) {
                continue;
            }
            for (node, matrix) in bound {
                if known[node].is_none() && matrix.is_finite() {
                    known[node] = Some(matrix);
                    origins[node] = Some((first, from_mesh));
                }
            }
        }
        Self { matrices: complete(model, &known), origins }
    }
}

/// Whether most bones are about as long as the nodes have them. They are not if a skin has no inverse bind matrices,
/// or has each part of its mesh in its joint's own space.
fn has_same_bones(model: &Model, bound: &[(usize, DAffine3)], authored: &[DAffine3]) -> bool {
    let places: std::collections::HashMap<_, _> = bound.iter().map(|(node, it)| (*node, it.translation)).collect();
    let (mut same, mut all) = (0, 0);
    for (node, matrix) in bound {
        let Some(parent) = model.hierarchy.parent(*node).filter(|parent| places.contains_key(parent)) else { continue };
        let length = authored[*node].translation.distance(authored[parent].translation);
        if length > 0.0 {
            all += 1;
            same += usize::from((0.5..2.0).contains(&(matrix.translation.distance(places[&parent]) / length)));
        }
    }
    2 * same >= all
}
