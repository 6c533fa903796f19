//! What one row measured.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub nanoseconds: f64,
    pub ratios: Vec<Ratio>,
}

#[derive(Serialize, Deserialize)]
pub struct Ratio {
    pub peer: String,
    pub is_limit: bool,
    pub ours_over_theirs: f64,
}

impl Outcome {
    pub const HEADING: [&str; 3] = ["Work", "ns", "Ratio to each peer"];

    /// The ratio to the fastest peer is in bold.
    pub fn cells(&self) -> [String; 2] {
        let peers = self.ratios.iter().filter(|ratio| !ratio.is_limit);
        let fastest = peers.max_by(|a, b| a.ours_over_theirs.total_cmp(&b.ours_over_theirs));
        let fastest = &fastest.expect("a row has a peer").peer;
        let ratios = self.ratios.iter().map(|Ratio { peer, is_limit, ours_over_theirs: ratio }| {
            match is_limit {
                true => format!("({ratio:.2} {peer})"),
                false if peer == fastest => format!("**{ratio:.2}** {peer}"),
                false => format!("{ratio:.2} {peer}"),
            }
        });
        [format!("{:.1}", self.nanoseconds), ratios.collect::<Vec<_>>().join(", ")]
    }
}
