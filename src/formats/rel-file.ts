import type { Bytes } from "../release/bytes";

export interface Application {
  name: Bytes;
  version: Bytes;
}

/** {release, {Name, Version}, {erts, Version}, [{Application, Version, ...}]}. */
export interface RelFile extends Application {
  ertsVersion: Bytes;
  applications: Application[];
}

const HEAD = /\{release,\{"([^"]*)","([^"]*)"\},\{erts,"([^"]*)"\},\[/;
const APPLICATION = /\{(?:'([^']*)'|([a-z][\w@]*)),"([^"]*)"/g;

export function parseRelFile(file: Bytes): RelFile | null {
  const withoutSpaceOrComments = file.replace(/("[^"]*"|'[^']*')|%.*|\s+/g, "$1");
  const head = HEAD.exec(withoutSpaceOrComments);
  if (!head) return null;
  const [matched, name = "", version = "", ertsVersion = ""] = head;
  const applications = [...withoutSpaceOrComments.slice(head.index + matched.length).matchAll(APPLICATION)].map(
    ([, quoted, bare, applicationVersion = ""]) => ({ name: quoted ?? bare ?? "", version: applicationVersion }),
  );
  return { name, version, ertsVersion, applications };
}
