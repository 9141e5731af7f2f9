//! A file as it was written, with nothing defaulted or upgraded. Only a humanoid's mapping is computed.

mod page;
mod text;

use serde_json::{Map, Value, json};

use super::SourceFile;
use super::json::{fields, items};
use crate::avatar::BoneMap;
use crate::document::{Document, Report, escape_key};
use crate::error::{Diagnostic, Error, LoadError};

/// A part of an [`Inspection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Section {
    /// The container, the `asset`, the length of each list, and the lists of extensions.
    Overview,
    /// Scenes and nodes.
    Scene,
    /// With their primitives, and the names of their morph targets.
    Meshes,
    /// With the techniques of glTF 1.0.
    Materials,
    /// With their images and samplers.
    Textures,
    /// With their channels and samplers.
    Animations,
    /// With their joints.
    Skins,
    /// Of either projection.
    Cameras,
    /// With their views and accessors.
    Buffers,
    /// Every extension object and every `extras`, wherever it stands.
    Extensions,
    /// KHR_interactivity, and what makes nodes visible or clickable.
    Behavior,
    /// Bodies, shapes, joints and vehicles.
    Physics,
    /// Clips, sources and emitters.
    Audio,
    /// KHR_character and VRM; and under `humanoid`, which node is which bone, as declared or inferred.
    Character,
}

/// Each section's name, the top-level lists that it shows, and words in the names of the extensions that it shows.
const SECTIONS: [(Section, &str, &[&str], &[&str]); 14] = [
    (Section::Overview, "overview", &[], &[]),
    (Section::Scene, "scene", &["scene", "scenes", "nodes"], &[]),
    (Section::Meshes, "meshes", &["meshes"], &[]),
    (Section::Materials, "materials", &["materials", "techniques", "programs", "shaders"], &[]),
    (Section::Textures, "textures", &["textures", "images", "samplers"], &[]),
    (Section::Animations, "animations", &["animations"], &[]),
    (Section::Skins, "skins", &["skins"], &[]),
    (Section::Cameras, "cameras", &["cameras"], &[]),
    (Section::Buffers, "buffers", &["buffers", "bufferViews", "accessors"], &[]),
    (Section::Extensions, "extensions", &[], &[""]),
    (Section::Behavior, "behavior", &[], &["interactivity", "selectability", "hoverability"]),
    (
        Section::Physics,
        "physics",
        &[],
        &["physics", "collider", "implicit_shapes", "vehicle", "OMI_seat", "spawn_point"],
    ),
    (Section::Audio, "audio", &[], &["audio"]),
    (Section::Character, "character", &[], &["character", "avatar", "VRM", "_hint", "lookat", "virtual_transform"]),
];

impl Section {
    /// Every section, in order.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        SECTIONS.iter().map(|it| it.0)
    }

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        SECTIONS[self as usize].1
    }
}

/// What [`SourceFile::inspect`] has read. The data in a data URI is left out.
#[derive(Clone, Debug)]
pub struct Inspection {
    root: Value,
    overview: Value,
    humanoid: Option<Value>,
}

impl SourceFile {
    /// The file as it was written, in sections.
    ///
    /// # Errors
    ///
    /// Only if the file has no JSON to show.
    pub fn inspect(&self) -> Result<Inspection, LoadError> {
        let read = Document::read_json(self.bytes.clone(), &self.loader.limits, &mut Report::new(false));
        let mut root = Value::Object(read.map_err(|cause| LoadError { file: self.name.clone(), cause })?);
        shorten_uris(&mut root);
        let lists = SECTIONS
            .iter()
            .flat_map(|it| it.2)
            .filter_map(|key| Some((*key, root.get(key).filter(|_| *key != "scene")?)));
        let counts: Value = lists.map(|(key, list)| (key, items(list).len().max(fields(list).count()))).collect();
        let container = if self.bytes.starts_with(b"glTF") { "binary" } else { "text" };
        let mut overview =
            json!({ "file": self.name, "container": container, "bytes": self.bytes.len(), "counts": counts });
        let is_shown_elsewhere =
            |key: &str| ["extensions", "extras"].contains(&key) || SECTIONS.iter().any(|it| it.2.contains(&key));
        fields(&root)
            .filter(|(key, _)| !is_shown_elsewhere(key))
            .for_each(|(key, value)| overview[key] = value.clone());
        let asset = may_have_humanoid(&root).then(|| self.load().ok()).flatten();
        Ok(Inspection { root, overview, humanoid: asset.and_then(|asset| asset.humanoid_summary()) })
    }

    /// As [`SourceFile::inspect`], with the humanoid that a bone map gives.
    ///
    /// # Errors
    /// If the file cannot be loaded, or the map does not fit it.
    pub fn inspect_with_bone_map(&self, map: &BoneMap) -> Result<Inspection, LoadError> {
        let failed =
            |error: Error| LoadError { file: self.name.clone(), cause: Diagnostic::new("", error.to_string()) };
        let humanoid = self.load()?.with_bone_map(map).map_err(failed)?.humanoid_summary();
        Ok(Inspection { humanoid, ..self.inspect()? })
    }
}

/// Loading decodes compressed meshes, so it is not done for a file that is plainly a still scene.
fn may_have_humanoid(root: &Value) -> bool {
    let is_character =
        |(name, _): (&str, _)| ["VRM", "KHR_character", "KHR_avatar"].iter().any(|it| name.starts_with(it));
    let names = items(&root["nodes"]).iter().filter_map(|node| node["name"].as_str());
    ["skins", "animations"].iter().any(|list| root.get(list).is_some())
        || fields(&root["extensions"]).any(is_character)
        || crate::avatar::names_a_leg(names)
}

fn shorten_uris(value: &mut Value) {
    match value {
        Value::String(text) if text.starts_with("data:") && text.len() > 100 => {
            let start: String = text.chars().take(60).take_while(|it| *it != ',').collect();
            *text = format!("{start},… ({} characters)", text.len());
        }
        Value::Array(elements) => elements.iter_mut().for_each(shorten_uris),
        Value::Object(fields) => fields.values_mut().for_each(shorten_uris),
        _ => {}
    }
}

/// Gathers the extension objects whose names have one of some words, and with the empty word every `extras` too.
fn gather(value: &Value, at: &str, words: &[&str], found: &mut Map<String, Value>) {
    items(value)
        .iter()
        .enumerate()
        .filter(|(_, it)| it.is_object() || it.is_array())
        .for_each(|(index, it)| gather(it, &format!("{at}/{index}"), words, found));
    for (key, child) in fields(value) {
        let place = format!("{at}/{}", escape_key(key));
        let is_extension = at.ends_with("/extensions") && words.iter().any(|word| key.contains(word));
        if is_extension && !(words.contains(&"physics") && key.starts_with("VRM")) || key == "extras" && words == [""] {
            found.insert(place, child.clone());
        } else {
            gather(child, &place, words, found);
        }
    }
}

/// How [`Inspection::to_text`] writes. The default is plain, and in full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TextStyle {
    is_compact: bool,
    has_color: bool,
}

impl TextStyle {
    /// Gives each object one line, and cuts long values.
    #[must_use]
    pub fn compact(self, is_compact: bool) -> Self {
        Self { is_compact, ..self }
    }

    /// Uses a terminal's colours.
    #[must_use]
    pub fn color(self, has_color: bool) -> Self {
        Self { has_color, ..self }
    }
}

impl Inspection {
    /// An object of the section's top-level lists by their names, or of its extension objects by their pointers.
    pub fn section(&self, section: Section) -> Value {
        let ((_, _, lists, words), mut found) = (SECTIONS[section as usize], Map::new());
        found.extend(lists.iter().filter_map(|key| Some((key.to_string(), self.root.get(key)?.clone()))));
        if let Some(humanoid) = self.humanoid.as_ref().filter(|_| section == Section::Character) {
            found.insert("humanoid".into(), humanoid.clone());
        }
        if !words.is_empty() {
            gather(&self.root, "", words, &mut found);
        }
        if section == Section::Overview { self.overview.clone() } else { found.into() }
    }

    /// Trees and tables that are safe to print.
    pub fn to_text(&self, sections: &[Section], style: TextStyle) -> String {
        let mut page = page::Page::new(style.is_compact, style.has_color);
        sections.iter().for_each(|section| text::section(&mut page, self, *section, sections));
        page.text
    }
}
