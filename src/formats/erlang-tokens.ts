// Erlang text as tokens, by erl_scan's rules.

/** A character such as $a is a number. `text` is an atom's or a string's value, or else the token as written. */
export type Token = { at: number; text: string } & (
  | { kind: "atom" | "variable" | "string" | "symbol" | "end" }
  | { kind: "number"; value: number }
);

const SPACE = /[\0- \x80-\xa0]+|%[^\n]*/y;
const NAME = /[A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\xff][\w@\xc0-\xd6\xd8-\xf6\xf8-\xff]*/y;
const NUMBER = /\d[\d_]*(?:#\w+|\.\d[\d_]*(?:[eE][-+]?\d[\d_]*)?)?/y;
const SYMBOL = /=:=|=\/=|<<|>>|->|<-|=>|:=|::|\|\||\+\+|--|==|\/=|=<|>=|[\s\S]/y;
const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|x\{([\da-fA-F]{1,6})\}|\^([\s\S])|([^x^]))/uy;
const VERBATIM = /("{3,})[ \t\r]*\n([\s\S]*?)\r?\n?^([ \t]*)\1/my;
const ESCAPED: Record<string, string> = {
  b: "\b",
  d: "\x7f",
  e: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  s: " ",
  t: "\t",
  v: "\v",
};

export class Tokens {
  /** The token that `take` returns next. */
  next: Token;
  private position = 0;

  constructor(private readonly source: string) {
    this.next = this.scan();
  }

  take(): Token {
    const token = this.next;
    this.next = this.scan();
    return token;
  }

  /** Takes the symbol if it is next. */
  skip(symbol: string): boolean {
    const isNext = this.next.kind === "symbol" && this.next.text === symbol;
    if (isNext) this.take();
    return isNext;
  }

  expect(symbol: string): void {
    if (!this.skip(symbol)) this.refuse(`expected ${symbol}`);
  }

  /** Items with `separator` between them. */
  series<T>(separator: string, item: () => T): T[] {
    const items = [item()];
    while (this.skip(separator)) items.push(item());
    return items;
  }

  /** Items with commas between them, perhaps none, and then `closing`. */
  until<T>(closing: string, item: () => T): T[] {
    if (this.skip(closing)) return [];
    const items = this.series(",", item);
    this.expect(closing);
    return items;
  }

  /** Throws a SyntaxError that names the line. */
  refuse(problem: string, at = this.next.at): never {
    throw new SyntaxError(`line ${this.source.slice(0, at).split("\n").length}: ${problem}`);
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.source);
    if (found) this.position = pattern.lastIndex;
    return found;
  }

  private scan(): Token {
    while (this.match(SPACE));
    const at = this.position;
    const first = this.source[at];
    if (first === undefined) return { at, kind: "end", text: "" };
    if (first === "'") return { at, kind: "atom", text: this.quoted(first) };
    if (first === '"') return { at, kind: "string", text: this.verbatim() ?? this.quoted(first) };
    if (first === "$") {
      this.position++;
      const text = this.character(at);
      return { at, kind: "number", text, value: text.codePointAt(0) ?? 0 };
    }
    const name = this.match(NAME)?.[0];
    if (name) return { at, kind: /^[a-z\xdf-\xff]/.test(name) ? "atom" : "variable", text: name };
    const text = this.match(NUMBER)?.[0];
    if (!text) return { at, kind: "symbol", text: this.match(SYMBOL)?.[0] ?? "" };
    const [decimal = "", digits] = text.replaceAll("_", "").split("#");
    return { at, kind: "number", text, value: digits ? Number.parseInt(digits, Number(decimal)) : Number(decimal) };
  }

  /** A triple-quoted string, less the indentation of its last line. */
  private verbatim(): string | undefined {
    const [, , body, indent = ""] = this.match(VERBATIM) ?? [];
    return body?.replace(new RegExp(`^${indent}`, "gm"), "");
  }

  private quoted(quote: string): string {
    const start = this.position++;
    let text = "";
    while (this.source[this.position] !== quote) text += this.character(start);
    this.position++;
    return text;
  }

  private character(tokenStart: number): string {
    const point = this.source.codePointAt(this.position) ?? this.refuse("a quote is not closed", tokenStart);
    if (this.source[this.position] !== "\\") {
      this.position += point > 0xffff ? 2 : 1;
      return String.fromCodePoint(point);
    }
    const [, octal, short, long, control, other] = this.match(ESCAPE) ?? this.refuse("a bad escape", this.position);
    if (other) return ESCAPED[other] ?? other;
    if (control) return control === "?" ? "\x7f" : String.fromCharCode(control.charCodeAt(0) & 31);
    const value = octal ? Number.parseInt(octal, 8) : Number.parseInt(short ?? long ?? "", 16);
    return value <= 0x10ffff ? String.fromCodePoint(value) : this.refuse("a bad escape", tokenStart);
  }
}
