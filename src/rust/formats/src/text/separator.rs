//! Which character parts the fields of a line.

use super::number;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Separator {
    Tab,
    Semicolon,
    Comma,
    /// Any run of white space.
    Space,
}

/// The characters outside quotes.
fn unquoted(text: &str) -> impl Iterator<Item = char> {
    text.split('"').step_by(2).flat_map(str::chars)
}

impl Separator {
    /// From the least likely within a field to the most.
    pub const ALL: [Self; 4] = [Self::Tab, Self::Semicolon, Self::Comma, Self::Space];

    pub fn mark(self) -> Option<char> {
        match self {
            Self::Tab => Some('\t'),
            Self::Semicolon => Some(';'),
            Self::Comma => Some(','),
            Self::Space => None,
        }
    }

    /// Of a row of a table, whose names may hold spaces.
    pub fn of_row(text: &str) -> Self {
        let occurs = |separator: &Self| unquoted(text).any(|c| Some(c) == separator.mark());
        Self::ALL.into_iter().find(occurs).unwrap_or(Self::Space)
    }

    /// Of a line of the formats that mix tabs and spaces freely. The first separator decides, so
    /// that later names may hold the other ones, unless the line is one name and one number.
    pub fn of_record(text: &str) -> Self {
        let mut marks = unquoted(text).skip_while(|&c| !c.is_whitespace() && c != ',' && c != ';');
        let first = marks.next();
        let semicolons = || unquoted(text).any(|c| c == ';');
        of_pair(text).unwrap_or_else(|| {
            match first.into_iter().chain(marks).find(|c| !c.is_whitespace()) {
                Some(',') if !semicolons() => Self::Comma,
                Some(',' | ';') => Self::Semicolon,
                _ if holds_cells(text, first == Some('\t')) => Self::Tab,
                _ => Self::Space,
            }
        })
    }
}

/// The separator that occurs once, between a name and a number, as in `rs1;rs2 0.5`.
fn of_pair(text: &str) -> Option<Separator> {
    let is_word = |word: &str| number(&word.replace(',', ".")).is_none();
    Separator::ALL.into_iter().find(|separator| {
        text.split_once(separator.mark().unwrap_or(' ')).is_some_and(|(name, value)| {
            // Digits alone after a comma may be decimals.
            let decimals = *separator == Separator::Comma && !value.contains(['.', 'e', 'E']);
            let named = name.split_whitespace().take(3).count() < 3 && !name.contains('\t');
            named && !decimals && !is_word(value.trim()) && !name.trim_end().ends_with([',', ';'])
        })
    })
}

/// Whether tabs part cells, which may be empty or hold spaces, rather than align words.
fn holds_cells(text: &str, tab_first: bool) -> bool {
    let Some((leading, last)) = text.rsplit_once('\t') else {
        return false;
    };
    let is_name = |cell: &str| {
        let mut words = cell.split_whitespace().map(|word| number(word).is_some());
        let (first, rest) = (words.next(), words.filter(|&numeric| numeric).count());
        rest + usize::from(first == Some(true)) < 2
    };
    (tab_first || !leading.contains('\t'))
        && !last.trim().contains(' ')
        && !leading.split('\t').take(3).any(str::is_empty)
        && leading.split('\t').all(|cell| !cell.contains(' ') || is_name(cell))
}

#[cfg(test)]
mod tests {
    use super::Separator::{self, Comma, Semicolon, Space, Tab};

    #[test]
    fn names_may_hold_the_other_separators() {
        for (text, separator) in [
            ("geno rs1;rs2 0 1", Space),
            ("rs1;rs2 0.5", Space),
            ("rs 1;0,5", Semicolon),
            ("rs 1,0.5", Comma),
            ("pi1 0,5", Space),
            ("0,1;0,4", Semicolon),
            ("\"a,b\" 1 2", Space),
            ("pheno\twhole blood\t1\t2", Tab),
            ("pheno y\t1\t2", Space),
            ("f1\ti1 0 0 1\t-9", Space),
        ] {
            assert_eq!(Separator::of_record(text), separator, "{text:?}");
        }
    }
}
