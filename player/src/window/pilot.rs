//! Driving a vehicle from the keyboard.

use gltf_runtime::glam::DVec3;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::Vehicle;
use gltf_runtime::scenario::Action;

use super::keys::Held;
use crate::session::{Session, address};

/// How far a held key moves a throttle in a second, of its whole range.
const THROTTLE_RATE: f64 = 0.5;

#[derive(Default)]
pub struct Pilot {
    /// The vehicle that keys are acting on. While they are not, a graph may drive it.
    driven: Option<Entity>,
}

impl Pilot {
    /// Returns whether any key acts on the vehicle.
    pub fn drive(&mut self, vehicle: Option<Entity>, keys: &Held, session: &mut Session, dt: f64) -> bool {
        let activation = keys.activation();
        let driven = vehicle.filter(|_| activation != [DVec3::ZERO; 2]);
        if let Some(left) = std::mem::replace(&mut self.driven, driven).filter(|last| Some(*last) != driven) {
            activate(left, [DVec3::ZERO; 2], session, dt);
        }
        driven.and_then(|vehicle| activate(vehicle, activation, session, dt)).is_some()
    }
}

fn activate(vehicle: Entity, [mut linear, angular]: [DVec3; 2], session: &mut Session, dt: f64) -> Option<()> {
    let now = Vehicle::clone(&*session.runtime().world().get::<&Vehicle>(vehicle).ok()?);
    if now.use_throttle {
        linear.z = (now.linear_activation.z + linear.z * THROTTLE_RATE * dt).clamp(0.0, 1.0);
    }
    let (file, node) = session.locate(vehicle)?;
    for (key, before, after) in
        [("linear", now.linear_activation, linear), ("angular", now.angular_activation, angular)]
    {
        if before != after {
            let pointer = format!("/nodes/{node}/extensions/OMI_vehicle_body/{key}Activation");
            session.act(Action::Set(address(file, pointer), after.into()));
        }
    }
    Some(())
}
