//! Items in the order in which they came, each with a rising id. Nothing here locks.

use std::{mem, vec};

use weakref_core::seam::{is_sparse, rarely};

/// Room for this many is kept, so that one item coming and going does not allocate.
const FIRST_CAPACITY: usize = 4;
/// A crowd that was drained may never come again, so one item does not get room for more than this many.
const MOST_EXPECTED: usize = 1_024;

/// An item that leaves makes a gap, until gaps are the majority. There is none at the end.
#[derive(Clone)]
pub struct Places<T> {
    places: Vec<(u64, Option<T>)>,
    /// Only gaps come before this index.
    start: usize,
    len: usize,
    /// Higher than every id so far.
    next_id: u64,
    /// The room that `reserve` makes at least, after `take_all` has given the last away.
    expected: usize,
}

/// The places that a list had, with no gaps.
pub(crate) type Taken<T> = vec::IntoIter<(u64, Option<T>)>;

/// The ids that a walk has yet to visit, and guesses at the indices of those two bounds.
#[derive(Clone)]
pub(crate) struct Span {
    front: (u64, usize),
    back: (u64, usize),
}

impl Span {
    pub(crate) const EMPTY: Self = Self { front: (0, 0), back: (0, 0) };

    pub(crate) fn is_empty(&self) -> bool {
        self.front.0 >= self.back.0
    }

    pub(crate) fn most_items(&self) -> usize {
        usize::try_from(self.back.0.saturating_sub(self.front.0)).unwrap_or(usize::MAX)
    }
}

impl<T> Places<T> {
    pub(crate) const fn new() -> Self {
        Self { places: Vec::new(), start: 0, len: 0, next_id: 0, expected: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_full(&self) -> bool {
        self.places.len() == self.places.capacity()
    }

    pub(crate) fn next_id(&self) -> u64 {
        self.next_id
    }

    /// `id` is no lower than `next_id`.
    #[inline(always)]
    pub(crate) fn push(&mut self, id: u64, item: T) {
        self.places.push((id, Some(item)));
        (self.len, self.next_id) = (self.len + 1, id + 1);
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, &T)> {
        self.places[self.start..].iter().filter_map(|(id, item)| Some((*id, item.as_ref()?)))
    }

    /// The index of the first place with this id or a higher one.
    #[inline]
    fn locate(&self, id: u64, guess: usize) -> usize {
        let found = self.id_at(guess);
        // Where gaps were closed, the right place has a higher id.
        let is_right = found == id || (found > id && self.id_at(guess.wrapping_sub(1)) < id);
        if is_right { guess } else { self.search(id) }
    }

    #[cold]
    fn search(&self, id: u64) -> usize {
        self.places.partition_point(|place| place.0 < id)
    }

    pub(crate) fn take(&mut self, id: u64) -> Option<T> {
        // Right whenever no gap has been closed since.
        let guess = self.places.len().wrapping_sub(self.next_id.wrapping_sub(id) as usize);
        let index = self.locate(id, guess);
        let item = self.places.get_mut(index).filter(|place| place.0 == id)?.1.take()?;
        self.len -= 1;
        if self.len * 2 < self.places.len() || is_sparse(self.len, self.places.capacity()) {
            self.retain(|_| true);
        }
        while self.places.last().is_some_and(|place| place.1.is_none()) {
            self.places.pop();
        }
        while self.places.get(self.start).is_some_and(|place| place.1.is_none()) {
            self.start += 1;
        }
        Some(item)
    }

    /// Closes the gaps, and gives back spare room.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.places.retain(|(_, item)| item.as_ref().is_some_and(&mut keep));
        (self.start, self.len) = (0, self.places.len());
        if is_sparse(self.len, self.places.capacity()) {
            self.places.shrink_to(self.len.max(FIRST_CAPACITY) * 2);
        }
        if self.len == 0 && self.places.capacity() > FIRST_CAPACITY {
            self.places = Vec::new();
        }
    }

    /// Makes room for this many more, and for as many as were expected.
    pub(crate) fn reserve(&mut self, additional: usize) {
        self.places.reserve(additional.max(mem::take(&mut self.expected)));
    }

    /// Later items still get higher ids. A list that is filled and emptied again and again starts each time
    /// with the room that it needed last, and has none while it is empty.
    #[inline]
    pub(crate) fn take_all(&mut self) -> Taken<T> {
        if self.len < self.places.len() {
            self.retain(|_| true);
        }
        let (places, len) = (mem::take(&mut self.places), mem::take(&mut self.len));
        if len > 0 {
            let room = if is_sparse(len, places.capacity()) { len } else { places.capacity() };
            self.expected = room.min(MOST_EXPECTED);
        }
        self.start = 0;
        places.into_iter()
    }

    /// All that is here now.
    pub(crate) fn span(&self) -> Span {
        Span {
            front: (self.id_at(self.start), self.start),
            back: (self.next_id, self.places.len()),
        }
    }

    /// Goes on to the first item in which `step` finds something. The span is not empty.
    #[inline(always)]
    pub(crate) fn next<R>(
        &self,
        span: &mut Span,
        step: impl Fn(&T) -> Option<R>,
    ) -> Option<(u64, R)> {
        let (id, guess) = span.front;
        let guessed = self.places.get(guess).filter(|place| place.0 == id);
        if let Some(found) = guessed.and_then(|(_, item)| step(item.as_ref()?)) {
            span.front = (id + 1, guess + 1);
            return Some((id, found));
        }
        let first = rarely(self.locate(id, guess));
        let after = (first..).zip(&self.places[first..]);
        for (index, (id, item)) in after.take_while(|(_, place)| place.0 < span.back.0) {
            if let Some(found) = item.as_ref().and_then(&step) {
                span.front = (id + 1, index + 1);
                return Some((*id, found));
            }
        }
        *span = Span::EMPTY;
        None
    }

    fn id_at(&self, index: usize) -> u64 {
        self.places.get(index).map_or(u64::MAX, |place| place.0)
    }

    #[inline]
    pub(crate) fn next_back<R>(
        &self,
        span: &mut Span,
        step: impl Fn(&T) -> Option<R>,
    ) -> Option<(u64, R)> {
        let before = self.places[..self.locate(span.back.0, span.back.1)].iter().enumerate().rev();
        for (index, (id, item)) in before.take_while(|(_, place)| place.0 >= span.front.0) {
            if let Some(found) = item.as_ref().and_then(&step) {
                span.back = (*id, index);
                return Some((*id, found));
            }
        }
        *span = Span::EMPTY;
        None
    }

    pub(crate) fn end(&self, end: End) -> Option<(u64, &T)> {
        let (id, item) = match end {
            End::Oldest => self.places.get(self.start)?,
            End::Newest => self.places.last()?,
        };
        Some((*id, item.as_ref()?))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum End {
    Oldest,
    Newest,
}
