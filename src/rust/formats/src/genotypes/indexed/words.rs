//! The common forms of a VCF's entries, parsed several bytes at a time and with few branches.
//! Each function declines what it does not know, and the general parser then takes over.

use crate::genotypes::Column;

/// A one in each byte.
const ONES: u64 = u64::MAX / 0xff;

/// The high bit of each byte that equals `byte`.
#[inline]
fn matches(word: u64, byte: u8) -> u64 {
    let (difference, low) = (word ^ (ONES * u64::from(byte)), ONES * 0x7f);
    !(((difference & low) + low) | difference | low)
}

/// Appends the offset after each tab, and may stop once there are more than `most`.
pub fn after_tabs(text: &[u8], most: usize, indices: &mut Vec<usize>) {
    let (blocks, rest) = text.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    for (number, block) in blocks.iter().chain([&last]).enumerate() {
        let mut tabs = 0;
        for (index, &word) in block.as_chunks::<8>().0.iter().enumerate() {
            // The product gathers the eight high bits in the top byte.
            let high = matches(u64::from_le_bytes(word), b'\t');
            tabs |= high.wrapping_mul(0x0002_0408_1020_4081) >> 56 << (8 * index);
        }
        while tabs != 0 {
            indices.push(64 * number + tabs.trailing_zeros() as usize + 1);
            tabs &= tabs - 1;
        }
        if indices.len() > most {
            return;
        }
    }
}

/// Diploid calls of two alleles take four bytes each. Says whether `text` is one for each donor.
pub fn calls(text: &[u8], donors: usize, calls: &mut Vec<u8>) -> bool {
    let (whole, &[first, mark, second]) = text.as_chunks::<4>() else { return false };
    if whole.len() + 1 != donors {
        return false;
    }
    calls.resize(donors, 0);
    for (slot, &entry) in calls.iter_mut().zip(whole) {
        *slot = call(entry);
    }
    calls[whole.len()] = call([first, mark, second, b'\t']);
    calls.iter().fold(0, |all, call| all | call) <= Column::NO_CALL
}

/// More than `NO_CALL` if the entry is of another form.
#[inline]
fn call(entry: [u8; 4]) -> u8 {
    let word = u32::from_le_bytes(entry);
    let (first, second, marks) = (word & 0xff, word >> 16 & 0xff, word & 0xff00_ff00);
    let missing = |allele| allele == u32::from(b'.');
    let known = |allele| (allele | 1 == u32::from(b'1')) | missing(allele);
    let marked = |expected: &[u8; 4]| marks == u32::from_le_bytes(*expected);
    let plain = known(first) & known(second) & (marked(b"\0/\0\t") | marked(b"\0|\0\t"));
    let absent = u32::from(missing(first) | missing(second)) * u32::from(Column::NO_CALL);
    (((first & 1) + (second & 1)) | absent | u32::from(!plain) << 2) as u8
}

/// The millionths of a number such as `1` or `0.125` that ends within these bytes.
#[inline]
pub fn millionths(bytes: [u8; 8]) -> Option<u32> {
    let word = u64::from_le_bytes(bytes);
    let ends = matches(word, b'\t') | matches(word, b':');
    let used = ((ends & ends.wrapping_neg()) >> 7).wrapping_sub(1);
    // What is left has the value of each digit, and zero for the point and past the end.
    let digits = (word ^ u64::from_le_bytes(*b"0.000000")) & used;
    let beyond = (digits | digits.wrapping_add(ONES * 6)) & (ONES * 0xf0) | digits & 0xff00;
    if ends == 0 || used == 0 || beyond != 0 {
        return None;
    }
    // The units take the point's place; then neighbours are joined in twos, fours and eights.
    let digits = digits & !0xffff | (digits & 0xff) << 8;
    let twos = (10 * digits + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (100 * twos + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some((10_000 * (fours & 0xffff) + (fours >> 32)) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Option<u32> {
        millionths(*format!("{text}\t0|1:0.5").as_bytes().first_chunk().unwrap())
    }

    #[test]
    fn decimals_are_exact() {
        for value in (0..=200_000).step_by(7) {
            let text = (f64::from(value) / 1e5).to_string();
            assert_eq!(parse(&text), Some(10 * value), "{text}");
        }
        assert_eq!(parse("1.5:0.2"), Some(1_500_000));
    }

    #[test]
    fn other_numbers_are_declined() {
        for text in ["", ".", "-1", "10", "1e-3", "0,1", "0.1,0.2", "0.123456", "0.1.", "0.;", "é"]
        {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn every_tab_is_found() {
        let text: Vec<u8> = (0..700_usize).map(|n| [9, 8, 0x89, b'0'][n * n / 7 % 4]).collect();
        for length in 0..text.len() {
            let mut indices = Vec::new();
            after_tabs(&text[..length], usize::MAX, &mut indices);
            assert!(indices.into_iter().eq((1..=length).filter(|index| text[index - 1] == b'\t')));
        }
    }

    #[test]
    fn only_plain_calls_are_taken() {
        let mut found = Vec::new();
        assert!(calls(b"0/0\t0|1\t1/1\t./.\t1|.", 5, &mut found));
        assert_eq!(found, [0, 1, 2, Column::NO_CALL, Column::NO_CALL]);
        for text in [&b"0/2\t0/0"[..], b"0\t0/0/0", b"0/0 0/0", b"0/0\t0:1", b"0/0"] {
            assert!(!calls(text, 2, &mut found));
        }
    }
}
