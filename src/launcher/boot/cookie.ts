// Gives a distributed node its cookie without -setcookie, which any user could read in `ps`: erlexec
// copies even an args file onto the VM's command line.
//
// `auth` asks the process named `init` for that flag, once, before the node listens. Until then a
// stand-in holds the name: it answers that question and passes on everything else. The name changes
// hands only while the boot is waiting, so no message can miss it. Setting the cookie after the
// kernel's start instead would leave the node open meanwhile, or need a usable ~/.erlang.cookie.
import type { Instruction } from "../../release/boot-script";
import type { Bytes } from "../../release/bytes";
import { evaluate } from "./evaluate";

/** The first request makes the stand-in load the modules that it needs, while `init` can still serve them. */
const START_KERNEL = `
Init = whereis(init),
Own = unicode:characters_to_list(list_to_binary(Cookie), file:native_name_encoding()),
ForOtherNodes = case init:get_argument(setcookie) of {ok, Flags} -> Flags; error -> [] end,
HandName = fun(Pid) -> unregister(init), register(init, Pid) end,
StandIn = spawn(fun Serve() ->
  receive {From, {get_argument, setcookie}} -> HandName(Init), From ! {init, {ok, [[Own] | ForOtherNodes]}};
          Request -> Init ! Request end,
  Serve() end),
StandIn ! {self(), get_status},
receive {init, _} -> HandName(StandIn) end,
application:start_boot(kernel, permanent),
whereis(init) =:= Init orelse HandName(Init),
exit(StandIn, kill).`;

export function startKernelWithCookie(cookie: Bytes): Instruction {
  return evaluate(START_KERNEL, { Cookie: cookie });
}
