//! Meshes, and the data of their vertices.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use super::Findings;
use super::buffers::{Data, Use};
use crate::tools::elements::{Elements, F32, Layout, U32};
use crate::tools::json::{fields, follow, indices, items, primitives, uv_sets, whole};

/// How far from 1 a length may be. It allows for components of 8 bits.
const LENGTH_TOLERANCE: f64 = 0.00674;
/// How far from 1 weights that are floats may add up to, for each of them.
const WEIGHT_TOLERANCE: f64 = 2e-7;

const SIGNED: &str = "f32 i8n i16n";
const UNSIGNED: &str = "f32 u8n u16n";
const ALL: &str = "f32 i8 i8n u8 u8n i16 i16n u16 u16n";

/// A semantic, its rows, its components, and those that KHR_mesh_quantization allows.
type Format = (&'static str, &'static [usize], &'static str, &'static str);

/// Whether an element is right.
type Test<'a> = dyn Fn(&[f64]) -> bool + 'a;

const ATTRIBUTES: [Format; 7] = [
    ("POSITION", &[3], "f32", ALL),
    ("NORMAL", &[3], "f32", SIGNED),
    ("TANGENT", &[4], "f32", SIGNED),
    ("TEXCOORD_", &[2], UNSIGNED, ALL),
    ("COLOR_", &[3, 4], UNSIGNED, UNSIGNED),
    ("JOINTS_", &[4], "u8 u16", "u8 u16"),
    ("WEIGHTS_", &[4], UNSIGNED, UNSIGNED),
];

const TARGETS: [Format; 5] = [
    ("POSITION", &[3], "f32", "f32 i8 i8n i16 i16n"),
    ("NORMAL", &[3], "f32", SIGNED),
    ("TANGENT", &[3], "f32", SIGNED),
    ("TEXCOORD_", &[2], "f32 i8n u8n i16n u16n", ALL),
    ("COLOR_", &[3, 4], "f32 i8n u8n i16n u16n", "f32 i8n u8n i16n u16n"),
];

struct Meshes<'a, 'd> {
    root: &'a Value,
    data: &'a mut Data<'d>,
    findings: &'a mut Findings,
    is_quantized: bool,
    /// The first vertex accessor in each view that has no stride.
    tenants: HashMap<usize, usize>,
    /// Accessors whose data has been checked for a semantic.
    checked: HashSet<(&'static str, Option<usize>)>,
}

pub(super) fn check(root: &Value, data: &mut Data, findings: &mut Findings) {
    let mut fewest_joints = HashMap::new();
    for node in items(&root["nodes"]) {
        let joints = items(&follow(root, "skins", &node["skin"])["joints"]).len();
        if let Some(mesh) = whole(&node["mesh"]).filter(|_| joints > 0) {
            fewest_joints.entry(format!("/meshes/{mesh}")).and_modify(|it| *it = joints.min(*it)).or_insert(joints);
        }
    }
    for (index, mesh) in items(&root["meshes"]).iter().enumerate() {
        let mut counts = items(&mesh["primitives"]).iter().map(|it| items(&it["targets"]).len());
        let first = counts.next().unwrap_or(0);
        findings.require(
            counts.all(|it| it == first),
            format_args!("/meshes/{index}"),
            "its primitives must all have as many morph targets",
        );
        let fits = mesh["weights"].as_array().is_none_or(|it| it.len() == first);
        findings.require(
            fits,
            format_args!("/meshes/{index}/weights"),
            format_args!("must have one for each of the {first} morph targets"),
        );
    }
    let is_quantized = items(&root["extensionsUsed"]).iter().any(|it| it == "KHR_mesh_quantization");
    let mut meshes = Meshes { root, data, findings, is_quantized, tenants: HashMap::new(), checked: HashSet::new() };
    for (at, primitive) in primitives(root) {
        let vertices = meshes.vertices(primitive, &at);
        meshes.indices(&primitive["indices"], vertices, &format!("{at}/indices"));
        let joints = at.split_once("/primitives").and_then(|(mesh, _)| fewest_joints.get(mesh));
        meshes.influences(&primitive["attributes"], joints.copied(), &format!("{at}/attributes"));
        meshes.materials(primitive, &at);
    }
}

fn sets(attributes: &Value, prefix: &str) -> usize {
    (0..).take_while(|set| attributes.get(format!("{prefix}{set}")).is_some()).count()
}

impl Meshes<'_, '_> {
    /// Returns their count.
    fn vertices(&mut self, primitive: &Value, at: &str) -> Option<usize> {
        let (root, base) = (self.root, &primitive["attributes"]);
        let count_of = |accessor| whole(&follow(root, "accessors", accessor)["count"]);
        let count = count_of(&base["POSITION"]).or(fields(base).find_map(|(_, it)| count_of(it)));
        let targets = items(&primitive["targets"])
            .iter()
            .enumerate()
            .map(|(index, it)| (format!("targets/{index}"), it, &TARGETS[..]));
        for (place, attributes, formats) in
            [("attributes".to_owned(), base, &ATTRIBUTES[..])].into_iter().chain(targets)
        {
            for (name, accessor) in fields(attributes) {
                let at = format!("{at}/{place}/{}", crate::document::escape_key(name));
                self.findings.require(base.get(name).is_some(), &at, "the primitive has no such attribute to move");
                self.findings.require(
                    count_of(accessor).is_none_or(|own| Some(own) == count),
                    &at,
                    "all attributes must have the same count",
                );
                let is_named = |(semantic, ..): &&Format| match name.strip_prefix(semantic) {
                    Some(set) if semantic.ends_with('_') => {
                        set.parse::<usize>().is_ok_and(|it| it.to_string() == set && it < sets(base, semantic))
                    }
                    rest => rest == Some(""),
                };
                let format = formats.iter().find(is_named);
                let is_known = format.is_some() || name.starts_with('_') || name.contains(':');
                self.findings.require(
                    is_known,
                    &at,
                    "is not a semantic; sets count up from 0, and an application's own begin with _",
                );
                if let Some(layout) = self.data.put_to(Use::Attributes, accessor, &at, self.findings) {
                    self.storage(accessor, layout, format, &at);
                    format
                        .filter(|_| place == "attributes")
                        .inspect(|(semantic, ..)| self.values(accessor, semantic, &at));
                }
            }
        }
        count
    }

    fn storage(&mut self, index: &Value, layout: Layout, format: Option<&Format>, at: &str) {
        let accessor = follow(self.root, "accessors", index);
        self.findings.require(layout.component != U32, at, "an attribute must not be of 32-bit integers");
        if let Some(&(semantic, rows, plain, quantized)) = format {
            let (allowed, own) = (if self.is_quantized { quantized } else { plain }, layout.component_name());
            let suits = layout.columns == 1 && rows.contains(&layout.rows) && allowed.split(' ').any(|it| it == own);
            self.findings.require(
                suits,
                at,
                format_args!("is a {} of {own}, but must have {rows:?} components of: {allowed}", layout.type_name()),
            );
            let has_bounds = semantic != "POSITION" || accessor["min"].is_array() && accessor["max"].is_array();
            self.findings.require(has_bounds, at, "its accessor must have min and max");
        }
        let Some((view, index)) = whole(&accessor["bufferView"]).zip(whole(index)) else { return };
        let stride = whole(&self.root["bufferViews"][view]["byteStride"]);
        let is_aligned = whole(&accessor["byteOffset"]).unwrap_or(0).is_multiple_of(4)
            && (stride.is_some() || layout.element_bytes().is_multiple_of(4));
        self.findings.require(is_aligned, at, "each element must start on a four-byte boundary");
        let is_alone = stride.is_some() || *self.tenants.entry(view).or_insert(index) == index;
        self.findings.require(
            is_alone,
            at,
            format_args!("buffer view {view} has several attributes, and so needs a byteStride"),
        );
    }

    fn values(&mut self, index: &Value, semantic: &'static str, at: &str) {
        let is_unit =
            |it: &[f64]| (it.iter().take(3).map(|it| it * it).sum::<f64>().sqrt() - 1.0).abs() <= LENGTH_TOLERANCE;
        let (rule, holds): (_, &Test) = match semantic {
            "NORMAL" => ("normals must be of unit length", &is_unit),
            "TANGENT" => ("tangents must be of unit length, with a w of 1 or -1", &|it| {
                is_unit(it) && it.get(3).is_none_or(|w| w.abs() == 1.0)
            }),
            "COLOR_" if at.ends_with("_0") => {
                ("colours must be from 0 to 1", &|it| it.iter().all(|it| (0.0..=1.0).contains(it)))
            }
            _ => return,
        };
        if let Some(elements) =
            self.checked.insert((semantic, whole(index))).then(|| self.data.elements(index)).flatten()
        {
            let values: Vec<_> = elements.values().collect();
            self.findings.require_of_all(values.chunks(elements.layout.width()).map(holds), at, rule);
        }
    }

    fn indices(&mut self, index: &Value, vertices: Option<usize>, at: &str) {
        let Some(layout) = self.data.put_to(Use::Indices, index, at, self.findings) else { return };
        let suits = layout.width() == 1 && ["u8", "u16", "u32"].contains(&&*layout.component_name());
        self.findings.require(suits, at, "must be unsigned integers, one to an element");
        if let Some((elements, vertices)) = self.data.elements(index).zip(vertices).filter(|_| suits) {
            // The greatest integer would restart a strip.
            let limit = vertices.min(u32::MAX as usize >> (32 - 8 * layout.component_bytes()));
            self.findings.require_of_all(
                elements.stored.iter().map(|it| *it < limit as f64),
                at,
                format_args!("each index must be below {limit}"),
            );
        }
    }

    fn influences(&mut self, attributes: &Value, joint_count: Option<usize>, at: &str) {
        let count = sets(attributes, "JOINTS_");
        self.findings.require(
            count == sets(attributes, "WEIGHTS_"),
            at,
            "must have as many sets of JOINTS as of WEIGHTS",
        );
        let [Some(joints), Some(weights)] = ["JOINTS", "WEIGHTS"].map(|name| {
            let read =
                |set| self.data.elements(&attributes[format!("{name}_{set}")]).filter(|it| it.layout.width() == 4);
            (0..count).map(read).collect::<Option<Vec<_>>>()
        }) else {
            return;
        };
        let vertices = 0..joints.iter().chain(&weights).map(Elements::count).min().unwrap_or(0);
        let pulls = |vertex: usize| {
            let sets = joints.iter().zip(&weights);
            sets.flat_map(move |(joints, weights)| {
                (4 * vertex..4 * vertex + 4).map(|it| (joints.stored[it], weights.stored[it] / weights.layout.one()))
            })
        };
        let slack = if weights.iter().any(|it| it.layout.component == F32) { WEIGHT_TOLERANCE } else { 1e-9 };
        let adds_up = |vertex| {
            let (sum, terms) =
                pulls(vertex).filter(|it| it.1 != 0.0).fold((0.0, 0.0), |(sum, terms), it| (sum + it.1, terms + 1.0));
            (sum - 1.0).abs() <= slack * terms && pulls(vertex).all(|it| it.1 >= 0.0)
        };
        self.findings.require_of_all(
            vertices.clone().map(adds_up),
            format_args!("{at}/WEIGHTS_0"),
            "weights must add up to 1, and not be negative",
        );
        let suits = |vertex| {
            let mut felt: Vec<_> = pulls(vertex).filter(|it| it.1 != 0.0).map(|it| it.0 as usize).collect();
            felt.sort_unstable();
            felt.windows(2).all(|it| it[0] != it[1])
                && pulls(vertex).all(|it| joint_count.is_none_or(|count| it.0 < count as f64))
        };
        self.findings.require_of_all(
            vertices.map(suits),
            format_args!("{at}/JOINTS_0"),
            "joints must be in the skin, and each pull a vertex once",
        );
    }

    fn materials(&mut self, primitive: &Value, at: &str) {
        let (attributes, mappings) =
            (&primitive["attributes"], items(&primitive["extensions"]["KHR_materials_variants"]["mappings"]));
        for material in
            [primitive].into_iter().chain(mappings).map(|it| follow(self.root, "materials", &it["material"]))
        {
            if let Some(set) = uv_sets(material).into_iter().find(|set| *set >= sets(attributes, "TEXCOORD_")) {
                self.findings.error(at, format_args!("its material needs TEXCOORD_{set}"));
            }
            let needs_tangents = material["extensions"]["KHR_materials_anisotropy"].is_object()
                || material["extensions"]["KHR_materials_clearcoat"]["clearcoatNormalTexture"].is_object();
            let has_them =
                attributes.get("NORMAL").and(attributes.get("TANGENT")).or(material.get("normalTexture")).is_some();
            self.findings.require(
                has_them || !needs_tangents,
                at,
                "its material needs tangents, or a normal map to make them from",
            );
        }
        let mut seen = HashSet::new();
        let is_clear = mappings.iter().flat_map(|it| indices(&it["variants"])).all(|variant| seen.insert(variant));
        self.findings.require(
            is_clear,
            format_args!("{at}/extensions/KHR_materials_variants"),
            "a variant must have only one mapping",
        );
    }
}
