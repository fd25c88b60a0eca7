//! The names under which columns are known.

use super::Reading;
use super::grid::Cell;

/// Each field with its other names, as [`plain`] writes them.
const NAMES: &[(&str, &str)] = &[
    (
        "order",
        "orderid orderno ordernumber ordernr wo workorder workorderno workordernumber job jobid jobno jobnumber productionorder mo auftrag заказ номерзаказа замовлення",
    ),
    ("work", "workid operationid task taskid работа робота"),
    ("operation", "op operationname opname vorgang arbeitsgang операция операція"),
    (
        "sequence",
        "seq seqno sequenceno sequencenumber step stepno opno opseq operationno operationnumber operationsequence folge порядок шаг номероперации",
    ),
    ("resource", "resourceid workcenter workcentre workstation wc arbeitsplatz ресурс рабочийцентр"),
    ("machine", "machineid equipment maschine станок оборудование верстат"),
    ("machines", "count machinecount numberofmachines"),
    (
        "time",
        "duration processingtime runtime optime operationtime totaltime minutes hours dauer длительность время тривалість",
    ),
    ("setup", "setuptime rüstzeit наладка"),
    ("unit_time", "timeperpiece timeperunit cycletime piecetime stückzeit"),
    ("due", "duedate deadline deliverydate dueby termin liefertermin срок сроксдачи термін"),
    ("release", "releasedate earlieststart"),
    ("material", "materialdate materialarrives"),
    ("quantity", "qty orderqty orderquantity pieces menge количество колво кількість"),
    ("weight", "вес"),
    ("early_weight", ""),
    ("revenue", "выручка"),
    ("criterion", ""),
    ("routing", "routingid route маршрут"),
    ("after", "predecessor predecessors dependson после"),
    ("lag", ""),
    ("family", "setupfamily"),
    ("pausable", ""),
    ("max_batches", ""),
    ("crew", "crewid бригада"),
    ("size", "crewsize"),
    ("speed", ""),
    ("calendar", "calendarid"),
    ("days", "day weekdays дни"),
    ("from", "fromfamily"),
    ("to", "tofamily"),
    ("start", "starttime plannedstart начало"),
    ("end", "endtime finish plannedend конец"),
    ("id", "eventid"),
    ("type", "eventtype kind"),
    ("at", "timestamp when"),
    ("batch", ""),
    ("state", ""),
    ("expected_end", ""),
    ("quantity_done", ""),
    ("scrap", ""),
    ("until", ""),
    ("event", ""),
];

/// In lower case, with letters and digits alone.
pub fn plain(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The field that a header names, and how many minutes a bare number under it is, if it says.
pub fn field(header: &str, reading: Reading) -> Option<(&'static str, Option<f64>)> {
    let mut mapped = reading.settings.columns.split(',').filter_map(|pair| pair.rsplit_once('='));
    let own = mapped.find(|(theirs, _)| plain(theirs) == plain(header)).map(|(_, ours)| ours);
    let named = |name: &str| {
        let name = plain(name);
        NAMES
            .iter()
            .find(|(field, others)| plain(field) == name || others.split_whitespace().any(|other| other == name))
            .map(|(field, _)| *field)
    };
    let header = header.trim_end_matches([')', ']', '.']);
    let (head, tail) = header.rsplit_once([' ', '(', '[', '_', ',']).unwrap_or(("", header));
    let unit = super::cells::unit(&tail.to_lowercase());
    Some((own.map_or_else(|| named(header).or_else(|| unit.and(named(head))), named)?, unit))
}

pub fn count_known(cells: &[Option<Cell>], reading: Reading) -> usize {
    cells.iter().filter(|cell| matches!(cell, Some(Cell::Text(text)) if field(text, reading).is_some())).count()
}
