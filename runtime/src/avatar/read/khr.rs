//! KHR_character and its family.

use std::collections::BTreeSet;

use glam::{DAffine3, DQuat, DVec3};
use serde_json::Value;

use super::Reader;
use crate::animation::{self, Curve};
use crate::asset::Transform;
use crate::avatar::Metadata;
use crate::avatar::attachment::Socket;
use crate::avatar::design::CameraHint;
use crate::avatar::expressions::{Attenuation, Control, Effect, Expression, Face, Mask, Path, Procedural};
use crate::avatar::skeleton::Rig;
use crate::document::{FromJson, Object};
use crate::error::Checked;

/// The curves of those of an animation's channels whose numbers `is_wanted` passes.
fn curves(reader: &Reader, animation: usize, is_wanted: impl Fn(usize) -> bool) -> Vec<Curve> {
    let channels = reader.authored.model.clips[animation].iter().flat_map(|clip| &clip.channels);
    channels
        .filter(|channel| is_wanted(channel.number))
        .flat_map(|it| Curve::bind(reader.authored, reader.object_model, it))
        .collect()
}

/// A T-pose if there is one, and otherwise the first.
pub(super) fn reference_pose(reader: &mut Reader) -> Checked<Vec<Curve>> {
    let mut poses = Vec::new();
    for (index, animation) in reader.root.objects("animations")?.iter().enumerate() {
        if let Some(pose) = animation.extension("KHR_character_reference_pose")? {
            reader.still_clips.insert(index);
            poses.push((!matches!(pose.or("poseType", "TPose")?, "TPose" | "t_pose"), index));
        }
    }
    Ok(poses.into_iter().min().map(|(_, index)| curves(reader, index, |_| true)).unwrap_or_default())
}

pub(super) fn rigs(reader: &mut Reader) -> Checked<Vec<Rig>> {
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

/// An expression that is given by its name or by its index.
fn expression_at(object: &Object, key: &str, names: &[&str]) -> Checked<usize> {
    match object.get(key).and_then(Value::as_str) {
        Some(name) => names
            .iter()
            .position(|known| *known == name)
            .ok_or_else(|| object.error(key, format!("there is no expression {name:?}"))),
        None => object.required_index(key, names.len()),
    }
}

pub(super) fn face(reader: &mut Reader) -> Checked<Face> {
    let listed = reader.list("KHR_character_expression", "expressions")?;
    // Until July 2026 the key was `expression`.
    let name_key = |it: &Object| if it.has("name") && !it.has("expression") { "name" } else { "expression" };
    let names: Vec<&str> =
        listed.iter().map(|it| reader.or_default(|_| it.required(name_key(it)))).collect::<Checked<_>>()?;
    let mut face = Face::default();
    for (object, name) in listed.iter().zip(&names) {
        let mut expression = Expression { name: name.to_string(), ..Expression::default() };
        expression.effects = reader.or_default(|reader| effects(reader, object, name_key(object) == "name"))?;
        if let Some(masks) = object.extension("KHR_character_expression_mask")? {
            for entry in masks.objects("masks")? {
                expression.masks.extend(reader.or_default(|_| mask(&entry, &names).map(Some))?);
            }
        }
        if let Some(suppressions) = object.extension("KHR_character_expression_suppression")? {
            face.masks_add = true;
            for entry in suppressions.objects("suppressions")? {
                // A vendor's own type has no effect.
                if matches!(entry.or("type", "blend")?, "blend" | "block") {
                    expression.masks.extend(reader.or_default(|_| mask(&entry, &names).map(Some))?);
                }
            }
        }
        if let Some(hint) = object.extension("KHR_character_expression_procedural")? {
            let ways = [("none", Procedural::Nothing), ("block", Procedural::Replaces), ("blend", Procedural::Adds)];
            expression.procedural = hint.choice("conflictResolution", &ways)?.unwrap_or_default();
        }
        face.expressions.push(expression);
    }

    for (list, key) in [("expressionSetInputMappings", "target"), ("expressionSetMappings", "source")] {
        for (set, mappings) in reader.named("KHR_character_expression_mapping", list)? {
            if face.controls.iter().any(|control| control.set.as_deref() == Some(set)) {
                continue;
            }
            for name in mappings.keys() {
                let parts =
                    mappings.each(name, |part| Ok((expression_at(part, key, &names)?, part.or("weight", 1.0)?)));
                let control = |parts| Control { set: Some(set.to_owned()), name: name.to_owned(), parts };
                face.controls.extend(reader.report.skip_if_invalid(parts)?.map(control));
            }
        }
    }
    Ok(face)
}

fn mask(entry: &Object, names: &[&str]) -> Checked<Mask> {
    let threshold = (entry.or("type", "blend")? == "block").then_some(entry.or("threshold", 0.0)?);
    let attenuation = Attenuation { amount: entry.or("amount", 1.0f64)?.clamp(0.0, 1.0), threshold };
    Ok(Mask { target: expression_at(entry, "target", names)?, attenuation })
}

/// In the later drafts every channel plays, from time 0. In the earlier, those that are listed, from their first keys.
fn effects(reader: &mut Reader, expression: &Object, is_later_draft: bool) -> Checked<Vec<Effect>> {
    let animation = expression.required_index("animation", reader.authored.model.clips.len())?;
    reader.still_clips.insert(animation);
    let mut listed: Option<BTreeSet<usize>> = None;
    for part in ["morphtarget", "joint", "texture", "texture_transform"].into_iter().filter(|_| !is_later_draft) {
        if let Some(part) = expression.extension(&format!("KHR_character_expression_{part}"))? {
            listed
                .get_or_insert_default()
                .extend(part.list::<usize>("channels")?.into_iter().chain(part.optional("channel")?));
        }
    }
    let mut curves = curves(reader, animation, |number| listed.as_ref().is_none_or(|listed| listed.contains(&number)));
    // A channel of weights has every target of its mesh. Those that it leaves at zero keep their defaults.
    curves.retain(|curve| !curve.is_idle_part());
    let mut span = curves.iter().map(Curve::span).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]).unwrap_or_default();
    if is_later_draft {
        span[0] = 0.0;
    }
    let effect = |curve: Curve| Effect {
        property: curve.property,
        rest: animation::read(&curve.property, reader.authored),
        path: if curve.span()[0] == curve.span()[1] {
            Path::To(curve.at(f64::INFINITY))
        } else {
            Path::Along(curve, span)
        },
    };
    Ok(curves.into_iter().map(effect).collect())
}

pub(super) fn sockets(reader: &mut Reader, rest: &[DAffine3]) -> Checked<Vec<(String, Socket)>> {
    let socket = |it: &Object| {
        let node = it.required_index("parent", rest.len())?;
        let follows = |part: &str| it.or(&format!("respectParent{part}"), true);
        let offset = Transform {
            translation: it.or("translation", DVec3::ZERO)?,
            rotation: it.or("rotation", DQuat::IDENTITY)?,
            scale: it.or("scale", DVec3::ONE)?,
        };
        let follows = [follows("Position")?, follows("Rotation")?, follows("Scale")?];
        Ok((it.required("name")?, Socket { node, offset, follows, rest: rest[node] }))
    };
    let listed = reader.list("KHR_virtual_transform", "virtualTransforms")?;
    listed.iter().filter_map(|it| reader.report.skip_if_invalid(socket(it)).transpose()).collect()
}

type Hints = (Vec<CameraHint>, Vec<(Option<String>, usize)>);

pub(super) fn hints(reader: &mut Reader) -> Checked<Hints> {
    let (mut cameras, mut sights) = Hints::default();
    for (node, object) in reader.nodes.iter().enumerate() {
        if let Some(hint) = object.extension("KHR_node_camera_hint")? {
            let read = || {
                let camera = hint.index("camera", reader.authored.model.cameras.len())?;
                let target = hint.index("targetNode", reader.nodes.len())?;
                Ok(CameraHint { role: hint.required("role")?, node, target, camera })
            };
            let camera = read();
            cameras.extend(reader.report.skip_if_invalid(camera)?);
        }
        if let Some(sight) = object.extension("KHR_node_lookat_target")? {
            sights.push((sight.optional("hint")?, node));
        }
    }
    Ok((cameras, sights))
}

pub(super) fn metadata(reader: &Reader) -> Checked<Option<Metadata>> {
    let packets = reader.part("KHR_xmp_json_ld")?.map_or(Ok(Vec::new()), |xmp| xmp.list::<&Value>("packets"))?;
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
