//! Whether z-scores agree with an LD matrix, and the imputation of those that are missing.
//!
//! Under the model, z ~ N(R b, R): each z-score is close to what the others predict. `z` is always
//! variants by responses, and linear in the correlations.

mod impute;
mod kriging;
mod matrix;
mod windows;

pub use kriging::{Kriged, Suspect};
pub use matrix::{Fault, Ld};
pub use windows::{Check, Eigen, check};
