import { cpSync, mkdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appFrom, appOf, ERTS, releaseDirectory, tarOf, writeFiles } from "../support/apps.js";
import { FIXTURES } from "../support/locations.js";
import { expectRefusal, temporaryDirectory } from "../support/processes.js";

const VERSION = ERTS.slice("erts-".length);
const MAJOR = VERSION.split(".")[0];
const REL = "releases/1.0.0/probe.rel";

describe("reading a release", () => {
  function withTwoVersions(files) {
    const directory = releaseDirectory("minimal", files);
    cpSync(join(directory, "releases/1.0.0"), join(directory, "releases/9.0"), { recursive: true });
    return appFrom(tarOf(writeFiles(directory, { "releases/9.0/sys.config": "[{probe, [{greeting, nine}]}]." })));
  }

  it("takes the version that start_erl.data names", async () => {
    const app = withTwoVersions({ "releases/start_erl.data": `${VERSION} 9.0\r\n` });
    expect(await app.evaluate("application:get_env(probe, greeting)")).toBe("{ok,nine}");
  });

  it("does not guess between versions", async () => {
    expectRefusal(await withTwoVersions({ "releases/start_erl.data": null }).run(), "1.0.0, 9.0", "start_erl.data");
    expectRefusal(await withTwoVersions({ "releases/start_erl.data": "13 7.7" }).run(), '"7.7"');
  });

  it("boots from <name>.boot, without sys.config or vm.args", async () => {
    const directory = releaseDirectory("minimal", {
      "releases/1.0.0/sys.config": null,
      "releases/1.0.0/vm.args": null,
    });
    renameSync(join(directory, "releases/1.0.0/start.boot"), join(directory, "releases/1.0.0/probe.boot"));
    expect(await appFrom(tarOf(directory)).evaluate("{application:get_all_env(probe), init:script_id()}")).toBe(
      '{[],{"probe","1.0.0"}}',
    );
  });

  it("names a missing boot file", async () => {
    expectRefusal(await appOf("minimal", { "releases/1.0.0/start.boot": null }).run(), "no boot file");
  });

  it.each([
    ['{"mian": "a:b"}', 'unknown key, "mian"'],
    ['{"main": "a b"}', 'bad value for "main", "a b"'],
    ['{"main": "os:cmd(\\"x\\"), a:b"}', 'bad value for "main"'],
    ['{"tiers": "no"}', 'bad value for "tiers"'],
    ['{"main": ', "not valid JSON"],
    ["[]", "must hold an object"],
  ])("names the fault in the settings %s", async (settings, message) => {
    expectRefusal(await appOf("minimal", { "jeringa/config.json": settings }).run(), "jeringa/config.json", message);
  });
});

describe("choosing the ERTS", () => {
  const chosen = async (app, args = [], env = {}) => (await app.plan([...args, "--"], { env })).env.BINDIR;

  /** A release that names `version`, and holds every application but no runtime. */
  function needing(version) {
    const rel = readFileSync(join(FIXTURES, "rebar", REL), "utf8").replace(VERSION, version);
    return appOf("rebar", { [ERTS]: null, [REL]: rel });
  }

  function install(root, version) {
    mkdirSync(root, { recursive: true });
    symlinkSync(join(FIXTURES, "rebar", ERTS), join(root, `erts-${version}`));
    return join(root, `erts-${version}/bin`);
  }

  it.each(["minimal", "no_erts"])(
    "runs the %s release on the system's, with the system's OTP applications",
    async (fixture) => {
      const app = appOf(fixture);
      const source = `[lists:prefix("${await app.root()}", code:which(M)) || M <- [lists, ${fixture === "minimal" ? "probe" : "'Elixir.Probe'"}]]`;
      expect(await app.evaluate(source, { env: { PATH: process.env.PATH } })).toBe("[false,true]");
    },
  );

  it("prefers --erts_dir, as an erts directory or an OTP root", async () => {
    const app = appOf("rebar");
    const root = join(FIXTURES, "systools");
    for (const args of [["-e", root], [`-e=${join(root, ERTS)}`], ["--erts-dir", root], [`--erts_dir=${root}`]]) {
      expect(await chosen(app, args)).toBe(join(root, ERTS, "bin"));
    }
    const source = 'io:format("~s", [os:getenv("BINDIR")]), halt().';
    expect(await app.output(["-e", root, "--", "-eval", source])).toBe(join(root, ERTS, "bin"));
  });

  it("refuses an --erts_dir that is missing, empty or of another major version", async () => {
    const app = appOf("minimal");
    const root = temporaryDirectory();
    expectRefusal(await app.run(["-e", "nowhere", "--"]), "nowhere does not exist");
    expectRefusal(await app.run(["-e", root, "--"]), "holds no ERTS");
    install(root, "99.1");
    expectRefusal(await app.run(["-e", root, "--"]), `needs ERTS ${VERSION}`, "found 99.1");
  });

  it("looks beside erl on PATH, and in asdf, mise and kerl: the exact version first, then the newest of its major", async () => {
    const app = needing("77.2");
    const at = (path) => join(app.directory, path);
    const env = { PATH: at("otp/bin") };
    writeFiles(app.directory, { "otp/bin/erl": "", ".kerl/otp_installations": `build ${at("kerl build")}\n` });
    install(at("otp"), "78.0");
    for (const [root, version] of [
      ["otp", "77.1"],
      [".asdf/installs/erlang/a", "77.9"],
      [".local/share/mise/installs/erlang/b", "77.10"],
      ["kerl build", "77.2"],
    ]) {
      const expected = install(at(root), version);
      expect(await chosen(app, [], env)).toBe(expected);
    }
  });

  it("runs on another version of the same major", async () => {
    expect(
      await needing(`${MAJOR}.0.99`).evaluate("erlang:system_info(version)", { env: { PATH: process.env.PATH } }),
    ).toBe(`"${VERSION}"`);
  });

  it("says what is needed, what was found and where it looked", async () => {
    const result = await needing("77.2").run([], { env: { PATH: process.env.PATH } });
    expectRefusal(result, "needs ERTS 77.2", `found ${VERSION}`, "/usr/local/lib/erlang", ".asdf", "mise", "kerl");
  });

  it("names the OTP applications that an installation lacks", async () => {
    const root = temporaryDirectory();
    install(root, VERSION);
    expectRefusal(await appOf("minimal").run(["-e", root, "--"]), /lacks kernel-\d/);
  });

  function withPatchedErts(patch) {
    const files = ["erlexec", "beam.smp"].map((name) => `${ERTS}/bin/${name}`);
    return appOf(
      "rebar",
      Object.fromEntries(
        files.map((path) => [
          path,
          Buffer.from(patch(readFileSync(join(FIXTURES, "rebar", path), "latin1")), "latin1"),
        ]),
      ),
    );
  }
  const withLoader = (elf, loader) =>
    elf.replace(/\/lib(64)?\/ld-linux[^\0]*/, (old) => loader.padEnd(old.length, "\0"));

  it("names an ERTS for another CPU", async () => {
    const app = withPatchedErts((elf) =>
      withLoader(`${elf.slice(0, 18)}\xf3\0${elf.slice(20)}`, "/lib/ld-linux-riscv.so"),
    );
    expectRefusal(await app.run(), "another CPU", "linux-riscv64");
    expectRefusal(await appOf("minimal").run(["-e", await app.root(), "--"]), "another CPU");
  });

  it("names an ERTS for another C library", async () => {
    const app = withPatchedErts((elf) => withLoader(elf, "/lib/ld-musl-none.so.1"));
    expectRefusal(await app.run(), "C library", "musl", "/lib/ld-musl-none.so.1", "--bundle-libs");
  });

  it("names a library that the ERTS lacks", async () => {
    const app = withPatchedErts((elf) => elf.replace("libstdc++.so.6", "libabsent.so.6"));
    for (const _start of ["cold", "again"]) expectRefusal(await app.run(), "libabsent.so.6", "--bundle-libs");
  });
});
