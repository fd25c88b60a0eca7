//! Public benchmark instances as plant files.

use crate::model::Faults;
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// The OR-Library's: for each job, pairs of a machine (from 0) and a time.
    JobShop,
    /// Brandimarte's: for each job a count of operations, and for each a count of such pairs (from 1).
    Flexible,
}

/// Each job's operations, each with its machines and times.
type Jobs = Vec<Vec<Vec<(u32, u32)>>>;

/// With a `due_factor`, each job is an order with Singer and Pinedo's due date and weight.
/// With none, all are one order, whose cost is the makespan.
pub fn plant(name: &str, text: &str, format: Option<Format>, due_factor: Option<f64>) -> Result<Value, Faults> {
    let (machines, jobs) = match format {
        Some(format) => parse(text, format)?,
        None => parse(text, Format::JobShop).or_else(|as_job_shop| {
            parse(text, Format::Flexible)
                .map_err(|as_flexible| format!("as a job shop, {as_job_shop}; as a flexible shop, {as_flexible}"))
        })?,
    };
    let works = |job: usize| -> Vec<Value> {
        let work = |(step, choices): (usize, &Vec<(u32, u32)>)| {
            let times: Value = choices.iter().map(|(machine, time)| (format!("M{machine}"), *time)).collect();
            json!({"id": format!("J{job}/{step}"), "times": times, "after": Vec::from_iter(step.checked_sub(1).map(|before| format!("J{job}/{before}")))})
        };
        jobs[job].iter().enumerate().map(work).collect()
    };
    let order = |job: usize, factor: f64| {
        let length: f64 =
            jobs[job].iter().filter_map(|choices| choices.iter().map(|(_, time)| *time).min()).map(f64::from).sum();
        let fifth = jobs.len() / 5;
        let weight = if job < fifth {
            4
        } else if job < jobs.len() - fifth {
            2
        } else {
            1
        };
        json!({"id": format!("J{job}"), "weight": weight, "due": (factor * length + 1e-9).floor(), "works": works(job)})
    };
    let orders = match due_factor {
        Some(factor) => (0..jobs.len()).map(|job| order(job, factor)).collect(),
        None => vec![json!({"id": "all", "works": (0..jobs.len()).flat_map(works).collect::<Value>()})],
    };
    let resources: Value = (0..machines).map(|machine| json!({"id": format!("M{machine}")})).collect();
    Ok(json!({"plant": name, "start": "2026-01-01T00:00:00Z", "resources": resources, "orders": orders}))
}

fn parse(text: &str, format: Format) -> Result<(u32, Jobs), String> {
    const MOST: u32 = 10_000;
    // Titles and comments are skipped; the first line of numbers is the header.
    let is_numbers =
        |line: &&str| !line.trim().is_empty() && line.split_whitespace().all(|word| word.parse::<f64>().is_ok());
    let mut lines = text.lines().zip(1..).filter(|(line, _)| is_numbers(line));
    let header: Vec<u32> =
        lines.next().into_iter().flat_map(|(line, _)| line.split_whitespace().take(2).flat_map(str::parse)).collect();
    let [jobs @ 1..=MOST, machines @ 1..=MOST] = header[..] else {
        return Err(format!("the first line of numbers must give the jobs and the machines, each from 1 to {MOST}"));
    };
    let mut numbers = Numbers {
        words: lines.flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number))),
        line: 0,
    };
    let is_flexible = format == Format::Flexible;
    let mut all = Jobs::new();
    for _ in 0..jobs {
        let mut operations = Vec::new();
        for _ in 0..if is_flexible { numbers.take("a count of operations", 1, MOST)? } else { machines } {
            let count = if is_flexible { numbers.take("a count of machines", 1, machines)? } else { 1 };
            let first = u32::from(is_flexible);
            let choice = |_| {
                Ok((
                    numbers.take("a machine", first, machines - 1 + first)? - first,
                    numbers.take("a time", 0, 1_000_000)?,
                ))
            };
            operations.push((0..count).map(choice).collect::<Result<_, String>>()?);
        }
        all.push(operations);
    }
    match numbers.words.next() {
        Some((_, line)) => Err(format!("line {line} follows the last job; put each instance in a file of its own")),
        None => Ok((machines, all)),
    }
}

struct Numbers<I> {
    words: I,
    line: usize,
}

impl<'a, I: Iterator<Item = (&'a str, usize)>> Numbers<I> {
    fn take(&mut self, what: &str, least: u32, most: u32) -> Result<u32, String> {
        let (word, line) = self
            .words
            .next()
            .ok_or_else(|| format!("the file ends after line {}, where {what} should follow", self.line))?;
        self.line = line;
        let number = word.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("line {line} has {word} where {what} from {least} to {most} should be"))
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
