//! Laying over the present tables only what a shop has changed in its copies of released entries.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::UpgradeNote;
use super::canonical::Digest;
use super::digests::{DigestList, Digests};
use super::members::{
    ATTRIBUTE, BODY, CHOICE, CHOICE_KEYS, Member, Position, REMARKS, REQUIREMENT, choices,
    is_well_formed, join, members,
};
use super::three_way::{Versions, align};
use crate::source::{Content, Entry, Node};
use crate::tables::declarations::Declarations;
use crate::tables::layer::Declaration;
use crate::tables::section::Section;

/// The release that a folder without digests of its own was copied from: the one that it has most
/// in common with, or the oldest of several. `None` if it has even more in common with `present`.
pub fn likely_base(
    own: &[Declaration],
    releases: &[Arc<Digests>],
    present: &Declarations,
) -> Option<Arc<Digests>> {
    let shared = |own: &Declaration, other: &DigestList| {
        let is_shared = |(id, digest): &(&String, &Digest)| other.get(*id) == Some(digest);
        own.digests().iter().filter(is_shared).count()
    };
    let in_release = |own: &Declaration, release: &Digests| {
        let released = release.entry(own.section, &own.name);
        released.map_or(0, |released| shared(own, &released.members))
    };
    let in_present = |own: &Declaration| {
        let name = present.aliases.name(own.section, &own.name);
        let entry = present[own.section].get(name);
        entry.map_or(0, |entry| shared(own, &digest_list(own.section, entry)))
    };
    let score = |release: &Digests| {
        own.iter()
            .map(|own| in_release(own, release))
            .sum::<usize>()
    };
    let release = releases.iter().rev().max_by_key(|release| score(release))?;
    // Only an entry that differs from the release can be nearer to the present tables. Usually none
    // is, and then the other present entries need no digests.
    let is_newer = |own: &Declaration| {
        let released = in_release(own, release);
        let name = present.aliases.name(own.section, &own.name);
        present[own.section].contains_key(name)
            && released < own.digests().len()
            && in_present(own) > released
    };
    let is_of_present =
        own.iter().any(is_newer) && own.iter().map(in_present).sum::<usize>() > score(release);
    (!is_of_present).then(|| Arc::clone(release))
}

impl Declaration {
    fn digests(&self) -> &DigestList {
        self.digests
            .get_or_init(|| digest_list(self.section, &self.entry))
    }
}

fn digest_list(section: Section, entry: &Entry) -> DigestList {
    let members = members(section, entry).into_iter();
    members.map(|member| (member.id, member.digest)).collect()
}

/// What becomes of one of the shop's entries.
enum Outcome {
    /// It is an unchanged copy, so the present entries stand.
    GivesWay,
    /// The present entry, with the shop's edits, replaces the present one.
    Merged(Entry),
    /// It replaces the present entries as it is written.
    Wins,
}

/// Lays a folder's entries over `all`. Those that are named in `kept` win even if unchanged.
pub fn merge_entries(
    all: &mut Declarations,
    own: Vec<Declaration>,
    base: &Digests,
    kept: &[String],
    height: usize,
) {
    let mut merger = Merger {
        all,
        base,
        kept,
        copied_files: copied_files(&own, base),
        notes: Vec::new(),
    };
    let mut outcomes: Vec<_> = own.iter().map(|own| merger.outcome(own)).collect();
    // Where several rules have become one, an edit of either displaces that one. The copies of the
    // others must then do their share of its work again.
    let winning = |outcomes: &[Outcome]| -> Vec<&Declaration> {
        let pairs = own.iter().zip(outcomes);
        let winners = pairs.filter(|(_, outcome)| matches!(outcome, Outcome::Wins));
        winners.map(|(own, _)| own).collect()
    };
    let successors = |own: &Declaration| {
        let (section, names) = (own.section, merger.successors(own));
        names.into_iter().map(move |name| (section, name))
    };
    let displaced: FxHashSet<_> = winning(&outcomes)
        .into_iter()
        .flat_map(successors)
        .collect();
    for (own, outcome) in own.iter().zip(&mut outcomes) {
        if own.section.is_list() && successors(own).any(|name| displaced.contains(&name)) {
            *outcome = Outcome::Wins;
        }
    }
    let winners = winning(&outcomes).into_iter();
    let winners: FxHashSet<_> = winners.map(|own| (own.section, own.name.clone())).collect();

    let mut notes = merger.notes;
    all.notes.append(&mut notes);
    for (own, outcome) in own.into_iter().zip(outcomes) {
        let section = own.section;
        let mut successors = all.aliases.successors(section, &own.name, Some(base));
        match outcome {
            Outcome::GivesWay => {}
            Outcome::Merged(entry) => _ = all[section].insert(successors.remove(0), entry),
            Outcome::Wins => {
                let own = all.aliases.with_present_name(own);
                successors.retain(|name| !winners.contains(&(section, name.clone())));
                let is_released = base.entry(section, &own.name).is_some();
                replace(all, own, &successors, if is_released { 0 } else { height });
            }
        }
    }
}

/// Puts an entry in the place of the first of `others`, since the order of rules and goals matters.
fn replace(all: &mut Declarations, own: Declaration, others: &[String], height: usize) {
    let (section, name) = (own.section, own.name.clone());
    // Most entries displace no other, and then the whole list need not be searched.
    if !others
        .iter()
        .any(|other| *other != name && all[section].contains_key(other))
    {
        return all.insert(own, height);
    }
    let is_replaced = |other: &String| *other == name || others.contains(other);
    let place = all[section].keys().position(is_replaced);
    all.insert(own, height);
    let entries = &mut all[section];
    if let (Some(from), Some(to)) = (entries.get_index_of(&name), place) {
        entries.move_index(from, to);
    }
    entries.retain(|other, _| *other == name || !others.contains(other));
}

/// The released files of which the folder has at least half the entries.
fn copied_files<'a>(own: &[Declaration], base: &'a Digests) -> FxHashSet<&'a str> {
    let mut surplus = FxHashMap::<&str, isize>::default();
    for entry in base.entries.values() {
        *surplus.entry(&entry.file).or_default() -= 1;
    }
    for entry in own
        .iter()
        .filter_map(|own| base.entry(own.section, &own.name))
    {
        *surplus.entry(&entry.file).or_default() += 2;
    }
    let copied = surplus.into_iter().filter(|(_, surplus)| *surplus >= 0);
    copied.map(|(file, _)| file).collect()
}

struct Merger<'a> {
    all: &'a Declarations,
    base: &'a Digests,
    kept: &'a [String],
    copied_files: FxHashSet<&'a str>,
    notes: Vec<UpgradeNote>,
}

impl<'a> Merger<'a> {
    fn successors(&self, own: &Declaration) -> Vec<String> {
        let aliases = &self.all.aliases;
        aliases.successors(own.section, &own.name, Some(self.base))
    }

    /// The present entry, if exactly one stands for the shop's.
    fn counterpart(&self, own: &Declaration) -> Option<&'a Entry> {
        match self.successors(own).as_slice() {
            [name] => self.all[own.section].get(name),
            _ => None,
        }
    }

    fn outcome(&mut self, own: &Declaration) -> Outcome {
        let Some(released) = self.base.entry(own.section, &own.name) else {
            self.note_whole(own, None);
            return Outcome::Wins;
        };
        // A constant that was typed on its own is meant, even if a release had the same value.
        let is_constant = own.section == Section::Formula && !own.entry.key.contains('(');
        let is_meant = self.kept.contains(&own.name)
            || (is_constant && !self.copied_files.contains(&*released.file));
        let (released, digests) = (&released.members, own.digests());
        let outcome = match self.counterpart(own) {
            _ if is_meant || digests.get(BODY) != released.get(BODY) => Outcome::Wins,
            _ if digests == released => Outcome::GivesWay,
            Some(present) if !own.section.has_attributes() => {
                Outcome::Merged(with_remarks(present, own, released))
            }
            None if !own.section.has_attributes() => Outcome::GivesWay,
            Some(present) if is_well_formed(&own.entry) => {
                Outcome::Merged(self.merge_class(own, released, present))
            }
            _ => Outcome::Wins,
        };
        if matches!(outcome, Outcome::Wins) {
            self.note_whole(own, Some(released));
        }
        outcome
    }

    /// Notes an entry that wins as a whole, if the built-in one is no longer the released one.
    fn note_whole(&mut self, own: &Declaration, released: Option<&DigestList>) {
        let section = own.section;
        let is_alike = |a: &DigestList, b: &DigestList| match a.get(BODY) {
            Some(body) => b.get(BODY) == Some(body),
            None => a == b,
        };
        let successors = self.successors(own);
        let event = match (self.counterpart(own), released) {
            (Some(present), _) if !self.all.is_built_in(&present.location) => return,
            (Some(present), _) => {
                let present = digest_list(section, present);
                match released {
                    _ if is_alike(&present, own.digests()) => return,
                    Some(released) if is_alike(&present, released) => return,
                    Some(_) => "has changed".to_owned(),
                    None => "is new".to_owned(),
                }
            }
            (None, Some(_)) if successors.len() > 1 => {
                format!("has become `{}`", successors.join("` and `"))
            }
            (None, Some(_)) if self.all.height(section, &own.name).is_none() => {
                "has been removed".to_owned()
            }
            (None, _) => return,
        };
        let what = format!("{section} `{}`", own.name);
        let note = UpgradeNote::overriding(&own.entry.location, &what, &event, self.base);
        self.notes.push(note);
    }

    /// The present class or table, with each member that the shop has changed, added or deleted.
    fn merge_class(&mut self, own: &Declaration, released: &DigestList, present: &Entry) -> Entry {
        let with_present_name = |id: &str| {
            let mut words: Vec<_> = id.splitn(3, ' ').collect();
            if let Some(name) = words.get_mut(1) {
                *name = self.all.present_attribute(&present.key, name);
            }
            words.join(" ")
        };
        let released: DigestList = released
            .iter()
            .map(|(id, digest)| (with_present_name(id), *digest))
            .collect();
        let [own_members, present_members] = [&own.entry, present].map(|entry| {
            let mut members = members(own.section, entry);
            for member in &mut members {
                member.id = with_present_name(&member.id);
            }
            follow_requirements(&mut members, &released);
            members
        });
        let merged = align(&released, &own_members, &present_members);
        for versions in &merged {
            self.note_member(own, versions);
        }
        let winners = merged.iter().filter_map(Versions::winner);
        let mut keys = join(winners.map(|member| member.value));
        for versions in merged.iter().filter(|versions| versions.is_edited()) {
            add_new_choices(&mut keys, versions, &released);
        }
        with_keys(present, keys)
    }

    fn note_member(&mut self, class: &Declaration, versions: &Versions<'_, Position<'_>>) {
        let (Some(own), Some(event)) = (versions.own, versions.conflict()) else {
            return;
        };
        let present = versions.present.and_then(|present| present.value.node());
        if let Some(node) = own.value.node().filter(|_| own.id != "about")
            && present.is_none_or(|present| self.all.is_built_in(&present.location))
        {
            let member = match own.id.split_once(' ') {
                Some((REQUIREMENT, _)) => "requirement".to_owned(),
                Some((ATTRIBUTE, name)) if class.section == Section::Table => {
                    format!("column `{name}`")
                }
                Some((kind, name)) => format!("{kind} `{name}`"),
                None => format!("`{}`", own.id),
            };
            let what = format!("{member} of `{}`", class.name);
            let note = UpgradeNote::overriding(&node.location, &what, event, self.base);
            self.notes.push(note);
        }
    }
}

fn with_keys(entry: &Entry, keys: Vec<Entry>) -> Entry {
    Entry {
        key: entry.key.clone(),
        location: entry.location.clone(),
        value: Node {
            location: entry.value.location.clone(),
            content: Content::Table(keys),
        },
    }
}

/// The present rule or the like, with the shop's `about` and examples where it has edited those.
fn with_remarks(present: &Entry, own: &Declaration, released: &DigestList) -> Entry {
    let is_edited = |key: &&Entry| {
        REMARKS.contains(&key.key.as_str()) && own.digests().get(&key.key) != released.get(&key.key)
    };
    let [present_keys, own_keys] =
        [present, &own.entry].map(|entry| entry.value.entries(&mut Vec::new()).iter());
    let keys = present_keys.filter(|key| !is_edited(key));
    with_keys(
        present,
        keys.chain(own_keys.filter(is_edited)).cloned().collect(),
    )
}

/// A requirement has no name. It is taken for a released one that has its condition or its message.
fn follow_requirements(members: &mut [Member<'_>], released: &DigestList) {
    let halves = |id: &str| {
        let (that, otherwise) = id.strip_prefix(REQUIREMENT)?.trim().split_once(' ')?;
        Some((that.to_owned(), otherwise.to_owned()))
    };
    for index in 0..members.len() {
        let id = &members[index].id;
        let Some((that, otherwise)) = halves(id).filter(|_| !released.contains_key(id)) else {
            continue;
        };
        let is_earlier_form = |id: &&String| {
            halves(id).is_some_and(|earlier| earlier.0 == that || earlier.1 == otherwise)
                && members.iter().all(|member| member.id != **id)
        };
        if let Some(id) = released.keys().find(is_earlier_form) {
            members[index].id = id.clone();
        }
    }
}

/// Gives an attribute that the shop has edited the choices that are new since the release. Without
/// them, a built-in rule that names one would be refused.
fn add_new_choices(
    keys: &mut [Entry],
    versions: &Versions<'_, Position<'_>>,
    released: &DigestList,
) {
    let written = [versions.own, versions.present].map(|member| member.map(|member| member.value));
    let [
        Some(Position::InTable(outer, own)),
        Some(Position::InTable(_, present)),
    ] = written
    else {
        return;
    };
    for key in CHOICE_KEYS
        .into_iter()
        .filter(|key| own.value.get(key).is_some())
    {
        let is_new = |(choice, _): &(&str, &Node)| {
            !released.contains_key(&format!("{CHOICE} {} {choice}", present.key))
                && choices(own, key).iter().all(|(known, _)| known != choice)
        };
        let new = choices(present, key).into_iter().filter(is_new);
        let table = keys.iter_mut().find(|key| key.key == outer.key);
        if let Some(attribute) = table.and_then(|table| table.value.get_mut(&own.key)) {
            attribute.append(key, new.map(|(_, node)| node.clone()).collect());
        }
    }
}
