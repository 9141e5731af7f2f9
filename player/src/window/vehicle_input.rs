//! Driving a vehicle from the keyboard.

use gltf_runtime::glam::DVec3;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::Vehicle;
use gltf_runtime::scenario::Action;

use super::keys::KeyState;
use crate::session::{Session, address};

/// How far a held key moves a throttle in a second, of its whole range.
const THROTTLE_RATE: f64 = 0.5;

#[derive(Default)]
pub struct VehicleInput {
    /// The vehicle that keys are acting on. While they are not, a graph may drive it.
    driven: Option<Entity>,
    ever_driven: Vec<Entity>,
}

impl VehicleInput {
    /// Returns whether any key acts on the vehicle.
    pub fn drive(&mut self, vehicle: Option<Entity>, keys: &KeyState, session: &mut Session, dt: f64) -> bool {
        let activation = keys.activation();
        let driven = vehicle.filter(|_| activation != [DVec3::ZERO; 2]);
        if let Some(left) = self.driven.filter(|last| Some(*last) != driven) {
            activate(left, [DVec3::ZERO; 2], session, dt);
        }
        self.driven = driven;
        let Some(vehicle) = driven else { return false };
        if !self.ever_driven.contains(&vehicle) {
            self.ever_driven.push(vehicle);
        }
        activate(vehicle, activation, session, dt);
        true
    }

    /// Centres the controls of every vehicle that keys have acted on. A throttle stays where it is.
    pub fn release_all(&mut self, session: &mut Session) {
        for vehicle in &self.ever_driven {
            activate(*vehicle, [DVec3::ZERO; 2], session, 0.0);
        }
    }
}

fn activate(vehicle: Entity, [mut linear, angular]: [DVec3; 2], session: &mut Session, dt: f64) {
    let Ok(now) = session.runtime().world().get::<&Vehicle>(vehicle).map(|now| Vehicle::clone(&now)) else { return };
    let Some((file, node)) = session.locate(vehicle) else { return };
    if now.use_throttle {
        linear.z = (now.linear_activation.z + linear.z * THROTTLE_RATE * dt).clamp(0.0, 1.0);
    }
    for (key, before, after) in
        [("linear", now.linear_activation, linear), ("angular", now.angular_activation, angular)]
    {
        if before != after {
            let pointer = format!("/nodes/{node}/extensions/OMI_vehicle_body/{key}Activation");
            session.act(Action::Set(address(file, pointer), after.into()));
        }
    }
}
