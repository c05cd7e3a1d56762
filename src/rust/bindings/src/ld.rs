//! Entry points that take entries of LD, and check z-scores against it.

use extendr_api::prelude::*;
use nalgebra::{DMatrix, DVector, Dyn, SymmetricEigen};
use ssmr_core::data::Correlations;
use ssmr_core::ld::{Fault, Kriged, Ld, check};

use crate::host::{guard, run};
use crate::subgroup::LdParts;
use crate::values::{count_column, index_column, indices, real_column, reals};

unsafe extern "C" {
    /// LAPACK's, as R links it. Fortran passes the lengths of the two strings last.
    fn dsyevd_(
        job: &u8,
        triangle: &u8,
        size: &i32,
        matrix: *mut f64,
        stride: &i32,
        values: *mut f64,
        work: *mut f64,
        work_len: &i32,
        integers: *mut i32,
        integers_len: &i32,
        info: &mut i32,
        job_len: usize,
        triangle_len: usize,
    );
}

/// LAPACK is several times faster than nalgebra here, and falls back on it if it does not converge.
fn eigen(matrix: DMatrix<f64>) -> SymmetricEigen<f64, Dyn> {
    let (n, size, mut info) = (matrix.nrows(), &(matrix.nrows() as i32), 0);
    let (mut eigenvectors, mut eigenvalues) = (matrix.clone(), DVector::zeros(n));
    let (mut work, mut integers) = (vec![0.0; 1 + 6 * n + 2 * n * n], vec![0; 3 + 5 * n]);
    let (vectors, values) = (eigenvectors.as_mut_ptr(), eigenvalues.as_mut_ptr());
    let (w, i) = (&(work.len() as i32), &(integers.len() as i32));
    let (work, integers) = (work.as_mut_ptr(), integers.as_mut_ptr());
    // SAFETY: the matrix is square, and the buffers have the lengths that LAPACK documents.
    unsafe {
        dsyevd_(&b'V', &b'L', size, vectors, size, values, work, w, integers, i, &mut info, 1, 1)
    };
    if info == 0 { SymmetricEigen { eigenvectors, eigenvalues } } else { matrix.symmetric_eigen() }
}

/// The result has matrices like `z` and the `ridge`, or else the `fault` of `ld`.
#[extendr]
fn check_against_ld(ld: Robj, columns: Robj, z: Robj, host: Robj) -> Robj {
    guard(|| {
        let (parts, columns) = (LdParts::new(&ld), indices(&columns));
        let z = DMatrix::from_column_slice(columns.len(), z.len() / columns.len(), reals(&z));
        let source = parts.source();
        let outcome = run(&host, |monitor| {
            let all = &Correlations::new(source, monitor)?;
            Ok(check(&Ld { all, columns }, &z, eigen, monitor))
        })?;
        let fault = match outcome {
            Ok(found) => {
                let column = |part: fn(&Kriged) -> f64| real_column(found.kriged.iter().map(part));
                let reason = |own: &Kriged| own.suspect.map_or(0, |reason| reason as usize + 1);
                return Ok(list!(
                    expected = column(|own| own.expected),
                    sd = column(|own| own.sd),
                    noise = column(|own| own.noise),
                    filled = found.filled.as_slice(),
                    reason = count_column(found.kriged.iter().map(reason)),
                    ridge = found.ridge
                )
                .into());
            }
            Err(Fault::Stopped(error)) => return Err(error.into()),
            Err(Fault::NotFinite) => list!(fault = "finite"),
            Err(Fault::Asymmetric(gap)) => list!(fault = "symmetric", value = gap),
            Err(Fault::Diagonal) => list!(fault = "diagonal"),
            Err(Fault::Range(entry)) => list!(fault = "range", value = entry),
            Err(Fault::Squared) => list!(fault = "squared"),
            Err(Fault::Indefinite(least, columns)) => {
                list!(fault = "definite", value = least, columns = index_column(columns))
            }
        };
        Ok(fault.into())
    })
}

/// The correlations of `rows` with each of `columns` in turn.
#[extendr]
fn ld_entries(ld: Robj, rows: Robj, columns: Robj, host: Robj) -> Robj {
    guard(|| {
        let (parts, rows, columns) = (LdParts::new(&ld), indices(&rows), indices(&columns));
        let source = parts.source();
        let entries = run(&host, |monitor| {
            let all = Correlations::new(source, monitor)?;
            let mut entries = Vec::with_capacity(rows.len() * columns.len());
            for column in columns {
                monitor.check()?;
                entries.extend(all.column(column, &rows));
            }
            Ok(entries)
        })?;
        Ok(entries.into())
    })
}

extendr_module! {
    mod ld;
    fn check_against_ld;
    fn ld_entries;
}
