//! Carries out a scenario's steps.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use super::expectation::Expectation;
use super::parse::Step;
use super::{Action, Scenario, ScenarioError, Stage};
use crate::error::Error;
use crate::event::EventKind;
use crate::key::Key;
use crate::runtime::{GraphStatus, Resumed, Runtime};
use crate::scene::Instance;
use crate::value::Value;

type Outcome = Result<(), Box<dyn std::error::Error>>;
type EventValues = Vec<(String, Value)>;

/// The occurrences that no step has claimed yet, of the events that some step asks about.
type Unclaimed = BTreeMap<(Instance, String), VecDeque<EventValues>>;

/// Of each event that a step asks about, this many of the latest are remembered.
const MAX_REMEMBERED: usize = 100_000;

struct Runner<'a> {
    scenario: &'a Scenario,
    stage: &'a mut Stage,
    /// The line of the step that is running.
    line: usize,
    unclaimed: Unclaimed,
    /// `unclaimed` as it was at each `snapshot` step.
    unclaimed_at_snapshot: BTreeMap<&'a str, Unclaimed>,
}

pub(super) fn steps(scenario: &Scenario, stage: &mut Stage) -> Result<(), ScenarioError> {
    let unclaimed = no_occurrences(scenario, stage);
    let mut runner = Runner { scenario, stage, line: 0, unclaimed, unclaimed_at_snapshot: BTreeMap::new() };
    for (line, step) in &scenario.steps {
        runner.line = *line;
        runner.step(step).map_err(|error| ScenarioError {
            file: scenario.name.clone(),
            line: Some(*line),
            time: Some(runner.stage.runtime().time()),
            message: format!("{error}{}", runner.stopped_graphs()),
        })?;
    }
    Ok(())
}

/// An empty list for each event that a step asks about.
fn no_occurrences(scenario: &Scenario, stage: &Stage) -> Unclaimed {
    let asked_about = scenario.steps.iter().filter_map(|(_, step)| match step {
        Step::ExpectEvent(address, _) | Step::ExpectNoEvent(address) => stage.resolve(address).ok(),
        _ => None,
    });
    asked_about.map(|(instance, id)| ((instance, id.to_owned()), VecDeque::new())).collect()
}

impl<'a> Runner<'a> {
    fn step(&mut self, step: &'a Step) -> Outcome {
        match step {
            Step::Act(action) => self.act(action)?,
            Step::Retarget(step) => self.stage.act(step.load(&self.stage.loader, &self.scenario.folder)?)?,
            Step::Load(save) => self.load(&self.scenario.folder.join(save))?,
            Step::Wait(seconds) => self.run_ticks(self.stage.ticks_in(*seconds)),
            Step::Ticks(count) => self.run_ticks(*count),
            Step::Frames(lengths) => {
                for dt in lengths {
                    self.tick(*dt);
                }
            }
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

    fn act(&mut self, action: &'a Action) -> Result<(), Error> {
        self.stage.act(action.clone())?;
        match action {
            Action::Snapshot(name) => _ = self.unclaimed_at_snapshot.insert(name, self.unclaimed.clone()),
            Action::Restore(name) => {
                // A snapshot may be from before this scenario began.
                let earlier = self.unclaimed_at_snapshot.get(name.as_str()).cloned();
                self.unclaimed = earlier.unwrap_or_else(|| no_occurrences(self.scenario, self.stage));
            }
            _ => {}
        }
        Ok(())
    }

    fn load(&mut self, save: &Path) -> Outcome {
        let resumed = self.stage.load(save).map_err(|error| format!("cannot load {}: {error}", save.display()))?;
        if resumed != Resumed::Exact {
            self.note(&format!(
                "only the portable part of {} could be used, so it may not go on bit for bit",
                save.display()
            ));
        }
        self.unclaimed = no_occurrences(self.scenario, self.stage);
        Ok(())
    }

    fn note(&mut self, message: &str) {
        self.stage.notes.push(format!("{}:{}: {message}", self.scenario.name, self.line));
    }

    fn check_hash(&mut self, expected: u64, recorded_by: Option<&str>) -> Outcome {
        let actual = self.stage.runtime().state_hash();
        if actual == expected {
            return Ok(());
        }
        let Some(other) = recorded_by.filter(|build| *build != Runtime::BUILD) else {
            return Err(format!("expected the state hash {expected:016x}, but it is {actual:016x}").into());
        };
        self.note(&format!(
            "the state hash is {actual:016x}, not {expected:016x}. That is no failure: a hash holds for one build, \
             and this is {:?}, not {other:?}",
            Runtime::BUILD
        ));
        Ok(())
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

    fn run_ticks(&mut self, count: u64) {
        for _ in 0..count {
            self.tick(self.stage.dt);
        }
    }

    fn tick(&mut self, dt: f64) {
        for event in self.stage.tick_by(dt) {
            if let EventKind::Custom { id, values } = &event.kind
                && let Some(occurrences) = self.unclaimed.get_mut(&(event.instance, id.clone()))
            {
                if occurrences.len() == MAX_REMEMBERED {
                    occurrences.pop_front();
                }
                occurrences.push_back(values.clone());
            }
        }
    }

    /// Fails for an id that the graph does not have, which could never be sent.
    fn occurrences(&mut self, address: &str) -> Result<&mut VecDeque<EventValues>, Error> {
        let (instance, id) = self.stage.resolve(address)?;
        self.stage.runtime().graph(instance)?.event_index(id)?;
        Ok(self.unclaimed.entry((instance, id.to_owned())).or_default())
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
