//! Joins the fronts of successive samples into the path of each front.

/// Times and depths.
pub(super) type Track = Vec<(f64, f64)>;

/// `samples` are times with the depths of their fronts, shallowest first.
pub(super) fn tracks<'a>(samples: impl Iterator<Item = (f64, &'a [f64])>) -> Vec<Track> {
    let mut tracks: Vec<Track> = Vec::new();
    let mut before: &[f64] = &[];
    // The track of each front in `before`.
    let mut open: Vec<usize> = Vec::new();
    for (time, fronts) in samples {
        let mut continued = vec![None; fronts.len()];
        if fronts.len() < before.len() {
            for (front, earlier) in embed(fronts, before).into_iter().enumerate() {
                continued[front] = Some(open[earlier]);
            }
        } else {
            for (earlier, front) in embed(before, fronts).into_iter().enumerate() {
                continued[front] = Some(open[earlier]);
            }
        }
        open.clear();
        for (&depth, track) in fronts.iter().zip(continued) {
            let track = track.unwrap_or_else(|| {
                tracks.push(Track::new());
                tracks.len() - 1
            });
            tracks[track].push((time, depth));
            open.push(track);
        }
        before = fronts;
    }
    tracks
}

/// For each of `few` depths the index of the nearest of `many`. Fronts never pass one another, so
/// the indices rise.
fn embed(few: &[f64], many: &[f64]) -> Vec<usize> {
    let mut indices = Vec::new();
    let mut first = 0;
    for (done, depth) in few.iter().enumerate() {
        let last = many.len() - (few.len() - done);
        let distance = |index: &usize| (many[*index] - depth).abs();
        let nearest = (first..=last).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        indices.push(nearest.unwrap_or(first));
        first = indices[done] + 1;
    }
    indices
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_front_keeps_its_track_while_others_come_and_go() {
        let fronts: [&[f64]; 4] = [&[5.0], &[0.0, 1.0, 5.1], &[0.5, 0.5, 5.2], &[5.3]];
        let found = tracks((0..).map(f64::from).zip(fronts));
        assert_eq!(found[0], [(0.0, 5.0), (1.0, 5.1), (2.0, 5.2), (3.0, 5.3)]);
        assert_eq!(found[1], [(1.0, 0.0), (2.0, 0.5)]);
        assert_eq!(found[2], [(1.0, 1.0), (2.0, 0.5)]);
    }
}
