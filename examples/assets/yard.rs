//! A scene under construction: its palette, and short ways to add bodies and sounds.

use gltf_authoring::{Gltf, Graph, Input, Node, Shape, wav};
use serde_json::{Value, json};

use crate::parts::{paint, solid};

pub struct Yard<'a> {
    pub gltf: Gltf,
    pub graph: &'a Graph,
    pub white: usize,
    pub wood: usize,
    pub iron: usize,
    pub stone: usize,
}

impl<'a> Yard<'a> {
    pub fn new(mut gltf: Gltf, graph: &'a Graph) -> Self {
        Self {
            white: paint(&mut gltf, "White paint", [0.82, 0.8, 0.76], 0.0, 0.6),
            wood: paint(&mut gltf, "Wood", [0.26, 0.12, 0.045], 0.0, 0.75),
            iron: paint(&mut gltf, "Iron", [0.03, 0.035, 0.045], 0.0, 0.5),
            stone: paint(&mut gltf, "Stone", [0.3, 0.29, 0.28], 0.0, 0.9),
            gltf,
            graph,
        }
    }

    /// Adds a root node with a mesh.
    pub fn place(&mut self, name: &str, shapes: &[(Shape, usize)], at: [f64; 3]) -> usize {
        let node = solid(&mut self.gltf, name, shapes, at);
        self.gltf.root(node)
    }

    /// The index of an OMI_physics_shape, which is added unless there is one like it.
    pub fn shape(&mut self, kind: &str, properties: Value) -> usize {
        let shape = json!({ "type": kind, kind: properties });
        let known = self.gltf.json["extensions"]["OMI_physics_shape"]["shapes"].as_array();
        let found = known.and_then(|known| known.iter().position(|it| *it == shape));
        found.unwrap_or_else(|| self.gltf.add("extensions/OMI_physics_shape/shapes", shape))
    }

    /// Adds a solid box under a node.
    pub fn block(&mut self, parent: usize, size: [f32; 3], at: [f32; 3]) -> usize {
        let body = json!({ "collider": { "shape": self.shape("box", json!({ "size": size })) } });
        self.gltf
            .child(parent, json!({ "name": "Collider", "translation": at, "extensions": { "OMI_physics_body": body } }))
    }

    pub fn extend(&mut self, node: usize, extension: &str, properties: Value) {
        self.gltf.json["nodes"][node]["extensions"][extension] = properties;
    }

    /// Gives a node a sound whose samples come from `wave`, by time. Returns a graph node that plays it.
    pub fn sound(&mut self, node: usize, name: &str, seconds: f64, wave: impl Fn(f64) -> f64) -> Node<'a> {
        let source = self.emitter(node, name, seconds, wave);
        self.set(&format!("/extensions/KHR_audio_emitter/sources/{source}/autoplay"), "bool", true)
    }

    /// As `sound`, but returns the index of the source, which is also that of its emitter.
    pub fn emitter(&mut self, node: usize, name: &str, seconds: f64, wave: impl Fn(f64) -> f64) -> usize {
        let clip = self.gltf.audio(&wav(1, 16_000, seconds, |_, time| wave(time)));
        self.gltf.json["extensions"]["KHR_audio_emitter"]["audio"][clip]["mimeType"] = "audio/wav".into();
        let source = self.gltf.add("extensions/KHR_audio_emitter/sources", json!({ "name": name, "audio": clip }));
        let emitter =
            json!({ "name": name, "type": "positional", "positional": { "refDistance": 8 }, "sources": [source] });
        let emitter = self.gltf.add("extensions/KHR_audio_emitter/emitters", emitter);
        self.gltf.add_to_node(node, "extensions/KHR_audio_emitter/emitters", emitter.into());
        source
    }

    /// An `event/rigid_body_triggerEntered` or `Exited` handler on a trigger; `way` is `Entered` or `Exited`.
    pub fn on_trigger(&self, way: &str, trigger: usize) -> Node<'a> {
        let (op, outputs) =
            (format!("event/rigid_body_trigger{way}"), [("colliderNodeIndex", "int"), ("motionNodeIndex", "int")]);
        self.graph.extension_node("KHR_physics_rigid_bodies", &op, &[], &outputs).config("nodeIndex", trigger)
    }

    /// A `pointer/set` node.
    pub fn set(&self, pointer: &str, signature: &str, value: impl Into<Input>) -> Node<'a> {
        self.graph.pointer("set", pointer, signature).input("value", value)
    }

    /// A node that sets a body's `linear` or `angular` velocity to zero.
    pub fn stop(&self, body: usize, kind: &str) -> Node<'a> {
        self.set(&format!("/nodes/{body}/extensions/OMI_physics_body/motion/{kind}Velocity"), "float3", [0.0; 3])
    }

    /// A node that gives a body an impulse, in N·s.
    pub fn push(&self, body: usize, impulse: Input) -> Node<'a> {
        let inputs = [("nodeIndex", "int"), ("linearImpulse", "float3")];
        let push = self.graph.extension_node("KHR_physics_rigid_bodies", "rigid_body/applyImpulse", &inputs, &[]);
        push.input("nodeIndex", body as i32).input("linearImpulse", impulse)
    }
}

/// A struck note of this many hertz, `time` seconds after the blow, which dies away by `decay` each second.
pub fn note(hertz: f64, decay: f64, time: f64) -> f64 {
    let phase = std::f64::consts::TAU * hertz * time;
    (phase.sin() + 0.3 * (2.0 * phase).sin()) * (time * 400.0).clamp(0.0, 1.0) * (-decay * time.max(0.0)).exp()
}

/// A rising chord that lasts about 1.2 seconds.
pub fn fanfare(time: f64) -> f64 {
    let notes = [523.25, 659.25, 784.0, 1046.5].into_iter().zip(0..);
    notes.map(|(hertz, beat)| 0.2 * note(hertz, 6.0, time - 0.11 * f64::from(beat))).sum()
}
