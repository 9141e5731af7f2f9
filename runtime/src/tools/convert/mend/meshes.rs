//! Mends what a mesh and its primitives list: attributes, morph targets and materials.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::accessors::has_bounds;
use super::{Mender, placeholders, repairs};
use crate::asset::{Attribute, Primitive, Vertices};
use crate::error::Checked;
use crate::tools::convert::accessors::set_bounds;
use crate::tools::convert::unpack::unpack_primitive;
use crate::tools::elements::{Elements, Layout};
use crate::tools::json::{fields, follow, items, push, remove, uv_sets, whole};

/// More sets of texture coordinates than any viewer reads. A material that asks for a later one gets this.
const MAX_UV_SET: usize = 8;

/// A mesh's index, and that of one of its primitives.
pub(super) type Place = [usize; 2];

pub(super) fn pointer_to([mesh, primitive]: Place) -> String {
    format!("/meshes/{mesh}/primitives/{primitive}")
}

/// How many attributes there are in a row, from `prefix` with a 0.
pub(super) fn set_count(attributes: &Value, prefix: &str) -> usize {
    (0..).take_while(|set| attributes.get(format!("{prefix}{set}")).is_some()).count()
}

impl<'a> Mender<'a> {
    /// `None` for a primitive that draws nothing.
    pub(super) fn loaded(&self, [mesh, primitive]: Place) -> Option<(&'a Primitive, &'a Vertices)> {
        let primitive = self.model.meshes.get(mesh)?.primitives.get(primitive)?;
        Some((primitive, &self.model.vertex_sets[primitive.vertices?]))
    }

    pub(super) fn primitive(&mut self, [mesh, primitive]: Place) -> &mut Value {
        &mut self.package.json["meshes"][mesh]["primitives"][primitive]
    }

    /// `within` is the error's pointer from the primitive on.
    pub(super) fn mend_primitive(&mut self, place: Place, within: &[&str]) -> Checked<()> {
        let at = pointer_to(place);
        let Some((primitive, vertices)) = self.loaded(place) else {
            self.remove(at);
            return Ok(());
        };
        let reference = format!("{at}/{}", within.join("/"));
        match within {
            [] => self.supply_what_materials_need(place, primitive, vertices.count)?,
            ["attributes"] => self.remove_unpaired_influences(place),
            ["attributes", "POSITION"] if self.add_bounds(&reference, &vertices.attributes) => {}
            ["targets", target, "POSITION"]
                if target.parse().is_ok_and(|it: usize| self.add_bounds(&reference, &vertices.targets[it])) => {}
            ["attributes", name] if !is_semantic(name, &self.primitive(place)["attributes"]) => {
                self.rename(place, name)?
            }
            ["targets", _, name] if !is_morphable(name, &self.primitive(place)["attributes"]) => self.remove(reference),
            ["attributes", _] | ["targets", _, _] | ["indices"] => self.mark_faulty(&reference),
            ["extensions", "KHR_materials_variants"] => {
                let mut variants = BTreeMap::<usize, Vec<usize>>::new();
                for (variant, material) in &primitive.variant_materials {
                    variants.entry(*material).or_default().push(*variant);
                }
                let mappings = variants.iter().map(|(material, it)| json!({ "material": material, "variants": it }));
                repairs::set(&mut self.package.json, &format!("{reference}/mappings"), mappings.collect());
            }
            _ => {}
        }
        Ok(())
    }

    /// Returns whether they were lacking. They come from the loaded positions, which may have been compressed.
    fn add_bounds(&mut self, reference: &str, attributes: &crate::asset::Attributes) -> bool {
        let Some((index, positions)) = self.index_at(reference).zip(attributes.get(&Attribute::Position)) else {
            return false;
        };
        let accessor = &mut self.package.json["accessors"][index];
        match Layout::of(accessor).filter(|layout| layout.width() == 3 && !has_bounds(accessor)) {
            Some(layout) => set_bounds(accessor, &Elements { layout, stored: positions.stored() }),
            None => return false,
        }
        true
    }

    /// Fills the sets below one that the player reads, and makes any other name an application's own.
    fn rename(&mut self, place: Place, name: &str) -> Checked<()> {
        unpack_primitive(self.package, &pointer_to(place))?;
        let attributes = &mut self.primitive(place)["attributes"];
        let name = name.replace("~1", "/").replace("~0", "~");
        let Some(accessor) = remove(attributes, &name) else { return Ok(()) };
        match Attribute::named(&name, false) {
            Some((Attribute::Uv(last), _)) => {
                for set in (0..=last).map(|set| format!("TEXCOORD_{set}")) {
                    if attributes.get(&set).is_none() {
                        attributes[set] = accessor.clone();
                    }
                }
            }
            _ => attributes[format!("_{name}")] = accessor,
        }
        Ok(())
    }

    fn remove_unpaired_influences(&mut self, place: Place) {
        let attributes = self.primitive(place)["attributes"].clone();
        let pairs = set_count(&attributes, "JOINTS_").min(set_count(&attributes, "WEIGHTS_"));
        for prefix in ["JOINTS_", "WEIGHTS_"] {
            for set in pairs..set_count(&attributes, prefix) {
                let at = pointer_to(place);
                self.remove(format!("{at}/attributes/{prefix}{set}"));
                self.remove(format!("{at}/extensions/KHR_draco_mesh_compression/attributes/{prefix}{set}"));
            }
        }
    }

    /// The player reads texture coordinates that are missing as zeros, and makes its own tangents.
    fn supply_what_materials_need(&mut self, place: Place, primitive: &Primitive, count: usize) -> Checked<()> {
        unpack_primitive(self.package, &pointer_to(place))?;
        let attributes = self.primitive(place)["attributes"].clone();
        let has_tangents = attributes.get("NORMAL").and(attributes.get("TANGENT")).is_some();
        let mut needed = 0;
        for index in primitive.materials() {
            let material = &self.package.json["materials"][index];
            let needs_tangents = material["extensions"]["KHR_materials_anisotropy"].is_object()
                || material["extensions"]["KHR_materials_clearcoat"]["clearcoatNormalTexture"].is_object();
            // Other viewers make tangents only for a normal map, so it gets a flat one.
            if needs_tangents && !has_tangents && material.get("normalTexture").is_none() {
                let image = self.package.add("images", json!({ "uri": placeholders::one_pixel([128, 128, 255]) }));
                let texture = self.package.add("textures", json!({ "source": image }));
                self.package.json["materials"][index]["normalTexture"] = json!({ "index": texture, "scale": 0 });
            }
            let material = &mut self.package.json["materials"][index];
            limit_uv_sets(material);
            needed = uv_sets(material).into_iter().map(|set| set + 1).fold(needed, usize::max);
        }
        for set in (0..needed).map(|set| format!("TEXCOORD_{set}")).filter(|set| attributes.get(set).is_none()) {
            let zeros = self.package.add("accessors", placeholders::zeros("VEC2", 2, count));
            self.primitive(place)["attributes"][set] = zeros.into();
        }
        Ok(())
    }

    /// Gives each primitive as many morph targets as the one that has most.
    pub(super) fn pad_morph_targets(&mut self, mesh: usize) {
        let primitives = items(&self.package.json["meshes"][mesh]["primitives"]).to_vec();
        let most = primitives.iter().map(|it| items(&it["targets"]).len()).max().unwrap_or(0);
        for (index, primitive) in primitives.iter().enumerate().filter(|(_, it)| items(&it["targets"]).len() < most) {
            let positions = follow(&self.package.json, "accessors", &primitive["attributes"]["POSITION"]);
            let Some(count) = whole(&positions["count"]) else {
                self.remove(pointer_to([mesh, index]));
                continue;
            };
            let target = placeholders::still_target(&mut self.package.json, count);
            for _ in items(&primitive["targets"]).len()..most {
                push(self.primitive([mesh, index]), "targets", target.clone());
            }
        }
    }
}

fn is_semantic(name: &str, attributes: &Value) -> bool {
    let is_in_a_set = ["TEXCOORD_", "COLOR_", "JOINTS_", "WEIGHTS_"]
        .iter()
        .any(|prefix| (0..set_count(attributes, prefix)).any(|set| name == format!("{prefix}{set}")));
    is_in_a_set || ["POSITION", "NORMAL", "TANGENT"].contains(&name) || name.starts_with('_') || name.contains(':')
}

fn is_morphable(name: &str, attributes: &Value) -> bool {
    fields(attributes).any(|(own, _)| own == name)
        && is_semantic(name, attributes)
        && !name.starts_with("JOINTS_")
        && !name.starts_with("WEIGHTS_")
}

fn limit_uv_sets(material: &mut Value) {
    for (key, value) in material.as_object_mut().into_iter().flatten().filter(|(key, _)| *key != "extras") {
        if key == "texCoord" && whole(value).is_some_and(|set| set > MAX_UV_SET) {
            *value = MAX_UV_SET.into();
        }
        limit_uv_sets(value);
    }
}
