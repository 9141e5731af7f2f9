//! The ready-made meshes. Their sines are libm's, which are the same on every machine.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::Mesh;

/// The faces around a round shape, and from pole to pole of a sphere.
const SEGMENTS: u32 = 48;
const RINGS: u32 = 24;

impl Mesh {
    /// A box. Each face shows the whole of a texture.
    #[doc(alias = "box", alias = "cube")]
    pub fn cuboid(size: impl Into<DVec3>) -> Self {
        let (size, mut surface) = (size.into(), Surface::default());
        let [x, y, z] = DVec3::AXES;
        for (normal, up) in [(z, y), (-z, y), (x, y), (-x, y), (y, -z), (-y, z)] {
            surface.add_rectangle(normal * size / 2.0, up.cross(normal) * size, up * size, normal);
        }
        surface.into_mesh("cuboid", &size.to_array())
    }

    /// An upright rectangle that faces +Z, such as a screen.
    pub fn quad(width: f64, height: f64) -> Self {
        let mut surface = Surface::default();
        surface.add_rectangle(DVec3::ZERO, DVec3::X * width, DVec3::Y * height, DVec3::Z);
        surface.into_mesh("quad", &[width, height])
    }

    /// A level rectangle that faces +Y, such as a floor.
    pub fn plane(width: f64, depth: f64) -> Self {
        let mut surface = Surface::default();
        surface.add_rectangle(DVec3::ZERO, DVec3::X * width, DVec3::NEG_Z * depth, DVec3::Y);
        surface.into_mesh("plane", &[width, depth])
    }

    /// A sphere, with a texture's top at +Y and its middle at +Z.
    pub fn sphere(radius: f64) -> Self {
        Self::capsule(radius, 0.0)
    }

    /// A capsule along Y. `length` is between the centres of its two ends, so it is `length + 2 * radius` tall.
    pub fn capsule(radius: f64, length: f64) -> Self {
        let ring = |ring: u32, height: f64| {
            let angle = PI * f64::from(ring) / f64::from(RINGS);
            // The sine of π is not quite zero, and would leave a hole.
            let normal = DVec2::new(if ring == RINGS { 0.0 } else { libm::sin(angle) }, libm::cos(angle));
            let arc = angle * radius + length / 2.0 - height;
            ProfilePoint { position: normal * radius + DVec2::Y * height, normal, v: arc / (PI * radius + length) }
        };
        let upper = (0..=RINGS / 2).map(|index| ring(index, length / 2.0));
        let lower = (RINGS / 2 + u32::from(length == 0.0)..=RINGS).map(|index| ring(index, -length / 2.0));
        let mut surface = Surface::default();
        surface.add_revolved(&upper.chain(lower).collect::<Vec<_>>());
        if length == 0.0 {
            surface.into_mesh("sphere", &[radius])
        } else {
            surface.into_mesh("capsule", &[radius, length])
        }
    }

    /// A closed cylinder along Y.
    pub fn cylinder(radius: f64, height: f64) -> Self {
        Surface::tapered([radius, radius], height).into_mesh("cylinder", &[radius, height])
    }

    /// A closed cone whose tip is at +Y.
    pub fn cone(radius: f64, height: f64) -> Self {
        Surface::tapered([0.0, radius], height).into_mesh("cone", &[radius, height])
    }
}

#[derive(Default)]
struct Surface {
    /// Each one's position, normal and UV.
    vertices: Vec<(DVec3, DVec3, DVec2)>,
    indices: Vec<u32>,
}

/// A point of the outline that a round shape is turned from. `x` is the distance from the Y axis.
struct ProfilePoint {
    position: DVec2,
    normal: DVec2,
    v: f64,
}

impl Surface {
    fn tapered([top, bottom]: [f64; 2], height: f64) -> Self {
        let [high, low] = [height / 2.0, -height / 2.0];
        let outline = [[0.0, high], [top, high], [bottom, low], [0.0, low]].map(DVec2::from);
        let mut surface = Self::default();
        for (start, end) in outline.into_iter().zip(&outline[1..]).filter(|(start, end)| start != *end) {
            let normal = (*end - start).perp();
            let ends = [(start, 0.0), (*end, 1.0)].map(|(position, v)| ProfilePoint { position, normal, v });
            let first = surface.vertices.len();
            surface.add_revolved(&ends);
            if normal.x == 0.0 {
                // A cap shows a disc of the texture.
                for (position, _, uv) in &mut surface.vertices[first..] {
                    *uv = DVec2::new(position.x, position.z * normal.y.signum()) / (2.0 * bottom) + 0.5;
                }
            }
        }
        surface
    }

    fn add_rectangle(&mut self, center: DVec3, across: DVec3, up: DVec3, normal: DVec3) {
        self.add_grid(1, 1, |column, row| {
            let uv = DVec2::new(column.into(), row.into());
            (center + across * (uv.x - 0.5) + up * (0.5 - uv.y), normal, uv)
        });
    }

    /// `profile` runs from the top down.
    fn add_revolved(&mut self, profile: &[ProfilePoint]) {
        self.add_grid(SEGMENTS, profile.len() as u32 - 1, |column, row| {
            // The seam is at the back, and its two sides are at the very same places.
            let angle = TAU * f64::from(column % SEGMENTS) / f64::from(SEGMENTS);
            let turn = |flat: DVec2| DVec3::new(-libm::sin(angle) * flat.x, flat.y, -libm::cos(angle) * flat.x);
            let point = &profile[row as usize];
            (turn(point.position), turn(point.normal), DVec2::new(f64::from(column) / f64::from(SEGMENTS), point.v))
        });
    }

    /// Seen from the front, columns run to the right and rows run down. Triangles that have shrunk to a line, as at a
    /// pole, are left out.
    fn add_grid(&mut self, columns: u32, rows: u32, vertex: impl Fn(u32, u32) -> (DVec3, DVec3, DVec2)) {
        let first = self.vertices.len() as u32;
        for row in 0..=rows {
            self.vertices.extend((0..=columns).map(|column| vertex(column, row)));
        }
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let top = first + row * (columns + 1) + column;
            let bottom = top + columns + 1;
            for triangle in [[top, bottom, bottom + 1], [top, bottom + 1, top + 1]] {
                let [a, b, c] = triangle.map(|index| self.vertices[index as usize].0);
                if a != b && b != c && c != a {
                    self.indices.extend(triangle);
                }
            }
        }
    }

    fn into_mesh(self, kind: &str, sizes: &[f64]) -> Mesh {
        let vertices = self.vertices.iter();
        let mut mesh = Mesh::triangles(vertices.clone().map(|(position, ..)| position.as_vec3()), self.indices)
            .normals(vertices.clone().map(|(_, normal, _)| normal.as_vec3()))
            .uvs(vertices.map(|(.., uv)| uv.as_vec2()));
        mesh.shape = Some(format!("{kind} {sizes:?}"));
        let invalid = sizes.iter().find(|size| !(size.is_finite() && **size > 0.0));
        mesh.fault = invalid.map(|size| format!("its sizes must be finite and above zero, not {size}"));
        mesh
    }
}
