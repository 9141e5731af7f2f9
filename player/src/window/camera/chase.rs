//! A camera that follows a vehicle from behind.

use std::f64::consts::PI;

use gltf_runtime::glam::{DMat3, DQuat, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::{GlobalTransform, Runtime, View};

/// The camera swings round behind the vehicle with this time constant, in seconds.
const DAMPING_SECONDS: f64 = 0.3;

pub struct Chase {
    /// Its +Z is the way that the camera faces.
    facing: DQuat,
}

impl Chase {
    pub fn from_view(view: View) -> Self {
        Self { facing: view.rotation * DQuat::from_rotation_y(PI) }
    }

    /// Moves after the vehicle, as a tick has left it.
    pub fn follow(&mut self, vehicle: Entity, runtime: &Runtime, dt: f64) -> Option<View> {
        let matrix = runtime.world().get::<&GlobalTransform>(vehicle).ok()?.affine();
        // Where there is an up, the horizon stays level. In space the camera rolls with the vehicle.
        let up = (-runtime.gravity()).try_normalize().or(matrix.y_axis.try_normalize())?;
        let ahead = matrix.z_axis.reject_from_normalized(up).try_normalize().unwrap_or(self.facing * DVec3::Z);
        let wanted = DQuat::from_mat3(&DMat3::from_cols(up.cross(ahead), up, ahead)).normalize();
        self.facing = self.facing.slerp(wanted, 1.0 - (-dt / DAMPING_SECONDS).exp()).normalize();

        let rotation = self.facing * DQuat::from_rotation_y(PI) * DQuat::from_rotation_x(-0.25);
        let eye = matrix.translation + self.facing * DVec3::new(0.0, 1.3, -3.6) * reach(vehicle, runtime)?;
        Some(View::new(eye, rotation, View::look_at(eye, matrix.translation).projection))
    }
}

/// How far a body's colliders go from its origin, in metres.
fn reach(node: Entity, runtime: &Runtime) -> Option<f64> {
    let rapier = runtime.rapier();
    let colliders = rapier.bodies.get(runtime.rigid_body(node)?)?.colliders().iter().map(|it| &rapier.colliders[*it]);
    let reaches = colliders.filter(|it| !it.is_sensor()).filter_map(|it| {
        Some(it.position_wrt_parent()?.translation.length() + it.shape().compute_local_aabb().half_extents().length())
    });
    Some(reaches.reduce(f32::max).unwrap_or(1.0).into())
}
