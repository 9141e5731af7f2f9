use std::cell::Cell;

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3};

use super::node::{NONE, NodeId};
use super::{Bvh, Overlap, bounds_of, merge};
use crate::asset::Bounds;

fn cube(center: DVec3, side: f64) -> Bounds {
    Bounds { min: center - side / 2.0, max: center + side / 2.0 }
}

fn point(random: &mut Rng, reach: f64) -> DVec3 {
    (DVec3::new(random.f64(), random.f64(), random.f64()) * 2.0 - 1.0) * reach
}

fn grid(side: u32) -> Vec<Bounds> {
    (0..side * side).map(|id| cube(DVec3::new((id % side).into(), 0.0, (id / side).into()) * 2.0, 1.0)).collect()
}

fn built(bounds: &[Bounds]) -> Bvh {
    let mut bvh = Bvh::default();
    for id in 0..bounds.len() {
        bvh.update(id as u32);
    }
    bvh.refit(bounds);
    bvh
}

fn meets(a: &Bounds, b: &Bounds) -> bool {
    a.min.cmple(b.max).all() && b.min.cmple(a.max).all()
}

/// The objects of the leaves that a region meets, in order.
fn candidates(bvh: &Bvh, bounds: &[Bounds], region: &Bounds) -> Vec<u32> {
    let classify = |node: &Bounds| match (region.contains(node), meets(region, node)) {
        (true, _) => Overlap::Inside,
        (false, true) => Overlap::Partial,
        (false, false) => Overlap::Outside,
    };
    let mut found = Vec::new();
    bvh.cull(classify, |ids, is_inside| {
        assert_eq!(is_inside, region.contains(&bounds_of(ids, bounds)));
        found.extend(ids);
    });
    found.sort_unstable();
    found
}

/// Checks the boxes, links and balance below a node, and returns how many nodes there are.
fn check_below(bvh: &Bvh, id: NodeId, parent: NodeId, bounds: &[Bounds]) -> usize {
    let node = &bvh.nodes[id];
    assert!(node.parent == parent && !node.is_dirty);
    let Some(children) = node.children() else {
        let members = bvh.nodes.leaf(id).ids();
        assert!(!members.is_empty() && members.iter().all(|member| bvh.leaf_of[*member as usize] == id));
        assert_eq!(node.bounds, bounds_of(members, bounds));
        return 1;
    };
    let [a, b] = children.map(|child| &bvh.nodes[child]);
    assert_eq!(node.bounds, merge(&a.bounds, &b.bounds));
    assert!(a.height.abs_diff(b.height) <= 1 && node.height == a.height.max(b.height) + 1);
    1 + children.iter().map(|child| check_below(bvh, *child, id, bounds)).sum::<usize>()
}

fn check(bvh: &Bvh, bounds: &[Bounds]) {
    assert_eq!(bvh.roots().map(|root| check_below(bvh, root, NONE, bounds)).sum::<usize>(), bvh.nodes.len());
}

#[test]
fn queries_agree_with_brute_force_through_random_changes() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let mut bounds = vec![Bounds::EMPTY; 600];
        let mut bvh = Bvh::default();
        for _ in 0..60 {
            let removals = random.f64().powi(2);
            for _ in 0..[1, 5, 40, 1500][random.usize(..4)] {
                let id = random.usize(..bounds.len());
                if random.f64() < removals {
                    bounds[id] = Bounds::EMPTY;
                    bvh.remove(id as u32);
                } else {
                    bounds[id] = cube(point(random, 50.0), [0.0, 1.0, 1.0, 2.0, 90.0][random.usize(..5)]);
                    bvh.update(id as u32);
                }
            }
            bvh.refit(&bounds);
            check(&bvh, &bounds);

            let region = cube(point(random, 50.0), random.f64() * 120.0);
            let is_met = |id: &u32| meets(&region, &bounds[*id as usize]);
            let expected: Vec<u32> = (0..bounds.len() as u32).filter(is_met).collect();
            let mut found = candidates(&bvh, &bounds, &region);
            assert!(found.iter().all(|id| bounds[*id as usize].is_proper()));
            found.retain(is_met);
            assert_eq!(found, expected);

            let if_met = |it: &Bounds| meets(&region, it).then_some(*it);
            assert_eq!(bvh.union(if_met, |id| if_met(&bounds[id as usize])), bounds_of(&expected, &bounds));

            let from = point(random, 80.0);
            let distance = |it: &Bounds| if_met(it).map(|it| it.distance(from));
            let nearest = bounds.iter().filter_map(distance).reduce(f64::min);
            assert_eq!(bvh.least(distance, |id| distance(&bounds[id as usize])), nearest);
        }
    }
}

#[test]
fn awkward_boxes_added_one_by_one_make_balanced_trees() {
    let layouts: [fn(f64) -> Bounds; 5] = [
        |_| cube(DVec3::ZERO, 1.0),
        |index| cube(DVec3::ZERO, 1.0 + index),
        |index| cube(DVec3::X * index, 1.0),
        |index| cube(DVec3::X * 1.9f64.powf(index), 0.0),
        |index| Bounds { min: DVec3::splat(-f64::MAX / (1.0 + index)), max: DVec3::MAX },
    ];
    for layout in layouts {
        let bounds: Vec<_> = (0..1000).map(|index| layout(index.into())).collect();
        let mut bvh = Bvh::default();
        for id in 0..1000 {
            bvh.update(id);
            bvh.refit(&bounds);
        }
        check(&bvh, &bounds);
        check(&built(&bounds), &bounds);
    }
}

#[test]
fn a_small_region_meets_few_objects_after_they_wander_over_a_ground() {
    let random = &mut Rng::with_seed(1);
    let mut bounds = grid(64);
    bounds.push(cube(DVec3::ZERO, 1000.0));
    let mut bvh = built(&bounds);
    let places = grid(64);
    // Some at a time, and then all at once.
    for (frames, movers) in [(400, 10), (1, 8000)] {
        for _ in 0..frames {
            for _ in 0..movers {
                let id = random.usize(..places.len());
                bounds[id] = places[random.usize(..places.len())];
                bvh.update(id as u32);
            }
            bvh.refit(&bounds);
        }
        let met = |place: &Bounds| candidates(&bvh, &bounds, place).len();
        let mean = places.iter().step_by(41).map(met).sum::<usize>() / 100;
        assert!(mean < 50, "{mean}");
    }
}

#[test]
fn the_union_of_a_turned_grid_looks_at_few_objects() {
    let bounds = grid(100);
    let turn = DAffine3::from_quat(DQuat::from_rotation_x(0.9) * DQuat::from_rotation_y(0.4));
    let looked_at = Cell::new(0);
    let of_object = |id: u32| {
        looked_at.set(looked_at.get() + 1);
        Some(bounds[id as usize].transformed(&turn))
    };
    let found = built(&bounds).union(|node| Some(node.transformed(&turn)), of_object);
    assert_eq!(found, bounds.iter().map(|it| it.transformed(&turn)).fold(Bounds::EMPTY, Bounds::union));
    assert!(looked_at.get() < 200, "{looked_at:?}");
}
