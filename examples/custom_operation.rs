//! A graph operation of the game's own: `cargo run --example custom_operation`.
//!
//! A vending machine's graph asks the game to take the price from the player's purse, and goes one way or the
//! other by the answer.

use gltf_runtime::{EventKind, Loader, Operation, Runtime, ValueType};

/// An authoring tool would write this. The declaration's sockets are what the operation must match.
const MACHINE: &str = r#"{
  "asset": { "version": "2.0" },
  "extensionsUsed": ["KHR_interactivity", "ACME_shop"],
  "extensionsRequired": ["ACME_shop"],
  "extensions": { "KHR_interactivity": { "graphs": [{
    "types": [{ "signature": "int" }],
    "events": [{ "id": "buy" }],
    "declarations": [
      { "op": "event/receive" },
      { "op": "shop/pay", "extension": "ACME_shop",
        "inputValueSockets": { "price": { "type": 0 } }, "outputValueSockets": { "left": { "type": 0 } } },
      { "op": "debug/log" }
    ],
    "nodes": [
      { "declaration": 0, "configuration": { "event": { "value": [0] } }, "flows": { "out": { "node": 1 } } },
      { "declaration": 1, "values": { "price": { "type": 0, "value": [3] } },
        "flows": { "paid": { "node": 2 }, "refused": { "node": 3 } } },
      { "declaration": 2, "values": { "left": { "node": 1, "socket": "left" } },
        "configuration": { "severity": { "value": [0] }, "message": { "value": ["Enjoy. You have {left} left."] } } },
      { "declaration": 2,
        "configuration": { "severity": { "value": [0] }, "message": { "value": ["Not enough coins."] } } }
    ]
  }] } }
}"#;

/// The game's own component. An operation reaches it through the world.
struct Purse(i32);

fn pay() -> Operation {
    let pay = Operation::action("ACME_shop", "shop/pay", |call| {
        let price: i32 = call.input("price")?;
        let left = call.world().query::<&mut Purse>().iter().find(|purse| purse.0 >= price).map(|purse| {
            purse.0 -= price;
            purse.0
        });
        let Some(left) = left else { return Ok("refused") };
        call.set_output("left", left)?;
        Ok("paid")
    });
    pay.input("price", ValueType::Int).output("left", ValueType::Int)
}

/// What the machine says to someone with seven coins, who tries three times.
fn shop() -> anyhow::Result<Vec<String>> {
    let asset = Loader::new().extension("ACME_shop").load_bytes(MACHINE)?;
    let mut runtime = Runtime::new();
    runtime.register_operation(pay());
    runtime.world_mut().spawn((Purse(7),));
    let machine = runtime.spawn(&asset)?;

    for _ in 0..3 {
        runtime.send_event(machine, "buy", &[])?;
        runtime.tick(1.0 / 60.0);
    }
    let message = |kind| if let EventKind::Log { message, .. } = kind { Some(message) } else { None };
    Ok(runtime.drain_events().filter_map(|event| message(event.kind)).collect())
}

fn main() -> anyhow::Result<()> {
    shop().map(|said| said.iter().for_each(|line| println!("{line}")))
}

#[test]
fn the_third_try_is_refused() {
    assert_eq!(shop().unwrap(), ["Enjoy. You have 4 left.", "Enjoy. You have 1 left.", "Not enough coins."]);
}
