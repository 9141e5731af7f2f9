//! Loading a save onto a stage.

use std::fs::File;
use std::path::Path;

use super::Stage;
use crate::runtime::{Asset, Resumed, SaveError};

impl Stage {
    /// Replaces the state with that of a [save](crate::Runtime::save) of the same files, as the `load` step does.
    /// If the save plays a retargeted clip, [retarget](crate::scenario::Action::Retarget) from that file first.
    ///
    /// A recording gets the step, and so needs the save to replay. A timeline starts again.
    ///
    /// # Errors
    ///
    /// As [`Runtime::load`](crate::Runtime::load), and [`SaveError::MissingAsset`] if the save lacks one of the
    /// stage's files or has them in another order. The stage is then as it was.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<Resumed, SaveError> {
        let (path, given) = (path.as_ref(), self.file_assets());
        self.check_timeline();
        let before = self.snapshot();
        let resumed = self.runtime.load(File::open(path)?, &[&given[..], &self.clip_sources].concat())?;
        let saved = self.file_assets();
        if !is_subsequence(&given, &saved) {
            self.restore(&before);
            return Err(SaveError::MissingAsset {
                name: names(&saved),
                cause: format!("not with {:?}", names(&given)),
            });
        }

        self.resume();
        if let Some(recorder) = &mut self.recorder {
            recorder.push_load(path);
        }
        self.event_summary = Default::default();
        // A host that draws nothing may never have set a camera.
        if self.runtime.view().is_none() {
            self.runtime.set_camera(self.runtime.default_viewpoint(Self::ASPECT_RATIO));
        }
        self.restart_timeline();
        Ok(resumed)
    }

    fn file_assets(&self) -> Vec<Asset> {
        self.files().map(|(_, asset)| asset.clone()).collect()
    }
}

/// Whether `whole` has the files of `part`, in order. A host's save may have more copies of them.
fn is_subsequence(part: &[Asset], whole: &[Asset]) -> bool {
    let hash = |asset: &Asset| asset.content().document.to_hex();
    let mut remaining = part;
    for asset in whole {
        if remaining.first().is_some_and(|next| hash(next) == hash(asset)) {
            remaining = &remaining[1..];
        }
    }
    remaining.is_empty()
}

fn names(assets: &[Asset]) -> String {
    assets.iter().map(Asset::name).collect::<Vec<_>>().join(", ")
}
