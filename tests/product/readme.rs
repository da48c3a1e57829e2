//! What the README shows is what the commands print.

use crate::support::Folder;

/// The lines of the README's block of this kind and number, but for those that mark a cut.
fn shown(kind: &str, index: usize) -> Vec<&'static str> {
    let block = include_str!("../../README.md").split(&format!("```{kind}\n")).nth(index + 1);
    let lines = block.unwrap().lines().take_while(|line| *line != "```").map(str::trim);
    lines.filter(|line| !line.is_empty() && *line != "...").collect()
}

fn assert_excerpt(shown: &[&str], whole: &str) {
    assert!(shown.len() > 2);
    let mut lines = whole.lines().map(str::trim);
    for line in shown {
        assert!(lines.any(|it| it == *line), "no `{line}`, or not in this order, in\n{whole}");
    }
}

#[test]
fn its_excerpts_are_real() {
    let printed = |arguments| Folder::new().run(arguments).succeeds();
    assert_excerpt(&shown("ada", 0), include_str!("../../examples/invoice.ads"));
    assert_excerpt(&shown("text", 0), &printed("eval invoice.ads Charge invoice.csv"));
    let plan =
        printed("inspect invoice.ads Charge --target x86_64-unknown-linux-gnu --cpu haswell");
    assert_excerpt(&shown("text", 1), &plan);
}
