%% Runs the `jeringa` tool that a plugin carries. The build copies this module into both plugins.
%% The request is described in src/cli/project/request.ts.
-module(jeringa_tool).
-export([build/2, assembling_into/0]).

%% Where the tool wants a release put, when it has started this build for another machine.
-spec assembling_into() -> file:filename() | false.
assembling_into() ->
    os:getenv("JERINGA_ASSEMBLE_INTO").

-spec build(Priv :: file:filename_all(), Request :: [{atom(), term()}]) -> ok | {error, unicode:chardata()}.
build(Priv, Request) ->
    Tool = filename:join([Priv, "tools", this_machine(), "jeringa"]),
    case filelib:is_regular(Tool) of
        true -> run(Tool, [{otp_root, code:root_dir()} | Request]);
        false -> {error, ["this copy of Jeringa has no tool for ", this_machine(), "; it runs on Linux and macOS, "
                          "and `npm run build -- --all` assembles it in dist/plugins"]}
    end.

run(Tool, Request) ->
    File = filename:join(proplists:get_value(work, Request), "request-" ++ os:getpid()),
    ok = filelib:ensure_dir(File),
    ok = file:write_file(File, term_to_binary(Request)),
    %% Some ways of fetching a dependency lose the files' modes.
    _ = file:change_mode(Tool, 8#755),
    Port = open_port({spawn_executable, Tool}, [{args, ["project", File]}, nouse_stdio, exit_status]),
    Status = receive {Port, {exit_status, Code}} -> Code end,
    {ok, Answer} = file:read_file(File),
    ok = file:delete(File),
    case {Status, Answer} of
        {0, _} -> ok;
        {_, <<"error: ", Message/binary>>} -> {error, Message};
        _ -> {error, io_lib:format("~ts ended with status ~b", [Tool, Status])}
    end.

this_machine() ->
    {_, System} = os:type(),
    Cpu = case hd(string:split(erlang:system_info(system_architecture), "-")) of
              Name when Name =:= "x86_64"; Name =:= "amd64" -> "x64";
              Name when Name =:= "aarch64"; Name =:= "arm" andalso System =:= darwin -> "arm64";
              Name -> Name
          end,
    lists:concat([System, "-", Cpu]).
