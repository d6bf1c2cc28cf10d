%% `rebar3 jeringa`: has relx assemble each release, and hands it to the tool.
-module(rebar3_jeringa).
-export([init/1, do/1, format_error/1]).

-define(HELP, "Builds the project as one executable file, which runs where no Erlang is installed.

    $ rebar3 as prod jeringa [--relname RELEASE]

The result is _build/prod/jeringa/<name>. No relx configuration is needed. Where there is some,
every release is built, or the one that is named. The settings go in rebar.config:

    {jeringa, [{main, \"my_tool:main\"}]}.

With a main the program is a tool: the function gets every argument, its integer result is the exit
status, and the log goes to standard error. An escript's main module is the default. Without one it is
a server, and takes the commands of relx's script: foreground, eval, stop...
{releases, [{Name, Settings}]} overrides the settings for one release.

SETTINGS
").

init(State) ->
    Provider = providers:create([{name, jeringa}, {module, ?MODULE}, {bare, true}, {deps, [compile]},
                                 {example, "rebar3 as prod jeringa"},
                                 {short_desc, "Build the project as one executable file."},
                                 {desc, ?HELP},
                                 {opts, [{relname, $n, "relname", string, "Build only this release"}]}]),
    {ok, rebar_state:add_provider(State, Provider)}.

do(State) ->
    {Options, _} = rebar_state:command_parsed_args(State),
    {Names, Configured} = releases(State),
    build_each(case proplists:get_value(relname, Options) of
                   undefined -> Names;
                   Name -> [list_to_atom(Name)]
               end, Configured, State).

format_error(Message) ->
    Message.

build_each([], _, State) ->
    {ok, State};
build_each([Name | Names], Configured, State) ->
    case build(Name, Configured) of
        ok -> build_each(Names, Configured, State);
        {error, _} = Error -> Error
    end.

build(Name, State) ->
    Into = jeringa_tool:assembling_into(),
    Directory = case Into of
                    false -> filename:join(rebar_dir:base_dir(State), "rel");
                    _ -> filename:dirname(Into)
                end,
    Options = [{relname, atom_to_list(Name)}, {output_dir, Directory}],
    case rebar_prv_release:do(rebar_state:command_parsed_args(State, {Options, []})) of
        {ok, _} when Into =:= false -> pack(request(Name, filename:join(Directory, Name), State));
        {ok, _} -> ok;
        {error, _} = Error -> Error
    end.

pack(Request) ->
    Priv = filename:join(filename:dirname(filename:dirname(code:which(?MODULE))), "priv"),
    case jeringa_tool:build(Priv, Request) of
        ok -> ok;
        {error, Message} -> {error, {?MODULE, unicode:characters_to_list(Message)}}
    end.

request(Name, Release, State) ->
    Base = rebar_dir:base_dir(State),
    Settings = settings(State),
    Profiles = lists:join(",", [atom_to_list(Profile) || Profile <- rebar_state:current_profiles(State)]),
    [{tool, rebar3},
     {name, Name},
     {release, Release},
     {settings, [proplists:delete(releases, Settings),
                 proplists:get_value(Name, proplists:get_value(releases, Settings, []), [])]},
     {default_main, escript_module(State)},
     {keeps_debug_info, lists:member({debug_info, keep}, relx(State))},
     {output, filename:join(Base, "jeringa")},
     {work, filename:join(Base, ".jeringa")},
     {project, rebar_dir:root_dir(State)},
     {sources, []},
     {products, [filename:join(Base, "jeringa"), filename:join(Base, "rel"), filename:join(filename:dirname(Base), "test")]},
     {rebuild, [rebar3(), "as", lists:append(Profiles), "jeringa", "-n", atom_to_list(Name)]},
     {environment, []},
     {directories, [{"REBAR_BASE_DIR", filename:dirname(Base)}]}].

%% After `rebar3 local install` it is no escript.
rebar3() ->
    Script = filename:absname(escript:script_name()),
    case filelib:is_regular(Script) of
        true -> Script;
        false -> "rebar3"
    end.

settings(State) ->
    rebar_state:get(State, jeringa, []).

relx(State) ->
    case {rebar_state:get(State, relx, []), file:consult(filename:join(rebar_dir:root_dir(State), "relx.config"))} of
        {[], {ok, Terms}} -> Terms;
        {Terms, _} -> Terms
    end.

%% The names of the releases, and a state in which relx knows them.
releases(State) ->
    Relx = relx(State),
    case lists:usort([element(1, element(2, Term)) || Term <- Relx, is_tuple(Term), element(1, Term) =:= release]) of
        [] ->
            Name = default_name(State),
            {[Name], rebar_state:set(State, relx, default_release(Name, State) ++ Relx)};
        Names ->
            {Names, State}
    end.

applications(State) ->
    [{binary_to_atom(rebar_app_info:name(App), utf8), rebar_app_info:vsn(App)} || App <- rebar_state:project_apps(State)].

default_name(State) ->
    case {rebar_state:get(State, escript_name, rebar_state:get(State, escript_main_app, undefined)), applications(State)} of
        {undefined, [{Only, _}]} -> Only;
        {undefined, _} -> list_to_atom(filename:basename(rebar_dir:root_dir(State)));
        {Name, _} -> list_to_atom(lists:concat([Name]))
    end.

default_release(Name, State) ->
    Applications = applications(State),
    Version = proplists:get_value(Name, Applications, "0.1.0"),
    HasOwn = filelib:wildcard("config/vm.args{,.src}", rebar_dir:root_dir(State)) =/= [],
    [{release, {Name, Version}, [App || {App, _} <- Applications]}, {mode, prod}
     | [{vm_args, default_vm_args(State)} || not HasOwn]].

%% relx's own would make the release's name its cookie. Like mix's, this one lasts until the build is cleaned.
default_vm_args(State) ->
    IsTool = proplists:is_defined(main, settings(State)) orelse escript_module(State) =/= undefined,
    {Name, Content} = case IsTool of
                          true -> {"tool.args", ""};
                          false -> {"server.args", ["-setcookie ", hexadecimal(crypto:strong_rand_bytes(24)), "\n"]}
                      end,
    File = filename:join([rebar_dir:base_dir(State), ".jeringa", Name]),
    ok = filelib:ensure_dir(File),
    _ = file:write_file(File, Content, [exclusive]),
    File.

hexadecimal(Bytes) ->
    integer_to_list(binary:decode_unsigned(Bytes), 16).

%% As `rebar3 escriptize` chooses it.
escript_module(State) ->
    [Arguments, App, Name, Included] =
        [rebar_state:get(State, Key, undefined) || Key <- [escript_emu_args, escript_main_app, escript_name, escript_incl_apps]],
    case re:run(lists:concat([Arguments]), "-escript\\s+main\\s+(\\S+)", [{capture, all_but_first, list}]) of
        {match, [Module]} -> list_to_atom(Module);
        nomatch when Arguments =:= undefined, App =/= undefined -> App;
        nomatch when Arguments =:= undefined, Name =:= undefined, Included =:= undefined -> undefined;
        nomatch when Arguments =:= undefined -> element(1, hd(applications(State)));
        nomatch -> default_name(State)
    end.
