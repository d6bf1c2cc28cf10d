/** A seeded generator (xorshift32), so that a failing case comes back. */
export function seeded(seed) {
  let state = seed;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % limit;
  };
  const pick = (items) => items[below(items.length)];
  const list = (longest, make) => Array.from({ length: below(longest + 1) }, make);
  return {
    below,
    pick,
    list,
    text: (alphabet, longest) => list(longest, () => pick([...alphabet])).join(""),
    bytes: (longest) => list(longest, () => String.fromCharCode(below(256))).join(""),
  };
}
