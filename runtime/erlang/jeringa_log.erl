%% "log": "stderr". Moves the default log, unless the release has said where it goes.
-module(jeringa_log).
-export([before_kernel/0, before_elixir_logger/0, report_failure/3, report_failed_starts/0, on_shutdown/1]).

before_kernel() ->
    Config = application:get_env(kernel, logger, []),
    %% The older way to choose the destination.
    IsChosen = application:get_env(kernel, error_logger) =/= undefined,
    IsChosen orelse not is_list(Config) orelse application:set_env(kernel, logger, to_standard_error(Config)).

to_standard_error([]) ->
    to_standard_error([{handler, default, logger_std_h, #{}}]);
to_standard_error([{handler, default, logger_std_h, Handler} | Rest]) when is_map(Handler) ->
    [{handler, default, logger_std_h, maps:put(config, with_type(maps:get(config, Handler, #{})), Handler)} | Rest];
to_standard_error([{handler, default, _, _} | _] = Config) -> Config;
to_standard_error([{handler, default, undefined} | _] = Config) -> Config;
to_standard_error([Entry | Rest]) -> [Entry | to_standard_error(Rest)].

with_type(#{file := _} = Config) -> Config;
with_type(Config) -> maps:merge(#{type => standard_error}, Config).

%% Elixir replaces the kernel's default handler: from 1.15 with another, and before that with a backend.
before_elixir_logger() ->
    application:load(logger),
    Console = application:get_env(logger, console, []),
    code:ensure_loaded('Elixir.Logger'),
    case erlang:function_exported('Elixir.Logger', default_formatter, 1) of
        true ->
            move_handler(application:get_env(logger, default_handler, [Level || {level, _} = Level <- Console]));
        false ->
            lists:keymember(device, 1, Console)
                orelse application:set_env(logger, console, [{device, standard_error} | Console])
    end.

move_handler(Handler) when is_list(Handler) ->
    Config = case lists:keyfind(config, 1, Handler) of
                 {_, Map} when is_map(Map) -> Map;
                 {_, Keywords} -> maps:from_list(Keywords);
                 false -> #{}
             end,
    lists:member(lists:keyfind(module, 1, Handler), [false, {module, logger_std_h}]) andalso
        application:set_env(logger, default_handler, lists:keystore(config, 1, Handler, {config, with_type(Config)}));
move_handler(false) ->
    ok.

%% init would print the failure of a boot instruction on standard output.
report_failure(Module, Function, Arguments) ->
    try apply(Module, Function, Arguments)
    catch _:Reason -> give_up(io_lib:format("~0tp", [Reason]))
    end.

%% The same goes for an application that does not start. The kernel calls this hook first.
report_failed_starts() ->
    jeringa_boot:default_to(kernel, shutdown_func, {?MODULE, on_shutdown}).

on_shutdown(Reason) ->
    is_list(Reason) andalso lists:prefix("{application_start_failure,", Reason) andalso give_up(Reason),
    jeringa_streams:note_reason(Reason).

give_up(Reason) ->
    jeringa_streams:flush_log(),
    try 'Elixir.Logger':flush() catch _:_ -> ok end,
    jeringa_streams:say([os:getenv("RELEASE_PROG", "erl"), ": cannot start: ", Reason]),
    erlang:halt(1).
