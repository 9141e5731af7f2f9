//! The assets that are part of the runtime. A save names them, and needs no file for them.

use std::sync::{Arc, LazyLock};

use super::Asset;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Builtin {
    /// An endless floor.
    Ground,
    /// The user's body in a scenario.
    Visitor,
}

impl Builtin {
    pub const ALL: [Self; 2] = [Self::Ground, Self::Visitor];

    pub fn asset(self) -> &'static Asset {
        static GROUND: LazyLock<Asset> = LazyLock::new(|| load("ground", include_bytes!("ground.gltf")));
        static VISITOR: LazyLock<Asset> = LazyLock::new(|| load("visitor", include_bytes!("visitor.gltf")));
        match self {
            Self::Ground => &GROUND,
            Self::Visitor => &VISITOR,
        }
    }
}

fn load(name: &'static str, bytes: &[u8]) -> Asset {
    let mut asset = Asset::from_bytes(bytes).expect("a built-in asset is valid");
    Arc::make_mut(&mut asset.0).content.builtin = Some(name);
    asset
}
