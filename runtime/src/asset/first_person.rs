//! First- and third-person visibility: the hints of KHR_character's family, and VRM's mesh annotations.

use super::Hierarchy;
use crate::document::Object;
use crate::error::Checked;

/// The views in which a node or a primitive is drawn.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum SeenBy {
    #[default]
    All,
    FirstPerson,
    ThirdPerson,
    /// In third person, and in first person without the triangles that are skinned to the head.
    Headless,
}

impl SeenBy {
    pub(super) fn hinted(holder: &Object, extension: &str) -> Checked<Option<Self>> {
        holder.extension_part(extension, |hint| {
            // A hint has one `role` in the earlier drafts. With `roles`, any one of them allows a view.
            let roles: Vec<&str> = if hint.has("roles") { hint.list("roles")? } else { vec![hint.required("role")?] };
            Ok(match ["first_person", "third_person", "always"].map(|role| roles.contains(&role)) {
                [true, false, false] => Self::FirstPerson,
                [false, true, false] => Self::ThirdPerson,
                _ => Self::All,
            })
        })
    }

    pub fn includes(self, is_first_person: bool) -> bool {
        self != if is_first_person { Self::ThirdPerson } else { Self::FirstPerson }
    }
}

/// What a first-person view hides.
pub(crate) struct FirstPerson {
    /// By node, with what it inherits.
    pub nodes: Vec<SeenBy>,
    pub head: Option<usize>,
}

impl FirstPerson {
    pub(super) fn read(root: &Object, nodes: &[Object], hierarchy: &Hierarchy) -> Checked<Self> {
        let vrm = root.extension("VRMC_vrm")?;
        let head = root.descend("extensions/VRMC_vrm/humanoid/humanBones/head")?;
        let head = head.and_then(|head| head.required_index("node", nodes.len()).ok());
        let mut seen = vec![SeenBy::All; nodes.len()];
        for &node in hierarchy.order() {
            let inherited = hierarchy
                .parent(node)
                .map_or(if head.is_some() { SeenBy::Headless } else { SeenBy::All }, |it| seen[it]);
            seen[node] = SeenBy::hinted(&nodes[node], "KHR_node_visibility_hint")?.unwrap_or(inherited);
        }
        let kinds = [
            ("both", SeenBy::All),
            ("firstPersonOnly", SeenBy::FirstPerson),
            ("thirdPersonOnly", SeenBy::ThirdPerson),
            ("auto", SeenBy::Headless),
        ];
        if let Some(vrm) = vrm {
            vrm.object_or_empty("firstPerson")?.parts("meshAnnotations", |annotation| {
                let node = annotation.required_index("node", nodes.len())?;
                seen[node] = annotation.choice("type", &kinds)?.unwrap_or(SeenBy::Headless);
                Ok(())
            })?;
        }
        for &node in head.map_or(&[][..], |head| &hierarchy.order()[hierarchy.span(head)]) {
            if seen[node] == SeenBy::Headless && !nodes[node].has("skin") {
                seen[node] = SeenBy::ThirdPerson;
            }
        }
        Ok(Self { nodes: seen, head })
    }
}
