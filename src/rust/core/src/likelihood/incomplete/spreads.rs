//! Each variant's sum of squares in each cell, beyond that cell's covariates.
//!
//! Its coordinates in all bases are the largest product of a fit.

use fearless_simd::{Level, dispatch};
use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVector, RealField, convert};

use super::donors::{Cell, Cohort};
use crate::columns::{product, subtract_span};
use crate::{Monitor, Result};

/// Variants in one product.
const STRETCH: usize = 192;
/// With more responses than this, the products are in single precision, which halves their time.
const FEW_RESPONSES: usize = 5;
/// Where the covariates leave less than this share, the difference has lost too many digits.
const LEAST_SHARE: f64 = 0.05;

/// The spreads of one variant, then those of the next. Some may be `known`, with NaN for the others.
pub fn spreads(cohorts: &[Cohort], known: Option<&[f64]>, monitor: &Monitor) -> Result<Vec<f64>> {
    let size = cohorts[0].cells.len();
    let (cells, variants) = (cohorts.len() * size, cohorts[0].subgroup.columns.len());
    let mut all = match known {
        Some(known) => DMatrix::from_column_slice(cells, variants, known),
        None => DMatrix::from_element(cells, variants, f64::NAN),
    };
    for (i, cohort) in cohorts.iter().enumerate() {
        let own = all.rows_mut(i * size, size);
        match size > FEW_RESPONSES {
            true => by_products::<f32>(cohort, own, monitor, f64::from),
            false => by_products::<f64>(cohort, own, monitor, f64::from),
        }?;
    }
    Ok(all.data.into())
}

fn by_products<T: RealField + Copy>(
    cohort: &Cohort,
    mut out: DMatrixViewMut<f64>,
    monitor: &Monitor,
    widen: fn(T) -> f64,
) -> Result<()> {
    let (Cohort { subgroup, cells, .. }, level, mut scratch) = (cohort, Level::new(), Vec::new());
    let basis = |cell: &Cell| {
        DMatrixView::from_slice(cell.basis, cell.donors.len(), cell.rank()).map(convert::<f64, T>)
    };
    let bases = Vec::from_iter(cells.iter().map(basis));
    let zeros = |columns: usize| DMatrix::<T>::zeros(STRETCH, columns);
    let (mut block, mut own) = (zeros(subgroup.samples), zeros(subgroup.samples));
    let mut coordinates = zeros(cells.iter().map(Cell::rank).max().unwrap_or(0));
    for (number, columns) in subgroup.columns.chunks(STRETCH).enumerate() {
        let mut out = out.columns_mut(number * STRETCH, columns.len());
        let wanted = Vec::from_iter(out.row_iter().map(|own| own.iter().any(|own| own.is_nan())));
        if !wanted.contains(&true) {
            continue;
        }
        out.apply(|own| *own = own.max(0.0));
        let known = || columns.iter().enumerate().filter_map(|(j, column)| Some((j, (*column)?)));
        for (j, column) in known() {
            let values = subgroup.genotypes.column(column, subgroup.samples, &mut scratch);
            let line = block.as_mut_slice()[j..].iter_mut().step_by(STRETCH);
            line.zip(values)
                .for_each(|(out, value)| *out = convert(value - subgroup.means[column]));
        }
        for (t, (cell, basis)) in
            cells.iter().zip(&bases).enumerate().filter(|own| wanted[own.0] && !own.1.1.is_empty())
        {
            monitor.check()?;
            let (mut whole, mut explained) = ([T::zero(); STRETCH], [T::zero(); STRETCH]);
            if cell.genotypes.is_none() {
                let lines = block.as_slice().as_chunks::<STRETCH>().0;
                let gathered = own.as_mut_slice().as_chunks_mut().0.iter_mut().zip(&cell.donors);
                dispatch!(level, _simd => for (out, &donor) in gathered {
                    *out = lines[donor];
                    add_squares(&mut whole, out);
                });
                let mut coordinates = coordinates.columns_mut(0, cell.rank());
                coordinates.gemm(T::one(), &own.columns(0, cell.donors.len()), basis, T::zero());
                let lines = coordinates.column_iter();
                dispatch!(level, _simd => for line in lines {
                    add_squares(&mut explained, line.as_slice());
                });
            }
            for (j, column) in known() {
                let left = widen(whole[j]) - widen(explained[j]);
                let precise = left > LEAST_SHARE * widen(whole[j]) && left.is_finite();
                out[(t, j)] =
                    if precise { left } else { by_projection(level, cohort, cell, column) };
            }
        }
    }
    Ok(())
}

#[inline(always)]
fn add_squares<T: RealField + Copy>(sums: &mut [T; STRETCH], values: &[T]) {
    sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += value * value);
}

fn by_projection(
    level: Level,
    Cohort { subgroup, .. }: &Cohort,
    cell: &Cell,
    column: usize,
) -> f64 {
    if let Some(own) = cell.own_column(column) {
        return dispatch!(level, simd => product(simd, own, own));
    }
    let mut scratch = Vec::new();
    let all = subgroup.genotypes.column(column, subgroup.samples, &mut scratch);
    let mut values = DVector::from_iterator(
        cell.donors.len(),
        cell.donors.iter().map(|&i| all[i] - all[cell.donors[0]]),
    );
    dispatch!(level, simd => subtract_span(simd, cell.basis, values.as_mut_slice(), |own| own));
    values.norm_squared()
}
