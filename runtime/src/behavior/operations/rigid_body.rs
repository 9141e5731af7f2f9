//! The operations of KHR_physics_rigid_bodies. They work on any body, and in the file's own space.

use glam::DVec3;

use super::catalog::Catalog;
use crate::behavior::builder::NodeBuilder;
use crate::behavior::layout::{Record, Register, Signature, Trigger};
use crate::behavior::machine::Machine;
use crate::error::Checked;
use crate::physics::Push;
use crate::scene::Ray;
use crate::value::ValueType::{self, Float, Float3, Int, Ref};

/// The cost of a call into the simulation, in instructions.
const COST: usize = 200;

type Sockets<'a> = &'a [(&'a str, ValueType)];

pub(super) fn define(ops: &mut Catalog) {
    // A declaration may leave out an input that has a default.
    let [node, linear, angular] = [("nodeIndex", Int), ("linearImpulse", Float3), ("angularImpulse", Float3)];
    for inputs in [&[node, linear, angular][..], &[node, linear], &[node, angular]] {
        ops.extension(signature("rigid_body/applyImpulse", inputs, &[]), apply_impulse);
    }
    let at_point = [node, ("impulse", Float3), ("position", Float3)];
    ops.extension(signature("rigid_body/applyPointImpulse", &at_point, &[]), apply_point_impulse);

    let ray = [("rayStart", Float3), ("rayEnd", Float3), ("collisionFilterIndex", Int)];
    let hit = [("hitNodeIndex", Int), ("hitFraction", Float), ("hitNormal", Float3)];
    for inputs in [&ray[..], &ray[..2]] {
        ops.extension(signature("rigid_body/rayCast", inputs, &hit), ray_cast);
    }

    let crossed = [("colliderNodeIndex", Int), ("motionNodeIndex", Int), ("event", Ref)];
    for outputs in [&crossed[..], &crossed[..2]] {
        ops.extension(signature("event/rigid_body_triggerEntered", &[], outputs), |it| on_crossing(it, true));
        ops.extension(signature("event/rigid_body_triggerExited", &[], outputs), |it| on_crossing(it, false));
    }
}

fn signature(op: &str, inputs: Sockets, outputs: Sockets) -> Signature {
    let named = |sockets: Sockets| sockets.iter().map(|(id, ty)| (id.to_string(), *ty)).collect();
    Signature { inputs: named(inputs), outputs: named(outputs), ..Signature::new(Some("KHR_physics_rigid_bodies"), op) }
}

fn optional<T: crate::value::Packed>(node: &mut NodeBuilder, id: &str) -> Checked<Option<Register<T>>> {
    node.has_input(id).then(|| node.input(id)).transpose()
}

fn push(machine: &mut Machine, target: Register<i32>, impulse: Push) {
    if let Ok(target) = usize::try_from(machine.get(target)) {
        machine.services.physics.apply_impulse(&mut machine.instance, target, impulse);
    }
}

/// An impulse in world space. It rotates with the instance, but does not scale with it.
fn to_world(machine: &Machine, vector: DVec3) -> DVec3 {
    machine.instance.as_ref().placement().transform_vector3(vector).normalize_or_zero() * vector.length()
}

fn apply_impulse(node: &mut NodeBuilder) -> Checked<()> {
    let (target, out) = (node.input("nodeIndex")?, node.flow("out"));
    let (linear, angular) = (optional(node, "linearImpulse")?, optional(node, "angularImpulse")?);
    node.add_cost(COST);
    node.on_in(move |machine| {
        let [linear, angular] =
            [linear, angular].map(|it| it.map_or(DVec3::ZERO, |it| to_world(machine, machine.get(it))));
        push(machine, target, Push::linear(linear));
        push(machine, target, Push::angular(angular));
        out
    });
    Ok(())
}

fn apply_point_impulse(node: &mut NodeBuilder) -> Checked<()> {
    let (target, impulse, position, out) =
        (node.input("nodeIndex")?, node.input("impulse")?, node.input("position")?, node.flow("out"));
    node.add_cost(COST + node.model().hierarchy.depth());
    node.on_in(move |machine| {
        let point = machine.instance.as_ref().placement().transform_point3(machine.get(position));
        let impulse = Push::linear(to_world(machine, machine.get(impulse))).at(point);
        push(machine, target, impulse);
        out
    });
    Ok(())
}

fn ray_cast(node: &mut NodeBuilder) -> Checked<()> {
    let (ends, filter) =
        ([node.input::<DVec3>("rayStart")?, node.input("rayEnd")?], optional::<i32>(node, "collisionFilterIndex")?);
    let index = node.state(Some("hitNodeIndex"), -1);
    let (fraction, normal) = (node.state(Some("hitFraction"), f64::NAN), node.state(Some("hitNormal"), DVec3::NAN));
    let (on_hit, on_miss) = (node.flow("hit"), node.flow("miss"));
    node.add_cost(COST);
    node.on_in(move |machine| {
        let instance = machine.instance.as_ref();
        let placement = instance.placement();
        let [start, end] = ends.map(|end| placement.transform_point3(machine.get(end)));
        let filter = filter.and_then(|it| Some((instance, usize::try_from(machine.get(it)).ok()?)));
        let hit = machine.services.physics.cast_ray(Ray::new(start, end - start), start.distance(end), filter);
        // Another instance's nodes have no index here.
        let hit_node = hit.and_then(|hit| instance.world.get::<&crate::scene::Node>(hit.node).ok());
        let own_index = hit_node.filter(|it| it.instance() == instance.id).map_or(-1, |it| it.index() as i32);
        machine.set(index, own_index);
        machine.set(fraction, hit.map_or(f64::NAN, |hit| hit.distance / start.distance(end)));
        machine.set(
            normal,
            hit.map_or(DVec3::NAN, |hit| (placement.matrix3.transpose() * hit.normal).normalize_or_zero()),
        );
        if hit.is_some() { on_hit } else { on_miss }
    });
    Ok(())
}

fn on_crossing(node: &mut NodeBuilder, is_entry: bool) -> Checked<()> {
    let count = node.model().nodes.len();
    let trigger = node.required_config("nodeIndex", |_, index: usize| (index < count).then_some(index))?;
    let none = [u64::from(u32::MAX)];
    let payload = Record::default().with("colliderNodeIndex", Int, &none).with("motionNodeIndex", Int, &none);
    node.handle(Trigger::Crossing(trigger, is_entry), &payload);
    Ok(())
}
