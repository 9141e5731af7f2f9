//! One body, rigged as various tools do it. Its joints' true positions in any pose are known, whatever the rig.

use std::collections::BTreeMap;

use gltf_authoring::Gltf;
use gltf_runtime::glam::{DAffine3, DMat3, DMat4, DQuat, DVec3};
use gltf_runtime::{Asset, Playback};
use serde_json::json;

use super::turn;
use crate::support::{Played, load};

/// Each joint, its parent, and its position in a T-pose, in metres. A `*` stands for either side.
const BODY: [(&str, &str, [f64; 3]); 23] = [
    ("hips", "", [0.0, 0.96, 0.0]),
    ("spine", "hips", [0.0, 1.06, 0.0]),
    ("chest", "spine", [0.0, 1.18, 0.0]),
    ("upperChest", "chest", [0.0, 1.3, 0.0]),
    ("neck", "upperChest", [0.0, 1.46, 0.0]),
    ("neckTwist", "neck", [0.0, 1.51, 0.0]),
    ("head", "neckTwist", [0.0, 1.56, 0.0]),
    ("headTop", "head", [0.0, 1.76, 0.0]),
    ("*Shoulder", "upperChest", [0.06, 1.42, 0.0]),
    ("*UpperArm", "*Shoulder", [0.18, 1.42, 0.0]),
    ("*UpperArmTwist", "*UpperArm", [0.32, 1.42, 0.0]),
    ("*LowerArm", "*UpperArmTwist", [0.46, 1.42, 0.0]),
    ("*LowerArmTwist", "*LowerArm", [0.59, 1.42, 0.0]),
    ("*Hand", "*LowerArmTwist", [0.72, 1.42, 0.0]),
    ("*MiddleProximal", "*Hand", [0.81, 1.42, 0.0]),
    ("*UpperLeg", "hips", [0.09, 0.92, 0.0]),
    ("*UpperLegTwist", "*UpperLeg", [0.09, 0.71, 0.0]),
    ("*LowerLeg", "*UpperLegTwist", [0.09, 0.5, 0.0]),
    ("*LowerLegTwist", "*LowerLeg", [0.09, 0.3, 0.0]),
    ("*Foot", "*LowerLegTwist", [0.09, 0.1, 0.0]),
    ("*Toes", "*Foot", [0.09, 0.01, 0.13]),
    ("*ToesEnd", "*Toes", [0.09, 0.01, 0.2]),
    ("*Pelvis", "hips", [0.02, 0.97, 0.0]),
];

/// The joints that a rig has, each with its node's name. `{Side}` is `Left` or `Right`, and `{S}` and `{s}` its initial.
pub const MIXAMO: &str = "hips=Hips spine=Spine chest=Spine1 upperChest=Spine2 neck=Neck head=Head headTop=HeadTop_End
    *Shoulder={Side}Shoulder *UpperArm={Side}Arm *LowerArm={Side}ForeArm *Hand={Side}Hand
    *MiddleProximal={Side}HandMiddle1 *UpperLeg={Side}UpLeg *LowerLeg={Side}Leg *Foot={Side}Foot *Toes={Side}ToeBase
    *ToesEnd={Side}Toe_End";
pub const RIGIFY: &str = "hips=DEF-spine spine=DEF-spine.001 chest=DEF-spine.002 upperChest=DEF-spine.003
    neck=DEF-spine.004 neckTwist=DEF-spine.005 head=DEF-spine.006 *Shoulder=DEF-shoulder.{S}
    *UpperArm=DEF-upper_arm.{S} *UpperArmTwist=DEF-upper_arm.{S}.001 *LowerArm=DEF-forearm.{S}
    *LowerArmTwist=DEF-forearm.{S}.001 *Hand=DEF-hand.{S} *Pelvis=DEF-pelvis.{S} *UpperLeg=DEF-thigh.{S}
    *UpperLegTwist=DEF-thigh.{S}.001 *LowerLeg=DEF-shin.{S} *LowerLegTwist=DEF-shin.{S}.001 *Foot=DEF-foot.{S}
    *Toes=DEF-toe.{S}";
pub const UNREAL: &str = "hips=pelvis spine=spine_01 chest=spine_02 upperChest=spine_03 neck=neck_01 head=head
    *Shoulder=clavicle_{s} *UpperArm=upperarm_{s} *UpperArmTwist=upperarm_twist_01_{s} *LowerArm=lowerarm_{s}
    *LowerArmTwist=lowerarm_twist_01_{s} *Hand=hand_{s} *MiddleProximal=middle_01_{s} *UpperLeg=thigh_{s}
    *UpperLegTwist=thigh_twist_01_{s} *LowerLeg=calf_{s} *LowerLegTwist=calf_twist_01_{s} *Foot=foot_{s} *Toes=ball_{s}";
pub const LOW_POLY: &str = "hips=Hips spine=Abdomen chest=Torso neck=Neck head=Head *Shoulder=Shoulder.{S}
    *UpperArm=UpperArm.{S} *LowerArm=LowerArm.{S} *Hand=Hand.{S} *UpperLeg=UpperLeg.{S} *LowerLeg=LowerLeg.{S}
    *Foot=Foot.{S}";

/// How far the hips have moved, and how each joint is turned from the T-pose: an axis times an angle in radians.
#[derive(Clone, Copy, Default)]
pub struct Pose(pub [f64; 3], pub &'static [(&'static str, [f64; 3])]);

pub const A_POSE: Pose = Pose([0.0; 3], &[("leftUpperArm", [0.0, 0.0, -0.8]), ("rightUpperArm", [0.0, 0.0, 0.8])]);
pub const LUNGE: Pose = Pose(
    [0.1, -0.12, 0.4],
    &[
        ("hips", [0.0, 0.4, 0.0]),
        ("spine", [0.3, 0.0, 0.1]),
        ("head", [0.0, -0.7, 0.0]),
        ("leftUpperArm", [0.0, 0.0, -1.2]),
        ("leftLowerArm", [0.0, -1.0, 0.0]),
        ("rightUpperArm", [0.0, 0.9, 0.3]),
        ("rightLowerArm", [0.0, 0.6, 0.0]),
        ("leftUpperLeg", [-0.9, 0.0, 0.0]),
        ("leftLowerLeg", [1.1, 0.0, 0.0]),
        ("rightUpperLeg", [0.3, 0.0, 0.0]),
        ("rightLowerLeg", [0.4, 0.0, 0.0]),
    ],
);
/// Far from the origin, as at the end of a clip that travels.
pub const SQUAT: Pose = Pose(
    [-0.2, -0.2, 2.5],
    &[
        ("hips", [0.25, -0.3, 0.0]),
        ("spine", [0.3, 0.0, 0.0]),
        ("neck", [-0.2, 0.0, 0.0]),
        ("head", [-0.5, 0.2, 0.0]),
        ("leftShoulder", [0.0, 0.0, -0.2]),
        ("leftUpperArm", [0.0, -0.3, -1.1]),
        ("rightUpperArm", [0.0, 0.0, 1.0]),
        ("rightLowerArm", [0.0, 0.9, 0.0]),
        ("rightHand", [0.0, 0.0, 0.4]),
        ("leftUpperLeg", [-0.5, 0.0, 0.0]),
        ("leftLowerLeg", [1.2, 0.0, 0.0]),
        ("leftFoot", [-0.4, 0.0, 0.0]),
        ("rightUpperLeg", [-1.2, 0.0, 0.0]),
        ("rightLowerLeg", [1.3, 0.0, 0.0]),
    ],
);

/// Each joint, its parent and its position, for both sides, parents first.
fn joints() -> Vec<(String, String, DVec3)> {
    let mut joints = Vec::new();
    for (joint, parent, [x, y, z]) in BODY {
        let sides: &[_] = if joint.starts_with('*') { &[("left", x), ("right", -x)] } else { &[("", x)] };
        for (side, x) in sides {
            joints.push((joint.replace('*', side), parent.replace('*', side), DVec3::new(*x, y, z)));
        }
    }
    joints
}

/// Lays +Y along a joint's bone, with the roll that Mixamo gives it.
fn axes(joint: &str) -> DQuat {
    let outward = if joint.starts_with("left") { DVec3::X } else { DVec3::NEG_X };
    let has = |words: &[&str]| words.iter().any(|word| joint.contains(word));
    let (y, z) = match () {
        () if has(&["Shoulder", "Arm", "Hand", "Middle"]) => (outward, DVec3::NEG_Y),
        () if has(&["Leg"]) => (DVec3::NEG_Y, DVec3::Z),
        () if has(&["Foot"]) => (DVec3::new(0.0, -0.09, 0.13).normalize(), DVec3::new(0.0, 0.13, 0.09).normalize()),
        () if has(&["Toes"]) => (DVec3::Z, DVec3::Y),
        () => (DVec3::Y, DVec3::Z),
    };
    DQuat::from_mat3(&DMat3::from_cols(y.cross(z), y, z))
}

impl Pose {
    /// Each joint's matrix in the world's space.
    pub fn matrices(self) -> BTreeMap<String, DAffine3> {
        let mut moves = BTreeMap::from([(String::new(), DAffine3::from_translation(self.0.into()))]);
        let mut matrices = BTreeMap::new();
        for (joint, parent, position) in joints() {
            let axis = self.1.iter().find(|(own, _)| *own == joint).map_or(DVec3::ZERO, |(_, axis)| (*axis).into());
            let turned = moves[&parent] * DAffine3::from_rotation_translation(DQuat::from_scaled_axis(axis), position);
            moves.insert(joint.clone(), turned * DAffine3::from_translation(-position));
            matrices.insert(joint.clone(), turned * DAffine3::from_quat(axes(&joint)));
        }
        matrices
    }
}

/// How the body is rigged. The default has a skin, metres, and +Y up.
#[derive(Clone, Copy, Default)]
pub struct Style<'a> {
    pub names: &'a str,
    /// Joints that hang elsewhere than in the body, as in `*Foot= *UpperLeg=spine`. Nothing stands for the armature.
    pub parents: &'a str,
    pub bind_pose: Pose,
    /// The default is the bind pose.
    pub node_pose: Option<Pose>,
    pub has_no_skin: bool,
    /// Whether the armature converts from centimetres with +Z up, as in a file that was FBX.
    pub is_fbx: bool,
}

pub struct Rig {
    pub gltf: Gltf,
    /// By joint.
    pub nodes: BTreeMap<String, usize>,
    parents: BTreeMap<String, String>,
    armature: DAffine3,
}

/// Reads pairs such as `*Hand={Side}Hand`, for both sides.
fn pairs(text: &str) -> BTreeMap<String, String> {
    let mut pairs = BTreeMap::new();
    for (key, value) in text.split_whitespace().filter_map(|pair| pair.split_once('=')) {
        for (side, capital) in [("left", "Left"), ("right", "Right")] {
            let value = value.replace("{Side}", capital).replace("{S}", &capital[..1]).replace("{s}", &side[..1]);
            pairs.insert(key.replace('*', side), value.replace('*', side));
        }
    }
    pairs
}

impl<'a> Style<'a> {
    pub fn named(names: &'a str) -> Self {
        Self { names, ..Self::default() }
    }

    pub fn build(self) -> Rig {
        let (scale, pitch) = if self.is_fbx { (0.01, -std::f64::consts::FRAC_PI_2) } else { (1.0, 0.0) };
        let rotation = DQuat::from_rotation_x(pitch);
        let armature = DAffine3::from_scale_rotation_translation(DVec3::splat(scale), rotation, DVec3::ZERO);
        let mut rig = Rig { gltf: Gltf::new(), nodes: BTreeMap::new(), parents: BTreeMap::new(), armature };
        let root =
            rig.gltf.root(json!({ "name": "Armature", "scale": vec![scale; 3], "rotation": rotation.to_array() }));

        let (names, moved) = (pairs(self.names), pairs(self.parents));
        let body: BTreeMap<_, _> = joints().into_iter().map(|(joint, parent, _)| (joint, parent)).collect();
        let pose = self.node_pose.unwrap_or(self.bind_pose).matrices();
        for (joint, ..) in joints().into_iter().filter(|(joint, ..)| names.contains_key(joint)) {
            let mut parent = moved.get(&joint).unwrap_or(&body[&joint]);
            while !parent.is_empty() && !names.contains_key(parent) {
                parent = &body[parent];
            }
            rig.parents.insert(joint.clone(), parent.clone());
            let (translation, rotation) = rig.local(&joint, &pose);
            let node = json!({ "name": names[&joint], "translation": translation.to_array(), "rotation": rotation.to_array() });
            let node = rig.gltf.child(rig.nodes.get(parent).copied().unwrap_or(root), node);
            rig.nodes.insert(joint, node);
        }
        if !self.has_no_skin {
            rig.add_skin(self.bind_pose, scale);
        }
        rig
    }
}

impl Rig {
    fn local(&self, joint: &str, pose: &BTreeMap<String, DAffine3>) -> (DVec3, DQuat) {
        let units = DAffine3::from_scale(DVec3::splat(self.armature.matrix3.x_axis.length()));
        let parent = pose.get(&self.parents[joint]).map_or(self.armature, |parent| *parent * units);
        let (_, rotation, translation) = (parent.inverse() * pose[joint] * units).to_scale_rotation_translation();
        (translation, rotation)
    }

    /// A point for each joint, a little way along its bone.
    fn add_skin(&mut self, bind_pose: Pose, scale: f64) {
        let pose = bind_pose.matrices();
        let (mut inverse_binds, mut positions, mut indices) = (Vec::new(), Vec::new(), Vec::new());
        for (index, joint) in self.nodes.keys().enumerate() {
            let matrix = DMat4::from(pose[joint] * DAffine3::from_scale(DVec3::splat(scale)));
            inverse_binds.push(matrix.inverse().as_mat4().to_cols_array());
            positions.push(pose[joint].transform_point3(DVec3::Y * 0.05).as_vec3().to_array());
            indices.push([index as u16, 0, 0, 0]);
        }
        let gltf = &mut self.gltf;
        let attributes = json!({
            "POSITION": gltf.accessor(&positions),
            "JOINTS_0": gltf.accessor(&indices),
            "WEIGHTS_0": gltf.accessor(&vec![[1f32, 0.0, 0.0, 0.0]; indices.len()]),
        });
        let mesh = gltf.add("meshes", json!({ "primitives": [{ "attributes": attributes, "mode": 0 }] }));
        let (joints, matrices) = (Vec::from_iter(self.nodes.values()), gltf.accessor(&inverse_binds));
        let skin = gltf.add("skins", json!({ "joints": joints, "inverseBindMatrices": matrices }));
        gltf.root(json!({ "mesh": mesh, "skin": skin }));
    }

    /// Adds a clip that goes from one pose to another in a second.
    pub fn with_clip(mut self, name: &str, poses: [Pose; 2]) -> Self {
        let (clip, poses) = (self.gltf.animation(name), poses.map(Pose::matrices));
        for (joint, node) in &self.nodes {
            let keys = poses.each_ref().map(|pose| self.local(joint, pose));
            let (translations, rotations) = (keys.map(|key| key.0.as_vec3().to_array()), keys.map(|key| turn(key.1)));
            self.gltf.channel(clip, &format!("/nodes/{node}/translation"), "LINEAR", &[0.0, 1.0], &translations);
            self.gltf.channel(clip, &format!("/nodes/{node}/rotation"), "LINEAR", &[0.0, 1.0], &rotations);
        }
        self
    }

    /// Gives each joint a new name, from its old one and its node's index.
    pub fn renamed(mut self, rename: impl Fn(&str, usize) -> String) -> Self {
        for &node in self.nodes.values() {
            let name = &mut self.gltf.json["nodes"][node]["name"];
            *name = rename(name.as_str().unwrap(), node).into();
        }
        self
    }

    pub fn asset(&self) -> Asset {
        load(&self.gltf)
    }

    /// Checks that each joint is within `metres` of its place in a pose, and that it points the right way.
    #[track_caller]
    pub fn assert_posed(&self, played: &Played, pose: Pose, metres: f64) {
        let pose = pose.matrices();
        for (joint, &node) in &self.nodes {
            let (actual, expected) = (played.matrix(node), pose[joint]);
            let gap = actual.translation.distance(expected.translation);
            assert!(gap < metres, "{joint} is {gap} m off");
            let angle = actual.to_scale_rotation_translation().1.angle_between(DQuat::from_affine3(&expected));
            assert!(angle < 5.0 * metres, "{joint} is turned by {angle} rad");
        }
    }

    /// Checks that the first frame of the source's first clip puts it in this pose.
    #[track_caller]
    pub fn assert_plays(&self, source: &Asset, pose: Pose, metres: f64) {
        let mut played = Played::of(&self.asset());
        played.character().play(source, 0, Playback::once()).unwrap();
        self.assert_posed(&played, pose, metres);
    }
}

/// A clip that holds [`LUNGE`], on a plain rig.
pub fn lunge() -> Asset {
    Style::named(MIXAMO).build().with_clip("Lunge", [LUNGE; 2]).asset()
}
