//! The names under which columns are known.

use super::cells;
use crate::formats::reading::Reading;

/// Each field with its other names, as [`plain`] writes them, with spaces between.
const NAMES: &[(&str, &str)] = &[
    (
        "order",
        "orderid orderno ordernumber ordernr wo workorder workorderno workordernumber job jobid jobno jobnumber \
         productionorder mo auftrag заказ номерзаказа замовлення",
    ),
    ("work", "workid operationid task taskid работа робота"),
    ("operation", "op operationname opname vorgang arbeitsgang операция операція"),
    (
        "sequence",
        "seq seqno sequenceno sequencenumber step stepno opno opseq operationno operationnumber operationsequence \
         folge порядок шаг номероперации",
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
    ("transfer", "transferlot transferbatch transferquantity transferqty sendaheadquantity"),
    ("unit_size", ""),
    ("capacity", "loadcapacity"),
    ("load", "loadid"),
    ("consumes", ""),
    ("produces", ""),
    ("stock", "onhand"),
    ("lead_time", ""),
    ("receipt", "receiptid po purchaseorder"),
    ("arrival", "arrives date eta"),
    ("by", ""),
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

/// What a header says of its column.
pub struct Meaning {
    pub field: &'static str,
    /// How many minutes a bare number under it is, if the header ends in a unit.
    pub unit: Option<f64>,
}

/// `None` for a header that names no field. What the user has mapped wins over the names known here.
pub fn meaning(header: &str, reading: Reading) -> Option<Meaning> {
    let mapped = mapped_by_user(header, reading);
    let header = header.trim_end_matches([')', ']', '.']);
    let (before_last_word, last_word) = header.rsplit_once([' ', '(', '[', '_', ',']).unwrap_or(("", header));
    let unit = cells::minutes_in_unit(&last_word.to_lowercase());
    let field = match mapped {
        Some(name) => field_named(name),
        // As in `Duration (h)`.
        None if unit.is_some() => field_named(header).or_else(|| field_named(before_last_word).filter(may_be_a_time)),
        None => field_named(header),
    };
    Some(Meaning { field: field?, unit })
}

/// `Transfer (min)` and `Capacity (h)` are common in exports, and mean something else than these fields.
fn may_be_a_time(field: &&str) -> bool {
    !["transfer", "capacity", "load"].contains(field)
}

/// The name that the setting `columns`, a list of `THEIRS=OURS`, gives to `header`.
fn mapped_by_user<'a>(header: &str, reading: Reading<'a>) -> Option<&'a str> {
    let mut pairs = reading.settings.columns.split(',').filter_map(|pair| pair.rsplit_once('='));
    pairs.find(|(theirs, _)| plain(theirs) == plain(header)).map(|(_, ours)| ours)
}

fn field_named(name: &str) -> Option<&'static str> {
    let name = plain(name);
    let is_named =
        |field: &str, others: &str| plain(field) == name || others.split_whitespace().any(|other| other == name);
    NAMES.iter().find(|(field, others)| is_named(field, others)).map(|(field, _)| *field)
}
