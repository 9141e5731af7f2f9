//! A glTF document and its one buffer.

use base64::Engine;
use serde_json::{Value, json};

use crate::{Graph, Shape};

/// A glTF document under construction. Functions that add something return its index.
#[derive(Clone)]
pub struct Gltf {
    /// The JSON so far, to change as you like.
    pub json: Value,
    buffer: Vec<u8>,
}

impl Default for Gltf {
    fn default() -> Self {
        Self { json: json!({ "asset": { "version": "2.0" } }), buffer: Vec::new() }
    }
}

fn push(array: &mut Value, element: Value) -> usize {
    if array.is_null() {
        *array = json!([]);
    }
    let array = array.as_array_mut().expect("only arrays are added to");
    array.push(element);
    array.len() - 1
}

impl Graph {
    /// A document that holds only this graph.
    pub fn to_document(&self) -> Gltf {
        Gltf::new().graph(self).clone()
    }
}

impl Gltf {
    /// An empty document.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds to the array at a path such as `materials` or `extensions/KHR_lights_punctual/lights`.
    pub fn add(&mut self, path: &str, element: Value) -> usize {
        push(path.split('/').fold(&mut self.json, |parent, key| &mut parent[key]), element)
    }

    /// Adds to the array at a path within a node.
    pub fn add_to_node(&mut self, node: usize, path: &str, element: Value) -> usize {
        push(path.split('/').fold(&mut self.json["nodes"][node], |parent, key| &mut parent[key]), element)
    }

    /// Adds a node as a root of the one scene.
    pub fn root(&mut self, node: Value) -> usize {
        let index = self.add("nodes", node);
        if self.json["scenes"].is_null() {
            self.json["scene"] = 0.into();
            self.json["scenes"] = json!([{}]);
        }
        push(&mut self.json["scenes"][0]["nodes"], index.into());
        index
    }

    /// Adds a node under another.
    pub fn child(&mut self, parent: usize, node: Value) -> usize {
        let index = self.add("nodes", node);
        push(&mut self.json["nodes"][parent]["children"], index.into());
        index
    }

    /// Adds a buffer view of this data.
    pub fn view<T: bytemuck::Pod>(&mut self, data: &[T]) -> usize {
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        let view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": size_of_val(data) });
        self.buffer.extend(bytemuck::cast_slice(data));
        self.add("bufferViews", view)
    }

    /// Adds an accessor of `f32`, `u32`, `u16`, `u8`, `i16` or `i8` elements, with its bounds.
    pub fn accessor<T: bytemuck::Pod + Into<f64>, const N: usize>(&mut self, elements: &[[T; N]]) -> usize {
        let codes = [("i8", 5120), ("u8", 5121), ("i16", 5122), ("u16", 5123), ("u32", 5125), ("f32", 5126)];
        let (_, code) =
            codes.into_iter().find(|(name, _)| *name == std::any::type_name::<T>()).expect("a glTF component type");
        let shape = match N {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{N}"),
        };
        let bound = |pick: fn(f64, f64) -> f64| -> Vec<_> {
            (0..N).map(|lane| elements.iter().map(|element| element[lane].into()).reduce(pick)).collect()
        };
        let view = self.view(elements.as_flattened());
        let (min, max) = (bound(f64::min), bound(f64::max));
        self.add("accessors", json!({ "bufferView": view, "componentType": code, "type": shape, "count": elements.len(), "min": min, "max": max }))
    }

    /// Adds an accessor of single numbers.
    pub fn scalars<T: bytemuck::Pod + Into<f64>>(&mut self, numbers: &[T]) -> usize {
        self.accessor(numbers.as_chunks::<1>().0)
    }

    /// Adds a shape's accessors, and returns the primitive that uses them.
    pub fn primitive(&mut self, shape: &Shape, material: impl Into<Option<usize>>) -> Value {
        let attributes = json!({ "POSITION": self.accessor(&shape.positions), "NORMAL": self.accessor(&shape.normals), "TEXCOORD_0": self.accessor(&shape.uvs) });
        let mut primitive = json!({ "attributes": attributes, "indices": self.scalars(&shape.indices) });
        if let Some(material) = material.into() {
            primitive["material"] = material.into();
        }
        primitive
    }

    /// Adds a mesh of one primitive.
    pub fn mesh(&mut self, shape: &Shape, material: impl Into<Option<usize>>) -> usize {
        let primitive = self.primitive(shape, material);
        self.add("meshes", json!({ "primitives": [primitive] }))
    }

    /// Adds an opaque material of a linear colour.
    pub fn material(&mut self, [r, g, b]: [f64; 3], metallic: f64, roughness: f64) -> usize {
        let factors =
            json!({ "baseColorFactor": [r, g, b, 1.0], "metallicFactor": metallic, "roughnessFactor": roughness });
        self.add("materials", json!({ "pbrMetallicRoughness": factors }))
    }

    /// Adds a texture of an encoded image.
    pub fn texture(&mut self, encoded: &[u8], mime_type: &str) -> usize {
        let view = self.view(encoded);
        let image = self.add("images", json!({ "bufferView": view, "mimeType": mime_type }));
        self.add("textures", json!({ "source": image }))
    }

    /// Adds a punctual light, and returns the `extensions` of a node that carries it.
    pub fn light(&mut self, light: Value) -> Value {
        json!({ "KHR_lights_punctual": { "light": self.add("extensions/KHR_lights_punctual/lights", light) } })
    }

    /// Adds an animation that has no channel yet.
    pub fn animation(&mut self, name: &str) -> usize {
        self.add("animations", json!({ "name": name }))
    }

    /// Adds a channel to an animation. A pointer that the core specification cannot express uses
    /// KHR_animation_pointer.
    pub fn channel<const N: usize>(
        &mut self,
        animation: usize,
        pointer: &str,
        interpolation: &str,
        times: &[f32],
        values: &[[f32; N]],
    ) {
        let sampler =
            json!({ "input": self.scalars(times), "output": self.accessor(values), "interpolation": interpolation });
        let target = match pointer.split('/').collect::<Vec<_>>()[..] {
            ["", "nodes", node, path] => json!({ "node": node.parse::<usize>().expect("a node index"), "path": path }),
            _ => json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } }),
        };
        let animation = &mut self.json["animations"][animation];
        let sampler = push(&mut animation["samplers"], sampler);
        push(&mut animation["channels"], json!({ "sampler": sampler, "target": target }));
    }

    /// Sets the behavior graph.
    pub fn graph(&mut self, graph: &Graph) -> &mut Self {
        self.json["extensions"]["KHR_interactivity"] = json!({ "graphs": [graph.to_json()] });
        self
    }

    /// The JSON with its buffer, at this URI if any, and with `extensionsUsed` filled in.
    pub fn finish(&self, uri: Option<&str>) -> Value {
        let mut json = self.json.clone();
        if !self.buffer.is_empty() {
            json["buffers"] = json!([{ "byteLength": self.buffer.len() }]);
            uri.into_iter().for_each(|uri| json["buffers"][0]["uri"] = uri.into());
        }
        let mut used = std::collections::BTreeSet::new();
        let mut pending = vec![&self.json];
        while let Some(value) = pending.pop() {
            used.extend(
                value["extensions"]
                    .as_object()
                    .into_iter()
                    .flat_map(|extensions| extensions.keys().map(String::as_str)),
            );
            used.extend(value["extension"].as_str());
            used.extend(value["extensionsUsed"].as_array().into_iter().flatten().filter_map(Value::as_str));
            pending.extend(
                value
                    .as_object()
                    .into_iter()
                    .flat_map(|fields| fields.values())
                    .chain(value.as_array().into_iter().flatten()),
            );
        }
        if !used.is_empty() {
            json["extensionsUsed"] = json!(used);
        }
        json
    }

    /// The bytes of the buffer.
    pub fn buffer(&self) -> &[u8] {
        &self.buffer
    }

    /// The document as a .gltf file, with its buffer in a data URI.
    pub fn to_gltf(&self) -> Vec<u8> {
        let uri = format!(
            "data:application/octet-stream;base64,{}",
            base64::engine::general_purpose::STANDARD.encode(&self.buffer)
        );
        self.finish(Some(&uri)).to_string().into_bytes()
    }

    /// The document as a .glb file.
    pub fn to_glb(&self) -> Vec<u8> {
        let mut chunks = Vec::new();
        for (kind, mut data, padding) in
            [(b"JSON", self.finish(None).to_string().into_bytes(), b' '), (b"BIN\0", self.buffer.clone(), 0)]
        {
            data.resize(data.len().next_multiple_of(4), padding);
            if !data.is_empty() {
                chunks.extend([&(data.len() as u32).to_le_bytes(), kind, &data[..]].concat());
            }
        }
        [b"glTF", &2u32.to_le_bytes(), &(12 + chunks.len() as u32).to_le_bytes(), &chunks[..]].concat()
    }
}
