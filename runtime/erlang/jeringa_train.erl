%% For `pack --train`: names on standard output each module that is loaded from now on.
-module(jeringa_train).
-export([start/0, watch/1]).

%% The program may halt at any moment. With one scheduler, the watcher runs as soon as the code server has answered.
start() ->
    erlang:system_flag(schedulers_online, 1),
    Watcher = spawn_opt(?MODULE, watch, [erlang:loaded()], [{priority, max}]),
    erlang:trace(whereis(code_server), true, [send, {tracer, Watcher}]),
    erlang:display({?MODULE, started}).

watch(Known) ->
    receive _ -> ok end,
    Loaded = erlang:loaded(),
    %% The 0 keeps a name from being shown as a string, whose form depends on the version.
    [erlang:display({?MODULE, [0 | binary_to_list(atom_to_binary(Module, utf8))]}) || Module <- Loaded -- Known],
    watch(Loaded).
