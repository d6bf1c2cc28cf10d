// An OTP application, in a directory or in an escript's archive.
import { system } from "#system";
import { type Bytes, toBytes } from "../../base/bytes";
import { fail } from "../../base/failure";
import { basename } from "../../base/paths";
import { type AppFile, parseAppFile } from "../../formats/app-file";
import { importsOf, readChunks } from "../../formats/beam-file";
import { MAX_DATA_SIZE, MAX_TEXT_SIZE, readWithin } from "../../release/limits";

export interface Application extends AppFile {
  /** It holds ebin, and perhaps priv. */
  directory: Bytes;
  modules: Bytes[];
  /** Part of Erlang or Elixir, whose .app files can be trusted to name what they need. */
  isStock: boolean;
}

export function readAppFile(name: Bytes, file: Bytes): AppFile {
  try {
    return parseAppFile(file);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    fail(`cannot read ${name}: ${toBytes(error.message)}; compile the application again`);
  }
}

/** Each folder of `parent` that has an ebin with a .app file. Of two versions, the one that sorts last. */
export function applicationsIn(parent: Bytes, isStock: boolean): Application[] {
  return system.list(parent).flatMap((folder) => {
    const directory = `${parent}/${folder}`;
    const names = system.list(`${directory}/ebin`);
    const appFile = names.find((name) => name.endsWith(".app"));
    if (!appFile) return [];
    const path = `${directory}/ebin/${appFile}`;
    const modules = names.filter((name) => name.endsWith(".beam")).map((name) => name.slice(0, -".beam".length));
    return { ...readAppFile(path, readWithin(system, path, MAX_TEXT_SIZE) ?? ""), directory, modules, isStock };
  });
}

export function modulesCalledBy(name: Bytes, beam: Bytes | null): Bytes[] {
  return importsOf(readChunks(beam ?? "", system.inflate) ?? fail(`${basename(name)} is damaged; compile it again`));
}

export interface Wanted {
  /** Each with who wants it, for the message if it is missing. */
  applications: [name: Bytes, wantedBy: Bytes][];
  /** Called by name. One that no application has is passed over: it may be optional. */
  modules: Bytes[];
}

/** Those wanted, with all that they need. Each comes after those that it depends on. */
export function closureOf(wanted: Wanted, available: Application[], followsCalls: boolean): Application[] {
  const byName = new Map(available.map((application) => [application.name, application]));
  const byModule = new Map(
    [...byName.values()].flatMap((application) => application.modules.map((module) => [module, application.name])),
  );
  const [seen, ordered, calls] = [new Set<Bytes>(["erts"]), [] as Application[], new Set(wanted.modules)];
  const add = (name: Bytes, wantedBy: Bytes): void => {
    if (seen.has(name)) return;
    const application =
      byName.get(name) ??
      fail(
        `${wantedBy} needs the application ${name}, which is neither in the input nor in the OTP at hand; install it`,
      );
    seen.add(name);
    for (const needed of [...application.applications, ...application.included])
      if (byName.has(needed) || !application.optional.includes(needed)) add(needed, name);
    ordered.push(application);
    if (!followsCalls || application.isStock) return;
    for (const module of application.modules) {
      const path = `${application.directory}/ebin/${module}.beam`;
      for (const called of modulesCalledBy(path, readWithin(system, path, MAX_DATA_SIZE))) calls.add(called);
    }
  };
  for (const [name, wantedBy] of [["kernel", "Erlang"], ["stdlib", "Erlang"], ...wanted.applications] as const)
    add(name, wantedBy);
  for (const module of calls) add(byModule.get(module) ?? "kernel", module);
  return ordered;
}
