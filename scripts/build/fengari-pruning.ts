// fengari is CommonJS, so esbuild keeps all of it, and a start with an args script would read and set up all of it.
// This drops, by name, the functions, exports and imports that nothing mentions.

const FUNCTION = /^const (\w+) = function ?\([^\n]*\{\n[\s\S]*?^\};?\n/gm;
const EXPORT = /^module\.exports\.(\w+) *= *(?:\w+\.)?\1;\n/gm;
const IMPORTS = /^const \{[^=;]*\} = require\(/gm;
const IMPORTED = /^ +(\w+),?\n/gm;

const wordsOf = (text: string): string[] => text.replace(/\/\*[\s\S]*?\*\//g, "").match(/\w+/g) ?? [];
const bodyOf = (source: string): string =>
  source.replace(EXPORT, "").replace(IMPORTS, (list) => list.replace(IMPORTED, ""));

/** The names that a file may take from another. */
function wantedBy(source: string): string[] {
  const body = bodyOf(source);
  const own = new Set([...body.matchAll(FUNCTION)].map(([, name]) => name));
  return wordsOf(body).filter((word) => !own.has(word) || body.includes(`.${word}`));
}

function pruneFile(source: string, wanted: Set<string>): string {
  const exporting = source.replace(EXPORT, (line, name) => (wanted.has(name) ? line : ""));
  const counts = new Map<string, number>();
  for (const word of wordsOf(exporting)) counts.set(word, (counts.get(word) ?? 0) + 1);
  const ifMentioned = (text: string, name: string): string => (counts.get(name) === 1 ? "" : text);
  return exporting.replace(FUNCTION, ifMentioned).replace(IMPORTS, (list) => list.replace(IMPORTED, ifMentioned));
}

/** `users` is all the other source that uses these files. */
export function pruned(files: Map<string, string>, users: string): Map<string, string> {
  const wants = [...files].map(([name, source]) => ({ name, words: wantedBy(source) }));
  const result = new Map(
    [...files].map(([name, source]) => {
      const others = wants.filter((other) => other.name !== name).flatMap(({ words }) => words);
      return [name, pruneFile(source, new Set([...others, ...wordsOf(users)]))];
    }),
  );
  return [...result].every(([name, source]) => source === files.get(name)) ? result : pruned(result, users);
}
