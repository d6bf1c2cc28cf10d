%% What every adapted boot file does around the start of the kernel.
-module(jeringa_boot).
-export([before_kernel/0, after_kernel/0, default_to/3, set_elixir_defaults/0, drop_current_directory_errors/2]).

-define(FILTER, jeringa_current_directory).

before_kernel() ->
    %% It gave the VM its argv[0], and would give the same to any that this one starts.
    os:unsetenv("ESCRIPT_NAME"),
    case prim_file:read_file_info(".") of
        {ok, _} -> ok;
        {error, _} -> add_filter(application:get_env(kernel, logger, []))
    end.

%% The code server starts with "." on its path, and logs every look into it that is denied. The kernel
%% resets the logger's filters as it starts, so this one has to be part of its configuration.
add_filter(Config) when is_list(Config) ->
    Filter = {?FILTER, {fun ?MODULE:drop_current_directory_errors/2, []}},
    Entry = case lists:keyfind(filters, 1, Config) of
                {filters, Default, Filters} -> {filters, Default, [Filter | Filters]};
                _ -> {filters, log, [Filter]}
            end,
    application:set_env(kernel, logger, lists:keystore(filters, 1, Config, Entry));
add_filter(_) ->
    ok.

drop_current_directory_errors(#{msg := {report, #{label := {erl_prim_loader, file_error}, report := Text}}}, _) ->
    case lists:prefix("File operation error: eacces. Target: .", Text) of
        true -> stop;
        false -> ignore
    end;
drop_current_directory_errors(_, _) ->
    ignore.

%% Loading on demand searches ".": a stray .beam where the user stands would be run.
after_kernel() ->
    code:del_path(".").

%% Newer versions go by the locale for the encoding, and by the terminal alone for colours.
set_elixir_defaults() ->
    default_to(kernel, standard_io_encoding, unicode),
    case os:getenv("NO_COLOR", "") of
        "" -> ok;
        _ -> default_to(elixir, ansi_enabled, false)
    end.

default_to(Application, Key, Value) ->
    application:set_env(Application, Key, application:get_env(Application, Key, Value)).
