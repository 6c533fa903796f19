//! The model of a `Signal`: its subscriptions in order.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::iter;
use std::rc::Rc;

use super::parts::Token;
use super::world::{
    Id, Machine, Site, is_dead, quietly, react, roll, some_object, trip, with_world,
};
use super::{Object, Signal, Subscription};

#[derive(Clone, Copy)]
struct Subscriber {
    receiver: Id,
    handler: Id,
    subscription: Subscription,
}

/// One emit in progress, and those who were subscribed when it began and are yet to be called.
struct Event {
    model: Model,
    waiting: RefCell<VecDeque<Id>>,
    calls: RefCell<usize>,
}

#[derive(Clone, Default)]
struct Model(Rc<RefCell<Vec<Subscriber>>>);

impl Model {
    fn live(&self) -> Vec<Subscriber> {
        self.0.borrow().iter().filter(|subscriber| !is_dead(subscriber.receiver)).copied().collect()
    }
}

impl Event {
    /// Skips those who have left since the emit began.
    fn next_due(&self) -> Option<Subscriber> {
        let live = self.model.live();
        let mut waiting = self.waiting.borrow_mut();
        iter::from_fn(|| waiting.pop_front())
            .find_map(|handler| live.iter().find(|other| other.handler == handler).copied())
    }
}

#[derive(Default)]
pub struct SignalMachine {
    real: Signal<Event>,
    model: Model,
    ended: RefCell<Vec<Subscription>>,
}

impl SignalMachine {
    fn subscribe(&self) {
        let (receiver, handler) = (some_object(), with_world(|world| world.new_id()));
        let capture = Token::new(handler, 0);
        let subscription = self.real.subscribe(&receiver, move |receiver: &Object, event| {
            let (capture, due) = (&capture, event.next_due().expect("a call that is not due"));
            assert_eq!((receiver.id, capture.id), (due.receiver, due.handler));
            *event.calls.borrow_mut() += 1;
            react();
            trip(Site::Loader);
        });
        self.model.0.borrow_mut().push(Subscriber { receiver: receiver.id, handler, subscription });
    }

    fn unsubscribe(&self) {
        let live = self.model.live();
        let Some(leaver) = with_world(|world| world.random.choice(live)) else { return };
        self.model.0.borrow_mut().retain(|other| other.handler != leaver.handler);
        self.ended.borrow_mut().push(leaver.subscription);
        assert!(self.real.unsubscribe(leaver.subscription));
    }

    fn emit(&self) {
        let waiting = self.model.live().iter().map(|subscriber| subscriber.handler).collect();
        let event =
            Event { model: self.model.clone(), waiting: RefCell::new(waiting), calls: 0.into() };
        assert_eq!(self.real.emit(&event), event.calls.take());
        assert!(event.next_due().is_none(), "a subscriber was not called");
    }
}

impl Machine for SignalMachine {
    fn step(&self) {
        match roll(40) {
            0 => {
                self.model.0.take();
                quietly(|| self.real.clear());
            }
            1..20 => self.subscribe(),
            20..30 => self.unsubscribe(),
            _ => self.emit(),
        }
    }

    fn check(&self) {
        self.model.0.replace(self.model.live());
        assert_eq!(self.real.len(), self.model.live().len());
        self.emit();
        let ended = self.ended.take();
        assert!(!ended.into_iter().any(|subscription| self.real.unsubscribe(subscription)));
    }

    fn registrations(&self, object: Id) -> usize {
        self.model.0.borrow().iter().filter(|subscriber| subscriber.receiver == object).count()
    }
}
