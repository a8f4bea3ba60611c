//! Opening a repository's file: refusing other files, and migrating an older format.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::{Failure, Outcome};

/// A file's format is the number of these that have been applied to it.
const MIGRATIONS: [&str; 1] = [include_str!("format_1.sql")];
const APPLICATION: u32 = u32::from_be_bytes(*b"Fwrt");
/// This is long, since another writer may be deriving a large product.
const LOCK_TIMEOUT: Duration = Duration::from_secs(600);

pub fn open(path: &Path) -> Outcome<Connection> {
    check_header(path)?;
    // An absolute path keeps SQLite from giving `:memory:` or `file:...` a special meaning.
    let path = std::path::absolute(path).map_err(|error| Failure::Storage(error.to_string()))?;
    let db = Connection::open_with_flags(path, OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI)?;
    db.busy_timeout(LOCK_TIMEOUT)?;
    // Without this, SQLite compiles a statement again for each new value of its parameters.
    db.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    db.set_prepared_statement_cache_capacity(256);
    db.execute_batch("PRAGMA synchronous = EXTRA; PRAGMA trusted_schema = OFF")?;
    let format = || {
        db.pragma_query_value(None, "user_version", |row| row.get(0))
            .map_err(Failure::from)
            .and_then(known_format)
    };
    if format()? < MIGRATIONS.len() {
        // The format is read again under the lock, since another process may be doing the same.
        db.execute_batch("BEGIN IMMEDIATE")?;
        MIGRATIONS[format()?..]
            .iter()
            .try_for_each(|migration| db.execute_batch(migration))?;
        db.execute_batch(&format!(
            "PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {}; COMMIT",
            MIGRATIONS.len()
        ))?;
    }
    Ok(db)
}

fn known_format(format: u32) -> Outcome<usize> {
    let newest = MIGRATIONS.len();
    let newer = || {
        Failure::Storage(format!(
            "it has format {format}, and this version of featurewright reads up to {newest}; use a newer one"
        ))
    };
    Some(format as usize)
        .filter(|&format| format <= newest)
        .ok_or_else(newer)
}

/// Reads the header directly, since SQLite may write to another program's file when it opens it.
fn check_header(path: &Path) -> Outcome<()> {
    let mut header = Vec::new();
    match File::open(path).and_then(|file| file.take(100).read_to_end(&mut header)) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            return Err(Failure::Storage(error.to_string()));
        }
        _ => {}
    }
    let word = |at: usize| {
        header
            .get(at..)?
            .first_chunk()
            .copied()
            .map(u32::from_be_bytes)
    };
    let mut journal = path.as_os_str().to_owned();
    journal.push("-journal");
    // A power cut while the file was being made can leave zeros, which its journal undoes.
    let is_new =
        header.is_empty() || (header.iter().all(|&byte| byte == 0) && Path::new(&journal).exists());
    match word(60)
        .filter(|_| header.starts_with(b"SQLite format 3\0") && word(68) == Some(APPLICATION))
    {
        Some(format) => known_format(format).map(drop),
        None if is_new => Ok(()),
        None => Err(Failure::Storage(
            "it is some other file, and has been left as it is".to_owned(),
        )),
    }
}
