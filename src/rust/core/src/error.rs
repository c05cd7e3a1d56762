//! Why a computation stopped without a result.

/// A failure that the host reports to the user.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The host asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// The problem is larger than the engine supports.
    #[error("{0}")]
    Limit(String),
    /// A result was not finite.
    #[error("{0} is not finite; the data or the prior are on an extreme scale")]
    Numerical(&'static str),
}

/// The result of a computation in the core.
pub type Result<T> = std::result::Result<T, Error>;
