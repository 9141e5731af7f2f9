//! Skeletons of humanoids, in any of the ways that rigs differ.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};
use serde_json::{Value, json};

use crate::Gltf;

/// Each bone, its parent, and its offset from that in a T-pose, in metres. A `*` stands for either side.
const BONES: [(&str, &str, [f64; 3]); 13] = [
    ("hips", "", [0.0, 0.8, 0.0]),
    ("spine", "hips", [0.0, 0.1, 0.0]),
    ("chest", "spine", [0.0, 0.15, 0.0]),
    ("neck", "chest", [0.0, 0.22, 0.0]),
    ("head", "neck", [0.0, 0.06, 0.0]),
    ("*Eye", "head", [0.07, 0.19, 0.14]),
    ("*Shoulder", "chest", [0.06, 0.16, 0.0]),
    ("*UpperArm", "*Shoulder", [0.13, 0.0, 0.0]),
    ("*LowerArm", "*UpperArm", [0.25, 0.0, 0.0]),
    ("*Hand", "*LowerArm", [0.23, 0.0, 0.0]),
    ("*UpperLeg", "hips", [0.09, -0.04, 0.0]),
    ("*LowerLeg", "*UpperLeg", [0.0, -0.36, 0.0]),
    ("*Foot", "*LowerLeg", [0.0, -0.34, 0.0]),
];

/// How a skeleton is built. The default is a T-pose that faces +Z, with no bone turned.
#[derive(Clone, Copy, Default)]
pub struct Humanoid {
    /// The radians by which the arms hang, and a tenth of which the legs are spread.
    pub droop: f64,
    /// What it is larger by, as a share.
    pub growth: f64,
    /// The radians by which the whole is turned about Y.
    pub heading: f64,
    /// Whether every bone has axes of its own.
    pub has_odd_axes: bool,
    /// Whether the chest, the neck and the shoulders are left out.
    pub is_minimal: bool,
}

/// The node of each bone, by its name in VRM. Node 0 holds them all.
pub type Bones = BTreeMap<String, usize>;

impl Humanoid {
    /// A document with just this skeleton, whose nodes have the bones' names.
    pub fn build(self) -> (Gltf, Bones) {
        let (mut gltf, mut bones) = (Gltf::new(), Bones::new());
        let root = gltf.root(json!({ "name": "Root" }));
        // Each bone's position; and the node, position and rotation of the nearest that is not left out.
        let mut placed = BTreeMap::from([(String::new(), (DVec3::ZERO, (root, DVec3::ZERO, DQuat::IDENTITY)))]);
        for (side, sign) in [("left", 1.0), ("right", -1.0)] {
            for (name, parent, [x, y, z]) in
                BONES.into_iter().filter(|(name, ..)| side == "left" || name.starts_with('*'))
            {
                let lean = match name {
                    "*LowerArm" | "*Hand" => -self.droop,
                    "*LowerLeg" | "*Foot" => self.droop / 10.0,
                    _ => 0.0,
                };
                let turn = DQuat::from_rotation_y(self.heading) * DQuat::from_rotation_z(lean * sign);
                let (start, mut holder) = placed[&parent.replace('*', side)];
                let position = start + turn * DVec3::new(x * sign, y, z) * (1.0 + self.growth);
                let own_name = name.replace('*', side);
                if !(self.is_minimal && matches!(name, "chest" | "neck" | "*Shoulder")) {
                    let seed = if self.has_odd_axes { bones.len() as f64 + 1.0 } else { 0.0 };
                    let rotation =
                        DQuat::from_scaled_axis(DVec3::new(seed.sin(), (2.0 * seed).sin(), (3.0 * seed).sin()) * 1.5);
                    let (parent, origin, unturn) = (holder.0, holder.1, holder.2.inverse());
                    let (translation, local) =
                        ((unturn * (position - origin)).to_array(), (unturn * rotation).to_array());
                    let node =
                        gltf.child(parent, json!({ "name": own_name, "translation": translation, "rotation": local }));
                    bones.insert(own_name.clone(), node);
                    holder = (node, position, rotation);
                }
                placed.insert(own_name, (position, holder));
            }
        }
        (gltf, bones)
    }

    /// The skeleton as a KHR_character that maps its bones.
    pub fn character(self) -> (Gltf, Bones) {
        let (mut gltf, bones) = self.build();
        gltf.json["extensions"] = json!({
            "KHR_character": { "rootNode": 0 },
            "KHR_character_skeleton_mapping": { "skeletalRigMappings": { "vrmHumanoid": bones } },
        });
        (gltf, bones)
    }

    /// The skeleton under `VRMC_vrm` or `VRMC_vrm_animation`.
    pub fn vrm(self, extension: &str) -> (Gltf, Bones) {
        let (mut gltf, bones) = self.build();
        let listed: Value = bones.iter().map(|(name, node)| (name.clone(), json!({ "node": node }))).collect();
        gltf.json["extensions"][extension] = json!({ "specVersion": "1.0", "humanoid": { "humanBones": listed } });
        (gltf, bones)
    }
}
