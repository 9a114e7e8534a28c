//! Which rows are in which block, and GCG's `.dec` files.

use std::path::Path;

use foldhash::{HashMap, HashSet};
use hyperdp_core::file::read_text;
use hyperdp_core::linear::{LinearModel, LinearSystem};
use hyperdp_core::{Limits, Result, excerpt, invalid};

/// The rows of each block of a system. All other rows link the blocks, and so does a variable that is in
/// several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decomposition {
    blocks: Vec<Vec<usize>>,
}

impl Decomposition {
    /// From the positions of each block's rows.
    pub fn new(blocks: impl IntoIterator<Item = impl IntoIterator<Item = usize>>) -> Self {
        Self { blocks: blocks.into_iter().map(Vec::from_iter).collect() }
    }

    /// Reads a `.dec` file, which names the rows of `system`.
    pub fn read(path: impl AsRef<Path>, system: &LinearSystem) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&read_text(path)?, system).map_err(|error| error.at(path.display()))
    }

    /// Parses the text of a `.dec` file. An error has its line.
    pub fn parse(text: &str, system: &LinearSystem) -> Result<Self> {
        let (limits, mut reader) = (Limits::current(), Reader::new(system));
        for (at, line) in text.lines().enumerate() {
            limits.check_step(at)?;
            reader.line = at + 1;
            reader.take(line).map_err(|error| error.at(format!("line {}", at + 1)))?;
        }
        reader.finish()
    }

    /// Fails on a row that the system lacks, or that is in two blocks.
    pub(super) fn blocks_of(&self, system: &LinearSystem) -> Result<Vec<Vec<usize>>> {
        let mut owners = vec![None; system.row_count()];
        for (block, row) in
            (1..).zip(&self.blocks).flat_map(|own| own.1.iter().map(move |&row| (own.0, row)))
        {
            let Some(owner) = owners.get_mut(row) else {
                invalid!(
                    "block {block} has row {row}, but there are only {} rows",
                    system.row_count()
                )
            };
            if let Some(first) = owner.replace(block) {
                let name = excerpt(system.row_name(row).as_str());
                invalid!("the row `{name}` is in block {first}, and again in block {block}");
            }
        }
        Ok(self.blocks.clone())
    }
}

/// What the next word is.
#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Keyword,
    Presolved,
    BlockCount,
    DefaultMaster,
    /// The number of a block whose rows follow, or else its variables.
    BlockNumber {
        has_rows: bool,
    },
    /// Of a block, or linking.
    Row(Option<usize>),
    Variable,
}

struct Reader<'a> {
    /// A name that several rows have stands for none.
    rows: HashMap<String, Option<usize>>,
    variables: HashSet<&'a str>,
    line: usize,
    expected: Expected,
    /// The number of blocks, and the line that gives it.
    count: Option<(usize, usize)>,
    blocks: std::collections::BTreeMap<usize, Vec<usize>>,
    /// For each row that was listed, its block and its line.
    listed: Vec<Option<(Option<usize>, usize)>>,
}

impl<'a> Reader<'a> {
    fn new(system: &'a LinearSystem) -> Self {
        let mut rows = HashMap::default();
        for row in 0..system.row_count() {
            let name = system.row_name(row).as_str().to_owned();
            rows.entry(name).and_modify(|known| *known = None).or_insert(Some(row));
        }
        Self {
            rows,
            variables: system.column_names().iter().map(String::as_str).collect(),
            line: 0,
            expected: Expected::Keyword,
            count: None,
            blocks: Default::default(),
            listed: vec![None; system.row_count()],
        }
    }

    fn take(&mut self, line: &str) -> Result<()> {
        // A name may hold spaces, or a backslash.
        let whole = [line, line.split('\\').next().unwrap_or_default()].map(str::trim);
        match whole.into_iter().find(|name| self.is_name(name)) {
            Some(name) => self.word(name),
            None => {
                let words = Vec::from_iter(whole[1].split_whitespace());
                // Before a number it is a keyword, even if a row has that name.
                if matches!(words[..], [first, number] if self.is_name(first) && !self.is_name(number) && number.parse::<usize>().is_ok())
                {
                    self.expected = Expected::Keyword;
                }
                words.into_iter().try_for_each(|word| self.word(word))
            }
        }
    }

    fn is_name(&self, word: &str) -> bool {
        match self.expected {
            Expected::Row(_) => self.rows.contains_key(word),
            Expected::Variable => self.variables.contains(word),
            _ => false,
        }
    }

    fn word(&mut self, word: &str) -> Result<()> {
        use Expected::*;
        let shown = excerpt(word);
        self.expected = match (self.expected, word.parse::<usize>()) {
            (Presolved, Ok(0)) | (DefaultMaster, Ok(0 | 1)) => Keyword,
            (Presolved, Ok(1)) => invalid!(
                "PRESOLVED 1 names the rows of SCIP's presolved model, which hyperdp does not have; if they are the original rows, write 0"
            ),
            (Presolved | DefaultMaster, _) => invalid!("expected 0 or 1, found `{shown}`"),
            (BlockCount, Ok(count)) => match self.count.replace((count, self.line)) {
                Some((_, line)) => invalid!("NBLOCKS was already given on line {line}"),
                None => Keyword,
            },
            (BlockNumber { has_rows }, Ok(block)) => {
                let Some((count, line)) = self.count else {
                    invalid!("NBLOCKS must come before the blocks")
                };
                if !(1..=count).contains(&block) {
                    invalid!(
                        "there is no block {block}: they count from 1, and NBLOCKS is {count} on line {line}"
                    );
                }
                self.blocks.entry(block).or_default();
                if has_rows { Row(Some(block)) } else { Variable }
            }
            (BlockCount, _) => invalid!("expected the number of blocks, found `{shown}`"),
            (BlockNumber { .. }, _) => invalid!("expected the number of a block, found `{shown}`"),
            (Row(block), _) if self.is_name(word) => return self.list(word, block),
            // Its rows say where a variable belongs.
            (Variable, _) if self.is_name(word) => Variable,
            (last, _) => match word.to_ascii_uppercase().as_str() {
                "PRESOLVED" => Presolved,
                "NBLOCKS" => BlockCount,
                "CONSDEFAULTMASTER" => DefaultMaster,
                "BLOCK" | "BLOCKCONS" | "BLOCKCONSS" => BlockNumber { has_rows: true },
                "BLOCKVAR" | "BLOCKVARS" => BlockNumber { has_rows: false },
                "MASTERCONS" | "MASTERCONSS" => Row(None),
                "MASTERVAR" | "MASTERVARS" | "LINKINGVAR" | "LINKINGVARS" => Variable,
                _ if last == Keyword => {
                    invalid!("expected a keyword such as NBLOCKS or BLOCK, found `{shown}`")
                }
                _ if last == Variable => invalid!("the model has no variable `{shown}`"),
                _ => invalid!("the model has no row `{shown}`"),
            },
        };
        Ok(())
    }

    fn list(&mut self, name: &str, block: Option<usize>) -> Result<()> {
        let shown = excerpt(name);
        let Some(row) = self.rows[name] else {
            invalid!("several of the model's rows are named `{shown}`")
        };
        match self.listed[row].replace((block, self.line)) {
            Some((first, _)) if first == block => {}
            Some((Some(first), line)) => {
                invalid!("the row `{shown}` is already in block {first}, on line {line}")
            }
            Some((None, line)) => {
                invalid!("the row `{shown}` is already a linking row, on line {line}")
            }
            None => {
                block.into_iter().for_each(|block| self.blocks.entry(block).or_default().push(row))
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<Decomposition> {
        let end = self.line.max(1);
        if !matches!(self.expected, Expected::Keyword | Expected::Row(_) | Expected::Variable) {
            invalid!("line {end}: the file ends where a number must follow");
        }
        let Some((count, line)) = self.count else {
            invalid!("line {end}: the file ends with no NBLOCKS")
        };
        if let Some(block) = (1..=count).find(|block| !self.blocks.contains_key(block)) {
            tracing::warn!(
                "line {line}: NBLOCKS is {count}, but there is no BLOCK {block}; it is taken to be empty"
            );
        }
        Ok(Decomposition { blocks: self.blocks.into_values().collect() })
    }
}
