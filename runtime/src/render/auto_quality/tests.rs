//! The controller against simulated GPUs and displays.

use std::collections::VecDeque;

use super::*;

type Choice = (Quality, f64);

const BEST: Choice = (Quality::High, 1.0);

/// Times are in milliseconds.
struct Machine {
    auto: AutoQuality,
    /// The GPU's time for a frame at the best quality.
    load: f64,
    tick: f64,
    /// In hertz. A frame that is late waits for the next refresh.
    vsync: Option<f64>,
    /// A change shows only after the frames that are in flight.
    in_flight: VecDeque<Choice>,
    noise: u32,
}

/// The seconds at which each frame ended, its length in milliseconds, and the choice after it.
struct Run(Vec<(f64, f64, Choice)>);

impl Machine {
    fn new(load: f64, vsync: Option<f64>) -> Self {
        Self { auto: AutoQuality::new(60.0), load, tick: 1.0, vsync, in_flight: VecDeque::new(), noise: 1 }
    }

    fn choice(&self) -> Choice {
        (self.auto.quality(), self.auto.render_scale())
    }

    /// These costs differ from the controller's estimates, as any real GPU's do.
    fn interval(&self, (quality, scale): Choice, jitter: f64) -> f64 {
        let effects = [0.22, 0.33, 0.8, 1.0][quality as usize];
        let work = (self.load * effects * (0.25 + 0.75 * scale * scale) * jitter).max(self.tick);
        self.vsync.map_or(work, |rate| (work * rate / 1e3).ceil() * 1e3 / rate)
    }

    /// Returns the frame's length.
    fn frame(&mut self, stall: f64) -> f64 {
        self.in_flight.push_back(self.choice());
        if self.in_flight.len() > 3 {
            self.in_flight.pop_front();
        }
        self.noise = self.noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let jitter = 0.95 + 0.1 * f64::from(self.noise) / f64::from(u32::MAX);
        let interval = self.interval(self.in_flight[0], jitter) + stall;
        let before = self.choice();
        let [whole, tick] = [interval, self.tick].map(|time| Duration::from_secs_f64(time / 1e3));
        assert_eq!(self.auto.record_frame(whole, tick), self.choice() != before);
        interval
    }

    fn run(&mut self, seconds: f64) -> Run {
        let (mut frames, mut now) = (vec![(0.0, 0.0, self.choice())], 0.0);
        while now < seconds {
            let interval = self.frame(0.0);
            now += interval / 1e3;
            frames.push((now, interval, self.choice()));
        }
        Run(frames)
    }
}

impl Run {
    fn changes(&self) -> usize {
        self.0.windows(2).filter(|pair| pair[0].2 != pair[1].2).count()
    }

    fn share_of_time(&self, holds: impl Fn(f64, Choice) -> bool) -> f64 {
        let times = self.0.iter().filter(|(_, interval, choice)| holds(*interval, *choice)).map(|frame| frame.1);
        times.sum::<f64>() / self.0.iter().map(|frame| frame.1).sum::<f64>()
    }
}

const DISPLAYS: [Option<f64>; 4] = [None, Some(60.0), Some(59.94), Some(144.0)];

#[test]
fn a_fast_gpu_keeps_the_best_quality() {
    for vsync in DISPLAYS {
        assert_eq!(Machine::new(12.0, vsync).run(60.0).changes(), 0, "{vsync:?}");
    }
}

#[test]
fn very_slow_frames_are_left_within_two_seconds() {
    let mut machine = Machine::new(430.0, None);
    let run = machine.run(60.0);
    assert_eq!(run.0.iter().find(|frame| frame.0 > 2.0).unwrap().2, (Quality::Low, 0.5));
    assert_eq!((run.changes(), machine.choice()), (1, (Quality::Low, 0.5)));
}

#[test]
fn shadows_are_given_up_only_when_it_is_unplayable_with_them_and_come_back() {
    let mut machine = Machine::new(700.0, None);
    machine.auto = AutoQuality::new(30.0).starting_low();
    assert_eq!(machine.choice(), (Quality::Low, 0.5));
    assert_eq!((machine.run(300.0).changes(), machine.choice()), (1, (Quality::Lowest, 0.5)));
    machine.load = 350.0;
    assert_eq!((machine.run(300.0).changes(), machine.choice()), (1, (Quality::Low, 0.5)));
}

#[test]
fn any_load_settles_near_the_best_level_that_holds_the_rate() {
    for vsync in DISPLAYS {
        for load in (17..90).step_by(3).map(f64::from) {
            let mut machine = Machine::new(load, vsync);
            let is_on_time = |interval: f64| interval < 21.0;
            machine.run(3.0);
            assert!(machine.run(10.0).share_of_time(|interval, _| is_on_time(interval)) > 0.75, "{load}, {vsync:?}");

            machine.run(100.0);
            let levels = Level::all_with(None, None).into_iter().map(|level| (level.quality, level.render_scale));
            let enough =
                levels.clone().find(|level| machine.interval(*level, 1.05) < 16.7).unwrap_or((Quality::Low, 0.5));
            let run = machine.run(600.0);
            assert!(run.changes() <= 12, "{load}, {vsync:?}: {} changes", run.changes());
            assert!(run.share_of_time(|_, choice| choice >= enough) > 0.99, "{load}, {vsync:?}");
            assert!(run.share_of_time(|interval, _| is_on_time(interval)) > 0.8, "{load}, {vsync:?}");
        }
    }
}

#[test]
fn stalls_change_nothing() {
    let mut machine = Machine::new(10.0, Some(60.0));
    for stalls in [&[5000.0][..], &[80.0], &[400.0, 400.0], &[300.0, 0.0, 200.0, 900.0], &[1e12]] {
        for frames_between in 60..90 {
            for stall in stalls.iter().copied().chain(std::iter::repeat_n(0.0, frames_between)) {
                machine.frame(stall);
                assert_eq!(machine.choice(), BEST, "{stalls:?}");
            }
        }
    }
}

#[test]
fn a_slow_tick_changes_nothing() {
    for vsync in DISPLAYS {
        for tick in [18.0, 30.0, 45.0, 300.0] {
            let mut machine = Machine { tick, ..Machine::new(10.0, vsync) };
            assert_eq!(machine.run(60.0).changes(), 0, "{tick}, {vsync:?}");
        }
    }
}

#[test]
fn a_display_that_is_slower_than_the_target_gets_the_best_quality() {
    for auto in [AutoQuality::new(60.0), AutoQuality::new(60.0).starting_low(), AutoQuality::new(144.0)] {
        for rate in [30.0, 50.0] {
            let mut machine = Machine { auto: auto.clone(), ..Machine::new(10.0, Some(rate)) };
            machine.run(5.0);
            assert_eq!((machine.choice(), machine.run(120.0).changes()), (BEST, 0), "{rate}");

            machine.load = 60.0;
            machine.run(3.0);
            assert!(machine.run(60.0).share_of_time(|interval, _| interval < 1.1e3 / rate) > 0.9, "{rate}");
        }
    }
}

#[test]
fn quality_comes_back_when_there_is_room() {
    for vsync in DISPLAYS {
        let mut machine = Machine::new(400.0, vsync);
        machine.run(60.0);
        machine.load = 8.0;
        machine.run(5.0);
        assert_eq!(machine.choice(), BEST, "{vsync:?}");

        // After many failed tries, vsync leaves no sign of the room, and only the next try finds it.
        machine.load = 30.0;
        machine.run(400.0);
        machine.load = 8.0;
        machine.run(if vsync.is_some_and(|rate| rate < 100.0) { 260.0 } else { 3.0 });
        assert_eq!(machine.choice(), BEST, "{vsync:?}");
    }
}

#[test]
fn a_reset_tries_at_once_what_failed_before() {
    let mut machine = Machine::new(30.0, Some(60.0));
    machine.run(100.0);
    machine.load = 8.0;
    machine.auto.reset();
    machine.run(2.0);
    assert_eq!(machine.choice(), BEST);
}

#[test]
fn what_the_user_fixed_never_changes() {
    let cases = [
        (Some(Quality::Medium), None, (Quality::Medium, 0.5), (Quality::Medium, 1.0)),
        (None, Some(0.9), (Quality::Lowest, 0.9), (Quality::High, 0.9)),
        (None, Some(f64::NAN), (Quality::Lowest, 1.0), BEST),
        (Some(Quality::Lowest), Some(-3.0), (Quality::Lowest, 0.25), (Quality::Lowest, 0.25)),
    ];
    for (quality, scale, when_slow, when_fast) in cases {
        let mut machine = Machine::new(0.0, Some(60.0));
        machine.auto.fix(quality, scale);
        for (load, expected) in [(900.0, when_slow), (5.0, when_fast)] {
            machine.load = load;
            let is_kept =
                |_, now: Choice| quality.is_none_or(|it| it == now.0) && (scale.is_none() || now.1 == expected.1);
            assert_eq!(machine.run(30.0).share_of_time(is_kept), 1.0);
            assert_eq!(machine.choice(), expected);
        }
    }
}

#[test]
fn absurd_times_and_rates_are_survived() {
    for rate in [f64::NAN, f64::INFINITY, 0.0, -1.0] {
        let mut auto = AutoQuality::new(rate);
        for times in [[Duration::ZERO; 2], [Duration::MAX; 2], [Duration::MAX, Duration::ZERO]] {
            for _ in 0..100 {
                auto.record_frame(times[0], times[1]);
                assert!((0.5..=1.0).contains(&auto.render_scale()));
            }
        }
    }
}
