//! What goes wrong, and where.

use std::{fmt, io};

use crate::limits::Excess;
use crate::state::State;
use crate::value::{FromValue, Value, ValueType};

/// A fault in a file: where it is and what it is.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, State)]
#[non_exhaustive]
pub struct Diagnostic {
    /// A JSON pointer into the file; empty when the fault concerns the file as a whole.
    pub pointer: String,
    /// The cause, in plain words. It may quote the file, so escape it before showing it.
    pub message: String,
    /// What sort of fault it is. Match on this, since the message may change between releases.
    #[serde(skip)]
    pub kind: DiagnosticKind,
}

/// The sorts of [`Diagnostic`] that a host may want to handle differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, State)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// What the file says is invalid, is out of date, or will not work as its author meant.
    Content,
    /// The file needs or uses an extension, or a version of glTF, that this build lacks.
    Unsupported,
    /// The file, or one that it refers to, is missing, cannot be read or may not be read.
    Unreadable,
    /// The file was not loaded, since it asks for more than one of the [`Limits`](crate::Limits) allows.
    PastLimit,
    /// The load was [cancelled](crate::LoadProgress::cancel). It says nothing about the file.
    Cancelled,
}

impl Diagnostic {
    pub(crate) fn new(pointer: impl Into<String>, message: impl Into<String>) -> Self {
        Self { pointer: pointer.into(), message: message.into(), kind: DiagnosticKind::Content }
    }

    /// `subject` is what was claimed, such as "the file".
    pub(crate) fn past_limit(pointer: impl Into<String>, subject: impl fmt::Display, excess: Excess) -> Self {
        Self::new(pointer, excess.describe(subject)).with_kind(DiagnosticKind::PastLimit)
    }

    /// A failed read of `subject`.
    pub(crate) fn unreadable(subject: impl fmt::Display, error: &io::Error) -> Self {
        let kind = match error.kind() {
            io::ErrorKind::FileTooLarge => DiagnosticKind::PastLimit,
            _ => DiagnosticKind::Unreadable,
        };
        Self::new("", format!("cannot read {subject}: {error}")).with_kind(kind)
    }

    pub(crate) fn with_kind(self, kind: DiagnosticKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn with_pointer(self, pointer: impl Into<String>) -> Self {
        Self { pointer: pointer.into(), ..self }
    }

    /// The same fault, with what came of it added to its message.
    pub(crate) fn with_outcome(mut self, outcome: impl fmt::Display) -> Self {
        self.message = format!("{}; {outcome}", self.message);
        self
    }

    /// Such a fault is never worked around.
    pub(crate) fn is_past_limit(&self) -> bool {
        self.kind == DiagnosticKind::PastLimit
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pointer.as_str() {
            "" => f.write_str(&self.message),
            pointer => write!(f, "{pointer}: {}", self.message),
        }
    }
}

/// The result of a loading step. The file's name is added once, at the top.
pub(crate) type Checked<T> = Result<T, Diagnostic>;

/// A file could not be loaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}: {cause}")]
#[non_exhaustive]
pub struct LoadError {
    /// The path or name that the file was opened under.
    pub file: String,
    /// The first fault that stopped it.
    pub cause: Diagnostic,
}

/// A request to a [`Runtime`](crate::Runtime) could not be met. Nothing was changed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The instance has been despawned, or is another runtime's.
    #[error("the instance no longer exists, or is another runtime's")]
    NoSuchInstance,
    /// The entity is not a glTF node, or no longer is.
    #[error("the entity is not a node: it may have been despawned, be an instance's root, or be one of your own")]
    NotANode,
    /// The entity is an instance's root, and this needs one of its nodes.
    #[error("the entity is an instance's root, not a node; get one of its nodes with `find_node`")]
    IsRoot,
    /// An entity of your own needs a [`Transform`](crate::Transform) to be a parent.
    #[error("the parent is an entity of your own that has no `Transform`")]
    NoTransform,
    /// The entity has been despawned.
    #[error("the entity no longer exists")]
    NoSuchEntity,
    /// Nothing has this name or index.
    #[error("there is no {kind} {key}{}", list_known(known))]
    #[non_exhaustive]
    NotFound {
        /// What was looked for, such as `"node"` or `"variable"`.
        kind: &'static str,
        /// The name, quoted, or the index.
        key: String,
        /// The names that do exist.
        known: Vec<String>,
    },
    /// Several things have this name. Use an index instead.
    #[error("the {kind} name {name:?} is ambiguous: it belongs to indices {indices:?}")]
    #[non_exhaustive]
    Ambiguous {
        /// What was looked for.
        kind: &'static str,
        /// The shared name.
        name: String,
        /// Everything that has it.
        indices: Vec<usize>,
    },
    /// The pointer is not in the Object Model, or this asset does not define that property.
    #[error("{0} is not a property of this asset")]
    NoSuchProperty(String),
    /// The property can be read but not written.
    #[error("{0} is read-only")]
    ReadOnly(String),
    /// A value does not have the type that was needed.
    #[error("{subject} needs a value of type {expected}, not {found}")]
    #[non_exhaustive]
    WrongType {
        /// The property, variable or socket.
        subject: String,
        /// The type that was needed.
        expected: ValueType,
        /// The value that was there, as text.
        found: String,
    },
    /// The instance has no behavior graph, or its graph was rejected.
    #[error("the instance has no behavior graph")]
    NoGraph,
    /// The graph already has as many undelivered events as [`Limits::pending_events`](crate::Limits) allows.
    #[error("the graph has too many undelivered events")]
    TooManyEvents,
    /// An [`Operation`](crate::Operation) of yours failed, for this reason.
    #[error("{0}")]
    Host(String),
    /// Neither the node nor any of its ancestors has a motion or a collider.
    #[error("the node is not part of a physics body")]
    NoBody,
    /// The entity has no character controller.
    #[error("the entity has no character controller")]
    NoController,
    /// A scenario's step needs the user's body, and there is none.
    #[error("the user has no body; a `stand` step must come first")]
    NoWalker,
    /// A setting is out of its range.
    #[error("{0}")]
    InvalidSetting(String),
    /// The instance's file has no audio extension.
    #[error("the instance has no sound")]
    NoAudio,
    /// The instance's file has no character extension, and no humanoid's skeleton.
    #[error("the instance is not a character")]
    NoCharacter,
    /// Retargeting needs these bones, in VRM's names.
    #[error("{subject} lacks the humanoid bones {}", bones.join(", "))]
    #[non_exhaustive]
    MissingBones {
        /// The character, or the file of the clip.
        subject: String,
        /// What it lacks.
        bones: Vec<String>,
    },
    /// These bones were inferred, and may be the wrong nodes. A bone map that names them settles it.
    #[error("{subject} has doubtful humanoid bones {}: {reason}", bones.join(", "))]
    #[non_exhaustive]
    DoubtfulBones {
        /// The character, or the file of the clip.
        subject: String,
        /// In VRM's names.
        bones: Vec<String>,
        /// What is odd about them.
        reason: String,
    },
    /// A bone map cannot be read, or does not fit the file.
    #[error("{0}")]
    InvalidBoneMap(String),
    /// A node or an instance would be attached to itself, or to something that is under it.
    #[error("nothing can be attached to itself, or to what is under it")]
    CircularAttachment,
    /// A mesh, a material or a texture cannot go where it was asked to, for this reason.
    #[error("{0}")]
    InvalidSwap(String),
    /// This has a NaN or an infinity in it.
    #[error("{0} is not finite")]
    NotFinite(&'static str),
    /// An object's `extras` do not fit the type that was asked for.
    #[error("{pointer}: {cause}")]
    #[non_exhaustive]
    InvalidExtras {
        /// The value at fault, such as `/nodes/3/extras/speed`.
        pointer: String,
        /// What is wrong with it.
        cause: String,
    },
    /// A [blend](crate::animation::Motion::blend) has no clips, or their places are not finite and distinct.
    #[error("a blend needs at least one clip, and a finite place of its own for each")]
    InvalidBlend,
    /// The node has no parent and grandparent for [inverse kinematics](crate::Runtime::set_ik) to turn.
    #[error("the node is not at the end of two bones")]
    NoChain,
    /// The crate was built without this Cargo feature.
    #[error("this needs the {0} feature")]
    MissingFeature(&'static str),
    /// The sound device could not be opened, or has gone away.
    #[error("the sound device is not available: {0}")]
    AudioDevice(String),
}

impl Value {
    pub(crate) fn wrong_type(&self, subject: impl fmt::Display, expected: ValueType) -> Error {
        Error::WrongType { subject: subject.to_string(), expected, found: self.to_string() }
    }

    /// This value as the type that a host asked for.
    pub(crate) fn into_host<T: FromValue>(self, subject: impl fmt::Display) -> Result<T, Error> {
        T::from_value(&self).map_err(|expected| self.wrong_type(subject, expected))
    }
}

fn list_known(names: &[String]) -> String {
    const SHOWN: usize = 24;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("{name:?}")).collect();
    match names.len() {
        0 => String::new(),
        count if count <= SHOWN => format!("; there are {}", shown.join(", ")),
        count => format!("; there are {} and {} more", shown.join(", "), count - SHOWN),
    }
}
