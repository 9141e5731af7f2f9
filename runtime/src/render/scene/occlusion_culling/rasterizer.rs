//! Draws occluders as a camera sees them, and tests boxes against them.

use glam::{DAffine3, DMat3, DMat4, DVec3, DVec4, Vec4Swizzles};

use super::depth_buffer::{DepthBuffer, MARGIN};
use crate::asset::Bounds;
use crate::render::camera::Camera;
use crate::render::pipelines::Faces;
use crate::render::scene::occluder_mesh::OccluderMesh;

/// The depth buffer has at most about this many cells: 192 by 108 for a wide frame.
const MAX_CELLS: f64 = 20_736.0;
/// The error of a position that the GPU has transformed, as a share of the largest number on the way.
const GPU_ROUNDING: f64 = 4.0 * f32::EPSILON as f64;
/// Setting up a triangle takes about as long as drawing this many of its rows.
const ROWS_PER_TRIANGLE: usize = 2;

#[derive(Default)]
pub struct Rasterizer {
    buffer: DepthBuffer,
    /// The occluder's vertices, as homogeneous points of the buffer.
    vertices: Vec<DVec4>,
    /// By triangle: whether it winds counter-clockwise in the frame; `None` if it is not drawn.
    windings: Vec<Option<bool>>,
    is_in_patch: Vec<bool>,
    patch: Vec<usize>,
    outline: Vec<[DVec3; 2]>,
}

impl Rasterizer {
    pub fn clear(&mut self, camera: &Camera) {
        let pixels = camera.size.map(f64::from);
        let scale = (MAX_CELLS / (pixels[0] * pixels[1])).sqrt().min(1.0);
        self.buffer.clear(pixels.map(|side| (side * scale).ceil() as usize));
    }

    /// Returns the work that it took, in rows.
    pub fn draw(&mut self, camera: &Camera, mesh: &OccluderMesh, matrix: &DAffine3, faces: Faces) -> usize {
        let relative = DAffine3 { translation: matrix.translation - camera.position, ..*matrix };
        let Some(nearest) = self.nearest_precise_depth(camera, mesh, &relative) else { return 0 };
        let half = self.buffer.size() / 2.0;
        let to_cells = DMat4::from_translation(half.extend(0.0)) * DMat4::from_scale(DVec3::new(half.x, -half.y, 1.0));
        let transform = to_cells * camera.to_clip * DMat4::from(relative);
        self.vertices.clear();
        self.vertices.extend(mesh.positions.iter().map(|position| transform * position.as_dvec3().extend(1.0)));
        self.find_windings(mesh, faces, matrix.matrix3.determinant() < 0.0);

        let mut work = mesh.triangles.len() * ROWS_PER_TRIANGLE;
        self.is_in_patch.clear();
        self.is_in_patch.resize(mesh.triangles.len(), false);
        for first in 0..mesh.triangles.len() {
            if self.windings[first].is_some() && !self.is_in_patch[first] {
                work += self.draw_patch(mesh, first, nearest);
            }
        }
        work
    }

    /// Whether what has been drawn hides all of a box.
    pub fn hides(&self, camera: &Camera, bounds: &Bounds) -> bool {
        let [nearest, _] = camera.depths(bounds);
        // The GPU's rounding must not be able to bring it in front.
        let nearest = nearest - self.cell_size(camera, nearest) - nearest.abs() * 1e-4;
        if nearest <= camera.near || nearest.is_nan() {
            return false;
        }
        let depth = camera.stored_depth(nearest) * (1.0 + 8.0 * f32::EPSILON);
        let [low, high] = camera.cover_of_box(bounds).map(|corner| corner * self.buffer.size());
        self.buffer.covers([low, high], depth)
    }

    /// The metres that a cell spans at a depth.
    fn cell_size(&self, camera: &Camera, depth: f64) -> f64 {
        (2.0 * camera.extent_at(depth).abs() / self.buffer.size()).min_element()
    }

    /// The stored depth at which an occluder is clipped: that of the near plane, or farther if the GPU's rounding would
    /// otherwise move a vertex by more than half the margin. `None` if that is so at any depth.
    fn nearest_precise_depth(&self, camera: &Camera, mesh: &OccluderMesh, relative: &DAffine3) -> Option<f64> {
        let largest = (relative.matrix3.abs() * mesh.reach.as_dvec3() + relative.translation.abs()).element_sum();
        let depth = largest * GPU_ROUNDING / (self.cell_size(camera, 1.0) * MARGIN / 2.0);
        let stored = match camera.is_orthographic {
            true => (depth <= 1.0 && camera.near < camera.far).then_some(1.0)?,
            false => depth.is_finite().then(|| camera.stored_depth(depth))?,
        };
        Some(f64::from(stored) * (1.0 - 1e-4))
    }

    fn find_windings(&mut self, mesh: &OccluderMesh, faces: Faces, is_mirrored: bool) {
        self.windings.clear();
        self.windings.extend(mesh.triangles.iter().map(|triangle| {
            // This holds for corners behind the camera too (Olano and Greer, 1997). Rows run downwards.
            let area = -homogeneous(triangle.corners.map(|corner| self.vertices[corner])).determinant();
            let is_front = (area > 0.0) != is_mirrored;
            let is_drawn = faces == Faces::Both || is_front == (faces == Faces::Front);
            (is_drawn && area.is_normal()).then_some(area > 0.0)
        }));
    }

    /// Draws all triangles that are joined to `first` and wind as it does. Returns how many rows they span in all.
    fn draw_patch(&mut self, mesh: &OccluderMesh, first: usize, nearest: f64) -> usize {
        let mut rows = 0;
        self.is_in_patch[first] = true;
        self.patch.push(first);
        while let Some(index) = self.patch.pop() {
            let triangle = &mesh.triangles[index];
            let joined = triangle.neighbors.map(|it| it.filter(|it| self.windings[*it] == self.windings[first]));
            for neighbor in joined.into_iter().flatten() {
                if !self.is_in_patch[neighbor] {
                    self.is_in_patch[neighbor] = true;
                    self.patch.push(neighbor);
                }
            }
            let corners = triangle.corners.map(|corner| self.vertices[corner]);
            rows += self.draw_triangle(corners, joined.map(|neighbor| neighbor.is_none()), nearest);
        }
        for [from, to] in self.outline.drain(..) {
            self.buffer.add_outline(from, to);
        }
        self.buffer.finish_patch();
        rows
    }

    /// Draws what is beyond the stored depth `nearest`, and notes the edges of that which are on the patch's outline.
    fn draw_triangle(&mut self, corners: [DVec4; 3], is_on_outline: [bool; 3], nearest: f64) -> usize {
        let distances = corners.map(|corner| corner.w * nearest - corner.z);
        // Each point, and whether the edge from it to the next is on the outline.
        let (mut points, mut begins_outline, mut count) = ([DVec3::ZERO; 4], [false; 4], 0);
        let mut push = |point: DVec4, is_on_outline: bool| {
            (points[count], begins_outline[count]) = (point.xyz() / point.w, is_on_outline);
            count += 1;
        };
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let is_kept = distances[from] > 0.0;
            if is_kept {
                push(corners[from], is_on_outline[from]);
            }
            if is_kept != (distances[to] > 0.0) {
                let crossing = corners[from].lerp(corners[to], distances[from] / (distances[from] - distances[to]));
                push(crossing, is_kept || is_on_outline[from]);
            }
        }
        for index in (0..count).filter(|index| begins_outline[*index]) {
            self.outline.push([points[index], points[(index + 1) % count]]);
        }
        let plane = homogeneous(corners).transpose().inverse() * DVec3::from(corners.map(|corner| corner.z));
        self.buffer.add_polygon(&points[..count], plane)
    }
}

/// The x, y and w of each corner, as columns.
fn homogeneous([a, b, c]: [DVec4; 3]) -> DMat3 {
    DMat3::from_cols(a.xyw(), b.xyw(), c.xyw())
}
