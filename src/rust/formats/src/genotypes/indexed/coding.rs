//! How calls and dosages become copies of each ALT allele. The rules are those of plink2, with
//! `--vcf-half-call missing`, so that a study gives the same numbers in every format.

use std::path::Path;

use super::dosage::Dosage;
use super::flaw::Flaw;
use crate::genotypes::region::room;
use crate::genotypes::{Column, Fault, Request};
use crate::text::quote;

/// A donor's alleles, with 0 for REF. A call that lacks any allele is missing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Call {
    Missing,
    /// A single dot, which is a missing haploid call, or any missing call.
    Dot,
    Haploid(usize),
    Diploid(usize, usize),
}

impl Call {
    #[inline]
    pub fn of(
        mut alleles: impl Iterator<Item = Result<Option<usize>, Flaw>>,
    ) -> Result<Self, Flaw> {
        let mut next = || alleles.next().transpose();
        Ok(match (next()?, next()?, next()?) {
            (_, _, Some(_)) => return Err(Flaw::Polyploid),
            (Some(Some(only)), None, _) => Self::Haploid(only),
            (Some(Some(first)), Some(Some(second)), _) => Self::Diploid(first, second),
            (Some(None), None, _) => Self::Dot,
            _ => Self::Missing,
        })
    }

    /// A haploid allele counts twice.
    #[inline]
    fn copies(self, allele: usize) -> Option<u8> {
        match self {
            Self::Missing | Self::Dot => None,
            Self::Haploid(only) => Some(2 * u8::from(only == allele)),
            Self::Diploid(first, second) => {
                Some(u8::from(first == allele) + u8::from(second == allele))
            }
        }
    }
}

/// The donors' entries in one record.
pub trait Entries {
    fn has_calls(&self) -> bool;

    /// The field that dosages are read from.
    fn dosage(&self) -> Option<Dosage>;

    /// A quick answer for most entries: the one DS of a diploid donor, in millionths.
    fn plain_dosage(&self, donor: usize) -> Option<u32>;

    /// The call, which is missing without GT. That field's values, NaN if missing, go to `dosages`.
    fn entry(&self, donor: usize, dosages: Option<&mut Vec<f64>>) -> Result<Call, Flaw>;
}

/// A record, as its faults describe it.
pub struct Site<'a> {
    pub path: &'a Path,
    pub donors: &'a [String],
    pub chromosome: &'a str,
    pub position: i64,
    /// The number of ALT alleles.
    pub alternates: usize,
}

impl Site<'_> {
    pub fn fault(&self, reason: &str) -> Fault {
        let reason = format!("The record at {}:{} {reason}", self.chromosome, self.position);
        Fault::File(self.path.into(), crate::Error::whole(reason))
    }

    #[cold]
    fn flawed(&self, donor: usize, flaw: Flaw, field: Option<Dosage>) -> Fault {
        let key = field.unwrap_or(Dosage::Ds).key();
        let calls = "Mend it, or use `field = \"GT\"`.";
        let what = match flaw {
            Flaw::Gt => {
                "a GT that is not a genotype such as 0/1. Write ./. if it is missing.".into()
            }
            Flaw::Ds => format!("a {key} that is not a number. {calls}"),
            Flaw::Polyploid => {
                "more than two alleles. Only haploid and diploid calls are read.".into()
            }
            Flaw::Allele(allele) => format!(
                "allele {allele}, but ALT lists {}. Mend or remove the record.",
                self.alternates
            ),
            Flaw::Count(count) => {
                format!("{count} values of {key}, but ALT lists {}. {calls}", self.alternates)
            }
            Flaw::Range(value) => format!("the dosage {}, outside 0 to 2. {calls}", value as f32),
            Flaw::HaploidRange(value) => {
                format!("a haploid call with the dosage {}, outside 0 to 1. {calls}", value as f32)
            }
        };
        self.fault(&format!("gives donor {} {what}", quote(&self.donors[donor])))
    }

    /// A column for each ALT allele, or one of zeros if there is none.
    pub fn columns(&self, entries: &impl Entries, request: &Request) -> Result<Vec<Column>, Fault> {
        let gt = request.fields.gt && entries.has_calls();
        if let Some(field) = entries.dosage().filter(|_| request.fields.ds) {
            let mut dots = None;
            let columns = self.fill(request, Some(field), |donor, values, columns| {
                if let ([column], Dosage::Ds) = (&mut *columns, field)
                    && let Some(dosage) = entries.plain_dosage(donor)
                    && dosage <= 2 * Column::COPY
                {
                    column.push(dosage);
                    return Ok(());
                }
                values.clear();
                let call = entries.entry(donor, Some(values))?;
                let haploid = field.reduce(values, columns.len())?.unwrap_or_else(|| match call {
                    Call::Dot => *dots.get_or_insert_with(|| self.dots_are_haploid(entries)),
                    _ => matches!(call, Call::Haploid(_)),
                });
                self.add_dosages((call, haploid), gt, values, columns)
            })?;
            return Ok(columns.into_iter().map(Column::Dosages).collect());
        }
        let columns = self.fill(request, None, |donor, _, columns| {
            let call = if gt { self.check(entries.entry(donor, None)?)? } else { Call::Missing };
            for (allele, column) in (1..).zip(columns) {
                column.push(call.copies(allele).unwrap_or(Column::NO_CALL));
            }
            Ok(())
        })?;
        Ok(columns.into_iter().map(Column::Calls).collect())
    }

    /// plink2 writes a haploid call that is uncertain as a dot beside its dosage. Other programs
    /// write that for diploid ones too, which a dosage above one or an autosome gives away.
    #[cold]
    fn dots_are_haploid(&self, entries: &impl Entries) -> bool {
        let name = self.chromosome.to_ascii_uppercase();
        let mut haploid = matches!(name.trim_start_matches("CHR"), "X" | "Y" | "M" | "MT");
        for donor in 0..self.donors.len() {
            let mut values = Vec::new();
            match entries.entry(donor, Some(&mut values)) {
                Ok(Call::Dot) if values.iter().any(|&value| value > 1.005) => return false,
                Ok(Call::Haploid(_)) => haploid = true,
                _ => {}
            }
        }
        haploid
    }

    #[inline]
    fn fill<T>(
        &self,
        request: &Request,
        field: Option<Dosage>,
        mut add: impl FnMut(usize, &mut Vec<f64>, &mut [Vec<T>]) -> Result<(), Flaw>,
    ) -> Result<Vec<Vec<T>>, Fault> {
        let columns = (0..self.alternates.max(1)).map(|_| room(request.donors.len()));
        let (mut columns, mut values) = (columns.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for &donor in request.donors {
            add(donor, &mut values, &mut columns)
                .map_err(|flaw| self.flawed(donor, flaw, field))?;
        }
        Ok(columns)
    }

    #[inline]
    fn check(&self, call: Call) -> Result<Call, Flaw> {
        let greatest = match call {
            Call::Missing | Call::Dot => 0,
            Call::Haploid(only) => only,
            Call::Diploid(first, second) => first.max(second),
        };
        if greatest > self.alternates { Err(Flaw::Allele(greatest)) } else { Ok(call) }
    }

    /// With `gt`, the call stands in for a missing dosage: plink2 omits those that equal it. It
    /// also stands in for a single DS that sums several ALT alleles.
    #[inline]
    fn add_dosages(
        &self,
        (call, haploid): (Call, bool),
        gt: bool,
        values: &[f64],
        columns: &mut [Vec<u32>],
    ) -> Result<(), Flaw> {
        let fits = values.len() == columns.len();
        let summed = gt && values.len() == 1;
        if !fits && !summed && values.iter().any(|value| !value.is_nan()) {
            return Err(Flaw::Count(values.len()));
        }
        for (index, column) in columns.iter_mut().enumerate() {
            column.push(if fits && !values[index].is_nan() {
                millionths(values[index], haploid)?
            } else {
                let copies = if gt { self.check(call)?.copies(index + 1) } else { None };
                copies.map_or(Column::NO_DOSAGE, |copies| u32::from(copies) * Column::COPY)
            });
        }
        Ok(())
    }
}

#[inline]
fn millionths(value: f64, haploid: bool) -> Result<u32, Flaw> {
    match haploid {
        true => Column::millionths(value, 1.0).map(|it| 2 * it).ok_or(Flaw::HaploidRange(value)),
        false => Column::millionths(value, 2.0).ok_or(Flaw::Range(value)),
    }
}
