//! A row of a table: one piece of work, and the contenders that do it.

use std::env;

use crate::work::Work;

/// Names the row that a child process is to run.
pub const ROW_VARIABLE: &str = "WEAKREF_BENCH_ROW";

pub struct Row {
    pub name: String,
    items: u64,
    enter: Box<dyn Fn() -> Vec<Contender> + Sync>,
}

impl Row {
    /// `enter` sets the contenders up, ours first. It runs only if the row is measured.
    pub fn new(
        name: impl Into<String>,
        enter: impl Fn() -> Vec<Contender> + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), items: 1, enter: Box::new(enter) }
    }

    /// Says that each operation visits this many items, so that a count needs fewer of them.
    pub fn visiting(self, items: u64) -> Self {
        Self { items, ..self }
    }

    /// How many operations visit `count` items.
    pub fn operations_for(&self, count: u64) -> u64 {
        count.div_ceil(self.items)
    }

    pub fn find<'a>(rows: &[&'a Self], name: &str) -> &'a Self {
        let row = rows.iter().find(|row| row.name == name);
        row.unwrap_or_else(|| panic!("no row is named {name:?}"))
    }

    /// The row that this process is to run, if it is a child.
    pub fn assigned<'a>(rows: &[&'a Self]) -> Option<&'a Self> {
        Some(Self::find(rows, &env::var(ROW_VARIABLE).ok()?))
    }

    pub fn contenders(&self) -> Vec<Contender> {
        (self.enter)()
    }
}

pub fn on_one_and_two_threads(
    work: &str,
    enter: impl Fn(usize) -> Vec<Contender> + Copy + Sync + 'static,
) -> [Row; 2] {
    [(1, "1 thread"), (2, "2 threads")]
        .map(|(threads, label)| Row::new(format!("{work}, {label}"), move || enter(threads)))
}

pub struct Contender {
    pub name: &'static str,
    pub work: Work,
    pub is_limit: bool,
}

impl Contender {
    pub fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }
}

pub fn contender(name: &'static str, work: Work) -> Contender {
    Contender { name, work, is_limit: false }
}

/// One that does less than the job, and shows what no design could save.
pub fn limit(name: &'static str, work: Work) -> Contender {
    Contender { name, work, is_limit: true }
}
