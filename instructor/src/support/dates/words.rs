//! The words that a date may hold, in lower case and without accents. The languages are English,
//! French, Spanish, Portuguese, Italian, German, Dutch and the Scandinavian ones, and for weekdays
//! and the clock also Japanese, Chinese and Korean.

const MONTHS: [&str; 12] = [
    "january janvier enero janeiro gennaio januari janner",
    "february fevrier febrero fevereiro febbraio februari",
    "march mars marzo marco marz maerz mrz maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maio maggio mei maj",
    "june juin junio junho giugno juni",
    "july juillet julio julho luglio juli",
    "august aout agosto augustus augusti",
    "september septembre septiembre setiembre setembro settembre",
    "october octobre octubre outubro ottobre oktober",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro dicembre dezember desember",
];
const WEEKDAYS: [&str; 7] = [
    "monday lundi lunes segunda lunedi montag maandag mandag 月曜日 星期一 周一 월요일",
    "tuesday mardi martes terca martedi dienstag dinsdag tisdag tirsdag 火曜日 星期二 周二 화요일",
    "wednesday weds mercredi miercoles quarta mercoledi mittwoch woensdag onsdag 水曜日 星期三 周三 수요일",
    "thursday jeudi jueves quinta giovedi donnerstag donderdag torsdag 木曜日 星期四 周四 목요일",
    "friday vendredi viernes sexta venerdi freitag vrijdag fredag 金曜日 星期五 周五 금요일",
    "saturday samedi sabado sabato samstag sonnabend zaterdag lordag lørdag 土曜日 星期六 周六 토요일",
    "sunday dimanche domingo domenica sonntag zondag sondag søndag 日曜日 星期日 周日 일요일",
];
/// Words that join the parts of a date and do not change what it means. `am` is the German one.
const FILLERS: &str = "at on of the by until till t a le de del el la las as alle ore am den um om \
    kl klo feira г";
/// What follows the day in `1st`, `1er` and `1º`.
pub const ORDINALS: [&str; 6] = ["st", "nd", "rd", "th", "er", "o"];
/// What marks numbers as a time of day, as in `15 h` and `15.10 Uhr`.
pub const HOURS: [&str; 3] = ["h", "uhr", "uur"];
pub const AFTERNOON: [&str; 2] = ["pm", "p"];
pub const MORNING: [&str; 2] = ["am", "a"];
/// These stand before the time of day.
pub const LEADING_AFTERNOON: [&str; 3] = ["午後", "下午", "오후"];
pub const LEADING_MORNING: [&str; 3] = ["午前", "上午", "오전"];

/// The numbers, counted from 1, of the rows that have a name which starts with this word.
fn abbreviated(rows: &[&str], word: &str) -> Vec<i8> {
    let fits = |names: &str| names.split(' ').any(|name| name.starts_with(word));
    (1..).zip(rows).filter(|(_, names)| fits(names)).map(|(number, _)| number).collect()
}

/// The one month that this word names, or abbreviates with three letters or more.
pub fn month(word: &str) -> Option<i8> {
    match abbreviated(&MONTHS, word)[..] {
        [month] if word.len() >= 3 => Some(month),
        _ => None,
    }
}

/// The weekdays that this word can mean, where Monday is 1.
pub fn weekdays(word: &str, min_length: usize) -> Vec<i8> {
    let is_too_short = word.len() < min_length || ["星期", "星", "周"].contains(&word);
    if is_too_short { Vec::new() } else { abbreviated(&WEEKDAYS, word) }
}

pub fn is_filler(word: &str) -> bool {
    FILLERS.split_whitespace().any(|filler| filler == word)
}
