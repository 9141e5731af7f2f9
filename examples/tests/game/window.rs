//! The game's own program, on a private X server.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use gltf_authoring::{Process, XServer, required};
use gltf_runtime::render::Gpu;

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(180);

/// Of the window, in pixels. It is made a quarter of its size, since it may be drawn in software.
const SIZE: [usize; 2] = [320, 180];

/// The screen, from the XWD file that Xvfb keeps it in.
struct Screen(Vec<u8>);

impl Screen {
    fn read(folder: &Path) -> Self {
        Self(std::fs::read(folder.join("Xvfb_screen0")).unwrap())
    }

    /// The share of a part of the window whose red, green and blue pass a test. Its sides are in percent.
    fn share(&self, [left, top, right, bottom]: [usize; 4], test: fn([i32; 3]) -> bool) -> f64 {
        let field = |index: usize| u32::from_be_bytes(self.0.as_chunks().0[index]) as usize;
        let (header_size, bytes_per_line, colors) = (field(0), field(12), field(19));
        let pixel = |x: usize, y: usize| {
            let bgr = &self.0[header_size + 12 * colors + y * bytes_per_line + 4 * x..];
            [bgr[2], bgr[1], bgr[0]].map(i32::from)
        };
        let [columns, rows] =
            [(left, right, SIZE[0]), (top, bottom, SIZE[1])].map(|(a, b, size)| a * size / 100..b * size / 100);
        let passes = rows.clone().flat_map(|y| columns.clone().filter(move |x| test(pixel(*x, y))));
        passes.count() as f64 / (rows.len() * columns.len()) as f64
    }

    fn shows_the_garden(&self) -> bool {
        let is_sky = |[r, g, b]: [i32; 3]| b > 160 && b >= g && g >= r;
        let is_grass = |[r, g, b]: [i32; 3]| g > 80 && g > r + 20 && g > b + 40;
        self.share([0, 0, 100, 10], is_sky) > 0.2
            && self.share([0, 70, 100, 100], is_grass) > 0.4
            && self.shows_the_hero()
    }

    fn shows_the_gate_up_close(&self) -> bool {
        self.share([31, 30, 38, 50], |[r, g, b]| r < 160 && r > g + 15 && g > b + 10) > 0.6
    }

    /// Its chest is orange.
    fn shows_the_hero(&self) -> bool {
        self.share([48, 48, 52, 58], |[r, g, b]| r > 140 && r > g + 50 && g > b + 30) > 0.15
    }
}

#[track_caller]
fn wait_until(what: &str, mut is_done: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !is_done() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(200));
    }
}

#[test]
fn it_is_drawn_in_a_window_and_follows_the_keys() {
    // `cargo test` builds the examples beside the tests, unless it is told to build only some targets.
    let program = std::env::current_exe().unwrap().parent().unwrap().join("../examples/game");
    let Some(program) = required(program.canonicalize().map_err(|_| "the game example is not built")) else { return };
    let Some(_) = required(Gpu::headless()) else { return };
    let folder = tempfile::tempdir().unwrap();
    let Some(server) = XServer::start(&["-fbdir".as_ref(), folder.path().as_ref()]) else { return };
    // An empty ALSA configuration has no device, which keeps the test silent.
    let environment =
        [("DISPLAY", server.display.as_str()), ("WINIT_X11_SCALE_FACTOR", "0.25"), ("ALSA_CONFIG_PATH", "/dev/null")];
    let mut command = Command::new(program);
    let mut game =
        Process(command.current_dir(&folder).envs(environment).env_remove("WAYLAND_DISPLAY").spawn().unwrap());

    wait_until("the garden and the hero", || Screen::read(folder.path()).shows_the_garden());
    let window = server.xdotool("search --name Beacon");
    server.xdotool(&format!("windowfocus --sync {window} key F5"));
    wait_until("a save", || folder.path().join("beacon.save").exists());

    // There is a gem on the path, and the gate at its end.
    let title = || server.xdotool(&format!("getwindowname {window}"));
    assert!(!Screen::read(folder.path()).shows_the_gate_up_close());
    server.xdotool("keydown w");
    wait_until("a gem", || title().contains("| 1 of"));
    wait_until("the gate", || Screen::read(folder.path()).shows_the_gate_up_close());
    server.xdotool("keyup w key F9");
    wait_until("the load", || title().contains("| 0 of") && !Screen::read(folder.path()).shows_the_gate_up_close());

    server.xdotool("key Escape");
    wait_until("it to quit", || game.0.try_wait().unwrap().is_some());
    assert!(game.0.wait().unwrap().success());
}
