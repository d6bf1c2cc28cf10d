// A folder of compiled applications, such as _build/prod/lib or Gleam's erlang-shipment.
import { system } from "#system";
import type { Bytes } from "../../base/bytes";
import { fail } from "../../base/failure";
import { type EntryPoint, formatEntryPoint } from "../../release/settings";
import { applicationsIn, closureOf, type Wanted } from "./application";
import { installedElixir } from "./installed";
import type { Blueprint, Otp } from "./release";

export function holdsApplications(directory: Bytes): boolean {
  return system
    .list(directory)
    .some((folder) => system.list(`${directory}/${folder}/ebin`).some((name) => name.endsWith(".app")));
}

export function blueprintOfApplications(
  directory: Bytes,
  main: EntryPoint | null,
  added: Wanted["applications"],
  otp: Otp,
): Blueprint {
  if (!main) fail(`${directory} holds applications rather than a release, so it needs --main to say what to run`);
  const own = applicationsIn(directory, false);
  const owner =
    own.find(({ modules }) => modules.includes(main.module)) ??
    fail(
      `main is ${formatEntryPoint(main)}, but no application in ${directory} has the module ${main.module}; correct the name`,
    );
  // mix does not copy Elixir's own applications into its build directory.
  const needsElixir =
    own.some(({ applications }) => applications.includes("elixir")) && !own.some(({ name }) => name === "elixir");
  const elixir = needsElixir ? installedElixir() : null;
  const available = [...otp.applications, ...(elixir ? applicationsIn(elixir, true) : []), ...own];

  const root: Wanted["applications"] = [[owner.name, "main"]];
  const applications = closureOf({ applications: [...root, ...added], modules: [] }, available, true);
  const included = applications.flatMap((application) => application.included);
  const started = closureOf({ applications: root, modules: [] }, available, false).filter(
    ({ name }) => !included.includes(name),
  );
  // In the C locale the VM would choose Latin-1 file names, and Elixir would warn of that.
  const files = applications.some(({ name }) => name === "elixir")
    ? { [`releases/${owner.version}/vm.args`]: "+fnu\n" }
    : {};
  return { name: owner.name, version: owner.version, applications, started, files };
}
