//! The result of the `sequence` command as text.

use super::page::Column::{Number, Text};
use super::page::Page;
use crate::quantity::trimmed;
use crate::sequence::{Sequenced, SequencedStep};

pub fn sequence(answer: &Sequenced) -> String {
    let columns = [
        Number("Step", 5),
        Text("Operation", 32),
        Text("Machine", 20),
        Text("Tool", 22),
        Text("Direction", 16),
    ];
    let mut page = Page::default();
    page.header(&columns);
    for (
        index,
        SequencedStep {
            operation,
            machine,
            tool,
            direction,
        },
    ) in answer.steps.iter().enumerate()
    {
        page.row(
            &columns,
            &[
                (index + 1).to_string(),
                operation.clone(),
                machine.clone(),
                tool.clone(),
                direction.clone(),
            ],
        );
    }
    let verdict = if answer.optimal {
        "proved optimal".to_owned()
    } else {
        format!(
            "not proved: no plan costs less than {}",
            trimmed(answer.bound, 2)
        )
    };
    page.blank();
    page.line(
        0,
        &format!(
            "Cost {}, {verdict} ({} states expanded).",
            trimmed(answer.cost, 2),
            answer.expanded
        ),
    );
    page.finish()
}
