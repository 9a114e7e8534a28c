//! A sparse matrix of machine integers.

/// A sparse matrix by columns, or by rows.
#[derive(Default)]
pub(crate) struct Lines {
    pub(crate) ends: Vec<usize>,
    pub(crate) entries: Vec<(u32, i64)>,
}

impl Lines {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, i64)> + Clone {
        let start = line.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.entries[start..self.ends[line]].iter().map(|&(index, value)| (index as usize, value))
    }

    pub(crate) fn transposed(&self, count: usize) -> Self {
        let mut ends = vec![0; count + 1];
        self.entries.iter().for_each(|entry| ends[entry.0 as usize + 1] += 1);
        (0..count).for_each(|line| ends[line + 1] += ends[line]);
        let mut entries = vec![(0, 0); self.entries.len()];
        for line in 0..self.len() {
            for (index, value) in self.get(line) {
                entries[ends[index]] = (line as u32, value);
                ends[index] += 1;
            }
        }
        ends.pop();
        Self { ends, entries }
    }
}
