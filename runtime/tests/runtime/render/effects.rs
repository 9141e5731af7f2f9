//! Ambient occlusion, bloom and tone mapping.

use serde_json::json;

use super::*;

fn glowing(strength: f64) -> Json {
    let mut material = paint(0.0, 1.0, 1.0, json!({ "emissive_strength": { "emissiveStrength": strength } }));
    material["emissiveFactor"] = json!([1, 1, 1]);
    material
}

#[test]
fn a_corner_is_darker_at_any_scale_unless_it_is_white() {
    let Some(mut studio) = Studio::outdoors() else { return };
    let mut share = |albedo: f64, scale: f32, x: u32| {
        let mut gltf = Gltf::new();
        let step = Shape::cuboid([2.0 * scale, 4.0 * scale, scale]).at([scale, 0.0, 0.0]);
        put(&mut gltf, &Shape::quad(4.0 * scale, 4.0 * scale).with(step), matte(albedo), [0.0; 3]);
        studio.view = View::look_at([-1.5, 0.0, 2.0].map(|metres| metres * f64::from(scale)), [0.0; 3]);
        let [with, without] = [true, false].map(|is_on| {
            studio.settings().ambient_occlusion = is_on;
            studio.shoot(&in_furnace(gltf.clone())).probe(x, MIDDLE).unwrap()[0]
        });
        f64::from(with / without)
    };
    let corner = share(0.2, 1.0, MIDDLE - 2);
    // Right in the corner, half the sky is hidden.
    assert!((0.5..0.85).contains(&corner), "{corner}");
    assert_within(0.02, share(0.2, 0.01, MIDDLE - 2), corner);
    assert_within(0.02, share(0.2, 1000.0, MIDDLE - 2), corner);
    assert_within(0.01, share(0.2, 1.0, 2), 1.0);
    assert_within(0.02, share(1.0, 1.0, MIDDLE - 2), 1.0);
}

#[test]
fn only_what_is_too_bright_blooms_and_the_meter_does_not_see_it() {
    let Some(mut studio) = Studio::dark() else { return };
    for (strength, bloom, glows) in [(1.0, true, false), (50.0, false, false), (50.0, true, true)] {
        let mut gltf = Gltf::new();
        put(&mut gltf, &Shape::quad(0.25, 0.25), glowing(strength), [0.0; 3]);
        studio.settings().bloom = bloom;
        let picture = studio.shoot(&gltf);
        let [near, far] = [40, 60].map(|x| picture.pixel(x, MIDDLE).unwrap()[3]);
        assert_eq!((near > far, near > 0, picture.probe(40, MIDDLE).unwrap()), (glows, glows, [0.0; 3]));
    }
}

#[test]
fn agx_and_aces_have_their_published_greys() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.settings().bloom = false;
    let cases = [(ToneMapper::Agx, [0, 128, 202, 255]), (ToneMapper::Aces, [0, 127, 226, 255])];
    for (tone_mapper, expected) in cases {
        studio.settings().tone_mapper = tone_mapper;
        let shown = [0.0, 0.18, 1.0, 100.0].map(|grey| middle(&studio.shoot(&wall(glowing(grey))))[1]);
        assert!(
            shown.iter().zip(expected).all(|(shown, expected)| shown.abs_diff(expected) <= 2),
            "{tone_mapper:?}: {shown:?}"
        );
    }
}

#[test]
fn an_edge_is_as_smooth_however_bright_it_is() {
    let Some(mut studio) = Studio::dark() else { return };
    studio.settings().bloom = false;
    for backdrop in [matte(0.0), unlit([0.0, 0.0, 0.0, 1.0])] {
        let [white, dazzling] = [1.0, 1000.0].map(|strength| {
            let mut gltf = wall(backdrop.clone());
            let node = put(&mut gltf, &Shape::quad(1.0, 1.0), glowing(strength), [0.0, 0.0, 1.0]);
            gltf.json["nodes"][node]["rotation"] = json!(DQuat::from_rotation_z(0.1).to_array());
            studio.shoot(&gltf)
        });
        assert!(dazzling.pixels.iter().filter(|pixel| (50..240).contains(&pixel[1])).count() > 60);
        assert!(difference(&white, &dazzling) <= 1);
    }
}
