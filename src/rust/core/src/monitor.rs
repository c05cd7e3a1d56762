//! The line between a running computation and its host.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

/// Carries progress to the host, and a request to stop from it.
#[derive(Debug, Default)]
pub struct Monitor {
    cancelled: AtomicBool,
    /// The bits of the completed fraction.
    progress: AtomicU64,
}

impl Monitor {
    /// Asks the computation to stop at its next check.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The completed fraction of the work, as now foreseen.
    pub fn progress(&self) -> f64 {
        f64::from_bits(self.progress.load(Relaxed))
    }

    /// Publishes the completed fraction.
    pub fn report(&self, fraction: f64) {
        self.progress.store(fraction.clamp(0.0, 1.0).to_bits(), Relaxed);
    }

    /// Whether the host has asked to stop.
    pub fn cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Fails once the host has asked to stop.
    pub fn check(&self) -> Result<()> {
        if self.cancelled() { Err(Error::Interrupted) } else { Ok(()) }
    }
}
