//! The animation state that KHR_interactivity adds to the Object Model.

use super::AnimationState;
use super::track::clip_time;
use crate::asset::Clip;
use crate::property::ObjectModel;

pub(crate) fn define(model: &mut ObjectModel) {
    let template = |name: &str| format!("/animations/{{}}/extensions/KHR_interactivity/{name}");
    model.read_only(&template("isPlaying"), |instance, [clip, ..]| {
        instance.model.clips.get(clip)?;
        Some(instance.resource::<AnimationState>()?.tracks.iter().any(|track| track.clip == clip))
    });

    let mut time = |name: &str, read: fn(&Clip, f64) -> f64| {
        model.read_only(&template(name), move |instance, [clip, ..]| {
            let data = instance.model.clips.get(clip)?;
            let playhead = instance.resource::<AnimationState>()?.playheads[clip];
            Some(data.as_ref().map_or(f64::NAN, |data| read(data, playhead)))
        });
    };
    time("minTime", |clip, _| clip.min_time);
    time("maxTime", |clip, _| clip.max_time);
    time("playhead", |clip, playhead| clip_time(playhead, clip.max_time));
    time("virtualPlayhead", |_, playhead| playhead);
}
