//! What a frame costs, with shadows and every effect on. `scripts/compare` runs it.
//!
//! - `frames cpu RELEASED` prints the CPU's share, beside that of the program that `released.rs` builds.
//! - `frames walk` prints the worst frame of a walk through a level.
//! - `frames draw FRAMES PICTURE FILE...` does what `peers/bevy` does, on this side.

mod cpu;
mod draw;
mod harness;
mod walk;

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["cpu", released] => {
            cpu::beside_released(released);
            cpu::one_mover();
        }
        ["walk"] => walk::worst_frame(),
        ["draw", frames, picture, files @ ..] => draw::whole_frames(frames.parse().expect("a count"), picture, files),
        _ => panic!("usage: frames cpu RELEASED | frames walk | frames draw FRAMES PICTURE FILE..."),
    }
}
