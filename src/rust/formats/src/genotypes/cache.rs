//! The datasets that this process has opened, so that no index is parsed for each region.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use super::fault::{Blame, refuse};
use super::{Cancelled, Dataset, Fault, Paths};

const MOST_DATASETS: usize = 256;
const MOST_BYTES: usize = 256 << 20;

/// The size and time of change of each file.
type Stamps = Vec<(u64, Option<SystemTime>)>;

struct Entry {
    paths: Paths,
    stamps: Stamps,
    weight: usize,
    dataset: Arc<Dataset>,
}

/// The latest used is last. The lock is held only within a call, so never while R forks.
static ENTRIES: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

fn stamps(paths: &Paths) -> Result<Stamps, Fault> {
    let companions = [&paths.index, &paths.bim, &paths.fam].into_iter().flatten();
    let files = std::iter::once(&paths.data).chain(companions);
    files
        .map(|path| path.metadata().blame(path).map(|about| (about.len(), about.modified().ok())))
        .collect()
}

/// Opens a dataset afresh, and keeps it.
pub fn remember(paths: &Paths, cancelled: Cancelled) -> Result<Arc<Dataset>, Fault> {
    let stamps = stamps(paths)?;
    let dataset = Arc::new(Dataset::open(paths, cancelled)?);
    let mut entries = ENTRIES.lock().unwrap_or_else(PoisonError::into_inner);
    entries.retain(|entry| entry.paths != *paths);
    let weight = dataset.weight();
    while entries.len() >= MOST_DATASETS
        || !entries.is_empty()
            && entries.iter().map(|entry| entry.weight).sum::<usize>() + weight > MOST_BYTES
    {
        entries.remove(0);
    }
    entries.push(Entry { paths: paths.clone(), stamps, weight, dataset: Arc::clone(&dataset) });
    Ok(dataset)
}

/// The dataset that had `signature` when it was first opened, perhaps by another process.
pub fn recall(paths: &Paths, signature: u64, cancelled: Cancelled) -> Result<Arc<Dataset>, Fault> {
    let dataset = kept(paths, &stamps(paths)?).map_or_else(|| remember(paths, cancelled), Ok)?;
    if dataset.signature != signature {
        return refuse("The file has changed since the study was made. Make the study again.")
            .blame(&paths.data);
    }
    Ok(dataset)
}

fn kept(paths: &Paths, stamps: &Stamps) -> Option<Arc<Dataset>> {
    let mut entries = ENTRIES.lock().unwrap_or_else(PoisonError::into_inner);
    let nth = entries.iter().rposition(|it| it.stamps == *stamps && it.paths == *paths)?;
    entries[nth..].rotate_left(1);
    entries.last().map(|entry| Arc::clone(&entry.dataset))
}
