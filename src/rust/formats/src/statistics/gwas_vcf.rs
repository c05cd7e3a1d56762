//! GWAS-VCF (Lyon and others 2021), which packs a trait's statistics into one field. Its rows are
//! unpacked to those of a plain table.

use crate::{Error, Result};

/// CHROM, POS, ID, REF and ALT.
const SITE: usize = 5;
const FORMAT: usize = 8;

/// The estimate for ALT, its standard error, -log10 p, the frequency, the samples under two names,
/// z, the cases, and the rsID from INFO.
const KEYS: [&str; 9] = ["ES", "SE", "LP", "AF", "SS", "NS", "EZ", "NC", "RSID"];

pub(super) struct Layout {
    pub names: Vec<String>,
    /// The trait's column, if the table is a VCF.
    packed: Option<usize>,
}

impl Layout {
    pub fn new(line: usize, mut names: Vec<String>, wanted: &[String]) -> Result<Self> {
        if names.len() <= FORMAT + 1 || names[FORMAT - 1] != "INFO" || names[FORMAT] != "FORMAT" {
            return Ok(Self { names, packed: None });
        }
        let traits = &names[FORMAT + 1..];
        let chosen = wanted.iter().find_map(|name| traits.iter().position(|own| own == name));
        let chosen = chosen.or((traits.len() == 1).then_some(0)).ok_or_else(|| {
            let some: Vec<_> = traits.iter().take(4).map(|name| format!("{name:?}")).collect();
            let reason = format!(
                "The VCF holds {} traits, among them {}. Name the table after one.",
                traits.len(),
                some.join(", ")
            );
            Error::at(line, reason)
        })?;
        names.truncate(SITE);
        names.extend(KEYS.map(String::from));
        Ok(Self { names, packed: Some(FORMAT + 1 + chosen) })
    }

    /// A VCF may leave out the values at the end of a field.
    pub fn unpack<'f>(&self, line: usize, mut fields: Vec<&'f str>) -> Result<Vec<&'f str>> {
        let Some(packed) = self.packed else { return Ok(fields) };
        let (keys, mut values) = (fields[FORMAT].split(':'), fields[packed].split(':'));
        let rsid = fields[FORMAT - 1].split(';').find_map(|pair| pair.strip_prefix("RSID="));
        fields.truncate(SITE);
        fields.resize(SITE + KEYS.len() - 1, ".");
        fields.push(rsid.unwrap_or("."));
        for (key, value) in keys.zip(values.by_ref()) {
            if let Some(index) = KEYS.iter().position(|&known| known == key) {
                fields[SITE + index] = value;
            }
        }
        if fields[SITE - 1].contains(',') {
            let reason = "The record has several ALT alleles. Split it with `bcftools norm -m-`.";
            return Err(Error::at(line, reason));
        }
        Ok(fields)
    }
}
