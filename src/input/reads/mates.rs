//! Telling from their names whether two reads are mates.

/// Letters that mark first and second mates: Illumina's, and those of Sanger centres.
const MARKS: [(u8, u8); 7] =
    [(b'1', b'2'), (b'1', b'3'), (b'f', b'r'), (b'F', b'R'), (b'b', b'g'), (b'x', b'y'), (b'p', b'q')];
/// Equal names mean mates only on reads that a paired-end instrument could give: 2 × 300, and an index.
const LONGEST_PAIRED_END: u32 = 320;
/// Even untrimmed Sanger reads do not reach this length, and no instrument gives longer mates.
pub const SANGER_LENGTH: u32 = 2_000;

/// Whether the names alone show mates, in a file that nobody said holds pairs.
pub fn evidently(first: &[u8], second: &[u8], longer_read: u32) -> bool {
    if first == second {
        return !first.is_empty() && longer_read <= LONGEST_PAIRED_END;
    }
    let Some(at) = only_difference(first, second) else { return false };
    let is_suffix = match (&first[..at], &first[at + 1..]) {
        ([.., b'/' | b'.' | b'_' | b'-' | b':'] | [.., b'.' | b'_', b'R'], []) => true,
        ([.., b'.'], [b'1'..=b'9', ..]) => first[at].is_ascii_alphabetic(),
        _ => false,
    };
    is_suffix && MARKS.contains(&(first[at], second[at])) && longer_read <= SANGER_LENGTH
}

/// Whether the names allow mates, where the user has said that they are.
pub fn possibly(first: &[u8], second: &[u8]) -> bool {
    if first == second {
        return true;
    }
    let marked = only_difference(first, second).is_some_and(|at| {
        let in_number = first[at].is_ascii_digit()
            && [at.wrapping_sub(1), at + 1].iter().any(|&beside| first.get(beside).is_some_and(u8::is_ascii_digit));
        let swapped = first[..at].ends_with(b"/") && MARKS.contains(&(second[at], first[at]));
        !in_number && (swapped || MARKS.contains(&(first[at], second[at])))
    });
    marked || (numbers(first).next().is_some() && numbers(first).eq(numbers(second)))
}

fn numbers(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|letter| !letter.is_ascii_digit()).filter(|number| !number.is_empty())
}

fn only_difference(first: &[u8], second: &[u8]) -> Option<usize> {
    let at = first.iter().zip(second).rposition(|(a, b)| a != b)?;
    (first.len() == second.len() && first[..at] == second[..at]).then_some(at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_judged_by_the_conventions_in_use() {
        for (first, second, evident, possible) in [
            ("a7/1", "a7/2", true, true),
            ("SRR1.5.1", "SRR1.5.2", true, true),
            ("M1:4:1101", "M1:4:1101", true, true),
            ("clone9.b1", "clone9.g1", true, true),
            ("a7/2", "a7/1", false, true),
            ("fwd12", "rev12", false, true),
            ("read1", "read2", false, true),
            ("read11", "read12", false, false),
            ("a7/1", "a8/2", false, false),
            ("SRR1.5", "SRR1.6", false, false),
            ("left", "other", false, false),
        ] {
            assert_eq!(evidently(first.as_bytes(), second.as_bytes(), 150), evident, "{first} {second}");
            assert_eq!(possibly(first.as_bytes(), second.as_bytes()), possible, "{first} {second}");
        }
        assert!(!evidently(b"twin", b"twin", 5_000));
    }
}
