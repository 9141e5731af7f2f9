//! Reads a file's physics, in either dialect, into [`PhysicsData`].

mod body;
mod nodes;
mod reader;
mod shape;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::reader::FileReader;
use super::data::{
    Dialect, Filter, JointSettings, Material, PhysicsData, ThrusterKind, ThrusterSettings, WheelSettings, WorldGravity,
};
use crate::asset::extensions;
use crate::document::Object;
use crate::error::Checked;
use crate::scene::InstanceRef;

/// Returns `None` for a file that has no physics.
pub(super) fn read<'a>(root: Object<'a>, authored: InstanceRef<'a>) -> Checked<Option<PhysicsData>> {
    let mut reader = FileReader { data: PhysicsData::default(), root, authored, meshes: BTreeMap::new() };
    reader.read_lists()?;
    reader.read_nodes()?;
    let data = reader.data;
    let has_parts = data.properties.motions.iter().any(Option::is_some)
        || !(data.colliders.is_empty() && data.seats.is_empty() && data.spawn_points.is_empty());
    let is_declared = extensions::PHYSICS.iter().any(|name| authored.model.enabled_extensions.contains(*name));
    Ok((has_parts || is_declared || data.properties.gravity.is_some()).then_some(data))
}

impl FileReader<'_> {
    fn read_lists(&mut self) -> Checked<()> {
        for dialect in Dialect::BOTH {
            let list = dialect as usize;
            let shapes = self.list([dialect.shapes(), "shapes"], |reader, it| reader.shape(it, dialect))?;
            self.data.properties.shapes.set_list(list, shapes);
            let materials = self.list([dialect.bodies(), "physicsMaterials"], |_, it| Material::read(it, dialect))?;
            self.data.properties.materials.set_list(list, materials);
            let filters =
                self.list([dialect.bodies(), "collisionFilters"], |_, it| Filter::read(it, dialect).map(Arc::new))?;
            self.data.filters.set_list(list, filters);
            let joints = self.list([dialect.joints(), "physicsJoints"], |_, it| JointSettings::read(it))?;
            self.data.properties.joint_settings.set_list(list, joints);
        }
        let wheels = self.list(["OMI_vehicle_wheel", "wheels"], |reader, it| {
            WheelSettings::read(it, &reader.data.properties.materials)
        })?;
        self.data.properties.wheel_settings.set_list(0, wheels);
        for kind in ThrusterKind::BOTH {
            let names = kind.names();
            let thrusters = self.list([names.extension, names.list], |_, it| ThrusterSettings::read(it, kind))?;
            self.data.properties.thruster_settings.set_list(kind as usize, thrusters);
        }
        self.data.properties.gravity = self.root.extension_part("OMI_physics_gravity", WorldGravity::read)?;
        Ok(())
    }

    fn read_nodes(&mut self) -> Checked<()> {
        let nodes = &self.root.objects("nodes")?;
        self.data.properties.motions = vec![None; nodes.len()].into();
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
