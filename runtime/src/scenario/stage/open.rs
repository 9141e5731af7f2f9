//! Making a stage from a setup.

use super::Stage;
use crate::error::{Diagnostic, Error, LoadError};
use crate::runtime::{Loader, Runtime, SpawnOptions};
use crate::scenario::{Action, Setup};

impl Setup {
    /// Loads and spawns the files, aims the camera, and runs nothing.
    ///
    /// # Errors
    ///
    /// If a file cannot be loaded, lacks the start scene, or does not fit the bone map.
    pub fn stage(&self, loader: &Loader) -> Result<Stage, LoadError> {
        let failed = |file: &str, error: Error| LoadError {
            file: file.to_owned(),
            cause: Diagnostic::new("", error.to_string()),
        };
        let mut runtime = Runtime::with_seed(self.seed);
        let mut start_scene = self.start_scene.clone();
        #[cfg(feature = "avatar")]
        let mut bone_map = self.bone_map.as_ref();
        for path in &self.files {
            let asset = loader.open(path)?;
            #[cfg(feature = "avatar")]
            let asset = match bone_map.take() {
                Some(map) => asset.with_bone_map(map).map_err(|error| failed(asset.name(), error))?,
                None => asset,
            };
            let options = match start_scene.take() {
                Some(scene) => SpawnOptions::new().scene(scene),
                None => SpawnOptions::new(),
            };
            runtime.spawn_with(&asset, &options).map_err(|error| failed(asset.name(), error))?;
        }
        runtime.set_camera(runtime.default_viewpoint(Stage::ASPECT_RATIO));
        let mut stage = Stage::new(runtime, self.dt.unwrap_or(Stage::DT));
        (stage.setup, stage.loader) = (self.clone(), loader.clone());
        if self.has_ground {
            stage.act(Action::Ground(true)).map_err(|error| failed("the ground", error))?;
        }
        Ok(stage)
    }
}
