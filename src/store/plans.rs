//! Stored plans: the inputs of each, its result and its cache entries, and deriving it again.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::cache::{CacheEntries, StoredCache};
use super::content::ContentWriter;
use super::overrides::PlanOverrides;
use super::{Failure, Key, Outcome, Repository};
use crate::import::{Origin, Overrides};
use crate::model::Units;
use crate::plan::{Plan, Product, Request};
use crate::report;
use crate::sequence::Budget;
use crate::source::Diagnostic;
use crate::tables::{TableOptions, Tables};

/// Everything that a plan was derived from. Its JSON is part of the repository's format.
#[derive(Clone, Serialize, Deserialize)]
pub struct PlanInputs {
    pub name: String,
    /// The product itself and each part and sub-assembly in it, by name.
    items: BTreeMap<String, StoredOrigin>,
    pub choices: BTreeMap<String, Option<String>>,
    pub quantity: Option<u32>,
    pub views: Vec<String>,
    seconds: Option<f64>,
    /// `None` for a plan from a version that did not simulate.
    #[serde(default, rename = "simulated")]
    pub is_simulated: Option<bool>,
    pub tables: StoredTables,
    /// The pins and balloon numbers, by the name of their part or assembly.
    #[serde(rename = "marks")]
    pub plan_overrides: BTreeMap<String, PlanOverrides>,
    /// The revisions that the repository gave, by name, where the files state other ones.
    pub revisions: BTreeMap<String, String>,
}

impl PlanInputs {
    pub fn time(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.seconds?).ok()
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct StoredOrigin {
    files: String,
    path: String,
    inline: Option<String>,
    material: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredTables {
    files: String,
    folders: Vec<String>,
    lookups: Vec<(String, String)>,
    is_inch: Option<bool>,
}

/// A plan that is ready to be stored.
pub struct PlanToStore<'a> {
    pub plan: &'a Plan,
    pub overrides: &'a Overrides,
    pub time: Option<Duration>,
    pub plan_overrides: BTreeMap<String, PlanOverrides>,
    pub revisions: BTreeMap<String, String>,
    pub cache_entries: CacheEntries,
}

fn text(path: &std::path::Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

/// Makes a product's documents show these revisions.
pub fn relabel(product: &mut Product, revisions: &BTreeMap<String, String>) {
    for (name, revision) in revisions {
        product.set_revision(name, revision);
    }
}

impl Repository {
    /// Stores a plan and returns its id. An identical plan is not stored twice.
    pub(super) fn store(
        &self,
        PlanToStore {
            plan,
            overrides,
            time,
            plan_overrides,
            revisions,
            cache_entries,
        }: PlanToStore<'_>,
    ) -> Outcome<i64> {
        let (mut writer, options) = (ContentWriter::new(self), &self.tables.options);
        let mut items = BTreeMap::new();
        for item in &plan.product.items {
            let Origin {
                files,
                path,
                inline,
                material,
            } = item.origin.clone();
            items.insert(
                item.name.clone(),
                StoredOrigin {
                    files: writer.put_files(&files)?,
                    path: text(&path),
                    inline,
                    material,
                },
            );
        }
        let tables = StoredTables {
            files: writer.put_files(&options.files)?,
            folders: options.folders.iter().map(|folder| text(folder)).collect(),
            lookups: options
                .lookups
                .iter()
                .map(|(table, path)| (table.clone(), text(path)))
                .collect(),
            is_inch: options.units.map(|units| units == Units::Inches),
        };
        let (name, choices, views) = (
            plan.product.name.to_string(),
            overrides.choices.clone(),
            plan.views.clone(),
        );
        let inputs = PlanInputs {
            name,
            items,
            choices,
            quantity: overrides.quantity,
            views,
            seconds: time.map(|time| time.as_secs_f64()),
            is_simulated: Some(!plan.skips_simulation),
            tables,
            plan_overrides,
            revisions,
        };
        let inputs = writer.put(&serde_json::to_vec(&inputs)?)?;
        let result = writer.put(&serde_json::to_vec(&report::json::plan(
            plan,
            &self.tables,
        ))?)?;
        let known = self
            .all(
                "SELECT id, workings FROM plan WHERE recipe = ? AND result = ?",
                [&inputs, &result],
                |row| Ok((row.get::<_, i64>(0)?, row.get::<_, String>(1)?)),
            )?
            .pop();
        if let Some((id, _)) = known.as_ref().filter(|_| !cache_entries.is_new()) {
            return Ok(*id);
        }
        let cache_entries = writer.put(&cache_entries.to_bytes())?;
        let upsert = "INSERT INTO plan (recipe, result, workings) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET workings = ?3 RETURNING id";
        let id = self
            .first(upsert, [&inputs, &result, &cache_entries])?
            .unwrap_or_default();
        self.write("DELETE FROM plan_content WHERE plan = ?", [id])?;
        writer.hashes.iter().try_for_each(|hash| {
            self.write("INSERT INTO plan_content VALUES (?, ?)", (id, hash))
                .map(drop)
        })?;
        known
            .iter()
            .try_for_each(|(_, replaced)| self.release_content(replaced))?;
        Ok(id)
    }

    fn stored(&self, plan: i64, column: &str) -> Outcome<Vec<u8>> {
        let hash: Option<String> =
            self.first(&format!("SELECT {column} FROM plan WHERE id = ?"), [plan])?;
        self.content(&hash.unwrap_or_default())
    }

    pub(super) fn inputs(&self, plan: i64) -> Outcome<PlanInputs> {
        Ok(serde_json::from_slice(&self.stored(plan, "recipe")?)?)
    }

    pub(super) fn result(&self, plan: i64) -> Outcome<Json> {
        Ok(serde_json::from_slice(&self.stored(plan, "result")?)?)
    }

    pub(super) fn load_cache(&self, plans: impl IntoIterator<Item = i64>) -> Outcome<StoredCache> {
        let mut cache_entries = CacheEntries::default();
        for plan in plans.into_iter().collect::<std::collections::BTreeSet<_>>() {
            cache_entries.add(&self.stored(plan, "workings")?);
        }
        Ok(StoredCache::new(cache_entries, &self.tables))
    }

    pub(super) fn plan_of(&self, key: &Key) -> Outcome<Option<i64>> {
        self.first(
            "SELECT plan FROM derivation WHERE number = ? AND revision = ?",
            key.params(),
        )
    }

    pub(super) fn required_plan(&self, key: &Key) -> Outcome<i64> {
        let missing = format!("{} has no plan", self.label(key)?);
        self.plan_of(key)?.ok_or_else(|| {
            Diagnostic::new(missing)
                .help("`derive` its file with `--repo`")
                .into()
        })
    }

    pub(super) fn origin(&self, inputs: &PlanInputs, name: &str) -> Outcome<Origin> {
        let damaged = || Failure::Storage(format!("it is damaged (a plan has no `{name}`)"));
        let StoredOrigin {
            files,
            path,
            inline,
            material,
        } = inputs.items.get(name).ok_or_else(damaged)?.clone();
        Ok(Origin {
            files: self.stored_files(&files)?,
            path: path.into(),
            inline,
            material,
        })
    }

    /// A plan's product, read from its stored files with the present tables.
    pub(super) fn product(&self, inputs: &PlanInputs) -> Outcome<Product> {
        let replacements = inputs
            .items
            .keys()
            .map(|name| Ok((name.clone(), self.origin(inputs, name)?)))
            .collect::<Outcome<_>>()?;
        let overrides = Overrides {
            quantity: inputs.quantity,
            replacements,
            choices: inputs.choices.clone(),
        };
        Ok(Product::load(
            &self.origin(inputs, &inputs.name)?,
            &self.tables,
            &overrides,
        )?)
    }

    /// Switches to the tables that a plan was derived with, unless the command names others.
    pub(super) fn adopt_tables(&mut self, inputs: &PlanInputs) -> Outcome<()> {
        if !(self.given.options.folders.is_empty() && self.given.options.lookups.is_empty()) {
            return Ok(());
        }
        let StoredTables {
            files,
            folders,
            lookups,
            is_inch,
        } = inputs.tables.clone();
        let options = TableOptions {
            folders: folders.into_iter().map(PathBuf::from).collect(),
            lookups: lookups
                .into_iter()
                .map(|(table, path)| (table, path.into()))
                .collect(),
            units: is_inch.map(|is_inch| {
                if is_inch {
                    Units::Inches
                } else {
                    Units::Millimetres
                }
            }),
            files: self.stored_files(&files)?,
        };
        if options.files.copies() != self.tables.options.files.copies() {
            match Tables::load(&options) {
                Ok(tables) => self.tables = Arc::new(tables),
                Err(_) => self.remarks.push(format!("this version cannot use the tables that `{}` was planned with, and takes its built-in ones", inputs.name)),
            }
        }
        Ok(())
    }

    /// Derives a stored plan again. The flag says whether the result is the stored one.
    pub fn replay(&mut self, name: &str) -> Outcome<(Plan, bool)> {
        let id = self.find_plan(name)?.0;
        let inputs = self.inputs(id)?;
        self.adopt_tables(&inputs)?;
        let (mut product, cache) = (self.product(&inputs)?, self.load_cache([id])?);
        relabel(&mut product, &inputs.revisions);
        let derivation = Request {
            views: inputs.views.clone(),
            budget: Budget {
                time: inputs.time(),
                ..Budget::default()
            },
            pins: super::overrides::pins(&inputs.plan_overrides),
            cache: Some(&cache),
            only_joints: false,
            skips_simulation: inputs.is_simulated != Some(true),
        };
        let mut plan = crate::plan::derive(product, &self.tables, &derivation)?;
        inputs
            .plan_overrides
            .clone()
            .iter_mut()
            .for_each(|(owner, plan_overrides)| {
                plan_overrides.apply(owner, &mut plan, &self.tables)
            });
        if inputs.is_simulated.is_none() {
            plan.findings
                .retain(|finding| finding.code != crate::plan::NOT_SIMULATED);
        }
        let is_same = report::json::plan(&plan, &self.tables) == self.result(id)?;
        Ok((plan, is_same))
    }

    /// Whether a stored part was planned as a member of an assembly.
    pub fn was_planned_in_assembly(&self, name: &str) -> Outcome<bool> {
        let (id, owner, _) = self.find_plan(name)?;
        Ok(self.inputs(id)?.name != owner)
    }

    /// Derives a stored part on its own, without its assembly.
    pub fn derive_without_assembly(&mut self, name: &str) -> Outcome<Plan> {
        let request = self.stored_request(&self.find(name)?)?;
        Ok(self.derive_unstored(&request)?.plan)
    }

    /// A stored plan as it was printed, and its JSON.
    pub fn show(&self, name: &str) -> Outcome<(String, Json)> {
        let (id, owner, text) = self.find_plan(name)?;
        let mut result = self.result(id)?;
        if result["name"] != owner {
            report::json::keep_part(&mut result, &owner);
        }
        Ok((text, result))
    }

    /// For a revision or a configuration: its plan's id, the name of its part or assembly, and the
    /// plan's text.
    fn find_plan(&self, name: &str) -> Outcome<(i64, String, String)> {
        let read = |row: &rusqlite::Row<'_>| Ok((row.get(0)?, row.get(1)?, row.get(2)?));
        let configuration = "SELECT plan, design_part.name, text FROM configuration JOIN design_part USING (number) WHERE configuration.name = ?";
        if let Some(found) = self.all(configuration, [name], read)?.pop() {
            return Ok(found);
        }
        let key = self.find(name)?;
        let plan = self.required_plan(&key)?;
        let text = self.first(
            "SELECT text FROM derivation WHERE number = ? AND revision = ?",
            key.params(),
        )?;
        Ok((plan, self.name(&key.number)?, text.unwrap_or_default()))
    }
}
