//! From a package to a file.

use base64::Engine;
use serde_json::{Value, json};

use super::package::MESHOPT;
use super::{Format, Package};
use crate::document::container;
use crate::error::Checked;
use crate::tools::json::{items, remove};

impl Package {
    pub fn write(&self, format: Format) -> Checked<Vec<u8>> {
        let mut json = self.json.clone();
        let body = self.lay_out(&mut json);
        let uri = |bytes: &[u8]| {
            format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
        };
        for (index, buffer) in json.get_mut("buffers").and_then(Value::as_array_mut).into_iter().flatten().enumerate() {
            let bytes = if index == 0 { &body[..] } else { self.buffers.get(index).map_or(&[][..], |it| it) };
            match bytes.is_empty() || index == 0 && format == Format::Binary {
                true => _ = remove(buffer, "uri"),
                false => buffer["uri"] = uri(bytes).into(),
            }
        }
        json.as_object_mut().into_iter().for_each(|root| root.retain(|key, it| key == "extras" || *it != json!([])));
        match format {
            Format::Text => Ok(format!("{json:#}\n").into_bytes()),
            Format::Binary => container::join(json.to_string().as_bytes(), &body),
        }
    }

    /// Gives each loose view its place, and returns the first buffer.
    fn lay_out(&self, json: &mut Value) -> Vec<u8> {
        let mut buffers = items(&json["buffers"]).to_vec();
        let mut body = self.buffers.first().map(|it| it.to_vec()).unwrap_or_default();
        // Compressed views say where they would lie in a buffer that is not there.
        let (fallback, mut fallback_length, mut codec) = (buffers.len().max(1), 0usize, None);
        let place = |holder: &mut Value, buffer: usize, start: usize, length: usize| {
            (holder["buffer"], holder["byteOffset"], holder["byteLength"]) =
                (buffer.into(), start.into(), length.into());
        };
        for (index, stored) in self.stored.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?))) {
            let mut holder = &mut json["bufferViews"][index];
            if let Some(name) = MESHOPT.into_iter().find(|name| holder["extensions"].get(name).is_some()) {
                place(holder, fallback, fallback_length, self.views[index].bytes.len());
                fallback_length += self.views[index].bytes.len().next_multiple_of(4);
                (holder, codec) = (&mut holder["extensions"][name], Some(name));
            }
            body.resize(body.len().next_multiple_of(4), 0);
            place(holder, 0, body.len(), stored.len());
            body.extend_from_slice(stored);
        }
        if !body.is_empty() {
            buffers.resize(fallback, json!({}));
            buffers[0]["byteLength"] = body.len().into();
        } else if self.buffers.is_empty() {
            buffers.clear();
        }
        if let Some(name) = codec {
            buffers.push(json!({ "byteLength": fallback_length, "extensions": { name: { "fallback": true } } }));
            let others = items(&json["extensionsRequired"]).iter().filter(|it| *it != name).cloned();
            json["extensionsRequired"] = others.chain([name.into()]).collect();
        }
        json["buffers"] = buffers.into();
        body
    }
}
