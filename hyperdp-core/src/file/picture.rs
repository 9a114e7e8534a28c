//! A hypergraph as an ordinary graph, and pictures of it.

use std::fmt::Write;

use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::style::StyleAttr;
use layout::std_shapes::render::get_shape_size;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::{ArcId, Error, Hypergraph, Objective, Result, StateId};

/// The most states and arcs together that a person can still follow, and the most lines between them.
const MAX_NODES: usize = 300;
const MAX_EDGES: usize = 900;

/// A node of [`Hypergraph::to_petgraph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// A state, with an edge to each arc that uses it.
    State(StateId),
    /// An arc, with an edge to its head.
    Arc(ArcId),
}

/// A drawing of a small hypergraph, from [`Hypergraph::picture`].
#[derive(Clone, Debug)]
pub struct Picture {
    graph: DiGraph<Shape, Mark>,
}

#[derive(Clone, Debug)]
struct Shape {
    lines: Vec<String>,
    is_state: bool,
    mark: Mark,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mark {
    Plain,
    Optimal,
    Violating,
}

impl Mark {
    /// The colours of the line and the fill, and the line's width.
    fn style(self) -> (u32, u32, usize) {
        match self {
            Self::Plain => (0x80_8080, 0xff_ffff, 1),
            Self::Optimal => (0x1b_63c4, 0xdc_eafb, 2),
            Self::Violating => (0xcc_2222, 0xfd_e0e0, 3),
        }
    }
}

impl Hypergraph {
    /// The bipartite graph of states and arcs, for petgraph 0.8. Edges go from tails to arcs, once
    /// for each repeat, and from arcs to heads. The states come first, in order.
    pub fn to_petgraph(&self) -> DiGraph<Node, ()> {
        let mut graph = DiGraph::new();
        self.states().for_each(|state| _ = graph.add_node(Node::State(state)));
        for head in self.states() {
            for arc in self.arcs_into(head) {
                let node = graph.add_node(Node::Arc(arc));
                graph.add_edge(node, NodeIndex::new(head.index()), ());
                self.tails(arc)
                    .iter()
                    .for_each(|tail| _ = graph.add_edge(NodeIndex::new(tail.index()), node, ()));
            }
        }
        graph
    }

    /// Draws the states with their tags, and the arcs with what they cost and add. What breaks a
    /// condition on tags is red; if nothing does, an optimal derivation is blue.
    ///
    /// Fails beyond 300 states and arcs together.
    pub fn picture(&self, objective: &Objective) -> Result<Picture> {
        let (states, arcs) = (self.state_count(), self.arc_count());
        if states + arcs > MAX_NODES || self.flat.tails.len() + arcs > MAX_EDGES {
            return Err(Error::Invalid(format!(
                "a picture of {states} states and {arcs} arcs would be too large to read: the limit is \
                 {MAX_NODES} together, with {MAX_EDGES} lines between them; draw a smaller instance"
            )));
        }
        let mut marks = vec![Mark::Plain; states + arcs];
        let check = self.check()?;
        if check.passed() {
            for &(arc, _) in self.solve(objective)?.iter().flat_map(|best| best.derivation.flows())
            {
                marks[states + arc.index()] = Mark::Optimal;
                marks[self.head(arc).index()] = Mark::Optimal;
            }
        }
        for arc in check.violations.iter().filter_map(|violation| violation.arc) {
            marks[states + arc.index()] = Mark::Violating;
        }
        for state in (0..states)
            .filter(|&state| self.tags.as_ref().is_some_and(|tags| tags.get(state).rows.is_empty()))
        {
            marks[state] = Mark::Violating;
        }

        let shape = |index: NodeIndex, node: &Node| {
            let lines = self
                .caption(*node)
                .iter()
                .filter(|line| !line.is_empty())
                .map(|line| printable(line))
                .collect();
            Shape { lines, is_state: matches!(node, Node::State(_)), mark: marks[index.index()] }
        };
        let plain = self.to_petgraph();
        let mut graph = plain.map(shape, |edge, ()| {
            let (from, to) = plain.edge_endpoints(edge).expect("the edge is the graph's own");
            marks[from.max(to).index()]
        });
        if states == 0 {
            let lines = vec![printable(&self.root_name()), "has no derivation".into()];
            graph.add_node(Shape { lines, is_state: true, mark: Mark::Violating });
        }
        Ok(Picture { graph })
    }

    fn caption(&self, node: Node) -> Vec<String> {
        match node {
            Node::State(state) => [self.state_name(state)]
                .into_iter()
                .chain(self.tags.as_ref().map(|tags| tags.summary(state.index())))
                .collect(),
            Node::Arc(arc) => {
                let mut lines = vec![self.label(arc).to_owned()];
                if !self.cost(arc).is_zero() {
                    lines.push(format!("cost {}", self.cost(arc)));
                }
                let runs = self.effects.runs(self.effect(arc));
                for run in runs.iter().take(4) {
                    let [first, last] = [run.first as usize, run.last(self.variables.stride())]
                        .map(|v| self.variables.name(v));
                    let to = if run.len > 1 { format!("..{last}") } else { String::new() };
                    lines.push(format!("{first}{to} {:+}", run.amount));
                }
                lines.extend((runs.len() > 4).then(|| "…".to_owned()));
                lines
            }
        }
    }
}

/// One line of bounded length, without the characters that XML forbids.
fn printable(text: &str) -> String {
    let shown =
        |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    text.chars().take(80).map(shown).chain(text.chars().nth(80).map(|_| '…')).collect()
}

impl Picture {
    /// The picture in Graphviz's language.
    pub fn to_dot(&self) -> String {
        let mut dot = String::from(
            "digraph hyperdp {\n  rankdir=BT;\n  node [fontname=\"Helvetica\", style=filled];\n",
        );
        for node in self.graph.node_indices() {
            let Shape { lines, is_state, mark } = &self.graph[node];
            let escape = |line: &String| {
                line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
            };
            let label = lines.iter().map(escape).collect::<Vec<_>>().join("\\n");
            let shape = if *is_state {
                "box"
            } else {
                "ellipse, fontsize=10, width=0.15, height=0.15, margin=0.02"
            };
            let (line, fill, width) = mark.style();
            let colours =
                format!("color=\"#{line:06x}\", fillcolor=\"#{fill:06x}\", penwidth={width}");
            _ = writeln!(dot, "  n{} [label=\"{label}\", shape={shape}, {colours}];", node.index());
        }
        for edge in self.graph.raw_edges() {
            let ((line, _, width), from, to) =
                (edge.weight.style(), edge.source().index(), edge.target().index());
            _ = writeln!(dot, "  n{from} -> n{to} [color=\"#{line:06x}\", penwidth={width}];");
        }
        dot + "}\n"
    }

    /// The picture as SVG, laid out without Graphviz. The root is at the top.
    pub fn to_svg(&self) -> String {
        let look = |mark: Mark, rounding, font_size| {
            let (line, fill, width) = mark.style();
            StyleAttr::new(
                Color::new(line << 8 | 0xff),
                width,
                Some(Color::new(fill << 8 | 0xff)),
                rounding,
                font_size,
            )
        };
        let mut drawing = VisualGraph::new(Orientation::TopToBottom);
        let nodes: Vec<_> = self
            .graph
            .node_weights()
            .map(|Shape { lines, is_state, mark }| {
                let (rounding, font_size) = if *is_state { (0, 15) } else { (12, 12) };
                let shape = ShapeKind::new_box(&lines.join("\n"));
                let mut size = get_shape_size(Orientation::TopToBottom, &shape, font_size, false);
                // The layout allows each letter a square; half of that is nearer the truth.
                size.x = size.x * 0.55 + 12.0;
                drawing.add_node(Element::create(
                    shape,
                    look(*mark, rounding, font_size),
                    Orientation::LeftToRight,
                    size,
                ))
            })
            .collect();
        for edge in self.graph.raw_edges() {
            // Laid out from the root down, with the arrowhead at the start.
            let arrow = Arrow { look: look(edge.weight, 0, 12), ..Arrow::simple("") }.reverse();
            drawing.add_edge(arrow, nodes[edge.target().index()], nodes[edge.source().index()]);
        }
        let mut svg = SVGWriter::new();
        drawing.do_it(false, false, false, &mut svg);
        svg.finalize()
    }
}
