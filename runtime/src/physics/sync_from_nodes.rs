//! Bodies follow their nodes when an animation, a graph or the host moves them.
//!
//! A node that moves once teleports its body. One that moves in tick after tick drives it: the body is given the
//! velocity that keeps it on that path, so that it pushes and carries what it touches. Translation and rotation are
//! treated apart, so a body that is only rotated still falls.

use glam::{DAffine3, DQuat, DVec3};
use rapier3d::prelude::{LockedAxes, Pose, RigidBody, RigidBodyHandle, RigidBodyType};

use super::bodies::{Body, Carry, KinematicTarget, PoseToNode};
use super::data::MotionKind;
use super::frame::{Frame, rotation, shortest, vector};
use super::resource::PhysicsState;
use super::state::Physics;
use crate::asset::Transform;
use crate::scene::{InstanceMut, InstanceRef, Moves, Scene};

/// A speed that is this many m/s or rad/s above four times the last is a jump, as when a clip loops.
/// A sudden start is taken for one too, which costs it a tick of carrying.
const JUMP_SPEED: f64 = 1.0;

/// How a body's node has moved in this tick.
struct NodeMove {
    /// From the node's space to the world's.
    matrix: DAffine3,
    parent_matrix: DAffine3,
    local: Transform,
    moves: Moves,
    has_instance_moved: bool,
    dt: f64,
}

/// What the move of its node means for a body.
enum Response {
    /// The node was scaled to nothing, or sent out of the world. The body is switched off.
    Disabled,
    /// The write was not a number. The node is put back where its body is.
    Reverted,
    /// Only the node's parent moved, and not for the first time. The dynamic body stays free, as a crate on a ship.
    Carried(Placement),
    /// The node moved once, or jumped. The body is put there, and keeps its velocity.
    Teleported(Placement),
    /// The node keeps moving. Each step gives the body the velocity to keep up.
    Driven(Placement),
}

/// Where a node now is, in the terms that its body keeps.
struct Placement {
    frame: Frame,
    to_node: PoseToNode,
    target: KinematicTarget,
}

fn decide(body: &Body, rigid: &RigidBody, moved: &NodeMove) -> Response {
    let Some(frame) = Frame::of(&moved.matrix) else {
        return if moved.matrix.is_finite() || !body.is_simulated() { Response::Disabled } else { Response::Reverted };
    };
    let to_node = PoseToNode::new(&moved.parent_matrix, &moved.local, &frame.pose());
    let Moves { translation_written, rotation_written, shifted, turned } = moved.moves;

    // An instance that the host moves takes all its bodies along. One that follows a holder leaves them loose.
    let is_taken_along = moved.has_instance_moved && body.carry != Carry::Loose;
    let has_parent_moved = !body.to_node.has_same_parent(&to_node) && !is_taken_along;
    let is_written = translation_written || rotation_written;
    let is_carried = has_parent_moved && !is_written && rigid.is_dynamic() && body.target.is_some();
    let was_disabled = !rigid.is_enabled();
    let mut target = KinematicTarget {
        has_translation: !is_carried && (translation_written || shifted || was_disabled),
        has_rotation: !is_carried && (rotation_written || turned || was_disabled),
        translation: frame.translation,
        rotation: frame.rotation,
        velocity: None,
        is_from_this_tick: true,
    };
    if let Some(previous) = &body.target
        && moved.dt > 0.0
        && !was_disabled
    {
        target.velocity = path_velocity(previous, &target, rigid.is_dynamic(), moved.dt);
    }

    let placement = Placement { frame, to_node, target };
    match target.velocity {
        _ if is_carried => Response::Carried(placement),
        None => Response::Teleported(placement),
        Some(_) => Response::Driven(placement),
    }
}

/// The linear and angular velocity from one target to the next; `None` if they are not on one path.
fn path_velocity(from: &KinematicTarget, to: &KinematicTarget, is_dynamic: bool, dt: f64) -> Option<[DVec3; 2]> {
    if is_dynamic && (from.has_translation, from.has_rotation) != (to.has_translation, to.has_rotation) {
        return None;
    }
    let linear = (to.translation - from.translation) / dt;
    let angular = shortest(to.rotation * from.rotation.inverse()) / dt;
    let is_jump = |new: DVec3, old: DVec3| new.length() > 4.0 * old.length() + JUMP_SPEED;
    let has_jumped = from.velocity.is_some_and(|[old_linear, old_angular]| {
        to.has_translation && is_jump(linear, old_linear) || to.has_rotation && is_jump(angular, old_angular)
    });
    (!has_jumped).then_some([linear, angular])
}

impl Physics {
    /// Applies an instance's journal to its bodies, colliders, joints and vehicles, and empties it.
    pub(super) fn sync_from_nodes(&mut self, instance: &mut InstanceMut, dt: f64) {
        let Some(own) = self.instances.get_mut(instance.id) else { return };
        let view = instance.as_ref();
        let placement = view.placement();
        let has_instance_moved = own.placement != placement;
        own.placement = placement;

        for (node, moves) in view.journal.entries() {
            self.displaced.note_world_change();
            let own = &mut self.instances[view.id];
            for chassis in &mut own.chassis {
                chassis.sync_from_node(view, node, moves);
            }
            let colliders = own.colliders_on(node);
            if let Some(handle) = own.body_at(node)
                && let Some(matrix) = view.world_matrix(node)
                && let Some(local) = view.component::<Transform>(node).as_deref().copied()
            {
                let parent_matrix = view.parent_matrix(node);
                self.sync_body(handle, &NodeMove { matrix, parent_matrix, local, moves, has_instance_moved, dt });
            }
            for position in colliders {
                self.move_collider(view, position);
            }
        }
        self.update_stale_masses(view);
        self.link_joints(view);
        instance.journal.clear();
    }

    fn sync_body(&mut self, handle: RigidBodyHandle, moved: &NodeMove) {
        let (Some(body), Some(rigid)) = (self.bodies.get_mut(handle.0), self.world.bodies.get_mut(handle)) else {
            return;
        };
        self.instances[body.node.instance].has_moved_nested |= body.has_nested || body.is_nested;

        let response = decide(body, rigid, moved);
        let placement = match response {
            Response::Disabled if rigid.is_enabled() => {
                rigid.set_enabled(false);
                return self.wake_joined(handle);
            }
            Response::Disabled => return,
            Response::Reverted => return body.mark_moving(handle, &mut self.moving),
            Response::Carried(placement) => {
                body.mark_moving(handle, &mut self.moving);
                placement
            }
            Response::Teleported(placement) => {
                teleport(body, rigid, &placement.target);
                placement
            }
            Response::Driven(placement) => {
                if rigid.is_fixed() && placement.target.velocity != Some([DVec3::ZERO; 2]) {
                    rigid.set_body_type(RigidBodyType::KinematicVelocityBased, true);
                    self.turntable_candidates.push(handle);
                }
                placement
            }
        };
        rigid.set_enabled(true);
        body.stretch = placement.frame.stretch;
        body.to_node = placement.to_node;
        self.set_target(handle, placement.target);
    }

    /// While a dynamic body is driven, the driven part of its pose is locked, so that nothing pushes it off its path.
    pub(super) fn set_target(&mut self, handle: RigidBodyHandle, target: KinematicTarget) {
        let (Some(body), Some(rigid)) = (self.bodies.get_mut(handle.0), self.world.bodies.get_mut(handle)) else {
            return;
        };
        if rigid.is_dynamic() {
            let mut locks = LockedAxes::empty();
            locks.set(LockedAxes::TRANSLATION_LOCKED, target.velocity.is_some() && target.has_translation);
            locks.set(LockedAxes::ROTATION_LOCKED, target.velocity.is_some() && target.has_rotation);
            rigid.set_locked_axes(locks, true);
        }
        if body.target.is_none() {
            self.targeted.push(handle);
        }
        body.target = Some(target);
    }

    /// Drops the targets of bodies whose nodes were not moved in this tick.
    pub(super) fn release_old_targets(&mut self, scene: &Scene) {
        for &handle in &self.targeted {
            self.displaced.note_world_change();
            let Some(body) = self.bodies.get_mut(handle.0) else { continue };
            match (&mut body.target, self.world.bodies.get_mut(handle)) {
                (Some(target), Some(_)) if target.is_from_this_tick => target.is_from_this_tick = false,
                (_, Some(rigid)) => release(body, rigid, scene),
                (_, None) => body.target = None,
            }
        }
        self.targeted.retain(|handle| self.bodies.get(handle.0).is_some_and(|body| body.target.is_some()));
    }

    /// Gives each driven body the velocity that takes it to where its node will be when the coming step ends.
    pub(super) fn move_toward_targets(&mut self) {
        let (lead, step) = (self.clock.lead, self.clock.seconds_per_step);
        for handle in &self.targeted {
            let Some(target) = self.bodies.get(handle.0).and_then(|body| body.target.as_ref()) else { continue };
            let Some([linear, angular]) = target.velocity else { continue };
            let Some(rigid) = self.world.bodies.get_mut(*handle).filter(|rigid| !rigid.is_fixed()) else { continue };
            let start = rigid.rotation().as_dquat();
            let mut end = start;
            if target.has_rotation || !rigid.is_dynamic() {
                end = DQuat::from_scaled_axis(angular * lead) * target.rotation;
                rigid.set_angvel(vector(shortest(end * start.inverse()) / step), true);
            }
            if target.has_translation || !rigid.is_dynamic() {
                let center = target.translation + linear * lead + end * rigid.local_center_of_mass().as_dvec3();
                rigid.set_linvel(vector((center - rigid.center_of_mass().as_dvec3()) / step), true);
            }
        }
    }
}

fn teleport(body: &mut Body, rigid: &mut RigidBody, target: &KinematicTarget) {
    let moved = |pose: &Pose| {
        let translation = if target.has_translation { vector(target.translation) } else { pose.translation };
        Pose::from_parts(translation, if target.has_rotation { rotation(target.rotation) } else { pose.rotation })
    };
    body.poses = body.poses.each_ref().map(moved);
    rigid.set_position(moved(rigid.position()), true);
}

/// A dynamic body flies on. Any other stops at its last target, and goes back to its motion's own velocity.
fn release(body: &mut Body, rigid: &mut RigidBody, scene: &Scene) {
    let Some(target) = body.target.take() else { return };
    if rigid.is_dynamic() {
        rigid.set_locked_axes(LockedAxes::empty(), true);
    } else if target.velocity.is_some() || rigid.is_kinematic() && body.kind != Some(MotionKind::Kinematic) {
        teleport(body, rigid, &target);
        let state = scene.instance(body.node.instance).and_then(InstanceRef::resource::<PhysicsState>);
        let motion = state.as_ref().and_then(|state| state.motion(body.node.node));
        let [linear, angular] = match motion {
            Some(motion) if motion.kind == MotionKind::Kinematic => [motion.linear_velocity, motion.angular_velocity],
            _ => [DVec3::ZERO; 2],
        };
        rigid.set_linvel(vector(linear), true);
        rigid.set_angvel(vector(angular), true);
    }
}
