//! KHR_techniques_webgl: a material's own shaders, and what they are given. They stay text until a renderer wants them.

use std::collections::BTreeMap;

use bytes::Bytes;
use gltf_runtime_glsl::{Blend, Shape};
use serde_json::Value;

use super::Image;
use super::views::View;
use crate::document::{Object, Sources};
use crate::error::Checked;

const EXTENSION: &str = "KHR_techniques_webgl";

#[derive(Default)]
pub(crate) struct Techniques {
    pub all: Vec<Technique>,
    /// By material.
    pub uses: BTreeMap<usize, TechniqueUse>,
}

pub(crate) struct Technique {
    /// The vertex and the fragment shader; `None` if either could not be fetched.
    pub sources: Option<[Bytes; 2]>,
    /// The semantic of each of the shader's attributes.
    pub attributes: BTreeMap<String, String>,
    pub uniforms: BTreeMap<String, Parameter>,
}

pub(crate) struct Parameter {
    /// `None` for a sampler.
    pub shape: Option<Shape>,
    pub count: usize,
    pub semantic: Option<String>,
    /// The node that the semantic is of, if not the one that is being drawn.
    pub node: Option<usize>,
    pub value: Option<Setting>,
}

pub(crate) enum Setting {
    Numbers(Vec<f32>),
    Texture(usize),
}

pub(crate) struct TechniqueUse {
    pub technique: usize,
    pub values: BTreeMap<String, Setting>,
    pub blend: Blend,
}

impl Techniques {
    /// Every texture that they may sample.
    pub fn textures(&self) -> impl Iterator<Item = usize> {
        let defaults = self.all.iter().flat_map(|it| it.uniforms.values()).filter_map(|it| it.value.as_ref());
        let settings = self.uses.values().flat_map(|it| it.values.values()).chain(defaults);
        settings.filter_map(|setting| if let Setting::Texture(texture) = setting { Some(*texture) } else { None })
    }

    /// One that is invalid gets a warning, and its materials are drawn without it.
    pub(super) fn read(
        root: &Object,
        (views, sources): (&[View], &mut Sources),
        [node_count, texture_count]: [usize; 2],
    ) -> Checked<Self> {
        let Some(extension) = root.extension(EXTENSION)? else { return Ok(Self::default()) };
        let shaders = extension.each("shaders", |shader| Image::read(shader, views, sources))?;
        let programs = extension.parts("programs", |program| {
            let source = |key| program.required_index(key, shaders.len()).map(|shader| shaders[shader].bytes.clone());
            Ok(source("vertexShader")?.zip(source("fragmentShader")?).map(<[_; 2]>::from))
        })?;
        let read = |technique: &Object| {
            let attribute = |(name, it): (&str, Object)| Ok((name.to_owned(), it.required("semantic")?));
            let uniform =
                |(name, it): (&str, Object)| Ok((name.to_owned(), Parameter::read(&it, node_count, texture_count)?));
            Ok(Technique {
                sources: programs[technique.required_index("program", programs.len())?].clone().flatten(),
                attributes: technique
                    .named_objects("attributes")?
                    .into_iter()
                    .map(attribute)
                    .collect::<Checked<_>>()?,
                uniforms: technique.named_objects("uniforms")?.into_iter().map(uniform).collect::<Checked<_>>()?,
            })
        };
        let unusable = || Technique { sources: None, attributes: BTreeMap::new(), uniforms: BTreeMap::new() };
        let all: Vec<_> =
            extension.parts("techniques", read)?.into_iter().map(|it| it.unwrap_or_else(unusable)).collect();

        let mut uses = BTreeMap::new();
        for (index, material) in root.objects("materials")?.iter().enumerate() {
            let usage = material
                .extension_part(EXTENSION, |own| TechniqueUse::read(material, own, all.len(), texture_count))?;
            uses.extend(usage.map(|usage| (index, usage)));
        }
        Ok(Self { all, uses })
    }
}

impl Parameter {
    fn read(uniform: &Object, node_count: usize, texture_count: usize) -> Checked<Self> {
        let shape = match uniform.required::<usize>("type")? {
            5126 => Some(Shape::Float(1)),
            5124 => Some(Shape::Int(1)),
            code @ 35664..=35666 => Some(Shape::Float(code - 35662)),
            code @ 35667..=35669 => Some(Shape::Int(code - 35665)),
            code @ 35670..=35673 => Some(Shape::Bool(code - 35669)),
            code @ 35674..=35676 => Some(Shape::Matrix(code - 35672)),
            35678 => None,
            code => return Err(uniform.error("type", format!("{code} is not a type that a uniform can have"))),
        };
        Ok(Self {
            shape,
            count: uniform.or("count", 1)?.max(1),
            semantic: uniform.optional("semantic")?,
            node: uniform.index("node", node_count)?,
            value: Setting::read(uniform, "value", texture_count)?,
        })
    }
}

impl Setting {
    fn read(holder: &Object, key: &str, texture_count: usize) -> Checked<Option<Self>> {
        let elements = match holder.get(key) {
            None => return Ok(None),
            Some(Value::Object(_)) => {
                return holder
                    .required_object(key)?
                    .required_index("index", texture_count)
                    .map(Self::Texture)
                    .map(Some);
            }
            Some(Value::Array(elements)) => &elements[..],
            Some(only) => std::slice::from_ref(only),
        };
        let numbers = elements.iter().map(|it| it.as_f64().or(it.as_bool().map(f64::from)).map(|it| it as f32));
        let numbers =
            numbers.collect::<Option<_>>().ok_or_else(|| holder.error(key, "must be numbers, bools or a texture"))?;
        Ok(Some(Self::Numbers(numbers)))
    }
}

impl TechniqueUse {
    fn read(material: &Object, own: &Object, technique_count: usize, texture_count: usize) -> Checked<Self> {
        const ONE: usize = 1;
        let (given, mut values) = (own.object_or_empty("values")?, BTreeMap::new());
        for name in given.keys() {
            values.extend(Setting::read(&given, name, texture_count)?.map(|value| (name.to_owned(), value)));
        }
        let factors: Vec<usize> =
            material.extension("KHR_blend")?.map_or(Ok(Vec::new()), |it| it.list("blendFactors"))?;
        let blend = match factors[..] {
            _ if material.optional("alphaMode")? != Some("BLEND") => Blend::Opaque,
            [source, ONE, ..] => Blend::Additive(source != ONE),
            [ONE, 0, ..] => Blend::Opaque,
            [ONE, ..] => Blend::Premultiplied,
            _ => Blend::Straight,
        };
        Ok(Self { technique: own.required_index("technique", technique_count)?, values, blend })
    }
}
