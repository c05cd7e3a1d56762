//! Where a table starts below its titles, and how its rows are laid out.

use crate::text::{Line, Separator, Splitter, filled_width, is_total, number};

type IsHeader<'s> = dyn Fn(&[&str]) -> bool + 's;

/// What a reader expects of its table.
pub(crate) struct Shape<'s> {
    pub is_header: Box<IsHeader<'s>>,
    /// Whether the first cell of a row may be any name, so that `Total` may be data.
    pub named_rows: bool,
}

pub(crate) struct Header {
    pub line: usize,
    pub separator: Separator,
    /// One for each field of a row. Row names and empty columns have an empty one.
    pub names: Vec<String>,
    /// Whether it starts with `#`.
    pub marked: bool,
    /// The first line above it that could be a row.
    pub stray: Option<usize>,
}

/// The rows on which a candidate header is tried.
const TRIAL_ROWS: usize = 20;

/// Drops the `#` before a header, and the empty cells after it.
pub(crate) fn tidy(mut cells: Vec<&str>, separator: Separator) -> Vec<&str> {
    if separator == Separator::Space && cells.first() == Some(&"#") {
        cells.remove(0);
    } else if let Some(first) = cells.first_mut() {
        *first = first.strip_prefix('#').unwrap_or(first).trim_start();
    }
    cells.truncate(filled_width(&cells));
    cells
}

/// A title can hold the words of a header, so the best candidate is the first that the rows below
/// it fit, with the separator that most lines have.
pub(crate) fn find(lines: &[Line], shape: &Shape) -> Option<Header> {
    let own: Vec<_> = lines.iter().map(|line| Separator::of_row(&line.text)).collect();
    let votes = |separator: &Separator| {
        lines.iter().zip(&own).filter(|(line, own)| !line.is_comment() && *own == separator).count()
    };
    let usual = Separator::ALL.into_iter().rev().max_by_key(votes)?;
    let mut best: Option<([bool; 3], Header)> = None;
    for (index, line) in lines.iter().enumerate() {
        for separator in std::iter::once(usual).chain((own[index] != usual).then_some(own[index])) {
            let Some((header, fits)) = try_header(line, &lines[index + 1..], separator, shape)
            else {
                continue;
            };
            let prose = line.is_comment()
                && (!fits || separator == Separator::Space && line.text.starts_with("# "));
            let faults = [!fits, separator != usual, prose];
            if best.as_ref().is_none_or(|(least, _)| faults < *least) {
                best = Some((faults, header));
            }
        }
        if best.as_ref().is_some_and(|(faults, _)| *faults == [false; 3]) {
            break;
        }
    }
    let (_, mut header) = best?;
    let mut above = lines.iter().take_while(|line| line.number < header.line);
    header.stray = above.find(|line| could_be_row(line, header.separator)).map(|line| line.number);
    Some(header)
}

fn could_be_row(line: &Line, separator: Separator) -> bool {
    let mut splitter = Splitter::default();
    let cells = splitter.split(line.number, &line.text, separator);
    let remark =
        line.is_comment() && (separator == Separator::Space || line.text.starts_with("# "));
    !remark
        && (cells.map_or(true, |cells| filled_width(&cells) > 1)
            || line.text.split_whitespace().filter(|word| number(word).is_some()).count() > 1)
}

/// `line` as a header, and whether most rows below have its width.
fn try_header(
    line: &Line,
    below: &[Line],
    separator: Separator,
    shape: &Shape,
) -> Option<(Header, bool)> {
    let mut splitter = Splitter::default();
    let cells = tidy(splitter.split(line.number, &line.text, separator).ok()?, separator);
    if !(shape.is_header)(&cells) {
        return None;
    }
    let mut names: Vec<String> = cells.into_iter().map(String::from).collect();
    let (mut rows, mut level, mut wider, mut named) = (0, 0, 0, 0);
    let mut previous = String::new();
    for row in below.iter().filter(|row| !row.is_comment()).take(TRIAL_ROWS) {
        let mut splitter = Splitter::default();
        let fields = splitter.split(row.number, &row.text, separator).unwrap_or_default();
        if is_total(&fields) {
            continue;
        }
        rows += 1;
        let holds = |width| filled_width(&fields) <= width && width <= fields.len();
        level += usize::from(holds(names.len()));
        // Among commas, a field too many is more likely half of a decimal.
        let any_name =
            shape.named_rows && (separator != Separator::Comma || row.text.starts_with('"'));
        if holds(names.len() + 1) && (any_name || is_row_name(&fields, &previous)) {
            named += 1;
            wider += usize::from(!holds(names.len()));
            fields[0].clone_into(&mut previous);
        }
    }
    // `write.table()` gives row names no header.
    let cornerless = wider > 0 && named > level;
    if cornerless {
        names.insert(0, String::new());
    }
    let fits = 2 * if cornerless { named } else { level } >= rows.max(1);
    Some((
        Header { line: line.number, separator, names, marked: line.is_comment(), stray: None },
        fits,
    ))
}

/// A row number, or a copy of another field. Any other field too many is a fault, such as a
/// decimal comma among commas.
fn is_row_name(fields: &[&str], previous: &str) -> bool {
    fields[0] != previous && (fields[0].parse::<u64>().is_ok() || fields[1..].contains(&fields[0]))
}
