//! What one row measured.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub work: String,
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

    /// The fastest peer's name, and our ratio to it.
    pub fn against_fastest(&self) -> (&str, f64) {
        let peers = self.ratios.iter().filter(|ratio| !ratio.is_limit);
        let peers = peers.map(|ratio| (ratio.peer.as_str(), ratio.ours_over_theirs));
        peers.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a row has a peer")
    }

    pub fn cells(&self) -> Vec<String> {
        let fastest = self.against_fastest().0;
        let ratios = self.ratios.iter().map(|Ratio { peer, is_limit, ours_over_theirs: ratio }| {
            match is_limit {
                true => format!("({ratio:.2} {peer})"),
                false if peer == fastest => format!("**{ratio:.2}** {peer}"),
                false => format!("{ratio:.2} {peer}"),
            }
        });
        vec![
            self.work.clone(),
            format!("{:.1}", self.nanoseconds),
            ratios.collect::<Vec<_>>().join(", "),
        ]
    }
}
