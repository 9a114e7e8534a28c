use std::collections::BTreeSet;

use hyperdp_core::*;
use rand::{RngExt, SeedableRng};

use crate::random::{dense, instances};

fn check(arcs: &[(&str, &[&str])], tags: &[(&str, Tag)]) -> Check {
    let mut builder = Builder::new("r", Variables::none());
    arcs.iter().for_each(|(head, tails)| _ = builder.arc(head, tails.iter().copied()));
    tags.iter().for_each(|(state, tag)| builder.tag(state, tag).unwrap());
    builder.check().unwrap()
}

#[test]
fn inference_decides_whether_flows_are_binary() {
    let mut verdicts = [0, 0];
    for (instance, trees) in instances(600) {
        let graph = instance.graph();
        let found = graph.check().unwrap();
        assert_eq!(found.binary, trees.iter().all(|tree| tree.flows.iter().all(|&flow| flow <= 1)));
        verdicts[usize::from(found.binary)] += 1;
        if let Some(witness) = &found.witness {
            let flows = dense(&graph, witness);
            assert!(
                flows.iter().any(|&flow| flow > 1)
                    && trees.iter().any(|tree| tree.flows_in(&graph) == flows)
            );
        }
        assert_eq!(found.witness.is_none(), found.binary);
        let tagged = graph.with_inferred_tags().unwrap();
        assert_eq!(
            tagged.map(|graph| graph.check().unwrap().tags),
            found.binary.then_some(TagStatus::Valid)
        );
    }
    assert!(verdicts.iter().all(|&count| count > 100));
}

#[test]
fn empty_tags_prove_nothing() {
    let diamond: [(&str, &[&str]); 4] =
        [("r", &["a", "b"]), ("a", &["c"]), ("b", &["c"]), ("c", &[])];
    let found = check(&diamond, &["r", "a", "b", "c"].map(|state| (state, Tag::range(0..0))));
    assert!(!found.binary && found.tags == TagStatus::Invalid && found.violation_count == 4);
    assert!(found.violations.iter().all(|violation| violation.kind == ViolationKind::EmptyTag));
}

#[test]
fn violations_name_the_arc_the_states_and_an_element() {
    let tags = [("r", Tag::range(1..3)), ("a", Tag::from_iter([1, 5])), ("b", Tag::range(1..3))];
    let found = check(&[("r", &["a", "b"]), ("a", &[]), ("b", &[])], &tags);
    assert!(found.binary && !found.passed(), "wrong tags do not make it less binary");
    assert_eq!(
        found.violations.iter().map(Violation::to_string).collect::<Vec<_>>(),
        [
            "consistency: on r <- {a, b}, the tag of a has 5, which that of r lacks",
            "disjointness: on r <- {a, b}, the tags of a and b share 1"
        ]
    );
}

#[test]
fn valid_tags_do_not_hide_a_cycle() {
    let found = check(
        &[("r", &["a"]), ("a", &["r"]), ("a", &[])],
        &[("r", Tag::range(0..1)), ("a", Tag::range(0..1))],
    );
    assert!(!found.acyclic && !found.passed() && found.tags == TagStatus::Valid);
    assert_eq!(found.violations[0].states, ["r", "a"]);
}

#[test]
fn runs_and_blocks_are_judged_like_the_sets_that_they_stand_for() {
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(0);
    for round in 0..3000 {
        let mut tag = |wide: bool| {
            let mut span = || {
                let start = random.random_range(0..if wide { 2 } else { 6 });
                start..start + random.random_range(if wide { 5..8 } else { 0..4 })
            };
            if round % 2 == 0 {
                Tag::block(span(), span())
            } else {
                span().chain(span().map(|e| e + 4)).step_by(1 + usize::from(!wide)).collect()
            }
        };
        let tails = &["a", "b", "c", "d"][..2 + round / 2 % 3];
        let tags: Vec<(&str, Tag)> =
            ["r"].iter().chain(tails).map(|&state| (state, tag(state == "r"))).collect();
        let arcs: Vec<(&str, &[&str])> =
            tails.iter().map(|&tail| (tail, &[][..])).chain([("r", tails)]).collect();
        let sets: Vec<BTreeSet<_>> = tags.iter().map(|(_, tag)| tag.cells().collect()).collect();
        let found = check(&arcs, &tags);
        let count =
            |kind| found.violations.iter().filter(|violation| violation.kind == kind).count();
        assert_eq!(
            count(ViolationKind::EmptyTag),
            sets.iter().filter(|set| set.is_empty()).count()
        );
        assert_eq!(
            count(ViolationKind::Consistency),
            sets[1..].iter().filter(|set| !set.is_subset(&sets[0])).count()
        );
        let overlap = (1..sets.len()).any(|a| (1..a).any(|b| !sets[a].is_disjoint(&sets[b])));
        assert_eq!(count(ViolationKind::Disjointness), usize::from(overlap));
        for violation in found.violations.iter().filter(|violation| violation.element.is_some()) {
            let holds = |state: &String| {
                let spell = |(row, col): (usize, usize)| {
                    if round % 2 == 0 { format!("({row},{col})") } else { row.to_string() }
                };
                tags.iter()
                    .find(|tag| tag.0 == state)
                    .unwrap()
                    .1
                    .cells()
                    .any(|cell| Some(spell(cell)) == violation.element)
            };
            assert!(holds(&violation.states[1]));
            assert_eq!(holds(&violation.states[0]), violation.kind == ViolationKind::Disjointness);
        }
    }
}
