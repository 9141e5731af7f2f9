//! Ordinary scenes that a solver can get wrong, and how wrong each run is.

use std::f32::consts::TAU;

use gltf_authoring::Shape;
use gltf_runtime::glam::{DQuat, DVec3, Vec3};
use serde_json::json;

use crate::builder::{Builder, distance, swing_and_twist};
use crate::trace::Trace;

pub struct Scene {
    pub name: String,
    pub builder: Builder,
    pub seconds: f64,
    pub measures: Vec<Measure>,
}

/// An error, which rigid bodies would make zero.
pub struct Measure {
    pub name: &'static str,
    pub tolerance: f64,
    pub decimals: usize,
    pub of: Box<dyn Fn(&Trace) -> f64>,
}

impl Scene {
    fn new(name: impl Into<String>, builder: Builder, seconds: f64) -> Self {
        Self { name: name.into(), builder, seconds, measures: Vec::new() }
    }

    fn error(mut self, name: &'static str, tolerance: f64, of: impl Fn(&Trace) -> f64 + 'static) -> Self {
        self.measures.push(Measure { name, tolerance, decimals: 1, of: Box::new(of) });
        self
    }

    fn count(mut self, name: &'static str, tolerance: u8, of: impl Fn(&Trace) -> usize + 'static) -> Self {
        let of = Box::new(move |trace: &Trace| of(trace) as f64);
        self.measures.push(Measure { name, tolerance: tolerance.into(), decimals: 0, of });
        self
    }
}

pub fn all() -> Vec<Scene> {
    vec![
        table(),
        mugs(false),
        mugs(true),
        shelf(),
        golf_ball(0.2),
        golf_ball(5.0),
        tiles(),
        planks(false),
        planks(true),
        stack(),
        driven_door(),
        pendulum("rope", 0.0),
        pendulum("rod", 1.0),
        ragdolls(),
    ]
}

fn fallen(trace: &Trace) -> usize {
    trace.last().iter().filter(|(at, _)| at.y < 0.0).count()
}

fn table() -> Scene {
    let mut scene = Builder::default();
    let (top, block) = (scene.cuboid([2.4, 0.04, 1.6]), scene.cuboid([0.05; 3]));
    scene.fixed(top, [0.0, -0.02, 0.0]);
    for index in 0..100 {
        let [row, column] = [index / 10, index % 10].map(|it| f64::from(it) - 4.5);
        scene.body(block, [0.2 * column, 0.5 + 0.005 * f64::from(index), 0.14 * row], json!({ "mass": 0.08 }));
    }
    Scene::new("100 blocks dropped on a 4 cm table", scene, 3.0).count("Fell through", 0, fallen)
}

/// A mug with walls and a base of 3 mm, whose inside starts at y = 0.
fn mug() -> Shape {
    let outline: [(f32, f32); 6] = [(0.0, 0.0), (0.037, 0.0), (0.037, 0.1), (0.04, 0.1), (0.04, -0.003), (0.0, -0.003)];
    let mut mug = Shape::grid(24, 5, |uv| {
        let ((radius, y), (sin, cos)) = (outline[(uv.y * 5.0).round() as usize], (uv.x.fract() * TAU).sin_cos());
        (Vec3::new(radius * sin, y, radius * cos), Vec3::Y)
    });
    // Half of the triangles at the axis have no area.
    let at = |corner: u32| Vec3::from(mug.positions[corner as usize]);
    let has_area = |it: &&[u32]| (at(it[1]) - at(it[0])).cross(at(it[2]) - at(it[0])) != Vec3::ZERO;
    mug.indices = mug.indices.chunks(3).filter(has_area).flatten().copied().collect();
    mug
}

fn mugs(is_mesh: bool) -> Scene {
    let mut scene = Builder::default();
    let parts = if is_mesh {
        vec![(scene.trimesh(&mug()), DVec3::ZERO)]
    } else {
        let (base, wall) = (scene.cuboid([0.1, 0.2, 0.1]), scene.cuboid([0.1; 3]));
        let walls = [DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z].map(|side| (wall, (side * 0.087).with_y(0.05)));
        [&[(base, DVec3::Y * -0.1)], &walls[..]].concat()
    };
    let marble = scene.sphere(0.008);
    for index in 0..60 {
        let center = DVec3::X * 0.3 * f64::from(index);
        for (shape, offset) in &parts {
            scene.fixed(*shape, (center + offset).into());
        }
        scene.body(marble, [center.x + 0.012, 0.01 * f64::from(index + 1), 0.005], json!({ "mass": 0.005 }));
    }
    let name = format!("60 marbles dropped in mugs of {}", if is_mesh { "3 mm mesh" } else { "boxes" });
    Scene::new(name, scene, 2.0).count("Fell through", 0, fallen)
}

fn shelf() -> Scene {
    let mut scene = Builder::default();
    let (board, block) = (scene.trimesh(&Shape::cuboid([2.2, 0.012, 0.4])), scene.cuboid([0.05; 3]));
    scene.fixed(board, [0.0, -0.006, 0.0]);
    for index in (0..20).map(f64::from) {
        scene.body(block, [0.1 * (index - 9.5), 0.03 + 0.015 * index, 0.0], json!({ "mass": 0.08 }));
    }
    let depth = |trace: &Trace| trace.last().iter().map(|(at, _)| (at.y - 0.025).abs() * 1e3).fold(0.0, f64::max);
    Scene::new("20 blocks dropped on a 12 mm mesh shelf", scene, 4.0).error("Deepest, mm", 2.0, depth)
}

fn roll(scene: &mut Builder, radius: f64, mass: f64, speed: f64) {
    let ball = scene.sphere(radius);
    let motion = json!({ "mass": mass, "linearVelocity": [speed, 0, 0], "angularVelocity": [0, 0, -speed / radius] });
    scene.body(ball, [0.0, radius, 0.0], motion);
}

fn golf_ball(speed: f64) -> Scene {
    const RADIUS: f64 = 0.0213;
    let mut scene = Builder::with_floor();
    roll(&mut scene, RADIUS, 0.046, speed);
    let error = |trace: &Trace| trace.bounds(0, 0.5).iter().map(|at| (at.y - RADIUS).abs() * 1e3).fold(0.0, f64::max);
    Scene::new(format!("A golf ball at {speed} m/s"), scene, 2.0).error("Sinks or hops, mm", 3.0, error)
}

fn tiles() -> Scene {
    let mut scene = Builder::default();
    let tile = scene.cuboid([1.0, 0.2, 2.0]);
    for index in 0..20 {
        scene.fixed(tile, [index.into(), -0.1, 0.0]);
    }
    roll(&mut scene, 0.11, 0.43, 5.0);
    Scene::new("A football over flush tiles", scene, 3.0)
        .error("Hops, mm", 5.0, |trace| (trace.bounds(0, 0.0)[1].y - 0.11).max(0.0) * 1e3)
        .error("Short of 15 m, m", 1.0, |trace| (15.0 - trace.bounds(0, 0.0)[1].x).max(0.0))
}

fn planks(are_free: bool) -> Scene {
    let mut scene = Builder::default();
    let (plank, ball) = (scene.cuboid([0.02, 1.0, 0.3]), scene.sphere(0.03));
    for lane in (0..10).map(f64::from) {
        let thrown = json!({ "mass": 0.15, "gravityFactor": 0, "linearVelocity": [10, 0, 0] });
        scene.body(ball, [-1.0 - lane / 60.0, 0.0, 3.0 * lane], thrown);
    }
    for at in (0..10).map(|lane| [0.0, 0.0, 3.0 * f64::from(lane)]) {
        if are_free {
            scene.body(plank, at, json!({ "mass": 5, "gravityFactor": 0 }));
        } else {
            scene.fixed(plank, at);
        }
    }
    let passed = |trace: &Trace| {
        let (balls, planks) = trace.last().split_at(10);
        (0..10).filter(|lane| balls[*lane].0.x > planks.get(*lane).map_or(0.0, |(at, _)| at.x)).count()
    };
    let name = format!("10 balls thrown at {} 2 cm planks", if are_free { "free" } else { "fixed" });
    Scene::new(name, scene, 0.5).count("Went through", 0, passed)
}

fn stack() -> Scene {
    let mut scene = Builder::with_floor();
    let cube = scene.cuboid([0.1; 3]);
    for level in 0..20 {
        scene.body(cube, [0.0, 0.1 * (f64::from(level) + 0.5), 0.0], json!({ "mass": 0.5 }));
    }
    let drop = |trace: &Trace| (trace.last()[19].0.y - 1.95).abs() * 1e3;
    Scene::new("A stack of 20 boxes of 10 cm", scene, 5.0).error("The top sinks, mm", 20.0, drop)
}

fn driven_door() -> Scene {
    let mut scene = Builder::default();
    let (post, panel) = (scene.post([0.0; 3]), scene.cuboid([1.0, 1.0, 0.1]));
    let door = scene.body(panel, [0.0; 3], json!({ "mass": 5, "gravityFactor": 0 }));
    scene.turn(door, DQuat::from_rotation_y(-2.0));
    let drive = json!({ "type": "angular", "mode": "acceleration", "axis": 1, "positionTarget": 2, "stiffness": 40, "damping": 12 });
    let settings = json!({ "limits": swing_and_twist(1, 0.0, [-2.6, 2.6]), "drives": [drive] });
    scene.join([(post, DVec3::ZERO), (door, DVec3::ZERO)], settings);
    let error = |trace: &Trace| trace.last()[0].1.normalize().angle_between(DQuat::from_rotation_y(2.0)) * 1e3;
    Scene::new("A hinge driven from −2 to 2 rad", scene, 5.0).error("Off target, mrad", 50.0, error)
}

fn pendulum(name: &str, least_length: f64) -> Scene {
    let mut scene = Builder::default();
    let (pivot, ball) = (scene.post([0.0, 1.0, 0.0]), scene.sphere(0.05));
    let start = DVec3::Y + DQuat::from_rotation_z(1.0) * DVec3::NEG_Y;
    let bob = scene.body(ball, start.into(), json!({ "mass": 1 }));
    scene.join([(pivot, DVec3::ZERO), (bob, DVec3::ZERO)], json!({ "limits": [distance(least_length, 1.0)] }));
    let loss = move |trace: &Trace| (1.0 - trace.bounds(0, 10.0)[1].y / start.y).abs() * 100.0;
    Scene::new(format!("A pendulum on a 1 m {name}"), scene, 12.5).error("Energy lost in 10 s, %", 15.0, loss)
}

/// A capsule of a ragdoll that stands on the origin: its centre, radius, height between its ends, and mass.
struct Limb([f64; 2], f64, f64, f64);

/// The limb that another hangs from, where, and its joint's axis, cone and range.
struct Socket(usize, [f64; 2], usize, f64, [f64; 2]);

/// Eleven limbs, of 70 kg in all. The hips come first, and hang from nothing.
fn anatomy() -> Vec<(Limb, Option<Socket>)> {
    let ball = |parent, at, cone| Some(Socket(parent, at, 1, cone, [-0.4, 0.4]));
    let hinge = |parent, at, range| Some(Socket(parent, at, 0, 0.0, range));
    let mut limbs = vec![
        (Limb([0.0, 1.0], 0.12, 0.05, 12.0), None),
        (Limb([0.0, 1.3], 0.13, 0.15, 22.0), ball(0, [0.0, 1.13], 0.5)),
        (Limb([0.0, 1.65], 0.1, 0.04, 5.0), ball(1, [0.0, 1.52], 0.6)),
    ];
    for [arm, leg] in [[-0.22, -0.1], [0.22, 0.1]] {
        let first = limbs.len();
        limbs.extend([
            (Limb([arm, 1.3], 0.045, 0.2, 2.0), ball(1, [arm, 1.45], 1.4)),
            (Limb([arm, 1.0], 0.04, 0.2, 1.5), hinge(first, [arm, 1.15], [-2.3, 0.0])),
            (Limb([leg, 0.7], 0.07, 0.3, 8.0), ball(0, [leg, 0.92], 1.0)),
            (Limb([leg, 0.26], 0.055, 0.32, 4.0), hinge(first + 2, [leg, 0.48], [0.0, 2.3])),
        ]);
    }
    limbs
}

fn ragdolls() -> Scene {
    const COUNT: usize = 24;
    let (mut scene, mut random, anatomy) = (Builder::with_floor(), fastrand::Rng::with_seed(1), anatomy());
    let point = |[x, y]: [f64; 2]| DVec3::new(x, y, 0.0);
    for doll in 0..COUNT {
        let feet = DVec3::new(4.0 * (doll % 4) as f64, 0.5 + random.f64(), 4.0 * (doll / 4) as f64);
        let (lean, spin) = (DQuat::from_rotation_x(0.2 * random.f64()), [(); 3].map(|()| 2.0 * random.f64() - 1.0));
        let mut placed = Vec::new();
        for (Limb(center, radius, height, mass), socket) in &anatomy {
            let (shape, center) = (scene.capsule(*radius, *height), point(*center));
            let body =
                scene.body(shape, (feet + lean * center).into(), json!({ "mass": mass, "angularVelocity": spin }));
            scene.turn(body, lean);
            placed.push((body, center));
            if let Some(Socket(parent, at, axis, cone, range)) = *socket {
                let ends = [placed[parent], (body, center)].map(|(body, center)| (body, point(at) - center));
                scene.join(ends, json!({ "limits": swing_and_twist(axis, cone, range) }));
            }
        }
    }
    let stirring = move |trace: &Trace| {
        let stirs = |limb| matches!(trace.bounds(limb, 15.0), [min, max] if min.distance(max) > 0.002);
        (0..COUNT).filter(|doll| (doll * anatomy.len()..(doll + 1) * anatomy.len()).any(stirs)).count()
    };
    Scene::new("24 dropped ragdolls", scene, 16.0).count("Stir after 15 s", 1, stirring)
}
