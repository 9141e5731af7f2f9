//! Nodes and scenes.

use std::sync::Arc;

use glam::{Affine3A, DAffine3, DMat3, DMat4, DQuat, DVec3};

use super::accessor::Accessors;
use super::mesh::read_weights;
use super::{Hierarchy, Mesh, Skin, Transform};
use crate::document::{Object, Report};
use crate::error::{Checked, Diagnostic};

/// Component: a node's own switches. Turning one off turns it off for all its descendants too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeFlags {
    /// KHR_node_visibility: whether meshes and lights are drawn. Hidden meshes can still be selected and hovered.
    pub visible: bool,
    /// KHR_node_selectability: whether a click can land here, or passes through.
    pub selectable: bool,
    /// KHR_node_hoverability: whether a hover can land here, or passes through.
    pub hoverable: bool,
}

impl NodeFlags {
    pub(crate) const ALL: Self = Self { visible: true, selectable: true, hoverable: true };

    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            visible: self.visible && other.visible,
            selectable: self.selectable && other.selectable,
            hoverable: self.hoverable && other.hoverable,
        }
    }

    fn read(node: &Object) -> Checked<Self> {
        let flag = |extension, key| node.extension(extension)?.map_or(Ok(true), |extension| extension.or(key, true));
        Ok(Self {
            visible: flag("KHR_node_visibility", "visible")?,
            selectable: flag("KHR_node_selectability", "selectable")?,
            hoverable: flag("KHR_node_hoverability", "hoverable")?,
        })
    }
}

/// About what a frame holds for each primitive, morph weight and joint that a node draws.
const BYTES_PER_PART: usize = 256;

/// The lengths of the arrays that a node refers to.
pub(super) struct Counts {
    pub nodes: usize,
    pub cameras: usize,
    pub lights: usize,
}

pub(crate) struct NodeData {
    pub name: Option<Arc<str>>,
    pub children: Vec<usize>,
    pub rest: Transform,
    /// The 3×3 part of an authored `matrix`. It may hold shear, which `rest` cannot.
    pub basis: Option<Box<DMat3>>,
    pub flags: NodeFlags,
    pub mesh: Option<usize>,
    /// EXT_mesh_gpu_instancing: the mesh is drawn at each of these, in the node's space.
    pub copies: Option<Box<[Affine3A]>>,
    /// One for each of the mesh's morph targets.
    pub weights: Vec<f64>,
    pub skin: Option<usize>,
    pub camera: Option<usize>,
    pub light: Option<usize>,
}

impl NodeData {
    pub(super) fn read(
        node: &Object,
        (meshes, skins): (&[Mesh], &[Skin]),
        counts: &Counts,
        accessors: &mut Accessors,
        report: &mut Report,
    ) -> Checked<Self> {
        let mut matrix = node.optional::<DMat4>("matrix")?.map(DAffine3::from_mat4);
        if matrix.is_some() && ["translation", "rotation", "scale"].iter().any(|key| node.has(key)) {
            report.tolerate(node.error("matrix", "must not stand beside translation, rotation or scale"))?;
            matrix = matrix.filter(|matrix| *matrix != DAffine3::IDENTITY);
        }
        let rest = match &matrix {
            Some(matrix) => Transform::from_affine(matrix),
            None => Transform {
                translation: node.or("translation", DVec3::ZERO)?,
                rotation: node.or("rotation", DQuat::IDENTITY)?,
                scale: node.or("scale", DVec3::ONE)?,
            },
        };
        let (mesh, skin) = (node.index("mesh", meshes.len())?, node.index("skin", skins.len())?);
        let copies = super::copies::read(node, accessors)?;
        if let Some(mesh) = mesh.map(|mesh| &meshes[mesh]) {
            // Any number of nodes may name one mesh or skin, and each pays for all its parts in every frame.
            let draws = mesh.primitives.len().saturating_mul(copies.as_ref().map_or(1, |copies| copies.len()));
            let parts = draws.saturating_add(mesh.weights.len() + skin.map_or(0, |skin| skins[skin].joints.len()));
            node.claim("mesh", &mut accessors.decoded, parts.saturating_mul(BYTES_PER_PART))?;
        }
        let light = node.extension("KHR_lights_punctual")?;
        Ok(Self {
            name: node.optional::<&str>("name")?.map(Arc::from),
            children: node.indices("children", counts.nodes)?,
            rest,
            basis: matrix.map(|matrix| Box::new(matrix.matrix3)),
            flags: NodeFlags::read(node)?,
            mesh,
            copies,
            weights: read_weights(node, mesh.map_or(&[], |mesh| &meshes[mesh].weights), report)?,
            skin,
            camera: node.index("camera", counts.cameras)?,
            light: light.map(|light| light.required_index("light", counts.lights)).transpose()?,
        })
    }

    /// The node's local matrix when it has this transform. An authored matrix stands, exactly,
    /// until something turns or scales the node.
    pub fn local_matrix(&self, transform: &Transform) -> DAffine3 {
        match &self.basis {
            Some(basis) if (transform.rotation, transform.scale) == (self.rest.rotation, self.rest.scale) => {
                DAffine3::from_mat3_translation(**basis, transform.translation)
            }
            _ => transform.to_affine(),
        }
    }
}

pub(crate) struct SceneData {
    pub name: Option<String>,
    pub roots: Vec<usize>,
}

impl SceneData {
    pub(super) fn read(scene: &Object, hierarchy: &Hierarchy, report: &mut Report) -> Checked<Self> {
        let roots = scene.indices("nodes", hierarchy.order().len())?;
        if let Some(child) = roots.iter().find(|node| hierarchy.parent(**node).is_some()) {
            report.tolerate(scene.error("nodes", format!("lists node {child}, which is not a root")))?;
        }
        Ok(Self { name: scene.optional("name")?, roots })
    }
}

/// Whether a file keeps the promises of GODOT_single_root.
pub(super) fn check_single_root(scenes: &[SceneData], nodes: &[NodeData], report: &mut Report) -> Checked<bool> {
    let holds = matches!(scenes, [scene] if scene.roots == [0] && nodes[0].rest == Transform::IDENTITY);
    if !holds {
        let message = "GODOT_single_root needs one scene whose only root is node 0, with no transform";
        report.tolerate(Diagnostic::new("/scenes", message))?;
    }
    Ok(holds)
}
