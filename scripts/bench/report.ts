// The benchmark's results, as Markdown and as a chart.
import { statSync } from "node:fs";
import { cpus, release, totalmem, type } from "node:os";
import type { measureExtraction, measureGigabyte, measureLauncher, measureSizes, measureStarts } from "./measures";
import type { Result } from "./stopwatch";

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
  versions: string;
}

type Unit = "%" | "×" | " MB";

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

function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function judged(figure: number, limit: number, unit: Unit): string {
  return `${figure.toFixed(figure < 10 ? 2 : 1)}${unit}${figure > limit ? " (missed)" : ""}`;
}

/** A row for each contender, and columns for each subject. */
function contenders(
  subjects: Figures[],
  pick: (subject: Figures) => [Record<string, Result>, Result],
  against: string,
): string {
  const columns = subjects
    .map(pick)
    .map(([results, base]) => Object.values(results).map((result) => ({ result, base })));
  const rows = (columns[0] ?? []).map(({ result: { name } }, row) => [
    name,
    ...columns
      .flatMap((column) => column.slice(row, row + 1))
      .flatMap(({ result, base }) => [
        milliseconds(result),
        `${ratio(result, base).toFixed(result.milliseconds < 20 ? 3 : 2)}×`,
        megabytes(result),
      ]),
  ]);
  return table(["", ...subjects.flatMap(({ name }) => [name, `against ${against}`, "peak"])], rows);
}

export function markdown({ subjects, gigabyte, rounds, versions }: Run): string {
  const mix = subjects.find(({ name }) => name === "mix")?.sizes ?? { packed: Number.NaN, tarball: Number.NaN };
  const others: [string, number, Unit, number][] = [
    ["launcher's size", 1.5, " MB", statSync("jeringa").size / 1e6],
    ["packed mix release, against its .tar.gz", 1.15, "×", mix.packed / mix.tarball],
    ["launcher's peak memory, 1 GB release, gzip", 64, " MB", gigabyte.gzip.peakMegabytes],
    ["the same, zstd", 64, " MB", gigabyte.zstd.peakMegabytes],
    ["`jeringa pack`'s peak memory, 1 GB release", 300, " MB", gigabyte.pack.peakMegabytes],
  ];
  const machine = `${cpus().length} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${release().split("-")[0]}`;
  const releases = subjects.map(
    ({ name, sizes }) =>
      `the ${name} release has ${sizes.files} files, ${(sizes.tarball / 1e6).toFixed(1)} MB as .tar.gz`,
  );
  return [
    `Medians of ${rounds} rounds on ${machine}; ${versions}.\nSubjects: ${releases.join("; ")}.`,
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
    "### Warm starts",
    contenders(subjects, ({ starts, launcher }) => [{ ...starts, ...launcher }, starts.floor], "erlexec"),
    "### First starts",
    contenders(subjects, ({ extraction }) => [extraction, extraction.tar], "tar"),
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
