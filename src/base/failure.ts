import type { Bytes } from "./bytes";

const FAILURE = "Failure";

/** Stops with a message for the user: what failed, on what, why; what to do. */
export function fail(message: Bytes): never {
  // Told apart by name: each bytecode chunk would have its own copy of a class.
  throw Object.assign(new Error(message), { name: FAILURE });
}

export function isFailure(error: unknown): error is Error {
  return error instanceof Error && error.name === FAILURE;
}

/** The errno name of a system error, or a code of runtime/codec/decoder.c, such as TRUNCATED. */
export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | null)?.code;
}

export function reasonOf(error: unknown): Bytes {
  const { message, path } = error as { message?: string; path?: Bytes };
  return path ? `${path}: ${message}` : (message ?? String(error));
}

/** Runs `action`, and says whether it succeeded. Only the errors with the given codes are expected. */
export function tolerating(codes: string[], action: () => void): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (codes.includes(errorCode(error) ?? "")) return false;
    throw error;
  }
}
