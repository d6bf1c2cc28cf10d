// The standard streams as the VM needs them.
import type { Bytes } from "../../base/bytes";
import { tolerating } from "../../base/failure";
import { host, STDERR, STDIN, STDOUT } from "../host/host";
import type { Plan } from "../plan/context";

export const NULL_DEVICE = "/dev/null";
const OWN_INPUT = "/proc/self/fd/0";

/**
 * A closed stream's number would go to the next file opened. An input that cannot be read, as nohup
 * leaves it, would take the VM's output down with it.
 */
export function mendStandardStreams(): void {
  for (const fd of [STDIN, STDOUT, STDERR]) {
    const mode = host.accessMode(fd);
    if (mode === null || (fd === STDIN && (mode === "write" || host.fstat(fd).kind === "directory")))
      tolerating(["ENOENT"], () => host.reopen(fd, NULL_DEVICE, "both"));
  }
}

/** Other names of standard input. Not for a named pipe: opened anew, it would wait for a new writer. */
function namesOfInput(): Bytes[] {
  const names = /^(pipe:|\/dev\/(pts\/\d|tty))/.test(host.readlink(OWN_INPUT) ?? "") ? [OWN_INPUT] : [];
  // Another user's terminal can be opened only so.
  return host.isControllingTerminal(STDIN) ? [...names, "/dev/tty"] : names;
}

/**
 * The VM makes its input non-blocking, and cannot undo that when a signal kills it. Whoever shares the
 * descriptor, such as the user's shell, would fail from then on. So the VM gets one of its own.
 */
export function redirectInput(stdin: Plan["stdin"]): void {
  if (stdin === "empty") host.reopen(STDIN, NULL_DEVICE, "both");
  if (stdin !== "reopened") return;
  for (const name of namesOfInput()) {
    try {
      host.reopen(STDIN, name, host.accessMode(STDIN) ?? "read");
      return;
    } catch {
      // The shared descriptor still works.
    }
  }
}
