//! `bevy-peer FRAMES PICTURE [--direct] FILE...` draws the files together at 1280x720, through the camera that one of
//! them has, and plays their first clips by 1/60 s a frame. It prints the milliseconds from its start to its first whole
//! frame, and the mean of FRAMES more.
//!
//! Every light casts shadows. Ambient occlusion, bloom and an environment map are on, each at Bevy's defaults.
//! `--direct` turns off culling and light clustering on the GPU, which a software GPU may be quicker without.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use bevy::asset::{RenderAssetUsages, UnapprovedPathMode};
use bevy::camera::RenderTarget;
use bevy::light::cluster::GlobalClusterSettings;
use bevy::pbr::ScreenSpaceAmbientOcclusion;
use bevy::post_process::bloom::Bloom;
use bevy::prelude::*;
use bevy::render::render_resource::{
    CachedPipelineState, Extent3d, PipelineCache, PipelineDescriptor, PollType, TextureDimension, TextureFormat,
    TextureUsages,
};
use bevy::render::renderer::RenderDevice;
use bevy::render::view::NoIndirectDrawing;
use bevy::render::view::screenshot::{Screenshot, save_to_disk};
use bevy::render::{Render, RenderApp, RenderPlugin};
use bevy::time::TimeUpdateStrategy;
use bevy::window::ExitCondition;

/// The labels and shader definitions of the pipelines that have compiled. It is filled in once it is `Some`.
static PIPELINES: Mutex<Option<String>> = Mutex::new(None);

fn list_pipelines(cache: Res<PipelineCache>) {
    let Some(list) = &mut *PIPELINES.lock().expect("nothing has panicked") else { return };
    for pipeline in cache.pipelines().filter(|it| matches!(it.state, CachedPipelineState::Ok(_))) {
        *list += &match &pipeline.descriptor {
            PipelineDescriptor::RenderPipelineDescriptor(it) => format!("{:?} {:?}\n", it.label, it.vertex.shader_defs),
            PipelineDescriptor::ComputePipelineDescriptor(it) => format!("{:?}\n", it.label),
        };
    }
}

/// Bevy leaves out an effect that the device cannot run, which would make the comparison meaningless.
fn assert_effects_are_on(app: &mut App) {
    *PIPELINES.lock().expect("nothing has panicked") = Some(String::new());
    draw(app, 4);
    let list = PIPELINES.lock().expect("nothing has panicked").take().expect("it was set above");
    for sign in ["ssao_ssao_pipeline", "SCREEN_SPACE_AMBIENT_OCCLUSION", "ENVIRONMENT_MAP", "bloom_upsampling"] {
        assert!(list.contains(sign), "no pipeline has {sign}:\n{list}");
    }
}

/// Returns the mean milliseconds of some frames, the GPU's included. Drawing overlaps the next update, so one frame's
/// own time says little.
fn draw(app: &mut App, frames: u32) -> f64 {
    let began = Instant::now();
    for _ in 0..frames {
        app.update();
        let device = app.world().resource::<RenderDevice>().wgpu_device();
        device.poll(PollType::wait_indefinitely()).expect("the device works");
    }
    began.elapsed().as_secs_f64() * 1e3 / f64::from(frames)
}

fn headless() -> App {
    let mut app = App::new();
    let windows = WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() };
    let assets = AssetPlugin { unapproved_path_mode: UnapprovedPathMode::Allow, ..default() };
    let rendering = RenderPlugin { synchronous_pipeline_compilation: true, ..default() };
    app.add_plugins(DefaultPlugins.set(windows).set(assets).set(rendering));
    app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 60));
    app.insert_resource(GlobalAmbientLight::NONE);
    app.sub_app_mut(RenderApp).add_systems(Render, list_pipelines);
    app.finish();
    app.cleanup();
    app
}

/// Returns the file's first clip.
fn spawn(app: &mut App, file: &str) -> Option<Handle<AnimationClip>> {
    let server = app.world().resource::<AssetServer>().clone();
    let handle: Handle<Gltf> = server.load(std::fs::canonicalize(file).expect("the file is there"));
    while !server.is_loaded_with_dependencies(&handle) {
        assert!(!server.load_state(&handle).is_failed(), "{file} does not load");
        app.update();
    }
    let gltf = app.world().resource::<Assets<Gltf>>().get(&handle).expect("it has loaded");
    let (scene, clip) = (gltf.scenes[0].clone(), gltf.animations.first().cloned());
    app.world_mut().spawn(WorldAssetRoot(scene));
    clip
}

fn play(world: &mut World, clip: Handle<AnimationClip>) {
    let (graph, node) = AnimationGraph::from_clip(clip);
    let graph = world.resource_mut::<Assets<AnimationGraph>>().add(graph);
    let mut players = Vec::new();
    for (entity, mut player) in world.query::<(Entity, &mut AnimationPlayer)>().iter_mut(world) {
        player.play(node).repeat();
        players.push((entity, AnimationGraphHandle(graph.clone())));
    }
    world.insert_batch(players);
}

fn cast_shadows(world: &mut World) {
    for mut light in world.query::<&mut DirectionalLight>().iter_mut(world) {
        light.shadow_maps_enabled = true;
    }
    for mut light in world.query::<&mut PointLight>().iter_mut(world) {
        light.shadow_maps_enabled = true;
    }
}

/// Puts a camera that draws to an image in the place of the file's.
fn replace_camera(world: &mut World, is_direct: bool) -> Handle<Image> {
    let size = Extent3d { width: 1280, height: 720, depth_or_array_layers: 1 };
    let mut image =
        Image::new_uninit(size, TextureDimension::D2, TextureFormat::Rgba8UnormSrgb, RenderAssetUsages::RENDER_WORLD);
    image.texture_descriptor.usage |= TextureUsages::RENDER_ATTACHMENT;
    let mut images = world.resource_mut::<Assets<Image>>();
    let image = images.add(image);
    let [sky, horizon, ground] = [1.0, 0.7, 0.2].map(|level| Color::linear_rgb(level, level, level));
    let gradient = EnvironmentMapLight::hemispherical_gradient(&mut images, sky, horizon, ground);
    let environment = EnvironmentMapLight { intensity: 400.0, ..gradient };

    let mut cameras = world.query_filtered::<(Entity, &Transform, &Projection, &ChildOf), With<Camera3d>>();
    let (old, place, lens, parent) = cameras.iter(world).next().expect("a file has a camera");
    let placement = (*place, lens.clone(), parent.clone());
    world.despawn(old);
    let effects = (Msaa::Off, ScreenSpaceAmbientOcclusion::default(), Bloom::default(), environment);
    let mut camera = world.spawn((Camera3d::default(), RenderTarget::from(image.clone()), placement, effects));
    if is_direct {
        camera.insert(NoIndirectDrawing);
        world.resource_mut::<GlobalClusterSettings>().gpu_clustering = None;
    }
    image
}

fn main() {
    let (began, mut arguments) = (Instant::now(), std::env::args().collect::<Vec<_>>());
    let is_direct = arguments.iter().any(|it| it == "--direct");
    arguments.retain(|it| it != "--direct");
    let [_, frames, picture, files @ ..] = &arguments[..] else {
        panic!("usage: bevy-peer FRAMES PICTURE [--direct] FILE...")
    };
    let mut app = headless();
    let clips: Vec<_> = files.iter().filter_map(|file| spawn(&mut app, file)).collect();
    app.update();
    for clip in clips {
        play(app.world_mut(), clip);
    }
    cast_shadows(app.world_mut());
    let image = replace_camera(app.world_mut(), is_direct);
    // Drawing runs a frame behind.
    draw(&mut app, 2);
    let first = began.elapsed().as_secs_f64() * 1e3;

    draw(&mut app, 3);
    let mean = draw(&mut app, frames.parse().expect("a count"));
    app.world_mut().spawn(Screenshot::image(image)).observe(save_to_disk(picture.clone()));
    assert_effects_are_on(&mut app);
    println!(r#"{{"timing": {{"firstFrameMs": {first}, "frameMs": {mean}}}}}"#);
}
