//! PBR in place of Phong: for KHR_materials_common, and for a technique whose shaders cannot be used.
//!
//! Those shaded colours as a display shows them, so theirs are taken to be sRGB.

use std::f64::consts::{FRAC_PI_2, PI};

use serde_json::{Map, Value, json};

use super::file::{File, index};

const COMMON: &str = "KHR_materials_common";
const TECHNIQUES: &str = "KHR_techniques_webgl";

/// What Phong's values are called, and other words that are in their uniforms' names.
const ROLES: [(&str, &str); 5] = [
    ("diffuse", "u_color"),
    ("emission", "emissive"),
    ("specular", "specular"),
    ("shininess", "shininess"),
    ("transparency", "opacity"),
];

pub(super) fn upgrade(file: &mut File) {
    let listed = file.root["extensions"][TECHNIQUES]["techniques"].as_array().into_iter().flatten();
    let techniques: Vec<_> = listed.map(Guess::of).collect();
    let mut used = Vec::new();
    for material in file.root.get_mut("materials").and_then(Value::as_array_mut).into_iter().flatten() {
        let common = material.get_mut("extensions").and_then(|it| it.as_object_mut()?.shift_remove(COMMON));
        let own = &material["extensions"][TECHNIQUES];
        let guess = index(&own["technique"]).and_then(|technique| techniques.get(technique));
        let pbr = match (common, guess) {
            _ if !material["pbrMetallicRoughness"].is_null() => continue,
            (Some(common), _) => from_common(&common),
            (None, Some(guess)) => guess.material(&own["values"]),
            (None, None) => continue,
        };
        used.extend(
            pbr["extensions"]
                .as_object()
                .into_iter()
                .flat_map(Map::keys)
                .filter(|it| !used.contains(*it))
                .cloned()
                .collect::<Vec<_>>(),
        );
        merge(material, pbr);
    }
    for extension in &used {
        file.declare(extension);
    }
    upgrade_lights(file);
    file.undeclare(COMMON);
}

/// Adds what `target` lacks.
fn merge(target: &mut Value, addition: Value) {
    if let (Value::Object(target), Value::Object(addition)) = (target, addition) {
        for (key, value) in addition {
            match target.get_mut(&key).filter(|known| !known.is_null()) {
                Some(known) => merge(known, value),
                None => drop(target.insert(key, value)),
            }
        }
    }
}

/// Which of a technique's uniforms seem to have which role, with their default values.
struct Guess {
    uniforms: [Option<(String, Phong)>; ROLES.len()],
    is_lit: bool,
}

impl Guess {
    fn of(technique: &Value) -> Self {
        let uniforms =
            || technique["uniforms"].as_object().into_iter().flatten().filter(|(_, it)| it["semantic"].is_null());
        let find = |(role, other): (&str, &str)| {
            let plays_it = |name: &str| (name.contains(role) || name.contains(other)) && !name.contains("light");
            let (name, uniform) = uniforms().find(|(name, _)| plays_it(&name.to_lowercase()))?;
            Some((name.clone(), Phong::of(&uniform["value"])))
        };
        let is_lit =
            technique["attributes"].as_object().into_iter().flatten().any(|(_, it)| it["semantic"] == "NORMAL");
        Self { uniforms: ROLES.map(find), is_lit }
    }

    fn material(&self, values: &Value) -> Value {
        let value = |uniform: &Option<(String, Phong)>| match uniform {
            Some((name, default)) => values.get(name).map_or(*default, Phong::of),
            None => Phong::Absent,
        };
        approximate(self.uniforms.each_ref().map(value), self.is_lit)
    }
}

#[derive(Clone, Copy)]
enum Phong {
    Absent,
    /// A scalar is in the first.
    Numbers([f64; 4]),
    Texture(usize),
}

impl Phong {
    fn of(value: &Value) -> Self {
        match (index(&value["index"]), value.as_f64().or(value[0].as_f64())) {
            (Some(texture), _) => Self::Texture(texture),
            (None, Some(first)) => Self::Numbers([
                first,
                value[1].as_f64().unwrap_or(first),
                value[2].as_f64().unwrap_or(first),
                value[3].as_f64().unwrap_or(1.0),
            ]),
            (None, None) => Self::Absent,
        }
    }

    fn scalar(self) -> Option<f64> {
        if let Self::Numbers([first, ..]) = self { Some(first) } else { None }
    }

    /// Linear, with its alpha. A texture is not tinted.
    fn color(self) -> Option<[f64; 4]> {
        match self {
            Self::Absent => None,
            Self::Numbers([r, g, b, alpha]) => Some([linear(r), linear(g), linear(b), alpha.clamp(0.0, 1.0)]),
            Self::Texture(_) => Some([1.0; 4]),
        }
    }

    fn is_black(self) -> bool {
        self.color().is_none_or(|color| color[..3] == [0.0; 3])
    }

    fn put_texture(self, holder: &mut Value, key: &str) {
        if let Self::Texture(texture) = self {
            holder[key] = json!({ "index": texture });
        }
    }
}

fn linear(shown: f64) -> f64 {
    crate::math::srgb_to_linear(shown.clamp(0.0, 1.0))
}

fn from_common(common: &Value) -> Value {
    // Exporters put the switches beside the values, and the specification among them.
    let (values, technique) = (&common["values"], common["technique"].as_str());
    let is_on = |key: &str| common[key] == true || values[key] == true;
    let mut phong = ROLES.map(|(role, _)| Phong::of(&values[role]));
    if matches!(phong[0], Phong::Absent) {
        phong[0] = Phong::Numbers([0.0, 0.0, 0.0, 1.0]);
    }
    if technique == Some("LAMBERT") {
        phong[2] = Phong::Absent;
    }
    let mut material = approximate(phong, technique != Some("CONSTANT"));
    material["doubleSided"] = is_on("doubleSided").into();
    material["alphaMode"] = if is_on("transparent") { "BLEND" } else { "OPAQUE" }.into();
    material
}

fn approximate([diffuse, emission, specular, shininess, transparency]: [Phong; 5], is_lit: bool) -> Value {
    let paint = if is_lit || emission.is_black() { diffuse } else { emission };
    let mut color = paint.color().unwrap_or([0.5, 0.5, 0.5, 1.0]);
    color[3] *= transparency.scalar().unwrap_or(1.0).clamp(0.0, 1.0);
    // Blinn's exponent as a Beckmann slope (Walter et al. 2007), whose root is glTF's roughness.
    let roughness =
        if specular.is_black() { 1.0 } else { (2.0 / (shininess.scalar().unwrap_or(0.0).max(0.0) + 2.0)).powf(0.25) };
    let mut material = json!({ "pbrMetallicRoughness": { "baseColorFactor": color, "metallicFactor": 0, "roughnessFactor": roughness } });
    paint.put_texture(&mut material["pbrMetallicRoughness"], "baseColorTexture");
    if !is_lit {
        material["extensions"] = json!({ "KHR_materials_unlit": {} });
    } else if let Some([r, g, b, _]) = emission.color().filter(|_| !emission.is_black()) {
        material["emissiveFactor"] = json!([r, g, b]);
        emission.put_texture(&mut material, "emissiveTexture");
    }
    if is_lit && specular.is_black() {
        material["extensions"] = json!({ "KHR_materials_specular": { "specularFactor": 0 } });
    }
    material
}

/// An ambient light is left out, since the environment stands in for it.
fn upgrade_lights(file: &mut File) {
    let old =
        file.root.get_mut("extensions").and_then(|it| it.as_object_mut()?.shift_remove(COMMON)).unwrap_or_default();
    for node in 0..file.node_count() {
        let own = &mut file.root["nodes"][node];
        let Some(reference) = own.get_mut("extensions").and_then(|it| it.as_object_mut()?.shift_remove(COMMON)) else {
            continue;
        };
        let offset = [0, 1, 2]
            .map(|axis| own["translation"][axis].as_f64().or(own["matrix"][12 + axis].as_f64()).unwrap_or(0.0));
        let light = index(&reference["light"])
            .and_then(|light| punctual(&old["lights"][light], glam::DVec3::from(offset).length()));
        if let Some(light) = light.and_then(|light| file.append("KHR_lights_punctual", "lights", light)) {
            file.extend_node(node, "KHR_lights_punctual").map(|own| own.insert("light".into(), light.into()));
        }
    }
}

/// π lux makes an albedo of 1 white, as a Phong light of 1 did. Its falloff was not the inverse square,
/// so the two are matched at the `distance` of its parent's origin, which is where the model tends to be.
fn punctual(light: &Value, distance: f64) -> Option<Value> {
    let kind = light["type"].as_str().filter(|kind| ["directional", "point", "spot"].contains(kind))?;
    let number = |key: &str| light[kind][key].as_f64();
    let [r, g, b, _] = Phong::of(&light[kind]["color"]).color().unwrap_or_default();
    let mut punctual = json!({ "type": kind, "color": [r, g, b], "intensity": PI });
    if kind != "directional" {
        let distance = if (1e-6..1e12).contains(&distance) { distance } else { 1.0 };
        let terms = [("constantAttenuation", 0.0, 0), ("linearAttenuation", 1.0, 1), ("quadraticAttenuation", 1.0, 2)];
        let falloff: f64 =
            terms.iter().map(|(key, default, power)| number(key).unwrap_or(*default) * distance.powi(*power)).sum();
        punctual["intensity"] = (PI * distance * distance / if falloff > 1e-12 { falloff } else { 1.0 }).into();
        if let Some(range) = number("distance").filter(|range| *range > 0.0) {
            punctual["range"] = json!(range);
        }
    }
    if kind == "spot" {
        let width = number("falloffAngle").or(number("fallOffAngle")).unwrap_or(FRAC_PI_2);
        punctual["spot"] = json!({ "outerConeAngle": (width / 2.0).clamp(1e-3, FRAC_PI_2) });
    }
    Some(punctual)
}
