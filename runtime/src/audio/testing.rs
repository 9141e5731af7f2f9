//! Sources for the tests that stand in for a sound device.

use std::sync::Arc;

use glam::{DMat4, DVec4};

use super::clip::Clip;
use super::voice::VoiceParams;
use super::voices::SourceView;
use crate::scene::Instance;

pub(super) const DT: f64 = 1.0 / 60.0;

pub(super) fn clip(encoded: Vec<u8>) -> Arc<Clip> {
    Arc::new(Clip::open(encoded.into(), Default::default()).unwrap())
}

/// As a global emitter plays it, once.
pub(super) fn playing(clip: &Arc<Clip>, position: f64) -> SourceView {
    let params = VoiceParams {
        gains: DMat4::from_cols(DVec4::X, DVec4::ZERO, DVec4::ZERO, DVec4::X),
        time_difference: 0.0,
        glide_seconds: DT,
        speed: 1.0,
        doppler_shift: 1.0,
        loops: false,
        is_last: false,
    };
    SourceView { key: (Instance::default(), 0), clip: clip.clone(), generation: 1, is_playing: true, position, params }
}
