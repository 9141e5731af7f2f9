//! What every part of a character is read with.

use glam::{DAffine3, DQuat};

use crate::animation::Curve;
use crate::avatar::data::{ROTATION, TRANSLATION, node_properties};
use crate::document::{Object, Report};
use crate::error::Checked;
use crate::property::{ObjectModel, Property};
use crate::scene::InstanceRef;

pub(super) struct Reader<'a> {
    pub root: Object<'a>,
    pub nodes: Vec<Object<'a>>,
    /// A fresh instance, which tells what properties exist and their values at rest.
    pub authored: InstanceRef<'a>,
    pub object_model: &'static ObjectModel,
    pub report: &'a Report,
}

impl<'a> Reader<'a> {
    /// The object at a path under the root's `extensions`.
    pub fn extension(&self, path: &str) -> Checked<Option<Object<'a>>> {
        self.root.descend(&format!("extensions/{path}"))
    }

    pub fn list(&self, path: &str, key: &str) -> Checked<Vec<Object<'a>>> {
        self.extension(path)?.map_or(Ok(Vec::new()), |object| object.objects(key))
    }

    pub fn named(&self, path: &str, key: &str) -> Checked<Vec<(&'a str, Object<'a>)>> {
        self.extension(path)?.map_or(Ok(Vec::new()), |object| object.named_objects(key))
    }

    /// The curves of those channels of an animation whose indices pass `is_wanted`, and that can be played.
    pub fn curves(&self, animation: usize, is_wanted: impl Fn(usize) -> bool) -> Vec<Curve> {
        let channels = self.authored.model.clips[animation].iter().flat_map(|clip| &clip.channels);
        let wanted = channels.filter(|channel| is_wanted(channel.number));
        wanted.filter_map(|channel| Curve::bind(self.authored, self.object_model, channel).ok()).flatten().collect()
    }

    /// A property that the file has.
    pub fn property(&self, pointer: &str) -> Option<Property> {
        self.object_model.resolve(pointer).filter(|property| property.read(self.authored, &mut [0; 16]).is_some())
    }

    pub fn rotation(&self, node: usize) -> Property {
        self.object_model.resolve(&format!("/nodes/{node}/rotation")).expect("every node has a rotation")
    }

    /// Each node's matrix in the file's space, with these curves at their first keyframes.
    pub fn pose(&self, curves: &[Curve]) -> Vec<DAffine3> {
        let model = &self.authored.model;
        let mut locals: Vec<_> = model.nodes.iter().map(|node| node.rest).collect();
        let parts = node_properties(self.object_model).map(|property| property.definition);
        for curve in curves {
            let (local, value) = (locals.get_mut(curve.property.indices[0]), curve.at(f64::NEG_INFINITY));
            match (local, parts.iter().position(|part| std::ptr::eq(*part, curve.property.definition))) {
                (Some(local), Some(TRANSLATION)) => local.translation = value.truncate(),
                (Some(local), Some(ROTATION)) => local.rotation = DQuat::from_vec4(value),
                (Some(local), Some(_)) => local.scale = value.truncate(),
                _ => {}
            }
        }
        let mut pose = vec![DAffine3::IDENTITY; locals.len()];
        for &node in model.hierarchy.order() {
            let parent = model.hierarchy.parent(node).map(|parent| pose[parent]).unwrap_or_default();
            pose[node] = parent * model.nodes[node].local_matrix(&locals[node]);
        }
        pose
    }
}
