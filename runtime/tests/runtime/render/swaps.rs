//! Swapped meshes, materials and textures, and the host's own textures.

use gltf_authoring::Shape;
use gltf_runtime::build::{Light, Material, Mesh, Node, Texture};
use gltf_runtime::render::RenderError;
use gltf_runtime::wgpu::{TextureFormat, TextureUsages};
use gltf_runtime::{Asset, SpawnOptions, TextureSlot, Transform, View, wgpu};
use serde_json::json;

use super::{DEVICE, Studio, difference, middle, put, texture, unlit, wall};
use crate::support::{Played, load};

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const WHITE: [u8; 4] = [255; 4];

fn dot(pixel: [u8; 4]) -> Texture {
    Texture::from_rgba8(1, 1, &pixel)
}

fn screen(material: Material) -> Asset {
    Mesh::quad(2.0, 2.0).material(material.unlit()).build().unwrap()
}

fn describe(format: TextureFormat) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d::default(),
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
        view_formats: &[],
    }
}

fn create(descriptor: &wgpu::TextureDescriptor) -> wgpu::TextureView {
    DEVICE.as_ref().unwrap().0.create_texture(descriptor).create_view(&Default::default())
}

fn write(view: &wgpu::TextureView, pixel: [u8; 4]) {
    let (queue, texture) = (&DEVICE.as_ref().unwrap().1, view.texture());
    queue.write_texture(texture.as_image_copy(), &pixel, Default::default(), texture.size());
}

#[test]
fn a_swapped_scene_looks_like_one_that_was_made_so_in_every_pass() {
    let Some(mut studio) = Studio::new() else { return };
    studio.view = View::look_at([2.0, 1.0, 4.0], [0.0; 3]);
    let scene = |prop: Mesh| {
        let backdrop = Node::new("Wall").mesh(Mesh::quad(4.0, 4.0)).at([0.0, 0.0, -1.0]);
        let sun = Node::new("Sun").light(Light::directional(3.0));
        Played::of(&Node::new("Prop").mesh(prop).children([backdrop, sun]).build().unwrap())
    };
    let leaves = Texture::from_rgba8(2, 1, &[GREEN, [0; 4]].concat()).nearest();
    let materials = [
        Material::new().color([0.0, 0.0, 1.0]),
        Material::new().texture(TextureSlot::BaseColor, leaves).mask(0.5).double_sided(),
        Material::new().color([1.0, 0.0, 0.0]).blend(0.5),
        Material::new().extension("KHR_materials_transmission", json!({ "transmissionFactor": 1 })),
    ];
    let mut played = scene(Mesh::cuboid([0.2; 3]));
    let (prop, before) = (played.node("Prop"), studio.draw(&played.runtime));
    for material in materials {
        let ball = Mesh::sphere(0.7).material(material.clone());
        let expected = studio.draw(&scene(ball.clone()).runtime);
        assert!(difference(&expected, &before) > 50);

        played.runtime.set_mesh(prop, &ball.build().unwrap(), 0).unwrap();
        assert!(difference(&studio.draw(&played.runtime), &expected) <= 1);
        played.runtime.set_mesh(prop, &Mesh::sphere(0.7).build().unwrap(), 0).unwrap();
        played.runtime.set_material(prop, &material.build().unwrap(), 0).unwrap();
        assert!(difference(&studio.draw(&played.runtime), &expected) <= 1);
        played.runtime.reset_material(prop).unwrap();
    }
    played.runtime.reset_mesh(prop).unwrap();
    assert!(difference(&studio.draw(&played.runtime), &before) <= 1);
}

#[test]
fn a_material_that_no_mesh_of_its_file_has_is_drawn_with_its_texture() {
    let Some(mut studio) = Studio::dark() else { return };
    let (mut gltf, mut spare) = (wall(unlit([1.0; 4])), unlit([1.0; 4]));
    spare["pbrMetallicRoughness"]["baseColorTexture"] = texture(&mut gltf, 1, &[RED]);
    let spare = gltf.add("materials", spare);
    let asset = load(&gltf);
    let mut played = Played::of(&asset);
    assert_eq!(middle(&studio.draw(&played.runtime)), WHITE);
    played.runtime.set_material(played.node(0), &asset, spare).unwrap();
    assert_eq!(middle(&studio.draw(&played.runtime)), RED);
}

#[test]
fn a_texture_goes_in_one_instances_material_and_follows_its_factor_and_a_restore() {
    let Some(mut studio) = Studio::dark() else { return };
    let asset = screen(Material::new());
    let mut played = Played::of(&asset);
    let beside = SpawnOptions::new().at(Transform::from_translation([1.5, 0.0, 1.0]));
    played.runtime.spawn_with(&asset, &beside).unwrap();
    let (instance, before) = (played.instance, played.runtime.snapshot());
    for pixel in [RED, GREEN, [255, 255, 0, 255]] {
        played.runtime.set_texture(instance, 0, TextureSlot::BaseColor, &dot(pixel).build().unwrap(), 0).unwrap();
        let picture = studio.draw(&played.runtime);
        assert_eq!((middle(&picture), picture.pixel(60, 32)), (pixel, Some(WHITE)));
    }
    played.runtime.set(instance, "/materials/0/pbrMetallicRoughness/baseColorFactor", [0.0, 1.0, 1.0, 1.0]).unwrap();
    assert_eq!(middle(&studio.draw(&played.runtime)), GREEN);
    played.runtime.restore(&before);
    assert_eq!(middle(&studio.draw(&played.runtime)), WHITE);
}

#[test]
fn instances_that_share_a_swap_share_a_draw_call() {
    let Some(mut studio) = Studio::dark() else { return };
    let (asset, ball) = (screen(Material::new()), Mesh::sphere(0.5).build().unwrap());
    let mut runtime = gltf_runtime::Runtime::new();
    for _ in 0..10 {
        let instance = runtime.spawn(&asset).unwrap();
        runtime.set_mesh(runtime.find_node(instance, 0).unwrap(), &ball, 0).unwrap();
    }
    let stats = studio.draw(&runtime).stats;
    assert_eq!((stats.primitives, stats.draw_calls), (10, 1));
}

/// An image that does not decode is warned of whenever it is uploaded.
#[test]
fn only_what_is_used_of_a_source_is_uploaded_once_and_it_is_freed_when_nothing_uses_it() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = gltf_authoring::Gltf::new();
    for _ in 0..2 {
        let mut material = unlit([1.0; 4]);
        material["pbrMetallicRoughness"]["baseColorTexture"]["index"] = gltf.texture(b"damaged", "image/png").into();
        put(&mut gltf, &Shape::quad(1.0, 1.0), material, [0.0; 3]);
    }
    let (source, mut played) = (load(&gltf), Played::of(&screen(Material::new())));
    let mut uploads = |played: &Played| {
        studio.draw(&played.runtime);
        studio.renderer.drain_warnings().count()
    };
    for _ in 0..2 {
        played.runtime.set_mesh(played.node(0), &source, 0).unwrap();
        assert_eq!([uploads(&played), uploads(&played)], [1, 0]);
        played.runtime.reset_mesh(played.node(0)).unwrap();
        assert_eq!(uploads(&played), 0);
    }
}

#[test]
fn the_hosts_texture_shows_what_was_last_written_to_it_until_it_is_replaced_or_removed() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut played = Played::of(&screen(Material::new().texture(TextureSlot::BaseColor, dot(GREEN))));
    played.runtime.set_host_texture(played.instance, 0, TextureSlot::BaseColor, "video").unwrap();
    assert_eq!(middle(&studio.draw(&played.runtime)), GREEN);

    // 128 is 0.216 in sRGB, and a linear 0.502 is 188.
    for (format, grey) in [(TextureFormat::Rgba8UnormSrgb, 128), (TextureFormat::Rgba8Unorm, 188)] {
        let view = create(&describe(format));
        studio.renderer.set_host_texture("video", &view).unwrap();
        write(&view, RED);
        assert_eq!(middle(&studio.draw(&played.runtime)), RED);
        write(&view, [128, 128, 128, 255]);
        assert!(middle(&studio.draw(&played.runtime))[1].abs_diff(grey) <= 1);
    }
    studio.renderer.remove_host_texture("video");
    assert_eq!(middle(&studio.draw(&played.runtime)), GREEN);
}

#[test]
fn the_hosts_texture_stays_live_in_a_material_with_more_textures_than_a_shader_can_bind() {
    use TextureSlot::*;
    let Some(mut studio) = Studio::dark() else { return };
    let slots = [BaseColor, MetallicRoughness, Occlusion, Clearcoat, ClearcoatRoughness, Iridescence];
    let slots = slots.into_iter().chain([IridescenceThickness, SheenColor, SheenRoughness, Specular, SpecularColor]);
    let mut material = Material::new().emissive([1.0; 3], 1.0);
    for (shade, slot) in (0..).zip(slots) {
        material = material.texture(slot, Texture::from_rgba8(2, 2, &[shade; 16]));
    }
    let mut played = Played::of(&Mesh::quad(2.0, 2.0).material(material).build().unwrap());
    played.runtime.set_host_texture(played.instance, 0, Emissive, "video").unwrap();
    let view = create(&describe(TextureFormat::Rgba8UnormSrgb));
    studio.renderer.set_host_texture("video", &view).unwrap();
    for pixel in [RED, GREEN] {
        write(&view, pixel);
        assert_eq!(middle(&studio.draw(&played.runtime)), pixel);
    }
}

#[test]
fn a_texture_that_a_material_cannot_sample_is_refused() {
    let Some(mut studio) = Studio::dark() else { return };
    let plain = describe(TextureFormat::Rgba8Unorm);
    let attachment = TextureUsages::TEXTURE_BINDING | TextureUsages::RENDER_ATTACHMENT;
    let unsuitable = [
        describe(TextureFormat::Rgba8Uint),
        describe(TextureFormat::Rgba32Float),
        describe(TextureFormat::Depth32Float),
        wgpu::TextureDescriptor { usage: TextureUsages::COPY_DST, ..plain },
        wgpu::TextureDescriptor { dimension: wgpu::TextureDimension::D3, ..plain },
        wgpu::TextureDescriptor { size: wgpu::Extent3d { depth_or_array_layers: 2, ..plain.size }, ..plain },
        wgpu::TextureDescriptor { sample_count: 4, usage: attachment, ..plain },
    ];
    for descriptor in unsuitable {
        let result = studio.renderer.set_host_texture("video", &create(&descriptor));
        assert!(matches!(result, Err(RenderError::UnsuitableTexture(_))), "{descriptor:?}");
    }
}
