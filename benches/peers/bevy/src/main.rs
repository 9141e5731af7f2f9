//! `bevy-peer FRAMES PICTURE FILE...` draws the files together at 1280x720, through the camera that one of them has.
//! It prints the milliseconds from its start to its first whole frame, and the median of FRAMES more.

use std::time::Instant;

use bevy::asset::{RenderAssetUsages, UnapprovedPathMode};
use bevy::camera::RenderTarget;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::render_resource::{Extent3d, PollType, TextureDimension, TextureFormat, TextureUsages};
use bevy::render::renderer::RenderDevice;
use bevy::render::view::screenshot::{Screenshot, save_to_disk};
use bevy::window::ExitCondition;

/// Returns the milliseconds that it took, the GPU's included.
fn frame(app: &mut App) -> f64 {
    let began = Instant::now();
    app.update();
    app.world().resource::<RenderDevice>().wgpu_device().poll(PollType::wait_indefinitely()).expect("the device works");
    began.elapsed().as_secs_f64() * 1e3
}

fn headless() -> App {
    let mut app = App::new();
    let windows = WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() };
    let assets = AssetPlugin { unapproved_path_mode: UnapprovedPathMode::Allow, ..default() };
    let rendering = RenderPlugin { synchronous_pipeline_compilation: true, ..default() };
    app.add_plugins(DefaultPlugins.set(windows).set(assets).set(rendering));
    app.finish();
    app.cleanup();
    app
}

fn spawn(app: &mut App, file: &str) {
    let server = app.world().resource::<AssetServer>().clone();
    let handle: Handle<Gltf> = server.load(std::fs::canonicalize(file).expect("the file is there"));
    while !server.is_loaded_with_dependencies(&handle) {
        assert!(!server.load_state(&handle).is_failed(), "{file} does not load");
        app.update();
    }
    let scene = app.world().resource::<Assets<Gltf>>().get(&handle).expect("it has loaded").scenes[0].clone();
    app.world_mut().spawn(WorldAssetRoot(scene));
}

/// Puts a camera that draws to an image in the place of the file's.
fn aim(app: &mut App) -> Handle<Image> {
    let (world, size) = (app.world_mut(), Extent3d { width: 1280, height: 720, depth_or_array_layers: 1 });
    let mut image =
        Image::new_uninit(size, TextureDimension::D2, TextureFormat::Rgba8UnormSrgb, RenderAssetUsages::RENDER_WORLD);
    image.texture_descriptor.usage |= TextureUsages::RENDER_ATTACHMENT;
    let image = world.resource_mut::<Assets<Image>>().add(image);
    let mut cameras = world.query_filtered::<(Entity, &Transform, &Projection), With<Camera3d>>();
    let (old, place, lens) =
        cameras.iter(world).next().map(|it| (it.0, *it.1, it.2.clone())).expect("a file has a camera");
    world.despawn(old);
    world.spawn((Camera3d::default(), RenderTarget::from(image.clone()), Msaa::Sample4, place, lens));
    image
}

fn main() {
    let (began, arguments) = (Instant::now(), std::env::args().collect::<Vec<_>>());
    let [_, frames, picture, files @ ..] = &arguments[..] else { panic!("usage: bevy-peer FRAMES PICTURE FILE...") };
    let mut app = headless();
    files.iter().for_each(|file| spawn(&mut app, file));
    app.update();
    let image = aim(&mut app);
    // Drawing runs a frame behind.
    (0..2).for_each(|_| _ = frame(&mut app));
    let first = began.elapsed().as_secs_f64() * 1e3;

    (0..5).for_each(|_| _ = frame(&mut app));
    let mut times: Vec<_> = (0..frames.parse().expect("a count")).map(|_: usize| frame(&mut app)).collect();
    times.sort_by(f64::total_cmp);
    println!(r#"{{"timing": {{"firstFrameMs": {first}, "frameMs": {}}}}}"#, times[times.len() / 2]);
    app.world_mut().spawn(Screenshot::image(image)).observe(save_to_disk(picture.clone()));
    (0..4).for_each(|_| _ = frame(&mut app));
}
