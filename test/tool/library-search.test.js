// A program must get, bundled, the very libraries that it gets natively. The real loader says which those are.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { App, ERTS, releaseDirectory, tree, writeFiles } from "../support/apps.js";
import { TOOL } from "../support/locations.js";
import { asRoot, output, temporaryDirectory } from "../support/processes.js";
import { seeded } from "../support/random.js";
import { expectToolError, jeringa, packed } from "../support/tool.js";
import { LIBC, library, nif, OF_EMULATOR, PLATFORM, program } from "./native/build.js";

function outcomeOf(path, env = {}, cwd = "/") {
  const { status, stdout, stderr } = spawnSync(path, { env, cwd, encoding: "utf8" });
  return status === 0 ? stdout.trim().split("\n").join(", ") : `failed: ${stderr}`;
}

/** As on another machine, that has other files in the same places. */
function replaceByImpostors(machine) {
  const impostor = library(join(temporaryDirectory(), "impostor.so"), "impostor");
  for (const name of tree(machine).filter((path) => /\.so[.\d]*$/.test(path))) cpSync(impostor, join(machine, name));
}

it("follows each rule of the loader", async () => {
  const [release, machine] = [releaseDirectory("rebar"), temporaryDirectory()];
  const cases = {};
  function example(name, expected, make, env) {
    const priv = join(release, `lib/${name}-1/priv`);
    make(
      (path) => join(priv, path),
      join(machine, name),
      (options) => program(join(priv, "main"), options),
    );
    cases[name] = { expected, env };
  }
  const V = "libv.so.1";
  example("own_libz", "own", (at, _, main) => {
    library(at("libz.so.1"), "own", { version: "OWN_1" });
    main({ needs: ["libz.so.1"], runpath: "$ORIGIN", uses: "OWN_1" });
  });
  for (const name of ["first", "second"]) {
    example(`${name}_of_machine`, name, (_, opt, main) => {
      library(`${opt}/${V}`, name);
      main({ needs: [V], runpath: opt });
    });
    example(`${name}_of_release`, name, (at, _, main) => {
      library(at(`lib/${V}`), name);
      main({ needs: [V], runpath: "${ORIGIN}/lib", isFixed: true });
    });
  }
  for (const [kind, expected] of [
    ["rpath", "own, w"],
    ["runpath", "of build, w"],
  ]) {
    example(`${kind}_and_children`, expected, (at, _, main) => {
      library(at("libw.so"), "w", { needs: ["libenv.so"] });
      library(at("libenv.so"), "own");
      main({ needs: ["libw.so"], [kind]: "$ORIGIN" });
    });
  }
  library(`${machine}/environment/libenv.so`, "of build");
  example("environment_before_runpath", "of build", (at, _, main) => {
    library(at("libenv.so"), "own");
    main({ needs: ["libenv.so"], runpath: "$ORIGIN" });
  });
  example("machine_before_origin", "machine's", (at, opt, main) => {
    library(`${opt}/${V}`, "machine's");
    library(at(V), "own");
    main({ needs: [V], rpath: `${opt}:$ORIGIN`, isFixed: true });
  });
  example("tokens", "under lib", (at, _, main) => {
    for (const lib of ["lib64", `lib/${PLATFORM}-linux-gnu`]) library(at(`${lib}/${V}`), "under lib");
    main({ needs: [V], runpath: "$ORIGIN/$LIB" });
  });
  example("slashes", "beside, absolute", (at, opt, main) => {
    library(`${opt}/${V}`, "absolute", { soname: null, version: "V_1" });
    library(at(V), "beside", { soname: null });
    main({ needs: [`${opt}/${V}`, `$ORIGIN/${V}`], uses: "V_1", rpath: "$ORIGIN" });
  });
  example("loaded_soname", "first met, w", (at, _, main) => {
    library(at("libalias.so"), "first met", { soname: V });
    library(at("w/libw.so"), "w", { needs: [V], runpath: "$ORIGIN" });
    library(at(`w/${V}`), "never loaded");
    main({ needs: ["libalias.so", "libw.so"], runpath: "$ORIGIN:$ORIGIN/w" });
  });
  example("other_abis", "ours", (_, opt, main) => {
    for (const [name, position, value] of [
      ["class", 4, 1],
      ["cpu", 18, 243],
    ]) {
      const path = library(`${opt}/${name}/${V}`, name);
      writeFileSync(path, readFileSync(path).fill(value, position, position + 1));
    }
    library(`${opt}/${V}`, "ours");
    main({ needs: [V], runpath: `${opt}/class:${opt}/cpu:${opt}` });
  });
  example("origin_of_a_link", "beside the link, w", (_, opt, main) => {
    library(`${opt}/real/libw.so`, "w", { needs: [V], runpath: "$ORIGIN" });
    library(`${opt}/real/${V}`, "beside the file");
    library(`${opt}/${V}`, "beside the link");
    symlinkSync("real/libw.so", `${opt}/libw.so`);
    main({ needs: ["libw.so"], runpath: opt });
  });
  example("auxiliary", "extra, w", (at, opt, main) => {
    library(at("libw.so"), "w", { runpath: opt, flags: ["-f", "libextra.so", "-f", "libabsent.so"] });
    library(`${opt}/libextra.so`, "extra");
    main({ needs: ["libw.so"], runpath: "$ORIGIN" });
  });
  const opensOwn = (at, _, main) => {
    library(at("libz.so.1"), "own");
    main({ runpath: "$ORIGIN" });
  };
  example("dlopen", "own", opensOwn, { OPEN: "libz.so.1" });
  const withoutSearchPath = (at, _, main) => {
    library(at("lib/libz.so.1"), "own");
    main({ needs: ["libz.so.1"] });
  };
  example("library_path_at_run_time", "own", withoutSearchPath, { LD_LIBRARY_PATH: "/nowhere;lib" });

  const ofBuild = { LD_LIBRARY_PATH: `${machine}/environment` };
  const outcomes = (root, common) =>
    Object.entries(cases).map(([name, { env }]) => {
      const priv = join(root, `lib/${name}-1/priv`);
      return [name, outcomeOf(`${priv}/main`, { ...common, ...env }, priv)];
    });
  const expected = Object.entries(cases).map(([name, example]) => [name, example.expected]);
  expect(outcomes(release, ofBuild)).toEqual(expected);

  const [app, again] = [new App(), new App()];
  for (const { path } of [app, again]) {
    const args = ["pack", release, "-o", path, "--compression", "none", "--bundle-libs"];
    expect(await jeringa(args, { env: { ...process.env, ...ofBuild } })).toMatchObject({ status: 0, stderr: "" });
  }
  await output("cmp", [app.path, again.path]);
  replaceByImpostors(machine);
  expect(outcomes(await app.root(), ofBuild)).toEqual(expected);
  expect(JSON.parse(await output(TOOL, ["inspect", app.path, "--json"]))).toMatchObject({
    needs: { loader: null, sharedLibraries: [] },
    bareRootLacks: [],
  });
});

it("agrees with the loader on random arrangements", async () => {
  const [release, machine] = [releaseDirectory("rebar"), temporaryDirectory()];
  const random = seeded(21);
  const NAMES = ["liba.so", "libb.so", "libz.so.1"];
  const native = {};
  for (let round = 0; round < 12; round++) {
    const [priv, opt] = [`lib/case${round}-1/priv`, `${machine}/${round}`];
    const places = ["$ORIGIN", "$ORIGIN/../x", "$ORIGIN/../y", `${opt}/x`, `${opt}/y`];
    const options = (names) => ({
      needs: names.filter(() => random.below(2)),
      [random.pick(["rpath", "runpath"])]: [random.pick(places), ...random.list(2, () => random.pick(places))].join(
        ":",
      ),
    });
    for (const directory of [join(release, priv), opt].flatMap((top) => [`${top}/x`, `${top}/y`])) {
      for (const [i, name] of NAMES.entries()) {
        const label = `${directory.startsWith(opt) ? "machine" : "own"} ${directory.at(-1)}/${name}`;
        if (random.below(3) > 0)
          library(`${directory}/${name}`, label, random.below(3) ? options(NAMES.slice(i + 1)) : {});
      }
    }
    for (const path of [`${priv}/x/main`, `${priv}/y/main`]) {
      const outcome = outcomeOf(program(join(release, path), options(NAMES)));
      if (outcome.startsWith("failed")) rmSync(join(release, path));
      else native[path] = outcome;
    }
  }
  expect(new Set(Object.values(native)).size).toBeGreaterThan(8);
  const app = await packed(release, "--bundle-libs");
  expect(app.result.warnings).toEqual([]);
  replaceByImpostors(machine);
  const root = await app.root();
  expect(Object.fromEntries(Object.keys(native).map((path) => [path, outcomeOf(join(root, path))]))).toEqual(native);
});

it("gives each NIF its own library of a name, or the one already loaded", async () => {
  const [release, machine] = [
    releaseDirectory("rebar", { "jeringa/config.json": '{"main": "probe:main"}' }),
    temporaryDirectory(),
  ];
  const priv = join(release, "lib/probe-1.0.0/priv");
  for (const [name, kind] of [
    ["a", "runpath"],
    ["b", "rpath"],
  ]) {
    library(`${machine}/${name}/libv.so.1`, `machine's ${name}`);
    nif(`${priv}/${name}.so`, name, { needs: ["libv.so.1"], [kind]: `${machine}/${name}` });
  }
  library(`${priv}/lib/libv.so.1`, "own");
  library(`${priv}/lib/libz.so.1`, "never loaded, since the VM has a libz");
  nif(`${priv}/c.so`, "c", { needs: ["libv.so.1", "libz.so.1"], runpath: "$ORIGIN/lib" });
  const outcomes = async (app) => {
    const load = (order) => `[erl_ddll:load(code:priv_dir(probe), [Name]) || Name <- "${order}"]`;
    return Promise.all(["ac", "ba", "cb"].map((order) => app.output(["eval", load(order)])));
  };
  const expected = ["machine's a\na\nc\n", "machine's b\nb\na\n", "own\nc\nb\n"];
  expect(await outcomes(await packed(release))).toEqual(expected);
  const app = await packed(release, "--bundle-libs");
  expect(app.result.warnings).toEqual([]);
  replaceByImpostors(machine);
  expect(await outcomes(app)).toEqual(expected);
});

asRoot("reads a sysroot's ld.so.cache, and keeps -z nodefaultlib out of its system directories", async () => {
  const release = releaseDirectory("rebar", { [`${ERTS}/bin/epmd`]: null });
  const sysroot = writeFiles(temporaryDirectory(), { "etc/ld.so.conf": "/opt/cached\n" });
  for (const path of OF_EMULATOR) {
    mkdirSync(dirname(sysroot + path), { recursive: true });
    cpSync(realpathSync(path), sysroot + path);
  }
  const system = sysroot + dirname(LIBC);
  library(`${sysroot}/opt/cached/libv.so.1`, "cached");
  execFileSync("/sbin/ldconfig", ["-r", sysroot]);
  writeFiles(sysroot, { "etc/ld.so.conf": "/opt/configured\n" });
  library(`${sysroot}/opt/configured/libv.so.1`, "configured since");
  library(`${system}/libv.so.1`, "in a system directory");
  library(`${system}/libw.so.1`, "w");

  const path = "lib/probe-1.0.0/priv/main";
  const natively = () => {
    cpSync(join(release, path), `${sysroot}/main`);
    return spawnSync("/usr/sbin/chroot", [sysroot, "/main"], { encoding: "utf8" });
  };
  program(join(release, path), { needs: ["libv.so.1", "libw.so.1"] });
  expect(natively().stdout).toBe("w\ncached\n");
  const app = await packed(release, "--bundle-libs", "--sysroot", sysroot);
  expect(outcomeOf(join(await app.root(), path))).toBe("w, cached");

  program(join(release, path), { needs: ["libv.so.1", "libw.so.1"], flags: ["-z", "nodefaultlib"] });
  expect(natively().stderr).toContain("libw.so.1: cannot open");
  const refusal = await jeringa(["pack", release, "-o", app.path, "--bundle-libs", "--sysroot", sysroot]);
  expectToolError(refusal, `cannot find libw.so.1, which ${path} needs`);
  expect(refusal.stderr).not.toContain("libv.so.1");
});
