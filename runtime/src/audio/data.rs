//! What a file says of sound.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DAffine3;

use super::clip::Clip;
use super::filter_cache::CacheUse;
use super::source::Source;
use crate::asset::Model;
use crate::document::Object;
use crate::error::Checked;
use crate::scene::InstanceRef;
use crate::state::{Sparse, State};

pub(super) const EXTENSION: &str = "KHR_audio_emitter";

/// An asset's sound, shared by its instances. In each list, an entry that was invalid is `None` or empty.
pub(crate) struct AudioData {
    pub(super) clip_count: usize,
    /// These two are as the file has them. Each instance starts with a copy.
    pub(super) sources: Sparse<Source>,
    pub(super) emitters: Sparse<Emitter>,
    source_names: Vec<Option<String>>,
    pub(super) emitter_names: Vec<Option<String>>,
    /// By emitter: the sources that it plays.
    pub(super) emitter_sources: Vec<Vec<usize>>,
    /// Each use of an emitter.
    pub(super) uses: Vec<(EmitterOwner, usize)>,
}

/// The part of an emitter that pointers can write.
#[derive(Clone, State)]
pub(super) struct Emitter {
    pub gain: f64,
    /// `None` for a global emitter.
    pub positional: Option<Positional>,
}

#[derive(Clone, Copy, State)]
pub(super) enum DistanceModel {
    Linear,
    Inverse,
    Exponential,
}

#[derive(Clone, Copy, State)]
pub(super) struct Positional {
    pub is_cone: bool,
    /// Full widths about −Z, in radians.
    pub inner_angle: f64,
    pub outer_angle: f64,
    pub outer_gain: f64,
    pub model: DistanceModel,
    /// In metres. Only the linear model has a maximum, and zero is none.
    pub max_distance: f64,
    pub reference_distance: f64,
    pub rolloff: f64,
}

/// Where an emitter is used.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EmitterOwner {
    Scene(usize),
    Node(usize),
}

impl EmitterOwner {
    /// From the emitter's space to the world's; `None` if its node is gone.
    pub fn place(self, instance: InstanceRef) -> Option<DAffine3> {
        match self {
            Self::Scene(_) => Some(instance.placement()),
            Self::Node(node) => instance.world_matrix(node),
        }
    }
}

impl AudioData {
    pub fn source_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.source_names.iter().map(Option::as_deref)
    }

    /// Returns `None` for a file that has no sound.
    pub(super) fn read(root: &Object, model: &Model) -> Checked<Option<Self>> {
        let Some(extension) = root.extension(EXTENSION)? else { return Ok(None) };
        let (mut data, mut decoded) = (model.audio_data.iter(), model.decoded.clone());
        let cache_use = CacheUse::default();
        let clips = extension.parts("audio", |audio| {
            // Data that could not be fetched has had its warning.
            let Some(bytes) = data.next().and_then(Option::as_ref) else { return Ok(None) };
            let clip = Clip::open(bytes.clone(), cache_use.clone())
                .map_err(|cause| audio.fault(format!("the sound cannot be decoded: {cause}")))?;
            // Measuring it has read all of its bytes, and any number of clips may name the same ones.
            let size = clip.frames.saturating_mul(clip.channels() * size_of::<f32>()).max(bytes.len());
            decoded
                .claim(size)
                .map_err(|excess| crate::Diagnostic::past_limit(audio.pointer(), "the sound", excess))
                .map(|()| Some(clip))
        })?;
        let clips: Vec<_> = clips.into_iter().map(|clip| clip.flatten().map(Arc::new)).collect();
        let sources = extension.parts("sources", |source| read_source(source, &clips))?;
        let (source_names, sources): (_, Vec<_>) = sources.into_iter().map(split).unzip();
        let emitters = extension.parts("emitters", |emitter| read_emitter(emitter, sources.len()))?;
        let ((emitter_names, emitter_sources), emitters): (_, Vec<_>) = emitters.into_iter().map(split).unzip();

        let mut uses = Vec::new();
        for (key, owner) in [("scenes", EmitterOwner::Scene as fn(usize) -> _), ("nodes", EmitterOwner::Node)] {
            for (index, object) in root.objects(key)?.iter().enumerate() {
                let Some(own) = object.extension(EXTENSION)? else { continue };
                uses.extend(
                    own.indices("emitters", emitters.len())?.into_iter().map(|emitter| (owner(index), emitter)),
                );
            }
        }
        let (clip_count, sources, emitters) = (clips.len(), sources.into(), emitters.into());
        Ok(Some(Self { clip_count, sources, emitters, source_names, emitter_names, emitter_sources, uses }))
    }
}

/// Parts an entry, which may have been invalid, into what is fixed and what an instance can change.
fn split<Fixed: Default, T>(entry: Option<(Fixed, T)>) -> (Fixed, Option<T>) {
    entry.map_or((Fixed::default(), None), |(fixed, value)| (fixed, Some(value)))
}

type Name = Option<String>;

fn read_source(source: &Object, clips: &[Option<Arc<Clip>>]) -> Checked<(Name, Source)> {
    // The better codecs first. Each falls back on the next if its data is no good.
    let codecs = [source.extension("OMI_audio_opus")?, source.extension("OMI_audio_ogg_vorbis")?];
    let mut clip = None;
    for object in codecs.iter().flatten().chain([source]) {
        clip = clip.or(object.index("audio", clips.len())?.and_then(|index| clips[index].clone()));
    }
    let autoplay = source.or("autoplay", false)?;
    let name = source.optional("name")?;
    let source = Source {
        is_playing: autoplay && clip.is_some(),
        clip,
        gain: source.non_negative("gain", 1.0)?,
        rate: source.non_negative("playbackRate", 1.0)?,
        loops: source.or("loop", false)?,
        autoplay,
        ..Source::default()
    };
    Ok((name, source))
}

fn read_emitter(emitter: &Object, source_count: usize) -> Checked<((Name, Vec<usize>), Emitter)> {
    let is_positional = emitter.required_choice("type", &[("global", false), ("positional", true)])?;
    let (name, gain) = (emitter.optional("name")?, emitter.non_negative("gain", 1.0)?);
    let sources = emitter.indices("sources", source_count)?;
    let positional = if is_positional { Some(read_positional(&emitter.object_or_empty("positional")?)?) } else { None };
    Ok(((name, sources), Emitter { gain, positional }))
}

fn read_positional(it: &Object) -> Checked<Positional> {
    const MODELS: [(&str, DistanceModel); 3] = [
        ("linear", DistanceModel::Linear),
        ("inverse", DistanceModel::Inverse),
        ("exponential", DistanceModel::Exponential),
    ];
    Ok(Positional {
        // Files from before `shapeType` give only the angles, whose defaults make no cone.
        is_cone: it.or("shapeType", "cone")? == "cone",
        inner_angle: it.non_negative("coneInnerAngle", TAU)?,
        outer_angle: it.non_negative("coneOuterAngle", TAU)?,
        outer_gain: it.non_negative("coneOuterGain", 0.0)?,
        model: it.choice("distanceModel", &MODELS)?.unwrap_or(DistanceModel::Inverse),
        max_distance: it.non_negative("maxDistance", 0.0)?,
        reference_distance: it.positive("refDistance", 1.0)?,
        rolloff: it.non_negative("rolloffFactor", 1.0)?,
    })
}
