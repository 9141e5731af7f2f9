//! One light's shadow maps as they are kept between frames, and which parts of them are out of date.

use glam::{DMat4, DVec2, DVec3, Mat4, Vec2};

use super::atlas::{Tile, Tiles};
use super::caster_volume::CasterVolume;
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
    splits: [f32; 3],
    texel: f32,
}

/// Part of a map, by its least and its greatest corner in clip space.
pub(super) type Area = [DVec2; 2];

pub(super) const WHOLE_MAP: Area = [DVec2::NEG_ONE, DVec2::ONE];

/// A map is busy once this share of it is out of date.
const BUSY_SHARE: f64 = 0.125;

/// How far from a point, in texels, its lookup can reach: by the bias and the filter.
const LOOKUP_REACH: f64 = 8.0;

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
    /// Whether casters have changed all over it since it was drawn. It is then likely to be drawn in the next frame too.
    is_busy: bool,
    /// Set if it lacks the casters outside this.
    pub volume: Option<CasterVolume>,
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
                    ShadowMap {
                        fit,
                        frustum,
                        tile: None,
                        stale: Some(WHOLE_MAP),
                        is_needed: false,
                        is_busy: false,
                        volume: None,
                    }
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

    /// How shaders look its maps up, from a camera at `origin`.
    pub fn views(&self, origin: DVec3, page_side: u32) -> impl Iterator<Item = ShadowView> {
        let has_next = |index: usize| matches!(self.emitter, Emitter::Sun { .. }) && index + 1 < self.maps.len();
        let splits = [0, 1, 2].map(|index| if has_next(index) { self.maps[index].fit.end as f32 } else { f32::MAX });
        self.maps.iter().map(move |map| map.view(origin, page_side, splits))
    }

    /// Confines each busy cascade to the casters that can shadow its slice of this view. One that was confined for
    /// another view is out of date. A cascade that is not busy gets all its casters, so that it lasts as the camera moves.
    pub fn confine_cascades(&mut self, camera: &Camera) {
        let Emitter::Sun { direction } = self.emitter else { return };
        let (count, mut start) = (self.maps.len(), f64::NEG_INFINITY);
        for (index, map) in self.maps.iter_mut().enumerate() {
            let end = if index + 1 < count { map.fit.end } else { f64::INFINITY };
            if map.is_busy || map.volume.is_some() {
                let volume = CasterVolume::new(camera, [start, end], direction, LOOKUP_REACH * map.fit.texel);
                if map.volume.as_ref() != Some(&volume) {
                    if map.volume.is_some() {
                        map.stale = Some(WHOLE_MAP);
                    }
                    map.volume = map.is_busy.then_some(volume);
                }
            }
            (map.is_busy, start) = (false, end);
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
        let share = (high - low).element_product() / 4.0;
        self.stale = Some(if share > 0.75 { WHOLE_MAP } else { [low, high] });
        self.is_busy = share > BUSY_SHARE;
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

    fn view(&self, origin: DVec3, page_side: u32, splits: [f32; 3]) -> ShadowView {
        let Fit { projector, texel, .. } = self.fit;
        let empty = ShadowView { texel: texel as f32, splits, ..ShadowView::default() };
        let Some(tile) = self.tile.filter(|_| self.is_needed) else { return empty };
        let [left, top, side] = tile.texels(page_side).map(|texels| texels as f32 / page_side as f32);
        let to_clip = (projector.to_clip * DMat4::from_translation(origin - projector.origin)).as_mat4();
        ShadowView { to_clip, corner: Vec2::new(left, top), side, page: tile.page, ..empty }
    }
}
