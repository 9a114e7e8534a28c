//! The canonical image of a set of points under a group, and its stabiliser (after Linton 2004).

use std::collections::BTreeMap;

use hyperdp_core::{Limits, Number, Result};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::group::{Group, Level};
use super::products::scrambled;

/// With more candidates than this, it pays to look for those that are the same but for the lower levels.
const CROWD: usize = 8;

pub(super) struct Image {
    /// It is the same for all sets of one orbit.
    pub(super) set: Vec<u32>,
    /// How many elements take the given set there, which is the order of its stabiliser.
    pub(super) ways: Number,
    /// The moves of one of them.
    word: Vec<u32>,
}

impl Group {
    /// Each level puts a point at its base, and keeps the images that look least to the levels below.
    pub(super) fn canonical(&self, set: Vec<u32>) -> Result<Image> {
        let (limits, mut kept) =
            (Limits::current(), vec![Image { set, ways: Number::ONE, word: Vec::new() }]);
        for (depth, level) in self.levels.iter().enumerate() {
            let (mut least, mut next, mut set) = (u64::MAX, Vec::new(), Vec::new());
            for image in &kept {
                limits.check()?;
                for point in choices(level, &image.set) {
                    set.clone_from(&image.set);
                    self.apply(self.way_home(level, point), &mut set);
                    let looks =
                        set.iter().map(|&own| scrambled(level.leaders[own as usize].into()));
                    let look = looks.fold(0, u64::wrapping_add);
                    if look < least {
                        (least, next) = (look, Vec::new());
                    }
                    if look == least {
                        let word =
                            image.word.iter().copied().chain(self.way_home(level, point)).collect();
                        next.push(Image { set: set.clone(), ways: image.ways.clone(), word });
                    }
                }
            }
            kept = merged(next);
            if kept.len() > CROWD {
                kept = merged(kept.into_iter().map(|image| self.descended(image, depth + 1)));
            }
        }
        Ok(kept.swap_remove(0))
    }

    /// Takes the first choice at each level from this one down.
    fn descended(&self, mut image: Image, depth: usize) -> Image {
        for level in &self.levels[depth..] {
            let way = Vec::from_iter(self.way_home(level, choices(level, &image.set)[0]));
            self.apply(way.iter().copied(), &mut image.set);
            image.set.sort_unstable();
            image.word.extend(way);
        }
        image
    }

    /// The elements that keep a sorted set, as permutations of its members. `base` is a base for those.
    pub(super) fn stabiliser(&self, set: &[u32], base: &[usize]) -> Result<Group> {
        let (Image { ways, word, .. }, mut random) =
            (self.canonical(set.to_vec())?, ChaCha8Rng::seed_from_u64(0));
        // An element that fixes a facet's points fixes all, since its order is finite and it keeps the cone.
        Group::trivial(set.len(), base).sampled(&ways, || {
            let mut images = set.to_vec();
            self.apply(self.random_word(&mut random), &mut images);
            let mut sorted = images.clone();
            sorted.sort_unstable();
            let back = word.iter().rev().map(|step| step ^ 1);
            self.apply(self.canonical(sorted)?.word.into_iter().chain(back), &mut images);
            Ok(images.iter().map(|image| set.partition_point(|own| own < image) as u32).collect())
        })
    }
}

/// The points of a level's orbit that are in a sorted set; or the others, if there are fewer but some.
fn choices(level: &Level, set: &[u32]) -> Vec<u32> {
    let inside = Vec::from_iter(set.iter().copied().filter(|&point| level.contains(point)));
    let outside = level.orbit.len() - inside.len();
    if !inside.is_empty() && (inside.len() <= outside || outside == 0) {
        return inside;
    }
    level.orbit.iter().copied().filter(|point| inside.binary_search(point).is_err()).collect()
}

fn merged(images: impl IntoIterator<Item = Image>) -> Vec<Image> {
    let mut distinct = BTreeMap::new();
    for Image { mut set, ways, word } in images {
        set.sort_unstable();
        distinct.entry(set).or_insert((Number::ZERO, word)).0 += ways;
    }
    distinct.into_iter().map(|(set, (ways, word))| Image { set, ways, word }).collect()
}
