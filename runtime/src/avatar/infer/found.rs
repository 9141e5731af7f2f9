//! The result of inference while it is being built.

use crate::avatar::bones::{BONES, Bone, Limb, Need, Paired, Side};

/// Bones that may be the wrong nodes, and why.
#[derive(Clone)]
pub(in crate::avatar) struct Doubt {
    pub bones: Vec<Bone>,
    pub reason: &'static str,
}

/// The bones that have been found so far, as joints.
pub(super) struct Found {
    pub bones: Vec<Option<usize>>,
    /// Those that were found by shape alone, on either side.
    pub unnamed_limbs: Vec<Limb>,
    pub doubts: Vec<Doubt>,
}

impl Found {
    pub fn pair(&self, bone: Paired) -> Option<[usize; 2]> {
        Some([self.bones[Side::Left.bone(bone)]?, self.bones[Side::Right.bone(bone)]?])
    }

    pub fn has(&self, joint: usize) -> bool {
        self.bones.contains(&Some(joint))
    }

    pub fn missing_count(&self) -> usize {
        BONES.iter().zip(&self.bones).filter(|(bone, joint)| bone.need == Need::Always && joint.is_none()).count()
    }

    pub fn swap_sides(&mut self) {
        for bone in Paired::all() {
            self.bones.swap(Side::Left.bone(bone), Side::Right.bone(bone));
        }
        for bone in self.doubts.iter_mut().flat_map(|doubt| &mut doubt.bones) {
            *bone = Paired::of(*bone).map_or(*bone, |(side, paired)| side.other().bone(paired));
        }
    }
}
