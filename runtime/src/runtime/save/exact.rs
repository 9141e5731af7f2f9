//! The exact part of a save: a snapshot's words, deflated. Only the build that wrote it can read it.

use std::sync::Arc;

use miniz_oxide::{deflate, inflate};

use super::portable::SavedRuntime;
use crate::runtime::{Asset, Runtime, Snapshot, object_model};
use crate::scene::Roster;
use crate::state::{EntityIds, State, Stream, Writer};
use crate::subsystem::AssetData;

/// The fastest. Most of the gain is from zeros.
const COMPRESSION_LEVEL: u8 = 1;

/// It adds to `assets` any that it needs.
pub(super) fn write(runtime: &Runtime, assets: &mut Vec<Arc<AssetData>>) -> Vec<u8> {
    let snapshot = runtime.snapshot_to(Stream::for_save());
    let attached = snapshot.stream.attachments::<Arc<AssetData>>();
    let attached: Vec<usize> = attached.iter().map(|asset| asset.index_in(assets)).collect();

    let (mut part, no_entities) = (Stream::for_save(), EntityIds::default());
    let out = &mut part.writer(&no_entities);
    out.word(runtime.state_hash());
    snapshot.roster.write(out);
    attached.write(out);
    snapshot.stream.words.write(out);
    deflate::compress_to_vec(bytemuck::cast_slice(&part.words), COMPRESSION_LEVEL)
}

/// `None` unless it gives the very state that was saved. It may not, if the host's build has another version of a
/// dependency, or loads files with other options.
pub(super) fn read(bytes: &[u8], saved: &SavedRuntime, assets: &[Asset], max_bytes: u64) -> Option<Snapshot> {
    let bytes = inflate::decompress_to_vec_with_limit(bytes, usize::try_from(max_bytes).unwrap_or(usize::MAX)).ok()?;
    let (mut part, no_entities) = (Stream::for_save(), EntityIds::default());
    part.words = bytemuck::pod_collect_to_vec(&bytes);
    let mut input = part.reader(&no_entities, object_model());
    let hash = input.word();
    let roster: Roster = input.value();
    let attached: Vec<usize> = input.value();
    let mut stream = Stream::for_save();
    stream.words = input.value();
    for index in attached {
        stream.attachments_mut().push(assets.get(index)?.0.clone());
    }

    let instances = saved.instance_assets(assets).ok()?;
    let has_same_instances = roster.len() == instances.len()
        && instances.iter().all(|(id, asset)| roster.get(id).is_some_and(|entry| entry.fits(&asset.0.model)));
    if !(input.is_complete() && has_same_instances && roster.is_consistent()) {
        return None;
    }
    let snapshot =
        Snapshot { roster: Arc::new(roster), assets: Arc::new(instances), stream, ticks: saved.ticks, origin: None };
    let mut trial = Runtime::new();
    (trial.try_restore(&snapshot) && trial.state_hash() == hash).then_some(snapshot)
}
