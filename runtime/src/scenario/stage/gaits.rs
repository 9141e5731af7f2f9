//! Finds an avatar's clips by their names.

use std::sync::Arc;

use crate::animation::Motion;
use crate::runtime::{Asset, Builtin};

/// The speeds at which the walk and the run have all the weight, in m/s.
const WALK_SPEED: f64 = 1.5;
const RUN_SPEED: f64 = 5.0;

/// The clips that an avatar has for each thing that it does. A cache, made from the stage's files.
pub(super) struct Gaits {
    /// The avatar's file, and then those that have been retargeted.
    made_from: Vec<Asset>,
    /// A blend by speed.
    pub ground: Option<Motion>,
    pub air: Option<Motion>,
    pub seated: Option<Motion>,
}

impl Gaits {
    /// Retargeted files come first, then the avatar's own clips, and for a humanoid the built-in ones.
    pub fn find(own: &Asset, is_humanoid: bool, sources: &[Asset]) -> Self {
        let given = sources.iter().rev().filter(|_| is_humanoid).chain([own]).collect::<Vec<_>>();
        let builtin = Vec::from_iter(is_humanoid.then(|| Builtin::Locomotion.asset()));
        let find = |words: &[&str]| find_clip(&given, words).or_else(|| find_clip(&builtin, words));
        let motion = |(file, clip)| Motion::clip(file, clip).ok();

        let (walk, run) = (find(&["walk"]), find(&["run", "jog", "sprint"]));
        // One with no idle by name mostly has it first.
        let idle = find(&["idle", "stand"]).or((own.clip_names().len() > 0).then_some((own, 0)));
        let places = [(0.0, idle), (WALK_SPEED, walk.or(run)), (RUN_SPEED, run)];
        let clips = places.into_iter().filter_map(|(speed, found)| found.map(|(file, clip)| (speed, file, clip)));
        Self {
            made_from: [own].into_iter().chain(sources).cloned().collect(),
            ground: Motion::blend(clips).ok(),
            // A file's own jump has a take-off and a landing, which would not be in time.
            air: find_clip(&given, &["fall"])
                .or_else(|| find_clip(if is_humanoid { &builtin } else { &given }, &["jump"]))
                .and_then(motion),
            // Only the built-in pose is known to leave the hips where the seat's points put them.
            seated: find_clip(if is_humanoid { &builtin } else { &given }, &["driv", "sit"]).and_then(motion),
        }
    }

    pub fn is_made_from(&self, avatar: &Asset, sources: &[Asset]) -> bool {
        let address = |asset: &Asset| Arc::as_ptr(&asset.0);
        self.made_from.iter().map(address).eq([avatar].into_iter().chain(sources).map(address))
    }
}

/// The clip with the shortest name that has one of these words in it. An earlier word wins, and then an earlier file.
fn find_clip<'a>(files: &[&'a Asset], words: &[&str]) -> Option<(&'a Asset, usize)> {
    let in_file = |file: &'a Asset, word: &str| {
        // A file with one clip is often named for it, while the clip is not.
        let stem = std::path::Path::new(file.name()).file_stem().and_then(|stem| stem.to_str());
        let stem = stem.filter(|_| file.clip_names().len() == 1);
        let names = file.clip_names().enumerate().flat_map(|(clip, name)| [(clip, name), (clip, stem)]);
        let named = names.filter_map(|(clip, name)| Some((name?.to_lowercase(), clip)));
        let starts_word = |name: &str| name.split(|it: char| !it.is_alphabetic()).any(|part| part.starts_with(word));
        named.filter(|(name, _)| starts_word(name)).min_by_key(|(name, _)| name.len()).map(|(_, clip)| (file, clip))
    };
    words.iter().find_map(|word| files.iter().find_map(|file| in_file(file, word)))
}

pub(super) fn has_walk(file: &Asset) -> bool {
    find_clip(&[file], &["walk", "run"]).is_some()
}
