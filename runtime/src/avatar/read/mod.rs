//! From either format's JSON to one description of a character. A part that is invalid is a warning, and is left out.

mod khr;
mod rigging;
mod vrm;

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use glam::{DAffine3, DQuat};

use super::attachment::Socket;
use super::bones::named;
use super::character::require_bones;
use super::constraints::Constraint;
use super::expressions::{Control, Face};
use super::gaze::{Eyes, Gaze, Range};
use super::skeleton::{Skeleton, rotation_of};
use super::springs::Springs;
use super::{Metadata, Performance};
use crate::animation::Curve;
use crate::asset::Model;
use crate::document::{Object, Report};
use crate::error::{Checked, Diagnostic, Error};
use crate::property::{ObjectModel, Property};
use crate::scene::InstanceRef;

/// A character as its file has it. All its instances share one.
pub(crate) struct Design {
    pub(super) metadata: Metadata,
    pub(super) skeleton: Skeleton,
    pub(super) face: Face,
    /// The controls that shut the eyes.
    pub(super) eyelids: Vec<usize>,
    pub(super) gaze: Option<Gaze>,
    /// Sources first.
    pub(super) constraints: Vec<Constraint>,
    pub(super) springs: Springs,
    pub(super) sockets: Vec<(String, Socket)>,
    pub(super) cameras: Vec<CameraHint>,
    /// KHR_node_lookat_target.
    pub(super) sights: Vec<(Option<String>, usize)>,
    /// The nodes whose animation, in a .vrma, stands for an expression or for the gaze.
    pub(super) expression_nodes: Vec<(String, usize)>,
    pub(super) gaze_node: Option<usize>,
    /// The animations that are expressions or reference poses, and no motion.
    still_clips: BTreeSet<usize>,
    /// Node 0's translation, rotation and scale.
    node_properties: [Property; 3],
    object_model: &'static ObjectModel,
    /// By clip, made when it is first played.
    performances: Mutex<HashMap<usize, Arc<Performance>>>,
}

pub(in crate::avatar) struct CameraHint {
    pub role: String,
    pub node: usize,
    pub target: Option<usize>,
    pub camera: Option<usize>,
}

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
        Ok(self.report.salvage(part)?.unwrap_or_default())
    }

    /// A property that the file has, and that can be written.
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

fn node_properties(object_model: &'static ObjectModel) -> [Property; 3] {
    ["translation", "rotation", "scale"]
        .map(|part| object_model.resolve(&format!("/nodes/0/{part}")).expect("it is a core pointer"))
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
        let is_hips = |name: &str| ["hip", "Hip", "HIP", "elvis"].iter().any(|part| name.contains(part));
        if !is_declared && !model.nodes.iter().filter_map(|node| node.name.as_deref()).any(is_hips) {
            return Ok(None);
        }
        let nodes = root.objects("nodes")?;
        let reader =
            &mut Reader { root: root.clone(), nodes, authored, object_model, report, still_clips: BTreeSet::new() };

        let (reference, rest) = (reader.or_default(khr::reference_pose)?, reader.pose(&[]));
        let rigs = [reader.or_default(vrm::rigs)?, reader.or_default(khr::rigs)?].concat();
        let skeleton = Skeleton::new(rigs, model, &reader.pose(&reference));
        let is_humanoid = skeleton.nodes[named("hips")].is_some() && skeleton.nodes.iter().flatten().count() > 4;
        if !is_declared && !is_humanoid {
            return Ok(None);
        }
        if is_declared && is_humanoid && skeleton.is_inferred {
            reader
                .report
                .warn(Diagnostic::new("", "no humanoid is mapped, so its bones are inferred from the names of nodes"));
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

        let (expression_nodes, gaze_node) = reader.or_default(vrm::animated_nodes)?;
        let (cameras, sights) = reader.or_default(khr::hints)?;
        Ok(Some(Self {
            metadata: reader
                .or_default(|reader| Ok(vrm::metadata(reader)?.or(khr::metadata(reader)?)))?
                .unwrap_or_default(),
            gaze: reader.or_default(|reader| gaze(reader, &skeleton, &face, &rest))?,
            constraints: reader.or_default(rigging::constraints)?,
            springs: reader.or_default(rigging::springs)?,
            sockets: reader.or_default(|reader| khr::sockets(reader, &rest))?,
            skeleton,
            face,
            eyelids,
            cameras,
            sights,
            expression_nodes,
            gaze_node,
            still_clips: std::mem::take(&mut reader.still_clips),
            node_properties: node_properties(object_model),
            object_model,
            performances: Mutex::default(),
        }))
    }

    pub fn is_still(&self, clip: usize) -> bool {
        self.still_clips.contains(&clip)
    }

    /// A node's translation, rotation or scale, as part 0, 1 or 2.
    pub(super) fn node_property(&self, node: usize, part: usize) -> Property {
        Property { indices: [node, 0, 0], ..self.node_properties[part] }
    }

    /// One of a file's clips, made ready to play on others. `name` is the file's.
    pub fn performance(
        design: Option<&Self>,
        model: &Model,
        clip: usize,
        name: &str,
    ) -> Result<Arc<Performance>, Error> {
        require_bones(design.map(|design| &design.skeleton), name)?;
        let design = design.ok_or(Error::NoCharacter)?;
        let make = || {
            let channels = model.clips[clip].iter().flat_map(|clip| &clip.channels);
            Arc::new(Performance::new(
                design,
                model,
                channels.filter_map(|channel| Curve::of(design.object_model, channel)).collect(),
            ))
        };
        Ok(design.performances.lock().unwrap_or_else(PoisonError::into_inner).entry(clip).or_insert_with(make).clone())
    }
}

/// By VRM's `lookAt`. Without that, eyes follow their target up to 30°, by expressions if there are any.
fn gaze(reader: &Reader, skeleton: &Skeleton, face: &Face, rest: &[DAffine3]) -> Checked<Option<Gaze>> {
    let Some(head) = skeleton.nodes[named("head")] else { return Ok(None) };
    let controls = ["lookLeft", "lookRight", "lookDown", "lookUp"].map(|name| face.control(name));
    let authored = reader.part("VRMC_vrm/lookAt")?;
    let (by_bone, offset) = match &authored {
        Some(it) => (it.or("type", "bone")? == "bone", it.or("offsetFromHeadBone", glam::DVec3::ZERO)?),
        None => (controls == [None; 4], glam::DVec3::ZERO),
    };
    let range = |way: &str| {
        let [input, output] = match &authored {
            Some(look_at) => {
                let map = look_at.object_or_empty(&format!("rangeMap{way}"))?;
                [map.or("inputMaxValue", 90.0)?, map.or("outputScale", if by_bone { 10.0 } else { 1.0 })?]
            }
            None => [30.0, if by_bone { 30.0 } else { 1.0f64 }],
        };
        Checked::Ok(Range { input: input.to_radians(), output: if by_bone { output.to_radians() } else { output } })
    };
    let turned = |node: usize| skeleton.facing * rotation_of(&rest[node]);
    let eye = |name| skeleton.nodes[named(name)].map(|node| (reader.rotation(node), turned(node)));
    Ok(Some(Gaze {
        head,
        from_head: DAffine3::from_quat(turned(head)) * DAffine3::from_translation(-offset),
        inner: range("HorizontalInner")?,
        outer: range("HorizontalOuter")?,
        down: range("VerticalDown")?,
        up: range("VerticalUp")?,
        eyes: if by_bone { Eyes::Bones(["leftEye", "rightEye"].map(eye)) } else { Eyes::Expressions(controls) },
    }))
}
