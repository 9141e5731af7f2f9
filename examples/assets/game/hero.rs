//! `hero.glb`: the robot, with a clip for all that it does in the game.

use std::f32::consts::{PI, TAU};

use gltf_authoring::{Bones, Gltf, Graph};
use gltf_runtime::glam::Quat;
use serde_json::json;

use super::terrain::noise;
use crate::robot;
use crate::yard::Yard;

/// In radians, from standing with the arms at the sides. Pairs are the left and the right.
#[derive(Clone, Copy, Default)]
struct Pose {
    /// In metres.
    bounce: f32,
    /// Forward, and to the left.
    lean: f32,
    twist: f32,
    /// Forward, and out to the side.
    arms: [f32; 2],
    spread: f32,
    elbows: [f32; 2],
    thighs: [f32; 2],
    knees: [f32; 2],
}

pub fn hero() -> Gltf {
    let (mut gltf, robot) = robot::build();
    let mut clip = |name, seconds, pose: &dyn Fn(f32) -> Pose| add_clip(&mut gltf, &robot.bones, name, seconds, pose);
    clip("Idle", 2.4, &|phase| {
        let breath = (phase * TAU).sin();
        Pose { lean: 0.02 * breath, spread: 0.03 * breath, elbows: [0.25; 2], ..Pose::default() }
    });
    clip("Walk", 0.8, &|phase| stride(phase, 0.45));
    clip("Run", 0.52, &|phase| stride(phase, 1.0));
    clip("Jump", 0.8, &|phase| {
        let spread = 0.9 + 0.15 * (phase * TAU).sin();
        Pose {
            lean: 0.1,
            arms: [-0.3, 0.5],
            spread,
            elbows: [0.7; 2],
            thighs: [0.9, -0.2],
            knees: [1.3, 0.8],
            ..Pose::default()
        }
    });
    clip("Carry", 1.0, &|_| Pose { arms: [PI; 2], spread: 0.12, elbows: [0.15; 2], ..Pose::default() });
    clip("Throw", 0.35, &|phase| {
        let swing = (phase * PI / 2.0).sin();
        Pose { lean: 0.4 * swing, arms: [PI - 2.2 * swing; 2], ..Pose::default() }
    });
    clip("Sit", 1.0, &|_| Pose {
        bounce: -0.7,
        arms: [0.9; 2],
        spread: -0.2,
        elbows: [0.5; 2],
        thighs: [1.6; 2],
        knees: [0.35; 2],
        ..Pose::default()
    });
    clip("Cheer", 0.6, &|phase| {
        let hop = (phase * PI).sin();
        let crouch = 0.5 * (1.0 - hop);
        Pose {
            bounce: 0.22 * hop - 0.08,
            spread: 1.9 + 0.7 * hop,
            thighs: [crouch; 2],
            knees: [2.0 * crouch; 2],
            ..Pose::default()
        }
    });
    // What is carried rests on this.
    gltf.child(robot.bones["chest"], json!({ "name": "Grip", "translation": [0, 0.62, 0] }));
    gltf.json["scenes"][0]["extras"] = json!({ "runSpeed": 5.5, "jumpSpeed": 7.6, "gravityFactor": 2.2, "reach": 1.2 });

    let graph = Graph::new();
    let mut yard = Yard::new(gltf, &graph);
    let swell = |time: f64, seconds: f64| (std::f64::consts::PI * time / seconds).sin();
    let chirp = |time: f64| (std::f64::consts::TAU * (280.0 + 1100.0 * time) * time).sin();
    yard.emitter(0, "Jump", 0.18, |time| 0.2 * swell(time, 0.18) * chirp(time));
    yard.emitter(0, "Throw", 0.25, |time| {
        0.3 * swell(time, 0.25).powi(2) * (f64::from(noise((time * 5000.0) as u32)) - 0.5)
    });
    yard.gltf
}

/// Two steps, from the left foot's passing the right. `effort` is 1 for a run.
fn stride(phase: f32, effort: f32) -> Pose {
    let swing = (phase * TAU).sin();
    let sides = [1.0, -1.0];
    Pose {
        bounce: effort * (0.06 * swing * swing - 0.04),
        lean: 0.22 * effort * effort,
        twist: 0.2 * effort * swing,
        arms: sides.map(|side| -0.9 * effort * swing * side),
        spread: 0.0,
        elbows: [1.3 * effort; 2],
        thighs: sides.map(|side| effort * (0.25 + 0.8 * swing * side)),
        knees: sides.map(|side| effort * (0.95 + 0.8 * (phase * TAU + 0.5).cos() * side).max(0.0)),
    }
}

/// Samples `pose` over a phase from 0 to 1.
fn add_clip(gltf: &mut Gltf, bones: &Bones, name: &str, seconds: f32, pose: &dyn Fn(f32) -> Pose) {
    let phases = (0..=16u8).map(|key| f32::from(key) / 16.0);
    let (times, poses): (Vec<_>, Vec<_>) = phases.map(|phase| (phase * seconds, pose(phase))).unzip();
    let clip = gltf.animation(name);
    let hips: Vec<_> = poses.iter().map(|pose| [0.0, 0.8 + pose.bounce, 0.0]).collect();
    gltf.channel(clip, &format!("/nodes/{}/translation", bones["hips"]), "LINEAR", &times, &hips);

    let mut turn = |bone: &str, rotation: &dyn Fn(&Pose) -> Quat| {
        let keys: Vec<_> = poses.iter().map(|pose| rotation(pose).to_array()).collect();
        gltf.channel(clip, &format!("/nodes/{}/rotation", bones[bone]), "LINEAR", &times, &keys);
    };
    turn("spine", &|pose| Quat::from_rotation_x(pose.lean) * Quat::from_rotation_y(pose.twist));
    turn("head", &|pose| Quat::from_rotation_y(-pose.twist) * Quat::from_rotation_x(-0.7 * pose.lean));
    for (side, (name, sign)) in [("left", 1.0), ("right", -1.0)].into_iter().enumerate() {
        let hang = |pose: &Pose| Quat::from_rotation_z(sign * (pose.spread - 1.35));
        turn(&format!("{name}UpperArm"), &|pose| Quat::from_rotation_x(-pose.arms[side]) * hang(pose));
        turn(&format!("{name}LowerArm"), &|pose| Quat::from_rotation_y(-sign * pose.elbows[side]));
        turn(&format!("{name}UpperLeg"), &|pose| Quat::from_rotation_x(-pose.thighs[side]));
        turn(&format!("{name}LowerLeg"), &|pose| Quat::from_rotation_x(pose.knees[side]));
    }
}
