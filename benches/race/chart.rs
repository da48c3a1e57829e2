//! The race as a bar chart in SVG: how many times faster than GNAT, on a logarithmic axis.

use std::fmt::{self, Write};

use crate::Lap;

const WIDTH: f64 = 680.0;
const TOP: f64 = 48.0;
const LAP_HEIGHT: f64 = 30.0;
/// Where a ratio of 1 lies, and how far each doubling is from the last.
const LEVEL: f64 = 250.0;
const DOUBLING: f64 = 62.0;
const SERIES: [(&str, &str); 2] = [("#1f6fb2", "GNAT"), ("#a9b8c6", "GNAT with checks off")];

fn place(ratio: f64) -> f64 {
    LEVEL + DOUBLING * ratio.log2()
}

pub fn draw(laps: &[Lap]) -> Result<String, fmt::Error> {
    let bottom = TOP + LAP_HEIGHT * laps.len() as f64;
    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{}" font-family="sans-serif" font-size="12">"#,
        bottom + 28.0
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(svg, r#"<text x="10" y="24" font-weight="bold">Times faster than</text>"#)?;
    for ((colour, name), x) in SERIES.into_iter().zip([150, 230]) {
        writeln!(svg, r#"<rect x="{x}" y="14" width="12" height="12" fill="{colour}"/>"#)?;
        writeln!(svg, r#"<text x="{}" y="24">{name}</text>"#, x + 17)?;
    }
    for ratio in (-1..=6).map(|doublings| 2f64.powi(doublings)) {
        let (x, colour) = (place(ratio), if ratio == 1.0 { "black" } else { "#ddd" });
        writeln!(svg, r#"<path d="M{x} {}V{bottom}" stroke="{colour}"/>"#, TOP - 4.0)?;
        writeln!(
            svg,
            r#"<text x="{x}" y="{}" text-anchor="middle">{ratio}×</text>"#,
            bottom + 16.0
        )?;
    }
    for (lap, index) in laps.iter().zip(0..) {
        let top = TOP + LAP_HEIGHT * f64::from(index);
        writeln!(svg, r#"<text x="10" y="{}">{}</text>"#, top + 16.0, lap.name)?;
        let bars = [(lap.checked, top), (lap.unchecked, top + 12.0)];
        for ((theirs, y), (colour, _)) in bars.into_iter().zip(SERIES) {
            let ratio = theirs / lap.fixlift;
            let (left, right) = (place(ratio.min(1.0)), place(ratio.max(1.0)));
            let width = right - left;
            writeln!(
                svg,
                r#"<rect x="{left:.1}" y="{y}" width="{width:.1}" height="11" fill="{colour}"/>"#
            )?;
            writeln!(
                svg,
                r#"<text x="{:.1}" y="{}" font-size="10">{ratio:.1}</text>"#,
                right + 4.0,
                y + 9.5
            )?;
        }
    }
    Ok(svg + "</svg>\n")
}
