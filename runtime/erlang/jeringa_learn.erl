%% Writes the record that jeringa_preload reads. It takes two starts: the first drafts it, and the second adds what
%% the draft turned out to lack, and takes out what cannot be preloaded.
-module(jeringa_learn).
-export([write_record/4]).

%% A first start needs these to read sys.config. Whether anything else does, the second shows.
-define(PARSER, [epp, erl_anno, erl_parse, erl_scan]).
%% Once it is loaded, OTP 25 consults it for every module. Until the kernel has set it up, that has init wait for itself.
-define(NEVER, [erl_features]).

%% Next names the modules that a tool is about to need; a server has none.
write_record(Record, Root, Earlier, Next) ->
    %% This fails if an application did not start, and the boot was only part of one.
    application:which_applications(infinity),
    Loaded = code:all_loaded(),
    Config = jeringa_config:parsed(Root),
    {Stage, Doubtful, LeftOut} = case {Earlier, Config} of
                                     {undefined, none} -> {draft, [], []};
                                     {undefined, _} -> {draft, ?PARSER, []};
                                     {{draft, Unfit}, _} -> {settled, [], Unfit}
                                 end,
    {Named, Copied} = ahead(Next, Root),
    {ok, [[Programs | _] | _]} = init:get_argument(bindir),
    Roots = [Root, filename:dirname(filename:dirname(Programs))],
    Found = lists:ukeysort(1, [One || One <- Loaded, not lists:member(element(1, One), Doubtful)] ++ Named),
    %% Only files that last as long as the record does. A module of an escript's archive has no file.
    Files = [{Module, Path, Path} || {Module, Path} <- Found, is_under(Roots, Path), size_of(Path) > 0],
    Entries = [One || One <- lists:ukeysort(1, Files ++ Copied), not lists:member(element(1, One), ?NEVER ++ LeftOut)],
    %% The largest first, so that the workers end together.
    Sorted = [Entry || {_, Entry} <- lists:sort([{0 - size_of(element(2, One)), One} || One <- Entries])],
    write(Record, term_to_binary({Stage, Config, Sorted})).

is_under(Roots, Path) ->
    is_list(Path) andalso [Root || Root <- Roots, lists:prefix(Root ++ "/", Path)] =/= [].

%% With what `pack --train` stored: names of the release's modules, and copies of an escript's.
ahead([], _) ->
    {[], []};
ahead(Next, Root) ->
    Trained = case prim_file:read_file(Root ++ "/jeringa/modules") of
                  {ok, Names} -> [binary_to_atom(Name, utf8) || Name <- binary:split(Names, <<"\n">>, [global])];
                  {error, _} -> []
              end,
    {on_path(code:get_path(), Next ++ Trained), of_escript(Root ++ "/jeringa/trained", "")}.

on_path([], _) ->
    [];
on_path([Directory | Later], Modules) ->
    Files = maps:from_list([{Name, true} || Name <- list(Directory)]),
    [{Module, Directory ++ "/" ++ file_of(Module)} || Module <- Modules, is_map_key(file_of(Module), Files)]
        ++ on_path(Later, Modules).

file_of(Module) ->
    atom_to_list(Module) ++ ".beam".

%% Each copy lies under its path in the archive.
of_escript(Top, Path) ->
    case filename:extension(Path) of
        ".beam" -> [{list_to_atom(filename:basename(Path, ".beam")), Top ++ Path, {in_escript, Path}}];
        _ -> lists:append([of_escript(Top, Path ++ "/" ++ Name) || Name <- list(Top ++ Path)])
    end.

list(Directory) ->
    case prim_file:list_dir(Directory) of
        {ok, Names} -> Names;
        {error, _} -> []
    end.

size_of(File) ->
    case prim_file:read_file_info(File) of
        {ok, Info} -> element(2, Info);
        {error, _} -> 0
    end.

write(Record, Content) ->
    Aside = Record ++ "." ++ os:getpid(),
    prim_file:make_dir(filename:dirname(Record)),
    prim_file:write_file(Aside, term_to_binary({erlang:crc32(Content), Content})) =:= ok
        andalso prim_file:rename(Aside, Record) =:= ok orelse prim_file:delete(Aside).
