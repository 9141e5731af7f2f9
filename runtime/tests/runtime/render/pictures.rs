//! Whole pictures of our own scenes against stored ones, and of every public sample.
//!
//! After a change that is meant to show, run with `UPDATE_PICTURES=1` and look at `pictures/`.

use std::path::Path;

use gltf_runtime::Asset;
use serde_json::json;

use super::*;

const SIZE: [u32; 2] = [320, 180];

/// Drivers differ at edges and in filtering, by a little over many pixels and by a lot in a few.
const MEAN_TOLERANCE: f64 = 1.5;
const STRAY_SHARE: f64 = 0.005;

fn colored(mut material: Json, [r, g, b]: [f64; 3]) -> Json {
    material["pbrMetallicRoughness"]["baseColorFactor"] = json!([r, g, b, 1]);
    material
}

fn checkered_floor() -> Gltf {
    let (mut gltf, mut material) = (Gltf::new(), matte(0.8));
    let squares: Vec<_> =
        (0..256).map(|at| if (at + at / 16) % 2 == 0 { [255; 4] } else { [150, 150, 150, 255] }).collect();
    material["pbrMetallicRoughness"]["baseColorTexture"] = texture(&mut gltf, 16, &squares);
    put(&mut gltf, &Shape::cuboid([9.0, 0.2, 9.0]), material, [0.0, -0.1, 0.0]);
    gltf
}

fn materials() -> Gltf {
    let clear = |volume| json!({ "transmission": { "transmissionFactor": 1 }, "volume": volume, "dispersion": { "dispersion": 4 } });
    let all = [
        colored(paint(1.0, 1.0, 0.3, json!({})), [1.0, 0.7, 0.3]),
        colored(paint(1.0, 0.0, 0.6, json!({ "clearcoat": { "clearcoatFactor": 1 } })), [0.6, 0.0, 0.0]),
        paint(0.03, 0.0, 1.0, json!({ "sheen": { "sheenColorFactor": [0.3, 0.5, 1], "sheenRoughnessFactor": 0.5 } })),
        paint(0.8, 1.0, 0.2, json!({ "anisotropy": { "anisotropyStrength": 0.8 } })),
        paint(0.2, 1.0, 0.2, json!({ "iridescence": { "iridescenceFactor": 1, "iridescenceIor": 1.8 } })),
        paint(1.0, 0.0, 0.0, clear(json!({ "thicknessFactor": 1 }))),
        paint(
            1.0,
            0.0,
            0.4,
            clear(json!({ "thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [0.3, 0.9, 0.5] })),
        ),
        paint(
            0.8,
            0.0,
            0.5,
            json!({ "diffuse_transmission": { "diffuseTransmissionFactor": 0.7, "diffuseTransmissionColorFactor": [1, 0.4, 0.1] } }),
        ),
    ];
    let mut gltf = checkered_floor();
    for (index, material) in (0..).zip(all) {
        put(
            &mut gltf,
            &Shape::sphere(0.5),
            material,
            [f64::from(index % 4) * 1.3 - 1.95, 0.5, f64::from(index / 4) * 2.0 - 0.5],
        );
    }
    gltf
}

fn blocks() -> Gltf {
    let mut gltf = checkered_floor();
    put(&mut gltf, &Shape::cuboid([1.0, 1.6, 1.0]), colored(matte(1.0), [0.7, 0.3, 0.2]), [-1.5, 0.8, 0.0]);
    put(&mut gltf, &Shape::sphere(0.5), paint(0.9, 1.0, 0.15, json!({})), [0.2, 0.5, 1.0]);
    put(&mut gltf, &Shape::cylinder([0.1, 0.4], 1.5), colored(matte(1.0), [0.2, 0.4, 0.7]), [1.8, 0.75, 0.0]);
    gltf
}

fn sunlit() -> Gltf {
    let mut gltf = blocks();
    gltf.add("extensions/OMI_environment_sky/skies", json!({ "type": "physical" }));
    let sun = shine(&mut gltf, json!({ "type": "directional", "intensity": 90_000 }), 0.0);
    gltf.json["nodes"][sun]["rotation"] =
        json!((DQuat::from_rotation_y(-1.0) * DQuat::from_rotation_x(-0.6)).to_array());
    gltf
}

pub fn lamps() -> Gltf {
    let mut gltf = blocks();
    let mut bulb = paint(0.0, 0.0, 1.0, json!({ "emissive_strength": { "emissiveStrength": 900 } }));
    bulb["emissiveFactor"] = json!([1, 0.7, 0.4]);
    let bulb = put(&mut gltf, &Shape::sphere(0.08), bulb, [0.0, 1.4, -0.3]);
    gltf.json["nodes"][bulb]["extensions"] =
        gltf.light(json!({ "type": "point", "intensity": 64, "color": [1, 0.7, 0.4] }));
    let extensions = gltf
        .light(json!({ "type": "spot", "intensity": 200, "color": [0.4, 0.6, 1], "spot": { "outerConeAngle": 0.5 } }));
    gltf.root(json!({ "translation": [2, 3, 3], "rotation": DQuat::from_rotation_x(-0.8).to_array(), "extensions": extensions }));
    for index in 0..6 {
        let extensions = gltf.light(json!({ "type": "point", "intensity": 1, "range": 0.8, "color": [0.2, 1, 0.3] }));
        gltf.root(json!({ "translation": [f64::from(index) - 2.5, 0.15, 2], "extensions": extensions }));
    }
    gltf
}

#[test]
fn our_scenes_look_as_they_did() {
    let Some(mut studio) = Studio::new() else { return };
    let scenes = [
        ("materials", materials(), ToneMapper::Neutral),
        ("sunlit", sunlit(), ToneMapper::Aces),
        ("lamps", lamps(), ToneMapper::Agx),
    ];
    for (name, gltf, tone_mapper) in scenes {
        (studio.settings().background, studio.settings().tone_mapper) = (Background::Auto, tone_mapper);
        studio.renderer.reset_exposure();
        let view = View::look_at([0.0, 2.2, 5.5], [0.0, 0.5, 0.0]);
        let picture = studio.renderer.capture(&Played::new(&gltf).runtime, &view, SIZE[0], SIZE[1]).unwrap();
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/runtime/render/pictures/{name}.png"));
        if std::env::var_os("UPDATE_PICTURES").is_some() {
            std::fs::write(&path, encode(SIZE[0], &picture.pixels, image::ImageFormat::Png)).unwrap();
        }
        let stored = image::open(&path).unwrap().into_rgba8();
        let stored = stored.as_chunks().0;
        let strays = stored
            .iter()
            .zip(&picture.pixels)
            .filter(|(a, b)| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 24))
            .count();
        let gap = mean_difference(stored, &picture.pixels);
        assert!(
            gap < MEAN_TOLERANCE && (strays as f64) < STRAY_SHARE * stored.len() as f64,
            "{name} differs by {gap}, and a lot in {strays} pixels"
        );
    }
}

#[test]
#[cfg(all(feature = "basisu", feature = "draco", feature = "meshopt"))]
fn every_sample_model_draws() {
    let (Some(corpus), Some(mut studio)) = (gltf_authoring::corpus(""), Studio::new()) else { return };
    let within = |folder: &Path| {
        std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect::<Vec<_>>()
    };
    let files = ["khronos", "generator"]
        .into_iter()
        .flat_map(|group| within(&corpus.join(group)))
        .flat_map(|model| within(&model));
    let (mut drawn, mut refused) = (0, Vec::new());
    for path in files.filter(|path| path.extension().is_some_and(|suffix| suffix == "gltf" || suffix == "glb")) {
        let Ok(asset) = Asset::open(&path) else {
            refused.push(path.file_stem().unwrap().to_owned());
            continue;
        };
        let Played { runtime, instance } = Played::of(&asset);
        let is_cut_away = runtime.get::<f64>(instance, "/materials/0/alphaCutoff").is_ok_and(|cutoff| cutoff > 1.0);
        let bounds = runtime.bounds().unwrap();
        studio.renderer.reset_exposure();
        // Some face away from the front.
        let sides = [[0.3, 0.3, 2.6], [-0.3, 0.3, -2.6]]
            .map(|side| bounds.center() + gltf_runtime::glam::DVec3::from(side) * bounds.radius());
        let shows = sides.into_iter().any(|eye| {
            studio.view = View::look_at(eye, bounds.center());
            let picture = studio.draw(&runtime);
            assert!(picture.luminance.as_flattened().iter().all(|number| number.is_finite()), "{path:?}");
            picture.pixels.iter().any(|pixel| pixel[3] > 0 && pixel[..3] != [0; 3])
        });
        assert_eq!(shows, !is_cut_away, "{path:?}");
        assert_eq!(studio.renderer.drain_warnings().collect::<Vec<_>>(), [], "{path:?}");
        drawn += 1;
    }
    refused.sort();
    assert!(
        drawn > 250 && refused == ["Compatibility_04", "Compatibility_05"],
        "{drawn} were drawn, but not {refused:?}"
    );
}
