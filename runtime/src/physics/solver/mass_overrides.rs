//! Masses that bodies have for one step. Outside the step they have their own, for the host and for graphs.

use rapier3d::prelude::{MassProperties, PhysicsWorld, RigidBodyHandle};

#[derive(Clone, Copy)]
pub(super) struct Mass {
    pub properties: MassProperties,
    pub gravity_scale: f32,
}

/// What the bodies had before each change.
#[derive(Default)]
pub(super) struct MassOverrides(Vec<(RigidBodyHandle, Mass)>);

impl MassOverrides {
    /// The body's colliders must have no mass of their own.
    pub fn change(&mut self, world: &mut PhysicsWorld, handle: RigidBodyHandle, change: impl FnOnce(&mut Mass)) {
        let body = &world.bodies[handle];
        let mut mass = Mass { properties: body.mass_properties().local_mprops, gravity_scale: body.gravity_scale() };
        self.0.push((handle, mass));
        change(&mut mass);
        set_mass(world, handle, mass);
    }

    pub fn restore(&mut self, world: &mut PhysicsWorld) {
        for (handle, mass) in self.0.drain(..).rev() {
            set_mass(world, handle, mass);
        }
    }
}

fn set_mass(world: &mut PhysicsWorld, handle: RigidBodyHandle, mass: Mass) {
    let Some(body) = world.bodies.get_mut(handle) else { return };
    body.set_additional_mass_properties(mass.properties, false);
    body.recompute_mass_properties_from_colliders(&world.colliders);
    body.set_gravity_scale(mass.gravity_scale, false);
}
