//! Orders, works and routings.

use super::{Amount, BatchNumber, CriterionName, Headcount, Item, Minutes, Quantity, Reader, SignedAmount, When, spec};
use crate::model::{
    CrewId, Criterion, Family, Finder, MachineId, Map, Network, NewOrder, Order, OrderId, Plant, Process, ResourceId,
    Routing, RoutingId, Window, Work, WorkId, limits,
};
use itertools::Itertools;

spec! {
    /// A quantity of one product, with its works.
    OrderSpec {
        id: OrderId,
        quantity: Quantity,
        weight: Amount,
        /// For criterion 5, in place of `weight` when the order ends early.
        early_weight: Amount,
        release: When,
        due: When,
        revenue: SignedAmount,
        criterion: CriterionName,
        /// In place of `works`. Its works are then named `<order>/<work>`.
        routing: RoutingId,
    }
    lists { works: WorkSpec }
}

spec! {
    /// One operation of an order.
    WorkSpec {
        id: WorkId,
        resource: ResourceId,
        time: Minutes,
        unit_time: Minutes,
        /// Minutes for the whole quantity on each machine that may run it.
        times: Map<MachineId, Minutes>,
        after: Vec<WorkId>,
        lag: Minutes,
        /// When its material arrives.
        release: When,
        family: Family,
        pausable: bool,
        needs: Map<CrewId, Headcount>,
        max_batches: BatchNumber,
        window: Minutes,
        wait_cost: Amount,
    }
}

spec! {
    /// Works that many orders share.
    RoutingSpec { id: RoutingId }
    lists { works: WorkSpec }
}

impl Reader {
    /// `after` may name works that come later in a file, so [`Reader::links`] checks it afterwards.
    pub fn order(&mut self, spec: &OrderSpec, index: usize, plant: &Plant) -> Option<NewOrder> {
        let item = Item::new("order", &spec.id, index);
        self.fields(item, spec);
        let id = self.required(item, "id", &spec.id).cloned().unwrap_or_else(|| format!("number {}", index + 1).into());
        let quantity = spec.quantity.number_or(1.0);
        let mut works = match (spec.routing.get(), spec.works.as_deref().unwrap_or_default()) {
            (None, []) if spec.routing.is_absent() => {
                self.faults.add(format!("{item} has no works; give it \"works\" or a \"routing\""));
                Vec::new()
            }
            (Some(routing), []) => {
                let routing = self.reference(item, "routing", routing, &plant.routings);
                self.works_of_routing(&id, plant.routings.get(&routing).map_or(&[], Vec::as_slice))
            }
            (routing, works) => {
                if routing.is_some() {
                    self.faults.add(format!("{item} has both \"works\" and a \"routing\"; keep one"));
                }
                self.works(works, item, &id, plant)
            }
        };
        for (_, work) in &mut works {
            if let Process::Timed { quantity: whole, .. } = &mut work.process {
                *whole = quantity;
            }
        }
        works.retain(|(id, _)| self.unique("work", id, &plant.works));
        if plant.works.len() + works.len() > limits::WORKS {
            self.faults
                .add(format!("{item} takes the plant past {} works; divide it into several plants", limits::WORKS));
            return None;
        }
        let by_default = if spec.due.is_absent() { Criterion::Completion } else { Criterion::Tardiness };
        let criterion = spec.criterion.get().map_or(by_default, |name| name.0);
        if criterion != Criterion::Completion && spec.due.is_absent() {
            self.faults.add(format!(
                "{item} lacks the \"due\" that its criterion measures against; add it, or use criterion \"completion\""
            ));
        }
        let order = Order {
            quantity,
            weight: spec.weight.number_or(1.0),
            early_weight: spec.early_weight.number(),
            release: self.moment(item, "release", &spec.release).unwrap_or(self.start),
            due: self.moment(item, "due", &spec.due),
            revenue: spec.revenue.number_or(0.0),
            criterion,
            works: works.iter().map(|(id, _)| id.clone()).collect(),
            approved: None,
            cancelled: None,
            added: None,
        };
        self.unique("order", &id, &plant.orders);
        Some(NewOrder { id, order, works })
    }

    fn works_of_routing(&mut self, order: &OrderId, routing: &[(WorkId, Work)]) -> Vec<(WorkId, Work)> {
        let named = |local: &WorkId| WorkId::from(format!("{order}/{local}"));
        if let Some((local, _)) = routing.iter().find(|(local, _)| named(local).as_ref().len() > limits::ID_BYTES) {
            self.faults.add(format!(
                "work {:?} has an id of more than {} bytes; shorten the order's",
                named(local),
                limits::ID_BYTES
            ));
        }
        let of_order =
            |work: &Work| Work { order: order.clone(), after: work.after.iter().map(named).collect(), ..work.clone() };
        routing.iter().map(|(local, work)| (named(local), of_order(work))).collect()
    }

    pub fn routing(&mut self, spec: &RoutingSpec, index: usize, plant: &Plant) -> Option<(RoutingId, Routing)> {
        let item = Item::new("routing", &spec.id, index);
        self.fields(item, spec);
        let id = self.required(item, "id", &spec.id)?;
        let mut works: Map<WorkId, Work> = self
            .works(spec.works.as_deref().unwrap_or_default(), item, &id.as_ref().into(), plant)
            .into_iter()
            .collect();
        if works.is_empty() {
            self.faults.add(format!("{item} has no works; give it at least one"));
        }
        if !self.links(&mut works, &Map::default(), &format!(" of {item}")) {
            // Reported once here, and not again for every order that uses the routing.
            works.values_mut().for_each(|work| work.after.clear());
        }
        Some((id.clone(), works.into_iter().collect()))
    }

    /// New terms for works that `order` has. Their links cannot change.
    pub fn changed_works(&mut self, specs: &[WorkSpec], order: &OrderId, plant: &Plant) -> Vec<(WorkId, Work)> {
        let id = super::Field::Given(order.clone());
        let works = self.works(specs, Item::new("order", &id, 0), order, plant);
        for (id, new) in &works {
            if !plant
                .works
                .get(id)
                .is_some_and(|old| old.order == *order && (new.after.is_empty() || new.after == old.after))
            {
                self.faults.add(format!("order {order:?} has no work {id:?} with these predecessors; to change its route, cancel it and add it under a new id"));
            }
        }
        works
    }

    fn works(&mut self, specs: &[WorkSpec], parent: Item, order: &OrderId, plant: &Plant) -> Vec<(WorkId, Work)> {
        let mut works = Map::default();
        for (index, spec) in specs.iter().enumerate() {
            let item = Item::new("work", &spec.id, index).within(&parent);
            let work = self.work(spec, item, order, plant);
            if let Some(id) = self.required(item, "id", &spec.id).filter(|id| self.unique("work", *id, &works)) {
                works.insert(id.clone(), work);
            }
        }
        works.into_iter().collect()
    }

    fn work(&mut self, spec: &WorkSpec, item: Item, order: &OrderId, plant: &Plant) -> Work {
        self.fields(item, spec);
        let mut needs = Vec::new();
        for (crew, count) in spec.needs.get().into_iter().flatten().filter(|(_, count)| count.0 > 0) {
            if let Some(size) = plant.crews.get(crew).filter(|size| **size < count.0) {
                self.faults.add(format!(
                    "{item} needs {} of crew {crew:?}, which has {size}; enlarge the crew or need fewer",
                    count.0
                ));
            }
            needs.push((self.reference(item, "crew", crew, &plant.crews), count.0));
        }
        Work {
            order: order.clone(),
            process: self.process(spec, item, plant),
            after: spec.after.items().into(),
            lag: spec.lag.get().map(Minutes::seconds).unwrap_or_default(),
            release: self.moment(item, "release", &spec.release),
            family: spec.family.cloned(),
            pausable: spec.pausable.cloned().unwrap_or(true),
            needs,
            max_batches: spec.max_batches.get().map_or(1, |most| most.0),
            window: spec
                .window
                .get()
                .map(|free| Window { free: free.seconds(), cost_per_minute: spec.wait_cost.number_or(1.0) }),
            pin: None,
            approved: Default::default(),
        }
    }

    fn process(&mut self, spec: &WorkSpec, item: Item, plant: &Plant) -> Process {
        if let (Some(resource), true) = (spec.resource.get(), spec.times.is_absent()) {
            let resource = self.reference(item, "resource", resource, &plant.resources);
            return Process::Rated {
                resource,
                time: spec.time.number_or(0.0),
                unit_time: spec.unit_time.number_or(0.0),
            };
        }
        let has_rates = !(spec.resource.is_absent() && spec.time.is_absent() && spec.unit_time.is_absent());
        match spec.times.get() {
            None if spec.times.is_absent() && spec.resource.is_absent() => {
                self.faults.add(format!("{item} has nowhere to run; give it a \"resource\" or \"times\""));
            }
            Some(times) if times.is_empty() => {
                self.faults.add(format!("{item} has empty \"times\"; list at least one machine"))
            }
            Some(_) if has_rates => {
                self.faults.add(format!("{item} has \"times\", which stands in place of \"resource\", \"time\" and \"unit_time\"; keep one form"));
            }
            None | Some(_) => {}
        }
        let times = spec.times.get().into_iter().flatten();
        let minutes =
            times.map(|(machine, minutes)| (self.reference(item, "machine", machine, &plant.machines), minutes.0));
        Process::Timed { minutes: minutes.collect(), quantity: 1.0 }
    }

    /// Checks that `works` wait only for each other or for `older` ones, and not in a circle.
    pub fn links(&mut self, works: &mut Map<WorkId, Work>, older: &Map<WorkId, Work>, whose: &str) -> bool {
        let faults_before = self.faults.0.len();
        self.predecessors(works, older, whose);
        self.cycles(&Network::among(works), works, whose);
        self.faults.0.len() == faults_before
    }

    pub(super) fn predecessors(&mut self, works: &mut Map<WorkId, Work>, older: &Map<WorkId, Work>, whose: &str) {
        for index in 0..works.len() {
            let mut after = std::mem::take(&mut works[index].after);
            for earlier in after.iter_mut().filter(|earlier| !older.contains_key(*earlier)) {
                let name = |number: usize| works.get_index(number).map(|(id, _)| id);
                let id = name(index).map(WorkId::as_ref).unwrap_or_default();
                // A work mostly waits for one listed just before it, which is found without hashing.
                let nearby = Finder::at(works, index.saturating_sub(3)).number(earlier).and_then(name);
                *earlier = nearby.cloned().unwrap_or_else(|| {
                    self.reference(format_args!("\"after\" of work {id:?}{whose}"), "work", earlier, works)
                });
            }
            works[index].after = after;
        }
    }

    pub(super) fn cycles(&mut self, network: &Network, works: &Map<WorkId, Work>, whose: &str) {
        const MOST_NAMED: usize = 30;
        for cycle in network.sorted().1 {
            let names = cycle.iter().take(MOST_NAMED).chain(cycle.first()).filter_map(|&work| works.get_index(work));
            let path = names.map(|(id, _)| format!("{id:?}")).join(" waits for ");
            let cut = if cycle.len() > MOST_NAMED { format!(" ({} works in all)", cycle.len()) } else { String::new() };
            self.faults.add(format!("works{whose} form a cycle: {path}{cut}; remove one of these links"));
        }
    }
}
