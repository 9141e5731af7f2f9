//! The GLSL 450 that goes around a rewritten shader: its bindings, and a `main` that calls the author's.

use crate::rewrite::{Rewritten, Variable, reader_of, sampler_of};
use crate::tokens::{self, renamed};
use crate::{MAX_ATTRIBUTES, MAX_SAMPLERS, MAX_SLOTS, MAX_VARYING_LOCATIONS, Shape, Translated, Uniform};

/// Their names have the prefix that the author's have.
const COMMON: &str = include_str!("common.glsl");
const VERTEX: &str = include_str!("vertex.glsl");
const FRAGMENT: &str = include_str!("fragment.glsl");

/// What the two stages must agree on.
pub struct Linked<'a> {
    vertex: &'a Rewritten,
    fragment: &'a Rewritten,
    pub samplers: Vec<&'a String>,
    /// Each with its first slot.
    uniforms: Vec<(&'a Uniform, usize)>,
    slots: usize,
    /// By location: a varying's scalar, vector or column, and its components.
    varyings: Vec<(String, usize)>,
    max_steps: u32,
}

impl<'a> Linked<'a> {
    pub fn new(
        vertex: &'a Rewritten,
        fragment: &'a Rewritten,
        supplied: &'a [Uniform],
        max_steps: u32,
    ) -> Translated<Self> {
        let mut samplers: Vec<_> = vertex.samplers.iter().chain(&fragment.samplers).collect();
        samplers.sort();
        samplers.dedup();
        let (mut uniforms, mut slots) = (Vec::new(), 1usize);
        for uniform in supplied {
            uniforms.push((uniform, slots));
            slots = slots.saturating_add(uniform.count.max(1).saturating_mul(uniform.shape.columns()));
        }
        let shared = fragment.varyings.iter().filter(|varying| vertex.varyings.contains(varying));
        let varyings: Vec<_> = shared.flat_map(columns).collect();

        let counts = [
            ("samplers", samplers.len(), MAX_SAMPLERS),
            ("vectors of uniforms", slots, MAX_SLOTS),
            ("vectors of varyings", varyings.len(), MAX_VARYING_LOCATIONS),
            ("attributes", vertex.attributes.len(), MAX_ATTRIBUTES),
        ];
        if let Some((kind, count, most)) = counts.into_iter().find(|(_, count, most)| count > most) {
            return Err(format!("it has {count} {kind}, and there is room for {most}"));
        }
        if vertex.attributes.iter().any(|it| it.shape.columns() > 1 || it.length.is_some()) {
            return Err("it has an attribute that is not a scalar or a vector".into());
        }
        Ok(Self { vertex, fragment, samplers, uniforms, slots, varyings, max_steps })
    }

    pub fn vertex_source(&self) -> String {
        let (mut interface, mut before, mut after) = (String::new(), String::new(), String::new());
        for (location, Variable { name, shape, .. }) in self.vertex.attributes.iter().enumerate() {
            interface += &format!("layout(location = {location}) in vec4 rt_attribute{location};\n");
            before += &format!("{name} = rt_attribute{location}.{};\n", lanes(shape.rows()));
        }
        for (location, (place, rows)) in self.varyings.iter().enumerate() {
            interface += &format!(
                "layout(location = {location}) out {} rt_varying{location};\n",
                type_name(Shape::Float(*rows))
            );
            after += &format!("rt_varying{location} = {place};\n");
        }
        self.source(self.vertex, &(interface + VERTEX), [&before, &after])
    }

    pub fn fragment_source(&self) -> String {
        let (mut interface, mut before) = (String::new(), String::new());
        for (location, (place, rows)) in self.varyings.iter().enumerate() {
            interface +=
                &format!("layout(location = {location}) in {} rt_varying{location};\n", type_name(Shape::Float(*rows)));
            before += &format!("{place} = rt_varying{location};\n");
        }
        self.source(self.fragment, &(interface + FRAGMENT), [&before, ""])
    }

    fn source(&self, shader: &Rewritten, stage: &str, [before, after]: [&str; 2]) -> String {
        let mut text = format!("#version 450\nconst int rt_slot_count = {};\n{COMMON}{stage}", self.slots);
        let vectors = (1..=4).flat_map(|rows| [Shape::Float(rows), Shape::Int(rows), Shape::Bool(rows)]);
        for shape in vectors.chain((2..=4).map(Shape::Matrix)).filter(|_| shader.text.contains("rt_number")) {
            let [from, to] = [shape, if shape == Shape::Bool(1) { Shape::Float(1) } else { shape }].map(type_name);
            text += &format!("{to} rt_number({from} value) {{ return {to}(value); }}\n");
        }
        for (name, binding) in
            self.samplers.iter().zip((1..).step_by(2)).filter(|(name, _)| shader.samplers.contains(name))
        {
            text += &format!("layout(set = 1, binding = {binding}) uniform texture2D {name};\n");
            text += &format!("layout(set = 1, binding = {}) uniform sampler {};\n", binding + 1, sampler_of(name));
        }
        let mut loads = String::new();
        for &(uniform, slot) in &self.uniforms {
            let Some((root, path)) = path_of(&uniform.name) else { continue };
            let (count, width) = (uniform.count.max(1), uniform.shape.columns());
            if shader.palettes.contains(&root) {
                let element = element(uniform.shape, &format!("{slot} + clamp(index, 0, {}) * 4", count - 1));
                text += &format!("mat4 {}(int index) {{ return {element}; }}\n", reader_of(&root));
            } else if let Some((_, length)) = shader.uniforms.iter().find(|(name, _)| *name == root) {
                let is_array = path == root && *length > 1 || count > 1 || uniform.name.ends_with("[0]");
                for index in 0..if path == root { count.min(*length) } else { count } {
                    let place = if is_array { format!("{path}[{index}]") } else { path.clone() };
                    loads += &format!("{place} = {};\n", element(uniform.shape, &(slot + index * width).to_string()));
                }
            }
        }
        let (Rewritten { text: body, initializers, .. }, main) = (shader, renamed("main"));
        let fuel = self.max_steps.min(i32::MAX as u32);
        format!(
            "{text}{body}\nvoid main() {{\nrt_fuel = {fuel};\nrt_begin();\n{loads}{before}{initializers}{main}();\n{after}rt_end();\n}}\n"
        )
    }
}

/// A uniform's variable, and the way to it or to one of its fields. `None` if WebGL would not take the name.
fn path_of(name: &str) -> Option<(String, String)> {
    let [line] = &tokens::lines(name.trim_end_matches("[0]"))[..] else { return None };
    let is_part = |it: &&str| tokens::is_name(it) || [".", "[", "]"].contains(it) || it.parse::<u16>().is_ok();
    let path = line.iter().map(|it| if tokens::is_name(it) { renamed(it) } else { (*it).to_owned() });
    (line.len() <= 32 && line.iter().all(is_part)).then(|| (renamed(line[0]), path.collect()))
}

fn columns(varying: &Variable) -> Vec<(String, usize)> {
    let indexed = |place: &String, count: Option<usize>| match count {
        Some(count) => (0..count).map(|index| format!("{place}[{index}]")).collect(),
        None => vec![place.clone()],
    };
    let columns = Some(varying.shape.columns()).filter(|columns| *columns > 1);
    let places = indexed(&varying.name, varying.length).into_iter().flat_map(|element| indexed(&element, columns));
    places.map(|place| (place, varying.shape.rows())).collect()
}

fn lanes(count: usize) -> &'static str {
    &"xyzw"[..count.clamp(1, 4)]
}

fn type_name(shape: Shape) -> String {
    let (scalar, vector) = match shape {
        Shape::Float(_) => ("float", "vec"),
        Shape::Int(_) => ("int", "ivec"),
        Shape::Bool(_) => ("bool", "bvec"),
        Shape::Matrix(_) => ("float", "mat"),
    };
    if shape.rows() == 1 { scalar.into() } else { format!("{vector}{}", shape.rows()) }
}

/// A value whose first slot is the expression `slot`.
fn element(shape: Shape, slot: &str) -> String {
    let columns: Vec<_> =
        (0..shape.columns()).map(|it| format!("rt_slots[{slot} + {it}].{}", lanes(shape.rows()))).collect();
    format!("{}({})", type_name(shape), columns.join(", "))
}
