//! The built-in clips of a humanoid, for an avatar that has none: a file with a bare rig, made from these tables.

use std::f64::consts::TAU;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use glam::{DQuat, DVec3};
use serde_json::{Map, Value, json};

/// Each bone's name, parent and offset in metres, in a T-pose that faces +Z. Limbs are the left's, and are mirrored.
const TRUNK: [(&str, &str, [f64; 3]); 3] =
    [("hips", "", [0.0, 0.95, 0.0]), ("spine", "hips", [0.0, 0.1, 0.0]), ("head", "spine", [0.0, 0.5, 0.0])];
const LIMBS: [(&str, &str, [f64; 3]); 6] = [
    ("UpperLeg", "hips", [0.09, -0.04, 0.0]),
    ("LowerLeg", "UpperLeg", [0.0, -0.42, 0.0]),
    ("Foot", "LowerLeg", [0.0, -0.42, 0.0]),
    ("UpperArm", "spine", [0.18, 0.36, 0.0]),
    ("LowerArm", "UpperArm", [0.27, 0.0, 0.0]),
    ("Hand", "LowerArm", [0.25, 0.0, 0.0]),
];

/// The keyframes of a cycle, which ends with one more that repeats the first.
const KEYS: usize = 16;

/// A value that goes round a cycle: its mean, its amplitude, and the share of the cycle at which it peaks.
#[derive(Clone, Copy)]
struct Wave(f64, f64, f64);

/// Angles are in degrees. The left limbs' are given, and the right's are half a cycle later.
struct Clip {
    name: &'static str,
    seconds: f64,
    /// The hips' height over that at rest, in metres. It goes round twice in a cycle.
    bob: Wave,
    /// The trunk's forward lean, and its twist to the left.
    lean: Wave,
    twist: Wave,
    /// The thigh's and the upper arm's forward swing, the knee's and the elbow's bend, and the toes' drop.
    thigh: Wave,
    knee: Wave,
    ankle: Wave,
    arm: Wave,
    elbow: Wave,
    /// From the horizontal.
    arm_drop: f64,
}

const fn held(value: f64) -> Wave {
    Wave(value, 0.0, 0.0)
}

const IDLE: Clip = Clip {
    name: "Idle",
    seconds: 4.0,
    bob: held(0.0),
    lean: Wave(1.0, 1.0, 0.0),
    twist: held(0.0),
    thigh: held(2.0),
    knee: held(5.0),
    ankle: held(-3.0),
    arm: Wave(0.0, 1.0, 0.0),
    elbow: held(14.0),
    arm_drop: 76.0,
};

const CLIPS: [Clip; 5] = [
    IDLE,
    Clip {
        name: "Walk",
        seconds: 1.0,
        bob: Wave(-0.035, 0.022, 0.5),
        lean: held(4.0),
        twist: Wave(0.0, 6.0, 0.0),
        thigh: Wave(11.0, 24.0, 0.93),
        knee: Wave(29.0, 27.0, 0.7),
        ankle: Wave(-3.0, 9.0, 0.7),
        arm: Wave(-2.0, 20.0, 0.5),
        elbow: Wave(24.0, 10.0, 0.5),
        ..IDLE
    },
    Clip {
        name: "Run",
        seconds: 0.66,
        bob: Wave(-0.04, 0.035, 0.9),
        lean: held(13.0),
        twist: Wave(0.0, 11.0, 0.0),
        thigh: Wave(18.0, 40.0, 0.92),
        knee: Wave(62.0, 45.0, 0.68),
        ankle: Wave(3.0, 16.0, 0.6),
        arm: Wave(-4.0, 38.0, 0.45),
        elbow: Wave(85.0, 12.0, 0.5),
        arm_drop: 72.0,
    },
    Clip {
        name: "Jump",
        seconds: 1.6,
        lean: held(8.0),
        thigh: Wave(28.0, 4.0, 0.0),
        knee: held(50.0),
        ankle: held(15.0),
        arm: held(15.0),
        elbow: held(40.0),
        arm_drop: 48.0,
        ..IDLE
    },
    Clip {
        name: "Sit",
        thigh: held(90.0),
        knee: held(80.0),
        arm: held(22.0),
        elbow: held(48.0),
        arm_drop: 80.0,
        ..IDLE
    },
];

impl Wave {
    fn at(self, phase: f64) -> f64 {
        self.0 + self.1 * libm::cos(TAU * (phase - self.2))
    }
}

impl Clip {
    /// That of a bone of the trunk or of a left limb.
    fn rotation(&self, bone: &str, phase: f64) -> DQuat {
        let turn = |axis: DVec3, degrees: f64| {
            let (sin, cos) = libm::sincos(degrees.to_radians() / 2.0);
            DQuat::from_vec4((axis * sin).extend(cos))
        };
        let trunk = turn(DVec3::X, self.lean.at(phase)) * turn(DVec3::Y, self.twist.at(phase));
        match bone {
            "spine" => trunk,
            "head" => trunk.inverse(),
            "UpperLeg" => turn(DVec3::NEG_X, self.thigh.at(phase)),
            "LowerLeg" => turn(DVec3::X, self.knee.at(phase)),
            "Foot" => turn(DVec3::X, self.ankle.at(phase)),
            "UpperArm" => turn(DVec3::NEG_X, self.arm.at(phase)) * turn(DVec3::NEG_Z, self.arm_drop),
            "LowerArm" => turn(DVec3::NEG_Y, self.elbow.at(phase)),
            _ => DQuat::IDENTITY,
        }
    }
}

#[derive(Default)]
struct Builder {
    nodes: Vec<Value>,
    /// Each node's row in the tables, and whether it is mirrored.
    bones: Vec<(&'static str, bool)>,
    accessors: Vec<Value>,
    buffer: Vec<u8>,
}

impl Builder {
    fn add_bone(&mut self, side: &str, (bone, parent, offset): (&'static str, &str, [f64; 3])) {
        let (index, is_mirrored) = (self.nodes.len(), side == "right");
        if let Some(parent) = self.bones.iter().rposition(|(known, _)| *known == parent) {
            let children = self.nodes[parent]["children"].as_array().into_iter().flatten().cloned();
            self.nodes[parent]["children"] = children.chain([index.into()]).collect();
        }
        let translation = DVec3::from(offset).with_x(if is_mirrored { -offset[0] } else { offset[0] });
        self.nodes.push(json!({ "name": format!("{side}{bone}"), "translation": translation }));
        self.bones.push((bone, is_mirrored));
    }

    /// An accessor of a value at each keyframe.
    fn add_keys<const N: usize>(&mut self, kind: &str, value: impl Fn(f64) -> [f64; N]) -> usize {
        let (offset, count) = (self.buffer.len(), KEYS + 1);
        self.accessors.push(
            json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": count, "type": kind }),
        );
        for number in (0..count).flat_map(|key| value(key as f64 / KEYS as f64)) {
            self.buffer.extend((number as f32).to_le_bytes());
        }
        self.accessors.len() - 1
    }

    fn animation(&mut self, clip: &Clip) -> Value {
        let input = self.add_keys("SCALAR", |phase| [phase * clip.seconds]);
        (self.accessors[input]["min"], self.accessors[input]["max"]) = (json!([0]), json!([clip.seconds as f32]));
        let height = |phase| TRUNK[0].2[1] + clip.bob.at(2.0 * phase);
        let mut outputs = vec![(0, "translation", self.add_keys("VEC3", |phase| [0.0, height(phase), 0.0]))];
        for (node, (bone, is_mirrored)) in self.bones.clone().into_iter().enumerate() {
            let output = self.add_keys("VEC4", |phase| {
                let DQuat { x, y, z, w } = clip.rotation(bone, if is_mirrored { phase + 0.5 } else { phase });
                if is_mirrored { [x, -y, -z, w] } else { [x, y, z, w] }
            });
            outputs.push((node, "rotation", output));
        }
        let samplers: Value = outputs.iter().map(|(.., output)| json!({ "input": input, "output": output })).collect();
        let channel =
            |(sampler, (node, path, _))| json!({ "sampler": sampler, "target": { "node": node, "path": path } });
        let channels: Value = outputs.into_iter().enumerate().map(channel).collect();
        json!({ "name": clip.name, "samplers": samplers, "channels": channels })
    }
}

/// The text of the file.
pub(super) fn document() -> String {
    let mut builder = Builder::default();
    for (side, bones) in [("", &TRUNK[..]), ("left", &LIMBS), ("right", &LIMBS)] {
        for bone in bones {
            builder.add_bone(side, *bone);
        }
    }
    let animations = CLIPS.map(|clip| builder.animation(&clip));
    let names = builder.nodes.iter().filter_map(|node| node["name"].as_str());
    let bones: Map<_, _> = names.enumerate().map(|(node, name)| (name.to_owned(), json!({ "node": node }))).collect();
    let (length, bytes) = (builder.buffer.len(), BASE64_STANDARD.encode(&builder.buffer));
    let document = json!({
        "asset": { "version": "2.0" },
        "extensionsUsed": ["VRMC_vrm_animation"],
        "extensions": { "VRMC_vrm_animation": { "specVersion": "1.0", "humanoid": { "humanBones": bones } } },
        "scenes": [{ "nodes": [0] }],
        "nodes": builder.nodes,
        "animations": animations,
        "accessors": builder.accessors,
        "bufferViews": [{ "buffer": 0, "byteLength": length }],
        "buffers": [{ "byteLength": length, "uri": format!("data:application/octet-stream;base64,{bytes}") }],
    });
    document.to_string()
}
