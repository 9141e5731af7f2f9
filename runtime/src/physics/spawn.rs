//! Puts an instance into the simulation, and takes it out.

use std::sync::Arc;

use glam::DMat3;
use rapier3d::prelude::{Pose, RigidBodyBuilder, RigidBodyHandle};

use super::bodies::{Body, Carry, NodeRef, PoseToNode, body_type};
use super::data::{MotionKind, NodeMap, PhysicsData};
use super::fields::FieldShape;
use super::frame::{Frame, vector};
use super::instance_bodies::{AttachedCollider, InstanceBodies, Owner};
use super::joints::JointLink;
use super::resource::{PhysicsState, velocity_axes};
use super::state::Physics;
use super::vehicle::Chassis;
use crate::asset::Transform;
use crate::scene::{InstanceMut, InstanceRef, Journal};

impl Physics {
    /// The instance must have been given its [`PhysicsState`].
    pub(super) fn add_instance(&mut self, instance: &mut InstanceMut, data: &Arc<PhysicsData>) {
        instance.journal = Journal::of(instance.entities.len());
        let is_dynamic = |node: &usize| data.properties.motion(*node).is_some_and(|it| it.kind == MotionKind::Dynamic);
        instance.dynamic_nodes = (0..instance.entities.len()).filter(is_dynamic).collect();
        let instance = instance.as_ref();
        let mut own = self.spawn_bodies(instance, data);

        let mut colliders = Vec::new();
        for (index, collider) in data.colliders.iter().enumerate() {
            if let Some((body, _)) = own.owner(collider.node) {
                colliders.push(AttachedCollider { index, node: collider.node, body, handle: None, frame: None });
            }
        }
        colliders.sort_by_key(|attached| attached.node);
        own.colliders = colliders.into();
        for (&node, joint) in data.properties.joints.iter() {
            if own.owner(node).is_some() && own.owner(joint.connected_node).is_some() {
                own.unlinked.push(node);
            }
        }
        for &node in data.properties.fields.keys() {
            own.field_shapes.insert(node, FieldShape::default());
        }
        own.chassis = Chassis::gather(instance, data, |node| own.owner(node));

        if let Some(gravity) = data.properties.gravity {
            self.set_gravity(gravity.acceleration());
        }
        self.turntable_candidates.extend(own.chassis.iter().map(|chassis| chassis.body));
        self.turntable_candidates.extend(own.handles.iter().filter(|body| self.world.bodies[**body].is_kinematic()));
        self.scratch.stale_masses.extend(&own.handles);

        let collider_count = own.colliders.len();
        self.instances.insert(instance.id, own);
        self.link_joints(instance);
        for position in 0..collider_count {
            self.build_collider(instance, position);
        }
        self.update_stale_masses(instance);
    }

    /// Makes a body for each motion, and a fixed one for each collider or joint that has no body above it.
    fn spawn_bodies(&mut self, instance: InstanceRef, data: &Arc<PhysicsData>) -> InstanceBodies {
        let (hierarchy, count) = (&instance.state.model.hierarchy, instance.entities.len());
        let (mut has_collider, mut is_joined) = (vec![false; count], vec![false; count]);
        for collider in &data.colliders {
            has_collider[collider.node] = true;
        }
        for (node, joint) in data.properties.joints.iter() {
            (is_joined[*node], is_joined[joint.connected_node]) = (true, true);
        }

        let (mut handles, mut nested) = (Vec::new(), Vec::new());
        let mut owners: Vec<Option<Owner>> = vec![None; count];
        // For each node, the nearest body at or above it that the simulation moves.
        let mut movers: Vec<Option<RigidBodyHandle>> = vec![None; count];
        for node in instance.model.scene_nodes(instance.scene) {
            let (owner, mover) = hierarchy.parent(node).map_or((None, None), |parent| (owners[parent], movers[parent]));
            (owners[node], movers[node]) = (owner, mover);
            let is_under_motion = owner.is_some_and(|owner| data.properties.motion(owner.node).is_some());
            let kind = data.properties.motion(node).map(|motion| motion.kind);
            if kind.is_some() || has_collider[node] && !is_under_motion || is_joined[node] && owner.is_none() {
                let handle = self.spawn_body(instance, node, kind, mover.is_some());
                owners[node] = Some(Owner { index: handles.len(), node });
                handles.push(handle);
                if kind.is_some_and(|kind| kind != MotionKind::Static) {
                    movers[node] = Some(handle);
                }
                if let Some(outer) = mover.and_then(|it| self.bodies.get_mut(it.0)) {
                    outer.has_nested = true;
                    nested.push(handle);
                }
            }
        }
        InstanceBodies {
            data: data.clone(),
            owners: owners.into(),
            handles: handles.into(),
            colliders: Box::default(),
            nested,
            has_moved_nested: false,
            has_attachments: false,
            placement: instance.placement(),
            links: Vec::new(),
            unlinked: Vec::new(),
            field_shapes: NodeMap::default(),
            chassis: Box::default(),
        }
    }

    fn spawn_body(
        &mut self,
        instance: InstanceRef,
        node: usize,
        kind: Option<MotionKind>,
        is_nested: bool,
    ) -> RigidBodyHandle {
        let frame = instance.world_matrix(node).as_ref().and_then(Frame::of);
        let pose = frame.map_or(Pose::IDENTITY, |it| it.pose());
        let mut builder = RigidBodyBuilder::new(body_type(kind)).pose(pose).enabled(frame.is_some());
        if let Ok(mut state) = instance.world.get::<&mut PhysicsState>(instance.root)
            && let Some(motion) = state.motion_mut(node)
        {
            let axes = velocity_axes(instance, node, motion.dialect);
            motion.linear_velocity = axes * motion.linear_velocity;
            motion.angular_velocity = axes * motion.angular_velocity;
            if motion.kind != MotionKind::Static {
                builder = builder.linvel(vector(motion.linear_velocity)).angvel(vector(motion.angular_velocity));
            }
        }
        let mut rigid = builder.build();
        // rapier would otherwise cap a spin at an eighth of a turn in a step, which a fan or a marble exceeds.
        rigid.set_allow_fast_rotation(true);
        let handle = self.world.insert_body(rigid);

        let local = instance.component::<Transform>(node).map_or(Transform::IDENTITY, |it| *it);
        let body = Body {
            node: NodeRef::of(instance, node),
            kind,
            poses: [pose; 2],
            moved_in_step: 0,
            is_moving: false,
            is_nested,
            has_nested: false,
            to_node: PoseToNode::new(&instance.parent_matrix(node), &local, &pose),
            stretch: frame.map_or(DMat3::IDENTITY, |it| it.stretch),
            target: None,
            carry: Carry::Free,
        };
        self.bodies.insert(handle.0, body);
        handle
    }

    /// Makes each joint that can be made by now.
    pub(super) fn link_joints(&mut self, instance: InstanceRef) {
        let own = &mut self.instances[instance.id];
        if own.unlinked.is_empty() {
            return;
        }
        let Some(state) = instance.resource::<PhysicsState>() else { return };
        let mut kept = 0;
        for position in 0..own.unlinked.len() {
            let node = own.unlinked[position];
            let ends = [node, state.joints[&node].connected_node].map(|end| joint_end(instance, own, end));
            if let [Some((a, on_a)), Some((b, on_b))] = ends {
                let mut link = JointLink::new(node, [a, b], [on_a, on_b]);
                link.rebuild(&state, &mut self.world);
                self.turntable_candidates.extend(link.bodies);
                own.links.push(link);
            } else {
                own.unlinked[kept] = node;
                kept += 1;
            }
        }
        own.unlinked.truncate(kept);
    }

    /// rapier removes their colliders and joints with them.
    pub(super) fn remove_bodies(&mut self, own: &InstanceBodies) {
        for collider in own.colliders.iter().filter_map(|attached| attached.handle) {
            self.wake_touching(collider);
            self.surfaces.0.remove(collider.0);
        }
        for body in (0..own.owners.len()).filter_map(|node| own.body_at(node)) {
            self.world.remove_body(body);
            self.bodies.remove(body.0);
        }
    }
}

/// The body that a node is part of, and the node's pose on it. `None` while either is scaled to nothing.
fn joint_end(instance: InstanceRef, own: &InstanceBodies, node: usize) -> Option<(RigidBodyHandle, Pose)> {
    let (body, body_node) = own.owner(node)?;
    let on_body = Frame::of(&instance.world_matrix(body_node)?)?.localize(&instance.world_matrix(node)?)?;
    Some((body, on_body.pose()))
}
