//! The assets that are part of the runtime. A save names them, and needs no file for them.

use std::sync::{Arc, LazyLock};

use super::{Asset, Runtime, locomotion};
use crate::scene::Instance;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Builtin {
    /// An endless floor.
    Ground,
    /// The user's body in a scenario.
    Visitor,
    /// Clips for an avatar that has none. It is never spawned.
    Locomotion,
}

impl Builtin {
    pub const ALL: [Self; 3] = [Self::Ground, Self::Visitor, Self::Locomotion];

    /// What a save calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ground => "ground",
            Self::Visitor => "visitor",
            Self::Locomotion => "locomotion",
        }
    }

    pub fn asset(self) -> &'static Asset {
        static GROUND: LazyLock<Asset> = LazyLock::new(|| load(Builtin::Ground, include_bytes!("ground.gltf")));
        static VISITOR: LazyLock<Asset> = LazyLock::new(|| load(Builtin::Visitor, include_bytes!("visitor.gltf")));
        static LOCOMOTION: LazyLock<Asset> =
            LazyLock::new(|| load(Builtin::Locomotion, locomotion::document().as_bytes()));
        match self {
            Self::Ground => &GROUND,
            Self::Visitor => &VISITOR,
            Self::Locomotion => &LOCOMOTION,
        }
    }
}

impl Runtime {
    /// The first instance of a built-in asset.
    pub(crate) fn find_builtin(&self, builtin: Builtin) -> Option<Instance> {
        self.assets.iter().find(|(_, asset)| asset.0.content.builtin == Some(builtin.name())).map(|(id, _)| id)
    }
}

fn load(builtin: Builtin, bytes: &[u8]) -> Asset {
    let mut asset = Asset::from_bytes(bytes).expect("a built-in asset is valid");
    Arc::make_mut(&mut asset.0).content.builtin = Some(builtin.name());
    asset
}
