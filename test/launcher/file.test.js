import { linkSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseNativeFile } from "../../src/formats/native-file";
import { App, appFrom, appOf, ERLANG_MAIN, evalArgs, fixtureTarball, tree } from "../support/apps.js";
import { FIXTURES, LAUNCHER, REPO, SPLT } from "../support/locations.js";
import { expectRefusal, output, run } from "../support/processes.js";

const RUNNING = "lists:sort([Name || {Name, _, _} <- application:which_applications()])";

describe("cat jeringa misc/splt release.tar.gz", () => {
  it.each([
    ["rebar", "[kernel,probe,stdlib]"],
    ["systools", "[kernel,probe,stdlib]"],
    ["mix", "[compiler,elixir,kernel,logger,probe,sasl,stdlib]"],
  ])("runs a %s release with nothing on PATH", async (fixture, applications) => {
    const app = new App();
    const line = 'cat jeringa misc/splt "$1" > "$2" && chmod +x "$2"';
    await output("sh", ["-c", line, "sh", join(FIXTURES, `${fixture}.tar.gz`), app.path], { cwd: REPO });
    expect(await app.evaluate(RUNNING)).toBe(applications);
  });

  it.each(["\n", "\r\n"])("tolerates %j after the demarcation", async (newline) => {
    expect(await appFrom(newline, fixtureTarball("minimal")).evaluate("1 + 1")).toBe("2");
  });

  it("takes the first demarcation when the payload holds more", async () => {
    const splt = readFileSync(SPLT);
    const root = await appOf("minimal", { splt }).root();
    expect(readFileSync(join(root, "splt"))).toEqual(splt);
  });

  it("says how to attach a release when there is none", async () => {
    const app = appFrom();
    expectRefusal(await app.run(), /no release attached/, /cat jeringa misc\/splt/);
    expectRefusal(await run(LAUNCHER, ["anything"], app.options()), /^jeringa: .*no release attached/);
    expect(tree(app.directory)).toEqual(["app"]);
  });
});

describe("the launcher", () => {
  it("is static, at most 2 MB, and free of the demarcation", () => {
    const launcher = readFileSync(LAUNCHER, "latin1");
    expect(readFileSync(SPLT, "latin1")).toBe("SPLIT_".repeat(42));
    expect(launcher).not.toContain("SPLIT_".repeat(42));
    expect(launcher.length).toBeLessThanOrEqual(2_000_000);
    expect(parseNativeFile((at, length) => launcher.slice(at, at + length))).toMatchObject({
      interpreter: null,
      needed: [],
    });
  });

  it("finds its file through links, renames and a false argv[0]", async () => {
    const app = appOf("minimal", ERLANG_MAIN);
    const at = (name) => join(app.directory, name);
    renameSync(app.path, at("renamed"));
    symlinkSync("renamed", at("soft"));
    linkSync(at("renamed"), at("hard"));
    writeFileSync(at("decoy"), "", { mode: 0o755 });
    for (const name of ["renamed", "soft", "hard"]) {
      expect(await output(at(name), ["a"], app.options({ argv0: at("decoy") }))).toBe("[[97]]\n");
    }
  });

  it("becomes the VM: same pid, streams and exit status", async () => {
    const source =
      'io:format("~s ~s", [os:getpid(), io:get_line("")]), io:format(standard_error, "oops", []), halt(42)';
    const running = appOf("rebar").start(evalArgs(source), { input: "typed\n" });
    expect(await running.done).toMatchObject({ status: 42, stdout: `${running.pid} typed\n`, stderr: "oops" });
  });

  it("leaves the user's umask to the program", async () => {
    const app = appOf("minimal", ERLANG_MAIN);
    await app.shell(`umask 077; "$0" eval 'file:write_file("made", "")'`);
    expect(statSync(join(app.directory, "made")).mode & 0o777).toBe(0o600);
  });
});

describe("a warm start", () => {
  const chunks = async (app) =>
    (await app.run(evalArgs("ok"), { env: { JERINGA_DEBUG: "1" } })).stderr.match(/(?<=loaded the )\w+/g) ?? [];

  it("loads neither the extractor nor, without a script, Lua", async () => {
    const plain = appOf("rebar");
    expect(await chunks(plain)).toContain("extract");
    await chunks(plain);
    expect(await chunks(plain)).toEqual([]);
    const scripted = appOf("rebar", { "jeringa/args": "function process_args(args) return args end" });
    await chunks(scripted);
    await chunks(scripted);
    expect(await chunks(scripted)).toEqual(["lua"]);
  });

  it("reads only a little of its file, and writes nothing", async () => {
    const app = appFrom(fixtureTarball("mix"));
    await app.evaluate("ok");
    await app.evaluate("ok");
    const { stderr } = await app.shell('strace -y -e trace=%desc,%file "$0" --dry-run -- >/dev/null');
    const reads = stderr.split("\n").filter((line) => /^p?read/.test(line) && line.includes(`<${app.path}>`));
    expect(reads.length).toBeGreaterThan(0);
    expect(reads.reduce((sum, line) => sum + Number(line.split("= ").at(-1)), 0)).toBeLessThanOrEqual(4096);
    expect(stderr).not.toMatch(/O_CREAT|^rename|^mkdir|^unlink/m);
  });
});
