//! How long `cbcc lsp` takes to answer after a change to a file of 1,000 lines. The target is 100 ms.
//!
//! Each time runs from sending the changed text to having the answer, so it includes any check.

#[expect(dead_code, reason = "the tests use more of it")]
#[path = "../tests/suite/language_server/client.rs"]
mod client;

use std::time::{Duration, Instant};

use client::{Client, at};

const URI: &str = "file:///benchmark.cbc";
const LINES: usize = 1000;
const ROUNDS: usize = 21;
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
    let sound = format!("import std\n{}", copies.collect::<String>());
    let broken = sound.replace("weave20(y, x))", "weave20(y, ");
    let home = tempfile::tempdir().unwrap();
    let mut client = Client::start(home.path()).initialised();
    client.open(URI, &sound);

    println!("median of {ROUNDS}, in ms   sound   broken");
    let mut slowest = Duration::ZERO;
    for what in ["diagnostics"].into_iter().chain(REQUESTS) {
        let times = [&sound, &broken].map(|text| median(|| answer(&mut client, text, what)));
        slowest = slowest.max(times[0]).max(times[1]);
        let [sound, broken] = times.map(|time| time.as_secs_f64() * 1000.0);
        println!("{what:<20} {sound:>6.1} {broken:>8.1}");
    }
    println!("The target of {TARGET:?} is {}.", if slowest <= TARGET { "met" } else { "missed" });
}

fn answer(client: &mut Client, text: &str, what: &str) {
    let version = client.change(URI, text);
    if what == "diagnostics" {
        client.diagnostics(URI, |_, of| *of == version);
        return;
    }
    // This is on the call of `sums0`.
    let result = client.request(&format!("textDocument/{what}"), at(URI, (2, 17)));
    if matches!(what, "hover" | "inlayHint") {
        assert!(result.to_string().contains("polynomial"), "there is no verdict in {result}");
    }
}

fn median(mut work: impl FnMut()) -> Duration {
    let mut times = Vec::new();
    for _ in 0..ROUNDS {
        let start = Instant::now();
        work();
        times.push(start.elapsed());
    }
    times.sort();
    times[ROUNDS / 2]
}
