//! Pairing returned items with expected items, one to one.
//!
//! Nearness is not transitive, so sorting both lists and comparing neighbours can miss a pairing.
//! This is a maximum bipartite matching, by the algorithm of Pothen and Fan. The candidates for an
//! item come from a k-d tree, so long lists are not compared all against all.

use std::ops::Range;

/// An item of a list, with its finite floats as coordinates. All points of one matching have the
/// same number of coordinates.
pub(super) struct Point {
    pub index: usize,
    pub coordinates: Vec<f64>,
}

/// Returns a largest set of index pairs that `fits` accepts. `fits` must accept only points that
/// are within the tolerance.
pub(super) fn maximum(
    mut got: Vec<Point>,
    expected: Vec<Point>,
    tolerance: f64,
    fits: &dyn Fn(usize, usize) -> bool,
) -> Vec<(usize, usize)> {
    // In this order, the first round is already the best for items with one float.
    got.sort_by(|a, b| a.coordinates.partial_cmp(&b.coordinates).expect("they are finite"));
    let tree = Tree::new(expected, tolerance, fits);
    let mut owners: Vec<Option<&Point>> = vec![None; tree.points.len()];
    let mut free = tree.pool();
    let mut waiting: Vec<&Point> = got.iter().collect();
    loop {
        let (before, mut unvisited) = (waiting.len(), tree.pool());
        waiting.retain(|start| !tree.augment(start, &mut owners, &mut free, &mut unvisited));
        if waiting.is_empty() || waiting.len() == before {
            let pairs = owners.iter().zip(&tree.points);
            return pairs
                .filter_map(|(owner, point)| Some(((*owner)?.index, point.index)))
                .collect();
        }
    }
}

/// The expected points. The middle of each range is the root of that range's subtree.
struct Tree<'a> {
    points: Vec<Point>,
    /// For each subtree, the minimum and the maximum of each coordinate.
    bounds: Vec<Vec<(f64, f64)>>,
    sizes: Vec<usize>,
    tolerance: f64,
    fits: &'a dyn Fn(usize, usize) -> bool,
}

/// The points of a tree that have not been taken yet.
struct Pool {
    is_taken: Vec<bool>,
    /// How many each subtree has left.
    left: Vec<usize>,
}

impl<'a> Tree<'a> {
    fn new(points: Vec<Point>, tolerance: f64, fits: &'a dyn Fn(usize, usize) -> bool) -> Self {
        let count = points.len();
        // The margin keeps a rounding error from hiding a candidate. `fits` makes the final
        // decision.
        let tolerance = tolerance * (1.0 + 1e-9);
        let (bounds, sizes) = (vec![Vec::new(); count], vec![0; count]);
        let mut tree = Self { points, bounds, sizes, tolerance, fits };
        tree.arrange(0..count);
        tree
    }

    /// Builds the subtree of a range, splitting along the coordinate with the widest relative
    /// spread.
    fn arrange(&mut self, range: Range<usize>) {
        let (root, points) = (range.start + range.len() / 2, &mut self.points[range.clone()]);
        let Some(first) = points.first() else { return };
        let mut bounds: Vec<(f64, f64)> = first.coordinates.iter().map(|&x| (x, x)).collect();
        for point in &*points {
            for ((min, max), &x) in bounds.iter_mut().zip(&point.coordinates) {
                (*min, *max) = (min.min(x), max.max(x));
            }
        }
        let spread = |&axis: &usize| {
            let (min, max) = bounds[axis];
            (max - min) / min.abs().max(max.abs()).max(1.0)
        };
        if let Some(axis) = (0..bounds.len()).max_by(|a, b| spread(a).total_cmp(&spread(b))) {
            points.select_nth_unstable_by(root - range.start, |a, b| {
                a.coordinates[axis].total_cmp(&b.coordinates[axis])
            });
        }
        (self.bounds[root], self.sizes[root]) = (bounds, range.len());
        self.arrange(range.start..root);
        self.arrange(root + 1..range.end);
    }

    fn pool(&self) -> Pool {
        Pool { is_taken: vec![false; self.points.len()], left: self.sizes.clone() }
    }

    /// Takes from the pool the first point of this range that fits `got`.
    fn take(&self, got: &Point, range: Range<usize>, pool: &mut Pool) -> Option<usize> {
        let root = range.start + range.len() / 2;
        let may_be_near =
            |(&x, &(min, max)): (&f64, &(f64, f64))| is_near(x, x.clamp(min, max), self.tolerance);
        if range.is_empty()
            || pool.left[root] == 0
            || !got.coordinates.iter().zip(&self.bounds[root]).all(may_be_near)
        {
            return None;
        }
        let found = match self.take(got, range.start..root, pool) {
            Some(found) => found,
            None if !pool.is_taken[root] && (self.fits)(got.index, self.points[root].index) => root,
            None => self.take(got, root + 1..range.end, pool)?,
        };
        pool.is_taken[found] = true;
        pool.left[root] -= 1;
        Some(found)
    }

    /// Finds `start` a partner, moving other points to new partners if that makes room.
    fn augment<'p>(
        &self,
        start: &'p Point,
        owners: &mut [Option<&'p Point>],
        free: &mut Pool,
        unvisited: &mut Pool,
    ) -> bool {
        let all = || 0..self.points.len();
        // Each step is a point, and the partner that it takes from the next point.
        let (mut path, mut current) = (Vec::new(), start);
        loop {
            if let Some(place) = self.take(current, all(), free) {
                path.push((current, place));
                path.into_iter().for_each(|(point, place)| owners[place] = Some(point));
                return true;
            } else if let Some(place) = self.take(current, all(), unvisited) {
                path.push((current, place));
                current = owners[place].expect("no free point fits, so this one has an owner");
            } else if let Some((previous, _)) = path.pop() {
                current = previous;
            } else {
                return false;
            }
        }
    }
}

pub(super) fn is_near(got: f64, expected: f64, tolerance: f64) -> bool {
    got == expected
        || (got.is_nan() && expected.is_nan())
        || (expected.is_finite() && (got - expected).abs() <= tolerance * expected.abs().max(1.0))
}
