//! What arcs do: a constant cost, additions to variables and a label.
//!
//! Most arcs share their effect with many others, so each distinct one is stored and priced once.

use super::interner::Interner;
use crate::{Number, Result, Variables, invalid};

/// Adds `amount` to `len` variables, a stride apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Run {
    pub(crate) first: u32,
    pub(crate) len: u32,
    pub(crate) amount: i64,
}

impl Run {
    pub(crate) fn variables(self, stride: usize) -> impl Iterator<Item = usize> {
        (0..self.len as usize).map(move |step| self.first as usize + step * stride)
    }

    #[inline]
    pub(crate) fn last(self, stride: usize) -> usize {
        (self.first as usize).saturating_add((self.len as usize - 1).saturating_mul(stride))
    }
}

#[derive(Clone, Copy)]
struct Effect {
    constant: u32,
    label: u32,
    end_of_runs: u32,
}

/// The distinct effects. Effect 0 does nothing, constant 0 is 0 and label 0 is empty.
#[derive(Clone, Default)]
pub(crate) struct Effects {
    effects: Vec<Effect>,
    runs: Vec<Run>,
    pub(crate) constants: Vec<Number>,
    labels: Vec<String>,
}

impl Effects {
    pub(crate) fn len(&self) -> usize {
        self.effects.len()
    }

    #[inline]
    pub(crate) fn constant_index(&self, effect: usize) -> usize {
        self.effects[effect].constant as usize
    }

    #[inline]
    pub(crate) fn constant(&self, effect: usize) -> &Number {
        &self.constants[self.constant_index(effect)]
    }

    pub(crate) fn label(&self, effect: usize) -> &str {
        &self.labels[self.effects[effect].label as usize]
    }

    #[inline]
    pub(crate) fn runs(&self, effect: usize) -> &[Run] {
        let start = effect.checked_sub(1).map_or(0, |before| self.effects[before].end_of_runs);
        &self.runs[start as usize..self.effects[effect].end_of_runs as usize]
    }

    /// Forgets all but effect 0.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.effects.truncate(1);
        self.constants.truncate(1);
        self.runs.clear();
    }

    pub(crate) fn all_runs(&self) -> &[Run] {
        &self.runs
    }

    /// Fails if an effect does not suit `variables`.
    pub(crate) fn validate(&self, effect: usize, variables: &Variables) -> Result<()> {
        let count = variables.len();
        if let Some(run) =
            self.runs(effect).iter().find(|run| run.last(variables.stride()) >= count)
        {
            let last = run.last(variables.stride());
            invalid!("it adds to variable {last}, but the model has only {count}, numbered from 0");
        }
        if variables.full_hull().is_some() && !self.constant(effect).is_zero() {
            invalid!("it has a constant cost, which a model with a full hull must not have");
        }
        Ok(())
    }
}

/// Collects [`Effects`].
#[derive(Clone)]
pub(crate) struct EffectTable {
    pub(crate) effects: Effects,
    /// Effects are then only listed, since finding repeats would cost more than it saves.
    pub(super) is_fleeting: bool,
    index: Interner,
    latest: usize,
    constant_index: Interner,
    label_index: Interner,
}

impl Default for EffectTable {
    fn default() -> Self {
        let (index, constant_index, label_index) = Default::default();
        let mut table = Self {
            effects: Effects::default(),
            is_fleeting: false,
            index,
            latest: 0,
            constant_index,
            label_index,
        };
        table.constant(&Number::ZERO);
        table.label("");
        table.effect(0, 0, &[]);
        table
    }
}

impl EffectTable {
    #[inline]
    pub(crate) fn constant(&mut self, constant: &Number) -> u32 {
        if self.is_fleeting {
            self.effects.constants.push(constant.clone());
            return self.effects.constants.len() as u32 - 1;
        }
        self.constant_index.intern(&mut self.effects.constants, constant)
    }

    #[inline]
    pub(crate) fn label(&mut self, label: &str) -> u32 {
        if self.is_fleeting { 0 } else { self.label_index.intern(&mut self.effects.labels, label) }
    }

    #[inline]
    pub(crate) fn effect(&mut self, constant: u32, label: u32, runs: &[Run]) -> u32 {
        let known = &mut self.effects;
        let is_it = |number: usize| {
            let other = known.effects[number];
            (other.constant, other.label) == (constant, label) && known.runs(number) == runs
        };
        let number = match self.is_fleeting {
            true => known.len(),
            // States that are neighbours often repeat an effect.
            false if self.latest < known.len() && is_it(self.latest) => self.latest,
            false => self.index.number(self.index.hash((constant, label, runs)), is_it),
        };
        self.latest = number;
        if number == known.len() {
            known.runs.extend(runs);
            known.effects.push(Effect { constant, label, end_of_runs: known.runs.len() as u32 });
        }
        number as u32
    }

    pub(crate) fn bytes(&self) -> usize {
        let Effects { effects, runs, constants, labels } = &self.effects;
        12 * effects.len()
            + 16 * runs.len()
            + 64 * (constants.len() + labels.len())
            + self.index.bytes()
    }
}
