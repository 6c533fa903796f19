//! The model of a list: a `Vec` of places, from which the dead are swept before each use.

use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::rc::Rc;

use super::parts::id;
use super::subjects::{Sequence, Walk};
use super::world::{
    Id, Machine, Site, Sweep, is_dead, quietly, react, roll, some_object, trip, with_world,
};
use crate::support::Hashing;

#[derive(Clone, Copy, PartialEq)]
struct Place {
    member: Id,
    /// Tells apart the places of one member.
    serial: Id,
}

pub struct ListMachine {
    real: Box<dyn Sequence>,
    model: RefCell<Vec<Place>>,
    /// The most that one step adds, so that some scripts have a short list and some a long one.
    batch: usize,
}

/// Takes the next place that `counts` from one end of a walk.
fn next_due(
    unvisited: &mut VecDeque<Place>,
    from_back: bool,
    counts: impl Fn(&Place) -> bool,
) -> Option<Place> {
    unvisited.retain(counts);
    if from_back { unvisited.pop_back() } else { unvisited.pop_front() }
}

impl ListMachine {
    pub fn of<L: Sequence + Default + 'static>(_: Hashing) -> Rc<dyn Machine> {
        let batch = [1, 4, 12, 60][roll(4)];
        Rc::new(Self { real: Box::new(L::default()), model: RefCell::default(), batch })
    }

    fn model(&self) -> RefMut<'_, Vec<Place>> {
        let mut model = self.model.borrow_mut();
        model.retain(|place| !is_dead(place.member));
        model
    }

    fn add(&self, member: Id) {
        self.model().push(Place { member, serial: with_world(|world| world.new_id()) });
    }

    fn has(&self, place: &Place) -> bool {
        !is_dead(place.member) && self.model.borrow().contains(place)
    }

    /// Takes from either end at random, with further steps in between, and often stops early.
    fn follow(mut walk: Walk<'_>, places: Vec<Place>, counts: impl Fn(&Place) -> bool) {
        let mut unvisited = VecDeque::from(places);
        let ends = [&[false][..], &[true], &[false, true]][roll(3)];
        for turn in 0..1 + roll(2 * unvisited.len() + 2) {
            // Only so many, or walks within walks would take all the time.
            if turn < 3 || unvisited.len() < 2 {
                react();
            }
            let from_back = ends[roll(ends.len())];
            let due = next_due(&mut unvisited, from_back, &counts);
            let found = if from_back { walk.next_back() } else { walk.next() };
            assert_eq!(found.map(id), due.map(|place| place.member));
            if due.is_none() {
                return assert!(walk.next().is_none() && walk.next_back().is_none());
            }
        }
    }

    fn retain(&self) {
        let mut unvisited = VecDeque::from(self.model().clone());
        self.real.retain(&mut |member| {
            let due = next_due(&mut unvisited, false, |place| self.has(place));
            assert_eq!(Some(member.id), due.map(|place| place.member));
            if roll(1 + unvisited.len() / 2) == 0 {
                react();
            }
            trip(Site::Loader);
            let keep = roll(3) > 0;
            self.model().retain(|&place| keep || Some(place) != due);
            keep
        });
        assert!(!unvisited.iter().any(|place| self.has(place)), "a place was not tested");
    }

    fn remove(&self) {
        let member = some_object();
        let oldest = self.model().iter().position(|place| place.member == member.id);
        assert_eq!(self.real.contains(&member), oldest.is_some());
        oldest.map(|index| self.model().remove(index));
        assert_eq!(self.real.remove(&member), oldest.is_some());
    }
}

impl Machine for ListMachine {
    fn step(&self) {
        match roll(40) {
            0 if roll(2) == 0 => {
                self.model.take();
                quietly(|| self.real.clear());
            }
            1 => {
                let places = self.model.take();
                Self::follow(self.real.drain(), places, |place| !is_dead(place.member));
            }
            2 | 3 => self.retain(),
            4..8 => {
                let expected = self.model().pop().map(|place| place.member);
                assert_eq!(self.real.pop().map(id), expected);
            }
            8..16 => self.remove(),
            16..22 => {
                let places = self.model().clone();
                Self::follow(self.real.iter(), places, |place| self.has(place));
            }
            22..28 => {
                let members: Vec<_> = (0..1 + roll(self.batch)).map(|_| some_object()).collect();
                members.iter().for_each(|member| self.add(member.id));
                self.real.extend(&members);
            }
            _ => {
                let member = some_object();
                self.add(member.id);
                self.real.push(&member);
            }
        }
    }

    fn check(&self) {
        let expected: Vec<_> = self.model().iter().map(|place| place.member).collect();
        let ends = [expected.first().copied(), expected.last().copied()];
        assert_eq!(self.real.ends().map(|end| end.map(id)), ends);
        assert_eq!(self.real.len(), expected.len());
        assert_eq!(self.real.iter().map(id).collect::<Vec<_>>(), expected);
    }

    fn registrations(&self, object: Id) -> usize {
        self.model.borrow().iter().filter(|place| place.member == object).count()
    }

    fn swept(&self) -> Option<&dyn Sweep> {
        self.real.swept()
    }
}
