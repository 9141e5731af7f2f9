//! `released FILE BLOCKS MOVERS FRAMES` prints the median CPU milliseconds of a frame of a town.
//! `scripts/compare` builds it in a copy of the released commit, and `main.rs` runs it.

#[expect(dead_code, reason = "that commit has no counters")]
mod harness;

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    let [_, file, blocks, movers, frames] = &arguments[..] else { panic!("usage: released FILE BLOCKS MOVERS FRAMES") };
    let [blocks, movers, frames] = [blocks, movers, frames].map(|count| count.parse().expect("a count"));
    let frames = harness::draw_town(file.as_ref(), None, &harness::scattered(movers, blocks), frames);
    println!("{}", harness::median_time(&frames));
}
