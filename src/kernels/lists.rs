//! Many short lists in one allocation, made by a counting sort.

pub struct Lists<T> {
    items: Vec<T>,
    /// Where each list starts, and where the last one ends.
    starts: Vec<usize>,
}

impl<T: Copy> Lists<T> {
    /// So many lists, from items that each come with the number of their list. They keep their order.
    pub fn new(count: usize, numbered: impl IntoIterator<Item = (usize, T)>) -> Self {
        let (numbered, mut starts) = (Vec::from_iter(numbered), vec![0; count + 1]);
        numbered.iter().for_each(|&(list, _)| starts[list] += 1);
        (1..=count).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = Vec::from_iter(numbered.iter().map(|&(_, item)| item));
        for &(list, item) in numbered.iter().rev() {
            starts[list] -= 1;
            items[starts[list]] = item;
        }
        Self { items, starts }
    }

    #[inline]
    pub fn of(&self, list: usize) -> &[T] {
        &self.items[self.starts[list]..self.starts[list + 1]]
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
        let lists = Lists::new(4, [(2, 'a'), (0, 'b'), (2, 'c'), (0, 'd')]);
        assert_eq!([0, 1, 2, 3].map(|list| String::from_iter(lists.of(list))), ["bd", "", "ac", ""]);
    }
}
