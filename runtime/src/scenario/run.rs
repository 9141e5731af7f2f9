//! Carries out a scenario's steps.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use super::expectation::Expectation;
use super::parse::Step;
use super::record;
use super::{Scenario, ScenarioError, Stage};
use crate::error::Error;
use crate::event::EventKind;
use crate::key::Key;
use crate::runtime::GraphStatus;
use crate::scene::Instance;
use crate::value::Value;

type Outcome = Result<(), Box<dyn std::error::Error>>;
type EventValues = Vec<(String, Value)>;

/// Of each event that a step asks about, this many of the latest are remembered.
const MAX_REMEMBERED: usize = 100_000;

struct Runner<'a> {
    stage: &'a mut Stage,
    folder: &'a Path,
    /// The occurrences that no step has claimed yet, of the events that some step asks about.
    heard: BTreeMap<(Instance, String), VecDeque<EventValues>>,
}

pub(super) fn steps(scenario: &Scenario, stage: &mut Stage) -> Result<(), ScenarioError> {
    let asked_about = scenario.steps.iter().filter_map(|(_, step)| match step {
        Step::ExpectEvent(address, _) | Step::ExpectNoEvent(address) => stage.resolve(address).ok(),
        _ => None,
    });
    let heard = asked_about.map(|(instance, id)| ((instance, id.to_owned()), VecDeque::new())).collect();
    let mut runner = Runner { stage, folder: &scenario.folder, heard };
    for (line, step) in &scenario.steps {
        runner.step(step).map_err(|error| ScenarioError {
            file: scenario.name.clone(),
            line: Some(*line),
            time: Some(runner.stage.runtime().time()),
            message: format!("{error}{}", runner.stopped_graphs()),
        })?;
    }
    Ok(())
}

impl Runner<'_> {
    fn step(&mut self, step: &Step) -> Outcome {
        match step {
            Step::Act(action) => self.stage.act(action.clone())?,
            Step::Retarget(step) => self.stage.act(step.load(&self.stage.loader, self.folder)?)?,
            Step::Wait(seconds) => (0..self.stage.ticks_in(*seconds)).for_each(|_| self.tick(self.stage.dt)),
            Step::Ticks(count) => (0..*count).for_each(|_| self.tick(self.stage.dt)),
            Step::Frames(lengths) => lengths.iter().for_each(|dt| self.tick(*dt)),
            Step::ExpectHash(expected, build) => self.check_hash(*expected, build.as_deref())?,
            Step::Expect(address, expectation) => check(address, &self.stage.get(address)?, expectation)?,
            Step::ExpectVariable(key, expectation) => {
                let (instance, within) = self.stage.resolve_key(key)?;
                check(&format!("the variable {key}"), &self.stage.runtime().variable(instance, within)?, expectation)?;
            }
            Step::ExpectPlaying(key, expected) => {
                let expectation = Expectation::equal_to((*expected).into(), 0.0);
                check(&format!("whether the source {key} plays"), &self.sound(key)?.0.into(), &expectation)?;
            }
            Step::ExpectLoudness(key, expectation) => {
                check(&format!("the loudness of the source {key}"), &self.sound(key)?.1.into(), expectation)?
            }
            Step::ExpectEvent(address, values) => self.claim_event(address, values)?,
            Step::ExpectNoEvent(address) => match self.occurrences(address)?.len() {
                0 => {}
                count => return Err(format!("expected no event {address:?}, but it was sent {count} time(s)").into()),
            },
        }
        Ok(())
    }

    fn check_hash(&self, expected: u64, recorded_by: Option<&str>) -> Outcome {
        let (actual, own) = (self.stage.runtime().state_hash(), record::build());
        let other = recorded_by.filter(|build| *build != own);
        let excuse = other.map(|other| format!("; a hash holds for one build, and this is {own:?}, not {other:?}"));
        let failure = || format!("expected the state hash {expected:016x}, but it is {actual:016x}");
        (actual == expected).then_some(()).ok_or_else(|| (failure() + &excuse.unwrap_or_default()).into())
    }

    /// Whether a source plays, and its gain.
    #[cfg(feature = "audio")]
    fn sound(&self, key: &Key) -> Result<(bool, f64), Error> {
        let (instance, key) = self.stage.resolve_key(key)?;
        self.stage.runtime().sound_status(instance, key).map(|status| (status.is_playing, status.gain))
    }

    #[cfg(not(feature = "audio"))]
    fn sound(&self, _: &Key) -> Result<(bool, f64), Error> {
        Err(Error::MissingFeature("audio"))
    }

    fn tick(&mut self, dt: f64) {
        for event in self.stage.tick_by(dt) {
            if let EventKind::Custom { id, values } = &event.kind
                && let Some(occurrences) = self.heard.get_mut(&(event.instance, id.clone()))
            {
                occurrences.push_back(values.clone());
                occurrences.drain(..occurrences.len().saturating_sub(MAX_REMEMBERED));
            }
        }
    }

    /// Fails for an id that the graph does not have, which could never be heard.
    fn occurrences(&mut self, address: &str) -> Result<&mut VecDeque<EventValues>, Error> {
        let (instance, id) = self.stage.resolve(address)?;
        self.stage.runtime().graph(instance)?.event_index(id)?;
        Ok(self.heard.entry((instance, id.to_owned())).or_default())
    }

    fn claim_event(&mut self, address: &str, wanted: &[(String, Expectation)]) -> Outcome {
        let occurrences = self.occurrences(address)?;
        let matches = |values: &EventValues| {
            wanted
                .iter()
                .all(|(id, expectation)| values.iter().any(|(sent, value)| sent == id && expectation.is_met_by(value)))
        };
        if let Some(index) = occurrences.iter().position(matches) {
            occurrences.remove(index);
            return Ok(());
        }
        Err(match occurrences.back() {
            None => format!("expected the event {address:?}, but it was not sent").into(),
            Some(last) => {
                format!("expected the event {address:?} with {}, but it last had {}", table(wanted), table(last)).into()
            }
        })
    }

    /// A graph that is not running is the likeliest cause of any failure.
    fn stopped_graphs(&self) -> String {
        let runtime = self.stage.runtime();
        let notes = runtime.instances().filter_map(|instance| match runtime.graph_status(instance) {
            Ok(GraphStatus::Rejected(cause)) => Some(format!(" (the graph was rejected: {cause})")),
            Ok(GraphStatus::Halted(cause)) => Some(format!(" ({cause})")),
            _ => None,
        });
        notes.collect()
    }
}

fn check(subject: &str, actual: &Value, expectation: &Expectation) -> Outcome {
    // A quaternion and its negative are one rotation.
    let is_same_rotation = || match actual {
        Value::Float4(quaternion) if subject.ends_with("/rotation") && expectation.equals.is_some() => {
            expectation.is_met_by(&Value::Float4(-*quaternion))
        }
        _ => false,
    };
    match expectation.is_met_by(actual) || is_same_rotation() {
        true => Ok(()),
        false => Err(format!("expected {subject} to be {expectation}, but it is {actual}").into()),
    }
}

fn table(values: &[(String, impl std::fmt::Display)]) -> String {
    let pairs: Vec<_> = values.iter().map(|(id, value)| format!("{id} = {value}")).collect();
    format!("{{ {} }}", pairs.join(", "))
}
