//! The humanoid's bones, and what they are called.

use std::sync::LazyLock;

/// A place in [`BONES`].
pub(super) type Bone = usize;

pub(super) const HIPS: Bone = 0;
pub(super) const SPINE: Bone = 1;
pub(super) const CHEST: Bone = 2;
pub(super) const UPPER_CHEST: Bone = 3;
pub(super) const NECK: Bone = 4;
pub(super) const HEAD: Bone = 5;
pub(super) const JAW: Bone = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn bone(self, paired: Paired) -> Bone {
        TRUNK.len() + self as usize * Paired::COUNT + paired.0
    }

    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }

    /// The sign of X on this side of a character that faces +Z.
    pub fn sign(self) -> f64 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }
}

/// A bone that each side has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Paired(usize);

impl Paired {
    pub const EYE: Self = Self(0);
    pub const SHOULDER: Self = Self(1);
    pub const UPPER_ARM: Self = Self(2);
    pub const LOWER_ARM: Self = Self(3);
    pub const HAND: Self = Self(4);
    pub const UPPER_LEG: Self = Self(5);
    pub const LOWER_LEG: Self = Self(6);
    pub const FOOT: Self = Self(7);
    pub const TOES: Self = Self(8);
    const COUNT: usize = PAIRED.len() + 5 * 3;

    /// Fingers count from 0 for the thumb, and their three segments from 0 at the hand.
    pub fn finger(finger: usize, segment: usize) -> Self {
        Self(PAIRED.len() + 3 * finger + segment)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self)
    }

    /// `None` for a bone of the trunk.
    pub fn of(bone: Bone) -> Option<(Side, Self)> {
        let place = bone.checked_sub(TRUNK.len())?;
        Some((Side::BOTH[place / Self::COUNT], Self(place % Self::COUNT)))
    }

    pub fn is_thumb(self) -> bool {
        (0..3).any(|segment| self == Self::finger(0, segment))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Limb {
    Arm,
    Leg,
}

impl Limb {
    pub const BOTH: [Self; 2] = [Self::Arm, Self::Leg];

    /// The upper bone, the lower one, and the hand or foot.
    pub fn bones(self) -> [Paired; 3] {
        match self {
            Self::Arm => [Paired::UPPER_ARM, Paired::LOWER_ARM, Paired::HAND],
            Self::Leg => [Paired::UPPER_LEG, Paired::LOWER_LEG, Paired::FOOT],
        }
    }
}

/// Whether a bone is of the trunk or a limb, and is not the jaw, an eye, the toes or a finger.
pub(super) fn is_major(bone: Bone) -> bool {
    Paired::of(bone).map_or(bone != JAW, |(_, paired)| (Paired::SHOULDER.0..=Paired::FOOT.0).contains(&paired.0))
}

/// The bone that one hangs from in a whole humanoid. It always comes earlier in [`BONES`].
fn parent(bone: Bone) -> Option<Bone> {
    let Some((side, paired)) = Paired::of(bone) else { return bone.checked_sub(1) };
    Some(match paired {
        Paired::EYE => HEAD,
        Paired::SHOULDER => UPPER_CHEST,
        Paired::UPPER_LEG => HIPS,
        _ if (0..5).any(|finger| paired == Paired::finger(finger, 0)) => side.bone(Paired::HAND),
        _ => bone - 1,
    })
}

/// The nearest bone above one, of those that a skeleton has nodes for.
pub(super) fn parent_among(nodes: &[Option<usize>], bone: Bone) -> Option<Bone> {
    std::iter::successors(parent(bone), |bone| parent(*bone)).find(|bone| nodes[*bone].is_some())
}

/// Whether retargeting needs a bone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Always,
    /// VRM requires it, so a file's own mapping that lacks it is broken. Simple rigs do without.
    IfDeclared,
    Never,
}

/// Whose names for the bones of a humanoid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vocabulary {
    /// VRM 1.0: `leftLowerArm`.
    Vrm,
    /// Unity's `HumanBodyBones`: `LeftLowerArm`.
    Unity,
    /// Mixamo, without its prefix: `LeftForeArm`.
    Mixamo,
}

impl Vocabulary {
    /// Another vocabulary's name for a bone of this one. Letter case, spaces and a prefix such as
    /// `mixamorig:` do not matter.
    ///
    /// ```
    /// use gltf_runtime::avatar::Vocabulary;
    /// assert_eq!(Vocabulary::Mixamo.translate("mixamorig:LeftLeg", Vocabulary::Vrm), Some("leftLowerLeg"));
    /// ```
    pub fn translate(self, bone: &str, to: Self) -> Option<&'static str> {
        Some(to.name(self.find(bone)?))
    }

    pub(super) fn name(self, bone: Bone) -> &'static str {
        &BONES[bone].names[self as usize]
    }

    /// VRM's or Unity's, which differ over which joint of the thumb is the proximal one.
    pub(super) fn of_thumbs<'a>(mut names: impl Iterator<Item = &'a str>) -> Self {
        let is_unity = names.any(|name| name.to_lowercase().replace([' ', '_'], "").contains("thumbintermediate"));
        if is_unity { Self::Unity } else { Self::Vrm }
    }

    pub(super) fn find(self, name: &str) -> Option<Bone> {
        let name = name.rsplit(':').next()?.replace(' ', "");
        BONES.iter().position(|bone| bone.names[self as usize].eq_ignore_ascii_case(&name))
    }
}

pub(super) struct BoneNames {
    /// By [`Vocabulary`].
    names: [String; 3],
    /// `"left"`, `"right"` or nothing.
    side: &'static str,
    /// What other rigs call it, in lower case, with no side and no punctuation.
    others: Vec<String>,
    pub need: Need,
}

/// Unity's name, Mixamo's, others', and whether retargeting needs it.
type Row = (&'static str, &'static str, &'static str, Need);

const TRUNK: [Row; 7] = [
    ("Hips", "Hips", "pelvis hip", Need::Always),
    ("Spine", "Spine", "spine01 abdomen waist", Need::IfDeclared),
    ("Chest", "Spine1", "spine02", Need::Never),
    ("UpperChest", "Spine2", "spine03", Need::Never),
    ("Neck", "Neck", "neck01 neck1", Need::Never),
    ("Head", "Head", "", Need::Always),
    ("Jaw", "Jaw", "", Need::Never),
];

const PAIRED: [Row; 9] = [
    ("Eye", "Eye", "faceeye", Need::Never),
    ("Shoulder", "Shoulder", "clavicle collar", Need::Never),
    ("UpperArm", "Arm", "uparm", Need::Always),
    ("LowerArm", "ForeArm", "elbow", Need::Always),
    ("Hand", "Hand", "wrist", Need::IfDeclared),
    ("UpperLeg", "UpLeg", "thigh", Need::Always),
    ("LowerLeg", "Leg", "calf shin knee", Need::Always),
    ("Foot", "Foot", "ankle", Need::IfDeclared),
    ("Toes", "ToeBase", "toe toe0 ball", Need::Never),
];

pub(super) static BONES: LazyLock<Vec<BoneNames>> = LazyLock::new(|| {
    let bone = |side: &'static str, [vrm, unity, mixamo]: [&str; 3], others: &str, need| {
        let capital = side.replace("le", "Le").replace("ri", "Ri");
        let vrm_name = if side.is_empty() { vrm[..1].to_lowercase() + &vrm[1..] } else { format!("{side}{vrm}") };
        let others = others.split_whitespace().chain([unity, mixamo]).map(str::to_lowercase).collect();
        BoneNames { names: [vrm_name, format!("{capital}{unity}"), format!("{capital}{mixamo}")], side, others, need }
    };
    let row = |side, (unity, mixamo, others, need): Row| bone(side, [unity, unity, mixamo], others, need);
    let mut all: Vec<_> = TRUNK.map(|trunk| row("", trunk)).into();
    for side in ["left", "right"] {
        all.extend(PAIRED.map(|paired| row(side, paired)));
        for (finger, mixamo) in
            ["Thumb", "Index", "Middle", "Ring"].map(|it| (it, it)).into_iter().chain([("Little", "Pinky")])
        {
            for (number, part) in (1..).zip(["Proximal", "Intermediate", "Distal"]) {
                // VRM 1.0 names the thumb's joints as anatomy does.
                let vrm = if finger == "Thumb" { ["Metacarpal", "Proximal", "Distal"][number - 1] } else { part };
                let names = [format!("{finger}{vrm}"), format!("{finger}{part}"), format!("Hand{mixamo}{number}")];
                let others = format!("{finger}{number} {mixamo}{number} {mixamo}0{number} f{mixamo}0{number}");
                all.push(bone(side, names.each_ref().map(String::as_str), &others, Need::Never));
            }
        }
    }
    all
});

/// The bone that a name stands for in any common rig: `upperarm_l`, `J_Bip_L_UpperArm`, `mixamorig:LeftArm`.
pub(super) fn guess(name: &str) -> Option<Bone> {
    const NOISE: [&str; 11] = ["mixamorig", "j", "bip", "bip01", "bip001", "adj", "c", "def", "cc", "base", "b"];
    let mut spaced = String::new();
    for letter in name.rsplit(':').next()?.chars() {
        let starts_word = letter.is_uppercase() && spaced.ends_with(char::is_lowercase);
        spaced.extend(starts_word.then_some(' '));
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
    }
    let (mut side, mut rest) = ("", String::new());
    for word in spaced.to_lowercase().split_whitespace().filter(|word| !NOISE.contains(word)) {
        match word {
            "l" | "left" => side = "left",
            "r" | "right" => side = "right",
            word => rest += word,
        }
    }
    BONES.iter().position(|bone| bone.side == side && bone.others.contains(&rest))
}
