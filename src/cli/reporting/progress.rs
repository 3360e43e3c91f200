//! The progress bar.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use bwz::unstable::base::Meter;
use indicatif::{
    FormattedDuration, HumanBytes, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle,
};

use super::message::say;

/// Work that ends sooner than this needs no bar.
pub const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);
/// Where standard error is no terminal, progress comes as a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(1);

/// Shows a meter's count on standard error, from a thread of its own, until it is dropped.
pub struct Progress {
    bar: ProgressBar,
    stop: Sender<()>,
    painter: Option<JoinHandle<()>>,
}

impl Progress {
    /// Begins to show `meter`, out of `total` bytes if that is known, after `delay`.
    pub fn start(meter: Meter, total: Option<u64>, delay: Duration) -> Self {
        let template = if total.is_some() { "{wide_bar} {figures}" } else { "{figures}" };
        let style = ProgressStyle::with_template(template)
            .expect("the template is valid")
            .with_key("figures", |state: &ProgressState, out: &mut dyn std::fmt::Write| {
                // A bar that cannot be drawn is no reason to stop the work.
                let _ = out.write_str(&figures(state.pos(), state.len(), state.elapsed()));
            });
        let bar =
            ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden()).with_style(style);
        let (stop, stopped) = mpsc::channel::<()>();
        let painted = bar.clone();
        let painter = thread::Builder::new().spawn(move || {
            if delay.is_zero() || lasts(&stopped, delay) {
                paint(&painted, &meter, &stopped);
            }
        });
        Self { bar, stop, painter: painter.ok() }
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn make_way(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        // Either fails only if the painter is gone already.
        let _ = self.stop.send(());
        let _ = self.painter.take().map(JoinHandle::join);
    }
}

/// Waits for `time`, and tells whether the work is still going on.
fn lasts(stopped: &Receiver<()>, time: Duration) -> bool {
    stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout)
}

fn paint(bar: &ProgressBar, meter: &Meter, stopped: &Receiver<()>) {
    let done = || meter.get().min(bar.length().unwrap_or(u64::MAX));
    if io::stderr().is_terminal() {
        bar.set_draw_target(ProgressDrawTarget::stderr());
    }
    let mut going = true;
    while going {
        if bar.is_hidden() {
            going = lasts(stopped, LOG_INTERVAL);
            // Headers and files that failed are not counted, yet they are over too.
            let done = bar.length().filter(|_| !going).unwrap_or_else(done);
            say(figures(done, bar.length(), bar.elapsed()).trim_start());
        } else {
            bar.set_position(done());
            bar.tick();
            going = lasts(stopped, REDRAW);
        }
    }
    bar.finish_and_clear();
}

/// Blocks finish in bursts, so the rate is the mean since the start, which does not jump about.
fn figures(done: u64, total: Option<u64>, elapsed: Duration) -> String {
    let rate = done as f64 / elapsed.as_secs_f64().max(1e-3);
    let speed = format!("{:.1} MB/s", rate / 1e6);
    let Some(total) = total else { return format!("{}, {speed}", HumanBytes(done)) };
    let left: String = Duration::try_from_secs_f64(total.saturating_sub(done) as f64 / rate)
        .map_or("--:--:--".into(), |time| FormattedDuration(time).to_string());
    let percent: u128 = (100 * u128::from(done)).checked_div(total.into()).unwrap_or(100);
    format!("{percent:3}% of {}, {speed}, {left} left", HumanBytes(total))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_mean_rate() {
        let after_two_seconds = |done| figures(done, Some(100 << 20), Duration::from_secs(2));
        assert_eq!(after_two_seconds(25 << 20), " 25% of 100.00 MiB, 13.1 MB/s, 00:00:06 left");
        assert_eq!(after_two_seconds(0), "  0% of 100.00 MiB, 0.0 MB/s, --:--:-- left");
    }
}
