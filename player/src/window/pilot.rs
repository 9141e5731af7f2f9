//! Driving a vehicle from the keyboard, with a camera that follows it.

use std::collections::HashSet;

use gltf_runtime::glam::{DMat3, DQuat, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::Vehicle;
use gltf_runtime::{GlobalTransform, Node, Runtime, View};
use winit::keyboard::KeyCode::{self, *};

/// By their place on the keyboard: the keys for the positive and the negative way of X, Y and Z.
type Bindings = [[&'static [KeyCode]; 2]; 3];

const LINEAR: Bindings = [[&[KeyJ], &[KeyL]], [&[KeyR], &[KeyF]], [&[KeyW, ArrowUp], &[KeyS, ArrowDown]]];
const ANGULAR: Bindings = [[&[KeyI], &[KeyK]], [&[KeyA, ArrowLeft], &[KeyD, ArrowRight]], [&[KeyO], &[KeyU]]];

/// How far a held key moves a throttle in a second, of its whole range.
const THROTTLE_RATE: f64 = 0.5;

/// The camera swings round behind the vehicle with this time constant, in seconds.
const CHASE_SECONDS: f64 = 0.3;

#[derive(Default)]
pub struct Pilot {
    held: HashSet<KeyCode>,
    /// Whether the vehicle has yet to hear that the keys changed. Until they do, a graph may drive it.
    is_news: bool,
    /// Which vehicle, counting in the order of files and nodes.
    choice: usize,
    /// Which way the camera faces; `None` until the user drives, and once they take the camera.
    chase: Option<DQuat>,
}

impl Pilot {
    pub fn key(&mut self, key: KeyCode, is_pressed: bool, runtime: &Runtime) {
        if key == Tab && is_pressed {
            self.release_keys();
            self.drive(runtime, 0.0);
            self.choice += 1;
        } else if [LINEAR, ANGULAR].as_flattened().as_flattened().iter().any(|keys| keys.contains(&key)) {
            self.is_news |= if is_pressed { self.held.insert(key) } else { self.held.remove(&key) };
        } else {
            return;
        }
        if is_pressed && self.chase.is_none() && self.vehicle(runtime).is_some() {
            self.chase = runtime.view().map(|view| view.rotation * DQuat::from_rotation_y(std::f64::consts::PI));
        }
    }

    /// For when the window loses the keyboard, and will not hear of keys that are let go.
    pub fn release_keys(&mut self) {
        self.is_news |= self.held.drain().count() > 0;
    }

    pub fn is_chasing(&self) -> bool {
        self.chase.is_some()
    }

    pub fn stop_chasing(&mut self) {
        self.chase = None;
    }

    fn vehicle(&self, runtime: &Runtime) -> Option<Entity> {
        let mut query = runtime.world().query::<(Entity, &Node)>().with::<&Vehicle>();
        let mut all: Vec<_> = query.iter().map(|(entity, node)| ((node.instance(), node.index()), entity)).collect();
        all.sort();
        Some(all[self.choice.checked_rem(all.len())?].1)
    }

    pub fn drive(&mut self, runtime: &Runtime, dt: f64) {
        if !std::mem::take(&mut self.is_news) && self.held.is_empty() {
            return;
        }
        let Some(mut vehicle) = self.vehicle(runtime).and_then(|it| runtime.world().get::<&mut Vehicle>(it).ok())
        else {
            return;
        };
        let is_held = |keys: &[KeyCode]| f64::from(keys.iter().any(|key| self.held.contains(key)));
        let [mut linear, mut angular] =
            [LINEAR, ANGULAR].map(|axes| DVec3::from(axes.map(|[more, less]| is_held(more) - is_held(less))));
        if vehicle.use_throttle {
            linear.z = (vehicle.linear_activation.z + linear.z * THROTTLE_RATE * dt).clamp(0.0, 1.0);
        }
        angular = angular.clamp_length_max(1.0);
        (vehicle.linear_activation, vehicle.angular_activation) = (linear, angular);
    }

    /// Moves the camera after the vehicle, as the tick has left it.
    pub fn follow(&mut self, runtime: &mut Runtime, dt: f64) -> Option<()> {
        let (facing, vehicle) = (self.chase?, self.vehicle(runtime)?);
        let matrix = runtime.world().get::<&GlobalTransform>(vehicle).ok()?.affine();
        // Where there is an up, the horizon stays level. In space the camera rolls with the vehicle.
        let up = (-runtime.gravity()).try_normalize().or(matrix.y_axis.try_normalize())?;
        let ahead = matrix.z_axis.reject_from_normalized(up).try_normalize().unwrap_or(facing * DVec3::Z);
        let wanted = DQuat::from_mat3(&DMat3::from_cols(up.cross(ahead), up, ahead)).normalize();
        let facing = *self.chase.insert(facing.slerp(wanted, 1.0 - (-dt / CHASE_SECONDS).exp()).normalize());

        let rapier = runtime.rapier();
        let colliders =
            rapier.bodies.get(runtime.rigid_body(vehicle)?)?.colliders().iter().map(|it| &rapier.colliders[*it]);
        let reaches = colliders.filter(|it| !it.is_sensor()).filter_map(|it| {
            Some(
                it.position_wrt_parent()?.translation.length()
                    + it.shape().compute_local_aabb().half_extents().length(),
            )
        });
        let size = f64::from(reaches.reduce(f32::max).unwrap_or(1.0));
        let rotation = facing * DQuat::from_rotation_y(std::f64::consts::PI) * DQuat::from_rotation_x(-0.25);
        let eye = matrix.translation + facing * DVec3::new(0.0, 1.3, -3.6) * size;
        runtime.set_camera(View::new(eye, rotation, View::look_at(eye, matrix.translation).projection));
        Some(())
    }
}
