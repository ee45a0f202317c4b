//! Decides which code actions prepare the session for a document, such as "Activate docs, then evaluate".

use serde_json::{Value, json};

use super::Ide;
use super::evaluation::action_title;
use super::stores::Refusal;
use super::target::Target;
use crate::environment::Step;
use crate::features::evaluation::{Extent, Obstacle, Selection, steps_to_load};
use crate::project::Project;
use crate::workspace::Place;

/// A code action's title, its command and that command's argument.
pub(super) type Offer = (String, &'static str, Value);

/// `target` is the same place as a command's argument.
pub(super) fn at(ide: &Ide, project: &Project, place: &Place, target: &Target) -> Vec<Offer> {
    let all = [
        for_refusal(ide, project, place),
        for_expression(ide, project, place, target),
        for_package(ide, project, place),
    ];
    let mut offers: Vec<Offer> = Vec::new();
    for offer in all.into_iter().flatten() {
        // With one title, the later one is about the place where the user is now.
        offers.retain(|earlier| earlier.0 != offer.0);
        offers.push(offer);
    }
    offers
}

/// The action that the last refusal has named.
fn for_refusal(ide: &Ide, project: &Project, Place { snapshot, .. }: &Place) -> Option<Offer> {
    let Refusal { steps, code, .. } = ide.last_refusal.in_document(&snapshot.uri)?;
    let mut target = Target { uri: Some(snapshot.uri.clone()), ..Target::default() };
    match &code {
        None | Some((Extent::File, _)) => {}
        Some((_, anchor)) => target.range = Some(snapshot.text.range(anchor.intact()?)),
    }
    Some(offer(project, &steps, code.map(|(extent, _)| extent), &target))
}

/// An editor that can ask offers the steps when an evaluation needs them.
fn for_expression(ide: &Ide, project: &Project, place: &Place, target: &Target) -> Option<Offer> {
    if ide.capabilities().offers_choices {
        return None;
    }
    let selection = Selection::at(place.clone(), Extent::Block).ok()?;
    let steps = Obstacle::before(&ide.workspace, project, &selection)?.steps;
    if steps.is_empty() { None } else { Some(offer(project, &steps, Some(Extent::Block), target)) }
}

fn for_package(ide: &Ide, project: &Project, Place { snapshot, .. }: &Place) -> Option<Offer> {
    let steps = steps_to_load(project, &ide.workspace.packages.membership(snapshot.path.as_deref()?)?);
    let target = Target { uri: Some(snapshot.uri.clone()), ..Target::default() };
    match steps.first()? {
        // This command looks again in its turn, and Julia may not have said yet where it finds packages.
        Step::Load { .. } => Some((action_title(project, &steps, None), "jlive.load", json!(target))),
        _ => Some(offer(project, &steps, None, &target)),
    }
}

fn offer(project: &Project, steps: &[Step], then: Option<Extent>, target: &Target) -> Offer {
    let title = action_title(project, steps, then);
    let mut argument = json!(target);
    if then == Some(Extent::Block) && matches!(steps.first(), Some(Step::Load { .. })) {
        argument["load"] = json!(true);
        return (title, "jlive.eval", argument);
    }
    argument["steps"] = json!(steps);
    if let Some(extent) = then {
        argument["then"] = json!(extent);
    }
    (title, "jlive.prepare", argument)
}
