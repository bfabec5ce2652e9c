//! How long `cbcc lsp` takes to answer after a change to a file of 1,000 lines. The target is 100 ms.
//!
//! Each time runs from sending the text to having the answer, so it includes any check. The text has one
//! definition changed, or one broken, or is new to the server.

#[path = "../tests/suite/language_server/client.rs"]
mod client;

use std::time::{Duration, Instant};

use client::{Client, at};
use serde_json::{Value, json};

const URI: &str = "file:///benchmark.cbc";
const LINES: usize = 1000;
const ROUNDS: usize = 21;
const MAX_TRIES: usize = 30;
const TARGET: Duration = Duration::from_millis(100);
const REQUESTS: [&str; 6] =
    ["hover", "inlayHint", "definition", "completion", "documentSymbol", "formatting"];

/// Everyday definitions. Each `?` becomes the number of the copy, so that no two copies are alike.
const PART: &str = "\
fn sums?(rest ++ [c]) =
  let (a, b) = sums?(rest) in
  let a = (a + c) % 6552? in
  (a, (b + a) % 6552?)
fn sums?(_) = (1, 0)

# A checksum.
fn adler?(text) = let (a, b) = sums?(text) in b << 16 | a

fn insert?(rest ++ [c], b) = if b + ? < c then insert?(rest, b) ++ [c] else rest ++ [c, b]
fn insert?(empty, b)       = empty ++ [b]

fn sort?(rest ++ [c]) = insert?(sort?(rest), c)
fn sort?(_)           = \"\"

fn power?(b, 0, m)       = ? % m
fn power?(b, s[i](e), m) =
  let half = power?(b, e, m) in
  let square = half * half % m in
  if i then square * b % m else square

fn weave?(0, y)       = gcd(y, ?)
fn weave?(s[i](x), y) = s[i](weave?(y, x))

test sort?(\"cyclic\") = \"cccily\"
";

fn main() {
    let copies = (0..LINES / PART.lines().count()).map(|copy| PART.replace('?', &copy.to_string()));
    let text = format!("import std\n{}", copies.collect::<String>());
    let home = tempfile::tempdir().unwrap();
    let mut client = Client::start(home.path()).initialised();
    client.open(URI, &text);

    println!("median of {ROUNDS}, in ms   changed   broken   opened");
    let mut slowest = Duration::ZERO;
    for what in ["diagnostics"].into_iter().chain(REQUESTS) {
        let changed = median(|round| {
            let version = client.change(URI, &text.replacen("(1, 0)", &format!("(1, {round})"), 1));
            answer(&mut client, what, version);
        });
        let broken = median(|round| {
            let version = client.change(URI, &text.replace("weave20(y, x))", &format!("weave20(y, {round}")));
            answer(&mut client, what, version);
        });
        let opened = median(|round| {
            client.notify("textDocument/didClose", json!({ "textDocument": { "uri": URI } }));
            client.open(URI, "");
            let version = client.change(URI, &format!("{text}# {round}"));
            answer(&mut client, what, version);
        });
        // The next row starts from a file that has been checked.
        answer(&mut client, "inlayHint", 0);
        slowest = slowest.max(changed).max(broken);
        let [changed, broken, opened] = [changed, broken, opened].map(|time| time.as_secs_f64() * 1000.0);
        println!("{what:<20} {changed:>8.1} {broken:>8.1} {opened:>8.1}");
    }
    println!(
        "After a change, the target of {TARGET:?} is {}.",
        if slowest <= TARGET { "met" } else { "missed" }
    );
}

fn answer(client: &mut Client, what: &str, version: i64) {
    if what == "diagnostics" {
        client.diagnostics(URI, |_, of| *of == version);
        return;
    }
    // This is on the call of `sums0`. An answer that lacks its verdict does not count.
    let mut ask = || client.request(&format!("textDocument/{what}"), at(URI, (2, 17)));
    let needs_verdict = matches!(what, "hover" | "inlayHint");
    let is_full = |result: Value| !needs_verdict || result.to_string().contains("polynomial");
    assert!((0..MAX_TRIES).any(|_| is_full(ask())), "no verdict came");
}

fn median(mut work: impl FnMut(usize)) -> Duration {
    let mut times = Vec::new();
    for round in 0..ROUNDS {
        let start = Instant::now();
        work(round);
        times.push(start.elapsed());
    }
    times.sort();
    times[ROUNDS / 2]
}
