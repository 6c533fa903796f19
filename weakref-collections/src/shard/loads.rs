//! Reserving a key for a load, waiting for one, and ending one.

use weakref_core::seam::{Pledge, RawSlot, Registrar};

use super::half::{Copied, Half, Incoming};
use super::line::{Caller, Line, Waiter};
use super::probe::{NewKey, Probe};
use super::token::{Label, Status, Token};
use super::{Bucket, Entry, Search, Shard};
use crate::flavour::Flavour;

const RESERVED: &str = "only its loader ends a reservation";

/// The duty to load a key. Dropping it, as a panic, an error or a cancellation does, is a notice
/// that frees the key and has a waiter take over.
pub(crate) struct Reservation<F: Flavour> {
    pub(crate) token: Token,
    /// Where it was made, and nearly always still is.
    bucket: Bucket,
    /// Whether it may have displaced a dead entry, which is then to be swept.
    pub(crate) had_twins: bool,
    pledge: Pledge<F>,
}

impl<F: Flavour> Reservation<F> {
    /// One that is yet to begin.
    #[inline]
    pub(crate) fn new() -> Self {
        Self { token: Token::default(), bucket: Bucket(0), had_twins: false, pledge: Pledge::NONE }
    }

    #[inline(always)]
    pub(crate) fn begin(
        &mut self,
        (token, bucket): (Token, Bucket),
        registrar: &mut Registrar<'_, F>,
    ) {
        (self.token, self.bucket) = (token, bucket);
        self.pledge = registrar.pledge(token.load_notice());
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    /// The entry that a load of this key must wait for. It skips those whose notice
    /// `is_deferred`, since only this thread could give that.
    #[cold]
    pub(crate) fn find_blocker(
        &self,
        search: Search,
        probe: &mut impl Probe<K>,
        is_deferred: impl Fn(u64) -> bool,
    ) -> Option<Token> {
        let blocks = |entry: &Entry<K, V>| match (&entry.value, entry.label.token()) {
            (None, token) => !is_deferred(token.load_notice()),
            (Some(_), token) => self.loads_exclusively && !is_deferred(token.value_notice()),
        };
        let hidden = || {
            self.twin_where(probe.hash(), |entry| {
                entry.label.status() != Status::Visible
                    && probe.matches(&entry.key)
                    && blocks(entry)
            })
        };
        let visible = search.visible.filter(|&bucket| blocks(self.entry(bucket)));
        let blocker = visible.or_else(|| self.loads_exclusively.then(hidden).flatten())?;
        Some(self.entry(blocker).label.token())
    }

    /// Puts those `behind` the caller in the entry's line.
    #[inline(always)]
    pub(crate) fn queue(&mut self, token: Token, behind: Option<&mut Line<F>>) {
        if let Some(behind) = behind.filter(|behind| !behind.is_empty()) {
            self.extras.line(token).merge(behind);
        }
    }

    pub(crate) fn wait_for(&mut self, token: Token, caller: Caller) -> F::Shared<Waiter<F>> {
        self.extras.line(token).join(caller)
    }

    /// Reserves the key, unless the search finds something that the caller must see to first.
    #[inline(always)]
    pub(crate) fn reserve_or_search<'a>(
        &mut self,
        key: &mut impl NewKey<'a, F, K>,
    ) -> Result<(Token, Bucket), Search> {
        let bucket = self.put_or_search(key, || None)?;
        self.unlisted += 1;
        Ok((key.hash(), bucket))
    }

    /// Reserves a key that has no live value, in place of whatever the search found.
    #[cold]
    pub(crate) fn reserve_after<'a>(
        &mut self,
        search: Search,
        key: &mut impl NewKey<'a, F, K>,
    ) -> (Token, Bucket) {
        // It evicts nothing, since a listener that loaded this key would wait for this thread.
        search.visible.inspect(|&bucket| self.displace(bucket, Status::Disowned));
        let token = self.unused_twin(key.hash());
        let label = Label::new(token, Status::Visible);
        let bucket = self.put(token, Entry { label, key: key.supply(), value: None });
        self.unlisted += 1;
        (token, bucket)
    }

    /// Shows a loaded value to `storing`, stores it and gives its line. It does nothing if the load
    /// was disowned.
    #[inline(always)]
    pub(crate) fn finish_load(
        &mut self,
        reservation: &mut Reservation<F>,
        key_slot: Option<&RawSlot<F>>,
        value: &mut Incoming<'_, F, V>,
        storing: impl FnOnce(&V),
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Line<F>> {
        let token = reservation.token;
        let entry = match self.entries.get_bucket_mut(reservation.bucket.0) {
            Some(entry) if entry.label.is_visible_as(token) => entry,
            _ => self.entry_mut(self.find_visible(token)?),
        };
        value.half().inspect(|value| storing(value));
        entry.value = value.take();
        self.unlisted -= 1;
        registrar.withdraw(&mut reservation.pledge);
        self.register(token, key_slot, value.slot, registrar);
        Some(self.extras.take_line(token))
    }

    #[cold]
    fn find_visible(&self, token: Token) -> Option<Bucket> {
        self.twin_where(token, |entry| entry.label.is_visible_as(token))
    }

    /// Gives any live value that has overtaken the load.
    #[cold]
    pub(crate) fn finish_disowned_load<'a>(
        &mut self,
        reservation: &mut Reservation<F>,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<(Token, V::Strong)>
    where
        V: Copied<F>,
    {
        let token = reservation.token;
        let bucket = self.twin_where(token, |entry| entry.label.token() == token).expect(RESERVED);
        let own = self.entry(bucket);
        let mut is_winner = |entry: &Entry<K, V>| {
            entry.listed().is_some_and(|(stored, _)| key.still_matches(&own.key, stored))
        };
        let winner = (own.label.status() == Status::Overtaken)
            .then(|| self.twin_where(token, &mut is_winner));
        let winner = winner.flatten().map(|winner| self.at(winner));
        let winner = winner.and_then(|winner| Some((winner.token, winner.value.copy()?)));
        registrar.withdraw(&mut reservation.pledge);
        if self.loads_exclusively {
            // Such a map's keys are not weak. Later loads wait for this value to be destroyed.
            self.entry_mut(bucket).value = value.take();
            self.register(token, None, value.slot, registrar);
        } else {
            drop(self.evict(bucket, registrar));
        }
        winner
    }

    /// The line of a load that has failed, unless the load was disowned before they came.
    pub(crate) fn take_line_of_failed_load(&mut self, token: Token) -> Line<F> {
        self.find_visible(token).map(|_| self.extras.take_line(token)).unwrap_or_default()
    }
}
