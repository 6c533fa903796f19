//! Chooses rows, prints results as Markdown, and on request puts them in the project's pages.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use regex::bytes::{Regex, RegexBuilder};

/// The page with most of the tables.
pub const TABLES_PAGE: &str = "benches/README.md";
const PAGES: [&str; 2] = [TABLES_PAGE, "docs/performance.md"];

/// The first argument, unless that is an option.
static FILTER: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let pattern = env::args().nth(1).filter(|argument| !argument.starts_with('-'))?;
    let filter = RegexBuilder::new(&pattern).unicode(false).build();
    Some(filter.expect("the filter is a regular expression"))
});

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is in the workspace")
}

pub fn updates_docs() -> bool {
    env::var_os("WEAKREF_UPDATE_DOCS").is_some()
}

/// False under `cargo test --benches`, which only checks that a benchmark starts.
pub fn is_real_run() -> bool {
    env::args().any(|argument| argument == "--bench")
}

pub fn is_filtered() -> bool {
    FILTER.is_some()
}

/// Whether the filter matches "table: row".
pub fn is_chosen(table: &str, row: &str) -> bool {
    FILTER.as_ref().is_none_or(|filter| filter.is_match(format!("{table}: {row}").as_bytes()))
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

pub struct Table {
    name: &'static str,
    heading: String,
    /// Each row's label and its whole line.
    lines: Vec<(String, String)>,
    is_whole: bool,
}

impl Table {
    /// On its page, the table stands between `<!-- name -->` and `<!-- /name -->`.
    pub fn new(name: &'static str, heading: &[&str]) -> Self {
        let rule = "--:|".repeat(heading.len() - 1);
        let heading = format!("| {} |\n|---|{rule}\n", heading.join(" | "));
        Self { name, heading, lines: Vec::new(), is_whole: true }
    }

    /// Measures the row if the filter chooses it.
    pub fn row<C: IntoIterator<Item: ToString>>(
        &mut self,
        label: &str,
        measure: impl FnOnce() -> C,
    ) {
        let cells = is_chosen(self.name, label).then(measure);
        self.add(label, cells);
    }

    /// `None` is a row that was not measured.
    pub fn add(&mut self, label: &str, cells: Option<impl IntoIterator<Item: ToString>>) {
        let Some(cells) = cells else { return self.is_whole = false };
        let cells = Vec::from_iter(cells.into_iter().map(|cell| cell.to_string()));
        self.lines.push((label.to_owned(), format!("| {label} | {} |\n", cells.join(" | "))));
    }

    fn markdown(&self) -> String {
        self.lines.iter().fold(self.heading.clone(), |table, (_, line)| table + line)
    }

    pub fn print(&self) {
        if !self.lines.is_empty() {
            println!("\n{}:\n\n{}", self.name, self.markdown());
        }
    }

    /// Prints it, and if asked writes it on its page, where a row that was not measured stays as it is.
    pub fn publish(&self) {
        self.print();
        if self.lines.is_empty() || !updates_docs() {
            return;
        }
        let (start, end) = (format!("<!-- {} -->", self.name), format!("<!-- /{} -->", self.name));
        let mut pages = PAGES.iter().map(|page| read_page(page));
        let (path, text) =
            pages.find(|(_, text)| text.contains(&start)).expect("a page marks the table");
        let (before, rest) = text.split_once(&start).expect("it was just found");
        let (old, after) = rest.split_once(&end).expect("the page marks the table's end");
        let new = if self.is_whole {
            format!("\n\n{}\n", self.markdown())
        } else {
            self.merged_into(old)
        };
        fs::write(path, format!("{before}{start}{new}{end}{after}")).expect("the page is writable");
    }

    fn merged_into(&self, old: &str) -> String {
        let mut merged = Vec::from_iter(old.split_inclusive('\n'));
        for (label, line) in &self.lines {
            let place = merged.iter_mut().find(|old| old.starts_with(&format!("| {label} |")));
            *place.unwrap_or_else(|| panic!("{label:?} is new: measure all of {}", self.name)) =
                line;
        }
        merged.concat()
    }
}

/// Its path and its text.
pub fn read_page(page: &str) -> (PathBuf, String) {
    let path = workspace().join(page);
    let text = fs::read_to_string(&path).expect("the page is readable");
    (path, text)
}
