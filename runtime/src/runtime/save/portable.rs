//! The portable part of a save: JSON in the file's own terms, which every later release must read.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::SaveError;
use super::assets::SavedAsset;
use super::input::SavedInput;
use crate::asset::Transform;
use crate::math::{Clock, Random};
use crate::property::SavedProperties;
use crate::runtime::subsystems::Sections;
use crate::runtime::{Asset, Runtime, object_model};
use crate::scene::{Instance, InstanceMap, Mismatch, SavedAttachment, SavedNodes, SavedSwaps};
use crate::state::SlotKey;
use crate::subsystem::{AssetData, LoadContext};
use crate::value::portable;

/// About what a spawned node takes, and what each slot for an instance does even when it is empty.
const BYTES_PER_NODE: u64 = 512;
const BYTES_PER_SLOT: u64 = 2048;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedRuntime {
    pub build: String,
    assets: Vec<SavedAsset>,
    pub ticks: u64,
    #[serde(with = "portable")]
    time: f64,
    /// The state of the generator that seeds new instances.
    random: u64,
    /// In the order of their slots.
    instances: Vec<SavedInstance>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    attachments: Vec<SavedAttachment>,
    input: SavedInput,
    subsystems: Sections,
}

#[derive(Serialize, Deserialize)]
struct SavedInstance {
    slot: u32,
    version: u32,
    asset: usize,
    scene: Option<usize>,
    state: SavedNodes,
    properties: SavedProperties,
    #[serde(default, skip_serializing_if = "SavedSwaps::is_empty")]
    swaps: SavedSwaps,
}

impl SavedInstance {
    fn id(&self) -> Instance {
        Instance::from_key(SlotKey { slot: self.slot, version: self.version | 1 })
    }

    fn asset<'a>(&self, assets: &'a [Asset]) -> Result<&'a Asset, Mismatch> {
        Mismatch::find(assets.get(self.asset), "asset", self.asset)
    }
}

impl SavedRuntime {
    /// It adds to `assets` those that it needs. They are yet to be [named](Self::name_assets).
    pub fn of(runtime: &Runtime, assets: &mut Vec<Arc<AssetData>>) -> io::Result<Self> {
        // Only the properties that differ from a fresh instance's are saved.
        let mut fresh = Runtime::new();
        let mut fresh_instances = HashMap::new();
        let mut instances = Vec::new();
        for instance in runtime.scene.instances() {
            let (asset, scene) = (&runtime.assets[instance.id], instance.scene);
            let index = asset.0.index_in(assets);
            let spawn = || fresh.add_instance(asset, scene, Transform::IDENTITY, None);
            let authored = *fresh_instances.entry((index, scene)).or_insert_with(spawn);
            let authored = fresh.scene.instance(authored).expect("nothing despawns it");
            let SlotKey { slot, version } = instance.id.key();
            let properties = SavedProperties::of(object_model(), instance, authored);
            instances.push(SavedInstance {
                slot,
                version,
                asset: index,
                scene,
                state: SavedNodes::of(instance),
                properties,
                swaps: SavedSwaps::of(&instance.swaps, assets),
            });
        }
        Ok(Self {
            build: Runtime::BUILD.to_owned(),
            assets: Vec::new(),
            ticks: runtime.ticks(),
            time: runtime.time(),
            random: runtime.state.seeds.0,
            instances,
            attachments: runtime.scene.save_attachments(),
            input: SavedInput::of(runtime),
            subsystems: runtime.subsystems.save(&runtime.scene, assets)?,
        })
    }

    pub fn name_assets(&mut self, assets: &[Arc<AssetData>]) {
        self.assets = assets.iter().map(|asset| SavedAsset::of(asset)).collect();
    }

    /// The assets that it names, in its own order.
    pub fn find_assets(&self, given: &[Asset]) -> Result<Vec<Asset>, SaveError> {
        let mut found = Vec::new();
        for saved in &self.assets {
            found.push(saved.find(given, &found)?);
        }
        Ok(found)
    }

    /// A few bytes of a save can ask for any number of copies of a large asset.
    pub fn check_size(&self, assets: &[Asset], limit: u64) -> Result<(), SaveError> {
        let slots = self.instances.iter().map(|instance| u64::from(instance.slot)).max().unwrap_or(0);
        let mut bytes = slots * BYTES_PER_SLOT;
        for instance in &self.instances {
            bytes = bytes.saturating_add(instance.asset(assets)?.0.model.entity_count() as u64 * BYTES_PER_NODE);
        }
        if bytes > limit { Err(SaveError::TooLarge { limit }) } else { Ok(()) }
    }

    pub fn instance_assets(&self, assets: &[Asset]) -> Result<InstanceMap<Asset>, Mismatch> {
        self.instances.iter().map(|instance| Ok((instance.id(), instance.asset(assets)?.clone()))).collect()
    }

    /// `assets` are those that [`Self::find_assets`] gave.
    pub fn into_runtime(self, assets: &[Asset]) -> Result<Runtime, Mismatch> {
        if !self.instances.is_sorted_by(|a, b| a.slot < b.slot) {
            return Err(Mismatch("the instances are not in the order of their slots".into()));
        }
        let data: Vec<_> = assets.iter().map(|asset| asset.0.clone()).collect();
        let mut runtime = Runtime::new();
        for saved in &self.instances {
            let asset = saved.asset(assets)?;
            if let Some(scene) = saved.scene {
                Mismatch::find(asset.0.model.scenes.get(scene), "scene", scene)?;
            }
            let id = runtime.add_instance(asset, saved.scene, saved.state.placement(), Some(saved.id()));
            saved.swaps.load(&mut runtime.scene.saved_instance(saved.slot)?, &data)?;
            runtime.scene.load_nodes(id, &saved.state)?;
            saved.properties.load(object_model(), &mut runtime.scene.saved_instance(saved.slot)?)?;
        }
        runtime.scene.load_attachments(&self.attachments)?;
        runtime.scene.propagate();

        let context = LoadContext { assets: &data, object_model: object_model() };
        runtime.subsystems.load(&mut runtime.scene, self.subsystems, &context)?;
        self.input.load(&mut runtime)?;
        runtime.despawn_lost_nodes();
        // No run gets near this many ticks, and a forged count must not overflow.
        runtime.state.outbox.tick = self.ticks.min(u64::MAX / 2);
        runtime.state.clock = Clock::at(self.time);
        runtime.state.seeds = Random(self.random);
        Ok(runtime)
    }
}
