// Runs scripts/<name>.ts. Plain JavaScript, because on a fresh checkout nothing that reads TypeScript is installed.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const readManifest = (directory) => JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));

function isInstalled([name, version]) {
  const directory = join(root, "node_modules", name);
  return existsSync(join(directory, "package.json")) && readManifest(directory).version.split("+")[0] === version;
}

const { devDependencies } = readManifest(root);
if (!Object.entries(devDependencies).every(isInstalled)) {
  console.error("Installing npm packages");
  const args = ["ci", "--ignore-scripts", "--include=dev", "--include=optional", "--no-dry-run"];
  if (spawnSync("npm", args, { cwd: root, stdio: ["ignore", 2, 2] }).status !== 0) process.exit(1);
}

const [name] = process.argv.splice(2, 1);
const outfile = join(root, "build", "scripts", `${name}.mjs`);
const { build } = await import("esbuild");
await build({
  entryPoints: [join(root, "scripts", `${name}.ts`)],
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
});
process.chdir(root);
try {
  await import(pathToFileURL(outfile).href);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
