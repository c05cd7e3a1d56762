//! The likelihoods. Each has a folder, and shows the rest only a [`crate::Likelihood`].

pub mod complete;
pub mod incomplete;
