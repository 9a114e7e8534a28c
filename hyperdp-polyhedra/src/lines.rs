//! A sparse matrix of machine integers.

use petgraph::unionfind::UnionFind;

/// A sparse matrix by columns, or by rows.
#[derive(Default)]
pub(crate) struct Lines {
    ends: Vec<usize>,
    entries: Vec<(u32, i64)>,
}

impl Lines {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn entry_count(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(crate) fn get(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, i64)> + Clone {
        let start = line.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.entries[start..self.ends[line]].iter().map(|&(index, value)| (index as usize, value))
    }

    /// Adds an entry to the line that [`end_line`](Self::end_line) will close.
    #[inline]
    pub(crate) fn add(&mut self, index: usize, value: i64) {
        self.entries.push((index as u32, value));
    }

    pub(crate) fn end_line(&mut self) {
        self.ends.push(self.entries.len());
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

impl<L: IntoIterator<Item = (usize, i64)>> FromIterator<L> for Lines {
    fn from_iter<I: IntoIterator<Item = L>>(lines: I) -> Self {
        let mut all = Self::default();
        for line in lines {
            line.into_iter().for_each(|(index, value)| all.add(index, value));
            all.end_line();
        }
        all
    }
}

/// Rows and columns that share no entry with the rest of a matrix.
#[derive(Default)]
pub(crate) struct Component {
    pub(crate) rows: Vec<usize>,
    pub(crate) columns: Vec<usize>,
}

/// The connected parts of a matrix whose columns have entries in these rows, in the order of their
/// first columns. Empty rows and columns come apart, as one more.
pub(crate) fn components<L: Iterator<Item = usize>>(
    (rows, columns): (usize, usize),
    rows_of: impl Fn(usize) -> L,
) -> (Vec<Component>, Component) {
    let mut classes = UnionFind::<usize>::new(rows);
    for mut entries in (0..columns).map(&rows_of) {
        if let Some(first) = entries.next() {
            entries.for_each(|row| _ = classes.union(first, row));
        }
    }
    let (class, mut places) = (classes.into_labeling(), vec![None; rows]);
    let (mut parts, mut empty) = (Vec::new(), Component::default());
    for column in 0..columns {
        let place = rows_of(column).next().map(|row| {
            *places[class[row]].get_or_insert_with(|| {
                parts.push(Component::default());
                parts.len() - 1
            })
        });
        place.map_or(&mut empty, |place| &mut parts[place]).columns.push(column);
    }
    for row in 0..rows {
        places[class[row]].map_or(&mut empty, |place| &mut parts[place]).rows.push(row);
    }
    (parts, empty)
}
