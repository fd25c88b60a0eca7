//! The console in a real browser. The scenarios themselves are in `tests/browser/console.py`.

use crate::harness::*;
use std::process::Command;

fn browser(scenario: &str, daemon: &Daemon) -> Command {
    let mut command = python();
    command.args(["tests/browser/console.py", scenario, &format!("http://{}", daemon.http)]);
    command
}

/// A test for each scenario that needs only a daemon with the paper's plant.
macro_rules! in_a_browser {
    ($($scenario:ident),*) => {$(
        #[tokio::test]
        async fn $scenario() {
            let (_broker, daemon, _client) = paper::start().await;
            Output::of(&mut browser(stringify!($scenario), &daemon)).ok();
        }
    )*};
}

in_a_browser!(
    a_late_report_moves_bars_and_an_option_resolves_its_escalation,
    a_work_is_pinned_by_dragging_and_found_by_keyboard,
    the_terminal_page_completes_a_work,
    markup_in_an_id_is_text
);

#[tokio::test]
async fn the_console_asks_for_a_token_and_catches_up_after_a_break() {
    let broker = Broker::start().await;
    let mut daemon = Daemon::launch_on(&broker.url, &paper::SERVE, TOKENS).ready().await;
    let mut scenario = browser("it_asks_for_a_token_and_catches_up_after_a_break", &daemon);
    let mut page = Process::spawn(&mut scenario, daemon.folder.path("browser"));
    page.says("connected").await;
    daemon.process.kill();
    page.says("noticed").await;
    broker.client("paper").await.send_all(&paper::events()).await;
    daemon.revive();
    assert_eq!(page.exit_code().await, Some(0));
}
