// fengari is Lua 5.3 with 32-bit integers. These edits make its core behave as Lua 5.1;
// src/launcher/lua supplies the 5.1 libraries.
import type { Plugin } from "esbuild";
import { type Patch, patching } from "./patch";

const dropFunctions = (names: string): Patch => [new RegExp(`^ *"(${names})": .*\\n`, "gm"), ""];

/** What the tool's syntax check needs too. */
const SYNTAX: Record<string, Patch[]> = {
  "luaconf.js": [[/^const conf = .*$/m, "const conf = { LUA_COMPAT_FLOATSTRING: true, LUAI_MAXSTACK: 100000 };"]],
  "llex.js": [
    ['"goto"', '"<goto>"'],
    // No \x, \u or \z; a backslash before any other character stands for that character.
    [/^ *case (120|117) .*(readhexaesc|utf8esc).*\n/gm, ""],
    [/case 122 \/\*.*\{/, "case -2: {"],
    [
      /esccheck\(ls, lisdigit\(ls.current\), .*/,
      "if (!lisdigit(ls.current)) { c = ls.current; will = 'read_save'; break; }",
    ],
  ],
  "lparser.js": [
    [/^ *case (R\.TK_IDIV|R\.TK_SHL|R\.TK_SHR|38|124|126)\b.*return (BinOpr\.|UnOpr\.)?OPR_.*\n/gm, ""],
    ["case R.TK_DBCOLON: {", "case -2: {"],
  ],
  // Every numeral is a double.
  "lobject.js": [["let s2i = l_str2int(s);", "let s2i = null;"]],
};

const SEMANTICS: Record<string, Patch[]> = {
  "luaconf.js": [["String(Number(n.toPrecision(14)))", 'jeringaHost.formatNumber("%.14g", n)']],
  "lvm.js": [
    // Lengths and positions are still integers inside; arithmetic on them must not wrap.
    ["op1.ttisinteger() && op2.ttisinteger()", "false"],
    ["luai_nummod(L, numberop1, numberop2)", "numberop1 - Math.floor(numberop1 / numberop2) * numberop2"],
    ["tm = ltm.fasttm(L, h.metatable, ltm.TMS.TM_LEN);", "tm = null;"],
    // Each closure is a new one, as setfenv and == expect.
    ["p.cache = ncl;", ""],
  ],
  "lauxlib.js": [
    [
      "let d = lua_tointegerx(L, arg);",
      "let d = lua_tonumberx(L, arg); if (d !== false) d = Math.max(-2147483648, Math.min(2147483647, d)) | 0;",
    ],
  ],
  "ldebug.js": [
    ["\" (%s '%s')\"", "\"%s '%s'\""],
    [
      /luaG_runerror\(L, to_luastring\("attempt to %s a %s value%s".*/,
      `const name = varinfo(L, o);
      if (name.length) luaG_runerror(L, to_luastring("attempt to %s %s (a %s value)"), op, name, t);
      luaG_runerror(L, to_luastring("attempt to %s a %s value"), op, t);`,
    ],
  ],
  "lbaselib.js": [dropFunctions("collectgarbage|dofile|ipairs|load|loadfile|next|pairs|print|rawlen")],
  "ltablib.js": [dropFunctions("concat|insert|move|pack|remove|unpack")],
  "lstrlib.js": [
    dropFunctions("dump|format|pack|packsize|rep|unpack"),
    ["const { sprintf } = require('sprintf-js');", ""],
    [/^ *case +(103|71) .*isgraph.*\n/gm, ""],
    // An empty match counts even where another has just ended.
    [" && e !== gm.lastmatch", ""],
    ["gm.src = gm.lastmatch = e;", "gm.src = e === src ? e + 1 : e;"],
    [" && e !== lastmatch", ""],
    [/src = lastmatch = e;\s*\} else if/, "}\n if (e !== null && e > src) src = e;\n else if"],
    [/if \(news\[i\] !== L_ESC\)\s*luaL_error\(.*/, ""],
  ],
};

const SOURCES = /node_modules\/fengari\/src\//;

export const lua51Syntax: Plugin = patching(SOURCES, [SYNTAX]);
export const lua51: Plugin = patching(SOURCES, [SYNTAX, SEMANTICS]);
