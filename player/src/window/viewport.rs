//! The part of the window that the panels leave to the scene.

use gltf_runtime::glam::{DVec2, UVec2};
use gltf_runtime::{Ray, View};

/// In the window's pixels, from its top left.
#[derive(Clone, Copy, Default)]
pub struct Viewport {
    corner: UVec2,
    size: UVec2,
}

impl Viewport {
    pub fn new(points: egui::Rect, pixels_per_point: f32) -> Self {
        let pixels =
            |at: egui::Pos2| (DVec2::new(at.x.into(), at.y.into()) * f64::from(pixels_per_point)).round().as_uvec2();
        Self { corner: pixels(points.min), size: pixels(points.max).saturating_sub(pixels(points.min)) }
    }

    /// The left edge, top edge, width and height.
    pub fn pixels(self) -> [u32; 4] {
        [self.corner.x, self.corner.y, self.size.x, self.size.y]
    }

    pub fn is_empty(self) -> bool {
        self.size.min_element() == 0
    }

    /// Never zero.
    pub fn size(self) -> DVec2 {
        self.size.as_dvec2().max(DVec2::ONE)
    }

    pub fn aspect_ratio(self) -> f64 {
        self.size().x / self.size().y
    }

    /// From the window's pixels to the viewport's.
    pub fn within(self, pixel: DVec2) -> DVec2 {
        pixel - self.corner.as_dvec2()
    }

    pub fn contains(self, pixel: DVec2) -> bool {
        self.within(pixel).cmpge(DVec2::ZERO).all() && self.within(pixel).cmplt(self.size()).all()
    }

    pub fn ray(self, view: View, pixel: DVec2) -> Ray {
        view.ray(self.within(pixel), self.size())
    }
}
