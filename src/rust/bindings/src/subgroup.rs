//! One subgroup of R's data, as each source of the core borrows it.

use extendr_api::prelude::*;
use ssmr_core::data::{Genotypes, NullFit, Panel, Samples, Source, Subgroup};
use ssmr_core::glm::{Family, Outcomes};
use ssmr_core::likelihood::incomplete::{Cell, Cohort};

use crate::values::{count, indices, integers, items, real, reals, square};

pub fn genotypes(value: &Robj) -> Genotypes<'_> {
    if value.is_integer() {
        Genotypes::Integer(integers(value))
    } else {
        Genotypes::Real(reals(value))
    }
}

/// R's LD: a matrix, or a list that describes samples.
pub enum LdParts {
    Matrix(Robj),
    Samples(Parts),
}

impl LdParts {
    pub fn new(ld: &Robj) -> Self {
        if ld.is_list() { Self::Samples(Parts::new(ld)) } else { Self::Matrix(ld.clone()) }
    }

    pub fn source(&self) -> Source<'_> {
        match self {
            Self::Matrix(matrix) => Source::Matrix(reals(matrix)),
            Self::Samples(parts) => Source::Samples(Samples {
                count: parts.get("X").nrows(),
                values: genotypes(parts.get("X")),
                means: reals(parts.get("means")),
                columns: parts.columns(),
                scale: reals(parts.get("scale")),
            }),
        }
    }
}

/// Keeps one subgroup's R values alive while the core borrows them.
pub struct Parts(Vec<(&'static str, Robj)>);

impl Parts {
    pub fn new(subgroup: &Robj) -> Self {
        Self(subgroup.as_list().expect("a list").iter().collect())
    }

    pub fn find(&self, name: &str) -> Option<&Robj> {
        self.0.iter().find(|part| part.0 == name && !part.1.is_null()).map(|part| &part.1)
    }

    pub fn get(&self, name: &str) -> &Robj {
        self.find(name).unwrap_or_else(|| panic!("a subgroup lacks `{name}`"))
    }

    fn columns(&self) -> Vec<Option<usize>> {
        let column = |&column: &i32| (column > 0).then(|| column as usize - 1);
        integers(self.get("columns")).iter().map(column).collect()
    }

    /// What [`Self::panel`] borrows beside the subgroup's own parts.
    pub fn ld_parts(&self) -> (LdParts, Option<LdParts>) {
        (LdParts::new(self.get("ld")), self.find("information").map(LdParts::new))
    }

    pub fn panel<'a>(&'a self, (ld, information): &'a (LdParts, Option<LdParts>)) -> Panel<'a> {
        Panel {
            ld: ld.source(),
            information: information.as_ref().map(LdParts::source),
            columns: self.columns(),
            spread: reals(self.get("spread")),
            ridge: real(self.get("ridge")),
            gty: reals(self.get("gty")),
            null: NullFit {
                samples: real(self.get("samples")),
                covariates: 1.0,
                yty: square(self.get("yty")),
            },
        }
    }

    pub fn subgroup(&self) -> Subgroup<'_> {
        Subgroup {
            samples: count(self.get("samples")),
            genotypes: genotypes(self.get("X")),
            means: reals(self.get("means")),
            columns: self.columns(),
            responses: reals(self.get("residuals")),
            basis: reals(self.find("weighted_basis").unwrap_or_else(|| self.get("basis"))),
            weights: self.find("weights").map(reals),
            tied: self.find("tied").map_or(&[], reals),
            excess: self.find("excess").map_or(&[], reals),
        }
    }

    /// What [`Self::cohort`] borrows beside the subgroup's own parts.
    pub fn cell_parts(&self) -> Vec<Parts> {
        items(self.get("cells")).iter().map(Parts::new).collect()
    }

    pub fn cohort<'a>(&'a self, cells: &'a [Parts]) -> Cohort<'a> {
        let cell = |cell: &'a Parts| Cell {
            donors: indices(cell.get("rows")),
            residuals: reals(cell.get("residuals")),
            basis: reals(cell.get("basis")),
            genotypes: cell.find("X").map(reals),
        };
        Cohort {
            subgroup: self.subgroup(),
            cells: cells.iter().map(cell).collect(),
            scale: square(self.get("error_scale")),
            df: real(self.get("error_df")),
        }
    }

    /// `None` for normal responses.
    pub fn outcomes(&self, family: &str) -> Option<Outcomes<'_>> {
        let family = match (family, self.find("variance").map(reals)) {
            ("binomial", _) => Family::Binomial,
            (_, Some(&[linear, quadratic])) => Family::Counts { linear, quadratic },
            _ => return None,
        };
        let (responses, basis) = (reals(self.get("Y")), reals(self.get("basis")));
        let subgroup = Subgroup { responses, basis, weights: None, ..self.subgroup() };
        Some(Outcomes { family, subgroup, offset: reals(self.get("offset")) })
    }
}
