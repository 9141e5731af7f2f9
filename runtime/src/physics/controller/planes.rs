//! The planes that a move has met, and the motion that they leave.

use glam::DVec3;

/// A move meets no more surfaces than this. What is left of it then is dropped.
pub(super) const MAX_PLANES: usize = 6;

#[derive(Clone, Copy, Default)]
pub(super) struct Planes {
    normals: [DVec3; MAX_PLANES],
    count: usize,
}

impl Planes {
    /// Adds a plane by its unit normal, unless it is known or there is no room.
    pub fn add(&mut self, normal: DVec3) {
        let is_known = self.normals[..self.count].iter().any(|known| known.abs_diff_eq(normal, 1e-9));
        if !is_known && self.count < MAX_PLANES {
            self.normals[self.count] = normal;
            self.count += 1;
        }
    }

    /// The motion nearest to `wanted` that goes into none of them: along a plane, along a crease, or none.
    ///
    /// Since it is worked out from what was wanted, and not from the last slide, a corner cannot make it oscillate.
    pub fn clip(&self, wanted: DVec3) -> DVec3 {
        let normals = &self.normals[..self.count];
        let tolerance = 1e-9 * wanted.length();
        let is_free = |motion: &DVec3| normals.iter().all(|normal| normal.dot(*motion) >= -tolerance);
        if is_free(&wanted) {
            return wanted;
        }
        let along_planes = normals.iter().map(|normal| wanted.reject_from_normalized(*normal));
        let creases = normals.iter().enumerate().flat_map(|(index, a)| normals[..index].iter().map(|b| a.cross(*b)));
        let along_creases = creases.filter_map(DVec3::try_normalize).map(|it| wanted.project_onto_normalized(it));
        let free = along_planes.chain(along_creases).filter(is_free);
        free.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).unwrap_or_default()
    }
}
