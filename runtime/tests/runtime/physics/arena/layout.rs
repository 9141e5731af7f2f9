//! A random closed room, and the bodies that are thrown into it.

use fastrand::Rng;
use gltf_runtime::glam::{Quat, Vec3};
use gltf_runtime::physics::rapier3d::prelude::SharedShape;

#[derive(Clone, Debug)]
pub enum Shape {
    Box(Vec3),
    Ball { radius: f32 },
    Capsule { radius: f32, height: f32 },
    Cylinder { radius: f32, height: f32 },
    Hull(Vec<Vec3>),
    Mesh(Vec<[Vec3; 3]>),
}

#[derive(Debug)]
pub struct Body {
    pub shape: Shape,
    /// The diameter of a sphere that holds it.
    pub size: f32,
    pub position: Vec3,
    pub rotation: Quat,
    pub velocity: Vec3,
    pub spin: Vec3,
    pub density: f32,
    pub friction: f32,
    pub restitution: f32,
}

impl Body {
    pub fn mass(&self) -> f32 {
        let shape = match self.shape {
            Shape::Box(size) => SharedShape::cuboid(size.x / 2.0, size.y / 2.0, size.z / 2.0),
            Shape::Ball { radius } => SharedShape::ball(radius),
            Shape::Capsule { radius, height } => SharedShape::capsule_y(height / 2.0, radius),
            Shape::Cylinder { radius, height } => SharedShape::cylinder(height / 2.0, radius),
            Shape::Hull(ref points) => SharedShape::convex_hull(points).unwrap(),
            Shape::Mesh(_) => unreachable!("only fixed panels are meshes"),
        };
        shape.mass_properties(self.density).mass()
    }
}

/// The room is a cube that stands on the origin. A shelf from wall to wall divides it at half its height.
pub struct Layout {
    pub width: f32,
    /// Each with its centre.
    pub fixed: Vec<(Shape, Vec3)>,
    pub bodies: Vec<Body>,
}

fn between(rng: &mut Rng, low: f32, high: f32) -> f32 {
    low + (high - low) * rng.f32()
}

/// As likely in each order of magnitude.
fn magnitude(rng: &mut Rng, low: f32, high: f32) -> f32 {
    between(rng, low.ln(), high.ln()).exp()
}

fn in_cube(rng: &mut Rng) -> Vec3 {
    Vec3::from_array([(); 3].map(|()| between(rng, -1.0, 1.0)))
}

fn direction(rng: &mut Rng) -> Vec3 {
    in_cube(rng).normalize_or(Vec3::X)
}

/// Its longest side is `size`, and its shortest may be a twentieth of that, or 4 mm.
fn random_shape(rng: &mut Rng, size: f32) -> Shape {
    let mut side = || (size * magnitude(rng, 0.05, 2.0)).clamp(0.004, size);
    let (a, b) = (side(), side());
    match rng.u8(..7) {
        0 => Shape::Box(Vec3::splat(size)),
        1 | 2 => Shape::Box(Vec3::new(size, a, b)),
        3 => Shape::Ball { radius: size / 2.0 },
        4 => Shape::Capsule { radius: a * 0.45, height: size - a * 0.9 },
        5 if rng.bool() => Shape::Cylinder { radius: a / 2.0, height: size },
        5 => Shape::Cylinder { radius: size / 2.0, height: a },
        _ => {
            let corners: Vec<Vec3> = Vec3::AXES.into_iter().chain((0..rng.u8(1..8)).map(|_| direction(rng))).collect();
            Shape::Hull(corners.iter().flat_map(|it| [*it, -*it]).map(|it| it * Vec3::new(size, a, b) / 2.0).collect())
        }
    }
}

/// A rectangle of `cells` by `cells` pairs of triangles, from its centre and half its sides.
fn grid(center: Vec3, u: Vec3, v: Vec3, cells: u8) -> Vec<[Vec3; 3]> {
    let at = |i: u8, j: u8| {
        let [s, t] = [i, j].map(|index| f32::from(index) / f32::from(cells) * 2.0 - 1.0);
        center + u * s + v * t
    };
    let corners = (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j)));
    corners
        .flat_map(|(i, j)| [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]])
        .collect()
}

impl Layout {
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        // In half the rooms the bodies are of one order of magnitude, so that they often meet.
        let least = if rng.bool() { 0.01 } else { magnitude(rng, 0.01, 2.0) };
        let greatest = if least == 0.01 { 10.0 } else { least * 5.0 };
        let sizes: Vec<f32> = (0..rng.u8(3..9)).map(|_| magnitude(rng, least, greatest)).collect();
        let width = sizes.iter().fold(0.0, |a: f32, b| a.max(*b)) * between(rng, 5.0, 8.0);

        let mut layout = Self { width, fixed: Vec::new(), bodies: Vec::new() };
        let half = width / 2.0;
        for height in [0.0, half, width] {
            layout.add_panel(rng, Vec3::Y * height, Vec3::X * half, Vec3::Z * half);
        }
        for (across, along) in [(Vec3::X, Vec3::Z), (Vec3::Z, Vec3::X)] {
            for side in [-half, half] {
                layout.add_panel(rng, across * side + Vec3::Y * half, along * half, Vec3::Y * half);
            }
        }
        // A low shelf with free edges, above the other.
        layout.add_panel(rng, Vec3::new(0.3, 0.55, 0.0) * width, Vec3::X * 0.15 * width, Vec3::Z * 0.3 * width);
        for size in sizes {
            layout.add_body(rng, size);
        }
        layout
    }

    /// A thin box, tiles, a sheet of triangles or a thin closed mesh.
    fn add_panel(&mut self, rng: &mut Rng, center: Vec3, u: Vec3, v: Vec3) {
        let thickness = magnitude(rng, 0.003, 0.05).min(self.width / 50.0);
        let w = u.cross(v).normalize() * thickness / 2.0;
        let cells = rng.u8(1..6);
        match rng.u8(..4) {
            0 => self.fixed.push((Shape::Box((u + v + w).abs() * 2.0), center)),
            1 => {
                let count = f32::from(cells);
                for (i, j) in (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j))) {
                    let [s, t] = [i, j].map(|index| (f32::from(index) * 2.0 + 1.0) / count - 1.0);
                    self.fixed.push((Shape::Box(((u + v) / count + w).abs() * 2.0), center + u * s + v * t));
                }
            }
            2 => self.fixed.push((Shape::Mesh(grid(Vec3::ZERO, u, v, cells)), center)),
            _ => {
                let faces = [(w, u, v), (u, v, w), (v, w, u)].into_iter().flat_map(|(n, a, b)| [(n, a, b), (-n, b, a)]);
                self.fixed.push((Shape::Mesh(faces.flat_map(|(n, a, b)| grid(n, a, b, 1)).collect()), center));
            }
        }
    }

    /// Most go above the shelves. Some are dropped, some thrown anywhere, and some at another body.
    fn add_body(&mut self, rng: &mut Rng, longest_side: f32) {
        let size = longest_side * 3f32.sqrt();
        let clearance = size / 2.0 + (self.width / 100.0).min(0.025);
        let (floor, ceiling) = if rng.u8(..5) > 0 { (0.55, 1.0) } else { (0.0, 0.5) };
        let low = Vec3::new(-0.5, floor, -0.5) * self.width + clearance;
        let high = Vec3::new(0.5, ceiling, 0.5) * self.width - clearance;
        let places: Vec<Vec3> = (0..50).map(|_| low.midpoint(high) + in_cube(rng) * (high - low) / 2.0).collect();
        let is_free = |place: &Vec3| self.bodies.iter().all(|it| it.position.distance(*place) > (it.size + size) / 2.0);
        let Some(position) = places.into_iter().find(is_free) else { return };

        let speed = if rng.bool() { between(rng, 0.0, 50.0) } else { magnitude(rng, 0.5, 50.0) };
        let target = rng.choice(&self.bodies).map(|other| (other.position - position).normalize());
        let velocity = match (rng.u8(..4), target) {
            (0, _) => Vec3::ZERO,
            (1 | 2, Some(target)) => target * speed,
            _ => direction(rng) * speed,
        };
        let is_level = rng.u8(..4) == 0;
        self.bodies.push(Body {
            shape: random_shape(rng, longest_side),
            size,
            position,
            rotation: if is_level { Quat::IDENTITY } else { Quat::from_scaled_axis(direction(rng) * 3.0) },
            velocity,
            spin: if is_level { Vec3::ZERO } else { direction(rng) * between(rng, 0.0, 20.0).min(50.0 / size) },
            density: magnitude(rng, 200.0, 8000.0),
            friction: between(rng, 0.2, 1.0),
            restitution: if rng.bool() { 0.0 } else { between(rng, 0.0, 0.7) },
        });
    }
}
