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
    Config = case maps:get(config, Handler, #{}) of
                 #{file := _} = ToFile -> ToFile;
                 Other -> maps:merge(#{type => standard_error}, Other)
             end,
    [{handler, default, logger_std_h, maps:put(config, Config, Handler)} | Rest];
to_standard_error([{handler, default, _, _} | _] = Config) -> Config;
to_standard_error([{handler, default, undefined} | _] = Config) -> Config;
to_standard_error([Entry | Rest]) -> [Entry | to_standard_error(Rest)].

%% Until Elixir 1.15 the log has a backend of its own. Later ones start from the kernel's default handler.
before_elixir_logger() ->
    case code:which('Elixir.Logger.Backends.Internal') of
        non_existing ->
            Console = application:get_env(logger, console, []),
            lists:keymember(device, 1, Console)
                orelse application:set_env(logger, console, [{device, standard_error} | Console]);
        _ ->
            ok
    end.

%% init would print the failure of a boot instruction on standard output.
report_failure(Module, Function, Arguments) ->
    try apply(Module, Function, Arguments)
    catch _:Reason -> give_up(io_lib:format("~0tp", [Reason]))
    end.

%% The same goes for an application that does not start. The kernel calls this hook first.
report_failed_starts() ->
    jeringa_boot:default_to(kernel, shutdown_func, {?MODULE, on_shutdown}).

on_shutdown(Reason) ->
    is_list(Reason) andalso lists:prefix("{application_start_failure,", Reason) andalso give_up(Reason).

give_up(Reason) ->
    try logger_std_h:filesync(default) catch _:_ -> ok end,
    try 'Elixir.Logger':flush() catch _:_ -> ok end,
    jeringa_streams:say([os:getenv("RELEASE_PROG", "erl"), ": cannot start: ", Reason]),
    erlang:halt(1).
