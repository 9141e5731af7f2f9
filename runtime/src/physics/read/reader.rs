//! The state of reading one file, and how its lists and nodes are walked.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::document::Object;
use crate::error::Checked;
use crate::physics::data::PhysicsData;
use crate::physics::mesh::MeshShape;
use crate::scene::InstanceRef;

pub(super) struct FileReader<'a> {
    pub data: PhysicsData,
    pub root: Object<'a>,
    /// The file as it stands at rest, for its meshes.
    pub authored: InstanceRef<'a>,
    /// By mesh index, so that each mesh is prepared once.
    pub meshes: BTreeMap<usize, Arc<MeshShape>>,
}

impl<'a> FileReader<'a> {
    pub fn list<T>(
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
    pub fn on_nodes(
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

    /// The nearest of a node and its ancestors that has a motion.
    pub fn motion_above(&self, node: usize) -> Option<usize> {
        self.authored.model.hierarchy.lineage(node).find(|ancestor| self.data.properties.motions[*ancestor].is_some())
    }
}
