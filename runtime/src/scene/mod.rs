//! Assets to hecs entities and components: hierarchy, transforms, visibility and picking.

mod attachment;
mod change_log;
mod components;
mod despawn_nodes;
mod entities;
mod framing;
mod handle;
mod hull;
mod instance;
mod instance_map;
mod journal;
mod materials;
mod meshes;
mod picking;
#[cfg(feature = "render")]
mod placements;
mod pose;
mod propagate;
mod ray;
mod reparent;
mod roster;
mod saved;
mod saved_attachments;
mod saved_viewpoint;
mod snapshot;
mod spawn;
mod stale;
mod swaps;
mod tree;
mod view;

use std::sync::Arc;

use hecs::{Entity, World};

#[cfg(any(feature = "physics", feature = "avatar"))]
pub(crate) use attachment::Holder;
pub(crate) use attachment::{Address, Socket};
#[cfg(feature = "render")]
pub(crate) use change_log::Cursor;
pub(crate) use change_log::{Change, ChangeLog};
pub(crate) use components::Inherited;
pub use components::{GlobalTransform, MorphWeights, Node};
pub use handle::Instance;
pub(crate) use hull::Hull;
pub(crate) use instance::{InstanceMut, InstanceRef, InstanceState};
pub(crate) use instance_map::InstanceMap;
pub(crate) use journal::Journal;
#[cfg(feature = "physics")]
pub(crate) use journal::Moves;
#[cfg(any(feature = "physics", feature = "render"))]
pub(crate) use meshes::NodePrimitive;
pub use picking::Hit;
pub(crate) use picking::Picker;
#[cfg(feature = "render")]
pub(crate) use placements::Placements;
pub(crate) use pose::Pose;
pub use ray::Ray;
pub(crate) use roster::Roster;
pub(crate) use saved::{Mismatch, SavedEntity, SavedNodes, SavedTransform};
pub(crate) use saved_attachments::SavedAttachment;
pub(crate) use saved_viewpoint::SavedViewpoint;
pub(crate) use swaps::{SavedSwaps, Source, SourceId, Swaps, TextureSwap};
pub use view::{View, Viewpoint};

use self::entities::EntityPool;
use self::propagate::propagate;
use self::reparent::Followers;
use crate::asset::Bounds;
use crate::state::{EntityIds, State};

/// The world, and the instances whose nodes live in it.
///
/// The host may despawn any entity or remove any component, so look-ups return `Option` and a
/// node that is gone is passed over.
#[derive(Default)]
pub(crate) struct Scene {
    pub world: World,
    roster: Arc<Roster>,
    pool: EntityPool,
    instances: InstanceMap<InstanceState>,
    pub followers: Followers,
    pub changes: ChangeLog,
    camera: ActiveCamera,
    /// Changes whenever global transforms may have, for caches of them.
    revision: u64,
    /// Whether the host has ever had mutable access to the world or despawned a node, so that entities may be missing.
    has_lent_world: bool,
    /// Whether entities may be missing that the roster does not know of.
    may_have_lost_nodes: bool,
    /// Whether it has ever taken on instances from a save, or from another runtime's snapshot.
    has_foreign_state: bool,
}

#[derive(Default, State)]
struct ActiveCamera {
    viewpoint: Option<Viewpoint>,
    /// The viewpoint, as of the last propagation.
    view: Option<View>,
    /// The width over the height of the host's picture, if it has said.
    aspect_ratio: Option<f64>,
    /// `view` with its width filled in, which is how instances know it.
    view_in_picture: Option<View>,
}

impl Scene {
    pub fn roster(&self) -> &Arc<Roster> {
        &self.roster
    }

    pub fn entity_ids(&self) -> &Arc<EntityIds> {
        &self.pool.ids
    }

    /// The world, for the host to change in any way.
    pub fn lend_world(&mut self) -> &mut World {
        self.has_lent_world = true;
        self.may_have_lost_nodes = true;
        self.pool.needs_audit = true;
        self.changes.note_everything();
        for instance in self.instances.values_mut() {
            instance.stale.mark_every_node();
        }
        &mut self.world
    }

    /// Whether an entity is a node or a root.
    pub fn owns(&self, entity: Entity) -> bool {
        entities::is_ours(&self.world, entity)
    }

    pub fn has_lent_world(&self) -> bool {
        self.has_lent_world
    }

    /// `None` for a handle that is stale, or is another runtime's.
    #[inline]
    pub fn instance(&self, id: Instance) -> Option<InstanceRef<'_>> {
        let (id, state) = self.instances.entry(id).filter(|(own, _)| id.stands_for(*own, self.has_foreign_state))?;
        Some(InstanceRef { id, world: &self.world, state, view: &self.camera.view_in_picture })
    }

    #[inline]
    pub fn instance_mut(&mut self, id: Instance) -> Option<InstanceMut<'_>> {
        let (id, state) =
            self.instances.entry_mut(id).filter(|(own, _)| id.stands_for(*own, self.has_foreign_state))?;
        Some(InstanceMut {
            id,
            world: &mut self.world,
            state,
            changes: &mut self.changes,
            view: &self.camera.view_in_picture,
        })
    }

    /// The instance in a slot, as the log of changes names it.
    #[cfg(feature = "render")]
    pub fn instance_at(&self, slot: u32) -> Option<InstanceRef<'_>> {
        let (id, state) = self.instances.in_slot(slot)?;
        Some(InstanceRef { id, world: &self.world, state, view: &self.camera.view_in_picture })
    }

    /// From now on, takes the handles of other runtimes for its instances of the same assets.
    pub fn accept_foreign_handles(&mut self) {
        self.has_foreign_state = true;
    }

    pub fn instances(&self) -> impl Iterator<Item = InstanceRef<'_>> {
        self.instances.iter().map(|(id, state)| InstanceRef {
            id,
            world: &self.world,
            state,
            view: &self.camera.view_in_picture,
        })
    }

    pub fn for_each_instance(&mut self, mut visit: impl FnMut(InstanceMut)) {
        for (id, state) in &mut self.instances {
            visit(InstanceMut {
                id,
                world: &mut self.world,
                state,
                changes: &mut self.changes,
                view: &self.camera.view_in_picture,
            });
        }
    }

    /// The instance and node index of an entity.
    pub fn locate(&self, entity: Entity) -> Option<(InstanceRef<'_>, usize)> {
        let node = self.world.get::<&Node>(entity).ok()?;
        let instance = self.instance(node.instance())?;
        (instance.entities.get(node.index()) == Some(&entity)).then_some((instance, node.index()))
    }

    /// The instance whose root an entity is.
    pub fn instance_rooted_at(&self, entity: Entity) -> Option<Instance> {
        let instance = self.instance(*self.world.get::<&Instance>(entity).ok()?)?;
        (instance.root == entity).then_some(instance.id)
    }

    /// Brings global transforms and inherited flags up to date with all that was written.
    pub fn propagate(&mut self) {
        self.revision += 1;
        for (id, state) in &mut self.instances {
            propagate(&mut self.world, id, state, &mut self.changes);
        }
        self.refresh_view();
    }

    pub fn propagate_instance(&mut self, id: Instance) {
        self.revision += 1;
        if let Some(state) = self.instances.get_mut(id) {
            propagate(&mut self.world, id, state, &mut self.changes);
        }
        self.refresh_view();
    }

    #[cfg_attr(not(feature = "physics"), expect(dead_code))]
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn view(&self) -> Option<View> {
        self.camera.view
    }

    /// What the active camera follows; or where it last was, if that is gone.
    pub fn active_viewpoint(&self) -> Option<Viewpoint> {
        let followed = self.camera.viewpoint.filter(|viewpoint| viewpoint.resolve(self).is_some());
        followed.or(self.camera.view.map(Viewpoint::Fixed))
    }

    pub fn aspect_ratio(&self) -> Option<f64> {
        self.camera.aspect_ratio
    }

    pub fn set_viewpoint(&mut self, viewpoint: Viewpoint) {
        self.camera.viewpoint = Some(viewpoint);
        self.refresh_view();
    }

    pub fn set_aspect_ratio(&mut self, aspect_ratio: Option<f64>) {
        self.camera.aspect_ratio = aspect_ratio;
        self.refresh_view();
    }

    fn refresh_view(&mut self) {
        self.camera.view = self.camera.viewpoint.and_then(|viewpoint| viewpoint.resolve(self)).or(self.camera.view);
        self.camera.view_in_picture = self.camera.view.map(|view| view.in_picture(self.camera.aspect_ratio));
    }

    /// Tells the nodes at or below `top` from the rest. With no `top`, it passes all but the backdrop's.
    pub fn subtree(&self, top: Option<Entity>) -> impl Fn(InstanceRef, usize) -> bool {
        let top = top.map(|top| self.locate(top));
        move |instance, node| match top {
            None => !instance.is_backdrop,
            Some(None) => false,
            Some(Some((own, top))) => instance.id == own.id && own.model.hierarchy.contains(top, node),
        }
    }

    /// The box around every visible mesh as it is posed now, or around the hidden ones if that is all there is.
    pub fn bounds(&self) -> Option<Bounds> {
        self.bounds_of(self.subtree(None))
    }

    pub fn bounds_of(&self, includes: impl Fn(InstanceRef, usize) -> bool) -> Option<Bounds> {
        let mut pose = Pose::default();
        let [mut hidden, mut visible] = [Bounds::EMPTY; 2];
        for instance in self.instances() {
            for &node in instance.members.meshes.iter().filter(|node| includes(instance, **node)) {
                let Some(flags) = pose.capture(instance, node) else { continue };
                let total = if flags.visible { &mut visible } else { &mut hidden };
                *total = total.union(pose.mesh_bounds(instance, node));
            }
        }
        [visible, hidden].into_iter().find(Bounds::is_proper)
    }
}
