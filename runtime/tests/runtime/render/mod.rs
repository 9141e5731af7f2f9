//! Pictures, checked by their pixels and by a light meter.

mod blending;
mod caching;
#[cfg(all(feature = "basisu", feature = "draco", feature = "meshopt"))]
mod compression;
mod copies;
mod cutouts;
mod effects;
mod environment;
mod exposure;
mod frames;
mod geometry;
mod glass;
mod hosts;
mod layers;
mod light;
mod materials;
mod occlusion_culling;
mod pictures;
mod prepare;
mod quality;
mod restore;
mod retained;
mod shadows;
mod studio;
mod swaps;
#[cfg(feature = "techniques")]
mod techniques;
#[cfg(feature = "avatar")]
mod toon;
#[cfg(feature = "avatar")]
mod vrm_materials;

use std::io::Cursor;
use std::sync::LazyLock;

use gltf_authoring::{Gltf, Shape, required};
use gltf_runtime::glam::DQuat;
use gltf_runtime::render::{Background, Environment, Exposure, Gpu, Picture, Renderer, Settings, ToneMapper};
use gltf_runtime::{Projection, Runtime, View, wgpu};
use serde_json::{Value as Json, json};

use crate::support::Played;

/// Pictures are this many pixels square.
const SIDE: u32 = 64;
const MIDDLE: u32 = SIDE / 2;

/// It has no features and only the default limits, which is all that the renderer may ask for.
static DEVICE: LazyLock<Option<(wgpu::Device, wgpu::Queue)>> = LazyLock::new(|| {
    Some(pollster::block_on(required(Gpu::headless())?.adapter.request_device(&Default::default())).unwrap())
});

/// A renderer and a camera. Unless told otherwise, it looks down −Z at the square from −1 to 1.
pub struct Studio {
    pub renderer: Renderer,
    pub view: View,
}

impl Studio {
    pub fn new() -> Option<Self> {
        let (device, queue) = DEVICE.as_ref()?;
        let mut renderer = Renderer::new(device, queue, wgpu::TextureFormat::Rgba8UnormSrgb);
        renderer.settings_mut().background = Background::Transparent;
        Some(Self { renderer, view: facing([0.0, 0.0]) })
    }

    /// With no light but the scene's, and pixels that are plain luminance.
    pub fn dark() -> Option<Self> {
        let mut studio = Self::new()?;
        let settings = studio.settings();
        (settings.environment, settings.exposure, settings.tone_mapper) =
            (Environment::none(), Exposure::Factor(1.0), ToneMapper::None);
        Some(studio)
    }

    /// As [`Studio::dark`], but with the file's own sky.
    pub fn outdoors() -> Option<Self> {
        let mut studio = Self::dark()?;
        studio.settings().environment = Environment::auto();
        Some(studio)
    }

    pub fn settings(&mut self) -> &mut Settings {
        self.renderer.settings_mut()
    }

    pub fn draw(&mut self, runtime: &Runtime) -> Picture {
        self.renderer.capture(runtime, &self.view, SIDE, SIDE).unwrap()
    }

    /// The first frame of a file.
    pub fn shoot(&mut self, gltf: &Gltf) -> Picture {
        self.renderer.reset_exposure();
        self.draw(&Played::new(gltf).runtime)
    }
}

/// A texture as large as a picture, to draw into and read back.
pub fn host_target(device: &wgpu::Device, format: wgpu::TextureFormat) -> wgpu::TextureView {
    use wgpu::TextureUsages as Usages;
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: Usages::RENDER_ATTACHMENT | Usages::TEXTURE_BINDING | Usages::COPY_SRC,
        view_formats: &[],
    });
    texture.create_view(&Default::default())
}

/// The texels of a [`host_target`].
pub fn read_texture<T: bytemuck::Pod>(
    (device, queue): (&wgpu::Device, &wgpu::Queue),
    view: &wgpu::TextureView,
) -> Vec<T> {
    let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
    let row = SIDE * size_of::<T>() as u32;
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: (row * SIDE).into(),
        usage,
        mapped_at_creation: false,
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row), ..Default::default() };
    encoder.copy_texture_to_buffer(
        view.texture().as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        view.texture().size(),
    );
    queue.submit([encoder.finish()]);
    // Another test's thread may be the one that finishes the mapping.
    let (sender, receiver) = std::sync::mpsc::channel();
    buffer.map_async(wgpu::MapMode::Read, .., move |mapped| sender.send(mapped).unwrap());
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    receiver.recv().unwrap().unwrap();
    bytemuck::cast_slice(&buffer.get_mapped_range(..).unwrap()).to_vec()
}

/// A flat view of the 2 m square about a point.
pub fn facing([x, y]: [f64; 2]) -> View {
    View::new([x, y, 10.0], DQuat::IDENTITY, Projection::Orthographic { xmag: 1.0, ymag: 1.0, znear: 0.0, zfar: 20.0 })
}

/// A 2 m square at the origin that faces +Z.
pub fn wall(material: Json) -> Gltf {
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(2.0, 2.0), material, [0.0; 3]);
    gltf
}

/// Adds a shape with its own material, and returns its node.
pub fn put(gltf: &mut Gltf, shape: &Shape, material: Json, at: [f64; 3]) -> usize {
    let material = gltf.add("materials", material);
    let mesh = gltf.mesh(shape, material);
    gltf.root(json!({ "mesh": mesh, "translation": at }))
}

/// Surrounds a scene with 1 cd/m² of white, if it has no lights.
pub fn in_furnace(mut gltf: Gltf) -> Gltf {
    gltf.add("extensions/OMI_environment_sky/skies", json!({ "type": "plain", "plain": { "color": [1, 1, 1] } }));
    gltf
}

/// A grey material. `extensions` are named without their `KHR_materials_`.
pub fn paint(albedo: f64, metallic: f64, roughness: f64, extensions: Json) -> Json {
    let named =
        extensions.as_object().unwrap().iter().map(|(name, body)| (format!("KHR_materials_{name}"), body.clone()));
    let core = json!({ "baseColorFactor": [albedo, albedo, albedo, 1], "metallicFactor": metallic, "roughnessFactor": roughness });
    json!({ "pbrMetallicRoughness": core, "extensions": named.collect::<Json>() })
}

pub fn matte(albedo: f64) -> Json {
    json!({ "pbrMetallicRoughness": { "baseColorFactor": [albedo, albedo, albedo, 1], "metallicFactor": 0 } })
}

pub fn unlit(color: [f64; 4]) -> Json {
    json!({ "pbrMetallicRoughness": { "baseColorFactor": color }, "extensions": { "KHR_materials_unlit": {} } })
}

/// Adds a light that shines down −Z from this far in front of the origin, and returns its node.
pub fn shine(gltf: &mut Gltf, light: Json, distance: f64) -> usize {
    let extensions = gltf.light(light);
    gltf.root(json!({ "translation": [0, 0, distance], "extensions": extensions }))
}

pub fn encode(width: u32, texels: &[[u8; 4]], format: image::ImageFormat) -> Vec<u8> {
    let image = image::RgbaImage::from_raw(width, texels.len() as u32 / width, texels.as_flattened().to_vec()).unwrap();
    let image = image::DynamicImage::from(image);
    let mut bytes = Cursor::new(Vec::new());
    if format == image::ImageFormat::Jpeg { image.to_rgb8().into() } else { image }
        .write_to(&mut bytes, format)
        .unwrap();
    bytes.into_inner()
}

/// Adds a texture with unblended texels, and returns a reference to it.
pub fn texture(gltf: &mut Gltf, width: u32, texels: &[[u8; 4]]) -> Json {
    let index = gltf.texture(&encode(width, texels, image::ImageFormat::Png), "image/png");
    gltf.json["textures"][index]["sampler"] = gltf.add("samplers", json!({ "magFilter": 9728 })).into();
    json!({ "index": index })
}

pub fn middle(picture: &Picture) -> [u8; 4] {
    picture.pixel(MIDDLE, MIDDLE).unwrap()
}

/// The luminance of each channel in the middle, in cd/m².
pub fn meter(picture: &Picture) -> [f64; 3] {
    picture.probe(MIDDLE, MIDDLE).unwrap().map(f64::from)
}

/// The most that any channel of any pixel differs by.
pub fn difference(a: &Picture, b: &Picture) -> u8 {
    a.pixels.as_flattened().iter().zip(b.pixels.as_flattened()).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

/// The mean of that, over the pixels that either picture covers.
pub fn mean_difference(a: &[[u8; 4]], b: &[[u8; 4]]) -> f64 {
    let covered = a.iter().zip(b).filter(|(a, b)| a[3].max(b[3]) > 0);
    let gaps: Vec<f64> =
        covered.flat_map(|(a, b)| [0, 1, 2].map(|channel| a[channel].abs_diff(b[channel]).into())).collect();
    gaps.iter().sum::<f64>() / gaps.len() as f64
}

#[track_caller]
pub fn assert_within(share: f64, actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() <= share * expected,
        "expected {expected} within {}%, got {actual}",
        share * 100.0
    );
}
