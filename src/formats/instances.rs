//! Public benchmark instances as plant files.

use crate::model::Faults;
use serde_json::{Value, json};

/// Of jobs, of machines, or of one job's operations. A wrong header must not ask for all memory.
const MOST: u32 = 10_000;
const LONGEST_TIME: u32 = 1_000_000;
/// Keeps a product that should be whole from being rounded down to the number below.
const ROUNDING_GUARD: f64 = 1e-9;

/// How an instance lists its jobs, after a header with the counts of jobs and machines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// The OR-Library's: for each job, pairs of a machine (from 0) and a time.
    JobShop,
    /// Brandimarte's: for each job a count of operations, and for each a count of such pairs (from 1).
    Flexible,
}

/// An instance in either format.
struct Instance {
    machines: u32,
    /// Each job's operations, in their order.
    jobs: Vec<Vec<Operation>>,
}

/// The machines that may run one operation.
type Operation = Vec<Choice>;

struct Choice {
    /// From 0.
    machine: u32,
    time: u32,
}

/// With a `due_factor`, each job is an order with Singer and Pinedo's due date and weight.
/// With none, all are one order, whose cost is the makespan. With no `format`, both are tried.
pub fn plant(name: &str, text: &str, format: Option<Format>, due_factor: Option<f64>) -> Result<Value, Faults> {
    let instance = match format {
        Some(format) => parse(text, format)?,
        None => parse_either(text)?,
    };
    let jobs = 0..instance.jobs.len();
    let orders = match due_factor {
        Some(factor) => jobs.map(|job| instance.order(job, factor)).collect(),
        None => vec![json!({"id": "all", "works": jobs.flat_map(|job| instance.works(job)).collect::<Value>()})],
    };
    let resources: Value = (0..instance.machines).map(|machine| json!({"id": format!("M{machine}")})).collect();
    Ok(json!({"plant": name, "start": "2026-01-01T00:00:00Z", "resources": resources, "orders": orders}))
}

impl Instance {
    /// Due after `factor` times the least time that its own operations take.
    fn order(&self, job: usize, factor: f64) -> Value {
        let least_times = self.jobs[job].iter().filter_map(|choices| choices.iter().map(|choice| choice.time).min());
        let length: f64 = least_times.map(f64::from).sum();
        let due = (factor * length + ROUNDING_GUARD).floor();
        json!({"id": format!("J{job}"), "weight": self.weight(job), "due": due, "works": self.works(job)})
    }

    /// The first fifth of the jobs matter most, and the last fifth least.
    fn weight(&self, job: usize) -> u32 {
        let fifth = self.jobs.len() / 5;
        if job < fifth {
            4
        } else if job < self.jobs.len() - fifth {
            2
        } else {
            1
        }
    }

    /// A job's operations, each after the one before.
    fn works(&self, job: usize) -> Vec<Value> {
        let id = |index: usize| format!("J{job}/{index}");
        let mut works = Vec::new();
        for (index, choices) in self.jobs[job].iter().enumerate() {
            let times: Value = choices.iter().map(|choice| (format!("M{}", choice.machine), choice.time)).collect();
            let after = if index == 0 { Vec::new() } else { vec![id(index - 1)] };
            works.push(json!({"id": id(index), "times": times, "after": after}));
        }
        works
    }
}

fn parse_either(text: &str) -> Result<Instance, String> {
    parse(text, Format::JobShop).or_else(|as_job_shop| {
        parse(text, Format::Flexible)
            .map_err(|as_flexible| format!("as a job shop, {as_job_shop}; as a flexible shop, {as_flexible}"))
    })
}

fn parse(text: &str, format: Format) -> Result<Instance, String> {
    // Titles and comments are skipped; the first line of numbers is the header.
    let mut lines = text.lines().zip(1..).filter(|(line, _)| holds_only_numbers(line));
    let header = lines.next().map_or("", |(line, _)| line);
    // A third number, where there is one, is the mean count of machines for an operation.
    let counts: Vec<u32> = header.split_whitespace().take(2).flat_map(str::parse).collect();
    let [job_count @ 1..=MOST, machines @ 1..=MOST] = counts[..] else {
        return Err(format!("the first line of numbers must give the jobs and the machines, each from 1 to {MOST}"));
    };
    let words = lines.flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number)));
    let mut numbers = Numbers { words, last_line: 0 };
    let mut jobs = Vec::new();
    for _ in 0..job_count {
        jobs.push(match format {
            Format::JobShop => numbers.plain_job(machines)?,
            Format::Flexible => numbers.flexible_job(machines)?,
        });
    }
    if let Some((_, line)) = numbers.words.next() {
        return Err(format!("line {line} follows the last job; put each instance in a file of its own"));
    }
    Ok(Instance { machines, jobs })
}

fn holds_only_numbers(line: &str) -> bool {
    !line.trim().is_empty() && line.split_whitespace().all(|word| word.parse::<f64>().is_ok())
}

/// The numbers after the header. A job may run over several lines, so lines matter only to messages.
struct Numbers<I> {
    /// Each with the number of its line.
    words: I,
    last_line: usize,
}

impl<'a, I: Iterator<Item = (&'a str, usize)>> Numbers<I> {
    /// As many operations as there are machines, each with one machine.
    fn plain_job(&mut self, machines: u32) -> Result<Vec<Operation>, String> {
        (0..machines).map(|_| Ok(vec![self.choice(0, machines)?])).collect()
    }

    fn flexible_job(&mut self, machines: u32) -> Result<Vec<Operation>, String> {
        let mut operations = Vec::new();
        for _ in 0..self.take("a count of operations", 1, MOST)? {
            let choices = self.take("a count of machines", 1, machines)?;
            operations.push((0..choices).map(|_| self.choice(1, machines)).collect::<Result<_, _>>()?);
        }
        Ok(operations)
    }

    /// The file numbers its `machines` from `first`.
    fn choice(&mut self, first: u32, machines: u32) -> Result<Choice, String> {
        let machine = self.take("a machine", first, first + machines - 1)? - first;
        let time = self.take("a time", 0, LONGEST_TIME)?;
        Ok(Choice { machine, time })
    }

    /// The next number, which must be whole and from `least` to `most`.
    fn take(&mut self, what: &str, least: u32, most: u32) -> Result<u32, String> {
        let Some((word, line)) = self.words.next() else {
            return Err(format!("the file ends after line {}, where {what} should follow", self.last_line));
        };
        self.last_line = line;
        match word.parse() {
            Ok(number) if (least..=most).contains(&number) => Ok(number),
            _ => Err(format!("line {line} has {word} where {what} from {least} to {most} should be")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Shop;

    fn optimum(text: &str, due_factor: Option<f64>) -> f64 {
        Shop::planned(plant("case", text, None, due_factor).unwrap()).figures().0
    }

    #[test]
    fn reads_a_job_shop() {
        let text = "instance tiny\n two jobs\n2 2\n0 3 1 2\n0 1 1 4\n";
        // The second job first: machine 1 then works without a gap from 1 to 7.
        assert_eq!(optimum(text, None), 7.0);
        // Both are due at 5, and one of them must be 2 late, at weight 2.
        assert_eq!(optimum(text, Some(1.0)), 4.0);
    }

    #[test]
    fn reads_a_flexible_shop() {
        assert_eq!(optimum("2 2 1.5\n2 2 1 5 2 3 1 1 2\n1 1 1 3\n", None), 5.0);
    }

    #[test]
    fn names_the_line_of_a_fault() {
        let fault = plant("case", "1 2\n0 3 7 2", Some(Format::JobShop), None).unwrap_err().to_string();
        assert_eq!(fault, "line 2 has 7 where a machine from 0 to 1 should be");
    }
}
