import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { appFrom, tree } from "../support/apps.js";
import { expectRefusal, temporaryDirectory } from "../support/processes.js";
import { END, headerBlock, member, octal, padded, paxHeader, SMALLEST_RELEASE, snapshot } from "../support/tarballs.js";
import { expectToolError, jeringa } from "../support/tool.js";

const archiveOf = (...members) =>
  Buffer.concat([...Object.entries(SMALLEST_RELEASE).map((file) => member(...file)), ...members, END]);
const zstd = (input, ...args) => execFileSync("zstd", args, { input });
const named = (path) => Buffer.concat([paxHeader([`path=${path}`]), member("short", "content")]);
const nested = (depth) => Array(depth).fill("d").join("/");

async function expectLauncherRefuses(payload, message) {
  const app = appFrom(payload);
  // A refusal that comes only after the disk has been filled is too late.
  expectRefusal(await app.shell('ulimit -f 1000; "$0"'), message);
  expect(tree(app.directory)).toEqual(["app"]);
  return app;
}

async function expectBothRefuse(payload, message) {
  const app = await expectLauncherRefuses(payload, message);
  expectToolError(await jeringa(["unpack", app.path, join(app.directory, "out")]), message);
  expect(tree(app.directory)).toEqual(["app"]);
}

describe("paths", () => {
  it.each([
    ["more than 2,000 levels deep", nested(2001)],
    ["more than 4096 bytes", nested(100_000)],
    ["too long for the file system", "n".repeat(1000)],
    ["too long for the file system", Array(20).fill("n".repeat(203)).join("/")],
  ])("are refused when %s", async (message, path) => {
    await expectBothRefuse(archiveOf(named(path)), message);
  });

  it("1,900 levels deep are extracted, uninstalled, and removed after a refusal", async () => {
    const app = appFrom(archiveOf(named(nested(1900))));
    expect(readFileSync(join(await app.root(), nested(1900)), "utf8")).toBe("content");
    await app.output(["--uninstall", "--"]);
    expect(tree(app.working)).toEqual([]);
    const refused = appFrom(archiveOf(named(nested(1900)), named(nested(2001))));
    expectRefusal(await refused.run(), "more than 2,000 levels deep");
    expect(tree(refused.directory)).toEqual(["app"]);
  });

  it("that are links in a loop count as absent", async () => {
    const app = appFrom(archiveOf(headerBlock("loop", 0, "2", { 157: "loop" })));
    expect(snapshot(await app.root())["/loop"]).toBe("-> loop");
    expect(await jeringa(["inspect", app.path])).toMatchObject({ status: 0 });
  });

  it("that turn from a file into a directory do not make the extraction look damaged", async () => {
    const app = appFrom(archiveOf(member("f", "a"), member("f", "", "5")));
    const debug = async () => (await app.run(["--extract", "--"], { env: { JERINGA_DEBUG: "1" } })).stderr;
    expect(await debug()).toContain("unpacked");
    expect(await debug()).not.toContain("unpacked");
  });

  it("end at a NUL", async () => {
    expect(snapshot(await appFrom(archiveOf(named("a\0b"))).root())).toHaveProperty(["/a"]);
  });
});

it("an extended header may have 16 MiB", async () => {
  const large = paxHeader([`comment=${"c".repeat(2 ** 24 - 100)}`, "path=real"]);
  expect(snapshot(await appFrom(archiveOf(large, member("short", ""))).root())).toHaveProperty(["/real"]);
  await expectLauncherRefuses(archiveOf(headerBlock("pax", 2 ** 24 + 1, "x")), "extended header of more than 16 MiB");
});

describe("sparse files", () => {
  const sparse = (records, body) =>
    Buffer.concat([paxHeader(records.map((record) => `GNU.sparse.${record}`)), member("holes", body)]);
  const withMapInBody = (size, map, data = "") =>
    sparse(["major=1", "minor=0", `realsize=${size}`], padded(map).toString() + data);

  it.each([
    ["GNU", (size) => headerBlock("holes", 0, "S", { 257: "ustar  \0", 483: octal(size) })],
    ["pax 0.1", (size) => sparse([`size=${size}`, `map=${size},0`], "")],
    ["pax 1.0", (size) => withMapInBody(size, `1\n${size}\n0\n`)],
  ])("in the %s form count their holes toward 8 GiB", async (_form, make) => {
    await expectLauncherRefuses(archiveOf(...Array(9).fill(make(2 ** 30))), "more than 8 GiB");
  });

  it.each([
    ["regions that overlap", sparse(["size=9", "map=0,2,1,2"], "abcd"), "bad map"],
    ["a region past the end", sparse(["size=3", "map=2,2"], "ab"), "bad map"],
    ["less data than the map says", sparse(["size=9", "map=0,4"], "ab"), "bad map"],
    ["half a region", sparse(["size=9", "map=0,2,5"], "ab"), "bad map"],
    ["no size", sparse(["map=0,2"], "ab"), "bad map"],
    ["a map that ends early", withMapInBody(9, "2\n0\n1\n", "a"), "bad map"],
    ["too many regions", withMapInBody(9, "1000001\n"), "more than 1,000,000 pieces"],
    ["a later format", sparse(["major=2", "minor=0"], ""), "unknown format 2.0"],
  ])("are refused with %s", async (_fault, entry, message) => {
    await expectLauncherRefuses(archiveOf(entry), message);
  });
});

it("a piece of a multi-volume archive is refused", async () => {
  await expectLauncherRefuses(archiveOf(member("rest", "abc", "M")), "from another volume, rest");
});

it("measuring a large archive is not misled by sizes that headers do not hold", async () => {
  const lookalike = headerBlock("not a header", 2 ** 33 - 1);
  const directories = Array(20_001).fill(headerBlock("d", 0, "5"));
  const misleading = [
    paxHeader(["size=512"]),
    headerBlock("f", 0),
    lookalike,
    headerBlock("h", 2 ** 20, "1", { 157: "f" }),
    headerBlock("e", 2 ** 20, "5"),
  ];
  const made = snapshot(await appFrom(gzipSync(archiveOf(...directories, ...misleading))).root());
  expect(made).toMatchObject({ "/f": expect.stringMatching(/^512 /), "/h": made["/f"], "/e": "directory" });
});

describe("zstd", () => {
  it("may have a window of 1 GiB", async () => {
    const app = appFrom(zstd(archiveOf(), "--long=30"));
    expect(await jeringa(["unpack", app.path, join(app.directory, "out")])).toMatchObject({ status: 0 });
    expect(snapshot(join(app.directory, "out"))).toEqual(snapshot(await app.root()));
  });

  it("names a larger window as the cause", async () => {
    await expectBothRefuse(zstd(archiveOf(), "--long=31"), "window of more than 1 GiB");
  });

  it("names a lack of memory for the window as the cause", async () => {
    const app = appFrom(zstd(archiveOf(), "--long=30"));
    expectRefusal(await app.shell('ulimit -v 500000; "$0"'), "window that does not fit in memory");
  });

  it("names a dictionary as the cause", async () => {
    const cwd = temporaryDirectory();
    writeFileSync(join(cwd, "samples"), Array.from({ length: 5000 }, (_, index) => `sample ${index}`).join("\n"));
    execFileSync("zstd", ["-q", "--train", "-B1000", "--maxdict=1000", "samples"], { cwd });
    await expectBothRefuse(zstd(archiveOf(), "-D", join(cwd, "dictionary")), "needs a zstd dictionary");
  });
});
