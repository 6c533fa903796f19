//! The three things that a load can do about errors.

use std::any::TypeId;

use crate::flavour::{Erased, Fits, Flavour};

/// Turns what a loader of `T`s gives, a `Loaded`, into what the caller gets.
pub(crate) trait Errors<F: Flavour, T, Loaded> {
    type Output;

    fn succeed(value: T) -> Self::Output;
    fn check(loaded: Loaded) -> Result<T, Self::Output>;

    /// The type of error that callers of this kind give one another.
    fn shared_type() -> Option<TypeId> {
        None
    }

    fn share(_failure: &Self::Output) -> Option<Erased<F>> {
        None
    }

    fn receive(_error: Erased<F>) -> Self::Output {
        unreachable!("only a caller that shares its errors is given one")
    }
}

pub(crate) struct NoError;

impl<F: Flavour, T> Errors<F, T, T> for NoError {
    type Output = T;

    fn succeed(value: T) -> T {
        value
    }

    fn check(loaded: T) -> Result<T, T> {
        Ok(loaded)
    }
}

/// Only the loader's own caller gets it.
pub(crate) struct OwnError;

impl<F: Flavour, T, E> Errors<F, T, Result<T, E>> for OwnError {
    type Output = Result<T, E>;

    fn succeed(value: T) -> Result<T, E> {
        Ok(value)
    }

    fn check(loaded: Result<T, E>) -> Result<T, Result<T, E>> {
        loaded.map_err(Err)
    }
}

/// The waiters get it too.
pub(crate) struct SharedError;

impl<F: Flavour, T, E: Fits<F>> Errors<F, T, Result<T, E>> for SharedError {
    type Output = Result<T, F::Shared<E>>;

    fn succeed(value: T) -> Self::Output {
        Ok(value)
    }

    fn check(loaded: Result<T, E>) -> Result<T, Self::Output> {
        loaded.map_err(|error| Err(F::share(error)))
    }

    fn shared_type() -> Option<TypeId> {
        Some(TypeId::of::<E>())
    }

    fn share(failure: &Self::Output) -> Option<Erased<F>> {
        failure.as_ref().err().cloned().map(F::erase::<E>)
    }

    fn receive(error: Erased<F>) -> Self::Output {
        Err(F::recover::<E>(error).expect("a waiter is told only of its own type"))
    }
}
