//! Tests of a scene's logic, with no GPU, display or sound card: `cargo test --example headless_test`.

use gltf_runtime::scenario::Scenario;

const ASSETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets");

fn main() -> anyhow::Result<()> {
    let stage = Scenario::open(format!("{ASSETS}/door.scenario.toml"))?.run()?;
    println!("passed after {:.2} simulated seconds", stage.runtime().time());
    Ok(())
}

#[cfg(test)]
mod tests {
    use gltf_runtime::glam::Quat;
    use gltf_runtime::{Asset, Runtime};

    use super::*;

    /// A scenario file, whether it was written or recorded with `player --record`.
    #[test]
    fn the_scenario_file_passes() {
        Scenario::open(format!("{ASSETS}/door.scenario.toml")).unwrap().run().unwrap();
    }

    /// Plain Rust, for what a scenario cannot say.
    #[test]
    fn the_button_opens_the_door() -> anyhow::Result<()> {
        let mut runtime = Runtime::new();
        let room = runtime.spawn(&Asset::open(format!("{ASSETS}/door.glb"))?)?;

        runtime.select(runtime.find_node(room, "Button")?);
        (0..120).for_each(|_| runtime.tick(1.0 / 60.0));

        let turned: Quat = runtime.get(room, "/nodes/0/rotation")?;
        assert!(turned.angle_between(Quat::IDENTITY).to_degrees() > 90.0);
        assert!(runtime.variable::<bool>(room, "opened")?);
        Ok(())
    }

    /// Both: a scenario's run hands back its stage, to go on with.
    #[test]
    fn a_second_kick_scores_again() -> anyhow::Result<()> {
        let mut stage = Scenario::open(format!("{ASSETS}/demo/goal.scenario.toml"))?.run()?;
        let yard = stage.file(0)?;
        let runtime = stage.runtime_mut();
        runtime.select(runtime.find_node(yard, "Ball")?);
        (0..90).for_each(|_| runtime.tick(1.0 / 60.0));
        assert_eq!(runtime.variable::<i32>(yard, "score")?, 2);
        Ok(())
    }
}
