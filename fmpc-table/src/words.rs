//! What people call a row of totals, and a column of ids.

use zeroize::Zeroizing;

/// A name without regard to letter case, or to spaces and underscores between its words.
pub(crate) fn fold(name: &str) -> Zeroizing<String> {
    let mut folded = Zeroizing::new(String::with_capacity(2 * name.len()));
    for word in name.split(|c: char| c.is_whitespace() || c == '_').filter(|word| !word.is_empty())
    {
        if !folded.is_empty() {
            folded.push(' ');
        }
        folded.extend(word.chars().flat_map(char::to_lowercase));
    }
    folded
}

/// What the label of a row says that it is. Only its numbers can confirm that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Margin {
    Sum,
    /// A mean, or a word such as `All`, under which a pivot table puts either.
    Mean,
}

/// Letter case is ignored in ASCII alone, so other letters are listed as people write them.
#[rustfmt::skip]
const SUMS: &[&str] = &[
    "total", "totals", "grand total", "subtotal", "sub-total", "sum", "sums", "combined",
    "summe", "gesamt", "gesamtergebnis", "gesamtsumme", "insgesamt", "zwischensumme", "zusammen",
    "totaal", "eindtotaal", "subtotaal", "totale", "totali", "totaux", "totales", "totalt",
    "totalsumma", "somme", "somma", "soma", "suma", "summa", "i alt", "hovedtotal", "ensemble",
    "razem", "ogółem", "celkem", "spolu", "ukupno", "skupaj", "yhteensä", "kokku", "toplam",
    "genel toplam", "összesen", "Összesen", "jumlah", "Σύνολο", "Итого", "итого", "ИТОГО", "Всего",
    "всего", "ВСЕГО", "Общий итог", "Разом", "Сумма", "合计", "总计", "合計", "総計", "總計", "小计",
    "小計", "합계", "총계", "المجموع", "कुल", "รวม", "tổng",
];

#[rustfmt::skip]
const MEANS: &[&str] = &[
    "all", "both", "overall", "margin", "mean", "average", "avg", "grand mean", "alle", "alla",
    "tous", "toutes", "todos", "todas", "tutti", "kaikki", "Все", "全体", "mittel", "mittelwert",
    "durchschnitt", "moyenne", "media", "média", "promedio", "gemiddelde", "medel",
    "medelvärde", "gennemsnit", "keskiarvo", "średnia", "Średnia", "průměr", "ortalama",
    "Среднее", "平均", "평균",
];

/// Spreadsheets put these after the name of a group, as in `North Total`.
const ENDINGS: [(&str, Margin); 3] =
    [("total", Margin::Sum), ("ergebnis", Margin::Sum), ("average", Margin::Mean)];

/// A filter of the first three bytes of the words, which spares most cells the search.
static STARTS: [bool; 4096] = {
    let (mut starts, mut n) = ([false; 4096], 0);
    while n < SUMS.len() + MEANS.len() {
        let word = if n < SUMS.len() { SUMS[n] } else { MEANS[n - SUMS.len()] }.as_bytes();
        starts[slot([word[0], word[1], word[2]])] = true;
        n += 1;
    }
    starts
};

const fn slot([a, b, c]: [u8; 3]) -> usize {
    ((u32::from_le_bytes([a, b, c, 0]) | 0x20_2020).wrapping_mul(0x9e37_79b1) >> 20) as usize
}

impl Margin {
    /// For a cell such as `Total`, `SUM:`, `(All)`, `Total of all sites` or `North Total`.
    #[inline]
    pub(crate) fn named_by(cell: &[u8]) -> Option<Self> {
        let (&start, &end) = (cell.first_chunk::<3>()?, cell.last_chunk::<3>()?);
        let possible = STARTS[slot(start)]
            || matches!(start[0], b' ' | b'(' | b'[' | b'*' | b'_' | b'=')
            || matches!(&end.map(|byte| byte | 0x20), b"tal" | b"nis" | b"age");
        if possible { Self::search(cell) } else { None }
    }

    fn search(cell: &[u8]) -> Option<Self> {
        let is_gap = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric();
        let cell = &cell[cell.iter().position(|byte| !is_gap(byte))?..];
        let starts_with = |word: &&str| {
            cell.split_at_checked(word.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(word.as_bytes()) && rest.first().is_none_or(is_gap)
            })
        };
        let last = cell.trim_ascii_end().rsplit(is_gap).next()?;
        let ending = ENDINGS.iter().find(|(word, _)| last.eq_ignore_ascii_case(word.as_bytes()));
        match ending {
            Some(&(_, margin)) => Some(margin),
            None if !STARTS[slot(*cell.first_chunk()?)] => None,
            None if SUMS.iter().any(starts_with) => Some(Self::Sum),
            None => MEANS.iter().any(starts_with).then_some(Self::Mean),
        }
    }
}

/// Whether a heading such as `id`, `PatientID`, `case_no` or `subject` promises ids.
pub(crate) fn is_id_heading(heading: &str) -> bool {
    const ANY_WORD: [&str; 6] = ["id", "ids", "identifier", "key", "uuid", "guid"];
    const LAST_WORD: [&str; 5] = ["no", "nr", "number", "code", "ref"];
    #[rustfmt::skip]
    const WHOLE: [&str; 29] = [
        "pid", "uid", "userid", "subjid", "usubjid", "mrn", "ssn", "sku", "serial", "patient",
        "subject", "participant", "respondent", "person", "employee", "student", "member",
        "customer", "client", "user", "household", "account", "record", "sample", "name", "email",
        "meter", "device", "sensor",
    ];
    let folded = fold(heading);
    let words: Vec<_> = folded.split([' ', '-', '.']).filter(|word| !word.is_empty()).collect();
    let stem = heading.strip_suffix("ID").or(heading.strip_suffix("Id"));
    words.iter().any(|word| ANY_WORD.contains(word))
        || words.last().is_some_and(|word| LAST_WORD.contains(word))
        || WHOLE.contains(&folded.as_str())
        || stem.is_some_and(|stem| stem.ends_with(char::is_lowercase))
}
