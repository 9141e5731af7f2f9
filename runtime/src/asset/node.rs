//! Nodes and scenes.

use std::sync::Arc;

use glam::{Affine3A, DAffine3, DMat3, DMat4, DQuat, DVec3};

use super::accessors::Accessors;
use super::mesh::read_weights;
use super::{Hierarchy, Light, Mesh, Skin, Transform};
use crate::document::{Object, Repair, Report};
use crate::error::{Checked, Diagnostic};
use crate::state::State;

/// Component: a node's own switches. Turning one off turns it off for all its descendants too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, State)]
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

/// What a node can refer to. A skin or a light that is invalid is `None`.
pub(super) struct Referable<'a> {
    pub node_count: usize,
    pub camera_count: usize,
    pub meshes: &'a [Mesh],
    pub skins: &'a [Option<Skin>],
    pub lights: &'a [Option<Light>],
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
    pub instance_transforms: Option<Box<[Affine3A]>>,
    /// One for each of the mesh's morph targets.
    pub weights: Vec<f64>,
    pub skin: Option<usize>,
    pub camera: Option<usize>,
    pub light: Option<usize>,
}

impl NodeData {
    pub(super) fn read(node: &Object, referable: &Referable, accessors: &mut Accessors) -> Checked<Self> {
        let Referable { node_count, camera_count, meshes, skins, lights } = *referable;
        let matrix = read_matrix(node)?;
        let rest = match &matrix {
            Some(matrix) => Transform::from_affine(matrix),
            None => Transform {
                translation: node.or("translation", DVec3::ZERO)?,
                rotation: node.or("rotation", DQuat::IDENTITY)?,
                scale: node.or("scale", DVec3::ONE)?,
            },
        };
        let mesh = node.index("mesh", meshes.len())?;
        let skin = node.index("skin", skins.len())?.filter(|skin| skins[*skin].is_some());
        let instance_transforms = super::instancing::read(node, accessors)?;
        if let Some(mesh) = mesh.map(|mesh| &meshes[mesh]) {
            // Any number of nodes may name one mesh or skin, and each pays for all its parts in every frame.
            let draws = mesh.primitives.len().saturating_mul(instance_transforms.as_ref().map_or(1, |all| all.len()));
            let joints = skin.and_then(|skin| skins[skin].as_ref()).map_or(0, |skin| skin.joints.len());
            let parts = draws.saturating_add(mesh.weights.len() + joints);
            node.claim("mesh", &mut accessors.decoded, parts.saturating_mul(BYTES_PER_PART))?;
        }
        let light = node.extension_part("KHR_lights_punctual", |it| it.required_index("light", lights.len()))?;
        Ok(Self {
            name: node.optional::<String>("name")?.map(Arc::from),
            children: node.indices("children", node_count)?,
            rest,
            basis: matrix.map(|matrix| Box::new(matrix.matrix3)),
            flags: NodeFlags::read(node)?,
            mesh,
            instance_transforms,
            weights: read_weights(node, mesh.map_or(&[], |mesh| &meshes[mesh].weights))?,
            skin,
            camera: node.index("camera", camera_count)?,
            light: light.filter(|light| lights[*light].is_some()),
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

/// Beside a translation, a rotation or a scale, a matrix counts unless it is the identity.
fn read_matrix(node: &Object) -> Checked<Option<DAffine3>> {
    const PARTS: [&str; 3] = ["translation", "rotation", "scale"];
    const CLASH: &str = "must not stand beside translation, rotation or scale";
    let matrix = node.optional::<DMat4>("matrix")?.map(DAffine3::from_mat4);
    if matrix.is_none() || !PARTS.iter().any(|key| node.has(key)) {
        return Ok(matrix);
    }
    if matrix == Some(DAffine3::IDENTITY) {
        return node.ignore("matrix", CLASH).map(|()| None);
    }
    let repairs = PARTS.map(|key| Repair::Remove(node.pointer_to(key)));
    node.work_around(node.error("matrix", CLASH), "those are ignored", repairs).map(|()| matrix)
}

pub(crate) struct SceneData {
    pub name: Option<String>,
    pub roots: Vec<usize>,
}

impl SceneData {
    pub(super) fn read(scene: &Object, hierarchy: &Hierarchy) -> Checked<Self> {
        let roots = scene.indices("nodes", hierarchy.order().len())?;
        if let Some(child) = roots.iter().find(|node| hierarchy.parent(**node).is_some()) {
            let breach = scene.error("nodes", format!("lists node {child}, which is not a root"));
            scene.work_around(breach, "it is shown where its parents put it", [])?;
        }
        Ok(Self { name: scene.optional("name")?, roots })
    }
}

/// Whether a file keeps the promises of GODOT_single_root.
pub(super) fn check_single_root(
    root: &Object,
    scenes: &[SceneData],
    nodes: &[NodeData],
    report: &Report,
) -> Checked<bool> {
    const NAME: &str = "GODOT_single_root";
    let holds = matches!(scenes, [scene] if scene.roots == [0] && nodes[0].rest == Transform::IDENTITY);
    if !holds {
        let mut repairs = vec![Repair::Remove(format!("/extensions/{NAME}"))];
        for list in ["extensionsUsed", "extensionsRequired"] {
            let position = root.list::<&str>(list)?.iter().position(|name| *name == NAME);
            repairs.extend(position.map(|position| Repair::Remove(format!("/{list}/{position}"))));
        }
        let message = format!("{NAME} needs one scene whose only root is node 0, with no transform");
        report.repair(Diagnostic::new("/scenes", message), repairs)?;
    }
    Ok(holds)
}
