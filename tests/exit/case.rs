//! How a case is written.

use std::process::{self, ExitCode, ExitStatus};

/// A case and its name.
pub type Named = (&'static str, fn() -> Case);

/// Lists a module's cases as `CASES`. One that is left out is reported as dead code.
macro_rules! cases {
    ($($case:ident),* $(,)?) => {
        pub const CASES: &[$crate::case::Named] =
            &[$((concat!(module_path!(), "::", stringify!($case)), $case)),*];
    };
}
pub(crate) use cases;

/// Exits through the C runtime, as `process::exit` does everywhere but on Windows.
pub fn exit(code: i32) -> ! {
    if cfg!(windows) {
        unsafe extern "C" {
            fn exit(status: i32) -> !;
        }
        // SAFETY: no case exits on two threads at once.
        unsafe { exit(code) }
    }
    process::exit(code)
}

/// What `main` does after a case's program.
#[derive(Clone, Copy, Debug)]
pub enum Ending {
    Return(u8),
    Exit(u8),
    Panic,
}

impl Ending {
    pub const ALL: [Self; 4] = [Self::Return(0), Self::Return(3), Self::Exit(4), Self::Panic];

    pub fn happen(self) -> ExitCode {
        match self {
            Self::Return(code) => code.into(),
            Self::Exit(code) => exit(code.into()),
            Self::Panic => panic!("main ends in a panic"),
        }
    }

    fn code(self) -> i32 {
        match self {
            Self::Return(code) | Self::Exit(code) => code.into(),
            Self::Panic => 101,
        }
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub status: ExitStatus,
    pub lines: Vec<String>,
    pub stderr: String,
}

type Check = Box<dyn Fn(&Outcome)>;

/// A program, and what its process must do.
pub struct Case {
    pub program: fn(),
    /// Set if the program ends the process by itself.
    own_status: Option<fn(ExitStatus) -> bool>,
    checks: Vec<Check>,
}

impl Case {
    /// The program runs once for each [`Ending`], and must leave that ending's status alone.
    pub fn of(program: fn()) -> Self {
        Self { program, own_status: None, checks: Vec::new() }
    }

    pub fn ends_itself_with(self, status: fn(ExitStatus) -> bool) -> Self {
        Self { own_status: Some(status), ..self }
    }

    pub fn satisfies(mut self, check: impl Fn(&Outcome) + 'static) -> Self {
        self.checks.push(Box::new(check));
        self
    }

    /// Standard output is exactly these lines.
    pub fn prints(self, lines: &'static [&str]) -> Self {
        self.satisfies(move |outcome| assert_eq!(outcome.lines, lines))
    }

    pub fn endings(&self) -> &'static [Ending] {
        if self.own_status.is_some() { &Ending::ALL[..1] } else { &Ending::ALL }
    }

    pub fn check(&self, ending: Ending, outcome: &Outcome) {
        match self.own_status {
            Some(is_expected) => assert!(is_expected(outcome.status), "{}", outcome.status),
            None => assert_eq!(outcome.status.code(), Some(ending.code())),
        }
        self.checks.iter().for_each(|check| check(outcome));
    }
}
