//! How GT and DS become copies of each ALT allele. The rules are those of plink2, with
//! `--vcf-half-call missing`, so that a study gives the same numbers in every format.

use std::path::Path;

use crate::genotypes::region::room;
use crate::genotypes::{Column, Fault, Fields, Request};
use crate::text::quote;

/// How far rounding may carry a dosage outside its range.
const SLACK: f64 = 0.005;

/// A donor's alleles, with 0 for REF. A call that lacks any allele is missing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Call {
    Missing,
    Haploid(usize),
    Diploid(usize, usize),
}

/// What is wrong with one donor's entry.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    Gt,
    Ds,
    Polyploid,
    Allele(usize),
    Count(usize),
    Range(f64),
    HaploidRange(f64),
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
            _ => Self::Missing,
        })
    }

    /// A haploid allele counts twice.
    #[inline]
    fn copies(self, allele: usize) -> Option<u8> {
        match self {
            Self::Missing => None,
            Self::Haploid(only) => Some(2 * u8::from(only == allele)),
            Self::Diploid(first, second) => {
                Some(u8::from(first == allele) + u8::from(second == allele))
            }
        }
    }
}

/// The donors' entries in one record.
pub trait Entries {
    fn fields(&self) -> Fields;

    /// A quick answer for most entries: the one DS of a diploid donor, in millionths.
    fn plain_dosage(&self, donor: usize) -> Option<u32>;

    /// The call, which is missing without GT. The values of DS, NaN if missing, go to `dosages`.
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
    fn flawed(&self, donor: usize, flaw: Flaw) -> Fault {
        let calls = "Mend it, or use `field = \"GT\"`.";
        let what = match flaw {
            Flaw::Gt => {
                "a GT that is not a genotype such as 0/1. Write ./. if it is missing.".into()
            }
            Flaw::Ds => format!("a DS that is not a number. {calls}"),
            Flaw::Polyploid => {
                "more than two alleles. Only haploid and diploid calls are read.".into()
            }
            Flaw::Allele(allele) => format!(
                "allele {allele}, but ALT lists {}. Mend or remove the record.",
                self.alternates
            ),
            Flaw::Count(count) => {
                format!("{count} values of DS, but ALT lists {}. {calls}", self.alternates)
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
        let gt = request.fields.gt && entries.fields().gt;
        if request.fields.ds && entries.fields().ds {
            let columns = self.fill(request, |donor, values, columns| {
                if let [column] = columns
                    && let Some(dosage) = entries.plain_dosage(donor)
                    && dosage <= 2 * Column::COPY
                {
                    column.push(dosage);
                    return Ok(());
                }
                values.clear();
                let call = entries.entry(donor, Some(values))?;
                self.add_dosages(call, gt, values, columns)
            })?;
            return Ok(columns.into_iter().map(Column::Dosages).collect());
        }
        let columns = self.fill(request, |donor, _, columns| {
            let call = if gt { self.check(entries.entry(donor, None)?)? } else { Call::Missing };
            for (allele, column) in (1..).zip(columns) {
                column.push(call.copies(allele).unwrap_or(Column::NO_CALL));
            }
            Ok(())
        })?;
        Ok(columns.into_iter().map(Column::Calls).collect())
    }

    #[inline]
    fn fill<T>(
        &self,
        request: &Request,
        mut add: impl FnMut(usize, &mut Vec<f64>, &mut [Vec<T>]) -> Result<(), Flaw>,
    ) -> Result<Vec<Vec<T>>, Fault> {
        let columns = (0..self.alternates.max(1)).map(|_| room(request.donors.len()));
        let (mut columns, mut values) = (columns.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for &donor in request.donors {
            add(donor, &mut values, &mut columns).map_err(|flaw| self.flawed(donor, flaw))?;
        }
        Ok(columns)
    }

    #[inline]
    fn check(&self, call: Call) -> Result<Call, Flaw> {
        let greatest = match call {
            Call::Missing => 0,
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
        call: Call,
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
                millionths(values[index], matches!(call, Call::Haploid(_)))?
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
    let (most, scale) = if haploid { (1.0, 2) } else { (2.0, 1) };
    if !(-SLACK..=most + SLACK).contains(&value) {
        return Err(if haploid { Flaw::HaploidRange(value) } else { Flaw::Range(value) });
    }
    Ok(scale * rounded(value.min(most)))
}

/// Copies as millionths; zero if they are negative.
#[inline]
pub fn rounded(copies: f64) -> u32 {
    (copies * f64::from(Column::COPY) + 0.5) as u32
}
