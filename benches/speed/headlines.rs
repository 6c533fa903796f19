//! The manual's chart and table, made from the full tables so that one row can be measured again.

use std::fs;

use weakref_benches::report::{self, Table};

pub const ROWS: &[&str] = &[
    "Make and drop an object",
    "Object and finalizer, 1 thread",
    "Random hits, default hasher, 1 thread",
    "Random hits, default hasher, 2 threads",
    "Load-and-die, default hasher, 1 thread",
    "Load-and-die, default hasher, 2 threads",
    "Weak-key hits, default hasher, 2 threads",
    "Iterate over 10,000",
    "for_each over 10,000",
    "Walk a list of 1,000, Rc",
    "Emit to 100",
    "Intern a live string, 2 threads",
    "SoftCache, all fit, 2 threads",
    "SoftCache, 4% fit, 1 thread",
    "SoftCache, 4% fit, 2 threads",
    "Hits with time to idle, 2 threads",
];

const ROW_HEIGHT: usize = 22;
const TOP: usize = 44;
const LEFT: f64 = 320.0;
const BARS_WIDTH: f64 = 340.0;

/// The work, the fastest peer, and our ratio to it.
type Bar<'a> = (&'a str, &'a str, f64);

/// Reads what `Outcome::cells` wrote.
fn bar<'a>(page: &'a str, work: &'a str) -> Option<Bar<'a>> {
    let line = page.lines().find(|line| line.starts_with(&format!("| {work} |")))?;
    let (ratio, rest) = line.split_once("**")?.1.split_once("**")?;
    Some((work, rest.split([',', '|']).next()?.trim(), ratio.parse().ok()?))
}

pub fn publish() {
    let (_, page) = report::read_page(report::TABLES_PAGE);
    let bar = |work: &&'static str| {
        bar(&page, work).unwrap_or_else(|| panic!("{work:?} has no time yet"))
    };
    let bars = Vec::from_iter(ROWS.iter().map(bar));
    let mut table = Table::new("headlines", &["Work", "Fastest peer", "Our time over its time"]);
    for (work, peer, ratio) in &bars {
        table.add(work, Some([peer.to_string(), format!("{ratio:.2}")]));
    }
    table.publish();
    let chart = report::workspace().join("docs/performance.svg");
    fs::write(chart, draw(&bars)).expect("the chart is writable");
}

fn draw(bars: &[Bar]) -> String {
    let scale = BARS_WIDTH / bars.iter().map(|&(_, _, ratio)| ratio).fold(1.0, f64::max);
    let bars_height = bars.len() * ROW_HEIGHT;

    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="860" height="{height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="430" y="24" text-anchor="middle" font-weight="bold">Our time over the fastest peer's. Shorter is better; the line is the peer.</text>
"#,
        height = TOP + bars_height + 10,
    );
    for (index, (work, peer, ratio)) in bars.iter().enumerate() {
        svg += &format!(
            r##"<g transform="translate(0 {top})"><text x="{label:.0}" y="12" text-anchor="end">{work}</text><rect x="{LEFT}" width="{width:.0}" height="15" fill="#0072b2"/><text x="{figure:.0}" y="12">{ratio:.2} {peer}</text></g>
"##,
            top = TOP + index * ROW_HEIGHT,
            label = LEFT - 8.0,
            width = ratio * scale,
            figure = LEFT + BARS_WIDTH + 12.0,
        );
    }
    let (x, y) = (LEFT + scale, TOP - 4);
    format!("{svg}<path d=\"M{x:.0} {y}v{bars_height}\" stroke=\"black\"/>\n</svg>\n")
}
