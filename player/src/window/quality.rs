//! The window's preset and render scale: the user's, or else those that hold its frame rate.

use std::time::Duration;

use gltf_runtime::render::{AutoQuality, Quality, Settings};

use crate::picture::QualityChoice;

/// An automatic choice is announced once it has held for this long, so that trials are not.
const SETTLED_AFTER: Duration = Duration::from_millis(1500);

pub struct QualityControl {
    choice: QualityChoice,
    auto: AutoQuality,
    /// Of the frames that are being measured, in pixels.
    size: [u32; 2],
    /// How long the automatic choice has held.
    held_for: Duration,
    /// The preset and the scale that the user last heard of, or chose.
    known: (Quality, f64),
}

impl QualityControl {
    /// `refresh_rate` is the display's in hertz, if it is known.
    pub fn new(choice: QualityChoice, is_software: bool, refresh_rate: Option<f64>) -> Self {
        // On a software adapter, presenting alone takes much of a sixtieth of a second.
        let rate = refresh_rate.unwrap_or(60.0).clamp(24.0, if is_software { 30.0 } else { 60.0 });
        let mut auto = AutoQuality::new(rate);
        auto.fix(choice.preset, choice.render_scale);
        let known = (auto.quality(), auto.render_scale());
        let auto = if is_software { auto.starting_low() } else { auto };
        Self { choice, auto, size: [0; 2], held_for: Duration::ZERO, known }
    }

    pub fn choice(&self) -> QualityChoice {
        self.choice
    }

    pub fn choose(&mut self, choice: QualityChoice) {
        if choice != self.choice {
            self.choice = choice;
            self.auto.fix(choice.preset, choice.render_scale);
            self.known = (self.auto.quality(), self.auto.render_scale());
        }
    }

    pub fn apply(&self, settings: &mut Settings) {
        self.choice.apply(settings, self.auto.quality(), self.auto.render_scale());
    }

    /// For a new scene.
    pub fn reset(&mut self) {
        self.auto.reset();
    }

    /// Counts a frame of this size. Returns a message if an automatic choice has settled that the user has not heard of.
    pub fn record_frame(&mut self, size: [u32; 2], interval: Duration, host_time: Duration) -> Option<String> {
        if size != self.size {
            self.size = size;
            self.auto.reset();
        }
        let has_changed = self.auto.record_frame(interval, host_time);
        self.held_for = if has_changed { Duration::ZERO } else { self.held_for + interval };
        let current = (self.auto.quality(), self.auto.render_scale());
        if self.held_for < SETTLED_AFTER || current == self.known {
            return None;
        }
        self.known = current;
        Some(match current == (self.choice.preset.unwrap_or(Quality::High), self.choice.render_scale.unwrap_or(1.0)) {
            true => format!("quality is back to {}", self.summary()),
            false => format!("quality is {}, to hold the frame rate; see the Light panel or --quality", self.summary()),
        })
    }

    /// Such as "low at 50% scale".
    pub fn summary(&self) -> String {
        format!("{:?} at {:.0}% scale", self.auto.quality(), self.auto.render_scale() * 100.0).to_lowercase()
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::cli::Cli;

    fn control(flags: &str, is_software: bool) -> QualityControl {
        let args = Cli::parse_from(["player"].into_iter().chain(flags.split_whitespace())).window;
        QualityControl::new(args.quality_choice(), is_software, None)
    }

    /// Returns the settings and the messages after 200 frames of this length.
    fn run(control: &mut QualityControl, milliseconds: u64) -> (Settings, Vec<String>) {
        let interval = Duration::from_millis(milliseconds);
        let messages = (0..200).filter_map(|_| control.record_frame([8, 8], interval, Duration::ZERO)).collect();
        let mut settings = Settings::default();
        control.apply(&mut settings);
        (settings, messages)
    }

    #[test]
    fn a_software_adapter_starts_low_says_so_once_and_works_up() {
        let mut control = control("", true);
        let (settings, messages) = run(&mut control, 55);
        assert!(settings.shadows && !settings.msaa && settings.render_scale == 0.5);
        assert!(matches!(&messages[..], [only] if only.starts_with("quality is low at 50% scale")), "{messages:?}");
        assert_eq!(run(&mut control, 20), (Settings::default(), vec!["quality is back to high at 100% scale".into()]));
    }

    #[test]
    fn a_gpu_that_keeps_up_is_left_alone() {
        assert_eq!(run(&mut control("", false), 16), (Settings::default(), Vec::new()));
    }

    #[test]
    fn flags_hold_whatever_the_frames_take() {
        for flags in ["--full-quality", "--quality high"] {
            assert_eq!(run(&mut control(flags, true), 900), (Settings::default(), Vec::new()));
        }
        let (settings, _) = run(&mut control("--msaa 4 --render-scale 0.8", true), 900);
        assert!(settings.msaa && !settings.shadows && settings.render_scale == 0.8);
        let (settings, _) = run(&mut control("--quality medium --render-scale auto", true), 900);
        assert!(settings.msaa && !settings.ambient_occlusion && settings.render_scale == 0.5);
        let (settings, _) = run(&mut control("--no-shadows --no-bloom", true), 10);
        assert!(settings.ambient_occlusion && !settings.shadows && !settings.bloom);
    }
}
