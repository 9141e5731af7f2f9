//! `--save` and `--load`.

use std::path::Path;

use anyhow::{Context, bail};
use gltf_runtime::{Key, Resumed, SaveError};

use crate::cli::{ReportArgs, SceneArgs};
use crate::session::Session;
use crate::{files, terminal};

impl ReportArgs {
    /// Fails before a long run if its save could not be written after it, or would replace one of its inputs.
    pub fn check_save_path(&self, scene: &SceneArgs) -> anyhow::Result<()> {
        let Some(path) = &self.save else { return Ok(()) };
        let mut inputs = scene.files.iter().chain(&scene.retarget).chain(&scene.bone_map).chain(&scene.scenario);
        if inputs.any(|input| files::is_same(input, path)) {
            bail!("cannot write {}: this run reads that file", path.display());
        }
        files::check_writable(path)
    }
}

impl Session {
    pub fn save_if_asked(&self, args: &ReportArgs) -> anyhow::Result<()> {
        let Some(path) = &args.save else { return Ok(()) };
        let mut bytes = Vec::new();
        self.runtime().save(&mut bytes).context("--save")?;
        files::write(path, &bytes)
    }

    /// Replaces all that the flags have set up so far with the state of a save.
    pub fn load_save(&mut self, path: &Path, args: &SceneArgs) -> anyhow::Result<()> {
        let name = path.display();
        match self.stage.load(path) {
            Ok(Resumed::Exact) => {}
            Ok(_) => terminal::note(format_args!(
                "note: only the portable part of {name} could be used, as when another build wrote it. Poses, \
                 velocities, variables, timers and playback are the same, but the run may not go on bit for bit"
            )),
            Err(error @ SaveError::MissingAsset { .. }) => {
                bail!("cannot load {name}: {error}; give the files, --retarget and --bone-map that it was saved with")
            }
            Err(error) => bail!("cannot load {name}: {error}"),
        }
        self.refresh_instances();
        (self.own_camera, self.loaded_ticks) = (None, Some(self.runtime().ticks()));

        if args.ground && !self.stage.has_ground() {
            terminal::note(format_args!("note: --ground has no effect, since {name} has no ground plane"));
        }
        for clip in args.animation.iter().filter(|clip| self.is_stopped(clip)) {
            terminal::note(format_args!("note: --animation {clip} has no effect, since it does not play in {name}"));
        }
        Ok(())
    }

    /// Whether an address is that of a file's own clip, which is not playing.
    fn is_stopped(&self, address: &Key) -> bool {
        let Ok((instance, key)) = self.stage.resolve_key(address) else { return false };
        let Ok(asset) = self.runtime().asset(instance) else { return false };
        let clip = match key {
            Key::Index(index) => Some(index).filter(|index| *index < asset.clip_names().len()),
            Key::Name(wanted) => asset.clip_names().position(|name| name == Some(&wanted)),
        };
        clip.is_some_and(|clip| !self.is_playing(instance, clip))
    }
}
