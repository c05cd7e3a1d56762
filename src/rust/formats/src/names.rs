//! The spellings of chromosomes and genes that mean the same. The host asks here too.

/// Without `chr`, UK Biobank's leading zero, or the `.0` of pandas.
pub fn bare_chromosome(chrom: &str) -> String {
    let upper = chrom.strip_suffix(".0").unwrap_or(chrom).to_ascii_uppercase();
    match upper.strip_prefix("CHR").unwrap_or(&upper) {
        "M" => "MT".into(),
        bare => bare.strip_prefix('0').filter(|rest| rest.len() == 1).unwrap_or(bare).into(),
    }
}

/// An Ensembl ID without its version, or the number that GENCODE adds to one lifted to GRCh37. What
/// follows those stays, such as the place of an exon.
pub fn bare_gene(gene: &str) -> std::borrow::Cow<'_, str> {
    fn after_number(text: &str, mark: char) -> Option<&str> {
        let digits = text.strip_prefix(mark)?;
        let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        (rest.len() < digits.len()).then_some(rest)
    }
    let end = gene.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(gene.len());
    let (id, rest) = gene.split_at(end);
    let Some(rest) = after_number(rest, '.').filter(|_| id.starts_with("ENS")) else {
        return gene.into();
    };
    match after_number(rest, '_').filter(|rest| matches!(*rest, "" | "_PAR_Y")).unwrap_or(rest) {
        "" => id.into(),
        rest => [id, rest].concat().into(),
    }
}
