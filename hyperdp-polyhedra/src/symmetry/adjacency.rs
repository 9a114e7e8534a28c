//! The facets of a cone up to a group, by adjacency decomposition (Christof and Reinelt 2001).
//!
//! The neighbours of one facet of each class are found from that facet's own facets. The classes with the fewest
//! points go first, in the hope that the others never have to.

use std::collections::HashSet;

use foldhash::fast::FixedState;
use hyperdp_core::{Error, Number, Result};

use super::frame::{Frame, Span, Vectors, refutation};
use super::group::Group;
use crate::cone::{Cone, Vector, combine, negated, primitive};
use crate::effort::Effort;

/// A facet's own facets are listed in full if that takes fewer word operations than this.
const DIRECT: u64 = 30_000_000;
/// Faces this deep are listed in full.
const MAX_DEPTH: usize = 12;

/// A class of facets.
pub(super) struct Orbit {
    pub(super) normal: Vector,
    pub(super) size: Number,
    /// How many points lie on each.
    incidence: usize,
    /// Whether its neighbours are known.
    is_done: bool,
}

/// It is told of the classes so far, now and then.
type Show<'a> = &'a dyn Fn(&[Orbit]) -> Result<()>;

/// Adds the classes to `found`, which keeps those so far if a limit is reached.
pub(super) fn classes(
    frame: &Frame,
    group: &Group,
    found: &mut Vec<Orbit>,
    effort: &mut Effort,
    show: Show<'_>,
) -> Result<()> {
    let mut walk = Walk::new(frame, group, found, (0, true));
    if frame.dimension() == 1 {
        return Ok(());
    } else if group.order() > 2.into() {
        return walk.run(effort, show);
    }
    listed(&frame.points, effort, u64::MAX)?
        .into_iter()
        .flatten()
        .try_for_each(|own| walk.add(own, effort))
}

/// All facets, by the double description method, unless that takes more than `budget`.
fn listed(points: &[Vector], effort: &mut Effort, budget: u64) -> Result<Option<Vec<Vector>>> {
    let mut sorted = points.to_vec();
    sorted.sort();
    let mut cone =
        Cone::new(points[0].len(), Vec::new(), budget.min(effort.budget - effort.spent))?;
    let ending = sorted.into_iter().try_for_each(|point| cone.add(point).map(drop));
    effort.spend(cone.effort.spent as usize)?;
    match ending {
        Err(Error::TooLarge(_)) => Ok(None),
        ending => ending.map(|()| Some(cone.rays.into_iter().map(|ray| ray.vector).collect())),
    }
}

struct Walk<'a> {
    frame: &'a Frame,
    group: &'a Group,
    found: &'a mut Vec<Orbit>,
    /// The canonical image of each class.
    known: HashSet<Vec<u32>, FixedState>,
    /// Every member of the small classes. They have many points, and so are slow to tell by their image.
    members: Vectors,
    depth: usize,
    may_turn_round: bool,
}

impl<'a> Walk<'a> {
    fn new(
        frame: &'a Frame,
        group: &'a Group,
        found: &'a mut Vec<Orbit>,
        (depth, may_turn_round): (usize, bool),
    ) -> Self {
        let (known, members) = Default::default();
        Self { frame, group, found, known, members, depth, may_turn_round }
    }

    fn run(&mut self, effort: &mut Effort, show: Show<'_>) -> Result<()> {
        while self.step(effort, show)? {}
        Ok(())
    }

    /// Returns false once every class is known.
    fn step(&mut self, effort: &mut Effort, show: Show<'_>) -> Result<bool> {
        if self.found.is_empty() {
            self.add(self.lifted(self.frame.inside.clone(), &self.frame.centre())?, effort)?;
            return Ok(true);
        }
        let open = || (0..self.found.len()).filter(|&at| !self.found[at].is_done);
        let Some(next) = open().min_by_key(|&at| self.found[at].incidence) else {
            return Ok(false);
        };
        let left: Number = open().map(|at| self.found[at].size.clone()).sum();
        show(self.found)?;
        // By Balinski's theorem, so few facets cannot cut others off from those that are done.
        if left < (self.frame.dimension() - 1).into()
            && self.found.iter().any(|class| class.is_done)
        {
            return Ok(false);
        }
        let count = self.found.len();
        if self.may_turn_round
            && left < self.found[next].incidence.into()
            && self.cut_off_rays(effort)?
        {
            return Ok(self.found.len() > count);
        }
        let normal = self.found[next].normal.clone();
        let heights = self.frame.heights(&normal);
        for ridge in self.ridges(&normal, &heights, effort)? {
            let count = self.found.len();
            self.add(self.rotated(&normal, &heights, &ridge), effort)?;
            if self.found.len() > count {
                show(self.found)?;
            }
        }
        self.found[next].is_done = true;
        Ok(true)
    }

    fn add(&mut self, normal: Vector, effort: &mut Effort) -> Result<()> {
        effort.spend(self.frame.points.len() * (20 + self.frame.dimension()))?;
        if self.members.contains(&normal) {
            return Ok(());
        }
        let on = tight(&self.frame.heights(&normal));
        let (incidence, image) = (on.len(), self.group.canonical(on)?);
        effort.spend(20 * incidence * incidence)?;
        if self.known.insert(image.set) {
            let size = self.group.order() / image.ways;
            if size <= (4 * incidence).into() {
                self.members.extend(self.frame.orbit(self.group, normal.clone())?);
            }
            self.found.push(Orbit { normal, size, incidence, is_done: false });
        }
        Ok(())
    }

    /// Turns a valid function about where `ridge` is 0 too, until it meets a further point.
    fn rotated(&self, normal: &[Number], heights: &[Number], ridge: &[Number]) -> Vector {
        let slopes = self.frame.heights(ridge);
        let others = slopes.iter().zip(heights).filter(|own| !own.1.is_zero());
        let first =
            others.min_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1))).expect("the points span the space");
        combine(first.1, ridge, first.0, normal)
    }

    /// Turns a valid function about its points until they span a hyperplane. It keeps its sign at `pivot`.
    fn lifted(&self, mut normal: Vector, pivot: &Vector) -> Result<Vector> {
        loop {
            let heights = self.frame.heights(&normal);
            let on = Vec::from_iter(
                tight(&heights).into_iter().map(|at| &self.frame.points[at as usize]),
            );
            let Some(axis) = Span::new(normal.len(), on.into_iter().chain([pivot]))?.kernel.pop()
            else {
                return Ok(primitive(normal));
            };
            let falls = self.frame.heights(&axis).iter().any(|slope| slope.signum() < 0);
            normal = self.rotated(&normal, &heights, &if falls { axis } else { negated(&axis) });
        }
    }

    /// At least one of each class of a facet's own facets, under its stabiliser.
    fn ridges(
        &self,
        normal: &[Number],
        heights: &[Number],
        effort: &mut Effort,
    ) -> Result<Vec<Vector>> {
        // Within the facet, the coordinate with the least factor follows from the others.
        let axes = (0..normal.len()).filter(|&at| !normal[at].is_zero());
        let axis = axes.min_by_key(|&at| normal[at].abs()).expect("it is not 0");
        let without = |vector: &[Number]| [&vector[..axis], &vector[axis + 1..]].concat();
        let on = tight(heights);
        let points = Vec::from_iter(on.iter().map(|&at| without(&self.frame.points[at as usize])));
        let mut ridges = match listed(&points, effort, DIRECT)? {
            Some(ridges) => ridges,
            None => {
                let upward =
                    if normal[axis].signum() > 0 { normal.to_vec() } else { negated(normal) };
                let inside =
                    combine(&upward[axis], &self.frame.inside, &self.frame.inside[axis], &upward);
                let frame =
                    Frame::new(points, without(&inside))?.expect("a facet spans its hyperplane");
                let group = self.group.stabiliser(&on, &frame.basis)?;
                if group.order() <= 2.into() || self.depth == MAX_DEPTH {
                    listed(&frame.points, effort, u64::MAX)?.expect("it has no budget of its own")
                } else {
                    let mut found = Vec::new();
                    Walk::new(&frame, &group, &mut found, (self.depth + 1, self.may_turn_round))
                        .run(effort, &|_| Ok(()))?;
                    found.into_iter().map(|class| class.normal).collect()
                }
            }
        };
        ridges.iter_mut().for_each(|ridge| ridge.insert(axis, Number::ZERO));
        Ok(ridges)
    }

    /// Lists the rays of the cone that the facets bound which are not done, and adds a facet that cuts off each. If no
    /// class is new, there is no other. Returns false if that cone has a line, and no class is new.
    ///
    /// Were a facet `w` cut off from a facet `z` by those, some positive sum of the two would be a sum of theirs: otherwise
    /// a hyperplane would part them, beyond which the graph is connected, as in Balinski's proof. So a ray that an unknown
    /// `w` cuts off is positive on every `z` that is done, and any facet that cuts it off is new.
    fn cut_off_rays(&mut self, effort: &mut Effort) -> Result<bool> {
        let (frame, group, mut open) = (self.frame, self.group, Vectors::default());
        for class in self.found.iter().filter(|class| !class.is_done) {
            open.extend(frame.orbit(group, class.normal.clone())?);
        }
        let Some(polar) = Frame::new(open.iter().cloned().collect(), frame.centre())? else {
            // That proves nothing, but a facet that cuts the line may be new, and easier than those so far.
            let (count, line) =
                (self.found.len(), Span::new(frame.dimension(), &open)?.kernel.remove(0));
            [negated(&line), line].iter().try_for_each(|ray| self.cut_off(ray, effort))?;
            return Ok(self.found.len() > count);
        };
        let mut generators = vec![Vec::new(); group.generators().count()];
        for normal in &open {
            let images = frame
                .images(group, normal)
                .map(|own| open.get_index_of(&own).expect("they are whole orbits"));
            generators.iter_mut().zip(images).for_each(|(own, image)| own.push(image as u32));
        }
        let acting = Group::trivial(open.len(), &polar.basis)
            .generated(&generators, |own| *own == group.order())?;
        let (mut rays, mut seen, count) = (Vec::new(), 0, self.found.len());
        let mut walk = Walk::new(&polar, &acting, &mut rays, (self.depth + 1, false));
        let own = Vectors::from_iter(frame.points.iter().cloned().map(primitive));
        // A cone that lacks a class of facets may have far more rays than one that does not.
        while self.found.len() == count && walk.step(effort, &|_| Ok(()))? {
            let new = &walk.found[std::mem::replace(&mut seen, walk.found.len())..];
            for ray in new.iter().filter(|ray| !own.contains(&ray.normal)) {
                self.cut_off(&ray.normal, effort)?;
            }
        }
        Ok(true)
    }

    /// Adds a facet that cuts off a ray, unless that is within the cone.
    fn cut_off(&mut self, ray: &Vector, effort: &mut Effort) -> Result<()> {
        let farkas = refutation(ray, &self.frame.points)?;
        farkas.map_or(Ok(()), |farkas| self.add(self.lifted(farkas, ray)?, effort))
    }
}

fn tight(heights: &[Number]) -> Vec<u32> {
    (0..).zip(heights).filter(|own| own.1.is_zero()).map(|own| own.0).collect()
}
