//! Three-way merge of two lists that descend from one base, of which only the digests are known.

use rustc_hash::FxHashMap;

use super::canonical::Digest;
use super::digests::DigestList;

/// A member of an entry, or a row. Its id is unique in its list.
pub struct Item<T> {
    pub id: String,
    pub digest: Digest,
    pub value: T,
}

/// What each of the three lists has under one id.
pub struct Versions<'a, T> {
    pub base: Option<Digest>,
    /// In the shop's copy.
    pub own: Option<&'a Item<T>>,
    /// In the tables that the copy is laid over.
    pub present: Option<&'a Item<T>>,
}

impl<'a, T> Versions<'a, T> {
    /// Whether the shop has changed, added or deleted it.
    pub fn is_edited(&self) -> bool {
        self.own.map(|own| own.digest) != self.base
    }

    pub fn is_deleted(&self) -> bool {
        self.base.is_some() && self.own.is_none()
    }

    /// The version that the merged list has, if it has any.
    pub fn winner(&self) -> Option<&'a Item<T>> {
        if self.is_edited() {
            self.own
        } else {
            self.present
        }
    }

    /// If both sides have changed it, each in its own way: what has happened to the present one.
    pub fn conflict(&self) -> Option<&'static str> {
        let (own, present) = (self.own?.digest, self.present.map(|item| item.digest));
        match (self.base, present) {
            _ if !self.is_edited() || present == self.base || present == Some(own) => None,
            (None, _) => Some("is new"),
            (_, None) => Some("has been removed"),
            _ => Some("has changed"),
        }
    }
}

/// Pairs the two lists by id. The result has the present order, unless the shop has chosen another.
/// An item that only the other list has stays after the item that it follows there.
pub fn align<'a, T>(
    base: &DigestList,
    own: &'a [Item<T>],
    present: &'a [Item<T>],
) -> Vec<Versions<'a, T>> {
    let by_id = |items: &'a [Item<T>]| -> FxHashMap<&str, &'a Item<T>> {
        items.iter().map(|item| (item.id.as_str(), item)).collect()
    };
    let (own_by_id, present_by_id) = (by_id(own), by_id(present));
    let positions = own.iter().filter_map(|item| base.get_index_of(&item.id));
    let (leading, in_leading, other) = if positions.is_sorted() {
        (present, &present_by_id, own)
    } else {
        (own, &own_by_id, present)
    };
    let mut followers = FxHashMap::<Option<&str>, Vec<&str>>::default();
    let mut anchor = None;
    for id in other.iter().map(|item| item.id.as_str()) {
        if in_leading.contains_key(id) {
            anchor = Some(id);
        } else {
            followers.entry(anchor).or_default().push(id);
        }
    }
    let mut ids = followers.remove(&None).unwrap_or_default();
    for id in leading.iter().map(|item| item.id.as_str()) {
        ids.push(id);
        ids.extend(followers.remove(&Some(id)).unwrap_or_default());
    }
    let versions = |id: &str| Versions {
        base: base.get(id).copied(),
        own: own_by_id.get(id).copied(),
        present: present_by_id.get(id).copied(),
    };
    ids.into_iter().map(versions).collect()
}

/// Numbers the second and later items of one id.
pub fn make_ids_unique<T>(items: &mut [Item<T>]) {
    let mut counts = FxHashMap::<String, usize>::default();
    for item in items {
        let count = counts.entry(item.id.clone()).or_default();
        *count += 1;
        if *count > 1 {
            item.id += &format!(" ({count})");
        }
    }
}
