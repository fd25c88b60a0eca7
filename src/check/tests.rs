//! One broken plan for each rule.
