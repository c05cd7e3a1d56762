//! The largest of some values.

/// The indices of up to `most` of them, from the largest down. Ties keep their order.
pub fn ranking(values: &[f64], most: usize) -> Vec<usize> {
    let larger = |a: &usize, b: &usize| values[*b].total_cmp(&values[*a]).then(a.cmp(b));
    let mut order = Vec::from_iter(0..values.len());
    if order.len() > most {
        order.select_nth_unstable_by(most, larger);
        order.truncate(most);
    }
    order.sort_unstable_by(larger);
    order
}
