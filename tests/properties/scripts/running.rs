//! The blocking loaders that a script is inside, and what is to become of their values.

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Stored,
    /// Its caller gets it, but the map does not.
    Disowned,
    /// Its caller gets the key's value instead, if there is one.
    Overtaken,
}

#[derive(Clone)]
struct Loader {
    key: u32,
    fate: Fate,
    is_reload: bool,
}

/// The innermost is last.
#[derive(Clone, Default)]
pub struct Loaders(Vec<Loader>);

impl Loaders {
    /// A reload disowns a plain load of its key at once, but an earlier reload only when it stores.
    pub fn begin(&mut self, key: u32, is_reload: bool) {
        self.seal(Fate::Disowned, |load| load.key == key && !load.is_reload);
        self.0.push(Loader { key, fate: Fate::Stored, is_reload });
    }

    pub fn end(&mut self) -> Fate {
        self.0.pop().expect("a running loader").fate
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub fn unwind_to(&mut self, depth: usize) {
        self.0.truncate(depth);
    }

    pub fn innermost(&self) -> Option<u32> {
        self.0.last().map(|load| load.key)
    }

    pub fn reserves(&self, key: u32) -> bool {
        self.0.iter().any(|load| load.key == key && load.fate == Fate::Stored)
    }

    pub fn disown(&mut self, goes: impl Fn(u32) -> bool) {
        self.seal(Fate::Disowned, |load| goes(load.key));
    }

    pub fn overtake(&mut self, key: u32) {
        self.seal(Fate::Overtaken, |load| load.key == key);
    }

    fn seal(&mut self, fate: Fate, goes: impl Fn(&Loader) -> bool) {
        let open = self.0.iter_mut().filter(|load| load.fate == Fate::Stored && goes(load));
        open.for_each(|load| load.fate = fate);
    }
}
