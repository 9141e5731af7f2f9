//! The pointers of KHR_audio_emitter. They also answer to its earlier name, which graphs still use.

use super::data::{EXTENSION, Emitter, Positional};
use super::source::Source;
use super::state::AudioState;
use crate::property::ObjectModel;
use crate::value::Packed;

pub(crate) fn define(model: &mut ObjectModel) {
    for root in [EXTENSION, "KHR_audio"].map(|name| format!("/extensions/{name}")) {
        let mut length = |key: &str, of: fn(&AudioState) -> usize| {
            model
                .read_only(&format!("{root}/{key}.length"), move |instance, _| Some(of(&*instance.resource()?) as i32));
        };
        length("audio", |state| state.data.clip_count);
        length("sources", |state| state.sources.len());
        length("emitters", |state| state.emitters.len());

        let path = |key: &str| format!("{root}/sources/{{}}/{key}");
        of_source(model, &path("gain"), |it| it.gain, |it, gain| it.gain = number_or(gain, it.gain));
        of_source(model, &path("playbackRate"), |it| it.rate, |it, rate| it.rate = number_or(rate, it.rate));
        of_source(model, &path("loop"), |it| it.loops, |it, loops| it.loops = loops);
        of_source(model, &path("autoplay"), |it| it.autoplay, Source::set_autoplay);
        of_source(model, &path("autoPlay"), |it| it.autoplay, Source::set_autoplay);
        of_source(model, &path("playing"), |it| it.is_playing, Source::set_autoplay);

        of_emitter(model, &format!("{root}/emitters/{{}}/gain"), |it| Some(it.gain), |it| Some(&mut it.gain));
        let mut positional = |key: &str, field: fn(&mut Positional) -> &mut f64| {
            let path = format!("{root}/emitters/{{}}/positional/{key}");
            of_emitter(
                model,
                &path,
                move |it| Some(*field(&mut { it.positional? })),
                move |it| it.positional.as_mut().map(field),
            );
        };
        positional("coneInnerAngle", |it| &mut it.inner_angle);
        positional("coneOuterAngle", |it| &mut it.outer_angle);
        positional("coneOuterGain", |it| &mut it.outer_gain);
        positional("maxDistance", |it| &mut it.max_distance);
        positional("refDistance", |it| &mut it.reference_distance);
        positional("rolloffFactor", |it| &mut it.rolloff);
    }
}

/// A write of NaN changes nothing.
fn number_or(written: f64, held: f64) -> f64 {
    if written.is_nan() { held } else { written }
}

fn of_source<T: Packed>(model: &mut ObjectModel, template: &str, read: fn(&Source) -> T, write: fn(&mut Source, T)) {
    model.computed(
        template,
        move |instance, [index, ..]| instance.resource::<AudioState>()?.sources.get(index)?.as_ref().map(read),
        move |instance, [index, ..], value| {
            write(instance.resource_mut::<AudioState>()?.sources.get_mut(index)?.as_mut()?, value);
            Some(())
        },
    );
}

fn of_emitter(
    model: &mut ObjectModel,
    template: &str,
    read: impl Fn(&Emitter) -> Option<f64> + Send + Sync + 'static,
    field: impl Fn(&mut Emitter) -> Option<&mut f64> + Send + Sync + 'static,
) {
    model.computed(
        template,
        move |instance, [index, ..]| read(instance.resource::<AudioState>()?.emitters.get(index)?.as_ref()?),
        move |instance, [index, ..], value| {
            let held = field(instance.resource_mut::<AudioState>()?.emitters.get_mut(index)?.as_mut()?)?;
            *held = number_or(value, *held);
            Some(())
        },
    );
}
