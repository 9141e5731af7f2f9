//! What a file says of physics: OMI's extensions and Khronos's, read into one model.
//!
//! Each instance has its own copy on its root entity. Pointers write to that copy and list what they
//! changed, and the simulation catches up before its next step.

mod body;
mod field;
mod joint;
mod marker;
mod shape;
mod surface;
mod vehicle;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) use body::{Collider, Motion, MotionKind};
pub(super) use field::{Field, Source, WorldGravity};
pub(super) use joint::{Drive, Joint, JointSettings, Limit};
pub use marker::{Seat, SpawnPoint};
pub(super) use shape::{Shape, Taper};
pub(super) use surface::{Combine, Filter, Material};
pub use vehicle::Vehicle;
pub(super) use vehicle::{ThrusterKind, ThrusterSettings, WheelSettings};

use super::mesh::MeshShape;
use crate::document::Object;
use crate::error::Checked;
use crate::scene::{InstanceMut, InstanceRef};

/// The two families of extensions. They differ in names and defaults, and each has its own lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Omi,
    Khr,
}

impl Dialect {
    pub const BOTH: [Self; 2] = [Self::Omi, Self::Khr];

    pub fn shapes(self) -> &'static str {
        ["OMI_physics_shape", "KHR_implicit_shapes"][self as usize]
    }

    pub fn bodies(self) -> &'static str {
        ["OMI_physics_body", "KHR_physics_rigid_bodies"][self as usize]
    }

    pub fn joints(self) -> &'static str {
        ["OMI_physics_joint", "KHR_physics_rigid_bodies"][self as usize]
    }
}

/// An entry of a [`Shelf`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Id {
    pub list: usize,
    pub index: usize,
}

/// Two document-level lists of one kind of thing. An entry that was invalid is `None`.
#[derive(Clone)]
pub(super) struct Shelf<T>([Vec<Option<T>>; 2]);

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T> Shelf<T> {
    pub fn get(&self, id: Id) -> Option<&T> {
        self.0[id.list].get(id.index)?.as_ref()
    }

    pub fn get_mut(&mut self, id: Id) -> Option<&mut T> {
        self.0[id.list].get_mut(id.index)?.as_mut()
    }

    pub fn len(&self, list: usize) -> usize {
        self.0[list].len()
    }

    /// The entry that a property refers to. OMI writes -1 for none.
    fn refer(&self, list: usize, object: &Object, key: &str) -> Checked<Option<Id>> {
        Ok(optional_index(object, key, self.len(list))?.map(|index| Id { list, index }))
    }

    fn require(&self, list: usize, object: &Object, key: &str) -> Checked<Id> {
        Ok(Id { list, index: object.required_index(key, self.len(list))? })
    }
}

fn optional_index(object: &Object, key: &str, count: usize) -> Checked<Option<usize>> {
    match object.optional::<f64>(key)? {
        Some(-1.0) => Ok(None),
        _ => object.index(key, count),
    }
}

/// What a pointer has written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    Shape(Id),
    Material(Id),
    JointSettings(Id),
    /// These four by node.
    Joint(usize),
    Motion(usize),
    LinearVelocity(usize),
    AngularVelocity(usize),
    WorldGravity,
    /// A gravity volume. It is read in each step, but sleeping bodies have to be told.
    Field,
}

/// All of a file's physics. Whatever is by node index is on that node.
#[derive(Clone, Default)]
pub(crate) struct Rig {
    pub(super) shapes: Shelf<Shape>,
    pub(super) materials: Shelf<Material>,
    pub(super) filters: Shelf<Arc<Filter>>,
    pub(super) joint_settings: Shelf<JointSettings>,
    /// Only the first list is used.
    pub(super) wheel_settings: Shelf<WheelSettings>,
    /// One list for each [`ThrusterKind`].
    pub(super) thruster_settings: Shelf<ThrusterSettings>,
    pub(super) gravity: Option<WorldGravity>,

    pub(super) motions: Vec<Option<Box<Motion>>>,
    /// Solid ones and triggers.
    pub(super) colliders: Vec<Collider>,
    pub(super) joints: BTreeMap<usize, Joint>,
    pub(super) fields: BTreeMap<usize, Field>,
    pub(super) wheels: BTreeMap<usize, Id>,
    pub(super) thrusters: BTreeMap<usize, Id>,
    vehicles: BTreeMap<usize, (Vehicle, Option<usize>)>,
    seats: BTreeMap<usize, Seat>,
    spawn_points: BTreeMap<usize, SpawnPoint>,

    pub(super) changes: Vec<Change>,
}

/// The state of reading one file.
struct Reader<'a> {
    rig: Rig,
    root: Object<'a>,
    /// The file as it stands at rest, for its meshes.
    authored: InstanceRef<'a>,
    /// By mesh index, so that each mesh is prepared once.
    meshes: BTreeMap<usize, Arc<MeshShape>>,
}

impl<'a> Reader<'a> {
    fn list<T>(
        &mut self,
        [extension, key]: [&str; 2],
        read: impl Fn(&mut Self, &Object<'a>) -> Checked<T>,
    ) -> Checked<Vec<Option<T>>> {
        match self.root.extension(extension)? {
            Some(found) => found.parts(key, |object| read(self, object)),
            None => Ok(Vec::new()),
        }
    }

    /// Reads the object at a path under each node's `extensions`, parents first.
    fn on_nodes(
        &mut self,
        nodes: &[Object<'a>],
        path: &str,
        mut read: impl FnMut(&mut Self, usize, &Object<'a>) -> Checked<()>,
    ) -> Checked<()> {
        let (model, path) = (self.authored.model.clone(), format!("extensions/{path}"));
        for &node in model.hierarchy.order().iter().filter(|node| nodes[**node].has("extensions")) {
            if let Some(object) = nodes[node].descend(&path)? {
                object.part(|object| read(self, node, object))?;
            }
        }
        Ok(())
    }

    fn read_lists(&mut self) -> Checked<()> {
        for dialect in Dialect::BOTH {
            let list = dialect as usize;
            self.rig.shapes.0[list] =
                self.list([dialect.shapes(), "shapes"], |reader, it| reader.shape(it, dialect))?;
            self.rig.materials.0[list] =
                self.list([dialect.bodies(), "physicsMaterials"], |_, it| Material::read(it, dialect))?;
            self.rig.filters.0[list] =
                self.list([dialect.bodies(), "collisionFilters"], |_, it| Filter::read(it, dialect).map(Arc::new))?;
            self.rig.joint_settings.0[list] =
                self.list([dialect.joints(), "physicsJoints"], |_, it| JointSettings::read(it))?;
        }
        self.rig.wheel_settings.0[0] =
            self.list(["OMI_vehicle_wheel", "wheels"], |reader, it| WheelSettings::read(it, &reader.rig))?;
        for kind in ThrusterKind::BOTH {
            let names = kind.names();
            self.rig.thruster_settings.0[kind as usize] =
                self.list([names.extension, names.list], |_, it| ThrusterSettings::read(it, kind))?;
        }
        self.rig.gravity = self.root.extension_part("OMI_physics_gravity", WorldGravity::read)?;
        Ok(())
    }

    fn read_nodes(&mut self) -> Checked<()> {
        let nodes = &self.root.objects("nodes")?;
        self.rig.motions = vec![None; nodes.len()];
        for dialect in Dialect::BOTH {
            let under = |key: &str| format!("{}/{key}", dialect.bodies());
            self.on_nodes(nodes, &under("motion"), |reader, node, it| reader.motion(node, it, dialect))?;
            self.on_nodes(nodes, &under("collider"), |reader, node, it| reader.collider(node, it, dialect))?;
            self.read_triggers(nodes, &under("trigger"), dialect)?;
        }
        self.on_nodes(nodes, "OMI_physics_joint", |reader, node, it| reader.joint(node, it, Dialect::Omi))?;
        self.on_nodes(nodes, "KHR_physics_rigid_bodies/joint", |reader, node, it| {
            reader.joint(node, it, Dialect::Khr)
        })?;
        self.on_nodes(nodes, "OMI_physics_gravity", Self::field)?;
        self.on_nodes(nodes, "OMI_vehicle_body", Self::vehicle)?;
        self.on_nodes(nodes, "OMI_vehicle_wheel", Self::wheel)?;
        for kind in ThrusterKind::BOTH {
            self.on_nodes(nodes, kind.names().extension, |reader, node, it| reader.thruster(node, it, kind))?;
        }
        self.on_nodes(nodes, "OMI_seat", Self::seat)?;
        self.on_nodes(nodes, "OMI_spawn_point", Self::spawn_point)
    }
}

impl Rig {
    /// Returns `None` for a file that has no physics.
    pub(crate) fn read<'a>(root: Object<'a>, authored: InstanceRef<'a>) -> Checked<Option<Self>> {
        let mut reader = Reader { rig: Self::default(), root, authored, meshes: BTreeMap::new() };
        reader.read_lists()?;
        reader.read_nodes()?;
        let rig = reader.rig;
        let has_parts = rig.motions.iter().any(Option::is_some)
            || !(rig.colliders.is_empty() && rig.seats.is_empty() && rig.spawn_points.is_empty());
        let is_declared =
            crate::asset::extensions::PHYSICS.iter().any(|name| authored.model.enabled_extensions.contains(*name));
        Ok((has_parts || is_declared || rig.gravity.is_some()).then_some(rig))
    }

    /// Gives an instance its copy, and its nodes their components.
    pub(crate) fn attach(&self, instance: &mut InstanceMut) {
        let mut rig = self.clone();
        let InstanceMut { world, state, .. } = instance;
        for node in state.model.scene_nodes(state.scene) {
            let entity = state.entities[node];
            if let Some((vehicle, seat)) = rig.vehicles.remove(&node) {
                world.insert_one(entity, Vehicle { pilot_seat: seat.map(|seat| state.entities[seat]), ..vehicle }).ok();
            }
            rig.seats.remove(&node).map(|seat| world.insert_one(entity, seat));
            rig.spawn_points.remove(&node).map(|point| world.insert_one(entity, point));
        }
        world.insert_one(state.root, rig).ok();
    }

    pub(super) fn motion(&self, node: usize) -> Option<&Motion> {
        self.motions.get(node)?.as_deref()
    }

    pub(super) fn motion_mut(&mut self, node: usize) -> Option<&mut Motion> {
        self.motions.get_mut(node)?.as_deref_mut()
    }

    pub(super) fn note(&mut self, change: Change) {
        // A loop that writes one property must not grow the list.
        if !self.changes.iter().rev().take(8).any(|listed| *listed == change) {
            self.changes.push(change);
        }
    }
}
