//! The physics that an instance keeps in the ECS world: the resource that pointers write, and the public components.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use glam::DQuat;
use hecs::Component;

use super::data::{Dialect, ListId, PhysicsData, Properties, Seat, SpawnPoint, Vehicle};
use super::frame::Frame;
use crate::scene::{InstanceMut, InstanceRef};
use crate::state::{Blank, Reader, State, Writer};

/// A property that a pointer has written, and that rapier has yet to be told of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, State)]
pub(super) enum Change {
    Shape(ListId),
    Material(ListId),
    JointSettings(ListId),
    /// These four are by node.
    Joint(usize),
    Motion(usize),
    LinearVelocity(usize),
    AngularVelocity(usize),
    WorldGravity,
    /// A gravity field. Each step reads it, but sleeping bodies have to be woken.
    Field,
}

/// A resource of each instance that has physics. It dereferences to the instance's own [`Properties`].
#[derive(State)]
pub(super) struct PhysicsState {
    #[state(data)]
    pub data: Arc<PhysicsData>,
    properties: Properties,
    /// They are applied before the next step.
    pub changes: Vec<Change>,
}

impl PhysicsState {
    pub fn note(&mut self, change: Change) {
        // A loop that writes one property must not grow the list.
        if !self.changes.iter().rev().take(8).any(|listed| *listed == change) {
            self.changes.push(change);
        }
    }
}

impl Deref for PhysicsState {
    type Target = Properties;

    fn deref(&self) -> &Properties {
        &self.properties
    }
}

impl DerefMut for PhysicsState {
    fn deref_mut(&mut self) -> &mut Properties {
        &mut self.properties
    }
}

/// Gives an instance its resource, and the nodes of its scene their components.
pub(super) fn insert(instance: &mut InstanceMut, data: &Arc<PhysicsData>) {
    let InstanceMut { world, state, .. } = instance;
    for node in state.model.scene_nodes(state.scene) {
        let entity = state.entities[node];
        if let Some((vehicle, seat)) = data.vehicles.get(&node) {
            let pilot_seat = seat.map(|seat| state.entities[seat]);
            world.insert_one(entity, Vehicle { pilot_seat, ..vehicle.clone() }).ok();
        }
        if let Some(seat) = data.seats.get(&node) {
            world.insert_one(entity, seat.clone()).ok();
        }
        if let Some(point) = data.spawn_points.get(&node) {
            world.insert_one(entity, point.clone()).ok();
        }
    }
    let properties = data.properties.clone();
    instance.insert_resource(PhysicsState { data: data.clone(), properties, changes: Vec::new() });
}

/// Removes all that [`insert`] added.
pub(super) fn remove(instance: &mut InstanceMut, data: &PhysicsData) {
    instance.remove_resource::<PhysicsState>();
    remove_components::<Vehicle>(instance, data.vehicles.keys());
    remove_components::<Seat>(instance, data.seats.keys());
    remove_components::<SpawnPoint>(instance, data.spawn_points.keys());
}

pub(super) fn write_state(instance: InstanceRef, data: &PhysicsData, out: &mut impl Writer) {
    instance.write_resource::<PhysicsState>(out);
    write_components::<Vehicle>(instance, data.vehicles.keys(), out);
    write_components::<Seat>(instance, data.seats.keys(), out);
    write_components::<SpawnPoint>(instance, data.spawn_points.keys(), out);
}

pub(super) fn read_state(instance: &mut InstanceMut, data: &PhysicsData, input: &mut Reader) {
    instance.read_resource::<PhysicsState>(input);
    read_components::<Vehicle>(instance, data.vehicles.keys(), input);
    read_components::<Seat>(instance, data.seats.keys(), input);
    read_components::<SpawnPoint>(instance, data.spawn_points.keys(), input);
}

fn remove_components<'a, C: Component>(instance: &mut InstanceMut, nodes: impl Iterator<Item = &'a usize>) {
    for &node in nodes {
        instance.world.remove_one::<C>(instance.state.entities[node]).ok();
    }
}

/// The host may have removed a component, so whether it is there is state too.
fn write_components<'a, C: Component + State>(
    instance: InstanceRef,
    nodes: impl Iterator<Item = &'a usize>,
    out: &mut impl Writer,
) {
    for &node in nodes {
        let component = instance.component::<C>(node);
        component.is_some().write(out);
        if let Some(component) = component {
            component.write(out);
        }
    }
}

fn read_components<'a, C: Component + State + Blank>(
    instance: &mut InstanceMut,
    nodes: impl Iterator<Item = &'a usize>,
    input: &mut Reader,
) {
    for &node in nodes {
        let entity = instance.entities[node];
        let was_there: bool = input.value();
        match (was_there, instance.component_mut::<C>(node)) {
            (true, Some(component)) => component.read(input),
            (true, None) => _ = instance.world.insert_one(entity, input.value::<C>()),
            (false, Some(_)) => _ = instance.world.remove_one::<C>(entity),
            (false, None) => {}
        }
    }
}

/// From the space of a dialect's velocities to the world's: OMI's are in the file's, KHR's in the node's.
pub(super) fn velocity_axes(instance: InstanceRef, node: usize, dialect: Dialect) -> DQuat {
    let local = if dialect == Dialect::Khr { instance.asset_matrix(node) } else { None };
    Frame::of(&(instance.placement() * local.unwrap_or_default())).map_or(DQuat::IDENTITY, |frame| frame.rotation)
}
