//! Swaps in snapshots, the state hash and saves. A snapshot shares them. The others have them as plain indices.

use std::collections::BTreeMap;
use std::sync::Arc;

use hecs::World;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::{NodeSwap, Source, Swaps, TextureSwap};
use crate::asset::{AssetData, Model, Slot};
use crate::scene::{InstanceMut, InstanceState, Mismatch};
use crate::state::{Reader, State, Writer};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SavedSwaps {
    nodes: BTreeMap<usize, SavedNodeSwap>,
    materials: Vec<Option<SavedSource>>,
    textures: Vec<SavedTexture>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct SavedSource {
    asset: Option<usize>,
    index: usize,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct SavedNodeSwap {
    mesh: Option<SavedSource>,
    material: Option<usize>,
    primitive_materials: BTreeMap<usize, usize>,
}

#[derive(Serialize, Deserialize)]
struct SavedTexture {
    material: usize,
    slot: String,
    texture: Option<SavedSource>,
    host: Option<String>,
}

impl SavedSwaps {
    /// It adds to `assets` those that it needs.
    pub fn of(swaps: &Swaps, assets: &mut Vec<Arc<AssetData>>) -> Self {
        let mut save = |source: &Source| SavedSource {
            asset: source.asset.as_ref().map(|asset| asset.index_in(assets)),
            index: source.index,
        };
        let mut saved = Self::default();
        for (node, NodeSwap { mesh, material, primitive_materials }) in &swaps.nodes {
            let (mesh, primitive_materials) = (mesh.as_ref().map(|fit| save(&fit.source)), primitive_materials.clone());
            saved.nodes.insert(*node, SavedNodeSwap { mesh, material: *material, primitive_materials });
        }
        saved.materials = swaps.materials.iter().map(|material| material.as_ref().map(&mut save)).collect();
        for (&(material, slot), texture) in &swaps.textures {
            let (texture, host) = match texture {
                TextureSwap::Asset(source) => (Some(save(source)), None),
                TextureSwap::Host(name) => (None, Some(name.to_string())),
            };
            saved.textures.push(SavedTexture { material, slot: slot.path().to_owned(), texture, host });
        }
        saved
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.materials.is_empty() && self.textures.is_empty()
    }

    /// It comes before the instance's morph weights and properties, which depend on it.
    pub fn load(&self, instance: &mut InstanceMut, assets: &[Arc<AssetData>]) -> Result<(), Mismatch> {
        if !self.is_empty() {
            let swaps = self.to_swaps(&instance.model, assets)?;
            instance.state.put_swaps(instance.world, Arc::new(swaps));
        }
        Ok(())
    }

    fn to_swaps(&self, own: &Arc<Model>, assets: &[Arc<AssetData>]) -> Result<Swaps, Mismatch> {
        let find = |SavedSource { asset, index }, kind, count: fn(&Model) -> usize| {
            let asset = asset.map(|asset| Mismatch::find(assets.get(asset).cloned(), "asset", asset)).transpose()?;
            let source = Source { asset, index };
            Mismatch::find((index < count(source.model(own))).then_some(source), kind, index)
        };
        let mut swaps = Swaps::default();
        for material in &self.materials {
            swaps.materials.push(material.map(|it| find(it, "material", |model| model.materials.len())).transpose()?);
        }
        let material_count = own.materials.len() + swaps.materials.len();
        let check_material = |index: usize| Mismatch::find((index < material_count).then_some(()), "material", index);

        for (&node, SavedNodeSwap { mesh, material, primitive_materials }) in &self.nodes {
            Mismatch::find(own.nodes.get(node), "node", node)?;
            material.iter().chain(primitive_materials.values()).copied().try_for_each(check_material)?;
            let mesh = mesh.map(|mesh| find(mesh, "mesh", |model| model.meshes.len())).transpose()?;
            let mesh = mesh.map(|mesh| swaps.fit_mesh(own, node, mesh)).transpose();
            let mesh = mesh.map_err(|error| Mismatch(error.to_string()))?;
            let primitive_materials = primitive_materials.clone();
            swaps.nodes.insert(node, NodeSwap { mesh, material: *material, primitive_materials });
        }
        for SavedTexture { material, slot, texture, host } in &self.textures {
            check_material(*material)?;
            let slot = *Mismatch::find(Slot::ALL.iter().find(|known| known.path() == slot), "texture slot", slot)?;
            let texture = match (texture, host) {
                (Some(texture), _) => TextureSwap::Asset(find(*texture, "texture", |model| model.textures.len())?),
                (None, Some(name)) => TextureSwap::Host(name.as_str().into()),
                (None, None) => return Err(Mismatch(format!("a swap in material {material} names no texture"))),
            };
            swaps.textures.insert((*material, slot), texture);
        }
        Ok(swaps)
    }
}

impl Swaps {
    /// Their saved form, and the assets that its indices are into.
    fn to_json(&self) -> (Vec<u8>, Vec<Arc<AssetData>>) {
        let mut assets = Vec::new();
        let json = serde_json::to_vec(&SavedSwaps::of(self, &mut assets)).expect("its keys are strings and integers");
        (json, assets)
    }

    fn digest(&self) -> u64 {
        *self.digest.get_or_init(|| {
            let (mut bytes, assets) = self.to_json();
            let files = assets.iter().flat_map(|asset| asset.content.files());
            bytes.extend(files.flat_map(|file| file.value().to_le_bytes()));
            XxHash3_128::oneshot(&bytes) as u64
        })
    }
}

impl InstanceState {
    #[inline]
    pub(in crate::scene) fn write_swaps<W: Writer>(&self, out: &mut W) {
        let is_empty = self.swaps.is_empty();
        is_empty.write(out);
        if is_empty {
            return;
        }
        if W::IS_HASH {
            out.word(self.swaps.digest());
        } else if out.is_save() {
            let (json, assets) = self.swaps.to_json();
            out.bytes(&json);
            assets.len().write(out);
            for asset in assets {
                out.attach(asset, 0);
            }
        } else {
            out.attach(self.swaps.clone(), 0);
        }
    }

    #[inline]
    pub(in crate::scene) fn read_swaps(&mut self, world: &mut World, input: &mut Reader) {
        let swaps = match input.value::<bool>() {
            true if self.swaps.is_empty() => return,
            true => Some(Swaps::none().clone()),
            false if input.is_save() => read_saved(&self.model, input).map(Arc::new),
            false => input.attachment::<Arc<Swaps>>().cloned(),
        };
        match swaps {
            Some(swaps) if Arc::ptr_eq(&swaps, &self.swaps) => {}
            Some(swaps) => self.put_swaps(world, swaps),
            None => input.fail(),
        }
    }
}

fn read_saved(own: &Arc<Model>, input: &mut Reader) -> Option<Swaps> {
    let saved: SavedSwaps = serde_json::from_slice(input.bytes()).ok()?;
    let assets: Option<Vec<_>> = (0..input.length()).map(|_| input.attachment::<Arc<AssetData>>().cloned()).collect();
    saved.to_swaps(own, &assets?).ok()
}
