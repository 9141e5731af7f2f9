//! Skins.

use glam::{DAffine3, Mat4};

use super::accessor::Accessors;
use crate::document::Object;
use crate::error::Checked;

pub(crate) struct Skin {
    /// Node indices; never empty.
    pub joints: Vec<usize>,
    /// For each joint, from the mesh's space to the joint's.
    pub inverse_binds: Vec<DAffine3>,
    pub skeleton: Option<usize>,
}

impl Skin {
    pub(super) fn read(skin: &Object, accessors: &mut Accessors, node_count: usize) -> Checked<Self> {
        let joints = skin.indices("joints", node_count)?;
        if joints.is_empty() {
            return Err(skin.missing("joints"));
        }
        let inverse_binds = match accessors.get(skin, "inverseBindMatrices", &[16])? {
            None => vec![DAffine3::IDENTITY; joints.len()],
            Some(matrices) if matrices.count < joints.len() => {
                let message = format!("has {} matrices for {} joints", matrices.count, joints.len());
                return Err(skin.error("inverseBindMatrices", message));
            }
            Some(matrices) => {
                let to_affine = |floats| DAffine3::from_mat4(Mat4::from_cols_array(floats).as_dmat4());
                matrices.floats().as_chunks().0.iter().take(joints.len()).map(to_affine).collect()
            }
        };
        Ok(Self { joints, inverse_binds, skeleton: skin.index("skeleton", node_count)? })
    }
}
