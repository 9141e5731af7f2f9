//! A server that runs a scene's logic for its clients: `cargo run --package server-example`.
//!
//! It has none of the runtime's features, so it needs no GPU, sound card or system library. Lines on standard
//! input stand in for the network: `ann Button` has Ann click the button, in a room of her own.

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::mpsc::{self, TryRecvError};
use std::time::{Duration, Instant};

use gltf_runtime::{Asset, EventKind, Instance, Runtime};

const TICK: Duration = Duration::from_millis(50);

/// Once the input has ended, doors get this many ticks to finish swinging.
const CLOSING_TICKS: u32 = 30;

struct Server {
    asset: Asset,
    runtime: Runtime,
    rooms: BTreeMap<String, Instance>,
}

impl Server {
    fn new() -> Result<Self, Box<dyn Error>> {
        let asset = Asset::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../assets/door.glb"))?;
        Ok(Self { asset, runtime: Runtime::new(), rooms: BTreeMap::new() })
    }

    fn hear(&mut self, line: &str) -> Result<(), Box<dyn Error>> {
        let (client, node) = line.trim().split_once(' ').ok_or("expected a client's name, and then a node's")?;
        let room = match self.rooms.get(client) {
            Some(room) => *room,
            None => self.runtime.spawn(&self.asset)?,
        };
        self.rooms.insert(client.to_owned(), room);
        self.runtime.select(self.runtime.find_node(room, node)?);
        Ok(())
    }

    /// Returns what clients are to be told. A tick's length is fixed, so the same input gives the same state.
    fn tick(&mut self) -> Vec<String> {
        self.runtime.tick(TICK.as_secs_f64());
        let news = self.runtime.drain_events().filter_map(|event| {
            let EventKind::Custom { id, .. } = event.kind else { return None };
            let (client, _) = self.rooms.iter().find(|(_, room)| **room == event.instance)?;
            Some(format!("{client}: {id}"))
        });
        news.collect()
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut server = Server::new()?;
    let (sender, inbox) = mpsc::channel();
    std::thread::spawn(move || std::io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));

    let (mut due, mut ticks_since_the_end) = (Instant::now(), 0);
    while ticks_since_the_end < CLOSING_TICKS {
        match inbox.try_recv() {
            // One client's mistake is no reason to stop.
            Ok(line) => server.hear(&line).unwrap_or_else(|error| eprintln!("{error}")),
            Err(why) => {
                ticks_since_the_end += u32::from(why == TryRecvError::Disconnected);
                server.tick().iter().for_each(|news| println!("{news}"));
                due += TICK;
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
            }
        }
    }
    println!("state {:016x} after {} ticks", server.runtime.state_hash(), server.runtime.ticks());
    Ok(())
}

#[test]
fn each_client_has_a_room_of_their_own() {
    let mut server = Server::new().unwrap();
    server.hear("ann Button").unwrap();
    server.hear("bob Wall").unwrap();
    assert!(server.hear("bob Window").is_err());
    assert_eq!((0..CLOSING_TICKS).flat_map(|_| server.tick()).collect::<Vec<_>>(), ["ann: door/opened"]);
}
