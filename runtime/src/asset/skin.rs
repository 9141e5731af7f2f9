//! Skins.

use glam::{DAffine3, Mat4};

use super::accessors::Accessors;
use crate::document::Object;
use crate::error::Checked;

/// A skin. The default one is the placeholder for one that is invalid, and no node has it.
#[derive(Clone, Default)]
pub(crate) struct Skin {
    /// Node indices; never empty in a skin that a node has.
    pub joints: Vec<usize>,
    /// For each joint, from the mesh's space to the joint's.
    pub inverse_binds: Vec<DAffine3>,
    pub skeleton: Option<usize>,
}

impl Skin {
    pub(super) fn read(skin: &Object, accessors: &mut Accessors, node_count: usize) -> Checked<Self> {
        // Vertices name joints by their place in the list, so none can be left out of it.
        let joints = skin.indices("joints", node_count)?;
        if joints.is_empty() {
            return Err(skin.missing("joints"));
        }
        if skin.get("joints").and_then(|list| list.as_array()).is_some_and(|list| list.len() != joints.len()) {
            return Err(skin.error("joints", "each must be a node"));
        }
        let mut inverse_binds = Vec::new();
        if skin.is_set("inverseBindMatrices")? {
            let matrices = accessors.require(skin, "inverseBindMatrices", &[16])?;
            if matrices.count < joints.len() {
                let message = format!("has {} matrices for {} joints", matrices.count, joints.len());
                skin.work_around(skin.error("inverseBindMatrices", message), "the rest are the identity", [])?;
            }
            let to_affine = |floats| DAffine3::from_mat4(Mat4::from_cols_array(floats).as_dmat4());
            inverse_binds.extend(matrices.floats().as_chunks().0.iter().take(joints.len()).map(to_affine));
        }
        if let Some(first) = inverse_binds.iter().position(|matrix| !matrix.is_finite()) {
            let breach = skin.error("inverseBindMatrices", format!("matrix {first} is not finite"));
            skin.work_around(breach, "each such matrix is read as the identity", [])?;
            for matrix in inverse_binds.iter_mut().filter(|matrix| !matrix.is_finite()) {
                *matrix = DAffine3::IDENTITY;
            }
        }
        inverse_binds.resize(joints.len(), DAffine3::IDENTITY);
        Ok(Self { joints, inverse_binds, skeleton: skin.index("skeleton", node_count)? })
    }
}
