//! The index that bgenix writes, which is an SQLite database.

use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use crate::genotypes::fault::{Result, damaged};

/// A variant's place in the BGEN.
pub struct Entry<'a> {
    pub offset: u64,
    pub size: u32,
    pub chromosome: &'a [u8],
    pub position: u32,
}

/// Hands each entry to `visit`, in the order of the BGEN.
pub fn read(path: &Path, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
    let mut walk = || -> rusqlite::Result<Result<()>> {
        let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        // A view could run without end.
        database.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        let mut query = database.prepare(
            "SELECT file_start_position, size_in_bytes, chromosome, position FROM Variant ORDER BY 1",
        )?;
        let mut rows = query.query([])?;
        while let Some(row) = rows.next()? {
            let (offset, chromosome) = (row.get::<_, i64>(0)? as u64, row.get_ref(2)?.as_bytes()?);
            if let Err(error) =
                visit(Entry { offset, size: row.get(1)?, chromosome, position: row.get(3)? })
            {
                return Ok(Err(error));
            }
        }
        Ok(Ok(()))
    };
    walk().map_err(|error| damaged(format!("it is truncated, or no index of bgenix: {error}")))?
}
