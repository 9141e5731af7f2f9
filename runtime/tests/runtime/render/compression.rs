//! Draco, meshopt and Basis Universal, sound and damaged.

use std::path::Path;

use gltf_authoring::corpus;
use gltf_runtime::{Asset, Loader};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;

use super::*;

/// Loads a file after changing its JSON, and each file that it refers to.
fn load_changed(
    path: &Path,
    edit: impl FnOnce(&mut Json),
    damage: impl Fn(&str, &mut Vec<u8>),
) -> Result<Asset, gltf_runtime::LoadError> {
    let mut json = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    edit(&mut json);
    let read = |name: &str| {
        let mut bytes = std::fs::read(path.with_file_name(name))?;
        damage(name, &mut bytes);
        Ok(bytes)
    };
    Loader::new().load("changed.gltf", json.to_string(), &read)
}

fn pictures(renderer: &mut Renderer, assets: [Asset; 2]) -> [Picture; 2] {
    let mut played = assets.map(|asset| Played::of(&asset));
    let view = View::framing(played[0].runtime.bounds().unwrap(), 1.0);
    played.each_mut().map(|played| renderer.capture(&played.tick(0.7).runtime, &view, 128, 128).unwrap())
}

#[test]
fn each_compressed_model_matches_its_plain_twin() {
    let (Some(folder), Some(mut studio)) = (corpus("khronos"), Studio::new()) else { return };
    let open = |variant: &str, name: &str| Asset::open(folder.join(format!("{name}{variant}/{name}.gltf"))).unwrap();
    let suffixed = [
        ("-Draco", "Box"),
        ("-Draco", "Duck"),
        ("-Draco", "MorphPrimitivesTest"),
        ("-Draco", "RiggedSimple"),
        ("-Quantized", "Duck"),
    ];
    let mut twins: Vec<_> = suffixed.map(|(variant, name)| [open("", name), open(variant, name)]).into();
    let changed = |path: &str, is_packed: bool, has_normals: bool| {
        let edit = |json: &mut Json| {
            for view in json["bufferViews"].as_array_mut().unwrap().iter_mut().filter(|_| !is_packed) {
                view["extensions"] = json!({});
            }
            for mesh in json["meshes"].as_array_mut().unwrap().iter_mut().filter(|_| !has_normals) {
                mesh["primitives"][0]["attributes"].as_object_mut().unwrap().remove("NORMAL");
            }
        };
        load_changed(&folder.join(path), edit, |_, _| {}).unwrap()
    };
    twins.push([false, true].map(|is_packed| changed("MeshoptCubeTest/MeshoptCubeTest.gltf", is_packed, true)));
    // Their plain buffers hold normals that are still octahedral, so only their shapes can be compared.
    for prefix in ["EXT", "KHR"] {
        let path = |kind| format!("Cesium-{prefix}-meshopt-{kind}/meshopt-{kind}.gltf");
        twins.extend(
            ["fallback", "no-fallback"]
                .map(|kind| [changed(&path("fallback"), false, false), changed(&path(kind), true, false)]),
        );
    }
    for pair in twins {
        let name = pair[1].name().to_owned();
        let [plain, compressed] = pictures(&mut studio.renderer, pair);
        let gap = mean_difference(&plain.pixels, &compressed.pixels);
        assert!(gap < 1.0, "{name} differs by {gap}");
    }
}

const LAMP: &str = "khronos/AnisotropyBarnLamp-KTX2-Basisu/AnisotropyBarnLamp.gltf";

#[test]
fn basis_textures_look_alike_in_the_adapters_format_and_as_plain_texels() {
    let (Some(path), Some(mut studio), Some(gpu)) = (corpus(LAMP), Studio::new(), required(Gpu::headless())) else {
        return;
    };
    let mut capable = Renderer::new(&gpu.device, &gpu.queue, wgpu::TextureFormat::Rgba8UnormSrgb);
    *capable.settings_mut() = studio.settings().clone();
    let untextured = load_changed(
        &path,
        |_| {},
        |name, bytes| bytes.truncate(if name.ends_with(".ktx2") { 100 } else { usize::MAX }),
    );
    let pair = [Asset::open(&path).unwrap(), untextured.unwrap()];
    let ([compressed, _], [plain, bare]) = (pictures(&mut capable, pair.clone()), pictures(&mut studio.renderer, pair));
    assert!(
        mean_difference(&compressed.pixels, &plain.pixels) < 3.0 && mean_difference(&bare.pixels, &plain.pixels) > 20.0
    );
    assert_eq!(studio.renderer.drain_warnings().count(), 4);
}

/// Up to four bytes, each at a share of the way through a file.
fn damage(check: impl Fn(&dyn Fn(&mut [u8])), cases: u32) {
    let config = Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() };
    let changes = prop::collection::vec((0.0..1.0f64, any::<u8>()), 1..5);
    let run = |changes: Vec<(f64, u8)>| {
        // Headers matter most, so the changes crowd at the start.
        check(&|bytes| {
            changes.iter().for_each(|(share, byte)| bytes[(share.powi(3) * bytes.len() as f64) as usize] = *byte)
        });
        Ok(())
    };
    TestRunner::new(config).run(&changes, run).unwrap();
}

#[test]
fn damaged_geometry_is_reported_or_a_wrong_shape_and_never_a_panic() {
    let Some(folder) = corpus("khronos") else { return };
    for path in ["Box-Draco/Box.gltf", "RiggedSimple-Draco/RiggedSimple.gltf", "MeshoptCubeTest/MeshoptCubeTest.gltf"] {
        let reports = std::cell::Cell::new(0);
        let check = |spoil: &dyn Fn(&mut [u8])| {
            let diagnostics = match load_changed(&folder.join(path), |_| {}, |_, bytes| spoil(bytes)) {
                Ok(asset) => {
                    Played::of(&asset).runtime.bounds();
                    asset.warnings().iter().map(ToString::to_string).collect()
                }
                Err(error) => vec![error.cause.to_string()],
            };
            reports.set(reports.get() + usize::from(diagnostics.iter().any(|it| it.contains("damaged"))));
        };
        damage(check, 400);
        assert!(reports.get() > 10, "{path}: {}", reports.get());
    }
}

#[test]
fn a_compressed_view_cannot_claim_memory_that_its_data_could_not_fill() {
    let mut gltf = wall(matte(1.0));
    let packed = json!({ "buffer": 0, "byteLength": 48, "byteStride": 256, "count": 1 << 24, "mode": "ATTRIBUTES" });
    gltf.json["bufferViews"][0]["extensions"] = json!({ "EXT_meshopt_compression": packed });
    let error = crate::support::load_with(&Loader::new(), &gltf).unwrap_err();
    assert_eq!(error.cause.pointer, "/bufferViews/0/extensions/EXT_meshopt_compression");
    assert!(error.cause.message.starts_with("the compressed data is damaged"), "{error}");
}

#[test]
fn a_damaged_basis_image_is_a_warning_and_its_fallback_is_shown() {
    let (Some(path), Some(mut studio)) = (corpus(LAMP), Studio::dark()) else { return };
    let sound = std::fs::read(path.with_file_name("AnisotropyBarnLamp_basecolor.ktx2")).unwrap();
    // The width, the height, the count of levels, and the first level's uncompressed length.
    for (offset, length) in [(20, 2), (24, 2), (20, 1), (40, 4), (96, 5), (96, 8)] {
        let mut bytes = sound.clone();
        bytes[offset..offset + length].fill(0xfc);
        let mut gltf = wall(unlit([1.0; 4]));
        gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
            texture(&mut gltf, 1, &[[0, 255, 0, 255]]);
        gltf.json["textures"][0]["extensions"]["KHR_texture_basisu"]["source"] =
            gltf.texture(&bytes, "image/ktx2").into();
        assert_eq!(middle(&studio.shoot(&gltf)), [0, 255, 0, 255], "at {offset}");
        assert_eq!(
            studio.renderer.drain_warnings().map(|(_, warning)| warning.pointer).collect::<Vec<_>>(),
            ["/images/1"]
        );
    }
}
