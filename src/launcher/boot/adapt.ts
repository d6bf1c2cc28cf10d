// The boot file that the VM gets: the release's own instructions, with the launcher's in between.
import {
  apply,
  type BootScript,
  callOf,
  type Instruction,
  readBootScript,
  writeBootScript,
} from "../../release/boot-script";
import type { Bytes } from "../../release/bytes";
import { atom } from "../../release/etf";
import type { EntryPoint } from "../../release/settings";
import { startKernelWithCookie } from "./cookie";
import { callEntryPoint } from "./entry-point";
import { withPreloading } from "./preload";

export interface BootOptions {
  main: EntryPoint | null;
  cookie?: Bytes;
  /** The user asked for "." on the code path. */
  keepCurrentDirectory?: boolean;
}

function onSigterm(action: "default" | "handle"): Instruction {
  return apply("os", "set_signal", atom("sigterm"), atom(action));
}

function adaptStep(step: Instruction, options: BootOptions): Instruction[] {
  switch (callOf(step)) {
    case "application:start_boot kernel":
      // Until the kernel runs, nothing would act on the signal. With a main it always ends the program at once.
      return [onSigterm("default"), options.cookie ? startKernelWithCookie(options.cookie) : step];
    // Not straight after the kernel: if that fails to start, its error must be the one reported.
    case "application:start_boot stdlib":
      return [
        step,
        ...(options.main ? [] : [onSigterm("handle")]),
        // Loading on demand searches "." first: a stray .beam where the user stands would be run.
        ...(options.keepCurrentDirectory ? [] : [apply("code", "del_path", ".")]),
      ];
    default:
      return [step];
  }
}

export function adaptBootScript({ id, instructions }: BootScript, options: BootOptions): BootScript {
  // As for an escript, the user's ~/.erlang has no business in a tool's output.
  const kept = options.main ? instructions.filter((step) => callOf(step) !== "c:erlangrc") : instructions;
  const adapted = withPreloading(kept, options.main).flatMap((step) => adaptStep(step, options));
  return { id, instructions: options.main ? [...adapted, callEntryPoint(options.main)] : adapted };
}

/** Null if the file cannot be read as a boot script. */
export function adaptBootFile(file: Bytes, options: BootOptions): Bytes | null {
  const script = readBootScript(file);
  return script && writeBootScript(adaptBootScript(script, options));
}
