//! Reads KHR_character or VRM into one [`CharacterData`]. A part that is invalid is a warning, and is left out.

mod gaze;
mod khr;
mod khr_expressions;
mod reader;
mod rigging;
mod vrm;

use self::reader::Reader;
use super::data::CharacterData;
use super::expressions::Control;
use super::gaze::{Gaze, GazeSettings};
use super::infer::may_have_rig;
use super::skeleton::{Declared, Skeleton};
use crate::asset::Model;
use crate::document::{Object, Report};
use crate::error::{Checked, Diagnostic};
use crate::property::ObjectModel;
use crate::scene::InstanceRef;

impl CharacterData {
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

        let (mut pose_clips, reference) = khr::reference_poses(reader)?;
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

        let mut face = khr_expressions::read(reader, &mut pose_clips)?;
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
        let blink_controls = face.control("blink").map_or_else(apart, |both| vec![both]);

        let controls = ["lookLeft", "lookRight", "lookDown", "lookUp"].map(|name| face.control(name));
        let gaze_settings = gaze::read(reader, controls)?.unwrap_or(GazeSettings::fallback(controls));

        let (expression_nodes, gaze_node) = vrm::animated_nodes(reader)?;
        let (cameras, look_at_targets) = khr::hints(reader)?;
        Ok(Some(Self {
            metadata: vrm::metadata(reader)?.or(khr::metadata(reader)?).unwrap_or_default(),
            gaze: Gaze::new(gaze_settings, &skeleton, reader.rotation(0)),
            gaze_settings,
            constraints: rigging::constraints(reader)?,
            springs: rigging::springs(reader)?,
            sockets: khr::sockets(reader, &reader.pose(&[]))?,
            face,
            blink_controls,
            cameras,
            look_at_targets,
            expression_nodes,
            gaze_node,
            pose_clips,
            ..Self::from_skeleton(skeleton, model, object_model)
        }))
    }
}
