// Stands in for the publishers of Erlang builds, on loopback, with archives made from Debian's Erlang.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { onTestFinished } from "vitest";

export const OTP_ROOT = execFileSync("erl", ["-noshell", "-eval", "io:put_chars(code:root_dir()), halt()."], {
  encoding: "utf8",
});

export function versionOf(root) {
  const folder = readdirSync(join(root, "releases")).find((name) => /^\d+$/.test(name));
  return readFileSync(join(root, "releases", folder, "OTP_VERSION"), "utf8").trim();
}

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

export const linuxAsset = (version, machine) =>
  `/github.com/gleam-community/erlang-linux-builds/releases/download/OTP-${version}/erlang-${version}-${machine}.tar.gz`;

/** With a `folder`, as Hex's builds are: inside that, and with no bin/ until they are installed. */
export function archiveOfOtp(root, folder) {
  const inside = (directory, wanted) => readdirSync(join(root, directory)).filter((name) => wanted.test(name));
  const applications = inside("lib", /^(kernel|stdlib|sasl|compiler|crypto|asn1|erl_interface)-/);
  const members = [
    ...inside(".", folder ? /^(erts-.*|releases|usr)$/ : /^(erts-.*|releases|usr|bin)$/),
    ...applications.map((name) => `lib/${name}`),
  ];
  const flags = [
    "-I",
    "gzip -1",
    "--dereference",
    "--hard-dereference",
    "--ignore-failed-read",
    "--exclude=src",
    "--exclude=man",
    "--exclude=examples",
  ];
  return execFileSync(
    "tar",
    ["-c", ...flags, ...(folder ? [`--transform=s,^,${folder}/,`] : []), "-C", root, ...members],
    {
      maxBuffer: 1 << 30,
      stdio: ["ignore", "pipe", "ignore"],
    },
  );
}

/** `files` maps paths to their content, or to a function that answers. Any other path is a 404. */
export async function serve(files) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    const file = files[request.url];
    if (typeof file === "function") file(response);
    else response.writeHead(file === undefined ? 404 : 200).end(file);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
