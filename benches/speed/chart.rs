//! Draws the headline rows as bars.

use crate::outcome::Outcome;

pub const HEADLINES: &[&str] = &[
    "Make and drop an object",
    "Upgrade a ref",
    "Object and finalizer, 1 thread",
    "Random hits, default hasher, 1 thread",
    "Random hits, default hasher, 2 threads",
    "Load-and-die, default hasher, 1 thread",
    "Load-and-die, default hasher, 2 threads",
    "Weak-key hits, default hasher, 1 thread",
    "Weak-key hits, default hasher, 2 threads",
    "Make a map of 8 and drop it",
    "Iterate over 8",
    "for_each over 10,000",
    "Swept load-and-die, 1 thread",
    "Walk a list of 1,000, Arc",
    "Emit to 100",
    "Intern a live string, 1 thread",
    "SoftCache, scan-resistant, 4% fit, 2 threads",
    "Hits with time to idle, scan-resistant, 2 threads",
];

const ROW_HEIGHT: usize = 22;
const TOP: usize = 44;
const LEFT: f64 = 320.0;
const BARS_WIDTH: f64 = 340.0;

/// Gives `None` unless every headline row was measured.
pub fn draw<'a>(outcomes: impl Iterator<Item = &'a Outcome> + Clone) -> Option<String> {
    let bar = |work| Some((work, outcomes.clone().find(|row| row.work == work)?.against_fastest()));
    let bars: Vec<_> = HEADLINES.iter().copied().map(bar).collect::<Option<_>>()?;
    let scale = BARS_WIDTH / bars.iter().map(|(_, (_, ratio))| *ratio).fold(1.0, f64::max);
    let bars_height = bars.len() * ROW_HEIGHT;

    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="860" height="{height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="430" y="24" text-anchor="middle" font-weight="bold">Our time over the fastest peer's. Shorter is better; the line is the peer.</text>
"#,
        height = TOP + bars_height + 10,
    );
    for (index, (work, (peer, ratio))) in bars.into_iter().enumerate() {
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
    Some(format!("{svg}<path d=\"M{x:.0} {y}v{bars_height}\" stroke=\"black\"/>\n</svg>\n"))
}
