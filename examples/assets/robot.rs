//! A small robot in KHR_character form, who can smile and blink.

use std::f32::consts::FRAC_PI_2;

use gltf_authoring::{Bones, Gltf, Humanoid, Shape};
use gltf_runtime::glam::Quat;
use serde_json::json;

use crate::parts::{self, paint};

/// In a T-pose. Node 0 holds all of it.
pub struct Robot {
    pub bones: Bones,
    /// The node whose one morph target is the smile.
    pub mouth: usize,
    /// The clip that shuts the eyes, over one second.
    pub blink: usize,
}

/// `character.glb`: the robot alone, waving.
pub fn scene() -> Gltf {
    let (mut gltf, robot) = build();
    add_wave(&mut gltf, &robot.bones);
    gltf
}

pub fn build() -> (Gltf, Robot) {
    let (mut gltf, bones) = Humanoid::default().character();
    let dark = paint(&mut gltf, "Rubber", [0.02, 0.025, 0.03], 0.0, 0.35);
    add_body(&mut gltf, &bones, dark);
    let (mouth, blink) = add_face(&mut gltf, &bones, dark);
    let hint = json!({ "KHR_node_camera_hint": { "role": "portrait", "targetNode": bones["head"] } });
    gltf.child(0, json!({ "name": "Portrait", "translation": [0, 1.5, 1.2], "extensions": hint }));
    gltf.json["nodes"][bones["head"]]["extensions"] = json!({ "KHR_node_visibility_hint": { "role": "third_person" } });
    (gltf, Robot { bones, mouth, blink })
}

/// The robot's balls are small, so few faces do.
fn ball(radius: f32) -> Shape {
    Shape::sphere_of_rows(radius, 8)
}

/// Hangs a shape on a bone, and returns its node.
fn dress(gltf: &mut Gltf, bone: usize, shape: &Shape, material: usize) -> usize {
    let mesh = parts::mesh(gltf, &[(shape.clone(), material)]);
    gltf.child(bone, json!({ "mesh": mesh }))
}

fn add_body(gltf: &mut Gltf, bones: &Bones, dark: usize) {
    let (shell, trim) =
        (paint(gltf, "Shell", [0.62, 0.6, 0.55], 0.0, 0.45), paint(gltf, "Trim", [0.75, 0.2, 0.04], 0.0, 0.4));
    let trunk = [
        ("hips", Shape::cylinder([0.13, 0.15], 0.12), dark),
        ("spine", Shape::cylinder([0.13, 0.11], 0.14).at([0.0, 0.03, 0.0]), shell),
        ("chest", Shape::cylinder([0.17, 0.14], 0.25).at([0.0, 0.075, 0.0]), trim),
        ("neck", Shape::cylinder([0.04; 2], 0.12).at([0.0, 0.03, 0.0]), dark),
        ("head", Shape::rounded([0.34, 0.28, 0.28], 0.04).at([0.0, 0.15, 0.0]), shell),
    ];
    for (bone, shape, material) in trunk {
        dress(gltf, bones[bone], &shape, material);
    }
    // A limb hangs down from its joint, until it is turned.
    let limb = |radius: f32, length: f32| {
        Shape::cylinder([radius, radius * 0.8], length).at([0.0, -length / 2.0, 0.0]).with(ball(radius * 1.15))
    };
    for (side, sign) in [("left", 1.0), ("right", -1.0)] {
        let outward = Quat::from_rotation_z(FRAC_PI_2 * sign);
        let parts = [
            ("UpperArm", limb(0.045, 0.25).turned(outward), shell),
            ("LowerArm", limb(0.038, 0.23).turned(outward), shell),
            ("Hand", ball(0.055).at([0.03 * sign, 0.0, 0.0]), trim),
            ("UpperLeg", limb(0.06, 0.36), shell),
            ("LowerLeg", limb(0.05, 0.34), shell),
            ("Foot", Shape::rounded([0.11, 0.07, 0.22], 0.02).at([0.0, -0.025, 0.04]), trim),
        ];
        for (bone, shape, material) in parts {
            dress(gltf, bones[&format!("{side}{bone}")], &shape, material);
        }
    }
}

fn add_wave(gltf: &mut Gltf, bones: &Bones) {
    let wave = gltf.animation("Wave");
    let swings = [
        ("leftUpperArm", [-1.3, -1.25]),
        ("rightUpperArm", [0.1, -0.1]),
        ("rightLowerArm", [-1.7, -0.9]),
        ("head", [0.05, -0.05]),
    ];
    for (bone, [from, to]) in swings {
        let turns = [from, to, from].map(|angle| Quat::from_rotation_z(angle).to_array());
        gltf.channel(wave, &format!("/nodes/{}/rotation", bones[bone]), "LINEAR", &[0.0, 0.4, 0.8], &turns);
    }
}

/// Returns the mouth and the blink.
fn add_face(gltf: &mut Gltf, bones: &Bones, dark: usize) -> (usize, usize) {
    let strip =
        Shape::grid(16, 1, |uv| ([(uv.x - 0.5) * 0.16, 0.085 - uv.y * 0.018, 0.142].into(), [0.0, 0.0, 1.0].into()));
    let mouth = dress(gltf, bones["head"], &strip, dark);
    gltf.json["nodes"][mouth]["name"] = "Mouth".into();
    let curl: Vec<_> = strip.positions.iter().map(|[x, ..]| [x * 0.2, x * x * 7.0 - 0.02, 0.0]).collect();
    let (curl, mesh) = (gltf.accessor(&curl), gltf.json["nodes"][mouth]["mesh"].as_u64().unwrap_or(0) as usize);
    gltf.json["meshes"][mesh]["primitives"][0]["targets"] = json!([{ "POSITION": curl }]);
    gltf.json["meshes"][mesh]["extras"] = json!({ "targetNames": ["curl"] });
    let smile = gltf.animation("smile");
    gltf.channel(smile, &format!("/nodes/{mouth}/weights"), "LINEAR", &[0.0, 1.0], &[[0.0], [1.0]]);

    let (white, blink) = (paint(gltf, "Eye", [0.9; 3], 0.0, 0.2), gltf.animation("blink"));
    for eye in ["leftEye", "rightEye"].map(|name| bones[name]) {
        dress(gltf, eye, &ball(0.042), white);
        dress(gltf, eye, &ball(0.022).at([0.0, 0.0, 0.027]), dark);
        gltf.channel(blink, &format!("/nodes/{eye}/scale"), "LINEAR", &[0.0, 1.0], &[[1.0; 3], [1.0, 0.1, 0.6]]);
    }
    gltf.json["extensions"]["KHR_character_expression"] = json!({ "expressions": [
        { "expression": "smile", "animation": smile, "extensions": { "KHR_character_expression_morphtarget": { "channels": [0] } } },
        { "expression": "blink", "animation": blink, "extensions": { "KHR_character_expression_joint": { "channels": [0, 1] } } },
    ] });
    let happy = json!([{ "source": "smile", "weight": 1 }, { "source": "blink", "weight": 0.4 }]);
    gltf.json["extensions"]["KHR_character_expression_mapping"] =
        json!({ "expressionSetMappings": { "vrm": { "happy": happy } } });
    (mouth, blink)
}
