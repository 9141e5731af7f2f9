//! A body with its wheels and thrusters.

use std::collections::BTreeMap;

use glam::DVec3;
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};

use super::controls;
use super::dynamics::{Dynamics, StepContext};
use super::part::Part;
use super::thrusters::{self, Thruster};
use super::wheels::{self, Wheel};
use crate::physics::data::{PhysicsData, Vehicle};
use crate::physics::forces::Forces;
use crate::physics::frame::vector;
use crate::physics::resource::PhysicsState;
use crate::physics::surfaces::Surfaces;
use crate::physics::world::RapierWorld;
use crate::scene::{InstanceMut, InstanceRef, Moves};
use crate::state::State;

/// A chassis at rest is woken once its forces change by enough to give any part of it this many m/s².
const WAKING_ACCELERATION: f64 = 0.05;

/// The same in its first step asleep, when its forces also change because it has been stopped.
const FIRST_WAKING_ACCELERATION: f64 = 1.0;

#[derive(State)]
pub(in crate::physics) struct Chassis {
    pub body: RigidBodyHandle,
    #[state(data)]
    pub node: usize,
    pub wheels: Box<[Wheel]>,
    pub thrusters: Box<[Thruster]>,
    /// The force and the torque of all its parts in the last step, or in the first that it slept through.
    pub last_wrench: [DVec3; 2],
    was_asleep: bool,
}

impl Chassis {
    /// One for each body that is a vehicle or has parts. `owner` gives a node's body, and that body's own node.
    pub fn gather(
        instance: InstanceRef,
        data: &PhysicsData,
        owner: impl Fn(usize) -> Option<(RigidBodyHandle, usize)>,
    ) -> Box<[Self]> {
        let mut parts: BTreeMap<usize, (Vec<Wheel>, Vec<Thruster>)> = BTreeMap::new();
        for (_, body_node) in data.vehicles.keys().filter_map(|node| owner(*node)) {
            parts.entry(body_node).or_default();
        }
        for (&node, &id) in &data.wheels {
            let Some((_, body_node)) = owner(node) else { continue };
            let (wheels, _) = parts.entry(body_node).or_default();
            if let Some(settings) = data.properties.wheel_settings.get(id) {
                wheels.push(Wheel::new(Part::new(instance, node, body_node, id), settings));
            }
        }
        for (&node, &id) in &data.thrusters {
            let Some((_, body_node)) = owner(node) else { continue };
            let (_, thrusters) = parts.entry(body_node).or_default();
            if let Some(settings) = data.properties.thruster_settings.get(id) {
                thrusters.push(Thruster::new(Part::new(instance, node, body_node, id), settings));
            }
        }
        let chassis = |(node, (wheels, thrusters)): (usize, (Vec<Wheel>, Vec<Thruster>))| {
            let (body, _) = owner(node)?;
            let (wheels, thrusters) = (wheels.into(), thrusters.into());
            Some(Self { body, node, wheels, thrusters, last_wrench: [DVec3::ZERO; 2], was_asleep: false })
        };
        parts.into_iter().filter_map(chassis).collect()
    }

    /// Notes that something other than the simulation has moved a node, which may be one of its parts.
    pub fn sync_from_node(&mut self, instance: InstanceRef, node: usize, moves: Moves) {
        let wheels = self.wheels.iter_mut().map(|it| &mut it.part);
        for part in wheels.chain(self.thrusters.iter_mut().map(|it| &mut it.part)) {
            if part.node == node {
                part.sync_from_node(instance, self.node, moves);
            }
        }
    }

    /// Switches off the wheels and thrusters whose nodes are gone.
    pub fn unmount_parts(&mut self, is_gone: impl Fn(usize) -> bool) {
        let wheels = self.wheels.iter_mut().map(|it| &mut it.part);
        for part in wheels.chain(self.thrusters.iter_mut().map(|it| &mut it.part)).filter(|it| is_gone(it.node)) {
            part.mount = None;
        }
    }

    pub fn write_back(&mut self, instance: &mut InstanceMut, blend: f64) {
        for wheel in &mut self.wheels {
            wheel.write_back(instance, blend);
        }
        for thruster in &mut self.thrusters {
            thruster.write_back(instance, blend);
        }
    }

    pub fn lowest_point(&self, world: &PhysicsWorld) -> Option<f32> {
        let dynamics = Dynamics::of(world.bodies.get(self.body)?, world.gravity);
        self.wheels.iter().filter_map(|wheel| wheel.bottom(&dynamics)).reduce(f64::min).map(|height| height as f32)
    }

    /// Adds the forces of its parts, and their reactions on the ground, for a step of `dt` seconds.
    pub fn drive(
        &mut self,
        instance: InstanceRef,
        world: &mut RapierWorld,
        surfaces: &Surfaces,
        forces: &mut Forces,
        dt: f64,
    ) {
        let (Some(state), Some(rigid)) = (instance.resource::<PhysicsState>(), world.bodies.get(self.body)) else {
            return;
        };
        if !(rigid.is_dynamic() && rigid.is_enabled() && rigid.mass() > 0.0) {
            return;
        }
        let vehicle = instance.component::<Vehicle>(self.node).map(|vehicle| controls::clamped(&vehicle));
        let (mut dynamics, is_asleep) = (Dynamics::of(rigid, world.gravity), rigid.is_sleeping());
        let step = StepContext { world, surfaces, properties: &state, body: self.body, vehicle: vehicle.as_ref(), dt };
        thrusters::add_forces(&mut self.thrusters, &mut dynamics, &step);
        wheels::add_forces(&mut self.wheels, &mut dynamics, &step);

        let is_driven = vehicle.is_some_and(|it| it.linear_activation != DVec3::ZERO);
        let wakes = is_driven || is_asleep && self.has_lost_balance(&dynamics);
        if wakes {
            world.wake_up(self.body, true);
        }
        let stays_asleep = is_asleep && !wakes;
        if !(stays_asleep && self.was_asleep) {
            self.last_wrench = dynamics.wrench;
        }
        self.was_asleep = stays_asleep;

        // Steady forces must not keep it awake, or a parked car would never sleep.
        forces.add(world, self.body, dynamics.wrench.map(vector), false);
        for (other, wrench) in self.wheels.iter().flat_map(Wheel::reactions) {
            if !stays_asleep {
                world.wake_up(other, false);
            }
            forces.add(world, other, wrench.map(vector), false);
        }
    }

    /// Whether the forces on a sleeping chassis are no longer those that it came to rest under.
    fn has_lost_balance(&self, dynamics: &Dynamics) -> bool {
        let [force, torque] = [0, 1].map(|kind| dynamics.wrench[kind] - self.last_wrench[kind]);
        let parts = self.wheels.iter().map(|it| &it.part).chain(self.thrusters.iter().map(|it| &it.part));
        let size = parts.filter_map(|part| part.mount).map(|mount| mount.translation.length()).reduce(f64::max);
        let turning = (dynamics.inverse_inertia * torque).length() * size.filter(|size| *size > 0.0).unwrap_or(1.0);
        let change = (force.length() / dynamics.mass).max(turning);
        change > if self.was_asleep { WAKING_ACCELERATION } else { FIRST_WAKING_ACCELERATION }
    }
}
