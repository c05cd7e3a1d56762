//! Any bytes as an SBAMS file give an error, or subgroups whose columns are whole.

#![no_main]

use ssmr_formats::sbams;
use ssmr_formats::text::Records;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for grouped in [None, Some(false), Some(true)] {
        let subgroups = Records::new(bytes, &|| false)
            .and_then(|mut records| sbams::read(&mut records, grouped));
        for subgroup in subgroups.unwrap_or_default() {
            assert!(subgroup.samples > 0 && !subgroup.variants.names.is_empty());
            for columns in [subgroup.responses, subgroup.variants, subgroup.covariates] {
                assert_eq!(columns.values.len(), subgroup.samples * columns.names.iter().len());
                assert!(!columns.values.iter().any(|value| value.is_infinite()));
            }
        }
    }
});
