//! Where a mesh's vertices are now: morphed, then skinned or moved with their node.

use glam::{DAffine3, DVec3};

use super::{InstanceRef, MorphWeights};
use crate::asset::{Bounds, NodeData, NodeFlags, Vertices};

/// One mesh node's pose, in the world's space. Reuse it, and posing allocates nothing.
#[derive(Default)]
pub(crate) struct Pose {
    pub matrix: DAffine3,
    /// For each joint of the node's skin, from the mesh's space to the world's.
    pub joints: Vec<DAffine3>,
    pub weights: Vec<f64>,
}

impl Pose {
    /// Takes a node's pose, and returns its inherited flags.
    pub fn capture(&mut self, instance: InstanceRef, node: usize) -> Option<NodeFlags> {
        self.matrix = instance.world_matrix(node)?;
        self.joints.clear();
        if let Some(skin) = instance.skin(node) {
            for (joint, inverse_bind) in skin.joints.iter().zip(&skin.inverse_binds) {
                self.joints.push(joint_matrix(instance, *joint) * *inverse_bind);
            }
        }
        self.weights.clear();
        if !instance.default_weights(node).is_empty() {
            let morph = instance.component::<MorphWeights>(node)?;
            match instance.swaps.fit(node) {
                Some(fit) => self.weights.extend(fit.target_weights.iter().map_while(|it| morph.weights().get(*it))),
                None => self.weights.extend(morph.weights()),
            }
        }
        instance.inherited_flags(node)
    }

    /// Visits the pose of each copy of the node's mesh. A skinned one follows its joints alone, so it has just one.
    pub fn for_each_copy(&mut self, node: &NodeData, mut visit: impl FnMut(&Self)) {
        let Some(copies) = node.instance_transforms.as_ref().filter(|_| self.joints.is_empty()) else {
            return visit(self);
        };
        let own = self.matrix;
        for copy in copies {
            self.matrix = own * copy.as_daffine3();
            visit(self);
        }
        self.matrix = own;
    }

    /// The box around a node's mesh and all its copies.
    pub fn mesh_bounds(&mut self, instance: InstanceRef, node: usize) -> Bounds {
        let mut total = Bounds::EMPTY;
        self.for_each_copy(&instance.model.nodes[node], |pose| {
            total = instance.primitives(node).map(|it| pose.bounds(it.vertices)).fold(total, Bounds::union);
        });
        total
    }

    pub fn skins(&self, vertices: &Vertices) -> bool {
        !self.joints.is_empty() && vertices.influences_per_vertex() > 0
    }

    pub fn morphs(&self, vertices: &Vertices) -> bool {
        self.weights.iter().take(vertices.targets.len()).any(|weight| *weight != 0.0)
    }

    /// A joint index past the skin's end means its last joint, here and in the shader.
    fn joint(&self, index: usize) -> &DAffine3 {
        &self.joints[index.min(self.joints.len() - 1)]
    }

    /// A box that holds every vertex. A skinned vertex is a weighted mean of where each of its
    /// joints would put it, so it lies within the union of the joints' boxes.
    pub fn bounds(&self, vertices: &Vertices) -> Bounds {
        let extent = vertices.extent();
        let (mut low, mut high) = (DVec3::ZERO, DVec3::ZERO);
        for (target, weight) in extent.targets.iter().zip(&self.weights) {
            let (a, b) = (target.min * weight, target.max * weight);
            (low, high) = (low + a.min(b), high + a.max(b));
        }
        let posed = |rest: &Bounds, matrix| Bounds { min: rest.min + low, max: rest.max + high }.transformed(matrix);
        if self.skins(vertices) {
            extent.joints.iter().map(|(joint, rest)| posed(rest, self.joint(*joint))).fold(Bounds::EMPTY, Bounds::union)
        } else {
            posed(&extent.rest, &self.matrix)
        }
    }

    pub fn position(&self, vertices: &Vertices, index: usize) -> DVec3 {
        let shape = vertices.shape();
        let mut position = shape.positions[index].as_dvec3();
        for (deltas, weight) in shape.targets.iter().zip(&self.weights).filter(|(_, weight)| **weight != 0.0) {
            position += deltas.get(index).map_or(DVec3::ZERO, |delta| delta.as_dvec3() * weight);
        }
        if !self.skins(vertices) {
            return self.matrix.transform_point3(position);
        }
        let stride = vertices.influences_per_vertex();
        let influences = shape.influences[index * stride..][..stride].iter().filter(|influence| influence.weight > 0.0);
        influences.map(|pull| self.joint(pull.joint as usize).transform_point3(position) * f64::from(pull.weight)).sum()
    }
}

/// A joint that has been despawned shrinks to a point at its nearest ancestor, and takes its part of the mesh with it.
fn joint_matrix(instance: InstanceRef, joint: usize) -> DAffine3 {
    instance.world_matrix(joint).unwrap_or_else(|| {
        let ancestor = instance.model.hierarchy.lineage(joint).find_map(|node| instance.world_matrix(node));
        DAffine3 { translation: ancestor.unwrap_or_else(|| instance.placement()).translation, ..DAffine3::ZERO }
    })
}
