//! A third-person camera.

use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3};
use hecs::Entity;

use super::{LEVELLING_SECONDS, StepSmoothing, easing, lens};
use crate::camera::heading::Heading;
use crate::camera::orbit::ZOOM_PER_NOTCH;
use crate::camera::scrolled;
use crate::math::tick_length;
use crate::physics::SphereProbe;
use crate::runtime::Runtime;
use crate::scene::{GlobalTransform, View};

/// In radians.
const START_PITCH: f64 = -0.25;

/// Time constants, in seconds: of the swing to behind a vehicle, and of backing away when a wall has passed.
const SWING_SECONDS: f64 = 0.3;
const RECOVERY_SECONDS: f64 = 0.25;

/// After a drag, it does not swing behind a vehicle for this many seconds.
const HOLD_SECONDS: f64 = 1.5;

/// A camera that follows a character or a vehicle from behind, and moves in where a wall would hide it.
///
/// Behind a character it turns only when you [turn](Self::turn) it. Behind anything else it swings to face that
/// entity's +Z. Its distance suits the size of either.
///
/// ```
/// # use gltf_runtime::{Asset, Runtime, camera::Chase, physics::ControllerSettings};
/// # let mut runtime = Runtime::new();
/// # let hero = runtime.spawn(&Asset::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/character.glb"))?)?;
/// # let (hero, dt) = (runtime.root(hero)?, 1.0 / 60.0);
/// runtime.add_controller(hero, ControllerSettings::new().turn_rate(12.0))?;
/// let mut camera = Chase::new(hero);
///
/// // In each frame:
/// runtime.controller_mut(hero)?.walk(camera.walk_direction([0.0, 1.0]) * 4.0);
/// runtime.tick(dt);
/// let view = camera.update(&runtime, dt);
/// runtime.set_camera(view);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "ThirdPerson", alias = "SpringArm")]
pub struct Chase {
    target: Entity,
    heading: Heading,
    /// False until it has been put behind its target, or has taken over from a view.
    has_heading: bool,
    /// A factor on the distance that suits the target.
    zoom: f64,
    /// From the pivot, in metres, as walls have left it.
    distance: f64,
    hold_seconds: f64,
    smoothing: StepSmoothing,
    probe: SphereProbe,
    view: View,
}

/// How to frame a target.
struct Framing {
    up: DVec3,
    /// A point within the target, and the way from there to the pivot.
    base: DVec3,
    lift: DVec3,
    distance: f64,
    /// How far the camera stays from walls.
    clearance: f64,
    swings: bool,
}

impl Chase {
    /// It starts behind `target`, which is a node or an instance's root.
    pub fn new(target: Entity) -> Self {
        let heading = Heading { level: DQuat::from_rotation_y(std::f64::consts::PI), pitch: START_PITCH };
        Self {
            target,
            heading,
            has_heading: false,
            zoom: 1.0,
            distance: f64::INFINITY,
            hold_seconds: 0.0,
            smoothing: StepSmoothing::default(),
            probe: SphereProbe::default(),
            view: View::look_at(DVec3::ZERO, DVec3::Z),
        }
    }

    /// It starts out facing the way that a view does.
    pub fn from_view(target: Entity, view: View) -> Self {
        let heading = Heading { pitch: START_PITCH, ..Heading::of(view.rotation) };
        Self { heading, has_heading: true, view, ..Self::new(target) }
    }

    /// What it follows.
    pub fn target(&self) -> Entity {
        self.target
    }

    /// Follows another entity, as when a character gets into a car. It keeps its heading.
    pub fn set_target(&mut self, target: Entity) {
        if target != self.target {
            (self.target, self.smoothing, self.hold_seconds) = (target, StepSmoothing::default(), 0.0);
        }
    }

    /// Moves round the target.
    pub fn turn(&mut self, drag: impl Into<DVec2>) {
        let drag = drag.into();
        if drag != DVec2::ZERO {
            self.heading.turn(drag);
            self.hold_seconds = HOLD_SECONDS;
        }
    }

    /// Moves in by some notches of a wheel, or out by a negative number.
    pub fn zoom(&mut self, notches: f64) {
        self.zoom = scrolled(self.zoom, ZOOM_PER_NOTCH, notches, 0.2..=10.0);
    }

    /// The level direction in the world that a stick means, with X rightwards and Y forwards. It is at most 1 long.
    pub fn walk_direction(&self, input: impl Into<DVec2>) -> DVec3 {
        self.heading.walk_direction(input.into())
    }

    /// Follows the target as a tick of `dt` seconds has left it. If that is gone, the view stays.
    pub fn update(&mut self, runtime: &Runtime, dt: f64) -> View {
        let matrix = runtime.world().get::<&GlobalTransform>(self.target).map(|global| global.affine());
        let Some(matrix) = matrix.ok().filter(DAffine3::is_finite) else { return self.view };
        let framing = self.framing(runtime, &matrix, dt);
        self.aim(&framing, &matrix, dt);

        let (world, rotation) = (runtime.physics_and_scene(), self.heading.rotation());
        let mut clear_share =
            |from, motion| self.probe.clear_share(world, self.target, (from, framing.clearance), motion);
        let pivot = framing.base + framing.lift * clear_share(framing.base, framing.lift);
        let (back, wanted) = (rotation * DVec3::Z, framing.distance * self.zoom);
        let clear = wanted * clear_share(pivot, back * wanted);
        let gap = (clear - self.distance).max(0.0);
        self.distance = if gap < 1e-4 { clear } else { self.distance + gap * easing(dt, RECOVERY_SECONDS) };

        self.view = View::new(pivot + back * self.distance, rotation, lens(50.0, framing.clearance / 4.0));
        self.view
    }

    fn framing(&mut self, runtime: &Runtime, matrix: &DAffine3, dt: f64) -> Framing {
        if let Ok(controller) = runtime.controller(self.target) {
            let (up, height) = (controller.up(), controller.settings().height);
            let lift = up * (0.3 * height + self.smoothing.update(controller, dt));
            let (base, clearance) = (matrix.translation + up * height / 2.0, 0.6 * controller.settings().radius);
            return Framing { up, base, lift, distance: 2.3 * height, clearance, swings: false };
        }
        // Where there is an up, the horizon stays level. In space the camera rolls with the vehicle.
        let up = (-runtime.gravity()).try_normalize().or(matrix.y_axis.try_normalize()).unwrap_or(DVec3::Y);
        let reach = reach(self.target, runtime).unwrap_or(1.0);
        let (lift, distance, clearance) = (up * 0.4 * reach, 3.4 * reach, 0.08 * reach);
        Framing { up, base: matrix.translation, lift, distance, clearance, swings: true }
    }

    fn aim(&mut self, &Framing { up, swings, .. }: &Framing, matrix: &DAffine3, dt: f64) {
        self.hold_seconds = (self.hold_seconds - tick_length(dt)).max(0.0);
        let ahead = matrix.z_axis.reject_from_normalized(up).try_normalize();
        let behind = ahead.map(|ahead| DQuat::from_mat3(&DMat3::from_cols(ahead.cross(up), up, -ahead)).normalize());
        match behind {
            Some(behind) if !self.has_heading => self.heading.level = behind,
            Some(behind) if swings && self.hold_seconds == 0.0 => {
                self.heading.level = self.heading.level.slerp(behind, easing(dt, SWING_SECONDS)).normalize();
            }
            _ => self.heading.level_to(up, easing(dt, LEVELLING_SECONDS)),
        }
        self.has_heading = true;
    }
}

/// How far a body's colliders go from its origin, in metres.
fn reach(node: Entity, runtime: &Runtime) -> Option<f64> {
    let rapier = runtime.rapier();
    let colliders = rapier.bodies.get(runtime.rigid_body(node)?)?.colliders().iter().map(|it| &rapier.colliders[*it]);
    let reaches = colliders.filter(|it| !it.is_sensor()).filter_map(|it| {
        Some(it.position_wrt_parent()?.translation.length() + it.shape().compute_local_aabb().half_extents().length())
    });
    reaches.reduce(f32::max).map(f64::from).filter(|reach| (1e-6..1e6).contains(reach))
}

impl std::fmt::Debug for Chase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Chase").field("target", &self.target).field("view", &self.view).finish_non_exhaustive()
    }
}
