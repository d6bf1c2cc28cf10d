// The VM flags that say what to boot, and where its code is.
import type { Bytes } from "../../base/bytes";
import { fail } from "../../base/failure";
import { dirname } from "../../base/paths";
import type { BootVariable } from "../../release/describe";
import { type Flag, hasFlag } from "../../release/vm-flags";
import type { Context, Conventions, Planning } from "./context";
import type { Reconciled } from "./precedence";

/** The release's root, or that of the installed OTP where the release borrows its applications. */
export function rootFor({ release, root, erts }: Context, variable: BootVariable): Bytes {
  const owner = release.bootVariables[variable] ?? (variable === "SYSTEM_LIB_DIR" ? "system" : "release");
  return owner === "system" ? dirname(erts.directory) : root;
}

function defaultBoot({ root, release, adaptedBoot }: Context, boot: Bytes): Bytes {
  return (boot === `${root}/${release.versionDirectory}/${release.bootName}` && adaptedBoot) || boot;
}

export function bootFlags(context: Context, { boot, serverFlags }: Conventions): Bytes[] {
  const { release, root, erts, systemCode } = context;
  const variables = new Set<BootVariable>([release.flavour === "mix" ? "RELEASE_LIB" : "SYSTEM_LIB_DIR"]);
  for (const variable of Object.keys(release.bootVariables) as BootVariable[])
    if (variable !== "ROOT") variables.add(variable);
  const isBorrowed = (ebin: Bytes): boolean => release.borrowed.includes(dirname(ebin));
  const system = systemCode.map((ebin) => `${isBorrowed(ebin) ? dirname(erts.directory) : root}/lib/${ebin}`);
  return [
    "-boot",
    defaultBoot(context, boot),
    ...[...variables].flatMap((variable) => ["-boot_var", variable, `${rootFor(context, variable)}/lib`]),
    // Ahead of ".", which the boot file can only take off the path once the kernel has started.
    ...(system.length > 0 && !serverFlags.includes("embedded") ? ["-pa", ...system] : []),
  ];
}

/** Most starts use the boot file adapted at extraction. This makes one for the others. */
export function withBootForThisStart(
  planning: Planning,
  conventions: Conventions,
  { flags, effective }: Reconciled,
): Flag[] {
  const index = flags.findIndex(([name]) => name === "-boot");
  const boot = flags[index]?.[1];
  if (boot === undefined) return flags;
  const isOurs = boot === defaultBoot(planning, conventions.boot);
  const hasCookieFlag = effective.some(
    (flag) => flag[0] === "-nocookie" || (flag[0] === "-setcookie" && flag.length <= 2),
  );
  const cookie = hasFlag(effective, "-name", "-sname") && !hasCookieFlag ? conventions.cookie : null;
  const main = isOurs ? planning.role.main : null;
  const keepCurrentDirectory = effective.some(
    ([name, ...values]) => /^-p[az]$/.test(name) && values.some((path) => /^\.\/?$/.test(path)),
  );

  const { settings } = planning.release;
  const startsApplications = planning.role.kind === "server";
  const { readyFile } = conventions;
  const isUsual = main === settings.main && startsApplications && !keepCurrentDirectory;
  if (!cookie && !readyFile && (!isOurs || (isUsual && boot === planning.adaptedBoot))) return flags;

  const source = isOurs ? conventions.boot : boot;
  const file = planning.read(`${source}.boot`) ?? planning.read(`${planning.root}/bin/${source}.boot`);
  if (file === null) fail(`the boot file ${source}.boot does not exist; correct RELEASE_BOOT_SCRIPT or -boot`);
  const adapted = planning.adaptBootFile(`${source}.boot`, file, {
    main,
    escript: isOurs ? planning.role.escript : null,
    log: settings.log,
    keepCurrentDirectory,
    cookie,
    readyFile,
    withoutApplications: !startsApplications,
  });
  if (adapted !== null)
    return flags.with(index, ["-boot", planning.generate("start.boot", adapted).slice(0, -".boot".length)]);
  if (main || cookie) fail(`cannot read the boot file ${source}.boot: it is damaged; rebuild the release`);
  return flags;
}
