//! One light's shadow maps as they are kept between frames, and which parts of them are out of date.

use glam::{DMat4, DVec2, DVec3, Mat4, Vec2};

use super::atlas::{Tile, Tiles};
use super::casters::Emitter;
use super::projectors::Fit;
use crate::asset::Bounds;
use crate::render::camera::{Camera, Frustum};
use crate::render::scene::changes::Region;

/// `ShadowView` in frame.wgsl. With all zeros, it shadows nothing.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(in crate::render) struct ShadowView {
    to_clip: Mat4,
    corner: Vec2,
    side: f32,
    page: u32,
    texel: f32,
    end: f32,
    padding: [f32; 2],
}

/// Part of a map, by its least and its greatest corner in clip space.
pub(super) type Area = [DVec2; 2];

pub(super) const WHOLE_MAP: Area = [DVec2::NEG_ONE, DVec2::ONE];

pub(super) struct CachedLight {
    pub emitter: Emitter,
    /// How many times a page is halved to make one of its maps.
    pub halvings: u32,
    pub maps: Vec<ShadowMap>,
    /// Whether its casters have changed since its maps were fitted.
    pub needs_fitting: bool,
    /// The frames since it last cast a shadow in view.
    pub idle_frames: u32,
}

pub(super) struct ShadowMap {
    pub fit: Fit,
    frustum: Frustum,
    /// `None` until it has been drawn with a caster in it.
    pub tile: Option<Tile>,
    pub stale: Option<Area>,
    /// Whether anything in view may look it up.
    pub is_needed: bool,
}

impl CachedLight {
    pub fn new(emitter: Emitter, halvings: u32) -> Self {
        Self { emitter, halvings, maps: Vec::new(), needs_fitting: true, idle_frames: 0 }
    }

    /// A map whose projector is the same as before keeps what it holds.
    pub fn refit(&mut self, fits: Vec<Fit>, tiles: &mut Tiles) {
        let mut old = std::mem::take(&mut self.maps);
        for fit in fits {
            self.maps.push(match old.iter().position(|map| map.fit.projector == fit.projector) {
                Some(index) => ShadowMap { fit, ..old.swap_remove(index) },
                None => {
                    let frustum = Frustum::new(&fit.projector.to_clip, fit.projector.origin);
                    ShadowMap { fit, frustum, tile: None, stale: Some(WHOLE_MAP), is_needed: false }
                }
            });
        }
        for tile in old.into_iter().filter_map(|map| map.tile) {
            tiles.free(tile);
        }
        self.needs_fitting = false;
    }

    pub fn release(&mut self, tiles: &mut Tiles) {
        self.refit(Vec::new(), tiles);
        self.needs_fitting = true;
    }

    pub fn note_changes(&mut self, regions: &[Region]) {
        for region in regions.iter().filter(|region| self.emitter.is_affected_by(region)) {
            self.needs_fitting = true;
            let mut is_all_stale = true;
            for map in self.maps.iter_mut().filter(|map| map.stale != Some(WHOLE_MAP)) {
                map.invalidate(&region.bounds);
                is_all_stale = false;
            }
            if is_all_stale {
                break;
            }
        }
    }

    /// Notes which maps the camera may need. `receivers` is around what it sees.
    pub fn mark_needed(&mut self, receivers: &Bounds, camera: &Camera) {
        for map in &mut self.maps {
            map.is_needed = match self.emitter {
                Emitter::Sun { .. } => true,
                Emitter::Lamp(lamp) => {
                    let is_in_view = |reach: Bounds| !reach.is_proper() || camera.frustum.meets(&reach);
                    map.frustum.meets(receivers) && is_in_view(map.reach(lamp.range))
                }
            };
        }
    }
}

impl ShadowMap {
    fn invalidate(&mut self, bounds: &Bounds) {
        if !self.frustum.meets(bounds) {
            return;
        }
        let [low, high] = if self.tile.is_some() { self.area_of(bounds) } else { WHOLE_MAP };
        let [low, high] = self.stale.map_or([low, high], |stale| [low.min(stale[0]), high.max(stale[1])]);
        // Little is saved by leaving out less than a quarter, and a whole map takes no more notes.
        self.stale = Some(if (high - low).element_product() > 3.0 { WHOLE_MAP } else { [low, high] });
    }

    /// The part that a box may cover.
    fn area_of(&self, bounds: &Bounds) -> Area {
        let projector = &self.fit.projector;
        let center = projector.to_clip * (bounds.center() - projector.origin).extend(1.0);
        let reach = projector.to_clip.abs() * ((bounds.max - bounds.min) / 2.0).extend(0.0);
        let [low, high] = [center - reach, center + reach];
        if low.w <= 0.0 {
            return WHOLE_MAP;
        }
        let corners = |it: glam::DVec4| [low.w, high.w].map(|w| it.truncate().truncate() / w);
        let ([a, b], [c, d]) = (corners(low), corners(high));
        [a.min(b).max(WHOLE_MAP[0]), c.max(d).min(WHOLE_MAP[1])]
    }

    /// Around what a lamp with this range lights through it. It is not proper if there is no range.
    fn reach(&self, range: f64) -> Bounds {
        let projector = &self.fit.projector;
        let [x, y, axis] = [0, 1, 3].map(|row| projector.to_clip.row(row).truncate());
        let spread: DVec3 = (x / x.length_squared()).abs() + (y / y.length_squared()).abs();
        let (low, high) =
            ((axis - spread).clamp(DVec3::NEG_ONE, DVec3::ZERO), (axis + spread).clamp(DVec3::ZERO, DVec3::ONE));
        Bounds { min: projector.origin + low * range, max: projector.origin + high * range }
    }

    /// How shaders look it up, from a camera at `origin`.
    pub fn view(&self, origin: DVec3, page_side: u32) -> ShadowView {
        let Fit { projector, texel, end } = self.fit;
        let empty = ShadowView { texel: texel as f32, end: end as f32, ..ShadowView::default() };
        let Some(tile) = self.tile.filter(|_| self.is_needed) else { return empty };
        let [left, top, side] = tile.texels(page_side).map(|texels| texels as f32 / page_side as f32);
        let to_clip = (projector.to_clip * DMat4::from_translation(origin - projector.origin)).as_mat4();
        ShadowView { to_clip, corner: Vec2::new(left, top), side, page: tile.page, ..empty }
    }
}
