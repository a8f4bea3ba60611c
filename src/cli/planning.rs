//! The commands that derive a plan: `derive`, `explain`, `eval`, `query` and `diff`.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::json;

use super::arguments::{Format, Planning};
use super::output::{Answer, Status, complain, print, tell, told};
use super::{inputs, watch};
use crate::change::Guidance;
use crate::sequence::Budget;
use crate::service::{
    Failure, Input, Lineage, PlanRequest, Planned, ProgramRequest, Remarked, Reuse, Service,
};
use crate::{reason, report};

pub struct Planner<'a> {
    pub service: &'a Service,
    pub planning: &'a Planning,
}

/// What `derive` has to print and write for one input.
struct Derived {
    output: String,
    status: Status,
    remarks: Vec<String>,
    /// The plan is kept only if its documents are wanted, since a batch may be large.
    planned: Option<Planned>,
}

impl Planner<'_> {
    /// Calls the service for one input. A search with a time limit shows its progress.
    fn ask<T>(&self, input: &Path, use_case: impl FnOnce(&Input, &PlanRequest<'_>) -> T) -> T {
        let input = inputs::input(input, self.service.has_repository());
        let run = |budget: Budget<'_>| {
            let request = PlanRequest {
                views: self.planning.views.clone(),
                material: self.planning.material.clone(),
                quantity: self.planning.quantity,
                budget,
                skips_simulation: self.planning.no_simulation,
            };
            use_case(&input, &request)
        };
        let budget = Budget {
            time: self.planning.time_limit,
            ..Budget::default()
        };
        if budget.time.is_some() {
            watch::watched(budget, reason::to_money, run)
        } else {
            run(budget)
        }
    }

    fn plan(&self, input: &Path) -> Result<Planned, Failure> {
        self.ask(input, |input, request| self.service.plan(input, request))
            .map(told)
    }

    pub fn program(&self, input: &Path, programs: &ProgramRequest<'_>) -> Result<Answer, Failure> {
        let written = told(self.ask(input, |input, request| {
            self.service.program(input, request, programs)
        })?);
        let plan = &written.planned.plan;
        let wrote = written
            .files
            .iter()
            .map(|path| format!("wrote {}\n", path.display()));
        let mut text = report::findings(plan, &written.planned.tables) + &wrote.collect::<String>();
        if written.files.is_empty() && plan.has_errors() && !programs.allows_errors {
            text += "The plan has errors, so no program was written. `--incomplete` writes its sound steps.\n";
        }
        let files: Vec<_> = written
            .files
            .iter()
            .map(|path| path.to_string_lossy())
            .collect();
        let json = json!({ "files": files, "findings": plan.findings });
        Ok(Answer::new(text, json).with_errors(plan.has_errors()))
    }

    pub fn explain(&self, input: &Path, feature: &str) -> Result<Answer, Failure> {
        let explanation = self.ask(input, |input, request| {
            self.service.explain(input, feature, request)
        })?;
        let json = json!({ "id": explanation.id, "explanation": explanation.text });
        Ok(Answer::new(explanation.text, json))
    }

    pub fn eval(&self, input: &Path, expression: &str) -> Result<Answer, Failure> {
        let planned = self.plan(input)?;
        let (result, Planned { plan, tables, .. }) = (planned.evaluate(expression)?, &planned);
        Ok(Answer::new(
            report::operand(&result, plan, tables),
            report::json::operand(&result, plan, tables),
        ))
    }

    pub fn query(&self, input: &Path, condition: &str) -> Result<Answer, Failure> {
        let planned = self.plan(input)?;
        let (matches, Planned { plan, tables, .. }) = (planned.query(condition)?, &planned);
        Ok(Answer::new(
            report::matches(&matches, plan, tables),
            report::json::matches(&matches, plan, tables),
        ))
    }

    pub fn diff(&self, old: &Path, new: &Path, guidance: &Guidance) -> Result<Answer, Failure> {
        let side = |input| {
            self.ask(input, |input, request| {
                self.service.plan_as_given(input, request)
            })
            .map(told)
        };
        let (old, new) = (side(old)?, side(new)?);
        let difference = old.difference(&new, guidance)?;
        let answer = Answer::new(report::difference(&difference), json!(difference));
        Ok(answer.with_errors(new.plan.has_errors()))
    }

    /// Plans the inputs and prints them in order. A bad one does not stop the rest.
    pub fn derive(
        &self,
        inputs: &[PathBuf],
        lineage: &Lineage,
        format: Format,
        out: Option<&Path>,
    ) -> Result<Status, Failure> {
        let files = inputs::files(inputs)?;
        // A mistake in the tables is reported once, and not for each input.
        self.service.tables()?;
        let derive = |file: &PathBuf| {
            let planned = self.ask(file, |input, request| {
                self.service.check_in(input, request, lineage)
            })?;
            Ok(Derived::new(planned, format, out.is_some()))
        };
        // A repository takes one writer at a time.
        let results: Vec<Result<_, Failure>> = if files.len() == 1 || self.service.has_repository()
        {
            files.iter().map(derive).collect()
        } else {
            files.par_iter().map(derive).collect()
        };
        let (mut worst, mut separator) = (Status::Done, "");
        let mut names = report::FileNames::default();
        for result in results {
            let delivered = result.and_then(|derived| derived.deliver(separator, out, &mut names));
            worst = worst.max(delivered.unwrap_or_else(complain));
            separator = if format == Format::Text { "\n" } else { "" };
        }
        Ok(worst)
    }
}

impl Derived {
    fn new(result: Remarked<Planned>, format: Format, wants_documents: bool) -> Self {
        let (planned, mut remarks) = (result.value, result.remarks);
        let output = match format {
            Format::Text => {
                if let Some(Reuse { kept, derived }) = planned.reuse {
                    remarks.insert(0, format!("{kept} features kept, {derived} derived"));
                }
                report::plan(&planned.plan, &planned.tables)
            }
            Format::Json => {
                let mut json = report::json::plan(&planned.plan, &planned.tables);
                if let Some(Reuse { kept, derived }) = planned.reuse {
                    json["reuse"] = json!({ "kept": kept, "derived": derived });
                }
                format!("{json}\n")
            }
        };
        Self {
            output,
            status: Status::of(planned.plan.has_errors()),
            remarks,
            planned: wants_documents.then_some(planned),
        }
    }

    fn deliver(
        self,
        separator: &str,
        out: Option<&Path>,
        names: &mut report::FileNames,
    ) -> Result<Status, Failure> {
        print(&format!("{separator}{}", self.output))?;
        self.remarks.iter().for_each(|remark| tell(remark));
        if let Some((Planned { plan, tables, .. }, folder)) = self.planned.zip(out) {
            let written = report::write_documents(&plan, &tables, folder, names)?;
            let (first, others) = (written[0].display(), written.len() - 1);
            tell(&format!("wrote {first} and {others} more files"));
        }
        Ok(self.status)
    }
}
