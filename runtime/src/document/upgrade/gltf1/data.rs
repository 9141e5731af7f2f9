//! Buffers, views and accessors. A stride moves from the accessor to the view, and data that 2.0 stores another
//! way goes into a buffer of its own.

use base64::Engine;
use bytes::Bytes;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use super::ids::{Old, filled};
use crate::document::{Object, Sources};
use crate::error::Checked;
use crate::limits::{Allowance, Limits};

const FLOAT: usize = 5126;
const UNSIGNED_SHORT: usize = 5123;

/// What an accessor is for. One that has several uses is written once for each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Positions,
    /// They were floats.
    Joints,
    /// They did not have to add up to 1.
    Weights,
    Colors,
    Attribute,
    Indices,
    Times,
    Matrices,
    Other,
}

pub(super) struct Data<'o, 'a> {
    old: &'o Old<'a>,
    /// By old index: its new one, which is 0 for a GLB's body, and its bytes.
    buffers: Vec<(usize, Bytes)>,
    body: Option<usize>,
    /// Each is a buffer, an offset, a length, a stride, and the kind of its data, of which a view may hold only one.
    views: IndexSet<(usize, usize, usize, Option<usize>, Role)>,
    /// By old index, and a number that tells apart those that are made from one.
    accessors: IndexMap<(usize, Role, usize), Value>,
    added: Vec<u8>,
    decoded: Allowance,
}

impl<'o, 'a> Data<'o, 'a> {
    pub fn read(old: &'o Old<'a>, blob: Option<&Bytes>, sources: &mut Sources, limits: &Limits) -> Checked<Self> {
        let all = old.all("buffers");
        let body = blob.and(all.get_index_of("binary_glTF").or(all.get_index_of("KHR_binary_glTF")));
        let (mut buffers, mut failures) = (Vec::new(), Vec::new());
        for (index, buffer) in all.values().enumerate() {
            if let Some(blob) = blob.filter(|_| body == Some(index)) {
                buffers.push((0, blob.clone()));
                continue;
            }
            let fetch = |uri| sources.fetch(uri).map_err(|fault| fault.with_pointer(buffer.pointer_to("uri")));
            let bytes = buffer.required("uri").and_then(fetch).unwrap_or_else(|failure| {
                failures.push(failure);
                Bytes::new()
            });
            buffers.push((index + usize::from(body.is_some_and(|body| index < body)), bytes));
        }
        // With none of its buffers, nothing of the file is left.
        if let Some(first) = failures.first().filter(|_| failures.len() == buffers.len()) {
            return Err(first.clone());
        }
        for failure in failures {
            old.root.work_around(failure, "what lies in it is left out", [])?;
        }
        let decoded = Allowance::new("decoded_bytes", limits.decoded_bytes);
        Ok(Self { old, buffers, body, views: IndexSet::new(), accessors: IndexMap::new(), added: Vec::new(), decoded })
    }

    /// The new buffer, the offset and the bytes of the view that `holder` names.
    fn stored(&self, holder: &Object) -> Checked<(usize, usize, Bytes)> {
        let view = &self.old.all("bufferViews")[self.old.required_link(holder, "bufferView", "bufferViews")?];
        let (buffer, bytes) = &self.buffers[self.old.required_link(view, "buffer", "buffers")?];
        let start: usize = view.or("byteOffset", 0)?;
        let end = view
            .optional::<usize>("byteLength")?
            .filter(|it| *it > 0)
            .map_or(bytes.len(), |it| start.saturating_add(it));
        let outside = || view.fault(format!("it ends at byte {} of a buffer of {}", end.max(start), bytes.len()));
        if start > bytes.len() || start == bytes.len() && end > start {
            return Err(outside());
        }
        if end > bytes.len() {
            view.work_around(outside(), "it is read as far as the buffer goes", [])?;
        }
        Ok((*buffer, start, bytes.slice(start..end.min(bytes.len()))))
    }

    /// Where an image's or a shader's bytes are.
    pub fn place_of(&mut self, object: &Object) -> Checked<Value> {
        let Some(binary) = object.extension("KHR_binary_glTF")? else {
            return Ok(json!({ "uri": self.old.copy(object, "uri")? }));
        };
        let (buffer, start, bytes) = self.stored(&binary)?;
        let view = self.views.insert_full((buffer, start, bytes.len(), None, Role::Other)).0;
        Ok(json!({ "bufferView": view, "mimeType": self.old.copy(&binary, "mimeType")? }))
    }

    /// The new index of the accessor whose id is under `key`.
    pub fn accessor(&mut self, user: &Object, key: &str, role: Role) -> Checked<usize> {
        let index = self.old.required_link(user, key, "accessors")?;
        if let Some(known) = self.accessors.get_index_of(&(index, role, 0)) {
            return Ok(known);
        }
        let (old, layout) = self.layout(index)?;
        let mut new = self.old.kept(
            old,
            Some(self.old.all("accessors").get_index(index).map_or("", |it| it.0)),
            &["componentType", "count", "type"],
        )?;
        if role == Role::Joints && layout.component == FLOAT {
            let joints: Vec<_> =
                self.floats(index)?.into_iter().flat_map(|joint| (joint as u16).to_le_bytes()).collect();
            (new["bufferView"], new["componentType"]) =
                (self.add(&joints, Role::Attribute).into(), UNSIGNED_SHORT.into());
        } else if role == Role::Weights && layout.component == FLOAT {
            let mut weights = self.floats(index)?;
            for vertex in weights.chunks_mut(layout.width) {
                let sum: f32 = vertex.iter().sum();
                if sum > 0.0 {
                    for weight in vertex {
                        *weight /= sum;
                    }
                }
            }
            new["bufferView"] = self.add(bytemuck::cast_slice(&weights), Role::Attribute).into();
        } else {
            let (buffer, start, bytes) = self.stored(old)?;
            let kind = match role {
                Role::Indices | Role::Matrices => role,
                Role::Times | Role::Other => Role::Times,
                _ => Role::Attribute,
            };
            let is_needed = kind == Role::Attribute && layout.stride % 4 == 0 || layout.stride != layout.size;
            new["bufferView"] =
                self.views.insert_full((buffer, start, bytes.len(), is_needed.then_some(layout.stride), kind)).0.into();
            new["byteOffset"] = old.or("byteOffset", 0usize)?.into();
            new["normalized"] =
                (matches!(role, Role::Weights | Role::Colors) && layout.component != FLOAT).then_some(true).into();
        }
        // Bounds were optional, and often rounded.
        if matches!(role, Role::Positions | Role::Times) && layout.component == FLOAT {
            let floats = self.floats(index)?;
            for (key, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
                let bound = |lane: usize| floats.iter().copied().skip(lane).step_by(layout.width).reduce(pick);
                new[key] = (0..layout.width)
                    .map(|lane| f64::from(bound(lane).filter(|it| it.is_finite()).unwrap_or(0.0)))
                    .collect();
            }
        }
        Ok(self.accessors.insert_full((index, role, 0), filled(new)).0)
    }

    /// A new accessor with each of an old one's matrices multiplied by `after`. `None` stands for identities.
    pub fn matrices(&mut self, old: Option<usize>, count: usize, after: glam::DMat4) -> Checked<usize> {
        let floats = old.map_or(Ok(glam::Mat4::IDENTITY.to_cols_array().repeat(count)), |index| self.floats(index))?;
        let products = floats
            .as_chunks()
            .0
            .iter()
            .map(|it| (glam::Mat4::from_cols_array(it).as_dmat4() * after).as_mat4().to_cols_array());
        let bytes: Vec<_> = products.flatten().flat_map(f32::to_le_bytes).collect();
        let new = json!({ "bufferView": self.add(&bytes, Role::Matrices), "componentType": FLOAT, "count": bytes.len() / 64, "type": "MAT4" });
        Ok(self.accessors.insert_full((0, Role::Other, self.accessors.len() + 1), new).0)
    }

    /// Returns the view.
    fn add(&mut self, bytes: &[u8], kind: Role) -> usize {
        let start = self.added.len().next_multiple_of(4);
        self.added.resize(start, 0);
        self.added.extend(bytes);
        self.views.insert_full((self.buffers.len(), start, bytes.len(), None, kind)).0
    }

    fn layout(&self, index: usize) -> Checked<(&'o Object<'a>, Layout)> {
        let accessor = &self.old.all("accessors")[index];
        let widths = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT2", 4), ("MAT3", 9), ("MAT4", 16)];
        let width = accessor.required_choice("type", &widths)?;
        let component = accessor.required("componentType")?;
        let size = width
            * match component {
                5120 | 5121 => 1,
                5122 | 5123 => 2,
                _ => 4,
            };
        let stride = accessor.optional("byteStride")?.filter(|stride| *stride > 0).unwrap_or(size);
        if stride < size {
            return Err(accessor.error("byteStride", format!("is less than an element's {size} bytes")));
        }
        Ok((accessor, Layout { component, width, size, stride }))
    }

    fn floats(&mut self, index: usize) -> Checked<Vec<f32>> {
        let (accessor, layout) = self.layout(index)?;
        if layout.component != FLOAT {
            return Err(accessor.error("componentType", "must be that of floats"));
        }
        let (count, (.., bytes)): (usize, _) = (accessor.required("count")?, self.stored(accessor)?);
        let elements = bytes.get(accessor.or("byteOffset", 0usize)?..).unwrap_or_default().chunks(layout.stride);
        let whole = || elements.clone().take(count).map_while(|element| element.get(..layout.size));
        // What is added goes into JSON as text, which takes several times the room.
        accessor.claim("count", &mut self.decoded, count.saturating_mul(layout.size * 8))?;
        if whole().count() < count {
            return Err(accessor.fault(format!("its {count} elements run past the end of its view")));
        }
        Ok(whole().flat_map(|element| element.as_chunks().0).map(|bytes| f32::from_le_bytes(*bytes)).collect())
    }

    pub fn write(&mut self, root: &mut Value) -> Checked<()> {
        let mut buffers = vec![Value::Null; self.buffers.len()];
        for (index, ((id, old), (place, bytes))) in self.old.all("buffers").iter().zip(&self.buffers).enumerate() {
            buffers[*place] = self.old.kept(old, Some(id), if self.body == Some(index) { &[] } else { &["uri"] })?;
            buffers[*place]["byteLength"] = bytes.len().into();
        }
        if self.views.iter().any(|(buffer, ..)| *buffer == self.buffers.len()) {
            let uri = format!(
                "data:application/octet-stream;base64,{}",
                base64::engine::general_purpose::STANDARD.encode(&self.added)
            );
            buffers.push(json!({ "byteLength": self.added.len(), "uri": uri }));
        }
        let view = |&(buffer, start, length, stride, kind): &(_, _, _, Option<_>, _)| {
            let target =
                [(Role::Attribute, 34962), (Role::Indices, 34963)].into_iter().find(|it| it.0 == kind).map(|it| it.1);
            filled(
                json!({ "buffer": buffer, "byteOffset": start, "byteLength": length, "byteStride": stride, "target": target }),
            )
        };
        root["accessors"] = std::mem::take(&mut self.accessors).into_values().collect();
        (root["bufferViews"], root["buffers"]) = (self.views.iter().map(view).collect(), buffers.into());
        Ok(())
    }
}

/// Sizes are in bytes.
struct Layout {
    component: usize,
    width: usize,
    size: usize,
    stride: usize,
}
