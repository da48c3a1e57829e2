//! The table of requirements in `docs/arithmetic.md` names only tests that exist.

use std::fs;
use std::path::Path;

#[test]
fn every_requirement_names_a_test() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let page = fs::read_to_string(root.join("docs/arithmetic.md")).unwrap();
    let (_, tables) = page.split_once("## Requirements and their tests").unwrap();
    let rows =
        tables.split("---|\n").skip(1).flat_map(|it| it.lines().take_while(|it| !it.is_empty()));
    let rows = Vec::from_iter(rows);
    assert!(rows.len() > 60);
    for row in rows {
        let (_, tests) = row.trim_end_matches(" |").rsplit_once(" | ").unwrap();
        for test in tests.split(", ").map(|test| test.trim_matches('`')) {
            let exists = match test.split_once("::") {
                Some((module, name)) => {
                    let suite =
                        if module == "run" { "tests/product" } else { "differential/tests/suite" };
                    let path = root.join(suite).join(module).with_extension("rs");
                    fs::read_to_string(path).unwrap().contains(&format!("#[test]\nfn {name}()"))
                }
                None => root.join("tests/programs").join(test).with_extension("out").is_file(),
            };
            assert!(exists, "there is no test {test}");
        }
    }
}
