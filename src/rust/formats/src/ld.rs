//! A matrix of LD as text: square or a lower triangle, with or without the variants' names.

use crate::text::{Record, Records, Texts, make_room, number};
use crate::{Error, Result};

/// The most variants: 5 GB as doubles.
pub const MAX_SIDE: usize = 25_000;

#[derive(Debug, Default)]
pub struct Matrix {
    /// Empty if the file has none.
    pub names: Texts,
    pub side: usize,
    /// The rows as they are written.
    values: Vec<f64>,
}

impl Matrix {
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        if self.values.len() == self.side * self.side {
            return self.values[row * self.side + column];
        }
        let (high, low) = (row.max(column), row.min(column));
        self.values[high * (high + 1) / 2 + low]
    }
}

fn check_side(line: usize, side: usize) -> Result<()> {
    if side > MAX_SIDE {
        let reason = format!("The matrix has more than {MAX_SIDE} variants. Give genotypes.");
        return Err(Error::at(line, reason));
    }
    Ok(())
}

pub fn read(records: &mut Records) -> Result<Matrix> {
    let (mut matrix, mut header, mut first_width) = (Matrix::default(), Vec::new(), 0);
    records.scan(|record| {
        let Record { line, ref fields } = record;
        check_side(line, fields.len() - 1)?;
        let is_name = |field: &str| number(field).is_none();
        if header.is_empty() && matrix.side == 0 && is_name(fields[fields.len() - 1]) {
            if fields.iter().any(|field| matches!(*field, "SNP_A" | "ID_A")) {
                let reason = "The file lists pairs of variants, which PLINK thins by distance. \
                              Write the whole matrix with `--r square`.";
                return Err(Error::at(line, reason));
            }
            header = fields.iter().map(|field| field.to_string()).collect();
            return Ok(());
        }
        let first = usize::from(is_name(fields[0]));
        let width = fields.len() - first;
        if matrix.side == 0 {
            first_width = width;
        }
        let expected = if first_width == 1 { matrix.side + 1 } else { first_width };
        if width != expected || matrix.side >= expected {
            let reason = format!(
                "Row {} has {width} numbers, which fits neither a square nor a triangle.",
                matrix.side + 1
            );
            return Err(Error::at(line, reason));
        }
        check_side(line, width)?;
        make_room(&mut matrix.values, width, MAX_SIDE * MAX_SIDE, "correlations")?;
        for value in record.numbers(first) {
            matrix.values.push(value?);
        }
        matrix.side += 1;
        fields[..first].iter().try_for_each(|name| matrix.names.push(name))
    })?;
    if matrix.side == 0 || matrix.side < first_width {
        let reason = format!(
            "The matrix has {} rows of {first_width} numbers, so the file seems truncated.",
            matrix.side
        );
        return Err(Error::whole(reason));
    }
    // A header may have a corner above the names of the rows.
    let corner = usize::from(header.len() == matrix.side + 1 && !matrix.names.is_empty());
    if matrix.names.is_empty() {
        header.iter().try_for_each(|name| matrix.names.push(name))?;
    }
    let agree = header.is_empty() || matrix.names.iter().eq(&header[corner..]);
    if !agree || ![0, matrix.side].contains(&matrix.names.iter().len()) {
        return Err(Error::whole(
            "The names of the rows and of the columns do not fit the matrix.",
        ));
    }
    Ok(matrix)
}
