//! Fits a light's shadow maps around what needs them. No length here is in fixed metres.
//!
//! A fit depends only on the scene and the camera as they are now, and is rounded, so that it stays exactly the same
//! through small moves of either. A map whose projector has stayed need not be drawn again.

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3};

use super::casters::{Casters, Lamp};
use super::receivers::Receivers;
use crate::asset::Bounds;
use crate::render::camera::{orthographic, perspective};

const MAX_CASCADES: f64 = 4.0;

/// A cascade ends up to this many times further than it starts, while there are enough of them.
const CASCADE_RATIO: f64 = 2.5;

/// Texels around a map's content, for the filter and its bias.
const MARGIN: f64 = 4.0;

/// What one shadow map sees.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Projector {
    /// In the world's space.
    pub origin: DVec3,
    /// From positions relative to that.
    pub to_clip: DMat4,
}

#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub projector: Projector,
    /// As in `ShadowView` of frame.wgsl.
    pub texel: f64,
    /// The depth from the camera at which a cascade ends.
    pub end: f64,
}

/// From the world's axes to those of a light that shines along its −Z.
fn looking(direction: DVec3) -> DMat3 {
    let back = -direction.normalize();
    let right = DVec3::Y.cross(back).try_normalize().unwrap_or(DVec3::X);
    DMat3::from_cols(right, back.cross(right), back).transpose()
}

/// Grows a box to a grid whose step is the greatest power of two within a share of its radius.
fn rounded_outward(bounds: Bounds, share: f64) -> Bounds {
    let step = (bounds.radius() * share).log2().floor().exp2();
    let rounded = Bounds { min: (bounds.min / step).floor() * step, max: (bounds.max / step).ceil() * step };
    if rounded.is_proper() { rounded } else { bounds }
}

/// The cascades of a directional light, nearest first, for maps of `side` texels. `depths` are the receivers'.
pub(super) fn cascades(
    direction: DVec3,
    casters: Casters,
    receivers: &Receivers,
    [near, far]: [f64; 2],
    side: f64,
) -> Vec<Fit> {
    let (camera, to_light) = (receivers.camera, DAffine3::from_mat3(looking(direction)));
    // In the light's space, around the casters that meet a rectangle.
    let casters_over = |low: DVec2, high: DVec2| {
        let meets = |it: &Bounds| it.min.truncate().cmplt(high).all() && it.max.truncate().cmpgt(low).all();
        casters.union(|bounds| Some(bounds.transformed(&to_light)).filter(meets))
    };
    let lit = receivers.bounds.transformed(&to_light);
    let all = casters_over(lit.min.truncate(), lit.max.truncate());
    let shadowed = [all.min.max(lit.min).truncate(), all.max.min(lit.max).truncate()];

    let ratio = far / near;
    let count = if camera.is_orthographic { 1.0 } else { ratio.log(CASCADE_RATIO).ceil().clamp(1.0, MAX_CASCADES) };
    let (mut fits, mut start) = (Vec::new(), camera.near);
    for number in 1..=count as i32 {
        let end = near * ratio.powf(f64::from(number) / count);
        let corners = [start, end].into_iter().flat_map(|depth| {
            let signs = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(DVec2::from);
            signs.map(|sign| camera.position + camera.basis * (camera.extent_at(depth) * sign).extend(-depth))
        });
        let slice = Bounds::around(corners.map(|corner| to_light.transform_point3(corner)));
        let (low, high) = (shadowed[0].max(slice.min.truncate()), shadowed[1].min(slice.max.truncate()));
        start = end;
        if !low.cmplt(high).all() {
            continue;
        }
        // A map keeps its size and moves by whole texels, so that edges do not crawl as the camera moves. It moves by
        // as many at once as it has to spare, so that it seldom has to.
        let (width, usable) = ((high - low).max_element(), side - 2.0 * MARGIN);
        let texel = (((width / usable).log2() * 2.0).ceil() / 2.0).exp2();
        let step = texel * (usable - width / texel).clamp(1.0, side / 8.0).log2().floor().exp2();
        let (center, reach) = (((low + high) / 2.0 / step).round() * step, texel * side / 2.0);
        let within = casters_over(center - reach, center + reach);
        if !within.is_proper() {
            continue;
        }
        // Their depths, and some more so that none lies on the near or the far plane.
        let margin = DVec3::Z * within.radius() * 0.01;
        let within = rounded_outward(Bounds { min: within.min - margin, max: within.max + margin }, 0.25);
        let depth = within.max.z - within.min.z;
        let projector = Projector {
            origin: to_light.matrix3.transpose() * center.extend(within.max.z),
            to_clip: orthographic(DVec2::splat(reach), 0.0, depth) * DMat4::from(to_light),
        };
        // The bias must also clear the rounding of an f32 depth.
        fits.push(Fit { projector, texel: texel.max(within.radius() * 1e-6), end });
        // It holds every shadow, so it serves to any depth.
        if [low, high] == shadowed {
            break;
        }
    }
    fits
}

/// A lamp's one cone, or the six faces of a cube; or nothing, if it has no casters.
pub(super) fn faces(lamp: &Lamp, casters: Casters, side: f64) -> Vec<Fit> {
    let around = casters.union(|bounds| Some(*bounds));
    if !around.is_proper() {
        return Vec::new();
    }
    let around = rounded_outward(around, 1.0 / 32.0);
    let (size, offset) = (around.radius(), around.center() - lamp.position);
    // From far off, a cone around the casters is narrower than the light's own.
    let around_casters = Some((1.0 - size * size / offset.length_squared()).sqrt()).filter(|cosine| *cosine > 0.75);
    let near = (size * 1e-4).min(1e-3).log2().floor().exp2();
    let face = |direction: DVec3, tangent: f64| {
        let extent = tangent * side / (side - 2.0 * MARGIN);
        let to_clip = perspective(DVec2::splat(extent), near, f64::INFINITY) * DMat4::from_mat3(looking(direction));
        Fit { projector: Projector { origin: lamp.position, to_clip }, texel: 2.0 * extent / side, end: 0.0 }
    };
    let cones = [lamp.cone, around_casters.map(|cosine| (offset, cosine))];
    match cones.into_iter().flatten().max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        Some((axis, cosine)) => vec![face(axis, cosine.min(1.0 - 1e-8).acos().tan())],
        None => DVec3::AXES.into_iter().flat_map(|axis| [face(axis, 1.0), face(-axis, 1.0)]).collect(),
    }
}
