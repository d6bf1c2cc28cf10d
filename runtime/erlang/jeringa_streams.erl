%% Ends a tool when one of its standard streams fails, as a native program ends. Left to itself, OTP
%% loses the output, logs to the stream that failed, or waits for ever on a server that is gone.
%%
%% Only the port or process that makes the system call ends with the call's own error, so those are
%% watched. Whoever else meets the failure sleeps, and leaves the ending to the watcher.
-module(jeringa_streams).
-export([start/0, watch/1, drop_after_failure/2, yield_to_ending/0, say/1]).

-define(BROKEN_PIPE, 141).

%% With a shell, there is no main, and the streams are the shell's.
start() ->
    case init:get_argument(noshell) of
        error -> ok;
        {ok, _} ->
            Watcher = spawn_opt(?MODULE, watch, [self()], [{priority, max}]),
            receive
                {Watcher, Writers} ->
                    persistent_term:put(?MODULE, Writers),
                    logger:add_primary_filter(?MODULE, {fun ?MODULE:drop_after_failure/2, Writers})
            end
    end.

watch(Starter) ->
    Writers = [{output, Device} || Device <- output_devices()]
        ++ [{error, Device} || Device <- devices(standard_error_writer, standard_error)],
    Others = [{input, whereis(Name)} || Name <- [user_drv_reader, user_drv], is_pid(whereis(Name))],
    Monitors = [{monitor_device(Device), Stream} || {Stream, Device} <- Writers ++ Others],
    Starter ! {self(), [Device || {_, Device} <- Writers]},
    await_failure(Monitors).

%% A release that has replaced `user`, or has none, looks after its own output.
output_devices() ->
    case [Flag || Flag <- [nouser, user, master], init:get_argument(Flag) =/= error] of
        [] -> devices(user_drv_writer, user);
        _ -> []
    end.

%% From OTP 26 a process writes. Before, and for standard error until 28, the server has a port.
%% If there is neither, a write has failed already, while the kernel was starting.
devices(Writer, Server) ->
    case {whereis(Writer), ports_of(whereis(Server))} of
        {undefined, []} -> [Writer];
        {undefined, Ports} -> Ports;
        {Pid, _} -> [Pid]
    end.

ports_of(undefined) -> [];
ports_of(Server) ->
    case process_info(Server, links) of
        {links, Links} -> [Link || Link <- Links, is_port(Link)];
        undefined -> []
    end.

monitor_device(Port) when is_port(Port) -> monitor(port, Port);
monitor_device(Process) -> monitor(process, Process).

await_failure(Monitors) ->
    receive
        {'DOWN', Monitor, _, _, Reason} ->
            {_, Stream} = lists:keyfind(Monitor, 1, Monitors),
            ended(Stream, Reason),
            await_failure(Monitors)
    end.

%% The reader ends so at the end of the input, and user_drv after a failure that is reported in its own right.
ended(input, normal) -> ok;
ended(Stream, noproc) when Stream =/= input -> fail(Stream, ask_again(Stream));
ended(Stream, Reason) ->
    lists:member(Reason, [killed, shutdown, normal]) andalso is_stopping() orelse fail(Stream, Reason).

%% The reason went with the device. Another write meets the same fault.
ask_again(Stream) ->
    Descriptor = case Stream of output -> 1; error -> 2 end,
    Port = open_port({fd, Descriptor, Descriptor}, [out]),
    unlink(Port),
    Monitor = monitor(port, Port),
    port_command(Port, "\n"),
    receive {'DOWN', Monitor, _, _, Reason} -> Reason after 1000 -> eio end.

fail(_, Reason) when Reason =:= epipe; Reason =:= econnreset -> erlang:halt(?BROKEN_PIPE, [{flush, false}]);
fail(error, _) -> erlang:halt(1);
fail(output, Reason) -> give_up(": cannot write to standard output: ", Reason);
fail(input, Reason) -> give_up(": cannot read standard input: ", Reason).

give_up(Problem, Reason) ->
    say([os:getenv("RELEASE_PROG", "erl"), Problem, describe(Reason)]),
    erlang:halt(1).

%% The code server may be gone, if the system is stopping.
describe({Reason, _Stack}) when is_tuple(Reason) -> describe(Reason);
describe({_Tag, {error, Reason}}) -> describe(Reason);
describe(Reason) when is_atom(Reason) ->
    try file:format_error(Reason) catch _:_ -> atom_to_list(Reason) end;
describe(_) -> describe(eio).

%% One line on standard error, if that still works.
say(Text) ->
    try
        io:setopts(standard_error, [{encoding, unicode}]),
        io:put_chars(standard_error, [Text, $\n])
    catch _:_ -> ok
    end.

%% What is logged after a failed write is about that failure.
drop_after_failure(_Event, Writers) ->
    case [Writer || Writer <- Writers, not is_open(Writer)] of
        [] -> ignore;
        _ -> stop
    end.

is_open(Port) when is_port(Port) -> erlang:port_info(Port, id) =/= undefined;
is_open(Process) -> is_pid(Process) andalso is_process_alive(Process).

is_stopping() ->
    element(1, init:get_status()) =:= stopping.

%% Returns once all that was written has reached the system. It never returns if a write has failed or
%% init:stop has been called: the VM is then about to end, with a status of its own.
yield_to_ending() ->
    is_stopping() andalso sleep(),
    [drain(Writer) || Writer <- persistent_term:get(?MODULE)].

drain(Port) when is_port(Port) ->
    case erlang:port_info(Port, queue_size) of
        {_, 0} -> ok;
        {_, _} -> receive after 1 -> drain(Port) end;
        undefined -> sleep()
    end;
drain(Process) ->
    is_open(Process) orelse sleep().

sleep() ->
    receive after infinity -> ok end.
