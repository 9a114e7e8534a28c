//! CKY parsing with a probabilistic grammar: `cargo run --example cky [FILE SENTENCE]`.
//!
//! The file is in NLTK's format, `LEFT -> SYMBOL 'word' [0.5] | ...`, with the start symbol first.
//! A right-hand side may have any length but 0.

use std::process::ExitCode;

use hyperdp_core::{Arcs, Derivation, Hypergraph, Model, Result, Sense, Tag, invalid};
use hyperdp_examples::{check_and_export, run};

pub(crate) struct Rule {
    left: String,
    /// Words keep their quotes.
    right: Vec<String>,
    probability: f64,
}

pub(crate) struct Parser<'a> {
    pub(crate) rules: &'a [Rule],
    pub(crate) words: Vec<&'a str>,
}

/// Some symbols, which are to derive the words `start..end`.
type Span = (Vec<String>, usize, usize);

impl Model for Parser<'_> {
    type State = Span;

    fn root(&self) -> Span {
        (vec![self.rules[0].left.clone()], 0, self.words.len())
    }

    fn arcs(&self, &(ref symbols, start, end): &Span, arcs: &mut Arcs<Span>) {
        match &symbols[..] {
            [word] if word.starts_with(['\'', '"']) => {
                if end == start + 1 && word.get(1..word.len() - 1) == Some(self.words[start]) {
                    arcs.arc([]).label(self.words[start]);
                }
            }
            [symbol] => {
                for rule in self.rules.iter().filter(|rule| rule.left == *symbol) {
                    arcs.arc([(rule.right.clone(), start, end)])
                        .cost(rule.probability.ln())
                        .label(symbol);
                }
            }
            _ => (start + 1..end).for_each(|split| {
                arcs.arc([
                    (symbols[..1].to_vec(), start, split),
                    (symbols[1..].to_vec(), split, end),
                ]);
            }),
        }
    }

    fn tag(&self, &(_, start, end): &Span) -> Option<Tag> {
        Some(Tag::range(start..end))
    }

    fn state_name((symbols, start, end): &Span) -> String {
        format!("{} {start} {end}", symbols.join(" "))
    }
}

/// The parse in brackets. A rule's arc has one tail, a word's has none, and a split has two.
pub(crate) fn bracketed(graph: &Hypergraph, parse: &Derivation) -> String {
    let (mut text, mut closing) = (String::new(), vec![0]);
    for arc in parse.preorder(graph) {
        let after = closing.pop().expect("each tail has pushed its count");
        match graph.tails(arc).len() {
            0 => text += &format!("{}{} ", graph.label(arc), ")".repeat(after)),
            1 => {
                text += &format!("({} ", graph.label(arc));
                closing.push(after + 1);
            }
            _ => closing.extend([after, 0]),
        }
    }
    text.trim_end().to_owned()
}

pub(crate) fn read(text: &str) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    for (number, line) in (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty() && !line.trim().starts_with('#'))
    {
        let Some((left, choices)) = line.split_once("->") else {
            invalid!("line {number}: expected `->`")
        };
        for choice in choices.split('|') {
            let parts = choice.trim().strip_suffix(']').and_then(|choice| choice.rsplit_once('['));
            let Some((right, Ok(probability @ 0.0..=1.0))) = parts
                .map(|(right, chance)| (right, chance.parse::<f64>()))
                .filter(|(right, _)| !right.trim().is_empty())
            else {
                invalid!(
                    "line {number}: expected symbols and a probability in brackets, found `{}`",
                    choice.trim()
                );
            };
            rules.push(Rule {
                left: left.trim().into(),
                right: right.split_whitespace().map(String::from).collect(),
                probability,
            });
        }
    }
    rules.retain(|rule| rule.probability > 0.0);
    if rules.is_empty() {
        invalid!("the grammar has no rules");
    }
    Ok(rules)
}

pub(crate) const SAMPLE: &str = "
    Sentence -> Thing Action [1.0]
    Action -> 'cuts' Thing [0.7] | Action 'with' Thing [0.3]
    Thing -> Thing 'with' Thing [0.2] | 'Ada' [0.3] | 'paper' [0.3] | 'scissors' [0.2]";

fn main() -> ExitCode {
    run(SAMPLE, |text| {
        let sentence = std::env::args()
            .skip(2)
            .reduce(|all, word| all + " " + &word)
            .unwrap_or("Ada cuts paper with scissors".into());
        let graph = Hypergraph::compile(&Parser {
            rules: &read(text)?,
            words: sentence.split_whitespace().collect(),
        })?;
        let likelihood = Sense::Maximize.into();
        let total = graph.expectations(&likelihood)?.map_or(0.0, |all| all.log_total.exp());
        println!("`{sentence}` has {} parses, of total probability {total:.6e}", graph.count()?);
        for parse in graph.best(&likelihood)?.take(3) {
            let parse = parse?;
            println!(
                "{:.6e} {}",
                parse.objective.to_f64().exp(),
                bracketed(&graph, &parse.derivation)
            );
        }
        check_and_export(&graph, &likelihood, "cky.lp")
    })
}
