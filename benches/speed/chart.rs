//! Draws the rows that have a target as bars.

use crate::outcome::Outcome;

const ROW_HEIGHT: usize = 22;
const TOP: usize = 44;
const LEFT: f64 = 380.0;
const BARS_WIDTH: f64 = 330.0;

pub fn draw(outcomes: &[Outcome]) -> String {
    let rows: Vec<_> =
        outcomes.iter().filter_map(|outcome| Some((outcome, outcome.target?))).collect();
    let longest = rows.iter().map(|(outcome, target)| outcome.against_fastest().1.max(*target));
    let scale = BARS_WIDTH / longest.fold(1.0, f64::max);
    let height = TOP + rows.len() * ROW_HEIGHT + 10;

    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="860" height="{height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="430" y="24" text-anchor="middle" font-weight="bold">Time as a ratio to the fastest peer. Shorter is better; the tick is the target.</text>
"#
    );
    for (index, (outcome, target)) in rows.into_iter().enumerate() {
        let (peer, ratio) = outcome.against_fastest();
        let (top, width, tick) = (TOP + index * ROW_HEIGHT, ratio * scale, LEFT + target * scale);
        let colour = if outcome.misses_target() { "#d55e00" } else { "#0072b2" };
        svg += &format!(
            r#"<g transform="translate(0 {top})"><text x="{label:.0}" y="12" text-anchor="end">{work}</text><rect x="{LEFT}" width="{width:.0}" height="15" fill="{colour}"/><path d="M{tick:.0} -3v21" stroke="black"/><text x="{figure:.0}" y="12">{ratio:.2} {peer}</text></g>
"#,
            label = LEFT - 8.0,
            work = outcome.work,
            figure = LEFT + BARS_WIDTH + 12.0,
        );
    }
    svg + "</svg>\n"
}
