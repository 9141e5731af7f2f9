//! The panels with no window: a user finds a text where it is painted, and clicks there.

use egui::{Event, PointerButton, Pos2, RawInput, Rect, Shape, vec2};
use gltf_authoring::corpus;
use gltf_runtime::Value;

use super::*;
use crate::window::audio_output::SoundSettings;
use crate::window::testing::{asset, session_of};

struct User {
    context: egui::Context,
    panels: Panels,
    session: Session,
    settings: Settings,
    quality: QualityControl,
    progress: Option<Progress>,
    requests: Vec<Request>,
    texts: Vec<(String, Rect)>,
}

impl User {
    fn new(session: Session, panel: Panel) -> Self {
        let (context, panels, settings, requests, texts) = Default::default();
        let quality = QualityControl::new(Default::default(), false, None);
        let mut user = Self { context, panels, session, settings, quality, progress: None, requests, texts };
        theme::apply(&user.context);
        user.panels.toggle(panel);
        user.input(Vec::new());
        user
    }

    /// Shows enough frames for the layout to settle.
    fn input(&mut self, mut events: Vec<Event>) {
        for _ in 0..3 {
            let mut context = PanelContext {
                session: &mut self.session,
                settings: &mut self.settings,
                quality: &mut self.quality,
                clock: &Clock::default(),
                audio_output: &AudioOutput::default(),
                camera: CameraMode::Orbit,
                progress: self.progress.clone(),
                is_recording: false,
                cursor: None,
                prompt: None,
                requests: Vec::new(),
            };
            let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1280.0, 720.0)));
            let input = RawInput { screen_rect, events: std::mem::take(&mut events), ..Default::default() };
            let mut output = self.context.run_ui(input, |ui| _ = self.panels.show(ui, &mut context));
            output.textures_delta.clear();
            self.requests.extend(context.requests);
            self.quality.apply(&mut self.settings);
            let text = |it: &egui::epaint::ClippedShape| match &it.shape {
                Shape::Text(text) => Some((text.galley.text().to_owned(), text.visual_bounding_rect()))
                    .filter(|(_, rect)| it.clip_rect.contains(rect.center())),
                _ => None,
            };
            self.texts = output.shapes.iter().filter_map(text).collect();
        }
    }

    fn sees(&self, wanted: &str) -> bool {
        self.texts.iter().any(|(text, _)| text.contains(wanted))
    }

    #[track_caller]
    fn find(&self, start: &str) -> Rect {
        self.texts
            .iter()
            .find(|(text, _)| text.starts_with(start))
            .unwrap_or_else(|| panic!("no {start:?} in {:?}", self.texts))
            .1
    }

    fn click_at(&mut self, pos: Pos2) {
        self.input(vec![Event::PointerMoved(pos)]);
        for pressed in [true, false] {
            self.input(vec![Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Default::default(),
            }]);
        }
    }

    #[track_caller]
    fn click(&mut self, text: &str) {
        self.click_at(self.find(text).center());
    }

    /// Clicks the first text to the right of a label, which is a field, and replaces what it holds.
    #[track_caller]
    fn fill_in(&mut self, label: &str, text: &str) {
        let label = self.find(label);
        let is_beside = |it: &Rect| it.left() > label.right() && (it.center().y - label.center().y).abs() < 6.0;
        self.click_at(self.texts.iter().map(|(_, rect)| *rect).find(is_beside).unwrap().center());
        let enter = Event::Key {
            key: egui::Key::Enter,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers: Default::default(),
        };
        self.input(vec![Event::Text(text.into())]);
        self.input(vec![enter]);
    }

    /// Returns how many ticks ran before a breakpoint.
    fn run(&mut self, ticks: usize) -> Option<usize> {
        self.panels.instrument(&mut self.session);
        let stop = (0..ticks).position(|_| {
            self.session.stage.tick();
            self.panels.record_tick(&self.session).is_break()
        });
        self.input(Vec::new());
        stop
    }

    fn get<T: gltf_runtime::FromValue>(&self, pointer: &str) -> T {
        self.session.stage.get(pointer).unwrap()
    }
}

#[test]
fn a_node_is_found_in_the_tree_and_edited() {
    let mut user = User::new(asset("door.glb"), Panel::Nodes);
    assert!(!user.sees("Knob"));
    user.click_at(user.find("Door").left_center() - vec2(14.0, 0.0));
    user.click("Knob");
    assert!(user.sees("Brass   /materials/1"));
    user.fill_in("translation", "0.25");
    user.fill_in("rotation", "90");
    user.fill_in("roughnessFactor", "0.75");
    assert_eq!(user.get::<Vec<f64>>("/nodes/1/translation"), [0.25, 1.0, 0.07]);
    assert!((user.get::<Vec<f64>>("/nodes/1/rotation")[0] - 0.5f64.sqrt()).abs() < 1e-9);
    assert_eq!(user.get::<f64>("/materials/1/pbrMetallicRoughness/roughnessFactor"), 0.75);

    user.click("Find a node");
    user.input(vec![Event::Text("gem".into())]);
    assert!(user.sees("Gem") && !user.sees("Wall"));
    user.session.assert_replays();
}

#[test]
fn clips_expressions_morphs_lights_and_sounds_answer_to_their_panels() {
    let mut user = User::new(asset("demo.glb"), Panel::Content);
    user.click_at(user.find("Wave").left_center() - vec2(30.0, 0.0));
    assert!(user.session.is_playing(user.session.instances[0], 2));

    user.click("Faces");
    assert_eq!(user.requests, [Request::TogglePanel(Panel::Faces)]);
    user.panels.toggle(Panel::Faces);
    user.run(1);
    user.fill_in("curl", "0.25");
    user.fill_in("smile", "0.5");
    user.run(1);
    assert_eq!(user.get::<f64>("/nodes/39/weights/0"), 0.75);

    user.panels.toggle(Panel::Light);
    user.run(1);
    user.fill_in("Sun", "100");
    user.fill_in("Automatic", "9");
    assert_eq!(user.get::<f64>("/extensions/KHR_lights_punctual/lights/0/intensity"), 100.0);
    assert_eq!(user.settings.exposure, gltf_runtime::render::Exposure::Ev100(9.0));

    user.panels.toggle(Panel::Sound);
    user.run(1);
    user.click("Play");
    assert!(user.sees("Chirp, heard at"));
    user.click("HRTF");
    let spatialization = gltf_runtime::audio::Spatialization::Hrtf;
    assert_eq!(user.requests.last(), Some(&Request::Sound(SoundSettings { spatialization, ..Default::default() })));
    user.fill_in("Doppler", "1.5");
    assert!(user.requests.contains(&Request::Sound(SoundSettings { doppler_factor: 1.5, ..Default::default() })));
    user.session.assert_replays();
}

#[test]
fn a_variant_and_a_scene_are_chosen() {
    let (mut gltf, file) = (gltf_authoring::Gltf::new(), tempfile::NamedTempFile::new().unwrap());
    for name in ["street", "beach"] {
        gltf.add("extensions/KHR_materials_variants/variants", serde_json::json!({ "name": name }));
        gltf.add("scenes", serde_json::json!({ "name": name.to_uppercase() }));
    }
    std::fs::write(&file, gltf.to_glb()).unwrap();
    let mut user = User::new(session_of(file.path()), Panel::Content);
    user.click("BEACH");
    assert_eq!(user.requests, [Request::ShowScene(1)]);
    for (text, variant) in [("beach", Some(1)), ("The ordinary", None)] {
        user.click(text);
        assert_eq!(user.session.runtime().variant(user.session.instances[0]), Ok(variant));
    }
    user.session.assert_replays();
}

#[test]
fn the_debugger_sets_variables_sends_events_shows_values_and_breaks() {
    let mut user = User::new(asset("door.glb"), Panel::Graph);
    user.click_at(user.find("opened").left_center() + vec2(143.0, 0.0));
    assert_eq!(user.session.runtime().variable(user.session.instances[0], "opened"), Ok(Value::Bool(true)));

    user.click("Find; Enter");
    user.input(vec![Event::Text("shut".into())]);
    user.input(vec![Event::PointerMoved(user.find("door/shut").center())]);
    assert!(user.sees("Not seen to run"));
    user.click("door/shut");
    assert_eq!(user.run(10), None);

    user.click("door/opened");
    user.click("door/toggle");
    user.click("Send");
    assert_eq!(user.run(100), Some(72), "the swing takes 1.2 s");
    assert!(user.sees("   83"), "the event is listed with its tick");
    user.input(vec![Event::PointerMoved(user.find("flow/branch").center())]);
    assert!(user.sees("in  condition") && user.sees("Last ran in tick 83"));

    // Closed, it neither watches nor breaks.
    user.click("Send");
    user.click("Send");
    user.panels.toggle_tools();
    assert_eq!(user.run(100), None);
    assert!(
        user.session.runtime().view_graph(user.session.instances[0]).unwrap().nodes().all(|it| it.last_ran().is_none())
    );
    user.session.assert_replays();
}

#[test]
fn the_timeline_asks_for_seeks_and_the_debugger_shows_the_tick_that_it_is_at() {
    use crate::window::request::Seek;

    let mut user = User::new(asset("door.glb"), Panel::Graph);
    user.session.act(gltf_runtime::scenario::Action::Send("door/toggle".into(), Vec::new()));
    user.run(100);
    user.click("Back");
    user.click_at(egui::pos2(1270.0, user.find("Back").center().y));
    assert_eq!(user.requests[..2], [Request::Seek(Seek::Back), Request::Seek(Seek::To(100))]);

    for (tick, has_opened) in [(72, false), (73, true)] {
        user.session.stage.seek(tick);
        user.input(Vec::new());
        assert!(user.sees(&format!("tick {tick} of 100")));
        assert_eq!([user.sees("   73"), user.sees("None yet")], [has_opened, !has_opened]);
    }
}

#[test]
fn the_log_and_the_times_show_what_happened() {
    let mut user = User::new(asset("demo.glb"), Panel::Log);
    user.session.act(gltf_runtime::scenario::Action::Set("/nodes/\u{1b}[2J".into(), 1.into()));
    user.session.act(gltf_runtime::scenario::Action::Select(gltf_runtime::scenario::Pointing::Node("Ball".into())));
    user.run(90);
    assert!(user.sees("Goal! That makes 1.") && user.sees("\\u{1b}[2J is not a property"));
    assert_eq!(user.session.runtime().tick_times().count(), 0);
    user.panels.toggle(Panel::Time);
    user.run(1);
    assert!(["graphs", "physics", "sound"].iter().all(|system| user.sees(system)));
}

#[test]
fn looking_at_any_panel_changes_nothing_and_needs_no_file() {
    let flocking = corpus("interactivity/scenes/Flocking.glb").map(|file| session_of(&file));
    for session in [Session::empty(), asset("demo.glb")].into_iter().chain(flocking) {
        let mut user = User::new(session, Panel::Graph);
        user.panels.tree.reveal(3);
        let hash = user.session.runtime().state_hash();
        for panel in Panel::ALL {
            user.panels.toggle(panel);
            user.input(Vec::new());
        }
        assert_eq!(user.session.runtime().state_hash(), hash);
    }
}

#[test]
fn a_load_can_be_cancelled_under_its_progress_bar() {
    let mut user = User::new(Session::empty(), Panel::Keys);
    user.progress = Some(Progress { share: 0.3, doing: "Reading level.glb".into() });
    user.input(Vec::new());
    assert!(user.sees("Reading level.glb"));
    user.click("Cancel");
    assert_eq!(user.requests, [Request::CancelLoad]);
}

#[test]
fn quality_is_chosen_in_the_light_panel_and_shown_with_the_times() {
    let mut user = User::new(asset("door.glb"), Panel::Light);
    assert!(user.sees("Quality is high at 100% scale, chosen automatically."));
    user.click("Lowest");
    user.click("Bloom");
    assert!(user.settings.bloom && !user.settings.shadows && user.quality.choice().render_scale.is_none());
    user.click("Adapt");
    user.click("Medium");
    user.click("Lowest");
    assert!(!user.settings.bloom);
    user.panels.toggle(Panel::Time);
    user.input(Vec::new());
    assert!(user.sees("Quality is lowest at 100% scale."));
}
