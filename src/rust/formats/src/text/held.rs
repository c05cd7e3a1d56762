//! What a reader keeps in memory. It is bounded, and a lack of room is an error, not an abort.

use crate::{Error, Result};

/// The most rows kept from one file.
pub const MAX_ROWS: usize = 1 << 23;

/// The most fields, and bytes in them, kept as text.
pub const MAX_CELLS: usize = 1 << 25;
pub const MAX_CELL_BYTES: usize = 1 << 29;

pub(crate) fn no_room<E>(_: E) -> Error {
    std::io::Error::from(std::io::ErrorKind::OutOfMemory).into()
}

/// Tries for as many bytes as some code is about to allocate without asking.
pub(crate) fn check_room(bytes: usize) -> Result<()> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(bytes).map_err(no_room)?;
    drop(std::hint::black_box(room));
    Ok(())
}

fn check_limit(count: usize, most: usize, noun: &str) -> Result<()> {
    if count > most {
        return Err(Error::whole(format!(
            "The file holds more than {most} {noun}. Cut it to the part that is needed."
        )));
    }
    Ok(())
}

/// Makes room for `more` items, up to `most` in all.
pub(crate) fn make_room<T>(items: &mut Vec<T>, more: usize, most: usize, noun: &str) -> Result<()> {
    check_limit(items.len() + more, most, noun)?;
    items.try_reserve(more).map_err(no_room)
}

pub(crate) fn keep_row<T>(rows: &mut Vec<T>, row: T) -> Result<()> {
    make_room(rows, 1, MAX_ROWS, "rows")?;
    rows.push(row);
    Ok(())
}

/// Many short strings in one allocation.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
pub struct Texts {
    text: String,
    ends: Vec<u32>,
}

impl Texts {
    pub(crate) fn push(&mut self, field: &str) -> Result<()> {
        make_room(&mut self.ends, 1, MAX_CELLS, "fields")?;
        check_limit(self.text.len() + field.len(), MAX_CELL_BYTES, "bytes in its fields")?;
        self.text.try_reserve(field.len()).map_err(no_room)?;
        self.text.push_str(field);
        self.ends.push(self.text.len() as u32);
        Ok(())
    }

    pub fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len()).map(|index| self.get(index))
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }
}
