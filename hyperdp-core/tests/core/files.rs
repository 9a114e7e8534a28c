use std::fs;
use std::path::Path;

use hyperdp_core::file::{ModelFile, Node, decode_text, write_atomically};
use hyperdp_core::*;
use rand::{RngExt, SeedableRng};

use crate::random::{instances, number};

fn fixture(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// Everything that a file must keep, in a form that can be compared.
fn contents(graph: &Hypergraph, objective: &Objective) -> String {
    let arcs = graph.arcs().map(|arc| {
        let tails: Vec<_> = graph.tails(arc).iter().map(|&tail| graph.state_name(tail)).collect();
        (
            graph.state_name(graph.head(arc)),
            tails,
            graph.cost(arc).clone(),
            graph.adds(arc).collect::<Vec<_>>(),
            graph.arc_name(arc),
        )
    });
    let tags: Vec<_> = graph.states().map(|state| graph.tag(state)).collect();
    format!("{:?} {tags:?} {:?} {objective:?}", arcs.collect::<Vec<_>>(), graph.variables())
}

#[test]
fn models_round_trip_through_both_formats() {
    let folder = tempfile::tempdir().unwrap();
    for (instance, _) in instances(60) {
        let graph = instance.graph();
        let graph = graph
            .clone()
            .with_inferred_tags()
            .unwrap()
            .filter(|_| graph.root().is_some())
            .unwrap_or(graph);
        for name in ["model.json", "model.HDP"] {
            graph.export(&instance.objective(), folder.path().join(name)).unwrap();
            let (loaded, objective) = Hypergraph::load(folder.path().join(name)).unwrap();
            assert_eq!(contents(&loaded, &objective), contents(&graph, &instance.objective()));
        }
    }
}

#[test]
fn the_stored_file_of_each_format_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["model-v1.json", "model-v1.hdp"] {
        let (graph, objective) = Hypergraph::load(fixture(name)).unwrap();
        let best = graph.solve(&objective).unwrap().unwrap();
        assert_eq!(
            (best.objective, best.point),
            (number("100000000000000000007.25"), vec![1, 0, 1, 2])
        );
        assert_eq!(graph.check().unwrap().tags, TagStatus::Valid);
        assert_eq!(
            Certificate::load(fixture("certificate-v1.json"))
                .unwrap()
                .flaw(&graph, &objective)
                .unwrap(),
            None
        );
        graph.export(&objective, folder.path().join("again.json")).unwrap();
        let parse =
            |path| serde_json::from_slice::<serde_json::Value>(&fs::read(path).unwrap()).unwrap();
        assert_eq!(parse(folder.path().join("again.json")), parse(fixture("model-v1.json")));
    }
}

#[test]
fn damaged_binary_files_are_refused() {
    let bytes = fs::read(fixture("model-v1.hdp")).unwrap();
    let error =
        |bytes: &[u8]| ModelFile::from_hdp(bytes).err().expect("it must be refused").to_string();
    (1..bytes.len()).for_each(|length| assert!(error(&bytes[..length]).contains("truncated")));
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(0);
    for _ in 0..20_000 {
        let (mut changed, at) = (bytes.clone(), random.random_range(0..bytes.len() - 4));
        changed[at] ^= random.random_range(1..=255u8);
        let message = error(&changed);
        assert!(!(8..12).contains(&at) || message.contains("version"));
        // With the checksum mended, only the loader's own tests stand in the way of a panic.
        let (body, checksum) = changed.split_at_mut(bytes.len() - 4);
        checksum.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
        if let Ok((graph, objective)) = ModelFile::from_hdp(&changed).and_then(ModelFile::compile) {
            assert!(graph.check().is_ok() && graph.solve(&objective).is_ok());
        }
    }
}

#[test]
fn bad_json_names_the_place_and_the_cause() {
    let deep = format!(
        r#"{{"root": "r", "arcs": [{{"head": {}1{}}}]}}"#,
        "[".repeat(100_000),
        "]".repeat(100_000)
    );
    for (text, expected) in [
        (r#"{"root": "r", "arcs": [{"head": "r", "tail": []}]}"#, "unknown field `tail`"),
        (
            "{\"root\": \"r\",\n\"arcs\": [{\"head\": \"r\", \"cost\": 1e999999999}]}",
            "digits for a number at line 2",
        ),
        (r#"{"root": "r", "arcs": [{"head": "r", "adds": {"x": 0.5}}]}"#, "integers, not 0.5"),
        (r#"{"root": "r", "arcs": [], "objective": {"x": 1, "x": 2}}"#, "`x` is repeated"),
        (
            r#"{"root": "r", "arcs": [], "variables": [], "objective": {"x": 1}}"#,
            "`x` is not listed",
        ),
        (r#"{"version": 2, "novelty": 1}"#, "a newer hyperdp"),
        (r#"{"root": "r", "arcs": [], "sense": "up"}"#, "not `up`"),
        (r#"{"arcs": []}"#, "missing field `root`"),
        ("[]", "expected a JSON object"),
        (&deep, "expected a name"),
    ] {
        let message = ModelFile::from_json(text).err().unwrap().to_string();
        assert!(message.contains(expected) && message.len() < 300, "{message}");
    }
}

#[test]
fn text_is_decoded_however_it_was_saved() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut gzip, "café\n12".as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    assert!(
        decode_text(gzip[..gzip.len() - 5].to_vec()).is_err()
            && decode_text(b"PK\x03\x04".to_vec()).is_err()
    );
    for bytes in [
        "\u{feff}café\r\n12\r\n".into(),
        b"caf\xe9\r12\x1a".to_vec(),
        utf16("\u{feff}café\n12", u16::to_le_bytes),
        utf16("café\n12", u16::to_be_bytes),
        gzip,
    ] {
        assert_eq!(decode_text(bytes).unwrap(), "café\n12");
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.lp");
    fs::write(&path, "old").unwrap();
    let failing = write_atomically(&path, |out| {
        out.write_all(&[0; 1 << 20]).and(Err(std::io::Error::other("disk full")))
    });
    assert!(failing.unwrap_err().to_string().ends_with("old.lp: disk full"));
    let late = Limits::current()
        .with_time(Default::default())
        .run(|| write_atomically(&path, |out| out.write_all(b"new")));
    assert!(matches!(late, Err(Error::TimeLimit)));
    assert_eq!(
        (fs::read_to_string(&path).unwrap(), fs::read_dir(folder.path()).unwrap().count()),
        ("old".into(), 1)
    );
}

#[test]
fn pictures_keep_names_as_text_and_mark_what_matters() {
    let picture = |tails: &[&str]| {
        let mut builder = Builder::new("<b>\"&\\N\u{1}", Variables::none());
        builder.arc("<b>\"&\\N\u{1}", tails.iter().copied());
        builder.arc("leaf", []);
        let graph = builder.build().unwrap();
        let view = graph.to_petgraph();
        assert_eq!(
            (view.edge_count(), view.node_weights().next()),
            (2 + tails.len(), graph.states().next().map(Node::State).as_ref())
        );
        graph.picture(&Sense::Minimize.into()).unwrap()
    };
    let (optimal, violating) = (picture(&["leaf"]), picture(&["leaf", "leaf"]));
    assert!(optimal.to_dot().contains(r#"label="<b>\"&amp;\\N ""#));
    assert!(
        optimal.to_svg().contains("&lt;b&gt;&quot;&amp;\\N ") && !optimal.to_svg().contains("<b>")
    );
    assert!(
        optimal.to_svg().contains("#1b63c4")
            && !optimal.to_svg().contains("#cc2222")
            && violating.to_svg().contains("#cc2222")
    );
    let long = Hypergraph::from_fn(200, Variables::none(), |&n, arcs| {
        _ = arcs.arc((n > 0).then_some(n - 1))
    })
    .unwrap();
    assert!(
        long.picture(&Sense::Minimize.into())
            .unwrap_err()
            .to_string()
            .contains("too large to read")
    );
}
