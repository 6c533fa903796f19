//! A row of a table: one piece of work, and the contenders that do it.

use crate::work::Work;

pub struct Row {
    pub name: String,
    enter: Box<dyn Fn() -> Vec<Contender>>,
}

impl Row {
    /// `enter` sets the contenders up, ours first. It runs only if the row is measured.
    pub fn new(name: impl Into<String>, enter: impl Fn() -> Vec<Contender> + 'static) -> Self {
        Self { name: name.into(), enter: Box::new(enter) }
    }

    pub fn contenders(&self) -> Vec<Contender> {
        (self.enter)()
    }
}

pub fn on_one_and_two_threads(
    work: &str,
    enter: impl Fn(usize) -> Vec<Contender> + Copy + 'static,
) -> [Row; 2] {
    [(1, "1 thread"), (2, "2 threads")]
        .map(|(threads, label)| Row::new(format!("{work}, {label}"), move || enter(threads)))
}

pub struct Contender {
    pub name: &'static str,
    pub work: Work,
    pub is_limit: bool,
}

pub fn contender(name: &'static str, work: Work) -> Contender {
    Contender { name, work, is_limit: false }
}

/// One that does less than the job, and shows what no design could save.
pub fn limit(name: &'static str, work: Work) -> Contender {
    Contender { name, work, is_limit: true }
}
