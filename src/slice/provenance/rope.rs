//! What is known of each element of a list or multiset, in a balanced tree that shares its parts.
//!
//! A step may take one element out of a million, or hand the million to another holder. Both cost a logarithm:
//! the tree is cut and joined along one path, and a move is noted at its top and passed down when a part is opened.

use std::ops::Range;
use std::rc::Rc;

/// The number of a step. The symbols of the first state have 0.
pub(super) type Maker = u32;

/// Stands for one argument of one occurrence of a symbol. The elements of a collection there share it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Home(pub(super) u32);

impl Home {
    /// The home of what the present step has just built.
    pub(super) const NONE: Home = Home(0);
}

/// Where a term lay when a step last ended, and which step took it there.
#[derive(Clone, Copy, Default)]
pub(super) struct Stay {
    pub(super) home: Home,
    since: Maker,
    /// The last step that left it in another home than it found it in, or 0.
    pub(super) mover: Maker,
}

impl Stay {
    /// The term lay in `home` when `step` ended.
    pub(super) fn settle(&mut self, home: Home, step: Maker) {
        if self.home != home {
            if self.home != Home::NONE {
                self.mover = step;
            }
            (self.home, self.since) = (home, step);
        }
    }

    /// The term went wherever the collection around it did.
    pub(super) fn follow(&mut self, collection: Stay) {
        if collection.home != Home::NONE {
            self.settle(collection.home, collection.since);
            self.mover = self.mover.max(collection.mover);
        }
    }
}

pub(super) trait RopeElement: Clone {
    fn stay(&mut self) -> &mut Stay;

    /// The last step that made or moved anything in it.
    fn latest(&self) -> Maker;

    /// The element at `index` of a collection that was made all at once, and for which `self` stands.
    fn nth(&self, index: usize) -> Self;
}

/// The most elements in a leaf. Up to half as many are copied rather than shared.
const CHUNK: usize = 24;

/// It is never empty.
#[derive(Clone)]
pub(super) struct ElementRope<T> {
    pub(super) stay: Stay,
    top: Rc<RopeTop<T>>,
}

struct RopeTop<T> {
    len: usize,
    height: u8,
    latest: Maker,
    parts: RopeParts<T>,
}

enum RopeParts<T> {
    Chunk(Vec<T>),
    /// Elements of a collection that was made all at once, from this index on.
    Run(T, usize),
    Halves([ElementRope<T>; 2]),
}

impl<T: RopeElement> ElementRope<T> {
    fn new(len: usize, height: u8, latest: Maker, parts: RopeParts<T>) -> Self {
        Self { stay: Stay::default(), top: Rc::new(RopeTop { len, height, latest, parts }) }
    }

    pub(super) fn run(collection: T, indices: Range<usize>) -> Self {
        Self::new(indices.len(), 0, collection.latest(), RopeParts::Run(collection, indices.start))
    }

    fn pair(left: Self, right: Self) -> Self {
        let (len, height) = (left.len() + right.len(), left.top.height.max(right.top.height) + 1);
        Self::new(len, height, left.latest().max(right.latest()), RopeParts::Halves([left, right]))
    }

    pub(super) fn len(&self) -> usize {
        self.top.len
    }

    pub(super) fn latest(&self) -> Maker {
        self.top.latest.max(self.stay.mover)
    }

    pub(super) fn get(&self, index: usize) -> T {
        let mut element = match &self.top.parts {
            RopeParts::Chunk(elements) => elements[index].clone(),
            RopeParts::Run(collection, first) => collection.nth(first + index),
            RopeParts::Halves([left, _]) if index < left.len() => return self.half(0).get(index),
            RopeParts::Halves([left, _]) => return self.half(1).get(index - left.len()),
        };
        element.stay().follow(self.stay);
        element
    }

    fn half(&self, side: usize) -> Self {
        let RopeParts::Halves(halves) = &self.top.parts else { unreachable!("a leaf has the least height") };
        let mut half = halves[side].clone();
        half.stay.follow(self.stay);
        half
    }

    /// Joins two AVL trees.
    fn concatenate(left: Self, right: Self) -> Self {
        if left.top.height.abs_diff(right.top.height) <= 1 {
            return Self::pair(left, right);
        }
        // The two cases mirror each other. `outer` is the side of the taller tree, and `pair` starts from there.
        let (outer, inner) = if left.top.height > right.top.height { (0, 1) } else { (1, 0) };
        let pair = |far, near| if outer == 0 { Self::pair(far, near) } else { Self::pair(near, far) };
        let (far, joined) = match outer {
            0 => (left.half(outer), Self::concatenate(left.half(inner), right)),
            _ => (right.half(outer), Self::concatenate(left, right.half(inner))),
        };
        if joined.top.height <= far.top.height + 1 {
            return pair(far, joined);
        }
        let (middle, near) = (joined.half(outer), joined.half(inner));
        if middle.top.height <= near.top.height {
            pair(pair(far, middle), near)
        } else {
            pair(pair(far, middle.half(outer)), pair(middle.half(inner), near))
        }
    }
}

/// Makes a rope from left to right.
pub(super) struct RopeBuilder<T> {
    done: Option<ElementRope<T>>,
    chunk: Vec<T>,
    len: usize,
}

impl<T: RopeElement> RopeBuilder<T> {
    /// For about this many elements.
    pub(super) fn new(expected: usize) -> Self {
        Self { done: None, chunk: Vec::with_capacity(expected.min(CHUNK)), len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn push(&mut self, element: T) {
        if self.chunk.len() == CHUNK {
            self.close_chunk();
        }
        self.chunk.push(element);
        self.len += 1;
    }

    pub(super) fn extend(&mut self, rope: &ElementRope<T>, range: Range<usize>) {
        let is_long = range.len() > CHUNK / 2;
        match &rope.top.parts {
            _ if range.is_empty() => {}
            _ if is_long && range.len() == rope.len() => self.share(rope.clone()),
            RopeParts::Run(collection, first) if is_long => {
                let run = ElementRope::run(collection.clone(), first + range.start..first + range.end);
                self.share(ElementRope { stay: rope.stay, ..run });
            }
            RopeParts::Halves([left, _]) => {
                let middle = left.len();
                self.extend(&rope.half(0), range.start.min(middle)..range.end.min(middle));
                self.extend(
                    &rope.half(1),
                    range.start.saturating_sub(middle)..range.end.saturating_sub(middle),
                );
            }
            _ => range.for_each(|index| self.push(rope.get(index))),
        }
    }

    fn share(&mut self, rope: ElementRope<T>) {
        self.close_chunk();
        self.len += rope.len();
        self.append(rope);
    }

    fn close_chunk(&mut self) {
        if let Some(latest) = self.chunk.iter().map(T::latest).max() {
            let chunk = std::mem::take(&mut self.chunk);
            self.append(ElementRope::new(chunk.len(), 0, latest, RopeParts::Chunk(chunk)));
        }
    }

    fn append(&mut self, rope: ElementRope<T>) {
        self.done = Some(match self.done.take() {
            Some(done) => ElementRope::concatenate(done, rope),
            None => rope,
        });
    }

    pub(super) fn finish(mut self) -> Option<ElementRope<T>> {
        self.close_chunk();
        self.done
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl RopeElement for (usize, Stay) {
        fn stay(&mut self) -> &mut Stay {
            &mut self.1
        }

        fn latest(&self) -> Maker {
            self.1.mover
        }

        fn nth(&self, index: usize) -> Self {
            (index, self.1)
        }
    }

    #[test]
    fn a_rope_agrees_with_a_vector_whose_elements_are_settled_one_by_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut rope = ElementRope::run((0, Stay::default()), 0..600);
        let mut vector: Vec<(usize, Stay)> = (0..600).map(|index| (index, Stay::default())).collect();
        for step in 1..400 {
            let (taken, cut) = (random.usize(..vector.len()), random.usize(..=vector.len()));
            let (cut, fresh) = (cut.max(taken + 1), (1000 + step as usize, Stay::default()));
            let (mut builder, mut expected) = (RopeBuilder::new(0), vec![fresh]);
            builder.push(fresh);
            for range in [cut..vector.len(), 0..taken, taken + 1..cut] {
                builder.extend(&rope, range.clone());
                expected.extend_from_slice(&vector[range]);
            }
            (rope, vector) = (builder.finish().unwrap(), expected);
            let home = Home(if random.u8(..20) == 0 { 2 } else { 1 });
            rope.stay.settle(home, step);
            vector.iter_mut().for_each(|element| element.1.settle(home, step));
            for (index, (name, stay)) in vector.iter().enumerate() {
                let found = rope.get(index);
                assert_eq!((found.0, found.1.mover), (*name, stay.mover), "step {step}");
            }
            assert!(rope.len() == vector.len() && rope.top.height < 14);
        }
    }
}
