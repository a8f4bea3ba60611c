//! The use cases that work on the repository alone. Each is one transaction.

use serde_json::Value as Json;

use super::{Failure, Remarked, Service};
use crate::change::Difference;
use crate::store::{Access, Repository, Selection, Site, System, Use};

type Outcome<T> = Result<Remarked<T>, Failure>;

/// A plan as it was derived and stored.
pub struct StoredPlan {
    pub text: String,
    pub json: Json,
}

impl StoredPlan {
    pub fn has_errors(&self) -> bool {
        let mut findings = self.json["findings"].as_array().into_iter().flatten();
        findings.any(|finding| finding["severity"] == "error")
    }
}

/// A combination of revisions in an assembly.
pub struct Combination {
    pub members: Vec<Json>,
    /// Why it is not valid. A valid one has none.
    pub reasons: Vec<String>,
}

/// What a piece with a serial number was built to.
pub struct Trace {
    pub configuration: String,
    pub members: Vec<Json>,
}

impl Service {
    /// The stored revisions and their statuses.
    pub fn list(&self) -> Outcome<Vec<Json>> {
        self.transaction(Access::Read, |repository| repository.list())
    }

    /// The plan of a revision or a configuration.
    pub fn show(&self, part: &str) -> Outcome<StoredPlan> {
        self.transaction(Access::Read, |repository| {
            let (text, json) = repository.show(part)?;
            Ok(StoredPlan { text, json })
        })
    }

    /// The assemblies that hold a part, at every level. This does not load the tables.
    pub fn where_used(&self, part: &str) -> Result<Vec<Use>, Failure> {
        Repository::with(self.repository_path()?, (), Access::Read, |repository| {
            repository.where_used(part)
        })
    }

    /// Sets values of a derived feature for all later derivations, and gives what that changes.
    pub fn pin(
        &self,
        part: &str,
        feature: &str,
        values: &[(String, String)],
    ) -> Outcome<Difference> {
        self.transaction(Access::Write, |repository| {
            repository.pin(part, feature, values)
        })
    }

    /// Leaves a step, or all steps of a design feature, to the rules again.
    pub fn unpin(&self, part: &str, feature: &str) -> Outcome<Difference> {
        self.pin(part, feature, &[])
    }

    /// Releases a revision to planning.
    pub fn release(&self, part: &str) -> Outcome<()> {
        self.transaction(Access::Write, |repository| repository.release(part))
    }

    /// The operations of the release tables that a user can ask for.
    pub fn operations(&self) -> Outcome<Vec<Json>> {
        self.transaction(Access::Read, |repository| repository.operations())
    }

    /// Runs an operation of the release tables.
    pub fn update(
        &self,
        operation: &str,
        part: Option<&str>,
        arguments: &[(String, String)],
    ) -> Outcome<()> {
        self.transaction(Access::Write, |repository| {
            repository.update(operation, part, arguments)
        })
    }

    pub fn records(&self, relation: &str) -> Outcome<Vec<Json>> {
        self.transaction(Access::Read, |repository| repository.records(relation))
    }

    /// Which revisions of an assembly's components fit each other. The answers are stored.
    pub fn fits(&self, assembly: &str) -> Outcome<Vec<Json>> {
        self.transaction(Access::Write, |repository| repository.fits(assembly))
    }

    /// Judges a combination of revisions. With a name, a valid one is registered.
    pub fn configure(
        &self,
        assembly: &str,
        selection: &Selection,
        name: Option<&str>,
    ) -> Outcome<Combination> {
        self.transaction(Access::Write, |repository| {
            let (members, reasons) = repository.configure(assembly, selection, name)?;
            Ok(Combination { members, reasons })
        })
    }

    /// Records a piece as built to a configuration.
    pub fn record_serial(&self, serial: &str, configuration: &str) -> Outcome<()> {
        self.transaction(Access::Write, |repository| {
            repository.serial(serial, configuration)
        })
    }

    pub fn trace(&self, serial: &str) -> Outcome<Trace> {
        self.transaction(Access::Read, |repository| {
            let (configuration, members) = repository.trace(serial)?;
            Ok(Trace {
                configuration,
                members,
            })
        })
    }

    /// The names and bytes of the import files for an ERP system, in the order of their import.
    pub fn export(
        &self,
        system: System,
        site: &Site,
        date: Option<&str>,
    ) -> Outcome<Vec<(&'static str, Vec<u8>)>> {
        self.transaction(Access::Read, |repository| {
            repository.export(system, site, date)
        })
    }
}
