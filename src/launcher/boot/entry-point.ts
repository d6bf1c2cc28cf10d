// Calls the `main` of jeringa/config.json, and ends the VM as a native program ends.
import type { Instruction } from "../../release/boot-script";
import { atom } from "../../release/etf";
import type { EntryPoint } from "../../release/settings";
import { evaluate } from "./evaluate";

/** An argument that is not valid in the VM's file name encoding reaches init as {error, Valid, Rest}. */
const PRELUDE = `
Boot = self(),
Encoding = file:native_name_encoding(),
Raw = fun({_, Valid, Rest}) -> iolist_to_binary([unicode:characters_to_binary(Valid), Rest]);
         (Argument) -> unicode:characters_to_binary(Argument, Encoding, Encoding) end,
Sleep = fun() -> receive after infinity -> ok end end,
YieldToStop = fun() -> case init:get_status() of {stopping, _} -> Sleep(); _ -> ok end end,
HaltIfPipeClosed = fun() -> is_process_alive(group_leader()) orelse erlang:halt(141, [{flush, false}]) end,
Status = fun(Result) when is_integer(Result) -> Result band 255; (_) -> 0 end,
Halt = fun(Code) -> YieldToStop(), catch logger_std_h:filesync(default), erlang:halt(Code) end,
Crash = fun(Describe) ->
  YieldToStop(), HaltIfPipeClosed(),
  catch io:setopts(standard_error, [{encoding, unicode}]),
  catch io:put_chars(standard_error, [Describe(), $\\n]),
  Halt(1) end,
OwnFrames = fun(Stack) -> lists:takewhile(fun(Frame) -> element(1, Frame) =/= erl_eval end, Stack) end,`;

const RUN_ERLANG = `
Run = fun() ->
  Arguments = lists:map(fun(A) when is_list(A) -> A; (A) -> Raw(A) end, init:get_plain_arguments()),
  try Module:Function(Arguments) of Result -> Halt(Status(Result))
  catch exit:normal -> Halt(0);
        Class:Reason:Stack -> Crash(fun() ->
          try erl_error:format_exception(Class, Reason, OwnFrames(Stack))
          catch _:_ -> io_lib:format("exception ~p: ~tp~n~tp", [Class, Reason, OwnFrames(Stack)]) end end)
  end end,`;

/** Kernel.CLI.run is what Elixir's own escripts use: it prints errors, runs at_exit hooks and flushes Logger. */
const RUN_ELIXIR = `
Run = fun() ->
  Arguments = lists:map(Raw, init:get_plain_arguments()),
  elixir_config:put(argv, Arguments),
  elixir_config:put(no_halt, false),
  'Elixir.Kernel.CLI':run(fun(_) ->
    Result = try Module:Function(Arguments)
             catch Class:Reason:Stack -> YieldToStop(), HaltIfPipeClosed(), erlang:raise(Class, Reason, OwnFrames(Stack)) end,
    YieldToStop(),
    is_integer(Result) andalso exit({shutdown, Status(Result)}) end) end,`;

/** Waits for the boot process, so that -s and -eval come first. With a shell, there is no main. */
const SUPERVISE = `
init:get_argument(noshell) =:= error orelse spawn(fun() ->
  Booting = monitor(process, Boot),
  receive {'DOWN', Booting, _, _, Why} when Why =:= normal; Why =:= noproc -> ok end,
  Output = case whereis(user) of undefined -> group_leader(); User -> User end,
  group_leader(Output, self()),
  monitor(process, Output),
  spawn_monitor(Run),
  receive {'DOWN', _, _, _, Exit} -> Crash(fun() -> io_lib:format("exception exit: ~tp", [Exit]) end) end
end).`;

export function callEntryPoint(main: EntryPoint): Instruction {
  const source = PRELUDE + (main.language === "elixir" ? RUN_ELIXIR : RUN_ERLANG) + SUPERVISE;
  return evaluate(source, { Module: atom(main.module), Function: atom(main.function) });
}
