//! Lines of words as machine controls write them: `T1 P1 D+6.0 ;comment`.

use std::sync::Arc;

use super::record;
use crate::source::{Content, Node, Source};

/// `None` if the first line that is not empty has another form. A later line of another form gives
/// a record that is marked `unreadable`.
pub fn records(source: &Arc<Source>) -> Option<Vec<Node>> {
    let (mut records, mut start) = (Vec::new(), 0);
    for line in source.text.split_inclusive('\n') {
        let location = source.at(start..start + line.trim_end().len());
        start += line.len();
        let (code, comment) = line.split_once(';').unwrap_or((line, ""));
        let word = |word: &str| {
            let (letter, number) = word.split_at_checked(1)?;
            let is_word = letter.starts_with(|c: char| c.is_ascii_alphabetic())
                && number.parse::<f64>().is_ok_and(f64::is_finite);
            is_word.then(|| (letter.to_lowercase(), number.to_owned()))
        };
        let fields = match code
            .split_whitespace()
            .map(word)
            .collect::<Option<Vec<_>>>()
        {
            Some(words) if words.is_empty() => continue,
            Some(words) if words.len() > 1 || !records.is_empty() => words,
            _ if records.is_empty() => return None,
            _ => vec![("unreadable".to_owned(), code.trim().to_owned())],
        };
        let comment = Some(comment.trim())
            .filter(|comment| !comment.is_empty())
            .map(|comment| ("comment".to_owned(), comment.to_owned()));
        let node = |(key, text)| {
            (
                key,
                Node {
                    location: location.clone(),
                    content: Content::Text(text),
                },
            )
        };
        records.push(record(
            &location,
            fields.into_iter().chain(comment).map(node),
        ));
    }
    (!records.is_empty()).then_some(records)
}
