//! Simple solids, centred on the origin.

use std::f32::consts::{PI, TAU};

use glam::{Quat, Vec2, Vec3};

/// Indexed triangles with normals and UVs.
#[derive(Clone, Default)]
pub struct Shape {
    /// In metres.
    pub positions: Vec<[f32; 3]>,
    /// Unit length.
    pub normals: Vec<[f32; 3]>,
    /// From the top left.
    pub uvs: Vec<[f32; 2]>,
    /// Three for each triangle, counter-clockwise.
    pub indices: Vec<u32>,
}

impl Shape {
    /// A sheet of `columns` by `rows` cells. `at` gives the position and normal for a UV.
    pub fn grid(columns: u32, rows: u32, at: impl Fn(Vec2) -> (Vec3, Vec3)) -> Self {
        let mut shape = Self::default();
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
            let uv = Vec2::new(column as f32 / columns as f32, row as f32 / rows as f32);
            let (position, normal) = at(uv);
            shape.positions.push(position.into());
            shape.normals.push(normal.normalize().into());
            shape.uvs.push(uv.into());
            if row < rows && column < columns {
                let (top, bottom) = (row * (columns + 1) + column, (row + 1) * (columns + 1) + column);
                shape.indices.extend([top, bottom, bottom + 1, top, bottom + 1, top + 1]);
            }
        }
        shape
    }

    /// A rectangle in the XY plane that faces +Z.
    pub fn quad(width: f32, height: f32) -> Self {
        Self::grid(1, 1, |uv| (Vec3::new((uv.x - 0.5) * width, (0.5 - uv.y) * height, 0.0), Vec3::Z))
    }

    /// A box of this size.
    pub fn cuboid(size: [f32; 3]) -> Self {
        Self::of_faces(1, |on_cube, normal| (on_cube * Vec3::from(size), normal))
    }

    /// A box of this size whose edges are rounded to a radius.
    pub fn rounded(size: [f32; 3], radius: f32) -> Self {
        Self::of_faces(3, |on_cube, _| {
            // The middle cell of each face stays flat, and those around it bend half way round the edge.
            let outward = on_cube.map(|it| if it.abs() > 0.4 { it } else { 0.0 }).normalize();
            (on_cube.signum() * (Vec3::from(size) / 2.0 - radius) + outward * radius, outward)
        })
    }

    /// Six grids. `at` gives the position and normal for a point on a unit cube, and its face's normal.
    fn of_faces(cells: u32, at: impl Fn(Vec3, Vec3) -> (Vec3, Vec3)) -> Self {
        let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
        let face = |(normal, up): (Vec3, Vec3)| {
            Self::grid(cells, cells, |uv| {
                at(normal * 0.5 + up.cross(normal) * (uv.x - 0.5) + up * (0.5 - uv.y), normal)
            })
        };
        [(z, y), (-z, y), (x, y), (-x, y), (y, -z), (-y, z)].map(face).into_iter().fold(Self::default(), Self::with)
    }

    /// A ball.
    pub fn sphere(radius: f32) -> Self {
        Self::sphere_of_rows(radius, 16)
    }

    /// A ball with this many rows of faces from pole to pole.
    pub fn sphere_of_rows(radius: f32, rows: u32) -> Self {
        Self::grid(rows * 2, rows, |uv| {
            let normal = around(uv.x) * (uv.y * PI).sin() + Vec3::Y * (uv.y * PI).cos();
            (normal * radius, normal)
        })
    }

    /// A flat ring that faces up, between two radii. The inner one may be 0.
    pub fn ring(inner: f32, outer: f32) -> Self {
        Self::grid(64, 1, |uv| (around(uv.x) * (inner + (outer - inner) * uv.y), Vec3::Y))
    }

    /// A closed cylinder or cone along Y, with a radius at its top and another at its bottom.
    pub fn cylinder([top, bottom]: [f32; 2], height: f32) -> Self {
        let outline = [
            Vec2::new(0.0, height / 2.0),
            Vec2::new(top, height / 2.0),
            Vec2::new(bottom, -height / 2.0),
            Vec2::new(0.0, -height / 2.0),
        ];
        let band = |ends: &[Vec2]| {
            let revolve = |flat: Vec2, turn: f32| around(turn) * flat.x + Vec3::Y * flat.y;
            Self::grid(32, 1, |uv| {
                (revolve(ends[0].lerp(ends[1], uv.y), uv.x), revolve((ends[1] - ends[0]).perp(), uv.x))
            })
        };
        outline.windows(2).filter(|ends| ends[0] != ends[1]).map(band).fold(Self::default(), Self::with)
    }

    /// This shape, moved.
    #[must_use]
    pub fn at(mut self, offset: [f32; 3]) -> Self {
        self.positions.iter_mut().for_each(|position| *position = (Vec3::from(*position) + Vec3::from(offset)).into());
        self
    }

    /// This shape, turned about the origin.
    #[must_use]
    pub fn turned(mut self, rotation: Quat) -> Self {
        self.positions
            .iter_mut()
            .chain(&mut self.normals)
            .for_each(|vector| *vector = (rotation * Vec3::from(*vector)).into());
        self
    }

    /// This shape and another as one.
    #[must_use]
    pub fn with(mut self, other: Self) -> Self {
        self.indices.extend(other.indices.iter().map(|index| index + self.positions.len() as u32));
        self.positions.extend(other.positions);
        self.normals.extend(other.normals);
        self.uvs.extend(other.uvs);
        self
    }
}

/// The horizontal direction a share of a turn from +Z towards +X.
fn around(turn: f32) -> Vec3 {
    Vec3::new((turn * TAU).sin(), 0.0, (turn * TAU).cos())
}
