// Gives a distributed node its cookie without -setcookie, which any user could read in `ps`: erlexec
// copies even an args file onto the VM's command line.
//
// While the kernel starts, `auth` takes its cookie from ~/.erlang.cookie or, failing that (OTP 25 and
// later), from $XDG_CONFIG_HOME/erlang, which points at our private copy for that moment. Either is
// secret, and ours replaces it as soon as the node is alive.
import type { Instruction } from "../../release/boot-script";
import type { Bytes } from "../../release/bytes";
import { evaluate } from "./evaluate";

export interface Cookie {
  value: Bytes;
  /** Holds erlang/.erlang.cookie. */
  configHome: Bytes;
}

const START_KERNEL = `
Decode = fun(Bytes) -> unicode:characters_to_list(list_to_binary(Bytes), file:native_name_encoding()) end,
Atom = list_to_atom(Decode(Cookie)),
Previous = os:getenv("XDG_CONFIG_HOME"),
os:putenv("XDG_CONFIG_HOME", Decode(ConfigHome)),
Watcher = spawn(fun Watch() ->
  case is_alive() of true -> catch erlang:set_cookie(node(), Atom); false -> receive after 1 -> Watch() end end end),
application:start_boot(kernel, permanent),
exit(Watcher, kill),
case Previous of false -> os:unsetenv("XDG_CONFIG_HOME"); _ -> os:putenv("XDG_CONFIG_HOME", Previous) end,
catch auth:set_cookie(Atom).`;

export function startKernelWithCookie({ value, configHome }: Cookie): Instruction {
  return evaluate(START_KERNEL, { Cookie: value, ConfigHome: configHome });
}
