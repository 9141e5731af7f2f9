//! `--retarget`, and how `--animation` and `--bone-map` bear on it.

use std::path::Path;

use anyhow::Context;
use gltf_runtime::avatar::BoneMap;
use gltf_runtime::scenario::{Action, Setup, Stage};
use gltf_runtime::{Asset, Error, Key, Loader};

use crate::cli::SceneArgs;
use crate::terminal;

/// Stages the files. `--bone-map` is for the first, unless it fits only the file of `--retarget`.
pub fn stage(setup: &Setup, args: &SceneArgs, loader: &Loader) -> anyhow::Result<Stage> {
    let Some(map) = bone_map(args)? else { return Ok(setup.stage(loader)?) };
    let mut mapped = setup.clone();
    mapped.bone_map = Some(map.clone());
    let fits_source = |file| loader.open(file).is_ok_and(|source| source.with_bone_map(&map).is_ok());
    match mapped.stage(loader) {
        Err(_) if args.retarget.as_ref().is_some_and(fits_source) => Ok(setup.stage(loader)?),
        staged => Ok(staged?),
    }
}

fn bone_map(args: &SceneArgs) -> anyhow::Result<Option<BoneMap>> {
    args.bone_map.as_ref().map(BoneMap::open).transpose().context("--bone-map")
}

/// The clip that an `--animation` means in the file of `--retarget`, if the avatar has no such clip.
pub fn source_clip(stage: &Stage, key: &Key) -> Option<Key> {
    let (instance, clip) = stage.resolve_key(key).ok()?;
    let mut names = stage.runtime().asset(instance).ok()?.clip_names();
    let is_own = match &clip {
        Key::Index(index) => *index < names.len() || names.any(|name| name == Some(&index.to_string())),
        Key::Name(wanted) => names.any(|name| name == Some(wanted)),
    };
    (!is_own && stage.file(0) == Ok(instance)).then_some(clip)
}

/// Plays a clip of `file`, or its first, on the first avatar among the files.
pub fn play(
    stage: &mut Stage,
    file: &Path,
    clip: Option<Key>,
    args: &SceneArgs,
    loader: &Loader,
) -> anyhow::Result<()> {
    let source = loader.open(file)?;
    for warning in source.warnings() {
        terminal::note(format_args!("warning: {}: {warning}", source.name()));
    }
    let action = |source: Asset| match &clip {
        Some(clip) => Action::RetargetClip(source, clip.clone()),
        None => Action::Retarget(source),
    };
    let files: Vec<_> = (0..).map_while(|file| stage.file(file).ok()).collect();
    let first_character = files.into_iter().find(|instance| stage.runtime_mut().character(*instance).is_ok());
    let (avatar, map) = (first_character.map_or_else(|| stage.file(0), Ok)?, bone_map(args)?);
    let mapped = map.as_ref().and_then(|map| source.with_bone_map(map).ok());
    let fits_avatar = |map: &BoneMap| stage.runtime().asset(avatar).is_ok_and(|it| it.with_bone_map(map).is_ok());
    // A map that fits both files is the avatar's, and the source's too only if that cannot do without.
    let played = match mapped {
        Some(mapped) if map.as_ref().is_some_and(fits_avatar) => {
            stage.act(action(source)).or_else(|_| stage.act(action(mapped)))
        }
        Some(mapped) => stage.act(action(mapped)),
        None => stage.act(action(source)),
    };
    if let Err(error @ (Error::MissingBones { .. } | Error::DoubtfulBones { .. })) = played {
        anyhow::bail!(
            "{error}; name their nodes with --bone-map. `player inspect --only character` shows what was found"
        );
    }
    played?;
    if map.is_none() && stage.runtime_mut().character(avatar)?.is_skeleton_inferred() {
        terminal::note("note: the avatar maps no humanoid, so its bones are inferred; `player inspect` shows them");
    }
    Ok(())
}
