//! The `explain` command: a feature's derivation tree, and why each rival rule or tool lost.

use rustc_hash::FxHashSet;

use super::listing::{Notation, attributes, listed};
use super::page::Page;
use crate::model::{ClassId, Feature, FeatureId};
use crate::plan::{Derivation, DesignFeature, Plan};
use crate::reason::{Expansion, Solution, to_money};
use crate::tables::{Action, Rule, Tables};

/// Deeper levels stop moving to the right, so that a long chain still fits the page.
const MAX_INDENT: usize = 40;

pub fn explain(plan: &Plan, tables: &Tables, id: FeatureId) -> String {
    let notation = Notation::of(plan, plan.part_of(id));
    let mut tree = Tree {
        plan,
        tables,
        notation,
        page: Page::default(),
        shown: FxHashSet::default(),
    };
    let (graph, feature) = (&plan.product.graph, plan.feature(id));
    tree.page.heading(&graph[id].path);
    if plan.derivations.contains_key(&id) {
        tree.branch(id, 0);
        return tree.page.finish();
    }
    tree.page.line(
        0,
        &format!(
            "{}: {}",
            tables.classes[feature.class].name,
            attributes(feature, tables, notation).join(", ")
        ),
    );
    let derived: Vec<_> = graph
        .describing(&feature.subjects)
        .into_iter()
        .filter(|id| {
            plan.derivations.contains_key(id) && tables.classes[plan.feature(*id).class].listed
        })
        .collect();
    // A chain is explained from its last step, whose tree holds the earlier ones.
    let goal = |id: &FeatureId| {
        plan.derivations
            .get(id)
            .map(|derivation| (derivation.goal, derivation.wanted))
    };
    for (index, step) in derived.iter().enumerate() {
        let is_continued = derived[index + 1..]
            .iter()
            .any(|later| goal(later) == goal(step) && graph[*later].infer_from.contains(step));
        if !is_continued && !tree.shown.contains(step) {
            tree.page.blank();
            tree.branch(*step, 0);
        }
    }
    for (goal, wanted, solution) in plan
        .failures
        .iter()
        .filter(|(goal, ..)| plan.feature(*goal).subjects == feature.subjects)
    {
        tree.failure(*goal, *wanted, solution);
    }
    for finding in plan
        .findings
        .iter()
        .filter(|finding| finding.features.contains(&graph[id].path))
    {
        tree.page.blank();
        tree.page.hanging(
            "",
            "    ",
            &format!(
                "{}: {} [{}]",
                finding.severity, finding.message, finding.code
            ),
        );
    }
    tree.page.finish()
}

struct Tree<'a> {
    plan: &'a Plan,
    tables: &'a Tables,
    notation: Notation,
    page: Page,
    shown: FxHashSet<FeatureId>,
}

impl Tree<'_> {
    fn branch(&mut self, id: FeatureId, depth: usize) {
        let (plan, vertex) = (self.plan, &self.plan.product.graph[id]);
        let Some(derivation) = plan.derivations.get(&id) else {
            return;
        };
        let indent = (3 * depth).min(MAX_INDENT);
        let lead = if depth == 0 {
            String::new()
        } else {
            format!("{:1$}└─ ", "", indent - 3)
        };
        let rule = derivation.rule(self.tables);
        if !self.shown.insert(id) {
            return self.page.hanging(
                &lead,
                &" ".repeat(indent),
                &format!("{} (see above)", vertex.path),
            );
        }
        self.page.hanging(
            &lead,
            &" ".repeat(indent + 4),
            &format!("{}:  {}", vertex.path, rule.transform.replace("=>", "⇒")),
        );
        self.entry(
            indent,
            "rule",
            &format!("`{}` at {}", rule.name, rule.location),
        );
        let designed: Vec<_> = vertex
            .infer_from
            .iter()
            .copied()
            .filter(|source| !plan.derivations.contains_key(source))
            .collect();
        self.entry(
            indent,
            "from",
            &plan.product.graph.paths(&designed).join(", "),
        );
        self.operands(derivation, indent);
        self.entry(
            indent,
            "gives",
            &attributes(&vertex.feature, self.tables, self.notation).join(", "),
        );
        self.rivals(derivation, indent);
        // The nearest source first: the step before, then the surface, then the stock.
        for &source in vertex.infer_from.iter().rev() {
            self.branch(source, depth + 1);
        }
    }

    fn entry(&mut self, indent: usize, label: &str, text: &str) {
        if !text.is_empty() {
            self.page.hanging(
                &format!("{:indent$}  {label:<9}", ""),
                &" ".repeat(indent + 11),
                text,
            );
        }
    }

    fn operands(&mut self, derivation: &Derivation, indent: usize) {
        let (rule, outcome) = (derivation.rule(self.tables), derivation.outcome());
        for item in &rule.items {
            let Some(value) = outcome.get(&item.name).link() else {
                continue;
            };
            let state = &derivation.solution.expansions[derivation.link.0].state;
            match item.action {
                Action::Need(_) => self.entry(
                    indent,
                    "needs",
                    &format!("{}: {}", item.name, self.changes(value, state)),
                ),
                Action::Pick(_) => self.entry(
                    indent,
                    "picks",
                    &format!(
                        "{} = {}",
                        item.name,
                        match value.label() {
                            "" => attributes(value, self.tables, self.notation).join(", "),
                            label => label.to_owned(),
                        }
                    ),
                ),
                Action::Transform(..) if rule.compares => {
                    self.entry(
                        indent,
                        "to do",
                        &listed(value, self.tables, self.notation, |_| true).join(", "),
                    );
                }
                _ if rule.with.contains(&item.name) => {
                    self.entry(
                        indent,
                        "with",
                        &format!(
                            "{} = {}",
                            item.name,
                            value.id.map_or("", |id| &self.plan.product.graph[id].path)
                        ),
                    );
                }
                _ => {}
            }
        }
    }

    /// The dynamic attributes in which a state differs from another.
    fn changes(&self, state: &Feature, from: &Feature) -> String {
        let differs = |attribute: &crate::model::Attribute| {
            attribute.is_worked && state.get(attribute.name) != from.get(attribute.name)
        };
        listed(state, self.tables, self.notation, differs).join(", ")
    }

    fn rivals(&mut self, derivation: &Derivation, indent: usize) {
        let solution = &derivation.solution;
        let expansion = &solution.expansions[derivation.link.0];
        // If every rule that applies gives a feature, the rules are not rivals.
        if solution.chains.is_empty() {
            return;
        }
        let least = solution.least_costs();
        let (edge, chosen) = (derivation.edge(), derivation.outcome());
        let compare_costs = |own: u64, other: u64| match to_money(other) - to_money(own) {
            more if more.abs() < 0.005 => "costs the same".to_owned(),
            more if more > 0.0 => format!("dearer by {more:.2}"),
            less => format!(
                "cheaper by {:.2} on its own, but not with the setups and tool changes that it brings",
                -less
            ),
        };
        let picks = |rule: &Rule, candidate: &crate::reason::Candidate| {
            let picked = rule
                .items
                .iter()
                .filter(|item| matches!(item.action, Action::Pick(_)))
                .filter_map(|item| candidate.get(&item.name).link());
            picked
                .map(|row| row.name())
                .filter(|name| !name.is_empty())
                .collect::<Vec<_>>()
                .join(", ")
        };
        for (_, other) in edge
            .candidates
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != derivation.candidate)
            .take(4)
        {
            self.entry(
                indent,
                "rival",
                &format!(
                    "{}: {}",
                    picks(derivation.rule(self.tables), other),
                    compare_costs(chosen.cost, other.cost)
                ),
            );
        }
        let own = edge
            .total(&least)
            .map_or(0, |total| total - edge.candidates[0].cost + chosen.cost);
        for (_, other) in expansion
            .edges
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != derivation.link.1)
        {
            let rule = self.tables.rule(other.rule);
            let compare_costs = other
                .total(&least)
                .map_or("what it needs cannot be made".to_owned(), |total| {
                    compare_costs(own, total)
                });
            self.entry(
                indent,
                "rival",
                &format!(
                    "`{}` ({}): {compare_costs}",
                    rule.name,
                    picks(rule, &other.candidates[0])
                ),
            );
        }
        self.rejections(expansion, derivation.wanted, indent);
    }

    fn rejections(&mut self, expansion: &Expansion, wanted: ClassId, indent: usize) {
        for rejection in &expansion.rejections {
            let rule = self.tables.rule(rejection.rule);
            self.entry(
                indent,
                "rejected",
                &format!("`{}` ({}): {}", rule.name, rule.location, rejection.reason),
            );
        }
        let was_tried = |id: &_| {
            expansion.edges.iter().any(|edge| edge.rule == *id)
                || expansion
                    .rejections
                    .iter()
                    .any(|rejection| rejection.rule == *id)
        };
        let untried = self
            .tables
            .rules_for(wanted, &expansion.state)
            .into_iter()
            .filter(|id| !was_tried(id));
        let names: Vec<_> = untried
            .map(|id| format!("`{}`", self.tables.rule(id).name))
            .collect();
        if !names.is_empty() {
            self.entry(
                indent,
                "untried",
                &format!(
                    "{} (its `when` does not hold, or it is a fallback)",
                    names.join(", ")
                ),
            );
        }
    }

    fn failure(&mut self, goal: FeatureId, wanted: ClassId, solution: &Solution) {
        const MAX_STATES_SHOWN: usize = 12;
        self.page.blank();
        self.page.line(
            0,
            &format!(
                "{}: no `{}` could be derived",
                self.plan.product.graph[goal].path, self.tables.classes[wanted].name
            ),
        );
        let least = solution.least_costs();
        for (expansion, _) in solution
            .expansions
            .iter()
            .zip(least)
            .filter(|(_, cost)| cost.is_none())
            .take(MAX_STATES_SHOWN)
        {
            let changes = self.changes(&expansion.state, self.plan.feature(goal));
            let direction = DesignFeature(&expansion.state).approach_direction();
            let along = direction
                .map(|direction| format!(", along {}", self.notation.direction(direction)))
                .unwrap_or_default();
            self.page.line(
                2,
                &format!(
                    "{}{along}",
                    if changes.is_empty() {
                        "as designed"
                    } else {
                        &changes
                    }
                ),
            );
            self.rejections(expansion, wanted, 2);
        }
    }
}
