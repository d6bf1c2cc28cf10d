// The benchmark's results, as Markdown and as a chart.
import { statSync } from "node:fs";
import { cpus, release, totalmem, type } from "node:os";
import { bareTool } from "../build/standalone";
import { HOST_TARGET } from "../build/zig";
import type { measureExtraction, measureGigabyte, measureLauncher, measureSizes, measureStarts } from "./measures";
import type { Result } from "./stopwatch";
import type { OnErlang } from "./tools";

export interface Figures {
  name: string;
  starts: ReturnType<typeof measureStarts>;
  launcher: ReturnType<typeof measureLauncher>;
  extraction: ReturnType<typeof measureExtraction>;
  sizes: ReturnType<typeof measureSizes>;
}

export interface Run {
  subjects: Figures[];
  gigabyte: ReturnType<typeof measureGigabyte>;
  rounds: number;
  /** This machine's first. */
  erlangs: OnErlang[];
  toolStart: Result;
}

type Unit = "%" | "×" | " MB" | " ms";

const ratio = (a: Result, b: Result): number => a.milliseconds / b.milliseconds;
const milliseconds = ({ milliseconds: value }: Result): string => `${value.toFixed(value < 20 ? 2 : 0)} ms`;
const megabytes = ({ peakMegabytes }: Result): string => `${peakMegabytes.toFixed(0)} MB`;

const TARGETS: [measure: string, limit: number, unit: Unit, figure: (subject: Figures) => number][] = [
  ["launcher's own time, against the VM's boot", 1.5, "%", (s) => 100 * ratio(s.launcher.plain, s.starts.floor)],
  ["the same with an args script", 4, "%", (s) => 100 * ratio(s.launcher.scripted, s.starts.floor)],
  ["warm start, against the own start script", 0.5, "×", (s) => ratio(s.starts.jede, s.starts.script)],
  ["warm start, against erlexec", 0.85, "×", (s) => ratio(s.starts.jede, s.starts.floor)],
  ["the same with `--quick-start`", 0.85, "×", (s) => ratio(s.starts.quick, s.starts.floor)],
  ["first start, gzip, against `tar xzf`", 1, "×", (s) => ratio(s.extraction.gzip, s.extraction.tar)],
  ["first start, zstd, against `tar xzf`", 0.7, "×", (s) => ratio(s.extraction.zstd, s.extraction.tar)],
  ["extracting ten times the release", 11, "×", (s) => ratio(s.extraction.tenfold, s.extraction.gzip)],
  ["`--bundle-libs` adds to a warm start", 3, "%", (s) => 100 * (ratio(s.starts.bundled, s.starts.packed) - 1)],
  ["`--bundle-libs` adds to the size", 3, " MB", (s) => (s.sizes.bundled - s.sizes.packed) / 1e6],
];

const ON_EACH_ERLANG: [measure: string, limit: number, figure: (erlang: OnErlang) => number][] = [
  ["Erlang tool, against erlexec", 0.9, ({ erlangTool: tool }) => ratio(tool.plain, tool.floor)],
  ["Elixir tool, against erlexec", 0.9, ({ elixirTool: tool }) => ratio(tool.plain, tool.floor)],
  ["Erlang tool with `--quick-start --train`", 0.65, ({ erlangTool: tool }) => ratio(tool.tuned, tool.floor)],
  ["Elixir tool with `--quick-start --train`", 0.65, ({ elixirTool: tool }) => ratio(tool.tuned, tool.floor)],
  ["packed Erlang escript, against the escript", 1, ({ erlangTool: tool }) => ratio(tool.packedEscript, tool.escript)],
  ["packed Elixir escript, against the escript", 1, ({ elixirTool: tool }) => ratio(tool.packedEscript, tool.escript)],
  [
    "trained `rebar3 version`, against the escript",
    0.5,
    ({ rebar3: { version } }) => ratio(version.trained, version.escript),
  ],
  [
    "trained `rebar3 compile`, against the escript",
    0.5,
    ({ rebar3: { compile } }) => ratio(compile.trained, compile.escript),
  ],
  ["packed mix release, against its .tar.gz", 0.93, ({ sizes }) => sizes.mix],
  ["packed relx release, against its .tar.gz", 1.05, ({ sizes }) => sizes.relx],
  ["systools release with `--strip`, against its .tar.gz", 0.5, ({ sizes }) => sizes.systools],
];

function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function judged(figure: number, limit: number, unit: Unit): string {
  return `${figure.toFixed(figure < 10 ? 2 : 1)}${unit}${figure > limit ? " (missed)" : ""}`;
}

type Column = [title: string, results: Record<string, Result>, base: Result];

/** A row for each contender, and a column for each race. */
function contenders(corner: string, columns: Column[]): string {
  const cell = (result: Result, base: Result): string =>
    `${milliseconds(result)}, ${ratio(result, base).toFixed(result.milliseconds < 20 ? 3 : 2)}×; ` +
    `CPU ${result.cpuMilliseconds.toFixed(0)} ms; ${megabytes(result)}`;
  const rows = Object.entries(columns[0]?.[1] ?? {}).map(([key, first]) => [
    first.name,
    ...columns.map(([, results, base]) => cell(results[key] ?? first, base)),
  ]);
  return table([corner, ...columns.map(([title]) => title)], rows);
}

function onEachErlang(erlangs: OnErlang[]): string[] {
  const titleOf = ({ otp }: OnErlang): string => `OTP ${otp}`;
  const race = (corner: string, pick: (erlang: OnErlang) => Record<string, Result>): string =>
    contenders(
      corner,
      erlangs.map((erlang) => [titleOf(erlang), pick(erlang), Object.values(pick(erlang))[0] as Result]),
    );
  return [
    table(
      ["measure", "at most", ...erlangs.map(titleOf)],
      ON_EACH_ERLANG.map(([measure, limit, figure]) => [
        measure,
        `${limit}×`,
        ...erlangs.map((erlang) => judged(figure(erlang), limit, "×")),
      ]),
    ),
    race("Erlang tool", ({ erlangTool }) => erlangTool),
    race("Elixir tool", ({ elixirTool }) => elixirTool),
    race("`rebar3 version`", ({ rebar3 }) => rebar3.version),
    race("`rebar3 compile`", ({ rebar3 }) => rebar3.compile),
  ];
}

export function markdown({ subjects, gigabyte, rounds, erlangs, toolStart }: Run): string {
  const megabytesOf = (path: string): number => statSync(path).size / 1e6;
  const others: [string, number, Unit, number][] = [
    ["launcher's size", 0.9, " MB", megabytesOf("jeringa")],
    ["standalone tool's size, without launchers", 3, " MB", megabytesOf(bareTool(HOST_TARGET))],
    ["its `--version`", 10, " ms", toolStart.milliseconds],
    ["launcher's peak memory, 1 GB release, gzip", 64, " MB", gigabyte.gzip.peakMegabytes],
    ["the same, zstd", 64, " MB", gigabyte.zstd.peakMegabytes],
    ["`jeringa pack`'s peak memory, 1 GB release", 300, " MB", gigabyte.pack.peakMegabytes],
  ];
  const machine = `${cpus().length} CPUs of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${release().split("-")[0]}`;
  const releases = subjects.map(
    ({ name, sizes }) =>
      `the ${name} release has ${sizes.files} files, ${(sizes.tarball / 1e6).toFixed(1)} MB as .tar.gz`,
  );
  const versions = erlangs.map(({ otp, elixir }) => `OTP ${otp} with Elixir ${elixir}`).join(", ");
  return [
    `Medians of ${rounds} rounds on ${machine}; ${versions}.\nA race's cells give wall time, its ratio, CPU time and peak memory.`,
    "### Tools and sizes, on each Erlang",
    ...onEachErlang(erlangs),
    `### Servers and the launcher, on OTP ${erlangs[0]?.otp}`,
    `Subjects: ${releases.join("; ")}.`,
    table(
      ["measure", "at most", ...subjects.map(({ name }) => name)],
      TARGETS.map(([measure, limit, unit, figure]) => [
        measure,
        `${limit}${unit}`,
        ...subjects.map((subject) => judged(figure(subject), limit, unit)),
      ]),
    ),
    table(
      ["measure", "at most", "figure"],
      others.map(([measure, limit, unit, figure]) => [measure, `${limit}${unit}`, judged(figure, limit, unit)]),
    ),
    contenders(
      "warm start",
      subjects.map(({ name, starts, launcher }) => [name, { ...starts, ...launcher }, starts.floor]),
    ),
    contenders(
      "first start",
      subjects.map(({ name, extraction }) => [name, extraction, extraction.tar]),
    ),
  ].join("\n\n");
}

export function chart({ subjects }: Run): string {
  const [labelWidth, barWidth, rowHeight] = [230, 400, 24];
  const longest = Math.max(
    ...subjects.flatMap(({ starts }) => Object.values<Result>(starts).map((result) => result.milliseconds)),
  );
  const text = (x: number, y: number, content: string, style = ""): string =>
    `<text x="${x.toFixed(0)}" y="${y}"${style}>${content.replace(/[<&]/g, (c) => `&#${c.charCodeAt(0)};`)}</text>`;
  const marks: string[] = [];
  let y = 8;
  for (const { name, starts } of subjects) {
    y += rowHeight;
    marks.push(text(16, y, `Warm start of a ${name} release (less is better)`, ' font-weight="bold"'));
    for (const result of Object.values<Result>(starts).toSorted((a, b) => a.milliseconds - b.milliseconds)) {
      y += rowHeight;
      const width = (barWidth * result.milliseconds) / longest;
      const colour = result.name.startsWith("JEDE") ? "#0b7285" : "#adb5bd";
      marks.push(
        text(labelWidth - 8, y, result.name, ' text-anchor="end"'),
        `<rect x="${labelWidth}" y="${y - 13}" width="${width.toFixed(1)}" height="17" fill="${colour}"/>`,
        text(labelWidth + width + 6, y, milliseconds(result)),
      );
    }
    y += rowHeight / 2;
  }
  const size = `width="${labelWidth + barWidth + 70}" height="${y + 8}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">\n<title>Warm start times</title>\n<rect ${size} fill="#fff"/>\n${marks.join("\n")}\n</svg>\n`;
}
