//! The text format of SBAMS, FM-QTL and DAP: one variable on each line.

use std::collections::{HashMap, HashSet};

use crate::text::{Record, Records, number, quote};
use crate::{Error, Result};

/// Named columns of one length; NaN is a missing value.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct Columns {
    pub names: Vec<String>,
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

/// A line, with its third field kept apart until the dialect is known.
struct Variable {
    line: usize,
    kind: Kind,
    name: String,
    third: String,
    rest: Vec<f64>,
}

impl Variable {
    fn parse(record: &Record) -> Result<Self> {
        let kind = match record.fields[0].to_ascii_lowercase().as_str() {
            "pheno" | "response" => Kind::Response,
            // In this format `covariate` means a candidate variant.
            "geno" | "covariate" => Kind::Variant,
            "controlled" => Kind::Covariate,
            _ => {
                let reason = format!(
                    "The line starts with {}, not with pheno, response, geno, covariate or controlled.",
                    quote(record.fields[0])
                );
                return Err(Error::at(record.line, reason));
            }
        };
        let [_, name, third, ..] = record.fields[..] else {
            return Err(Error::at(record.line, "The line needs a name and values."));
        };
        let rest = record.numbers(3).collect::<Result<_>>()?;
        Ok(Self { line: record.line, kind, name: name.into(), third: third.into(), rest })
    }
}

/// Reads either dialect. `grouped` says whether the third field is a subgroup; `None` infers it.
pub fn read(records: Records, grouped: Option<bool>) -> Result<Vec<Subgroup>> {
    let mut variables = Vec::new();
    records.for_each(|record| Variable::parse(&record).map(|variable| variables.push(variable)))?;
    for (kind, keyword) in
        [(Kind::Response, "pheno or response"), (Kind::Variant, "geno or covariate")]
    {
        if !variables.iter().any(|variable| variable.kind == kind) {
            return Err(Error::whole(format!("No line starts with {keyword}.")));
        }
    }
    let grouped = grouped.map_or_else(|| infer_dialect(&variables), Ok)?;
    let mut subgroups = Vec::<Subgroup>::new();
    let mut places = HashMap::<String, (usize, usize)>::new();
    let mut seen = HashMap::new();
    for Variable { line, kind, name, third, rest } in variables {
        let (group, first) = if grouped {
            (third, None)
        } else {
            let record = Record { line, fields: vec!["", "", &third] };
            (String::new(), record.numbers(2).next().transpose()?)
        };
        let samples = rest.len() + usize::from(first.is_some());
        let (place, first_line) = *places.entry(group).or_insert_with_key(|group| {
            subgroups.push(Subgroup { name: group.clone(), samples, ..Subgroup::default() });
            (subgroups.len() - 1, line)
        });
        let subgroup = &mut subgroups[place];
        if samples != subgroup.samples {
            let reason = format!(
                "The line has {samples} values, but line {first_line} has {}.",
                subgroup.samples
            );
            return Err(Error::at(line, reason));
        }
        if let Some(earlier) = seen.insert((place, kind, name.clone()), line) {
            return Err(Error::at(line, format!("{} is already on line {earlier}.", quote(&name))));
        }
        if subgroup.samples == 0 {
            return Err(Error::at(line, "The line has no values."));
        }
        let columns = match kind {
            Kind::Response => &mut subgroup.responses,
            Kind::Variant => &mut subgroup.variants,
            Kind::Covariate => &mut subgroup.covariates,
        };
        columns.names.push(name);
        columns.values.extend(first.into_iter().chain(rest));
    }
    for subgroup in &subgroups {
        if subgroup.responses.names.is_empty() || subgroup.variants.names.is_empty() {
            let reason =
                format!("Subgroup {} needs a response and a variant.", quote(&subgroup.name));
            return Err(Error::at(places[&subgroup.name].1, reason));
        }
    }
    Ok(subgroups)
}

/// Subgroups are usually words. Numbered ones show when a response returns with another number.
fn infer_dialect(variables: &[Variable]) -> Result<bool> {
    let words = variables.iter().filter(|variable| number(&variable.third).is_none()).count();
    if 2 * words > variables.len() {
        return Ok(true);
    }
    let responses = || variables.iter().filter(|variable| variable.kind == Kind::Response);
    let labels: HashSet<&str> = responses().map(|variable| variable.third.as_str()).collect();
    if !variables.iter().all(|variable| labels.contains(variable.third.as_str())) {
        return Ok(false);
    }
    let names: HashSet<&str> = responses().map(|variable| variable.name.as_str()).collect();
    if labels.len() > 1 && names.len() < responses().count() {
        return Ok(true);
    }
    Err(Error::whole(format!(
        "After its name each line has a value such as {}, which may be a subgroup or the first sample. Set `grouped`.",
        quote(&variables[0].third)
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Subgroup>> {
        read(Records::new(text.as_bytes(), &|| false)?, None)
    }

    #[test]
    fn covariate_lines_are_variants_and_controlled_lines_are_covariates() {
        let subgroups =
            parse("response y 0.5 1 2\ncovariate rs1 0 1 2\ncontrolled age 3 4 5").unwrap();
        assert_eq!(subgroups[0].variants.values, [0.0, 1.0, 2.0]);
        assert_eq!(subgroups[0].covariates.names, ["age"]);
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
