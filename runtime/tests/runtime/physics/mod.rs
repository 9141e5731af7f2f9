//! Physics against closed forms, and the helpers that let a test say "drop this on that".

mod arena;
mod bad_input;
mod bodies;
mod carry;
mod controller;
mod corpus;
mod despawned_nodes;
mod dialects;
mod drives;
mod gravity;
mod host;
mod joint_energy;
mod joints;
mod moved;
mod queries;
mod resting;
mod saves;
mod seams;
mod shapes;
mod snapshots;
mod surfaces;
mod triggers;
mod tunnelling;
mod vehicles;
mod velocity;
mod waking;
mod wheels;

use gltf_authoring::Gltf;
use gltf_runtime::Value as Property;
use gltf_runtime::glam::{DQuat, DVec3};
use serde_json::{Value, json};

use crate::support::Played;

const G: f64 = 9.80665;

/// Lays the keys of `more` over `base`, at every depth.
fn merged(mut base: Value, more: Value) -> Value {
    match more {
        Value::Object(fields) if base.is_object() => {
            for (key, value) in fields {
                base[&key] = merged(base[&key].take(), value);
            }
            base
        }
        other => other,
    }
}

/// A node at a position, with this as its OMI_physics_body.
fn part(at: [f64; 3], body: Value) -> Value {
    json!({ "translation": at, "extensions": { "OMI_physics_body": body } })
}

trait Physical {
    fn shape(&mut self, kind: &str, details: Value) -> usize;
    /// Its top is at y = 0.
    fn floor(&mut self, collider: Value) -> usize;
    /// A dynamic body. `more` is laid over its OMI_physics_body.
    fn body(&mut self, shape: usize, at: [f64; 3], more: Value) -> usize;
    fn ball(&mut self, at: [f64; 3], more: Value) -> usize;
    fn cube(&mut self, at: [f64; 3], more: Value) -> usize;
    fn amend(&mut self, node: usize, more: Value);
    fn weightless() -> Self;
}

impl Physical for Gltf {
    fn shape(&mut self, kind: &str, details: Value) -> usize {
        self.add("extensions/OMI_physics_shape/shapes", json!({ "type": kind, kind: details }))
    }

    fn floor(&mut self, collider: Value) -> usize {
        let shape = self.shape("box", json!({ "size": [1000, 1, 1000] }));
        self.root(part([0.0, -0.5, 0.0], json!({ "collider": merged(json!({ "shape": shape }), collider) })))
    }

    fn body(&mut self, shape: usize, at: [f64; 3], more: Value) -> usize {
        self.root(part(at, merged(json!({ "motion": { "type": "dynamic" }, "collider": { "shape": shape } }), more)))
    }

    fn ball(&mut self, at: [f64; 3], more: Value) -> usize {
        let shape = self.shape("sphere", json!({}));
        self.body(shape, at, more)
    }

    fn cube(&mut self, at: [f64; 3], more: Value) -> usize {
        let shape = self.shape("box", json!({}));
        self.body(shape, at, more)
    }

    fn amend(&mut self, node: usize, more: Value) {
        self.json["nodes"][node] = merged(self.json["nodes"][node].take(), more);
    }

    fn weightless() -> Self {
        let mut gltf = Self::new();
        gltf.json["extensions"]["OMI_physics_gravity"] = json!({ "gravity": 0 });
        gltf
    }
}

/// Joins a body to the world's origin at its point `anchor`. Either end may hold the joint, whose settings are the first.
fn join_to_origin(gltf: &mut Gltf, body: usize, anchor: DVec3, is_on_body: bool, settings: Value) {
    let mut ends = [gltf.root(json!({})), gltf.child(body, json!({ "translation": anchor.to_array() }))];
    if is_on_body {
        ends.reverse();
    }
    gltf.add("extensions/OMI_physics_joint/physicsJoints", settings);
    gltf.amend(ends[0], json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": ends[1] } } }));
}

fn linear_limit(axes: &[usize], min: f64, max: f64) -> Value {
    json!({ "linearAxes": axes, "min": min, "max": max })
}

fn angular_limit(axes: &[usize], min: f64, max: f64) -> Value {
    json!({ "angularAxes": axes, "min": min, "max": max })
}

fn pin() -> Value {
    linear_limit(&[0, 1, 2], 0.0, 0.0)
}

fn motion(node: usize, key: &str) -> String {
    format!("/nodes/{node}/extensions/OMI_physics_body/motion/{key}")
}

impl Played {
    fn seconds(&mut self, seconds: f64) -> &mut Self {
        self.ticks((seconds * 60.0).round() as usize)
    }

    #[track_caller]
    fn write(&mut self, pointer: &str, value: impl Into<Property>) -> &mut Self {
        self.runtime.set(self.instance, pointer, value).unwrap();
        self
    }

    /// In the file's space.
    fn position(&self, node: usize) -> DVec3 {
        self.get::<gltf_runtime::glam::DMat4>(&format!("/nodes/{node}/globalMatrix")).w_axis.truncate()
    }

    fn turn(&self, node: usize) -> DQuat {
        self.get(&format!("/nodes/{node}/rotation"))
    }

    fn velocity(&self, node: usize) -> DVec3 {
        self.get(&motion(node, "linearVelocity"))
    }

    fn spin(&self, node: usize) -> DVec3 {
        self.get(&motion(node, "angularVelocity"))
    }

    /// What `read` gives after each tick of some seconds.
    fn trace<T>(&mut self, seconds: f64, read: impl Fn(&Self) -> T) -> Vec<T> {
        (0..(seconds * 60.0).round() as usize).map(|_| read(self.ticks(1))).collect()
    }
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "expected {expected} within {tolerance}, got {actual}");
}

fn greatest(numbers: impl IntoIterator<Item = f64>) -> f64 {
    numbers.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// The mean seconds between the upward zero crossings of a signal sampled in each tick.
fn period(signal: &[f64]) -> f64 {
    let crossings = signal.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
    let times: Vec<_> = crossings.map(|(tick, pair)| (tick as f64 + pair[0] / (pair[0] - pair[1])) / 60.0).collect();
    (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64
}
