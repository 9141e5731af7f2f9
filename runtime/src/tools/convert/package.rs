//! A file that is being converted: its JSON, and the bytes of each buffer view.

use bytes::Bytes;
use serde_json::{Value, json};

use crate::asset::{BufferView, media_type, read_views};
use crate::document::{Document, Sources};
use crate::error::{Checked, Diagnostic};
use crate::limits::Allowance;
use crate::runtime::Loader;
use crate::tools::json::{fields, items, push, remove, whole};
use crate::tools::schema::{Survey, VERSION_2};

pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

pub(super) struct Package {
    pub json: Value,
    /// What each view means, and so not compressed.
    pub views: Vec<BufferView>,
    /// What is to be written for each view; `None` for one that stays where it is in `buffers`.
    pub stored: Vec<Option<Bytes>>,
    /// Empty, unless something that we do not know has to do with the buffers.
    pub buffers: Vec<Bytes>,
    /// One that takes the file's extensions on trust.
    pub loader: Loader,
    pub notes: Vec<Diagnostic>,
    /// The name of the step that is running.
    pub step: String,
}

/// The object that says where a view's bytes are stored.
pub(super) fn store_of(view: &Value) -> &Value {
    MESHOPT.iter().find_map(|name| view["extensions"].get(name)).unwrap_or(view)
}

impl Package {
    /// `document` must have no breach in its buffers and views.
    pub fn new(document: Document, loader: Loader, sources: &mut Sources, notes: Vec<Diagnostic>) -> Checked<Self> {
        let mut decoded = Allowance::new("decoded_bytes", loader.limits.decoded_bytes);
        let (views, buffers) = read_views(&document, &document.root(), sources, &mut decoded)?;
        let (json, stored) = (Value::Object(document.json), vec![None; views.len()]);
        let mut package = Self { stored, json, views, buffers, loader, notes, step: "mend".into() };
        package.loosen_views();
        package.embed_files(sources);
        Ok(package)
    }

    pub fn survey(&self) -> Survey {
        Survey::of(&self.json, &VERSION_2)
    }

    /// Says, once, what the running step has left as it was.
    pub fn note(&mut self, message: impl std::fmt::Display) {
        let note = Diagnostic::new("", format!("{}: {message}", self.step));
        if !self.notes.iter().rev().take(100).any(|it| *it == note) {
            self.notes.push(note);
        }
    }

    /// Adds to a top-level array, and returns the index.
    pub fn add(&mut self, collection: &str, element: Value) -> usize {
        push(&mut self.json, collection, element)
    }

    pub fn add_view(&mut self, bytes: Bytes, view: Value) -> usize {
        self.views.push(BufferView { bytes: bytes.clone(), stride: whole(&view["byteStride"]) });
        self.stored.push(Some(bytes));
        self.add("bufferViews", view)
    }

    pub fn require(&mut self, extension: &str) {
        for list in ["extensionsUsed", "extensionsRequired"] {
            if !items(&self.json[list]).iter().any(|name| name == extension) {
                self.add(list, extension.into());
            }
        }
    }

    pub fn undeclare(&mut self, extension: &str) {
        for list in ["extensionsUsed", "extensionsRequired"] {
            self.json
                .get_mut(list)
                .and_then(Value::as_array_mut)
                .into_iter()
                .for_each(|names| names.retain(|name| name != extension));
        }
    }

    /// Frees the views to be packed anew into one buffer, unless that could lose or break something.
    fn loosen_views(&mut self) {
        fn names_a_buffer(value: &Value) -> bool {
            fields(value).any(|(key, it)| key == "buffer" || names_a_buffer(it))
                || items(value).iter().any(names_a_buffer)
        }
        let is_tied = |at: &String| {
            at.starts_with("/buffers/") || at.ends_with("/buffer") || self.json.pointer(at).is_some_and(names_a_buffer)
        };
        if self.survey().unknown.iter().any(is_tied)
            || items(&self.json["buffers"]).iter().skip(1).any(|it| it.get("extras").is_some())
        {
            return;
        }
        for (stored, view) in self.stored.iter_mut().zip(items(&self.json["bufferViews"])) {
            let [buffer, start, length] =
                ["buffer", "byteOffset", "byteLength"].map(|key| whole(&store_of(view)[key]).unwrap_or(0));
            *stored = Some(self.buffers[buffer].slice(start..start + length));
        }
        self.buffers.clear();
        if let Some(buffers) = self.json.get_mut("buffers").and_then(Value::as_array_mut) {
            buffers.truncate(1);
            buffers.iter_mut().for_each(|first| _ = remove(first, "extensions"));
        }
    }

    fn embed_files(&mut self, sources: &mut Sources) {
        for list in ["/images", "/extensions/KHR_audio_emitter/audio", "/extensions/KHR_techniques_webgl/shaders"] {
            for at in
                (0..self.json.pointer(list).map_or(0, |it| items(it).len())).map(|index| format!("{list}/{index}"))
            {
                let Some(mut object) =
                    self.json.pointer(&at).filter(|it| it["uri"].is_string() && it["bufferView"].is_null()).cloned()
                else {
                    continue;
                };
                let bytes = sources.fetch(object["uri"].as_str().unwrap_or_default());
                let kind = match &bytes {
                    Ok(bytes) if bytes.is_empty() => Err("it is empty".to_owned()),
                    Ok(_) if list.ends_with("shaders") => Ok(None),
                    Ok(bytes) if list.ends_with("audio") => {
                        Ok(Some(object["mimeType"].as_str().unwrap_or(sound_type(bytes))))
                    }
                    Ok(bytes) => Ok(Some(
                        media_type(bytes).or(object["mimeType"].as_str()).unwrap_or("application/octet-stream"),
                    )),
                    Err(fault) => Err(fault.message.clone()),
                };
                match kind.map(|kind| kind.map(Value::from)) {
                    Ok(kind) => {
                        remove(&mut object, "uri");
                        object["bufferView"] = self.add_view(bytes.unwrap_or_default(), json!({})).into();
                        kind.into_iter().for_each(|kind| object["mimeType"] = kind);
                        self.json.pointer_mut(&at).into_iter().for_each(|place| *place = object.take());
                    }
                    Err(cause) => {
                        let uri = object["uri"].as_str().unwrap_or_default().replace('\\', "/");
                        if let Some(place) = self.json.pointer_mut(&format!("{at}/uri")) {
                            *place = uri.into();
                        }
                        self.notes.push(Diagnostic::new(at, format!("{cause}, so its URI stays")));
                    }
                }
            }
        }
    }
}

pub(super) fn sound_type(bytes: &[u8]) -> &'static str {
    let signatures: [(&[u8], _); 3] =
        [(b"RIFF", "audio/wav"), (b"OggS", "audio/ogg"), (b"\x1a\x45\xdf\xa3", "audio/webm")];
    signatures.into_iter().find(|(start, _)| bytes.starts_with(start)).map_or("audio/mpeg", |(_, kind)| kind)
}
