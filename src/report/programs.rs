//! The files of `program`: G-code for each setup, the meshes, and the job file that lists them.

use glam::{DAffine3, DVec2};
use serde_json::{Value as Json, json};

use super::FileNames;
use super::routing::{holding_note, step_note};
use super::setup_notes::setup_notes;
use crate::geometry::triangles::TriangleSet;
use crate::machine::{Device, MachineKind, Tool};
use crate::model::Severity;
use crate::plan::{Plan, ProductPart, Proof, Routing, json_number};
use crate::post::{self, Block, Dialect};
use crate::simulation::{CutSetup, Phase, Setup, Step};
use crate::source::Diagnostic;
use crate::tables::Tables;
use crate::toolpath::Operation;

const JOB_FORMAT: u32 = 1;

/// The names and contents of the files for every part that has a proof. Each part's job file is its last.
/// Steps that fail in simulation are left out.
pub fn programs(
    plan: &Plan,
    tables: &Tables,
    post: Option<&str>,
) -> Result<Vec<(String, Vec<u8>)>, Diagnostic> {
    let (mut files, mut names) = (Vec::new(), FileNames::default());
    for (index, (part, planned)) in plan.planned_parts().enumerate() {
        if let Some((proof, routing)) = planned.proof.as_ref().zip(planned.routing.as_ref()) {
            let proof = &proof.without_faults(plan, index, tables);
            let is_complete = !plan
                .findings_of(&part.name)
                .any(|finding| finding.severity == Severity::Error);
            PartFiles {
                part,
                routing,
                proof,
                tables,
                post,
                is_complete,
                stem: names.claim(&part.name),
                files: &mut files,
            }
            .write()?;
        }
    }
    Ok(files)
}

struct PartFiles<'a> {
    part: &'a ProductPart,
    routing: &'a Routing,
    proof: &'a Proof,
    tables: &'a Tables,
    post: Option<&'a str>,
    is_complete: bool,
    stem: String,
    files: &'a mut Vec<(String, Vec<u8>)>,
}

impl PartFiles<'_> {
    /// Adds a file, and returns its name.
    fn add(&mut self, ending: &str, content: Vec<u8>) -> String {
        let name = format!("{}.{ending}", self.stem);
        self.files.push((name.clone(), content));
        name
    }

    fn add_mesh(&mut self, ending: &str, mesh: &TriangleSet) -> String {
        self.add(
            &format!("{ending}stl"),
            mesh.moved(self.part.axes.to_file).to_stl(),
        )
    }

    fn write(&mut self) -> Result<(), Diagnostic> {
        let Proof { job, outcome, .. } = self.proof;
        let model = self.add_mesh("", &job.part.triangles);
        let stock = self.add_mesh("stock.", &job.blank.triangles());
        // What is taken without a program belongs to the last program before it.
        let mut entries: Vec<(Json, Vec<&TriangleSet>)> = Vec::new();
        for (setup, cut) in job.setups.iter().zip(&outcome.setups) {
            let moving: Vec<_> = cut
                .phases
                .iter()
                .filter(|phase| phase.steps.iter().any(|step| !step.path.is_empty()))
                .collect();
            for (number, phase) in moving.iter().enumerate() {
                let label = if moving.len() > 1 {
                    format!("{}-{}", setup.number, number + 1)
                } else {
                    setup.number.to_string()
                };
                entries.push((self.phase(setup, cut, phase, &label)?, Vec::new()));
            }
            entries
                .last_mut()
                .into_iter()
                .for_each(|(_, removed)| removed.push(&cut.removed_after));
        }
        let mut setups = Vec::new();
        for (mut entry, removed) in entries {
            let removed = TriangleSet::joined(removed);
            if !removed.is_empty() {
                entry["removed_after"] = self
                    .add_mesh(&format!("{}.removed.", entry["setup_no"]), &removed)
                    .into();
            }
            setups.push(entry);
        }
        let job = json!({ "format": JOB_FORMAT, "part": self.part.name, "model": model, "stock": stock, "setups": setups });
        self.add("job.json", format!("{job}\n").into_bytes());
        Ok(())
    }

    /// Adds a phase's program and holding, and returns its entry in the job file.
    fn phase(
        &mut self,
        setup: &Setup,
        cut: &CutSetup,
        phase: &Phase,
        label: &str,
    ) -> Result<Json, Diagnostic> {
        let dialect = Dialect::named(
            self.post.unwrap_or(&setup.machine.post),
            setup.machine.kind,
            self.tables,
        )?;
        let mut tools = numbered_tools(setup, cut);
        let moves: Vec<_> = phase
            .moves_of(setup)
            .filter(|(.., path)| !path.is_empty())
            .collect();
        tools.retain(|(_, tool)| {
            moves
                .iter()
                .any(|(_, operation, _)| *operation.tool == **tool)
        });
        let block = |&(step, operation, path): &(&Step, &Operation, _)| {
            let own = &self.routing.steps[step.index];
            let title = format!(
                "Step {}: {} {}, {}. {}",
                own.number,
                own.operation.replace('_', " "),
                own.target,
                own.tool_name,
                step_note(own)
            );
            let tool = tools
                .iter()
                .find(|(_, tool)| **tool == *operation.tool)
                .map_or(0, |&(number, _)| number);
            Block {
                title,
                tool,
                spindle_speed: operation.spindle_speed,
                path,
            }
        };
        let program = post::write(
            &dialect,
            &self.header(setup, phase, label, &tools),
            &moves.iter().map(block).collect::<Vec<_>>(),
        )?;
        let to_work: DAffine3 = cut.placement * self.part.axes.to_file.inverse();
        let row = |k: usize| {
            to_work
                .matrix3
                .row(k)
                .extend(to_work.translation[k])
                .to_array()
                .map(|value| value + 0.0)
        };
        let mut entry = json!({
            "setup_no": setup.number,
            "machine_type": if setup.machine.kind == MachineKind::Lathe { "lathe" } else { "mill" },
            "program": self.add(&format!("{label}.{}", dialect.extension()), program.into_bytes()),
            "holding": self.add_mesh(&format!("{label}.holding."), &phase.holding),
            "frames": [{ "offset": 1, "rotary": [0, 0, 0], "part_to_work": [row(0), row(1), row(2)] }],
            "tools": tools.iter().map(|&(number, tool)| tool_entry(number, tool)).collect::<Json>(),
        });
        if cut
            .fixture
            .as_ref()
            .is_some_and(|fixture| setup.holdings[fixture.holding].device == Device::Bond)
        {
            entry["bonded"] = true.into();
        }
        Ok(entry)
    }

    fn header(
        &self,
        setup: &Setup,
        phase: &Phase,
        label: &str,
        tools: &[(usize, &Tool)],
    ) -> Vec<String> {
        let units = self.part.units;
        let mut lines = vec![
            format!("Part {}, setup {label}, on the {}", self.part.name, setup.machine.name),
            "This program has been simulated, but not proved on a machine. Prove it before you trust it.".to_owned(),
        ];
        lines.extend((!self.is_complete).then(|| {
            "INCOMPLETE: the plan has errors, and these programs do not make the whole part."
                .to_owned()
        }));
        lines.extend(
            self.routing.setups[setup.number - 1]
                .frame
                .holding
                .as_ref()
                .map(holding_note),
        );
        lines.extend(setup_notes(Some(self.proof), setup.number, units));
        lines.extend(
            phase
                .is_rechucked
                .then(|| "Pull the work out to that grip first, and set Z again.".to_owned()),
        );
        if setup
            .holdings
            .first()
            .is_some_and(|holding| holding.centre.is_some())
        {
            lines.push(
                if phase.has_tailstock {
                    "Bring the tailstock up."
                } else {
                    "The tailstock must be withdrawn."
                }
                .to_owned(),
            );
        }
        let tool = |(number, tool): &(usize, &Tool)| {
            format!(
                "T{number}: {}, stick-out {} {}",
                tool.name,
                units.bare(tool.stickout),
                units.symbol()
            )
        };
        lines.extend(tools.iter().map(tool));
        lines
    }
}

/// The tools that move in a setup. Each keeps the shop's own number if it has one, or gets the least that is free.
fn numbered_tools<'a>(setup: &'a Setup, cut: &'a CutSetup) -> Vec<(usize, &'a Tool)> {
    let mut tools: Vec<(usize, &Tool)> = Vec::new();
    for (_, operation, _) in cut.moves_of(setup).filter(|(.., path)| !path.is_empty()) {
        if tools.iter().all(|(_, known)| **known != *operation.tool) {
            let own = operation
                .tool
                .number
                .filter(|&number| tools.iter().all(|&(taken, _)| taken != number));
            tools.push((own.unwrap_or_default(), &operation.tool));
        }
    }
    for index in 0..tools.len() {
        if tools[index].0 == 0 {
            tools[index].0 = (1..)
                .find(|&number| tools.iter().all(|&(taken, _)| taken != number))
                .unwrap_or_default();
        }
    }
    tools
}

fn tool_entry(number: usize, tool: &Tool) -> Json {
    let outline = |points: &Vec<DVec2>| {
        points
            .iter()
            .map(|point| point.to_array().map(json_number).to_vec())
            .collect::<Json>()
    };
    let [cutter, body] = tool
        .outlines()
        .map(|outlines| outlines.iter().map(outline).collect::<Json>());
    json!({
        "number": number,
        "name": tool.name,
        "type": tool.kind,
        "round": tool.round().is_some(),
        "stickout": json_number(tool.stickout),
        "cutter": cutter,
        "body": body,
    })
}
