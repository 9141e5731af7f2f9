//! Instances that follow a joint of another.

use glam::{BVec3, DAffine3};

use crate::asset::Transform;
use crate::scene::{Instance, InstanceRef, Scene};

/// A place on a node: a joint itself, or one of KHR_virtual_transform's.
#[derive(Clone, Copy)]
pub(super) struct Socket {
    pub node: usize,
    pub offset: Transform,
    /// Whether it follows the node's position, rotation and scale. What it does not follow stays as at rest.
    pub follows: BVec3,
    /// The node at rest, in the file's space.
    pub rest: DAffine3,
}

impl Socket {
    pub fn on(node: usize) -> Self {
        Self { node, offset: Transform::IDENTITY, follows: BVec3::TRUE, rest: DAffine3::IDENTITY }
    }

    pub fn world_matrix(&self, instance: InstanceRef) -> Option<DAffine3> {
        let [now, rest] =
            [instance.world_matrix(self.node)?, instance.placement() * self.rest].map(|it| Transform::from_affine(&it));
        let [position, rotation, scale] =
            <[bool; 3]>::from(self.follows).map(|follows| if follows { now } else { rest });
        let parent = Transform { translation: position.translation, rotation: rotation.rotation, scale: scale.scale };
        Some(parent.to_affine() * self.offset.to_affine())
    }
}

/// Component: on the root of an instance that is held.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub holder: Instance,
    pub socket: Socket,
    pub offset: Transform,
}

/// Moves each held instance to its socket. `scratch` is room to work in.
pub(super) fn carry(scene: &mut Scene, scratch: &mut Vec<(usize, Instance, Held)>) {
    let holder = |held: &Held| scene.instance(held.holder)?.resource::<Held>().map(|held| *held);
    let depth = |held: Held| std::iter::successors(Some(held), holder).count();
    scratch.extend(scene.world.query::<(&Instance, &Held)>().iter().map(|(id, held)| (depth(*held), *id, *held)));
    scratch.sort_unstable_by_key(|(depth, ..)| *depth);
    for (_, id, held) in scratch.drain(..) {
        let Some(socket) = scene.instance(held.holder).and_then(|holder| held.socket.world_matrix(holder)) else {
            continue;
        };
        let Some(mut instance) = scene.instance_mut(id) else { continue };
        let place = Transform::from_affine(&(socket * held.offset.to_affine()));
        if instance.resource_mut::<Transform>().is_some_and(|own| std::mem::replace(own, place) != place) {
            instance.mark_all_stale();
            scene.propagate_instance(id);
        }
    }
}
