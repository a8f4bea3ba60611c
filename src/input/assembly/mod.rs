//! Reading an assembly file into placed components, and working out how they go together.
//!
//! [`layout`] finds the joints, [`order`] the sub-assemblies and an order in which everything can
//! go in, and [`components`] turns both into design features.

mod bench;
mod bought;
mod components;
mod conditions;
mod layout;
mod order;
mod scene;
mod walk;

use std::sync::Arc;

use glam::DAffine3;

use super::origin::written;
use super::{Assembly, Loader, Product};
use crate::model::Feature;
use crate::shape::Shape;
use crate::source::{Fields, Node};
use walk::Walk;

/// One occurrence of a part.
pub struct Occurrence {
    /// Its design feature, so far with its name and what its file says.
    pub feature: Feature,
    /// An index into the drafts, unless it is bought.
    pub part: Option<usize>,
    pub shape: Arc<Shape>,
    pub placement: DAffine3,
}

pub(super) fn read(document: &Node, loader: &mut Loader<'_>) -> Option<Product> {
    let mut walk = Walk::new(loader);
    walk.assembly(document, "", DAffine3::IDENTITY);
    let Walk {
        drafts,
        occurrences,
        items,
        ..
    } = walk;
    let name = loader.name(document)?;
    if drafts.iter().any(|draft| draft.record.name() == name) {
        loader
            .errors
            .push(document.get("name")?.location.error(format!(
                "the assembly and one of its parts are both named `{name}`"
            )));
    }
    if occurrences.is_empty() && loader.errors.is_empty() {
        loader.errors.push(
            document
                .location
                .error("every component of this assembly is left out"),
        );
    }
    if !loader.errors.is_empty() {
        return None;
    }
    let mut product = Product {
        name: name.into(),
        items,
        ..Product::default()
    };
    let (components, mates) = components::add(&mut product, drafts, occurrences, loader);
    product.assembly = Some(Assembly {
        number: written(document, "number"),
        revision: written(document, "revision"),
        units: loader.units(document)?,
        unread: Fields(document)
            .list("unread", &mut loader.errors)
            .iter()
            .filter_map(|node| node.text(&mut loader.errors))
            .map(str::to_owned)
            .collect(),
        components,
        mates,
    });
    Some(product)
}
