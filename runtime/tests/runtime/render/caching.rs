//! What a frame costs, by its counters: only what has changed.

use gltf_runtime::glam::{DVec3, EulerRot};
use gltf_runtime::render::FrameStats;
use gltf_runtime::{MorphWeights, SpawnOptions, Transform};

use super::*;

/// A row of bays, 3 m apart along X. Each has a lamp that reaches only its own, and a blind whose shadow is at its middle.
struct Bays {
    gltf: Gltf,
    blinds: Vec<usize>,
    lamps: Vec<usize>,
}

fn bays(count: usize) -> Bays {
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(400.0, 4.0), matte(1.0), [0.0; 3]);
    let material = gltf.add("materials", matte(0.5));
    let mesh = gltf.mesh(&Shape::cuboid([0.3, 0.3, 0.05]), material);
    let (mut blinds, mut lamps) = (Vec::new(), Vec::new());
    for x in (0..count).map(|bay| 3.0 * bay as f64) {
        blinds.push(gltf.root(json!({ "mesh": mesh, "translation": [x + 0.4, 0, 0.4] })));
        let extensions = gltf.light(json!({ "type": "point", "range": 1.6 }));
        lamps.push(gltf.root(json!({ "translation": [x + 0.8, 0, 0.8], "extensions": extensions })));
    }
    Bays { gltf, blinds, lamps }
}

/// A flat view of all of them.
fn over_bays(count: usize) -> View {
    let reach = 1.5 * count as f64;
    let projection = Projection::Orthographic { xmag: reach, ymag: reach, znear: 0.0, zfar: 20.0 };
    View::new([reach - 1.5, 0.0, 10.0], DQuat::IDENTITY, projection)
}

impl Studio {
    /// Draws as a window does, where frames follow on from each other.
    fn frame(&mut self, runtime: &Runtime) -> FrameStats {
        let (device, queue) = DEVICE.as_ref().unwrap();
        let target = host_target(device, wgpu::TextureFormat::Rgba8UnormSrgb);
        let mut encoder = device.create_command_encoder(&Default::default());
        let stats = self.renderer.render(runtime, &self.view, &mut encoder, &target);
        queue.submit([encoder.finish()]);
        stats
    }
}

fn set(played: &mut Played, pointer: String, value: impl Into<gltf_runtime::Value>) {
    played.runtime.set(played.instance, &pointer, value).unwrap();
    played.ticks(1);
}

#[test]
fn a_still_frame_draws_no_shadow_and_uploads_next_to_nothing() {
    let Some(mut studio) = Studio::new() else { return };
    let mut gltf = bays(6).gltf;
    shine(&mut gltf, json!({ "type": "directional" }), 5.0);
    let mut played = Played::new(&gltf);
    studio.view = over_bays(6);
    assert!(studio.frame(&played.runtime).shadow_views > 6);

    let snapshot = played.runtime.snapshot();
    let changes_of_nothing: [&dyn Fn(&mut Runtime); 3] =
        [&|_| {}, &|runtime| _ = runtime.world_mut(), &|runtime| runtime.restore(&snapshot)];
    for change in changes_of_nothing {
        change(&mut played.runtime);
        let stats = studio.frame(&played.ticks(1).runtime);
        assert_eq!((stats.shadow_views, stats.pipelines_created), (0, 0));
        assert!(stats.uploaded_bytes < 256, "{stats:?}");
    }
}

#[test]
fn a_shadow_is_redrawn_only_for_its_own_light_and_casters() {
    let Some(mut studio) = Studio::dark() else { return };
    let Bays { gltf, blinds, lamps } = bays(6);
    let mut played = Played::new(&gltf);
    studio.view = over_bays(6);
    let for_one_lamp = studio.frame(&played.runtime).shadow_views / 6;

    set(&mut played, format!("/nodes/{}/translation", blinds[2]), [6.4, 0.01, 0.4]);
    assert_eq!(studio.frame(&played.runtime).shadow_views, for_one_lamp);
    set(&mut played, format!("/nodes/{}/translation", lamps[4]), [12.8, 0.01, 0.8]);
    assert_eq!(studio.frame(&played.runtime).shadow_views, for_one_lamp);

    set(&mut played, "/materials/1/pbrMetallicRoughness/baseColorFactor".into(), [1.0, 0.0, 0.0, 1.0]);
    set(&mut played, "/extensions/KHR_lights_punctual/lights/0/intensity".into(), 1.1);
    set(&mut played, format!("/nodes/{}/rotation", lamps[0]), DQuat::from_rotation_x(1.0));
    studio.view.position.y += 0.01;
    assert_eq!(studio.frame(&played.runtime).shadow_views, 0);
}

#[test]
fn a_frame_uploads_the_objects_that_moved_and_no_others() {
    let Some(mut studio) = Studio::new() else { return };
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::quad(0.01, 0.01), None);
    for index in 0..2000 {
        gltf.root(
            json!({ "mesh": mesh, "translation": [f64::from(index % 50) / 60.0, f64::from(index / 50) / 60.0, 0] }),
        );
    }
    let mut played = Played::new(&gltf);
    assert!(studio.frame(&played.runtime).uploaded_bytes > 2000 * 64);
    for node in [7, 700, 1700] {
        set(&mut played, format!("/nodes/{node}/translation"), [-0.5; 3]);
    }
    let uploaded = studio.frame(&played.runtime).uploaded_bytes;
    assert!((3 * 64..1024).contains(&uploaded), "{uploaded}");
}

#[test]
fn thirty_lamps_all_cast() {
    let Some(mut studio) = Studio::dark() else { return };
    let (played, view) = (Played::new(&bays(30).gltf), over_bays(30));
    let picture = studio.renderer.capture(&played.runtime, &view, 600, 600).unwrap();
    for bay in 0..30 {
        let [shaded, open] = [300, 296].map(|y| picture.probe(20 * bay + 10, y).unwrap()[0]);
        assert!(shaded == 0.0 && open > 0.01, "bay {bay} has {shaded} and {open}");
    }
}

#[test]
fn a_lamp_that_loses_its_place_to_others_fades_its_shadow_out_and_in_again() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = bays(1).gltf;
    gltf.json["extensions"]["KHR_lights_punctual"]["lights"][0]["color"] = json!([1, 0, 0]);
    let others = gltf.root(json!({ "extensions": { "KHR_node_visibility": { "visible": false } } }));
    for _ in 0..32 {
        let extensions = gltf.light(json!({ "type": "point", "color": [0, 1, 0], "intensity": 9 }));
        gltf.child(others, json!({ "translation": [0, 0, 2], "extensions": extensions }));
    }
    let mut played = Played::new(&gltf);
    let mut red_over_frames = |are_others_on: bool| -> Vec<f32> {
        set(&mut played, format!("/nodes/{others}/extensions/KHR_node_visibility/visible"), are_others_on);
        let red = |_| {
            studio.frame(&played.runtime);
            studio.renderer.meter(MIDDLE, MIDDLE).unwrap().unwrap().luminance[0]
        };
        (0..20).map(red).collect()
    };
    assert_eq!(red_over_frames(false), [0.0; 20]);
    let (rising, falling) = (red_over_frames(true), red_over_frames(false));
    let full = rising[19];
    assert!(full > 0.05 && falling[19] == 0.0, "{rising:?} {falling:?}");
    let all = [&[0.0][..], &rising, &falling].concat();
    assert!(all.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.1 * full), "{all:?}");
}

/// A small square that has a joint and a morph target, each of which can move it.
fn puppet() -> Gltf {
    let mut gltf = Gltf::new();
    let node = put(&mut gltf, &Shape::quad(0.1, 0.1), matte(1.0), [0.0; 3]);
    let joint = gltf.root(json!({}));
    gltf.json["nodes"][node]["skin"] = gltf.add("skins", json!({ "joints": [joint] })).into();
    let (joints, weights) = (gltf.accessor(&[[0u8; 4]; 4]), gltf.accessor(&[[1f32, 0.0, 0.0, 0.0]; 4]));
    let target = gltf.accessor(&[[0.5f32, 0.0, 0.0]; 4]);
    let primitive = &mut gltf.json["meshes"][0]["primitives"][0];
    (primitive["attributes"]["JOINTS_0"], primitive["attributes"]["WEIGHTS_0"]) = (joints.into(), weights.into());
    primitive["targets"] = json!([{ "POSITION": target }]);
    gltf
}

#[test]
fn skinned_copies_share_their_draws_in_every_pass_and_each_keeps_its_own_pose() {
    let Some(mut studio) = Studio::new() else { return };
    let mut stage = wall(matte(0.0));
    shine(&mut stage, json!({ "type": "directional" }), 5.0);
    let (mut played, puppet) = (Played::new(&stage), crate::support::load(&puppet()));
    let mut draws = Vec::new();
    for row in 0..7 {
        let at = Transform::from_translation([0.0, 0.75 - 0.25 * f64::from(row), 0.5]);
        let instance = played.runtime.spawn_with(&puppet, &SpawnOptions::new().at(at)).unwrap();
        played.runtime.set(instance, "/nodes/0/weights/0", f64::from(row % 2)).unwrap();
        draws.push(studio.frame(&played.ticks(1).runtime).draws);
    }
    assert!(draws[1..].iter().all(|count| *count <= draws[0] + 1), "{draws:?}");
    let picture = studio.draw(&played.runtime);
    for row in 0..7 {
        let is_shown_at = [32, 48].map(|x| picture.pixel(x, 8 + 8 * row).unwrap()[0] > 150);
        assert_eq!(is_shown_at, [row % 2 == 0, row % 2 == 1], "row {row}");
    }
}

#[test]
fn weights_that_are_written_through_a_shared_borrow_show() {
    let Some(mut studio) = Studio::new() else { return };
    let played = Played::new(&puppet());
    assert_eq!(middle(&studio.draw(&played.runtime))[3], 255);
    played.runtime.world().get::<&mut MorphWeights>(played.node(0)).unwrap().weights_mut()[0] = 1.0;
    let picture = studio.draw(&played.runtime);
    assert_eq!([middle(&picture)[3], picture.pixel(48, MIDDLE).unwrap()[3]], [0, 255]);
}

#[test]
fn meshes_skins_and_shadows_look_the_same_a_million_kilometres_out() {
    let Some(mut studio) = Studio::dark() else { return };
    let assets = [bays(1).gltf, puppet()].map(|gltf| crate::support::load(&gltf));
    let [near, far] = [DVec3::ZERO, DVec3::new(1e9 + 0.3, -7e8, 3e8 + 0.1)].map(|origin| {
        let mut runtime = Runtime::new();
        for (asset, offset) in assets.iter().zip([DVec3::ZERO, DVec3::new(0.7, 0.3, 0.4)]) {
            runtime.spawn_with(asset, &SpawnOptions::new().at(Transform::from_translation(origin + offset))).unwrap();
        }
        studio.view = View::look_at(origin + DVec3::new(0.2, -1.0, 2.5), origin);
        studio.draw(&runtime)
    });
    assert!(middle(&near)[0] == 0 && mean_difference(&near.pixels, &far.pixels) < 0.2);
}

#[test]
fn cascades_that_were_drawn_for_a_moving_crowd_serve_another_view_once_it_stops() {
    let (Some(mut studio), Some(mut fresh)) = (Studio::new(), Studio::new()) else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::cuboid([60.0, 1.0, 60.0]), matte(0.8), [0.0, -0.5, 0.0]);
    let (mesh, crowd) = (gltf.mesh(&Shape::cuboid([0.5, 4.0, 0.5]), None), gltf.root(json!({})));
    for index in 0..225 {
        let [x, z] = [index % 15, index / 15].map(|step| f64::from(step) * 3.0 - 21.0);
        gltf.child(crowd, json!({ "mesh": mesh, "translation": [x, 2, z] }));
    }
    let sun = gltf.light(json!({ "type": "directional" }));
    gltf.root(json!({ "extensions": sun, "rotation": DQuat::from_euler(EulerRot::YXZ, 1.0, -0.6, 0.0).to_array() }));
    let mut played = Played::new(&gltf);
    for step in 0..12 {
        if step % 2 == 0 {
            set(&mut played, format!("/nodes/{crowd}/translation"), [0.01 * f64::from(step), 0.0, 0.0]);
        }
        studio.view = View::look_at([1.5, 6.0, 20.0], [f64::from(step) - 6.0, 0.0, 8.0]);
        fresh.view = studio.view;
        fresh.draw(&Runtime::new());
        let [kept, expected] = [&mut studio, &mut fresh].map(|it| {
            it.settings().exposure = Exposure::Factor(2.0);
            it.draw(&played.runtime)
        });
        assert_eq!(difference(&kept, &expected), 0, "step {step}");
    }
}
