%% Gives a distributed node its cookie without -setcookie, which any user could read in `ps`: erlexec
%% copies even an args file onto the VM's command line.
%%
%% `auth` asks the process named `init` for that flag, once, before the node listens. Until then a
%% stand-in holds the name: it answers that question and passes on everything else. The name changes
%% hands only while the boot is waiting, so no message can miss it. Setting the cookie after the
%% kernel's start instead would leave the node open meanwhile, or need a usable ~/.erlang.cookie.
-module(jeringa_cookie).
-export([start_kernel/1, stand_in/2]).

start_kernel(Cookie) ->
    Init = whereis(init),
    Own = unicode:characters_to_list(Cookie, file:native_name_encoding()),
    ForOtherNodes = case init:get_argument(setcookie) of
                        {ok, Flags} -> Flags;
                        error -> []
                    end,
    StandIn = spawn(?MODULE, stand_in, [Init, [[Own] | ForOtherNodes]]),
    hand_name_to(StandIn),
    application:start_boot(kernel, permanent),
    whereis(init) =:= Init orelse hand_name_to(Init),
    exit(StandIn, kill).

stand_in(Init, Cookies) ->
    receive
        {From, {get_argument, setcookie}} ->
            hand_name_to(Init),
            From ! {init, {ok, Cookies}};
        Request ->
            Init ! Request
    end,
    stand_in(Init, Cookies).

hand_name_to(Pid) ->
    unregister(init),
    register(init, Pid).
