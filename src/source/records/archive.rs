//! Unpacks zip archives, up to a limit that does not rely on the sizes that they state.

use std::io::{Cursor, Read};

use zip::ZipArchive;

pub const MAX_UNZIPPED_MIB: u64 = 64;
const MAX_MEMBERS: usize = 10_000;

/// The name and content of each file.
pub fn members(bytes: &[u8]) -> Result<Vec<(String, Vec<u8>)>, String> {
    let damaged = |error: &dyn std::fmt::Display| format!("it is a damaged zip archive ({error})");
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    if archive.len() > MAX_MEMBERS {
        return Err(format!(
            "it holds more than the limit of {MAX_MEMBERS} files"
        ));
    }
    let (mut members, mut room) = (Vec::new(), MAX_UNZIPPED_MIB << 20);
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|error| damaged(&error))?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let mut content = Vec::new();
        member
            .take(room + 1)
            .read_to_end(&mut content)
            .map_err(|error| damaged(&error))?;
        room = room.checked_sub(content.len() as u64).ok_or(format!(
            "unzipped, it is larger than the limit of {MAX_UNZIPPED_MIB} MiB"
        ))?;
        if !name.ends_with('/') && !name.starts_with("__MACOSX") {
            members.push((name, content));
        }
    }
    if members.is_empty() {
        Err("it is an empty archive".to_owned())
    } else {
        Ok(members)
    }
}
