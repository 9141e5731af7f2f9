//! Fits a light's shadow maps around what needs them. No length here is in fixed metres.

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3};

use crate::asset::Bounds;
use crate::render::camera::{Camera, orthographic, perspective};
use crate::render::lights::PlacedLight;

const MAX_CASCADES: f64 = 4.0;

/// A cascade ends up to this many times further than it starts, while there are enough of them.
const CASCADE_RATIO: f64 = 2.5;

/// Texels around a map's content, for the filter and its bias.
const MARGIN: f64 = 4.0;

/// A spot whose cone is wider than this cosine gets a whole cube.
const WIDEST_CONE: f64 = 0.45;

/// What one shadow map sees.
pub(super) struct Projector {
    /// From positions relative to the camera.
    pub to_clip: DMat4,
    /// As in `ShadowView` of frame.wgsl.
    pub texel: f64,
    pub end: f64,
}

/// What is in view and can be shadowed.
pub(super) struct Receivers {
    pub bounds: Bounds,
    near: f64,
    far: f64,
}

impl Receivers {
    pub fn new(visible: impl Iterator<Item = Bounds>, camera: &Camera) -> Option<Self> {
        let mut all = Self { bounds: Bounds::EMPTY, near: f64::INFINITY, far: 0.0 };
        for bounds in visible {
            let [front, back] = camera.depths(&bounds);
            // From within a box there is no telling how near its surface is, so that goes by its size.
            let distance = Some(bounds.distance(camera.position)).filter(|distance| *distance > 0.0);
            let near = front.max(distance.unwrap_or(bounds.radius() / 100.0));
            all = Self { bounds: all.bounds.union(bounds), near: all.near.min(near), far: all.far.max(back) };
        }
        let far = all.far.min(camera.far);
        (far > 0.0).then(|| Self { near: all.near.max(camera.near).max(far * 1e-6).min(far), far, ..all })
    }
}

/// From the world's axes to those of a light that shines along its −Z.
fn looking(direction: DVec3) -> DMat3 {
    let back = -direction.normalize();
    let right = DVec3::Y.cross(back).try_normalize().unwrap_or(DVec3::X);
    DMat3::from_cols(right, back.cross(right), back).transpose()
}

/// The cascades of a directional light, nearest first, for maps of `side` texels.
pub(super) fn cascades(
    light: &PlacedLight,
    casters: impl Iterator<Item = Bounds>,
    receivers: &Receivers,
    camera: &Camera,
    side: f64,
) -> Vec<Projector> {
    let to_light = DAffine3::from_mat3(looking(light.direction.as_dvec3()));
    let boxes: Vec<_> = casters.map(|bounds| bounds.transformed(&to_light)).collect();
    let casters = boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union);
    let lit = receivers.bounds.transformed(&to_light);
    let shadowed = [casters.min.max(lit.min).truncate(), casters.max.min(lit.max).truncate()];

    let ratio = receivers.far / receivers.near;
    let count = if camera.is_orthographic { 1.0 } else { ratio.log(CASCADE_RATIO).ceil().clamp(1.0, MAX_CASCADES) };
    let (mut projectors, mut start) = (Vec::new(), camera.near);
    for number in 1..=count as i32 {
        let end = receivers.near * ratio.powf(f64::from(number) / count);
        let corners = [start, end].into_iter().flat_map(|depth| {
            let signs = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(DVec2::from);
            signs.map(|sign| camera.position + camera.basis * (camera.extent_at(depth) * sign).extend(-depth))
        });
        let slice = Bounds::around(corners.map(|corner| to_light.transform_point3(corner)));
        let (low, high) = (shadowed[0].max(slice.min.truncate()), shadowed[1].min(slice.max.truncate()));
        start = end;
        let is_within = |it: &Bounds| it.min.truncate().cmplt(high).all() && it.max.truncate().cmpgt(low).all();
        let casters = boxes.iter().copied().filter(is_within).fold(Bounds::EMPTY, Bounds::union);
        let depth_margin = casters.radius() * 0.01;
        if !low.cmplt(high).all() || !casters.is_proper() {
            continue;
        }
        // A map keeps its size and moves by whole texels, so that edges do not crawl as the camera moves.
        let texel = ((((high - low).max_element() / (side - 2.0 * MARGIN)).log2() * 2.0).ceil() / 2.0).exp2();
        let center = ((low + high) / 2.0 / texel).round() * texel;
        let eye = center.extend(casters.max.z) - to_light.transform_point3(camera.position);
        let lens =
            orthographic(DVec2::splat(texel * side / 2.0), -depth_margin, casters.max.z - casters.min.z + depth_margin);
        projectors.push(Projector {
            to_clip: lens * DMat4::from_translation(-eye) * DMat4::from(to_light),
            // The bias must also clear the rounding of an f32 depth.
            texel: texel.max(casters.radius() * 1e-6),
            end,
        });
        // It holds every shadow, so it serves to any depth.
        if [low, high] == shadowed {
            break;
        }
    }
    projectors
}

/// A local light's one cone, or the six faces of a cube. `casters` is relative to the camera.
pub(super) fn faces(light: &PlacedLight, casters: Bounds, side: f64) -> Vec<Projector> {
    let (size, offset) = (casters.radius(), casters.center() - light.position.as_dvec3());
    // From far off, a cone around the casters is narrower than the light's own.
    let around_casters = Some((1.0 - size * size / offset.length_squared()).sqrt()).filter(|cosine| *cosine > 0.75);
    let cones =
        [cone(light).map(|cosine| (light.direction.as_dvec3(), cosine)), around_casters.map(|cosine| (offset, cosine))];
    let face = |direction: DVec3, tangent: f64| {
        let extent = tangent * side / (side - 2.0 * MARGIN);
        let lens = perspective(DVec2::splat(extent), (size * 1e-4).min(1e-3), f64::INFINITY);
        let to_light = DMat4::from_mat3(looking(direction)) * DMat4::from_translation(-light.position.as_dvec3());
        Projector { to_clip: lens * to_light, texel: 2.0 * extent / side, end: 0.0 }
    };
    match cones.into_iter().flatten().max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        Some((axis, cosine)) => vec![face(axis, cosine.min(1.0 - 1e-8).acos().tan())],
        None => DVec3::AXES.into_iter().flat_map(|axis| [face(axis, 1.0), face(-axis, 1.0)]).collect(),
    }
}

/// The cosine of a light's cone, if one map can hold it.
pub(super) fn cone(light: &PlacedLight) -> Option<f64> {
    light.cone_cosine().filter(|cosine| *cosine > WIDEST_CONE)
}
