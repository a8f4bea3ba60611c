//! The commands that work on a repository alone.

use serde_json::{Value as Json, json};

use super::arguments::{Format, pair};
use super::output::{Answer, told};
use super::stored_arguments::{Stored, Target};
use crate::change::Difference;
use crate::report;
use crate::service::{Failure, Remarked, Service};
use crate::source::Diagnostic;
use crate::store::{Selection, Site, System, Use};

pub fn run(service: &Service, command: &Stored) -> Result<Answer, Failure> {
    Ok(match command {
        Stored::List => listing(service.list()?, "The repository is empty."),
        Stored::Show { part } => {
            let plan = told(service.show(part)?);
            let has_errors = plan.has_errors();
            Answer::new(plan.text, plan.json).with_errors(has_errors)
        }
        Stored::Pin {
            part,
            feature,
            values,
        } => effect(service.pin(part, feature, values)?),
        Stored::Unpin { part, feature } => effect(service.unpin(part, feature)?),
        Stored::Release { part } => messages(service.release(part)?.remarks),
        Stored::Update {
            operation: None, ..
        } => listing(service.operations()?, "There are none."),
        Stored::Update {
            operation: Some(operation),
            arguments,
        } => update(service, operation, arguments)?,
        Stored::Records { relation } => listing(service.records(relation)?, "There are none."),
        Stored::Fits { assembly } => {
            listing(service.fits(assembly)?, "It has no two made components.")
        }
        Stored::Configure {
            assembly,
            revisions,
            with,
            without,
            register,
        } => {
            let taken = with
                .iter()
                .map(|(component, part)| (component.clone(), Some(part.clone())));
            let left_out = without.iter().map(|component| (component.clone(), None));
            let selection = Selection {
                revisions: revisions.clone(),
                choices: taken.chain(left_out).collect(),
            };
            configure(service, assembly, &selection, register.as_deref())?
        }
        Stored::Serial {
            serial,
            configuration,
        } => messages(service.record_serial(serial, configuration)?.remarks),
        Stored::Trace { serial } => trace(service, serial)?,
        Stored::Export {
            system,
            out,
            on,
            company,
            currency,
            item_group,
        } => {
            let system = match system {
                Target::Erpnext => System::ErpNext,
                Target::Odoo => System::Odoo,
            };
            let site = Site {
                company: company.clone(),
                currency: currency.clone(),
                item_group: item_group.clone(),
            };
            let mut exported = service.export(system, &site, on.as_deref())?;
            for (name, bytes) in exported.value {
                let path = out.join(name);
                report::write_whole(&path, &bytes)?;
                exported.remarks.push(format!("wrote {}", path.display()));
            }
            messages(exported.remarks)
        }
    })
}

/// The answer may have a line for each line of each bill, so it is made in one format only.
pub fn where_used(service: &Service, part: &str, format: Format) -> Result<Answer, Failure> {
    let uses = service.where_used(part)?;
    Ok(Answer::file(match format {
        Format::Json => serde_json::to_string(&uses)? + "\n",
        Format::Text => {
            let rows: Vec<_> = uses.into_iter().map(Use::into_cells).collect();
            report::grid(&Use::COLUMNS, &rows, "No assembly uses it.")
        }
    }))
}

/// The first argument is the part, unless it has the form `NAME=VALUE` of the others.
fn update(service: &Service, operation: &str, arguments: &[String]) -> Result<Answer, Failure> {
    let part = arguments.first().filter(|first| !first.contains('='));
    let named = arguments
        .iter()
        .skip(part.iter().count())
        .map(|text| pair(text).map_err(|cause| Diagnostic::new(format!("{cause}, not `{text}`"))));
    let named = named.collect::<Result<Vec<_>, _>>()?;
    Ok(messages(
        service
            .update(operation, part.map(String::as_str), &named)?
            .remarks,
    ))
}

fn configure(
    service: &Service,
    assembly: &str,
    selection: &Selection,
    name: Option<&str>,
) -> Result<Answer, Failure> {
    let combination = told(service.configure(assembly, selection, name)?);
    let (members, reasons) = (combination.members, combination.reasons);
    let verdict = if reasons.is_empty() {
        "The combination is valid.\n".to_owned()
    } else {
        format!(
            "The combination is not valid:\n- {}\n",
            reasons.join("\n- ")
        )
    };
    let json = json!({ "valid": reasons.is_empty(), "members": members, "reasons": reasons });
    Ok(
        Answer::new(report::records(&members, "") + &verdict, json)
            .with_errors(!reasons.is_empty()),
    )
}

fn trace(service: &Service, serial: &str) -> Result<Answer, Failure> {
    let trace = told(service.trace(serial)?);
    let (configuration, members) = (trace.configuration, trace.members);
    let text = format!(
        "{serial} was built to {configuration}. `show` prints each plan.\n{}",
        report::records(&members, "")
    );
    let json = json!({ "serial": serial, "configuration": configuration, "members": members });
    Ok(Answer::new(text, json))
}

fn listing(records: Remarked<Vec<Json>>, if_none: &str) -> Answer {
    let records = told(records);
    Answer::new(report::records(&records, if_none), records.into())
}

fn effect(difference: Remarked<Difference>) -> Answer {
    let difference = told(difference);
    Answer::new(report::difference(&difference), json!(difference))
}

/// The result of a command that only changes something is what it says that it has done.
fn messages(messages: Vec<String>) -> Answer {
    let text = messages.iter().map(|message| format!("{message}\n"));
    Answer::new(text.collect(), json!({ "messages": messages }))
}
