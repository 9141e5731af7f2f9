//! Environment files, EXT_lights_image_based and OMI_environment_sky.

use std::f64::consts::PI;

use gltf_runtime::glam::DVec3;
use image::ImageFormat;
use serde_json::json;

use super::*;
use crate::support::assert_near;

const SKY: &str = "extensions/OMI_environment_sky/skies";
const AXES: [DVec3; 6] = [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y, DVec3::Z, DVec3::NEG_Z];

fn seen(studio: &mut Studio, runtime: &Runtime, direction: impl Into<DVec3>) -> [f64; 3] {
    studio.view = View::look_at([0.0, 0.0, 50.0], DVec3::Z * 50.0 + direction.into()).with_yfov(0.01);
    studio.settings().background = Background::Sky;
    meter(&studio.draw(runtime))
}

fn lambert() -> Json {
    paint(1.0, 0.0, 1.0, json!({ "specular": { "specularFactor": 0 } }))
}

/// Each face has its own red. Its left half is green, and its top half blue.
fn faces(gltf: &mut Gltf, alpha: u8) -> Vec<usize> {
    let texel = |face: u8, at: u32| {
        [
            if face.is_multiple_of(2) { 255 } else { 0 },
            if at % 16 < 8 { 255 } else { 0 },
            if at < 128 { 255 } else { 0 },
            alpha,
        ]
    };
    let image = |face| encode(16, &(0..256).map(|at| texel(face, at)).collect::<Vec<_>>(), ImageFormat::Png);
    (0..6).map(|face| gltf.texture(&image(face), "image/png")).collect()
}

#[test]
fn an_hdr_or_exr_file_is_in_candela_and_lights_a_wall_by_its_cosine() {
    let Some(mut studio) = Studio::dark() else { return };
    // Bright within 30° of +Z, where u is three quarters.
    let panorama = image::Rgb32FImage::from_fn(512, 256, |x, y| {
        let (around, down) = (((x as f32 + 0.5) / 512.0 - 0.5) * 2.0 * PI as f32, (y as f32 + 0.5) / 256.0 * PI as f32);
        [if down.sin() * around.sin() > 0.75f32.sqrt() { 4096.0 } else { 0.0 }; 3].into()
    });
    let folder = tempfile::tempdir().unwrap();
    for name in ["sky.hdr", "sky.exr"] {
        panorama.save(folder.path().join(name)).unwrap();
        studio.settings().environment = Environment::open(folder.path().join(name)).unwrap();
        let played = Played::new(&wall(lambert()));
        studio.view = facing([0.0; 2]);
        assert_within(0.03, meter(&studio.draw(&played.runtime))[0], 1024.0);
        assert_within(0.01, seen(&mut studio, &played.runtime, DVec3::Z)[0], 4096.0);
    }
}

#[test]
fn an_image_based_light_has_its_own_faces_harmonics_intensity_and_rotation() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut gltf = wall(lambert());
    let mut harmonics = [[0.0; 3]; 9];
    (harmonics[0], harmonics[2]) = ([PI / 0.282095; 3], [0.5 * PI / 0.488603, 0.0, 0.0]);
    let light = json!({ "specularImages": [faces(&mut gltf, 51)], "specularImageSize": 16, "irradianceCoefficients": harmonics, "intensity": 2 });
    gltf.json["scenes"][0]["extensions"]["EXT_lights_image_based"]["light"] =
        gltf.add("extensions/EXT_lights_image_based/lights", light).into();
    let mut played = Played::new(&gltf);
    assert_near(meter(&studio.draw(&played.runtime)), [3.0, 2.0, 2.0], 0.02);
    assert_near(seen(&mut studio, &played.runtime, [1.0, 0.5, -0.5]), [10.0; 3], 0.1);

    played.runtime.set(played.instance, "/extensions/EXT_lights_image_based/lights/0/intensity", 1.0).unwrap();
    played
        .runtime
        .set(played.instance, "/extensions/EXT_lights_image_based/lights/0/rotation", DQuat::from_rotation_y(PI / 2.0))
        .unwrap();
    assert_near(seen(&mut studio, &played.runtime, [-0.5, 0.5, -1.0]), [5.0; 3], 0.05);
    studio.view = facing([0.0; 2]);
    assert_near(meter(&studio.draw(&played.runtime)), [1.0; 3], 0.02);
}

#[test]
fn a_panorama_sky_reads_the_right_way_round_from_inside() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut cube = Gltf::new();
    let sky = json!({ "type": "panorama", "panorama": { "cubemap": faces(&mut cube, 255) } });
    cube.add(SKY, sky);
    let played = Played::new(&cube);
    for (face, axis) in AXES.into_iter().enumerate() {
        let up = if axis.y == 0.0 { DVec3::Y } else { -DVec3::Z * axis.y };
        let red = f64::from(face % 2 == 0);
        assert_near(seen(&mut studio, &played.runtime, axis + 0.5 * (up + up.cross(axis))), [red, 1.0, 1.0], 0.01);
        assert_near(seen(&mut studio, &played.runtime, axis - 0.5 * (up + up.cross(axis))), [red, 0.0, 0.0], 0.01);
    }

    let mut flat = Gltf::new();
    let bands: Vec<_> = (0..64 * 32)
        .map(|at| [16, 32, 48, 99].map(|band: i32| if (at % 64 - band).abs() < 6 { 255 } else { 0 }))
        .collect();
    let sky = json!({ "type": "panorama", "panorama": { "equirectangular": texture(&mut flat, 64, &bands)["index"] } });
    flat.add(SKY, sky);
    for (direction, color) in [DVec3::X, DVec3::Z, DVec3::NEG_X].into_iter().zip(DVec3::AXES) {
        assert_near(seen(&mut studio, &Played::new(&flat).runtime, direction), color.to_array(), 0.01);
    }
}

#[test]
fn a_gradient_follows_its_curves_its_sun_and_its_pointers() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut gltf = Gltf::new();
    let gradient = json!({ "topColor": [1, 0, 0], "horizonColor": [0, 1, 0], "bottomColor": [0, 0, 1], "topCurve": 1, "bottomCurve": 0.5 });
    gltf.add(SKY, json!({ "type": "gradient", "gradient": gradient }));
    gltf.add(SKY, json!({ "type": "plain", "plain": { "color": [0.1, 0.2, 0.3] } }));
    let sun = shine(&mut gltf, json!({ "type": "directional", "intensity": 100.0 * PI }), 0.0);
    gltf.json["nodes"][sun]["rotation"] = json!(DQuat::from_rotation_x(-PI / 4.0).to_array());
    let mut played = Played::new(&gltf);
    // A colour of 1 is as bright as white paint in the sun.
    assert_near(seen(&mut studio, &played.runtime, [1.0, 1.0, 0.0]), [50.0, 50.0, 0.0], 1.0);
    assert_near(seen(&mut studio, &played.runtime, [1.0, -1.0, 0.0]), [0.0, 25.0, 75.0], 1.0);
    assert_near(seen(&mut studio, &played.runtime, [0.0, 1.0, 1.0]), [100.0; 3], 1.0);

    let hash = played.runtime.state_hash();
    played.runtime.set(played.instance, &format!("/{SKY}/0/gradient/topColor"), [0.0, 1.0, 0.0]).unwrap();
    assert_ne!(played.runtime.state_hash(), hash);
    assert_near(seen(&mut studio, &played.runtime, [1.0, 1.0, 0.0]), [0.0, 100.0, 0.0], 1.0);
    assert!(played.runtime.set(played.instance, &format!("/{SKY}/0/plain/color"), [0.0; 3]).is_err());
    played.runtime.set(played.instance, "/scenes/0/extensions/OMI_environment_sky/sky", 1).unwrap();
    assert_near(seen(&mut studio, &played.runtime, DVec3::X), [10.0, 20.0, 30.0], 0.1);
}

#[test]
fn a_physical_sky_is_blue_by_day_red_at_sunset_and_dark_at_night() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut at = |elevation: f64, direction: [f64; 3]| {
        let mut gltf = Gltf::new();
        gltf.add(SKY, json!({ "type": "physical" }));
        let sun = shine(&mut gltf, json!({ "type": "directional", "intensity": PI }), 0.0);
        gltf.json["nodes"][sun]["rotation"] = json!(DQuat::from_rotation_x(-elevation).to_array());
        seen(&mut studio, &Played::new(&gltf).runtime, direction)
    };
    let (day, sunset, night) = (at(1.0, [1.0, 1.0, 0.0]), at(0.0, [0.2, 0.05, 1.0]), at(-0.5, [1.0, 1.0, 0.0]));
    assert!(day[2] > 2.0 * day[0] && sunset[0] > 2.0 * sunset[2] && night == [0.0; 3], "{day:?} {sunset:?} {night:?}");
}

#[test]
fn a_files_sky_shows_as_authored_with_no_settings_and_mixes_with_its_ambient_colour() {
    let Some(mut studio) = Studio::new() else { return };
    (studio.settings().background, studio.settings().tone_mapper) = (Background::Auto, ToneMapper::None);
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(1.0, 1.0), lambert(), [0.0; 3]);
    let sky = json!({ "type": "plain", "plain": { "color": [0.2, 0, 0] }, "ambientLightColor": [0, 0.4, 0], "ambientSkyContribution": 0.25 });
    gltf.add(SKY, sky);
    let picture = studio.shoot(&gltf);
    assert_eq!(picture.pixel(0, 0), Some([124, 0, 0, 255]));
    assert_near(meter(&picture), [0.05, 0.3, 0.0], 0.002);
}

#[test]
fn a_sky_whose_image_is_damaged_is_a_warning_and_still_lights() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut gltf = wall(lambert());
    let sky =
        json!({ "type": "panorama", "panorama": { "equirectangular": gltf.texture(b"not an image", "image/png") } });
    gltf.add(SKY, sky);
    assert!(meter(&studio.shoot(&gltf))[0] > 0.1);
    assert_eq!(studio.renderer.drain_warnings().map(|(_, warning)| warning.pointer).collect::<Vec<_>>(), ["/images/0"]);
}

#[test]
fn a_small_sun_lights_a_matte_ball_evenly_by_the_cosine() {
    let Some(mut studio) = Studio::dark() else { return };
    let folder = tempfile::tempdir().unwrap();
    let is_sun = |x: u32, y: u32| (383..385).contains(&x) && (127..129).contains(&y);
    let panorama = image::Rgb32FImage::from_fn(512, 256, |x, y| [if is_sun(x, y) { 5000.0 } else { 0.0 }; 3].into());
    panorama.save(folder.path().join("sun.exr")).unwrap();
    studio.settings().environment = Environment::open(folder.path().join("sun.exr")).unwrap();
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::sphere(1.0), lambert(), [0.0; 3]);
    let picture = studio.shoot(&gltf);
    for (x, y) in (14..50).flat_map(|x| (14..50).map(move |y| (x, y))) {
        let [across, down] = [x, y].map(|pixel| (f64::from(pixel) + 0.5) / 32.0 - 1.0);
        let cosine = (1.0 - across * across - down * down).sqrt();
        assert_within(0.03, picture.probe(x, y).unwrap()[0].into(), meter(&picture)[0] * cosine);
    }
}

/// Black but for `sky` cd/m² all over, and one texel that gives `lux`. Returns the direction of that texel too.
fn with_sun(width: u32, [x, y]: [u32; 2], lux: f64, sky: f32) -> (Environment, DVec3) {
    let step = 2.0 * PI / f64::from(width);
    let (around, down) = ((f64::from(x) + 0.5) * step - PI, (f64::from(y) + 0.5) * step);
    let mut panorama = image::Rgb32FImage::from_pixel(width, width / 2, [sky; 3].into());
    panorama.put_pixel(x, y, [(lux / (step * step * down.sin())) as f32; 3].into());
    let folder = tempfile::tempdir().unwrap();
    panorama.save(folder.path().join("sun.exr")).unwrap();
    let direction = DVec3::new(down.sin() * around.cos(), down.cos(), down.sin() * around.sin());
    (Environment::open(folder.path().join("sun.exr")).unwrap(), direction)
}

#[test]
fn a_sun_too_bright_for_half_floats_keeps_its_light_in_paint_and_in_metal() {
    let Some(mut studio) = Studio::dark() else { return };
    let toward_sun;
    (studio.settings().environment, toward_sun) = with_sun(1024, [750, 230], 1e5, 500.0);
    studio.settings().exposure = Exposure::Factor(1e-5);
    let expected = 500.0 + 1e5 * toward_sun.z / PI;
    assert_within(0.01, meter(&studio.shoot(&wall(lambert())))[0], expected);
    assert_within(0.1, meter(&studio.shoot(&wall(paint(1.0, 1.0, 1.0, json!({})))))[0], expected);
}

#[test]
fn diffuse_light_follows_the_cosine_to_the_terminator_and_ends_there() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.settings().ambient_occlusion = false;
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::sphere_of_rows(1.0, 64), lambert(), [0.0; 3]);
    for texel in [[128, 64], [141, 37], [30, 100]] {
        let toward_sun;
        (studio.settings().environment, toward_sun) = with_sun(256, texel, PI, 0.0);
        let picture = studio.shoot(&gltf);
        for (x, y) in (12..52).flat_map(|x| (12..52).map(move |y| (x, y))) {
            let [right, down] = [x, y].map(|pixel| (f64::from(pixel) + 0.5) / 32.0 - 1.0);
            let normal = DVec3::new(right, -down, (1.0 - right * right - down * down).sqrt());
            assert_near([picture.probe(x, y).unwrap()[0].into()], [normal.dot(toward_sun).max(0.0)], 0.02);
        }
    }
}

#[test]
fn a_sunny_panorama_is_exposed_for_its_lit_side() {
    let Some(mut studio) = Studio::new() else { return };
    studio.settings().environment = with_sun(256, [192, 64], 1e5, 5000.0).0;
    let picture = studio.shoot(&wall(lambert()));
    let exposed = meter(&picture)[0] / (1.2 * picture.ev100.exp2());
    assert!((1.0..1.5).contains(&exposed), "white paint in the sun is exposed at {exposed}");
}
