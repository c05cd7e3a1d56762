//! Any bytes as a matrix of LD give an error, or a square with a name for each variant or for none.

#![no_main]

use ssmr_formats::text::Records;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = || ssmr_formats::ld::read(&mut Records::new(bytes, &|| false)?);
    if let Ok(matrix) = read() {
        let last = matrix.side - 1;
        assert!([0, matrix.side].contains(&matrix.names.iter().len()));
        assert!((0..=last).all(|row| !matrix.entry(row, last).is_infinite()));
    }
});
