//! A PLINK 1 fileset: its .bim, .fam and .bed, with `@@@@` between them.

#![no_main]

use ssmr_formats::genotypes::*;

#[path = "../../formats/src/genotypes/harness.rs"]
mod harness;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(harness::plink(bytes)));
