//! The boundary between R and the core: it converts values, guards against panics and polls for
//! interrupts. It holds no statistics.

mod evidence;
mod fit;
mod genotypes;
mod host;
mod input;
mod kinship;
mod ld;
mod problem;
mod query;
mod statistics;
mod store;
mod subgroup;
mod traits;
mod values;

use extendr_api::prelude::*;

extendr_module! {
    mod ssmr;
    use evidence;
    use fit;
    use genotypes;
    use input;
    use kinship;
    use ld;
    use query;
    use statistics;
    use store;
}
