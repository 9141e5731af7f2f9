//! A body's mass, centre and inertia: what the file gives, and the rest from its colliders.

use glam::{DMat3, Mat3, Vec3};
use rapier3d::prelude::{Ball, MassProperties, Pose, RigidBodyHandle};

use super::data::{Dialect, Motion};
use super::frame::{real, rotation, vector};
use super::inertia::{Solid, principal_axes};
use super::resource::PhysicsState;
use super::state::Physics;
use crate::scene::InstanceRef;

/// In kg/m³, for a body whose file gives no mass: that of water.
const DENSITY: f64 = 1000.0;

/// A body with no colliders turns like a solid ball of this many metres' radius.
const BARE_RADIUS: f32 = 0.5;

impl Physics {
    /// Updates the bodies that were noted as having a stale mass. They must all be this instance's.
    pub(super) fn update_stale_masses(&mut self, instance: InstanceRef) {
        let mut stale = std::mem::take(&mut self.scratch.stale_masses);
        stale.sort_unstable_by_key(|body| body.into_raw_parts());
        stale.dedup();
        for body in stale.drain(..) {
            self.update_mass(body, instance);
        }
        self.scratch.stale_masses = stale;
    }

    /// Gives a body the mass that its motion and its colliders now call for.
    fn update_mass(&mut self, handle: RigidBodyHandle, instance: InstanceRef) {
        let world = &mut *self.world;
        let Some(body) = self.bodies.get(handle.0).filter(|body| body.is_simulated()) else { return };
        let Ok(mut state) = instance.world.get::<&mut PhysicsState>(instance.root) else { return };
        let (Some(motion), Some(rigid)) = (state.motion_mut(body.node.node), world.bodies.get_mut(handle)) else {
            return;
        };
        let colliders = rigid.colliders().iter().filter_map(|collider| world.colliders.get(*collider));
        let mut solid = Solid::EMPTY;
        for collider in colliders.filter(|collider| !collider.is_sensor() && collider.is_enabled()) {
            solid.add(collider.shape(), &collider.position_wrt_parent().copied().unwrap_or_default());
        }
        let properties = properties(motion, body.stretch, solid);
        rigid.set_additional_mass_properties(properties, true);
        rigid.recompute_mass_properties_from_colliders(&world.colliders);
        // Where a collider is off the body's origin, rapier finds the principal axes again, with parry's tolerance.
        let [given, found] =
            [&properties, &rigid.mass_properties().local_mprops].map(MassProperties::reconstruct_inertia_matrix);
        let greatest = properties.principal_inertia().max_element();
        if !found.abs_diff_eq(given, 0.02 * greatest) && properties.principal_inertia().min_element() > 0.0 {
            let isotropic = MassProperties::new(properties.local_com, properties.mass(), Vec3::splat(greatest));
            rigid.set_additional_mass_properties(isotropic, true);
            rigid.recompute_mass_properties_from_colliders(&world.colliders);
        }
        rigid.set_gravity_scale(real(motion.gravity_factor), true);
        motion.computed.mass = properties.mass().into();
        motion.computed.center_of_mass = body.stretch.inverse() * properties.local_com.as_dvec3();
        motion.computed.inertia_diagonal = properties.principal_inertia().as_dvec3();
        self.solver.update_body(world, handle);
    }
}

/// `solid` is the sum over the body's solid colliders, about its rigid pose.
fn properties(motion: &Motion, stretch: DMat3, mut solid: Solid) -> MassProperties {
    let mut own_mass = DENSITY * solid.volume;
    if !solid.is_usable() {
        (solid, own_mass) = (Solid::EMPTY, 1.0);
        solid.add(&Ball::new(BARE_RADIUS), &Pose::IDENTITY);
    }
    let center = motion.center_of_mass.map_or(solid.centroid(), |center| stretch * center);
    // rapier, like KHR, takes a zero for infinite. A body that cannot be shifted may still be turned.
    let mass = motion.mass.unwrap_or(own_mass).max(0.0);
    let computed = solid.inertia_about(center) * if mass > 0.0 { mass } else { own_mass };
    let (center, mass) = (vector(center), real(mass));

    let given = motion.inertia_diagonal.map(|diagonal| vector(diagonal).max(Vec3::ZERO));
    let axes = rotation(motion.inertia_orientation);
    match (given, motion.dialect) {
        (Some(diagonal), Dialect::Khr) => MassProperties::with_principal_inertia_frame(center, mass, diagonal, axes),
        (Some(diagonal), Dialect::Omi) if diagonal != Vec3::ZERO => {
            let about_axes = (Mat3::from_quat(axes.inverse()) * computed.as_mat3() * Mat3::from_quat(axes)).diagonal();
            let diagonal = Vec3::select(diagonal.cmpgt(Vec3::ZERO), diagonal, about_axes);
            MassProperties::with_principal_inertia_frame(center, mass, diagonal, axes)
        }
        _ if computed.as_mat3().is_finite() => {
            let (diagonal, axes) = principal_axes(computed);
            MassProperties::with_principal_inertia_frame(center, mass, vector(diagonal), axes.as_quat())
        }
        _ => MassProperties::new(center, mass, Vec3::ZERO),
    }
}
