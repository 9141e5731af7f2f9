//! The scenes in assets/.

use std::path::Path;

use crate::support::Folder;

const ASSETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets");

#[test]
fn their_scenarios_pass_under_strict_loading() {
    let run = Folder::new().run_on("test --strict --json", &[Path::new(ASSETS)]);
    assert_eq!(run.expect_status(0).json()["passed"], 8);
}

#[test]
fn the_demos_exposure_follows_its_switch_so_that_both_day_and_night_can_be_seen() {
    let Some(folder) = Folder::with_gpu() else { return };
    let [day, night] = ["", r#"{ select = "Switch" }, { ticks = 1 }"#].map(|steps| {
        folder.write("a.toml", format!("steps = [{steps}]"));
        let run = folder
            .run_on("render --scenario a.toml --size 160x90 -o out.png --json", &[&Path::new(ASSETS).join("demo.glb")]);
        let picture = image::open(folder.path("out.png")).unwrap().into_luma8();
        let mean = picture.iter().map(|it| f64::from(*it)).sum::<f64>() / picture.len() as f64;
        assert!((45.0..170.0).contains(&mean), "{mean}");
        assert_eq!(run.json()["warnings"], serde_json::json!([]));
        run.json()["ev100"].as_f64().unwrap()
    });
    assert!((13.0..15.0).contains(&day) && (2.0..6.0).contains(&night), "{day}, {night}");
}
