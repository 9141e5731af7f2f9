//! The scene's state, as snapshots and the hash have it.
//!
//! Only the nodes that differ from their file are written, and only those that have ever been written to are looked at,
//! so a large, still scene costs little. Global transforms are derived again.

use glam::DAffine3;
use hecs::{Entity, World};

use super::propagate::propagate;
use super::{Change, GlobalTransform, Inherited, InstanceState, MorphWeights, Scene};
use crate::asset::{NodeFlags, Transform};
use crate::state::{Reader, State, Writer};

/// What a node, or a root, has of its own.
#[derive(Clone, Copy, State)]
pub(super) struct Local {
    pub transform: Transform,
    pub flags: NodeFlags,
}

impl Local {
    #[inline]
    pub fn of(world: &World, entity: Entity) -> Option<Self> {
        let entity = world.entity(entity).ok()?;
        Some(Self { transform: *entity.get::<&Transform>()?, flags: *entity.get::<&NodeFlags>()? })
    }

    pub fn authored(instance: &InstanceState, node: usize) -> Self {
        let node = &instance.model.nodes[node];
        Self { transform: node.rest, flags: node.flags }
    }

    /// Bit for bit, so that NaN is itself and the two zeros differ.
    #[inline]
    pub fn is_same(&self, other: &Self) -> bool {
        let bits = |Transform { translation, rotation, scale }: Transform| -> ([u64; 3], [u64; 4], [u64; 3]) {
            (bytemuck::cast(translation), bytemuck::cast(rotation), bytemuck::cast(scale))
        };
        self.flags == other.flags && bits(self.transform) == bits(other.transform)
    }

    /// Returns whether that changed anything.
    #[inline]
    pub fn put(self, world: &mut World, entity: Entity) -> bool {
        let Ok((transform, flags)) = world.query_one_mut::<(&mut Transform, &mut NodeFlags)>(entity) else {
            return false;
        };
        let has_changed = !self.is_same(&Self { transform: *transform, flags: *flags });
        (*transform, *flags) = (self.transform, self.flags);
        has_changed
    }
}

impl State for Scene {
    fn write<W: Writer>(&self, out: &mut W) {
        for (id, instance) in &self.instances {
            if W::IS_HASH {
                (id, instance.scene).write(out);
            }
            instance.write_swaps(out);
            instance.attachments.write(out);
            write_nodes(&self.world, instance, out);
            if !W::IS_HASH {
                write_stale_globals(&self.world, instance, self.may_have_lost_nodes, out);
            }
            instance.write(out);
        }
        self.followers.write(out);
        if !W::IS_HASH {
            self.camera.write(out);
        }
    }

    /// The scene must have the instances that it had when it was written.
    fn read(&mut self, input: &mut Reader) {
        let mut has_despawned = false;
        for (id, instance) in &mut self.instances {
            instance.read_swaps(&mut self.world, input);
            read_attachments(instance, input);
            read_nodes(&mut self.world, instance, input, &mut has_despawned);
            propagate(&mut self.world, id, instance, &mut self.changes);
            if input.value() {
                read_stale_globals(&mut self.world, instance, input);
                self.changes.note(id, Change::AllNodes);
            }
            self.changes.note(id, Change::Instance);
            // Last, so that the journal does not keep the moves of the restore itself.
            instance.read(input);
        }
        self.followers.read(input);
        self.camera.read(input);
        if has_despawned {
            self.note_missing_entities();
        }
    }
}

impl Scene {
    /// Call it after despawning entities that the host had despawned when the state was written.
    pub(super) fn note_missing_entities(&mut self) {
        self.has_lent_world = true;
        self.may_have_lost_nodes = true;
        self.changes.note_everything();
        self.pool.withhold_free_ids(&mut self.world);
    }
}

impl InstanceState {
    /// The nodes that differ from their file, but for the root. One that the host has despawned is `None`.
    pub(super) fn changed_nodes(&self, world: &World) -> impl Iterator<Item = (usize, Option<Local>)> {
        let candidates = self.stale.written_nodes().filter(|node| self.entities[*node] != self.root);
        let locals = candidates.map(|node| (node, Local::of(world, self.entities[node])));
        locals.filter(|(node, local)| !local.is_some_and(|local| local.is_same(&Local::authored(self, *node))))
    }

    pub(super) fn put_node(&mut self, world: &mut World, node: usize, local: Local) {
        if local.put(world, self.entities[node]) {
            self.stale.flags = true;
            self.stale.mark(node);
        }
    }
}

#[inline]
fn read_attachments(instance: &mut InstanceState, input: &mut Reader) {
    let mark_attached = |instance: &mut InstanceState| {
        for attachment in instance.attachments.iter() {
            instance.stale.flags = true;
            match attachment.node.filter(|node| *node < instance.entities.len()) {
                Some(node) => instance.stale.mark(node),
                None => instance.stale.everything = true,
            }
        }
    };
    mark_attached(instance);
    instance.attachments.read(input);
    mark_attached(instance);
}

fn write_nodes(world: &World, instance: &InstanceState, out: &mut impl Writer) {
    Local::of(world, instance.root).write(out);
    for change in instance.changed_nodes(world) {
        Some(change).write(out);
    }
    None::<(usize, Option<Local>)>.write(out);
    for &node in &instance.members.morphed {
        match world.get::<&MorphWeights>(instance.entities[node]) {
            Ok(morph) => morph.weights.write(out),
            Err(_) => instance.default_weights(node).write(out),
        }
    }
}

fn read_nodes(world: &mut World, instance: &mut InstanceState, input: &mut Reader, has_despawned: &mut bool) {
    match input.value::<Option<Local>>() {
        Some(local) => instance.stale.everything |= local.put(world, instance.root),
        None => *has_despawned |= world.despawn(instance.root).is_ok(),
    }
    let mut next = 0;
    while let Some((node, local)) = input.value::<Option<(usize, Option<Local>)>>() {
        if !(next..instance.entities.len()).contains(&node) {
            return input.fail();
        }
        reset_nodes(world, instance, next..node);
        match local {
            Some(local) => instance.put_node(world, node, local),
            None => {
                instance.stale.mark(node);
                *has_despawned |= world.despawn(instance.entities[node]).is_ok();
            }
        }
        next = node + 1;
    }
    reset_nodes(world, instance, next..instance.entities.len());
    for &node in &instance.members.morphed {
        match world.query_one_mut::<&mut MorphWeights>(instance.entities[node]) {
            Ok(morph) => morph.weights.read(input),
            Err(_) => _ = input.words(instance.default_weights(node).len()),
        }
    }
}

#[inline]
fn reset_nodes(world: &mut World, instance: &mut InstanceState, nodes: std::ops::Range<usize>) {
    if !instance.stale.has_written_nodes {
        return;
    }
    for node in nodes {
        if instance.stale.was_written[node] && instance.entities[node] != instance.root {
            instance.put_node(world, node, Local::authored(instance, node));
        }
    }
}

/// After the host has written to the world, global transforms lag until the next tick, which tells from them what moved.
/// Until then, they are also all that says where the children of an entity that it has despawned are.
fn write_stale_globals(world: &World, instance: &InstanceState, may_have_lost_nodes: bool, out: &mut impl Writer) {
    let has_lost_nodes = || may_have_lost_nodes && instance.all_entities().any(|entity| !world.contains(entity));
    let is_stale = instance.stale.is_any() || has_lost_nodes();
    is_stale.write(out);
    for entity in instance.all_entities().take_while(|_| is_stale) {
        let mut query = world.query_one::<(&GlobalTransform, &Inherited)>(entity);
        query.get().ok().map(|(global, inherited)| (global.0, inherited.0)).write(out);
    }
}

fn read_stale_globals(world: &mut World, instance: &mut InstanceState, input: &mut Reader) {
    instance.stale.everything = true;
    for entity in instance.all_entities() {
        if let Some(written) = input.value::<Option<(DAffine3, NodeFlags)>>()
            && let Ok((global, inherited)) = world.query_one_mut::<(&mut GlobalTransform, &mut Inherited)>(entity)
        {
            (global.0, inherited.0) = written;
        }
    }
}
