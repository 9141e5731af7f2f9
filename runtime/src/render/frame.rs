//! One frame: what it brings up to date, and then its passes in order.

use super::camera::Camera;
use super::device::attachments::Attachments;
use super::lights::{self, Clusters};
use super::passes::bindings::{FrameContents, FrameData, Inputs};
use super::passes::meshes::Meshes;
use super::passes::output::ShadedFrame;
use super::passes::shading::Shading;
use super::passes::{self, depth_prepass};
use super::pipelines::Effects;
use super::pipelines::features::{LightClass, SceneFeatures};
use super::resources::environment::EnvironmentLight;
use super::retained_view::{RetainedView, ViewInputs};
use super::scene::draws::DrawEncoder;
use super::scene::retained::RetainedScene;
use super::view_state::ViewState;
use super::{Background, FrameStats, Renderer, Settings, Target};
use crate::runtime::Runtime;
use crate::scene::{Scene, View};

/// A view's textures are freed once this many frames have been drawn without it.
const IDLE_FRAMES: u64 = 1000;

/// What to draw, and into what.
#[derive(Clone, Copy)]
pub(super) struct FrameRequest<'a> {
    pub runtime: &'a Runtime,
    pub view: &'a View,
    pub target: Target<'a>,
    pub format: wgpu::TextureFormat,
    /// Whether it must not depend on earlier frames, but for its exposure. A view's first frame never does.
    pub is_exact: bool,
}

/// A frame that is worked out and uploaded, and only has to be drawn.
struct Frame<'a> {
    request: &'a FrameRequest<'a>,
    settings: &'a Settings,
    effects: Effects,
    contents: FrameContents<'a>,
    data: &'a FrameData,
}

/// The passes that follow skinning, in order.
fn draw_passes(encoder: &mut wgpu::CommandEncoder, draws: &mut DrawEncoder, state: &mut ViewState, frame: &Frame) {
    let Frame { request: FrameRequest { target, format, .. }, settings, effects, contents, data } = *frame;
    let ViewState { retained, attachments, occlusion, meter, transmission, bloom, output, .. } = state;
    let (context, exposure) = (draws.context, &meter.exposure().clone());
    let mut inputs = Inputs::new(&draws.scene.objects.buffer.buffer, exposure, contents.environment);
    let unshaded = &data.bindings(context, inputs);

    inputs.shadow_maps = retained.shadows.draw(encoder, draws, unshaded);

    let meshes = &mut Meshes { draws, visible: &retained.visible, frame: data, unshaded };
    let (relief, occlusions) = effects.occlusion.then(|| occlusion.draw(encoder, meshes, contents.camera)).unzip();
    inputs.occlusions = occlusions;
    meter.expose(context, encoder, settings.exposure, &contents, |pass| {
        passes::meter::draw(pass, meshes, (effects, inputs), relief);
    });

    let mut loads_depth = target.import_depth(context, encoder, &attachments.depth);
    if meshes.visible.wants_depth_prepass {
        depth_prepass::draw(encoder, meshes, attachments, loads_depth);
        loads_depth = true;
    }
    let (has_sky, stores_depth) = (contents.background == Background::Sky, target.wants_depth());
    Shading { attachments, effects, inputs, has_sky, loads_depth, stores_depth }.draw(encoder, meshes, transmission);
    target.export_depth(context, encoder, &attachments.depth);

    let bloom = settings.bloom.then(|| bloom.draw(context, encoder, &attachments.resolved[0]));
    let shaded = ShadedFrame { settings, background: contents.background, attachments, bloom };
    output.draw(context, encoder, &shaded, (target, *format));
}

impl Renderer {
    /// Returns the counts of what was in view.
    pub(super) fn draw_frame(&mut self, encoder: &mut wgpu::CommandEncoder, request: &FrameRequest) -> FrameStats {
        let FrameRequest { runtime, view, target, .. } = *request;
        let [.., width, height] = target.pixels();
        if width == 0 || height == 0 {
            return FrameStats::default();
        }
        let (scene, is_exact) = (&runtime.scene, request.is_exact || !self.views.contains_key(&target.eye));
        // The projection keeps the target's aspect ratio, however the scaled size is rounded.
        let camera = &Camera { size: self.settings.render_size([width, height]), ..Camera::new(view, [width, height]) };
        self.sync_scene(encoder, scene);

        let (mut lights, mut sources) = lights::gather(self.scene.instances_with_lights(scene), camera);
        let environment = &self.environment_light(scene, &lights, is_exact);
        let features = self.preparer.features_for(self.features_in(scene, environment), is_exact);
        lights.truncate(features.lights.capacity());
        sources.truncate(lights.len());
        let (mut effects, layout) = features.pipeline_state(&self.settings);
        effects.occlusion &= self.scene.objects.batches.has_lit();

        let Self { context, settings, pipelines, frame_data, scene: retained, .. } = self;
        let state = self.views.entry(target.eye).or_insert_with(|| ViewState::new(context, camera.size, layout));
        if !state.attachments.suit(camera.size, layout) {
            state.attachments = Attachments::new(context, camera.size, layout);
        }
        if is_exact {
            state.meter.forget_readings();
        }
        let shadow_resolution = effects.shadows.then_some(settings.shadow_resolution);
        let inputs = ViewInputs { scene, camera, sources: &sources, shadow_resolution, is_exact };
        state.retained.update(context, encoder, retained, &mut lights, inputs);

        let background = match target.is_over {
            true => Background::Transparent,
            false => settings.background.resolved(environment.is_own_sky),
        };
        let clusters = &if effects.clusters { Clusters::new(&lights, camera) } else { Clusters::default() };
        let contents =
            FrameContents { camera, environment, background, lights: &lights, clusters, time: runtime.time() };
        frame_data.upload(context, encoder, &contents, &state.retained.shadows.views);

        self.skinning.run(context, encoder, &mut retained.deformations);
        let frame = Frame { request, settings, effects, contents, data: frame_data };
        draw_passes(encoder, &mut DrawEncoder { context, scene: retained, pipelines }, state, &frame);
        #[cfg(feature = "physics")]
        if settings.collider_outlines {
            self.outlines.draw(context, encoder, (runtime, camera), (&target, request.format));
        }

        let visible = &state.retained.visible;
        let (draw_calls, primitives) = (visible.everything().len(), visible.count);
        self.frames_drawn += 1;
        state.last_frame = self.frames_drawn;
        self.views.retain(|_, state| self.frames_drawn - state.last_frame < IDLE_FRAMES);
        FrameStats { draw_calls, primitives, ..Default::default() }
    }

    /// Uploads what has changed in the runtime, and tells every view.
    fn sync_scene(&mut self, encoder: &mut wgpu::CommandEncoder, scene: &Scene) {
        let epoch = self.context.upload_epoch();
        if self.epoch != epoch {
            self.epoch = epoch;
            self.forget_retained();
        }
        self.scene.sync(&self.context, encoder, scene, &mut self.resources, &mut self.pipelines);
        for state in self.views.values_mut() {
            state.retained.note_changes(&self.scene.objects.changes);
        }
    }

    /// Makes the next frame upload and draw everything again, for when recorded work may not have run.
    pub(super) fn forget_retained(&mut self) {
        self.scene = RetainedScene::new(&self.context);
        self.resources.forget_own_materials();
        for state in self.views.values_mut() {
            state.retained = RetainedView::new(&self.context);
            state.meter.reset();
        }
    }

    fn environment_light(&mut self, scene: &Scene, lights: &[lights::PlacedLight], is_exact: bool) -> EnvironmentLight {
        let lit_instances = self.scene.instances_with_lights(scene);
        let key_illuminance = lit_instances.filter_map(|it| self.resources.model(&it.model).key_illuminance(it));
        self.lighting.environment_light(
            &self.context,
            (&self.settings.environment, self.settings.environment_intensity),
            self.scene.instances_with_environments(scene),
            lights,
            key_illuminance.reduce(f64::max),
            is_exact,
        )
    }

    fn features_in(&self, scene: &Scene, environment: &EnvironmentLight) -> SceneFeatures {
        let light_count = self.scene.instances_with_lights(scene).map(|it| it.members.lights.len()).sum();
        SceneFeatures {
            lights: LightClass::of(light_count),
            harmonics: environment.harmonics.is_some(),
            ..self.scene.objects.batches.features()
        }
    }
}
