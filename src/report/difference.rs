//! The result of `diff` and `pin` as text.

use serde_json::Value as Json;

use super::page::{Page, names};
use super::plain;
use crate::change::{Change, Difference};

const SECTIONS: [(&str, &str); 4] = [
    ("design", "Design"),
    ("manufacturing", "Operations"),
    ("assembly", "Assembly"),
    ("inspection", "Checks"),
];

pub fn difference(difference: &Difference) -> String {
    let mut page = Page::default();
    let findings = [
        ("+ ", &difference.findings.added),
        ("- ", &difference.findings.removed),
    ];
    let findings = findings.into_iter().flat_map(|(sign, findings)| {
        findings.iter().map(move |found| {
            (
                sign,
                format!(
                    "{} {}: {} [{}]",
                    found.severity,
                    names(
                        &found
                            .features
                            .iter()
                            .map(String::as_str)
                            .collect::<Vec<_>>()
                    ),
                    found.message,
                    found.code
                ),
            )
        })
    });
    section(&mut page, "Findings", findings);
    section(
        &mut page,
        "Ambiguous, and so shown as removed and added",
        difference
            .proposals
            .iter()
            .map(|proposal| ("? ", proposal.describe())),
    );
    let domains: indexmap::IndexSet<_> = SECTIONS
        .iter()
        .map(|(domain, _)| *domain)
        .chain(
            difference
                .changes
                .iter()
                .map(|change| change.domain.as_str()),
        )
        .collect();
    for domain in domains {
        let title = SECTIONS
            .iter()
            .find(|(known, _)| *known == domain)
            .map_or(domain, |(_, title)| title);
        section(
            &mut page,
            title,
            difference
                .changes
                .iter()
                .filter(|change| change.domain == domain)
                .map(line),
        );
    }
    let tools = [
        ("+ ", &difference.tools.added),
        ("- ", &difference.tools.removed),
    ];
    section(
        &mut page,
        "Tools",
        tools
            .into_iter()
            .flat_map(|(sign, tools)| tools.iter().map(move |tool| (sign, tool.clone()))),
    );
    page.blank();
    for part in &difference.moved {
        page.line(
            0,
            &format!("{part} has moved in its file; old places are given as if it had not."),
        );
    }
    if difference.changes.is_empty() {
        page.line(0, "No feature differs.");
    } else {
        page.line(
            0,
            "Values are in mm, minutes and the other units of the JSON.",
        );
    }
    for (what, values) in [("Time, min", &difference.time), ("Cost", &difference.cost)] {
        let [old, new] = values
            .each_ref()
            .map(|value| value.as_f64().unwrap_or_default());
        page.line(
            0,
            &format!("{what}: {old:.2} → {new:.2} ({:+.2})", new - old),
        );
    }
    page.finish()
}

fn section(page: &mut Page, title: &str, lines: impl Iterator<Item = (&'static str, String)>) {
    for (index, (sign, text)) in lines.enumerate() {
        if index == 0 {
            page.heading(title);
        }
        page.hanging(sign, "    ", &text);
    }
}

fn line(change: &Change) -> (&'static str, String) {
    let id = change
        .new
        .as_ref()
        .or(change.old.as_ref())
        .map_or("", String::as_str);
    let attribute = |(name, values): (&String, &Json)| {
        format!("{name} {} → {}", plain(&values[0]), plain(&values[1]))
    };
    match change.kind {
        "added" => ("+ ", format!("{id}: {}", change.summary)),
        "removed" => ("- ", format!("{id}: {}", change.summary)),
        _ => (
            "~ ",
            format!(
                "{id}: {}",
                change
                    .attributes
                    .iter()
                    .map(attribute)
                    .collect::<Vec<_>>()
                    .join("; ")
            ),
        ),
    }
}
