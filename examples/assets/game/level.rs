//! The level under construction, and the pieces that all its parts use.

use std::f32::consts::TAU;

use gltf_authoring::{Gltf, Graph, Node, Shape};
use gltf_runtime::glam::{Quat, Vec3};
use serde_json::{Value, json};

use super::lettering::lettering;
use super::terrain::faceted;
use crate::models::{self, CRATE_SIDE};
use crate::parts::{heading, joined, mesh, paint, play};
use crate::yard::{Yard, note};

/// The height below which a thing has fallen off.
pub const ABYSS: f64 = -14.0;

pub struct Level<'a> {
    pub yard: Yard<'a>,
    pub grass: usize,
    pub rocks: [usize; 2],
    pub sandstone: usize,
    pub red: usize,
    pub gold: usize,
    pub trees: [usize; 2],
    pub bushes: [usize; 2],
    pub top_score: u32,
    gem: usize,
    wooden_crate: usize,
    /// The clip that turns the gems and whatever else turns for ever.
    spin: usize,
    /// A trigger under everything.
    abyss: usize,
}

impl<'a> Level<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut yard = Yard::new(Gltf::new(), graph);
        let mut matte = |name, color| paint(&mut yard.gltf, name, color, 0.0, 0.9);
        let (grass, sandstone) = (matte("Grass", [0.17, 0.36, 0.05]), matte("Sandstone", [0.66, 0.52, 0.36]));
        let rocks = [matte("Earth", [0.33, 0.17, 0.08]), matte("Rock", [0.3, 0.24, 0.24])];
        let red = matte("Red paint", [0.62, 0.07, 0.04]);
        let gold = paint(&mut yard.gltf, "Gold", [1.0, 0.62, 0.1], 0.6, 0.35);

        let crystal = paint(&mut yard.gltf, "Gem", [0.9, 0.05, 0.4], 0.0, 0.15);
        glow(&mut yard.gltf, crystal, [1.0, 0.05, 0.4], 2500.0);
        let facets = Shape::grid(6, 2, |uv| {
            let radius = if uv.y == 0.5 { 0.24 } else { 0.0 };
            (Vec3::new(0.0, 0.34 - 0.68 * uv.y, radius).rotate_y(uv.x * TAU), Vec3::Y)
        });
        let gem = mesh(&mut yard.gltf, &[(faceted(&facets), crystal)]);

        let spin = yard.gltf.animation("Spin");
        graph.node("event/onStart").then(play(graph, spin, [0.0, f64::INFINITY], 1.0));
        let net = json!({ "trigger": { "shape": yard.shape("box", json!({ "size": [600, 20, 600] })) } });
        let abyss =
            json!({ "name": "Abyss", "translation": [0, ABYSS - 10.0, 0], "extensions": { "OMI_physics_body": net } });
        let abyss = yard.gltf.root(abyss);
        let chime = |time| 0.25 * (note(1318.5, 14.0, time) + note(1975.5, 9.0, time - 0.07));
        let chime = global(&mut yard, "Chime", 0.6, chime);
        graph.receive(graph.event("gem/taken", [])).then(chime);

        let (trees, bushes) = (models::trees(&mut yard), models::bushes(&mut yard));
        let wooden_crate = models::wooden_crate(&mut yard);
        Self { yard, grass, rocks, sandstone, red, gold, trees, bushes, top_score: 0, gem, wooden_crate, spin, abyss }
    }

    pub fn node(&mut self, node: usize) -> &mut Value {
        &mut self.yard.gltf.json["nodes"][node]
    }

    /// Adds a root node that collides as its mesh's hull, if `kind` is `convex`, or as its triangles, if `trimesh`.
    pub fn solid(&mut self, name: &str, kind: &str, shapes: &[(Shape, usize)], at: [f64; 3]) -> usize {
        let node = self.yard.place(name, shapes, at);
        let mesh = self.node(node)["mesh"].clone();
        let shape = self.yard.shape(kind, json!({ "mesh": mesh }));
        self.yard.extend(node, "OMI_physics_body", json!({ "collider": { "shape": shape } }));
        node
    }

    /// Adds a root node that is a box-shaped trigger.
    pub fn trigger(&mut self, name: &str, size: [f64; 3], at: [f64; 3]) -> usize {
        let body = json!({ "trigger": { "shape": self.yard.shape("box", json!({ "size": size })) } });
        self.yard.gltf.root(json!({ "name": name, "translation": at, "extensions": { "OMI_physics_body": body } }))
    }

    /// Where the hero starts again after a fall, once it has been within `reach` metres.
    pub fn checkpoint(&mut self, name: &str, at: [f64; 3], reach: f64, hint: &str) -> usize {
        let node = self.trigger(name, [2.0 * reach, 6.0, 2.0 * reach], at);
        self.node(node)["extras"] = json!({ "role": "checkpoint", "hint": hint });
        node
    }

    /// Adds a gem a metre above a point.
    pub fn gem(&mut self, [x, y, z]: [f64; 3]) {
        self.top_score += 1;
        let node = self.trigger(&format!("Gem {}", self.top_score), [1.1; 3], [x, y + 1.0, z]);
        self.node(node)["extras"] = json!({ "role": "gem", "points": 1 });
        let crystal = self.yard.gltf.child(node, json!({ "mesh": self.gem }));
        self.keep_turning(crystal, 4);
    }

    /// Turns a node about Y, this many times in twelve seconds.
    pub fn keep_turning(&mut self, node: usize, turns: u8) {
        let thirds = (0..=3 * turns).map(f32::from);
        let times: Vec<_> = thirds.clone().map(|third| 4.0 * third / f32::from(turns)).collect();
        let rotations: Vec<_> = thirds.map(|third| Quat::from_rotation_y(third * TAU / 3.0).to_array()).collect();
        self.yard.gltf.channel(self.spin, &format!("/nodes/{node}/rotation"), "LINEAR", &times, &rotations);
    }

    /// Adds a crate whose bottom is at a point.
    pub fn wooden_crate(&mut self, name: &str, [x, y, z]: [f64; 3], turn: f64) -> usize {
        let half = f64::from(CRATE_SIDE) / 2.0;
        let node = json!({ "name": name, "mesh": self.wooden_crate, "translation": [x, y + half, z], "rotation": heading(turn) });
        let (node, shape) = (self.yard.gltf.root(node), self.yard.shape("box", json!({ "size": ([CRATE_SIDE; 3]) })));
        self.make_prop(node, json!({ "shape": shape }), 4.0, half, 7.0);
        node
    }

    /// Makes a node a body that can be carried, and thrown at `throw_speed` m/s.
    pub fn make_prop(&mut self, node: usize, collider: Value, mass: f64, radius: f64, throw_speed: f64) {
        let body = json!({ "motion": { "type": "dynamic", "mass": mass }, "collider": collider });
        self.yard.extend(node, "OMI_physics_body", body);
        self.node(node)["extras"] = json!({ "role": "prop", "radius": radius, "throwImpulse": mass * throw_speed });
    }

    /// Has the graph put a body back a little above its start when it falls off. Returns the graph node that does so.
    pub fn return_when_lost(&mut self, body: usize) -> Node<'a> {
        let (yard, graph) = (&self.yard, self.yard.graph);
        let [x, y, z] =
            [0, 1, 2].map(|axis| yard.gltf.json["nodes"][body]["translation"][axis].as_f64().unwrap_or(0.0));
        let back = graph.sequence([
            yard.set(&format!("/nodes/{body}/translation"), "float3", [x, y + 0.5, z]),
            yard.set(&format!("/nodes/{body}/rotation"), "float4", heading(0.0)),
            yard.stop(body, "linear"),
            yard.stop(body, "angular"),
        ]);
        let fell = yard.on_trigger("Entered", self.abyss);
        let is_this = graph.math("eq", [fell.output("motionNodeIndex"), (body as i32).into()]);
        fell.then(graph.node("flow/branch").input("condition", is_this).flow("true", back));
        back
    }

    /// Adds a signboard on two posts. With no `turn`, it is read looking along +Z.
    pub fn sign(&mut self, lines: &[&str], at: [f64; 3], turn: f64) {
        let (text, [width, height]) = lettering(lines, 0.17);
        let (width, height, middle) = (width + 0.4, height + 0.36, 1.05 + height / 2.0);
        let posts = [-0.4, 0.4].map(|side| Shape::cuboid([0.1, middle, 0.1]).at([side * width, middle / 2.0, -0.08]));
        let board = Shape::rounded([width, height, 0.08], 0.03).at([0.0, middle, 0.0]);
        let shapes = [(joined(posts).with(board), self.yard.wood), (text.at([0.0, middle, 0.046]), self.yard.white)];
        let sign = self.yard.place("Sign", &shapes, at);
        self.node(sign)["rotation"] = json!(heading(std::f64::consts::PI + turn));
        self.yard.block(sign, [width, middle + height / 2.0, 0.15], [0.0, middle / 2.0 + height / 4.0, 0.0]);
    }
}

/// Makes a material give off light of a colour, at this many cd/m².
pub fn glow(gltf: &mut Gltf, material: usize, color: [f64; 3], luminance: f64) {
    let material = &mut gltf.json["materials"][material];
    material["emissiveFactor"] = json!(color);
    material["extensions"]["KHR_materials_emissive_strength"] = json!({ "emissiveStrength": luminance });
}

/// Adds a sound that is as loud everywhere, and returns a graph node that plays it.
pub fn global<'a>(yard: &mut Yard<'a>, name: &str, seconds: f64, wave: impl Fn(f64) -> f64) -> Node<'a> {
    let node = yard.gltf.root(json!({ "name": name }));
    let play = yard.sound(node, name, seconds, wave);
    let emitters = yard.gltf.json["extensions"]["KHR_audio_emitter"]["emitters"].as_array_mut();
    let emitter = emitters.and_then(|it| it.last_mut()).expect("the one just added");
    *emitter = json!({ "name": name, "type": "global", "sources": emitter["sources"] });
    play
}
