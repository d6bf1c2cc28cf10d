import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appOf, ERLANG_MAIN } from "../support/apps.js";
import { REPO } from "../support/locations.js";
import { expectRefusal, output } from "../support/processes.js";
import { seeded } from "../support/random.js";

const scripted = (script, files = {}) => appOf("minimal", { "jeringa/args": script, ...files });
const IDENTITY = "function process_args(args) return args end";

describe("process_args", () => {
  it("gets all that the VM would get, and the context", async () => {
    const app = scripted(`function process_args(args, c)
      print(table.concat(args, "|"))
      print(table.concat(c.vm, "|"), table.concat(c.release, "|"), c.name, c.version, c.root, c.tty, os.getenv("SET"), os.getenv("UNSET"))
      return args
    end`);
    const { stdout, stderr } = await app.run(["--dry-run", "--", "-a", "1", "--", "x", "é"], { env: { SET: "é" } });
    const [args, context] = stderr.split("\n");
    expect(args.split("|")).toEqual(JSON.parse(stdout).argv.slice(1));
    expect(args).toMatch(/^-boot\|.*\|-config\|.*\|-noshell\|.*-args_file\|.*\|-a\|1\|-extra\|x\|é$/);
    expect(context.split("\t")).toEqual(["-a|1", "x|é", "probe", "1.0.0", await app.root(), "false", "é", "nil"]);
  });

  it("decides what the VM gets", async () => {
    expect((await scripted('function process_args() return {"+S", 8/2} end').plan()).argv.slice(1)).toEqual([
      "+S",
      "4",
    ]);
    const app = scripted('function process_args(args) args[#args + 1] = "\\255"; return args end', ERLANG_MAIN);
    expect(await app.output(["a"], { env: { LANG: "C" } })).toBe("[[97],[255]]\n");
  });

  it.each([
    ["a byte-order mark", Buffer.from(`\ufeff${IDENTITY}`)],
    ["CRLF", Buffer.from(`-- note\r\n${IDENTITY}\r\n`)],
    ["Latin-1 comments", Buffer.from(`-- se\xf1al\n${IDENTITY}`, "latin1")],
    ["UTF-16", Buffer.from(`\ufeff${IDENTITY}`, "utf16le")],
    ["a #! line", Buffer.from(`#!/usr/bin/lua\n${IDENTITY}`)],
  ])("may be saved with %s", async (_form, script) => {
    expect((await scripted(script).plan(["--", "--", "a"])).argv.slice(-2)).toEqual(["-extra", "a"]);
  });

  it("copes with as many arguments as a command line can hold", async () => {
    const args = Array.from({ length: 70_000 }, (_, index) => String(index));
    expect((await scripted(IDENTITY).plan(["--", "--", ...args])).argv.slice(-args.length).join()).toBe(args.join());
  });

  it("has no files, processes or modules", async () => {
    const script = `local names = {}
      for name in pairs(os) do names[#names + 1] = name end
      print(table.concat(names), io, require, package, module, dofile, loadfile, debug, string.dump, loadstring("\\27Lua") == nil)
      ${IDENTITY}`;
    expect((await scripted(script).run(["--dry-run", "--"])).stderr).toBe(`getenv${"\tnil".repeat(8)}\ttrue\n`);
  });
});

describe("a faulty script", () => {
  const body = (text) => `\nfunction process_args(args)\n${text}\nend`;

  it.each([
    ["a syntax error", body("return = 1"), /jeringa\/args:3: unexpected symbol/],
    ["a syntax error after CRLF", "--\r\n--\r\nx = = 1", /jeringa\/args:3:/],
    ["compiled code", "\x1bLuaQ", /jeringa\/args:1:/],
    ["a run-time error", body("return args.a.b"), /jeringa\/args:3: attempt to index field 'a'/],
    ["error() without a place", body('error("stop", 0)'), /jeringa\/args:3: stop/],
    ["error() with a table", body("error({})"), /jeringa\/args:3: table/],
    [
      "no process_args",
      "\nlocal function process_args() end",
      /jeringa\/args:2: .*without defining a global function process_args/,
    ],
    ["no result", body(""), /jeringa\/args:2: process_args must return a list of strings, but returned nil/],
    ["a string result", body('return "a"'), /jeringa\/args:2: .*returned a string/],
    ["a hole", body('return {"a", nil, "c"}'), /nil at position 2/],
    ["a nested list", body('return {"a", {}}'), /table at position 2/],
    ["a key", body('return {mode = "a"}'), /the key mode/],
    ["a NUL", body('return {"a\\0"}'), /NUL byte at position 1/],
    ["an endless loop", body("while true do end"), /jeringa\/args:3: still running after 2 seconds/],
    [
      "an endless loop under pcall",
      body("while true do pcall(function() while true do end end) end"),
      /args:3: still running/,
    ],
    ["an endless match", body('("a"):rep(99):find(("a*"):rep(30) .. "b")'), /jeringa\/args:3: still running/],
    [
      "endless recursion",
      body("local function f() return 1 + f() end f()"),
      /jeringa\/args:3: .*(stack overflow|still running)/,
    ],
    ["endless growth", body('local s = "x" while true do s = s:rep(64) end'), /jeringa\/args:3: .*(memory|length)/],
  ])("is reported by line: %s", async (_fault, script, message) => {
    expectRefusal(await scripted(script).run(), message);
  });
});

describe("against Lua 5.1 itself", () => {
  async function expectSameOutput(source) {
    const app = scripted(`${source}\n${IDENTITY}`);
    const ours = await app.run(["--dry-run", "--"]);
    const theirs = await output("lua5.1", [join(await app.root(), "jeringa/args")]);
    expect(theirs.length).toBeGreaterThan(100);
    expect(ours.stderr.split("\n")).toEqual(theirs.split("\n"));
  }

  it("prints the same for numbers, strings, tables and functions", async () => {
    await expectSameOutput(readFileSync(join(REPO, "test/fixtures/lua51.lua"), "utf8"));
  });

  it("agrees on random arithmetic and patterns", async () => {
    const { pick, text, list } = seeded(51);
    const number = () => pick(["1", "2", "-7", "0.1", "65536", "2147483647", "1e15", "#'abc'", "'10'", "0x10", "3.5"]);
    const sum = () => `print((${number()}) ${pick([..."+-*/%"])} (${number()}) ${pick([..."+-*/"])} (${number()}))`;
    const pattern = () =>
      list(3, () =>
        pick(["a", "%d", ".", "[ab]", "%s", "(b)", "()"]).replace(
          /[^)]$/,
          (last) => last + pick(["", "*", "+", "-", "?"]),
        ),
      ).join("");
    const match = () => {
      const [subject, wanted] = [text("ab1 ", 6), pattern()];
      return `do local s, p, n = "${subject}", "${wanted}", 0 for _ in s:gmatch(p) do n = n + 1 end print(n, s:gsub(p, "<%0>")) print(s:find(p)) end`;
    };
    await expectSameOutput(Array.from({ length: 150 }, () => `${sum()}\n${match()}`).join("\n"));
  });
});
