//! The punctual lights of a frame.

mod clusters;

use glam::{DAffine3, DVec3, Vec3};

pub(in crate::render) use clusters::Clusters;

use crate::asset::{Bounds, Light, LightKind};
use crate::render::camera::Camera;
use crate::scene::InstanceRef;

/// `Light` in frame.wgsl.
#[derive(Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(in crate::render) struct PlacedLight {
    /// Relative to the camera.
    pub position: Vec3,
    inverse_range_squared: f32,
    pub color: Vec3,
    is_local: f32,
    pub direction: Vec3,
    cone_scale: f32,
    cone_offset: f32,
    pub first_shadow: u32,
    pub shadow_count: u32,
    pub shadow_strength: f32,
}

pub(in crate::render) const LUMINANCE_WEIGHTS: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

/// An instance's slot, and a node's index.
pub(in crate::render) type LightId = (u32, usize);

/// What the CPU knows of a [`PlacedLight`], whatever the camera.
#[derive(Clone, Copy)]
pub(in crate::render) struct LightSource {
    pub id: LightId,
    /// In the world's space.
    pub position: DVec3,
}

/// The lights that may reach what is in view: the directional ones, and then the rest, each strongest first.
pub(in crate::render) fn gather<'a>(
    instances: impl Iterator<Item = InstanceRef<'a>>,
    camera: &Camera,
) -> (Vec<PlacedLight>, Vec<LightSource>) {
    let mut lights = Vec::new();
    for instance in instances {
        for &node in &instance.members.lights {
            if instance.inherited_flags(node).is_some_and(|flags| flags.visible)
                && let (Some(index), Some(matrix)) = (instance.model.nodes[node].light, instance.world_matrix(node))
                && let Some(light) = PlacedLight::new(&instance.lights[index], &matrix, camera.position)
                && light.range().is_none_or(|range| camera.frustum.meets(&Bounds::cube(matrix.translation, range)))
            {
                lights.push((light, LightSource { id: (instance.id.slot(), node), position: matrix.translation }));
            }
        }
    }
    lights.sort_by(|(a, _), (b, _)| a.is_local().cmp(&b.is_local()).then(b.strength().total_cmp(&a.strength())));
    lights.into_iter().unzip()
}

impl PlacedLight {
    /// `None` for a light that gives nothing, or whose numbers would spoil every pixel.
    pub fn new(light: &Light, matrix: &DAffine3, origin: DVec3) -> Option<Self> {
        let outer = light.outer_cone_angle.cos();
        let cone_scale = 1.0 / (light.inner_cone_angle.cos() - outer).max(0.001);
        let (cone_scale, cone_offset) =
            if light.kind == LightKind::Spot { (cone_scale, -outer * cone_scale) } else { (0.0, 1.0) };
        let placed = Self {
            position: (matrix.translation - origin).as_vec3(),
            inverse_range_squared: if light.range > 0.0 { light.range.powi(-2) as f32 } else { 0.0 },
            color: (light.color * light.intensity).as_vec3().max(Vec3::ZERO),
            is_local: f32::from(light.kind != LightKind::Directional),
            direction: -matrix.z_axis.normalize_or(DVec3::Z).as_vec3(),
            cone_scale: cone_scale as f32,
            cone_offset: cone_offset as f32,
            first_shadow: 0,
            shadow_count: 0,
            shadow_strength: 0.0,
        };
        let is_finite = bytemuck::cast_slice::<_, f32>(&[placed]).iter().all(|number| number.is_finite());
        (is_finite && placed.color != Vec3::ZERO).then_some(placed)
    }

    pub fn is_local(&self) -> bool {
        self.is_local != 0.0
    }

    pub fn range(&self) -> Option<f64> {
        (self.is_local() && self.inverse_range_squared > 0.0).then(|| f64::from(self.inverse_range_squared).powf(-0.5))
    }

    /// The cosine of the angle from a spot's axis at which its light ends.
    pub fn cone_cosine(&self) -> Option<f64> {
        (self.cone_scale > 0.0).then(|| f64::from(-self.cone_offset / self.cone_scale))
    }

    /// About the lux that it would give the camera, with no cone or range.
    fn strength(&self) -> f32 {
        self.color.dot(LUMINANCE_WEIGHTS)
            / if self.is_local() { self.position.length_squared().max(1e-12) } else { 1.0 }
    }

    /// Lux on a surface that faces the light, as lights.wgsl has it.
    pub fn illuminance_at(&self, point: Vec3) -> f64 {
        let strength = f64::from(self.color.dot(LUMINANCE_WEIGHTS));
        if !self.is_local() {
            return strength;
        }
        let offset = point - self.position;
        let distance_squared = offset.length_squared().max(1e-12);
        let cutoff = 1.0 - (distance_squared * self.inverse_range_squared).powi(2);
        let cone = self.direction.dot(offset.normalize_or_zero()) * self.cone_scale + self.cone_offset;
        strength * f64::from(cutoff.clamp(0.0, 1.0) * cone.clamp(0.0, 1.0).powi(2) / distance_squared)
    }

    /// Lux at this distance along its axis, with no cut-off.
    pub fn illuminance_at_distance(&self, distance: f32) -> f64 {
        Self { inverse_range_squared: 0.0, ..*self }.illuminance_at(self.position + self.direction * distance)
    }
}
