//! Entry points for genotypes.

use extendr_api::prelude::*;

extendr_module! {
    mod genotypes;
}
