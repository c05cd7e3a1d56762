//! The fields of a VCF that give dosages: DS, HDS and GP.

use super::flaw::Flaw;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dosage {
    Ds,
    /// Minimac's dosage of each haplotype.
    Hds,
    /// The probability of each genotype.
    Gp,
}

impl Dosage {
    pub const ALL: [Self; 3] = [Self::Ds, Self::Hds, Self::Gp];

    pub fn key(self) -> &'static str {
        ["DS", "HDS", "GP"][self as usize]
    }

    /// The best of the fields that a record has. Without calls, DS does not show who is haploid.
    pub fn choose<T>(mut held: [Option<T>; 3], called: bool) -> Option<(Self, T)> {
        let order = if called { Self::ALL } else { [Self::Hds, Self::Gp, Self::Ds] };
        order.into_iter().find_map(|field| Some((field, held[field as usize].take()?)))
    }

    /// Replaces a donor's values by the dosage of each ALT allele, or by none if they are missing.
    /// Says whether they were haploid, if the field shows that.
    pub fn reduce(self, values: &mut Vec<f64>, alternates: usize) -> Result<Option<bool>, Flaw> {
        if self == Self::Ds {
            return Ok(None);
        }
        while values.last().is_some_and(|value| value.is_nan()) {
            values.pop();
        }
        // IMPUTE writes three zeros for a missing genotype.
        let void = self == Self::Gp && values.iter().all(|&value| value == 0.0);
        if void || values.is_empty() || values.iter().any(|value| value.is_nan()) {
            values.clear();
            return Ok(None);
        }
        let (count, alleles) = (values.len(), alternates + 1);
        let haploid = match self {
            Self::Hds if count == alternates || count == 2 * alternates => count == alternates,
            Self::Gp if count == alleles || count == alleles * (alleles + 1) / 2 => {
                count == alleles
            }
            _ => return Err(Flaw::Count(count)),
        };
        if self == Self::Gp {
            normalise(values)?;
        }
        for allele in 1..alleles {
            let pairs = (0..alleles).flat_map(|high| (0..=high).map(move |low| [low, high]));
            let copies = |pair: [usize; 2]| pair.iter().filter(|&&it| it == allele).count() as f64;
            values.push(match self {
                Self::Hds => values[..count].iter().skip(allele - 1).step_by(alternates).sum(),
                _ if haploid => values[allele],
                _ => pairs.zip(&*values).map(|(pair, value)| copies(pair) * value).sum(),
            });
        }
        values.drain(..count);
        Ok(Some(haploid))
    }
}

/// Up to version 4.2 of VCF, GP is on the Phred scale, although imputation never wrote it so.
fn normalise(values: &mut [f64]) -> Result<(), Flaw> {
    if let Some(value) = values.iter().copied().find(|value| !(0.0..f64::INFINITY).contains(value))
    {
        return Err(Flaw::Range(value));
    }
    if values.iter().sum::<f64>() > 1.5 {
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        values.iter_mut().for_each(|value| *value = 10f64.powf((least - *value) / 10.0));
    }
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
    Ok(())
}
