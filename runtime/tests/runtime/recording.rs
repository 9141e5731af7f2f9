//! How a recording ends, and its file while it grows.

use std::path::PathBuf;

use gltf_authoring::{Gltf, Graph, Input};
use gltf_runtime::scenario::{Action, Scenario, Setup, Stage};
use gltf_runtime::{Loader, Resumed, SaveError};
use tempfile::TempDir;

/// A stage that records to a file.
struct Take {
    stage: Stage,
    folder: TempDir,
}

impl Take {
    fn of(files: &[&Gltf]) -> Self {
        let (folder, mut setup) = (tempfile::tempdir().unwrap(), Setup::default());
        for (index, gltf) in files.iter().enumerate() {
            setup.files.push(folder.path().join(format!("{index}.glb")));
            std::fs::write(&setup.files[index], gltf.to_glb()).unwrap();
        }
        let mut take = Self { stage: setup.stage(&Loader::new()).unwrap(), folder };
        take.stage.record_to_file(take.path()).unwrap();
        take
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("a.scenario.toml")
    }

    fn ticks(&mut self, count: u32) {
        for _ in 0..count {
            self.stage.tick();
        }
    }

    #[track_caller]
    fn assert_file_replays(&self) {
        let replayed = Scenario::open(self.path()).unwrap().run().unwrap();
        assert_eq!(replayed.runtime().state_hash(), self.stage.runtime().state_hash());
        assert_eq!(replayed.notes(), [""; 0]);
    }

    #[track_caller]
    fn finish(&mut self) -> String {
        let text = self.stage.finish_recording().unwrap();
        self.stage.check_recording().unwrap();
        assert_eq!(std::fs::read_to_string(self.path()).unwrap(), text);
        self.assert_file_replays();
        text
    }
}

/// It adds each `add` event's amount to `total`, and answers with `sum`.
fn adder() -> Gltf {
    let graph = Graph::new();
    let total = graph.variable("total", 0.0);
    let (add, sum) = (graph.event("add", [("amount", 0.0.into())]), graph.event("sum", [("total", 0.0.into())]));
    let receive = graph.receive(add);
    receive.then(total.increase(receive.output("amount"))).then(graph.send(sum).input("total", total.get()));
    graph.to_document()
}

fn add(address: &str, amount: f64) -> Action {
    Action::Send(address.into(), vec![("amount".into(), amount.into())])
}

#[test]
fn it_ends_with_variables_and_events_that_a_person_can_read_and_another_build_checks() {
    let mut take = Take::of(&[&adder(), &adder()]);
    for action in [add("add", 1.0 / 3.0), add("add", 1.0), add("1:add", 1234.5678)] {
        take.stage.act(action).unwrap();
        take.ticks(1);
    }
    let text = take.finish();
    let expected = r#"
  { expect_variable = "total", equals = 1.3333, within = 0.01 },
  { expect_variable = "1:total", equals = 1234.6, within = 1e1 },
  { expect_event = "sum", values = { "total" = 1.3333 }, within = 0.01 }, # the last of 2
  { expect_event = "1:sum", values = { "total" = 1234.6 }, within = 1e1 },
  { expect_hash = "#;
    assert!(text.contains(expected), "{text}");

    let in_another_build = |amount: &str| {
        let changed = text.replace(gltf_runtime::Runtime::BUILD, "another").replace("= 1.0 }", amount);
        std::fs::write(take.path(), changed).unwrap();
        Scenario::open(take.path()).unwrap().run()
    };
    assert_eq!(in_another_build("= 1.001 }").unwrap().notes().len(), 1);
    assert!(in_another_build("= 1.1 }").unwrap_err().message.contains("the variable \"total\""));
}

#[test]
fn its_expectations_are_bounded_and_hold_for_any_name_and_value() {
    let graph = Graph::new();
    for name in ["twice", "twice", "7", "1:x", "", "\"\n\u{1b}é"] {
        graph.variable(name, name.len() as i32);
    }
    let floats = [f64::NAN, f64::INFINITY, -1e-9, 5e-324, 9.99999, 123_456_789.5, f64::MAX];
    for (index, float) in floats.into_iter().enumerate() {
        graph.variable(&format!("float {index}"), float);
        graph.variable(&format!("vector {index}"), [float, 0.25, -3.0]);
    }
    graph.variable("node", Input::reference("/nodes/0"));
    graph.variable("nothing", Input::default_of("ref"));
    graph.variable("matrix", Input::default_of("float4x4"));
    let start = graph.node("event/onStart");
    let delay = graph.node("flow/setDelay").input("duration", 9.0);
    let (pending, mut last) = (graph.variable("pending", Input::default_of("ref")), start.then(delay));
    last = last.then(pending.set(delay.output("lastDelay")));
    for index in 0..100 {
        graph.variable(&format!("filler {index}"), true);
        last = last.then(graph.send(graph.event(&format!("{index}:\n"), [("n", index.into())])));
    }
    let mut gltf = graph.to_document();
    gltf.root(serde_json::json!({}));

    for files in [&[&gltf][..], &[&adder(), &gltf]] {
        let mut take = Take::of(files);
        take.ticks(2);
        let text = take.finish();
        assert_eq!([text.matches("expect_variable").count(), text.matches("expect_event").count()], [64, 32], "{text}");
        assert!(text.contains("more variables are left out"));
    }
}

#[test]
fn its_file_replays_after_every_step_and_after_any_part_of_a_write() {
    let mut take = Take::of(&[&adder()]);
    take.assert_file_replays();
    for step in 0..40 {
        let before = std::fs::read_to_string(take.path()).unwrap();
        match step % 3 {
            0 => take.stage.act(add("add", f64::from(step) / 7.0)).unwrap(),
            _ => take.ticks(1),
        }
        take.assert_file_replays();

        // The step was first appended behind a comment's sign, which has been overwritten since.
        let appended = format!("#{}", &std::fs::read_to_string(take.path()).unwrap()[before.len() + 1..]);
        for length in 0..=appended.len() {
            format!("{before}{}", &appended[..length]).parse::<Scenario>().unwrap();
        }
    }
    take.finish();
}

#[test]
fn it_replays_across_a_seek_a_restore_and_a_load() {
    let mut take = Take::of(&[&adder()]);
    take.stage.keep_timeline(60.0, 1 << 20);
    let save = take.folder.path().join("a.save");
    take.ticks(40);
    take.stage.act(add("add", 5.0)).unwrap();
    take.ticks(40);
    take.stage.runtime().save_to_file(&save).unwrap();

    take.stage.seek(20);
    take.ticks(1);
    take.assert_file_replays();
    assert!(!std::fs::read_to_string(take.path()).unwrap().contains("send"));

    assert_eq!(take.stage.load(&save).unwrap(), Resumed::Exact);
    assert_eq!(take.stage.timeline(), Some(80..=80));
    take.stage.act(Action::Snapshot("before".into())).unwrap();
    take.stage.act(add("add", 1.0)).unwrap();
    take.ticks(3);
    take.stage.act(Action::Restore("before".into())).unwrap();
    take.ticks(10);

    // Looking at the past as it ends loses none of it.
    take.stage.seek(82);
    let text = take.finish();
    assert_eq!(take.stage.runtime().ticks(), 90);
    assert!(text.contains("{ load = \"a.save\" }") && text.contains("equals = 5.0"), "{text}");
    assert!(!text.contains("expect_event"), "every event was undone: {text}");
}

#[test]
fn a_file_that_cannot_be_written_is_reported_and_tried_again_at_the_end() {
    let mut take = Take::of(&[&adder()]);
    let path = take.folder.path().join("later/a.toml");
    assert!(take.stage.record_to_file(&path).is_err());
    take.ticks(2);
    take.stage.check_recording().unwrap();
    std::fs::create_dir(path.parent().unwrap()).unwrap();
    assert_eq!(take.stage.finish_recording(), std::fs::read_to_string(&path).ok());

    take.stage.record_to_file(&path).unwrap();
    std::fs::remove_dir_all(path.parent().unwrap()).unwrap();
    assert!(take.stage.finish_recording().is_some() && take.stage.check_recording().is_err());
}

#[test]
fn a_save_that_lacks_one_of_the_stages_files_changes_nothing() {
    let (mut one, mut two) = (Take::of(&[&adder()]), Take::of(&[&adder(), &Gltf::new()]));
    let save = one.folder.path().join("a.save");
    one.ticks(3);
    one.stage.runtime().save_to_file(&save).unwrap();
    two.ticks(5);
    assert!(matches!(two.stage.load(&save), Err(SaveError::MissingAsset { .. })));
    assert_eq!(two.stage.runtime().ticks(), 5);
    two.finish();
}
