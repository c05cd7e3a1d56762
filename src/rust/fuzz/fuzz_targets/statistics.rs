//! Any bytes as summary statistics give an error, or rows of one width. A query gives some of the
//! rows of the whole table, and a survey counts all of them.

#![no_main]

use ssmr_formats::Result;
use ssmr_formats::statistics::{self, Found, Place, Query, Strength, Survey};
use ssmr_formats::text::Records;

fn read(bytes: &[u8], query: &Query) -> Result<Found> {
    statistics::read(&mut Records::new(bytes, &|| false)?, query)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let all = Query { keys: vec!["id".into()], width: 7, ..Query::default() };
    let Ok(whole) = read(bytes, &all) else { return };
    let rows = &whole.cells.rows;
    assert!(rows.iter().all(|row| row.1 == rows[0].1));
    for place in [Place::Columns { chrom: 0, pos: 1 }, Place::Name(2)] {
        let ranges = [("1".into(), vec![(5.0, 500.0)])].into();
        if let Ok(part) = read(bytes, &Query { place, ranges, ..all.clone() }) {
            assert!(part.cells.rows.iter().all(|row| rows.contains(row)));
        }
        let strength = Strength { column: 5, scales: Some((6, false)), bounds: (-5.0, 5.0) };
        let survey = Some(Survey { strengths: vec![strength], every: 3, name: None });
        if let Ok(part) =
            read(bytes, &Query { place, survey, gene_columns: vec![3], ..all.clone() })
        {
            assert_eq!(part.spans.iter().map(|span| span.rows).sum::<usize>(), rows.len() - 1);
        }
    }
});
