//! Two peers play one world over a slow link: `cargo run --example rollback`.
//!
//! Each acts on its own input at once, and guesses that the other did nothing. When the other's input arrives and the
//! guess was wrong, it restores the snapshot of that tick and replays. They end on the same state hash.

use std::collections::{BTreeMap, VecDeque};

use anyhow::ensure;
use gltf_runtime::glam::DVec3;
use gltf_runtime::physics::Push;
use gltf_runtime::{Asset, Instance, Runtime, Snapshot, SpawnOptions, Transform};

const ASSETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets");
const DT: f64 = 1.0 / 60.0;
const TICKS: u64 = 360;

/// How many ticks a message takes, from each peer.
const DELAYS: [u64; 2] = [4, 7];

/// A peer can go back this many ticks, less one.
const HISTORY: usize = 8;

/// Nodes go by name, since each peer has its own entities.
#[derive(Clone, Copy)]
enum Command {
    Click(&'static str),
    Shove(&'static str, DVec3),
    AddDoor(DVec3),
}

/// A player's command for one tick.
#[derive(Clone, Copy)]
struct Message {
    tick: u64,
    player: usize,
    command: Command,
}

struct Peer {
    runtime: Runtime,
    yard: Instance,
    door: Asset,
    /// By tick and then by player, so that both peers apply them in one order.
    commands: BTreeMap<(u64, usize), Command>,
    /// The state at the start of each recent tick, at that tick modulo the length.
    history: [Snapshot; HISTORY],
    /// State of the game's own. It rewinds by being kept beside each snapshot.
    shoves: u32,
    shoves_history: [u32; HISTORY],
    replayed_ticks: u64,
}

impl Peer {
    fn new() -> anyhow::Result<Self> {
        let mut runtime = Runtime::with_seed(7);
        Ok(Self {
            yard: runtime.spawn(&Asset::open(format!("{ASSETS}/demo.glb"))?)?,
            runtime,
            door: Asset::open(format!("{ASSETS}/door.glb"))?,
            commands: BTreeMap::new(),
            history: Default::default(),
            shoves: 0,
            shoves_history: [0; HISTORY],
            replayed_ticks: 0,
        })
    }

    fn tick(&mut self) -> anyhow::Result<()> {
        let tick = self.runtime.ticks();
        let slot = tick as usize % HISTORY;
        self.runtime.snapshot_into(&mut self.history[slot]);
        self.shoves_history[slot] = self.shoves;

        for (_, command) in self.commands.range((tick, 0)..(tick + 1, 0)) {
            match *command {
                Command::Click(name) => self.runtime.select(self.runtime.find_node(self.yard, name)?),
                Command::Shove(name, impulse) => {
                    self.runtime.apply_impulse(self.runtime.find_node(self.yard, name)?, Push::linear(impulse))?;
                    self.shoves += 1;
                }
                Command::AddDoor(at) => {
                    self.runtime.spawn_with(&self.door, &SpawnOptions::new().at(Transform::from_translation(at)))?;
                }
            }
        }
        self.runtime.tick(DT);
        // A game shows these, and holds back any that it could not take back until their tick is confirmed.
        drop(self.runtime.drain_events());
        Ok(())
    }

    /// Takes a command. If its tick has been played without it, that tick and all since are played again.
    fn receive(&mut self, message: Message) -> anyhow::Result<()> {
        self.commands.insert((message.tick, message.player), message.command);
        let now = self.runtime.ticks();
        if message.tick < now {
            let slot = message.tick as usize % HISTORY;
            ensure!(self.history[slot].ticks() == message.tick, "the message is older than the history");
            self.runtime.restore(&self.history[slot]);
            self.shoves = self.shoves_history[slot];
            while self.runtime.ticks() < now {
                self.tick()?;
                self.replayed_ticks += 1;
            }
        }
        Ok(())
    }
}

/// What each player does.
fn command(player: usize, tick: u64) -> Option<Command> {
    match (player, tick % 90) {
        (0, 10) => Some(Command::Click("Ball")),
        (0, 40) => Some(Command::Click("Button")),
        (0, 62) => Some(Command::AddDoor(DVec3::new(20.0, 0.0, tick as f64 / 30.0))),
        (1, 12) => Some(Command::Shove("Ball", DVec3::new(-1.0, 1.0, 0.0))),
        (1, 60) => Some(Command::Shove("Crate 5", DVec3::new(0.0, 5.0, 20.0))),
        _ => None,
    }
}

fn main() -> anyhow::Result<()> {
    let mut peers = [Peer::new()?, Peer::new()?];
    // From each peer to the other.
    let mut links: [VecDeque<Message>; 2] = Default::default();
    let mut ticks_apart = 0;

    for tick in 0..TICKS {
        for player in 0..2 {
            if let Some(command) = command(player, tick) {
                let message = Message { tick, player, command };
                peers[player].receive(message)?;
                links[player].push_back(message);
            }
            while let Some(message) = links[player].pop_front_if(|message| message.tick + DELAYS[player] <= tick) {
                peers[1 - player].receive(message)?;
            }
        }
        for peer in &mut peers {
            peer.tick()?;
        }
        ticks_apart += u64::from(peers[0].runtime.state_hash() != peers[1].runtime.state_hash());
    }

    for (number, peer) in peers.iter().enumerate() {
        println!("peer {number}: hash {:016x}, {} ticks replayed", peer.runtime.state_hash(), peer.replayed_ticks);
    }
    println!("they differed in {ticks_apart} of {TICKS} ticks, while input was on its way");
    ensure!(ticks_apart > 0, "no guess was ever wrong");
    ensure!(peers[0].runtime.state_hash() == peers[1].runtime.state_hash(), "the peers have gone apart");
    ensure!(peers[0].shoves == peers[1].shoves, "the game's own state has gone apart");
    Ok(())
}

#[test]
fn the_peers_end_on_the_same_hash() -> anyhow::Result<()> {
    main()
}
