use gltf_runtime::glam::{DVec3, Vec3Swizzles};
use gltf_runtime::{EventKind, GlobalTransform};
use serde_json::json;
use winit::keyboard::KeyCode::*;

use super::*;
use crate::window::testing::{asset, session_of, session_with};

struct User {
    camera: Camera,
    session: Session,
}

impl User {
    fn walking(name: &str) -> Self {
        Self::walking_in(asset(name))
    }

    fn walking_in(session: Session) -> Self {
        let mut user = Self { camera: Camera::default(), session };
        user.camera.set_mode(CameraMode::Walk, &mut user.session);
        user.hold(&[], 2.0);
        user
    }

    fn hold(&mut self, keys: &[KeyCode], seconds: f64) -> DVec3 {
        for _ in 0..(seconds * 60.0).max(1.0) as u32 {
            self.camera.tick(&KeyState::tapping(keys), &mut self.session, 1.0 / 60.0);
        }
        self.session.view().position
    }

    /// Walks straight at a spot, for as long as it would take with nothing in the way.
    fn go_to(&mut self, x: f64, z: f64) -> DVec3 {
        let (view, is_avatar) = (self.session.view(), self.camera.mode() == CameraMode::Avatar);
        let way = (DVec3::new(x, 0.0, z) - self.feet()).with_y(0.0);
        let angle = way.xz().angle_to((view.rotation * DVec3::NEG_Z).xz());
        let drag = -angle / std::f64::consts::PI * if is_avatar { 1.0 } else { 2.0 };
        self.camera.drag(DVec2::new(drag, 0.0), false, &mut self.session);
        self.hold(&[KeyW], way.length() / if is_avatar { 1.7 } else { 2.5 })
    }

    fn feet(&self) -> DVec3 {
        self.session.stage.walker().unwrap().position
    }

    fn open_door(&mut self) {
        self.session.act(Action::Send("door/toggle".into(), Vec::new()));
        self.hold(&[], 1.5);
    }
}

#[track_caller]
fn assert_near(actual: DVec3, expected: [f64; 3], tolerance: f64) {
    assert!(actual.distance(expected.into()) < tolerance, "{actual} is not {expected:?}");
}

#[test]
fn a_walker_starts_at_the_spawn_point_jumps_and_is_stopped_by_a_shut_door() {
    let mut user = User::walking("demo.glb");
    assert_near(user.session.view().position, [0.5, 1.62, 7.0], 0.05);
    assert_near(user.hold(&[KeyW], 0.4), [0.5, 1.62, 6.0], 0.1);
    user.hold(&[Space], 0.0);
    assert!(user.hold(&[], 0.4).y > 2.3);
    assert_near(user.hold(&[], 1.0), [0.5, 1.62, 6.0], 0.1);

    user.go_to(0.0, 0.5);
    user.go_to(-1.85, 0.0);
    assert_near(user.go_to(-1.85, -2.6), [-1.85, 1.62, -1.5], 0.1);
    user.open_door();
    assert_near(user.go_to(-1.85, -2.6), [-1.85, 1.62, -2.6], 0.1);
    user.session.assert_replays();
}

#[test]
fn a_walker_pushes_a_ball_and_sets_off_a_trigger_and_leaves_no_body_behind() {
    let mut user = User::walking("demo.glb");
    user.go_to(2.0, 2.2);
    user.go_to(4.0, 2.2);
    assert!(user.session.position("Ball").x > 4.3);
    user.go_to(3.9, -3.9);
    let visitor = user.session.stage.walker().unwrap().entity;
    assert_eq!(
        user.session.count_events(|it| matches!(it, EventKind::TriggerEnter { node, .. } if *node == visitor)),
        1
    );

    user.camera.set_mode(CameraMode::Orbit, &mut user.session);
    user.hold(&[], 0.1);
    assert_eq!(user.session.count_events(|it| matches!(it, EventKind::TriggerExit { .. })), 1);
    user.session.assert_replays();
}

#[test]
fn a_walker_drives_only_from_the_pilots_seat_and_gets_out_beside_it() {
    let mut user = User::walking("demo.glb");
    let parked = user.session.position("Car");
    assert_eq!(user.camera.prompt(&user.session), None);
    user.go_to(-3.6, 5.6);
    assert_near(user.session.position("Car"), parked.into(), 0.01);
    assert_eq!(user.camera.prompt(&user.session), Some("E to sit"));

    user.hold(&[KeyE], 0.0);
    let seated = user.hold(&[KeyW], 1.5);
    let car = user.session.position("Car");
    assert!(car.distance(parked) > 3.0 && seated.distance(car) < 1.3, "{seated} in {car}");
    let ahead = user.session.view().rotation * DVec3::NEG_Z;
    assert!(ahead.dot((car - parked).normalize()) > 0.95);

    user.hold(&[], 2.0);
    user.hold(&[KeyE], 0.0);
    let standing = user.hold(&[], 1.0);
    assert!((standing.y - 1.62).abs() < 0.05 && (1.0..2.6).contains(&standing.distance(user.session.position("Car"))));
    assert!(user.session.assert_replays().contains("OMI_vehicle_body/linearActivation"));
}

#[test]
fn in_a_file_with_no_colliders_a_walker_is_stopped_by_meshes() {
    let mut user = User::walking("door.glb");
    assert_near(user.go_to(0.0, 2.0), [0.0, 1.62, 2.0], 0.1);
    assert_near(user.go_to(0.0, -0.8), [0.0, 1.62, 0.35], 0.1);
    user.open_door();
    assert_near(user.go_to(0.0, -0.8), [0.0, 1.62, -0.8], 0.15);
}

#[test]
fn a_walker_climbs_stairs_keeps_to_them_going_down_and_cannot_climb_a_wall() {
    let mut gltf = gltf_authoring::Gltf::new();
    // A floor, three steps along +Z, and then a ledge of 0.7 m.
    for (top, start) in [(0.0, -10.0), (0.2, 2.0), (0.4, 2.4), (0.6, 2.8), (1.3, 5.0)] {
        let shape =
            gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "box", "box": { "size": [4, 2, 20] } }));
        let body = json!({ "OMI_physics_body": { "collider": { "shape": shape } } });
        gltf.root(json!({ "translation": [0, top - 1.0, start + 10.0], "extensions": body }));
    }
    gltf.root(json!({ "extensions": { "OMI_spawn_point": {} } }));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, gltf.to_glb()).unwrap();

    let mut user = User::walking_in(session_of(file.path()));
    assert_near(user.hold(&[KeyW], 4.0), [0.0, 2.22, 4.73], 0.05);
    assert_near(user.hold(&[KeyS], 1.3).with_z(0.0), [0.0, 1.62, 0.0], 0.05);
    user.hold(&[KeyA], 1.5);
    assert!(user.hold(&[], 1.0).y < -5.0, "off the edge");
    assert_near(user.hold(&[], 2.0), [0.0, 1.62, 0.0], 0.05);

    let recorded = |user: &mut User| user.session.stage.finish_recording().unwrap().matches("camera").count();
    user.hold(&[], 1.0);
    user.session.stage.start_recording(file.path());
    user.hold(&[], 1.0);
    assert_eq!(recorded(&mut user), 0, "one who stands still does not jitter");
}

#[test]
fn flying_goes_where_it_looks_with_no_tick_and_drives_nothing() {
    let (mut camera, mut session) = (Camera::default(), asset("demo.glb"));
    let (before, parked) = (session.view(), session.position("Car"));
    camera.set_mode(CameraMode::Fly, &mut session);
    camera.fly(&KeyState::tapping(&[KeyW]), &mut session, 0.5);
    let moved = session.view().position - before.position;
    assert!(moved.length() > 1.0 && moved.normalize().dot(before.rotation * DVec3::NEG_Z) > 0.999);
    for _ in 0..60 {
        camera.tick(&KeyState::tapping(&[KeyW]), &mut session, 1.0 / 60.0);
    }
    assert_near(session.position("Car"), parked.into(), 0.1);
}

#[test]
fn framing_centres_a_node_and_shows_all_of_it() {
    let (mut camera, mut session) = (Camera::default(), asset("demo.glb"));
    let ball = session.runtime().find_node(session.instances[0], "Ball").unwrap();
    camera.frame(Some(ball), 1.0, &mut session);
    let seen = |pixel: [f64; 2]| session.runtime().pick(session.view().ray(pixel, [100.0; 2])).map(|hit| hit.node);
    assert_eq!([[50.0, 50.0], [8.0, 50.0], [2.0, 50.0]].map(|it| seen(it) == Some(ball)), [true, true, false]);
    let center = session.runtime().world().get::<&GlobalTransform>(ball).unwrap().affine().translation;
    assert!(session.view().position.distance(center) < 3.0);
}

#[test]
fn a_restart_keeps_the_walker_where_it_stood() {
    let mut user = User::walking("demo.glb");
    let before = user.hold(&[KeyS], 0.3);
    let old = std::mem::replace(&mut user.session, asset("demo.glb"));
    user.camera.transfer_to(&old, &mut user.session);
    assert!(user.hold(&[], 1.0).distance(before) < 0.05);
}

#[test]
fn a_seek_takes_the_walker_back_and_play_goes_on_without_the_keys_of_then() {
    let mut user = User::walking("demo.glb");
    let midway = user.hold(&[KeyW], 0.2);
    let walking = user.session.runtime().ticks();
    user.go_to(-3.6, 5.6);
    user.hold(&[KeyE], 0.0);
    let in_the_car = user.hold(&[KeyW], 0.5);
    let driving = user.session.runtime().ticks();
    user.hold(&[], 0.2);

    for (tick, eyes) in [(walking, midway), (driving, in_the_car)] {
        user.session.stage.seek(tick);
        user.camera.follow_seek(&mut user.session);
        assert_eq!((user.session.view().position, user.session.rewound_to()), (eyes, Some(tick)));
    }
    let car = user.session.nodes_with::<Vehicle>()[0];
    let throttle = |user: &User| user.session.runtime().world().get::<&Vehicle>(car).unwrap().linear_activation.z;
    assert_eq!(throttle(&user), 1.0);
    user.camera.release_stale_input(&mut user.session);
    user.hold(&[], 0.1);
    assert_eq!(throttle(&user), 0.0);

    // Changing cameras in the past keeps the later ticks, and leaves no body behind once play goes on.
    user.session.stage.seek(walking);
    user.camera.follow_seek(&mut user.session);
    user.camera.set_mode(CameraMode::Fly, &mut user.session);
    assert_eq!(user.session.rewound_to(), Some(walking));
    user.camera.release_stale_input(&mut user.session);
    user.hold(&[], 0.1);
    assert_eq!(user.session.stage.visitor(), None);
    user.session.assert_replays();
}

#[test]
fn an_avatar_with_no_clips_is_walked_from_behind_sits_on_the_seats_points_drives_and_gets_out() {
    let (mut figure, bones) = gltf_authoring::Humanoid::default().vrm("VRMC_vrm");
    let mesh = figure.mesh(&gltf_authoring::Shape::cuboid([0.4, 1.7, 0.2]).at([0.0, 0.85, 0.0]), None);
    figure.root(json!({ "mesh": mesh }));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, figure.to_glb()).unwrap();
    let demo = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets/demo.glb");
    let mut user = User { camera: Camera::default(), session: session_with(&[file.path(), &demo]) };
    assert_eq!((user.session.avatar(), asset("demo.glb").avatar()), (Some(0), None));
    let bone = |user: &User, name: &str| {
        let node = user.session.runtime().find_node(user.session.instances[0], bones[name]).unwrap();
        user.session.runtime().global_transform(node).unwrap().translation
    };

    user.camera.set_mode(CameraMode::Avatar, &mut user.session);
    assert!(user.hold(&[], 1.0).z > 9.0);
    assert_near(bone(&user, "hips").with_y(0.0), [0.5, 0.0, 7.0], 0.05);
    assert!(bone(&user, "leftHand").y < bone(&user, "leftUpperArm").y - 0.3, "its arms hang");
    let mut leads = Vec::new();
    for _ in 0..10 {
        user.hold(&[KeyW], 0.1);
        leads.push(bone(&user, "leftFoot").z - bone(&user, "rightFoot").z);
    }
    assert!(leads.iter().any(|lead| *lead > 0.3) && leads.iter().any(|lead| *lead < -0.3), "it strides: {leads:?}");

    user.go_to(-1.9, 5.9);
    user.go_to(-3.6, 5.6);
    user.hold(&[KeyE], 0.0);
    user.hold(&[KeyW], 1.5);
    let car = user.session.runtime().find_node(user.session.instances[1], "Car").unwrap();
    let to_car = user.session.runtime().global_transform(car).unwrap().to_affine().inverse();
    assert!(user.feet().distance([-3.3, 0.0, 4.0].into()) > 3.0);
    let middle = |name: &str| {
        let [left, right] = ["left", "right"].map(|side| bone(&user, &format!("{side}{name}")));
        to_car.transform_point3(left.midpoint(right))
    };
    assert_near(middle("UpperLeg"), [0.0, 0.34, -0.39], 0.06);
    assert_near(middle("LowerLeg"), [0.0, 0.36, 0.05], 0.1);
    assert_near(middle("Foot"), [0.0, 0.18, 0.3], 0.08);

    user.hold(&[], 2.0);
    user.hold(&[KeyE], 0.0);
    user.hold(&[], 1.0);
    assert!(user.session.stage.walker().unwrap().is_grounded && user.feet().y.abs() < 0.05);
    assert!(bone(&user, "head").y > 1.3);
    let stood = bone(&user, "hips");
    user.camera.set_mode(CameraMode::Orbit, &mut user.session);
    user.hold(&[], 0.5);
    assert_near(bone(&user, "hips"), stood.into(), 0.02);
    user.session.assert_replays();
}
