%% Reading sys.config takes Erlang's scanner and parser, which are among the largest modules. The record of
%% jeringa_preload holds it parsed, and the application controller is given that, as it is in an upgrade.
-module(jeringa_config).
-export([parsed/1, before_controller/0, after_controller/1, relay/1]).

%% Only a file of the release's: one that was generated for this start may hold secrets.
parsed(Root) ->
    try
        {Name, Text} = source(),
        true = lists:prefix(Root ++ "/", Name),
        {ok, [Config]} = file:consult(file_of(Name)),
        %% Anything else names a further file.
        Config = [{Application, Environment} || {Application, Environment} <- Config],
        {{Name, Text}, Config}
    catch
        error:_ -> none
    end.

source() ->
    error = init:get_argument(configfd),
    {ok, [[Name]]} = init:get_argument(config),
    {ok, Text} = prim_file:read_file(file_of(Name)),
    {Name, Text}.

file_of(Name) ->
    case lists:suffix(".config", Name) of
        true -> Name;
        false -> Name ++ ".config"
    end.

is_current({Source, _}) -> try source() =:= Source catch error:_ -> false end;
is_current(_) -> false.

%% The controller asks init for -config as it starts. For that moment a stand-in answers, so that the
%% flag can stay where programs look for it.
before_controller() ->
    Recorded = erase(?MODULE),
    is_current(Recorded) andalso stand_in(whereis(init), element(2, Recorded)).

stand_in(Init, Config) ->
    put(?MODULE, {Init, Config}),
    rename(spawn(?MODULE, relay, [Init])).

relay(Init) ->
    receive
        {From, {get_argument, config}} -> From ! {init, error}, relay(Init);
        {From, get_arguments} -> From ! {init, lists:keydelete(config, 1, arguments(Init))}, relay(Init);
        {?MODULE, done} -> ok;
        Other -> Init ! Other, relay(Init)
    end.

arguments(Init) ->
    Init ! {self(), get_arguments},
    receive {init, Flags} -> Flags end.

rename(Process) ->
    unregister(init),
    register(init, Process).

after_controller(Kernel) ->
    case erase(?MODULE) of
        {Init, Config} ->
            Relay = whereis(init),
            rename(Init),
            Relay ! {?MODULE, done},
            ok = application_controller:change_application_data([Kernel], Config);
        undefined ->
            ok
    end.
