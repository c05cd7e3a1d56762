//! What can be wrong with one donor's entry in a record.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    Gt,
    Ds,
    Polyploid,
    Allele(usize),
    Count(usize),
    Range(f64),
    HaploidRange(f64),
}
