//! R values in Rust's terms. R has validated them, so a wrong shape here is a bug and panics.

use std::collections::HashMap;
use std::ffi::c_void;

use extendr_api::prelude::*;
use nalgebra::DMatrix;
use ssmr_core::Draws;
use ssmr_core::prior::Config;

unsafe extern "C" {
    fn DATAPTR_RO(x: *mut c_void) -> *const c_void;
}

/// Borrows a vector of the given type without asking for a writable pointer, which would make R
/// copy a matrix whose attributes were changed.
fn borrow<T>(value: &Robj, kind: Rtype) -> &[T] {
    assert!(value.rtype() == kind, "expected an R value of type {kind:?}, not {:?}", value.rtype());
    if value.is_empty() {
        return &[];
    }
    // SAFETY: `T` is the element type of `kind`, and `value` keeps the vector alive and in place.
    unsafe { std::slice::from_raw_parts(DATAPTR_RO(value.get().cast()).cast(), value.len()) }
}

pub fn reals(value: &Robj) -> &[f64] {
    borrow(value, Rtype::Doubles)
}

pub fn integers(value: &Robj) -> &[i32] {
    borrow(value, Rtype::Integers)
}

/// An element of a list, or `NULL`.
pub fn field(list: &Robj, name: &str) -> Robj {
    let list = list.as_list().expect("a list");
    list.iter().find(|(key, _)| *key == name).map_or_else(|| ().into(), |(_, value)| value)
}

pub fn items(list: &Robj) -> Vec<Robj> {
    list.as_list().expect("a list").values().collect()
}

pub fn optional(value: Robj) -> Option<Robj> {
    (!value.is_null()).then_some(value)
}

pub fn real(value: &Robj) -> f64 {
    if value.is_integer() { f64::from(integers(value)[0]) } else { reals(value)[0] }
}

pub fn count(value: &Robj) -> usize {
    real(value) as usize
}

pub fn is(value: &Robj, text: &str) -> bool {
    value.as_str() == Some(text)
}

pub fn square(value: &Robj) -> DMatrix<f64> {
    DMatrix::from_column_slice(value.len().isqrt(), value.len().isqrt(), reals(value))
}

/// R's positions, counted from zero.
pub fn indices(value: &Robj) -> Vec<usize> {
    integers(value).iter().map(|&index| usize::try_from(index - 1).expect("a position")).collect()
}

pub fn real_column(values: impl IntoIterator<Item = f64>) -> Robj {
    values.into_iter().collect::<Vec<_>>().into()
}

pub fn count_column(values: impl IntoIterator<Item = usize>) -> Robj {
    values.into_iter().map(|value| value as i32).collect::<Vec<_>>().into()
}

/// Positions, counted from one.
pub fn index_column(values: impl IntoIterator<Item = usize>) -> Robj {
    count_column(values.into_iter().map(|index| index + 1))
}

/// R has no 64-bit integers, so it holds a list of configurations, each as its active units.
pub fn configs(value: &Robj) -> Vec<Config> {
    items(value)
        .iter()
        .map(|units| indices(units).iter().fold(0, |config, unit| config | 1 << unit))
        .collect()
}

/// Numbers the configurations of a result as they appear.
#[derive(Default)]
pub struct ConfigList {
    configs: Vec<Config>,
    indices: HashMap<Config, usize>,
    /// If there are any, a configuration is the number of one of these sets of units.
    sets: Vec<Vec<usize>>,
}

impl ConfigList {
    pub fn new(sets: Vec<Vec<usize>>) -> Self {
        Self { sets, ..Self::default() }
    }

    pub fn column(&mut self, configs: impl IntoIterator<Item = Config>) -> Robj {
        index_column(configs.into_iter().map(|config| {
            // Most results have a handful, for which a search is faster than a hash.
            self.configs.iter().take(16).position(|&known| known == config).unwrap_or_else(|| {
                *self.indices.entry(config).or_insert_with(|| {
                    self.configs.push(config);
                    self.configs.len() - 1
                })
            })
        }))
    }

    pub fn models(&mut self, models: &Draws) -> Robj {
        let members = || models.models().flatten();
        list!(
            size = count_column(models.models().map(<[_]>::len)),
            variant = index_column(members().map(|member| member.0)),
            config = self.column(members().map(|member| member.1)),
            weight = models.weights()
        )
        .into()
    }

    pub fn finish(self) -> Robj {
        let units = |&config: &Config| match self.sets.get(config as usize) {
            Some(set) => index_column(set.iter().copied()),
            None => index_column((0..Config::BITS as usize).filter(|unit| config >> unit & 1 == 1)),
        };
        List::from_values(self.configs.iter().map(units)).into()
    }
}

/// The inverse of [`ConfigList::models`].
pub fn models(value: &Robj, config_list: &Robj) -> Draws {
    let (configs, mut draws) = (configs(config_list), Draws::default());
    let (variants, numbers) = (indices(&field(value, "variant")), indices(&field(value, "config")));
    let mut members = variants.into_iter().zip(numbers.into_iter().map(|number| configs[number]));
    for (&size, &weight) in
        integers(&field(value, "size")).iter().zip(reals(&field(value, "weight")))
    {
        draws.push(members.by_ref().take(size as usize), weight);
    }
    draws
}
