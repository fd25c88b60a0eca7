mod advice;
mod floor;
mod office;
mod properties;

use crate::testing::Shop;
use serde_json::json;

/// Ten pieces: `cut` on `m` for minutes 0-20, then `turn` on `n` for 20-50, due at 50.
fn line() -> Shop {
    line_with(json!({}))
}

fn line_with(mut spec: serde_json::Value) -> Shop {
    let works = json!([{"id": "cut", "resource": "m", "unit_time": 2}, {"id": "turn", "resource": "n", "unit_time": 3, "after": ["cut"]}]);
    spec["orders"] = json!([{"id": "A", "quantity": 10, "due": 50, "works": works}]);
    Shop::planned(spec)
}
