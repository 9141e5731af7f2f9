//! A node that the simulation turns or lifts on its body: a wheel or a thruster.

use glam::{DMat3, DQuat, DVec3};

use super::dynamics::Dynamics;
use crate::asset::Transform;
use crate::physics::data::ListId;
use crate::physics::frame::{Frame, mirrored_if};
use crate::scene::{InstanceMut, InstanceRef, Moves};
use crate::state::State;

#[derive(State)]
pub(in crate::physics) struct Part {
    #[state(data)]
    pub node: usize,
    #[state(data)]
    pub settings: ListId,
    /// The node's transform before any steering, spin, travel or gimbal.
    pub rest: Transform,
    /// Where that is on the body; `None` while it is scaled to nothing.
    pub mount: Option<Frame>,
    /// Three numbers that say how it stands, at the start and the end of the last step.
    states: [DVec3; 2],
    /// The state that the node was last given.
    written: DVec3,
}

impl Part {
    pub fn new(instance: InstanceRef, node: usize, body: usize, settings: ListId) -> Self {
        let rest = instance.model.nodes[node].rest;
        let mut part = Self { node, settings, rest, mount: None, states: [DVec3::ZERO; 2], written: DVec3::ZERO };
        part.sync_from_node(instance, body, Moves::default());
        part
    }

    /// What is written to the node is its new rest.
    pub fn sync_from_node(&mut self, instance: InstanceRef, body: usize, moves: Moves) {
        let Some(now) = instance.component::<Transform>(self.node) else { return };
        self.rest = Transform {
            translation: if moves.translation_written { now.translation } else { self.rest.translation },
            rotation: if moves.rotation_written { now.rotation } else { self.rest.rotation },
            scale: now.scale,
        };
        let matrix = instance.parent_matrix(self.node) * self.rest.to_affine();
        self.mount = instance.world_matrix(body).and_then(|body| Frame::of(&body)?.localize(&matrix));
    }

    /// Its position and its axes at rest, in the world's space.
    pub(super) fn place(&self, body: &Dynamics) -> Option<(DVec3, DQuat)> {
        self.mount.map(|mount| (body.origin + body.rotation * mount.translation, body.rotation * mount.rotation))
    }

    pub fn state(&self) -> DVec3 {
        self.states[1]
    }

    pub fn advance_to(&mut self, state: DVec3) {
        self.states[0] = self.states[1];
        self.set_state(state);
    }

    /// Starts it in a state, with nothing to interpolate from.
    pub fn reset(&mut self, state: DVec3) {
        self.set_state(state);
        self.states[0] = self.states[1];
    }

    /// Corrects the state that the last step ends with.
    pub fn set_state(&mut self, state: DVec3) {
        self.states[1] = if state.is_finite() { state } else { self.states[1] };
    }

    /// `pose` gives, for a state, the metres that the node is lifted and its turn.
    pub fn write_back(&mut self, instance: &mut InstanceMut, blend: f64, pose: impl Fn(DVec3) -> (f64, DQuat)) {
        let state = self.states[0] + (self.states[1] - self.states[0]) * blend;
        if self.written == state {
            return;
        }
        self.written = state;
        let Some((mount, transform)) = self.mount.zip(instance.transform_mut(self.node)) else { return };
        let (lift, turn) = pose(state);
        let is_mirrored = (mount.stretch * DMat3::from_diagonal(self.rest.scale)).determinant() < 0.0;
        transform.translation =
            self.rest.translation + self.rest.to_affine().matrix3 * mount.stretch.inverse() * DVec3::Y * lift;
        transform.rotation = self.rest.rotation * mirrored_if(is_mirrored, turn);
    }
}
