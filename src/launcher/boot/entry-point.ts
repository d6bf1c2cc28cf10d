// Calls the `main` of jeringa/config.json, and ends the VM as a native program ends.
import type { Instruction } from "../../release/boot-script";
import { atom } from "../../release/etf";
import type { EntryPoint } from "../../release/settings";
import { evaluate } from "./evaluate";

/**
 * An argument that is not valid in the VM's file name encoding reaches init as {error, Valid, Rest}.
 * Writes to standard output are queued, and a failed one ends the `user` process: whoever notices
 * that, or that init is stopping, sleeps and leaves the ending to the process that knows the reason.
 * `Format` hides the templates from erl_lint, which would load three large modules to check them.
 */
const PRELUDE = `
Boot = self(),
Encoding = file:native_name_encoding(),
Raw = fun({_, Valid, Rest}) -> iolist_to_binary([unicode:characters_to_binary(Valid), Rest]);
         (Argument) -> unicode:characters_to_binary(Argument, Encoding, Encoding) end,
Sleep = fun() -> receive after infinity -> ok end end,
YieldToStop = fun() -> case init:get_status() of {stopping, _} -> Sleep(); _ -> ok end end,
Drain = fun Wait(Port) ->
  case erlang:port_info(Port, queue_size) of
    {_, 0} -> ok; {_, _} -> receive after 1 -> Wait(Port) end; undefined -> Sleep() end end,
OutputPorts = fun() ->
  case process_info(group_leader(), links) of {_, Links} -> lists:filter(fun erlang:is_port/1, Links); undefined -> ended end end,
YieldIfOutputFailed = fun() -> case OutputPorts() of ended -> Sleep(); Ports -> lists:foreach(Drain, Ports) end end,
Status = fun(Result) when is_integer(Result) -> Result band 255; (_) -> 0 end,
Format = fun(Template, Terms) -> io_lib:format(Template, Terms) end,
Say = fun(Text) ->
  catch io:setopts(standard_error, [{encoding, unicode}]),
  catch io:put_chars(standard_error, [Text, $\\n]) end,
Halt = fun(Code) -> YieldToStop(), catch logger_std_h:filesync(default), YieldIfOutputFailed(), erlang:halt(Code) end,
Crash = fun(Describe) -> YieldToStop(), YieldIfOutputFailed(), Say(Describe()), Halt(1) end,
OwnFrames = fun(Stack) -> lists:takewhile(fun(Frame) -> element(1, Frame) =/= erl_eval end, Stack) end,`;

const RUN_ERLANG = `
Run = fun() ->
  Arguments = lists:map(fun(A) when is_list(A) -> A; (A) -> Raw(A) end, init:get_plain_arguments()),
  try Module:Function(Arguments) of Result -> Halt(Status(Result))
  catch exit:normal -> Halt(0);
        Class:Reason:Stack -> Crash(fun() ->
          try erl_error:format_exception(Class, Reason, OwnFrames(Stack))
          catch _:_ -> Format("exception ~p: ~tp~n~tp", [Class, Reason, OwnFrames(Stack)]) end end)
  end end,`;

/** Kernel.CLI.run is what Elixir's own escripts use: it prints errors, runs at_exit hooks and flushes Logger. */
const RUN_ELIXIR = `
Run = fun() ->
  Arguments = lists:map(Raw, init:get_plain_arguments()),
  elixir_config:put(argv, Arguments),
  elixir_config:put(no_halt, false),
  'Elixir.Kernel.CLI':run(fun(_) ->
    Result = try Module:Function(Arguments)
             catch Class:Reason:Stack -> YieldToStop(), YieldIfOutputFailed(), erlang:raise(Class, Reason, OwnFrames(Stack)) end,
    YieldToStop(), YieldIfOutputFailed(),
    is_integer(Result) andalso exit({shutdown, Status(Result)}) end) end,`;

/**
 * Waits for the boot process, so that -s and -eval come first. With a shell, there is no main.
 * Only the port reliably ends with a failed write's reason: `user` may first crash on writing to it again.
 */
const SUPERVISE = `
init:get_argument(noshell) =:= error orelse spawn(fun() ->
  Booting = monitor(process, Boot),
  receive {'DOWN', Booting, _, _, Why} when Why =:= normal; Why =:= noproc -> ok end,
  group_leader(case whereis(user) of undefined -> group_leader(); User -> User end, self()),
  Output = case OutputPorts() of [Device] -> monitor(port, Device); _ -> monitor(process, group_leader()) end,
  spawn_monitor(Run),
  Supervise = fun Again() ->
    receive
      {'DOWN', Output, _, _, Error} ->
        YieldToStop(),
        lists:member(Error, [enospc, edquot, efbig, eio]) orelse erlang:halt(141, [{flush, false}]),
        Say([os:getenv("RELEASE_PROG"), ": cannot write to standard output: ", file:format_error(Error)]),
        erlang:halt(1);
      {'DOWN', _, _, _, Exit} ->
        spawn(fun() -> Crash(fun() -> Format("exception exit: ~tp", [Exit]) end) end),
        Again()
    end end,
  Supervise()
end).`;

export function callEntryPoint(main: EntryPoint): Instruction {
  const source = PRELUDE + (main.language === "elixir" ? RUN_ELIXIR : RUN_ERLANG) + SUPERVISE;
  return evaluate(source, { Module: atom(main.module), Function: atom(main.function) });
}
