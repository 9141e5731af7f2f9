//! TOML to steps. Every key is checked, so that a misspelt expectation cannot pass by doing nothing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::{Spanned, Table};

use super::expectation::{DEFAULT_TOLERANCE, Expectation};
use super::{Scenario, ScenarioError};
use crate::key::Key;
use crate::scene::Ray;
use crate::value::Value;

#[derive(Clone, Debug)]
pub(super) enum Step {
    Select(Key),
    /// `None` ends the hover.
    Hover(Option<Key>),
    Click(Ray),
    Wait(f64),
    Ticks(u64),
    Send(String, BTreeMap<String, Value>),
    Set(String, Value),
    SetVariable(Key, Value),
    Expect(String, Expectation),
    ExpectVariable(Key, Expectation),
    ExpectEvent(String, Vec<(String, Expectation)>),
    ExpectNoEvent(String),
    #[cfg(feature = "avatar")]
    Express(String, f64),
    #[cfg(feature = "audio")]
    ExpectPlaying(Key, bool),
    #[cfg(feature = "audio")]
    ExpectLoudness(Key, Expectation),
}

type Verb = (&'static str, fn(&mut Fields, &str) -> Result<Step, String>);

/// A step is known by which of these keys it has.
const VERBS: &[Verb] = &[
    ("select", |fields, verb| Ok(Step::Select(fields.required(verb)?))),
    ("hover", |fields, verb| match fields.0.get(verb).and_then(toml::Value::as_bool) {
        Some(false) => fields.required(verb).map(|_: bool| Step::Hover(None)),
        _ => Ok(Step::Hover(Some(fields.required(verb)?))),
    }),
    ("ray", |fields, verb| fields.required::<RayTable>(verb).map(|ray| Step::Click(Ray::new(ray.from, ray.toward)))),
    ("wait", |fields, verb| Ok(Step::Wait(fields.amount(verb, 0.0)?))),
    ("ticks", |fields, verb| Ok(Step::Ticks(fields.required(verb)?))),
    ("send", |fields, verb| Ok(Step::Send(fields.required(verb)?, fields.optional("values")?.unwrap_or_default()))),
    ("set", |fields, verb| Ok(Step::Set(fields.required(verb)?, fields.required("to")?))),
    ("set_variable", |fields, verb| Ok(Step::SetVariable(fields.required(verb)?, fields.required("to")?))),
    ("expect", |fields, verb| Ok(Step::Expect(fields.required(verb)?, fields.expectation()?))),
    ("expect_variable", |fields, verb| Ok(Step::ExpectVariable(fields.required(verb)?, fields.expectation()?))),
    ("expect_event", |fields, verb| {
        let within = fields.amount("within", DEFAULT_TOLERANCE)?;
        let values: BTreeMap<String, Value> = fields.optional("values")?.unwrap_or_default();
        let values = values.into_iter().map(|(id, value)| (id, Expectation::equal_to(value, within)));
        Ok(Step::ExpectEvent(fields.required(verb)?, values.collect()))
    }),
    ("expect_no_event", |fields, verb| Ok(Step::ExpectNoEvent(fields.required(verb)?))),
    #[cfg(feature = "avatar")]
    ("expression", |fields, verb| Ok(Step::Express(fields.required(verb)?, fields.optional("weight")?.unwrap_or(1.0)))),
    #[cfg(feature = "audio")]
    ("expect_playing", |fields, verb| {
        Ok(Step::ExpectPlaying(fields.required(verb)?, fields.optional("equals")?.unwrap_or(true)))
    }),
    #[cfg(feature = "audio")]
    ("expect_loudness", |fields, verb| Ok(Step::ExpectLoudness(fields.required(verb)?, fields.expectation()?))),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    scene: Option<Scenes>,
    seed: Option<u64>,
    dt: Option<Spanned<f64>>,
    #[serde(default)]
    ground: bool,
    steps: Vec<Spanned<Table>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path or a list of paths")]
enum Scenes {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RayTable {
    from: [f64; 3],
    /// A direction.
    toward: [f64; 3],
}

pub(super) fn scenario(name: &str, text: &str, folder: &Path) -> Result<Scenario, ScenarioError> {
    let line_starts: Vec<usize> = text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let line_at = |offset: usize| line_starts.partition_point(|start| *start <= offset) + 1;
    let invalid = |offset: Option<usize>, message: String| ScenarioError::invalid(name, offset.map(line_at), message);

    let file: File = toml::from_str(text)
        .map_err(|error| invalid(error.span().map(|span| span.start), error.message().to_owned()))?;
    if let Some(dt) = file.dt.as_ref().filter(|dt| !(dt.get_ref().is_finite() && *dt.get_ref() > 0.0)) {
        return Err(invalid(Some(dt.span().start), "`dt` must be a positive number of seconds".into()));
    }
    let scenes = match file.scene {
        None => Vec::new(),
        Some(Scenes::One(path)) => vec![path],
        Some(Scenes::Several(paths)) => paths,
    };
    let steps = file.steps.into_iter().map(|table| {
        let offset = table.span().start;
        Ok((line_at(offset), step(table.into_inner()).map_err(|message| invalid(Some(offset), message))?))
    });
    Ok(Scenario {
        name: name.to_owned(),
        scenes: scenes.iter().map(|scene| folder.join(scene)).collect(),
        seed: file.seed,
        has_ground: file.ground,
        dt: file.dt.map(Spanned::into_inner),
        steps: steps.collect::<Result<_, _>>()?,
    })
}

fn step(table: Table) -> Result<Step, String> {
    let Some((verb, read)) = VERBS.iter().find(|(verb, _)| table.contains_key(*verb)) else {
        let verbs: Vec<_> = VERBS.iter().map(|(verb, _)| *verb).collect();
        return Err(format!(
            "a step needs one of the keys {}; this one has {:?}",
            verbs.join(", "),
            table.keys().collect::<Vec<_>>()
        ));
    };
    let mut fields = Fields(table);
    let step = read(&mut fields, verb)?;
    fields.0.keys().next().map_or(Ok(step), |key| Err(format!("`{key}` does not belong in a `{verb}` step")))
}

/// The keys of a step that have not been read yet.
struct Fields(Table);

impl Fields {
    fn optional<T: DeserializeOwned>(&mut self, key: &str) -> Result<Option<T>, String> {
        self.0
            .remove(key)
            .map(|value| value.try_into().map_err(|error: toml::de::Error| format!("`{key}`: {}", error.message())))
            .transpose()
    }

    fn required<T: DeserializeOwned>(&mut self, key: &str) -> Result<T, String> {
        self.optional(key)?.ok_or_else(|| format!("the step needs `{key}`"))
    }

    fn amount(&mut self, key: &str, default: f64) -> Result<f64, String> {
        let amount = self.optional(key)?.unwrap_or(default);
        Some(amount)
            .filter(|amount| amount.is_finite() && *amount >= 0.0)
            .ok_or_else(|| format!("`{key}` must be finite and not negative"))
    }

    fn expectation(&mut self) -> Result<Expectation, String> {
        let (equals, above, below) = (self.optional("equals")?, self.optional("above")?, self.optional("below")?);
        if equals.is_none() && above.is_none() && below.is_none() {
            return Err("the step needs `equals`, `above` or `below`".into());
        }
        Ok(Expectation { equals, within: self.amount("within", DEFAULT_TOLERANCE)?, above, below })
    }
}
