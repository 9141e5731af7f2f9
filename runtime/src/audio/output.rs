//! Where sound goes. The choice is a setting, which a restore never changes.

use std::sync::Arc;
#[cfg(feature = "audio-device")]
use std::sync::{Mutex, PoisonError};

use super::clip::Clip;
#[cfg(feature = "audio-device")]
use super::device::{Device, SystemHost};
use super::offline::{OfflineMixer, OfflineOutput};
use super::voices::{Mixer, SourceKey, SourceView};
#[cfg(feature = "audio-device")]
use crate::error::Error;
use crate::scene::Instance;
use crate::state::{Reader, State, Writer};

#[derive(Default)]
pub(crate) struct Output(Kind);

#[derive(Default)]
enum Kind {
    #[default]
    None,
    Offline(Box<OfflineOutput>),
    /// The mutex is never contended. It lets a runtime be `Sync`, which kira's types are not.
    #[cfg(feature = "audio-device")]
    Device(Mutex<Device>),
}

impl Output {
    pub fn offline(sample_rate: u32) -> Self {
        Self(Kind::Offline(Box::new(OfflineOutput::new(OfflineMixer::new(sample_rate)))))
    }

    #[cfg(feature = "audio-device")]
    pub fn device() -> Result<Self, Error> {
        let device = Device::open(SystemHost).map_err(Error::AudioDevice)?;
        Ok(Self(Kind::Device(Mutex::new(device))))
    }

    /// Why the device went away, if it has since the last call.
    #[cfg(feature = "audio-device")]
    pub fn take_failure(&mut self) -> Option<Error> {
        let Kind::Device(device) = &mut self.0 else { return None };
        unlocked(device).take_failure().map(Error::AudioDevice)
    }

    #[cfg(feature = "audio-device")]
    pub fn has_device(&self) -> bool {
        let Kind::Device(device) = &self.0 else { return false };
        device.lock().unwrap_or_else(PoisonError::into_inner).is_playing()
    }

    pub fn drain(&mut self) -> Option<impl Iterator<Item = [f32; 2]>> {
        let Kind::Offline(offline) = &mut self.0 else { return None };
        Some(offline.drain())
    }

    pub fn is_offline(&self) -> bool {
        matches!(self.0, Kind::Offline(_))
    }

    pub(super) fn is_none(&self) -> bool {
        matches!(self.0, Kind::None)
    }

    /// Plays the tick of `dt` seconds that ends at the simulated time `end`.
    #[cfg_attr(not(feature = "audio-device"), expect(unused_variables))]
    pub(super) fn play(&mut self, sources: &[SourceView], dt: f64, end: f64) {
        match &mut self.0 {
            Kind::None => {}
            Kind::Offline(offline) => offline.play(sources, dt),
            #[cfg(feature = "audio-device")]
            Kind::Device(device) => unlocked(device).play(sources, dt, end),
        }
    }

    /// A device waits for the next tick, since a rollback may spawn the instance again.
    pub(super) fn despawn(&mut self, instance: Instance) {
        if let Kind::Offline(offline) = &mut self.0 {
            offline.release_instance(instance);
        }
    }

    /// Only the offline mixer has state. It is tagged with its sample rate.
    pub(super) fn write_state<W: Writer>(&self, out: &mut W) {
        if W::IS_HASH {
            return;
        }
        let Kind::Offline(offline) = &self.0 else { return None::<u32>.write(out) };
        Some(offline.mixer.sample_rate()).write(out);
        offline.write_state(out);
    }

    /// Passes over the state of a mixer that is not this one's kind. The voices then follow their sources.
    pub(super) fn read_state(&mut self, input: &mut Reader, clip_of: impl Fn(SourceKey) -> Option<Arc<Clip>>) {
        let sample_rate: Option<u32> = input.value();
        match &mut self.0 {
            Kind::None => {}
            Kind::Offline(offline) if Some(offline.mixer.sample_rate()) == sample_rate => {
                return offline.read_state(input, clip_of);
            }
            Kind::Offline(offline) => offline.is_stale = true,
            #[cfg(feature = "audio-device")]
            Kind::Device(device) => unlocked(device).note_restore(),
        }
        if let Some(sample_rate) = sample_rate {
            OfflineOutput::new(OfflineMixer::new(sample_rate)).read_state(input, clip_of);
        }
    }
}

#[cfg(feature = "audio-device")]
fn unlocked(device: &mut Mutex<Device>) -> &mut Device {
    device.get_mut().unwrap_or_else(PoisonError::into_inner)
}
