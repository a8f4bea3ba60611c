//! Printing: results go to standard output, and messages to standard error.

use std::io::{ErrorKind, Write};

use serde_json::Value as Json;

use super::arguments::Format;
use crate::service::{Failure, Remarked};
use crate::source::{Diagnostic, Error};

/// The exit status, in order of severity.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    Incomplete = 1,
    BadInput = 2,
}

impl Status {
    pub fn of(has_errors: bool) -> Self {
        if has_errors {
            Self::Incomplete
        } else {
            Self::Done
        }
    }
}

/// A command's result, in both formats.
pub struct Answer {
    text: String,
    /// `None` for what is printed as it is in either format.
    json: Option<Json>,
    status: Status,
}

impl Answer {
    pub fn new(text: String, json: Json) -> Self {
        Self {
            text,
            json: Some(json),
            status: Status::Done,
        }
    }

    /// A result that is the same in either format, such as the text of a file.
    pub fn file(text: String) -> Self {
        Self {
            text,
            json: None,
            status: Status::Done,
        }
    }

    pub fn with_errors(self, has_errors: bool) -> Self {
        Self {
            status: Status::of(has_errors),
            ..self
        }
    }

    pub fn print(self, format: Format) -> Result<Status, Error> {
        let json = self.json.filter(|_| format == Format::Json);
        print(&json.map_or(self.text, |json| format!("{json}\n")))?;
        Ok(self.status)
    }
}

/// Writes to standard output. It is no error if the reader, such as `head`, has closed the pipe.
pub fn print(text: &str) -> Result<(), Error> {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Diagnostic::new(format!("cannot write the result: {error}")).into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that is closed, there is nowhere to report the failure.
pub fn tell(message: &str) {
    writeln!(std::io::stderr(), "{message}").ok();
}

/// Tells the remarks, and gives the result that they came with.
pub fn told<T>(remarked: Remarked<T>) -> T {
    remarked.remarks.iter().for_each(|remark| tell(remark));
    remarked.value
}

pub fn complain(failure: Failure) -> Status {
    let (message, status) = match failure {
        Failure::Refused(reason) => (format!("refused: {reason}"), Status::Incomplete),
        Failure::Input(error) => (error.to_string(), Status::BadInput),
        Failure::Storage(cause) => (Diagnostic::new(cause).to_string(), Status::BadInput),
    };
    tell(&message);
    status
}
