// What deb and rpm builds do to an executable.
import { appendFileSync } from "node:fs";
import { expect, it } from "vitest";
import { appOf, tarOf, writeFiles } from "../support/apps.js";
import { expectRefusal, output, temporaryDirectory } from "../support/processes.js";
import { expectToolError, fixture, jeringa, packed } from "../support/tool.js";

it.each([
  ["strip", "zstd", ["strip"]],
  ["dh_strip's strip", "gzip", ["strip", "--remove-section=.comment", "--remove-section=.note"]],
  ["rpmbuild's strip", "none", ["strip", "-g"]],
  ["rpmbuild's eu-strip", "zstd", ["eu-strip", "--remove-comment"]],
])("what pack writes survives %s, with %s", async (_what, compression, [program, ...flags]) => {
  const app = await packed(fixture("minimal"), "--main", "probe:main", "--compression", compression);
  for (const _time of ["once", "again"]) {
    await output(program, [...flags, app.path]);
    expect(await app.output(["a"])).toBe("[[97]]\n");
    expect((await jeringa(["verify", app.path])).status).toBe(0);
  }
});

it("and can still have a further tarball appended", async () => {
  const app = await packed(fixture("minimal"), "--compression", "gzip");
  appendFileSync(
    app.path,
    tarOf(writeFiles(temporaryDirectory(), { "jeringa/config.json": '{"main": "probe:main"}' }), ["-z"]),
  );
  expect(await app.output(["a"])).toBe("[[97]]\n");
});

it("a file from cat says that it was most likely stripped", async () => {
  const app = appOf("minimal");
  await output("strip", [app.path]);
  expectRefusal(await app.run(), "most likely because it was stripped", "jeringa pack");
  expectToolError(await jeringa(["verify", app.path]), "`strip`");
});
