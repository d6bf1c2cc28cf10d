import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { App, tree, writeFiles } from "./support/apps.js";
import { REPO } from "./support/locations.js";
import { output, temporaryDirectory } from "./support/processes.js";
import { fixture } from "./support/tool.js";

const SLOW = 1_800_000;
/** Without what `npm test` exports about this project. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(config_(local_prefix|prefix)|package|lifecycle|command)|INIT_CWD)/.test(name),
  ),
);

/** The working tree as a fresh clone would be: committed, with nothing built or installed. */
async function freshRepository() {
  const directory = temporaryDirectory();
  const files = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: REPO,
    encoding: "utf8",
  });
  for (const file of files.split("\0").filter((name) => name && existsSync(join(REPO, name))))
    cpSync(join(REPO, file), join(directory, file));
  const commit =
    "git init -q && git add -A && git -c user.name=Test -c user.email=test@example.invalid commit -qm Snapshot";
  await output("sh", ["-c", commit], { cwd: directory });
  return directory;
}

async function installAndPack(...specifier) {
  const project = writeFiles(temporaryDirectory(), { "package.json": '{"type": "module"}' });
  await output("npm", ["install", ...specifier], { cwd: project, env });
  await output("npx", ["--no", "jeringa", "pack", fixture("rebar.tar.gz"), "-o", "app", "--main", "probe:main"], {
    cwd: project,
    env,
  });
  expect(await new App(join(project, "app")).output(["a"])).toBe("[[97]]\n");
  return project;
}

it("a fresh clone runs the demo; its package installs with no scripts, every launcher and a typed library", {
  timeout: SLOW,
}, async () => {
  const clone = await freshRepository();
  expect(await output("npm", ["run", "demo"], { cwd: clone, env })).toMatch(/\d+ the\n.*needs no Erlang/s);
  await output("npm", ["pack"], { cwd: clone, env });
  const project = await installAndPack(
    "--ignore-scripts",
    join(
      clone,
      readdirSync(clone).find((name) => name.endsWith(".tgz")),
    ),
  );
  const launchers = tree(join(project, "node_modules/jeringa/dist/launchers")).filter((path) =>
    path.endsWith("/jeringa"),
  );
  expect(launchers).toEqual(
    ["darwin-arm64", "darwin-x64", "linux-arm64", "linux-x64"].map((target) => `${target}/jeringa`),
  );
  expect(
    readFileSync(join(project, "node_modules/jeringa", `dist/launchers/linux-${process.arch}/jeringa`)).equals(
      readFileSync(join(REPO, "jeringa")),
    ),
  ).toBe(true);

  writeFiles(project, {
    "use.ts": `import { inspect, JeringaError, pack, type PackResult, unpack, verify, writeLauncher } from "jeringa";
      const result: PackResult = await pack({ input: ${JSON.stringify(fixture("minimal"))}, output: "second", compression: "gzip" });
      await unpack("second", "unpacked");
      // @ts-expect-error: not a target
      const error = await writeLauncher({ output: "tools", target: "beos" }).catch((thrown: unknown) => thrown);
      console.log(result.release, (await inspect("second")).payload.compression, (await verify("second")).ok, error instanceof JeringaError);`,
  });
  await output(
    join(REPO, "node_modules/.bin/tsc"),
    ["--strict", "--module", "nodenext", "--target", "es2023", "use.ts"],
    { cwd: project },
  );
  expect(await output(process.execPath, ["use.js"], { cwd: project })).toBe("probe gzip true true\n");
});

it("a git URL installs a working tool", { timeout: SLOW }, async () => {
  await installAndPack(`git+file://${await freshRepository()}`);
});
