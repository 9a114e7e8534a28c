use hyperdp_core::linear::{Bounds, LinearModel, LinearSystem};
use hyperdp_core::*;

use crate::random::{VARIABLES, dense, doubling_chain, instances};

#[test]
fn every_derivation_satisfies_the_rows_with_its_own_point_only() {
    for (instance, trees) in instances(200) {
        let graph = instance.graph();
        let system =
            LinearSystem::from_model(&graph.formulation(&instance.objective()).unwrap()).unwrap();
        let costs: Vec<Number> =
            system.columns().iter().map(|column| column.cost.clone()).collect();
        for tree in trees.iter().take(40) {
            let flows = tree.flows_in(&graph).into_iter().map(Number::from);
            let mut values: Vec<Number> =
                tree.point.iter().copied().map(Number::from).chain(flows).collect();
            assert!(system.contains(&values));
            assert_eq!(Number::dot(&costs, &values), tree.value);
            for index in 0..values.len() {
                values[index] += Number::ONE;
                assert!(!system.contains(&values));
                values[index] -= Number::ONE;
            }
        }
        assert!(!trees.is_empty() || !system.contains(&vec![Number::ZERO; VARIABLES]));
    }
}

#[test]
fn flows_are_bounded_only_when_proved_binary() {
    let bounds = |levels| {
        doubling_chain(levels, 0)
            .formulation(&Sense::Minimize.into())
            .unwrap()
            .integer()
            .unwrap()
            .column(0)
            .bounds
    };
    assert_eq!((bounds(0), bounds(1)), (Bounds::between(0, 1), Bounds::NON_NEGATIVE));
}

#[test]
fn flows_decode_and_decompose() {
    for (instance, trees) in instances(300).filter(|(_, trees)| trees.len() > 2) {
        let graph = instance.graph();
        let [a, b, c] =
            [0, trees.len() / 2, trees.len() - 1].map(|rank| trees[rank].flows_in(&graph));
        let noisy: Vec<f64> = a.iter().map(|&flow| flow as f64 - 1e-7).collect();
        assert_eq!(dense(&graph, &graph.decode(&noisy).unwrap()), a);

        let mut mixed: Vec<f64> = (0..a.len())
            .map(|i| 0.2 * a[i] as f64 + 0.33 * b[i] as f64 + 0.47 * c[i] as f64)
            .collect();
        let parts = graph.decompose(&mixed).unwrap();
        assert!((parts.iter().map(|part| part.0).sum::<f64>() - 1.0).abs() < 1e-12);
        let parts: Vec<_> =
            parts.iter().map(|(weight, part)| (weight, dense(&graph, part))).collect();
        assert!(
            parts.iter().all(|(_, flows)| trees.iter().any(|tree| tree.flows_in(&graph) == *flows))
        );
        assert!((0..a.len()).all(|i| {
            (parts.iter().map(|(w, flows)| *w * flows[i] as f64).sum::<f64>() - mixed[i]).abs()
                < 1e-8
        }));
        assert!(a == c || graph.decode(&mixed).unwrap_err().to_string().contains("fractional"));

        mixed[0] += 0.01;
        assert!(graph.decompose(&mixed).unwrap_err().to_string().contains("not conserved"));
        mixed[0] = f64::NAN;
        assert!(graph.decompose(&mixed).is_err() && graph.decode(&mixed[1..]).is_err());
    }
}

#[test]
fn certificates_verify_and_no_altered_one_does() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof.json");
    for (instance, trees) in instances(60) {
        let (graph, objective) = (instance.graph(), instance.objective());
        let (certificate, solution) = Certificate::new(&graph, &objective).unwrap();
        assert_eq!(
            solution.and_then(|best| best.objective.to_i64()),
            trees.first().map(|tree| tree.value)
        );
        certificate.save(&path).unwrap();
        assert_eq!(Certificate::load(&path).unwrap().flaw(&graph, &objective).unwrap(), None);
        let other = Objective::new(instance.sense, instance.costs().iter().map(|cost| cost + 1));
        assert!(certificate.flaw(&graph, &other).unwrap().is_some());

        let whole: serde_json::Value =
            serde_json::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        let mut places: Vec<String> = whole["values"]
            .as_object()
            .unwrap()
            .keys()
            .map(|state| format!("/values/{state}"))
            .collect();
        places.extend(
            (0..whole["derivation"].as_array().unwrap().len())
                .map(|at| format!("/derivation/{at}/times")),
        );
        places.push("/objective".into());
        for (place, change) in places.iter().flat_map(|place| [(place, -1), (place, 1)]) {
            let mut altered = whole.clone();
            let slot = altered.pointer_mut(place).unwrap();
            *slot = (slot.as_str().map_or(0, |text| text.parse::<i64>().unwrap()) + change).into();
            std::fs::write(&path, altered.to_string()).unwrap();
            assert!(
                Certificate::load(&path).unwrap().flaw(&graph, &objective).unwrap().is_some(),
                "{place}"
            );
        }
    }
}
