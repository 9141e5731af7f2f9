//! VRMC_vrm and VRMC_vrm_animation.

use glam::{DVec2, DVec4};

use super::reader::Reader;
use crate::animation;
use crate::asset::{Factor, Slot};
use crate::avatar::data::Metadata;
use crate::avatar::expressions::{Attenuation, Bind, Expression, Face, Mask, Response};
use crate::avatar::skeleton::Rig;
use crate::document::Object;
use crate::error::Checked;

/// Each kind of override, and the presets that it attenuates.
const OVERRIDES: [(&str, &[&str]); 3] = [
    ("overrideMouth", &["aa", "ih", "ou", "ee", "oh"]),
    ("overrideBlink", &["blink", "blinkLeft", "blinkRight"]),
    ("overrideLookAt", &["lookUp", "lookDown", "lookLeft", "lookRight"]),
];

const COLORS: [(&str, Factor); 6] = [
    ("color", Factor::BaseColor),
    ("emissionColor", Factor::Emissive),
    ("shadeColor", Factor::ShadeColor),
    ("matcapColor", Factor::Matcap),
    ("rimColor", Factor::RimColor),
    ("outlineColor", Factor::OutlineColor),
];

/// The node of each entry that has a valid one.
fn nodes_of(reader: &Reader, entries: Vec<(&str, Object)>) -> Vec<(String, usize)> {
    let count = reader.nodes.len();
    let mut nodes = Vec::new();
    for (name, entry) in entries {
        match entry.required_index("node", count) {
            Ok(node) => nodes.push((name.to_owned(), node)),
            Err(fault) => reader.report.warn(fault),
        }
    }
    nodes
}

pub(super) fn rigs(reader: &Reader) -> Checked<Vec<Rig>> {
    let bones =
        [reader.named("VRMC_vrm/humanoid", "humanBones")?, reader.named("VRMC_vrm_animation/humanoid", "humanBones")?];
    Ok(vec![("vrm".into(), nodes_of(reader, bones.concat()))])
}

fn expressions<'a>(reader: &Reader<'a>, extension: &str) -> Checked<Vec<(&'a str, Object<'a>)>> {
    let path = format!("{extension}/expressions");
    Ok([reader.named(&path, "preset")?, reader.named(&path, "custom")?].concat())
}

type AnimatedNodes = (Vec<(String, usize)>, Option<usize>);

pub(super) fn animated_nodes(reader: &Reader) -> Checked<AnimatedNodes> {
    let gaze = reader
        .extension("VRMC_vrm_animation/lookAt")?
        .map_or(Ok(None), |gaze| gaze.index("node", reader.nodes.len()))?;
    let entries = expressions(reader, "VRMC_vrm_animation")?;
    Ok((nodes_of(reader, entries), gaze))
}

pub(super) fn face(reader: &Reader) -> Checked<Face> {
    let listed = expressions(reader, "VRMC_vrm")?;
    let mut face = Face { masks_add: true, ..Face::default() };
    let mut morph_defaults = indexmap::IndexMap::new();
    for (name, object) in &listed {
        let mut expression =
            Expression { name: name.to_string(), alias: object.extra("name"), ..Expression::default() };
        expression.is_binary = object.or("isBinary", false)?;
        for (key, presets) in OVERRIDES.into_iter().filter(|(_, presets)| !presets.contains(name)) {
            let ways = [("none", None), ("block", Some(Some(0.0))), ("blend", Some(None))];
            let Some(threshold) = object.choice(key, &ways)?.flatten() else { continue };
            let attenuation = Attenuation { amount: 1.0, threshold };
            if key == "overrideLookAt" {
                expression.gaze_mask = Some(attenuation);
            }
            let targets = presets.iter().filter_map(|preset| listed.iter().position(|(name, _)| name == preset));
            expression.masks.extend(targets.map(|target| Mask { target, attenuation }));
        }
        let kinds: [(_, ReadBind); 3] =
            [("morphTargetBinds", morph), ("materialColorBinds", color), ("textureTransformBinds", transform)];
        for (key, read) in kinds {
            for bind in object.objects(key)? {
                let binds = bind.part(|bind| read(reader, bind))?.unwrap_or_default();
                if key == "morphTargetBinds" {
                    let with_defaults = binds.iter().filter(|bind| bind.rest.x != 0.0);
                    morph_defaults.extend(with_defaults.map(|bind| (bind.property, bind.rest.x)));
                }
                expression.binds.extend(binds);
            }
        }
        face.expressions.push(expression);
    }
    face.morph_defaults = morph_defaults.into_iter().collect();
    Ok(face)
}

type ReadBind = fn(&Reader, &Object) -> Checked<Vec<Bind>>;

fn new_bind(reader: &Reader, pointer: &str, end: impl FnOnce(DVec4) -> DVec4) -> Option<Bind> {
    let property = reader.property(pointer)?;
    let rest = animation::read(&property, reader.authored);
    Some(Bind { property, rest, response: Response::Linear(end(rest)) })
}

fn morph(reader: &Reader, bind: &Object) -> Checked<Vec<Bind>> {
    let pointer = format!("/nodes/{}/weights/{}", bind.required::<usize>("node")?, bind.required::<usize>("index")?);
    let weight: f64 = bind.required("weight")?;
    Ok(vec![
        new_bind(reader, &pointer, |rest| rest + DVec4::X * weight)
            .ok_or_else(|| bind.fault("there is no such morph target"))?,
    ])
}

/// A colour that the material does not have is passed over, as the specification says.
fn color(reader: &Reader, bind: &Object) -> Checked<Vec<Bind>> {
    let material = bind.required_index("material", reader.authored.materials.len())?;
    let factor = bind.choice("type", &COLORS)?.ok_or_else(|| bind.missing("type"))?;
    let value: Vec<f64> = bind.required("targetValue")?;
    let end = |rest: DVec4| DVec4::from_array(std::array::from_fn(|at| value.get(at).copied().unwrap_or(rest[at])));
    Ok(new_bind(reader, &format!("/materials/{material}/{}", factor.path()), end).into_iter().collect())
}

fn transform(reader: &Reader, bind: &Object) -> Checked<Vec<Bind>> {
    let material = bind.required_index("material", reader.authored.materials.len())?;
    let ends = [("offset", bind.or("offset", DVec2::ZERO)?), ("scale", bind.or("scale", DVec2::ONE)?)];
    let slots = reader.authored.materials[material]
        .textures
        .iter()
        .map(|texture| texture.slot)
        .filter(|slot| *slot != Slot::Matcap);
    let binds = slots.flat_map(|slot| {
        ends.map(|(part, end)| {
            let pointer = format!("/materials/{material}/{}/extensions/KHR_texture_transform/{part}", slot.path());
            new_bind(reader, &pointer, |_| end.extend(0.0).extend(0.0))
        })
    });
    Ok(binds.flatten().collect())
}

pub(super) fn metadata(reader: &Reader) -> Checked<Option<Metadata>> {
    let Some(meta) = reader.extension("VRMC_vrm/meta")? else { return Ok(None) };
    let fields = meta.keys().filter_map(|key| Some((key.to_owned(), meta.get(key)?.clone()))).collect();
    Ok(Some(Metadata {
        name: meta.optional("name")?,
        authors: meta.list("authors")?,
        license: meta.optional("licenseUrl")?,
        fields,
    }))
}
