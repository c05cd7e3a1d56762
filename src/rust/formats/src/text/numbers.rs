//! Numbers and missing values as text.

/// A field as a message shows it.
pub(crate) fn quote(field: &str) -> String {
    format!("{:?}", field.chars().take(40).collect::<String>())
}

/// A finite number, or NaN for `NA` and its like.
pub fn number(field: &str) -> Option<f64> {
    match field.parse::<f64>() {
        Ok(value) => (!value.is_infinite()).then_some(value),
        Err(_)
            if ["NA", "N/A", "#N/A", "#NA"].iter().any(|word| field.eq_ignore_ascii_case(word)) =>
        {
            Some(f64::NAN)
        }
        // Word processors set a longer minus sign.
        Err(_) => {
            let size =
                field.strip_prefix('\u{2212}').filter(|size| !size.starts_with(['-', '+']))?;
            size.parse::<f64>().ok().filter(|size| size.is_finite()).map(|size| -size)
        }
    }
}

/// As [`number`], in a table, where a cell that is empty or holds a dot is missing too.
pub fn cell_number(field: &str) -> Option<f64> {
    if matches!(field, "" | ".") { Some(f64::NAN) } else { number(field) }
}

/// A position on a chromosome. R writes 100000 as `1e+05` and pandas as `100000.0`, but `100.000`
/// may have a point between thousands.
pub fn position(field: &str) -> Option<f64> {
    let digits = field.strip_suffix(".0").or_else(|| field.strip_suffix(".00")).unwrap_or(field);
    let plain = !digits.contains('.') || digits.contains(['e', 'E']);
    digits
        .parse()
        .ok()
        .filter(|value: &f64| plain && (0.0..1e15).contains(value) && value.fract() == 0.0)
}

/// Why `field`, found at `location`, is refused.
pub(crate) fn not_a_number(location: &str, field: &str) -> String {
    let hint = if field.contains(',') { " Write decimals with a point." } else { "" };
    format!("{location} is {}, not a finite number or NA.{hint}", quote(field))
}
