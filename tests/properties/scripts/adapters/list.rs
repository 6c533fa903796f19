//! The list, as a sequence.

use super::*;

impl Sequence for List {
    fn push(&self, member: &Value) {
        self.push(member);
    }

    fn extend(&self, members: &[Value]) {
        self.extend(members);
    }

    fn pop(&self) -> Option<Value> {
        self.pop()
    }

    fn remove(&self, member: &Object) -> bool {
        self.remove(member)
    }

    fn contains(&self, member: &Object) -> bool {
        self.contains(member)
    }

    fn ends(&self) -> [Option<Value>; 2] {
        [self.first(), self.last()]
    }

    fn iter(&self) -> Walk<'_> {
        Box::new(self.iter())
    }

    fn drain(&self) -> Walk<'_> {
        Box::new(self.drain())
    }

    fn retain(&self, keep: &mut dyn FnMut(&Value) -> bool) {
        self.retain(keep);
    }

    fn clear(&self) {
        self.clear();
    }

    fn len(&self) -> usize {
        self.len()
    }
}
