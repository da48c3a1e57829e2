//! Works on a sequence of pieces in parallel, and delivers the results in order.
//!
//! Each thread takes a piece, works on it, waits for its turn and delivers it. So no more pieces
//! are in memory than there are threads, and a piece stays in the cache of one core.
//!
//! The work may have one stage in its middle that runs in order too: see [`Turn`].

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

/// Reading and writing are serial, so more threads than this would only take memory.
const MAX_THREADS: usize = 64;
/// As much as a main thread has, so that a kernel with a large frame runs on any.
const STACK_BYTES: usize = 8 << 20;

/// Stops at the first error of `deliver`, which is therefore the same for any number of threads.
pub(super) fn run<Piece, Product, Error: Send>(
    threads: NonZeroUsize,
    pieces: impl Iterator<Item = Piece> + Send,
    work: impl Fn(Piece, Turn) -> Product + Sync,
    deliver: impl FnMut(Product) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let pipeline = Pipeline {
        pieces: Mutex::new(pieces.fuse().enumerate()),
        work,
        stage: Stage::default(),
        outlet: Mutex::new(Outlet { deliver, turn: 0, error: None }),
        turn_passed: Condvar::new(),
        has_stopped: AtomicBool::new(false),
    };
    thread::scope(|scope| pipeline.serve(scope, threads.get().min(MAX_THREADS) - 1));
    lock(&pipeline.outlet).error.take().map_or(Ok(()), Err)
}

/// A piece's place in the queue for the stage that runs in order. A piece that is delivered has
/// passed that stage, so work that has none need not mind it.
#[derive(Clone, Copy)]
pub(super) struct Turn<'a> {
    stage: &'a Stage,
    piece: usize,
}

impl Turn<'_> {
    /// Returns once all earlier pieces have passed the stage, or nothing more will be delivered.
    pub(super) fn wait(self) {
        drop(self.stage.moved.wait_while(lock(&self.stage.next), |next| *next < self.piece));
    }

    /// Lets the next piece in.
    pub(super) fn pass(self) {
        self.wait();
        self.stage.admit(self.piece + 1);
    }
}

#[derive(Default)]
struct Stage {
    /// The first piece that has not passed.
    next: Mutex<usize>,
    moved: Condvar,
}

impl Stage {
    fn admit(&self, piece: usize) {
        let mut next = lock(&self.next);
        if *next < piece {
            *next = piece;
            drop(next);
            self.moved.notify_all();
        }
    }
}

struct Pipeline<Pieces, Work, Deliver, Error> {
    pieces: Mutex<Pieces>,
    work: Work,
    stage: Stage,
    outlet: Mutex<Outlet<Deliver, Error>>,
    turn_passed: Condvar,
    has_stopped: AtomicBool,
}

struct Outlet<Deliver, Error> {
    deliver: Deliver,
    turn: usize,
    error: Option<Error>,
}

impl<Piece, Product, Pieces, Work, Deliver, Error> Pipeline<Pieces, Work, Deliver, Error>
where
    Pieces: Iterator<Item = (usize, Piece)> + Send,
    Work: Fn(Piece, Turn) -> Product + Sync,
    Deliver: FnMut(Product) -> Result<(), Error> + Send,
    Error: Send,
{
    /// A thread starts the next only once it has a piece, so a small input starts few.
    fn serve<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, mut helpers: usize) {
        let _release = OnPanic(|| self.stop(lock(&self.outlet)));
        while !self.has_stopped.load(Ordering::Relaxed) {
            let Some((turn, piece)) = lock(&self.pieces).next() else { return };
            if let Some(rest) = std::mem::take(&mut helpers).checked_sub(1) {
                // If the system refuses a thread, those that there are do the work.
                let builder = thread::Builder::new().stack_size(STACK_BYTES);
                let _ = builder.spawn_scoped(scope, move || self.serve(scope, rest));
            }
            self.deliver(turn, (self.work)(piece, Turn { stage: &self.stage, piece: turn }));
        }
    }

    fn deliver(&self, turn: usize, product: Product) {
        let has_stopped = || self.has_stopped.load(Ordering::Relaxed);
        let waited =
            self.turn_passed.wait_while(lock(&self.outlet), |it| it.turn != turn && !has_stopped());
        let mut outlet = waited.unwrap_or_else(PoisonError::into_inner);
        if has_stopped() {
            return;
        }
        if let Err(error) = (outlet.deliver)(product) {
            outlet.error = Some(error);
            return self.stop(outlet);
        }
        outlet.turn += 1;
        drop(outlet);
        self.turn_passed.notify_all();
        self.stage.admit(turn + 1);
    }

    /// The lock keeps a thread from missing the news between its test and its wait.
    fn stop(&self, _outlet: MutexGuard<Outlet<Deliver, Error>>) {
        self.has_stopped.store(true, Ordering::Relaxed);
        self.turn_passed.notify_all();
        self.stage.admit(usize::MAX);
    }
}

/// A panic reaches the caller through the scope, so poison would only say it twice.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps the other threads from waiting for ever on one that panicked.
struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if thread::panicking() {
            (self.0)();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const THREADS: NonZeroUsize = NonZeroUsize::new(5).unwrap();

    #[test]
    fn delivers_in_order_until_the_first_error() {
        let mut delivered = Vec::new();
        let uneven = |piece: u32, _: Turn| {
            (0..piece % 7).for_each(|_| thread::yield_now());
            piece
        };
        let ended = run(THREADS, 0.., uneven, |piece| {
            delivered.push(piece);
            if piece >= 500 { Err(piece) } else { Ok(()) }
        });
        assert_eq!((ended, delivered), (Err(500), (0..=500).collect()));
    }

    #[test]
    fn a_stage_runs_in_order_though_some_pieces_skip_it() {
        let seen = Mutex::new(Vec::new());
        let work = |piece: u32, turn: Turn| {
            (0..piece % 7).for_each(|_| thread::yield_now());
            if !piece.is_multiple_of(5) {
                turn.wait();
                lock(&seen).push(piece);
                turn.pass();
            }
        };
        run(THREADS, 0..500, work, Ok::<(), ()>).unwrap();
        assert_eq!(*lock(&seen), Vec::from_iter((0..500).filter(|piece| piece % 5 != 0)));
    }

    #[test]
    #[should_panic]
    fn a_panic_does_not_leave_the_others_waiting() {
        let work = |piece: u32, turn: Turn| {
            assert_ne!(piece, 20);
            turn.pass();
        };
        let _ = run(THREADS, 0.., work, Ok::<(), ()>);
    }
}
