//! The operations against ordered sets.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn members() -> impl Strategy<Value = BTreeSet<Value>> {
    let value = prop_oneof![0..70u32, 0..600u32, 0..5000u32, 0..20_000u32].prop_map(Value::from_u32);
    prop::collection::btree_set(value, 0..40)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn operations_agree_with_ordered_sets(a in members(), b in members()) {
        let mut sets = Sets::new(20_000);
        let mut intern = |members: BTreeSet<Value>| sets.collect(&Vec::from_iter(members));
        let [x, y, union, intersection, difference] = [a.clone(), b.clone(), &a | &b, &a & &b, &a - &b].map(&mut intern);
        // Equal ids, and not just equal members: the form is canonical.
        prop_assert_eq!(sets.union(x, y), union);
        prop_assert_eq!(sets.intersection(x, y), intersection);
        prop_assert_eq!(sets.difference(x, y), difference);
        if let Some((low, high)) = sets.split(x) {
            prop_assert!(!low.is_empty() && !high.is_empty() && sets.iter(low).chain(sets.iter(high)).eq(a.iter().copied()));
        }
        prop_assert_eq!(Vec::from_iter(sets.iter(union)), Vec::from_iter(&a | &b));
        let mut other = Sets::new(20_000);
        let copies = [x, y, union].map(|set| other.import(&sets, set, &mut Vec::new()));
        let is_within = copies.map(|outer| sets.is_within(x, &other, outer, &mut Vec::new()));
        prop_assert_eq!(is_within, [true, a.is_subset(&b), true]);
        prop_assert_eq!(sets.union_of(&mut vec![difference, intersection, y]), union);
        prop_assert!(b.iter().all(|value| sets.contains(x, *value) == a.contains(value)));
    }
}
