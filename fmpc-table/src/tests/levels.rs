//! Levels, truth values, and the tables of a pool.

use super::{levels, load, open, read, refused, schema, skipped, truths};
use crate::{Input, Matching, Schema};

fn team() -> Input {
    levels("team", &["sales", "Légal", "research and development", "research and defence"])
}

fn pooled(inputs: impl IntoIterator<Item = Input>) -> Schema {
    Schema { matching: Matching::Pooled, ..Schema::new(inputs) }
}

#[test]
fn levels_in_any_letter_case_and_encoding() {
    let file = "team\nSALES\n légal \n\"LÉGAL\"\nResearch and DEFENCE\nresearch and development";
    assert_eq!(read(&schema(team()), file), [0, 1, 1, 3, 2]);
    assert_eq!(read(&schema(team()), b"team\nL\xe9gal\nL\xc9GAL\n"), [1, 1]);
    let grades = schema(levels("grade", &["2", "1", "1,5"]));
    assert_eq!(read(&grades, "grade\n1\n2.0\n1,5\n"), [1, 0, 2]);
}

#[test]
fn another_text_is_placed_and_never_quoted() {
    for cell in ["board", "sale", "sales\u{1}", "research and developmenz", "0"] {
        let file = format!("team,n\nsales,1\n{cell},2\n");
        let error = refused(&schema(team()), file, &["line 3", "`levels`", "`sales`"]);
        assert!(!error.contains("board") && !error.contains("menz"), "{error}");
    }
    refused(&schema(team()), "team,n\nsales,1\nTotal,2\n", &["line 3", "row of totals"]);
    refused(&schema(team()), "team\nsales\nteam\n", &["line 3", "header is repeated"]);
    refused(&schema(team()), "team,n\nNA,1\n", &["line 2", "missing = \"skip\""]);
    refused(&schema(team()), "sales\nteam\nsales\n", &["line 1", "header is below"]);
}

#[test]
fn a_declared_level_is_data_whatever_it_looks_like() {
    let region = skipped(levels("region", &["EU", "NA", "None", "All", "Total"]));
    let file = "region,load\nNA,1\nnone,3\nN/A,0\n,0\nAll,2\nTotal,6\n";
    let values = read(&Schema::new([region, load()]), file);
    assert_eq!(values[..6], [1, 2, 0, 0, 3, 4]);
    assert_eq!(values[12..], [1, 1, 0, 0, 1, 1]);
    // The level is no header, though it names the column and no number follows.
    let smoker = schema(levels("smoker", &["never", "smoker"]));
    assert_eq!(read(&smoker, "Smoker\nnever\nnever\nsmoker\nnever\n"), [0, 0, 1, 0]);
}

#[test]
fn totals_are_judged_by_numbers_alone() {
    let many: Vec<_> = (0..=1500).map(|n| format!("L{n}")).collect();
    let many = levels("x", &many.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(read(&schema(many), "x\nL100\nL200\nL300\nL400\nL500\nL1500\n").len(), 6);

    // What stands in for a skipped value is no part of a sum.
    let mass = skipped(Input::new("mass", 2000..=90_000, 0));
    let file =
        "team,mass\nsales,3100\nsales,NA\nsales,4250\nsales,3975\nsales,5000\nsales,2900\n,19225\n";
    refused(&Schema::new([skipped(team()), mass]), file, &["line 8", "totals"]);
}

#[test]
fn row_names_stand_before_levels_too() {
    let inputs = Schema::new([team(), load()]);
    let by_r = "\"team\" \"load\"\n\"1\" \"sales\" 5\n\"2\" \"Légal\" 7\n";
    for file in [by_r, "team,load\n0,sales,5\n1,Légal,7\n"] {
        assert_eq!(read(&inputs, file), [0, 1, 500, 700]);
    }
}

#[test]
fn truth_values_in_every_spelling() {
    let file = "ok\nTRUE\nfalse\nYes\nno\nY\nn\nt\nF\n1\n0\n1.0\n0.0\n";
    assert_eq!(read(&schema(truths("ok")), file), [1, 0].repeat(6));
    for cell in ["2", "-1", "maybe", "0.5", "tru"] {
        refused(&schema(truths("ok")), format!("ok\n{cell}\n"), &["line 2", "truth value"]);
    }
}

#[test]
fn only_a_pooled_table_may_have_no_rows() {
    for file in ["team", "team\n", "Title\n\nsite;team\r\n\r\n"] {
        assert_eq!(read(&pooled([team()]), file), []);
        refused(&schema(team()), file, &["no rows"]);
    }
    refused(&pooled([team()]), "", &["empty"]);
}

#[test]
fn an_empty_row_of_a_pooled_table_is_missing_values_with_a_warning() {
    let (one, file) = (pooled([skipped(team())]), "team\nLégal\n\nsales\n\n");
    assert_eq!(read(&one, file), [1, 0, 0, 1, 0, 1]);
    assert!(open(&one, file).unwrap().warnings()[0].contains("line 3 is empty"));
    assert!(open(&one, "team\nsales\n\n").unwrap().warnings().is_empty());
    assert_eq!(read(&one, "id,team\n1,Légal\n,\n2,\n,\n"), [1, 0, 1, 0]);
    let two = pooled([team(), truths("ok")].map(skipped));
    assert_eq!(read(&two, "team,ok\n,\nLégal,y\n,\n"), [0, 1, 0, 1, 0, 1, 0, 1]);
    refused(&pooled([team()]), file, &["line 3", "empty row"]);
}
