//! A node's live properties, and those of the materials, light and camera that it uses.

use egui::Ui;
use gltf_runtime::scenario::Action;
use gltf_runtime::{Instance, PropertyValue, Runtime};

use super::{theme, value};
use crate::session::{Session, address};

pub const LIGHTS: &str = "/extensions/KHR_lights_punctual/lights";

/// A property that is an index or a count.
pub fn index(runtime: &Runtime, instance: Instance, pointer: &str) -> Option<usize> {
    runtime.get::<i32>(instance, pointer).ok()?.try_into().ok()
}

pub fn light_of(runtime: &Runtime, instance: Instance, node: usize) -> Option<usize> {
    index(runtime, instance, &format!("/nodes/{node}/extensions/KHR_lights_punctual/light"))
}

pub fn show(ui: &mut Ui, session: &mut Session, file: usize, node: usize, name: &str) {
    let (runtime, instance) = (session.runtime(), session.instances[file]);
    let read = |pointer: String| index(runtime, instance, &pointer);
    let mut objects = vec![(name.to_owned(), format!("/nodes/{node}"))];
    objects.extend(light_of(runtime, instance, node).map(|light| ("Light".into(), format!("{LIGHTS}/{light}"))));
    objects.extend(read(format!("/nodes/{node}/camera")).map(|camera| ("Camera".into(), format!("/cameras/{camera}"))));
    if let Some(mesh) = read(format!("/nodes/{node}/mesh")) {
        let primitives = 0..read(format!("/meshes/{mesh}/primitives.length")).unwrap_or(0);
        let materials = primitives.filter_map(|it| read(format!("/meshes/{mesh}/primitives/{it}/material")));
        for material in materials.collect::<std::collections::BTreeSet<_>>() {
            let name = runtime.asset(instance).ok().and_then(|asset| asset.material_names().nth(material)?);
            objects.push((theme::name(name, "material", material), format!("/materials/{material}")));
        }
    }

    for (number, (title, object)) in objects.iter().enumerate() {
        let header = egui::CollapsingHeader::new(format!("{title}   {object}")).default_open(number < 4);
        header.id_salt(number).show_unindented(ui, |ui| show_object(ui, session, file, object));
    }
}

fn show_object(ui: &mut Ui, session: &mut Session, file: usize, object: &str) {
    let properties = session.runtime().properties(session.instances[file], object).unwrap_or_default();
    // A body answers to both dialects' motion pointers, and morph weights have a panel of their own.
    let mut motions = std::collections::HashSet::new();
    let is_shown = |it: &PropertyValue| {
        let is_new = it.pointer.split_once("/motion/").is_none_or(|(_, key)| motions.insert(key.to_owned()));
        it.is_writable && is_new && !it.pointer.contains("/weights/")
    };
    for PropertyValue { pointer, value, .. } in properties.into_iter().filter(is_shown) {
        let mut path = pointer[object.len()..].rsplit('/');
        let (last, before) = (path.next().unwrap_or_default(), path.next().unwrap_or_default());
        let texture = pointer.split('/').find(|segment| segment.ends_with("Texture"));
        let holder = texture.or(last.starts_with(|c: char| c.is_ascii_digit()).then_some(before));
        let label = holder.map_or_else(|| last.to_owned(), |holder| format!("{holder} {last}"));
        let row = ui.push_id(&pointer, |ui| theme::row(ui, &label, 118.0, |ui| value::edit(ui, &value, &pointer)));
        row.response.on_hover_text(&pointer);
        if let Some(edited) = row.inner {
            session.act(Action::Set(address(file, pointer), edited));
        }
    }
}
