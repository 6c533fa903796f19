//! The blocking loaders that a script is inside, and what is to become of their values.

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Stored,
    /// Its caller gets it, but the map does not.
    Disowned,
    /// Its caller gets the key's value instead, if there is one.
    Overtaken,
}

/// The key of each, innermost last.
#[derive(Clone, Default)]
pub struct Loaders(Vec<(u32, Fate)>);

impl Loaders {
    /// Only a reload can find an earlier load of its key to disown.
    pub fn begin(&mut self, key: u32) {
        self.disown(|other| other == key);
        self.0.push((key, Fate::Stored));
    }

    pub fn end(&mut self) -> Fate {
        self.0.pop().expect("a running loader").1
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub fn unwind_to(&mut self, depth: usize) {
        self.0.truncate(depth);
    }

    pub fn innermost(&self) -> Option<u32> {
        self.0.last().map(|&(key, _)| key)
    }

    pub fn reserves(&self, key: u32) -> bool {
        self.0.contains(&(key, Fate::Stored))
    }

    pub fn disown(&mut self, goes: impl Fn(u32) -> bool) {
        self.seal(Fate::Disowned, goes);
    }

    pub fn overtake(&mut self, key: u32) {
        self.seal(Fate::Overtaken, |other| other == key);
    }

    fn seal(&mut self, fate: Fate, goes: impl Fn(u32) -> bool) {
        let open = self.0.iter_mut().filter(|load| load.1 == Fate::Stored && goes(load.0));
        open.for_each(|load| load.1 = fate);
    }
}
