//! Shadow maps, as square tiles on the pages of one array texture.

pub mod atlas;
mod casters;
mod projectors;
mod ranking;

use glam::Vec2;
use wgpu::TextureView;

use self::atlas::{ShadowView, pages_of};
use self::casters::Casters;
use self::projectors::{Projector, Receivers};
use crate::asset::Bounds;
use crate::render::camera::{Camera, Frustum};
use crate::render::device::context::{Context, cleared_depth, confine, slice};
use crate::render::lights::PlacedLight;
use crate::render::scene::draws::{Draws, Run};
use crate::render::scene::objects::Objects;

/// Only this many of the strongest lights of each kind cast shadows.
const SHADOWED_SUNS: usize = 3;
const SHADOWED_LAMPS: usize = 8;

/// A page is this many cells square, and a tile 1, 2 or 4.
const PAGE_CELLS: u32 = 4;

/// The maps that one frame needs.
#[derive(Default)]
pub(in crate::render) struct ShadowPlan {
    pub views: Vec<ShadowView>,
    /// Each view's casters.
    runs: Vec<Run>,
    /// In texels.
    page_side: u32,
    used_cells: u32,
}

impl ShadowPlan {
    /// Tells each light where its maps are. `visible` are the objects in view.
    pub fn new(
        lights: &mut [PlacedLight],
        objects: &Objects,
        visible: &[usize],
        camera: &Camera,
        draws: &mut Draws,
    ) -> Self {
        // A small picture cannot show the detail of a large map.
        let page_side = (camera.size[0].max(camera.size[1]) * 2).next_power_of_two().clamp(1024, 2048);
        let mut plan = Self { page_side, ..Self::default() };
        let lit = visible.iter().map(|index| objects.get(*index)).filter(|(_, batch)| !batch.is_unlit);
        let lit = lit.map(|(object, _)| object.bounds);
        let Some(receivers) = Receivers::new(lit.clone(), camera) else { return plan };
        let all_casters = Casters::new(objects);
        let bounds = |index: usize| objects.get(index).0.bounds;

        let suns = 0..lights.partition_point(|light| !light.is_local()).min(SHADOWED_SUNS);
        let lamps = ranking::strongest_lamps(lights, lit, camera, SHADOWED_LAMPS);
        let cubes = lamps.iter().filter(|lamp| projectors::cone(&lights[**lamp]).is_none()).count();
        for (rank, index) in suns.chain(lamps).enumerate() {
            let light = &mut lights[index];
            let casters = all_casters.of(light, camera.position);
            let cells = match light.is_local() {
                false if rank == 0 => 4,
                true if cubes > 2 && projectors::cone(light).is_none() => 1,
                _ => 2,
            };
            let (side, boxes) =
                (f64::from(page_side * cells / PAGE_CELLS), casters.iter().map(|(index, _)| bounds(*index)));
            let projectors = match light.is_local() {
                _ if casters.is_empty() => continue,
                true => {
                    let Bounds { min, max } = boxes.fold(Bounds::EMPTY, Bounds::union);
                    projectors::faces(light, Bounds { min: min - camera.position, max: max - camera.position }, side)
                }
                false => projectors::cascades(light, boxes, &receivers, camera, side),
            };
            (light.first_shadow, light.shadow_count) = (plan.views.len() as u32, projectors.len() as u32);
            for projector in projectors {
                let frustum = Frustum::new(&projector.to_clip, camera.position);
                let is_seen = frustum.meets(&receivers.bounds) || !light.is_local();
                let within = casters.iter().copied().filter(|(index, _)| is_seen && frustum.meets(&bounds(*index)));
                plan.add(&projector, cells, draws.add(objects, within));
            }
        }
        plan
    }

    /// Cells are taken in Z order, in which an aligned run of 4 or 16 is a square.
    fn add(&mut self, projector: &Projector, cells: u32, run: Run) {
        let first = self.used_cells.next_multiple_of(cells * cells);
        self.used_cells = first + cells * cells;
        let [x, y] = [first, first >> 1].map(|bits| (bits & 1 | bits >> 1 & 2) as f32);
        self.runs.push(run);
        self.views.push(ShadowView {
            to_clip: projector.to_clip.as_mat4(),
            corner: Vec2::new(x, y) / PAGE_CELLS as f32,
            side: cells as f32 / PAGE_CELLS as f32,
            page: first / PAGE_CELLS.pow(2),
            texel: projector.texel as f32,
            end: projector.end as f32,
            padding: [[0.0; 21]; 2],
        });
    }
}

#[derive(Default)]
pub(in crate::render) struct ShadowMaps(Option<TextureView>);

impl ShadowMaps {
    /// Returns `shadow_maps` of frame.wgsl, if there are any. `draw` draws casters, given their view's offset in bytes.
    pub fn draw(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        plan: &ShadowPlan,
        mut draw: impl FnMut(&mut wgpu::RenderPass, u32, &Run),
    ) -> Option<&TextureView> {
        let pages = plan.views.last()?.page + 1;
        self.0
            .take_if(|maps| maps.texture().width() != plan.page_side || maps.texture().depth_or_array_layers() < pages);
        let maps = self.0.get_or_insert_with(|| pages_of(context, plan.page_side, pages));
        for page in 0..pages {
            let mut pass = context.render_pass(
                encoder,
                wgpu::RenderPassDescriptor {
                    label: Some("shadows"),
                    depth_stencil_attachment: Some(cleared_depth(
                        &slice(maps.texture(), page, 0),
                        wgpu::StoreOp::Store,
                    )),
                    ..Default::default()
                },
            );
            for (index, view) in plan.views.iter().enumerate().filter(|(_, view)| view.page == page) {
                let part = [view.corner.x, view.corner.y, view.side, view.side];
                confine(&mut pass, part.map(|share| (share * plan.page_side as f32) as u32));
                context.counters.add_shadow_view();
                draw(&mut pass, (index * size_of::<ShadowView>()) as u32, &plan.runs[index]);
            }
        }
        Some(maps)
    }
}
