import { chmodSync, chownSync, mkdirSync, statSync, symlinkSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appOf, ERLANG_MAIN, tree, writeFiles } from "../support/apps.js";
import { asRoot, expectRefusal } from "../support/processes.js";

const [ALICE, BOB] = [61001, 61002];
const as = (uid, env) => ({ uid, gid: uid, env });

function makeDirectory(app, name, mode, owner) {
  const path = join(app.directory, name);
  mkdirSync(path, { recursive: true });
  chmodSync(path, mode);
  if (owner !== undefined) chownSync(path, owner, owner);
  return path;
}

async function workingDirectory(app, args, options) {
  return JSON.parse(await app.output([...args, "--info", "--"], options)).workingDirectory;
}

const mounted = (app, options, line) =>
  app.shell(`mkdir -p tmp && unshare -m sh -c 'mount -t tmpfs -o ${options} none tmp && ${line}' "$0"`);

it("is the option, else the variable, else the user's name in the temp directory", async () => {
  const app = appOf("minimal");
  const TMPDIR = makeDirectory(app, "tmp", 0o1777);
  for (const option of [["-w", "a/b"], ["-w=a/b/"], ["--working", "./a/b"], ["--working=a/b"]]) {
    expect(await workingDirectory(app, option, { env: { TMPDIR } })).toBe(join(app.directory, "a/b"));
  }
  expect(await workingDirectory(app, [], { env: { TMPDIR } })).toBe(app.working);
  const byDefault = await workingDirectory(app, [], { env: { TMPDIR, JERINGA_WORKING_DIR: "", USER: "impostor" } });
  expect(byDefault).toBe(join(TMPDIR, userInfo().username));
  expect([byDefault, app.store].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o700]);
});

describe("other users", () => {
  asRoot("share one working directory", async () => {
    const app = appOf("rebar", ERLANG_MAIN);
    makeDirectory(app, "work", 0o1777);
    expect(await Promise.all([ALICE, BOB].map((uid) => app.output(["a"], as(uid))))).toEqual(["[[97]]\n", "[[97]]\n"]);
    expect(await app.root(as(ALICE))).not.toBe(await app.root(as(BOB)));
  });

  asRoot("go by uid when they have no name", async () => {
    const app = appOf("minimal");
    const TMPDIR = makeDirectory(app, "tmp", 0o1777);
    expect(await workingDirectory(app, [], as(ALICE, { TMPDIR, JERINGA_WORKING_DIR: "" }))).toBe(
      join(TMPDIR, String(ALICE)),
    );
  });

  asRoot.each([
    ["took the default directory", (app) => makeDirectory(app, `tmp/${ALICE}`, 0o777, BOB)],
    [
      "made it a link",
      (app) => symlinkSync(makeDirectory(app, "elsewhere", 0o755, ALICE), join(app.directory, `tmp/${ALICE}`)),
    ],
    ["can rename it", (app) => makeDirectory(app, "tmp", 0o777)],
    ["left it unwritable", (app) => makeDirectory(app, "tmp", 0o555)],
  ])("who %s send us to the cache directory", async (_what, interfere) => {
    const app = appOf("minimal");
    const env = {
      TMPDIR: makeDirectory(app, "tmp", 0o1777),
      HOME: makeDirectory(app, "home", 0o755, ALICE),
      JERINGA_WORKING_DIR: "",
    };
    interfere(app);
    expect(await workingDirectory(app, [], as(ALICE, env))).toBe(join(env.HOME, ".cache/jeringa"));
    const XDG_CACHE_HOME = join(env.HOME, "xdg");
    expect(await workingDirectory(app, [], as(ALICE, { ...env, XDG_CACHE_HOME }))).toBe(
      join(XDG_CACHE_HOME, "jeringa"),
    );
  });

  asRoot.each([
    ["own it", (app) => makeDirectory(app, "work", 0o1777, BOB), /work belongs to another user/],
    ["own a directory above it", (app) => chownSync(app.directory, BOB, BOB), /belongs to another user/],
    ["can rename what is in it", (app) => makeDirectory(app, "work", 0o777), /other users can write to .*chmod \+t/],
    ["share its group", (app) => chownSync(makeDirectory(app, "work", 0o775), ALICE, BOB), /other users can write/],
    [
      "made our part of it",
      (app) => makeDirectory(app, "work", 0o1777) && makeDirectory(app, `work/jeringa-${ALICE}`, 0o777, BOB),
      /belongs to another user/,
    ],
    ["can write to our part", (app) => makeDirectory(app, `work/jeringa-${ALICE}`, 0o777, ALICE), /cannot be trusted/],
    ["keep us out", (app) => makeDirectory(app, "work", 0o755), /Permission denied/],
  ])("who %s make a chosen directory unusable", async (_what, interfere, reason) => {
    const app = appOf("minimal");
    interfere(app);
    expectRefusal(await app.run([], as(ALICE)), "cannot use the working directory", reason);
  });
});

describe("an unusable file system", () => {
  asRoot.each([
    ["noexec", "noexec"],
    ["ro", "read-only"],
  ])("mounted %s is avoided by default, and named when chosen", async (option, reason) => {
    const app = appOf("rebar", ERLANG_MAIN);
    expect(await mounted(app, option, 'JERINGA_WORKING_DIR= TMPDIR=$PWD/tmp "$0" a')).toMatchObject({
      stdout: "[[97]]\n",
      stderr: "",
    });
    expect(tree(join(app.directory, ".cache/jeringa"))).not.toEqual([]);
    expectRefusal(await mounted(app, option, '"$0" -w tmp -- -- a'), reason);
  });

  asRoot.each(["size=1m", "nr_inodes=20"])("that fills up (%s) is named, and cleaned", async (option) => {
    const result = await mounted(appOf("rebar"), option, '"$0" -w tmp/work --; s=$?; ls -A tmp; exit $s');
    expectRefusal(result, "the disk is full");
  });

  it("is named when the path is a file", async () => {
    const app = appOf("minimal");
    writeFiles(app.directory, { work: "mine" });
    expectRefusal(await app.run(), "work is not a directory");
  });
});
