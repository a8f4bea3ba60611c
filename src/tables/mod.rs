//! The reasoning tables: everything that Featurewright knows about making things.
//!
//! Loading reads each [`layer`] of files and lays it over the others by name ([`declarations`],
//! [`history`]), resolves the classes ([`hierarchy`]), checks every formula into a [`recipe`] and
//! reads the lookup tables' [`rows`]. All mistakes are gathered and reported together.

mod assembly_order;
mod attribute;
mod built_in;
mod completion;
mod declarations;
mod evaluation_order;
mod goal;
mod hierarchy;
mod history;
mod known;
mod layer;
mod load;
mod mapping;
mod operand_types;
mod options;
mod planner_formulas;
mod reading;
mod recipe;
mod recognition;
pub mod release;
mod rows;
mod rule;
mod rule_body;
mod schema;
mod section;

use indexmap::IndexMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use assembly_order::{AssemblyOrder, ComponentKind, StandardKind};
pub use built_in::BuiltIn;
pub use completion::{Objection, Phase};
pub use goal::{Goal, ROUTING_VIEW, View};
pub use history::{DIGESTS_FILE, UpgradeNote};
pub use known::Known;
pub use options::TableOptions;
pub use planner_formulas::{PlannerFormula, PlannerFormulas};
pub use reading::Reader;
pub use recipe::{Action, ClassRecipe, Item, Keys, Pick};
pub use recognition::Thresholds;
pub use rows::{Omissions, units_at};
pub use rule::{PINNED, Rule, RuleId};
pub use schema::{part_schema, rules_schema};

use crate::language::{Checker, Context, Formula, Scope, Vocabulary};
use crate::model::{Attributes, ClassId, Classes, Feature, Graph, Type, Units, Value};
use crate::source::{Diagnostic, Error, Node};

#[cfg(any(test, fuzzing))]
pub use rows::{RecordReader, typed_rows};

/// Checked reasoning tables: classes, rules and lookup tables.
pub struct Tables {
    /// What they were loaded from.
    pub options: TableOptions,
    pub classes: Classes,
    pub known: Known,
    pub rules: Vec<Rule>,
    pub goals: Vec<Goal>,
    pub views: Vec<View>,
    pub planner: PlannerFormulas,
    pub assembly_order: AssemblyOrder,
    /// Small parts that the rules' examples start from.
    pub samples: IndexMap<String, Node>,
    pub rows: FxHashMap<ClassId, Value>,
    /// What the files of a table hold besides its rows.
    pub omissions: IndexMap<ClassId, Omissions>,
    /// Where the shop's tables hold back changes of the built-in ones.
    pub upgrade_notes: Vec<UpgradeNote>,
    aliases: history::Aliases,
    mappings: Vec<mapping::Mapping>,
    /// The release rules, which are checked only when a repository needs them.
    release: release::Declared,
    recipes: Vec<ClassRecipe>,
    /// Rules by a class that they produce and the class that they start from.
    producers: FxHashMap<(ClassId, ClassId), Vec<RuleId>>,
    vocabulary: Vocabulary,
    nothing: (Attributes, Graph),
}

impl Tables {
    /// Loads the built-in tables with `options` laid over them.
    pub fn load(options: &TableOptions) -> Result<Self, Error> {
        load::load(&BuiltIn::embedded(), options)
    }

    /// The text of the file that lets a copy of the built-in tables follow later versions.
    pub fn built_in_digests() -> Result<String, Error> {
        load::digests(&BuiltIn::embedded(), &TableOptions::default())
            .map(|digests| digests.to_string())
    }

    pub fn recipe(&self, class: ClassId) -> &ClassRecipe {
        &self.recipes[class.0]
    }

    pub fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule.0]
    }

    /// A stored pin may name a rule that has been renamed since.
    pub fn rule_named(&self, name: &str) -> Option<RuleId> {
        let position = |name: &str| self.rules.iter().position(|rule| rule.name == name);
        position(name)
            .or_else(|| position(self.aliases.name(section::Section::Rule, name)))
            .map(RuleId)
    }

    /// The rules that could derive `wanted` from this feature, in the order of the tables.
    pub fn rules_for(&self, wanted: ClassId, feature: &Feature) -> Vec<RuleId> {
        let classes = self.classes.of(feature).into_iter();
        let mut rules: Vec<_> = classes
            .filter_map(|class| self.producers.get(&(wanted, class)))
            .flatten()
            .copied()
            .collect();
        rules.sort();
        rules
    }

    /// Checks a formula that is not part of any rule.
    pub fn check_formula(
        &self,
        node: &Node,
        scope: &Scope,
        expected: &Type,
        errors: &mut Vec<Diagnostic>,
    ) -> Formula {
        let mut checker = Checker::new(&self.classes, &self.vocabulary);
        let formula = checker.formula(node, scope, expected);
        errors.append(&mut checker.errors);
        formula
    }

    /// Whether every formula can use this name: a global, a named formula or a table.
    pub fn is_vocabulary(&self, name: &ustr::Ustr) -> bool {
        let is_table = self
            .classes
            .named(name)
            .is_some_and(|class| self.rows.contains_key(&class));
        is_table
            || self.vocabulary.globals.contains_key(name)
            || self.vocabulary.named.contains_key(name)
    }

    /// The context for formulas that are evaluated outside any plan.
    pub fn context(&self, units: Units) -> Context<'_> {
        let (globals, graph) = &self.nothing;
        Context {
            classes: &self.classes,
            rows: &self.rows,
            globals,
            graph,
            units,
            axes: &crate::model::Axes::FILE,
            memo: None,
        }
    }

    /// The lookup tables' names, sorted.
    pub fn lookup_names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self
            .rows
            .keys()
            .map(|&table| self.classes[table].name.as_str())
            .collect();
        names.sort_unstable();
        names
    }
}

/// The globals with which the planner evaluates a formula for one part, given the part's record.
pub fn part_globals(part: Arc<Feature>) -> Attributes {
    Attributes::from_iter([
        (ustr::ustr("material"), part.get("material").clone()),
        (ustr::ustr("part"), part.into()),
    ])
}
