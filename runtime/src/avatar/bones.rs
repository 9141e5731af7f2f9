//! The humanoid's bones, and what they are called.

use std::sync::LazyLock;

/// A place in [`BONES`].
pub(super) type Bone = usize;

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
    pub is_required: bool,
}

/// Unity's name, Mixamo's, others', and whether every humanoid has it.
type Row = (&'static str, &'static str, &'static str, bool);

const TRUNK: [Row; 7] = [
    ("Hips", "Hips", "pelvis hip", true),
    ("Spine", "Spine", "spine01 abdomen waist", true),
    ("Chest", "Spine1", "spine02", false),
    ("UpperChest", "Spine2", "spine03", false),
    ("Neck", "Neck", "neck01 neck1", false),
    ("Head", "Head", "", true),
    ("Jaw", "Jaw", "", false),
];

const PAIRED: [Row; 9] = [
    ("Eye", "Eye", "faceeye", false),
    ("Shoulder", "Shoulder", "clavicle collar", false),
    ("UpperArm", "Arm", "uparm", true),
    ("LowerArm", "ForeArm", "elbow", true),
    ("Hand", "Hand", "wrist", true),
    ("UpperLeg", "UpLeg", "thigh", true),
    ("LowerLeg", "Leg", "calf shin knee", true),
    ("Foot", "Foot", "ankle", true),
    ("Toes", "ToeBase", "toe toe0 ball", false),
];

pub(super) static BONES: LazyLock<Vec<BoneNames>> = LazyLock::new(|| {
    let bone = |side: &'static str, [vrm, unity, mixamo]: [&str; 3], others: &str, is_required| {
        let capital = side.replace("le", "Le").replace("ri", "Ri");
        let vrm_name = if side.is_empty() { vrm[..1].to_lowercase() + &vrm[1..] } else { format!("{side}{vrm}") };
        let others = others.split_whitespace().chain([unity, mixamo]).map(str::to_lowercase).collect();
        BoneNames {
            names: [vrm_name, format!("{capital}{unity}"), format!("{capital}{mixamo}")],
            side,
            others,
            is_required,
        }
    };
    let row = |side, (unity, mixamo, others, is_required): Row| bone(side, [unity, unity, mixamo], others, is_required);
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
                all.push(bone(side, names.each_ref().map(String::as_str), &others, false));
            }
        }
    }
    all
});

/// One of our own names.
pub(super) fn named(name: &str) -> Bone {
    Vocabulary::Vrm.find(name).expect("the name is in the table")
}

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
