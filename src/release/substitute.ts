import type { Bytes } from "../base/bytes";
import { fail } from "../base/failure";
import { MAX_DEFAULT_NESTING } from "./limits";

/** For each "${" that is closed, where. */
function closingBraces(text: Bytes): Map<number, number> {
  const closings = new Map<number, number>();
  const open: number[] = [];
  for (const { index } of text.matchAll(/[{}]/g)) {
    if (text[index] === "{") open.push(index);
    else {
      const opening = open.pop() ?? 0;
      if (text[opening - 1] === "$") closings.set(opening - 1, index);
    }
  }
  return closings;
}

/** Expands ${NAME} and ${NAME:-default}. A variable's value is inserted as it is, and never looked at again. */
export function substitute(template: Bytes, environment: ReadonlyMap<Bytes, Bytes>, name: Bytes, depth = 0): Bytes {
  if (!template.includes("${")) return template;
  if (depth >= MAX_DEFAULT_NESTING)
    fail(`${name} nests \${NAME:-default} more than ${MAX_DEFAULT_NESTING} deep, which is the limit`);
  const closings = closingBraces(template);
  let result = "";
  let done = 0;
  for (let start = template.indexOf("${"); start >= 0; start = template.indexOf("${", Math.max(done, start + 2))) {
    const end = closings.get(start);
    if (end === undefined) continue;
    const reference = template.slice(start + 2, end);
    const split = reference.indexOf(":-");
    const value = environment.get(split < 0 ? reference : reference.slice(0, split));
    const fallback = (): Bytes =>
      split < 0 ? "" : substitute(reference.slice(split + 2), environment, name, depth + 1);
    result += template.slice(done, start) + (value || fallback());
    done = end + 1;
  }
  return result + template.slice(done);
}
