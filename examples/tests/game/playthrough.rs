//! The game, played with no window.

use gltf_runtime::glam::DVec3;

use crate::bot::Bot;
use crate::play::Button;

fn ring_the_gong(bot: &mut Bot) {
    bot.run_to(bot.find("Ball 1"), 0.9);
    bot.hold(&[Button::Use]);
    assert_eq!(bot.carried(), Some("Ball 1"));
    bot.run_to([0.0, 0.0, 1.5], 0.3);
    bot.aim(bot.find("Gong"));
    bot.wait(0.3);
    assert!(!bot.flag("gardenOpen"));
    bot.hold(&[Button::Throw]);
    bot.wait_until(|bot| bot.flag("gardenOpen"));
    bot.wait(1.0);
    for sound in ["Music", "Gong", "Garden gate"] {
        assert!(bot.game.runtime.sound_status(bot.game.level, sound).unwrap().is_playing, "{sound}");
    }
}

fn cross_the_gap(bot: &mut Bot) {
    bot.run_to([0.0, 0.0, 9.0], 0.3);
    for stone in ["Stone 1", "Stone 2", "Stone 3"] {
        bot.jump_to(stone, 3.3);
    }
    bot.wait_until(|bot| bot.find("Ferry").z > 24.2);
    bot.wait_until(|bot| bot.find("Ferry").z < 24.1);
    bot.jump_to("Ferry", 3.4);
    bot.wait_until(|bot| bot.find("Ferry").z > 32.4);
    assert!(bot.ground() == Some("Ferry") && bot.position().z > 31.0, "the ferry carries the hero");
    bot.jump_to("Turntable", 4.7);
    bot.run_to(bot.find("Turntable"), 0.3);
    bot.run_to([0.0, 0.0, 41.0], 0.3);
    bot.hold(&[Button::Forward, Button::Jump]);
    bot.run_to([0.0, 0.0, 46.0], 0.3);
    assert_eq!(bot.ground(), Some("Depot"));
}

fn fetch_a_crate(bot: &mut Bot) {
    bot.run_to(bot.find("Crate 1"), 1.0);
    bot.hold(&[Button::Use]);
    assert_eq!(bot.carried(), Some("Crate 1"));
}

fn weigh_down_the_plate(bot: &mut Bot) {
    bot.run_to([0.0, 0.0, 50.5], 0.3);
    bot.run_to(bot.find("Plate"), 2.4);
    bot.wait(0.3);
    assert!(!bot.flag("depotOpen"));
    bot.hold(&[Button::Use]);
    bot.wait(2.0);
    assert!(bot.flag("depotOpen"), "the crate is at {}", bot.find("Crate 1"));
}

fn drive_over_the_ramp(bot: &mut Bot) {
    bot.run_to(bot.find("Car"), 1.5);
    bot.hold(&[Button::Use]);
    assert!(bot.is_driving());
    bot.drive_to(DVec3::new(0.0, 0.0, 72.0));
    for tenth in 0..=15 {
        bot.drive_to(DVec3::new(-24.0, 0.0, 74.9) + DVec3::X.rotate_y(-0.1 * f64::from(tenth)) * 24.0);
    }
    bot.drive_to(DVec3::new(-40.0, 0.0, 98.9));
    bot.drive_to(DVec3::new(-66.0, 0.0, 98.9));
    bot.wait(3.0);
    bot.hold(&[Button::Use]);
    bot.wait_until(|bot| bot.ground() == Some("Headland"));
}

fn climb_the_lighthouse(bot: &mut Bot) {
    for ledge in 1..=7 {
        bot.jump_to(&format!("Ledge {ledge}"), 2.6);
    }
    bot.jump_to("Gallery", 4.4);
}

#[test]
fn it_is_won_with_the_keys_and_the_mouse_and_a_save_carries_on_in_a_new_game() {
    let folder = tempfile::tempdir().unwrap();
    let save = folder.path().join("game.save");
    let mut first = Bot::new(&save);
    ring_the_gong(&mut first);
    cross_the_gap(&mut first);
    fetch_a_crate(&mut first);
    first.hold(&[Button::Save]);
    assert!(first.game.score().unwrap() >= 3);

    let mut bot = Bot::new(&save);
    bot.hold(&[Button::Load]);
    assert_eq!(bot.carried(), Some("Crate 1"));
    assert_eq!(bot.game.status().unwrap(), first.game.status().unwrap());
    assert!(bot.position().distance(first.position()) < 0.01 && bot.flag("gardenOpen"));

    weigh_down_the_plate(&mut bot);
    drive_over_the_ramp(&mut bot);
    assert!(bot.game.score().unwrap() >= first.game.score().unwrap() + 3, "the car collects gems too");
    assert_eq!(bot.game.finish_time().unwrap(), None);
    climb_the_lighthouse(&mut bot);
    bot.wait(1.0);
    assert!(bot.game.status().unwrap().ends_with("You win!"));
    let beams = bot.game.runtime.find_node(bot.game.level, "Beams").unwrap();
    assert!(bot.game.runtime.global_transform(beams).unwrap().scale.x > 0.99, "the graph lights the beacon");
}

#[test]
fn a_shut_gate_stops_the_hero() {
    let mut bot = Bot::new("unused.save".as_ref());
    for _ in 0..240 {
        bot.hold(&[Button::Forward, Button::Jump]);
    }
    assert!((6.0..7.0).contains(&bot.position().z), "{}", bot.position());
}

#[test]
fn what_falls_off_comes_back_and_a_missing_save_is_harmless() {
    let mut bot = Bot::new("missing.save".as_ref());
    let (start, home) = (bot.find("Start"), bot.find("Ball 1"));
    bot.run_to(home, 0.9);
    bot.hold(&[Button::Use]);
    bot.run_to([0.0, 0.0, -8.0], 0.3);
    bot.hold(&[Button::Throw]);
    bot.hold(&[Button::Load]);
    bot.until(|bot| bot.position().y < -5.0, |bot| bot.hold(&[Button::Forward]));
    bot.wait(4.0);
    assert!(bot.position().distance(start) < 0.5, "{}", bot.position());
    assert!(bot.find("Ball 1").distance(home) < 0.5, "{}", bot.find("Ball 1"));
}

#[test]
fn the_depots_gate_shuts_again_when_the_plate_is_left() {
    let mut bot = Bot::new("unused.save".as_ref());
    ring_the_gong(&mut bot);
    cross_the_gap(&mut bot);
    bot.run_to(bot.find("Plate"), 0.3);
    assert!(bot.flag("depotOpen"));
    bot.run_to(bot.find("Car"), 1.5);
    assert!(!bot.flag("depotOpen"));
    bot.hold(&[Button::Use]);
    for _ in 0..180 {
        bot.hold(&[Button::Forward]);
    }
    assert!(bot.is_driving() && bot.position().z < bot.find("Depot gate").z, "{}", bot.position());
    bot.hold(&[Button::Retry]);
    bot.wait(1.0);
    assert!(!bot.is_driving() && bot.distance_to(bot.find("Depot entrance")) < 0.5, "{}", bot.position());
}
