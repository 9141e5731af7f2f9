//! TOML to steps. Every key is checked, so that a misspelt expectation cannot pass by doing nothing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::{Spanned, Table};

use super::expectation::{DEFAULT_TOLERANCE, Expectation};
use super::retarget::RetargetStep;
use super::tables::{RayTable, ViewTable};
use super::{Action, Pointing, Scenario, ScenarioError, Setup};
use crate::error::Error;
use crate::key::Key;
use crate::value::Value;

#[derive(Clone, Debug)]
pub(super) enum Step {
    Act(Action),
    Retarget(RetargetStep),
    /// The path of a save.
    Load(PathBuf),
    Wait(f64),
    Ticks(u64),
    /// A tick of each of these lengths.
    Frames(Vec<f64>),
    Expect(String, Expectation),
    ExpectVariable(Key, Expectation),
    ExpectEvent(String, Vec<(String, Expectation)>),
    ExpectNoEvent(String),
    /// With the build that recorded it.
    ExpectHash(u64, Option<String>),
    ExpectPlaying(Key, bool),
    ExpectLoudness(Key, Expectation),
}

type Verb<T> = (&'static str, fn(&mut Fields, &str) -> Result<T, String>);

/// A step is known by which of these keys it has, or of those in [`OTHER_STEPS`].
const ACTIONS: &[Verb<Action>] = &[
    ("select", |fields, verb| Ok(Action::Select(Pointing::Node(fields.required(verb)?)))),
    ("ray", |fields, verb| Ok(Action::Select(Pointing::Ray(fields.required::<RayTable>(verb)?.into())))),
    ("hover", |fields, verb| match fields.has_table(verb) {
        true => Ok(Action::Hover(Some(Pointing::Ray(fields.required::<RayTable>(verb)?.into())))),
        false => Ok(Action::Hover(fields.unless_false(verb)?.map(Pointing::Node))),
    }),
    ("camera", |fields, verb| match fields.has_table(verb) {
        true => fields.required::<ViewTable>(verb)?.view().map(Action::Look),
        false => fields.required(verb).map(Action::LookThrough),
    }),
    ("aspect_ratio", |fields, verb| match fields.required::<f64>(verb)? {
        ratio if ratio.is_finite() && ratio > 0.0 => Ok(Action::AspectRatio(ratio)),
        _ => Err(format!("`{verb}` must be finite and positive")),
    }),
    ("send", |fields, verb| Ok(Action::Send(fields.required(verb)?, fields.values()?.into_iter().collect()))),
    ("set", |fields, verb| Ok(Action::Set(fields.required(verb)?, fields.required("to")?))),
    ("set_variable", |fields, verb| Ok(Action::SetVariable(fields.required(verb)?, fields.required("to")?))),
    ("play", |fields, verb| fields.required(verb).map(Action::Play)),
    ("stop", |fields, verb| fields.required(verb).map(Action::Stop)),
    ("variant", |fields, verb| fields.required(verb).map(Action::Variant)),
    ("clear_variant", |fields, verb| fields.required(verb).map(Action::ClearVariant)),
    ("play_sound", |fields, verb| Ok(Action::Sound(fields.required(verb)?, true))),
    ("stop_sound", |fields, verb| Ok(Action::Sound(fields.required(verb)?, false))),
    ("expression", |fields, verb| {
        Ok(Action::Express(fields.required(verb)?, fields.optional("weight")?.unwrap_or(1.0)))
    }),
    ("ground", |fields, verb| fields.required(verb).map(Action::Ground)),
    ("grab", |fields, verb| Ok(Action::Grab(fields.unless_false::<RayTable>(verb)?.map(Into::into)))),
    ("drag", |fields, verb| Ok(Action::Drag(fields.required::<RayTable>(verb)?.into()))),
    ("stand", |fields, verb| Ok(Action::Stand(fields.unless_false::<[f64; 3]>(verb)?.map(Into::into)))),
    ("walk", |fields, verb| Ok(Action::Walk(fields.required::<[f64; 3]>(verb)?.into()))),
    ("jump", |fields, verb| fields.required(verb).map(Action::Jump)),
    ("walker_floor", |fields, verb| fields.required(verb).map(Action::WalkerFloor)),
    ("face", |fields, verb| Ok(Action::Face(fields.required::<[f64; 3]>(verb)?.into()))),
    ("sit", |fields, verb| fields.unless_false(verb).map(Action::Sit)),
    ("avatar", |fields, verb| fields.unless_false(verb).map(Action::Avatar)),
    ("snapshot", |fields, verb| fields.required(verb).map(Action::Snapshot)),
    ("restore", |fields, verb| fields.required(verb).map(Action::Restore)),
];

const OTHER_STEPS: &[Verb<Step>] = &[
    ("retarget", |fields, verb| {
        let file = named_file(verb, fields.required(verb)?)?;
        let (animation, bone_map) = (fields.optional("animation")?, fields.optional("bone_map")?);
        Ok(Step::Retarget(RetargetStep { file, animation, bone_map }))
    }),
    ("load", |fields, verb| named_file(verb, fields.required(verb)?).map(Step::Load)),
    ("wait", |fields, verb| Ok(Step::Wait(fields.non_negative(verb, 0.0)?))),
    ("ticks", |fields, verb| Ok(Step::Ticks(fields.required(verb)?))),
    ("frames", |fields, verb| {
        let lengths: Vec<f64> = fields.required(verb)?;
        lengths.into_iter().map(|length| non_negative(verb, length)).collect::<Result<_, _>>().map(Step::Frames)
    }),
    ("expect", |fields, verb| Ok(Step::Expect(fields.required(verb)?, fields.expectation()?))),
    ("expect_variable", |fields, verb| Ok(Step::ExpectVariable(fields.required(verb)?, fields.expectation()?))),
    ("expect_event", |fields, verb| {
        let within = fields.non_negative("within", DEFAULT_TOLERANCE)?;
        let values = fields.values()?.into_iter().map(|(id, value)| (id, Expectation::equal_to(value, within)));
        Ok(Step::ExpectEvent(fields.required(verb)?, values.collect()))
    }),
    ("expect_no_event", |fields, verb| Ok(Step::ExpectNoEvent(fields.required(verb)?))),
    ("expect_hash", |fields, verb| {
        let hash = u64::from_str_radix(&fields.required::<String>(verb)?, 16);
        let hash = hash.map_err(|_| format!("`{verb}` must be 16 hexadecimal digits"))?;
        Ok(Step::ExpectHash(hash, fields.optional("build")?))
    }),
    ("expect_playing", |fields, verb| {
        Ok(Step::ExpectPlaying(fields.required(verb)?, fields.optional("equals")?.unwrap_or(true)))
    }),
    ("expect_loudness", |fields, verb| Ok(Step::ExpectLoudness(fields.required(verb)?, fields.expectation()?))),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    scene: Option<Spanned<Scenes>>,
    start_scene: Option<Key>,
    #[serde(default)]
    seed: u64,
    dt: Option<Spanned<f64>>,
    #[serde(default)]
    ground: bool,
    bone_map: Option<Spanned<toml::Value>>,
    steps: Vec<Spanned<Table>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path or a list of paths")]
enum Scenes {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

pub(super) fn scenario(name: &str, text: &str, folder: &Path) -> Result<Scenario, ScenarioError> {
    let text = &text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let line_starts: Vec<usize> = text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let line_at = |offset: usize| line_starts.partition_point(|start| *start <= offset) + 1;
    let invalid = |offset: Option<usize>, message: String| ScenarioError::invalid(name, offset.map(line_at), message);

    let file: File = toml::from_str(text)
        .map_err(|error| invalid(error.span().map(|span| span.start), error.message().to_owned()))?;
    if let Some(dt) = file.dt.as_ref().filter(|dt| !(dt.get_ref().is_finite() && *dt.get_ref() > 0.0)) {
        return Err(invalid(Some(dt.span().start), "`dt` must be a positive number of seconds".into()));
    }
    let scene_offset = file.scene.as_ref().map(|scene| scene.span().start);
    let scenes = match file.scene.map(Spanned::into_inner) {
        None => Vec::new(),
        Some(Scenes::One(path)) => vec![path],
        Some(Scenes::Several(paths)) => paths,
    };
    let files = scenes.into_iter().map(|scene| Ok(folder.join(named_file("scene", scene)?)));
    let files = files.collect::<Result<_, _>>().map_err(|message| invalid(scene_offset, message))?;
    let bone_map_error = |map: &Spanned<_>, error: Error| invalid(Some(map.span().start), error.to_string());
    #[cfg(not(feature = "avatar"))]
    if let Some(map) = &file.bone_map {
        return Err(bone_map_error(map, Error::MissingFeature("avatar")));
    }
    let steps = file.steps.into_iter().map(|table| {
        let offset = table.span().start;
        Ok((line_at(offset), step(table.into_inner()).map_err(|message| invalid(Some(offset), message))?))
    });
    let setup = Setup {
        files,
        start_scene: file.start_scene,
        seed: file.seed,
        dt: file.dt.map(Spanned::into_inner),
        has_ground: file.ground,
        #[cfg(feature = "avatar")]
        bone_map: match &file.bone_map {
            Some(map) => Some(super::retarget::bone_map(map.get_ref(), folder).map_err(|it| bone_map_error(map, it))?),
            None => None,
        },
    };
    Ok(Scenario { name: name.to_owned(), folder: folder.to_owned(), setup, steps: steps.collect::<Result<_, _>>()? })
}

fn step(table: Table) -> Result<Step, String> {
    let mut fields = Fields(table);
    let action = fields.read(ACTIONS).map(|action| action.map(Step::Act));
    action.or_else(|| fields.read(OTHER_STEPS)).unwrap_or_else(|| {
        let verbs: Vec<_> = ACTIONS.iter().map(|it| it.0).chain(OTHER_STEPS.iter().map(|it| it.0)).collect();
        let keys: Vec<_> = fields.0.keys().collect();
        Err(format!("a step needs one of the keys {}; this one has {keys:?}", verbs.join(", ")))
    })
}

fn named_file(key: &str, path: PathBuf) -> Result<PathBuf, String> {
    let is_blank = path.to_string_lossy().trim().is_empty();
    if is_blank { Err(format!("`{key}` is empty, and must name a file")) } else { Ok(path) }
}

fn non_negative(key: &str, number: f64) -> Result<f64, String> {
    let is_valid = number.is_finite() && number >= 0.0;
    if is_valid { Ok(number) } else { Err(format!("`{key}` must be finite and not negative")) }
}

/// The keys of a step that have not been read yet.
struct Fields(Table);

impl Fields {
    /// `None` if it has none of these verbs.
    fn read<T>(&mut self, verbs: &[Verb<T>]) -> Option<Result<T, String>> {
        let (verb, read) = verbs.iter().find(|(verb, _)| self.0.contains_key(*verb))?;
        Some(read(self, verb).and_then(|step| {
            self.0.keys().next().map_or(Ok(step), |key| Err(format!("`{key}` does not belong in a `{verb}` step")))
        }))
    }

    fn has_table(&self, key: &str) -> bool {
        self.0.get(key).is_some_and(toml::Value::is_table)
    }

    /// TOML has no null, so `false` stands for it.
    fn unless_false<T: DeserializeOwned>(&mut self, key: &str) -> Result<Option<T>, String> {
        self.0.retain(|own, value| own != key || value.as_bool() != Some(false));
        self.optional(key)
    }

    fn values(&mut self) -> Result<BTreeMap<String, Value>, String> {
        self.optional("values").map(Option::unwrap_or_default)
    }

    fn optional<T: DeserializeOwned>(&mut self, key: &str) -> Result<Option<T>, String> {
        self.0
            .remove(key)
            .map(|value| value.try_into().map_err(|error: toml::de::Error| format!("`{key}`: {}", error.message())))
            .transpose()
    }

    fn required<T: DeserializeOwned>(&mut self, key: &str) -> Result<T, String> {
        self.optional(key)?.ok_or_else(|| format!("the step needs `{key}`"))
    }

    fn non_negative(&mut self, key: &str, default: f64) -> Result<f64, String> {
        non_negative(key, self.optional(key)?.unwrap_or(default))
    }

    fn expectation(&mut self) -> Result<Expectation, String> {
        let (equals, above, below) = (self.optional("equals")?, self.optional("above")?, self.optional("below")?);
        if equals.is_none() && above.is_none() && below.is_none() {
            return Err("the step needs `equals`, `above` or `below`".into());
        }
        Ok(Expectation { equals, within: self.non_negative("within", DEFAULT_TOLERANCE)?, above, below })
    }
}
