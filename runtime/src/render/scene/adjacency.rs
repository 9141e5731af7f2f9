//! A list of numbers for each of many keys, in two arrays.

#[derive(Default)]
pub(super) struct Adjacency {
    /// By key, where its list starts in `values`; and then where the last one ends.
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Adjacency {
    /// `pairs` are keys below `key_count`, each with a value.
    pub fn new(key_count: usize, pairs: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; key_count + 1];
        for (key, _) in pairs {
            starts[*key as usize] += 1;
        }
        // Each is now the end of its list, and filling the list from there brings it to the start.
        for key in 1..=key_count {
            starts[key] += starts[key - 1];
        }
        let mut values = vec![0; pairs.len()];
        for (key, value) in pairs.iter().rev() {
            starts[*key as usize] -= 1;
            values[starts[*key as usize] as usize] = *value;
        }
        Self { starts, values }
    }

    /// Empty for a key that is out of range.
    #[inline]
    pub fn get(&self, key: usize) -> &[u32] {
        match self.starts.get(key..key + 2) {
            Some(&[start, end]) => &self.values[start as usize..end as usize],
            _ => &[],
        }
    }
}
