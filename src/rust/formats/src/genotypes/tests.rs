//! Inputs that no tool writes. Files that the field's tools wrote are tested from R.

use super::{Column, Fault, Region, harness};

const COLUMNS: &str = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n";

fn vcf(records: &str) -> Result<Region, Fault> {
    harness::vcf(format!("##fileformat=VCFv4.4\n{COLUMNS}@@@@{records}").as_bytes())
}

/// One record, A to G at 1:10, with the calls 0/1 and 1|1 under the key numbered 1.
const RECORD: &[u8] = b"\x1e\0\0\0\x07\0\0\0\
    \0\0\0\0\x09\0\0\0\x01\0\0\0\x01\0\x80\x7f\0\0\x02\0\x02\0\0\x01\x07\x17A\x17G\0\
    \x11\x01\x21\x02\x04\x04\x05";

fn bcf(definitions: &str, record: &[u8]) -> Result<Region, Fault> {
    harness::bcf(
        &[format!("##contig=<ID=1>\n{definitions}{COLUMNS}@@@@").as_bytes(), record].concat(),
    )
}

fn reason(outcome: Result<Region, Fault>) -> String {
    match outcome {
        Err(Fault::File(_, error)) => error.reason,
        other => panic!("expected a fault in a file, not {other:?}"),
    }
}

#[test]
fn the_first_allele_may_have_a_phase() {
    let region = vcf("1\t5\t.\tA\tG\t.\t.\t.\tGT\t|0|1\t/1\n").unwrap();
    assert_eq!(region.columns, [Column::Calls(vec![1, 2])]);
}

#[test]
fn records_out_of_order_are_refused() {
    let record = |position| format!("1\t{position}\t.\tA\tG\t.\t.\t.\tGT\t0/0\t0/1\n");
    assert!(reason(vcf(&[5, 9, 7, 20].map(record).concat())).contains("out of order at 1:7"));
}

#[test]
fn keys_are_numbered_in_order_unless_they_have_an_index() {
    for definitions in [
        "##FILTER=<ID=PASS>\n##INFO=<ID=GT>\n##FORMAT=<ID=DS>\n##FORMAT=<ID=GT>\n",
        "##INFO=<ID=AF,IDX=4000000000>\n##FORMAT=<ID=GT,Description=\"\\\",IDX=7\",IDX=1>\n",
    ] {
        assert_eq!(bcf(definitions, RECORD).unwrap().columns, [Column::Calls(vec![1, 2])]);
    }
}

#[test]
fn no_byte_of_a_record_can_cause_a_panic() {
    let mut refused = 0;
    for index in 0..RECORD.len() {
        for byte in [0, 0x0f, 0x7f, 0x81, 0xf7, 0xff] {
            let mut record = RECORD.to_vec();
            record[index] = byte;
            refused += usize::from(bcf("##FORMAT=<ID=GT>\n", &record).is_err());
        }
        if index > 0 {
            assert!(reason(bcf("##FORMAT=<ID=GT>\n", &RECORD[..index])).contains("truncated"));
        }
    }
    assert!(refused > RECORD.len());
}

#[test]
fn a_negative_position_excludes_a_plink_variant_but_keeps_its_row() {
    let files = b"1 a 0 -5 A C\n1 b;c 0 7 A C\n@@@@#f d 0 0 0 -9\n@@@@\x6c\x1b\x01\x00\x02";
    let region = harness::plink(files).unwrap();
    assert_eq!(region.variants[0].name, "b;c");
    assert_eq!(region.columns, [Column::Calls(vec![1])]);
}
