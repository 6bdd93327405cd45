//! Many short lists in one allocation, made by a counting sort.

use num_traits::{AsPrimitive, PrimInt};

/// Stands for "none" among numbers of 32 bits, in arrays that an `Option` would make twice as large.
pub const NONE: u32 = u32::MAX;

/// `Start` must be able to count all the items. A narrow one keeps lists that are mostly empty in the cache.
pub struct Lists<T, Start = usize> {
    items: Vec<T>,
    /// Where each list starts, and where the last one ends.
    starts: Vec<Start>,
}

impl<T: Copy, Start: PrimInt + AsPrimitive<usize>> Lists<T, Start> {
    /// So many lists, from items that each come with the number of their list. They keep their order.
    pub fn new(count: usize, numbered: impl IntoIterator<Item = (usize, T)>) -> Self {
        Self::in_two_passes(count, Vec::from_iter(numbered).iter().copied())
    }

    /// The same with no copy of the items, if it is cheap to go through them twice.
    #[inline]
    pub fn in_two_passes(count: usize, numbered: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        // Each list's start is kept one place on, and has moved to its end by the time that the list is full.
        let mut starts = vec![Start::zero(); count + 2];
        numbered.clone().for_each(|(list, _)| starts[list + 2] = starts[list + 2] + Start::one());
        let mut total = Start::zero();
        for start in &mut starts {
            total = total + *start;
            *start = total;
        }
        let mut items = numbered.clone().next().map_or(Vec::new(), |(_, any)| vec![any; total.as_()]);
        numbered.for_each(|(list, item)| {
            let next = &mut starts[list + 1];
            items[next.as_()] = item;
            *next = *next + Start::one();
        });
        Self { items, starts }
    }

    #[inline]
    pub fn of(&self, list: usize) -> &[T] {
        self.of_each(list..list + 1)
    }

    /// The items of several lists in a row.
    #[inline]
    pub fn of_each(&self, lists: std::ops::Range<usize>) -> &[T] {
        &self.items[self.starts[lists.start].as_()..self.starts[lists.end].as_()]
    }

    /// The items of all lists.
    pub fn all(&self) -> &[T] {
        &self.items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_list_has_its_items_in_order() {
        let lists = Lists::<_>::new(4, [(2, 'a'), (0, 'b'), (2, 'c'), (0, 'd')]);
        assert_eq!([0, 1, 2, 3].map(|list| String::from_iter(lists.of(list))), ["bd", "", "ac", ""]);
    }
}
