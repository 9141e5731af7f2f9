//! `quantize` and `dequantize`: attributes as small integers, and as floats again.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use glam::DVec3;
use serde::Deserialize;
use serde_json::Value;

use super::accessors::{Role, attributes_of};
use super::options::{Extent, Level, Within};
use super::placement::{Users, Volume};
use super::unpack::unpack;
use super::{Package, sweep};
use crate::asset::Bounds;
use crate::error::Checked;
use crate::tools::elements::{Elements, F32, I8, I16, Layout, U8, U16};
use crate::tools::json::{items, primitives, whole};

const EXTENSION: &str = "KHR_mesh_quantization";

type Bits = Option<Within<8, 16>>;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Options {
    pattern: Option<Pattern>,
    pattern_targets: Option<Pattern>,
    quantization_volume: Extent,
    quantize_position: Bits,
    pub quantize_normal: Bits,
    quantize_texcoord: Bits,
    quantize_color: Bits,
    quantize_weight: Bits,
    quantize_generic: Bits,
    /// Weights always add up to 1, as they must.
    #[serde(rename = "normalizeWeights")]
    _normalize_weights: bool,
    cleanup: Option<bool>,
    /// Only `meshopt` takes it.
    pub level: Option<Level>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Undo {
    pattern: Option<Pattern>,
}

/// A regular expression for semantics, with or without JavaScript's slashes.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Pattern(regex_lite::Regex);

impl TryFrom<String> for Pattern {
    type Error = regex_lite::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        regex_lite::Regex::new(text.strip_prefix('/').and_then(|it| it.strip_suffix('/')).unwrap_or(&text)).map(Self)
    }
}

fn matches(pattern: Option<&Pattern>, semantic: &str) -> bool {
    pattern.is_none_or(|pattern| pattern.0.is_match(semantic))
}

/// An attribute: its mesh, its JSON pointer, its semantic and its accessor.
type Attribute = (usize, String, String, usize);

fn unpacked_attributes(package: &mut Package) -> Checked<Vec<Attribute>> {
    let each = |(mesh, at, primitive): (usize, String, Value)| {
        attributes_of(&primitive)
            .into_iter()
            .map(move |(place, semantic, accessor)| (mesh, format!("{at}{place}"), semantic, accessor))
    };
    let all = unpack(package)?.into_iter().flat_map(each).collect::<Vec<_>>();
    Ok(all
        .into_iter()
        .filter(|it| whole(&package.json["accessors"][it.3]["count"]).is_some_and(|count| count > 0))
        .collect())
}

pub(super) fn run(package: &mut Package, options: &Options) -> Checked<()> {
    let (all, old_skins) = (unpacked_attributes(package)?, items(&package.json["skins"]).len());
    let users = Users::of(package);
    let volumes = volumes(package, &all, &users, options)?;
    let mut made = HashMap::new();
    for (mesh, at, semantic, old) in &all {
        let (is_target, volume) = (at.contains("/targets/"), volumes.get(mesh).filter(|_| semantic == "POSITION"));
        let is_wanted =
            matches(options.pattern_targets.as_ref().filter(|_| is_target).or(options.pattern.as_ref()), semantic);
        // Several sets of weights must add up together.
        let is_shared = semantic.starts_with("WEIGHTS_")
            && package.json.pointer(&format!("{}1", at.trim_end_matches(char::is_numeric))).is_some();
        if volume.is_none() && (semantic == "POSITION" || !is_wanted || is_shared) {
            continue;
        }
        let key = (*old, semantic, is_target, volume.map(|_| mesh));
        if let Entry::Vacant(place) = made.entry(key) {
            let new = quantized(package.elements(*old)?, semantic, is_target, volume, options).map(|elements| {
                let accessor = package.add_accessor_like(Some(*old));
                package.put(accessor, &elements, Role::Attribute);
                if is_target || ["POSITION", "NORMAL", "TANGENT"].contains(&semantic.as_str()) {
                    package.require(EXTENSION);
                }
                accessor
            });
            place.insert(new);
        }
        made[&key].inspect(|accessor| package.set(at, *accessor));
    }
    let mut meshes: Vec<_> = volumes.into_iter().collect();
    meshes.sort_by_key(|(mesh, _)| *mesh);
    meshes.into_iter().try_for_each(|(mesh, volume)| users.compensate(package, mesh, volume))?;
    if options.cleanup != Some(false) {
        let has_new_skins = items(&package.json["skins"]).len() > old_skins;
        sweep::drop_unused(package, "skins", |_| has_new_skins);
        sweep::drop_unused(package, "accessors", |_| true);
    }
    Ok(())
}

/// For each mesh whose positions are to be quantized.
fn volumes(
    package: &mut Package,
    all: &[Attribute],
    users: &Users,
    options: &Options,
) -> Checked<HashMap<usize, Volume>> {
    let (mut bounds, mut counts) = (HashMap::<usize, Bounds>::new(), HashMap::<usize, usize>::new());
    for (mesh, .., accessor) in
        all.iter().filter(|it| it.1.ends_with("/attributes/POSITION") && matches(options.pattern.as_ref(), &it.2))
    {
        let elements = package.elements(*accessor)?;
        match users.obstacles.get(mesh) {
            _ if elements.layout != Layout::vector(F32, 3) => {}
            Some(obstacle) => package.note(format_args!("some positions stay floats, since {obstacle}")),
            None => {
                let own = Bounds::around(elements.stored.chunks(3).map(DVec3::from_slice));
                bounds.entry(*mesh).and_modify(|it| *it = it.union(own)).or_insert(own);
                *counts.entry(*mesh).or_default() += 1;
            }
        }
    }
    bounds
        .retain(|mesh, it| it.is_proper() && counts[mesh] == items(&package.json["meshes"][*mesh]["primitives"]).len());
    let whole_scene =
        bounds.values().copied().reduce(Bounds::union).filter(|_| options.quantization_volume == Extent::Scene);
    let volume = |it: Bounds| Volume { center: it.center(), scale: ((it.max - it.min).max_element() / 2.0).max(1e-9) };
    Ok(bounds.into_iter().map(|(mesh, own)| (mesh, volume(whole_scene.unwrap_or(own)))).collect())
}

/// `None` if they should stay as they are.
fn quantized(
    old: Elements,
    semantic: &str,
    is_target: bool,
    volume: Option<&Volume>,
    options: &Options,
) -> Option<Elements> {
    let moved = |(index, value): (usize, f64)| {
        volume.map_or(value, |it| (value - if is_target { 0.0 } else { it.center[index % 3] }) / it.scale)
    };
    let values: Vec<_> = old.values().enumerate().map(moved).collect();
    let (bits, default, is_signed) = match semantic.split('_').next()? {
        "JOINTS" => {
            return values
                .iter()
                .all(|it| *it < 256.0)
                .then(|| Elements { layout: Layout::vector(U8, old.layout.rows), stored: values });
        }
        _ if old.layout.component != F32 && volume.is_none() => return None,
        "POSITION" => (options.quantize_position, 14, true),
        "NORMAL" | "TANGENT" => (options.quantize_normal, 10, true),
        "TEXCOORD" => (options.quantize_texcoord, 12, is_target),
        "COLOR" => (options.quantize_color, 8, is_target),
        "WEIGHTS" => (options.quantize_weight, 8, false),
        _ => (options.quantize_generic, 12, values.iter().any(|it| *it < 0.0)),
    };
    if old.layout.columns > 1
        || !values.iter().all(|it| (if is_signed { -1.000001 } else { 0.0 }..=1.000001).contains(it))
    {
        return volume.map(|_| Elements::floats(old.layout, values.into_iter()));
    }
    let bits = bits.map_or(default, |bits| bits.0);
    let component = [[U8, U16], [I8, I16]][usize::from(is_signed)][usize::from(bits > 8)];
    let (layout, steps) =
        (Layout { component, is_normalized: true, ..old.layout }, f64::from((1 << (bits - u8::from(is_signed))) - 1));
    let mut stored: Vec<_> = values.iter().map(|it| ((it * steps).round() / steps * layout.one()).round()).collect();
    for vertex in stored.chunks_mut(layout.rows).filter(|_| semantic.starts_with("WEIGHTS_")) {
        let missing = layout.one() - vertex.iter().sum::<f64>();
        vertex.iter_mut().max_by(|a, b| a.total_cmp(b)).into_iter().for_each(|heaviest| *heaviest += missing);
    }
    Some(Elements { layout, stored })
}

pub(super) fn undo(package: &mut Package, options: &Undo) -> Checked<()> {
    for (.., semantic, accessor) in unpacked_attributes(package)? {
        if !semantic.starts_with("JOINTS_")
            && matches(options.pattern.as_ref(), &semantic)
            && package.json["accessors"][accessor]["componentType"] != F32
        {
            let old = package.elements(accessor)?;
            package.put(accessor, &Elements::floats(old.layout, old.values()), Role::Attribute);
        }
    }
    let is_float = |(_, semantic, accessor): (String, String, usize)| {
        !["POSITION", "NORMAL", "TANGENT", "TEXCOORD"].iter().any(|it| semantic.starts_with(it))
            || package.json["accessors"][accessor]["componentType"] == F32
    };
    if primitives(&package.json).flat_map(|(_, it)| attributes_of(it)).all(is_float) {
        package.undeclare(EXTENSION);
    }
    Ok(())
}
