//! Writing a plan's programs into a folder.

use std::path::{Path, PathBuf};

use super::{Failure, Input, Lineage, PlanRequest, Planned, Remarked, Service};
use crate::report;
use crate::source::Diagnostic;
use crate::store::Access;
use crate::tables::ROUTING_VIEW;

pub struct ProgramRequest<'a> {
    pub folder: &'a Path,
    /// The dialect, in place of each machine's own.
    pub post: Option<&'a str>,
    /// Whether a plan with errors gets programs for its sound steps.
    pub allows_errors: bool,
}

pub struct Programs {
    pub planned: Planned,
    /// There are none if the plan has errors that are not allowed.
    pub files: Vec<PathBuf>,
}

impl Service {
    pub fn program(
        &self,
        input: &Input,
        request: &PlanRequest<'_>,
        programs: &ProgramRequest<'_>,
    ) -> Result<Remarked<Programs>, Failure> {
        if request.skips_simulation {
            let error = Diagnostic::new("programs are the moves that the simulation has checked");
            return Err(error.help("leave out `--no-simulation`").into());
        }
        let Remarked {
            value: mut planned,
            mut remarks,
        } = self.plan(input, request)?;
        if planned.plan.skips_simulation {
            remarks.push("the stored plan was not simulated, so these programs are of a plan that was derived anew".to_owned());
            planned = self
                .derive_with(Access::DryRun, input, request, &Lineage::default())?
                .value;
        }
        if !planned.plan.needed.iter().any(|view| view == ROUTING_VIEW) {
            return Err(Diagnostic::new(format!("programs need the view `{ROUTING_VIEW}`")).into());
        }
        let mut files = Vec::new();
        if programs.allows_errors || !planned.plan.has_errors() {
            for (name, content) in report::programs(&planned.plan, &planned.tables, programs.post)?
            {
                let path = programs.folder.join(name);
                report::write_whole(&path, &content)?;
                files.push(path);
            }
        }
        Ok(Remarked {
            value: Programs { planned, files },
            remarks,
        })
    }
}
