//! Running an operation of the release tables, with its arguments checked.

use std::rc::Rc;

use serde_json::{Value as Json, json};
use ustr::{Ustr, ustr};

use super::dependencies::Interpreter;
use super::records::Records;
use super::{Failure, Key, Outcome, Repository};
use crate::model::{Units, Value};
use crate::source::Diagnostic;
use crate::tables::release::{Kind, Parameter, Release};

/// Whether text is a day of the calendar, as in `2027-01-31`.
pub fn is_date(text: &str) -> bool {
    text.parse::<toml_edit::Datetime>()
        .is_ok_and(|moment| moment.time.is_none())
}

impl Repository {
    pub(super) fn rules(&mut self) -> Outcome<Rc<Release>> {
        let release = self
            .release
            .take()
            .map_or_else(|| self.given.release().map(Rc::new), Ok)?;
        Ok(Rc::clone(self.release.insert(release)))
    }

    /// Runs an operation on a revision, with `more` arguments.
    pub(super) fn run(
        &mut self,
        operation: &str,
        key: &Key,
        more: &[(&str, Option<String>)],
    ) -> Outcome<()> {
        let own = [
            ("number", Some(key.number.clone())),
            ("revision", Some(key.revision.clone())),
        ];
        let arguments: Vec<_> = own
            .iter()
            .chain(more)
            .map(|(name, text)| (ustr(name), text.clone().into()))
            .collect();
        self.perform(operation, &arguments)
    }

    fn perform(&mut self, operation: &str, arguments: &[(Ustr, Value)]) -> Outcome<()> {
        let release = self.rules()?;
        let index = release.operations.get_index_of(operation).ok_or_else(|| {
            Diagnostic::new(format!(
                "the release tables have no operation `{operation}`"
            ))
        })?;
        let mut interpreter = Interpreter::new(
            &release,
            self.given.context(Units::default()),
            Records::new(self),
        );
        if !interpreter.run(index, arguments)? {
            return Err(Failure::Refused(format!(
                "no alternative of `{operation}` succeeds"
            )));
        }
        let (touched, mut messages) = (
            interpreter.records.touched_revisions(),
            interpreter.messages,
        );
        self.remarks.append(&mut messages);
        for key in touched {
            if self.state(&key)?.is_none() {
                self.write("DELETE FROM fit WHERE (number = ?1 AND revision = ?2) OR (part = ?1 AND part_revision = ?2)", key.params())?;
                self.detach(&key)?
                    .into_iter()
                    .try_for_each(|plan| self.release_plan(plan))?;
            }
        }
        Ok(())
    }

    /// The operations that a user may ask for.
    pub fn operations(&mut self) -> Outcome<Vec<Json>> {
        let written = |parameter: &Parameter| {
            if parameter.is_optional {
                format!("[{}]", parameter.name)
            } else {
                parameter.name.to_string()
            }
        };
        let release = self.rules()?;
        let listed = release
            .operations
            .iter()
            .filter(|(_, operation)| operation.is_listed);
        Ok(listed.map(|(name, operation)| json!({ "operation": name, "arguments": operation.parameters.iter().map(written).collect::<Vec<_>>().join(" "), "about": operation.about })).collect())
    }

    /// Runs an operation that a user asks for. `part` supplies the arguments `number` and
    /// `revision`, and also `parent` for an operation that names a new revision.
    pub fn update(
        &mut self,
        name: &str,
        part: Option<&str>,
        given: &[(String, String)],
    ) -> Outcome<()> {
        let release = self.rules()?;
        let listed = || {
            release
                .operations
                .iter()
                .filter(|(_, operation)| operation.is_listed)
        };
        let unknown = || {
            Diagnostic::new(format!("there is no operation `{name}`"))
                .suggest(name, listed().map(|(name, _)| name))
        };
        let parameters = &listed()
            .find(|(known, _)| *known == name)
            .ok_or_else(unknown)?
            .1
            .parameters;
        let names = || parameters.iter().map(|parameter| parameter.name);
        for (index, (unknown, _)) in given.iter().enumerate() {
            if names().all(|name| name != *unknown) {
                return Err(
                    Diagnostic::new(format!("`{name}` has no argument `{unknown}`"))
                        .suggest(unknown, names())
                        .into(),
                );
            } else if given[..index].iter().any(|(earlier, _)| earlier == unknown) {
                return Err(Diagnostic::new(format!("`{unknown}` is given twice")).into());
            }
        }
        let mut given = given.to_vec();
        match part {
            Some(part)
                if parameters.iter().any(|parameter| {
                    parameter.name == "number" && parameter.kind == Kind::Part
                }) =>
            {
                let Key { number, revision } = self.find(part)?;
                given.extend(
                    [
                        ("number", number),
                        ("revision", revision.clone()),
                        ("parent", revision),
                    ]
                    .map(|(name, text)| (name.to_owned(), text)),
                );
            }
            part => given.extend(part.map(|number| ("number".to_owned(), number.to_owned()))),
        }
        let mut arguments = Vec::new();
        for parameter in parameters {
            let text = given
                .iter()
                .find(|(name, _)| parameter.name == *name)
                .map(|(_, text)| text.trim())
                .filter(|text| !text.is_empty());
            if text.is_none() && !parameter.is_optional {
                return Err(
                    Diagnostic::new(format!("`{name}` needs `{}=...`", parameter.name)).into(),
                );
            }
            arguments.push((
                parameter.name,
                text.map(|text| self.argument(parameter, text))
                    .transpose()?
                    .into(),
            ));
        }
        self.perform(name, &arguments)?;
        // A clash is only a warning here, since a fitting revision of the assembly may be released
        // next.
        let text = |name: &str| {
            arguments
                .iter()
                .find(|(known, _)| *known == name)
                .and_then(|(_, value)| value.text())
        };
        if let Some(date) = text("starts") {
            let clashes = self.clashes(Some(date), text("number"))?;
            self.remarks.extend(
                clashes
                    .into_iter()
                    .map(|clash| format!("warning: from {date}, {clash}")),
            );
        }
        Ok(())
    }

    fn argument(&self, parameter: &Parameter, text: &str) -> Outcome<Value> {
        let (value, expected) = match parameter.kind {
            Kind::Part => return Ok(self.required_number(text)?.into()),
            Kind::Text => (
                Some(text.into()).filter(|_| !text.contains(char::is_control)),
                "text on one line",
            ),
            Kind::Date => (
                is_date(text).then(|| text.into()),
                "a date such as 2027-01-31",
            ),
            Kind::Count => (
                text.parse::<u32>()
                    .ok()
                    .map(|count| f64::from(count).into()),
                "a whole number",
            ),
            Kind::Number => (
                text.parse::<f64>()
                    .ok()
                    .filter(|number| number.abs() < 1e9)
                    .map(Value::from),
                "a number",
            ),
        };
        value.ok_or_else(|| {
            Diagnostic::new(format!("`{}` is {expected}, not `{text}`", parameter.name)).into()
        })
    }

    /// Releases a revision. The views that its plan lacks are derived first, since they may have
    /// errors.
    pub fn release(&mut self, part: &str) -> Outcome<()> {
        let key = self.find(part)?;
        let lacks = self
            .first::<Option<String>>(
                "SELECT lacks FROM derivation WHERE number = ? AND revision = ?",
                key.params(),
            )?
            .flatten();
        if lacks.is_some() && self.state(&key)?.as_deref() == Some("transient") {
            let request = self.stored_request(&key)?;
            self.derive(super::DeriveRequest {
                views: Vec::new(),
                ..request
            })?;
        }
        self.run("release", &key, &[])?;
        let inputs = self
            .plan_of(&key)?
            .map(|plan| self.inputs(plan))
            .transpose()?;
        if inputs.is_some_and(|inputs| inputs.is_simulated.is_none()) {
            let label = self.label(&key)?;
            self.remarks.push(format!(
                "note: the plan of {label} is from a version that did not cut plans in simulation"
            ));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_days_of_the_calendar_are_dates() {
        let dates = [
            "2028-02-29",
            "2027-02-29",
            "2100-02-29",
            "2027-13-01",
            "2027-1-1",
            "2027-01-01-",
            "2027-01-00",
        ]
        .map(super::is_date);
        assert_eq!(dates, [true, false, false, false, false, false, false]);
    }
}
