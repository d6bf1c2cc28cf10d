/**
 * A string with one character, 0 to 255, for each byte. Paths, arguments and the environment need
 * not be UTF-8, and this form carries them unchanged.
 */
export type Bytes = string;

const UTF8_SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|\xe0[\xa0-\xbf][\x80-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]{2}|\xed[\x80-\x9f][\x80-\xbf]|\xf0[\x90-\xbf][\x80-\xbf]{2}|[\xf1-\xf3][\x80-\xbf]{3}|\xf4[\x80-\x8f][\x80-\xbf]{2}|[\x80-\xff]/g;

const STRAY_BYTE_BASE = 0xdc00;

/** Decodes UTF-8. A stray byte 0xNN becomes the lone surrogate U+DCNN, so that nothing is lost. */
export function toText(bytes: Bytes): string {
  return bytes.replace(UTF8_SEQUENCE, (sequence) => {
    const lead = sequence.charCodeAt(0);
    if (sequence.length === 1) return String.fromCharCode(STRAY_BYTE_BASE + lead);
    let point = lead & (0x7f >> sequence.length);
    for (let i = 1; i < sequence.length; i++) point = (point << 6) | (sequence.charCodeAt(i) & 0x3f);
    return String.fromCodePoint(point);
  });
}

/** The inverse of `toText`. */
export function toBytes(text: string): Bytes {
  return text.replace(/[^\0-\x7f]/gu, (character) => {
    const point = character.codePointAt(0) ?? 0;
    if (point >= STRAY_BYTE_BASE + 0x80 && point <= STRAY_BYTE_BASE + 0xff) return String.fromCharCode(point & 0xff);
    const following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    let bytes = String.fromCharCode(((0xff80 >> following) & 0xff) | (point >> (6 * following)));
    for (let i = following - 1; i >= 0; i--) bytes += String.fromCharCode(0x80 | ((point >> (6 * i)) & 0x3f));
    return bytes;
  });
}

export function isUtf8(bytes: Bytes): boolean {
  return !/[\udc80-\udcff]/u.test(toText(bytes));
}

export function bigEndian(bytes: Bytes, offset: number, size: number): number {
  let value = 0;
  for (let i = 0; i < size; i++) value = value * 256 + bytes.charCodeAt(offset + i);
  return value;
}

export function littleEndian(bytes: Bytes, offset: number, size: number): number {
  let value = 0;
  for (let i = size - 1; i >= 0; i--) value = value * 256 + bytes.charCodeAt(offset + i);
  return value;
}

export function toBigEndian(value: number, size: number): Bytes {
  let bytes = "";
  for (let i = size - 1; i >= 0; i--) bytes += String.fromCharCode((value >>> (8 * i)) & 0xff);
  return bytes;
}

export function toLittleEndian(value: number, size: number): Bytes {
  return String.fromCharCode(...Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** i) % 256));
}

/** A text file without what editors add: its byte-order mark goes, and UTF-16 becomes UTF-8. */
export function plainText(file: Bytes): Bytes {
  if (file.startsWith("\xef\xbb\xbf")) return file.slice(3);
  const isLittle = file.startsWith("\xff\xfe") || /^[^\0]\0[^\0]\0/.test(file);
  if (!isLittle && !file.startsWith("\xfe\xff") && !/^\0[^\0]\0[^\0]/.test(file)) return file;
  const unitAt = isLittle ? littleEndian : bigEndian;
  let text = "";
  for (let i = 0; i + 1 < file.length; i += 2) text += String.fromCharCode(unitAt(file, i, 2));
  return toBytes(text.replace(/^\ufeff/, ""));
}
