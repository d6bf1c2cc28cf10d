import { spawn } from "node:child_process";
import { chmodSync, mkdtempSync, readFileSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";

/** For tests that switch users, mount or chroot. `npm test` says so beforehand when it cannot run them. */
export const asRoot = it.skipIf(process.getuid() !== 0);

export function makeTemporaryDirectory() {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), "jeringa-test-")));
  chmodSync(directory, 0o755);
  return directory;
}

/** Lasts as long as the test. */
export function temporaryDirectory() {
  const directory = makeTemporaryDirectory();
  // A process that was just killed may still write. Unlike rmSync, rm lists the directory again when it retries.
  onTestFinished(() => rm(directory, { recursive: true, force: true, maxRetries: 3 }));
  return directory;
}

/** Starts a process that is killed, at the latest, when the test ends. */
export function start(command, args = [], { input, ...options } = {}) {
  const child = spawn(command, args, options);
  const result = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      result[stream] += text;
    });
  }
  child.stdin.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  const done = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => resolve({ ...result, status, signal }));
  });
  if (expect.getState().currentTestName) onTestFinished(() => child.kill("SIGKILL"));
  return {
    pid: child.pid,
    done,
    type: (text) => child.stdin.write(text),
    kill(signal) {
      child.kill(signal);
      return done;
    },
    /** Waits until standard output matches. */
    async sees(pattern) {
      await expect.poll(() => result.stdout + result.stderr, { timeout: 60_000, interval: 20 }).toMatch(pattern);
      return result.stdout;
    },
  };
}

export function run(command, args, options) {
  return start(command, args, { input: "", ...options }).done;
}

/** The output of a command that must succeed. */
export async function output(command, args, options) {
  const result = await run(command, args, options);
  expect(result.status, result.stderr + result.stdout).toBe(0);
  return result.stdout;
}

const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** On a real pseudo-terminal. */
export function startOnTerminal(command, args, { env, ...options } = {}) {
  const line = `exec ${[command, ...args].map(quote).join(" ")}`;
  return start("/usr/bin/script", ["-qefc", line, "/dev/null"], {
    ...options,
    env: { ...env, TERM: "xterm", SHELL: "/bin/sh" },
  });
}

/** The launcher's way to fail: one line on standard error, nothing else, and status 125. */
export function expectRefusal(result, ...patterns) {
  expect(result).toMatchObject({ status: 125, stdout: "", stderr: expect.stringMatching(/^[^\n:]+: [^\n]+\n$/) });
  for (const pattern of patterns) expect(result.stderr).toMatch(pattern);
}

/** For a process that is nobody's child, such as a daemon: it is killed when the test ends. */
export function adopt(pid) {
  expect(pid).toBeGreaterThan(1);
  onTestFinished(() => isRunning(pid) && process.kill(pid, "SIGKILL"));
  return pid;
}

export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}
