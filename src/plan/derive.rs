//! Deriving the views that are asked for, and those that they need.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use ustr::ustr;

use super::cache::{DerivationCache, NoCache};
use super::pins::Pin;
use super::scope::Scope;
use super::{PartPlan, Plan, Product};
use crate::model::{Attributes, FeatureId, Finding, Severity};
use crate::sequence::Budget;
use crate::source::{Diagnostic, Error};

use crate::tables::Tables;

#[derive(Clone, Default)]
pub struct Request<'a> {
    /// Empty for all that apply.
    pub views: Vec<String>,
    /// For each part's sequence.
    pub budget: Budget<'a>,
    /// By the name of their part or assembly.
    pub pins: BTreeMap<String, Vec<Pin>>,
    pub cache: Option<&'a dyn DerivationCache>,
    /// Only the findings about components are wanted.
    pub only_joints: bool,
}

impl<'a> Request<'a> {
    pub(super) fn cache(&self) -> &'a dyn DerivationCache {
        self.cache.unwrap_or(&NoCache)
    }
}

pub fn derive(product: Product, tables: &Tables, request: &Request<'_>) -> Result<Plan, Error> {
    let declared = || tables.views.iter().map(|view| view.name.clone());
    if let Some(unknown) = request
        .views
        .iter()
        .find(|&asked| !declared().any(|name| name == *asked))
    {
        return Err(Diagnostic::new(format!("there is no view `{unknown}`"))
            .suggest(unknown, declared())
            .into());
    }
    let views: Vec<_> = declared()
        .filter(|name| request.views.is_empty() || request.views.contains(name))
        .collect();
    let mut needed = views.clone();
    for view in tables.views.iter().rev() {
        if needed.contains(&view.name) {
            needed.extend(view.needs.iter().cloned());
        }
    }
    let globals = |part: &super::ProductPart| {
        let record = &product.graph[part.record].feature;
        Attributes::from_iter([
            (ustr("part"), Arc::clone(record).into()),
            (ustr("material"), record.get("material").clone()),
        ])
    };
    let parts = product
        .parts
        .iter()
        .map(|part| PartPlan {
            globals: globals(part),
            routing: None,
        })
        .collect();
    let mut members: Vec<(Option<usize>, Vec<FeatureId>)> = (product.parts.iter().enumerate())
        .map(|(index, part)| {
            (
                Some(index),
                [&[part.record], part.drawn.as_slice(), &part.characteristics].concat(),
            )
        })
        .collect();
    members.extend(product.assembly.iter().map(|assembly| {
        (
            None,
            assembly
                .components
                .iter()
                .map(|component| component.feature)
                .collect(),
        )
    }));

    let mut plan = Plan {
        product,
        views,
        parts,
        derivations: FxHashMap::default(),
        advice: Vec::new(),
        failures: Vec::new(),
        findings: Vec::new(),
        needed: needed.clone(),
        kept: FxHashSet::default(),
    };
    for view in tables
        .views
        .iter()
        .filter(|view| needed.contains(&view.name))
    {
        for (part, members) in &mut members {
            Scope::new(&mut plan, tables, request, *part, members).derive_view(&view.name);
        }
    }
    let unread = plan
        .product
        .assembly
        .iter()
        .flat_map(|assembly| assembly.unread.clone());
    let warnings: Vec<_> = unread
        .map(|message| Finding {
            severity: Severity::Warning,
            code: "not-read".to_owned(),
            features: Vec::new(),
            message,
        })
        .collect();
    plan.findings.extend(warnings);
    for (&table, omissions) in &tables.omissions {
        let (entries, columns, name) = (
            omissions.skipped.len(),
            omissions.ignored_columns.len(),
            tables.classes[table].name,
        );
        if entries + columns > 0 {
            let message = format!(
                "the files of `{name}` hold more than was read (entries: {entries}, columns: {columns}); `table {name}` lists it"
            );
            plan.findings.push(Finding {
                severity: Severity::Note,
                code: "not-read".to_owned(),
                features: Vec::new(),
                message,
            });
        }
    }
    plan.tidy_findings();
    Ok(plan)
}
