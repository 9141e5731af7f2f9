//! From either format's JSON to one description of a character. A part that is invalid is a warning, and is left out.

mod gaze;
mod khr;
mod rigging;
mod vrm;

use std::collections::BTreeSet;

use glam::{DAffine3, DQuat};

use super::Design;
use super::design::node_properties;
use super::expressions::Control;
use super::gaze::{Gaze, GazeSettings};
use super::infer::may_have_rig;
use super::skeleton::{Declared, Skeleton};
use crate::animation::Curve;
use crate::asset::Model;
use crate::document::{Object, Report};
use crate::error::{Checked, Diagnostic};
use crate::property::{ObjectModel, Property};
use crate::scene::InstanceRef;

/// What all the parts are read with.
struct Reader<'a> {
    root: Object<'a>,
    nodes: Vec<Object<'a>>,
    /// A fresh instance, which tells what properties exist and their values at rest.
    authored: InstanceRef<'a>,
    object_model: &'static ObjectModel,
    report: &'a mut Report,
    still_clips: BTreeSet<usize>,
}

impl<'a> Reader<'a> {
    /// The object at a path under the root's `extensions`.
    fn part(&self, path: &str) -> Checked<Option<Object<'a>>> {
        self.root.descend(&format!("extensions/{path}"))
    }

    fn list(&self, path: &str, key: &str) -> Checked<Vec<Object<'a>>> {
        self.part(path)?.map_or(Ok(Vec::new()), |part| part.objects(key))
    }

    fn named(&self, path: &str, key: &str) -> Checked<Vec<(&'a str, Object<'a>)>> {
        self.part(path)?.map_or(Ok(Vec::new()), |part| part.named_objects(key))
    }

    fn or_default<T: Default>(&mut self, read: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let part = read(self);
        Ok(self.report.skip_if_invalid(part)?.unwrap_or_default())
    }

    /// A property that the file has.
    fn property(&self, pointer: &str) -> Option<Property> {
        self.object_model.resolve(pointer).filter(|property| property.read(self.authored, &mut [0; 16]).is_some())
    }

    fn rotation(&self, node: usize) -> Property {
        self.object_model.resolve(&format!("/nodes/{node}/rotation")).expect("every node has a rotation")
    }

    /// Each node's matrix in the file's space, with these curves at their first keyframes.
    fn pose(&self, curves: &[Curve]) -> Vec<DAffine3> {
        let model = &self.authored.model;
        let mut locals: Vec<_> = model.nodes.iter().map(|node| node.rest).collect();
        let parts = node_properties(self.object_model).map(|property| property.definition);
        for curve in curves {
            let (local, value) = (locals.get_mut(curve.property.indices[0]), curve.at(f64::NEG_INFINITY));
            match (local, parts.iter().position(|part| std::ptr::eq(*part, curve.property.definition))) {
                (Some(local), Some(0)) => local.translation = value.truncate(),
                (Some(local), Some(1)) => local.rotation = DQuat::from_vec4(value),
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

impl Design {
    /// `None` if the file has no character extension and no humanoid.
    pub fn read(
        root: Object,
        authored: InstanceRef,
        object_model: &'static ObjectModel,
        report: &mut Report,
    ) -> Checked<Option<Self>> {
        let model: &Model = &authored.model;
        let is_declared =
            model.enabled_extensions.iter().any(|name| crate::asset::extensions::AVATAR.contains(&name.as_str()))
                || ["VRMC_vrm", "KHR_character"].iter().any(|name| root.extension(name).is_ok_and(|it| it.is_some()));
        if !is_declared && !may_have_rig(model) {
            return Ok(None);
        }
        let nodes = root.objects("nodes")?;
        let reader =
            &mut Reader { root: root.clone(), nodes, authored, object_model, report, still_clips: BTreeSet::new() };

        let (reference, rest) = (reader.or_default(khr::reference_pose)?, reader.pose(&[]));
        let vrm_rigs = reader.or_default(vrm::rigs)?;
        let declared = Declared {
            is_vrm: vrm_rigs.iter().any(|(_, joints)| !joints.is_empty()),
            rigs: [vrm_rigs, reader.or_default(khr::rigs)?].concat(),
            reference_pose: (!reference.is_empty()).then(|| reader.pose(&reference)),
        };
        let skeleton = Skeleton::new(model, declared);
        if !is_declared && !skeleton.has_bones() {
            return Ok(None);
        }
        if is_declared && skeleton.has_bones() && skeleton.is_inferred {
            reader.report.warn(Diagnostic::new("", "no humanoid is mapped, so its bones are inferred from its nodes"));
        }

        let mut face = reader.or_default(khr::face)?;
        if face.expressions.is_empty() {
            face = reader.or_default(vrm::face)?;
        }
        let own = face.expressions.iter().enumerate().map(|(index, it)| Control {
            set: None,
            name: it.name.clone(),
            parts: vec![(index, 1.0)],
        });
        face.controls.splice(..0, own.collect::<Vec<_>>());
        let apart = || ["blinkLeft", "blinkRight"].into_iter().filter_map(|name| face.control(name)).collect();
        let eyelids = face.control("blink").map_or_else(apart, |both| vec![both]);

        let controls = ["lookLeft", "lookRight", "lookDown", "lookUp"].map(|name| face.control(name));
        let gaze_settings = reader.or_default(|reader| gaze::read(reader, controls))?;
        let gaze_settings = gaze_settings.unwrap_or(GazeSettings::unauthored(controls));

        let (expression_nodes, gaze_node) = reader.or_default(vrm::animated_nodes)?;
        let (cameras, sights) = reader.or_default(khr::hints)?;
        Ok(Some(Self {
            metadata: reader
                .or_default(|reader| Ok(vrm::metadata(reader)?.or(khr::metadata(reader)?)))?
                .unwrap_or_default(),
            gaze: Gaze::new(gaze_settings, &skeleton, reader.rotation(0)),
            gaze_settings,
            constraints: reader.or_default(rigging::constraints)?,
            springs: reader.or_default(rigging::springs)?,
            sockets: reader.or_default(|reader| khr::sockets(reader, &rest))?,
            face,
            eyelids,
            cameras,
            sights,
            expression_nodes,
            gaze_node,
            still_clips: std::mem::take(&mut reader.still_clips),
            ..Self::bare(skeleton, object_model)
        }))
    }
}
