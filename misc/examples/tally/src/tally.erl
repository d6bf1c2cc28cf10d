-module(tally).
-export([main/1, count/1]).

-define(USAGE,
        "Usage: tally [--top N] [FILE...]   list the commonest words of files, or of standard input\n"
        "       tally shell                 open an Erlang shell\n").

main(["--help"]) ->
    io:put_chars(?USAGE);
main(["--top", Number | Files]) ->
    case string:to_integer(Number) of
        {Top, ""} when Top > 0 -> report(Top, Files);
        _ -> complain(["--top needs a positive number, not ", Number])
    end;
main(Files) ->
    report(10, Files).

%% The words of a text and how often each occurs, the commonest first.
count(Text) ->
    Words = re:split(string:lowercase(Text), "[^\\w']+", [unicode, ucp]),
    Add = fun(Word, Counts) -> maps:update_with(Word, fun(N) -> N + 1 end, 1, Counts) end,
    Counts = maps:remove(<<>>, lists:foldl(Add, #{}, Words)),
    [{Word, -Negated} || {Negated, Word} <- lists:sort([{-N, W} || {W, N} <- maps:to_list(Counts)])].

%% Standard input and output carry bytes: vm.args sees to that.
report(Top, Files) ->
    ok = io:setopts([binary]),
    try count(decode(read(Files))) of
        Counts -> file:write(standard_io, [io_lib:format("~7b ~s~n", [N, W]) || {W, N} <- lists:sublist(Counts, Top)])
    catch
        throw:Problem -> complain(Problem)
    end.

read([]) -> read_input();
read(Files) -> [[read_file(File), $\n] || File <- Files].

read_input() ->
    case file:read(standard_io, 65536) of
        {ok, Bytes} -> [Bytes | read_input()];
        eof -> []
    end.

read_file(File) ->
    case file:read_file(File) of
        {ok, Bytes} -> Bytes;
        {error, Reason} -> throw([File, ": ", file:format_error(Reason)])
    end.

decode(Bytes) ->
    case unicode:characters_to_binary(iolist_to_binary(Bytes)) of
        Text when is_binary(Text) -> Text;
        _ -> throw("the text is not UTF-8")
    end.

%% main's integer result is the exit status.
complain(Problem) ->
    io:format(standard_error, "tally: ~ts~n", [Problem]),
    1.
