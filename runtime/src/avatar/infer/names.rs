//! What a node's name says about it: a side, a part of the body, and whether it is a rig's helper.
//!
//! A name is split into words, so prefixes, suffixes, numbers, case and punctuation make no difference.

use std::collections::{BTreeMap, BTreeSet};

use crate::avatar::bones::Side;

/// A part of the body, as exactly as a name tells it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Part {
    #[default]
    Unknown,
    Hips,
    Spine,
    Neck,
    Head,
    Jaw,
    Eye,
    Clavicle,
    /// The clavicle in most rigs, and the upper arm in those that name joints.
    Shoulder,
    /// Any bone of the arm.
    Arm,
    UpperArm,
    LowerArm,
    Hand,
    /// The hand in low-poly rigs, and a metacarpal in others.
    Palm,
    /// From 0 for the thumb, if the name says which.
    Finger(Option<usize>),
    /// Any bone of the leg.
    Leg,
    UpperLeg,
    LowerLeg,
    Foot,
    Toes,
    /// Hair, clothes, a tail and the like.
    Accessory,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Name {
    pub side: Option<Side>,
    pub part: Part,
    /// A control, a target, a twist bone or the end of a chain.
    pub is_helper: bool,
    /// Marked as a deform bone, as by Rigify's `DEF-`.
    pub is_deform: bool,
    pub has_unknown_words: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Part(Part),
    Side(Side),
    Upper,
    Lower,
    Helper,
    Deform,
    Filler,
}

/// A name with several parts, such as `LeftHandThumb1`, means the one that comes first here.
const WORDS: &[(Word, &str)] = &[
    (Word::Part(Part::Accessory), "hair bang ponytail ear tail wing horn antenna breast bust"),
    (Word::Part(Part::Accessory), "skirt dress coat cloth cape cloak scarf sleeve ribbon belt hat weapon sword"),
    (Word::Part(Part::Accessory), "lid brow lash lip tongue teeth nose cheek"),
    (Word::Part(Part::Toes), "toe toes ball"),
    (Word::Part(Part::Palm), "palm metacarpal carpal"),
    (Word::Part(Part::Finger(Some(0))), "thumb"),
    (Word::Part(Part::Finger(Some(1))), "index pointer"),
    (Word::Part(Part::Finger(Some(2))), "middle"),
    (Word::Part(Part::Finger(Some(3))), "ring"),
    (Word::Part(Part::Finger(Some(4))), "little pinky pinkie"),
    (Word::Part(Part::Finger(None)), "finger fingers fng"),
    (Word::Part(Part::Eye), "eye"),
    (Word::Part(Part::Jaw), "jaw"),
    (Word::Part(Part::Hand), "hand wrist fist"),
    (Word::Part(Part::Foot), "foot feet ankle"),
    (Word::Part(Part::LowerArm), "elbow"),
    (Word::Part(Part::UpperArm), "bicep humerus"),
    (Word::Part(Part::LowerLeg), "shin calf knee tibia"),
    (Word::Part(Part::UpperLeg), "thigh femur"),
    (Word::Part(Part::Clavicle), "clavicle clav collar collarbone scapula"),
    (Word::Part(Part::Shoulder), "shoulder shldr"),
    (Word::Part(Part::Arm), "arm"),
    (Word::Part(Part::Leg), "leg"),
    (Word::Part(Part::Head), "head skull"),
    (Word::Part(Part::Neck), "neck"),
    (Word::Part(Part::Hips), "hips hip pelvis"),
    (Word::Part(Part::Spine), "spine abdomen waist torso chest belly stomach ribcage"),
    (Word::Side(Side::Left), "left l lf lt"),
    (Word::Side(Side::Right), "right r rt"),
    (Word::Upper, "upper up"),
    (Word::Lower, "lower low fore"),
    (Word::Helper, "ik fk mch org vis wgt tweak ctrl ctl control controller target pole orient helper"),
    (Word::Helper, "twist roll share socket slot attach end tip top nub leaf heel"),
    (Word::Deform, "def deform"),
    (Word::Filler, "mixamorig bip cc base bone joint jnt bind j b c f adj face proximal intermediate distal"),
];

/// Characters past these are not read.
const LONGEST_NAME: usize = 128;

/// A word's row in [`WORDS`].
fn look_up(word: &str) -> Option<usize> {
    static ROWS: std::sync::LazyLock<BTreeMap<&str, usize>> = std::sync::LazyLock::new(|| {
        let rows = WORDS.iter().enumerate();
        rows.flat_map(|(row, (_, words))| words.split(' ').map(move |word| (word, row))).collect()
    });
    ROWS.get(word).copied()
}

/// Splits a word such as `lupperarm` into at most `most` known ones.
fn split_compound(word: &str, most: usize) -> Option<Vec<&str>> {
    if look_up(word).is_some() {
        return Some(vec![word]);
    }
    if most == 1 {
        return None;
    }
    word.char_indices().rev().find_map(|(at, _)| {
        let (first, rest) = word.split_at(at);
        look_up(first)?;
        let mut words = split_compound(rest, most - 1)?;
        words.insert(0, first);
        Some(words)
    })
}

/// A name's words and numbers, in lower case, without its namespace.
fn split(name: &str) -> Vec<String> {
    let own = name.rsplit([':', '|']).next().unwrap_or(name);
    // FBX writes a character that it forbids as FBXASC and its code.
    let letters: Vec<char> =
        own.chars().take(LONGEST_NAME).collect::<String>().replace("FBXASC", " ").chars().collect();
    let mut spaced = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let before = at.checked_sub(1).map_or(' ', |before| letters[before]);
        let is_before_lower_case = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        let starts_word = letter.is_uppercase() && (before.is_lowercase() || is_before_lower_case);
        if starts_word || letter.is_numeric() != before.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
    }
    let spaced = spaced.to_lowercase();
    let words = spaced.split_whitespace().flat_map(|word| split_compound(word, 4).unwrap_or_else(|| vec![word]));
    words.map(String::from).collect()
}

impl Name {
    /// Reads the names of one rig together. A word that nearly all of them have is its prefix, and says nothing.
    pub fn read_all<'a>(names: impl Iterator<Item = &'a str>) -> Vec<Self> {
        let mut names: Vec<_> = names.map(split).collect();
        let mut counts = BTreeMap::new();
        for word in names.iter().flat_map(BTreeSet::from_iter) {
            *counts.entry(word.clone()).or_insert(0) += 1;
        }
        let often = (names.len() * 4 / 5).max(8);
        let is_prefix = |word: &String| {
            let meaning = look_up(word).map(|row| WORDS[row].0);
            counts[word] >= often && matches!(meaning, None | Some(Word::Helper | Word::Part(Part::Accessory)))
        };
        for words in &mut names {
            words.retain(|word| !is_prefix(word));
        }
        names.iter().map(|words| Self::from_words(words)).collect()
    }

    pub fn read(name: &str) -> Self {
        Self::from_words(&split(name))
    }

    fn from_words(words: &[String]) -> Self {
        let rows: BTreeSet<usize> = words.iter().filter_map(|word| look_up(word)).collect();
        let meanings: Vec<Word> = rows.into_iter().map(|row| WORDS[row].0).collect();
        let has = |word| meanings.contains(&word);
        let side = Side::BOTH.into_iter().find(|side| has(Word::Side(*side)));
        let part = meanings.iter().find_map(|word| match *word {
            // `SpineMiddle` is no finger.
            Word::Part(Part::Finger(Some(_))) if side.is_none() => None,
            Word::Part(part) => Some(part),
            _ => None,
        });
        let part = match part.unwrap_or_default() {
            Part::Arm if has(Word::Upper) => Part::UpperArm,
            Part::Arm if has(Word::Lower) => Part::LowerArm,
            Part::Leg if has(Word::Upper) => Part::UpperLeg,
            Part::Leg if has(Word::Lower) => Part::LowerLeg,
            Part::Palm if has(Word::Part(Part::Finger(Some(0)))) => Part::Finger(Some(0)),
            Part::Finger(None) => Part::Finger(biped_finger(words)),
            part => part,
        };
        Self {
            side,
            part,
            is_helper: has(Word::Helper),
            is_deform: has(Word::Deform),
            has_unknown_words: words.iter().any(|word| !word.starts_with(char::is_numeric) && look_up(word).is_none()),
        }
    }
}

/// 3ds Max's Biped numbers its fingers from `Finger0`, and their further joints as in `Finger01`.
fn biped_finger(words: &[String]) -> Option<usize> {
    let number = words.iter().skip_while(|word| *word != "finger").nth(1)?;
    let finger = number.chars().next()?.to_digit(5)?;
    words.iter().any(|word| word == "bip").then_some(finger as usize)
}

/// A quick test that every rig with names passes, and most other scenes fail.
pub(crate) fn names_a_leg<'a>(names: impl Iterator<Item = &'a str>) -> bool {
    let hints = ["hip", "pelvis", "leg", "thigh", "knee"];
    names.map(str::to_ascii_lowercase).any(|name| hints.iter().any(|hint| name.contains(hint)))
}
