//! Shadow maps. They are kept between frames, and only the parts in which a caster has changed are drawn again.
//!
//! In each frame, `selection` chooses the lights and the sizes of their maps, `projectors` fits the maps, the `cache`
//! says which are out of date, and `redraw` draws their `casters` into the `atlas`.

pub mod atlas;
mod cache;
mod caster_volume;
mod casters;
mod importance;
mod projectors;
mod receivers;
mod redraw;
mod selection;

use std::collections::BTreeMap;

pub(in crate::render) use self::cache::ShadowView;
pub(super) use self::redraw::clear_pipeline;

use self::atlas::Atlas;
use self::cache::{CachedLight, WHOLE_MAP};
use self::casters::{Casters, Emitter};
use self::receivers::Receivers;
use self::redraw::{Redraw, Redraws, Scissor};
use self::selection::{Motion, Selection};
use crate::render::camera::Camera;
use crate::render::device::context::Context;
use crate::render::lights::{LightId, LightSource, PlacedLight};
use crate::render::pipelines::layouts::MAX_SHADOW_VIEWS;
use crate::render::scene::buckets::Buckets;
use crate::render::scene::changes::Region;
use crate::render::scene::deformations::PoseId;
use crate::render::scene::draws::DrawEncoder;
use crate::render::scene::lod::LodSelection;
use crate::render::scene::objects::Objects;

/// A light that is out of view keeps its maps for this many frames, unless their room is needed.
const IDLE_FRAMES: u32 = 600;

/// What a frame's shadows follow from.
#[derive(Clone, Copy)]
pub(in crate::render) struct ShadowInputs<'a> {
    pub objects: &'a Objects,
    pub lods: &'a LodSelection,
    pub camera: &'a Camera,
    /// One for each light.
    pub sources: &'a [LightSource],
    /// The side of a page of the atlas, in texels.
    pub page_side: u32,
    /// Whether the camera or any object has changed since the last frame.
    pub has_moved: bool,
    /// Whether the frame must not depend on earlier ones.
    pub is_exact: bool,
}

/// One view's.
pub(in crate::render) struct Shadows {
    /// `shadow_views` of frame.wgsl.
    pub views: Vec<ShadowView>,
    selection: Selection,
    cache: BTreeMap<LightId, CachedLight>,
    atlas: Atlas,
    redraws: Redraws,
    /// The last frame's lights, before they had shadows.
    last_lights: Vec<(LightId, PlacedLight)>,
    buckets: Buckets,
}

/// In texels, for a `Settings::shadow_resolution`. A small frame cannot show the detail of a large map.
pub(in crate::render) fn page_side(camera: &Camera, resolution: f64) -> u32 {
    const MIN_SIDE: u32 = 256;
    let full = (camera.size[0].max(camera.size[1]) * 2).next_power_of_two().clamp(1024, 2048);
    let halvings = if resolution.is_nan() { 0.0 } else { -resolution.clamp(0.125, 1.0).log2().round() };
    (full >> halvings as u32).max(MIN_SIDE)
}

impl Shadows {
    pub fn new(context: &Context) -> Self {
        Self {
            views: Vec::new(),
            selection: Selection::default(),
            cache: BTreeMap::new(),
            atlas: Atlas::default(),
            redraws: Redraws::new(context),
            last_lights: Vec::new(),
            buckets: Buckets::default(),
        }
    }

    /// Lets go of every map.
    pub fn clear(&mut self) {
        (self.selection, self.cache, self.atlas) = Default::default();
        self.views.clear();
        self.redraws.clear();
        self.last_lights.clear();
    }

    pub fn note_changes(&mut self, regions: &[Region]) {
        for light in self.cache.values_mut() {
            light.note_changes(regions);
        }
    }

    /// Works out what has to be drawn, and tells each light where its maps are.
    pub fn update(&mut self, lights: &mut [PlacedLight], inputs: ShadowInputs) {
        if self.atlas.page_side != inputs.page_side {
            self.clear();
            self.atlas.page_side = inputs.page_side;
        }
        self.redraws.clear();
        let current = || inputs.sources.iter().map(|source| source.id).zip(lights.iter().copied());
        let motion = if inputs.is_exact {
            Motion::Cut
        } else if inputs.has_moved || !current().eq(self.last_lights.iter().copied()) {
            Motion::Moving
        } else {
            Motion::Still
        };
        if motion != Motion::Still || !self.selection.is_settled() {
            self.last_lights = current().collect();
            match Receivers::new(inputs.objects, inputs.lods, inputs.camera) {
                Some(receivers) => {
                    self.selection.update(lights, inputs.sources, &receivers, motion);
                    self.fit_maps(lights, &receivers, inputs);
                    self.plan_redraws(inputs);
                }
                None => self.selection = Selection::default(),
            }
        }

        self.views.clear();
        for (light, LightSource { id, .. }) in lights.iter_mut().zip(inputs.sources) {
            let (Some(choice), Some(cached)) = (self.selection.chosen.get(id), self.cache.get(id)) else { continue };
            if self.views.len() + cached.maps.len() > MAX_SHADOW_VIEWS {
                break;
            }
            (light.first_shadow, light.shadow_count) = (self.views.len() as u32, cached.maps.len() as u32);
            light.shadow_strength = choice.strength();
            self.views.extend(cached.views(inputs.camera.position, inputs.page_side));
        }
    }

    fn fit_maps(&mut self, lights: &[PlacedLight], receivers: &Receivers, inputs: ShadowInputs) {
        for cached in self.cache.values_mut() {
            cached.idle_frames += 1;
        }
        let depths = lights.first().filter(|light| !light.is_local()).and_then(|_| receivers.depths());
        for (light, source) in lights.iter().zip(inputs.sources) {
            let Some(choice) = self.selection.chosen.get(&source.id) else { continue };
            let (emitter, halvings, tiles) = (Emitter::new(light, source), choice.halvings, &mut self.atlas.tiles);
            let cached = self.cache.entry(source.id).or_insert_with(|| CachedLight::new(emitter, halvings));
            if (cached.emitter, cached.halvings) != (emitter, halvings) {
                cached.release(tiles);
                *cached = CachedLight::new(emitter, halvings);
            }
            let casters = Casters { objects: inputs.objects, lods: inputs.lods, emitter: &emitter };
            let side = f64::from(inputs.page_side >> halvings);
            match emitter {
                Emitter::Sun { direction } => {
                    let fits = depths.map(|depths| projectors::cascades(direction, casters, receivers, depths, side));
                    cached.refit(fits.unwrap_or_default(), tiles);
                }
                Emitter::Lamp(lamp) if cached.needs_fitting => {
                    cached.refit(projectors::faces(&lamp, casters, side), tiles)
                }
                Emitter::Lamp(_) => {}
            }
            cached.confine_cascades(inputs.camera);
            cached.mark_needed(&receivers.bounds, inputs.camera);
            cached.idle_frames = 0;
        }
        self.evict(IDLE_FRAMES);
    }

    /// Forgets the lights that have been idle for more than some frames.
    fn evict(&mut self, frames: u32) {
        for (_, mut cached) in self.cache.extract_if(.., |_, cached| cached.idle_frames > frames) {
            cached.release(&mut self.atlas.tiles);
        }
    }

    fn plan_redraws(&mut self, inputs: ShadowInputs) {
        let mut in_use: Vec<_> = self.cache.extract_if(.., |_, cached| cached.idle_frames == 0).collect();
        for (_, cached) in &mut in_use {
            let casters = Casters { objects: inputs.objects, lods: inputs.lods, emitter: &cached.emitter };
            for map in cached.maps.iter_mut().filter(|map| map.is_needed) {
                let Some(area) = map.stale.take() else { continue };
                let (projector, scissor) =
                    (map.fit.projector, Scissor::around(area, inputs.page_side >> cached.halvings));
                let frustum = scissor.frustum(&projector);
                let casters = casters.list(&frustum, map.volume.as_ref(), &mut self.buckets, &mut self.redraws.list);
                if casters.is_empty() && area == WHOLE_MAP {
                    if let Some(tile) = map.tile.take() {
                        self.atlas.tiles.free(tile);
                    }
                    continue;
                }
                let tile = *map.tile.get_or_insert_with(|| self.allocate(cached.halvings));
                self.redraws.all.push(Redraw { projector, tile, scissor, casters });
            }
        }
        self.cache.extend(in_use);
    }

    /// Takes the room of idle lights before it adds a page.
    fn allocate(&mut self, halvings: u32) -> atlas::Tile {
        loop {
            if let Some(tile) = self.atlas.tiles.allocate(halvings) {
                return tile;
            }
            match self.cache.values().map(|cached| cached.idle_frames).max() {
                Some(longest) => self.evict(longest - 1),
                None => self.atlas.tiles.add_page(),
            }
        }
    }

    /// Those that this frame's redraws need applied.
    pub fn poses(&self) -> &[PoseId] {
        &self.redraws.list.poses
    }

    /// Returns `shadow_maps` of frame.wgsl, if there are any. `frame` is bind group 0, without them.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        draws: &mut DrawEncoder,
        frame: &wgpu::BindGroup,
    ) -> Option<&wgpu::TextureView> {
        self.atlas.grow_texture(draws.context, encoder);
        self.redraws.draw(encoder, draws, frame, &self.atlas);
        self.atlas.texture.as_ref()
    }
}
