//! Reading the near-net blank that a part is machined from.

use super::{Loader, PartDesign};
use crate::source::Content;

/// The outer `None` is a mistake, and the inner one a part that is cut from plain stock.
pub(super) fn read(part: &PartDesign, loader: &mut Loader<'_>) -> Option<Option<PartDesign>> {
    let is_own_blank = !part.record.get("made_by").is_none();
    match part.node.get("stock") {
        Some(stock) if is_own_blank => loader.fail(
            stock
                .location
                .error("a part that is `made_by` a process is its own blank, and has no `stock`"),
        ),
        Some(stock) if matches!(stock.content, Content::Text(_)) => {
            let (origin, document) = loader.linked(stock)?;
            if document
                .get("stock")
                .is_some_and(|own| matches!(own.content, Content::Text(_)))
            {
                return loader.fail(
                    stock
                        .location
                        .error("a blank cannot have a blank of its own, nor be the part itself"),
                );
            }
            loader
                .visit(origin, |loader| {
                    PartDesign::without_blank(&document, Some(part), loader)
                })
                .map(Some)
        }
        None if is_own_blank => PartDesign::without_blank(&part.node, None, loader).map(Some),
        _ => Some(None),
    }
}
