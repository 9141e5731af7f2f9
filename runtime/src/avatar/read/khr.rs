//! KHR_character and its family, apart from expressions.

use std::collections::BTreeSet;

use glam::{DAffine3, DQuat, DVec3};
use serde_json::Value;

use super::reader::Reader;
use crate::animation::Curve;
use crate::asset::Transform;
use crate::avatar::data::CameraHint;
use crate::avatar::data::Metadata;
use crate::avatar::skeleton::Rig;
use crate::document::{FromJson, Object};
use crate::error::Checked;
use crate::scene::Socket;

/// The animations that are reference poses, and the curves of the one to use: a T-pose, or else the first.
pub(super) fn reference_poses(reader: &Reader) -> Checked<(BTreeSet<usize>, Vec<Curve>)> {
    let (mut poses, mut t_pose) = (BTreeSet::new(), None);
    for (index, animation) in reader.root.objects("animations")?.iter().enumerate() {
        let Some(pose) = animation.extension("KHR_character_reference_pose")? else { continue };
        poses.insert(index);
        if matches!(pose.or("poseType", "TPose")?, "TPose" | "t_pose") {
            t_pose.get_or_insert(index);
        }
    }
    let curves = t_pose.or(poses.first().copied()).map(|index| reader.curves(index, |_| true));
    Ok((poses, curves.unwrap_or_default()))
}

pub(super) fn rigs(reader: &Reader) -> Checked<Vec<Rig>> {
    let nodes = &reader.authored.state.model.nodes;
    let by_name: std::collections::HashMap<&str, usize> =
        nodes.iter().enumerate().rev().filter_map(|(index, node)| Some((node.name.as_deref()?, index))).collect();
    let mut rigs = Vec::new();
    for (name, rig) in reader.named("KHR_character_skeleton_mapping", "skeletalRigMappings")? {
        let entries: Vec<(&str, &Value)> = rig.keys().filter_map(|key| Some((key, rig.get(key)?))).collect();
        // Drafts named nodes, on one side or the other.
        let named = |side: Option<&str>| usize::from(side.is_some_and(|name| by_name.contains_key(name)));
        let [in_keys, in_values] =
            entries.iter().fold([0; 2], |[a, b], (key, value)| [a + named(Some(key)), b + named(value.as_str())]);
        let mut joints = Vec::new();
        for (key, value) in entries {
            let (joint, node) = match value {
                Value::String(joint) if in_keys > in_values => (joint.as_str(), by_name.get(key).copied()),
                Value::String(node) => (key, by_name.get(node.as_str()).copied()),
                _ => (key, usize::from_json(value.get("node").unwrap_or(value)).filter(|node| *node < nodes.len())),
            };
            match node {
                Some(node) => joints.push((joint.to_owned(), node)),
                None => reader.report.warn(rig.error(key, "names a node that is not there, so the joint is left out")),
            }
        }
        rigs.push((name.to_owned(), joints));
    }
    Ok(rigs)
}

pub(super) fn sockets(reader: &Reader, rest: &[DAffine3]) -> Checked<Vec<(String, (usize, Socket))>> {
    let socket = |it: &Object| {
        let node = it.required_index("parent", rest.len())?;
        let follows = |part: &str| it.or(&format!("respectParent{part}"), true);
        let offset = Transform {
            translation: it.or("translation", DVec3::ZERO)?,
            rotation: it.or("rotation", DQuat::IDENTITY)?,
            scale: it.or("scale", DVec3::ONE)?,
        };
        let follows = [follows("Position")?, follows("Rotation")?, follows("Scale")?];
        Ok((it.required("name")?, (node, Socket { offset: offset.to_affine(), follows, rest: rest[node] })))
    };
    let listed = reader.list("KHR_virtual_transform", "virtualTransforms")?;
    listed.iter().filter_map(|it| it.part(socket).transpose()).collect()
}

type Hints = (Vec<CameraHint>, Vec<(Option<String>, usize)>);

pub(super) fn hints(reader: &Reader) -> Checked<Hints> {
    let (mut cameras, mut look_at_targets) = Hints::default();
    for (node, object) in reader.nodes.iter().enumerate() {
        cameras.extend(object.extension_part("KHR_node_camera_hint", |hint| {
            let camera = hint.index("camera", reader.authored.model.cameras.len())?;
            let target = hint.index("targetNode", reader.nodes.len())?;
            Ok(CameraHint { role: hint.required("role")?, node, target, camera })
        })?);
        if let Some(target) = object.extension("KHR_node_lookat_target")? {
            look_at_targets.push((target.optional("hint")?, node));
        }
    }
    Ok((cameras, look_at_targets))
}

pub(super) fn metadata(reader: &Reader) -> Checked<Option<Metadata>> {
    let packets = reader.extension("KHR_xmp_json_ld")?.map_or(Ok(Vec::new()), |xmp| xmp.list::<&Value>("packets"))?;
    let chosen = reader
        .root
        .descend("asset/extensions/KHR_xmp_json_ld")?
        .map_or(Ok(None), |it| it.index("packet", packets.len()))?;
    let Some(packet) = chosen.and_then(|packet| packets[packet].as_object()) else { return Ok(None) };
    let texts = |key: &str| -> Vec<String> {
        let value = packet.get(key).unwrap_or(&Value::Null);
        let list =
            value["@list"].as_array().or(value["@set"].as_array()).map_or(std::slice::from_ref(value), Vec::as_slice);
        list.iter().filter_map(|text| text.as_str().or(text["rdf:_1"]["@value"].as_str())).map(String::from).collect()
    };
    let first = |key| texts(key).into_iter().next();
    Ok(Some(Metadata {
        name: first("dc:title"),
        authors: texts("dc:creator"),
        license: first("dc:license"),
        fields: packet.clone(),
    }))
}
