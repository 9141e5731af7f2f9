//! From either format's JSON to one description of a character. A part that is invalid is a warning, and is left out.

mod gaze;
mod khr;
mod khr_expressions;
mod rigging;
mod vrm;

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
    report: &'a Report,
}

impl<'a> Reader<'a> {
    /// The object at a path under the root's `extensions`.
    fn extension(&self, path: &str) -> Checked<Option<Object<'a>>> {
        self.root.descend(&format!("extensions/{path}"))
    }

    fn list(&self, path: &str, key: &str) -> Checked<Vec<Object<'a>>> {
        self.extension(path)?.map_or(Ok(Vec::new()), |object| object.objects(key))
    }

    fn named(&self, path: &str, key: &str) -> Checked<Vec<(&'a str, Object<'a>)>> {
        self.extension(path)?.map_or(Ok(Vec::new()), |object| object.named_objects(key))
    }

    /// The curves of those channels of an animation whose indices pass `is_wanted`.
    fn curves(&self, animation: usize, is_wanted: impl Fn(usize) -> bool) -> Vec<Curve> {
        let channels = self.authored.model.clips[animation].iter().flat_map(|clip| &clip.channels);
        let wanted = channels.filter(|channel| is_wanted(channel.number));
        wanted.flat_map(|channel| Curve::bind(self.authored, self.object_model, channel)).collect()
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
        let reader = &Reader { root, nodes, authored, object_model, report };

        let (mut still_clips, reference) = khr::reference_poses(reader)?;
        let vrm_rigs = vrm::rigs(reader)?;
        let declared = Declared {
            is_vrm: vrm_rigs.iter().any(|(_, joints)| !joints.is_empty()),
            rigs: [vrm_rigs, khr::rigs(reader)?].concat(),
            reference_pose: (!reference.is_empty()).then(|| reader.pose(&reference)),
        };
        let skeleton = Skeleton::new(model, declared);
        if !is_declared && !skeleton.has_bones() {
            return Ok(None);
        }
        if is_declared && skeleton.has_bones() && skeleton.is_inferred {
            reader.report.warn(Diagnostic::new("", "no humanoid is mapped, so its bones are inferred from its nodes"));
        }

        let mut face = khr_expressions::read(reader, &mut still_clips)?;
        if face.expressions.is_empty() {
            face = vrm::face(reader)?;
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
        let gaze_settings = gaze::read(reader, controls)?.unwrap_or(GazeSettings::unauthored(controls));

        let (expression_nodes, gaze_node) = vrm::animated_nodes(reader)?;
        let (cameras, sights) = khr::hints(reader)?;
        Ok(Some(Self {
            metadata: vrm::metadata(reader)?.or(khr::metadata(reader)?).unwrap_or_default(),
            gaze: Gaze::new(gaze_settings, &skeleton, reader.rotation(0)),
            gaze_settings,
            constraints: rigging::constraints(reader)?,
            springs: rigging::springs(reader)?,
            sockets: khr::sockets(reader, &reader.pose(&[]))?,
            face,
            eyelids,
            cameras,
            sights,
            expression_nodes,
            gaze_node,
            still_clips,
            ..Self::bare(skeleton, object_model)
        }))
    }
}
