//! Cures for what is right in another language.

/// The cure for a sign or a word that does not belong where it stands.
pub(super) fn habit(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "**" | "²" | "³" => "write a power as `x^2`",
        "×" | "·" => "write a product as `a * b`",
        "=" => "compare with `==`, `<=` or `>=`",
        "<>" | "≠" => "write `!=`",
        "≤" | "≥" => "write `<=` or `>=`",
        "&" | "AND" => "join conditions with `and`: `a > 0 and b > 0`",
        "|" | "OR" => "join conditions with `or`: `a > 0 or b > 0`",
        "!" | "~" => "write `not (a > 0)`; a model is `regress(y, x1, x2)`",
        "in" | "IN" | "%" => "for several levels, write `g == 'a' or g == 'b'`",
        "'" | "\"" => "close the text with another quote",
        "where" | "WHERE" | "by" | "BY" | "group" | "GROUP" => {
            "write `mean(x) where x > 0 by g, h`: in that order, and `by` only at the end of an output"
        }
        "," => "a comma only separates arguments; write numbers like 1234.5",
        _ => return None,
    })
}
