// Runs a WASI binary under Node: `node wasi.mjs BINARY [ARGUMENT ...]`.
//
// WASI has no threads, and a panic there ends the instance. So each test gets an instance of its own, and is
// skipped if it ends for want of a thread or a temporary directory, or in a panic that it would have caught
// elsewhere.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { WASI } from "node:wasi";

const [binary, ...args] = process.argv.slice(2);
const module = new WebAssembly.Module(fs.readFileSync(binary));
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "weakref-wasi-"));
process.on("exit", () => fs.rmSync(scratch, { recursive: true }));
Error.stackTraceLimit = Infinity;

function run(args, output = {}) {
  const wasi = new WASI({
    version: "preview1",
    args: [binary, ...args],
    env: process.env,
    preopens: { [process.cwd()]: process.cwd() },
    returnOnExit: true,
    ...output,
  });
  return wasi.start(new WebAssembly.Instance(module, { wasi_snapshot_preview1: wasi.wasiImport }));
}

function capture(args) {
  const log = path.join(scratch, "output");
  const file = fs.openSync(log, "w");
  const outcome = { status: null, stack: "" };
  try {
    outcome.status = run(args, { stdout: file, stderr: file });
  } catch (trap) {
    outcome.stack = trap.stack;
  }
  fs.closeSync(file);
  return { ...outcome, text: fs.readFileSync(log, "utf8") };
}

function verdict({ status, stack, text }) {
  if (status === 0) return text.includes(" 1 passed;") ? "passed" : "ignored";
  if (/spawn (a |worker )?thread.*(Unsupported|Not supported)/.test(text)) return "needs threads";
  if (text.includes("not supported by WASI") && stack.includes("temp_dir")) return "needs files";
  // No test means an assertion to fail, and the property tests inject no panic on this target.
  if (/^assertion .*failed/m.test(text) || path.basename(binary).startsWith("properties")) return "failed";
  // The frames beyond this one are the harness's, which catches every panic.
  const [ownFrames] = stack.split("__rust_begin_short_backtrace");
  const hasPanicked = text.includes("panicked at") || ownFrames.includes("resume_unwind");
  if (hasPanicked && ownFrames.includes("catch_unwind")) return "needs unwinding";
  return "failed";
}

function runTests() {
  const listing = capture(["--list", ...args]);
  if (listing.status !== 0) throw new Error(`cannot list the tests:\n${listing.text}${listing.stack}`);
  const counts = { passed: 0, failed: 0, ignored: 0, "needs threads": 0, "needs files": 0, "needs unwinding": 0 };
  for (const [, name] of listing.text.matchAll(/^(.+): test$/gm)) {
    const outcome = capture(["--exact", name, "--nocapture"]);
    const result = verdict(outcome);
    counts[result] += 1;
    if (result === "failed" || process.env.WEAKREF_WASI_VERBOSE) console.log(`test ${name} ... ${result}\n${outcome.text}`);
    if (result === "failed") console.log(outcome.stack.split("\n", 30).join("\n"));
  }
  const summary = Object.entries(counts).map(([result, count]) => `${result}: ${count}`);
  console.log(`${path.basename(binary)}: ${summary.join(", ")}`);
  return counts.failed === 0 && counts.passed > 0 ? 0 : 1;
}

// Cargo keeps test binaries in `deps`, and examples elsewhere.
process.exitCode = path.basename(path.dirname(binary)) === "deps" ? runTests() : run(args);
