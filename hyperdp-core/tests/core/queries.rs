use std::collections::{BTreeMap, BTreeSet};

use hyperdp_core::*;

use crate::random::{dense, doubling_chain, instances, number};

#[test]
fn solving_and_counting_match_enumeration() {
    let mut infeasible = 0;
    for (instance, trees) in instances(600) {
        let (graph, objective) = (instance.graph(), instance.objective());
        assert_eq!(graph.count().unwrap(), trees.len() as i64);
        assert_eq!(graph.total(|_| true).unwrap(), !trees.is_empty());
        let best = graph.solve(&objective).unwrap();
        let mut solver = Solver::new(&graph).unwrap();
        assert_eq!(
            solver.solve(instance.sense, instance.costs()).unwrap(),
            trees.first().map(|tree| tree.value)
        );
        let Some(best) = best else {
            assert!(trees.is_empty() && graph.state_count() == 0);
            infeasible += 1;
            continue;
        };
        assert_eq!(best.objective, trees[0].value);
        let flows = dense(&graph, &best.derivation);
        assert!(
            trees.iter().any(|tree| tree.flows_in(&graph) == flows && tree.point == best.point)
        );
        assert_eq!(
            (solver.point(), solver.derivation().unwrap()),
            (&best.point[..], best.derivation.clone())
        );
        assert_eq!(best.derivation.preorder(&graph).count() as u128, flows.iter().sum::<u128>());

        let price = |arc| {
            graph.cost(arc).to_i64().unwrap()
                + graph.adds(arc).map(|(v, a)| a * instance.costs()[v]).sum::<i64>()
        };
        let values = || trees.iter().map(|tree| tree.value);
        assert_eq!(graph.total(|arc| MinPlus(Some(price(arc)))).unwrap().0, values().min());
        assert_eq!(graph.total(|arc| MaxPlus(Some(price(arc)))).unwrap().0, values().max());
        let log_total = graph.total(|arc| LogSumExp(price(arc) as f64 / 8.0)).unwrap().0;
        assert!(
            (log_total - values().map(|value| (value as f64 / 8.0).exp()).sum::<f64>().ln()).abs()
                < 1e-9
        );
    }
    assert!(infeasible > 10);
}

#[test]
fn rankings_match_enumeration() {
    for (instance, trees) in instances(300) {
        let (graph, objective) = (instance.graph(), instance.objective());
        let ranked: Vec<Solution> = graph.best(&objective).unwrap().map(Result::unwrap).collect();
        assert!(
            ranked
                .iter()
                .map(|solution| &solution.objective)
                .eq(trees.iter().map(|tree| &tree.value))
        );
        let mut found: Vec<_> =
            ranked.iter().map(|solution| dense(&graph, &solution.derivation)).collect();
        let mut expected: Vec<_> = trees.iter().map(|tree| tree.flows_in(&graph)).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected);
        assert_eq!(ranked.first(), graph.solve(&objective).unwrap().as_ref());

        let mut seen = BTreeSet::new();
        let firsts: Vec<_> = trees.iter().filter(|tree| seen.insert(&tree.point)).collect();
        let distinct: Vec<Solution> =
            graph.best_distinct(&objective).unwrap().map(Result::unwrap).collect();
        assert!(
            distinct
                .iter()
                .map(|solution| &solution.objective)
                .eq(firsts.iter().map(|tree| &tree.value))
        );
        assert_eq!(distinct.iter().map(|solution| &solution.point).collect::<BTreeSet<_>>(), seen);
    }
}

#[test]
fn the_outside_pass_and_filtering_match_enumeration() {
    for (instance, trees) in instances(300).filter(|(_, trees)| !trees.is_empty()) {
        let (graph, objective) = (instance.graph(), instance.objective());
        let flows: Vec<Vec<u128>> = trees.iter().map(|tree| tree.flows_in(&graph)).collect();
        let through =
            |arc: usize| trees[flows.iter().position(|flows| flows[arc] > 0).unwrap()].value;
        let expected: Vec<i64> = (0..graph.arc_count()).map(through).collect();
        assert_eq!(graph.best_through(&objective).unwrap(), expected);

        let sign = if instance.sense == Sense::Maximize { 1 } else { -1 };
        let weights: Vec<f64> = trees
            .iter()
            .map(|tree| ((sign * (tree.value - trees[0].value)) as f64).exp())
            .collect();
        let total: f64 = weights.iter().sum();
        let mean = |of: &dyn Fn(usize) -> f64| {
            (0..trees.len()).map(|t| weights[t] * of(t)).sum::<f64>() / total
        };
        let found = graph.expectations(&objective).unwrap().unwrap();
        assert!((found.log_total - total.ln() - (sign * trees[0].value) as f64).abs() < 1e-9);
        assert!(
            found
                .arcs
                .iter()
                .enumerate()
                .all(|(a, flow)| (flow - mean(&|t| flows[t][a] as f64)).abs() < 1e-9)
        );
        assert!(
            found.variables.iter().enumerate().all(|(v, x)| (x - mean(
                &|t| trees[t].point[v] as f64
            ))
            .abs()
                < 1e-9)
        );

        let bound = trees[trees.len() / 3].value;
        let within = |value: &i64| sign * value >= sign * bound;
        let filtered = graph.filter(&objective, bound).unwrap();
        assert_eq!(filtered.arc_count(), expected.iter().filter(|value| within(value)).count());
        let kept = filtered
            .best(&objective)
            .unwrap()
            .map(|solution| solution.unwrap().objective.to_i64().unwrap());
        assert!(kept.take_while(within).eq(trees.iter().map(|tree| tree.value).take_while(within)));
        for tree in [&trees[0], &trees[trees.len() / 3], &trees[trees.len() - 1]] {
            for half in -1..=1 {
                let good = trees
                    .iter()
                    .filter(|other| sign * (2 * (other.value - tree.value) - half) >= 0);
                let value = Number::from(2 * tree.value + half) / Number::from(2);
                assert_eq!(graph.count_within(&objective, value).unwrap(), good.count() as i64);
            }
        }
        assert_eq!(graph.filter(&objective, trees[0].value + sign).unwrap().root(), None);
    }
}

#[test]
fn expectations_are_stable_at_huge_log_weights() {
    let mut builder = Builder::new("root", Variables::named(["x"]));
    builder.arc("root", ["two"]).cost(1e15).add(0, 1);
    builder.arc("root", []).cost(number("2000000000000000.5"));
    builder.arc("two", []).cost(1e15);
    builder.arc("two", []).cost(1e15);
    let found = builder.build().unwrap().expectations(&Sense::Maximize.into()).unwrap().unwrap();
    assert!((found.variables[0] - 2.0 / (2.0 + 0.5f64.exp())).abs() < 1e-14);
}

/// Pearson's statistic, in standard deviations above its mean.
fn misfit(graph: &Hypergraph, samples: Sampler<'_>, chances: &BTreeMap<Vec<u128>, f64>) -> f64 {
    let (draws, total) = (6000, chances.values().sum::<f64>());
    let mut seen: BTreeMap<_, f64> = chances.keys().map(|flows| (flows.clone(), 0.0)).collect();
    samples.take(draws).for_each(|sample| {
        *seen.get_mut(&dense(graph, &sample.unwrap().derivation)).unwrap() += 1.0
    });
    let expected = chances.values().map(|chance| chance / total * draws as f64);
    let statistic: f64 = expected
        .zip(seen.values())
        .map(|(expected, seen)| (seen - expected).powi(2) / expected)
        .sum();
    let freedom = chances.len() as f64 - 1.0;
    (statistic - freedom) / (2.0 * freedom).sqrt()
}

#[test]
fn samples_follow_their_distribution() {
    let mut told_apart = 0;
    for (instance, trees) in
        instances(200).filter(|(_, trees)| (8..80).contains(&trees.len())).take(20)
    {
        let (graph, objective) = (instance.graph(), instance.objective());
        let (mut uniform, mut weighted) = (BTreeMap::new(), BTreeMap::new());
        let temperature = (trees[0].value - trees[trees.len() - 1].value).abs().max(1) as f64 / 2.0;
        for tree in &trees {
            *uniform.entry(tree.flows_in(&graph)).or_default() += 1.0;
            *weighted.entry(tree.flows_in(&graph)).or_default() +=
                (-(tree.value - trees[0].value).abs() as f64 / temperature).exp();
        }
        assert!(misfit(&graph, graph.sample(&objective, 1).unwrap(), &uniform) < 5.0);
        assert!(
            misfit(&graph, graph.sample_weighted(&objective, temperature, 2).unwrap(), &weighted)
                < 5.0
        );
        told_apart +=
            usize::from(misfit(&graph, graph.sample(&objective, 3).unwrap(), &weighted) > 5.0);
        let draw = |seed| {
            graph.sample(&objective, seed).unwrap().take(30).map(Result::unwrap).collect::<Vec<_>>()
        };
        assert!(draw(7) == draw(7) && draw(7) != draw(8));
    }
    assert!(told_apart >= 15, "the test must be able to fail");
}

#[test]
fn large_values_are_exact_or_an_error() {
    let minimize = Sense::Minimize.into();
    let best = doubling_chain(100, i64::MAX).solve(&minimize).unwrap().unwrap();
    assert_eq!(best.objective, Number::from(i64::MAX) * Number::from(1u128 << 100));
    assert!(matches!(doubling_chain(200, 1).solve(&minimize), Err(Error::Overflow(_))));
    assert!(matches!(doubling_chain(100_000, 1).solve(&minimize), Err(Error::Overflow(_))));
    let graph = doubling_chain(63, 1);
    assert!(matches!(
        Solver::<i64>::new(&graph).unwrap().solve(Sense::Minimize, &[]),
        Err(Error::Overflow(_))
    ));
    assert_eq!(
        Solver::<i128>::new(&graph).unwrap().solve(Sense::Minimize, &[]).unwrap(),
        Some(1 << 63)
    );
    assert!(matches!(graph.total(|_| MaxPlus(Some(f64::MAX))), Err(Error::Overflow(_))));
    let squaring = Hypergraph::from_fn(60, Variables::none(), |&level, arcs| {
        arcs.arc([]);
        arcs.arc([level - 1; 2].into_iter().filter(|_| level > 0));
    });
    assert!(matches!(squaring.unwrap().count(), Err(Error::TooLarge(_))));
}

#[test]
fn decimals_are_compared_exactly() {
    let mut builder = Builder::new("root", Variables::none());
    builder.arc("root", []).cost(number("0.30000000000000001"));
    builder.arc("root", ["part"]).cost(0.1);
    builder.arc("part", []).cost(0.2);
    assert_eq!(
        builder.build().unwrap().solve(&Sense::Minimize.into()).unwrap().unwrap().objective,
        number("0.3")
    );
}

#[test]
fn wide_levels_give_the_same_answers_on_any_number_of_threads() {
    let graph = Hypergraph::from_fn(
        (0, 0),
        Variables::indexed("x", 7),
        |&(level, place): &(usize, usize), arcs| match level {
            0 => (0..9000).for_each(|next| _ = arcs.arc([(1, next)])),
            4 => _ = arcs.arc([]).cost(place % 11),
            _ => (1..4).for_each(|step| {
                _ = arcs.arc([(level + 1, (place * step + 1) % 9001)]).add((place + step) % 7, 1)
            }),
        },
    )
    .unwrap();
    let objectives: Vec<Objective> =
        (0..4).map(|k| Objective::maximize((0..7).map(|v| (v * k) % 5))).collect();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            (
                graph.solve_many(&objectives).unwrap(),
                graph.expectations(&objectives[1]).unwrap(),
                graph.count().unwrap(),
            )
        })
    };
    let alone = on(1);
    assert_eq!(alone, on(3));
    assert_eq!(alone.0[2], graph.solve(&objectives[2]).unwrap());
    assert_eq!(alone.2, 9000 * 27);
}

#[test]
fn bad_costs_are_refused() {
    let graph = instances(1).next().unwrap().0.graph();
    assert!(graph.solve(&Objective::minimize([1, 2])).unwrap_err().to_string().contains("2 costs"));
    let mut solver = Solver::new(&graph).unwrap();
    assert!(
        solver
            .solve(Sense::Minimize, &[0.0, f64::NAN, 0.0, 0.0])
            .unwrap_err()
            .to_string()
            .contains("x_2")
    );
    assert!(Objective::from_floats(Sense::Minimize, &[f64::INFINITY]).is_err());
}
