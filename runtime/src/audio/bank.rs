//! What a file says of sound. Each instance has its own copy, on its root entity.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::clip::Clip;
use super::playback::Source;

use crate::asset::Model;
use crate::document::Object;
use crate::error::Checked;
use crate::scene::InstanceMut;

pub(super) const EXTENSION: &str = "KHR_audio_emitter";

#[derive(Clone)]
pub(super) struct Emitter {
    pub name: Option<String>,
    pub gain: f64,
    pub sources: Vec<usize>,
    /// `None` for a global emitter.
    pub positional: Option<Positional>,
}

#[derive(Clone, Copy)]
pub(super) enum DistanceModel {
    Linear,
    Inverse,
    Exponential,
}

#[derive(Clone, Copy)]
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
pub(super) enum Holder {
    Scene(usize),
    Node(usize),
}

/// An entry that was invalid is `None`.
#[derive(Clone)]
pub(crate) struct Bank {
    pub(super) clip_count: usize,
    pub(super) sources: Vec<Option<Source>>,
    pub(super) emitters: Vec<Option<Emitter>>,
    /// Each use of an emitter. In an instance, only those of its scene.
    pub(super) uses: Vec<(Holder, usize)>,
    /// In an instance: for each source, the positions in `uses` that play it.
    pub(super) routes: Vec<Vec<usize>>,
}

impl Bank {
    pub fn source_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.sources.iter().map(|source| source.as_ref()?.name.as_deref())
    }

    /// Returns `None` for a file that has no sound.
    pub fn read(root: &Object, model: &Model) -> Checked<Option<Self>> {
        let Some(extension) = root.extension(EXTENSION)? else { return Ok(None) };
        let (mut data, mut decoded) = (model.audio_data.iter(), model.decoded.clone());
        let clips = extension.parts("audio", |audio| {
            // Data that could not be fetched has had its warning.
            let Some(bytes) = data.next().and_then(Option::as_ref) else { return Ok(None) };
            let clip = Clip::open(bytes.clone())
                .map_err(|cause| audio.fault(format!("the sound cannot be decoded: {cause}")))?;
            // Measuring it has read all of its bytes, and any number of clips may name the same ones.
            let size = clip.frames.saturating_mul(clip.sides() * size_of::<f32>()).max(bytes.len());
            decoded
                .claim(size)
                .map_err(|excess| crate::Diagnostic::past_limit(audio.pointer(), "the sound", excess))
                .map(|()| Some(clip))
        })?;
        let clips: Vec<_> = clips.into_iter().map(|clip| clip.flatten().map(Arc::new)).collect();
        let sources = extension.parts("sources", |source| read_source(source, &clips))?;
        let emitters = extension.parts("emitters", |emitter| read_emitter(emitter, sources.len()))?;

        let mut uses = Vec::new();
        for (key, holder) in [("scenes", Holder::Scene as fn(usize) -> Holder), ("nodes", Holder::Node)] {
            for (index, object) in root.objects(key)?.iter().enumerate() {
                let Some(own) = object.extension(EXTENSION)? else { continue };
                uses.extend(
                    own.indices("emitters", emitters.len())?.into_iter().map(|emitter| (holder(index), emitter)),
                );
            }
        }
        Ok(Some(Self { clip_count: clips.len(), sources, emitters, uses, routes: Vec::new() }))
    }

    pub fn attach(&self, instance: &mut InstanceMut) {
        let mut bank = self.clone();
        let mut nodes = instance.model.scene_nodes(instance.scene);
        nodes.sort_unstable();
        bank.uses.retain(|(holder, _)| match holder {
            Holder::Scene(scene) => instance.scene == Some(*scene),
            Holder::Node(node) => nodes.binary_search(node).is_ok(),
        });
        bank.routes = vec![Vec::new(); bank.sources.len()];
        for (position, (_, emitter)) in bank.uses.iter().enumerate() {
            bank.emitters[*emitter]
                .iter()
                .flat_map(|it| &it.sources)
                .for_each(|source| bank.routes[*source].push(position));
        }
        instance.world.insert_one(instance.root, bank).ok();
    }

    pub(super) fn sources_mut(&mut self) -> impl Iterator<Item = (usize, &mut Source)> {
        self.sources.iter_mut().enumerate().filter_map(|(index, source)| Some((index, source.as_mut()?)))
    }
}

fn read_source(source: &Object, clips: &[Option<Arc<Clip>>]) -> Checked<Source> {
    // The better codecs first. Each falls back on the next if its data is no good.
    let mut clip = None;
    for holder in [source.extension("OMI_audio_opus")?, source.extension("OMI_audio_ogg_vorbis")?]
        .iter()
        .flatten()
        .chain([source])
    {
        clip = clip.or(holder.index("audio", clips.len())?.and_then(|index| clips[index].clone()));
    }
    let autoplay = source.or("autoplay", false)?;
    Ok(Source {
        name: source.optional("name")?,
        is_playing: autoplay && clip.is_some(),
        clip,
        gain: source.non_negative("gain", 1.0)?,
        rate: source.non_negative("playbackRate", 1.0)?,
        loops: source.or("loop", false)?,
        autoplay,
        ..Source::default()
    })
}

fn read_emitter(emitter: &Object, source_count: usize) -> Checked<Emitter> {
    let is_positional = emitter.required_choice("type", &[("global", false), ("positional", true)])?;
    Ok(Emitter {
        name: emitter.optional("name")?,
        gain: emitter.non_negative("gain", 1.0)?,
        sources: emitter.indices("sources", source_count)?,
        positional: is_positional.then(|| read_positional(&emitter.object_or_empty("positional")?)).transpose()?,
    })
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
