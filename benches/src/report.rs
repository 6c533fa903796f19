//! Prints results as Markdown, and on request puts them in the manual.

use std::path::{Path, PathBuf};
use std::{env, fs};

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is in the workspace")
}

/// The manual's directory, if `WEAKREF_UPDATE_DOCS` is set.
pub fn docs_to_update() -> Option<PathBuf> {
    env::var_os("WEAKREF_UPDATE_DOCS").map(|_| workspace().join("docs"))
}

/// False under `cargo test --benches`, which only checks that a benchmark starts.
pub fn is_real_run() -> bool {
    env::args().any(|argument| argument == "--bench")
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

pub fn markdown(heading: &[&str], rows: &[Vec<String>]) -> String {
    let mut table =
        format!("| {} |\n|---|{}\n", heading.join(" | "), "--:|".repeat(heading.len() - 1));
    for row in rows {
        table += &format!("| {} |\n", row.join(" | "));
    }
    table
}

/// In the manual, the table replaces whatever is between `<!-- name -->` and `<!-- /name -->`.
pub fn publish_table(name: &str, heading: &[&str], rows: &[Vec<String>]) {
    let table = markdown(heading, rows);
    println!("\n{table}");

    let Some(docs) = docs_to_update() else { return };
    let page = docs.join("performance.md");
    let text = fs::read_to_string(&page).expect("the page is readable");
    let (start, end) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let (before, rest) = text.split_once(&start).expect("the page marks the table's start");
    let (_, after) = rest.split_once(&end).expect("the page marks the table's end");
    fs::write(page, format!("{before}{start}\n\n{table}\n{end}{after}"))
        .expect("the page is writable");
}
