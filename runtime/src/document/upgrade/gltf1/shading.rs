//! Materials, techniques, textures and lights.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::data::Data;
use super::ids::{Old, filled};
use super::meshes::semantic;
use crate::document::Object;
use crate::error::Checked;

const BLEND: usize = 3042;
const CULL_FACE: usize = 2884;

pub(super) fn textures(old: &Old) -> Checked<Value> {
    old.each("textures", &[], |it| {
        Ok(json!({ "sampler": old.link(it, "sampler", "samplers")?, "source": old.link(it, "source", "images")? }))
    })
}

pub(super) fn lights(old: &Old) -> Checked<Value> {
    let lights = old.each("lights", &["type", "directional", "point", "spot"], |_| Ok(json!({})))?;
    Ok(if old.all("lights").is_empty() { Value::Null } else { json!({ "lights": lights }) })
}

/// A texture was given by its id, alone or in an array.
fn value(holder: &Object, key: &str, old: &Old) -> Checked<Value> {
    match holder.get(key).and_then(|value| value.as_str().or(value[0].as_str())) {
        Some(id) => {
            let texture = holder.property(key, || old.find(holder, key, id, "textures"))?;
            Ok(texture.map_or(Value::Null, |index| json!({ "index": index })))
        }
        None => old.copy(holder, key),
    }
}

pub(super) fn techniques(old: &Old, data: &mut Data) -> Checked<Value> {
    if old.all("techniques").is_empty() {
        return Ok(Value::Null);
    }
    let shader = |program: &Object, key| old.required_link(program, key, "shaders");
    Ok(json!({
        "programs": old.each("programs", &[], |it| Ok(json!({ "vertexShader": shader(it, "vertexShader")?, "fragmentShader": shader(it, "fragmentShader")? })))?,
        "shaders": old.each("shaders", &["type"], |shader| data.place_of(shader))?,
        "techniques": old.each("techniques", &[], |it| technique(it, old))?,
    }))
}

/// Attributes and uniforms named parameters, and now hold what those held.
fn technique(technique: &Object, old: &Old) -> Checked<Value> {
    let parameters = technique.object_or_empty("parameters")?;
    let (attributes, uniforms) = (technique.object_or_empty("attributes")?, technique.object_or_empty("uniforms")?);
    let mut new = json!({ "program": old.required_link(technique, "program", "programs")? });
    for name in attributes.keys() {
        let meaning = old.copy(&parameters.required_object(attributes.required(name)?)?, "semantic")?;
        new["attributes"][name] = json!({ "semantic": semantic(meaning.as_str().unwrap_or(name)) });
    }
    for name in uniforms.keys() {
        let parameter = parameters.required_object(uniforms.required(name)?)?;
        let mut uniform = old.kept(&parameter, None, &["type", "count", "semantic"])?;
        (uniform["node"], uniform["value"]) =
            (old.link(&parameter, "node", "nodes")?.into(), value(&parameter, "value", old)?);
        new["uniforms"][name] = filled(uniform);
    }
    Ok(new)
}

/// What a material takes from its technique.
struct Inheritance<'a> {
    /// The uniforms that each parameter feeds.
    uniforms: HashMap<&'a str, Vec<&'a str>>,
    is_double_sided: bool,
    /// The factors of source and destination, for colour and then for alpha.
    blending: Option<Vec<usize>>,
}

impl<'a> Inheritance<'a> {
    fn of(technique: &Object<'a>) -> Checked<Self> {
        let (named, states) = (technique.object_or_empty("uniforms")?, technique.object_or_empty("states")?);
        let mut uniforms = HashMap::<_, Vec<_>>::new();
        for name in named.keys() {
            if let Some(parameter) = named.property(name, || named.required(name))? {
                uniforms.entry(parameter).or_default().push(name);
            }
        }
        let enabled: Vec<usize> = states.list("enable")?;
        let mut factors = states.object_or_empty("functions")?.or("blendFuncSeparate", vec![1, 0, 1, 0])?;
        factors.truncate(4);
        Ok(Self {
            uniforms,
            is_double_sided: !enabled.contains(&CULL_FACE),
            blending: enabled.contains(&BLEND).then_some(factors),
        })
    }
}

pub(super) fn materials(old: &Old) -> Checked<Value> {
    let inheritances = old.all("techniques").values().map(Inheritance::of).collect::<Checked<Vec<_>>>()?;
    old.each("materials", &[], |material| match (material.extension("KHR_materials_common")?, old.link(material, "technique", "techniques")?) {
        (Some(common), _) => {
            let (mut new, values) = (old.kept(&common, None, &["technique", "doubleSided", "transparent"])?, common.object_or_empty("values")?);
            for key in values.keys() {
                new["values"][key] = value(&values, key, old)?;
            }
            Ok(json!({ "extensions": { "KHR_materials_common": new } }))
        }
        (None, Some(technique)) => shaded(material, technique, &inheritances[technique], old),
        // The specification's default material.
        (None, None) => Ok(json!({ "extensions": { "KHR_materials_common": { "technique": "CONSTANT", "values": { "emission": [0.5, 0.5, 0.5, 1] } } } })),
    })
}

fn shaded(material: &Object, technique: usize, inherited: &Inheritance, old: &Old) -> Checked<Value> {
    let (values, mut own) = (material.object_or_empty("values")?, json!({ "technique": technique }));
    for parameter in values.keys() {
        for uniform in inherited.uniforms.get(parameter).into_iter().flatten() {
            old.claim(&values, parameter, 1 + uniform.len() / 64)?;
            own["values"][uniform] = value(&values, parameter, old)?;
        }
    }
    let mut new = json!({ "doubleSided": inherited.is_double_sided, "extensions": { "KHR_techniques_webgl": own } });
    if let Some(factors) = &inherited.blending {
        new["alphaMode"] = "BLEND".into();
        new["extensions"]["KHR_blend"] = json!({ "blendFactors": factors });
    }
    Ok(new)
}
