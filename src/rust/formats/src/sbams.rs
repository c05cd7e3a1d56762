//! The text format of SBAMS, FM-QTL and DAP: one variable on each line.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::text::{
    Record, Records, Texts, Totals, keep_row, make_room, no_room, not_a_number, number, quote,
};
use crate::{Error, Result};

/// The most values in a file: 2,500 variants of 100,000 samples.
pub const MAX_VALUES: usize = 1 << 28;

const MAX_SUBGROUPS: usize = 10_000;
const MAX_TITLES: usize = 200;

/// Named columns of one length; NaN is a missing value.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct Columns {
    pub names: Texts,
    pub values: Vec<f64>,
}

/// One subgroup. Its name is empty in the dialect without subgroups.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct Subgroup {
    pub name: String,
    pub samples: usize,
    pub responses: Columns,
    pub variants: Columns,
    pub covariates: Columns,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Response,
    Variant,
    Covariate,
}

impl Kind {
    fn of(keyword: &str) -> Option<Self> {
        match keyword.to_ascii_lowercase().as_str() {
            "pheno" | "response" => Some(Self::Response),
            // In this format `covariate` means a candidate variant.
            "geno" | "covariate" => Some(Self::Variant),
            "controlled" => Some(Self::Covariate),
            _ => None,
        }
    }
}

/// A line, with its third field kept apart until the dialect is known.
struct Variable<'a> {
    line: usize,
    kind: Kind,
    name: &'a str,
    third: &'a str,
    rest: &'a [f64],
}

/// The lines of a file.
#[derive(Default)]
struct Variables {
    /// The line, the kind, and the indices in `values`.
    rows: Vec<(usize, Kind, Range<usize>)>,
    names: Texts,
    thirds: Texts,
    values: Vec<f64>,
}

impl Variables {
    fn add(&mut self, mut record: Record) -> Result<()> {
        if let [row, next, ..] = record.fields[..]
            && is_row_number(row)
            && Kind::of(next).is_some()
        {
            record.fields.remove(0);
        }
        let Some(kind) = Kind::of(record.fields[0]) else {
            if self.rows.is_empty() && is_title(&record.fields) {
                return Ok(());
            }
            let reason = format!(
                "The line starts with {}, not with pheno, response, geno, covariate or controlled.",
                quote(record.fields[0])
            );
            return Err(Error::at(record.line, reason));
        };
        record.check_filled()?;
        let [_, name, third, ..] = record.fields[..] else {
            return Err(Error::at(record.line, "The line needs a name and values."));
        };
        let start = self.values.len();
        make_room(&mut self.values, record.fields.len() - 3, MAX_VALUES, "values")?;
        for value in record.numbers(3) {
            self.values.push(value?);
        }
        self.names.push(name)?;
        self.thirds.push(third)?;
        keep_row(&mut self.rows, (record.line, kind, start..self.values.len()))
    }

    fn iter(&self) -> impl Iterator<Item = Variable<'_>> {
        self.rows.iter().enumerate().map(|(row, (line, kind, indices))| Variable {
            line: *line,
            kind: *kind,
            name: self.names.get(row),
            third: self.thirds.get(row),
            rest: &self.values[indices.clone()],
        })
    }
}

fn is_row_number(field: &str) -> bool {
    field.bytes().all(|byte| byte.is_ascii_digit())
}

/// A title or a row of headers. A line of values with a misspelt keyword must not pass for one.
fn is_title(fields: &[&str]) -> bool {
    let is_value = |field: &&&str| number(&field.replace(',', ".")).is_some();
    let values = fields.iter().skip(2).filter(is_value).count();
    values < 2 || 3 * values < fields.len()
}

/// Reads either dialect. `grouped` says whether the third field is a subgroup; `None` infers it.
pub fn read(records: &mut Records, grouped: Option<bool>) -> Result<Vec<Subgroup>> {
    let (mut variables, mut totals, mut titles) = (Variables::default(), Totals::default(), 0);
    records.scan(|record| {
        titles += usize::from(variables.rows.is_empty());
        if titles > MAX_TITLES {
            return Err(Error::whole(format!(
                "None of the first {MAX_TITLES} lines starts with pheno, response, geno or \
                 covariate."
            )));
        }
        if variables.rows.is_empty() || totals.admit(record.line, &record.fields)? {
            variables.add(record)?;
        }
        Ok(())
    })?;
    for (kind, keyword) in
        [(Kind::Response, "pheno or response"), (Kind::Variant, "geno or covariate")]
    {
        if !variables.iter().any(|variable| variable.kind == kind) {
            return Err(Error::whole(format!("No line starts with {keyword}.")));
        }
    }
    let names = || variables.names.iter();
    if names().all(|name| number(name).is_some()) && names().any(|name| name.contains('.')) {
        return Err(Error::whole("Every line has a number where its name should be."));
    }
    gather(&variables, grouped.map_or_else(|| infer_dialect(&variables), Ok)?)
}

fn gather(variables: &Variables, grouped: bool) -> Result<Vec<Subgroup>> {
    let mut subgroups = Vec::<Subgroup>::new();
    let mut indices = HashMap::<&str, (usize, usize)>::new();
    let mut seen = HashMap::new();
    for Variable { line, kind, name, third, rest } in variables.iter() {
        let (group, first) = if grouped {
            (third, None)
        } else {
            let first =
                number(third).ok_or_else(|| Error::at(line, not_a_number("Field 3", third)));
            ("", Some(first?))
        };
        let samples = rest.len() + usize::from(first.is_some());
        let (index, first_line) = *indices.entry(group).or_insert((subgroups.len(), line));
        if index == subgroups.len() {
            make_room(&mut subgroups, 1, MAX_SUBGROUPS, "subgroups")?;
            subgroups.push(Subgroup { name: group.into(), samples, ..Subgroup::default() });
        }
        let subgroup = &mut subgroups[index];
        if samples != subgroup.samples {
            let hint = if samples < subgroup.samples { " Is it truncated?" } else { "" };
            let reason = format!(
                "The line has {samples} values, but line {first_line} has {}.{hint}",
                subgroup.samples
            );
            return Err(Error::at(line, reason));
        }
        seen.try_reserve(1).map_err(no_room)?;
        if let Some(earlier) = seen.insert((index, kind, name), line) {
            return Err(Error::at(line, format!("{} is already on line {earlier}.", quote(name))));
        }
        if subgroup.samples == 0 {
            return Err(Error::at(line, "The line has no values."));
        }
        let columns = match kind {
            Kind::Response => &mut subgroup.responses,
            Kind::Variant => &mut subgroup.variants,
            Kind::Covariate => &mut subgroup.covariates,
        };
        columns.names.push(name)?;
        columns.values.try_reserve(samples).map_err(no_room)?;
        columns.values.extend(first.iter().chain(rest));
    }
    for subgroup in &subgroups {
        if subgroup.responses.names.is_empty() || subgroup.variants.names.is_empty() {
            let reason =
                format!("Subgroup {} needs a response and a variant.", quote(&subgroup.name));
            return Err(Error::at(indices[subgroup.name.as_str()].1, reason));
        }
    }
    Ok(subgroups)
}

/// Subgroups are usually words. Numbered ones show when a response returns with another number.
fn infer_dialect(variables: &Variables) -> Result<bool> {
    let words = variables.thirds.iter().filter(|third| number(third).is_none()).count();
    if 2 * words > variables.rows.len() {
        return Ok(true);
    }
    if variables.names.iter().all(|name| name.contains(' ')) {
        return Err(Error::whole(format!(
            "Every name holds a space, as {} does. If a subgroup or a value follows it, put a tab \
             there; otherwise set `grouped`.",
            quote(variables.names.get(0))
        )));
    }
    let (mut labels, mut names, mut responses) = (HashSet::new(), HashSet::new(), 0);
    for variable in variables.iter().filter(|variable| variable.kind == Kind::Response) {
        labels.try_reserve(1).and_then(|()| names.try_reserve(1)).map_err(no_room)?;
        labels.insert(variable.third);
        names.insert(variable.name);
        responses += 1;
    }
    if !variables.thirds.iter().all(|third| labels.contains(third)) {
        return Ok(false);
    }
    if labels.len() > 1 && names.len() < responses {
        return Ok(true);
    }
    Err(Error::whole(format!(
        "After its name each line has a value such as {}, which may be a subgroup or the first \
         sample. Set `grouped`.",
        quote(variables.thirds.get(0))
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Subgroup>> {
        read(&mut Records::new(text.as_bytes(), &|| false)?, None)
    }

    #[test]
    fn covariate_lines_are_variants_and_controlled_lines_are_covariates() {
        let subgroups =
            parse("response y 0.5 1 2\ncovariate rs1 0 1 2\ncontrolled age 3 4 5").unwrap();
        assert_eq!(subgroups[0].variants.values, [0.0, 1.0, 2.0]);
        assert_eq!(subgroups[0].covariates.names.get(0), "age");
    }

    #[test]
    fn subgroups_may_be_named_or_numbered() {
        for (a, b) in [("ceu", "yri"), ("1", "2")] {
            let subgroups =
                parse(&format!("pheno y {a} 5 6\npheno y {b} 7 8\ngeno g {b} 0 1\ngeno g {a} 2 2"))
                    .unwrap();
            assert_eq!((subgroups[1].name.as_str(), subgroups[1].samples), (b, 2));
            assert_eq!(subgroups[1].variants.values, [0.0, 1.0]);
        }
        assert!(parse("pheno y 1 5 6\ngeno g 1 0 1").unwrap_err().reason.contains("grouped"));
    }

    #[test]
    fn faults_name_their_line() {
        for fault in [
            "geno h 0 1",
            "geno h 0 x 1",
            "geno h x 0 1",
            "geno h 0 Inf 1",
            "geno g 0 1 1",
            "gene h 0 1 2",
            "geno",
            "geno\th\t0\t1\t\t2",
            "#REF! h 0 1 2",
        ] {
            let error = parse(&format!("pheno y 0.5 1 2\ngeno g 0 1 2\n\n{fault}")).unwrap_err();
            assert_eq!(error.line, Some(4), "{fault}");
        }
    }
}
