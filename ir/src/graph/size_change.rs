//! The size-change principle: does every infinite path have a thread that shrinks infinitely often?
//!
//! The kernel's progress check rests on this file, and so does the verdict on a general group.
//!
//! Vertices are eliminated one at a time, and the paths through each become edges. A closed walk is
//! then a product of the loops at whichever of its vertices goes last. So it is enough to close each
//! vertex's loops under composition, and to check that each, repeated for ever, has such a thread.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// The comparisons and compositions of single threads that one check may make.
pub const BUDGET: u64 = 300_000_000;

/// Where an argument of an edge's target comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thread {
    /// The argument of the edge's source that it is a prefix of.
    pub from: u16,
    /// Whether it is strictly shorter.
    pub shorter: bool,
}

/// For each argument of an edge's target, its thread, or `None` for a new value.
pub type Change = Vec<Option<Thread>>;

/// An edge, and what it does to the arguments.
pub struct Edge {
    /// Its source.
    pub from: usize,
    /// Its target.
    pub to: usize,
    /// Its threads.
    pub change: Change,
}

/// The answer.
#[derive(Debug, PartialEq, Eq)]
pub enum Descent {
    /// Every infinite path has a thread that shrinks infinitely often.
    Holds,
    /// Repeating this closed walk, given by the indices of its edges, gives a path that has none.
    Fails(Vec<usize>),
    /// The budget ran out.
    Undecided,
}

/// The threads of `first` followed by `second`.
pub fn compose(first: &[Option<Thread>], second: &[Option<Thread>]) -> Change {
    let join = |late: Thread| {
        first[usize::from(late.from)]
            .map(|early| Thread { from: early.from, shorter: early.shorter || late.shorter })
    };
    second.iter().map(|thread| thread.and_then(join)).collect()
}

/// Decides the principle for a graph on the vertices `0..count`.
pub fn check(count: usize, edges: Vec<Edge>) -> Descent {
    let mut search = Search {
        out: (0..count).map(|_| BTreeMap::new()).collect(),
        into: vec![BTreeSet::new(); count],
        routes: (0..edges.len()).map(Route::Edge).collect(),
        budget: BUDGET,
    };
    search.run(edges).err().unwrap_or(Descent::Holds)
}

#[derive(Clone)]
struct Path {
    change: Change,
    route: usize,
}

#[derive(Clone, Copy)]
enum Route {
    Edge(usize),
    Both(usize, usize),
}

struct Search {
    /// By source and target, the paths so far that no other is worse than.
    out: Vec<BTreeMap<usize, Vec<Path>>>,
    into: Vec<BTreeSet<usize>>,
    routes: Vec<Route>,
    budget: u64,
}

impl Search {
    fn run(&mut self, edges: Vec<Edge>) -> Result<(), Descent> {
        for (route, Edge { from, to, change }) in edges.into_iter().enumerate() {
            self.add(from, to, Path { change, route })?;
        }
        // Cheapest first, which keeps chains and rings linear.
        let cost = |search: &Self, vertex: usize| search.into[vertex].len() * search.out[vertex].len();
        let mut queue: BinaryHeap<_> =
            (0..self.out.len()).map(|vertex| Reverse((cost(self, vertex), vertex))).collect();
        while let Some(Reverse((queued_at, vertex))) = queue.pop() {
            if cost(self, vertex) > queued_at {
                queue.push(Reverse((cost(self, vertex), vertex)));
            } else {
                self.eliminate(vertex)?;
            }
        }
        Ok(())
    }

    fn eliminate(&mut self, vertex: usize) -> Result<(), Descent> {
        let loops = self.close_loops(vertex)?;
        let mut exits = std::mem::take(&mut self.out[vertex]);
        for (target, paths) in &mut exits {
            self.into[*target].remove(&vertex);
            for path in paths.clone() {
                for around in &loops {
                    let longer = self.join(around, &path)?;
                    self.keep_worst(paths, longer)?;
                }
            }
        }
        for source in std::mem::take(&mut self.into[vertex]) {
            for entry in self.out[source].remove(&vertex).unwrap_or_default() {
                for (&target, paths) in &exits {
                    for exit in paths {
                        let through = self.join(&entry, exit)?;
                        self.add(source, target, through)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn close_loops(&mut self, vertex: usize) -> Result<Vec<Path>, Descent> {
        self.into[vertex].remove(&vertex);
        let generators = self.out[vertex].remove(&vertex).unwrap_or_default();
        let mut loops = Vec::new();
        let mut pending = std::collections::VecDeque::from(generators.clone());
        while let Some(path) = pending.pop_front() {
            if !descends(&path.change) {
                return Err(self.witness(path.route));
            }
            if self.keep_worst(&mut loops, path.clone())? {
                for generator in &generators {
                    pending.push_back(self.join(&path, generator)?);
                }
            }
        }
        Ok(loops)
    }

    fn add(&mut self, from: usize, to: usize, path: Path) -> Result<(), Descent> {
        self.into[to].insert(from);
        let mut paths = self.out[from].remove(&to).unwrap_or_default();
        self.keep_worst(&mut paths, path)?;
        self.out[from].insert(to, paths);
        Ok(())
    }

    /// Adds `path` unless one with no more threads is there: whatever descends with that one does with this.
    fn keep_worst(&mut self, paths: &mut Vec<Path>, path: Path) -> Result<bool, Descent> {
        self.spend(paths.len() * (path.change.len() + 1))?;
        if paths.iter().any(|known| no_better(&known.change, &path.change)) {
            return Ok(false);
        }
        paths.retain(|known| !no_better(&path.change, &known.change));
        paths.push(path);
        Ok(true)
    }

    fn join(&mut self, first: &Path, second: &Path) -> Result<Path, Descent> {
        // The constant stands for the allocation.
        self.spend(second.change.len() + 32)?;
        self.routes.push(Route::Both(first.route, second.route));
        Ok(Path { change: compose(&first.change, &second.change), route: self.routes.len() - 1 })
    }

    fn spend(&mut self, work: usize) -> Result<(), Descent> {
        self.budget = self.budget.checked_sub(work as u64).ok_or(Descent::Undecided)?;
        Ok(())
    }

    fn witness(&mut self, route: usize) -> Descent {
        let (mut edges, mut pending) = (Vec::new(), vec![route]);
        while let Some(route) = pending.pop() {
            match self.routes[route] {
                Route::Edge(edge) => edges.push(edge),
                Route::Both(first, second) => pending.extend([second, first]),
            }
            if let Err(undecided) = self.spend(4) {
                return undecided;
            }
        }
        Descent::Fails(edges)
    }
}

fn no_better(worse: &[Option<Thread>], better: &[Option<Thread>]) -> bool {
    worse.iter().zip(better).all(|pair| match pair {
        (None, _) => true,
        (Some(worse), Some(better)) => worse.from == better.from && worse.shorter <= better.shorter,
        (Some(_), None) => false,
    })
}

/// Whether repeating a loop for ever shrinks some thread infinitely often: whether an argument that
/// gets shorter is its own ancestor.
fn descends(change: &[Option<Thread>]) -> bool {
    (0..change.len()).filter(|&start| change[start].is_some_and(|thread| thread.shorter)).any(|start| {
        let ancestors = std::iter::successors(change[start], |thread| change[usize::from(thread.from)]);
        ancestors.take(change.len()).any(|thread| usize::from(thread.from) == start)
    })
}

#[cfg(test)]
mod tests;
