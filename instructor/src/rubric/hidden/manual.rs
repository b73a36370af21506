//! Checks the `[[manual]]` tables of `hidden.toml`.

use anyhow::Result;
use grader::Document;
use toml::Spanned;

use crate::model::manual::ManualItem;
use crate::model::points::Points;
use crate::model::roster::key;

pub fn read(tables: &[Spanned<ManualItem>], document: &Document) -> Result<Vec<ManualItem>> {
    let mut items: Vec<ManualItem> = Vec::new();
    for table in tables {
        let ManualItem { name, points } = table.get_ref();
        let problem = if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            "the item's `name` must be one line, with no space at either end"
        } else if items.iter().any(|other| key(&other.name) == key(name)) {
            "another manual item has this name. Rename one"
        } else if *points == Points::ZERO {
            "the item is worth nothing. Give it some `points`"
        } else {
            items.push(table.get_ref().clone());
            continue;
        };
        return document.fail(table.span(), problem);
    }
    Ok(items)
}
