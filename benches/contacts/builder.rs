//! Writes bodies and joints in OMI's extensions.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::{DQuat, DVec3};
use serde_json::{Value, json};

#[derive(Default)]
pub struct Builder {
    pub gltf: Gltf,
    /// The nodes of the dynamic bodies, in order.
    pub dynamic: Vec<usize>,
}

impl Builder {
    /// With a floor whose top is at y = 0.
    pub fn with_floor() -> Self {
        let mut builder = Self::default();
        let floor = builder.cuboid([2000.0, 1.0, 2000.0]);
        builder.fixed(floor, [0.0, -0.5, 0.0]);
        builder
    }

    fn shape(&mut self, kind: &str, details: Value) -> usize {
        self.gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": kind, kind: details }))
    }

    pub fn cuboid(&mut self, size: [f64; 3]) -> usize {
        self.shape("box", json!({ "size": size }))
    }

    pub fn sphere(&mut self, radius: f64) -> usize {
        self.shape("sphere", json!({ "radius": radius }))
    }

    pub fn capsule(&mut self, radius: f64, height: f64) -> usize {
        self.shape("capsule", json!({ "radiusTop": radius, "radiusBottom": radius, "height": height }))
    }

    pub fn trimesh(&mut self, surface: &Shape) -> usize {
        let mesh = self.gltf.mesh(surface, None);
        self.shape("trimesh", json!({ "mesh": mesh }))
    }

    fn node(&mut self, at: [f64; 3], body: Value) -> usize {
        self.gltf.root(json!({ "translation": at, "extensions": { "OMI_physics_body": body } }))
    }

    pub fn fixed(&mut self, shape: usize, at: [f64; 3]) -> usize {
        self.node(at, json!({ "collider": { "shape": shape } }))
    }

    /// A static body with no collider, to hang things from.
    pub fn post(&mut self, at: [f64; 3]) -> usize {
        self.node(at, json!({ "motion": { "type": "static" } }))
    }

    pub fn body(&mut self, shape: usize, at: [f64; 3], mut motion: Value) -> usize {
        motion["type"] = "dynamic".into();
        let node = self.node(at, json!({ "motion": motion, "collider": { "shape": shape } }));
        self.dynamic.push(node);
        node
    }

    pub fn turn(&mut self, node: usize, rotation: DQuat) {
        self.gltf.json["nodes"][node]["rotation"] = json!(rotation.to_array());
    }

    /// Joins two bodies, each at a point in its own space.
    pub fn join(&mut self, ends: [(usize, DVec3); 2], settings: Value) {
        let [own, other] = ends.map(|(body, at)| self.gltf.child(body, json!({ "translation": at.to_array() })));
        let joint = self.gltf.add("extensions/OMI_physics_joint/physicsJoints", settings);
        self.gltf.json["nodes"][own]["extensions"]["OMI_physics_joint"] =
            json!({ "joint": joint, "connectedNode": other });
    }
}

pub fn distance(min: f64, max: f64) -> Value {
    json!({ "linearAxes": [0, 1, 2], "min": min, "max": max })
}

/// The limits of a joint that turns within a range about one axis, which swings by up to `cone` radians.
pub fn swing_and_twist(axis: usize, cone: f64, [min, max]: [f64; 2]) -> Value {
    let across = json!({ "angularAxes": [(axis + 1) % 3, (axis + 2) % 3], "min": 0, "max": cone });
    json!([distance(0.0, 0.0), across, { "angularAxes": [axis], "min": min, "max": max }])
}
