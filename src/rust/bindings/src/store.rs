//! Entry points for store.

use extendr_api::prelude::*;

extendr_module! {
    mod store;
}
